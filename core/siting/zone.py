"""One zone's site, beside the classical centre of its loads."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..fields.engine import Engine
from ..geometry.line_costs import price_line
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..progress import Progress
from ..routing.access import Landings, Terrain
from ..routing.routes import Terminals, least_cost_routes
from .appraise import Site
from .search import find_sites


@dataclass(frozen=True)
class ZoneSiting:
    """Costs are those of the whole routes, with the passable ground under their lead-ins."""

    cumulative: Floats
    sites: list[Site]
    # One that falls in a building is priced from the nearest ground, as if it stood there.
    load_centre: Site


def centre_of_loads(points: Points, loads: Floats) -> Floats:
    """The classical site: the mean of the points, weighted by load."""
    return np.average(points, axis=0, weights=loads if loads.any() else None)


def site_zone(
    engine: Engine,
    terrain: Terrain,
    consumers: Landings,
    members: Indices,
    weights: Floats,
    loads: Floats,
    permitted: Mask,
    progress: Progress,
    count: int = 1,
) -> ZoneSiting:
    """Site a substation for `members`, which have landed on one region.

    `weights` and `loads` are those of all consumers.
    """
    grid = terrain.grid
    centre = centre_of_loads(consumers.points[members], loads[members])
    siting = find_sites(
        engine,
        grid,
        consumers.ground[members],
        weights[members],
        permitted,
        progress,
        count=count,
        compare=terrain.nearest_ground(centre, consumers.region[members[0]]),
    )
    lead_ins = sum(weights[i] * price_line(grid, consumers.approach(i)) for i in members.tolist())
    return ZoneSiting(
        siting.cumulative,
        [replace(site, cost=site.cost + lead_ins) for site in siting.sites],
        Site(centre, siting.compared + lead_ins),
    )


def repriced(
    siting: ZoneSiting,
    engine: Engine,
    terrain: Terrain,
    true_prices: CostGrid,
    consumers: Landings,
    weights: Floats,
    progress: Progress,
) -> ZoneSiting:
    """The same places by the ground's own prices, where the terrain shuts out private land."""
    members = consumers.landed
    region = consumers.region[members[0]]

    def priced(site: Site) -> Site:
        start = terrain.land(terrain.nearest_ground(site.point, region)[None], [[region]])
        terminals = Terminals.of_zone(consumers, start, 0, members)
        routes = least_cost_routes(engine, terrain.grid, terminals, progress)
        costs = [price_line(true_prices, route.line) for route in routes]
        return replace(site, cost=float(weights[members] @ costs))

    sites = [priced(site) for site in siting.sites]
    return replace(siting, sites=sites, load_centre=priced(siting.load_centre))
