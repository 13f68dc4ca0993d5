"""The numba engine: compiled kernels that release the GIL, on every core.

Neighbouring sources are solved in batches, one field in each lane of a vector. What a batch cannot
hold is solved field by field.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ..grid import Cells, CostGrid, Floats, Indices, Window
from ..parallel import OrderedJobs
from ..progress import Progress
from .kernels import many_fields, one_field, tracing
from .kernels.many_fields import TILE
from .kernels.tiles import empty_queue, stencil, sweep_orders
from .kernels.vectors import LANES, VECTOR_DTYPE

# What the fields of all threads may take together.
MEMORY_BYTES = 1_200_000_000
_CELLS_BETWEEN_CHECKS = 1 << 19
_SWEEPS_BETWEEN_CHECKS = 10_000
_CACHE_LINE = 64
# Until it is known how many batches need the exact kernel, they get this share of the bar.
_BATCHES_SHARE = 0.8

# The limits of float32. Beyond these the squares in the update overflow or cancel.
_MAX_CONTRAST = 1e12
_MAX_CELL_ASPECT = 16
# So few imprecise cells cannot add up to an error, even if one path runs through them all.
_MAX_IMPRECISE_CELLS = 2000
_MAX_IMPRECISE_SHARE = 0.01

# Tuning for speed. These are judgements, and move a field by no more than float32's error.
_FEWEST_IN_A_BATCH = 4
# As many vector updates take about as long as one cell of one exact field.
_UPDATES_WORTH_A_CELL = 6
# The ground among sources reaches this share of their spread beyond them.
_AMONG = 0.3
_FAR_DELAY = 1e6
# Sources that are this many cells apart, with half the grid among them, share too few sweeps.
_SCATTERED_CELLS = 600

# Each takes a solved job: the numbers of its sources, the result, and the job's number among all.
UseBatch = Callable[[Indices, "FieldBatch", OrderedJobs, int], None]
UseField = Callable[[int, Floats, OrderedJobs, int], None]


class NumbaEngine:
    """The `Engine` that runs the compiled kernels."""

    name = "numba"
    field = staticmethod(one_field.solve_field)
    descend = staticmethod(tracing.descend)
    price_segments = staticmethod(tracing.price_segments)
    relax_vertices = staticmethod(tracing.relax_vertices)

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or _usable_cores()

    def summed_fields(
        self, grid: CostGrid, sources: Cells, weights: Floats, progress: Progress
    ) -> Floats:
        total = np.zeros(grid.shape)
        weights = np.asarray(weights, dtype=np.float64)

        # Jobs add in their order, so the rounding does not depend on the number of threads.
        def add_batch(members: Indices, batch: FieldBatch, jobs: OrderedJobs, job: int) -> None:
            jobs.wait_for_turn(job)
            batch.add_to(total, weights[members], jobs.progress)

        def add_field(source: int, field: Floats, jobs: OrderedJobs, job: int) -> None:
            jobs.wait_for_turn(job)
            for rows in row_bands(grid.shape, jobs.progress):
                band = field[rows]
                total[rows] += np.multiply(band, weights[source], out=band, where=band < np.inf)

        self._solve_each(grid, sources, add_batch, add_field, progress)
        return total

    def sampled_fields(
        self, grid: CostGrid, sources: Cells, targets: Cells, progress: Progress
    ) -> Floats:
        samples = np.empty((len(sources), len(targets)))

        def sample_batch(members: Indices, batch: FieldBatch, *_: object) -> None:
            samples[members] = batch.sample(targets)[: len(members)]

        def sample_field(source: int, field: Floats, *_: object) -> None:
            samples[source] = field[targets[:, 0], targets[:, 1]]

        self._solve_each(grid, sources, sample_batch, sample_field, progress)
        return samples

    def _solve_each(
        self,
        grid: CostGrid,
        sources: Cells,
        use_batch: UseBatch,
        use_field: UseField,
        progress: Progress,
    ) -> None:
        """Solve in batches what they can hold, and the other sources one by one."""
        # Raises for a cell off the grid; the kernels do not check.
        np.ravel_multi_index((sources[:, 0], sources[:, 1]), grid.shape)
        left = list(range(len(sources)))
        # Nothing but the grid and the sources may decide this: the results depend on it.
        if len(sources) >= _FEWEST_IN_A_BATCH and batch_bytes(grid) <= MEMORY_BYTES:
            left = self._solve_batches(grid, sources, use_batch, progress.part(0, _BATCHES_SHARE))
            progress = progress.part(_BATCHES_SHARE, 1)
        if left:
            one_field.settle_field.prepare(progress)
            jobs = OrderedJobs(len(left), self._threads_within_memory(grid.cost.nbytes))

            def work(job: int, _: int) -> None:
                field = one_field.solve_field(grid, sources[[left[job]]], jobs.progress)
                use_field(left[job], field, jobs, job)

            jobs.run(work, progress)
        progress.advance(1.0)

    def _solve_batches(
        self, grid: CostGrid, sources: Cells, use_batch: UseBatch, progress: Progress
    ) -> list[int]:
        """Solve what batches can hold, and return the sources that are left."""
        groups: list[Indices] = []
        left: list[int] = []
        for group in group_neighbours(sources):
            if is_scattered(grid, sources[group]):
                left += group.tolist()
            else:
                groups.append(group)
        if not groups or not (tiled := TiledGrid(grid, progress)).fits_float32:
            return list(range(len(sources)))
        for kernel in many_fields.KERNELS:
            kernel.prepare(progress)
        jobs = OrderedJobs(len(groups), self._threads_within_memory(batch_bytes(grid)))
        batches = [FieldBatch(tiled) for _ in range(jobs.threads)]

        def work(job: int, thread: int) -> None:
            if batches[thread].solve(sources[groups[job]], jobs.progress):
                use_batch(groups[job], batches[thread], jobs, job)
            else:
                left.extend(groups[job].tolist())

        jobs.run(work, progress)
        return sorted(left)

    def _threads_within_memory(self, bytes_each: int) -> int:
        return max(1, min(self.threads, MEMORY_BYTES // bytes_each))


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def row_bands(shape: tuple[int, ...], progress: Progress) -> Iterator[slice]:
    """The rows of a grid, a few at a time, with a check for a cancel before each."""
    rows = max(_CELLS_BETWEEN_CHECKS // shape[1], 1)
    for first in range(0, shape[0], rows):
        progress.check()
        yield slice(first, min(first + rows, shape[0]))


def group_neighbours(sources: Cells) -> list[Indices]:
    """The fewest groups of at most LANES sources, by cutting across the longer side."""

    def split(members: Indices) -> list[Indices]:
        groups = -(-len(members) // LANES)
        if groups <= 1:
            return [members] if groups else []
        axis = np.ptp(sources[members], axis=0).argmax()
        members = members[np.argsort(sources[members, axis], kind="stable")]
        cut = len(members) * (groups // 2) // groups
        return split(members[:cut]) + split(members[cut:])

    return split(np.arange(len(sources)))


def is_scattered(grid: CostGrid, sources: Cells) -> bool:
    """Whether a group is solved faster one by one."""
    is_apart = np.ptp(sources, axis=0).max() > _SCATTERED_CELLS
    return bool(is_apart and 2 * grid.cost[_among(sources)].size > grid.cost.size)


def _among(places: Cells) -> Window:
    margin = 1 + int(_AMONG * np.ptp(places, axis=0).max())
    low, high = np.maximum(places.min(axis=0) - margin, 0), places.max(axis=0) + margin + 1
    return slice(low[0], high[0]), slice(low[1], high[1])


def batch_bytes(grid: CostGrid) -> int:
    """The memory that one batch takes."""
    return VECTOR_DTYPE.itemsize * math.prod(_tiled_shape(grid))


def _tiled_shape(grid: CostGrid) -> tuple[int, int]:
    """Whole tiles and a rim. Rows are odd in length, so that they spread over the cache's sets."""
    down, across = (-(-side // TILE) for side in grid.shape)
    return down * TILE + 2, across * TILE + 3


class TiledGrid:
    """A cost grid as the sweeps read it: in float32, and in units of the cheapest step."""

    def __init__(self, grid: CostGrid, progress: Progress) -> None:
        self.shape = grid.shape
        cheapest, dearest, self.passable_cells = np.inf, 0.0, 0
        for rows in row_bands(grid.shape, progress):
            open_prices = grid.cost[rows][grid.cost[rows] < np.inf]
            cheapest = open_prices.min(initial=cheapest)
            dearest = open_prices.max(initial=dearest)
            self.passable_cells += len(open_prices)
        shorter, longer = sorted(grid.cell_size)
        self.fits_float32 = (
            dearest <= cheapest * _MAX_CONTRAST and longer <= shorter * _MAX_CELL_ASPECT
        )
        if not self.fits_float32:
            return
        self.unit = float(cheapest * shorter)
        width, height = grid.cell_size / shorter
        self.stencils = [
            tuple(map(np.float32, stencil(*sides))) for sides in ((width, height), (height, width))
        ]
        self.prices = np.empty(_tiled_shape(grid), np.float32)
        for rows in row_bands(self.prices.shape, progress):
            self.prices[rows] = np.nan
        inner = self.prices[1:, 1 : grid.shape[1] + 1]
        for rows in row_bands(grid.shape, progress):
            np.divide(grid.cost[rows], cheapest, out=inner[rows], where=grid.cost[rows] < np.inf)


class FieldBatch:
    """One thread's room for the fields of a group. It is reused from group to group."""

    def __init__(self, grid: TiledGrid) -> None:
        self._grid = grid
        size = VECTOR_DTYPE.itemsize * grid.prices.size
        memory = np.empty(size + _CACHE_LINE, np.uint8)
        memory = memory[-memory.ctypes.data % _CACHE_LINE :][:size]
        self._vectors = memory.view(VECTOR_DTYPE).reshape(grid.prices.shape)
        self._fields = memory.view(np.float32).reshape(*grid.prices.shape, LANES)[1:, 1:]

    def solve(self, sources: Cells, progress: Progress) -> bool:
        """Solve a field for each source. False in a maze, or where float32 is too coarse."""
        grid = self._grid
        for rows in row_bands(grid.prices.shape, progress):
            many_fields.clear_cells(self._vectors[rows].ravel(), grid.prices[rows].ravel())
        # Spare lanes repeat a source, so that they ask for no work of their own.
        starts = np.resize(sources, (LANES, 2))
        self._fields[starts[:, 0], starts[:, 1], np.arange(LANES)] = 0
        if not self._settle(sources, progress):
            return False
        imprecise = sum(
            many_fields.count_imprecise(self._vectors[rows].ravel(), grid.prices[rows].ravel())
            for rows in row_bands(grid.prices.shape, progress)
        )
        return imprecise <= min(_MAX_IMPRECISE_CELLS, _MAX_IMPRECISE_SHARE * grid.passable_cells)

    def add_to(self, total: Floats, weights: Floats, progress: Progress) -> None:
        """Add the fields' weighted sum to `total`."""
        largest = float(np.abs(weights).max()) or 1.0
        shares = np.zeros(LANES, np.float32)
        shares[: len(weights)] = weights / largest
        stride = self._vectors.shape[1]
        for rows in row_bands(total.shape, progress):
            many_fields.add_rows(
                self._vectors[rows.start + 1 :].ravel()[1:],
                stride,
                shares.view(VECTOR_DTYPE),
                largest * self._grid.unit,
                total[rows],
            )

    def sample(self, targets: Cells) -> Floats:
        """Each lane's field at each target."""
        samples = self._fields[targets[:, 0], targets[:, 1]].T.astype(np.float64)
        return np.where(np.isnan(samples), np.inf, samples * self._grid.unit)

    def _settle(self, sources: Cells, progress: Progress) -> bool:
        grid = self._grid
        down, across = ((side - 2) // TILE for side in grid.prices.shape)
        queue, directions = empty_queue(down * across, np.float32)
        leaves = len(directions)
        nodes = leaves + sources[:, 0] // TILE * across + sources[:, 1] // TILE
        queue[nodes[:, None] >> np.arange(leaves.bit_length())] = 0
        # The ground among the sources settles first. Beyond it all lanes then advance as one front,
        # instead of each sweeping the same tiles in its own time.
        delays = np.full((down, across), _FAR_DELAY, np.float32)
        delays[_among(sources // TILE)] = 1
        stride = grid.prices.shape[1]
        layout = self._vectors.ravel(), grid.prices.ravel(), stride, sweep_orders(TILE, stride)
        # The spare allowance keeps small groups and small grids from giving up early.
        updates = _UPDATES_WORTH_A_CELL * (len(sources) + 2) * (grid.passable_cells + 10_000)
        sweeps_left = updates // TILE**2
        while queue[1] < np.inf and sweeps_left > 0:
            progress.check()
            sweeps_left -= many_fields.settle_tiles(
                *layout,
                *grid.stencils,
                delays.ravel(),
                queue,
                directions,
                min(sweeps_left, _SWEEPS_BETWEEN_CHECKS),
            )
        return bool(queue[1] == np.inf)
