"""The numpy engine, for a QGIS with no other package: the whole front advances at once.

It keeps a list of the cells whose value fell. Each round takes the lowest of them, works out their
neighbours again, and lists those that fell. What is left when none falls solves the same equations
as fast marching.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..geometry.line_costs import price_segments
from ..grid import Cells, CostGrid, Floats, Indices
from ..progress import Progress
from .tracing import descend, relax_vertices

# Tuning for speed: judgements that change no field.
# A round takes the cells within this many typical steps of the lowest one,
_BAND_STEPS = 2.0
# and at least this many: with fewer, its time goes to calling numpy.
_FEWEST_IN_A_ROUND = 400
# Fields share their rounds, up to this many cells in all. A cell takes 20 bytes.
_STACKED_CELLS = 4_000_000

# A smaller fall, as a share of the value, is rounding.
_LEAST_FALL = 1e-13


class NumpyEngine:
    """The `Engine` that needs only numpy."""

    name = "numpy"
    threads = 1  # its calls are too short to run beside each other
    descend = staticmethod(descend)
    price_segments = staticmethod(price_segments)
    relax_vertices = staticmethod(relax_vertices)

    def field(
        self, grid: CostGrid, sources: Cells, progress: Progress, limit: float = np.inf
    ) -> Floats:
        [field] = _solve_stack(grid, [sources], progress, limit)
        return np.where(field <= limit, field, np.inf)

    def summed_fields(
        self, grid: CostGrid, sources: Cells, weights: Floats, progress: Progress
    ) -> Floats:
        total = np.zeros(grid.shape)
        for field, weight in zip(_each_field(grid, sources, progress), weights):
            total += np.multiply(field, weight, out=field, where=np.isfinite(field))
        progress.advance(1.0)
        return total

    def sampled_fields(
        self, grid: CostGrid, sources: Cells, targets: Cells, progress: Progress
    ) -> Floats:
        samples = np.empty((len(sources), len(targets)))
        for index, field in enumerate(_each_field(grid, sources, progress)):
            samples[index] = field[tuple(targets.T)]
        return samples


def _each_field(grid: CostGrid, sources: Cells, progress: Progress) -> Iterator[Floats]:
    at_once = max(_STACKED_CELLS // grid.cost.size, 1)
    for first in progress.each(range(0, len(sources), at_once)):
        yield from _solve_stack(grid, list(sources[first : first + at_once, None]), progress)


def field_from(grid: CostGrid, sources: Cells, starts: Floats, progress: Progress) -> Floats:
    """The field of many sources that each start at a price of their own, as no other engine can."""
    dearest_first = np.argsort(-starts)
    return _solve_stack(grid, [sources[dearest_first]], progress, starts=starts[dearest_first])[0]


def _solve_stack(
    grid: CostGrid,
    sources: Sequence[Cells],
    progress: Progress,
    limit: float = np.inf,
    starts: Floats | float = 0.0,
) -> Floats:
    """A field for each set of sources. Cells beyond `limit` may be left too high."""
    progress.check()
    # A forbidden rim parts the fields, and spares every test for the grid's edge.
    prices = np.full((len(sources), grid.shape[0] + 2, grid.shape[1] + 2), np.inf)
    prices[:, 1:-1, 1:-1] = grid.cost * grid.cell_width
    values = np.full(prices.shape, np.inf)
    fields = values[:, 1:-1, 1:-1]
    for field, cells in zip(fields, sources):
        field[tuple(cells.T)] = starts
    front = _Front(grid, prices.reshape(-1), values.reshape(-1))
    # A forbidden cell works out to inf or NaN, and so never falls.
    with np.errstate(invalid="ignore"):
        while front.advance(limit):
            progress.check()
    return fields


class _Front:
    """The cells whose value fell, and whose neighbours have not yet been worked out again."""

    def __init__(self, grid: CostGrid, prices: Floats, values: Floats) -> None:
        """`prices` are those of a step along a row."""
        self._prices, self._values = prices, values
        self._height = grid.cell_height / grid.cell_width  # in such steps
        stride = grid.shape[1] + 2
        self._sides = np.array([[-1], [1], [-stride], [stride]])
        self._cells = np.flatnonzero(values < np.inf)
        self._marks = np.empty(len(values), dtype=np.int32)
        sample = grid.cost.ravel()[:: grid.cost.size // 5000 + 1]
        sample = sample[sample < np.inf]
        typical = np.median(sample) if len(sample) else 0.0
        self._band = _BAND_STEPS * typical * grid.cell_size.min()

    def advance(self, limit: float) -> bool:
        """One round. False when no value up to `limit` can fall any more."""
        cells, levels = self._cells, self._values.take(self._cells)
        if not len(cells) or (lowest := levels.min()) >= limit:
            return False
        waiting = None
        if len(cells) > _FEWEST_IN_A_ROUND:
            due = levels <= lowest + self._band
            if np.count_nonzero(due) < _FEWEST_IN_A_ROUND:
                due = levels <= np.partition(levels, _FEWEST_IN_A_ROUND)[_FEWEST_IN_A_ROUND]
            waiting, cells, levels = cells.compress(~due), cells.compress(due), levels.compress(due)

        near = self._higher_neighbours(cells, levels)
        new = self._upwind_values(near)
        fell = (new < self._values.take(near) * (1 - _LEAST_FALL)).nonzero()[0]
        self._cells = near = near.take(fell)
        self._values[near] = new.take(fell)
        if waiting is not None:
            # Whoever waits bears a mark that no neighbour has.
            self._marks[waiting] = -1
            self._cells = np.concatenate([waiting, near.compress(self._marks.take(near) >= 0)])
        return True

    def _higher_neighbours(self, cells: Indices, levels: Floats) -> Indices:
        near = cells + self._sides
        near = near.compress((self._values.take(near) > levels).ravel())
        # Each cell once, without sorting: of several marks in one place, only one stays.
        places = np.arange(len(near), dtype=np.int32)
        self._marks[near] = places
        return near.compress(self._marks.take(near) == places)

    def _upwind_values(self, cells: Indices) -> Floats:
        """`gap` is in steps. At its bounds the formula gives the step from one neighbour alone."""
        around = self._values.take(cells + self._sides, mode="clip")  # the rim looks outside
        price = self._prices.take(cells)
        beside, above = np.minimum(around[0], around[1]), np.minimum(around[2], around[3])
        lowest, height = np.minimum(beside, above), self._height
        gap = above - beside
        gap /= price
        if height == 1:
            gap = np.minimum(np.abs(gap, out=gap), 1.0, out=gap)
            step = np.sqrt(2.0 - gap * gap)
            step += gap
            step *= 0.5
        else:
            gap, diagonal = np.minimum(np.maximum(gap, -height), 1.0), 1 + height**2
            step = (gap + np.sqrt(diagonal - gap * gap) * height) / diagonal - np.minimum(gap, 0)
        step *= price
        step += lowest
        # Always above the lowest neighbour, or descent would stall behind very dear ground.
        return np.maximum(step, lowest * (1 + 2**-51), out=step)
