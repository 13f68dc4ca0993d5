"""Estimates of the cost between two sets of points, on wider cells where those tell the same."""

from __future__ import annotations

import numpy as np

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Points
from ..progress import Progress

# With fewer fields or cells, wider cells save less than their trial costs.
_FEWEST_FIELDS, _FEWEST_CELLS = 8, 100_000
# They serve if in a trial hardly a cost is off by more than this share and this many of them, and
# most by no more than half that. A thin fence, which they miss, fails it.
_ERROR_SHARE, _ERROR_CELLS = 0.08, 3.0


class Sampler:
    """Solves from the smaller of the two sets."""

    def __init__(
        self, engine: Engine, grid: CostGrid, first: Points, second: Points, progress: Progress
    ) -> None:
        self._engine, self._progress = engine, progress.quiet()
        self._is_swapped = len(first) > len(second)
        self._sources, self._targets = (second, first) if self._is_swapped else (first, second)
        self.grid = grid
        if len(self._sources) >= _FEWEST_FIELDS and grid.cost.size >= _FEWEST_CELLS:
            wide = _widened(grid)
            self.grid = wide if self._agrees(wide) else grid

    def costs(self, surcharge: float = 0.0) -> Floats:
        """As a (first, second) matrix. `surcharge` is added to the price of every metre."""
        grid = self.grid.with_cost(self.grid.cost + surcharge) if surcharge else self.grid
        costs = self._solve(grid, self._sources)
        return costs.T if self._is_swapped else costs

    def _solve(self, grid: CostGrid, sources: Points) -> Floats:
        cells = grid.cells_at(sources), grid.cells_at(self._targets)
        return self._engine.sampled_fields(grid, *cells, self._progress)

    def _agrees(self, wide: CostGrid) -> bool:
        offsets = self._sources - self._sources.mean(axis=0)
        middle = self._sources[[np.hypot(*offsets.T).argmin()]]
        true, rough = (self._solve(grid, middle)[0] for grid in (self.grid, wide))
        reached = np.isfinite(true)
        if (reached != np.isfinite(rough)).any() or not reached.any():
            return False
        step = wide.cost[tuple(wide.cells_at(middle)[0])] * wide.cell_size.max()
        allowed = _ERROR_SHARE * true[reached] + _ERROR_CELLS * step
        errors = np.abs(rough[reached] - true[reached]) / allowed
        return bool(np.quantile(errors, 0.97) <= 1 and np.median(errors) <= 0.5)


def rough_cumulative(
    engine: Engine, grid: CostGrid, consumers: Points, weights: Floats, progress: Progress
) -> Floats:
    """A zone's field, good enough to point at sites whose real routes will be priced."""
    if grid.cost.size * len(consumers) < _FEWEST_FIELDS * _FEWEST_CELLS:
        return engine.summed_fields(grid, grid.cells_at(consumers), weights, progress)
    wide = _widened(grid)
    field = engine.summed_fields(wide, wide.cells_at(consumers), weights, progress)
    return field.repeat(2, axis=0).repeat(2, axis=1)[: grid.shape[0], : grid.shape[1]]


def _widened(grid: CostGrid) -> CostGrid:
    """Four cells as one, at the mean price of those that are passable."""
    rows, columns = grid.shape
    cost = np.pad(grid.cost, ((0, rows % 2), (0, columns % 2)), constant_values=np.inf)
    is_open = cost < np.inf
    total, count = (
        each[::2, ::2] + each[1::2, ::2] + each[::2, 1::2] + each[1::2, 1::2]
        for each in (np.where(is_open, cost, 0.0), is_open.view(np.uint8))
    )
    mean = np.divide(total, count, out=np.full(total.shape, np.inf), where=count > 0)
    return CostGrid(mean, 2 * grid.cell_width, 2 * grid.cell_height)
