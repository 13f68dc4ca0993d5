"""The numba engine: compiled kernels that release the GIL, on every core."""

from __future__ import annotations

import os
from typing import Callable

import numpy as np

from ..grid import Cells, CostGrid, Floats, Indices
from ..progress import Progress
from .batches import Batch, TiledGrid, batch_bytes, group_neighbours, is_scattered, row_bands
from .crew import Crew
from .kernels import moving, single, sweeping, walking

# What the fields of all threads may take together.
MEMORY_BYTES = 1_200_000_000
_FEWEST_IN_A_BATCH = 4
# Until it is known how many batches need the exact kernel, they get this share of the bar.
_BATCHES_SHARE = 0.8

# Each takes a solved job: the numbers of its sources, the result, and the job's place in its crew.
UseBatch = Callable[[Indices, Batch, Crew, int], None]
UseField = Callable[[int, Floats, Crew, int], None]


class NumbaEngine:
    name = "numba"
    field = staticmethod(single.solve_field)
    descend = staticmethod(walking.descend)
    price_segments = staticmethod(walking.price_segments)
    relax_vertices = staticmethod(moving.relax_vertices)

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or _usable_cores()

    def summed_fields(
        self, grid: CostGrid, sources: Cells, weights: Floats, progress: Progress
    ) -> Floats:
        total = np.zeros(grid.shape)
        weights = np.asarray(weights, dtype=np.float64)

        # Jobs add in their order, so the rounding does not depend on the number of threads.
        def add_batch(members: Indices, batch: Batch, crew: Crew, job: int) -> None:
            crew.wait_for_turn(job)
            batch.add_to(total, weights[members], crew.progress)

        def add_field(source: int, field: Floats, crew: Crew, job: int) -> None:
            crew.wait_for_turn(job)
            for rows in row_bands(grid.shape, crew.progress):
                band = field[rows]
                total[rows] += np.multiply(band, weights[source], out=band, where=band < np.inf)

        self._solve_each(grid, sources, add_batch, add_field, progress)
        return total

    def sampled_fields(
        self, grid: CostGrid, sources: Cells, targets: Cells, progress: Progress
    ) -> Floats:
        samples = np.empty((len(sources), len(targets)))

        def sample_batch(members: Indices, batch: Batch, *_: object) -> None:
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
            single.settle_field.prepare(progress)
            crew = Crew(len(left), self._threads_within_memory(grid.cost.nbytes))

            def work(job: int, _: int) -> None:
                field = single.solve_field(grid, sources[[left[job]]], crew.progress)
                use_field(left[job], field, crew, job)

            crew.run(work, progress)
        progress.advance(1.0)

    def _solve_batches(
        self, grid: CostGrid, sources: Cells, use_batch: UseBatch, progress: Progress
    ) -> list[int]:
        """Returns the sources that are still to solve."""
        groups: list[Indices] = []
        left: list[int] = []
        for group in group_neighbours(sources):
            if is_scattered(grid, sources[group]):
                left += group.tolist()
            else:
                groups.append(group)
        if not groups or not (tiled := TiledGrid(grid, progress)).fits_float32:
            return list(range(len(sources)))
        for kernel in sweeping.KERNELS:
            kernel.prepare(progress)
        crew = Crew(len(groups), self._threads_within_memory(batch_bytes(grid)))
        batches = [Batch(tiled) for _ in range(crew.threads)]

        def work(job: int, thread: int) -> None:
            if batches[thread].solve(sources[groups[job]], crew.progress):
                use_batch(groups[job], batches[thread], crew, job)
            else:
                left.extend(groups[job].tolist())

        crew.run(work, progress)
        return sorted(left)

    def _threads_within_memory(self, bytes_each: int) -> int:
        return max(1, min(self.threads, MEMORY_BYTES // bytes_each))


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
