"""The fields of several sources at once, one in each float32 lane of a vector.

Square tiles are swept until they settle, in the order in which the fields reach them. A tile is
swept again only when a neighbour lowers a cell on its border. Arrays are flat and have a rim.
Forbidden cells hold NaN, which loses every minimum and fails every comparison.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import float32, float64, from_dtype, int64, types, uint8, uint64

from ...grid import NDArray
from .compiling import helper, kernel, reads, writes
from .tiles import LEFTWARDS, UPWARDS, enqueue, first_tile, take_first
from .vectors import (
    VECTOR_DTYPE,
    filled,
    greatest,
    lane_sum,
    least,
    lesser,
    load,
    prefetch,
    root,
    store,
    where_less,
)

# Tuning for speed; a judgement: the side of a tile, in cells.
TILE = 16
# A gain below this share of a step is kept but not passed on.
_TOLERANCE = np.float32(5e-4)
# Up to this many steps, float32 rounds a step by well under 0.1 % on average.
_PRECISE_STEPS = np.float32(24_000)
_INF, _ZERO = np.float32(np.inf), np.float32(0)

Stencil = tuple[np.float32, ...]
_STENCIL = types.UniTuple(float32, 5)
_VALUES = writes(from_dtype(VECTOR_DTYPE))


@helper
def _corner(tile: int, stride: int) -> int:
    tiles_across = (stride - 2) // TILE
    return (tile // tiles_across * TILE + 1) * stride + tile % tiles_across * TILE + 1


@helper
def _update(beside: Any, above: Any, price: Any, cell: Stencil) -> Any:
    along, across, diagonal, share, root_scale = cell
    # A neighbour that is too high to count is lowered until it just does not, which saves a branch.
    beside, above = lesser(above + price * across, beside), lesser(beside + price * along, above)
    gap = above - beside
    return beside + (gap * share + root(gap * gap - price * price * diagonal) * root_scale)


@helper
def _sweep(
    values: NDArray,
    prices: NDArray,
    corner: int,
    next_corner: int,
    order: NDArray,
    x: int,
    y: int,
    cell: Stencil,
) -> tuple[float, float]:
    """Along each axis, a value that fell below its neighbour behind the sweep; inf if none did."""
    back_x = back_y = filled(_INF)
    for index in range(TILE * TILE):
        # Memory is the bottleneck, so the tile that probably comes next is fetched meanwhile.
        prefetch(values, next_corner + order[index])
        prefetch(prices, next_corner + order[index])
        at = corner + order[index]
        behind_x, behind_y, old = load(values, at - x), load(values, at - y), load(values, at)
        price = filled(prices[uint64(at)])
        beside = lesser(behind_x, load(values, at + x))
        new = _update(beside, lesser(behind_y, load(values, at + y)), price, cell)
        store(values, at, lesser(new, old))
        lowered = where_less(new + price * _TOLERANCE, old, new, _INF)
        back_x = where_less(lowered, behind_x, lowered, back_x)
        back_y = where_less(lowered, behind_y, lowered, back_y)
    return least(back_x), least(back_y)


@helper
def _cross_border(
    values: NDArray, prices: NDArray, first: int, along: int, outwards: int, cell: Stencil
) -> float:
    """Update the cells just outside a tile. Returns when the last lane arrives, 0 if none does.

    Waiting for the last lane lets one visit serve several of them.
    """
    arrival = filled(_INF)
    for index in range(TILE):
        at = first + index * along
        price, old = filled(prices[uint64(at)]), load(values, at)
        beside = lesser(load(values, at - along), load(values, at + along))
        new = _update(load(values, at - outwards), beside, price, cell)
        store(values, at, lesser(new, old))
        arrival = lesser(where_less(new + price * _TOLERANCE, old, new, _INF), arrival)
    return greatest(where_less(arrival, _INF, arrival, _ZERO))


@kernel(
    _VALUES, reads(float32), int64, reads(int64, 2), _STENCIL, _STENCIL,
    reads(float32), writes(float32), writes(uint8), int64,
)  # fmt: skip
def settle_tiles(
    values: NDArray,
    prices: NDArray,
    stride: int,
    orders: NDArray,
    along_x: Stencil,
    along_y: Stencil,
    delays: NDArray,
    queue: NDArray,
    directions: NDArray,
    budget: int,
) -> int:
    """Sweep until no tile waits or about `budget` sweeps are made; returns their number.

    A tile's place in the queue is the value that arrives at it, times its delay.
    """
    tiles_across = (stride - 2) // TILE
    sweeps = 0
    while queue[1] < _INF and sweeps < budget:
        tile = take_first(queue)
        corner, next_corner = _corner(tile, stride), _corner(first_tile(queue), stride)
        direction = int64(directions[tile])
        while True:
            x = -1 if direction & LEFTWARDS else 1
            y = -stride if direction & UPWARDS else stride
            back_x, back_y = _sweep(
                values, prices, corner, next_corner, orders[direction], x, y, along_x
            )
            sweeps += 1
            if min(back_x, back_y) == _INF:
                break
            direction ^= LEFTWARDS if back_x < back_y else UPWARDS

        for side in range(4):
            backwards = side & 1
            if side < 2:
                axis, along, step, next_tile, cell = LEFTWARDS, stride, 1, 1, along_x
            else:
                axis, along, step, next_tile, cell = UPWARDS, 1, stride, tiles_across, along_y
            first = corner - step if backwards else corner + TILE * step
            key = _cross_border(values, prices, first, along, -step if backwards else step, cell)
            if key > 0:
                neighbour = tile - next_tile if backwards else tile + next_tile
                heading = direction & ~axis | axis * backwards
                enqueue(queue, directions, neighbour, key * delays[neighbour], heading, axis)
    return sweeps


@kernel(_VALUES, reads(float32))
def clear_cells(values: NDArray, prices: NDArray) -> None:
    """Set passable cells to inf, and forbidden ones to NaN."""
    for at in range(len(prices)):
        store(values, at, filled(prices[at] * _INF))


@kernel(_VALUES, reads(float32))
def count_imprecise(values: NDArray, prices: NDArray) -> int:
    """In how many cells a step is too small for float32 beside the value that it is added to."""
    count = 0
    for at in range(len(prices)):
        value = load(values, at)
        count += greatest(where_less(value, _INF, value, _ZERO)) > prices[at] * _PRECISE_STEPS
    return count


@kernel(_VALUES, int64, _VALUES, float64, writes(float64, 2))
def add_rows(values: NDArray, stride: int, weights: NDArray, scale: float, total: NDArray) -> None:
    """Add the lanes' weighted sum to rows of a grid whose first cell is the first value."""
    weight = load(weights, 0)
    for row in range(total.shape[0]):
        for column in range(total.shape[1]):
            summed = lane_sum(load(values, row * stride + column) * weight)
            total[row, column] += scale * summed if abs(summed) < _INF else np.inf


KERNELS = settle_tiles, clear_cells, count_imprecise, add_rows
