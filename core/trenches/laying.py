"""From each consumer's own route to routes in common trenches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..fields.engine import Engine
from ..grid import CostGrid, Points
from ..progress import Progress
from ..routing.relax import Pricer
from ..routing.routes import Route, Terminals, TracedBy, make_route
from .network import node_lines, trench_network
from .records import Cabling, Trench
from .search import share_trenches
from .tree import consumer_lines
from .yards import yard_trenches


def lay_in_shared_trenches(
    engine: Engine,
    grid: CostGrid,
    terminals: Terminals,
    routes: Sequence[Route],
    cabling: Cabling,
    progress: Progress,
) -> tuple[list[Route], list[Trench]]:
    price = Pricer(engine, grid, progress)
    own = {route.consumer: route.on_ground for route in routes}
    lines: dict[int, Points] = {}
    for _, members in terminals.zones():
        share = progress.part(len(lines) / len(own), (len(lines) + len(members)) / len(own))
        zone = {i: own[i] for i in members.tolist()}
        lines.update(consumer_lines(share_trenches(price, zone, cabling, share)))
    return finish_laying(grid, terminals, lines, cabling, TracedBy.SHARED)


def finish_laying(
    grid: CostGrid,
    terminals: Terminals,
    lines: Mapping[int, Points],
    cabling: Cabling,
    traced_by: TracedBy,
) -> tuple[list[Route], list[Trench]]:
    """The routes, in the consumers' order, and the trenches of lines between landings."""
    noded = node_lines(lines)
    routes = [make_route(grid, terminals, i, noded[i], traced_by) for i in sorted(noded)]
    return routes, trench_network(grid, noded, cabling) + yard_trenches(grid, routes, cabling)
