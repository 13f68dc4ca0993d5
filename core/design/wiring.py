"""Trenches and cables, which depend on each other: cables price the trenches' detours, and
cables in one trench derate one another.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..cables.nearness import SAME_TRENCH_M, shared_stretches
from ..cables.records import Demand, SizedLine
from ..cables.sizing import size_lines
from ..grid import Points
from ..progress import Progress
from ..routing.relax import Pricer
from ..routing.routes import TracedBy
from ..trenches.laying import finish_laying
from ..trenches.overlay import overlay_routes
from ..trenches.records import Cabling, Trench, trenches_for
from ..trenches.search import share_trenches
from ..trenches.tree import consumer_lines
from .brief import Brief
from .records import Line
from .weighing import cable_price
from .zoning import Zoning


@dataclass(frozen=True)
class Wiring:
    lines: list[Line]
    trenches: list[Trench]

    def rank(self) -> tuple[int, float]:
        """Fewer failing lines first, then the lower cost."""
        cables = sum(line.sized.cable_cost for line in self.lines)
        trenches = sum(trench.cost for trench in self.trenches)
        return sum(not line.sized.ok for line in self.lines), cables + trenches


def wire(brief: Brief, zoning: Zoning, demands: Mapping[int, Demand], progress: Progress) -> Wiring:
    """`demands` are by consumer, with the lengths of the least-cost routes."""
    quiet = progress.quiet()
    alone = size_lines(list(demands.values()), [], brief.catalogue, brief.sizing, quiet)
    cabling = _cabling(brief, zoning, alone)
    price = Pricer(brief.engine, brief.grid, progress)
    own = {route.consumer: route.on_ground for route in zoning.routes}

    def wired(lines: Mapping[int, Points], progress: Progress) -> Wiring:
        return _size_in_trenches(brief, zoning, lines, cabling, demands, progress)

    laid: dict[int, Points] = {}
    for _, members in zoning.terminals.zones():
        share = progress.part(len(laid) / len(own), (len(laid) + len(members)) / len(own))
        routes = {consumer: own[consumer] for consumer in members.tolist()}
        best = consumer_lines(overlay_routes(price, routes, cabling))
        if brief.share_trenches:
            shared = consumer_lines(share_trenches(price, routes, cabling, share))
            # The search does not see the derating, which can make sharing dearer or fail a line.
            best = min(best, shared, key=lambda lines: wired(lines, quiet).rank())
        laid.update(best)

    return wired(laid, progress.part(1, 1))


def _cabling(brief: Brief, zoning: Zoning, alone: Sequence[SizedLine]) -> Cabling:
    cabling = Cabling.uniform(len(brief.loads), 0.0, brief.sizing.max_cables_in_trench)
    for route, line in zip(zoning.routes, alone):
        cabling.cables[route.consumer] = line.parallel
        cabling.price[route.consumer] = cable_price(brief, line)
        cabling.max_lengths[route.consumer] = zoning.max_lengths[route.consumer] - route.lead_in
    return cabling


def _size_in_trenches(
    brief: Brief,
    zoning: Zoning,
    lines: Mapping[int, Points],
    cabling: Cabling,
    demands: Mapping[int, Demand],
    progress: Progress,
) -> Wiring:
    traced_by = TracedBy.SHARED if brief.share_trenches else TracedBy.LEAST_COST
    routes, trenches = finish_laying(brief.grid, zoning.terminals, lines, cabling, traced_by)
    sized = size_lines(
        [replace(demands[route.consumer], length_m=route.length) for route in routes],
        # As sizecables does, so that trenches which run side by side count together.
        shared_stretches([[route.line] for route in routes], SAME_TRENCH_M, progress.quiet()),
        brief.catalogue,
        brief.sizing,
        progress,
    )
    cables = {route.consumer: line.parallel for route, line in zip(routes, sized)}
    counts = [sum(cables[consumer] for consumer in trench.consumers) for trench in trenches]
    return Wiring(
        [Line(*pair) for pair in zip(routes, sized)],
        [
            replace(trench, cables=count, trenches=trenches_for(count, cabling.max_cables))
            for trench, count in zip(trenches, counts)
        ],
    )
