"""From each consumer's own route to routes in common trenches."""

from __future__ import annotations

from collections.abc import Sequence

from ..fields.engine import Engine
from ..grid import CostGrid, Indices
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.relax import Pricer
from ..routing.routes import Route, Terminals, TracedBy, make_route
from .loops import open_loops
from .network import trench_network
from .overlay import overlay_routes
from .records import Cabling, Trench
from .search import share_trenches
from .tree import Branch, consumer_lines
from .yards import yard_trenches


def lay_in_shared_trenches(
    engine: Engine,
    grid: CostGrid,
    terminals: Terminals,
    routes: Sequence[Route],
    cabling: Cabling,
    progress: Progress,
    true_prices: CostGrid | None = None,
) -> tuple[list[Route], list[Trench]]:
    """The search keeps to `grid`. Where that shuts out private land, `true_prices` has it."""
    price = Pricer(engine, grid, progress)
    zones = search_zones(price, terminals, routes, cabling, progress, share=True)
    lines = {i: line for trees in zones for i, line in consumer_lines(trees[-1]).items()}
    noded = open_loops(price, lines, cabling)
    grid = true_prices or grid
    laid = [make_route(grid, terminals, i, noded[i], TracedBy.SHARED) for i in sorted(noded)]
    return laid, trench_network(grid, noded, cabling) + yard_trenches(grid, laid, cabling)


def search_zones(
    price: Pricer,
    terminals: Terminals,
    routes: Sequence[Route],
    cabling: Cabling,
    progress: Progress,
    *,
    share: bool,
) -> list[list[Branch]]:
    """For each zone, the tree of its overlaid routes; with `share`, also a searched one."""
    own, zones = {route.consumer: route.on_ground for route in routes}, terminals.zones()
    inner = progress if len(zones) == 1 else progress.quiet()

    def search(members: Indices) -> list[Branch]:
        lines = {consumer: own[consumer] for consumer in members.tolist()}
        trees = [overlay_routes(price, lines, cabling)]
        return [*trees, share_trenches(price, lines, trees[0], cabling, inner)] if share else trees

    return map_threaded(search, [members for _, members in zones], price.engine.threads, progress)
