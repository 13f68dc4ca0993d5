"""Shares the consumers of a tree out among feeders.

The consumers are listed along the trenches and the list is cut at the cheapest places. Then groups
of neighbours, and at last single consumers, change feeders while that pays.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ..progress import Progress
from .exchange import Exchange
from .feeder import Feeder, Group, Planner, cables_of, score

# The list is cut at about this many places.
_CUTS, _CUTS_IF_QUICK = 20, 9
# Shares of what the thickest cable carries: of a consumer that is listed apart, and of a group.
_LARGE, _FULL_GROUP = 0.25, 0.25
# While ways are to spare, a feeder grows no more once it costs this share more than its parts.
_OVERGROWN = 0.12


def share_out(
    planner: Planner, max_ways: float, progress: Progress, *, quick: bool
) -> list[Feeder]:
    groups = _groups(planner, _CUTS_IF_QUICK if quick else _CUTS)
    # At first, by the load: the feeders that a leg will hold, and some services beside them.
    loads = np.abs(planner.powers) * planner.feeders / (0.4 * planner.sizer.most_kva)
    planner.expect(np.ceil(planner.trenches.tree.beyond(loads)).astype(np.intp) + 1)
    feeders = _cut(planner, groups, max_ways, _OVERGROWN, progress)
    if sum(each.ways for each in feeders) > max_ways:
        feeders = _cut(planner, groups, max_ways, math.inf, progress)
    feeders = as_laid(planner, feeders)
    if quick:
        return feeders
    singles = [frozenset([consumer]) for consumer in range(len(planner.ends))]
    for movers in (groups, singles) if len(groups) < len(singles) else (groups,):
        feeders = as_laid(planner, Exchange(planner, feeders, movers, max_ways).settle(progress))
    return feeders


def as_laid(planner: Planner, feeders: Sequence[Feeder]) -> list[Feeder]:
    """The same feeders, rated for the cables that they themselves put into the trenches."""
    planner.expect(cables_of(feeders))
    return [planner.feeder(each.members) for each in feeders]


def _groups(planner: Planner, cuts: int) -> list[Group]:
    """Neighbours along the trenches. Large consumers, and those with two feeders, stand apart."""
    ends, ways, most_kva = planner.ends, planner.trenches.ways, planner.sizer.most_kva
    heads = planner.trenches.tree.children[0]

    def kind(consumer: int) -> tuple[int, bool, int]:
        is_large = abs(planner.powers[consumer]) > _LARGE * most_kva
        return planner.feeders[consumer], is_large, sum(head <= ends[consumer] for head in heads)

    order = sorted(range(len(ends)), key=lambda consumer: (kind(consumer), ends[consumer]))
    size, groups = len(order) / cuts, []
    for _, members in groupby(order, kind):
        rest = list(members)
        while rest:
            loads = np.cumsum([abs(planner.powers[i]) for i in rest[: math.ceil(1.4 * size)]])
            most = max(int(np.searchsorted(loads, _FULL_GROUP * most_kva)), 1) if size > 1 else 1
            # Where the way from one to the next is longest, a branch ends.
            take = len(rest) if most >= len(rest) else max(
                range(most // 2 + 1, most + 1),
                key=lambda n: ways.metres(ends[rest[n - 1]], ends[rest[n]]),
            )  # fmt: skip
            groups.append(frozenset(rest[:take]))
            rest = rest[take:]
    return groups


def _cut(
    planner: Planner, groups: Sequence[Group], max_ways: float, overgrown: float, progress: Progress
) -> list[Feeder]:
    factors, digging = planner.trenches.factors, planner.trenches.digging
    widening = (factors[-1] - factors[1]) / (len(factors) - 2)
    # For each place in the list, the cheapest feeders up to it, by the ways that they take.
    best: list[dict[int, tuple[float, tuple[Feeder, ...]]]] = [{0: (0.0, ())}]
    for last in range(len(groups)):
        progress.check()
        best.append({})
        members: Group = frozenset()
        for first in range(last, -1, -1):
            members |= groups[first]
            feeder = planner.feeder(members)
            own = feeder.penalty + feeder.cost + widening * float(feeder.cables @ digging)
            for ways, (cost, feeders) in best[first].items():
                taken = ways + feeder.ways if math.isfinite(max_ways) else 0
                if cost + own < best[-1].get(taken, (math.inf,))[0]:
                    best[-1][taken] = cost + own, (*feeders, feeder)
            least, before = (min(cost for cost, _ in best[i].values()) for i in (-1, first))
            if feeder.fails or before + own - least > overgrown * own:
                break
    found = (list(feeders) for _, feeders in best[-1].values())
    return min(found, key=lambda feeders: score(planner, feeders, max_ways))
