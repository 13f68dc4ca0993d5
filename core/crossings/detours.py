"""Straight legs by which a trench could cross at a lawful angle, and the detours to them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..cables.lines import OK
from ..geometry.line_costs import price_line, price_segments
from ..geometry.lines import without_repeats
from ..grid import CostGrid, Floats, Indices, Points
from ..network.model import Network, NodeKind
from .finding import span_in_context
from .norms import TRACKS, clearance_of, width_of
from .passages import SAME_PLACE, Crossables, Edges, MeasuredLine, Passage

# Tuning; all are judgements.
# In metres: how far along the road a crossing may move, and how far back a route may bend.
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

Place = tuple[float, ...]
Group = dict[int, Passage]  # the spans that cross at one place


class CrossingSide(NamedTuple):
    """The route on one side of a crossing, as seen from it, and where it may be rejoined."""

    route: MeasuredLine  # from the crossing's middle to the last place that may move
    clear: float  # the chainage at which it leaves the road
    onward: Floats  # its direction past that last place; zeros where it ends
    spans: list[int]

    @property
    def is_stuck(self) -> bool:
        """Whether it ends in the road, so that the straight leg must end there too."""
        return self.route.length <= self.clear + SAME_PLACE

    def rejoins(self) -> Floats:
        """The chainages at which a detour may come back to the route."""
        corners = self.route.chainages[self.route.chainages > self.clear]
        between = self.clear + _REJOINS
        is_apart = np.abs(between[:, None] - self.route.chainages).min(axis=1) > _SHORT_LEG
        free = between[is_apart & (between < self.route.length)]
        return np.unique(np.concatenate([corners, free, [self.route.length]]))


class SquareLegs(NamedTuple):
    """Straight legs by which a trench could cross."""

    starts: Points
    ends: Points
    penalty: Floats  # in metres of ordinary trench


def propose_legs(
    route: MeasuredLine,
    together: Sequence[Passage],
    passage: Passage,
    least: float,
    ends: Sequence[CrossingSide],
) -> SquareLegs:
    """Legs over all of `together`, such as both tracks of a line, between two approaches."""
    centre, along = route.at(passage.middle), passage.along
    heading = route.at(passage.middle + 0.01) - route.at(passage.middle - 0.01)
    along = along if along @ heading >= 0 else -along
    across = np.array([-along[1], along[0]])
    across = across if across @ heading >= 0 else -across
    edges = [offset for each in together for offset in _edges(route, each, centre, across)]
    leans = np.radians([0.0, (89 - least) / 2, 89 - least, least - 89]) * (least < 89)
    # A route must not turn and run along a track before it is clear of it.
    room = max(clearance_of(it.feature) if it.feature.kind in TRACKS else 0 for it in together)
    margins = [(a, b) for a in (OVERHANG, _BARELY) for b in (OVERHANG, _BARELY)]
    if room > OVERHANG:
        margins.append((room, room))
    kerbs = (route.at([together[0].enters, together[-1].leaves]) - centre) @ along
    pivots = centre + np.append(_SHIFTS, kerbs)[:, None] * along
    stuck = [approach.route.line[-1] if approach.is_stuck else None for approach in ends]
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
    return SquareLegs(starts, finishes, cramped + _LEAN_M * np.abs(leans[lean]))


def _edges(route: MeasuredLine, passage: Passage, centre: Floats, across: Floats) -> Floats:
    if passage.feature.shape.area > 0:
        return (route.at([passage.enters, passage.leaves]) - centre) @ across
    half = width_of(passage.feature) / 2
    return (route.at(passage.middle) - centre) @ across + np.array([-half, half])


class LocalCosts(NamedTuple):
    """A part of the surface, on which land that is closed to a trench is very dear."""

    grid: CostGrid
    origin: Floats
    ordinary: float  # the price of a metre

    def price(self, starts: Points, ends: Points) -> Floats:
        """The cost of each straight leg."""
        return price_segments(self.grid, starts - self.origin, ends - self.origin)

    def price_line(self, line: Points) -> float:
        """The cost of a whole line."""
        return price_line(self.grid, line - self.origin)


def cable_cost(spans: int, starts: Points, ends: Points) -> Floats:
    """The rough price of the cable of so many spans along each leg."""
    return spans * _CABLE_PRICE * np.hypot(*(ends - starts).T)


def best_rejoins(
    ground: LocalCosts, approach: CrossingSide, others: Points, ends: Points
) -> tuple[Floats, Floats]:
    """For each leg from `others` to `ends`: the cost of the approach, and where to rejoin it."""
    route, chainages = approach.route, approach.rejoins()
    places = route.at(chainages)
    rests = [
        ground.price_line(route.between(each, route.length))
        + len(approach.spans) * _CABLE_PRICE * (route.length - each)
        for each in chainages.tolist()
    ]
    onward = route.at(chainages + 0.01) - places
    onward[-1] = approach.onward
    candidate, rejoin = (each.ravel() for each in np.indices((len(ends), len(places))))
    first, last = ends[candidate], places[rejoin]
    length = np.hypot(*(last - first).T)
    is_leg = length > SAME_PLACE
    leg = (ends - others)[candidate]
    link = np.where(is_leg[:, None], last - first, leg)
    penalty = _turn(leg, link) + _turn(link, onward[rejoin])
    penalty += _SHORT_LEG_M * (is_leg & (length < _SHORT_LEG))
    costs = np.where(is_leg, ground.price(first, last), 0) + cable_cost(
        len(approach.spans), first, last
    )
    costs = (costs + np.array(rests)[rejoin] + ground.ordinary * penalty).reshape(len(ends), -1)
    best: Indices = costs.argmin(axis=1)
    return costs.min(axis=1), chainages[best]


def _turn(first: Points, second: Points) -> Floats:
    lengths = np.hypot(*first.T) * np.hypot(*second.T)
    cosine = (first * second).sum(axis=1) / np.maximum(lengths, 1e-12)
    return _SHARP_M * (cosine < _SHARP) + _HAIRPIN_M * (cosine < _HAIRPIN)


class Detour(NamedTuple):
    """A span's new stretch between two chainages of its old line."""

    span: int
    start: float
    end: float
    line: Points

    def within(self, old: MeasuredLine, context: float = math.inf) -> MeasuredLine:
        """The detour, with so many metres of the old line on each side."""
        before = old.between(max(self.start - context, 0), self.start)
        after = old.between(self.end, min(self.end + context, old.length))
        return MeasuredLine(np.vstack([before[:-1], self.line, after[1:]]))


def detours_by(
    group: Group, sides: Sequence[list[CrossingSide]], leg: Points, rejoins: Sequence[float]
) -> list[Detour]:
    """The detour of each span that a straight leg and its rejoining places make."""
    places = defaultdict(list)
    for approach, chainage in zip([*sides[0], *sides[1]], rejoins):
        place = approach.route.between(0, chainage)[-1]
        for span in approach.spans:
            places[span].append((chainage, place))
    return [
        Detour(
            span, group[span].middle - back, group[span].middle + on, np.vstack([start, leg, end])
        )
        for span, ((back, start), (on, end)) in places.items()
    ]


def without_returns(route: MeasuredLine) -> MeasuredLine:
    """The line without any loop back to a vertex, as over a road and back by the same leg."""
    last = {vertex: index for index, vertex in enumerate(map(tuple, route.line.tolist()))}
    kept, index = [], 0
    while index < len(route.line):
        kept.append(route.line[index])
        index = last[tuple(route.line[index].tolist())] + 1
    return MeasuredLine(np.array(kept))


def junctions_of(lines: Sequence[Points]) -> set[Place]:
    """The ends of some lines, and the vertices at which they branch."""
    neighbours: dict[Place, set[Place]] = defaultdict(set)
    ends: set[Place] = set()
    for line in lines:
        vertices = list(map(tuple, without_repeats(line).tolist()))
        ends.update((vertices[0], vertices[-1]))
        for first, second in zip(vertices, vertices[1:]):
            neighbours[first].add(second)
            neighbours[second].add(first)
    return ends | {vertex for vertex, others in neighbours.items() if len(others) > 2}


def crosses(trenches: Edges, route: MeasuredLine) -> bool:
    """Whether a line cuts a trench. To meet one at a vertex is to join it."""
    cuts = trenches.cuts(route).chainage
    return bool((np.abs(cuts[:, None] - route.chainages).min(axis=1) > 1e3 * SAME_PLACE).any())


def with_joints_off_the_road(network: Network, span: int, crossables: Crossables) -> Network:
    """The network with a span's joints slid back along their trunks, out of faulty crossings."""
    for at_end in () if network.spans[span].is_open else (False, True):
        node = network.spans[span].end if at_end else network.spans[span].start
        if network.nodes[node].kind is not NodeKind.JOINT:
            continue
        route, start = span_in_context(network, span)
        here = start + at_end * network.spans[span].length
        over = [each for each in crossables.passages(route) if each.enters < here < each.leaves]
        trunk = MeasuredLine(network.spans[network.span_into[node]].line)
        back = here - min((each.enters for each in over), default=here) + OVERHANG
        if all(each.status == OK for each in over) or back > min(trunk.length - 1, REACH):
            continue
        spans, nodes, cut = list(network.spans), list(network.nodes), trunk.length - back
        kept, moved = trunk.between(0, cut), trunk.between(cut, trunk.length)
        spans[network.span_into[node]] = replace(spans[network.span_into[node]], line=kept)
        for branch in network.spans_from[node]:
            spans[branch] = replace(spans[branch], line=np.vstack([moved, spans[branch].line[1:]]))
        nodes[node] = replace(nodes[node], point=kept[-1])
        network = replace(network, spans=spans, nodes=nodes)
    return network
