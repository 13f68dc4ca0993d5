"""The inputs of one plan, as its steps share them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fields.engine import Engine
from ..geometry.line_costs import price_line
from ..grid import CostGrid, Floats, Mask, Points
from ..routing.access import Landings, Terrain
from .records import DistrictOptions


@dataclass(frozen=True, eq=False)
class Job:
    """It holds only the consumers and the existing substations that have landed."""

    engine: Engine
    terrain: Terrain
    permitted: Mask
    options: DistrictOptions
    consumers: Landings
    loads: Floats
    weights: Floats
    limits: Floats  # the longest route of each consumer
    existing: Landings
    spare: Floats

    @property
    def grid(self) -> CostGrid:
        return self.terrain.grid

    @cached_property
    def reach(self) -> Floats:
        """The metres that each consumer's limit leaves after its lead-in."""
        return self.limits - self.consumers.lead_in

    @cached_property
    def lead_in_costs(self) -> Floats:
        return lead_in_costs(self.grid, self.consumers)

    @cached_property
    def typical_price(self) -> float:
        return float(np.median(self.grid.cost[tuple(self.grid.cells_at(self.consumers.ground).T)]))

    def with_new_sites(self, points: Points) -> Landings:
        """All sites: the existing substations, and after them new ones at these points."""
        old, count = self.existing, len(points)
        regions = self.terrain.labels[tuple(self.grid.cells_at(points).T)]
        return Landings(
            np.concatenate([old.points, points]),
            np.concatenate([old.ground, points]),
            np.concatenate([old.lead_in, np.zeros(count)]),
            np.concatenate([old.region, regions]),
            {},
            old.services,
        )


def lead_in_costs(grid: CostGrid, landings: Landings) -> Floats:
    costs = np.zeros(len(landings.points))
    for index in np.flatnonzero(landings.lead_in).tolist():
        costs[index] = price_line(grid, landings.approach(index))
    return costs
