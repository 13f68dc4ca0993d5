"""Tracing a line in numpy: steepest descent of a field, and moving bends to where they cost least.

`kernels/tracing.py` does the same in compiled code.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.line_costs import price_segments
from ..grid import Cells, CostGrid, Floats, Indices, Points
from ..progress import Progress

STEPS = [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
# The pattern search's steps, in cells. Their size is a judgement. They are irrational, so that no
# vertex comes to rest on a cell border, where the price is moot.
FIRST_STEP = math.pi / 3
LEAST_STEP = 0.04
GROWTH, SHRINKAGE = math.sqrt(3), 1 / math.e
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# A move must cost less than this share of the best so far, so that rounding decides no tie.
WORTH_A_MOVE = 1 - 1e-7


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


@dataclass(frozen=True)
class VertexLegs:
    """The legs of the vertices that may move, vertex by vertex and group by group.

    Each such vertex is a hub, and its legs are its spokes.
    """

    hub: Indices
    far: Indices  # the vertex at the leg's other end
    weight: Floats  # a factor on the leg's whole cost
    surcharge: Floats  # for a metre, on top of the ground's price
    groups: Indices  # where each group's spokes begin, and where the last one's end


def relax_vertices(
    grid: CostGrid,
    vertices: Points,
    spokes: VertexLegs,
    turns: int,
    cheapest: float,
    progress: Progress,
) -> Points:
    """The vertices, moved by a pattern search to where their legs cost least.

    Each turn, a vertex takes the best of twelve moves. Its step grows while that pays. No ground is
    cheaper than `cheapest`, which spares the pricing of many moves.
    """
    vertices, cell = vertices.copy(), grid.cell_size.min()
    steps = np.full(len(vertices), FIRST_STEP)
    paid = np.full(len(vertices), np.nan)  # for each one's legs; NaN after a neighbour's move
    for turn in range(turns):
        progress.check()
        for start, stop in zip(spokes.groups, spokes.groups[1:]):
            live = start + np.flatnonzero(steps[spokes.hub[start:stop]] >= LEAST_STEP)
            if not len(live):
                continue
            own, far = spokes.hub[live], vertices[spokes.far[live]]
            is_first = np.concatenate([[True], own[1:] > own[:-1]])
            first, hub_of = np.flatnonzero(is_first), np.cumsum(is_first) - 1
            hubs, last = own[first], np.append(first[1:], len(live)) - 1
            moves = _moves(vertices[hubs], far[first], far[last], turn * GOLDEN_ANGLE)
            trials = vertices[hubs, None] + cell * steps[hubs, None, None] * moves
            weight, surcharge = spokes.weight[live, None], spokes.surcharge[live, None]
            reach = trials[hub_of] - far[:, None]
            lengths = np.hypot(reach[..., 0], reach[..., 1])
            least = np.add.reduceat(weight * (cheapest + surcharge) * lengths, first)
            is_skipped = least >= WORTH_A_MOVE * paid[hubs, None]
            is_skipped[:, 0] = ~np.isnan(paid[hubs])
            spoke, move = np.nonzero(~is_skipped[hub_of])
            ground = np.full(lengths.shape, np.inf)
            ground[spoke, move] = price_segments(grid, trials[hub_of[spoke], move], far[spoke])
            totals = np.add.reduceat(weight * (ground + surcharge * lengths), first)
            totals[:, 0] = np.fmin(totals[:, 0], paid[hubs])
            best = (WORTH_A_MOVE * totals <= totals.min(axis=1, keepdims=True)).argmax(axis=1)
            chosen = np.arange(len(hubs)), best
            vertices[hubs], paid[hubs] = trials[chosen], totals[chosen]
            moved = live[best[hub_of] > 0]
            paid[spokes.far[moved]] = np.nan
            # A move may free the neighbours that had come to rest.
            np.maximum.at(steps, spokes.far[moved], steps[spokes.hub[moved]] * SHRINKAGE)
            steps[hubs] *= np.where(best > 0, GROWTH, SHRINKAGE)
    return vertices


def _moves(hubs: Points, before: Points, after: Points, angle: float) -> Floats:
    """Unit moves for each hub: none, and both ways along six directions.

    A vertex on a change of price can only slide along the cell border, and one that is wrapped
    round a corner only along one of its legs. The other directions turn with `angle`.
    """
    sine, cosine = math.sin(angle + 1), math.cos(angle + 1)
    moves = np.zeros((len(hubs), 13, 2))
    moves[:, 1:5] = [(1, 0), (0, 1), (cosine, sine), (-sine, cosine)]
    legs = moves[:, 5:7]
    legs[:, 0], legs[:, 1] = before - hubs, after - hubs
    legs /= np.maximum(np.hypot(legs[..., :1], legs[..., 1:]), 1e-12)
    moves[:, 7:] = -moves[:, 1:7]
    return moves
