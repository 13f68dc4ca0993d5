"""Straight legs by which a trench could cross at a lawful angle, and the ways to and from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.line_costs import price_line, price_segments
from ..grid import CostGrid, Floats, Indices, Points
from .lines import SAME_PLACE, Way
from .norms import TRACKS, clearance_of, width_of
from .passages import Passage

# All in metres. How far along the road a crossing may move, and how far back a route may bend.
_SHIFTS = np.array(
    [0.0, *(sign * each for each in (0.5, 1, 2, 3.5, 6, 10, 16, 24) for sign in (1, -1))]
)
_REJOINS = np.array([0.2, 1, 2.5, 5, 9, 15, 25])
REACH = 25.0
# The leg should hold the pipes' whole overhang. Where there is no room it just clears the edge.
OVERHANG, _BARELY = 2.05, 0.15
_SHORT_LEG = 0.8
# Penalties, as metres of ordinary trench.
_CRAMPED_M, _SHORT_LEG_M, _SHARP_M, _HAIRPIN_M = 4.0, 6.0, 5.0, 200.0
_NEAR_TRACK_M = 30.0
_LEAN_M = 8.0  # for a radian off square, since practice wants as near 90° as may be
_SHARP, _HAIRPIN = math.cos(math.radians(100)), math.cos(math.radians(120))
_CABLE_PRICE = 1500.0


class Tail(NamedTuple):
    """The route on one side of a crossing, as seen from it, and where it may be rejoined."""

    way: Way  # from the crossing's middle to the last place that may move
    clear: float  # the chainage at which it leaves the road
    onward: Floats  # its direction past that last place; zeros where it ends
    spans: list[int]

    @property
    def is_stuck(self) -> bool:
        """It ends in the road, so the straight leg must end there too."""
        return self.way.length <= self.clear + SAME_PLACE

    def rejoins(self) -> Floats:
        corners = self.way.chainages[self.way.chainages > self.clear]
        between = self.clear + _REJOINS
        is_apart = np.abs(between[:, None] - self.way.chainages).min(axis=1) > _SHORT_LEG
        free = between[is_apart & (between < self.way.length)]
        return np.unique(np.concatenate([corners, free, [self.way.length]]))


class Gates(NamedTuple):
    starts: Points
    ends: Points
    penalty: Floats  # in metres of ordinary trench


def propose_gates(
    way: Way, together: Sequence[Passage], passage: Passage, least: float, ends: Sequence[Tail]
) -> Gates:
    """Legs over all of `together`, such as both tracks of a line. `ends` is a tail on each side."""
    centre, along = way.at(passage.middle), passage.along
    heading = way.at(passage.middle + 0.01) - way.at(passage.middle - 0.01)
    along = along if along @ heading >= 0 else -along
    across = np.array([-along[1], along[0]])
    across = across if across @ heading >= 0 else -across
    edges = [offset for each in together for offset in _edges(way, each, centre, across)]
    leans = np.radians([0.0, (89 - least) / 2, 89 - least, least - 89]) * (least < 89)
    # A route must not turn and run along a track before it is clear of it.
    room = max(clearance_of(it.feature) if it.feature.kind in TRACKS else 0 for it in together)
    margins = [(a, b) for a in (OVERHANG, _BARELY) for b in (OVERHANG, _BARELY)]
    margins += [(room, room)] * (room > OVERHANG)
    kerbs = (way.at([together[0].enters, together[-1].leaves]) - centre) @ along
    pivots = centre + np.append(_SHIFTS, kerbs)[:, None] * along
    stuck = [tail.way.line[-1] if tail.is_stuck else None for tail in ends]
    pivots = next((point[None] for point in stuck if point is not None), pivots)

    pivot, lean, margin = (
        each.ravel() for each in np.indices((len(pivots), len(leans), len(margins)))
    )
    step = across + np.tan(leans[lean])[:, None] * along
    offset, (before, after) = (pivots[pivot] - centre) @ across, np.array(margins)[margin].T
    starts = pivots[pivot] + (min(edges) - before - offset)[:, None] * step
    finishes = pivots[pivot] + (max(edges) + after - offset)[:, None] * step
    for points, point in zip((starts, finishes), stuck):
        if point is not None:
            points[:] = point
    cramped = sum(
        _CRAMPED_M * (it < OVERHANG) + _NEAR_TRACK_M * (it < room) for it in (before, after)
    )
    return Gates(starts, finishes, cramped + _LEAN_M * np.abs(leans[lean]))


def _edges(way: Way, passage: Passage, centre: Floats, across: Floats) -> Floats:
    if passage.feature.shape.area > 0:
        return (way.at([passage.enters, passage.leaves]) - centre) @ across
    half = width_of(passage.feature) / 2
    return (way.at(passage.middle) - centre) @ across + np.array([-half, half])


class Ground(NamedTuple):
    """A part of the surface, on which land that is closed to a trench is very dear."""

    grid: CostGrid
    origin: Floats
    ordinary: float  # the price of a metre

    def price(self, starts: Points, ends: Points) -> Floats:
        return price_segments(self.grid, starts - self.origin, ends - self.origin)

    def price_line(self, line: Points) -> float:
        return price_line(self.grid, line - self.origin)


def cable_cost(spans: int, starts: Points, ends: Points) -> Floats:
    return spans * _CABLE_PRICE * np.hypot(*(ends - starts).T)


def best_rejoins(ground: Ground, tail: Tail, others: Points, ends: Points) -> tuple[Floats, Floats]:
    """For each leg from `others` to `ends`: the cost on to the tail's end, and where to rejoin."""
    way, chainages = tail.way, tail.rejoins()
    places = way.at(chainages)
    rests = [
        ground.price_line(way.between(each, way.length))
        + len(tail.spans) * _CABLE_PRICE * (way.length - each)
        for each in chainages.tolist()
    ]
    onward = way.at(chainages + 0.01) - places
    onward[-1] = tail.onward
    gate, rejoin = (each.ravel() for each in np.indices((len(ends), len(places))))
    first, last = ends[gate], places[rejoin]
    length = np.hypot(*(last - first).T)
    is_leg = length > SAME_PLACE
    leg = (ends - others)[gate]
    link = np.where(is_leg[:, None], last - first, leg)
    penalty = _turn(leg, link) + _turn(link, onward[rejoin])
    penalty += _SHORT_LEG_M * (is_leg & (length < _SHORT_LEG))
    costs = np.where(is_leg, ground.price(first, last), 0) + cable_cost(
        len(tail.spans), first, last
    )
    costs = (costs + np.array(rests)[rejoin] + ground.ordinary * penalty).reshape(len(ends), -1)
    best: Indices = costs.argmin(axis=1)
    return costs.min(axis=1), chainages[best]


def _turn(first: Points, second: Points) -> Floats:
    lengths = np.hypot(*first.T) * np.hypot(*second.T)
    cosine = (first * second).sum(axis=1) / np.maximum(lengths, 1e-12)
    return _SHARP_M * (cosine < _SHARP) + _HAIRPIN_M * (cosine < _HAIRPIN)
