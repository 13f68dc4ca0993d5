"""What a district's plan is made from, and what it holds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..fields.engine import Engine
from ..finish.design import PlanSummary
from ..geometry.line_costs import price_line
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..routing.access import Landings, Terrain
from ..routing.routes import Route, Terminals

# A placeholder, in the currency of the default ground prices.
SUBSTATION_COST = 3_000_000.0
TIME_LIMIT = 40.0


@dataclass(frozen=True)
class DistrictOptions:
    """What the user asks of a district's new substations."""

    capacity: float = math.inf  # kW of a new substation, as a plain sum of loads
    count: int = 0  # exactly this many new substations, besides existing ones; 0: as many as pay
    substation_cost: float = SUBSTATION_COST
    # Of a route with its lead-ins: one limit for all consumers, or one for each.
    max_length: float | Floats = math.inf
    time_limit: float = TIME_LIMIT  # seconds of search; fields and routes come on top
    room: float = 0.0  # metres round a new substation, into which no other one's may reach
    apart: float = 0.0  # metres that two new substations keep between them where they can
    # For each consumer, a number that it shares with those that should have the same substation.
    buildings: Indices | None = None
    leaves_out: bool = False  # whoever finds no room is left out, where else the plan is refused
    fine_routes: bool = True  # false where routes only guide a later search: see `least_cost_lines`


@dataclass(frozen=True)
class ExistingSubstations:
    """Substations that stand already, and cost nothing to use."""

    points: Points = field(default_factory=lambda: np.empty((0, 2)))
    spare: Floats = field(default_factory=lambda: np.empty(0))  # kW


@dataclass(frozen=True)
class DistrictPlan:
    """A district's substations, whom each feeds, and by which routes.

    Only substations that feed something are in it: the existing ones first.
    """

    terminals: Terminals
    existing: Indices  # each substation's index in the input; -1 for a new one
    loads: Floats  # kW that each substation takes on
    routes: list[Route]  # in the order of the consumers
    reasons: dict[int, str]  # every consumer that is left out, those that did not land included
    unusable: dict[int, str]  # existing substations that could not be landed
    total_cost: float  # the weighted routes and the new substations
    # The share by which the choice among the candidate sites may exceed the best such choice.
    gap: float
    timed_out: bool  # the clock ended some search, so another run may differ

    @property
    def summary(self) -> PlanSummary:
        """Its figures for the log."""
        longest = max(route.length for route in self.routes)
        return PlanSummary(self.existing >= 0, self.loads, longest, self.timed_out)


@dataclass(frozen=True, eq=False)
class DistrictJob:
    """The inputs of one plan, with only the consumers and existing substations that have landed."""

    engine: Engine
    terrain: Terrain
    permitted: Mask
    options: DistrictOptions
    consumers: Landings
    loads: Floats
    weights: Floats
    limits: Floats  # the longest route of each consumer
    buildings: Indices
    existing: Landings
    spare: Floats

    @property
    def grid(self) -> CostGrid:
        """The cost surface."""
        return self.terrain.grid

    @cached_property
    def reach(self) -> Floats:
        """The metres that each consumer's limit leaves after its lead-in."""
        return self.limits - self.consumers.lead_in

    @cached_property
    def lead_in_costs(self) -> Floats:
        """The price of each consumer's approach."""
        return lead_in_costs(self.grid, self.consumers)

    @cached_property
    def typical_price(self) -> float:
        """The median price of the ground on which the consumers land."""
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
    """The price of each point's approach to its landing."""
    costs = np.zeros(len(landings.points))
    for index in np.flatnonzero(landings.lead_in).tolist():
        costs[index] = price_line(grid, landings.approach(index))
    return costs
