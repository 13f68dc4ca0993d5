"""What a district plan is made from, and what it holds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..grid import Floats, Indices, Points
from ..routing.routes import Route, Terminals

# A placeholder, in the currency of the default ground prices.
SUBSTATION_COST = 3_000_000.0
TIME_LIMIT = 40.0


@dataclass(frozen=True)
class DistrictOptions:
    capacity: float = math.inf  # kW of a new substation, as a plain sum of loads
    count: int = 0  # exactly this many new substations, besides existing ones; 0: as many as pay
    substation_cost: float = SUBSTATION_COST
    # Of a route with its lead-ins: one limit for all consumers, or one for each.
    max_length: float | Floats = math.inf
    time_limit: float = TIME_LIMIT  # seconds of search; fields and routes come on top
    room: float = 0.0  # metres round a new substation, into which no other one's may reach


@dataclass(frozen=True)
class Existing:
    """Substations that stand already, and cost nothing to use."""

    points: Points = field(default_factory=lambda: np.empty((0, 2)))
    spare: Floats = field(default_factory=lambda: np.empty(0))  # kW


@dataclass(frozen=True)
class Plan:
    """Only substations that feed something are in it: the existing ones first."""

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
