"""A finished design: everything that its layers, tables, report and drawings are made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..cables.checked import CheckedNetwork
from ..cables.transformer import TransformerChoice
from ..crossings.records import Crossing, MapFeature
from ..grid import CostGrid, Floats, NDArray
from ..network.model import Network, Problem
from ..prices import Prices
from ..siting.appraise import Site
from ..trenches.records import Trench
from .quantities import Quantity, take_off
from .totals import Totals, add_up
from .verdict import Verdict, judge


@dataclass(frozen=True)
class Placement:
    """A point of the plane has the coordinates `origin + axes @ point` in the user's CRS."""

    crs_name: str  # empty where there is none
    origin: Floats
    axes: Floats

    @property
    def is_in_degrees(self) -> bool:
        # A metre is so small a step in no other unit.
        return bool(np.abs(self.axes).max() < 1e-3)

    def coordinates(self, points: Floats) -> Floats:
        """East and north."""
        return self.origin + points @ self.axes.T


@dataclass(frozen=True)
class SiteComparison:
    """Trenches and cables with a trench for each consumer, from a site and from its rivals."""

    routes_cost: float
    load_centre: Site | None  # None for an existing substation, which was not sited
    # Where sites were ranked by their finished networks: this one's, and the centre's is its like.
    finished_cost: float | None = None

    @property
    def site_cost(self) -> float:
        """What the cost from the centre of loads is to be compared with."""
        return self.routes_cost if self.finished_cost is None else self.finished_cost


@dataclass(frozen=True)
class Search:
    """What the search saw on its way. A network that was drawn has none of this."""

    # Each zone's own cumulative field on the ground nearest to it; inf elsewhere.
    cumulative: Floats
    field_zone: NDArray[np.int16]  # whose field each cell holds
    sites: Sequence[SiteComparison]  # one for each substation
    # Where the user fixed the sites: those that the search would take, and that design's total.
    free_sites: Floats | None = None
    free_cost: float | None = None

    @property
    def separate_cost(self) -> float:
        """Trenches and cables if each consumer took its least-cost route in a trench of its own."""
        return sum(site.routes_cost for site in self.sites)


@dataclass(frozen=True)
class Design:
    title: str
    placement: Placement
    grid: CostGrid
    checked: CheckedNetwork
    trenches: Sequence[Trench]
    prices: Prices
    search: Search | None = None
    surroundings: Sequence[MapFeature] = ()
    crossings: Sequence[Crossing] = ()
    # Gaps, loops, private land, clearances, broken site rules: all but the electrical checks.
    problems: Sequence[Problem] = ()
    # The inputs and settings, as (subject, value) in the user's language.
    settings: Sequence[tuple[str, str]] = ()
    # What the run warned of or assumed, beyond failing lines, problems and unfed consumers.
    notes: Sequence[str] = ()

    @property
    def network(self) -> Network:
        return self.checked.network

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.checked, self.problems)

    @cached_property
    def totals(self) -> Totals:
        return add_up(self.checked, self.trenches)

    @property
    def trench_cost(self) -> float:
        return sum(trench.cost for trench in self.trenches)

    @property
    def cable_cost(self) -> float:
        return sum(line.cable_cost for line in self.checked.lines)

    @property
    def new_transformers(self) -> list[TransformerChoice]:
        """Those of each substation that is to be built."""
        pairs = zip(self.network.substations, self.checked.transformers)
        return [choice for substation, choice in pairs if not substation.is_existing]

    @property
    def substation_cost(self) -> float:
        return sum(
            self.prices.substation(choice.count, choice.transformer.rating_kva)
            for choice in self.new_transformers
        )

    @cached_property
    def quantities(self) -> list[Quantity]:
        return take_off(self.checked, self.trenches, self.crossings)

    @property
    def fittings_cost(self) -> float:
        """Cabinets, tee joints and outgoing ways; where prices are itemised, all the rest too."""
        return sum(amount * self.prices.of(item, size) for item, size, amount in self.quantities)

    @property
    def total_cost(self) -> float:
        return self.trench_cost + self.cable_cost + self.substation_cost + self.fittings_cost
