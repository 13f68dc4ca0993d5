"""Random obstacle maps, and a judge of lines that shares no code with the plugin."""

import math

import numpy as np
from shapely.geometry import LineString, box
from shapely.ops import unary_union

from cableroute.core.grid import CostGrid


def random_grid(seed, size=48):
    """Priced patches, buildings, sealed yards, diagonal walls and scattered forbidden cells."""
    random = np.random.default_rng(seed)
    cost = np.full((size, size + 9), 1500.0)
    for _ in range(14):
        row, column, height, width = *random.integers(0, size, 2), *random.integers(1, 14, 2)
        patch = cost[row : row + height, column : column + width]
        patch[:] = random.choice([400, 6000, 1e6, np.inf, np.inf])
        if random.random() < 0.4:
            patch[2:-2, 2:-2] = 1500
    for _ in range(2):
        wall = np.arange(random.integers(5, size // 2))
        cost[wall + random.integers(size // 2), wall + random.integers(size // 2)] = np.inf
    cost[random.random(cost.shape) < random.choice([0, 0.05, 0.2])] = np.inf
    return CostGrid(cost, *[(1.0, 1.0), (0.5, 0.5), (2.0, 0.7)][seed % 3])


def random_points(seed, grid, count):
    """Anywhere, a few beyond the edge, and every third on a corner of cells."""
    points = np.random.default_rng([seed, count]).uniform(-0.03, 1.03, (count, 2)) * grid.size
    points[::3] = np.round(points[::3] / grid.cell_size) * grid.cell_size
    return points


def ground_by_price(grid):
    width, height = grid.cell_size
    return {
        price: unary_union(
            [
                box(c * width, r * height, (c + 1) * width, (r + 1) * height)
                for r, c in np.argwhere(grid.cost == price)
            ]
        )
        for price in np.unique(grid.cost)
    }


def integral(ground, line):
    """A line's cost by GEOS's intersections."""
    legs = [LineString(ends) for ends in zip(line, line[1:])]
    return sum(
        price * area.intersection(leg).length
        for leg in legs
        for price, area in ground.items()
        if price < np.inf
    )


def touches_forbidden(ground, line):
    return (
        np.inf in ground
        and np.ptp(line, axis=0).any()
        and ground[np.inf].intersects(LineString(line))
    )


def crossing_angle(route, axis):
    """In degrees, of the leg that crosses a straight axis."""
    ends = np.array(route.coords)
    leg = next(b - a for a, b in zip(ends, ends[1:]) if LineString([a, b]).intersects(axis))
    along = np.subtract(*axis.coords)
    return math.degrees(math.acos(abs(leg @ along) / np.hypot(*leg) / np.hypot(*along)))
