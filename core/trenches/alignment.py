"""The streets, walls and plot lines that trenches follow, and what it costs to stray from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Polygon
from shapely.geometry.polygon import orient

from ..crossings.norms import TRACKS, width_of
from ..geometry.intersections import Legs
from ..geometry.shapes import rings, single_parts, vertices
from ..grid import CostGrid, Floats, Mask, Points
from ..progress import Progress
from ..routing.straighten import Pricer
from ..surface.features import Kind, MapFeature
from ..surface.paint import Patch, painted

# Judgements of what reads as tidy on a plan; none is a norm.
# A leg follows an edge if it is within the first angle of parallel or square to it, and crosses a
# road square within the second.
_FOLLOWS, _SQUARE = math.radians(4), math.radians(9)
# In metres: a porch, a bay or the curve of a kerb gives no direction, and less is not a bend.
_SHORTEST_EDGE_M, _WOBBLE_M = 3.0, 0.3
# In metres: a narrower line is a fence or a row of trees, and no footway.
_NARROWEST_STREET_M = 1.0

# Tuning, chosen by trial on windows of three cities. Each is in metres of the trench concerned.
# A right angle, and what the sharpest or the slightest bend costs on top of that.
_BEND_M, _OBLIQUE_M = 2.0, 3.0
_BEND_IN_ROAD_M = 4.0
_SKEW_CROSSING_M = 20.0
_SAMPLE_M = 3.0  # between the places at which a direction is looked up
# The cables in a trench pay this share of its surcharge, so a heavy trunk strays the sooner.
ON_CABLES = 0.5
# The digging of a short cut pays it so many times, as that also spoils two corners.
_SHORT_CUTS = 3.0


class MapEdges(NamedTuple):
    """Straight edges of the map, each with its open side towards its normal."""

    legs: Legs
    half_widths: Floats  # from the edge to the kerb: 0 unless it is an axis
    is_street: Mask  # or else a wall or a plot line
    is_traffic: Mask  # a road or a track, which is to be crossed square


class Alignment:
    """The directions that a map gives to trenches, and the surcharge on any other."""

    def __init__(self, grid: CostGrid, surroundings: Sequence[MapFeature], percent: float) -> None:
        self._grid, self.surcharge = grid, percent / 100
        self.edges = edges = _edges_of(surroundings)
        self._traffic = edges.legs[edges.is_traffic]
        self._families = []
        for family in (edges.legs[~edges.is_street], edges.legs[edges.is_street]):
            if len(family):
                leg, points = family.samples(_SAMPLE_M / 2)
                self._families.append((cKDTree(points, balanced_tree=False), family.headings[leg]))
        roads = [Patch(f.shape, 1.0, f.width) for f in surroundings if f.kind is Kind.ROAD]
        self._is_road = painted(grid, roads, Progress()) > 0

    def __bool__(self) -> bool:
        """Whether there is anything to follow."""
        return bool(self._families)

    def directions_at(self, points: Points) -> list[Points]:
        """The heading of the nearest wall or plot line, then that of the nearest street."""
        return [headings[tree.query(points)[1]] for tree, headings in self._families]

    def follows(self, points: Points, headings: Points) -> Mask:
        """Whether each heading is parallel or square to the nearest street or wall."""
        strays = np.arange(len(points))
        for tree, theirs in self._families:
            nearest = theirs[tree.query(points[strays])[1]]
            strays = strays[~are_square(nearest, headings[strays])]
        return np.bincount(strays, minlength=len(points)) == 0

    def surcharges(self, legs: Legs) -> tuple[Floats, Floats]:
        """The shares by which each leg counts dearer: for straying, and for skew crossings."""
        leg, points = legs.samples(_SAMPLE_M)
        astray = np.bincount(leg, ~self.follows(points, legs.headings[leg])) / np.bincount(leg)
        crossed = legs.crossings(self._traffic)
        skew = np.bincount(crossed.one, crossed.cosine > math.sin(_SQUARE), len(legs))
        # An axis is there twice, once for each side, and an area has two kerbs.
        return self.surcharge * astray, _SKEW_CROSSING_M * skew / 2 / np.maximum(legs.lengths, 1e-9)

    def bend_metres(self, points: Points, cosines: Floats) -> Floats:
        """The metres of trench that each bend or fork counts as."""
        return _BEND_M + _OBLIQUE_M * cosines + _BEND_IN_ROAD_M * self.is_in_road(points)

    def is_in_road(self, points: Points) -> Mask:
        """Which points lie in a carriageway."""
        return self._is_road[tuple(self._grid.cells_at(points).T)]


def alignment_on(
    grid: CostGrid, surroundings: Sequence[MapFeature], percent: float
) -> Alignment | None:
    """The alignment that was asked for; None if none was, or the map has nothing to follow."""
    return (Alignment(grid, surroundings, percent) or None) if percent else None


@dataclass(frozen=True)
class AlignedPricer(Pricer):
    """Prices short cuts between guide lines, with the surcharges of an alignment."""

    alignment: Alignment

    def __call__(self, starts: Points, ends: Points, surcharge: Floats | float = 0.0) -> Floats:
        costs = super().__call__(starts, ends)
        is_open = np.isfinite(costs)
        legs = Legs(starts[is_open], ends[is_open])
        astray, skew = self.alignment.surcharges(legs)
        cables = np.broadcast_to(surcharge, len(costs))[is_open] * legs.lengths
        costs[is_open] *= 1 + _SHORT_CUTS * astray + skew
        costs[is_open] += cables * (1 + ON_CABLES * astray + skew)
        return costs


def are_square(headings: Points, others: Points) -> Mask:
    """Whether each pair of headings is parallel or at right angles, as near as the eye tells."""
    cosines = np.abs((headings * others).sum(axis=1))
    return (cosines > math.cos(_FOLLOWS)) | (cosines < math.sin(_FOLLOWS))


def _edges_of(surroundings: Sequence[MapFeature]) -> MapEdges:
    rows = [np.empty((0, 7))]
    for feature in surroundings:
        is_traffic = feature.kind is Kind.ROAD or feature.kind in TRACKS
        is_footway = feature.kind is Kind.OTHER and feature.width >= _NARROWEST_STREET_M
        if is_traffic or is_footway or feature.kind in (Kind.BUILDING, Kind.PLOT):
            for line, half_width in _outlines(feature):
                facts = [half_width, is_traffic or is_footway, is_traffic]
                rows.append(np.hstack([line[:-1], line[1:], [facts] * (len(line) - 1)]))
    table = np.vstack(rows)
    table = table[np.hypot(*(table[:, 2:4] - table[:, :2]).T) >= _SHORTEST_EDGE_M]
    return MapEdges(Legs(table[:, :2], table[:, 2:4]), table[:, 4], *(table[:, 5:] > 0).T)


def _outlines(feature: MapFeature) -> Iterator[tuple[Points, float]]:
    """An area's rings, or an axis in both directions; and how far beyond each the edge lies."""
    margin = feature.clearance if feature.kind in TRACKS else 0.0
    for part in single_parts(feature.shape.simplify(_WOBBLE_M)):
        if isinstance(part, Polygon):
            yield from ((ring, margin) for ring in rings(orient(part, -1)))
        elif isinstance(part, LineString):
            axis, half_width = vertices(part), width_of(feature) / 2 + margin
            yield from ((axis, half_width), (axis[::-1], half_width))
