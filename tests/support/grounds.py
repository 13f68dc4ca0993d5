"""Seeded cost grids that are hard on a solver in different ways."""

import numpy as np

from cableroute.core.grid import CostGrid


def passable_cells(grid, random, count):
    cells = np.argwhere(grid.passable)
    return random.choice(cells, count, replace=len(cells) < count)


def town(random, shape=(110, 150)):
    """Buildings and dear strips on cheap ground."""
    cost = np.full(shape, 1500.0)
    for price in random.choice([3500, 12000, np.inf], cost.size // 300):
        (row, column), (height, width) = random.integers(0, shape), random.integers(2, 16, 2)
        cost[row : row + height, column : column + width] = price
    return cost


def serpentine(side):
    """One corridor from the first cell, to and fro through every other row."""
    cost = np.ones((side, side))
    cost[1::2] = np.inf
    cost[1::4, -1] = cost[3::4, 0] = 1
    return cost


def maze(random, rooms=45):
    """A perfect maze, dug depth first, with corridors one cell wide."""
    cost = np.full((2 * rooms - 1, 2 * rooms - 1), np.inf)
    cost[0, 0] = 1
    trail = [(0, 0)]
    while trail:
        row, column = trail[-1]
        ways = [
            (r, c)
            for r, c in ((row - 2, column), (row + 2, column), (row, column - 2), (row, column + 2))
            if 0 <= r < len(cost) and 0 <= c < len(cost) and cost[r, c] == np.inf
        ]
        if ways:
            r, c = ways[random.integers(len(ways))]
            cost[r, c] = cost[(row + r) // 2, (column + c) // 2] = random.uniform(1, 3)
            trail.append((r, c))
        else:
            trail.pop()
    return cost


def spiral(wall, side=121):
    y, x = np.indices((side, side)) - side // 2
    return np.where((np.hypot(x, y) / 7 - np.arctan2(y, x) / (2 * np.pi)) % 1 < 0.35, wall, 1.3)


GROUNDS = {
    "town": lambda random: CostGrid(town(random)),
    "oblong cells": lambda random: CostGrid(town(random), 0.6, 1.7),
    "needle cells": lambda random: CostGrid(town(random), 50.0, 0.5),
    "maze": lambda random: CostGrid(maze(random)),
    "spiral": lambda random: CostGrid(spiral(np.inf)),
    "dear spiral": lambda random: CostGrid(spiral(1.3e6)),
    "noise of a million": lambda random: CostGrid(10 ** random.uniform(0, 6, (70, 90))),
    "patches of a million": lambda random: CostGrid(
        np.kron(random.choice([1, 1e6], (9, 11)), np.ones((9, 9)))
    ),
    "islands": lambda random: CostGrid(np.where(random.random((60, 80)) < 0.4, np.inf, 2.0)),
}
