"""Mends the plateaus that scikit-fmm leaves behind very dear ground.

Its quadratic loses a step that is under about 1e-8 of the value, and descent would stall there.
"""

from __future__ import annotations

import heapq
import math
from typing import Any

import numpy as np

from ..grid import CostGrid, Floats
from ..progress import Progress

_SAFE_STEPS = 1e6
_CELLS_BETWEEN_CHECKS = 20_000


def mend_plateaus(grid: CostGrid, field: Floats, progress: Progress) -> Floats:
    """The field, marched again in plain Python from its lowest cell without a lower neighbour."""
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
