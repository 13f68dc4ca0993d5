"""Branching feeders for one zone. The search proposes, and the finished design decides."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..feeders.ground import Entry, Ground
from ..feeders.search import FeederSearch, Task
from ..finish.design import Design
from ..finish.finishing import finish, square_crossings
from ..geometry.lines import line_length
from ..grid import Points
from ..network.model import Consumer, Network, Substation
from ..progress import Progress
from ..routing.routes import Route
from ..siting.appraise import Site
from ..trenches.tree import TrenchTree
from .brief import Brief
from .weighing import cable_price
from .zones import Zone
from .zoning import Zoning

# The shares of the electrical limits kept in reserve, one after another, while a check fails.
_MARGINS = (0.06, 0.15, 0.3)


class Rank(NamedTuple):
    """The less the better, field by field."""

    failing: int  # consumers
    extra_ways: float
    cost: float


class Wired(NamedTuple):
    zone: Zone
    design: Design  # of its one substation, with its members for consumers
    rank: Rank
    is_radial: bool = False  # by the search of SCHEME 0
    centre: Site | None = None  # of loads, with the network's cost from there, if it was ranked

    @property
    def lines(self) -> list[Points]:
        return [span.line for span in self.design.network.spans]

    @property
    def network_cost(self) -> float:
        return self.design.total_cost - self.design.substation_cost


def wire_branching(brief: Brief, zone: Zone, search: FeederSearch, progress: Progress) -> Wired:
    task, points = search.task, brief.consumers.points
    consumers = [Consumer(brief.names[i], points[i], brief.loads[i]) for i in zone.members.tolist()]
    site = Substation("", zone.site.points[0])

    def wired(tree: TrenchTree, margin: float = 0.0) -> tuple[Wired, TrenchTree]:
        layout = search.lay(tree, margin)
        network = layout.network(site, consumers, task.options.tap, brief.conditions.grid)
        network = square_crossings(network, brief.conditions, progress.quiet())
        return judged(brief, zone, network, task.max_ways, progress), tree

    def better(*found: tuple[Wired, TrenchTree]) -> tuple[Wired, TrenchTree]:
        return min(found, key=lambda each: each[0].rank)

    best = better(*map(wired, search.trees(progress.part(0, 0.8))))
    if best[0].rank.failing > task.hopeless or best[0].rank.extra_ways:
        best = better(best, wired(search.direct_tree()))
    for margin in progress.part(0.8, 1).each(_MARGINS):
        if best[0].rank.failing > task.hopeless:
            best = better(best, wired(best[1], margin))
    return best[0]


def judged(
    brief: Brief, zone: Zone, network: Network, max_ways: float, progress: Progress
) -> Wired:
    design = finish(network, brief.conditions, progress.quiet())
    failing = sum(bool(each and each.failures) for each in design.checked.supply)
    extra = max(design.checked.ways(0) - max_ways, 0)
    return Wired(zone, design, Rank(failing, extra, design.total_cost))


def feeder_ground(brief: Brief, progress: Progress) -> Ground:
    given = brief.conditions
    return Ground(brief.engine, brief.grid, given.grid, given.land, given.surroundings, progress)


def feeder_task(brief: Brief, zoning: Zoning, zone: Zone, progress: Progress) -> Task:
    choice, alone = zone.transformers(brief), zone.sized_alone(brief, progress)
    site = Entry.of(zone.site, 0)

    def entry(route: Route) -> Entry:
        own = Entry.of(brief.consumers, route.consumer)
        is_indoors = len(route.line) == 2 and not line_length(route.on_ground) and route.lead_ins
        return own._replace(outdoors=site.outdoors[:1], is_direct=True) if is_indoors else own

    # A line that must be longer than MAX_LENGTH is reported; it is at least not made longer still.
    lengths = np.array([route.length for route in zone.routes])
    return Task(
        loads=[brief.loads[i] for i in zone.members],
        entries=[entry(route) for route in zone.routes],
        routes=[route.on_ground for route in zone.routes],
        own_prices=np.array([cable_price(brief, line) for line in alone]),
        own_cables=np.array([line.parallel for line in alone]),
        limits=np.maximum(zoning.max_lengths[zone.members], lengths),
        hopeless=sum(not line.ok for line in alone),
        site=site,
        transformer=choice.transformer,
        max_ways=brief.feeders.max_ways * choice.count or math.inf,
        rules=brief.conditions.electrical,
        prices=brief.conditions.prices,
        options=brief.feeders,
        is_thorough=not zoning.is_district,
    )
