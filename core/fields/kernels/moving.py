"""The pattern search of `relaxing`, vertex by vertex."""

from __future__ import annotations

import math

import numpy as np
from numba import float64, int64, intp

from ...grid import CostGrid, Floats, Indices, Points
from ...progress import Progress
from ..relaxing import (
    FIRST_STEP,
    GOLDEN_ANGLE,
    GROWTH,
    LEAST_STEP,
    SHRINKAGE,
    WORTH_A_MOVE,
    Spokes,
)
from .compiling import kernel, reads, writes
from .walking import CELL, walk

_SPOKES_BETWEEN_CHECKS = 5000


def relax_vertices(
    grid: CostGrid,
    vertices: Points,
    spokes: Spokes,
    turns: int,
    cheapest: float,
    progress: Progress,
) -> Points:
    """As `relaxing.relax_vertices`."""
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
    reads(float64, 2), CELL, float64, reads(intp), reads(intp), reads(float64), reads(float64),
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
    """`moves` is room for each move's direction and cost."""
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
