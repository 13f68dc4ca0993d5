"""A zone's cost with a trench for each line: from its site, and from its centre of loads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..cables.records import Transformer
from ..cables.sizing import size_lines
from ..grid import CostGrid, Floats, Indices
from ..progress import Progress
from ..routing.routes import Route, Terminals, least_cost_routes
from ..siting.zone import centre_of_loads
from ..trenches.records import trenches_for
from .brief import Brief


def separate_cost(
    brief: Brief, routes: Sequence[Route], transformer: Transformer, progress: Progress
) -> float:
    demands = [replace(brief.demand(r.consumer, r.length), transformer=transformer) for r in routes]
    sized = size_lines(demands, [], brief.catalogue, brief.sizing, progress.quiet())
    most = brief.sizing.max_cables_in_trench
    return sum(
        line.cable_cost
        + trenches_for(line.parallel, most) * route.digging_cost(brief.conditions.grid)
        for line, route in zip(sized, routes)
    )


def routes_from(
    brief: Brief, grid: CostGrid, start: Floats, members: Indices, progress: Progress
) -> tuple[Terminals, list[Route]]:
    """A new substation on its members' ground, and its least-cost routes over `grid`."""
    site = brief.terrain.land(start[None], [[brief.consumers.region[members[0]]]])
    terminals = Terminals.of_zone(brief.consumers, site, 0, members)
    return terminals, least_cost_routes(brief.engine, grid, terminals, progress.quiet())


def load_centre(brief: Brief, members: Indices) -> tuple[Floats, Floats]:
    """The centre of loads, and the nearest cell to it where a substation may stand."""
    consumers, grid = brief.consumers, brief.grid
    centre = centre_of_loads(consumers.points[members], brief.kilowatts[members])
    ground = brief.sites.nearest_ground(centre, consumers.region[members[0]])
    return centre, grid.centres(grid.cells_at(ground))
