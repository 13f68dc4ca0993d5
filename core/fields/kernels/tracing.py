"""Tracing a line in compiled code: descending a field, pricing legs, and moving bends."""

from __future__ import annotations

import math

import numpy as np
from numba import float64, int64, intp, types, uint64

from ...geometry.line_costs import SAFETY_MARGIN
from ...grid import Cells, CostGrid, Floats, Indices, Points
from ...progress import Progress
from ..tracing import (
    FIRST_STEP,
    GOLDEN_ANGLE,
    GROWTH,
    LEAST_STEP,
    SHRINKAGE,
    STEPS,
    WORTH_A_MOVE,
    VertexLegs,
)
from .compiling import helper, kernel, reads, writes

_STEPS = np.array(STEPS, dtype=np.intp)
_CELL = types.UniTuple(float64, 2)
_SPOKES_BETWEEN_CHECKS = 5000


def descend(grid: CostGrid, field: Floats, starts: Cells) -> list[Cells]:
    """The paths down a field, as `Engine.descend`."""
    field = np.ascontiguousarray(field, dtype=np.float64)
    if field.shape != grid.shape or ((starts < 0) | (starts >= grid.shape)).any():
        raise IndexError("the field or a start does not fit the grid")
    lengths = np.array([math.hypot(r * grid.cell_height, c * grid.cell_width) for r, c in STEPS])
    path = np.empty((sum(grid.shape), 2), np.intp)
    paths = []
    for row, column in starts.tolist():
        count = walk_down(grid.cost, field, _STEPS, lengths, row, column, path)
        if count > len(path):
            path = np.empty((2 * count, 2), np.intp)
            walk_down(grid.cost, field, _STEPS, lengths, row, column, path)
        paths.append(path[:count].copy())
    return paths


def price_segments(grid: CostGrid, starts: Points, ends: Points) -> Floats:
    """The cost of each segment, as `Engine.price_segments`."""
    starts, ends = (np.ascontiguousarray(points, dtype=np.float64) for points in (starts, ends))
    if not starts.shape == ends.shape == (len(starts), 2):
        raise ValueError("starts and ends must be (n, 2) arrays of one length")
    costs = np.empty(len(starts))
    sizes = float(grid.cell_width), float(grid.cell_height)
    walk_segments(grid.cost, sizes, starts, ends, costs)
    return costs


@kernel(
    reads(float64, 2), reads(float64, 2), reads(intp, 2), reads(float64),
    int64, int64, writes(intp, 2),
)  # fmt: skip
def walk_down(
    cost: Floats, field: Floats, steps: Cells, lengths: Floats, row: int, column: int, path: Cells
) -> int:
    """Write as much of the path as fits, and return its whole length."""
    height, width = cost.shape
    count = 0
    while row >= 0:
        if count < len(path):
            path[count, 0], path[count, 1] = row, column
        count += 1
        best_row, best_column, best_slope = -1, -1, 0.0
        for step in range(len(steps)):
            r, c = row + steps[step, 0], column + steps[step, 1]
            if 0 <= r < height and 0 <= c < width:
                slope = (field[row, column] - field[r, c]) / lengths[step]
                if slope > best_slope and cost[row, c] + cost[r, column] < math.inf:
                    best_row, best_column, best_slope = r, c, slope
        row, column = best_row, best_column
    return count


@helper
def _corner_is_forbidden(cost: Floats, row: int, column: int) -> bool:
    """Whether any of the cells that meet at a corner is forbidden."""
    above, below = max(row - 1, 0), min(row, cost.shape[0] - 1)
    left, right = max(column - 1, 0), min(column, cost.shape[1] - 1)
    return cost[above, left] + cost[above, right] + cost[below, left] + cost[below, right] == np.inf


@helper
def walk(
    cost: Floats, cell: tuple[float, float], x0: float, y0: float, x1: float, y1: float
) -> float:
    """The mean price along a segment, or inf."""
    height, width = cost.shape
    right, bottom = width * cell[0], height * cell[1]
    if not (0 <= x0 < right and 0 <= x1 < right and 0 <= y0 < bottom and 0 <= y1 < bottom):
        return math.inf
    # From here on in cells.
    x, y = x0 / cell[0], y0 / cell[1]
    run, fall = (x1 - x0) / cell[0], (y1 - y0) / cell[1]
    column, row = int(x), int(y)
    columns_left = abs(math.floor(x + run) - column)
    rows_left = abs(math.floor(y + fall) - row)
    step_x, step_y = (1 if run > 0 else -1), (1 if fall > 0 else -1)
    border_x, border_y = column + (run > 0), row + (fall > 0)
    share_x = (border_x - x) / run if columns_left else math.inf
    share_y = (border_y - y) / fall if rows_left else math.inf
    paid, done = 0.0, 0.0
    while paid < math.inf:
        share = min(min(share_x, share_y), 1.0)
        if share > done:
            price = cost[
                uint64(min(max(row, 0), height - 1)), uint64(min(max(column, 0), width - 1))
            ]
            paid += price * (share - done)
            done = share
        if share_x < share_y:
            across = y + share_x * fall
            corner_row, corner_column = int(across + 0.5), border_x
            miss = across - corner_row
            column, border_x = column + step_x, border_x + step_x
            columns_left -= 1
            share_x = (border_x - x) / run if columns_left else math.inf
        elif rows_left:
            across = x + share_y * run
            corner_row, corner_column = border_y, int(across + 0.5)
            miss = across - corner_column
            row, border_y = row + step_y, border_y + step_y
            rows_left -= 1
            share_y = (border_y - y) / fall if rows_left else math.inf
        else:
            break
        if abs(miss) < SAFETY_MARGIN and _corner_is_forbidden(cost, corner_row, corner_column):
            return math.inf
    return paid


@kernel(reads(float64, 2), _CELL, reads(float64, 2), reads(float64, 2), writes(float64))
def walk_segments(
    cost: Floats, cell: tuple[float, float], starts: Points, ends: Points, costs: Floats
) -> None:
    """Write the cost of each segment."""
    for index in range(len(starts)):
        x0, y0, x1, y1 = starts[index, 0], starts[index, 1], ends[index, 0], ends[index, 1]
        paid = walk(cost, cell, x0, y0, x1, y1)
        costs[index] = paid * math.hypot(x1 - x0, y1 - y0) if paid < math.inf else paid


def relax_vertices(
    grid: CostGrid,
    vertices: Points,
    spokes: VertexLegs,
    turns: int,
    cheapest: float,
    progress: Progress,
) -> Points:
    """The vertices where their legs cost least, as `Engine.relax_vertices`."""
    move_hubs.prepare(progress)
    vertices = np.array(vertices, dtype=np.float64, order="C")
    start = spokes.groups[0]
    ends = [np.ascontiguousarray(each[start:], np.intp) for each in (spokes.hub, spokes.far)]
    rates = [np.ascontiguousarray(r[start:], np.float64) for r in (spokes.weight, spokes.surcharge)]
    ground = grid.cost, (float(grid.cell_width), float(grid.cell_height)), float(cheapest)
    state = vertices, np.full(len(vertices), FIRST_STEP), np.empty((13, 3))
    at_once = _SPOKES_BETWEEN_CHECKS // (len(spokes.hub) + 1) + 1
    for turn in range(0, turns, at_once):
        progress.check()
        move_hubs(*ground, *ends, *rates, turn, min(turn + at_once, turns), *state)
    return vertices


@kernel(
    reads(float64, 2), _CELL, float64, reads(intp), reads(intp), reads(float64), reads(float64),
    int64, int64, writes(float64, 2), writes(float64), writes(float64, 2),
)  # fmt: skip
def move_hubs(
    cost: Floats,
    cell: tuple[float, float],
    cheapest: float,
    hubs: Indices,
    far: Indices,
    weight: Floats,
    surcharge: Floats,
    first_turn: int,
    last_turn: int,
    vertices: Points,
    steps: Floats,
    moves: Floats,
) -> None:
    """Make some turns of the search. `moves` is room for each move's direction and cost."""
    moves[0, 0] = moves[0, 1] = moves[1, 1] = moves[2, 0] = 0.0
    moves[1, 0] = moves[2, 1] = 1.0
    for turn in range(first_turn, last_turn):
        sine, cosine = math.sin(turn * GOLDEN_ANGLE + 1), math.cos(turn * GOLDEN_ANGLE + 1)
        moves[3, 0], moves[3, 1], moves[4, 0], moves[4, 1] = cosine, sine, -sine, cosine
        stop = 0
        while stop < len(hubs):
            start, hub = stop, hubs[stop]
            while stop < len(hubs) and hubs[stop] == hub:
                stop += 1
            if steps[hub] < LEAST_STEP:
                continue
            x, y, reach = vertices[hub, 0], vertices[hub, 1], min(cell[0], cell[1]) * steps[hub]
            for move, spoke in ((5, start), (6, stop - 1)):
                dx, dy = vertices[far[spoke], 0] - x, vertices[far[spoke], 1] - y
                length = max(math.hypot(dx, dy), 1e-12)
                moves[move, 0], moves[move, 1] = dx / length, dy / length
            for move in range(1, 7):
                moves[move + 6, 0], moves[move + 6, 1] = -moves[move, 0], -moves[move, 1]

            lowest = math.inf
            for move in range(13):
                x0, y0 = x + reach * moves[move, 0], y + reach * moves[move, 1]
                # First as if all ground were the cheapest, then leg by leg as it is.
                total = 0.0
                for is_real in (False, True):
                    for spoke in range(start, stop):
                        if total >= lowest:
                            break
                        x1, y1 = vertices[far[spoke], 0], vertices[far[spoke], 1]
                        rate = cheapest + surcharge[spoke]
                        if is_real:
                            rate = walk(cost, cell, x0, y0, x1, y1) - cheapest
                        length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
                        total += weight[spoke] * rate * length if rate < math.inf else rate
                moves[move, 2], lowest = total, min(lowest, total)

            best = 0
            while WORTH_A_MOVE * moves[best, 2] > lowest:
                best += 1
            if best:
                vertices[hub, 0] = x + reach * moves[best, 0]
                vertices[hub, 1] = y + reach * moves[best, 1]
                for spoke in range(start, stop):
                    steps[far[spoke]] = max(steps[far[spoke]], steps[hub] * SHRINKAGE)
            steps[hub] *= GROWTH if best else SHRINKAGE
