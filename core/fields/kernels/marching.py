"""One field in float64, by fast marching with a radix queue.

A cell's key is its value in whole buckets. Cells of one bucket leave the queue in any order, and a
cell that is lowered afterwards enters it again, so the result is that of an exact queue. Keys are
filed by their highest digit that differs from the current key, so any contrast of prices is cheap.

While a cell waits in the queue, its value is stored with a minus sign.
"""

from __future__ import annotations

import math

import numpy as np
from numba import float64, int64, uint32, uint64
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from ...grid import Cells, CostGrid, Floats
from ...progress import Progress
from .compiling import helper, kernel, reads, writes

_DIGIT_BITS = 9
_DIGITS = 1 << _DIGIT_BITS
_BUCKETS = 7 * _DIGITS
_LARGEST_KEY = 2.0**62
_BUCKETS_IN_A_STEP = 4.0
_CELLS_BETWEEN_CHECKS = 1 << 20
# Each value is above the one it came from even where the step is lost in rounding.
_JUST_ABOVE = 1 + 2.0**-51

# The columns of a queue entry. Entry 0 ends every list.
_NEXT, _CELL, _COLUMN = range(3)
# What a march keeps between calls.
_FREE, _UNUSED, _KEY = range(3)
_DONE, _PAUSED, _FULL = range(3)


def march(grid: CostGrid, sources: Cells, progress: Progress, limit: float = np.inf) -> Floats:
    """As `Engine.field`."""
    advance_front.prepare(progress)
    height, width = grid.shape
    cost = grid.cost.reshape(-1)
    field, cheapest = np.empty(cost.size), np.inf
    for first in range(0, cost.size, _CELLS_BETWEEN_CHECKS):
        progress.check()
        part = slice(first, first + _CELLS_BETWEEN_CHECKS)
        field[part] = np.inf
        cheapest = min(cheapest, cost[part].min())
    cells = np.ravel_multi_index((sources[:, 0], sources[:, 1]), grid.shape)
    field[cells] = -0.0

    count = len(cells)
    entries = np.empty((count + 8 * (height + width), 3), np.uint32)
    entries[1 : count + 1, _NEXT] = np.arange(count)
    entries[1 : count + 1, _CELL] = cells
    entries[1 : count + 1, _COLUMN] = sources[:, 1]
    heads, filled = np.zeros(_BUCKETS, np.uint32), np.zeros(_BUCKETS // 64, np.uint64)
    heads[0], filled[0] = count, 1
    state = np.array([0, count + 1, 0], np.int64)
    sizes = float(grid.cell_width), float(grid.cell_height)
    scale = _BUCKETS_IN_A_STEP / (cheapest * min(sizes))
    while True:
        outcome = advance_front(
            cost, width, *sizes, scale, float(limit), field, entries, heads, filled, state
        )
        if outcome == _DONE:
            return field.reshape(grid.shape)
        progress.check()
        if outcome == _FULL:
            entries = np.concatenate([entries, np.empty_like(entries)])


@helper
def _key(value: float, scale: float) -> int:
    scaled = value * scale
    return int64(scaled if scaled < _LARGEST_KEY else _LARGEST_KEY)


@helper
def _file(
    entry: int, key: int, current: int, entries: NDArray, heads: NDArray, filled: NDArray
) -> None:
    bucket = uint64(key & (_DIGITS - 1))
    if key ^ current >= _DIGITS:
        level = (63 - leading_zeros(key ^ current)) // _DIGIT_BITS
        bucket = uint64(level * _DIGITS + ((key >> (level * _DIGIT_BITS)) & (_DIGITS - 1)))
    entries[entry, _NEXT] = heads[bucket]
    heads[bucket] = entry
    filled[bucket >> uint64(6)] |= uint64(1) << (bucket & uint64(63))


@kernel(
    reads(float64), int64, float64, float64, float64, float64,
    writes(float64), writes(uint32, 2), writes(uint32), writes(uint64), writes(int64),
)  # fmt: skip
def advance_front(
    cost: Floats,
    width: int,
    cell_width: float,
    cell_height: float,
    scale: float,
    limit: float,
    field: Floats,
    entries: NDArray,
    heads: NDArray,
    filled: NDArray,
    state: NDArray,
) -> int:
    """March on until the queue is empty, needs more entries, or it is time to check for a cancel."""
    free, unused, current = uint32(state[_FREE]), state[_UNUSED], state[_KEY]
    size = len(cost)
    diagonal = cell_width * cell_width + cell_height * cell_height
    share_x, share_y = cell_width * cell_width / diagonal, cell_height * cell_height / diagonal
    root_scale = cell_width * cell_height / diagonal
    budget, outcome, word = _CELLS_BETWEEN_CHECKS, _DONE, 0
    while outcome == _DONE and word < len(filled):
        if filled[word] == 0:
            word += 1
            continue
        bucket = 64 * word + int64(trailing_zeros(filled[word]))
        filled[word] &= filled[word] - uint64(1)
        shift = (bucket >> _DIGIT_BITS) * _DIGIT_BITS
        current = ((current >> shift) & -_DIGITS | bucket & (_DIGITS - 1)) << shift
        word = word if shift == 0 else 0
        following, heads[bucket] = heads[bucket], 0
        while following:
            entry = following
            following = entries[entry, _NEXT]
            cell, column = int64(entries[entry, _CELL]), int64(entries[entry, _COLUMN])
            here = -field[uint64(cell)]
            waiting = math.copysign(1.0, here) > 0
            if budget <= 0 or unused + 4 > len(entries):
                outcome = _PAUSED if budget <= 0 else _FULL
            if waiting and (shift > 0 or outcome != _DONE):
                _file(entry, max(_key(here, scale), current), current, entries, heads, filled)
                continue
            entries[entry, _NEXT], free = free, entry
            if not waiting:
                continue
            budget -= 1
            field[uint64(cell)] = here
            for side in range(4):
                sign = 2 * (side & 1) - 1
                if side < 2:
                    to, to_column = cell + sign, column + sign
                    if uint64(to_column) >= uint64(width):
                        continue
                    before = to - width if to >= width else to
                    after = to + width if to + width < size else to
                    along, across, share = cell_width, cell_height, share_x
                else:
                    to, to_column = cell + sign * width, column
                    if uint64(to) >= uint64(size):
                        continue
                    before = to - 1 if column > 0 else to
                    after = to + 1 if column + 1 < width else to
                    along, across, share = cell_height, cell_width, share_y
                stored, price = field[uint64(to)], cost[uint64(to)]
                old = abs(stored)
                if old <= here or price == math.inf:
                    continue
                first = abs(field[uint64(before)]) if before != to else math.inf
                second = abs(field[uint64(after)]) if after != to else math.inf
                gap = min(first, second) - here
                new = here + price * along
                if gap < price * along:
                    gap = max(gap, -price * across)
                    root = math.sqrt(price * price * diagonal - gap * gap)
                    new = here + (share * gap + root_scale * root)
                new = max(new, here * _JUST_ABOVE)
                if new >= old or new > limit:
                    continue
                field[uint64(to)] = -new
                key = _key(new, scale)
                if stored < 0 and key == _key(old, scale):
                    continue
                entry = free
                if entry:
                    free = entries[entry, _NEXT]
                else:
                    entry = uint32(unused)
                    unused += 1
                entries[entry, _CELL], entries[entry, _COLUMN] = to, to_column
                _file(entry, max(key, current), current, entries, heads, filled)
    state[_FREE], state[_UNUSED], state[_KEY] = free, unused, current
    return outcome
