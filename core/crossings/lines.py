"""Lines measured by chainage, the distance from their start, and cut by other lines' edges."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.lines import chainages, without_repeats
from ..grid import Floats, Indices, Points

# In metres: chainages this close are the same place.
SAME_PLACE = 1e-6


class Way:
    """A line with no repeated vertex."""

    def __init__(self, line: Points) -> None:
        self.line = without_repeats(line)
        self.chainages = chainages(self.line)
        self._marks: list[float] = self.chainages.tolist()
        self.length = self._marks[-1]

    def at(self, chainage: float | Sequence[float] | Floats) -> Points:
        """The points at some chainages. Past an end, that end."""
        return np.stack([np.interp(chainage, self.chainages, each) for each in self.line.T], -1)

    def between(self, start: float, end: float) -> Points:
        """Vertices keep their very coordinates, by which lines are known to share a trench."""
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
    """Where a way crosses edges, in order along it."""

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
        offsets = point - self.starts
        shares = (offsets * self.steps).sum(axis=1) / (self.steps**2).sum(axis=1)
        return int(np.hypot(*(offsets - shares.clip(0, 1)[:, None] * self.steps).T).argmin())

    def cuts(self, way: Way) -> Cuts:
        """A vertex on a line counts as lying to its right, so each crossing is found once."""
        (west, north), (east, south) = way.line.min(axis=0), way.line.max(axis=0)
        low, high = self._low, self._high
        near = np.flatnonzero(
            (low[0] <= east) & (high[0] >= west) & (low[1] <= south) & (high[1] >= north)
        )
        if not len(near):
            return _NO_CUTS
        starts, steps, legs = self.starts[near], self.steps[near], np.diff(way.line, axis=0)
        sides = cross(steps, way.line[:, None] - starts)
        leg, edge = np.nonzero((sides[:-1] > SAME_PLACE) != (sides[1:] > SAME_PLACE))
        offsets = starts[edge] - way.line[leg]
        first, last = (cross(legs[leg], each) for each in (offsets, offsets + steps[edge]))
        meets = (first > SAME_PLACE) != (last > SAME_PLACE)
        leg, edge = leg[meets], edge[meets]
        if not len(leg):
            return _NO_CUTS
        before, after, lengths = sides[leg, edge], sides[leg + 1, edge], np.diff(way.chainages)[leg]
        chainage = way.chainages[leg] + lengths * np.clip(before / (before - after), 0, 1)
        sine = (after - before) / lengths / np.hypot(*steps[edge].T)
        order = np.argsort(chainage, kind="stable")
        return Cuts(chainage[order], near[edge][order], sine[order].clip(-1, 1))


def cross(first: Points, second: Points) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
