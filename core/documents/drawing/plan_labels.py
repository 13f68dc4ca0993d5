"""Labels one window of a plan, so that no label is cut by the window's edge."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString
from shapely.ops import clip_by_rect

from ...geometry.lines import line_length, points_along
from ...grid import Floats, Points
from ...progress import Progress
from ...surface.shapes import parts_of
from ..labels import shortened
from .ink import Box, Figure, Ink, Text
from .lettering import PITCH, longest_word, width_of, wrapped
from .pens import Pen
from .placing import Placer, Spot
from .plan import RADII, RING_RADIUS, Plan, Route, Sign, Sleeve, draw_crossing

_LONGEST_LABEL = 100
# These are in heights of text.
_WRAP, _NARROW_WRAP, _LEAST_TIED_TRENCH, _SAME_TRENCH = 18.0, 10.0, 6.0, 0.5
_SMALLER = 0.8
# What it costs a label to hide a dot of a cable, of a crossing's pipe, and of the surroundings.
_NETWORK_PRICE, _PIPE_PRICE, _GROUND_PRICE = 10.0, 3.0, 0.2
# These lines of the surroundings are dark enough to strike a label out.
_DARK = dict.fromkeys((Pen.TRACK, Pen.PIPE, Pen.HEAT, Pen.OTHER_CABLE), 2.0) | {Pen.BUILDING: 0.4}
_ORDER = (Pen.SUBSTATION, Pen.CABINET, Pen.JOINT, Pen.TURN)
_TRIES = 3

# The ways to place one label, the best first. Each tells whether it found room.
_Task = tuple[Callable[[], bool], ...]


class Labeller:
    """For CAD, where labels are easily moved, none is wrapped, and none is left out."""

    def __init__(
        self, plan: Plan, window: Box, ground: Sequence[Figure] = (), *, for_cad: bool = False
    ) -> None:
        self.ink = Ink()
        self.crowded = 0  # labels that found no room
        self._plan, self._window, self._for_cad = plan, window, for_cad
        self._height = plan.text_height
        self._cables = self._within(plan.cables)
        ends = ((each.labels[-1], each.parts[-1][-1]) for each in plan.cables)
        self._ending = {label: end for label, end in ends if window.holds(end)}
        lines = [(part, _NETWORK_PRICE) for each in self._cables for part in each.parts]
        lines += [
            (part, _DARK.get(each.pen, _GROUND_PRICE))
            for each in ground
            for line in each.parts
            for part in self._clipped(line)
        ]
        pipes = Ink()
        for each in (each for each in plan.crossings if window.holds(each.point)):
            draw_crossing(pipes, each.point, each.line)
        lines += [(figure.parts[0], _PIPE_PRICE) for figure in pipes.figures]
        self._rings = [(each.x, each.y) for each in pipes.circles]
        self._placer = Placer(window.grown(-1, -1), self._height, lines)
        is_here = window.holds(np.reshape([each.point for each in plan.signs], (-1, 2)))
        self._signs = list(itertools.compress(plan.signs, is_here))
        self._points = {
            pen: np.reshape([each.point for each in self._signs if each.pen is pen], (-1, 2))
            for pen in RADII
        }

    def label_all(self, progress: Progress) -> None:
        """Labels that are hemmed in by others go first in a further try."""
        tasks = self._tasks()
        urgent: list[_Task] = []
        for attempt in range(_TRIES):
            failed = self._attempt(urgent, tasks, progress.quiet() if attempt else progress)
            self.crowded = len(failed)
            if not failed:
                break
            urgent += [each for each in failed if each not in urgent]
        for trench in progress.quiet().each(self._within(self._plan.trenches)):
            self._label_trench(trench)
        self._label_ground()

    def _tasks(self) -> list[list[_Task]]:
        """The labels that must be placed, in rounds: signs, then crossings, then cables."""
        named = [each for each in self._signs if each.name and each.pen is not Pen.GRID]
        named.sort(key=lambda each: _ORDER.index(each.pen) if each.pen in _ORDER else len(_ORDER))
        signs = [
            (
                partial(self._beside, each),
                partial(self._beside, each, _NARROW_WRAP),
                partial(self._tie, *self._name(each, _NARROW_WRAP), each.point),
            )
            for each in named
        ]
        crossings = [
            (partial(self._label_crossing, each),)
            for each in self._plan.crossings
            if self._window.holds(each.point)
        ]
        routes = [each if self._for_cad else self._last_part(each) for each in self._cables]
        own = _own_stretches(routes, _SAME_TRENCH * self._height)
        cables = [(partial(self._label_cable, *each),) for each in zip(routes, own)]
        return [[*signs], [*crossings], [*cables]]

    def _last_part(self, cable: Route) -> Route:
        """One that leaves the window and comes back to end in it is named where it ends."""
        if (end := self._ending.get(cable.labels[-1])) is None:
            return cable
        return cable._replace(parts=[min(cable.parts, key=lambda part: math.dist(part[-1], end))])

    def _attempt(
        self, urgent: list[_Task], rounds: list[list[_Task]], progress: Progress
    ) -> list[_Task]:
        """Returns what found no room. A round's first ways go before its others."""
        self.ink = Ink()
        self._placer.clear()
        self._placer.reserve(self._rings, [2 * RING_RADIUS] * 2)
        for pen, points in self._points.items():
            self._placer.reserve(points, [2 * RADII[pen]] * 2)
        failed = [task for task in urgent if not any(way() for way in task)]
        for tasks in progress.each(rounds):
            others = [each for each in tasks if each not in urgent]
            waiting = [task for task in progress.quiet().each(others) if not task[0]()]
            failed += [task for task in waiting if not any(way() for way in task[1:])]
        return failed

    def _label_crossing(self, crossing: Sleeve) -> bool:
        pen = Pen.FAILING if crossing.is_flagged else Pen.CROSSING_LABEL
        return self._tie(pen, [crossing.name], self._height, crossing.point, crossing.remark)

    def _label_ground(self) -> None:
        """Each name once, and the first and last crosses of the grid that have room."""
        crosses = [each for each in self._signs if each.pen is Pen.GRID]
        half = len(crosses) // 2
        for some in (crosses[:half], crosses[half:][::-1]):
            any(map(self._beside, some))
        written = set()
        for route in sorted(self._within(self._plan.named_ground), key=_minus_length):
            if route.labels not in written and self._along(Pen.GROUND_LABEL, route, None):
                written.add(route.labels)

    def _label_cable(self, cable: Route, own: Floats) -> bool:
        pen = Pen.FAILING if cable.pen is Pen.FAILING and not self._for_cad else Pen.CABLE_LABEL
        # One that only passes through is named with its trench, and where it ends.
        if self._along(pen, cable, own) or cable.labels[-1] not in self._ending:
            return True
        line = cable.longest
        at = own[:1] if len(own) else np.array([0.9 * line_length(line)])
        lines = [shortened(cable.labels[-1], _LONGEST_LABEL)]
        return self._tie(pen, lines, self._height, points_along(line, at)[0])

    def _label_trench(self, trench: Route) -> None:
        """A stretch too short for a label goes without: the tables tell its type too."""
        line, pen = trench.longest, Pen.TRENCH_LABEL
        if not trench.labels or (not trench.remark and self._along(pen, trench, None)):
            return
        if not self._for_cad and (length := line_length(line)) >= _LEAST_TIED_TRENCH * self._height:
            for point in points_along(line, length * np.array([0.5, 0.3, 0.7])):
                if self._tie(pen, trench.labels[-1:], self._height, point, trench.remark, 2):
                    return

    def _name(self, sign: Sign, wrap: float = _WRAP) -> tuple[Pen, Sequence[str], float]:
        if sign.pen is Pen.TURN:
            return Pen.TURN, [sign.name], _SMALLER * self._height
        if sign.pen is Pen.GRID:
            return Pen.GROUND_LABEL, sign.name.splitlines(), _SMALLER * self._height
        pen = Pen.UNFED if sign.pen is Pen.UNFED else Pen.NAME
        name = shortened(sign.name, _LONGEST_LABEL)
        if self._for_cad:
            return pen, [name], self._height
        height = self._height * (1.4 if sign.pen is Pen.SUBSTATION else 1)
        width = min(max(wrap, longest_word(name, 1)), _WRAP)
        return pen, wrapped(name, width * height, height), height

    def _beside(self, sign: Sign, wrap: float = _WRAP) -> bool:
        pen, lines, height = self._name(sign, wrap)
        distances = np.hypot(*((alike := self._points[sign.pen]) - sign.point).T)
        rivals = alike[(distances > 0) & (distances < 2 * _WRAP * height)]
        # A turning point may lie under a larger sign.
        for radius in (RADII[sign.pen], *(RADII[Pen.CABINET],) * (sign.pen is Pen.TURN)):
            if spot := self._placer.beside(sign.point, radius, _size(lines, height), rivals):
                self._write(pen, [(line, height) for line in lines], spot)
                return True
        return False

    def _along(self, pen: Pen, route: Route, distances: Floats | None) -> bool:
        line = route.longest
        if distances is None:
            distances = _from_the_middle(np.arange(0, line_length(line), 2 * self._height))
        for label in route.labels:
            text = shortened(label, _LONGEST_LABEL)
            size = _size([text], self._height)
            gap = -size[1] / 2 if route.pen is Pen.ROAD else 0.4 * self._height
            if spot := self._placer.along(
                line, distances, size, gap, 0.7 if self._for_cad else 0.9
            ):
                self._write(pen, [(text, self._height)], spot)
                return True
        return False

    def _tie(
        self,
        pen: Pen,
        lines: Sequence[str],
        height: float,
        point: Floats,
        remark: str = "",
        rounds: int | None = None,
    ) -> bool:
        """On the shelf of a leader. With `rounds`, it is tried less hard, and may be left out."""
        smaller = _SMALLER * height
        under = wrapped(remark, _WRAP * height, smaller)
        above, below = _size(lines, height), _size(under, smaller)
        size = np.array([max(above[0], below[0]), above[1] + below[1]])
        shelf = below[1] - size[1] / 2
        spot = self._placer.tied(point, size, shelf, rounds)
        has_room = spot is not None
        if spot is None:
            if not self._for_cad:
                return False
            elbow = point + 2 * height
            spot = Spot(elbow + np.array([size[0] / 2, -shelf]), 0.0, 0.0, elbow)
        far_end = (2 * spot.centre[0] - spot.anchor[0], spot.anchor[1])
        self.ink.line(
            Pen.CROSSING_LABEL if pen is Pen.FAILING else pen, point, spot.anchor, far_end
        )
        rows = [*((line, height) for line in lines), *((line, smaller) for line in under)]
        self._write(pen, rows, spot)
        return has_room

    def _write(self, pen: Pen, rows: Sequence[tuple[str, float]], spot: Spot) -> None:
        x, y = spot.centre.tolist()
        top = y + PITCH * sum(height for _, height in rows) / 2
        is_masked = spot.covered >= _NETWORK_PRICE
        for text, height in rows:
            middle = top - PITCH * height / 2
            self.ink.texts.append(Text(pen, text, x, middle, height, 0, spot.degrees, is_masked))
            top -= PITCH * height

    def _within(self, routes: Sequence[Route]) -> list[Route]:
        cut = (e._replace(parts=[p for q in e.parts for p in self._clipped(q)]) for e in routes)
        return [each for each in cut if each.parts]

    def _clipped(self, line: Points) -> list[Points]:
        if not self._window.meets(Box.holding(line)):
            return []
        if self._window.holds(line).all():
            return [line]
        return list(parts_of(clip_by_rect(LineString(line), *self._window)))


def _size(lines: Sequence[str], height: float) -> Floats:
    width = max((width_of(line, height) for line in lines), default=0.0)
    # With less than this between them, two numbers would read as one.
    return np.array([width + 0.7 * height, PITCH * height * len(lines)])


def _minus_length(route: Route) -> float:
    return -line_length(route.longest)


def _from_the_middle(distances: Floats) -> Floats:
    return distances[np.argsort(np.abs(np.arange(len(distances)) - (len(distances) - 1) / 2))]


def _own_stretches(cables: Sequence[Route], reach: float) -> list[Floats]:
    """For each cable, the distances along it at which it runs alone."""
    if not cables:
        return []
    steps = [np.arange(reach / 2, line_length(each.longest), reach) for each in cables]
    dots = np.concatenate([points_along(e.longest, each) for e, each in zip(cables, steps)])
    owners = np.repeat(np.arange(len(cables)), [len(each) for each in steps])
    # A cable's own dots are `reach` apart, so the four nearest hold any other's that is nearer.
    _, nearest = cKDTree(dots).query(dots, 4, distance_upper_bound=0.99 * reach)
    others = np.append(owners, -1)[nearest.reshape(-1, 4)]
    is_alone = ((others == owners[:, None]) | (others < 0)).all(axis=1)
    by_cable = np.split(is_alone, np.cumsum([len(each) for each in steps])[:-1])
    return [_from_the_middle(each[alone]) for each, alone in zip(steps, by_cable)]
