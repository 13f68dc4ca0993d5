"""Guide lines: where a draughtsman would draw a trench.

They run beside streets, walls and plot lines, square over the streets, and through each consumer
and substation. Each is carried on until something is in its way.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.intersections import NEAR_M, Legs, in_line
from ..geometry.line_costs import cut_segments
from ..grid import CostGrid, Floats, Indices, Mask, Points
from .alignment import Alignment, MapEdges, are_square

# Tuning, in metres, chosen by trial on windows of three cities.
# Guides are drawn this far round the consumers' own routes.
CORRIDOR_M = 30.0
# The offsets tried from a kerb or a wall: the nearest, so many cells more to clear those that a
# slanting edge takes, and then so much further for cheaper ground.
_NEAREST_M, _MORE_CELLS, _FURTHER_M = 1.0, (0.0, 0.6, 1.1), (0.5, 1.0, 1.6, 2.4, 3.4, 5.0)
# Each metre of offset counts as this share of the price, and forbidden ground as so many times
# the dearest.
_PER_METRE_OFF, _FORBIDDEN = 0.03, 3.0
# A guide goes on beyond its edge for so many times the edge's length, within these bounds.
_ONWARD, _LEAST_ONWARD_M, _MOST_ONWARD_M = 3.0, 8.0, 70.0
# Lines square over a street: how far apart, and how far beyond each kerb.
_CROSSING_EVERY_M, _BEYOND_KERB_M = 20.0, 12.0
# Off an archway's axis, since a trench that weaves over that of its driveway crosses it.
_OFF_AXIS_M = 0.3
_ARM_M = 100.0  # of the cross through a consumer or a substation
# Guides within the first of one straight line, as along a row of houses, are one across the second.
_IN_LINE_M, _IN_LINE_GAP_M = 0.25, 20.0


def street_guides(alignment: Alignment, grid: CostGrid, corridor: cKDTree) -> Legs:
    """The passable guides beside and across the edges that lie near some points."""
    edges = _near(alignment.edges, corridor)
    beside = in_line(_beside(edges, grid), _IN_LINE_M, _IN_LINE_GAP_M)
    onward = np.clip(_ONWARD * beside.lengths, _LEAST_ONWARD_M, _MOST_ONWARD_M)
    across = _across(edges)
    guides = Legs.joined(
        _carried_on(grid, beside, onward)[0],
        _carried_on(grid, across, np.full(len(across), _BEYOND_KERB_M))[0],
    )
    return guides[~_is_doubled(guides)]


def crosses_through(alignment: Alignment, grid: CostGrid, points: Points) -> tuple[Legs, Indices]:
    """Lines through points, along and square to the nearest wall and street; and their points."""
    headings, *others = alignment.directions_at(points)
    owners = np.arange(len(points))
    for other in others:
        differs = np.flatnonzero(~are_square(headings, other))
        headings, owners = np.vstack([headings, other[differs]]), np.append(owners, differs)
    headings, owners = np.vstack([headings, headings[:, ::-1] * (-1, 1)]), np.tile(owners, 2)
    stubs = Legs(points[owners] - 1e-6 * headings, points[owners] + 1e-6 * headings)
    lines, stub = _carried_on(grid, stubs, np.full(len(stubs), _ARM_M))
    return lines, owners[stub]


def _near(edges: MapEdges, corridor: cKDTree) -> MapEdges:
    """The parts of the edges that lie within the corridor's box, for those that enter it."""
    legs = edges.legs
    low, high = corridor.mins - CORRIDOR_M, corridor.maxes + CORRIDOR_M
    headings = np.where(legs.headings == 0, 1e-12, legs.headings)
    sides = (np.array([low, high])[:, None] - legs.starts) / headings
    first = np.maximum(sides.min(axis=0).max(axis=1), 0)
    last = np.minimum(sides.max(axis=0).min(axis=1), legs.lengths)
    boxed = np.flatnonzero(last - first > 1)
    parts = Legs(legs.at(boxed, first[boxed]), legs.at(boxed, last[boxed]))
    part, points = parts.samples(CORRIDOR_M / 2)
    near = np.unique(part[corridor.query(points, distance_upper_bound=CORRIDOR_M)[0] < np.inf])
    return MapEdges(parts[near], *(each[boxed[near]] for each in edges[1:]))


def _beside(edges: MapEdges, grid: CostGrid) -> Legs:
    """Each edge moved aside: to where the ground is cheapest, and to where it is first clear."""
    legs, half = edges.legs, edges.half_widths[:, None]
    clear = _NEAREST_M + grid.cell_size.max() * np.array(_MORE_CELLS)
    offsets = half + np.append(clear, clear[-1] + np.array(_FURTHER_M))
    # Where walls stand at the kerbs: just inside a road, or down the middle of an archway.
    inside = np.maximum(half - _NEAREST_M, half / 2)
    inside[~edges.is_traffic] = _OFF_AXIS_M
    offsets = np.hstack([offsets, np.where(half > 0, inside, offsets[:, :1])])
    shifts = offsets[..., None] * legs.normals[:, None]
    tried = Legs(*((each[:, None] + shifts).reshape(-1, 2) for each in (legs.starts, legs.ends)))
    pieces = cut_segments(grid, tried.starts, tried.ends)
    prices = grid.cost[pieces.rows, pieces.columns]
    is_open = np.isfinite(prices)
    prices[~is_open] = _FORBIDDEN * prices[is_open].max(initial=1.0)
    costs = np.bincount(pieces.segment, prices * pieces.metres, len(tried)).reshape(offsets.shape)
    best = (costs * (1 + _PER_METRE_OFF * np.abs(offsets - half - _NEAREST_M))).argmin(axis=1)
    closed = np.bincount(pieces.segment, ~is_open, len(tried)).reshape(offsets.shape)
    nearest = closed[:, : len(_MORE_CELLS)].argmin(axis=1)
    return tried[np.unique(np.arange(len(legs)) * offsets.shape[1] + [best, nearest])]


def _across(edges: MapEdges) -> Legs:
    """Lines square over the streets at even steps, from kerb to kerb."""
    # An axis is there twice, once for each side.
    is_once = (edges.half_widths == 0) | (edges.legs.headings @ (np.pi, np.e) > 0)
    streets = np.flatnonzero(edges.is_street & is_once)
    street, points = edges.legs[streets].samples(_CROSSING_EVERY_M)
    half = np.maximum(edges.half_widths, _NEAREST_M)[:, None] * edges.legs.normals
    return Legs(points - half[streets[street]], points + half[streets[street]])


def _carried_on(grid: CostGrid, legs: Legs, metres: Floats) -> tuple[Legs, Indices]:
    """The passable stretches of legs, carried on at each end; and the leg of each."""
    every = np.arange(len(legs))
    longer = Legs(legs.at(every, -metres), legs.at(every, legs.lengths + metres))
    pieces = cut_segments(grid, longer.starts, longer.ends)
    is_open, leg = np.isfinite(grid.cost[pieces.rows, pieces.columns]), pieces.segment
    ends = np.cumsum(pieces.metres) - (np.cumsum(longer.lengths) - longer.lengths)[leg]
    goes_on = is_open[1:] & is_open[:-1] & (leg[1:] == leg[:-1])
    firsts = np.flatnonzero(is_open & ~np.append(False, goes_on))
    lasts = np.flatnonzero(is_open & ~np.append(goes_on, False))
    leg, first, last = leg[firsts], (ends - pieces.metres)[firsts], ends[lasts]
    kept = (last > metres[leg]) & (first < (metres + legs.lengths)[leg]) & (last - first > NEAR_M)
    leg = leg[kept]
    return Legs(longer.at(leg, first[kept]), longer.at(leg, last[kept])), leg


def _is_doubled(guides: Legs) -> Mask:
    """Whether each guide lies all along a longer one."""
    one, other = guides.near(guides)
    is_longer = guides.lengths[one] >= guides.lengths[other]
    long, short = np.where(is_longer, one, other), np.where(is_longer, other, one)
    is_within = np.ones(len(long), dtype=bool)
    for ends in (guides.starts, guides.ends):
        along, aside = guides.placed(long, ends[short])
        is_within &= (np.abs(aside) < NEAR_M) & (along > -NEAR_M)
        is_within &= along < guides.lengths[long] + NEAR_M
    return np.bincount(short[is_within], minlength=len(guides)) > 0
