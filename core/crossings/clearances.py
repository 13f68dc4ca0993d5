"""Stretches of trench that run along a carriageway, or too near a service or a track."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache

from shapely.geometry import LineString, MultiLineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import linemerge, unary_union

from ..geometry.lines import cross
from ..geometry.shapes import Nearby, middle_of, parts_of, single_parts, vertices
from ..grid import Points
from ..i18n import format_number, short_number, tr
from ..network.model import Problem
from ..network.trenches import Trench
from ..progress import Progress
from ..surface.features import Kind, MapFeature
from .norms import ALONGSIDE, TRACKS, clearance_of, clearance_source, crossed_name
from .passages import Edges

CLEARANCE = "clearance"
IN_CARRIAGEWAY = "along_carriageway"
# A leg runs alongside below this angle to the feature; a steeper one is on its way across.
_ALONG_SINE = math.sin(math.radians(29.9))
# In metres: less is the rounding of a drawing, and a shorter stretch is a corner.
_TOLERANCE, _LEAST_LENGTH = 0.02, 1.0
# Tuning, in metres; both are judgements. A kerb is seldom known better than this, and a shorter
# stretch along a carriageway is part of a crossing.
_KERB_DOUBT_M = 0.5
_LEAST_IN_CARRIAGEWAY_M = 10.0


def clearance_problems(
    trenches: Sequence[Trench], surroundings: Sequence[MapFeature], progress: Progress
) -> list[Problem]:
    """A problem for each stretch of trench that runs too near a service or a track."""
    services = [each for each in surroundings if each.kind in ALONGSIDE and each.shape.length]
    if not services:
        return []
    reaches = [_measured_from(each) + clearance_of(each) - _TOLERANCE for each in services]
    nearby = Nearby([each.shape for each in services])
    zone = cache(lambda index: services[index].shape.buffer(reaches[index]))
    edges = cache(lambda index: Edges(parts_of(services[index].shape)))
    legs: dict[int, list[LineString]] = {}
    for trench in progress.each(trenches):
        line = LineString(trench.line)
        for index in nearby.within(line, max(reaches)):
            for part in single_parts(line.intersection(zone(index))):
                legs.setdefault(index, []).extend(
                    _stretches(vertices(part), edges(index), reaches[index])
                )
    found = [
        (services[index], stretch)
        for index, near in sorted(legs.items())
        if near
        for stretch in single_parts(linemerge(MultiLineString(near)))
        if stretch.length >= _LEAST_LENGTH
    ]
    return [_problem(*each) for each in _nearest_tracks_only(found)]


class RoadCheck:
    """The roads of a map, between their kerbs. A driveway is none: ПУЭ 2.3.29 allows yards."""

    def __init__(self, surroundings: Sequence[MapFeature]) -> None:
        self._roads = [e for e in surroundings if e.kind is Kind.ROAD and not e.is_driveway]
        self._bodies = Nearby([e.shape.buffer(e.width / 2 - _KERB_DOUBT_M, 4) for e in self._roads])
        self._edges = cache(lambda index: Edges(parts_of(self._roads[index].shape)))

    def problems(self, trenches: Sequence[Trench], progress: Progress) -> Iterator[Problem]:
        """One for each stretch of trench that follows a road within its carriageway."""
        legs = []
        for trench in progress.each(trenches if self._roads else []):
            line = LineString(trench.line)
            for index in self._bodies.within(line):
                reach = self._roads[index].width / 2
                for part in single_parts(line.intersection(self._bodies.shapes[index])):
                    legs += _stretches(vertices(part), self._edges(index), reach)
        # A map cuts a street at every change, so the pieces are joined across their seams.
        along = unary_union(legs)
        for place in single_parts(along.buffer(2 * _KERB_DOUBT_M, 2)):
            stretch = along.intersection(place)
            if stretch.length >= _LEAST_IN_CARRIAGEWAY_M:
                middle = middle_of(stretch)
                road = self._roads[self._bodies.within(Point(middle), _TOLERANCE)[0]]
                detail = tr(
                    "{what}. The trench runs along the carriageway for {length} m, and ПУЭ 2.3.29 "
                    "puts cables under footways and lawns. Move it, or lay it in pipes as the "
                    "road's owner agrees.",
                    what=crossed_name(road),
                    length=format_number(stretch.length),
                )
                yield Problem(IN_CARRIAGEWAY, middle, detail)


def _measured_from(feature: MapFeature) -> float:
    """How far from its axis: a rule counts from the edge, and the norm from a track's axis."""
    return 0.0 if feature.kind in TRACKS and not feature.clearance else feature.width / 2


def _nearest_tracks_only(
    found: Sequence[tuple[MapFeature, LineString]],
) -> Iterator[tuple[MapFeature, LineString]]:
    """One stretch beside a yard of sidings is one problem."""
    told: dict[Kind, BaseGeometry] = {}
    for feature, stretch in sorted(found, key=lambda each: each[1].distance(each[0].shape)):
        if feature.kind in TRACKS:
            before = told.get(feature.kind, Polygon())
            if stretch.difference(before).length < _LEAST_LENGTH:
                continue
            told[feature.kind] = before.union(stretch.buffer(_TOLERANCE))
        yield feature, stretch


def _stretches(line: Points, edges: Edges, reach: float) -> list[LineString]:
    """Of a line within reach. One that follows cells in steps runs alongside only as a whole."""
    legs = _alongside(line, edges) if len(line) > 1 else []
    chord = math.dist(line[0], line[-1])
    # No crossing stays within reach for so long.
    is_stepped = chord > 2 * reach / _ALONG_SINE and sum(each.length for each in legs) < chord / 2
    return [LineString(line)] if is_stepped and _alongside(line[[0, -1]], edges) else legs


def _alongside(line: Points, edges: Edges) -> list[LineString]:
    return [
        LineString([start, end])
        for start, end in zip(line, line[1:])
        if abs(cross(end - start, edges.direction(edges.nearest((start + end) / 2))))
        < _ALONG_SINE * math.dist(start, end)
    ]


def _problem(feature: MapFeature, stretch: LineString) -> Problem:
    detail = tr(
        "{what}. The trench runs alongside for {length} m at {gap} m, and {clause} asks for "
        "{clearance} m. Move it, or agree a protection with the owner.",
        length=format_number(stretch.length, 1),
        what=crossed_name(feature),
        gap=format_number(max(stretch.distance(feature.shape) - _measured_from(feature), 0), 2),
        clause=clearance_source(feature),
        clearance=short_number(clearance_of(feature)),
    )
    return Problem(CLEARANCE, middle_of(stretch), detail)
