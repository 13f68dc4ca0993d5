"""The cheapest single feeder for some consumers, along given trenches: its taps and its price."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..grid import Indices
from ..loads.load import Load
from ..loads.pooling import Pool, Pooling
from .estimate import Run, Sizer
from .trenches import Trenches

Group = frozenset[int]
TAP = -1
# Far above any real cost, and in this order: a failed check for each consumer that it concerns, a
# way too many, a tap on ground where it may not stand, and a trunk of cables in parallel.
FAILURE, EXTRA_WAY, UNLAWFUL_TAP, PARALLEL_TRUNK = 1e14, 1e12, 1e10, 1e8


class Stop(NamedTuple):
    """The far end of a span. In a feeder the taps come first, each after the one that feeds it."""

    vertex: int
    up: int  # the tap before it; -1: the busbar
    consumer: int  # or TAP


@dataclass(frozen=True, eq=False)
class Feeder:
    members: Group
    stops: Sequence[Stop]
    prices: Sequence[float]  # of a metre of the span to each stop
    cables: Indices  # in each leg of the trenches
    ways: int
    cost: float  # of all but the trenches
    penalty: float

    @property
    def fails(self) -> bool:
        return self.penalty >= FAILURE


@dataclass(frozen=True)
class Fittings:
    tap_price: float
    way_price: float
    tap_ways: int
    end_allowance: float  # metres of cable at each termination
    taps_terminate: bool


class _Knot(NamedTuple):
    vertex: int
    consumer: int
    beyond: tuple[_Knot, ...] = ()


# For some lines that leave a part of the tree together: what that part costs, the price of a metre
# of them all, and where they end.
_Bundle = tuple[float, float, tuple[_Knot, ...]]


class _Part(NamedTuple):
    vertex: int
    pool: Pool
    feeders: int
    bundles: dict[int, _Bundle]  # the cheapest, by the number of lines


class Planner:
    def __init__(
        self,
        trenches: Trenches,
        sizer: Sizer,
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
        self._own_prices = list(map(sizer.price, self.powers, self.feeders))
        self._factors: list[float] = trenches.factors.tolist()
        self._is_lawful: list[bool] = trenches.is_lawful.tolist()
        self._known: dict[Group, Feeder] = {}

    def expect(self, cables: Indices) -> None:
        self.trenches.expect(cables)
        self._known.clear()

    def feeder(self, members: Group) -> Feeder:
        if members not in self._known:
            self._known[members] = self.priced(self._tapped(members))
        return self._known[members]

    def priced(self, stops: Sequence[Stop]) -> Feeder:
        trenches, fittings, count = self.trenches, self.fittings, len(stops)
        pools: list[Pool | None] = [None] * (count + 1)
        feeders, powers = [1] * (count + 1), [0j] * count
        for index in range(count - 1, -1, -1):
            _, up, consumer = stops[index]
            if consumer == TAP:
                pool = pools[index] or Pool()
                powers[index] = self._pooling.bound(pool)
            else:
                pool, powers[index] = self._pools[consumer], self.powers[consumer]
                feeders[index] = self.feeders[consumer]
            before = pools[up]
            pools[up] = pool if before is None else before + pool
            feeders[up] = max(feeders[up], feeders[index])

        runs, pairs, reached = [], [], [0.0] * (count + 1)
        cost = penalty = excess = 0.0
        for index, (vertex, up, consumer) in enumerate(stops):
            start, is_last = stops[up].vertex if up >= 0 else 0, consumer != TAP
            metres = trenches.ways.metres(start, vertex)
            reached[index] = reached[up] + metres
            if is_last:
                excess = max(excess, reached[index] / self._limits[consumer] - 1)
            else:
                cost += fittings.tap_price
                penalty += 0.0 if self._is_lawful[vertex] else UNLAWFUL_TAP
            terminations = 2 if fittings.taps_terminate else is_last + (up < 0)
            metres += terminations * fittings.end_allowance
            crowd = trenches.crowd(start, vertex)
            runs.append(Run(up, metres, powers[index], feeders[index], crowd, is_last))
            pairs.append((start, vertex))
        sized = self.sizer.size(runs)
        members = frozenset(stop.consumer for stop in stops) - {TAP}
        cost += sized.ways * fittings.way_price
        cost += sum(price * run.metres for price, run in zip(sized.prices, runs))
        if self.sizer.shuns_parallel and len(members) > 1 and sized.cables[0] > runs[0].feeders:
            penalty += PARALLEL_TRUNK
        if excess := max(excess, sized.excess):
            penalty += FAILURE * len(members) * (1 + (len(members) > 1) * min(excess, 10.0))
        cables = trenches.count([(*pair, n) for pair, n in zip(pairs, sized.cables)])
        return Feeder(members, stops, sized.prices, cables, sized.ways, cost, penalty)

    def _tapped(self, members: Group) -> list[Stop]:
        """From the leaves inwards, lines run on side by side or meet in a tap, as is cheapest."""
        ways, stack = self.trenches.ways, list[_Part]()
        for consumer in sorted(members, key=self.ends.__getitem__):
            end = self.ends[consumer]
            if stack:
                fork = ways.fork(stack[-1].vertex, end)
                while len(stack) > 1 and ways.fork(stack[-2].vertex, stack[-1].vertex) >= fork:
                    stack.append(self._joined(stack.pop(-2), stack.pop()))
            own = (0.0, self._own_prices[consumer], (_Knot(end, consumer),))
            stack.append(_Part(end, self._pools[consumer], self.feeders[consumer], {1: own}))
        while len(stack) > 1:
            stack.append(self._joined(stack.pop(-2), stack.pop()))
        taps, services = list[Stop](), list[Stop]()
        knots = [(stack[0].bundles[1][2][0], -1)]
        for knot, up in knots:
            knots += [(each, len(taps)) for each in knot.beyond]
            (taps if knot.beyond else services).append(Stop(knot.vertex, up, knot.consumer))
        return taps + services

    def _joined(self, one: _Part, other: _Part) -> _Part:
        fork, most = self.trenches.ways.fork(one.vertex, other.vertex), self.fittings.tap_ways
        bundles: dict[int, _Bundle] = {}
        others = self._brought(other, fork)
        for lines, cost, price, knots in self._brought(one, fork):
            for more, added, dearer, further in others:
                total = lines + more
                if total <= most and (total not in bundles or cost + added < bundles[total][0]):
                    bundles[total] = cost + added, price + dearer, knots + further
        pool, feeders = one.pool + other.pool, max(one.feeders, other.feeders)
        trunk = self.sizer.price(self._pooling.bound(pool), feeders)
        stand = self.trenches.stands[fork]
        aside = self.trenches.ways.metres(stand, fork)
        cost, price, knots = min(bundles.values(), key=lambda each: each[0] + each[1] * aside)
        # Even a free tap is not made for nothing.
        cost += max(self.fittings.tap_price, trunk) + (price + trunk) * aside
        cost += 0.0 if self._is_lawful[stand] else UNLAWFUL_TAP
        bundles[1] = cost, trunk, (_Knot(stand, TAP, knots),)
        return _Part(fork, pool, feeders, bundles)

    def _brought(self, part: _Part, fork: int) -> list[tuple[int, float, float, tuple[_Knot, ...]]]:
        """A part's bundles, with the cost of bringing each to a vertex before it."""
        depth, digging, factors = self.trenches.ways.depth, self.trenches.digging_to, self._factors
        metres, ground = depth[part.vertex] - depth[fork], digging[part.vertex] - digging[fork]
        return [
            (lines, cost + price * metres + factors[lines * part.feeders] * ground, price, knots)
            for lines, (cost, price, knots) in part.bundles.items()
        ]


class Score(NamedTuple):
    """The less the better. Penalties come first, and so are compared first."""

    penalty: float
    cost: float


def cables_of(feeders: Sequence[Feeder]) -> Indices:
    """In each leg of the trenches."""
    return reduce(np.add, (each.cables for each in feeders))


def score(planner: Planner, feeders: Sequence[Feeder], max_ways: float) -> Score:
    trenches = planner.trenches.cost(cables_of(feeders))
    extra = max(sum(each.ways for each in feeders) - max_ways, 0)
    penalty = math.fsum(each.penalty for each in feeders) + EXTRA_WAY * extra
    return Score(penalty, round(trenches + sum(each.cost for each in feeders), 2))
