"""The cells that lie within a distance of straight segments.

Computed in closed form, because a buffer's chords cut into the true clearance and GDAL's
all-touched rule treats edges on cell borders differently from one release to the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..grid import CostGrid, Floats, Indices, Points

_ROWS_AT_ONCE = 100_000
_CELLS_AT_ONCE = 2_000_000


class Strips(NamedTuple):
    """Segments, each with the ground within its radius. A point is a segment of no length."""

    starts: Points
    ends: Points
    radii: Floats


def cells_under(grid: CostGrid, strips: Strips, inset: float) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches of (strip, flat cell index), in the strips' order.

    A cell counts when the strip reaches it after `inset`, a share of the cell, is cut from each of
    its sides: 0 takes every cell touched, 0.5 those whose centre is covered.
    """
    rows, columns = grid.shape
    heights = np.array([strips.starts[:, 1], strips.ends[:, 1]])
    top, bottom = heights.min(axis=0) - strips.radii, heights.max(axis=0) + strips.radii
    first_rows, row_counts = _range(top, bottom, grid.cell_height, rows, inset)
    for strip, row in _expand(first_rows, row_counts, _ROWS_AT_ONCE):
        left, right = _reach_in_band(
            Strips(*(values[strip] for values in strips)),
            (row + inset) * grid.cell_height,
            (row + 1 - inset) * grid.cell_height,
        )
        first_columns, counts = _range(left, right, grid.cell_width, columns, inset)
        for run, cell in _expand(row * columns + first_columns, counts, _CELLS_AT_ONCE):
            yield strip[run], cell


def _range(
    low: Floats, high: Floats, step: float, size: int, inset: float
) -> tuple[Indices, Indices]:
    """Along one axis: the first cell that each interval reaches, and how many."""
    first = np.clip(np.ceil(low / step - 1 + inset), 0, size).astype(np.intp)
    last = np.clip(np.floor(high / step - inset), -1, size - 1).astype(np.intp)
    return first, np.maximum(last - first + 1, 0)


def _expand(firsts: Indices, counts: Indices, at_once: int) -> Iterator[tuple[Indices, Indices]]:
    """Runs of consecutive numbers, in batches: the run of each number, and the number."""
    breaks = np.flatnonzero(np.diff(np.cumsum(counts) // at_once)) + 1
    for runs in np.split(np.arange(len(counts)), breaks):
        lengths = counts[runs]
        shifts = firsts[runs] - (np.cumsum(lengths) - lengths)
        yield np.repeat(runs, lengths), np.arange(lengths.sum()) + np.repeat(shifts, lengths)


def _reach_in_band(strips: Strips, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
    """The least and greatest x of each strip between two heights; (inf, -inf) where it is absent.

    A strip is convex, so both lie on one of its two round ends or of its two straight sides.
    """
    starts, ends, radii = strips
    left, right = np.full(len(radii), np.inf), np.full(len(radii), -np.inf)
    for x, y in (starts.T, ends.T):
        gap = np.abs(y - np.clip(y, top, bottom))
        half_chord = np.sqrt(np.maximum(radii**2 - gap**2, 0))
        np.minimum(left, x - half_chord, out=left, where=gap <= radii)
        np.maximum(right, x + half_chord, out=right, where=gap <= radii)

    along_x, along_y = (ends - starts).T
    # The round ends already hold the extremes of a level strip.
    sloping = along_y != 0
    along_y = np.where(sloping, along_y, 1.0)
    scale = radii / np.hypot(along_x, along_y)
    for side in (-scale, scale):
        x, y = starts[:, 0] - side * along_y, starts[:, 1] + side * along_x
        for height in (top, bottom):
            share = (height - y) / along_y
            crosses = sloping & (share >= 0) & (share <= 1)
            np.minimum(left, x + share * along_x, out=left, where=crosses)
            np.maximum(right, x + share * along_x, out=right, where=crosses)
    return left, right
