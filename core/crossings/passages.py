"""Where a line passes from one side of a road, track or service to the other."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from ..cables.lines import OK
from ..geometry.lines import chainages, cross, nearest_leg, without_repeats
from ..geometry.shapes import rings, single_parts, vertices
from ..grid import CostGrid, Floats, Indices, Points
from ..surface.features import Kind, MapFeature
from .norms import BENT, CROSSED, SKEW, TRACKS, least_angle, width_of

# In metres: chainages this close are the same place.
SAME_PLACE = 1e-6

# Tolerances, which are judgements.
# A leg that strays less than this many metres from its chord is straight.
_STRAIGHT = 0.05
# Angles are judged as they are shown, to a tenth of a degree.
_ANGLE_ROUNDING = 0.05
# A line crosses an area if the edges where it enters and leaves face each other: the cosine.
_FACING = 0.3
# Or, as over a crossroads, if the way round by its edge is so many times as long.
_WAY_ROUND = 2.0
# In metres: two roads or tracks whose middles are this near on a line are one, drawn twice.
_DRAWN_TWICE = 0.25
_STRAIGHT_ON = 0.9  # a cosine too


class MeasuredLine:
    """A line that is measured by chainage, the distance from its start. No vertex repeats."""

    def __init__(self, line: Points) -> None:
        self.line = without_repeats(line)
        self.chainages = chainages(self.line)
        self._marks: list[float] = self.chainages.tolist()
        self.length = self._marks[-1]

    def at(self, chainage: float | Sequence[float] | Floats) -> Points:
        """The points at some chainages. Past an end, that end."""
        return np.stack([np.interp(chainage, self.chainages, each) for each in self.line.T], -1)

    def between(self, start: float, end: float) -> Points:
        """The part between two chainages. Vertices stay exact, as a shared trench needs."""
        first = bisect_right(self._marks, start + SAME_PLACE)
        last = bisect_left(self._marks, end - SAME_PLACE)
        return np.array([self._point(start), *self.line[first:last], self._point(end)])

    def _point(self, chainage: float) -> Floats:
        after = min(bisect_left(self._marks, chainage - SAME_PLACE), len(self._marks) - 1)
        if not after or self._marks[after] <= chainage + SAME_PLACE:
            return self.line[after]
        share = (self._marks[after] - chainage) / (self._marks[after] - self._marks[after - 1])
        return self.line[after] + share * (self.line[after - 1] - self.line[after])


class Cuts(NamedTuple):
    """Where a line crosses edges, in order along it."""

    chainage: Floats
    edge: Indices
    sine: Floats  # of the angle; positive where the way passes to the edge's left


_NO_CUTS = Cuts(np.empty(0), np.empty(0, dtype=np.intp), np.empty(0))


class Edges:
    """The straight pieces of many lines."""

    def __init__(self, lines: Iterable[Points]) -> None:
        lines = [without_repeats(line) for line in lines]
        self.starts = np.concatenate([np.empty((0, 2)), *(line[:-1] for line in lines)])
        ends = np.concatenate([np.empty((0, 2)), *(line[1:] for line in lines)])
        self.steps = ends - self.starts
        self.line = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])
        self._low = np.minimum(self.starts, ends).T.copy()
        self._high = np.maximum(self.starts, ends).T.copy()

    def direction(self, edge: int) -> Floats:
        """The unit vector along an edge."""
        return self.steps[edge] / np.hypot(*self.steps[edge])

    def apart(self, edges: Indices, points: Points) -> float:
        """The shorter way round a ring between points on two edges; inf if on different rings."""
        if self.line[edges[0]] != self.line[edges[1]]:
            return np.inf
        first, last = np.searchsorted(self.line, self.line[edges[0]] + np.array([0, 1]))
        before = np.append(0.0, np.hypot(*self.steps[first:last].T).cumsum())
        one, other = before[edges - first] + np.hypot(*(points - self.starts[edges]).T)
        return float(min(abs(one - other), before[-1] - abs(one - other)))

    def nearest(self, point: Floats) -> int:
        """The edge that is nearest to a point."""
        return int(nearest_leg(point[None], self.starts, self.starts + self.steps)[0][0])

    def cuts(self, route: MeasuredLine) -> Cuts:
        """A vertex on a line counts as lying to its right, so each crossing is found once."""
        (west, north), (east, south) = route.line.min(axis=0), route.line.max(axis=0)
        low, high = self._low, self._high
        near = np.flatnonzero(
            (low[0] <= east) & (high[0] >= west) & (low[1] <= south) & (high[1] >= north)
        )
        if not len(near):
            return _NO_CUTS
        starts, steps, legs = self.starts[near], self.steps[near], np.diff(route.line, axis=0)
        sides = cross(steps, route.line[:, None] - starts)
        leg, edge = np.nonzero((sides[:-1] > SAME_PLACE) != (sides[1:] > SAME_PLACE))
        offsets = starts[edge] - route.line[leg]
        first, last = (cross(legs[leg], each) for each in (offsets, offsets + steps[edge]))
        meets = (first > SAME_PLACE) != (last > SAME_PLACE)
        leg, edge = leg[meets], edge[meets]
        if not len(leg):
            return _NO_CUTS
        before, after, lengths = (
            sides[leg, edge],
            sides[leg + 1, edge],
            np.diff(route.chainages)[leg],
        )
        chainage = route.chainages[leg] + lengths * np.clip(before / (before - after), 0, 1)
        sine = (after - before) / lengths / np.hypot(*steps[edge].T)
        order = np.argsort(chainage, kind="stable")
        return Cuts(chainage[order], near[edge][order], sine[order].clip(-1, 1))


class Passage(NamedTuple):
    """Where one line passes from one side of a road, track or service to the other."""

    feature: MapFeature
    # Chainages: at the near edge, on the axis, and at the far edge.
    enters: float
    middle: float
    leaves: float
    angle: float  # in degrees
    along: Floats  # the feature's direction there
    status: str


class Crossables:
    """The features of a map that are crossed by a rule."""

    def __init__(
        self, surroundings: Sequence[MapFeature], road_angle: float, grid: CostGrid
    ) -> None:
        self._grid = grid
        self.road_angle = road_angle
        self._features: list[MapFeature] = []
        self._shapes: list[BaseGeometry] = []
        crossed = [each for each in surroundings if each.kind in CROSSED]
        for feature in crossed:
            for part in single_parts(feature.shape):
                if isinstance(part, LineString) and part.length:
                    self._features.append(feature)
                    self._shapes.append(part)
        lines = [vertices(axis) for axis in self._shapes]
        owners = list(range(len(lines)))
        self._ending_at: dict[tuple[float, ...], list[tuple[int, Floats]]] = defaultdict(list)
        for owner, axis in enumerate(self._shapes):
            for end, heading in _ends(axis):
                self._ending_at[end].append((owner, heading))
        for feature, area in _whole_areas(crossed):
            outline = rings(orient(area))
            lines += outline
            owners += [len(self._shapes)] * len(outline)
            self._features.append(feature)
            self._shapes.append(area)
        self._edges = Edges(lines)
        self._owners = np.array(owners, dtype=np.intp)[self._edges.line]
        self._kerbs = cache(self._outline)

    def __bool__(self) -> bool:
        return bool(self._shapes)

    def may_cross(self, line: Points) -> bool:
        """A quick test. A line may lie wholly inside an area that its neighbours go on across."""
        return isinstance(self._shapes[-1], Polygon) or bool(
            len(self._edges.cuts(MeasuredLine(line)).edge)
        )

    def passages(self, route: MeasuredLine) -> list[Passage]:
        """The passages of a line, in order along it."""
        cuts = self._edges.cuts(route)
        found: list[Passage] = []
        owners = self._owners[cuts.edge]
        for owner in dict.fromkeys(owners.tolist()):
            own = Cuts(*(each[owners == owner] for each in cuts))
            is_area = isinstance(self._shapes[owner], Polygon)
            found += (self._over_area if is_area else self._over_axis)(route, owner, own)
        return _each_once(sorted(found, key=lambda passage: passage.middle))

    def _outline(self, owner: int) -> Edges:
        """With the lines that carry it straight on, since a map cuts a street at every change."""
        onward = [
            other
            for end, heading in _ends(self._shapes[owner])
            for other, its_heading in self._ending_at[end]
            if heading @ its_heading < -_STRAIGHT_ON
            and self._features[other].kind is self._features[owner].kind
        ]
        body = unary_union(
            [self._shapes[i].buffer(width_of(self._features[i]) / 2, 4) for i in (owner, *onward)]
        )
        return Edges(ring for part in single_parts(body) for ring in rings(part))

    def _over_axis(self, route: MeasuredLine, owner: int, cuts: Cuts) -> Iterator[Passage]:
        kerbs = np.concatenate([[0.0], self._kerbs(owner).cuts(route).chainage, [route.length]])
        has_width = width_of(self._features[owner]) > 0
        stretches = np.searchsorted(kerbs[1:-1], cuts.chainage)
        for stretch in np.unique(stretches) if has_width else range(len(stretches)):
            own = np.flatnonzero(stretches == stretch) if has_width else np.array([stretch])
            # A line that weaves over the axis and leaves by the side where it came has not crossed.
            # One that passes both arms of a hairpin has.
            first, last = (self._edges.direction(edge) for edge in cuts.edge[own[[0, -1]]])
            if len(own) % 2 or first @ last < -_STRAIGHT_ON:
                cut = own[np.abs(cuts.sine[own]).argmin()]
                middle = cuts.chainage[cut]
                enters, leaves = kerbs[stretch : stretch + 2] if has_width else (middle, middle)
                yield self._passage(route, owner, (enters, middle, leaves), cuts, cut)

    def _over_area(self, route: MeasuredLine, owner: int, cuts: Cuts) -> Iterator[Passage]:
        for cut in np.flatnonzero((cuts.sine[:-1] > 0) & (cuts.sine[1:] < 0)).tolist():
            near, far = (self._edges.direction(edge) for edge in cuts.edge[cut : cut + 2])
            enters, leaves = cuts.chainage[cut : cut + 2]
            if -near @ far > _FACING or self._edges.apart(
                cuts.edge[cut : cut + 2], route.at([enters, leaves])
            ) > _WAY_ROUND * (leaves - enters):
                worse = cut + np.abs(cuts.sine[cut : cut + 2]).argmin()
                yield self._passage(
                    route, owner, (enters, (enters + leaves) / 2, leaves), cuts, worse
                )

    def _passage(
        self, route: MeasuredLine, owner: int, chainages: Sequence[float], cuts: Cuts, cut: int
    ) -> Passage:
        feature, (enters, middle, leaves) = self._features[owner], map(float, chainages)
        angle, status = math.degrees(math.asin(abs(cuts.sine[cut]))), OK
        if least := least_angle(feature, self.road_angle):
            if angle < least - _ANGLE_ROUNDING:
                status = SKEW
            elif self._is_bent(route.between(enters, leaves)):
                status = BENT
        along = self._edges.direction(cuts.edge[cut])
        return Passage(feature, enters, middle, leaves, angle, along, status)

    def _is_bent(self, stretch: Points) -> bool:
        if len(stretch) > 2:
            # A road's width is often a guess, and may reach a wall. A lead-in there is no bend.
            middles = self._grid.cells_at((stretch[[0, -1]] + stretch[[1, -2]]) / 2)
            ends = self._grid.cells_at(stretch[[0, -1]])
            first, last = np.isinf(
                self._grid.cost[tuple(ends.T)] + self._grid.cost[tuple(middles.T)]
            )
            stretch = stretch[int(first) : len(stretch) - int(last)]
        if len(stretch) < 3:
            return False
        chord = stretch[-1] - stretch[0]
        return bool(np.abs(cross(chord, stretch - stretch[0])).max() > _STRAIGHT * np.hypot(*chord))


def _each_once(passages: Sequence[Passage]) -> list[Passage]:
    """The wider drawing stands for both. Services may well lie side by side, and all stay."""
    kept: list[Passage] = []
    for passage in passages:
        kind = passage.feature.kind
        twins = [
            index
            for index, other in enumerate(kept)
            if other.feature.kind is kind
            and passage.middle - other.middle < _DRAWN_TWICE
            and abs(passage.along @ other.along) > _STRAIGHT_ON
        ]
        if twins and kind in (Kind.ROAD, *TRACKS):
            kept[twins[0]] = max(
                kept[twins[0]], passage, key=lambda it: (it.status != OK, it.leaves - it.enters)
            )
        else:
            kept.append(passage)
    return sorted(kept, key=lambda passage: passage.middle)


def _ends(axis: LineString) -> list[tuple[tuple[float, ...], Floats]]:
    """Each end to the centimetre, with the direction in which the line leaves it."""
    line = without_repeats(vertices(axis))
    steps = line[[1, -2]] - line[[0, -1]]
    return [
        (tuple(end.round(2)), step / np.hypot(*step)) for end, step in zip(line[[0, -1]], steps)
    ]


def _whole_areas(features: Sequence[MapFeature]) -> Iterator[tuple[MapFeature, Polygon]]:
    """A carriageway is often drawn in pieces, and the seam between two is no kerb."""
    pieces: dict[tuple[Kind, bool], list[tuple[MapFeature, Polygon]]] = {}
    for feature in features:
        for part in single_parts(feature.shape):
            if isinstance(part, Polygon):
                pieces.setdefault((feature.kind, feature.is_driveway), []).append((feature, part))
    for alike in pieces.values():
        marks = [part.representative_point() for _, part in alike]
        places = np.array([mark.coords[0] for mark in marks])
        for area in single_parts(unary_union([part for _, part in alike])):
            boxed = ((places >= area.bounds[:2]) & (places <= area.bounds[2:])).all(axis=1)
            inside = (index for index in np.flatnonzero(boxed) if area.intersects(marks[index]))
            yield alike[next(inside, 0)][0], area
