"""Finds where drawn lines meet one another, the substations and the consumers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point

from ..grid import Floats, Indices, Points
from ..progress import Progress
from ..surface.nearby import Nearby
from .drawn import Drawing, DrawnLine

# In metres: what rounding in a file makes of one place.
_SAME_PLACE = 1e-3


@dataclass(eq=False)
class Junction:
    point: Floats
    ends: list[int] = field(default_factory=list)  # 2 × a line's index, + 1 for its last vertex
    terminals: list[int] = field(default_factory=list)  # indices in `Drawing.terminals`


class Edge(NamedTuple):
    """A line, or a piece of one between taps."""

    start: int
    end: int
    line: Points
    drawn: DrawnLine
    is_whole: bool


class Graph(NamedTuple):
    junctions: list[Junction]
    edges: list[Edge]
    doubtful_taps: list[tuple[int, DrawnLine]]  # junctions that touch several lines, and the one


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
    at = np.zeros(len(ends), dtype=np.intp)
    for index, junction in enumerate(junctions):
        at[junction.ends] = index
    cuts, doubtful = _taps(drawing, junctions, at, progress.part(0.5, 0.9))
    edges = [
        edge
        for index, drawn in enumerate(drawing.lines)
        for edge in _cut(drawn, at[2 * index : 2 * index + 2].tolist(), sorted(cuts[index]))
    ]
    return Graph(junctions, edges, doubtful)


def _gather(drawing: Drawing, ends: Points) -> list[Junction]:
    """Ends within the tolerance of one another, or of one terminal, with those terminals."""
    reach, tree = drawing.tolerance + _SAME_PLACE, cKDTree(ends)
    # Thousands of lines may leave one busbar, so each place is paired once.
    places, first, place_of = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    pairs = [first[cKDTree(places).query_pairs(reach, output_type="ndarray")]]
    pairs.append(np.column_stack([np.arange(len(ends)), first[place_of.ravel()]]))
    placed = [i for i, each in enumerate(drawing.terminals) if not np.isnan(each.point).any()]
    points = np.array([each.point for each in drawing.terminals]).reshape(-1, 2)
    for terminal, near in zip(placed, tree.query_ball_point(points[placed], reach)):
        if (outline := drawing.outlines.get(terminal)) is not None:
            radius = outline.hausdorff_distance(Point(points[terminal])) + reach
            near = tree.query_ball_point(points[terminal], radius)
            near = [end for end in near if outline.distance(Point(ends[end])) <= reach]
        pairs.append(np.array([(len(ends) + terminal, end) for end in near]).reshape(-1, 2))
    labels = _components(np.concatenate(pairs).astype(np.intp), len(ends) + len(points))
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
        round(float(np.hypot(*(junction.point - each.point))) / _SAME_PLACE),
        bool(reaching) == is_substation,
        all(line.consumer_name != each.name for line in reaching),
        len(junction.terminals),
    )


def _taps(
    drawing: Drawing, junctions: Sequence[Junction], at: Indices, progress: Progress
) -> tuple[dict[int, list[tuple[float, int]]], list[tuple[int, DrawnLine]]]:
    """For each line, the junctions that tap it and how far along; and the doubtful ones."""
    cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
    doubtful: list[tuple[int, DrawnLine]] = []
    pieces = _components(at.reshape(-1, 2), len(junctions))
    fed = {
        pieces[index]
        for index, junction in enumerate(junctions)
        if min(junction.terminals, default=np.inf) < len(drawing.substations)
    }
    loose = [i for i, each in enumerate(junctions) if len(each.ends) + len(each.terminals) == 1]
    loose += [i for i, each in enumerate(junctions) if not each.ends and len(each.terminals) > 1]
    tapping = {pieces[index] for index in loose if junctions[index].ends}
    # Two services may leave a trunk at one place: their ends meet, but nothing else feeds them.
    forks = [
        index
        for index, each in enumerate(junctions)
        if len(each.ends) > 1
        and not each.terminals
        and pieces[index] not in fed | tapping
        and all(drawing.lines[end // 2].node_ids[end % 2] is None for end in each.ends)
    ] if len(fed | tapping) <= pieces.max(initial=0) else []  # fmt: skip
    if not loose and not forks:
        return cuts, doubtful
    lines = Nearby([LineString(each.line) for each in drawing.lines])
    for index in progress.each([*loose, *forks]):
        junction, point = junctions[index], Point(junctions[index].point)
        own = {end // 2 for end in junction.ends}
        touched = [i for i in lines.within(point, drawing.tolerance + _SAME_PLACE) if i not in own]
        if len(junction.ends) > 1:
            touched = [line for line in touched if pieces[at[2 * line]] != pieces[index]]
        if not touched:
            continue
        line = min(touched, key=lambda i: lines.shapes[i].distance(point))
        along = lines.shapes[line].project(point)
        cuts[line].append((along, index))
        if not junction.terminals:
            junction.point = np.array(lines.shapes[line].interpolate(along).coords[0])
        if len(touched) > 1:
            doubtful.append((index, drawing.lines[line]))
    return cuts, doubtful


def _cut(drawn: DrawnLine, ends: list[int], cuts: Sequence[tuple[float, int]]) -> list[Edge]:
    line = drawn.line
    if not cuts:
        return [Edge(ends[0], ends[1], line, drawn, True)]
    chainage = np.append(0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    stops = [(0.0, ends[0]), *cuts, (float(chainage[-1]), ends[1])]
    edges = []
    for (first, start), (last, end) in zip(stops, stops[1:]):
        inner = chainage[(chainage > first + _SAME_PLACE) & (chainage < last - _SAME_PLACE)]
        piece = [np.interp([first, *inner, last], chainage, line[:, axis]) for axis in (0, 1)]
        edges.append(Edge(start, end, np.column_stack(piece), drawn, False))
    return edges


def _components(pairs: Indices, count: int) -> Indices:
    links = sparse.coo_matrix((np.ones(len(pairs), dtype=bool), pairs.T), shape=(count, count))
    return connected_components(links, directed=False)[1]
