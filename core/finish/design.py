"""A finished design: everything that its layers, tables, report and drawings are made from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..cables.checked import CheckedNetwork
from ..crossings.finding import Crossing
from ..grid import CostGrid, Floats, Mask, NDArray, Points
from ..land.sites import PricedSite
from ..network.model import Network, Problem, Span, State
from ..network.trenches import Trench
from ..prices import Prices
from ..surface.features import MapFeature
from .conditions import Ground, Placement, Rules
from .quantities import Quantity, take_off
from .totals import Totals, add_up
from .verdict import Verdict, judge


@dataclass(frozen=True)
class SiteComparison:
    """Trenches and cables with a trench for each consumer, from a site and from its rivals."""

    routes_cost: float
    load_centre: PricedSite | None  # None for an existing substation, which was not sited
    # Where sites were ranked by their finished networks: this one's, and the centre's is its like.
    finished_cost: float | None = None

    @property
    def site_cost(self) -> float:
        """What the cost from the centre of loads is to be compared with."""
        return self.routes_cost if self.finished_cost is None else self.finished_cost


@dataclass(frozen=True)
class PlanSummary:
    """What the log tells of a district plan."""

    is_existing: Mask  # of each substation
    loads: Floats  # in kW, of each substation
    longest_route_m: float
    timed_out: bool


@dataclass(frozen=True)
class Search:
    """What the search saw on its way. A network that was drawn has none of this."""

    # Each zone's own cumulative field on the ground nearest to it; inf elsewhere.
    cumulative: Floats
    field_zone: NDArray[np.int16]  # whose field each cell holds
    sites: Sequence[SiteComparison]  # one for each substation
    plan: PlanSummary | None = None  # where several sites were planned
    capacity_kw: float = math.inf  # of a new substation, in that plan
    # Where the user fixed the sites: those that the search would take, and that design's total.
    free_sites: Floats | None = None
    free_cost: float | None = None
    alignment_cost: float = 0.0  # about what following streets and walls adds, if that was asked

    @property
    def separate_cost(self) -> float:
        """Trenches and cables if each consumer took its least-cost route in a trench of its own."""
        return sum(site.routes_cost for site in self.sites)


@dataclass(frozen=True)
class ConnectionOption:
    """One way to connect an applicant."""

    consumer: int  # its id
    rank: int  # from 1, which is the way that was taken; 0 where it is ruled out
    source: str  # the point of connection, in the user's language
    line: Points
    cost: float  # that it adds to the work
    reinforcement: float  # the part of that which mends the old network
    drop_pct: float | None
    reason: str = ""  # why it is ruled out, or needs reinforcement


@dataclass(frozen=True)
class Extension:
    """What an extension started from, and what it chose among."""

    before: Network
    options: Sequence[ConnectionOption]
    # For each span of the design: whether it was there, and no check of it has become worse.
    is_no_worse: Sequence[bool]
    dropped: Sequence[Span] = ()  # new lines that were joined to nothing, and so not in `before`


@dataclass(frozen=True)
class Design:
    """A network with its cables, trenches, crossings and problems, and what it all costs."""

    ground: Ground
    rules: Rules
    checked: CheckedNetwork
    trenches: Sequence[Trench]  # those that the work digs
    crossings: Sequence[Crossing]
    title: str = ""
    search: Search | None = None
    extension: Extension | None = None
    # Gaps, loops, private land, clearances, broken site rules: all but the electrical checks.
    problems: Sequence[Problem] = ()
    # The inputs and settings, as (subject, value) in the user's language.
    settings: Sequence[tuple[str, str]] = ()
    # What the run warned of or assumed, beyond failing lines, problems and unfed consumers.
    notes: Sequence[str] = ()
    whole: Design | None = None  # of which this is the part that the work touches

    @property
    def network(self) -> Network:
        """The network, with an id and a mark on every element."""
        return self.checked.network

    @property
    def grid(self) -> CostGrid:
        """The prices of digging."""
        return self.ground.grid

    @property
    def placement(self) -> Placement:
        """Where the plane lies in the user's CRS."""
        return self.ground.placement

    @property
    def surroundings(self) -> Sequence[MapFeature]:
        """What is on the map."""
        return self.ground.surroundings

    @property
    def prices(self) -> Prices:
        """The prices of all but the digging and the cables."""
        return self.rules.prices

    @cached_property
    def verdict(self) -> Verdict:
        """Whether it passes: the one verdict that the log and every document repeat."""
        if self.whole:
            return self.whole.verdict
        return replace(
            judge(self.checked, self.problems),
            lines_as_before=len(self.failing_as_before),
            overloaded_as_before=self._overloaded_as_before(),
        )

    @cached_property
    def failing_as_before(self) -> set[int]:
        """The spans that fail as they did before an extension, and no worse."""
        each = zip(self.checked.lines, self.extension.is_no_worse if self.extension else ())
        return {index for index, (line, is_old) in enumerate(each) if is_old and not line.ok}

    def _overloaded_as_before(self) -> int:
        """How many overloaded substations an extension left alone, with no consumer added."""
        if self.extension is None:
            return 0
        before, now = self.extension.before, self.network
        fed = {each.id: before.members(index) for index, each in enumerate(before.substations)}
        return sum(
            choice.is_overloaded and each.is_existing and fed[each.id] == now.members(index)
            for index, (each, choice) in enumerate(zip(now.substations, self.checked.transformers))
        )

    @cached_property
    def totals(self) -> Totals:
        """Its counts, lengths and greatest figures."""
        return add_up(self.checked, self.trenches)

    @property
    def trench_cost(self) -> float:
        """The cost of digging."""
        return sum(trench.cost for trench in self.trenches)

    @property
    def cable_cost(self) -> float:
        """The cost of the cable to be bought."""
        return sum(line.cable_cost for line in self.checked.lines)

    @property
    def substation_cost(self) -> float:
        """The cost of the new substations, and of the transformers of those that are replaced."""
        prices = {State.NEW: self.prices.substation, State.REPLACED: self.prices.transformers}
        return sum(
            prices[substation.state](choice.count, choice.transformer.rating_kva)
            for substation, choice in zip(self.network.substations, self.checked.transformers)
            if substation.state.is_built
        )

    @cached_property
    def quantities(self) -> list[Quantity]:
        """The fittings, materials and work that it needs."""
        return take_off(self.checked, self.trenches, self.crossings)

    @property
    def fittings_cost(self) -> float:
        """The cost of cabinets, joints and ways; where prices are itemised, of the rest too."""
        return sum(amount * self.prices.of(item, size) for item, size, amount in self.quantities)

    @property
    def total_cost(self) -> float:
        """The cost of all the work."""
        return self.trench_cost + self.cable_cost + self.substation_cost + self.fittings_cost
