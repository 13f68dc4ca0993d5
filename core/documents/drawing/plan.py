"""What a plan shows of a network, and its lines and signs. Labels are placed afterwards."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import substring

from ...geometry.lines import line_length
from ...grid import Floats, Points
from ...i18n import format_number, tr
from ...network.model import NodeKind, SpanKind
from ...surface.shapes import parts_of
from .ink import Box, Figure, Ink, Lines
from .lettering import USUAL
from .pens import Pen

# Half the side of each sign.
RADII = {
    Pen.SUBSTATION: 3.0,
    Pen.CABINET: 1.5,
    Pen.JOINT: 1.3,
    Pen.SWITCHBOARD: 1.0,
    Pen.ESTIMATED: 1.0,
    Pen.UNFED: 1.5,
    Pen.TURN: 0.55,
    Pen.GRID: 2.0,
}
CABLE_PENS = {
    SpanKind.RADIAL.value: Pen.CABLE,
    SpanKind.TRUNK.value: Pen.TRUNK,
    SpanKind.SERVICE.value: Pen.SERVICE,
}
NODE_PENS = {NodeKind.CABINET.value: Pen.CABINET, NodeKind.JOINT.value: Pen.JOINT}
_SUBSTATION = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (0, 1), (1, -1), (-1, -1)])
_DIAMOND = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
_SLEEVE_HALF_WIDTH, RING_RADIUS = 1.1, 1.4
_SAME_LENGTH = 0.01  # in metres


class Route(NamedTuple):
    """A cable, a trench, or a line of the surroundings."""

    pen: Pen
    parts: Sequence[Points]
    # What its label may say, the fullest first. The last is used on a leader.
    labels: Sequence[str] = ()
    remark: str = ""  # under the shelf of a leader

    @property
    def longest(self) -> Points:
        return max(self.parts, key=line_length)


class Sign(NamedTuple):
    pen: Pen
    point: Floats
    name: str = ""
    outline: Sequence[Points] = ()  # drawn in the place of the sign


class Sleeve(NamedTuple):
    """A crossing, with the stretch that lies in pipes."""

    point: Floats
    line: Points  # empty where there are none
    name: str
    remark: str
    is_flagged: bool


@dataclass(frozen=True)
class Plan:
    cables: Sequence[Route]
    trenches: Sequence[Route]
    signs: Sequence[Sign]  # turning points too
    crossings: Sequence[Sleeve] = ()
    named_ground: Sequence[Route] = ()
    text_height: float = USUAL

    @property
    def bounds(self) -> Box:
        lines = [part for each in self.cables for part in each.parts]
        points = np.concatenate([*lines, np.reshape([e.point for e in self.signs], (-1, 2))])
        return Box.holding(points)


def crossing_texts(number: int, pipes: int, metres: float, run_m: float = 0) -> tuple[str, str]:
    """A crossing's share of a longer run of pipes is no length to cut, so the run's is given."""
    remark = tr("{count} × {length} m", count=pipes, length=format_number(max(metres, run_m), 1))
    if run_m > metres + _SAME_LENGTH:
        remark = tr("{pipes}, shared", pipes=remark)
    return tr("X{number}", number=number), remark if pipes else ""


def stretches_at(routes: Sequence[Route], points: Points, lengths: Floats) -> Iterator[Points]:
    """For each point, the stretch of a route that has the point in its middle."""
    parts = Lines([part for route in routes for part in route.parts if len(part) > 1])
    for point, length in zip(points, lengths):
        lines = [
            LineString(parts.lines[index])
            for index in parts.near(Box.around(point[0], point[1], 1, 1))
        ]
        line = min(lines, key=Point(point).distance, default=None)
        if line is None or not length or line.distance(Point(point)) > 1:
            yield np.empty((0, 2))
        else:
            middle = line.project(Point(point))
            yield np.array(substring(line, max(middle - length / 2, 0), middle + length / 2).coords)


def draw_plan(plan: Plan) -> Ink:
    ink = Ink()
    for route in (*plan.trenches, *plan.cables):
        ink.figures += [Figure(route.pen, [part]) for part in route.parts]
    for crossing in plan.crossings:
        draw_crossing(ink, crossing.point, crossing.line)
    for sign in plan.signs:
        if sign.outline:
            ink.figures += [Figure(sign.pen, [part]) for part in sign.outline]
        else:
            draw_sign(ink, sign.pen, sign.point, RADII[sign.pen])
    return ink


def draw_crossing(ink: Ink, point: Floats, line: Points) -> None:
    if len(line) > 1 and line_length(line) > 0:
        pipe = LineString(line).buffer(_SLEEVE_HALF_WIDTH, 2, cap_style=2)
        ink.figures += [Figure(Pen.SLEEVE, [part]) for part in parts_of(pipe)]
    else:
        ink.circle(Pen.RING, point[0], point[1], RING_RADIUS)


def draw_sign(ink: Ink, pen: Pen, point: Floats, radius: float) -> None:
    x, y = point.tolist()
    if pen is Pen.SUBSTATION:
        ink.area(Pen.BLANK, *(point + radius * _SUBSTATION[:4]))
        ink.figures.append(Figure(pen, [point + radius * _SUBSTATION], True))
    elif pen is Pen.CABINET:
        ink.figures.append(Figure(pen, [Box.around(x, y, radius, 0.8 * radius).ring], True))
    elif pen is Pen.JOINT:
        ink.area(pen, *(point + radius * _DIAMOND))
    elif pen is Pen.GRID:
        ink.line(pen, (x - radius, y), (x + radius, y))
        ink.line(pen, (x, y - radius), (x, y + radius))
    elif pen is Pen.UNFED:
        for slope in (1, -1):
            ink.line(pen, (x - radius, y - slope * radius), (x + radius, y + slope * radius))
    else:
        ink.circle(pen, x, y, radius, is_area=True)
