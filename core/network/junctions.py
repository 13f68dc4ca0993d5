"""Finds where drawn lines meet one another, the substations and the consumers."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point

from ..geometry.lines import chainages, line_length, points_along, points_within
from ..grid import Points
from ..progress import Progress
from .drawn import SAME_PLACE, Drawing, DrawnLine, Junction
from .taps import Taps, components


class Edge(NamedTuple):
    """A line, or a piece of one between taps."""

    start: int
    end: int
    line: Points
    drawn: DrawnLine

    def other(self, junction: int) -> int:
        return self.end if junction == self.start else self.start


class Graph(NamedTuple):
    junctions: list[Junction]
    edges: list[Edge]
    edges_at: list[list[int]]  # for each junction
    doubtful_taps: list[tuple[int, DrawnLine]]  # junctions that touch several lines, and the one
    slips: list[Edge]  # lines too short to leave their junction


def find_junctions(drawing: Drawing, progress: Progress) -> Graph:
    ends = np.array([each.line[[0, -1]] for each in drawing.lines]).reshape(-1, 2)
    junctions = [
        part
        for junction in progress.part(0, 0.5).each(_gather(drawing, ends))
        for part in _part_by_ids(drawing, ends, junction)
    ]
    for junction in junctions:
        if junction.terminals:
            junction.point = drawing.terminals[min(junction.terminals)].point
    taps = Taps(drawing, junctions, progress.part(0.5, 0.9))
    edges: list[Edge] = []
    slips: list[Edge] = []
    for index, (drawn, at) in enumerate(zip(drawing.lines, taps.at.reshape(-1, 2).tolist())):
        (slips if taps.is_slip[index] else edges).extend(_cut(drawn, at, sorted(taps.cuts[index])))
    edges_at: list[list[int]] = [[] for _ in junctions]
    for index, edge in enumerate(edges):
        edges_at[edge.start].append(index)
        edges_at[edge.end].append(index)
    return Graph(junctions, edges, edges_at, taps.doubtful, slips)


def _gather(drawing: Drawing, ends: Points) -> list[Junction]:
    """Ends within the tolerance of one another, or of one terminal, with those terminals."""
    reach, tree = drawing.tolerance + SAME_PLACE, cKDTree(ends)
    # Thousands of lines may leave one busbar, so each place is paired once.
    places, first, place_of = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    pairs = [first[cKDTree(places).query_pairs(reach, output_type="ndarray")]]
    pairs.append(np.column_stack([np.arange(len(ends)), first[place_of.ravel()]]))
    placed = [i for i, each in enumerate(drawing.terminals) if not np.isnan(each.point).any()]
    points = np.array([each.point for each in drawing.terminals]).reshape(-1, 2)
    for terminal, near in zip(placed, points_within(tree, points[placed], reach)):
        if (outline := drawing.outlines.get(terminal)) is not None:
            radius = outline.hausdorff_distance(Point(points[terminal])) + reach
            near = tree.query_ball_point(points[terminal], radius)
            near = [end for end in near if outline.distance(Point(ends[end])) <= reach]
        pairs.append(np.array([(len(ends) + terminal, end) for end in near]).reshape(-1, 2))
    labels = components(np.concatenate(pairs).astype(np.intp), len(ends) + len(points))
    junctions: dict[int, Junction] = {}
    for end, label in enumerate(labels[: len(ends)].tolist()):
        junctions.setdefault(label, Junction(ends[end])).ends.append(end)
    for terminal in placed:
        label = int(labels[len(ends) + terminal])
        junctions.setdefault(label, Junction(points[terminal])).terminals.append(terminal)
    return list(junctions.values())


def _part_by_ids(drawing: Drawing, ends: Points, junction: Junction) -> list[Junction]:
    """Nodes of an earlier result that stand close together stay apart, if each is whole alone."""
    groups: dict[Hashable, Junction] = {}
    for end in junction.ends:
        node = drawing.lines[end // 2].node_ids[end % 2]
        groups.setdefault(node, Junction(ends[end])).ends.append(end)
    if len(groups) < 2 or None in groups:
        return [junction]
    parts = list(groups.values())
    for terminal in junction.terminals:
        min(parts, key=lambda part: _misfit(drawing, part, terminal)).terminals.append(terminal)
    is_each_whole = all(len(part.ends) > 1 or part.terminals for part in parts)
    return parts if is_each_whole else [junction]


def _misfit(drawing: Drawing, junction: Junction, terminal: int) -> tuple[float, ...]:
    """Lines leave a busbar and reach a consumer, and one to a consumer bears its name."""
    is_substation = terminal < len(drawing.substations)
    each = drawing.terminals[terminal]
    reaching = [drawing.lines[end // 2] for end in junction.ends if end % 2]
    return (
        round(float(np.hypot(*(junction.point - each.point))) / SAME_PLACE),
        bool(reaching) == is_substation,
        all(line.consumer_name != each.name for line in reaching),
        len(junction.terminals),
    )


def _cut(drawn: DrawnLine, ends: list[int], cuts: Sequence[tuple[float, int]]) -> list[Edge]:
    line = drawn.line
    if not cuts:
        return [Edge(ends[0], ends[1], line, drawn)]
    chainage = chainages(line)
    stops = [(0.0, ends[0]), *cuts, (float(chainage[-1]), ends[1])]
    edges, closed = [], replace(drawn, is_open=False)
    for (first, start), (last, end) in zip(stops, stops[1:]):
        inner = chainage[(chainage > first + SAME_PLACE) & (chainage < last - SAME_PLACE)]
        edges.append(Edge(start, end, points_along(line, np.array([first, *inner, last])), closed))
    # A line that is marked open is open in one place, so its taps are still fed.
    longest = max(range(len(edges)), key=lambda index: line_length(edges[index].line))
    edges[longest] = edges[longest]._replace(drawn=drawn)
    return edges
