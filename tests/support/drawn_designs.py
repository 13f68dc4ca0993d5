"""Designs whose routes are straight lines, so that every quantity is known beforehand."""

from dataclasses import replace

import numpy as np

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.checked import ElectricalRules
from cableroute.core.cables.options import SizingOptions
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.finish.conditions import Ground, Rules
from cableroute.core.finish.design import Placement, Search, SiteComparison
from cableroute.core.finish.finishing import finish
from cableroute.core.geometry.line_costs import price_line
from cableroute.core.grid import CostGrid
from cableroute.core.land.sites import PricedSite
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, Substation
from cableroute.core.prices import Prices
from cableroute.core.progress import Progress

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
    grid = grid or block_grid()
    ends, sites = np.array(ends, dtype=float), np.array(sites, dtype=float)
    feeds = np.linalg.norm(ends[:, None] - sites, axis=2).argmin(axis=1)
    builder = NetworkBuilder(
        [Substation(f"TS-{index + 1}", site) for index, site in enumerate(sites)],
        [
            Consumer(
                names[index] if names else f"House {index + 1}",
                end,
                Load(loads[index], 0.95, categories[index] if categories else 3),
            )
            for index, end in enumerate(ends)
        ],
    )
    for index, feed in enumerate(feeds.tolist()):
        line = np.array([sites[feed], ends[index]])
        builder.feed(index, builder.extend(feed, line, NodeKind.CONSUMER))
    design = finished(builder.build(), grid, sizing, placement)
    compared = []
    for index in range(len(sites)):
        spans = design.network.spans_from[index]
        cost = sum(price_line(grid, design.network.spans[span].line) for span in spans)
        cost += sum(design.checked.lines[span].cable_cost for span in spans)
        centre = PricedSite(ends[feeds == index].mean(axis=0), 1.25 * cost) if spans else None
        compared.append(SiteComparison(cost, centre))
    centres = grid.centres(np.moveaxis(np.indices(grid.shape), 0, -1))
    field = sum(1000 * np.linalg.norm(centres - end, axis=-1) for end in ends)
    field_zone = np.linalg.norm(centres[:, :, None] - sites, axis=-1).argmin(axis=-1)
    search = Search(np.where(grid.passable, field, np.inf), field_zone, compared)
    return replace(design, search=search, settings=[("Cell size", "1 m")])


def finished(network, grid=None, sizing=None, placement=NORTH_UP, surroundings=(), **rules):
    electrical = ElectricalRules(
        shipped_catalogue(), sizing or SizingOptions(), TransformerOptions()
    )
    ground = Ground(grid or block_grid(), placement, surroundings)
    rules = Rules(electrical, **{"prices": Prices(flat_substation=SUBSTATION_COST), **rules})
    return replace(finish(network, ground, rules, Progress()), title="Block 7")


def with_network(design, **changes):
    """The same design with parts of its network replaced, and not checked again."""
    network = replace(design.network, **changes)
    supply = [*design.checked.supply, *[None] * len(network.consumers)][: len(network.consumers)]
    return replace(design, checked=replace(design.checked, network=network, supply=supply))
