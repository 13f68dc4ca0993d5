"""One substation with its consumers, for the steps that take a design zone by zone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..cables.records import SizedLine
from ..cables.sizing import size_lines
from ..cables.transformer import TransformerChoice, pick_transformer
from ..grid import Floats, Indices
from ..loads.pooling import counted_kw
from ..network.model import Network, NetworkBuilder, Substation
from ..progress import Progress
from ..routing.access import Landings
from ..routing.routes import Route, Terminals
from .brief import Brief
from .comparison import routes_from
from .zoning import Zoning


@dataclass(frozen=True, eq=False)
class Zone:
    members: Indices
    site: Landings  # of this one substation
    routes: Sequence[Route]  # one for each member, from substation 0
    given: int  # its index in `Brief.given`; -1 where it was sited

    def transformers(self, brief: Brief) -> TransformerChoice:
        return pick_transformer([brief.loads[i] for i in self.members], brief.transformers)

    def sized_alone(self, brief: Brief, progress: Progress) -> list[SizedLine]:
        """Each route, in a trench of its own."""
        transformer = self.transformers(brief).transformer
        demands = [
            replace(brief.demand(route.consumer, route.length), transformer=transformer)
            for route in self.routes
        ]
        return size_lines(demands, [], brief.catalogue, brief.sizing, progress.quiet())

    def moved(self, brief: Brief, zoning: Zoning, point: Floats, progress: Progress) -> Zone:
        terminals, routes = routes_from(brief, zoning.grid, point, self.members, progress)
        return replace(self, site=terminals.substations, routes=routes)

    def alone_in(self, zoning: Zoning) -> Zoning:
        terminals = Terminals.of_zone(zoning.terminals.consumers, self.site, 0, self.members)
        return replace(zoning, terminals=terminals, routes=list(self.routes), given=[self.given])


def zones_in(terminals: Terminals, routes: Sequence[Route], given: Sequence[int]) -> list[Zone]:
    own = {route.consumer: replace(route, substation=0) for route in routes}
    return [
        Zone(
            members,
            terminals.substations.select(np.array([substation])),
            [own[consumer] for consumer in members.tolist()],
            int(given[substation]),
        )
        for substation, members in terminals.zones()
    ]


def rezoned(brief: Brief, zoning: Zoning, zones: Sequence[Zone]) -> Zoning:
    """With these zones in the place of its own."""
    feeds = np.full(len(brief.loads), -1)
    routes = []
    for number, zone in enumerate(zones):
        feeds[zone.members] = number
        routes += [replace(route, substation=number) for route in zone.routes]
    routes.sort(key=lambda route: route.consumer)
    sites = [zone.site for zone in zones]
    substations = Landings(
        np.concatenate([site.points for site in sites]),
        np.concatenate([site.ground for site in sites]),
        np.concatenate([site.lead_in for site in sites]),
        np.concatenate([site.region for site in sites]),
        {},
        {number: site.services[0] for number, site in enumerate(sites) if site.services},
    )
    terminals = Terminals(zoning.terminals.consumers, substations, feeds)
    given, plan = [zone.given for zone in zones], zoning.plan
    if plan is not None:
        fed = ([brief.loads[index] for index in zone.members] for zone in zones)
        loads = np.array([counted_kw(each, brief.transformers.pooling) for each in fed])
        plan = replace(
            plan, terminals=terminals, existing=np.array(given), loads=loads, routes=routes
        )
    centre = zoning.load_centre if len(zones) == 1 else None
    return replace(
        zoning, terminals=terminals, routes=routes, given=given, plan=plan, load_centre=centre
    )


def joined_networks(
    brief: Brief,
    zoning: Zoning,
    substations: Sequence[Substation],
    parts: Sequence[tuple[Zone, Network]],
) -> Network:
    """Each part has one substation, and its zone's members for consumers."""
    builder = NetworkBuilder(substations, brief.unfed_consumers(zoning.reasons))
    for busbar, (zone, network) in enumerate(parts):
        builder.merge(network, [busbar], zone.members.tolist())
    return builder.build()
