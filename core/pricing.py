"""The exact cost of straight lines on a cost grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .grid import CostGrid, Floats, Indices, Mask, Points

# A line must miss forbidden ground by this share of a cell, so that it still does after its
# coordinates are rounded in a file.
SAFETY_MARGIN = 1e-4
_PIECES_AT_ONCE = 200_000


class Pieces(NamedTuple):
    """Segments cut at every cell border, in order along each segment."""

    segment: Indices
    rows: Indices
    columns: Indices
    metres: Floats


def cut_segments(grid: CostGrid, starts: Points, ends: Points) -> Pieces:
    """Cut segments into the pieces that lie in one cell each."""
    first, step = starts / grid.cell_size, (ends - starts) / grid.cell_size
    count = len(starts)
    # One sort orders all cuts: a cut's key is twice its segment's number plus its share of it.
    keys = [2.0 * np.arange(count), 2.0 * np.arange(count) + 1]
    for axis in (0, 1):
        segment, border = _borders_crossed(first[:, axis], step[:, axis])
        share = (border - first[segment, axis]) / step[segment, axis]
        keys.append(2.0 * segment + np.clip(share, 0, 1))
    cuts = np.sort(np.concatenate(keys), kind="stable")
    owner = (cuts / 2).astype(np.intp)
    real = (owner[1:] == owner[:-1]) & (cuts[1:] > cuts[:-1])
    segment, before, after = owner[1:][real], cuts[:-1][real], cuts[1:][real]
    middle = (before + after) / 2 - 2.0 * segment
    columns, rows = (
        np.clip((first[segment, axis] + middle * step[segment, axis]).astype(np.intp), 0, size - 1)
        for axis, size in enumerate(grid.shape[::-1])
    )
    return Pieces(segment, rows, columns, (after - before) * np.hypot(*(ends - starts).T)[segment])


def price_segments(grid: CostGrid, starts: Points, ends: Points) -> Floats:
    """The cost of each segment; inf where it leaves the grid or touches forbidden ground.

    To touch is to enter a forbidden cell, or to cross a cell border within SAFETY_MARGIN of one.
    That also rules out a slip between two forbidden cells that meet at a corner.
    """
    costs = np.full(len(starts), np.inf)
    inside = np.flatnonzero(
        ((starts >= 0) & (starts < grid.size) & (ends >= 0) & (ends < grid.size)).all(axis=1)
    )
    pieces_so_far = np.cumsum(np.abs((ends - starts)[inside] / grid.cell_size).sum(axis=1) + 1)
    breaks = np.flatnonzero(np.diff(pieces_so_far // _PIECES_AT_ONCE)) + 1
    for batch in np.split(inside, breaks):
        pieces = cut_segments(grid, starts[batch], ends[batch])
        paid = grid.cost[pieces.rows, pieces.columns]
        np.multiply(paid, pieces.metres, out=paid, where=np.isfinite(paid))
        costs[batch] = np.bincount(pieces.segment, paid, len(batch))
        costs[batch[_grazes_forbidden(grid, starts[batch], ends[batch])]] = np.inf
    return costs


def metres_by_price(grid: CostGrid, line: Points) -> dict[float, float]:
    """How much of a line lies on ground of each price; inf stands for forbidden ground."""
    pieces = cut_segments(grid, line[:-1], line[1:])
    prices, index = np.unique(grid.cost[pieces.rows, pieces.columns], return_inverse=True)
    return dict(zip(prices.tolist(), np.bincount(index, pieces.metres).tolist()))


def price_line(grid: CostGrid, line: Points) -> float:
    """The integral of the price along a line. Forbidden ground, under a lead-in, is free."""
    pieces = cut_segments(grid, line[:-1], line[1:])
    prices = grid.cost[pieces.rows, pieces.columns]
    return float(np.where(np.isfinite(prices), prices, 0.0) @ pieces.metres)


def passable_stretches(grid: CostGrid, segment: Points, shortest: float) -> list[Points]:
    """The parts of one segment that lie on passable ground for at least `shortest` cells."""
    pieces = cut_segments(grid, segment[:1], segment[1:])
    passable = np.isfinite(grid.cost[pieces.rows, pieces.columns])
    metres = np.append(0.0, np.cumsum(pieces.metres))
    runs = metres[np.flatnonzero(np.diff(passable, prepend=False, append=False))].reshape(-1, 2)
    return [
        segment[0] + (run / metres[-1])[:, None] * (segment[1] - segment[0])
        for run in runs
        if run[1] - run[0] >= shortest * grid.cell_size.min()
    ]


def _borders_crossed(first: Floats, step: Floats) -> tuple[Indices, Indices]:
    """Along one axis, in cells: the segment and the border of each crossing."""
    start, end = np.floor(first).astype(np.intp), np.floor(first + step).astype(np.intp)
    counts = np.abs(end - start)
    segment = np.repeat(np.arange(len(first)), counts)
    nth = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
    return segment, start[segment] + np.where(step[segment] > 0, nth + 1, -nth)


def _grazes_forbidden(grid: CostGrid, starts: Points, ends: Points) -> Mask:
    """Which segments cross a border next to a corner of a forbidden cell."""
    first, step = starts / grid.cell_size, (ends - starts) / grid.cell_size
    grazes = np.zeros(len(starts), dtype=bool)
    for axis, cost in enumerate((grid.cost, grid.cost.T)):
        segment, border = _borders_crossed(first[:, axis], step[:, axis])
        share = (border - first[segment, axis]) / step[segment, axis]
        across = first[segment, 1 - axis] + share * step[segment, 1 - axis]
        corner = np.rint(across)
        near = np.abs(across - corner) < SAFETY_MARGIN
        for side_across in (0, 1):
            for side_along in (0, 1):
                rows = np.clip(corner[near].astype(np.intp) - side_across, 0, cost.shape[0] - 1)
                columns = np.clip(border[near] - side_along, 0, cost.shape[1] - 1)
                grazes[segment[near][np.isinf(cost[rows, columns])]] = True
    return grazes
