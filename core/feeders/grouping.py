"""Shares the consumers of a tree out among feeders.

The consumers are listed along the trenches and the list is cut at the cheapest places. Then groups
of neighbours, and at last single consumers, change feeders while that pays.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

import numpy as np

from ..effort import ALL_PAIRS_UP_TO, SWAPS_UP_TO
from ..progress import Progress
from .feeder import Breaches, Feeder, FeederPlanner, Group, Score, cables_of, score

# Some feeders to take out, and the members of those to put in.
_Change = tuple[Sequence[Feeder], Sequence[Group]]

# Tuning: judgements, held against the benchmark blocks.
# The list is cut at about this many places.
_CUTS, _CUTS_IF_QUICK = 20, 9
# Shares of what the thickest cable carries: of a consumer that is listed apart, and of a group.
_LARGE, _FULL_GROUP = 0.25, 0.25
# While ways are to spare, a feeder grows no more once it costs this share more than its parts.
_OVERGROWN = 0.12
# Before there are feeders, each is expected to carry this share of what the thickest cable does.
_FIRST_FILL = 0.4
# A group may be this many times the mean size, to end where a branch does.
_LONGEST_GROUP = 1.4
_NEIGHBOURS = 4  # with whose feeders a consumer is tried
# Among many consumers, a fork parts two branches only where each has so many.
_BRANCH = 3
_MAX_ROUNDS = 4
# Narrower trenches cannot make up for cables and taps that cost this many times as much.
_DEARER = 1.25


def share_out(
    planner: FeederPlanner, max_ways: float, progress: Progress, *, quick: bool
) -> list[Feeder]:
    """The cheapest feeders found for a zone's consumers. `quick` leaves out the exchanges."""
    groups = _groups(planner, _CUTS_IF_QUICK if quick else _CUTS)
    # At first, by the load: the feeders that a leg will hold, and some services beside them.
    loads = np.abs(planner.powers) * planner.feeders / (_FIRST_FILL * planner.sizer.most_kva)
    planner.expect(np.ceil(planner.trenches.tree.beyond(loads)).astype(np.intp) + 1)
    feeders = _cut(planner, groups, max_ways, _OVERGROWN, progress)
    if sum(each.ways for each in feeders) > max_ways:
        feeders = _cut(planner, groups, max_ways, math.inf, progress)
    feeders = as_laid(planner, feeders)
    if quick:
        return feeders
    singles = [frozenset([consumer]) for consumer in range(len(planner.ends))]
    for movers in (groups, singles) if len(groups) < len(singles) else (groups,):
        feeders = as_laid(planner, _Exchange(planner, feeders, movers, max_ways).settle(progress))
    return feeders


def as_laid(planner: FeederPlanner, feeders: Sequence[Feeder]) -> list[Feeder]:
    """The same feeders, rated for the cables that they themselves put into the trenches."""
    planner.expect(cables_of(feeders))
    return [planner.feeder(each.members) for each in feeders]


def _groups(planner: FeederPlanner, cuts: int) -> list[Group]:
    """Neighbours along the trenches. Large consumers, and those with two feeders, stand apart."""
    ends, paths, most_kva = planner.ends, planner.trenches.paths, planner.sizer.most_kva
    heads = planner.trenches.tree.children[0]

    def kind(consumer: int) -> tuple[int, bool, int]:
        is_large = abs(planner.powers[consumer]) > _LARGE * most_kva
        return planner.feeders[consumer], is_large, sum(head <= ends[consumer] for head in heads)

    order = sorted(range(len(ends)), key=lambda consumer: (kind(consumer), ends[consumer]))
    size, groups = len(order) / cuts, []
    for _, members in groupby(order, kind):
        rest = list(members)
        while rest:
            loads = np.cumsum(
                [abs(planner.powers[i]) for i in rest[: math.ceil(_LONGEST_GROUP * size)]]
            )
            most = max(int(np.searchsorted(loads, _FULL_GROUP * most_kva)), 1) if size > 1 else 1
            # Where the path from one to the next is longest, a branch ends.
            take = len(rest) if most >= len(rest) else max(
                range(most // 2 + 1, most + 1),
                key=lambda n: paths.metres(ends[rest[n - 1]], ends[rest[n]]),
            )  # fmt: skip
            groups.append(frozenset(rest[:take]))
            rest = rest[take:]
    return groups


def _cut(
    planner: FeederPlanner,
    groups: Sequence[Group],
    max_ways: float,
    overgrown: float,
    progress: Progress,
) -> list[Feeder]:
    factors, digging = planner.trenches.factors, planner.trenches.digging
    widening = (factors[-1] - factors[1]) / (len(factors) - 2)
    # For each place in the list, the cheapest feeders up to it, by the ways that they take.
    best: list[dict[int, tuple[Score, tuple[Feeder, ...]]]] = [{0: (Score(Breaches(), 0.0), ())}]
    for last in range(len(groups)):
        progress.check()
        best.append({})
        members: Group = frozenset()
        for first in range(last, -1, -1):
            members |= groups[first]
            feeder = planner.feeder(members)
            own = Score(feeder.breaches, feeder.cost + widening * float(feeder.cables @ digging))
            for ways, (before, feeders) in best[first].items():
                taken = ways + feeder.ways if math.isfinite(max_ways) else 0
                total = before.plus(own)
                if taken not in best[-1] or total < best[-1][taken][0]:
                    best[-1][taken] = total, (*feeders, feeder)
            if feeder.fails:
                break
            if math.isfinite(overgrown):
                least, before = (min(each for each, _ in best[i].values()) for i in (-1, first))
                # A feeder that breaks a lesser rule may yet grow out of it, whatever it costs.
                spare = math.inf if any(own.breaches) else overgrown * own.cost
                if before.plus(own) > least._replace(cost=least.cost + spare):
                    break
    found = (list(feeders) for _, feeders in best[-1].values())
    return min(found, key=lambda feeders: score(planner, feeders, max_ways))


class _Exchange:
    """Moves consumers from feeder to feeder while that pays."""

    def __init__(
        self,
        planner: FeederPlanner,
        feeders: list[Feeder],
        movers: Sequence[Group],
        max_ways: float,
    ) -> None:
        """Each of `movers` changes feeders as one. Many single ones only move to a neighbour's."""
        self._planner, self._feeders, self._movers = planner, feeders, movers
        self._max_ways = max_ways
        self._score = score(planner, feeders, max_ways)
        ends, paths = planner.ends, planner.trenches.paths
        places = [sorted(ends[i] for i in each)[len(each) // 2] for each in movers]
        order = sorted(range(len(movers)), key=places.__getitem__)
        self._is_thorough = len(movers) <= SWAPS_UP_TO or any(len(each) > 1 for each in movers)
        reach = SWAPS_UP_TO if self._is_thorough else 1
        count = len(movers) if len(ends) <= ALL_PAIRS_UP_TO else _NEIGHBOURS
        self._near: dict[int, list[int]] = {}
        for rank, mover in enumerate(order):
            others = order[max(rank - reach, 0) : rank] + order[rank + 1 : rank + 1 + reach]
            metres = {other: paths.metres(places[mover], places[other]) for other in others}
            self._near[mover] = sorted(others, key=metres.__getitem__)[:count]

    def settle(self, progress: Progress) -> list[Feeder]:
        for _ in range(_MAX_ROUNDS):
            before = self._score
            while self._is_thorough and self._take_best(self._recuts(), progress):
                pass
            for mover in range(len(self._movers)):
                self._take_best(self._moves(mover), progress)
            if self._score == before:
                break
        return self._feeders

    def _take_best(self, changes: Iterator[_Change], progress: Progress) -> bool:
        best = None
        for old, new in changes:
            progress.check()
            added = [self._planner.feeder(members) for members in new if members]
            if self._is_far_dearer(old, added):
                continue
            feeders = [each for each in self._feeders if each not in old] + added
            if (found := score(self._planner, feeders, self._max_ways)) < self._score:
                best, self._score = feeders, found
        self._feeders = best or self._feeders
        return best is not None

    def _is_far_dearer(self, old: Sequence[Feeder], added: Sequence[Feeder]) -> bool:
        """Whether a change costs far more in cable and taps than narrower trenches could save."""
        before, after = (sum(each.cost for each in feeders) for feeders in (old, added))
        return not any(self._score.breaches) and after > _DEARER * before

    def _recuts(self) -> Iterator[_Change]:
        """Two neighbouring feeders as one, or parted at another fork; and one parted in two."""
        spare = self._spare_ways()
        holders = [self._holder(mover) for mover in range(len(self._movers))]
        pairs = {(holders[a], holders[b]) for a, near in self._near.items() for b in near}
        for one, other in combinations(self._feeders, 2):
            members, is_near = one.members | other.members, {(one, other), (other, one)} & pairs
            if is_near or (spare < 0 and len(self._feeders) <= SWAPS_UP_TO):
                yield (one, other), [members]
            if is_near and one.cables[1:] @ other.cables[1:]:
                yield from (((one, other), parts) for parts in self._partings(members))
        for feeder in self._feeders:
            if spare > 0 or feeder.fails:
                yield from (([feeder], parts) for parts in self._partings(feeder.members))

    def _partings(self, members: Group) -> Iterator[list[Group]]:
        """Each branch, and the rest."""
        paths, ends = self._planner.trenches.paths, self._planner.ends
        order = sorted(members, key=ends.__getitem__)
        places = [ends[consumer] for consumer in order]
        least = 1 if len(ends) <= SWAPS_UP_TO else _BRANCH

        def beyond(vertex: int) -> range:
            return range(bisect_left(places, vertex), bisect_left(places, paths.stop[vertex]))

        for fork in sorted(set(map(paths.fork, places, places[1:]))):
            branch = beyond(fork)
            beside = [i for i in (branch.start - 1, branch.stop) if 0 <= i < len(places)]
            if beside and len(branch) >= least:
                before = max(paths.fork(fork, places[index]) for index in beside)
                if len(beyond(before)) >= len(branch) + least:
                    part = frozenset(order[branch.start : branch.stop])
                    yield [part, members - part]

    def _moves(self, mover: int) -> Iterator[_Change]:
        own = self._holder(mover)
        moved = self._movers[mover] & own.members
        rest = own.members - moved
        if rest and (own.fails or (self._is_thorough and self._spare_ways() > 0)):
            yield [own], [rest, moved]
        for near in self._near[mover]:
            if (other := self._holder(near)) is not own:
                yield [own, other], [rest, other.members | moved]
                if self._is_thorough and near > mover and rest:
                    back = self._movers[near] & other.members
                    yield [own, other], [rest | back, (other.members - back) | moved]

    def _spare_ways(self) -> float:
        return self._max_ways - sum(each.ways for each in self._feeders)

    def _holder(self, mover: int) -> Feeder:
        consumer = min(self._movers[mover])
        return next(each for each in self._feeders if consumer in each.members)
