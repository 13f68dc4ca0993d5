"""Shared trenches on uniform ground against a search of every tree."""

import numpy as np
import pytest
from scipy.optimize import minimize

from cableroute.core.grid import CostGrid
from cableroute.core.network.trenches import Cabling
from cableroute.core.progress import Progress
from cableroute.core.routing.access import Terrain
from cableroute.core.routing.routes import connect, least_cost_routes
from cableroute.core.trenches.radial import lay_in_shared_trenches
from support.engines import engine_or_numpy

SILENT = Progress()
GRID = CostGrid(np.ones((120, 120)))


def binary_trees(leaves):
    if len(leaves) == 1:
        yield leaves[0]
        return
    for mask in range(2 ** (len(leaves) - 1) - 1):
        left = [leaves[0], *(leaf for i, leaf in enumerate(leaves[1:]) if mask >> i & 1)]
        for first in binary_trees(left):
            for second in binary_trees([leaf for leaf in leaves if leaf not in left]):
                yield first, second


def best_cost(tree, points, cable_price):
    """With the tree's shape fixed, the cost is convex in its junctions. Point 0 is the root."""
    legs, junctions = [], []

    def walk(node, parent):
        if isinstance(node, tuple):
            junctions.append(index := len(points) + len(junctions))
            cables = sum(walk(child, index) for child in node)
        else:
            index, cables = node, 1
        legs.append((parent, index, 1 + cable_price * cables))
        return cables

    walk(tree, 0)
    first, second, weights = map(np.array, zip(*legs))

    def cost(flat):
        nodes = np.vstack([points, flat.reshape(-1, 2)])
        steps = nodes[first] - nodes[second]
        lengths = np.sqrt((steps**2).sum(axis=1) + 1e-4)
        slope = np.zeros_like(nodes)
        np.add.at(slope, first, (weights / lengths)[:, None] * steps)
        np.subtract.at(slope, second, (weights / lengths)[:, None] * steps)
        return weights @ lengths, slope[len(points) :].ravel()

    return minimize(cost, np.tile(points.mean(axis=0), len(junctions)), jac=True).fun


def shared(points, cabling):
    engine = engine_or_numpy()
    terminals = connect(engine, Terrain(GRID, 0, SILENT), points[1:], points[:1], None, SILENT)
    separate = least_cost_routes(engine, GRID, terminals, SILENT)
    return lay_in_shared_trenches(engine, GRID, terminals, separate, cabling, SILENT)


@pytest.mark.parametrize("cable_price", [0, 0.3, 1])
@pytest.mark.parametrize("seed", range(8))
def test_four_consumers_get_the_best_of_all_trees(seed, cable_price):
    points = np.random.default_rng(seed).uniform(5, 115, (5, 2))
    routes, trenches = shared(points, Cabling.uniform(4, cable_price, 0))
    found = sum(t.cost for t in trenches) + cable_price * sum(route.length for route in routes)
    exact = min(best_cost(tree, points, cable_price) for tree in binary_trees([1, 2, 3, 4]))
    assert found == pytest.approx(exact, rel=0.005)


def test_sharing_makes_no_cable_longer_than_its_limit():
    points = np.array([(10, 10), (110, 10), (110, 60), (105, 110), (60, 110)], dtype=float)
    direct = np.hypot(*(points[1:] - points[0]).T)
    free = Cabling.uniform(4, 0, 0)
    assert max([route.length for route in shared(points, free)[0]] / direct) > 1.2
    routes, trenches = shared(points, Cabling(free.cables, free.price, 1.1 * direct, 0))
    assert max([route.length for route in routes] / direct) <= 1.1
    assert sum(trench.cost for trench in trenches) < direct.sum()
