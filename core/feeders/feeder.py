"""The cheapest single feeder for some consumers, along given trenches: its taps and its price."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ..geometry.lines import points_within
from ..grid import Indices, Mask
from ..land.sites import BESIDE_SUBSTATION_M
from ..loads.load import Load
from ..loads.pooling import Pool, Pooling
from .ground import TAP_GAP_M, ZoneTrenches
from .quick_sizing import QuickSizer, QuickSpan

Group = frozenset[int]
TAP = -1

# A judgement: a shared feeder that fails counts more the further it is from passing, up to this
# many times its limit, so that the search can tell which change helps.
_WORST_EXCESS = 10.0
# A cabinet beside its substation counts as so many: it is built only where the ways run out, or
# where it saves much.
_BESIDE = 4.0
# Tuning: judgements, held against the benchmark blocks.
_PLACING_ROUNDS = 2
# How many places near a tap are tried, and how many of the likeliest are priced in full.
_NEAR, _PRICED = 12, 3


class Breaches(NamedTuple):
    """The rules that feeders break. Each field outweighs all after it, and all outweigh cost."""

    failure: float = 0  # 100 for each consumer behind a failed check, and its per cent of excess
    extra_ways: float = 0
    unlawful_taps: float = 0
    parallel_trunks: float = 0


class Score(NamedTuple):
    """How good some feeders are: the less the better."""

    breaches: Breaches
    cost: float

    def plus(self, other: Score) -> Score:
        """The score of both together."""
        return Score(Breaches(*map(add, self.breaches, other.breaches)), self.cost + other.cost)


class FeederNode(NamedTuple):
    """The far end of a span. In a feeder the taps come first, each after the one that feeds it."""

    vertex: int
    up: int  # the tap before it; -1: the busbar
    consumer: int  # or TAP


@dataclass(frozen=True, eq=False)
class Feeder:
    """The tree of spans behind one way, sized quickly and priced."""

    members: Group
    nodes: Sequence[FeederNode]
    prices: Sequence[float]  # of a metre of the span to each node
    cables: Indices  # in each leg of the trenches
    ways: int
    cost: float  # of all but the trenches
    breaches: Breaches

    @property
    def fails(self) -> bool:
        """Whether it fails a check or a limit on length."""
        return self.breaches.failure > 0


@dataclass(frozen=True)
class Fittings:
    """The prices and the limits of taps, ways and terminations."""

    tap_price: float
    way_price: float
    tap_ways: int
    end_allowance: float  # metres of cable at each termination
    taps_terminate: bool

    def tap_price_at(self, metres: float) -> float:
        """What a tap counts as, so far along its feeder from the busbar."""
        is_beside = self.taps_terminate and metres < BESIDE_SUBSTATION_M
        return self.tap_price * (_BESIDE if is_beside else 1.0)


class _Subtree(NamedTuple):
    vertex: int
    consumer: int
    beyond: tuple[_Subtree, ...] = ()


class _Lines(NamedTuple):
    """Some lines that leave a branch of the tree together."""

    # Of that branch: the less the better, in this order.
    unlawful_taps: int
    cost: float
    price: float  # of a metre of them all
    subtrees: tuple[_Subtree, ...]  # what they feed


class _Branch(NamedTuple):
    vertex: int
    pool: Pool
    feeders: int
    choices: dict[int, _Lines]  # the cheapest, by the number of lines


class FeederPlanner:
    """Finds and prices the cheapest feeder for any group of consumers, each group only once."""

    def __init__(
        self,
        trenches: ZoneTrenches,
        sizer: QuickSizer,
        fittings: Fittings,
        pooling: Pooling,
        loads: Sequence[Load],
        limits: Sequence[float],
    ) -> None:
        self.trenches, self.sizer, self.fittings = trenches, sizer, fittings
        self._pooling, self._limits = pooling, limits
        self.ends: list[int] = trenches.tree.ends.tolist()
        self._pools = [pooling.pool(load) for load in loads]
        self.powers = [pooling.bound(pool) for pool in self._pools]
        self.feeders = [load.feeders for load in loads]
        self._loads, self._is_plain = loads, all(map(sizer.is_plain, loads))
        alone = (QuickSpan(-1, 0, power, 1, 1, True) for power in self.powers)
        peaks = [sizer.as_balanced([span], [load])[0].power for span, load in zip(alone, loads)]
        self._own_prices = list(
            map(sizer.price, self.powers if self._is_plain else peaks, self.feeders)
        )
        self._factors: list[float] = trenches.factors.tolist()
        self._is_lawful: list[bool] = trenches.is_lawful.tolist()
        self._known: dict[Group, Feeder] = {}

    def expect(self, cables: Indices) -> None:
        """Rate cables from now on as if each leg held so many."""
        self.trenches.expect(cables)
        self._known.clear()

    def feeder(self, members: Group) -> Feeder:
        """The cheapest feeder found for a group."""
        if members not in self._known:
            self._known[members] = self.priced(self._tapped(members))
        return self._known[members]

    def priced(self, nodes: Sequence[FeederNode]) -> Feeder:
        """The feeder through some nodes."""
        trenches, fittings, count = self.trenches, self.fittings, len(nodes)
        pools: list[Pool | None] = [None] * (count + 1)
        feeders, powers = [1] * (count + 1), [0j] * count
        for index in range(count - 1, -1, -1):
            _, up, consumer = nodes[index]
            if consumer == TAP:
                pool = pools[index] or Pool()
                powers[index] = self._pooling.bound(pool)
            else:
                pool, powers[index] = self._pools[consumer], self.powers[consumer]
                feeders[index] = self.feeders[consumer]
            before = pools[up]
            pools[up] = pool if before is None else before + pool
            feeders[up] = max(feeders[up], feeders[index])

        spans, pairs, reached = [], [], [0.0] * (count + 1)
        cost, excess, unlawful = 0.0, 0.0, 0
        for index, (vertex, up, consumer) in enumerate(nodes):
            start, is_last = nodes[up].vertex if up >= 0 else 0, consumer != TAP
            metres = trenches.paths.metres(start, vertex)
            reached[index] = reached[up] + metres
            if is_last:
                excess = max(excess, reached[index] / self._limits[consumer] - 1)
            else:
                cost += fittings.tap_price_at(reached[index])
                unlawful += not self._is_lawful[vertex]
            terminations = 2 if fittings.taps_terminate else is_last + (up < 0)
            metres += terminations * fittings.end_allowance
            crowd = trenches.crowd(start, vertex)
            spans.append(QuickSpan(up, metres, powers[index], feeders[index], crowd, is_last))
            pairs.append((start, vertex))
        if not self._is_plain:
            loads = [None if each.consumer == TAP else self._loads[each.consumer] for each in nodes]
            spans = self.sizer.as_balanced(spans, loads)
        sized = self.sizer.size(spans)
        members = frozenset(node.consumer for node in nodes) - {TAP}
        cost += sized.ways * fittings.way_price
        cost += sum(price * span.metres for price, span in zip(sized.prices, spans))
        is_shared, failure = len(members) > 1, 0
        if excess := max(excess, sized.excess):
            by = min(excess, _WORST_EXCESS) if is_shared else 0.0
            failure = round(100 * len(members) * (1 + by))
        is_parallel = self.sizer.shuns_parallel and is_shared and sized.cables[0] > spans[0].feeders
        breaches = Breaches(failure, unlawful_taps=unlawful, parallel_trunks=int(is_parallel))
        cables = trenches.count([(*pair, n) for pair, n in zip(pairs, sized.cables)])
        return Feeder(members, nodes, sized.prices, cables, sized.ways, cost, breaches)

    def _tapped(self, members: Group) -> list[FeederNode]:
        """From the leaves inwards, lines run on side by side or meet in a tap, as is cheapest."""
        paths, stack = self.trenches.paths, list[_Branch]()
        for consumer in sorted(members, key=self.ends.__getitem__):
            end = self.ends[consumer]
            if stack:
                fork = paths.fork(stack[-1].vertex, end)
                while len(stack) > 1 and paths.fork(stack[-2].vertex, stack[-1].vertex) >= fork:
                    stack.append(self._joined(stack.pop(-2), stack.pop()))
            own = _Lines(0, 0.0, self._own_prices[consumer], (_Subtree(end, consumer),))
            stack.append(_Branch(end, self._pools[consumer], self.feeders[consumer], {1: own}))
        while len(stack) > 1:
            stack.append(self._joined(stack.pop(-2), stack.pop()))
        taps, services = list[FeederNode](), list[FeederNode]()
        subtrees = [(stack[0].choices[1].subtrees[0], -1)]
        for subtree, up in subtrees:
            subtrees += [(each, len(taps)) for each in subtree.beyond]
            (taps if subtree.beyond else services).append(
                FeederNode(subtree.vertex, up, subtree.consumer)
            )
        return taps + services

    def _joined(self, one: _Branch, other: _Branch) -> _Branch:
        fork, most = self.trenches.paths.fork(one.vertex, other.vertex), self.fittings.tap_ways
        choices: dict[int, _Lines] = {}
        others = self._brought(other, fork)
        for lines, unlawful, cost, price, subtrees in self._brought(one, fork):
            for more, also, added, dearer, further in others:
                total, rank = lines + more, (unlawful + also, cost + added)
                if total <= most and (total not in choices or rank < choices[total][:2]):
                    choices[total] = _Lines(*rank, price + dearer, subtrees + further)
        pool, feeders = one.pool + other.pool, max(one.feeders, other.feeders)
        trunk = self.sizer.price(self._pooling.bound(pool), feeders, is_trunk=True)
        place = self.trenches.tap_places[fork]
        aside = self.trenches.paths.metres(place, fork)
        unlawful, cost, price, subtrees = min(
            choices.values(), key=lambda each: (each.unlawful_taps, each.cost + each.price * aside)
        )
        # Even a free tap is not made for nothing.
        cost += max(self.fittings.tap_price, trunk) + (price + trunk) * aside
        unlawful += not self._is_lawful[place]
        choices[1] = _Lines(unlawful, cost, trunk, (_Subtree(place, TAP, subtrees),))
        return _Branch(fork, pool, feeders, choices)

    def _brought(
        self, branch: _Branch, fork: int
    ) -> list[tuple[int, int, float, float, tuple[_Subtree, ...]]]:
        """Each count of lines and its choice, with the cost of bringing it back to a fork."""
        depth, digging, factors = self.trenches.paths.depth, self.trenches.digging_to, self._factors
        metres, ground = depth[branch.vertex] - depth[fork], digging[branch.vertex] - digging[fork]
        return [
            (n, bad, cost + price * metres + factors[n * branch.feeders] * ground, price, fed)
            for n, (bad, cost, price, fed) in branch.choices.items()
        ]


def cables_of(feeders: Sequence[Feeder]) -> Indices:
    """The cables that some feeders put into each leg of the trenches."""
    return reduce(np.add, (each.cables for each in feeders))


def score(planner: FeederPlanner, feeders: Sequence[Feeder], max_ways: float) -> Score:
    """The score of all the feeders of a zone, with their trenches."""
    trenches = planner.trenches.cost(cables_of(feeders))
    extra = max(sum(each.ways for each in feeders) - max_ways, 0)
    breaches = Breaches(*map(sum, zip(*(each.breaches for each in feeders))))
    cost = round(trenches + sum(each.cost for each in feeders), 2)
    return Score(breaches._replace(extra_ways=extra), cost)


def place_taps(planner: FeederPlanner, feeders: Sequence[Feeder]) -> list[Feeder]:
    """The feeders with each tap amid the houses that it serves, and clear of the other taps."""
    placing = _TapPlacer(planner, feeders)
    for _ in range(_PLACING_ROUNDS):
        for number in range(len(feeders)):
            for tap in placing.taps(number)[:0:-1]:
                placing.merge(number, tap)
            for tap in placing.taps(number)[::-1]:
                placing.move(number, tap)
            placing.regroup(number)
    return placing.feeders


class _TapPlacer:
    def __init__(self, planner: FeederPlanner, feeders: Sequence[Feeder]) -> None:
        self._planner, self.feeders = planner, list(feeders)
        self._paths, self._points = planner.trenches.paths, planner.trenches.tree.points

    def taps(self, number: int) -> range:
        return range(len(self.feeders[number].nodes) - len(self.feeders[number].members))

    def merge(self, number: int, tap: int) -> None:
        """Do without a tap, if the one before it can take its lines, also back along the trunk."""
        feeder = self.feeders[number]
        up = feeder.nodes[tap].up
        if sum(s.up in (tap, up) for s in feeder.nodes) - 1 > self._planner.fittings.tap_ways:
            return
        self.feeders[number] = self._planner.priced(
            [
                node._replace(up=up if node.up == tap else node.up - (node.up > tap))
                for index, node in enumerate(feeder.nodes)
                if index != tap
            ]
        )
        self.move(number, up)
        self._keep_best(number, [feeder, self.feeders[number]])

    def move(self, number: int, tap: int) -> None:
        feeder, paths = self.feeders[number], self._paths
        nodes, (here, up, _) = feeder.nodes, feeder.nodes[tap]
        arms = [(s.vertex, price) for s, price in zip(nodes, feeder.prices) if s.up == tap]
        places = {vertex for end, _ in arms for vertex in paths.between(here, end)}
        start, reached = nodes[up].vertex if up >= 0 else 0, self._metres_to(nodes, up)
        arms.append((start, feeder.prices[tap]))

        def cost(vertex: int) -> float:
            own = self._planner.fittings.tap_price_at(reached + paths.metres(start, vertex))
            return own + sum(price * paths.metres(vertex, end) for end, price in arms)

        is_free = self._free_places(number, tap)
        if is_free[here]:
            places = {v for v in places if is_free[v] and cost(v) < cost(here) - 1.0}
        else:
            is_lawful = self._planner.trenches.is_lawful
            if not is_lawful[here] or not is_free.any():
                is_free = self._free_places(number, tap, anywhere=True)
            free = np.flatnonzero(is_free)
            nearest = np.argsort(np.hypot(*(self._points[free] - self._points[here]).T))[:_NEAR]
            places = {v for v in places if is_free[v]} | set(free[nearest].tolist())
        trials = [
            [*nodes[:tap], FeederNode(vertex, up, TAP), *nodes[tap + 1 :]]
            for vertex in sorted(places, key=lambda v: (round(cost(v)), v))[:_PRICED]
        ]
        self._take_best(number, trials, must=not is_free[here])

    def regroup(self, number: int) -> None:
        """Feed each consumer from a nearer tap of its feeder, where that has a way to spare."""
        paths, most = self._paths, self._planner.fittings.tap_ways
        taps = self.taps(number)
        for index in range(len(taps), len(self.feeders[number].nodes)) if len(taps) > 1 else ():
            nodes = self.feeders[number].nodes
            vertex, up, consumer = nodes[index]
            nearest = min(taps, key=lambda tap: paths.metres(nodes[tap].vertex, vertex))
            ups = [node.up for node in nodes]
            if nearest != up and ups.count(nearest) < most and ups.count(up) > 2:
                trial = [*nodes[:index], FeederNode(vertex, nearest, consumer), *nodes[index + 1 :]]
                self._take_best(number, [trial], must=False)

    def _metres_to(self, nodes: Sequence[FeederNode], tap: int) -> float:
        """The length of the spans from the busbar to a tap."""
        metres = 0.0
        while tap >= 0:
            vertex, tap, _ = nodes[tap]
            metres += self._paths.metres(nodes[tap].vertex if tap >= 0 else 0, vertex)
        return metres

    def _free_places(self, number: int, tap: int, *, anywhere: bool = False) -> Mask:
        trenches = self._planner.trenches
        taken = [
            node.vertex
            for other, feeder in enumerate(self.feeders)
            for index, node in enumerate(feeder.nodes)
            if node.consumer == TAP and (other, index) != (number, tap)
        ]
        is_free = (trenches.is_clear if anywhere else trenches.is_lawful).copy()
        for near in points_within(trenches.vertices, self._points[taken], TAP_GAP_M):
            is_free[near] = False
        return is_free

    def _take_best(
        self, number: int, trials: Sequence[Sequence[FeederNode]], *, must: bool
    ) -> None:
        options = [self._planner.priced(nodes) for nodes in trials]
        if options:
            self._keep_best(number, options if must else [self.feeders[number], *options])

    def _keep_best(self, number: int, options: Sequence[Feeder]) -> None:
        others = self.feeders[:number] + self.feeders[number + 1 :]
        self.feeders[number] = min(
            options, key=lambda feeder: score(self._planner, [*others, feeder], math.inf)
        )
