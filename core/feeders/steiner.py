"""Chooses where the trenches go, on a lattice.

A tree costs its digging, by the cables expected in each leg; the thinnest cable in every metre of
it; and for each consumer a weight times the length of its way: the metal that its load adds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.lines import leg_lengths
from ..grid import Floats, Indices
from ..progress import Progress
from .lattice import Lattice
from .tree import TrenchTree, grow

_MAX_ROUNDS = 3
# A round that saves less than this share of the cost is the last.
_SETTLED = 0.01


@dataclass(frozen=True, eq=False)
class Pull:
    """What cables add to a metre of trench, and how long they may be."""

    base: float
    weights: Floats  # for each consumer that it leads to
    limits: Floats
    cables: Floats  # that each consumer will add to a trench; a share of one, if it is small
    factors: Floats  # on the ground's price, by the number of cables

    def width(self, cables: Floats) -> Floats:
        return np.interp(np.maximum(cables, 1), range(len(self.factors)), self.factors)


class SteinerSearch:
    def __init__(self, lattice: Lattice, root: int, pull: Pull, progress: Progress) -> None:
        self._lattice, self._root, self._pull, self._progress = lattice, root, pull, progress
        self._gates: list[int] = lattice.gates.tolist()
        surcharge = pull.base + float(pull.weights.mean())
        costs, before = lattice.spread(np.array([root]), np.zeros(1), surcharge)
        self._own_costs, self._own_ways = costs[lattice.gates], before.tolist()
        self._limits = pull.limits

    @property
    def reaches_all(self) -> bool:
        return bool(np.isfinite(self._own_costs).all())

    def apart(self) -> TrenchTree:
        """Every consumer by its own cheapest way."""
        return self._grow(self._own_ways)

    def build(self, *, farthest_first: bool) -> TrenchTree:
        """Join the consumers one by one, each to the tree as it stands."""
        lattice, pull = self._lattice, self._pull
        self._limits = np.maximum(pull.limits, _depths_of_ends(self.apart())) + 1e-6
        parent = [-1] * len(lattice.points)
        depth = np.full(len(parent), np.inf)
        depth[self._root] = 0.0
        sign = -1 if farthest_first else 1
        for consumer in np.argsort(sign * self._own_costs, kind="stable").tolist():
            self._progress.check()
            way = self._way_onto(depth, consumer)
            steps = leg_lengths(lattice.points[way])
            depth[way[1:]] = depth[way[0]] + np.cumsum(steps)
            for before, node in zip(way, way[1:]):
                parent[node] = before
        return self._within_limits(parent)

    def improve(self, *trees: TrenchTree) -> TrenchTree:
        """Each tree gets one round of changes, and the best of them gets the rest."""
        states = (_State(self._lattice, tree, self._pull, self._limits) for tree in trees)
        state, before = min(((self._round(s), s.cost) for s in states), key=lambda e: e[0].cost)
        for _ in range(_MAX_ROUNDS - 1):
            if state.cost > before * (1 - _SETTLED):
                break
            state, before = self._round(state), state.cost
        return state.tree

    def _round(self, state: _State) -> _State:
        """Take each stretch out in turn, and join what it fed by the cheapest way, anywhere."""
        for node in state.tree.source[state.tree.is_key][1:].tolist():
            self._progress.check()
            if state.place[node] > 0 and state.tree.is_key[state.place[node]]:
                state = self._exchange(state, int(state.place[node]))
        return state

    def _grow(self, parent: list[int]) -> TrenchTree:
        return grow(self._lattice.points, parent, self._gates, self._root)

    def _way_onto(self, depth: Floats, consumer: int) -> list[int]:
        """From the best node of the tree to a consumer."""
        lattice, weight = self._lattice, self._pull.weights[consumer]
        gate, surcharge = lattice.gates[[consumer]], self._pull.base + weight
        nodes = np.flatnonzero(np.isfinite(depth))
        gap = np.hypot(*(lattice.points[nodes] - lattice.points[gate]).T).min()
        own_metres = np.hypot(*(lattice.points[gate[0]] - lattice.points[self._root]))
        limit = (2 * gap + 3 * lattice.spacing) * self._own_costs[consumer] / max(own_metres, 1e-9)
        for reach in (limit, np.inf):
            costs, before = lattice.spread(gate, np.zeros(1), surcharge, reach)
            totals = costs[nodes] + weight * depth[nodes]
            if np.isfinite(totals.min()):
                break
        way = _trace(before, int(nodes[totals.argmin()]))
        return way[np.flatnonzero(np.isfinite(depth[way]))[-1] :]

    def _within_limits(self, parent: list[int]) -> TrenchTree:
        """Give the consumers whose ways are too long their own, which their neighbours follow."""
        while True:
            tree = self._grow(parent)
            excess = _depths_of_ends(tree) - self._limits
            if excess.max() <= 0:
                return tree
            node = self._gates[excess.argmax()]
            while node != self._root:
                parent[node] = self._own_ways[node]
                node = parent[node]

    def _exchange(self, state: _State, top: int) -> _State:
        tree, weight = state.tree, state.carried[top]
        stretch, stop = tree.stretch_to(top), tree.stop[top]
        if stop - top == 1 and tree.lengths[stretch[1:]].sum() < self._lattice.spacing:
            return state
        # What the cables within the branch would cost more, were it fed at each of its vertices.
        turned = weight * (tree.depths[top:stop] - tree.depths[top])
        turned -= 2 * (state.moments[top:stop] - state.moments[top])
        fed = weight * tree.depths + state.widening(top)
        now = state.digging[stretch[1:]].sum() + weight * tree.lengths[stretch[1:]].sum()
        now += fed[stretch[0]] - turned.min()
        turned -= turned.min()
        rest = np.r_[: stretch[1], stop : len(tree.parent)]
        # No way from the root is shorter than a straight line, so the branch's own is a bound.
        straight = np.hypot(*(tree.points[top:stop] - tree.points[0]).T).min()
        spare = now - weight * straight
        reach = min(now, spare + weight * (tree.depths[top] - tree.depths[stretch[0]]))
        costs, before = self._lattice.spread(
            tree.source[top:stop], turned, self._pull.base + weight, reach
        )
        totals = costs[tree.source[rest]] + fed[rest]
        through = tree.depths[rest] + np.hypot(*(tree.points[rest] - tree.points[top]).T)
        is_short = through <= tree.depths[top] + state.slack(top)
        tried = [totals, np.where(is_short, totals, np.inf)]
        for best in dict.fromkeys(each.argmin() for each in tried if each.min() < now * (1 - 1e-6)):
            way = _trace(before, int(tree.source[rest[best]]))
            found = self._rejoined(state, top, stretch[1], way)
            if found.cost < state.cost * (1 - 1e-9) and found.slack(0) >= 0:
                return found
        return state

    def _rejoined(self, state: _State, top: int, first: int, way: list[int]) -> _State:
        """`way` runs from the rest of the tree to the branch; only its free part is dug."""
        tree, places = state.tree, state.place[way]
        enters = np.flatnonzero((places >= top) & (places < tree.stop[top]))[0]
        is_rest = (places >= 0) & ((places < first) | (places >= tree.stop[top]))
        way = way[np.flatnonzero(is_rest[:enters])[-1] : enters + 1]
        vertex = places[enters]
        while vertex != top:
            vertex = tree.parent[vertex]
            way.append(int(tree.source[vertex]))
        parent = np.full(len(state.place), -1)
        parent[tree.source] = tree.source[tree.parent]
        parent[way[1:]] = way[:-1]
        return _State(self._lattice, self._grow(parent.tolist()), self._pull, self._limits)


class _State:
    """A tree on the lattice, with the sums that price a change to it."""

    def __init__(self, lattice: Lattice, tree: TrenchTree, pull: Pull, limits: Floats) -> None:
        self.tree = tree
        self.place = np.full(len(lattice.points), -1)
        self.place[tree.source] = np.arange(len(tree.source))
        self._pull, self._cables = pull, tree.beyond(pull.cables)
        self._ground = lattice.ground(tree.source, tree.source[tree.parent])
        self.digging = self._ground * pull.width(self._cables) + pull.base * tree.lengths
        self.carried = tree.beyond(pull.weights)
        self.moments = tree.from_root(self.carried * tree.lengths)
        self.cost = float(self.digging.sum() + self.carried @ tree.lengths)
        self._slacks = limits - _depths_of_ends(tree)

    def widening(self, top: int) -> Floats:
        """What a branch's cables would add to the digging on the way to each vertex."""
        tree, added = self.tree, self._cables[top]
        is_before = (np.arange(len(tree.stop)) <= top) & (tree.stop > top)
        others = self._cables - added * is_before
        wider = self._pull.width(others + added) - self._pull.width(others)
        return tree.from_root(self._ground * wider)

    def slack(self, vertex: int) -> float:
        """By how many metres the way to a vertex may grow."""
        ends = self.tree.ends
        return float(self._slacks[(ends >= vertex) & (ends < self.tree.stop[vertex])].min())


def _depths_of_ends(tree: TrenchTree) -> Floats:
    return tree.depths[tree.ends]


def _trace(before: Indices, node: int) -> list[int]:
    """From a node back to the source that reached it."""
    way = [node]
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return way
