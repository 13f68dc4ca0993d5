"""Labels one window of a plan. No label lies on another, on a sign, on a leader or on the edge.

Each thing that takes room is a turned rectangle: a row of x, y, half its width, half its height,
and the cosine and sine of its turn. Lines are rows of dots, which a label covers at a price.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ...geometry.lines import chainages, line_length, points_along
from ...grid import Floats, Mask, Points
from ...progress import Progress
from .ink import CENTRE, Box, Ink, Text
from .lettering import PITCH, longest_word, shortened, width_of, wrapped
from .pens import Pen
from .plan import RADII, RING_RADIUS, Plan, PlanLine, Sign, draw_plan

_TURNS = np.radians([45, 135, 315, 225, 90, 270, 0, 180, 68, 112, 292, 248, 22, 158, 338, 202])
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
# The constants of this file are judgements of what reads well, and none is a norm.
# All lengths here are in heights of text. Leaders are tried in rounds, the short ones first.
_GAPS = (0.15, 0.6)
_LEADERS = ((2.5, 4, 5.5), (7.5, 10, 13), (17, 22, 28))
_DOT_STEP, _LEADER_HALF_WIDTH = 0.6, 0.1
_MOST_TRIED_ALONG = 24
# What a leader pays for each leader or sign that it crosses, as a length.
_CROSSING_PRICE = 5.0
# What it pays for being level or plumb, and so like a part of the drawing; and at most for dots.
_SQUARE_PRICE, _MOST_FOR_DOTS = 3.0, 4.0
# A label covers dots of a greater price than this only as its last resort.
_BARRED = 9.0
_LABEL, _SIGN, _LEADER = range(3)


class _LabelPlace(NamedTuple):
    """Where a label stands."""

    centre: Floats
    degrees: float
    covered: float  # the price of the dots under it
    anchor: Floats  # where its leader meets its shelf; its centre where it has none


class _LabelPlacer:
    """Finds room for labels one by one. Each line comes with the price of covering a dot of it."""

    def __init__(self, bounds: Box, height: float, lines: Sequence[tuple[Points, float]]) -> None:
        self._bounds, self._unit = bounds, height
        step = _DOT_STEP * height
        dots = [_dots(line, 0, step)[1] for line, _ in lines]
        self._prices = np.repeat([price for _, price in lines], [len(each) for each in dots])
        self._dots = cKDTree(np.concatenate([np.empty((0, 2)), *dots]))
        self.start(())

    def start(self, signs: Sequence[Box]) -> None:
        """Begin afresh, with only these boxes taken."""
        low, high = np.hsplit(np.reshape(signs, (-1, 4)), 2)
        self._taken = _rectangles((low + high) / 2, high - low)
        self._kinds = np.full(len(signs), _SIGN)

    def beside(
        self, point: Floats, radius: float, size: Floats, rivals: Points
    ) -> _LabelPlace | None:
        """A level label right next to a sign, and nearer to that than to others of its kind."""
        reaches = radius + self._unit * np.array(_GAPS)
        sides = np.clip(_DIRECTIONS * 2, -1, 1) * size / 2
        # Signs are square, so a corner needs more room than a side.
        outwards = _DIRECTIONS / np.abs(_DIRECTIONS).max(axis=1, keepdims=True)
        centres = point + (reaches[:, None, None] * outwards + sides).reshape(-1, 2)
        outside = np.abs(np.vstack([point, rivals])[:, None] - centres) - size / 2
        own, *others = np.linalg.norm(outside.clip(0), axis=2)
        is_clear = (np.reshape(others, (-1, len(centres))) > own).all(axis=0)
        prices = np.where(is_clear, np.linspace(0, 1, len(centres)), np.inf)
        return self._best(_rectangles(centres, size), prices, _BARRED)

    def along(
        self, line: Points, distances: Floats, size: Floats, gap: float, share: float
    ) -> _LabelPlace | None:
        """A label beside a straight stretch that is at least `share` of its length, with its middle
        at the first of `distances` that will do.
        """
        reach = share * size[0] / 2
        distances = distances[(distances >= reach) & (distances <= line_length(line) - reach)]
        first, middle, last = (points_along(line, distances + each) for each in (-reach, 0, reach))
        lengths = np.hypot(*(last - first).T)
        straight = np.flatnonzero(lengths >= 1.99 * reach)[:_MOST_TRIED_ALONG]
        if not len(straight):
            return None
        ahead = (last - first)[straight] / lengths[straight, None]
        # Text reads from the bottom of the sheet, or from its right.
        ahead[ahead @ (1, 0.02) < 0] *= -1
        offsets = (size[1] / 2 + gap) * ahead[:, ::-1] * (-1, 1)
        centres = np.stack([middle[straight] + offsets, middle[straight] - offsets], axis=1)
        places = _rectangles(centres.reshape(-1, 2), size, ahead.repeat(2, axis=0))
        return self._best(places, np.linspace(0, 2, len(places)), _BARRED)

    def tied(
        self, point: Floats, size: Floats, shelf: float, is_optional: bool
    ) -> _LabelPlace | None:
        """A level label on a shelf, which lies `shelf` above its middle, with a leader.

        An optional one takes no long leader, and hides no cable.
        """
        trials = [(reaches, _BARRED) for reaches in (_LEADERS[:-1] if is_optional else _LEADERS)]
        trials += [(reaches, np.inf) for reaches in _LEADERS if not is_optional]
        for reaches, most_covered in trials:
            steps = (self._unit * np.array(reaches)[:, None, None] * _DIRECTIONS).reshape(-1, 2)
            sides = np.where(steps[:, 0] < -1e-9, -1, 1)
            centres = point + steps + np.column_stack([sides * size[0] / 2, 0 * sides - shelf])
            lengths = np.hypot(*steps.T)
            leaders = _leaders(point, steps, lengths, self._unit)
            crossed, kinds = self._overlaps(leaders)
            prices = lengths / self._unit + _CROSSING_PRICE * crossed.sum(axis=1)
            prices[np.abs(steps).min(axis=1) < 1e-6] += _SQUARE_PRICE
            prices += self._covered(leaders).clip(0, _MOST_FOR_DOTS)
            prices[crossed[:, kinds == _LABEL].any(axis=1)] = np.inf
            if place := self._best(_rectangles(centres, size), prices, most_covered):
                chosen = np.hypot(*(centres - place.centre).T).argmin()
                self._take(leaders[[chosen]], _LEADER)
                return place._replace(anchor=point + steps[chosen])
        return None

    def is_clear(self, ends: Points) -> bool:
        """Whether a straight line strikes out no label, and runs along no cable."""
        leader = self._as_leader(ends)
        crossed, kinds = self._overlaps(leader)
        dots = math.dist(*ends) / (_DOT_STEP * self._unit)
        is_along = self._covered(leader)[0] > _BARRED * dots / 2
        return not (is_along or crossed[:, kinds == _LABEL].any())

    def keep_clear(self, ends: Points) -> None:
        """Keep later labels off a straight line."""
        self._take(self._as_leader(ends), _LEADER)

    def _as_leader(self, ends: Points) -> Floats:
        return _leaders(ends[0], ends[1:] - ends[0], np.array([math.dist(*ends)]), self._unit)

    def _best(self, places: Floats, prices: Floats, most_covered: float) -> _LabelPlace | None:
        low, high = _corners(places)
        is_free = ((low >= self._bounds[:2]) & (high <= self._bounds[2:])).all(axis=1)
        is_free &= np.isfinite(prices) & ~self._overlaps(places)[0].any(axis=1)
        if not is_free.any():
            return None
        places, covered = places[is_free], self._covered(places[is_free])
        best = (covered + prices[is_free]).argmin()
        if covered[best] > most_covered:
            return None
        self._take(places[[best]], _LABEL)
        degrees = float(np.degrees(np.arctan2(places[best, 5], places[best, 4])))
        return _LabelPlace(places[best, :2], degrees, float(covered[best]), places[best, :2])

    def _take(self, places: Floats, kind: int) -> None:
        self._taken = np.vstack([self._taken, places])
        self._kinds = np.append(self._kinds, np.full(len(places), kind))

    def _overlaps(self, places: Floats) -> tuple[Mask, Floats]:
        """Which of the taken rectangles nearby each place overlaps, and their kinds."""
        low, high = _corners(places)
        reach = self._taken[:, 2:3] + self._taken[:, 3:4]
        centres = self._taken[:, :2]
        near = ((centres + reach > low.min(axis=0)) & (centres - reach < high.max(axis=0))).all(1)
        ours, theirs = places.T[:, :, None], self._taken[near].T[:, None]
        return ~(_parts_from(ours, theirs) | _parts_from(theirs, ours)), self._kinds[near]

    def _covered(self, places: Floats) -> Floats:
        """The price of the dots under each place."""
        low, high = _corners(places)
        first, last = low.min(axis=0), high.max(axis=0)
        near = self._dots.query_ball_point((first + last) / 2, (last - first).max() / 2, p=np.inf)
        x, y, half_width, half_height, cos, sin = places.T[:, :, None]
        dx, dy = self._dots.data[near, 0] - x, self._dots.data[near, 1] - y
        # A leader is thinner than the step between dots, and would slip through.
        half_height = np.maximum(half_height, _DOT_STEP * self._unit / 2)
        under = (abs(dx * cos + dy * sin) < half_width) & (abs(dy * cos - dx * sin) < half_height)
        return under @ self._prices[near]


def _rectangles(centres: Points, size: ArrayLike, ahead: ArrayLike = (1, 0)) -> Floats:
    rows = np.empty((len(centres), 6))
    rows[:, :2], rows[:, 2:4], rows[:, 4:] = centres, np.divide(size, 2), ahead
    return rows


def _leaders(point: Floats, steps: Points, lengths: Floats, unit: float) -> Floats:
    sizes = np.column_stack([lengths, np.full(len(steps), 2 * _LEADER_HALF_WIDTH * unit)])
    return _rectangles(point + steps / 2, sizes, steps / lengths[:, None])


def _corners(places: Floats) -> tuple[Points, Points]:
    turn = np.abs(places[:, 4:])
    reach = places[:, 2:3] * turn + places[:, 3:4] * turn[:, ::-1]
    return places[:, :2] - reach, places[:, :2] + reach


def _parts_from(one: Floats, other: Floats) -> Mask:
    """Whether a side of one rectangle has the whole of the other beyond it."""
    dx, dy = other[0] - one[0], other[1] - one[1]
    cos, sin = (
        abs(one[4] * other[4] + one[5] * other[5]),
        abs(one[4] * other[5] - one[5] * other[4]),
    )
    ahead = abs(dx * one[4] + dy * one[5]) >= one[2] + other[2] * cos + other[3] * sin
    return ahead | (abs(dy * one[4] - dx * one[5]) >= one[3] + other[2] * sin + other[3] * cos)


_LONGEST_LABEL = 100  # letters
# These are in heights of text.
_WRAP, _NARROW_WRAP, _LEAST_TIED_TRENCH, _SAME_TRENCH = 18.0, 10.0, 6.0, 0.5
_SMALLER, _LARGER = 0.8, 1.4
# How much of a label's length must lie along a straight stretch of its line.
_STRAIGHT_SHARE, _STRAIGHT_SHARE_IN_CAD = 0.9, 0.7
# What it costs a label to hide a dot of a cable, of a crossing's pipe, and of the surroundings.
_NETWORK_PRICE, _PIPE_PRICE, _GROUND_PRICE = 10.0, 3.0, 0.2
_SURVEY_TEXT_PRICE = 1.0
# These lines of the surroundings are dark enough to strike a label out.
_DARK = dict.fromkeys((Pen.TRACK, Pen.PIPE, Pen.HEAT, Pen.OTHER_CABLE), 2.0) | {Pen.BUILDING: 0.4}
_FIRST_NAMED = (Pen.SUBSTATION, Pen.PROBLEM, Pen.CABINET, Pen.JOINT, Pen.TURN)
_TRIES = 3
_OFFSETS = (0, 1.4, -1.4)  # of a dimension line, in heights of text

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
        # The survey's own text is kept legible where there is a choice.
        written = (each for each in plan.ground.texts if window.holds(np.array([each.x, each.y])))
        lines += [(_through(each), _SURVEY_TEXT_PRICE) for each in written]
        self._masked_from = _SURVEY_TEXT_PRICE if plan.ground.texts else _NETWORK_PRICE
        lines += [(figure.parts[0], _PIPE_PRICE) for figure in pipes.figures]
        self._placer = _LabelPlacer(window.grown(-1, -1), self._height, lines)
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
        """Where room is left: trenches, ties, the grid's first and last crosses, and names."""
        for trench in progress.each(self._within([e for e in self._plan.trenches if e.labels])):
            self._label_trench(trench)
        for tie in progress.each(self._plan.ties):
            if self._window.holds(tie.parts[0]).all():
                self._dimension(tie)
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
                partial(self._narrowly_beside, each),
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

    def _dimension(self, tie: PlanLine) -> None:
        """Set off to one side where a cable or a label is in its way. Its figure stands over it,
        or past an end of one that is too short.
        """
        points, label = tie.parts[0], _Label(tie.pen, tie.labels, _SMALLER * self._height)
        size, length = _size(label.lines, label.height), math.dist(*points)
        ahead, past = (points[1] - points[0]) / length, size[0] + 0.5 * label.height
        middles = np.array([length + past - size[0] / 2, size[0] / 2 - past])
        if length > size[0]:
            middles = length / 2 + (length - size[0]) * np.array([0, -0.25, 0.25, -0.45, 0.45])
        for offset in _OFFSETS:
            ends = points + offset * self._height * ahead[::-1] * (-1, 1)
            longer = ends + np.outer((-2 * past, 2 * past), ahead)
            is_clear = self._placer.is_clear(ends)
            if is_clear and (place := self._placer.along(longer, 2 * past + middles, size, 0.1, 1)):
                break
        else:
            return
        self._write(label, place)
        self._placer.keep_clear(ends)
        self.ink.dimension(tie.pen, ends)
        for point, end in zip(points, ends) if offset else ():
            self.ink.line(tie.pen, point, end)
        if not 0 < (along := (place.centre - ends[0]) @ ahead) < length:
            end = ends[int(along > 0)]
            self.ink.line(tie.pen, end, end + math.copysign(past, along) * ahead)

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

    def _narrowly_beside(self, sign: Sign) -> bool:
        is_other = self._name(sign, _NARROW_WRAP) != self._name(sign, _WRAP)
        return is_other and self._beside(sign, _NARROW_WRAP)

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
            place = _LabelPlace(elbow + np.array([size[0] / 2, -shelf]), 0.0, 0.0, elbow)
        far_end = (2 * place.centre[0] - place.anchor[0], place.anchor[1])
        # A leader in the pen of a cable would be taken for one.
        pen = Pen.CROSSING_LABEL if label.pen in (*_LABEL_PENS, Pen.PROBLEM) else label.pen
        self.ink.line(pen, point, place.anchor, far_end)
        self._write(label, place, under)
        return has_room

    def _write(self, label: _Label, place: _LabelPlace, under: Sequence[str] = ()) -> None:
        rows = [(line, label.height) for line in label.lines]
        rows += [(line, _SMALLER * label.height) for line in under]
        x, y = place.centre.tolist()
        top = y + PITCH * sum(height for _, height in rows) / 2
        is_masked = place.covered >= self._masked_from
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


def _through(text: Text) -> Points:
    """The line through the middle of a centred text."""
    turn, half = math.radians(text.degrees), width_of(text.text, text.height) / 2
    x, y = half * math.cos(turn), half * math.sin(turn)
    return np.array([(text.x - x, text.y - y), (text.x + x, text.y + y)])


def _minus_length(line: PlanLine) -> float:
    return -line_length(line.longest)


def _from_the_middle(distances: Floats) -> Floats:
    return distances[np.argsort(np.abs(np.arange(len(distances)) - (len(distances) - 1) / 2))]


def _dots(line: Points, first: float, step: float) -> tuple[Floats, Points]:
    """Even distances along a line, and the points at them. A town's map has thousands of lines."""
    along, places = chainages(line), line[:, 0] + 1j * line[:, 1]
    distances = np.arange(first, along[-1], step)
    return distances, np.interp(distances, along, places).view(float).reshape(-1, 2)


def _own_stretches(cables: Sequence[PlanLine], reach: float) -> list[Floats]:
    """For each cable, the distances along it at which it runs alone. None if none is labelled."""
    if not any(each.labels for each in cables):
        return []
    steps, found = zip(*(_dots(each.longest, reach / 2, reach) for each in cables))
    dots = np.concatenate(found)
    owners = np.repeat(np.arange(len(cables)), [len(each) for each in steps])
    # A cable's own dots are `reach` apart, so the four nearest hold any other's that is nearer.
    _, nearest = cKDTree(dots).query(dots, 4, distance_upper_bound=0.99 * reach)
    others = np.append(owners, -1)[nearest.reshape(-1, 4)]
    is_alone = ((others == owners[:, None]) | (others < 0)).all(axis=1)
    by_cable = np.split(is_alone, np.cumsum([len(each) for each in steps])[:-1])
    return [_from_the_middle(each[alone]) for each, alone in zip(steps, by_cable)]
