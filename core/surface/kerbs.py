"""The carriageways that lie between a survey's kerbs.

The pieces of line are joined, cut into short steps and triangulated. The triangles' edges show
which lines face each other, and how far apart. A kerb has its road on one side, so each line is
given the side that looks most like one. The road is the triangles on that side of all their lines.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import CAP_STYLE, LineString, MultiLineString, MultiPoint, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import linemerge, polygonize, unary_union

from ..geometry.lines import cross, leg_lengths, line_length, pieces_of_legs, without_repeats
from ..geometry.shapes import Nearby, lengthened, single_parts, vertices
from ..grid import Floats, Indices, Mask, Points
from ..progress import Progress
from .outlines import SNAP, WIDEST_STREET

# All of these are judgements, tried on drawn test streets. Lengths are in metres.
_STEP = 1.0
_MOST_STEPS = 2000  # of one leg: a stray line may run to the origin
_LONGEST_GAP = 3.0  # between the pieces of one kerb
_LONGEST_OVERSHOOT = 2.0
_LONGEST_SEAM = 15.0  # a line across a road or the mouth of a driveway
_SHORTEST_KERB = 4.0  # a shorter line is part of a symbol
_KERB_STONE = 0.5  # lines this near each other draw one kerb
_WIDEST_VERGE = 4.0
_WIDEST_USUAL_ROAD = 15.0
_JUNCTION_RADIUS = 25.0  # of the largest circle that fits between a junction's kerbs
# How much a strip of each width looks like a carriageway, and not a verge or a block.
_WIDTHS, _LIKENESS = (2.4, 2.5, 5.0, 12.0, 20.0, WIDEST_STREET), (0, 0.2, 1, 1, 0.35, 0.2)
_LEAST_LIKENESS, _LONG_KERB = 0.15, 200.0  # on average along a kerb, or so much of it
_HALVES_DIFFER = 0.3  # on the two sides of a centre line, as a share
# Lines face each other where they are this near to parallel, and to straight across.
_PARALLEL, _ACROSS = math.cos(math.radians(8)), math.cos(math.radians(25))


class KerbedRoads(NamedTuple):
    """The roads between kerbs, and the sides of blocks' outlines that face no other kerb."""

    areas: list[Polygon]
    backs: list[BaseGeometry]


class _Facing(NamedTuple):
    """Steps that look across at another. Line i has the sides 2i, its left, and 2i + 1."""

    side: Indices
    opposite: Indices
    width: Floats
    length: Floats
    middle: Points
    line_lengths: Floats

    def by_side(self, values: Floats | Mask | float = 1.0) -> Floats:
        """The steps' values times their lengths, summed over each side."""
        sums = np.bincount(self.side, self.length * values, 2 * len(self.line_lengths))
        return sums.astype(float)  # With no steps at all, numpy gives integers.

    def mean_widths(self) -> Floats:
        return self.by_side(self.width) / self.by_side().clip(1e-9)

    def holds_for_most(self, holds: Mask | bool = True) -> Mask:
        """The sides along more than half of which a line is faced, and something holds."""
        return self.by_side(holds) > self.line_lengths.repeat(2) / 2


def carriageways(lines: Sequence[Points], may_be_axes: bool, progress: Progress) -> KerbedRoads:
    """The ground between those of some lines, in metres, that are kerbs."""
    joined = _joined(lines)
    if not joined:
        return KerbedRoads([], [])
    progress.check()
    facing = _Steps(joined).facing(may_be_axes)
    if (is_centre := _centre_lines(facing)).any():
        joined = list(compress(joined, ~is_centre))
        facing = _Steps(joined).facing(may_be_axes)
    is_road = _road_sides(facing)
    kerbs = np.flatnonzero(is_road.reshape(-1, 2).any(axis=1))
    if not len(kerbs):
        return KerbedRoads([], [])
    progress.check()
    areas = _Steps([joined[kerb] for kerb in kerbs]).ground(
        is_road.reshape(-1, 2)[kerbs],
        facing.middle[is_road[facing.side] & is_road[facing.opposite]],
    )
    rings = [LineString(joined[kerb]) for kerb in kerbs if _is_ring(joined[kerb])]
    backs = [back for rest in uncovered(rings, areas) for back in rest or []]
    return KerbedRoads(areas, backs)


def uncovered(
    lines: Sequence[BaseGeometry], drawn: Sequence[BaseGeometry]
) -> list[list[BaseGeometry] | None]:
    """The stretches of each line that lie off some shapes; None where it touches none."""
    nearby, left = Nearby([shape.buffer(_KERB_STONE, 2) for shape in drawn]), []
    for line in lines:
        near = [nearby.shapes[index] for index in nearby.within(line)]
        rest = single_parts(reduce(BaseGeometry.difference, near, line))
        left.append([each for each in rest if each.length >= _SHORTEST_KERB] if near else None)
    return left


def _joined(lines: Sequence[Points]) -> list[Points]:
    """Whole kerbs from their pieces, without overshoots and the seams between stretches of road."""
    pieces = _merged(_each_once(lines))
    pieces = _merged([*pieces, *_bridges(pieces)])
    # A line that was drawn up to another may stop a hair short of it.
    meeting = _meeting(pieces)
    reaching = []
    for line in pieces:
        first, last = (meeting[end] == 1 for end in _ends(line))
        reaching.append(lengthened(line, SNAP)[0 if first else 1 : None if last else -1])
    pieces = _merged(reaching)
    for branching_ends, longest in ((1, _LONGEST_OVERSHOOT), (2, _LONGEST_SEAM)):
        meeting = _meeting(pieces)
        pieces = _merged(
            [
                line
                for line in pieces
                if sum(meeting[end] > 2 for end in _ends(line)) != branching_ends
                or line_length(line) > longest
            ]
        )
    return [line for line in pieces if line_length(line) >= _SHORTEST_KERB]


def _each_once(lines: Sequence[Points]) -> list[Points]:
    """Without what mostly runs along a longer line: a second drawing, or the back of the stone."""
    shapes = sorted(map(LineString, lines), key=lambda line: -line.length)
    nearby = Nearby(shapes)
    kept: list[Points] = []
    strips: dict[int, BaseGeometry] = {}
    for index, line in enumerate(shapes):
        longer = [strips[other] for other in nearby.within(line, _KERB_STONE) if other in strips]
        rest = reduce(BaseGeometry.difference, longer, line)
        if rest.length > line.length / 2:
            rest, strips[index] = line, line.buffer(_KERB_STONE, 2, cap_style=CAP_STYLE.flat)
        kept += map(vertices, single_parts(rest))
    return kept


def _merged(lines: Sequence[Points]) -> list[Points]:
    """The lines cut where they cross, and joined where just two of them meet."""
    drawn = [line for line in lines if line_length(line) > 0]
    noded = list(single_parts(unary_union(MultiLineString(drawn)))) if drawn else []
    return [vertices(line) for line in single_parts(linemerge(noded))] if noded else []


def _ends(line: Points) -> list[tuple[float, ...]]:
    return [tuple(line[0]), tuple(line[-1])]


def _meeting(lines: Sequence[Points]) -> Counter[tuple[float, ...]]:
    """How many lines end at each point."""
    return Counter(end for line in lines for end in _ends(line))


def _is_ring(line: Points) -> bool:
    return np.array_equal(line[0], line[-1])


def _bridges(lines: Sequence[Points]) -> list[Points]:
    """Links between free ends that point at each other, the nearest first."""
    meeting = _meeting(lines)
    tips = [line[[end, inner]] for line in lines for end, inner in ((0, 1), (-1, -2))]
    free = np.array([tip for tip in tips if meeting[tuple(tip[0])] == 1]).reshape(-1, 2, 2)
    ends, headings = free[:, 0], _unit(free[:, 0] - free[:, 1])
    pairs = cKDTree(ends).query_pairs(_LONGEST_GAP) if len(ends) else ()
    bridges: list[Points] = []
    used: set[int] = set()
    for gap, one, other in sorted((math.dist(ends[a], ends[b]), a, b) for a, b in pairs):
        link = (ends[other] - ends[one]) / gap
        is_ahead = min(headings[one] @ link, -headings[other] @ link) > 0.5
        turns_back = headings[one] @ headings[other] > 0.5
        if (is_ahead or gap <= 3 * SNAP) and not turns_back and used.isdisjoint((one, other)):
            used.update((one, other))
            bridges.append(ends[[one, other]])
    return bridges


def _networks(lines: Sequence[Points]) -> Indices:
    """For each line the number, from 1, of the branching network that it is in; else 0."""
    nodes = {end: number for number, end in enumerate(_meeting(lines))}
    first, last = np.array([[nodes[end] for end in _ends(line)] for line in lines]).T
    links = coo_matrix((np.ones(len(lines)), (first, last)), shape=(len(nodes),) * 2)
    labels = connected_components(links, directed=False)[1][first]
    return np.where(np.bincount(labels)[labels] > 1, labels + 1, 0)


def _centre_lines(facing: _Facing) -> Mask:
    """The lines midway between two others. With a further road beyond, it is a median's kerb."""
    widths = facing.mean_widths().reshape(-1, 2)
    is_midway = (
        facing.holds_for_most().reshape(-1, 2).all(axis=1)
        & (np.ptp(widths, axis=1) <= _HALVES_DIFFER * widths.max(axis=1))
        & (widths.sum(axis=1) < WIDEST_STREET)
    )
    may_be_road = facing.holds_for_most(facing.width <= _WIDEST_USUAL_ROAD)
    has_road_beyond = facing.holds_for_most(may_be_road[facing.opposite ^ 1])
    return is_midway & ~has_road_beyond.reshape(-1, 2).any(axis=1)


def _road_sides(facing: _Facing) -> Mask:
    """Which sides of the lines have a road. The plainest case goes first, and sways the next."""
    count = 2 * len(facing.line_lengths)
    likeness = facing.length * np.interp(facing.width, _WIDTHS, _LIKENESS, right=0)
    evidence = coo_matrix((likeness, (facing.side, facing.opposite)), shape=(count, count)).tocsc()
    scores = np.bincount(facing.side, likeness, count)
    is_road, is_open = np.zeros(count, dtype=bool), np.ones(count // 2, dtype=bool)
    while True:
        sides = scores.reshape(-1, 2)
        candidates = np.flatnonzero(is_open & (sides.max(axis=1) > 1e-6))
        if not len(candidates):
            break
        line = candidates[np.ptp(sides[candidates], axis=1).argmax()]
        side = 2 * line + sides[line].argmax()
        is_road[side], is_open[line] = True, False
        scores += (evidence[:, side] - evidence[:, side ^ 1]).toarray().ravel()
    # A line that is no kerb takes its evidence from the others.
    needed = _LEAST_LIKENESS * facing.line_lengths.clip(max=_LONG_KERB).repeat(2)
    while True:
        is_weak = is_road & (evidence @ is_road < needed)
        if not is_weak.any():
            return _with_outer_edges(facing, is_road)
        is_road &= ~is_weak


def _with_outer_edges(facing: _Facing, is_road: Mask) -> Mask:
    """The road sides, with those of each narrow strip out to an odd line, such as a verge."""
    behind = facing.opposite ^ 1
    is_odd = ~is_road[facing.side] & ~is_road[facing.side ^ 1]
    joins = is_odd & is_road[behind] & (facing.width <= _WIDEST_VERGE)
    is_edge = facing.holds_for_most(joins)
    widened = is_road | is_edge
    widened[facing.opposite[joins & is_edge[facing.side]]] = True
    return widened


class _Steps:
    """Lines as points a step apart, with the triangles between them."""

    def __init__(self, lines: Sequence[Points]) -> None:
        self._lines = lines
        points, before, after = [], [], []
        for line in map(_in_steps, lines):
            legs = np.diff(line, axis=0)
            if _is_ring(line):
                line, legs = line[:-1], np.vstack([legs[-1:], legs])
            else:
                legs = np.vstack([legs[:1], legs, legs[-1:]])
            points.append(line)
            before.append(legs[:-1])
            after.append(legs[1:])
        counts = np.array([len(each) for each in points])
        self._points, self._line = np.vstack(points), np.arange(len(lines)).repeat(counts)
        self._before, self._after = np.vstack(before), np.vstack(after)
        is_open = np.array([not _is_ring(line) for line in lines])
        self._is_end = np.zeros(len(self._points), dtype=bool)
        self._is_end[(counts.cumsum() - 1)[is_open]] = True
        self._is_end[(counts.cumsum() - counts)[is_open]] = True
        # Qhull is very slow on long straight rows, so the points are boxed in by four far ones.
        near = self._points - self._points.mean(axis=0)
        box = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 2 * (np.abs(near).max() + 100)
        triangles = Delaunay(np.vstack([near, box])).simplices
        self._triangles = triangles[(triangles < len(near)).all(axis=1)]

    def facing(self, may_be_axes: bool) -> _Facing:
        """On each side of each step, the nearest step straight across on a parallel line."""
        here = np.concatenate([self._triangles.ravel()] * 2)
        there = np.concatenate([np.roll(self._triangles, turn, axis=1).ravel() for turn in (1, 2)])
        across = self._points[there] - self._points[here]
        widths, along = np.hypot(*across.T), _unit(self._before + self._after)
        sines = cross(along[here], across) / widths
        networks = _networks(self._lines) if may_be_axes else np.zeros(len(self._lines), int)
        own, other = networks[self._line[here]], networks[self._line[there]]
        # Lines that branch are rather axes.
        widest = np.where(own + other > 0, _WIDEST_USUAL_ROAD, WIDEST_STREET - SNAP)
        found = np.flatnonzero(
            (np.abs(sines) > _ACROSS)
            & (np.abs((along[here] * along[there]).sum(axis=1)) > _PARALLEL)
            & (widths <= widest)
            & ((own != other) | (own == 0))
        )
        found = found[np.argsort(widths[found], kind="stable")]
        found = found[np.unique(2 * here[found] + (sines[found] < 0), return_index=True)[1]]
        here, there, across = here[found], there[found], across[found]
        return _Facing(
            side=2 * self._line[here] + (sines[found] < 0),
            opposite=2 * self._line[there] + (cross(along[there], across) > 0),
            width=widths[found] * np.abs(sines[found]),
            length=np.hypot(*(self._before + self._after)[here].T) / 2,
            middle=self._points[here] + across / 2,
            line_lengths=np.array([line_length(line) for line in self._lines]),
        )

    def ground(self, is_road: Mask, seeds: Points) -> list[Polygon]:
        """The areas on the lines' road sides, (left, right) for each, that hold a seed."""
        triangles = self._triangles
        corners = self._points[triangles]
        inwards = corners.mean(axis=1, keepdims=True) - corners
        before, after = self._before[triangles], self._after[triangles]
        left_of = cross(before, inwards) > 0, cross(after, inwards) > 0
        turns_left = cross(before, after) > 0
        is_left = np.where(turns_left, left_of[0] & left_of[1], left_of[0] | left_of[1])
        agrees = is_road[self._line[triangles], np.where(is_left, 0, 1)]
        edges = corners - np.roll(corners, 1, axis=1)
        twice_area = cross(edges[:, 0], edges[:, 1])
        is_small = np.linalg.norm(edges, axis=2).prod(axis=1) < 2 * _JUNCTION_RADIUS * twice_area
        # Past its end a kerb has no sides.
        is_paved = is_small & agrees.any(axis=1) & (agrees | self._is_end[triangles]).all(axis=1)
        areas = _outlined(self._points, triangles[is_paved])
        return [area.simplify(1e-3) for area in areas if _holds_any(area, seeds)]


def _in_steps(line: Points) -> Points:
    line = without_repeats(line)
    counts = np.ceil(leg_lengths(line) / _STEP).clip(1, _MOST_STEPS).astype(np.intp)
    leg, place = pieces_of_legs(counts)
    points = line[leg] + (line[leg + 1] - line[leg]) * (place / counts[leg])[:, None]
    return np.vstack([points, line[-1:]])


def _outlined(points: Points, triangles: Indices) -> list[Polygon]:
    """The union of anticlockwise triangles, from the edges that no two of them share."""
    starts, ends = triangles.ravel().tolist(), np.roll(triangles, -1, axis=1).ravel().tolist()
    edges = set(zip(starts, ends))
    border = {(tuple(points[a]), tuple(points[b])) for a, b in edges if (b, a) not in edges}
    faces = map(orient, polygonize([LineString(edge) for edge in sorted(border)]))
    return [face for face in faces if tuple(face.exterior.coords[:2]) in border]


def _holds_any(area: Polygon, points: Points) -> bool:
    boxed = points[((points >= area.bounds[:2]) & (points <= area.bounds[2:])).all(axis=1)]
    return bool(len(boxed)) and area.intersects(MultiPoint(boxed))


def _unit(vectors: Points) -> Points:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-12)
