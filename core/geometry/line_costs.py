"""The exact cost of lines on a cost grid: the integral of the price along them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..grid import CostGrid, Floats, Indices, Mask, Points
from .lines import distinct_legs, pieces_of_legs

# A line must miss forbidden ground by this share of a cell, so that it still does after its
# coordinates are rounded in a file.
SAFETY_MARGIN = 1e-4
# In metres: less forbidden ground than this under a leg is the rounding of its coordinates.
_LEAST_FORBIDDEN = 1e-5
# So few that their arrays stay in the processor's cache.
_PIECES_AT_ONCE = 12_000
_LINES_AT_ONCE = 64
_ROUNDING = 1e-11  # of a cell
_AROUND_A_CORNER = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[..., None]


class CellPieces(NamedTuple):
    """Segments cut at every cell border, in order along each segment."""

    segment: Indices
    rows: Indices
    columns: Indices
    metres: Floats


def cut_segments(grid: CostGrid, starts: Points, ends: Points) -> CellPieces:
    """Cut segments into the pieces that lie in one cell each."""
    size, spans = grid.cell_size, ends - starts
    first, step = starts / size, spans / size
    which, shares = _borders_crossed(first.ravel(), step.ravel())
    # One sort orders all cuts: a cut's key is twice its segment's number plus its share of it.
    cuts = np.concatenate([np.arange(2.0 * len(starts)), (which & ~1) + shares])
    cuts.sort()
    owner = cuts.astype(np.intp) >> 1
    real = ((owner[1:] == owner[:-1]) & (cuts[1:] > cuts[:-1])).nonzero()[0]
    segment, before, after = owner.take(real), cuts.take(real), cuts.take(real + 1)
    middle = (before + after) / 2 - 2.0 * segment
    cells = first.take(segment, axis=0) + middle[:, None] * step.take(segment, axis=0)
    columns, rows = (
        np.minimum(np.maximum(along.astype(np.intp), 0), count - 1)
        for along, count in zip(cells.T, grid.shape[::-1])
    )
    metres = (after - before) * np.hypot(spans[:, 0], spans[:, 1]).take(segment)
    return CellPieces(segment, rows, columns, metres)


def price_segments(grid: CostGrid, starts: Points, ends: Points) -> Floats:
    """The cost of each segment; inf where it leaves the grid or touches forbidden ground.

    To touch is to enter a forbidden cell, or to cross a cell border within SAFETY_MARGIN of one.
    That also rules out a slip between two forbidden cells that meet at a corner.
    """
    first, step = (starts / grid.cell_size).T, ((ends - starts) / grid.cell_size).T
    within = (np.minimum(starts, ends) >= 0) & (np.maximum(starts, ends) < grid.size)
    inside = np.flatnonzero(within[:, 0] & within[:, 1])
    pieces_so_far = np.cumsum(np.maximum(*np.abs(step))[inside] + 1) // _PIECES_AT_ONCE
    means = np.full(len(starts), np.inf)
    for batch in np.split(inside, np.flatnonzero(pieces_so_far[1:] > pieces_so_far[:-1]) + 1):
        means[batch] = _mean_prices(grid.cost, first[:, batch], step[:, batch])
    return np.multiply(means, np.hypot(*(ends - starts).T), out=means, where=means < np.inf)


def metres_by_price(grid: CostGrid, lines: Sequence[Points]) -> list[dict[float, float]]:
    """How much of each line lies on ground of each price; inf stands for forbidden ground."""
    found: list[dict[float, float]] = [{} for _ in lines]
    for first in range(0, len(lines), _LINES_AT_ONCE):
        batch = lines[first : first + _LINES_AT_ONCE]
        starts = np.concatenate([line[:-1] for line in batch])
        pieces = cut_segments(grid, starts, np.concatenate([line[1:] for line in batch]))
        owners = np.repeat(np.arange(len(batch)), [len(line[1:]) for line in batch])
        prices, price = np.unique(grid.cost[pieces.rows, pieces.columns], return_inverse=True)
        keys, key = np.unique(owners[pieces.segment] * len(prices) + price, return_inverse=True)
        for each, metres in zip(keys.tolist(), np.bincount(key, pieces.metres).tolist()):
            found[first + each // len(prices)][float(prices[each % len(prices)])] = metres
    return found


def price_lines(grid: CostGrid, lines: Sequence[Points]) -> list[float]:
    """The `price_line` of each line. For thousands of short ones, this is many times faster."""
    return [
        sum((price * metres for price, metres in ground.items() if price < np.inf), 0.0)
        for ground in metres_by_price(grid, lines)
    ]


def price_line(grid: CostGrid, line: Points) -> float:
    """The integral of the price along a line. Forbidden ground, under a lead-in, is free."""
    pieces = cut_segments(grid, line[:-1], line[1:])
    prices = grid.cost[pieces.rows, pieces.columns]
    return float(np.where(np.isfinite(prices), prices, 0.0) @ pieces.metres)


def price_digging(grid: CostGrid, starts: Points, ends: Points) -> Floats:
    """The cost of digging each segment. Forbidden ground is free, and may be touched."""
    pieces = cut_segments(grid, starts, ends)
    prices = np.nan_to_num(grid.cost[pieces.rows, pieces.columns], posinf=0.0)
    return np.bincount(pieces.segment, prices * pieces.metres, len(starts)).astype(float)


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


def _borders_crossed(first: Floats, step: Floats) -> tuple[Indices, Floats]:
    """For moves along an axis, in cells: the move of each crossing, and the share of it gone."""
    start = np.floor(first)
    counts = np.abs(np.floor(first + step) - start).astype(np.intp)
    which, nth = pieces_of_legs(counts)
    step = step.take(which)
    border = start.take(which) + np.where(step > 0, nth + 1, -nth)
    return which, np.minimum(np.maximum((border - first.take(which)) / step, 0), 1)


def _mean_prices(cost: Floats, first: Floats, step: Floats) -> Floats:
    """Along segments given in cells, as (2, n) arrays. `u` is a segment's longer axis.

    Between two borders across `u` a segment lies in two cells at most, so nothing needs sorting.
    """
    is_steep = np.abs(step[1]) > np.abs(step[0])
    (u, v), (du, dv) = np.where(is_steep, first[::-1], first), np.where(is_steep, step[::-1], step)
    low, high = np.minimum(u, u + du), np.maximum(u, u + du)
    is_point = low == high
    slope = dv / (du + is_point)
    first_slab = low.astype(np.intp)
    counts = high.astype(np.intp) - first_slab + 1
    offsets = np.cumsum(counts) - counts
    segment = np.repeat(np.arange(len(u)), counts)
    slab = np.arange(len(segment)) + (first_slab - offsets).take(segment)
    left, right = np.maximum(slab, low.take(segment)), np.minimum(slab + 1, high.take(segment))
    slope, is_steep = slope.take(segment), is_steep.take(segment)
    v_left = v.take(segment) + (left - u.take(segment)) * slope
    width = right - left
    half_rise = width * slope / 2
    middle = v_left + half_rise
    lane = middle.astype(np.intp)
    # Only the border across `v` that is nearest to the middle can be crossed.
    border = np.rint(middle)
    beyond = np.abs(half_rise) - np.abs(middle - border)
    crosses = np.flatnonzero(beyond > _ROUNDING)

    def prices(which: Indices | slice, slabs: Indices, lanes: Indices) -> Floats:
        rows = np.where(is_steep[which], slabs, lanes)
        columns = np.minimum(np.maximum(slabs + lanes - rows, 0), cost.shape[1] - 1)
        return cost.take(np.minimum(np.maximum(rows, 0), len(cost) - 1) * cost.shape[1] + columns)

    width[offsets[is_point]] = 1.0
    spill = beyond[crosses] / np.abs(slope[crosses])
    width[crosses] -= spill
    paid = np.multiply(prices(slice(None), slab, lane), width, out=width, where=width > 0)
    border = border[crosses]
    paid[crosses] += spill * prices(
        crosses, slab[crosses], (2 * border).astype(np.intp) - 1 - lane[crosses]
    )

    # Where a border is crossed next to a corner, all four cells there must be passable.
    passes = np.abs(v_left - np.rint(v_left)) < SAFETY_MARGIN
    passes[offsets] &= (low == first_slab) & (du * dv < 0)
    at = left[crosses] + (border - v_left[crosses]) / slope[crosses]
    near = np.abs(at - np.rint(at)) < SAFETY_MARGIN
    grazing = np.concatenate([np.flatnonzero(passes), crosses[near]])
    if len(grazing):
        corners = np.hstack([(left[passes], v_left[passes]), (at[near], border[near])])
        around = np.rint(corners).astype(np.intp)[:, None] - _AROUND_A_CORNER
        paid[grazing[prices(grazing, *around).max(axis=0) == np.inf]] = np.inf
    return np.bincount(segment, paid, len(u)) / (high - low + is_point)


def lead_in_legs(grid: CostGrid, lines: Sequence[Points]) -> list[Mask]:
    """For each line, which of its legs pass under forbidden ground."""
    if not lines:
        return []
    # Many lines share a leg.
    starts, ends, of_line = distinct_legs(lines)
    pieces = cut_segments(grid, starts, ends)
    forbidden = pieces.metres * np.isinf(grid.cost[pieces.rows, pieces.columns])
    is_lead_in = np.bincount(pieces.segment, forbidden, len(starts)) > _LEAST_FORBIDDEN
    return [is_lead_in[own] for own in of_line]
