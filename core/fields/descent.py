"""Steepest descent of a field from cell to cell."""

from __future__ import annotations

import math

import numpy as np

from ..grid import Cells, CostGrid, Floats

STEPS = [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]


def descend(grid: CostGrid, field: Floats, starts: Cells) -> list[Cells]:
    """From each start, the cells down to a source of the field, both included.

    A diagonal step needs both cells beside it passable. A path ends early only where no
    neighbour is lower, which a field from an engine does not allow on the ground it reaches.
    """
    height, width = grid.shape
    value, price = field.item, grid.cost.item
    steps = [(r, c, math.hypot(r * grid.cell_height, c * grid.cell_width)) for r, c in STEPS]
    # Paths merge, so each cell is worked out once.
    below: dict[tuple[int, int], tuple[int, int] | None] = {}

    def steepest(row: int, column: int) -> tuple[int, int] | None:
        here, best, best_slope = value(row, column), None, 0.0
        for down, right, distance in steps:
            r, c = row + down, column + right
            if 0 <= r < height and 0 <= c < width:
                slope = (here - value(r, c)) / distance
                if slope > best_slope and price(row, c) + price(r, column) < math.inf:
                    best, best_slope = (r, c), slope
        return best

    paths = []
    for row, column in starts.tolist():
        path = []
        cell: tuple[int, int] | None = (row, column)
        while cell is not None:
            path.append(cell)
            if cell not in below:
                below[cell] = steepest(*cell)
            cell = below[cell]
        paths.append(np.array(path, dtype=np.intp))
    return paths
