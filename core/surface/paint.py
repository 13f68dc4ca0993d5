"""Priced and forbidden features drawn on a cost grid, and the cells that shapes cover."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..geometry import shapes
from ..grid import CostGrid, Floats, Indices, Mask, NDArray, Points
from ..progress import Progress
from .filling import Fill, fill_polygons

FORBIDDEN = math.inf

# Shares of a cell. An overlap below the tolerance is rounding, not ground.
_TOLERANCE = 1e-6
# Settles ties: a street whose edges run through cell centres takes one of the two rows, and a
# line on a border takes one side. Unequal, so that a diagonal misses the cells' corners too.
_NUDGE = np.array([3.0, 7.0]) * _TOLERANCE
_POLYGONS_AT_ONCE = 5000
_EDGE_STEPS = 8  # the shares of a strip's price that an edge cell may pay: a judgement


_ROWS_AT_ONCE = 100_000
_CELLS_AT_ONCE = 2_000_000


class Patch(NamedTuple):
    """A feature in the grid's plane. Polygons ignore `width`; for points it is the diameter."""

    geometry: BaseGeometry
    price: float
    width: float = 0.0
    clearance: float = 0.0


class Overlay(Enum):
    """What a set of patches does to the ground beneath it."""

    REPLACE = "replace"
    ADD = "add"
    # Replaces, and carries lines on past their ends, out through the cells that a wall has closed.
    PASSAGE = "passage"


def paint(
    grid: CostGrid,
    patches: Sequence[Patch],
    progress: Progress,
    overlay: Overlay = Overlay.REPLACE,
) -> None:
    """Draw patches on the grid in place, the dearer over the cheaper.

    A patch that is forbidden or has a clearance takes every cell that it reaches into. Any other
    takes the cells whose centres it covers, and where it is narrow an unbroken chain of cells.
    """
    if not patches:
        return
    if overlay is Overlay.ADD:
        patches = [step for patch in patches for step in _feathered(patch, grid)]
    patches = sorted(patches, key=lambda patch: patch.price)
    prices, price_ranks = np.unique([patch.price for patch in patches], return_inverse=True)
    drawing = _Drawing(grid, overlay)
    for patch, rank in zip(progress.part(0, 0.6).each(patches), price_ranks.tolist()):
        drawing.add(patch, rank + 1)
    ranks: NDArray = np.zeros(grid.shape, np.uint8 if len(prices) < 256 else np.int32)
    drawing.draw(ranks, progress.part(0.6, 1))

    covered = ranks > 0
    painted = prices[ranks[covered] - 1]
    grid.cost[covered] = grid.cost[covered] + painted if overlay is Overlay.ADD else painted


def _feathered(patch: Patch, grid: CostGrid) -> list[Patch]:
    """A strip as nested ones, so that an edge cell pays about the share of it that is covered.

    Between two edges of whole cells the shortest way runs from one notch to another, and so
    crosses askew.
    """
    if patch.price == FORBIDDEN or patch.geometry.area > 0:
        return [patch]
    width, cell = patch.width + 2 * patch.clearance, float(grid.cell_size.max())
    steps = [patch._replace(price=patch.price / _EDGE_STEPS)]
    for step in range(1, _EDGE_STEPS + 1):
        narrowing = cell * ((2 * step - 1) / _EDGE_STEPS - 1)
        steps.append(
            Patch(patch.geometry, patch.price * step / _EDGE_STEPS, max(width - narrowing, 0))
        )
    return steps


@dataclass
class _Pen:
    """Lines that take their cells by one rule, in rising order of rank."""

    inset: float
    lines: list[tuple[Points, float, int]] = field(default_factory=list)

    def add(self, line: Points, radius: float, rank: int) -> None:
        self.lines.append((line.repeat(2, axis=0) if len(line) == 1 else line, radius, rank))

    def draw(self, grid: CostGrid, ranks: NDArray, progress: Progress) -> None:
        if not self.lines:
            return
        lines, radii, line_ranks = zip(*self.lines)
        counts = [len(line) - 1 for line in lines]
        strips = _Strips(
            np.concatenate([line[:-1] for line in lines]),
            np.concatenate([line[1:] for line in lines]),
            np.repeat(radii, counts),
        )
        strip_ranks = np.repeat(line_ranks, counts).astype(ranks.dtype)
        flat = ranks.reshape(-1)
        for strip, cell in _cells_under(grid, strips, self.inset):
            progress.check()
            # Of repeated cells the last is kept, which has the highest rank.
            flat[cell] = np.maximum(flat[cell], strip_ranks[strip])


class _Drawing:
    """Patches reduced to polygons to fill and lines to stroke."""

    def __init__(self, grid: CostGrid, overlay: Overlay) -> None:
        self._grid = grid
        self._overlay = overlay
        self._diagonal = math.hypot(grid.cell_width, grid.cell_height)
        self._nudge = _NUDGE * grid.cell_size
        self._hair = 4 * _TOLERANCE * self._diagonal
        self._fills: list[Fill] = []
        self._entered = _Pen(inset=_TOLERANCE)
        self._centred = _Pen(inset=0.5)
        self._chained = _Pen(inset=0.0)

    def add(self, patch: Patch, rank: int) -> None:
        keeps_clear = patch.price == FORBIDDEN or patch.clearance > 0
        for part in shapes.single_parts(patch.geometry):
            if isinstance(part, Polygon):
                self._add_polygon(part, patch.clearance, keeps_clear, rank)
            else:
                radius = patch.width / 2 + patch.clearance
                self._add_line(shapes.vertices(part), radius, keeps_clear, rank)

    def draw(self, ranks: NDArray, progress: Progress) -> None:
        for first in progress.part(0, 0.5).each(range(0, len(self._fills), _POLYGONS_AT_ONCE)):
            fills = self._fills[first : first + _POLYGONS_AT_ONCE]
            fill_polygons(fills, ranks, -self._nudge, self._grid.cell_size)
        for pen in progress.part(0.5, 1).each((self._entered, self._centred, self._chained)):
            pen.draw(self._grid, ranks, progress)

    def _add_line(self, line: Points, radius: float, keeps_clear: bool, rank: int) -> None:
        if self._overlay is Overlay.PASSAGE:
            line = shapes.lengthened(line, self._diagonal)
        if keeps_clear:
            self._entered.add(line, max(radius, self._hair), rank)
            return
        self._centred.add(line + self._nudge, radius, rank)
        if 2 * radius <= self._diagonal:
            self._chained.add(line + self._nudge, 0.0, rank)

    def _add_polygon(
        self, polygon: Polygon, clearance: float, keeps_clear: bool, rank: int
    ) -> None:
        rings = shapes.rings(polygon)
        if polygon.area < self._hair * polygon.length:
            self._add_line(rings[0], clearance, keeps_clear, rank)
            return
        self._fills.append((rings, rank))
        # From a cell's diagonal up, covered centres alone make an unbroken chain at any bearing.
        for line in rings if keeps_clear else shapes.narrow_outline(polygon, self._diagonal):
            self._entered.add(line, clearance, rank)


class _Strips(NamedTuple):
    """Segments, each with the ground within its radius. A point is a segment of no length.

    Their cells are found in closed form: a buffer's chords cut into the true clearance, and GDAL's
    all-touched rule treats edges on cell borders differently from one release to the next.
    """

    starts: Points
    ends: Points
    radii: Floats


def _cells_under(
    grid: CostGrid, strips: _Strips, inset: float
) -> Iterator[tuple[Indices, Indices]]:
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
            _Strips(*(values[strip] for values in strips)),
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


def _reach_in_band(strips: _Strips, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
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


def label_cells(
    grid: CostGrid, labelled: Sequence[tuple[BaseGeometry, int]], progress: Progress
) -> NDArray[np.int32]:
    """The highest label, from 1, of the shapes over each cell's centre; 0 where there is none."""
    patches = [Patch(shape, label) for shape, label in labelled]
    return painted(grid, patches, progress).astype(np.int32)


def cells_reached(grid: CostGrid, shapes: Sequence[BaseGeometry], progress: Progress) -> Mask:
    """The cells that any of the shapes reaches into."""
    return painted(grid, [Patch(shape, FORBIDDEN) for shape in shapes], progress) > 0


def painted(grid: CostGrid, patches: Sequence[Patch], progress: Progress) -> NDArray:
    """The patches' prices on a blank grid."""
    blank = grid.with_cost(np.zeros(grid.shape))
    paint(blank, patches, progress.quiet())
    return blank.cost
