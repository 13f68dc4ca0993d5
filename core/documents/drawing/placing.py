"""Finds places for a plan's labels. No label lies on another, on a sign or on a leader.

Each thing that takes room is a turned rectangle: a row of x, y, half its width, half its height,
and the cosine and sine of its turn. Lines are rows of dots, which a label covers at a price.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ...geometry.lines import line_length, points_along
from ...grid import Floats, Mask, Points
from .ink import Box

_TURNS = np.radians([45, 135, 315, 225, 90, 270, 0, 180, 68, 112, 292, 248, 22, 158, 338, 202])
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
# All lengths here are in heights of text. Leaders are tried in rounds, the short ones first.
_GAPS = (0.15, 0.6)
_LEADERS = ((2.5, 4, 5.5), (7.5, 10, 13), (17, 22, 28))
_DOT_STEP, _LEADER_HALF_WIDTH = 0.6, 0.1
_MOST_TRIED_ALONG = 24
# What a leader pays for each leader or sign that it crosses, as a length.
_CROSSING_PRICE = 5.0
# A label covers dots of a greater price than this only as its last resort.
BARRED = 9.0
_LABEL, _SIGN, _LEADER = range(3)


class LabelPlace(NamedTuple):
    centre: Floats
    degrees: float
    covered: float  # the price of the dots under it
    anchor: Floats  # where its leader meets its shelf; its centre where it has none


class LabelPlacer:
    def __init__(self, bounds: Box, height: float, lines: Sequence[tuple[Points, float]]) -> None:
        """Each line comes with the price of covering a dot of it."""
        self._bounds, self._unit = bounds, height
        step = _DOT_STEP * height
        dots = [points_along(line, np.arange(0, line_length(line), step)) for line, _ in lines]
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
    ) -> LabelPlace | None:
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
        return self._best(_rectangles(centres, size), prices, BARRED)

    def along(
        self, line: Points, distances: Floats, size: Floats, gap: float, share: float
    ) -> LabelPlace | None:
        """Beside a straight stretch, with its middle at the first of `distances` that will do.

        The stretch is at least `share` of the label's length.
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
        return self._best(places, np.linspace(0, 2, len(places)), BARRED)

    def tied(
        self, point: Floats, size: Floats, shelf: float, is_optional: bool
    ) -> LabelPlace | None:
        """A level label on a shelf, which lies `shelf` above its middle, with a leader.

        An optional one takes no long leader, and hides no cable.
        """
        trials = [(reaches, BARRED) for reaches in (_LEADERS[:-1] if is_optional else _LEADERS)]
        trials += [(reaches, np.inf) for reaches in _LEADERS if not is_optional]
        for reaches, most_covered in trials:
            steps = (self._unit * np.array(reaches)[:, None, None] * _DIRECTIONS).reshape(-1, 2)
            sides = np.where(steps[:, 0] < -1e-9, -1, 1)
            centres = point + steps + np.column_stack([sides * size[0] / 2, 0 * sides - shelf])
            lengths = np.hypot(*steps.T)
            leaders = _leaders(point, steps, lengths, self._unit)
            crossed, kinds = self._overlaps(leaders)
            prices = lengths / self._unit + _CROSSING_PRICE * crossed.sum(axis=1)
            # One that is level or plumb would be taken for a part of the drawing.
            prices += 3 * (np.abs(steps).min(axis=1) < 1e-6) + self._covered(leaders).clip(0, 4)
            prices[crossed[:, kinds == _LABEL].any(axis=1)] = np.inf
            if place := self._best(_rectangles(centres, size), prices, most_covered):
                chosen = np.hypot(*(centres - place.centre).T).argmin()
                self._take(leaders[[chosen]], _LEADER)
                return place._replace(anchor=point + steps[chosen])
        return None

    def _best(self, places: Floats, prices: Floats, most_covered: float) -> LabelPlace | None:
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
        return LabelPlace(places[best, :2], degrees, float(covered[best]), places[best, :2])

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
