"""Measures of lines. A line is an array of vertices, and a leg the straight between two."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..grid import Floats, Indices, Points

# In metres: a shorter leg has no heading to divide by.
_SHORTEST = 1e-7


def leg_lengths(line: Points) -> Floats:
    """The length of each leg, in order."""
    steps = line[1:] - line[:-1]
    return np.hypot(steps[:, 0], steps[:, 1])


def line_length(line: Points) -> float:
    """The length of the whole line."""
    return float(leg_lengths(line).sum())


def chainages(line: Points) -> Floats:
    """Each vertex's distance along the line."""
    return np.append(0.0, leg_lengths(line).cumsum())


def points_along(line: Points, distances: Floats) -> Points:
    """The points at these chainages; beyond an end, that end."""
    along = chainages(line)
    return np.column_stack([np.interp(distances, along, line[:, axis]) for axis in (0, 1)])


def without_repeats(line: Points) -> Points:
    """The line without vertices that repeat the one before. One of no length keeps one."""
    return line[np.append(True, np.diff(line, axis=0).any(axis=1))]


def pieces_of_legs(counts: Indices) -> tuple[Indices, Indices]:
    """For legs cut into so many pieces each: every piece's leg, and its place on that leg."""
    leg = np.repeat(np.arange(len(counts)), counts)
    return leg, np.arange(len(leg)) - (np.cumsum(counts) - counts)[leg]


def in_steps(line: Points, step: float) -> tuple[Points, Indices]:
    """The line with each leg cut evenly into pieces of at most `step`, and each piece's leg."""
    counts = np.ceil(leg_lengths(line) / step).astype(np.intp)
    leg, place = pieces_of_legs(counts)
    starts = line[leg] + place[:, None] * ((line[leg + 1] - line[leg]) / counts[leg, None])
    return np.vstack([starts, line[-1]]), leg


def cross(first: Points, second: Points) -> Floats:
    """The cross products of vectors in the plane."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def nearest_leg(points: Points, starts: Points, ends: Points) -> tuple[Indices, Floats]:
    """For each point, the nearest of some legs, and the share of it at which it is nearest."""
    shares = nearest_shares(points[:, None], starts, ends)
    aside = points[:, None] - starts - shares[..., None] * (ends - starts)
    leg = (aside**2).sum(axis=2).argmin(axis=1)
    return leg, shares[np.arange(len(points)), leg]


def nearest_shares(points: Points, starts: Points, ends: Points) -> Floats:
    """The share of each leg at which it comes nearest to its point."""
    along = ends - starts
    squared = np.maximum((along * along).sum(axis=-1), 1e-18)
    return np.clip(((points - starts) * along).sum(axis=-1) / squared, 0.0, 1.0)


class VerticesBeside(NamedTuple):
    """Where vertices lie against legs: a row for each leg and each vertex near it."""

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


def points_within(tree: cKDTree, centres: Points, radius: float | Floats) -> Sequence[list[int]]:
    """For each centre, the tree's points within the radius. scipy 1.5 fails on no centres."""
    return tree.query_ball_point(centres, radius) if len(centres) else []


def vertices_beside(starts: Points, ends: Points, vertices: Points) -> VerticesBeside:
    """For each leg, the vertices within the circle that has the leg for its diameter."""
    lengths = np.hypot(*(ends - starts).T)
    around = points_within(cKDTree(vertices), (starts + ends) / 2, lengths / 2)
    leg = np.repeat(np.arange(len(starts)), [len(each) for each in around])
    near = vertices[list(chain.from_iterable(around))]
    heading = (ends - starts) / np.maximum(lengths, _SHORTEST)[:, None]
    (dx, dy), (x, y) = heading[leg].T, (near - starts[leg]).T
    return VerticesBeside(leg, near, x * dx + y * dy, abs(y * dx - x * dy), lengths[leg])
