"""The straight legs of many lines, worked on at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .grid import Floats, Indices, Points

# In metres: a shorter leg has no heading to divide by.
_SHORTEST = 1e-7


class Beside(NamedTuple):
    """A row for each leg and each vertex near it."""

    leg: Indices
    vertex: Points
    along: Floats  # from the leg's start
    aside: Floats  # from its axis, on either side
    length: Floats  # of the leg


def distinct_legs(lines: Sequence[Points]) -> tuple[Points, Points, list[Indices]]:
    """The starts and ends of the legs, each leg once, and which of them make up each line."""
    legs = np.concatenate([np.hstack([line[:-1], line[1:]]) for line in lines])
    legs, same = np.unique(legs, axis=0, return_inverse=True)
    borders = np.cumsum([len(line) - 1 for line in lines[:-1]], dtype=int)
    return legs[:, :2], legs[:, 2:], np.split(same.ravel(), borders)


def vertices_beside(starts: Points, ends: Points, vertices: Points) -> Beside:
    """Those within the circle that has a leg for its diameter."""
    lengths = np.hypot(*(ends - starts).T)
    around = cKDTree(vertices).query_ball_point((starts + ends) / 2, lengths / 2)
    leg = np.repeat(np.arange(len(starts)), [len(each) for each in around])
    near = vertices[list(chain.from_iterable(around))]
    heading = (ends - starts) / np.maximum(lengths, _SHORTEST)[:, None]
    (dx, dy), (x, y) = heading[leg].T, (near - starts[leg]).T
    return Beside(leg, near, x * dx + y * dy, abs(y * dx - x * dy), lengths[leg])
