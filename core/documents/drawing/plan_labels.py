"""Labels one window of a plan, so that no label is cut by the window's edge."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.lines import line_length, points_along
from ...grid import Floats
from ...progress import Progress
from .ink import CENTRE, Box, Ink, Text
from .lettering import PITCH, longest_word, shortened, width_of, wrapped
from .pens import Pen
from .placing import LabelPlace, LabelPlacer
from .plan import RADII, RING_RADIUS, Plan, PlanLine, Sign, draw_plan

# All of these were chosen by eye, on the sheets of the sample and of the benchmark blocks.
_LONGEST_LABEL = 100  # letters
# These are in heights of text.
_WRAP, _NARROW_WRAP, _LEAST_TIED_TRENCH, _SAME_TRENCH = 18.0, 10.0, 6.0, 0.5
_SMALLER, _LARGER = 0.8, 1.4
# How much of a label's length must lie along a straight stretch of its line.
_STRAIGHT_SHARE, _STRAIGHT_SHARE_IN_CAD = 0.9, 0.7
# What it costs a label to hide a dot of a cable, of a crossing's pipe, and of the surroundings.
_NETWORK_PRICE, _PIPE_PRICE, _GROUND_PRICE = 10.0, 3.0, 0.2
# These lines of the surroundings are dark enough to strike a label out.
_DARK = dict.fromkeys((Pen.TRACK, Pen.PIPE, Pen.HEAT, Pen.OTHER_CABLE), 2.0) | {Pen.BUILDING: 0.4}
_FIRST_NAMED = (Pen.SUBSTATION, Pen.PROBLEM, Pen.CABINET, Pen.JOINT, Pen.TURN)
_TRIES = 3

# The label of such a line has a pen to match, except in CAD, where pens are layers.
_LABEL_PENS = {Pen.FAILING: Pen.FAILING, Pen.EXISTING: Pen.EXISTING, Pen.EXISTING_TIE: Pen.EXISTING}
# The attempts to place one label, the best first. Each tells whether it found room.
_Attempts = tuple[Callable[[], bool], ...]


class _Label(NamedTuple):
    pen: Pen
    lines: Sequence[str]
    height: float
    remark: str = ""  # under the shelf of a leader
    colour: str = ""


def label_plan(
    plan: Plan, window: Box, progress: Progress, taken: Sequence[Box] = (), *, for_cad: bool = False
) -> tuple[Ink, int]:
    """The labels within a window, clear of the `taken` boxes, and how many found no room.

    For CAD, where labels are easily moved, none is wrapped, and none is left out.
    """
    labeller = _Labeller(plan, window, taken, for_cad)
    crowded = labeller.label_network(progress)
    labeller.label_ground(progress.quiet())
    return labeller.ink, crowded


class _Labeller:
    def __init__(self, plan: Plan, window: Box, taken: Sequence[Box], for_cad: bool) -> None:
        self.ink = Ink()
        self._plan, self._window, self._for_cad = plan, window, for_cad
        self._height = plan.text_height
        self._cables = self._within(plan.cables)
        ends = ((each.labels[-1], each.parts[-1][-1]) for each in plan.cables if each.labels)
        self._ending = {label: end for label, end in ends if window.holds(end)}
        self._crossings = [each for each in plan.crossings if window.holds(each.point)]
        pipes = draw_plan(Plan(crossings=self._crossings))
        lines = [(part, _NETWORK_PRICE) for each in self._cables for part in each.parts]
        lines += [
            (part, _DARK.get(each.pen, _GROUND_PRICE))
            for each in plan.ground_near(window)
            for line in each.parts
            for part in window.clip(line)
        ]
        lines += [(figure.parts[0], _PIPE_PRICE) for figure in pipes.figures]
        self._placer = LabelPlacer(window.grown(-1, -1), self._height, lines)
        is_here = window.holds(np.reshape([each.point for each in plan.signs], (-1, 2)))
        self._signs = list(itertools.compress(plan.signs, is_here))
        self._points = {
            pen: np.reshape([each.point for each in self._signs if each.pen is pen], (-1, 2))
            for pen in RADII
        }
        self._taken = [
            *taken,
            *(Box.around(each.x, each.y, RING_RADIUS, RING_RADIUS) for each in pipes.circles),
            *(Box.around(e.point[0], e.point[1], e.radius, e.radius) for e in self._signs),
        ]

    def label_network(self, progress: Progress) -> int:
        """Gives how many found no room. Those go first in a further try."""
        rounds = self._rounds()
        urgent: list[_Attempts] = []
        for trial in range(_TRIES):
            failed = self._place_all(urgent, rounds, progress.quiet() if trial else progress)
            if not failed:
                break
            urgent += [each for each in failed if each not in urgent]
        return len(failed)

    def label_ground(self, progress: Progress) -> None:
        """Where room is left: trenches, the grid's first and last crosses, and each name once."""
        for trench in progress.each(self._within([e for e in self._plan.trenches if e.labels])):
            self._label_trench(trench)
        crosses = [each for each in self._signs if each.pen is Pen.GRID]
        half = len(crosses) // 2
        for some in (crosses[:half], crosses[half:][::-1]):
            any(map(self._beside, some))
        written = set()
        for line in sorted(self._within(self._plan.named_ground), key=_minus_length):
            if line.labels not in written and self._along(Pen.GROUND_LABEL, line, None):
                written.add(line.labels)

    def _rounds(self) -> list[list[_Attempts]]:
        """The labels that must be placed: signs, then crossings, then cables."""
        ranks = {pen: rank for rank, pen in enumerate(_FIRST_NAMED)}
        named = [each for each in self._signs if each.name and each.pen is not Pen.GRID]
        signs: list[_Attempts] = [
            (
                partial(self._beside, each),
                partial(self._beside, each, _NARROW_WRAP),
                partial(self._tie, self._name(each, _NARROW_WRAP), each.point),
            )
            for each in sorted(named, key=lambda each: ranks.get(each.pen, len(ranks)))
        ]
        crossings: list[_Attempts] = []
        for crossing in (each for each in self._crossings if each.name):
            pen = Pen.FAILING if crossing.is_flagged else Pen.CROSSING_LABEL
            label = _Label(pen, [crossing.name], self._height, crossing.remark)
            crossings.append((partial(self._tie, label, crossing.point),))
        lines = [each if self._for_cad else self._last_part(each) for each in self._cables]
        cables: list[_Attempts] = [
            (partial(self._label_cable, line, own),)
            for line, own in zip(lines, _own_stretches(lines, _SAME_TRENCH * self._height))
            if line.labels
        ]
        return [signs, crossings, cables]

    def _last_part(self, cable: PlanLine) -> PlanLine:
        """One that leaves the window and comes back to end in it is named where it ends."""
        if not cable.labels or (end := self._ending.get(cable.labels[-1])) is None:
            return cable
        return cable._replace(parts=[min(cable.parts, key=lambda part: math.dist(part[-1], end))])

    def _place_all(
        self, urgent: list[_Attempts], rounds: list[list[_Attempts]], progress: Progress
    ) -> list[_Attempts]:
        """Gives what found no room. A round's first attempts go before its others."""
        self.ink = Ink()
        self._placer.start(self._taken)
        failed = [each for each in urgent if not any(attempt() for attempt in each)]
        for labels in progress.each(rounds):
            others = [each for each in labels if each not in urgent]
            waiting = [each for each in progress.quiet().each(others) if not each[0]()]
            failed += [each for each in waiting if not any(attempt() for attempt in each[1:])]
        return failed

    def _label_cable(self, cable: PlanLine, own: Floats) -> bool:
        pen = Pen.CABLE_LABEL if self._for_cad else _LABEL_PENS.get(cable.pen, Pen.CABLE_LABEL)
        # One that only passes through is named with its trench, and where it ends.
        if self._along(pen, cable, own) or cable.labels[-1] not in self._ending:
            return True
        at = own[:1] if len(own) else np.array([0.9 * line_length(cable.longest)])
        lines = [shortened(cable.labels[-1], _LONGEST_LABEL)]
        label = _Label(pen, lines, self._height, cable.remark, cable.colour)
        return self._tie(label, points_along(cable.longest, at)[0])

    def _label_trench(self, trench: PlanLine) -> None:
        """A stretch too short for a label goes without: the tables tell its type too."""
        line = trench.longest
        if self._along(Pen.TRENCH_LABEL, trench, None) or self._for_cad:
            return
        label = _Label(Pen.TRENCH_LABEL, trench.labels[-1:], self._height, trench.remark)
        if (length := line_length(line)) >= _LEAST_TIED_TRENCH * self._height:
            for point in points_along(line, length * np.array([0.5, 0.3, 0.7])):
                if self._tie(label, point, is_optional=True):
                    return

    def _name(self, sign: Sign, wrap: float) -> _Label:
        if sign.pen is Pen.TURN:
            return _Label(Pen.TURN, [sign.name], _SMALLER * self._height)
        if sign.pen is Pen.GRID:
            return _Label(Pen.GROUND_LABEL, sign.name.splitlines(), _SMALLER * self._height)
        pen = sign.pen if sign.pen in (Pen.UNFED, Pen.PROBLEM) else Pen.NAME
        name = shortened(sign.name, _LONGEST_LABEL)
        if self._for_cad:
            return _Label(pen, [name], self._height)
        height = self._height * (_LARGER if sign.pen is Pen.SUBSTATION else 1)
        lines = wrapped(name, min(max(wrap, longest_word(name, 1)), _WRAP) * height, height)
        return _Label(pen if sign.state.is_built else Pen.EXISTING, lines, height, "", sign.colour)

    def _beside(self, sign: Sign, wrap: float = _WRAP) -> bool:
        label = self._name(sign, wrap)
        distances = np.hypot(*((alike := self._points[sign.pen]) - sign.point).T)
        rivals = alike[(distances > 0) & (distances < 2 * _WRAP * label.height)]
        size = _size(label.lines, label.height)
        # A turning point may lie under a larger sign.
        for radius in (sign.radius, RADII[Pen.CABINET]) if sign.pen is Pen.TURN else (sign.radius,):
            if place := self._placer.beside(sign.point, radius, size, rivals):
                self._write(label, place)
                return True
        return False

    def _along(self, pen: Pen, line: PlanLine, distances: Floats | None) -> bool:
        part = line.longest
        if distances is None:
            distances = _from_the_middle(np.arange(0, line_length(part), 2 * self._height))
        share = _STRAIGHT_SHARE_IN_CAD if self._for_cad else _STRAIGHT_SHARE
        for text in line.labels[:-1] if line.remark else line.labels:
            label = _Label(pen, [shortened(text, _LONGEST_LABEL)], self._height, "", line.colour)
            size = _size(label.lines, self._height)
            gap = -size[1] / 2 if line.pen is Pen.ROAD else 0.4 * self._height
            if place := self._placer.along(part, distances, size, gap, share):
                self._write(label, place)
                return True
        return False

    def _tie(self, label: _Label, point: Floats, is_optional: bool = False) -> bool:
        """On the shelf of a leader."""
        smaller = _SMALLER * label.height
        under = wrapped(label.remark, _WRAP * label.height, smaller)
        above, below = _size(label.lines, label.height), _size(under, smaller)
        size = np.array([max(above[0], below[0]), above[1] + below[1]])
        shelf = below[1] - size[1] / 2
        place = self._placer.tied(point, size, shelf, is_optional)
        has_room = place is not None
        if place is None:
            if not self._for_cad:
                return False
            elbow = point + 2 * label.height
            place = LabelPlace(elbow + np.array([size[0] / 2, -shelf]), 0.0, 0.0, elbow)
        far_end = (2 * place.centre[0] - place.anchor[0], place.anchor[1])
        # A leader in the pen of a cable would be taken for one.
        pen = Pen.CROSSING_LABEL if label.pen in (*_LABEL_PENS, Pen.PROBLEM) else label.pen
        self.ink.line(pen, point, place.anchor, far_end)
        self._write(label, place, under)
        return has_room

    def _write(self, label: _Label, place: LabelPlace, under: Sequence[str] = ()) -> None:
        rows = [(line, label.height) for line in label.lines]
        rows += [(line, _SMALLER * label.height) for line in under]
        x, y = place.centre.tolist()
        top = y + PITCH * sum(height for _, height in rows) / 2
        is_masked = place.covered >= _NETWORK_PRICE
        for line, height in rows:
            text = Text(label.pen, line, x, top - PITCH * height / 2, height, CENTRE, place.degrees)
            self.ink.texts.append(text._replace(is_masked=is_masked, colour=label.colour))
            top -= PITCH * height

    def _within(self, lines: Sequence[PlanLine]) -> list[PlanLine]:
        clip = self._window.clip
        cut = (e._replace(parts=[piece for part in e.parts for piece in clip(part)]) for e in lines)
        return [each for each in cut if each.parts]


def _size(lines: Sequence[str], height: float) -> Floats:
    width = max((width_of(line, height) for line in lines), default=0.0)
    # With less than this between them, two numbers would read as one.
    return np.array([width + 0.7 * height, PITCH * height * len(lines)])


def _minus_length(line: PlanLine) -> float:
    return -line_length(line.longest)


def _from_the_middle(distances: Floats) -> Floats:
    return distances[np.argsort(np.abs(np.arange(len(distances)) - (len(distances) - 1) / 2))]


def _own_stretches(cables: Sequence[PlanLine], reach: float) -> list[Floats]:
    """For each cable, the distances along it at which it runs alone. None if none is labelled."""
    if not any(each.labels for each in cables):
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
