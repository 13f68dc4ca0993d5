"""The plan as one scene, behind the sheets, the DXF and the maps of the reports.

A `Plan` says what stands where. `draw_plan` turns it into ink, `labelling.label_plan` adds its
labels, and each back end only writes ink.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from ...geometry.lines import line_length, points_along
from ...geometry.shapes import parts_of
from ...grid import Floats, Points
from ...i18n import format_number, tr
from ...network.model import Laying, NodeKind, SpanKind, State
from ..naming import crossing_name
from .ink import Box, Circle, Figure, Ink, LineIndex
from .lettering import USUAL
from .pens import Pen

# Half the side of each sign, in millimetres.
RADII = {
    Pen.SUBSTATION: 3.0,
    Pen.BEST_SITE: 3.5,
    Pen.LOAD_CENTRE: 3.0,
    Pen.PROBLEM: 2.3,
    Pen.CABINET: 1.5,
    Pen.JOINT: 1.3,
    Pen.SWITCHBOARD: 1.0,
    Pen.ESTIMATED: 1.0,
    Pen.UNFED: 1.5,
    Pen.TURN: 0.55,
    Pen.GRID: 2.0,
}
NODE_PENS = {NodeKind.CABINET: Pen.CABINET, NodeKind.JOINT: Pen.JOINT}
_CABLE_PENS = {SpanKind.RADIAL: Pen.CABLE, SpanKind.TRUNK: Pen.TRUNK, SpanKind.SERVICE: Pen.SERVICE}
_PIPE_HALF_WIDTH, RING_RADIUS, _TICK_STEP = 1.1, 1.4, 12.0  # mm
_SAME_LENGTH = 0.01  # m

# The signs' shapes, for a radius of 1.
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
_STAR = np.resize([1, 0.42], 10) * 1j * np.exp(0.2j * np.pi * np.arange(10))
_OUTLINES = {
    Pen.SUBSTATION: np.vstack([_SQUARE, (0, 1), (1, -1), (-1, -1)]),
    Pen.BEST_SITE: np.resize(np.column_stack([_STAR.real, _STAR.imag]), (11, 2)),
    Pen.CABINET: _SQUARE * (1, 0.8),
    Pen.JOINT: np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (0, 1)]),
}
_PLUS = np.array([[(-1, 0), (1, 0)], [(0, -1), (0, 1)]])
_CROSS = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])
_STROKES = {Pen.GRID: _PLUS, Pen.LOAD_CENTRE: _PLUS, Pen.UNFED: _CROSS}
# What is repeated along a line that runs to the right, in millimetres.
TICKS = {Pen.OVERHEAD: np.array([[(-0.8, 1.1), (0.8, 0), (-0.8, -1.1)]]), Pen.REMOVED: 1.2 * _CROSS}


class PlanLine(NamedTuple):
    """A cable, a trench, a dimension, or a named line of the surroundings."""

    pen: Pen
    parts: Sequence[Points]
    # What its label may say, the fullest first. The last is used on a leader.
    labels: Sequence[str] = ()
    remark: str = ""  # under the leader's shelf; the last label never goes without it
    ticks: Sequence[Pen] = ()
    colour: str = ""  # in the place of its pen's, on a screen

    @property
    def longest(self) -> Points:
        """The longest of its parts."""
        return max(self.parts, key=line_length)


class Sign(NamedTuple):
    """A thing at a point. Its pen tells its shape."""

    pen: Pen
    point: Floats
    name: str = ""
    state: State = State.NEW
    outline: Sequence[Points] = ()  # drawn in the place of the shape
    size: float = 1.0
    # These two are for a screen: a colour for its name, and a text for under the pointer.
    colour: str = ""
    hint: str = ""

    @property
    def radius(self) -> float:
        """Half its side, in millimetres."""
        return self.size * RADII[self.pen]


class PlanCrossing(NamedTuple):
    """A crossing, with the stretch that lies in pipes."""

    point: Floats
    line: Points  # empty where there are none
    name: str = ""
    remark: str = ""
    is_flagged: bool = False

    @property
    def pen(self) -> Pen:
        """The pen of its pipes, or of a ring where it has none."""
        return Pen.SLEEVE if len(self.line) > 1 and line_length(self.line) > 0 else Pen.RING


@dataclass(frozen=True)
class Plan:
    """What a plan shows, in millimetres of paper with north upwards."""

    cables: Sequence[PlanLine] = ()
    trenches: Sequence[PlanLine] = ()
    signs: Sequence[Sign] = ()  # setting-out points too
    crossings: Sequence[PlanCrossing] = ()
    ground: Ink = field(default_factory=Ink)
    named_ground: Sequence[PlanLine] = ()
    text_height: float = USUAL
    # From setting-out points to walls, the most needed first.
    ties: Sequence[PlanLine] = ()

    @property
    def bounds(self) -> Box:
        """The box of its cables and signs."""
        lines = [part for each in self.cables for part in each.parts]
        points = np.concatenate([*lines, np.reshape([e.point for e in self.signs], (-1, 2))])
        return Box.holding(points)

    @property
    def pens(self) -> set[Pen]:
        """The pens that a legend must explain."""
        drawn = (self.cables, self.trenches, self.signs, self.crossings, self.ground.figures)
        pens = {each.pen for group in (*drawn, self.ground.circles) for each in group}
        pens.update(tick for each in self.cables for tick in each.ticks)
        states = {each.state for each in self.signs}
        if State.EXISTING in states:
            pens.add(Pen.EXISTING_SIGN)
        if State.REMOVED in states:
            pens.add(Pen.REMOVED)
        return pens

    def ground_near(self, box: Box) -> list[Figure]:
        """The figures of the surroundings that may show in a box."""
        return [self.ground.figures[index] for index in self._ground_index.near(box)]

    @cached_property
    def _ground_index(self) -> LineIndex:
        return LineIndex([figure.parts[0] for figure in self.ground.figures])

    def on_paper(self, axes: Floats) -> Plan:
        """A network that was listed in the plane, moved to the paper by these axes."""

        def moved(lines: Sequence[PlanLine]) -> list[PlanLine]:
            return [each._replace(parts=[part @ axes.T for part in each.parts]) for each in lines]

        return replace(
            self,
            cables=moved(self.cables),
            trenches=moved(self.trenches),
            ties=moved(self.ties),
            signs=[each._replace(point=axes @ each.point) for each in self.signs],
            crossings=[
                each._replace(point=axes @ each.point, line=each.line @ axes.T)
                for each in self.crossings
            ],
        )


def cable_line(
    parts: Sequence[Points],
    kind: SpanKind,
    state: State = State.NEW,
    laying: Laying = Laying.BURIED,
    *,
    is_open: bool = False,
    is_failing: bool = False,
) -> PlanLine:
    """A span as every plan draws it, with no label yet. What fails is red, even if it is old."""
    if is_failing:
        pen = Pen.FAILING
    elif state.is_built:
        pen = Pen.TIE if is_open else _CABLE_PENS[kind]
    else:
        pen = Pen.EXISTING_TIE if is_open else Pen.EXISTING
    ticks = [Pen.OVERHEAD] if laying is Laying.OVERHEAD else []
    if state is State.REMOVED:
        ticks.append(Pen.REMOVED)
    return PlanLine(pen, parts, ticks=ticks)


def crossing_texts(number: int, pipes: int, metres: float, run_m: float = 0) -> tuple[str, str]:
    """A crossing's name, and its pipes. A share of a longer run is no length to cut, so the
    run's is given.
    """
    remark = tr("{count} × {length} m", count=pipes, length=format_number(max(metres, run_m), 1))
    if run_m > metres + _SAME_LENGTH:
        remark = tr("{pipes}, shared", pipes=remark)
    return crossing_name(number), remark if pipes else ""


def draw_plan(plan: Plan) -> Ink:
    """All of a plan but its labels."""
    ink = Ink(list(plan.ground.figures), list(plan.ground.circles), list(plan.ground.texts))
    for line in (*plan.trenches, *plan.cables):
        for part in line.parts:
            ink.figures.append(Figure(line.pen, [part], colour=line.colour))
            ink.figures += _ticks(part, line.ticks)
    for crossing in plan.crossings:
        if crossing.pen is Pen.SLEEVE:
            pipe = LineString(crossing.line).buffer(_PIPE_HALF_WIDTH, 2, cap_style=2)
            ink.figures += [Figure(Pen.SLEEVE, [part]) for part in parts_of(pipe)]
        else:
            ink.circle(Pen.RING, crossing.point[0], crossing.point[1], RING_RADIUS)
    for sign in plan.signs:
        _draw_sign(ink, sign)
    return ink


def _ticks(line: Points, pens: Sequence[Pen]) -> Iterator[Figure]:
    """Evenly along a line, with the pens in turn, and each at least once."""
    if not pens or not (length := line_length(line)):
        return
    count = max(round(length / _TICK_STEP), len(pens))
    distances = length * (np.arange(count) + 0.5) / count
    middles = points_along(line, distances)
    steps = points_along(line, distances + 1e-3 * length / count) - middles
    for index, (middle, step) in enumerate(zip(middles, steps)):
        pen, (cos, sin) = pens[index % len(pens)], step / np.hypot(*step)
        for stroke in TICKS[pen]:
            yield Figure(pen, [middle + stroke @ np.array([(cos, sin), (-sin, cos)])])


def _draw_sign(ink: Ink, sign: Sign) -> None:
    pen = sign.pen if sign.state.is_built else Pen.EXISTING_SIGN
    point, radius, (x, y) = sign.point, sign.radius, sign.point.tolist()
    if sign.outline:
        ink.figures += [Figure(pen, [part]) for part in sign.outline]
    elif sign.pen in _OUTLINES:
        if sign.pen is Pen.SUBSTATION:
            ink.figures.append(Figure(Pen.BLANK, [point + radius * _SQUARE], True))
        ink.figures.append(Figure(pen, [point + radius * _OUTLINES[sign.pen]], True))
    elif sign.pen in _STROKES:
        ink.figures += [Figure(pen, [point + radius * each]) for each in _STROKES[sign.pen]]
        if sign.pen is Pen.LOAD_CENTRE:
            ink.circle(pen, x, y, 0.6 * radius)
    else:
        ink.circles.append(Circle(pen, x, y, radius, is_area=True))
    if sign.state is State.REMOVED:
        ink.figures += [Figure(Pen.REMOVED, [point + 1.4 * radius * each]) for each in _CROSS]
