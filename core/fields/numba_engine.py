"""The numba engine: compiled kernels that release the GIL."""

from __future__ import annotations

import os

import numpy as np

from ..grid import Cells, CostGrid, Floats
from ..progress import Progress
from .kernels import marching, walking


class NumbaEngine:
    name = "numba"
    field = staticmethod(marching.march)
    descend = staticmethod(walking.descend)
    price_segments = staticmethod(walking.price_segments)

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or os.cpu_count() or 1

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
