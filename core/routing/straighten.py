"""Turns cell-by-cell paths into a few straight legs, judged by their exact cost.

All lines are worked on together, since pricing many legs at once is what makes it fast.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.lines import line_length
from ..grid import Floats, Indices, Mask, Points
from .relax import Legs, Pricer, relax

# A bend stays only where it saves more than a length of the line's cheapest ground: this many
# cells, or this share of the line's length if that is less.
_BEND_CELLS = 0.6
_BEND_SHARE = 0.002
# In cells. Lines through cells' centres meet on borders, where rounding would decide the price.
_OFF_BORDER = np.array([np.pi, np.e]) / 1000
# How many vertices ahead a shortcut may end.
_SHORTCUTS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 21, 30])


@dataclass(frozen=True)
class _Bundle:
    """Lines laid end to end in one array."""

    vertices: Points
    line: Indices  # of each vertex
    surcharge: Floats  # of each line

    def keep(self, which: Mask | Indices) -> _Bundle:
        return _Bundle(self.vertices[which], self.line[which], self.surcharge)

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
    bundle = _Bundle(
        np.concatenate(lines),
        np.repeat(np.arange(len(lines)), counts),
        np.broadcast_to(surcharge, len(lines)),
    )
    ground = price.grid.cost[tuple(price.grid.cells_at(bundle.vertices).T)]
    cheapest = np.minimum.reduceat(ground, np.cumsum([0, *counts[:-1]])) + bundle.surcharge
    lengths = np.array([line_length(line) for line in lines])
    bend_cost = cheapest * np.minimum(_BEND_CELLS * price.cell, _BEND_SHARE * lengths)

    bundle = _cut_corners(price, _thin(price, bundle), bend_cost / 4)
    bundle = _relaxed(price, bundle, turns=4)
    if polish:
        bundle = _relaxed(price, _add_bends(price, bundle), turns=12)
        bundle = _relaxed(price, _cut_corners(price, bundle, bend_cost), turns=12)
        bundle = _relaxed(price, _merge_bends(price, bundle, bend_cost), turns=6)
    bundle = _cut_corners(price, bundle, bend_cost)
    return np.split(bundle.vertices, np.flatnonzero(np.diff(bundle.line)) + 1)


def _thin(price: Pricer, bundle: _Bundle) -> _Bundle:
    """Drop every other vertex that costs nothing to drop, again and again."""
    legs, onward = bundle.legs, np.zeros(len(bundle.line))
    onward[legs] = bundle.cost(price, legs, legs + 1)
    for turn in range(64):
        middle = bundle.bends[turn % 2 :: 2]
        direct = bundle.cost(price, middle - 1, middle + 1)
        is_idle = np.isfinite(direct) & (
            direct <= (onward[middle - 1] + onward[middle]) * (1 + 1e-9)
        )
        idle, kept = middle[is_idle], np.ones(len(onward), dtype=bool)
        onward[idle - 1], kept[idle] = direct[is_idle], False
        bundle, onward = bundle.keep(kept), onward[kept]
        if len(idle) <= 0.1 * len(middle):
            break
    return bundle


def _cut_corners(price: Pricer, bundle: _Bundle, bend_cost: Floats) -> _Bundle:
    """The cheapest way along each line through some of its vertices, bends included."""
    count, line = len(bundle.line), bundle.line
    last = np.arange(count)[:, None]
    start = np.searchsorted(line, line)
    first = np.column_stack([last - _SHORTCUTS, start])
    usable = first >= start[:, None]
    # The whole line as one leg, which a long line's shortcuts would miss.
    usable[:, -1] = np.append(line[:-1] != line[1:], True)
    costs = np.full(first.shape, np.inf)
    costs[usable] = bundle.cost(price, first[usable], np.nonzero(usable)[0])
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
    return bundle.keep(kept)


def _relaxed(price: Pricer, bundle: _Bundle, turns: int) -> _Bundle:
    first, bends = bundle.legs, bundle.bends
    legs = Legs(
        np.column_stack([first, first + 1]),
        np.ones(len(first)),
        bundle.surcharge[bundle.line[first]],
    )
    groups = [bends[bends % 2 == parity] for parity in (0, 1)]
    return replace(bundle, vertices=relax(price, bundle.vertices, legs, groups, turns))


def _add_bends(price: Pricer, bundle: _Bundle) -> _Bundle:
    """Put a vertex where each leg could gain most from one, so that relaxing can bend it there."""
    first = bundle.legs
    starts, ends = bundle.vertices[first], bundle.vertices[first + 1]
    long = np.hypot(*(ends - starts).T) > 3 * price.cell
    first, starts, ends = first[long], starts[long], ends[long]
    along = ends - starts
    aside = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None] * price.cell
    shares, offsets = (
        grid.ravel()[:, None, None]
        for grid in np.meshgrid(np.arange(1, 8) / (3 * np.e), [-0.61, 0.61])
    )
    trials = starts + shares * along + offsets * aside
    flat, surcharge = trials.reshape(-1, 2), np.tile(bundle.surcharge[bundle.line[first]], 14)
    costs = sum(price(np.tile(end, (14, 1)), flat, surcharge) for end in (starts, ends))
    costs = np.reshape(costs, (14, -1))
    gains = costs.min(axis=0) < bundle.cost(price, first, first + 1)
    added = trials[costs.argmin(axis=0), np.arange(len(first))][gains]
    return replace(
        bundle,
        vertices=np.insert(bundle.vertices, first[gains] + 1, added, axis=0),
        line=np.insert(bundle.line, first[gains] + 1, bundle.line[first[gains]]),
    )


def _merge_bends(price: Pricer, bundle: _Bundle, bend_cost: Floats) -> _Bundle:
    """Replace two neighbouring bends by one, where the outer legs meet or between the two."""
    for turn in range(6):
        second = bundle.bends[:-1][np.diff(bundle.bends) == 1]
        second = second[second % 3 == turn % 3]
        a, b, c, d = (bundle.vertices[second + shift] for shift in (-1, 0, 1, 2))
        skew = _cross(b - a, d - c)
        meeting = a + (b - a) * (_cross(c - a, d - c) / np.where(skew == 0, np.inf, skew))[:, None]
        trials = np.stack([meeting, (b + c) / 2]) + _OFF_BORDER * price.cell
        surcharge = bundle.surcharge[bundle.line[second]]
        costs = np.array([price(a, t, surcharge) + price(t, d, surcharge) for t in trials])
        now = sum(bundle.cost(price, second + shift, second + shift + 1) for shift in (-1, 0, 1))
        pays = costs.min(axis=0) < now + bend_cost[bundle.line[second]]
        vertices = bundle.vertices.copy()
        vertices[second[pays]] = trials[costs.argmin(axis=0), np.arange(len(second))][pays]
        kept = np.delete(np.arange(len(vertices)), second[pays] + 1)
        bundle = replace(bundle, vertices=vertices).keep(kept)
    return bundle


def _cross(first: Points, second: Points) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
