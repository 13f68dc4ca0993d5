"""One field in float64.

Tiles are taken in the order in which the front reaches them, as fast marching takes cells, and
each is swept until it settles. Every visit makes a border cell final, so even in a maze a tile is
visited only a few times. The sweeps have no branches, which is where the speed comes from.
"""

from __future__ import annotations

import math

import numpy as np
from numba import float64, int64, intp, types, uint8, uint64

from ...grid import Cells, CostGrid, Floats, NDArray
from ...progress import Progress
from .compiling import helper, kernel, reads, writes
from .tiles import LEFTWARDS, UPWARDS, empty_queue, enqueue, stencil, sweep_orders, take_first

# Tuning for speed; a judgement: the side of a tile, in cells.
_TILE = 10
# A tile is swept in a copy that has a rim of its neighbours' cells.
_SIDE = _TILE + 2
_ORDERS = sweep_orders(_TILE, _SIDE) + _SIDE + 1
# A gain below this share of a step is kept but not passed on.
_TOLERANCE = 1e-9
# A value stays above the one it came from even where the step is lost in rounding.
_JUST_ABOVE = 1 + 2.0**-51
_CELLS_BETWEEN_CHECKS = 1 << 21
_SWEEPS_BETWEEN_CHECKS = 20_000
_STENCIL = types.UniTuple(float64, 5)


def solve_field(
    grid: CostGrid, sources: Cells, progress: Progress, limit: float = np.inf
) -> Floats:
    """The cost of reaching each cell, as `Engine.field`."""
    settle_field.prepare(progress)
    cells = np.ravel_multi_index((sources[:, 0], sources[:, 1]), grid.shape)
    field = np.empty(grid.cost.size)
    for first in range(0, len(field), _CELLS_BETWEEN_CHECKS):
        progress.check()
        field[first : first + _CELLS_BETWEEN_CHECKS] = np.inf
    field = field.reshape(grid.shape)
    queue = empty_queue(math.prod(-(-side // _TILE) for side in grid.shape), np.float64)
    sides = float(grid.cell_width), float(grid.cell_height)
    cell = stencil(*sides), stencil(*sides[::-1])
    copies = np.empty((2, _SIDE * _SIDE))
    while not settle_field(grid.cost, *cell, cells, float(limit), _ORDERS, field, *queue, copies):
        progress.check()
        cells = cells[:0]
    return field


@helper
def _least(first: float, second: float) -> float:
    """`second` if either is NaN."""
    return first if first < second else second


@helper
def _update(beside: float, above: float, price: float, cell: tuple[float, ...]) -> float:
    """NaN if neither neighbour is reached."""
    along, across, diagonal, share, root_scale = cell
    floor = _least(beside, above) * _JUST_ABOVE
    # A neighbour that is too high to count is lowered until it just does not.
    beside, above = _least(above + price * across, beside), _least(beside + price * along, above)
    gap = above - beside
    new = beside + gap * share + math.sqrt(abs(price * price * diagonal - gap * gap)) * root_scale
    return floor if floor > new else new


@helper
def _sweep(
    values: Floats, prices: Floats, order: NDArray, x: int, y: int, cell: tuple[float, ...]
) -> tuple[int, int]:
    """Along each axis, how many cells fell below their neighbour behind the sweep."""
    margin = _TOLERANCE * min(cell[0], cell[1])
    back_x = back_y = 0
    for index in range(_TILE * _TILE):
        at = order[index]
        behind_x, behind_y = values[uint64(at - x)], values[uint64(at - y)]
        old, price = values[uint64(at)], prices[uint64(at)]
        beside = _least(behind_x, values[uint64(at + x)])
        new = _update(beside, _least(behind_y, values[uint64(at + y)]), price, cell)
        values[uint64(at)] = _least(new, old)
        lowered = new + price * margin < old
        back_x += lowered & (new + prices[uint64(at - x)] * margin < behind_x)
        back_y += lowered & (new + prices[uint64(at - y)] * margin < behind_y)
    return back_x, back_y


@helper
def _cross_border(
    values: Floats, prices: Floats, first: int, along: int, outwards: int, cell: tuple[float, ...]
) -> float:
    """Update one side of the rim. Returns the least value that fell, inf if none did."""
    margin = _TOLERANCE * min(cell[0], cell[1])
    arrival = math.inf
    for index in range(_TILE):
        at = first + index * along
        old, price = values[uint64(at)], prices[uint64(at)]
        beside = _least(values[uint64(at - along)], values[uint64(at + along)])
        new = _update(values[uint64(at - outwards)], beside, price, cell)
        values[uint64(at)] = _least(new, old)
        arrival = _least(new if new + price * margin < old else math.inf, arrival)
    return arrival


@kernel(
    reads(float64, 2), _STENCIL, _STENCIL, reads(intp), float64, reads(int64, 2),
    writes(float64, 2), writes(float64), writes(uint8), writes(float64, 2),
)  # fmt: skip
def settle_field(
    cost: Floats,
    along_x: tuple[float, ...],
    along_y: tuple[float, ...],
    sources: NDArray,
    limit: float,
    orders: NDArray,
    field: Floats,
    queue: Floats,
    directions: NDArray,
    copies: Floats,
) -> bool:
    """Add the sources and sweep on. Returns False if it paused for a check for a cancel."""
    height, width = cost.shape
    tiles_across = (width + _TILE - 1) // _TILE
    for source in sources:
        row, column = source // width, source % width
        field[row, column] = 0.0
        enqueue(queue, directions, row // _TILE * tiles_across + column // _TILE, 0.0, 0, 0)

    values, prices = copies[0], copies[1]
    sweeps = 0
    while queue[1] < math.inf and sweeps < _SWEEPS_BETWEEN_CHECKS:
        tile = take_first(queue)
        top, left = tile // tiles_across * _TILE - 1, tile % tiles_across * _TILE - 1
        rows = range(max(-top, 0), min(height - top, _SIDE))
        columns = range(max(-left, 0), min(width - left, _SIDE))
        # The same loops with a constant length are much faster.
        whole = top >= 0 and left >= 0 and top + _SIDE <= height and left + _SIDE <= width
        if not whole:
            for at in range(_SIDE * _SIDE):
                values[at] = prices[at] = math.inf
        for r in rows:
            for c in range(_SIDE) if whole else columns:
                values[uint64(r * _SIDE + c)] = field[uint64(top + r), uint64(left + c)]
                prices[uint64(r * _SIDE + c)] = cost[uint64(top + r), uint64(left + c)]

        direction = int64(directions[tile])
        while True:
            x = -1 if direction & LEFTWARDS else 1
            y = -_SIDE if direction & UPWARDS else _SIDE
            back_x, back_y = _sweep(values, prices, orders[direction], x, y, along_x)
            sweeps += 1
            if back_x + back_y == 0:
                break
            direction ^= LEFTWARDS if back_x > back_y else UPWARDS

        for side in range(4):
            backwards = side & 1
            if side < 2:
                axis, along, step, next_tile, cell = LEFTWARDS, _SIDE, 1, 1, along_x
            else:
                axis, along, step, next_tile, cell = UPWARDS, 1, _SIDE, tiles_across, along_y
            first = _SIDE + 1 + (-step if backwards else _TILE * step)
            key = _cross_border(values, prices, first, along, -step if backwards else step, cell)
            if key < math.inf and key <= limit:
                neighbour = tile - next_tile if backwards else tile + next_tile
                heading = direction & ~axis | axis * backwards
                enqueue(queue, directions, neighbour, key, heading, axis)

        for r in rows:
            for c in range(_SIDE) if whole else columns:
                value = values[uint64(r * _SIDE + c)]
                field[uint64(top + r), uint64(left + c)] = value if value <= limit else math.inf
    return queue[1] == math.inf
