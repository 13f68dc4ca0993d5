"""The scikit-fmm engine: one fast marching solve for each source."""

from __future__ import annotations

import math

import numpy as np
import skfmm

from ..geometry.line_costs import price_segments
from ..grid import Cells, CostGrid, Floats
from ..progress import Progress
from .descent import descend
from .plateaus import mend_plateaus
from .relaxing import relax_vertices


class SkfmmEngine:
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
        field = mend_plateaus(grid, np.ma.filled(solved, np.inf) * unit, progress)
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
