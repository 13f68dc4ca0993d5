"""Designs whose routes are straight lines, so that every quantity is known beforehand."""

import numpy as np

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.records import Demand, SizingOptions
from cableroute.core.cables.sizing import size_lines
from cableroute.core.cables.transformer import TransformerOptions, assign_transformers
from cableroute.core.design.records import Design, Line, Placement, Zone
from cableroute.core.grid import CostGrid, line_length
from cableroute.core.pricing import metres_by_price, price_line
from cableroute.core.progress import Progress
from cableroute.core.routing.routes import Route, TracedBy
from cableroute.core.siting.appraise import Site
from cableroute.core.trenches.records import Trench

NORTH_UP = Placement("EPSG:32637", np.array([410_000.0, 6_180_200.0]), np.diag([1.0, -1.0]))
SUBSTATION_COST = 3_000_000.0
AWKWARD_NAMES = ["=1+1", "<b>", "1-2", "007", 'a;"b"', "@x", "a\x00\x1bb", "_x0041_", "8 марта"]


def block_grid():
    """300 × 200 m at 1000 a metre, with a road at 4000 from x = 200 to 210, and one building."""
    cost = np.full((200, 300), 1000.0)
    cost[:, 200:210] = 4000.0
    cost[20:50, 110:150] = np.inf
    return CostGrid(cost)


def drawn_design(
    ends=((250, 100), (100, 40), (60, 130)),
    loads=(100, 50, 20),
    names=None,
    categories=None,
    sites=((100, 100),),
    grid=None,
    sizing=None,
    placement=NORTH_UP,
):
    """Each consumer has a trench of its own from the nearest site."""
    grid, sizing, catalogue = grid or block_grid(), sizing or SizingOptions(), shipped_catalogue()
    ends, sites = np.array(ends, dtype=float), np.array(sites, dtype=float)
    feeds = np.linalg.norm(ends[:, None] - sites, axis=2).argmin(axis=1)
    routes, demands = [], []
    for index, feed in enumerate(feeds.tolist()):
        line = np.array([sites[feed], ends[index]])
        cost = price_line(grid, line)
        routes.append(Route(index, feed, line, cost, TracedBy.LEAST_COST, line))
        name = names[index] if names else f"House {index + 1}"
        category = categories[index] if categories else 3
        demands.append(Demand(name, loads[index], 0.95, line_length(line), category, str(feed)))
    demands, transformers = assign_transformers(demands, TransformerOptions(), Progress())
    sized = size_lines(demands, [], catalogue, sizing, Progress())
    trenches = [
        Trench(route.line, (route.consumer,), line.parallel, 1, metres_by_price(grid, route.line))
        for route, line in zip(routes, sized)
    ]
    zones = []
    for index, site in enumerate(sites):
        centre = ends[feeds == index].mean(axis=0)
        cost = sum(route.cost for route in routes if route.substation == index)
        choice, compared = transformers[str(index)], Site(centre, 1.25 * cost)
        zones.append(Zone(f"TS-{index + 1}", site, False, choice, SUBSTATION_COST, cost, compared))
    centres = grid.centres(np.moveaxis(np.indices(grid.shape), 0, -1))
    field = sum(1000 * np.linalg.norm(centres - end, axis=-1) for end in ends)
    return Design(
        title="Block 7",
        grid=grid,
        placement=placement,
        cumulative=np.where(grid.passable, field, np.inf),
        field_zone=np.linalg.norm(centres[:, :, None] - sites, axis=-1).argmin(axis=-1),
        zones=zones,
        lines=[Line(*pair) for pair in zip(routes, sized)],
        trenches=trenches,
        unreached=[],
        catalogue=catalogue,
        sizing=sizing,
        transformers=TransformerOptions(),
        separate_cost=sum(route.cost + line.cable_cost for route, line in zip(routes, sized)),
        settings=[("Cell size", "1 m")],
        notes=[],
    )
