"""A line for each consumer. Trenches and cables depend on each other: cables price the trenches'
detours, and cables in one trench derate one another.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..cables.checked import check_network
from ..finish.finishing import finish
from ..grid import Points
from ..network.model import Network, NetworkBuilder, NodeKind, Substation
from ..progress import Progress
from ..routing.relax import Pricer
from ..routing.routes import TracedBy, make_route
from ..trenches.loops import open_loops
from ..trenches.radial import RadialLines, search_zones
from ..trenches.records import Cabling
from .brief import Brief
from .weighing import cable_price
from .zones import zones_in
from .zoning import Zoning


def wire_radially(
    brief: Brief,
    zoning: Zoning,
    substations: Sequence[Substation],
    progress: Progress,
) -> Network:
    cabling = _cabling(brief, zoning, progress)
    price = Pricer(brief.engine, brief.grid, progress)

    def network_of(lines: Mapping[int, Points]) -> Network:
        builder = NetworkBuilder(substations, brief.unfed_consumers(zoning.reasons))
        for consumer, line in sorted(lines.items()):
            route = make_route(brief.grid, zoning.terminals, consumer, line, TracedBy.SHARED)
            end = builder.extend(
                route.substation, route.line, NodeKind.CONSUMER, lead_in_m=route.lead_in
            )
            builder.feed(consumer, end)
        return builder.build()

    def rank(lines: Mapping[int, Points]) -> tuple[int, float]:
        design = finish(network_of(lines), brief.conditions, progress.quiet())
        return sum(not line.ok for line in design.checked.lines), design.total_cost

    def surely_pays(lines: Mapping[int, Points], saving: float) -> bool:
        network = network_of(lines)
        sized = check_network(network, brief.conditions.electrical, progress.quiet()).lines
        expected = cabling.price[sorted(lines)] @ [span.length for span in network.spans]
        derating = sum(line.cable_cost for line in sized) - expected
        return all(line.ok for line in sized) and bool(derating < saving / 2)

    def cheaper(overlaid: RadialLines, shared: RadialLines) -> dict[int, Points]:
        """The search does not see the derating, which can make sharing dearer or fail a line."""
        lines, saving = open_loops(price, shared.lines, cabling), overlaid.cost - shared.cost
        if brief.cable_price is None and surely_pays(lines, saving):
            return lines
        return min(open_loops(price, overlaid.lines, cabling), lines, key=rank)

    ends, searching = (zoning.terminals, zoning.routes), progress.part(0, 0.8)
    zones = search_zones(price, *ends, cabling, searching, share=brief.share_trenches)
    laid: dict[int, Points] = {}
    for trees in progress.part(0.8, 1).each(zones):
        laid.update(cheaper(*trees) if brief.share_trenches else trees[0].lines)
    return network_of(laid)


def without_loops(brief: Brief, zoning: Zoning, network: Network, progress: Progress) -> Network:
    """Zones are wired apart, and squaring moves their lines, so trenches may yet meet twice."""
    spans = {
        index: network.span_into[node]
        for index, consumer in enumerate(network.consumers)
        for node in consumer.nodes
    }
    cabling = replace(_cabling(brief, zoning, progress), max_lengths=zoning.max_lengths)
    lines = {index: network.spans[span].line for index, span in spans.items()}
    opened = open_loops(Pricer(brief.engine, brief.grid, progress), lines, cabling)
    moved = {spans[i]: replace(network.spans[spans[i]], line=line) for i, line in opened.items()}
    return replace(network, spans=[moved.get(*each) for each in enumerate(network.spans)])


def _cabling(brief: Brief, zoning: Zoning, progress: Progress) -> Cabling:
    cabling = Cabling.uniform(len(brief.loads), 0.0, brief.sizing.max_cables_in_trench)
    for zone in zones_in(zoning.terminals, zoning.routes, zoning.given):
        for route, line in zip(zone.routes, zone.sized_alone(brief, progress)):
            consumer = route.consumer
            cabling.cables[consumer] = line.parallel
            cabling.price[consumer] = cable_price(brief, line)
            cabling.max_lengths[consumer] = zoning.max_lengths[consumer] - route.approaches
    return cabling
