"""Gives each tap its last place: amid the houses that it serves, and clear of the other taps."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..grid import Mask
from .feeder import TAP, Feeder, Planner, Stop, score
from .trenches import TAP_GAP_M

_ROUNDS = 2
# How many places near a tap are tried, and how many of the likeliest are priced in full.
_NEAR, _PRICED = 12, 3


def place_taps(planner: Planner, feeders: Sequence[Feeder]) -> list[Feeder]:
    placing = _Placing(planner, feeders)
    for _ in range(_ROUNDS):
        for number in range(len(feeders)):
            for tap in placing.taps(number)[:0:-1]:
                placing.merge(number, tap)
            for tap in placing.taps(number)[::-1]:
                placing.move(number, tap)
            placing.regroup(number)
    return placing.feeders


class _Placing:
    def __init__(self, planner: Planner, feeders: Sequence[Feeder]) -> None:
        self._planner, self.feeders = planner, list(feeders)
        self._ways, self._points = planner.trenches.ways, planner.trenches.tree.points

    def taps(self, number: int) -> range:
        return range(len(self.feeders[number].stops) - len(self.feeders[number].members))

    def merge(self, number: int, tap: int) -> None:
        """Do without a tap, if the one before it can take its lines, also back along the trunk."""
        feeder = self.feeders[number]
        up = feeder.stops[tap].up
        if sum(s.up in (tap, up) for s in feeder.stops) - 1 > self._planner.fittings.tap_ways:
            return
        self.feeders[number] = self._planner.priced(
            [
                stop._replace(up=up if stop.up == tap else stop.up - (stop.up > tap))
                for index, stop in enumerate(feeder.stops)
                if index != tap
            ]
        )
        self.move(number, up)
        self._keep_best(number, [feeder, self.feeders[number]])

    def move(self, number: int, tap: int) -> None:
        feeder, ways = self.feeders[number], self._ways
        stops, (here, up, _) = feeder.stops, feeder.stops[tap]
        arms = [(s.vertex, price) for s, price in zip(stops, feeder.prices) if s.up == tap]
        places = {vertex for end, _ in arms for vertex in ways.between(here, end)}
        arms.append((stops[up].vertex if up >= 0 else 0, feeder.prices[tap]))

        def cables(vertex: int) -> float:
            return sum(price * ways.metres(vertex, end) for end, price in arms)

        is_free = self._free_places(number, tap)
        if is_free[here]:
            places = {v for v in places if is_free[v] and cables(v) < cables(here) - 1.0}
        else:
            is_lawful = self._planner.trenches.is_lawful
            if not is_lawful[here] or not is_free.any():
                is_free = self._free_places(number, tap, anywhere=True)
            free = np.flatnonzero(is_free)
            nearest = np.argsort(np.hypot(*(self._points[free] - self._points[here]).T))[:_NEAR]
            places = {v for v in places if is_free[v]} | set(free[nearest].tolist())
        trials = [
            [*stops[:tap], Stop(vertex, up, TAP), *stops[tap + 1 :]]
            for vertex in sorted(places, key=lambda v: (round(cables(v)), v))[:_PRICED]
        ]
        self._take_best(number, trials, must=not is_free[here])

    def regroup(self, number: int) -> None:
        """Feed each consumer from a nearer tap of its feeder, where that has a way to spare."""
        ways, most = self._ways, self._planner.fittings.tap_ways
        taps = self.taps(number)
        for index in range(len(taps), len(self.feeders[number].stops)) if len(taps) > 1 else ():
            stops = self.feeders[number].stops
            vertex, up, consumer = stops[index]
            nearest = min(taps, key=lambda tap: ways.metres(stops[tap].vertex, vertex))
            ups = [stop.up for stop in stops]
            if nearest != up and ups.count(nearest) < most and ups.count(up) > 2:
                trial = [*stops[:index], Stop(vertex, nearest, consumer), *stops[index + 1 :]]
                self._take_best(number, [trial], must=False)

    def _free_places(self, number: int, tap: int, *, anywhere: bool = False) -> Mask:
        trenches = self._planner.trenches
        taken = [
            stop.vertex
            for other, feeder in enumerate(self.feeders)
            for index, stop in enumerate(feeder.stops)
            if stop.consumer == TAP and (other, index) != (number, tap)
        ]
        is_free = (trenches.is_clear if anywhere else trenches.is_lawful).copy()
        for near in trenches.vertices.query_ball_point(self._points[taken], TAP_GAP_M):
            is_free[near] = False
        return is_free

    def _take_best(self, number: int, trials: Sequence[Sequence[Stop]], *, must: bool) -> None:
        offers = [self._planner.priced(stops) for stops in trials]
        if offers:
            self._keep_best(number, offers if must else [self.feeders[number], *offers])

    def _keep_best(self, number: int, offers: Sequence[Feeder]) -> None:
        others = self.feeders[:number] + self.feeders[number + 1 :]
        self.feeders[number] = min(
            offers, key=lambda feeder: score(self._planner, [*others, feeder], math.inf)
        )
