"""Prices straight legs exactly, moves their vertices, and makes a few of them out of a path.

All lines are worked on together, since pricing many legs at once is what makes it fast.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..fields.engine import Engine
from ..fields.tracing import VertexLegs
from ..geometry.lines import cross, line_length
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..progress import Progress

# Tuning: judgements, held against the benchmark blocks.
# A bend stays only where it saves more than a length of the line's cheapest ground: this many
# cells, or this share of the line's length if that is less.
_BEND_CELLS = 0.6
_BEND_SHARE = 0.002
# In cells. Lines through cells' centres meet on borders, where rounding would decide the price.
_OFF_BORDER = np.array([np.pi, np.e]) / 1000
# How many vertices ahead a shortcut may end.
_SHORTCUTS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 21, 30])


@dataclass(frozen=True)
class Pricer:
    """Prices straight legs on one grid."""

    engine: Engine
    grid: CostGrid
    progress: Progress

    def __call__(self, starts: Points, ends: Points, surcharge: Floats | float = 0.0) -> Floats:
        """The ground's price along each leg, plus `surcharge` for each of its metres."""
        self.progress.check()
        ground = self.engine.price_segments(self.grid, starts, ends)
        return ground + surcharge * np.hypot(*(ends - starts).T)

    @cached_property
    def cheapest(self) -> float:
        """The lowest price of a metre on the grid."""
        return float(self.grid.cost.min())

    @cached_property
    def cell(self) -> float:
        """The shorter side of a cell, in metres."""
        return float(self.grid.cell_size.min())


@dataclass(frozen=True)
class WeightedLegs:
    """Pairs of vertices. A leg costs `weight` × (the ground's price + `surcharge` a metre)."""

    ends: Indices  # (n, 2)
    weight: Floats
    surcharge: Floats


def relax(
    price: Pricer, vertices: Points, legs: WeightedLegs, groups: Sequence[Indices], turns: int
) -> Points:
    """The vertices moved to where their legs cost least, by a search that never loses.

    Only the vertices in `groups` move, a group at a time, so no leg may join two of one group.
    """
    colour = np.full(len(vertices), -1)
    for number, group in enumerate(groups):
        colour[group] = number
    own = legs.ends.ravel()
    order = np.lexsort((own, colour[own]))
    spokes = VertexLegs(
        own[order],
        own[order ^ 1],
        legs.weight[order // 2],
        legs.surcharge[order // 2],
        np.searchsorted(colour[own[order]], np.arange(len(groups) + 1)),
    )
    return price.engine.relax_vertices(
        price.grid, vertices, spokes, turns, price.cheapest, price.progress
    )


@dataclass(frozen=True)
class _JoinedLines:
    """Lines laid end to end in one array."""

    vertices: Points
    line: Indices  # of each vertex
    surcharge: Floats  # of each line

    def keep(self, which: Mask | Indices) -> _JoinedLines:
        return _JoinedLines(self.vertices[which], self.line[which], self.surcharge)

    @property
    def legs(self) -> Indices:
        """The first vertex of each leg."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])

    @property
    def bends(self) -> Indices:
        return np.flatnonzero(self.line[:-2] == self.line[2:]) + 1

    def cost(self, price: Pricer, first: Indices, last: Indices) -> Floats:
        starts, ends = self.vertices.take(first, axis=0), self.vertices.take(last, axis=0)
        return price(starts, ends, self.surcharge[self.line[first]])


def straighten(
    price: Pricer, lines: Sequence[Points], surcharge: Floats | float = 0.0, *, polish: bool = True
) -> list[Points]:
    """Straighten passable lines; their ends stay where they are.

    `surcharge` is a price a metre on top of the ground's, for all lines or for each. Without
    `polish` the work is far less, and the lines are up to about one per cent dearer.
    """
    if not len(lines):
        return []
    counts = [len(line) for line in lines]
    joined = _JoinedLines(
        np.concatenate(lines),
        np.repeat(np.arange(len(lines)), counts),
        np.broadcast_to(surcharge, len(lines)),
    )
    ground = price.grid.cost[tuple(price.grid.cells_at(joined.vertices).T)]
    cheapest = np.minimum.reduceat(ground, np.cumsum([0, *counts[:-1]])) + joined.surcharge
    lengths = np.array([line_length(line) for line in lines])
    bend_cost = cheapest * np.minimum(_BEND_CELLS * price.cell, _BEND_SHARE * lengths)

    joined = _cut_corners(price, _thin(price, joined), bend_cost / 4)
    joined = _relaxed(price, joined, turns=4)
    if polish:
        joined = _relaxed(price, _add_bends(price, joined), turns=12)
        joined = _relaxed(price, _cut_corners(price, joined, bend_cost), turns=12)
        joined = _relaxed(price, _merge_bends(price, joined, bend_cost), turns=6)
    joined = _cut_corners(price, joined, bend_cost)
    return np.split(joined.vertices, np.flatnonzero(np.diff(joined.line)) + 1)


def _thin(price: Pricer, joined: _JoinedLines) -> _JoinedLines:
    """Drop every other vertex that costs nothing to drop, again and again."""
    legs, onward = joined.legs, np.zeros(len(joined.line))
    onward[legs] = joined.cost(price, legs, legs + 1)
    for turn in range(64):
        middle = joined.bends[turn % 2 :: 2]
        direct = joined.cost(price, middle - 1, middle + 1)
        is_idle = np.isfinite(direct) & (
            direct <= (onward[middle - 1] + onward[middle]) * (1 + 1e-9)
        )
        idle, kept = middle[is_idle], np.ones(len(onward), dtype=bool)
        onward[idle - 1], kept[idle] = direct[is_idle], False
        joined, onward = joined.keep(kept), onward[kept]
        if len(idle) <= 0.1 * len(middle):
            break
    return joined


def _cut_corners(price: Pricer, joined: _JoinedLines, bend_cost: Floats) -> _JoinedLines:
    """The cheapest way along each line through some of its vertices, bends included."""
    count, line = len(joined.line), joined.line
    last = np.arange(count)[:, None]
    start = np.searchsorted(line, line)
    first = np.column_stack([last - _SHORTCUTS, start])
    usable = first >= start[:, None]
    # The whole line as one leg, which a long line's shortcuts would miss.
    usable[:, -1] = np.append(line[:-1] != line[1:], True)
    costs = np.full(first.shape, np.inf)
    costs[usable] = joined.cost(price, first[usable], np.nonzero(usable)[0])
    costs += bend_cost[line, None]
    # A leg that came with the line is passable, even where it is within the safety margin.
    costs[:, 0] = np.minimum(costs[:, 0], 1e300)

    # All lines advance together, one vertex at a time.
    place = last[:, 0] - start
    order = np.argsort(place, kind="stable")
    first = np.maximum(first, 0)
    best = np.zeros(count)
    ends, sources, prices = np.cumsum(np.bincount(place)).tolist(), first[order], costs[order]
    for low, high in zip(ends, ends[1:]):
        best[order[low:high]] = (best.take(sources[low:high]) + prices[low:high]).min(axis=1)
    chosen = first[last[:, 0], (best[first] + costs).argmin(axis=1)]
    previous = np.where(place > 0, chosen, -1).tolist()
    kept = np.zeros(count, dtype=bool)
    for vertex in np.flatnonzero(usable[:, -1]).tolist():
        while vertex >= 0:
            kept[vertex], vertex = True, previous[vertex]
    return joined.keep(kept)


def _relaxed(price: Pricer, joined: _JoinedLines, turns: int) -> _JoinedLines:
    first, bends = joined.legs, joined.bends
    legs = WeightedLegs(
        np.column_stack([first, first + 1]),
        np.ones(len(first)),
        joined.surcharge[joined.line[first]],
    )
    groups = [bends[bends % 2 == parity] for parity in (0, 1)]
    return replace(joined, vertices=relax(price, joined.vertices, legs, groups, turns))


def _add_bends(price: Pricer, joined: _JoinedLines) -> _JoinedLines:
    """Put a vertex where each leg could gain most from one, so that relaxing can bend it there."""
    first = joined.legs
    starts, ends = joined.vertices[first], joined.vertices[first + 1]
    long = np.hypot(*(ends - starts).T) > 3 * price.cell
    first, starts, ends = first[long], starts[long], ends[long]
    along = ends - starts
    aside = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None] * price.cell
    shares, offsets = (
        grid.ravel()[:, None, None]
        for grid in np.meshgrid(np.arange(1, 8) / (3 * np.e), [-0.61, 0.61])
    )
    trials = starts + shares * along + offsets * aside
    flat, surcharge = trials.reshape(-1, 2), np.tile(joined.surcharge[joined.line[first]], 14)
    costs = sum(price(np.tile(end, (14, 1)), flat, surcharge) for end in (starts, ends))
    costs = np.reshape(costs, (14, -1))
    gains = costs.min(axis=0) < joined.cost(price, first, first + 1)
    added = trials[costs.argmin(axis=0), np.arange(len(first))][gains]
    return replace(
        joined,
        vertices=np.insert(joined.vertices, first[gains] + 1, added, axis=0),
        line=np.insert(joined.line, first[gains] + 1, joined.line[first[gains]]),
    )


def _merge_bends(price: Pricer, joined: _JoinedLines, bend_cost: Floats) -> _JoinedLines:
    """Replace two neighbouring bends by one, where the outer legs meet or between the two."""
    for turn in range(6):
        second = joined.bends[:-1][np.diff(joined.bends) == 1]
        second = second[second % 3 == turn % 3]
        a, b, c, d = (joined.vertices[second + shift] for shift in (-1, 0, 1, 2))
        skew = cross(b - a, d - c)
        meeting = a + (b - a) * (cross(c - a, d - c) / np.where(skew == 0, np.inf, skew))[:, None]
        trials = np.stack([meeting, (b + c) / 2]) + _OFF_BORDER * price.cell
        surcharge = joined.surcharge[joined.line[second]]
        costs = np.array([price(a, t, surcharge) + price(t, d, surcharge) for t in trials])
        now = sum(joined.cost(price, second + shift, second + shift + 1) for shift in (-1, 0, 1))
        pays = costs.min(axis=0) < now + bend_cost[joined.line[second]]
        vertices = joined.vertices.copy()
        vertices[second[pays]] = trials[costs.argmin(axis=0), np.arange(len(second))][pays]
        kept = np.delete(np.arange(len(vertices)), second[pays] + 1)
        joined = replace(joined, vertices=vertices).keep(kept)
    return joined
