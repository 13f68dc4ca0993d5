"""Finds each label a place near its point, clear of other labels and, if it can, of lines."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.lines import line_length, points_along
from ..grid import Floats, Indices, Points

# Of the font's size. Generous, since the reader's font is not known.
_WIDE, _USUAL, _NARROW = 1.0, 0.66, 0.38
_WIDE_LETTERS = frozenset("WMШЩЖМЮФЫшщжюфwm@%—…×")
_NARROW_LETTERS = frozenset(" .,:;'()/Iijl-")

_TURNS = np.radians([0, 180, 270, 90, 315, 225, 45, 135, 338, 202, 22, 158, 292, 248, 68, 112])
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
# How far a label may stand from its point, in gaps.
_REACHES = np.array([1, 2, 3.5, 5.5, 8, 12, 17])
# To cover one gap's length of line is as bad as to stand this many gaps further off.
_LINE_PENALTY = 1.5


def text_width(text: str, size: float) -> float:
    return size * sum(
        _WIDE if letter in _WIDE_LETTERS else _NARROW if letter in _NARROW_LETTERS else _USUAL
        for letter in text
    )


def shortened(text: str, letters: int) -> str:
    """Cut in the middle, since addresses differ at their ends."""
    if len(text) <= letters:
        return text
    tail = letters // 3
    return f"{text[: letters - tail - 1]}…{text[-tail:]}"


class LabelPlacer:
    """A box is its least x and y, then its greatest. A label keeps `gap` away from its point."""

    def __init__(self, bounds: Floats, gap: float, lines: Iterable[Points]) -> None:
        self._bounds, self._gap = bounds, gap
        self._taken = np.empty((0, 4))
        # Lines are held as rows of dots.
        dots = [self._dots(line) for line in lines]
        self._ink = cKDTree(np.concatenate([np.empty((0, 2)), *dots]))
        self._leaders = np.empty((0, 2))

    def reserve(self, centres: Points, size: Floats) -> None:
        """Keep labels off boxes of one size."""
        self._taken = np.vstack([self._taken, np.hstack([centres - size / 2, centres + size / 2])])

    def place(self, point: Floats, size: Floats) -> Floats | None:
        """The centre of a level label of some width and height; None where there is no room."""
        # Each candidate touches a circle round the point with its nearest side or corner.
        sides = np.clip(_DIRECTIONS * 2, -1, 1) * size / 2
        offsets = self._gap * _REACHES[:, None, None] * _DIRECTIONS + sides
        centres = point + offsets.reshape(-1, 2)
        low, high = centres - size / 2, centres + size / 2
        boxes, dots = self._obstacles(low, high)
        is_free = (boxes == 0) & ((low >= self._bounds[:2]) & (high <= self._bounds[2:])).all(1)
        if not is_free.any():
            return None
        badness = _REACHES.repeat(len(_DIRECTIONS)) + _LINE_PENALTY * dots
        centre = centres[np.where(is_free, badness, np.inf).argmin()]
        self.reserve(centre[None], size)
        if (leader := self.leader(point, centre, size)) is not None:
            self._leaders = np.vstack([self._leaders, self._dots(leader)])
        return centre

    def leader(self, point: Floats, centre: Floats, size: Floats) -> Points | None:
        """A line from a point to its label, where they are too far apart to be seen as a pair."""
        ends = np.array([point, np.clip(point, centre - size / 2, centre + size / 2)])
        return ends if line_length(ends) > 1.5 * self._gap else None

    def _obstacles(self, low: Points, high: Points) -> tuple[Indices, Indices]:
        """For each box, how many reserved boxes it overlaps, and how many dots of lines."""
        first, last = low.min(axis=0), high.max(axis=0)
        near = self._ink.query_ball_point((first + last) / 2, (last - first).max() / 2, p=np.inf)
        leaders = self._leaders[((self._leaders > first) & (self._leaders < last)).all(axis=1)]
        dots = np.vstack([self._ink.data[near], leaders])
        taken = self._taken[((self._taken[:, 2:] > first) & (self._taken[:, :2] < last)).all(1)]
        return _overlaps(low, high, taken[:, :2], taken[:, 2:]), _overlaps(low, high, dots, dots)

    def _dots(self, line: Points) -> Points:
        return points_along(line, np.arange(0, line_length(line), self._gap))


def _overlaps(low: Points, high: Points, other_low: Points, other_high: Points) -> Indices:
    """How many of the other boxes each box overlaps."""
    x, y = (
        (low[:, axis, None] < other_high[:, axis]) & (high[:, axis, None] > other_low[:, axis])
        for axis in (0, 1)
    )
    return (x & y).sum(axis=1)
