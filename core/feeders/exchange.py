"""Moves consumers from feeder to feeder while that pays."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import combinations

from ..progress import Progress
from .feeder import Feeder, Group, Planner, score

# Some feeders to take out, and the members of those to put in.
_Change = tuple[Sequence[Feeder], Sequence[Group]]

_NEIGHBOURS = 4
# With no more consumers than the first, each is tried with every other; with no more than the
# second, each is also swapped and put on a line of its own.
_VERY_FEW, _FEW = 10, 24
# Among more, a fork parts two branches where each has so many.
_BRANCH = 3
_MAX_ROUNDS = 4
_DEARER = 1.25


class Exchange:
    def __init__(
        self, planner: Planner, feeders: list[Feeder], movers: Sequence[Group], max_ways: float
    ) -> None:
        """Each of `movers` changes feeders as one. Many single ones only move to a neighbour's."""
        self._planner, self._feeders, self._movers = planner, feeders, movers
        self._max_ways = max_ways
        self._score = score(planner, feeders, max_ways)
        ends, ways = planner.ends, planner.trenches.ways
        places = [sorted(ends[i] for i in each)[len(each) // 2] for each in movers]
        order = sorted(range(len(movers)), key=places.__getitem__)
        self._is_thorough = len(movers) <= _FEW or any(len(each) > 1 for each in movers)
        reach = _FEW if self._is_thorough else 1
        count = len(movers) if len(ends) <= _VERY_FEW else _NEIGHBOURS
        self._near: dict[int, list[int]] = {}
        for rank, mover in enumerate(order):
            others = order[max(rank - reach, 0) : rank] + order[rank + 1 : rank + 1 + reach]
            metres = {other: ways.metres(places[mover], places[other]) for other in others}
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
            if self._is_hopeless(old, added):
                continue
            feeders = [each for each in self._feeders if each not in old] + added
            if (found := score(self._planner, feeders, self._max_ways)) < self._score:
                best, self._score = feeders, found
        self._feeders = best or self._feeders
        return best is not None

    def _is_hopeless(self, old: Sequence[Feeder], added: Sequence[Feeder]) -> bool:
        """Whether a change costs far more in cable and taps than narrower trenches could save."""
        before, after = (sum(each.cost for each in feeders) for feeders in (old, added))
        return not self._score.penalty and after > _DEARER * before

    def _recuts(self) -> Iterator[_Change]:
        """Two neighbouring feeders as one, or parted at another fork; and one parted in two."""
        spare = self._spare_ways()
        holders = [self._holder(mover) for mover in range(len(self._movers))]
        pairs = {(holders[a], holders[b]) for a, near in self._near.items() for b in near}
        for one, other in combinations(self._feeders, 2):
            members, is_near = one.members | other.members, {(one, other), (other, one)} & pairs
            if is_near or (spare < 0 and len(self._feeders) <= _FEW):
                yield (one, other), [members]
            if is_near and one.cables[1:] @ other.cables[1:]:
                yield from (((one, other), parts) for parts in self._partings(members))
        for feeder in self._feeders:
            if spare > 0 or feeder.fails:
                yield from (([feeder], parts) for parts in self._partings(feeder.members))

    def _partings(self, members: Group) -> Iterator[list[Group]]:
        """Each branch, and the rest."""
        ways, ends = self._planner.trenches.ways, self._planner.ends
        order = sorted(members, key=ends.__getitem__)
        places = [ends[consumer] for consumer in order]
        least = 1 if len(ends) <= _FEW else _BRANCH

        def beyond(vertex: int) -> range:
            return range(bisect_left(places, vertex), bisect_left(places, ways.stop[vertex]))

        for fork in sorted(set(map(ways.fork, places, places[1:]))):
            branch = beyond(fork)
            beside = [i for i in (branch.start - 1, branch.stop) if 0 <= i < len(places)]
            if beside and len(branch) >= least:
                before = max(ways.fork(fork, places[index]) for index in beside)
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
