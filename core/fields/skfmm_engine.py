"""The scikit-fmm engine: one fast marching solve for each source."""

from __future__ import annotations

import heapq
import math
from typing import Any

import numpy as np
import skfmm

from ..geometry.line_costs import price_segments
from ..grid import Cells, CostGrid, Floats
from ..progress import Progress
from .tracing import descend, relax_vertices

# scikit-fmm loses a step under about 1e-8 of the value, so a field of fewer steps is safe.
_SAFE_STEPS = 1e6
_CELLS_BETWEEN_CHECKS = 20_000


class SkfmmEngine:
    """The `Engine` that calls scikit-fmm."""

    name = "scikit-fmm"
    threads = 1  # it holds the GIL
    descend = staticmethod(descend)
    price_segments = staticmethod(price_segments)
    relax_vertices = staticmethod(relax_vertices)

    def field(
        self, grid: CostGrid, sources: Cells, progress: Progress, limit: float = np.inf
    ) -> Floats:
        progress.check()
        if not len(sources):
            return np.full(grid.shape, np.inf)
        forbidden = ~grid.passable
        # scikit-fmm drops cells slower than 2e-16. A power of two scales without rounding.
        unit = 2.0 ** math.frexp(grid.cost.max(where=~forbidden, initial=0.0))[1]
        level = np.ones(grid.shape)
        level[tuple(sources.T)] = 0.0
        # The mask must be on the level set: scikit-fmm ignores one on the speed alone.
        # First order, because the second leaves false minima at high contrast.
        solved = skfmm.travel_time(
            np.ma.MaskedArray(level, forbidden),
            unit / np.where(forbidden, 1.0, grid.cost),
            dx=[grid.cell_height, grid.cell_width],
            order=1,
            narrow=limit / unit * (1 + 1e-9) if 0 < limit < np.inf else 0.0,  # 0 is no limit
        )
        field = _mend_plateaus(grid, np.ma.filled(solved, np.inf) * unit, progress)
        field[field > limit] = np.inf
        return field

    def summed_fields(
        self, grid: CostGrid, sources: Cells, weights: Floats, progress: Progress
    ) -> Floats:
        total = np.zeros(grid.shape)
        for index in progress.each(range(len(sources))):
            field = self.field(grid, sources[index : index + 1], progress)
            total += np.multiply(field, weights[index], out=field, where=np.isfinite(field))
        return total

    def sampled_fields(
        self, grid: CostGrid, sources: Cells, targets: Cells, progress: Progress
    ) -> Floats:
        samples = np.empty((len(sources), len(targets)))
        for index in progress.each(range(len(sources))):
            samples[index] = self.field(grid, sources[index : index + 1], progress)[
                tuple(targets.T)
            ]
        return samples


def _mend_plateaus(grid: CostGrid, field: Floats, progress: Progress) -> Floats:
    """The field, marched again in plain Python from its lowest cell without a lower neighbour.

    scikit-fmm leaves such plateaus behind very dear ground, and descent would stall on them.
    """
    reached = np.isfinite(field)
    cheapest_step = grid.cost.min() * grid.cell_size.min()
    if field.max(where=reached, initial=0.0) < _SAFE_STEPS * cheapest_step:
        return field
    stalled = reached & (field > 0) & (_lowest_neighbour(field) >= field)
    if not stalled.any():
        return field
    return _march_on(grid, np.where(field < field[stalled].min(), field, np.inf), progress)


def _lowest_neighbour(field: Floats) -> Floats:
    rimmed = np.pad(field, 1, constant_values=np.inf)
    beside = np.minimum(rimmed[1:-1, :-2], rimmed[1:-1, 2:])
    return np.minimum(beside, np.minimum(rimmed[:-2, 1:-1], rimmed[2:, 1:-1]))


def _march_on(grid: CostGrid, known: Floats, progress: Progress) -> Floats:
    """Fast marching into the passable cells that are inf."""
    unknown = grid.passable & np.isinf(known)
    border = np.flatnonzero(np.pad(unknown & np.isfinite(_lowest_neighbour(known)), 1))
    field = np.pad(known, 1, constant_values=np.inf)
    # A cell's price becomes inf once its value is final.
    open_prices = np.pad(np.where(unknown, grid.cost, np.inf), 1, constant_values=np.inf)
    # Memory views give plain floats, several times as fast as indexing an array.
    values: Any = field.ravel().data
    prices: Any = open_prices.ravel().data
    stride = field.shape[1]
    width, height = float(grid.cell_width), float(grid.cell_height)
    diagonal = width**2 + height**2

    def update(cell: int) -> float:
        beside = min(values[cell - 1], values[cell + 1])
        above = min(values[cell - stride], values[cell + stride])
        price, gap = prices[cell], above - beside
        new = min(beside + price * width, above + price * height)
        if -price * height < gap < price * width:
            root = math.sqrt(price * price * diagonal - gap * gap)
            new = beside + (gap * width + root * height) * width / diagonal
        return max(new, math.nextafter(min(beside, above), math.inf))

    queue = sorted((update(cell), cell) for cell in border.tolist())
    taken = 0
    while queue:
        if taken % _CELLS_BETWEEN_CHECKS == 0:
            progress.check()
        taken += 1
        value, cell = heapq.heappop(queue)
        if prices[cell] < math.inf:
            values[cell], prices[cell] = value, math.inf
            for neighbour in (cell - 1, cell + 1, cell - stride, cell + stride):
                if prices[neighbour] < math.inf:
                    heapq.heappush(queue, (update(neighbour), neighbour))
    return field[1:-1, 1:-1].copy()
