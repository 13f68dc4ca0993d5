"""Chooses where the trenches go, on a lattice.

A tree costs its digging, by the cables expected in each leg; the thinnest cable in every metre of
it; and for each consumer a weight times the length of its path: the metal that its load adds.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid import Floats, Indices
from ..progress import Progress
from .lattice import GuidedLattice, Lattice
from .tree import TrenchTree, grow

# Tuning: judgements, held against the benchmark blocks.
_MAX_ROUNDS = 3
# A round that saves less than this share of the cost is the last.
_SETTLED = 0.01


@dataclass(frozen=True, eq=False)
class TrenchPricing:
    """What cables add to the price of a metre of trench, and how long they may be."""

    base: float  # in every metre
    # For each consumer: what it adds to each metre of its path, how long that may be, and how many
    # cables it puts into a trench. A small one on a trunk puts in a share of one.
    weights: Floats
    limits: Floats
    cables: Floats
    factors: Floats  # on the ground's price, by the number of cables

    def width(self, cables: Floats) -> Floats:
        """The factor on the ground's price for so many cables."""
        return np.interp(np.maximum(cables, 1), range(len(self.factors)), self.factors)


class SteinerSearch:
    """A local search for the cheapest tree from one node to the consumers' landings."""

    def __init__(
        self, lattice: Lattice, root: int, pricing: TrenchPricing, progress: Progress
    ) -> None:
        self._lattice, self._root, self._pricing, self._progress = lattice, root, pricing, progress
        self._landings: list[int] = lattice.landings.tolist()
        surcharge = pricing.base + float(pricing.weights.mean())
        costs, before = lattice.spread(np.array([root]), np.zeros(1), surcharge)
        self._own_costs, self._cheapest_paths = costs[lattice.landings], before.tolist()

    @cached_property
    def _own_paths(self) -> list[int]:
        """The node before each on the paths that consumers take where others are too long."""
        is_short = self._grow(self._cheapest_paths).end_depths <= self._pricing.limits
        if is_short.all() or not isinstance(self._lattice, GuidedLattice):
            return self._cheapest_paths
        return self._lattice.shortest(self._root)[1].tolist()

    @cached_property
    def _limits(self) -> Floats:
        return np.maximum(self._pricing.limits, self._grow(self._own_paths).end_depths) + 1e-6

    @property
    def reaches_all(self) -> bool:
        """Whether the lattice leads from the root to every consumer."""
        return bool(np.isfinite(self._own_costs).all())

    def apart(self) -> TrenchTree:
        """The tree in which each consumer takes its own cheapest path, if that is short enough."""
        return self._within_limits(list(self._cheapest_paths))

    def build(self, *, farthest_first: bool) -> TrenchTree:
        """Join the consumers one by one, each to the tree as it stands."""
        lattice = self._lattice
        parent = [-1] * len(lattice.points)
        depth = np.full(len(parent), np.inf)
        depth[self._root] = 0.0
        sign = -1 if farthest_first else 1
        for consumer in np.argsort(sign * self._own_costs, kind="stable").tolist():
            self._progress.check()
            path = self._path_onto(depth, consumer)
            steps = lattice.weigh(np.array(path[:-1], int), np.array(path[1:], int))[1]
            depth[path[1:]] = depth[path[0]] + np.cumsum(steps)
            for before, node in zip(path, path[1:]):
                parent[node] = before
        return self._within_limits(parent)

    def improve(self, *trees: TrenchTree) -> TrenchTree:
        """The best of some trees after a round of changes to each, improved further."""
        states = (_PricedTree(self._lattice, tree, self._pricing, self._limits) for tree in trees)
        state, before = min(((self._round(s), s.cost) for s in states), key=lambda e: e[0].cost)
        for _ in range(_MAX_ROUNDS - 1):
            if state.cost > before * (1 - _SETTLED):
                break
            state, before = self._round(state), state.cost
        return state.tree

    def rivals(self, tree: TrenchTree) -> list[TrenchTree]:
        """The trees that have one branch fed from another stretch, cheapest first."""
        state = _PricedTree(self._lattice, tree, self._pricing, self._limits)
        stretches, found = tree.stretches(), []
        for cut in stretches:
            self._progress.check()
            top, weight = cut[-1], state.carried[cut[-1]]
            surcharge = self._pricing.base + weight
            costs, before = self._lattice.spread(tree.source[[top]], np.zeros(1), surcharge)
            totals = costs[tree.source] + weight * state.depths + state.widening(top)
            others = [each for each in stretches if not top <= each[-1] < tree.stop[top]]
            for fork in sorted({each[totals[each].argmin()] for each in others}):
                path = state.free_part(_trace(before, int(tree.source[fork])), cut[1], top)
                if path[0] != tree.source[cut[0]]:
                    found.append(self._rejoined(state, top, path))
        distinct = {
            frozenset(each.tree.source.tolist()): each for each in found if each.slack(0) >= 0
        }
        return [each.tree for each in sorted(distinct.values(), key=lambda each: each.cost)]

    def _round(self, state: _PricedTree) -> _PricedTree:
        """Take each stretch out in turn, and join what it fed by the cheapest path, anywhere."""
        for node in state.tree.source[state.tree.is_key][1:].tolist():
            self._progress.check()
            if state.place[node] > 0 and state.tree.is_key[state.place[node]]:
                state = self._exchange(state, int(state.place[node]))
        return state

    def _grow(self, parent: list[int]) -> TrenchTree:
        return grow(self._lattice.points, parent, self._landings, self._root)

    def _path_onto(self, depth: Floats, consumer: int) -> list[int]:
        """From the best node of the tree to a consumer."""
        lattice, weight = self._lattice, self._pricing.weights[consumer]
        landing, surcharge = lattice.landings[[consumer]], self._pricing.base + weight
        nodes = np.flatnonzero(np.isfinite(depth))
        gap = np.hypot(*(lattice.points[nodes] - lattice.points[landing]).T).min()
        own_metres = np.hypot(*(lattice.points[landing[0]] - lattice.points[self._root]))
        limit = (2 * gap + 3 * lattice.spacing) * self._own_costs[consumer] / max(own_metres, 1e-9)
        for reach in (limit, np.inf):
            costs, before = lattice.spread(landing, np.zeros(1), surcharge, reach)
            totals = costs[nodes] + weight * depth[nodes]
            if np.isfinite(totals.min()):
                break
        path = _trace(before, int(nodes[totals.argmin()]))
        return path[np.flatnonzero(np.isfinite(depth[path]))[-1] :]

    def _within_limits(self, parent: list[int]) -> TrenchTree:
        """Give the consumers whose paths are too long their own, which their neighbours follow."""
        while True:
            tree = self._grow(parent)
            excess = tree.end_depths - self._limits
            if excess.max() <= 0:
                return tree
            node = self._landings[excess.argmax()]
            while node != self._root:
                parent[node] = self._own_paths[node]
                node = parent[node]

    def _exchange(self, state: _PricedTree, top: int) -> _PricedTree:
        tree, weight = state.tree, state.carried[top]
        stretch, stop = tree.stretch_to(top), tree.stop[top]
        if stop - top == 1 and tree.lengths[stretch[1:]].sum() < self._lattice.spacing:
            return state
        # What the cables within the branch would cost more, were it fed at each of its vertices.
        turned = weight * (state.depths[top:stop] - state.depths[top])
        turned -= 2 * (state.moments[top:stop] - state.moments[top])
        fed = weight * state.depths + state.widening(top)
        now = state.digging[stretch[1:]].sum() + weight * state.metres[stretch[1:]].sum()
        now += fed[stretch[0]] - turned.min()
        turned -= turned.min()
        rest = np.r_[: stretch[1], stop : len(tree.parent)]
        # No path from the root is shorter than a straight line, so the branch's own is a bound.
        straight = np.hypot(*(tree.points[top:stop] - tree.points[0]).T).min()
        spare = now - weight * straight
        reach = min(now, spare + weight * (state.depths[top] - state.depths[stretch[0]]))
        costs, before = self._lattice.spread(
            tree.source[top:stop], turned, self._pricing.base + weight, reach
        )
        totals = costs[tree.source[rest]] + fed[rest]
        through = tree.depths[rest] + np.hypot(*(tree.points[rest] - tree.points[top]).T)
        is_short = through <= tree.depths[top] + state.slack(top)
        tried = [totals, np.where(is_short, totals, np.inf)]
        for best in dict.fromkeys(each.argmin() for each in tried if each.min() < now * (1 - 1e-6)):
            path = state.free_part(_trace(before, int(tree.source[rest[best]])), stretch[1], top)
            if path == tree.source[stretch].tolist():
                continue
            found = self._rejoined(state, top, path)
            if found.cost < state.cost * (1 - 1e-9) and found.slack(0) >= 0:
                return found
        return state

    def _rejoined(self, state: _PricedTree, top: int, path: list[int]) -> _PricedTree:
        """The tree with the branch at `top` fed by a path from the rest of it."""
        tree, vertex = state.tree, state.place[path[-1]]
        while vertex != top:
            vertex = tree.parent[vertex]
            path.append(int(tree.source[vertex]))
        parent = np.full(len(state.place), -1)
        parent[tree.source] = tree.source[tree.parent]
        parent[path[1:]] = path[:-1]
        return _PricedTree(self._lattice, self._grow(parent.tolist()), self._pricing, self._limits)


class _PricedTree:
    """A tree on the lattice, with the sums that price a change to it."""

    def __init__(
        self, lattice: Lattice, tree: TrenchTree, pricing: TrenchPricing, limits: Floats
    ) -> None:
        self.tree = tree
        self.place = np.full(len(lattice.points), -1)
        self.place[tree.source] = np.arange(len(tree.source))
        self._pricing, self._cables = pricing, tree.beyond(pricing.cables)
        # These count the surcharges of an alignment. The tree's own lengths are the true ones.
        self._ground, self.metres = lattice.weigh(tree.source, tree.source[tree.parent])
        self.depths = tree.from_root(self.metres)
        self.digging = self._ground * pricing.width(self._cables) + pricing.base * self.metres
        self.carried = tree.beyond(pricing.weights)
        self.moments = tree.from_root(self.carried * self.metres)
        self.cost = float(self.digging.sum() + self.carried @ self.metres)
        self._slacks = limits - tree.end_depths

    def widening(self, top: int) -> Floats:
        """What a branch's cables would add to the digging on the path to each vertex."""
        tree, added = self.tree, self._cables[top]
        is_before = (np.arange(len(tree.stop)) <= top) & (tree.stop > top)
        others = self._cables - added * is_before
        wider = self._pricing.width(others + added) - self._pricing.width(others)
        return tree.from_root(self._ground * wider)

    def free_part(self, path: list[int], first: int, top: int) -> list[int]:
        """What must be dug of a path to the branch at `top`, which is cut off from `first` on."""
        places, stop = self.place[path], self.tree.stop[top]
        enters = np.flatnonzero((places >= top) & (places < stop))[0]
        is_rest = (places >= 0) & ((places < first) | (places >= stop))
        return path[np.flatnonzero(is_rest[:enters])[-1] : enters + 1]

    def slack(self, vertex: int) -> float:
        """By how many metres the path to a vertex may grow."""
        ends = self.tree.ends
        return float(self._slacks[(ends >= vertex) & (ends < self.tree.stop[vertex])].min())


def _trace(before: Indices, node: int) -> list[int]:
    """From a node back to the source that reached it."""
    path = [node]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return path
