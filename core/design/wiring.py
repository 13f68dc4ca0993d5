"""A line for each consumer. Trenches and cables depend on each other: cables price the trenches'
detours, and cables in one trench derate one another.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..cables.records import SizedLine
from ..grid import Indices, Points
from ..network.building import NetworkBuilder
from ..network.records import Network, NodeKind, Substation
from ..progress import Progress
from ..routing.relax import Pricer
from ..routing.routes import TracedBy, make_route
from ..trenches.network import node_lines
from ..trenches.overlay import overlay_routes
from ..trenches.records import Cabling
from ..trenches.search import share_trenches
from ..trenches.tree import consumer_lines
from .brief import Brief
from .finishing import finish
from .weighing import cable_price
from .zoning import Zoning


def wire_radially(
    brief: Brief,
    zoning: Zoning,
    substations: Sequence[Substation],
    alone: Sequence[SizedLine],
    progress: Progress,
) -> Network:
    """`alone` are the lines of `zoning.routes`, each sized in a trench of its own."""
    cabling = _cabling(brief, zoning, alone)
    price = Pricer(brief.engine, brief.grid, progress)
    own = {route.consumer: route.on_ground for route in zoning.routes}

    def network_of(lines: Mapping[int, Points]) -> Network:
        builder = NetworkBuilder(substations, brief.unfed_consumers(zoning.reasons))
        for consumer, line in sorted(node_lines(lines).items()):
            route = make_route(brief.grid, zoning.terminals, consumer, line, TracedBy.SHARED)
            end = builder.extend(
                route.substation, route.line, NodeKind.CONSUMER, lead_in_m=route.lead_in
            )
            builder.feed(consumer, end)
        return builder.build()

    def rank(lines: Mapping[int, Points]) -> tuple[int, float]:
        design = finish(network_of(lines), brief.conditions, progress.quiet())
        return sum(not line.ok for line in design.checked.lines), design.total_cost

    def wire_zone(members: Indices, share: Progress) -> Mapping[int, Points]:
        routes = {consumer: own[consumer] for consumer in members.tolist()}
        overlaid = consumer_lines(overlay_routes(price, routes, cabling))
        if not brief.share_trenches:
            return overlaid
        # The search does not see the derating, which can make sharing dearer or fail a line.
        return min(
            overlaid, consumer_lines(share_trenches(price, routes, cabling, share)), key=rank
        )

    laid: dict[int, Points] = {}
    for _, members in zoning.terminals.zones():
        done = len(laid) / len(own)
        laid.update(wire_zone(members, progress.part(done, done + len(members) / len(own))))
    return network_of(laid)


def _cabling(brief: Brief, zoning: Zoning, alone: Sequence[SizedLine]) -> Cabling:
    cabling = Cabling.uniform(len(brief.loads), 0.0, brief.sizing.max_cables_in_trench)
    for route, line in zip(zoning.routes, alone):
        cabling.cables[route.consumer] = line.parallel
        cabling.price[route.consumer] = cable_price(brief, line)
        cabling.max_lengths[route.consumer] = zoning.max_lengths[route.consumer] - route.approaches
    return cabling
