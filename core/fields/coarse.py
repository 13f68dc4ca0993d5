"""Estimates from fields on wider cells, which keep every wall, however thin."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..effort import WIDE_CELLS_FROM_CELLS, WIDE_CELLS_FROM_WORK
from ..grid import Cells, CostGrid, Floats, Indices, Mask, Points
from ..progress import Progress
from .engine import Engine

# Tuning: judgements, held against the benchmark districts.
_MOST_DOUBLINGS = 3
# A point whose wide cell is closed moves by at most so many cells.
_ASIDE = 3


class CostSampler:
    """Estimates the costs between two sets of points."""

    def __init__(
        self, engine: Engine, grid: CostGrid, first: Points, second: Points, progress: Progress
    ) -> None:
        self._engine, self._progress = engine, progress.quiet()
        self._is_swapped = len(first) > len(second)
        sources, targets = (second, first) if self._is_swapped else (first, second)
        (*_, self.grid), cells = _widest(grid, np.vstack([sources, targets]), len(sources))
        self._sources, self._source_of = _distinct(cells[: len(sources)])
        self._targets = cells[len(sources) :]

    def costs(self, surcharge: float = 0.0) -> Floats:
        """The costs as a (first, second) matrix, with `surcharge` added to every metre."""
        grid = self.grid.with_cost(self.grid.cost + surcharge) if surcharge else self.grid
        costs = self._engine.sampled_fields(grid, self._sources, self._targets, self._progress)
        return costs[self._source_of].T if self._is_swapped else costs[self._source_of]


def rough_cumulative(
    engine: Engine, grid: CostGrid, consumers: Points, weights: Floats, progress: Progress
) -> Floats:
    """The weighted sum of some consumers' fields, good enough to point at sites and to draw.

    It can be inf on passable ground: beside a thin wall, and behind a narrow gap.
    """
    (*narrower, wide), cells = _widest(grid, consumers, len(consumers))
    sources, source_of = _distinct(cells)
    summed = np.bincount(source_of, weights).astype(float)
    field = engine.summed_fields(wide, sources, summed, progress)
    for each in reversed(narrower):
        field = field.repeat(2, axis=0).repeat(2, axis=1)[: each.shape[0], : each.shape[1]]
        field = np.where(each.passable, field, np.inf)
    return field


def _distinct(cells: Cells) -> tuple[Cells, Indices]:
    """Each cell once, since points in one cell have one field; and which of those each is."""
    distinct, which = np.unique(cells, axis=0, return_inverse=True)
    return distinct, which.ravel()


def _widest(grid: CostGrid, points: Points, fields: int) -> tuple[list[CostGrid], Cells]:
    """The grid, its doublings that pay and part no points, and the points' cells in the last."""
    grids, cells = [grid], grid.cells_at(points)
    for _ in range(_MOST_DOUBLINGS):
        if grid.cost.size < max(WIDE_CELLS_FROM_CELLS, WIDE_CELLS_FROM_WORK / fields):
            break
        wide = _widened(grid)
        moved = _on_open_cells(grid, wide, cells)
        if moved is None or _regions(wide, moved) > _regions(grid, cells):
            break
        grid, cells = wide, moved
        grids.append(grid)
    return grids, cells


def _regions(grid: CostGrid, cells: Cells) -> int:
    return len(np.unique(ndimage.label(grid.passable)[0][tuple(cells.T)]))


def _on_open_cells(grid: CostGrid, wide: CostGrid, cells: Cells) -> Cells | None:
    """Each cell's wide cell, or the nearest open one on its side of a wall; None if it has none."""
    moved, is_open = cells // 2, wide.passable
    for index in np.flatnonzero(~is_open[tuple(moved.T)]):
        first = np.maximum(cells[index] - _ASIDE, 0)
        window = tuple(map(slice, first, cells[index] + _ASIDE + 1))
        pieces = ndimage.label(np.isfinite(grid.cost[window]))[0]
        near = np.argwhere(pieces == pieces[tuple(cells[index] - first)]) + first
        near = near[is_open[tuple(near.T // 2)]]
        if not len(near):
            return None
        moved[index] = near[np.hypot(*(near - cells[index]).T).argmin()] // 2
    return moved


def _widened(grid: CostGrid) -> CostGrid:
    """Four cells as one, at the mean price of those that are passable."""
    rows, columns = grid.shape
    cost = np.pad(grid.cost, ((0, rows % 2), (0, columns % 2)), constant_values=np.inf)
    is_open = cost < np.inf
    total, count = (
        each[::2, ::2] + each[1::2, ::2] + each[::2, 1::2] + each[1::2, 1::2]
        for each in (np.where(is_open, cost, 0.0), is_open.view(np.uint8))
    )
    is_kept = (count > 0) & ~_leaks(is_open, count) & ~_leaks(is_open.T, count.T).T
    mean = np.divide(total, count, out=np.full(total.shape, np.inf), where=is_kept)
    return CostGrid(mean, 2 * grid.cell_width, 2 * grid.cell_height)


def _leaks(is_open: Mask, count: np.ndarray) -> Mask:
    """The wide cells to close, so that no step from row to row passes through a wall.

    `count` is that of the passable cells in each. Of two that a wall parts, the emptier closes.
    """
    meet = is_open[1:-1:2] & is_open[2::2]
    above, below = count[:-1], count[1:]
    are_parted = ~(meet[:, ::2] | meet[:, 1::2]) & (above > 0) & (below > 0)
    # Two passable cells that meet only at a corner.
    leaks = (count == 2) & (is_open[::2, ::2] == is_open[1::2, 1::2])
    leaks[:-1] |= are_parted & (above < below)
    leaks[1:] |= are_parted & (above >= below)
    return leaks
