"""The cumulative field and the centre of loads of each zone of a district plan."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..district.records import Plan
from ..grid import Floats, Indices, Window
from ..parallel import map_threaded
from ..pricing import price_line
from ..progress import Progress
from ..routing.least_cost import least_cost_lines
from ..siting.appraise import Site
from ..siting.zone import centre_of_loads, lead_in_cost
from .brief import Brief

# In metres, round a zone's routes.
_MARGIN = 60.0
# Ground is shared out among the zones in squares of this many cells a side.
_SHARE_CELLS = 4


def zone_fields(brief: Brief, plan: Plan, progress: Progress) -> tuple[Floats, list[Site | None]]:
    """One raster that holds each zone's field on the ground nearest to its routes' vertices."""
    grid, consumers, zones = brief.grid, brief.consumers, plan.terminals.zones()
    vertices = np.concatenate([route.line for route in plan.routes])
    owners = np.concatenate([[route.substation] * len(route.line) for route in plan.routes])
    nearest = cKDTree(vertices)
    cumulative = np.full(grid.shape, np.inf)
    for substation, members in progress.part(0, 0.7).each(zones):
        window = grid.window_around(vertices[owners == substation], _MARGIN)
        part, origin = grid.crop(window)
        cells = part.cells_at(consumers.ground[members] - origin)
        field = brief.engine.summed_fields(part, cells, brief.weights[members], progress.quiet())
        own = owners[_nearest_vertex(brief, window, nearest)] == substation
        cumulative[window][own] = field[own]

    def load_centre(zone: tuple[int, Indices]) -> Site | None:
        substation, members = zone
        if plan.existing[substation] >= 0:
            return None
        centre = centre_of_loads(consumers.points[members], brief.kilowatts[members])
        start = brief.terrain.nearest_ground(centre, consumers.region[members[0]])
        lines = least_cost_lines(
            brief.engine, grid, start, consumers.ground[members], progress.quiet()
        )
        cost = brief.weights[members] @ [price_line(grid, line) for line in lines]
        return Site(centre, float(cost) + lead_in_cost(grid, consumers, members, brief.weights))

    return cumulative, map_threaded(load_centre, zones, brief.engine.threads, progress.part(0.7, 1))


def _nearest_vertex(brief: Brief, window: Window, vertices: cKDTree) -> Indices:
    rows, columns = (np.arange(part.start, part.stop) // _SHARE_CELLS for part in window)
    squares = np.moveaxis(np.mgrid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 0, -1)
    nearest = vertices.query(brief.grid.centres(squares) * _SHARE_CELLS)[1]
    return nearest[np.ix_(rows - rows[0], columns - columns[0])]
