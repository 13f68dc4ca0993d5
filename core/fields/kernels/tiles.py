"""What both sweeping kernels share: the order of cells in a tile, and the queue of tiles.

The queue is a tournament tree. Its second half holds each tile's key, inf if the tile does not
wait, and every other node holds the lesser of its two children.
"""

from __future__ import annotations

import numpy as np
from numba import int64, uint64
from numpy.typing import DTypeLike

from ...grid import NDArray
from .compiling import helper

# The bits of a sweep's direction.
LEFTWARDS, UPWARDS = 1, 2


def sweep_orders(tile: int, stride: int) -> NDArray[np.int64]:
    """For each direction, a tile's cells by diagonals, in which none waits for another."""
    rows, columns = np.divmod(np.arange(tile * tile, dtype=np.int64), tile)
    order = np.argsort(rows + columns, kind="stable")
    rows, columns = rows[order], columns[order]
    return np.array(
        [r * stride + c for r in (rows, tile - 1 - rows) for c in (columns, tile - 1 - columns)]
    )


def stencil(along: float, across: float) -> tuple[float, ...]:
    """What the update of a cell needs to know of its two sides."""
    diagonal = along**2 + across**2
    return along, across, diagonal, along**2 / diagonal, along * across / diagonal


def empty_queue(tiles: int, dtype: DTypeLike) -> tuple[NDArray, NDArray[np.uint8]]:
    """An empty queue, and the direction in which each tile is to be swept first."""
    leaves = 1 << (tiles - 1).bit_length()
    return np.full(2 * leaves, np.inf, dtype), np.zeros(leaves, np.uint8)


@helper
def first_tile(queue: NDArray) -> int:
    """The waiting tile with the least key."""
    leaves, node = uint64(len(queue) // 2), uint64(1)
    while node < leaves:
        node += node
        node += uint64(queue[node + uint64(1)] < queue[node])
    return int64(node - leaves)


@helper
def take_first(queue: NDArray) -> int:
    """Remove the first tile from the queue, and return it."""
    tile = first_tile(queue)
    node = uint64(len(queue) // 2 + tile)
    queue[node] = np.inf
    key = queue[node]
    while node > 1:
        key = min(key, queue[node ^ uint64(1)])
        node >>= uint64(1)
        queue[node] = key
    return tile


@helper
def enqueue(
    queue: NDArray, directions: NDArray, tile: int, key: float, heading: int, axis: int
) -> None:
    """Queue a tile that a front enters along `axis`. One that waits keeps its other heading."""
    node = len(directions) + tile
    waiting = queue[uint64(node)] < np.inf
    directions[tile] = directions[tile] & ~axis | heading & axis if waiting else heading
    while node and queue[uint64(node)] > key:
        queue[uint64(node)] = key
        node >>= 1
