"""Takes a tree off the lattice: moves its junctions and straightens its trenches by exact cost.

Radial lines get the cheapest shape. Trunks get a plainer one, which their branches meet square.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..geometry.lines import line_length, nearest_shares
from ..grid import Floats, Indices, Mask, Points
from ..routing.straighten import Pricer, WeightedLegs, relax, straighten
from .alignment import AlignedPricer, Alignment
from .steiner import TrenchPricing
from .tree import TreeDraft, TrenchTree

# Tuning: judgements of what can be set out on site, held against the benchmark blocks.
# A trunk bends only where that saves more than this many metres of it.
_BEND_M = 2.5
# Junctions that would be nearer than this, in metres, are one.
APART_M, _APART_ALIGNED_M = 2.0, 0.7
_SAME_PLACE_M = 1e-6
# How many vertices ahead a straight leg may end.
_SHORTCUTS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 29, 35, 42])
# The cosine of an angle below which two trenches may gain from a common stem. On even ground
# they gain below 120°; trunks forgo the last of that to stay plain.
_SHARP_FOR_TRUNKS, _SHARP_FOR_RADIAL = -0.2, -0.5
_TURNS_FOR_TRUNKS, _TURNS_FOR_RADIAL = 12, 24
_ROUNDS_FOR_RADIAL = 2


def shape_trunks(price: Pricer, tree: TrenchTree, pricing: TrenchPricing) -> TrenchTree:
    """The tree as straight trunks with square branches. The root and the consumers stay."""
    # How wide a trunk's trench is will be known only with its feeders.
    narrow = replace(pricing, factors=np.ones(2))
    tree = _forked(
        _straightened(price, _with_leaves(tree), narrow, polish=False), _SHARP_FOR_TRUNKS
    )
    tree = _relaxed(price, tree, narrow, _TURNS_FOR_TRUNKS)
    return _Trunks(price, tree, pricing, APART_M).straightened()


def shape_aligned(
    price: Pricer, tree: TrenchTree, pricing: TrenchPricing, alignment: Alignment
) -> TrenchTree:
    """A tree on guide lines without its jogs, unless that makes a line too long."""
    tree = _with_leaves(without_stubs(price, without_idle_vertices(tree), _SAME_PLACE_M))
    aligned = AlignedPricer(price.engine, price.grid, price.progress, alignment)
    plainer = _Trunks(aligned, tree, pricing, _APART_ALIGNED_M).straightened()
    plainer = without_idle_vertices(without_stubs(price, plainer, _APART_ALIGNED_M))
    is_short = plainer.end_depths <= np.maximum(pricing.limits, tree.end_depths) + 1e-6
    return plainer if is_short.all() else tree


def shape_radial(price: Pricer, tree: TrenchTree, pricing: TrenchPricing) -> TrenchTree:
    """The tree in its cheapest shape. Junctions stay where moving would make a line too long."""
    tree = _straightened(price, _with_leaves(tree), pricing, polish=False)
    for _ in range(_ROUNDS_FOR_RADIAL):
        forked, held = _forked(tree, _SHARP_FOR_RADIAL), np.zeros(len(tree.ends), dtype=bool)
        limits = np.maximum(pricing.limits, tree.end_depths) + 1e-6
        while True:
            moved = _relaxed(price, forked, pricing, _TURNS_FOR_RADIAL, held)
            tree = _straightened(price, moved, pricing, polish=True, held=held)
            too_long = (tree.end_depths > limits) & ~held
            if not too_long.any():
                break
            held |= too_long
    merged = without_stubs(price, tree, price.cell)
    return merged if (merged.end_depths <= limits).all() else tree


def without_stubs(price: Pricer, tree: TrenchTree, shortest: float) -> TrenchTree:
    """The tree with the ends of each trench of under so many metres as one junction."""
    draft, fixed = TreeDraft(tree), {0, *tree.ends.tolist()}
    points, children = draft.points, [list(each) for each in tree.children]
    for vertex in np.flatnonzero(tree.is_key)[1:].tolist():
        before = draft.parent[vertex]
        gap = math.dist(points[before], points[vertex])
        if not tree.is_key[before] or gap >= shortest or (gap and {before, vertex} <= fixed):
            continue
        onward = [each for each in children[before] + children[vertex] if each != vertex]
        meeting = points[vertex if vertex in fixed else before]
        around = [points[each] for each in onward] + [points[draft.parent[before]]]
        if gap and np.isinf(price(np.tile(meeting, (len(around), 1)), np.array(around))).any():
            continue
        points[before], children[before] = meeting, onward
        for child in onward:
            draft.parent[child] = before
        if vertex in fixed:
            fixed.add(before)
            draft.ends = [before if end == vertex else end for end in draft.ends]
    return draft.grown()


def without_idle_vertices(tree: TrenchTree) -> TrenchTree:
    """The tree without the vertices at which a trench neither bends nor forks."""
    draft = TreeDraft(tree)
    for vertex in np.flatnonzero(np.logical_not(tree.is_key)).tolist():
        start, point, end = tree.points[[draft.parent[vertex], vertex, vertex + 1]]
        foot = start + nearest_shares(point, start, end) * (end - start)
        if np.hypot(*(foot - point)) < _SAME_PLACE_M:
            draft.parent[vertex + 1] = draft.parent[vertex]
    return draft.grown()


def _with_leaves(tree: TrenchTree) -> TrenchTree:
    """Each consumer ends a leg of its own, so that a trunk through its place may move off it."""
    draft = TreeDraft(tree)
    leaves = {end: draft.add(tree.points[end], end) for end in set(draft.ends)}
    draft.ends = [leaves[end] for end in draft.ends]
    return draft.grown()


def _straightened(
    price: Pricer,
    tree: TrenchTree,
    pricing: TrenchPricing,
    *,
    polish: bool,
    held: Mask | None = None,
) -> TrenchTree:
    """Each trench between two junctions, but those on the paths of the `held` consumers."""
    is_held = _leads_to(tree, held)
    stretches = [each for each in tree.stretches() if not is_held[each[-1]]]
    surcharge = _leg_prices(tree, pricing)[1][[each[-1] for each in stretches]]
    lines = straighten(price, [tree.points[each] for each in stretches], surcharge, polish=polish)
    draft = TreeDraft(tree)
    for stretch, line in zip(stretches, lines):
        draft.parent[stretch[-1]] = draft.extend(stretch[0], line[1:-1])
    return draft.grown()


def _leg_prices(tree: TrenchTree, pricing: TrenchPricing) -> tuple[Floats, Floats]:
    """For each leg: the factor on its ground's price, and its cables' price over that factor."""
    widths = pricing.width(tree.beyond(pricing.cables))
    return widths, (pricing.base + tree.beyond(pricing.weights)) / widths


def _leads_to(tree: TrenchTree, consumers: Mask | None) -> Mask:
    """Whether each vertex lies on the path of one of some consumers."""
    return tree.beyond(np.zeros(len(tree.ends)) if consumers is None else 1.0 * consumers) > 0


def _forked(tree: TrenchTree, sharp: float) -> TrenchTree:
    """Where four trenches meet, or two leave the root, the nearest two get a fork of their own."""
    draft = TreeDraft(tree)
    for vertex, children in enumerate(tree.children):
        if len(children) < (3 if vertex else 2):
            continue
        arms = [*children, *([int(tree.parent[vertex])] if vertex else [])]
        offsets = tree.points[arms] - tree.points[vertex]
        units = offsets / np.maximum(np.hypot(*offsets.T), 1e-9)[:, None]
        cosines = np.where(np.eye(len(arms)), -1.0, units @ units.T)
        first, second = np.unravel_index(cosines.argmax(), cosines.shape)
        if cosines[first, second] > sharp:
            pair = {arms[first], arms[second]}
            fork = draft.add(tree.points[vertex], vertex)
            for child in pair if pair <= set(children) else set(children) - pair:
                draft.parent[child] = fork
    return draft.grown()


def _relaxed(
    price: Pricer, tree: TrenchTree, pricing: TrenchPricing, turns: int, held: Mask | None = None
) -> TrenchTree:
    """Moves every bend and junction, but those on the paths of the `held` consumers."""
    count, (widths, surcharge) = len(tree.parent), _leg_prices(tree, pricing)
    legs = WeightedLegs(np.column_stack([tree.parent, range(count)])[1:], widths[1:], surcharge[1:])
    is_loose = ~_leads_to(tree, held)
    is_loose[0] = is_loose[tree.ends] = False
    is_odd = np.rint(tree.from_root(np.ones(count))) % 2 == 1
    groups = [np.flatnonzero(is_loose & half) for half in (is_odd, ~is_odd)]
    return tree.moved(relax(price, tree.points, legs, groups, turns))


class _Trunks:
    """Straightens each trunk past its junctions, whose branches follow it."""

    def __init__(
        self, price: Pricer, tree: TrenchTree, pricing: TrenchPricing, apart: float
    ) -> None:
        """Junctions that would be nearer than `apart` are one."""
        self._price, self._tree, self._base, self._apart = price, tree, pricing.base, apart
        self._carried = tree.beyond(pricing.weights)
        self._draft = TreeDraft(tree)
        ground = np.median(price.grid.cost[tuple(price.grid.cells_at(tree.points).T)])
        self._bend = _BEND_M * (float(ground) + pricing.base)

    def straightened(self) -> TrenchTree:
        children, draft = self._tree.children, self._draft
        firsts = list(children[0])
        for first in firsts:
            trunk, branches = [draft.parent[first], first], []
            while children[trunk[-1]]:
                *sides, onward = children[trunk[-1]]
                branches += [(len(trunk) - 1, side) for side in sides]
                trunk.append(onward)
            firsts += [side for _, side in branches]
            if len(trunk) > 2 and not self._is_settled(trunk):
                self._straighten(trunk, np.array(branches, dtype=np.intp).reshape(-1, 2))
        return draft.grown()

    def _is_settled(self, trunk: list[int]) -> bool:
        """Whether it is straight along one guide line, which its branches meet on theirs."""
        if not isinstance(self._price, AlignedPricer):
            return False
        line = np.array([self._draft.points[vertex] for vertex in trunk])
        return line_length(line) < math.dist(line[0], line[-1]) + _SAME_PLACE_M

    def _straighten(self, trunk: list[int], branches: Indices) -> None:
        """`branches` are pairs: a place along the trunk, and the first vertex of a branch there."""
        line = np.array([self._draft.points[vertex] for vertex in trunk])
        count = len(line)
        last = np.repeat(np.arange(1, count), len(_SHORTCUTS) + 1)
        first = np.maximum(last - np.tile([*_SHORTCUTS, count], count - 1), 0)
        last, first = np.divmod(np.unique(last * count + first), count)
        surcharge = self._base + self._carried[trunk[1:]]
        costs = self._price(line[first], line[last], surcharge[last - 1])
        # A leg that came with the tree is passable, even where it is within the safety margin.
        costs = np.where(last - first == 1, np.minimum(costs, 1e15), costs)
        first, last, costs = (each[np.isfinite(costs)] for each in (first, last, costs))

        places, sides = branches.T
        leg, branch = np.nonzero((first[:, None] < places) & (places <= last[:, None]))
        starts, ends, anchors = line[first[leg]], line[last[leg]], self._tree.points[sides[branch]]
        shares, joins = self._joins(starts, ends, sides[branch], line[places[branch]])
        # The cables of a branch at the leg's end were priced with the trunk's, all along it.
        metres = np.hypot(*(ends - starts).T) * (shares - (places[branch] == last[leg]))
        joins = np.minimum(joins + self._carried[sides[branch]] * metres, 1e15)
        costs += self._bend + np.bincount(leg, joins, len(costs))

        for each in _cheapest_chain(first, last, costs):
            own = np.flatnonzero(leg == each)
            own = own[np.argsort(shares[own], kind="stable")]
            feet = starts[own] + shares[own, None] * (ends[own] - starts[own])
            vertices = trunk[first[each]], trunk[last[each]]
            self._lay(*vertices, sides[branch[own]].tolist(), feet, anchors[own])

    def _joins(
        self, starts: Points, ends: Points, sides: Indices, old: Points
    ) -> tuple[Floats, Floats]:
        """Where each branch meets a leg, square or else near its old junction, and its cost."""
        anchors, surcharge = self._tree.points[sides], self._base + self._carried[sides]
        shares = np.array([nearest_shares(each, starts, ends) for each in (anchors, old)])
        costs = np.array(
            [self._price(starts + s[:, None] * (ends - starts), anchors, surcharge) for s in shares]
        )
        along = self._carried[sides] * np.hypot(*(ends - starts).T) * shares
        is_skew = costs[1] + along[1] + self._bend / 2 < costs[0] + along[0]
        return np.where(is_skew, shares[1], shares[0]), np.where(is_skew, costs[1], costs[0])

    def _lay(self, start: int, end: int, sides: list[int], feet: Points, anchors: Points) -> None:
        draft = self._draft
        draft.parent[end] = start
        for side, foot, anchor in zip(sides, feet, anchors):
            junctions = [draft.parent[end], *([end] if self._tree.children[end] else [])]
            near = [v for v in junctions if np.hypot(*(draft.points[v] - foot)) < self._apart]
            near = [v for v in near if self._price(draft.points[v][None], anchor[None])[0] < np.inf]
            draft.parent[side] = near[0] if near else draft.split(end, foot)


def _cheapest_chain(first: Indices, last: Indices, costs: Floats) -> list[int]:
    """The legs from the first place to the last. They come sorted by `last`."""
    best, via = {0: 0.0}, {}
    for leg, (start, end, cost) in enumerate(zip(first.tolist(), last.tolist(), costs.tolist())):
        if best[start] + cost < best.get(end, np.inf):
            best[end], via[end] = best[start] + cost, leg
    chain = [via[int(last[-1])]]
    while first[chain[-1]]:
        chain.append(via[int(first[chain[-1]])])
    return chain[::-1]
