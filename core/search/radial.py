"""A line for each consumer.

Trenches and cables depend on each other: cables price the trenches' detours, and cables in one
trench derate one another.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..cables.checked import check_network
from ..finish.finishing import priced, square_crossings
from ..grid import Points
from ..network.model import Network, NetworkBuilder, NodeKind
from ..network.trenches import Cabling
from ..progress import Progress
from ..routing.routes import TracedBy, make_route
from ..routing.straighten import Pricer
from ..trenches.loops import open_loops
from ..trenches.radial import RadialLines, search_zones
from .brief import Brief
from .presizing import cable_price, size_routes
from .zoning import Zone, Zoning, terminals_of

# Tuning; a judgement. Derating may take this share of what sharing saves, with no closer look.
_SURELY_PAYS = 0.5


def radial_network(
    brief: Brief, zoning: Zoning, zones: Sequence[Zone], progress: Progress
) -> Network:
    """The substations of some zones with a line to each member, and all the brief's consumers."""
    rules, cabling = brief.rules, _cabling(brief, zoning, zones, progress)
    price, quiet = Pricer(rules.engine, brief.grid, progress), progress.quiet()
    terminals, routes = terminals_of(brief, zones)

    def network_of(lines: Mapping[int, Points]) -> Network:
        builder = NetworkBuilder([zone.substation(brief) for zone in zones], brief.consumers)
        for consumer, line in sorted(lines.items()):
            route = make_route(brief.grid, terminals, consumer, line, TracedBy.SHARED)
            builder.feed(consumer, builder.extend(route.substation, route.line, NodeKind.CONSUMER))
        return builder.build()

    def rank(lines: Mapping[int, Points]) -> tuple[int, float]:
        design = priced(network_of(lines), brief.ground, rules, quiet)
        return sum(not line.ok for line in design.checked.lines), design.total_cost

    def surely_pays(lines: Mapping[int, Points], saving: float) -> bool:
        network = network_of(lines)
        sized = check_network(network, rules.electrical, quiet).lines
        expected = cabling.price[sorted(lines)] @ [span.length for span in network.spans]
        derating = sum(line.cable_cost for line in sized) - expected
        return all(line.ok for line in sized) and bool(derating < _SURELY_PAYS * saving)

    def cheaper(overlaid: RadialLines, shared: RadialLines) -> dict[int, Points]:
        """The search does not see the derating, which can make sharing dearer or fail a line."""
        lines, saving = open_loops(price, shared.lines, cabling), overlaid.cost - shared.cost
        if rules.cable_price is None and surely_pays(lines, saving):
            return lines
        return min(open_loops(price, overlaid.lines, cabling), lines, key=rank)

    share, laid = rules.share_trenches, {}
    found = search_zones(
        price,
        terminals,
        routes,
        cabling,
        progress.part(0, 0.7),
        share=share,
        alignment=brief.alignment,
    )
    for trees in progress.part(0.7, 0.9).each(found):
        laid.update(cheaper(*trees) if share else trees[0].lines)
    network = square_crossings(network_of(laid), brief.ground, rules, progress.part(0.9, 1))
    return _opened(brief, zoning, cabling, network, quiet)


def without_loops(
    brief: Brief, zoning: Zoning, zones: Sequence[Zone], network: Network, progress: Progress
) -> Network:
    """The lines of zones that were wired apart, led so that no two trenches meet twice."""
    return _opened(brief, zoning, _cabling(brief, zoning, zones, progress), network, progress)


def _opened(
    brief: Brief, zoning: Zoning, cabling: Cabling, network: Network, progress: Progress
) -> Network:
    """Squaring a crossing moves lines, and so can close a loop of trenches too."""
    fed = [network.consumers_at[span.end][0] for span in network.spans]
    lines = dict(sorted((consumer, span.line) for consumer, span in zip(fed, network.spans)))
    price = Pricer(brief.rules.engine, brief.grid, progress)
    opened = open_loops(price, lines, replace(cabling, max_lengths=zoning.max_lengths))
    return replace(network, spans=[replace(s, line=opened[i]) for i, s in zip(fed, network.spans)])


def _cabling(brief: Brief, zoning: Zoning, zones: Sequence[Zone], progress: Progress) -> Cabling:
    most = brief.rules.electrical.sizing.max_cables_in_trench
    cabling = Cabling.uniform(len(brief.loads), 0.0, most)
    for zone in zones:
        lines = size_routes(brief, zone.routes, zone.transformers(brief).transformer, progress)
        for route, line in zip(zone.routes, lines):
            consumer = route.consumer
            cabling.cables[consumer] = line.parallel
            cabling.price[consumer] = cable_price(brief, line)
            cabling.max_lengths[consumer] = zoning.max_lengths[consumer] - route.approaches
    return cabling
