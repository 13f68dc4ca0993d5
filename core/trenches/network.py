"""The trenches under a set of routes: each stretch once, split at junctions and crossings."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString
from shapely.ops import unary_union

from ..grid import CostGrid, Points, line_length, without_repeats
from ..pricing import metres_by_price
from .records import Cabling, Trench, trenches_for

Vertex = tuple[float, float]
Leg = tuple[Vertex, Vertex]  # the lesser vertex first

# In metres. A vertex this near a leg lies on it.
_ON_LEG = 1e-7


def node_lines(lines: Mapping[int, Points]) -> dict[int, Points]:
    """Give lines a common vertex wherever they cross, or one ends or bends on another."""
    legs = sorted({leg for line in lines.values() for leg in _legs(_vertices(line))})
    if not legs:
        return dict(lines)
    noded = unary_union(MultiLineString(legs))
    nodes = np.unique(np.vstack([part.coords for part in getattr(noded, "geoms", [noded])]), axis=0)
    tree = cKDTree(nodes)
    inner: dict[Leg, list[Vertex]] = {}
    for leg in legs:
        start, end = np.array(leg)
        length = np.hypot(*(end - start))
        near = nodes[tree.query_ball_point((start + end) / 2, length / 2)]
        dx, dy = (end - start) / length
        along, aside = ((near - start) @ np.array([[dx, -dy], [dy, dx]])).T
        on = (abs(aside) < _ON_LEG) & (along > _ON_LEG) & (along < length - _ON_LEG)
        inner[leg] = list(map(tuple, near[on][np.argsort(along[on])].tolist()))

    def with_nodes(line: Points) -> Points:
        vertices = _vertices(line)
        whole = vertices[:1]
        for leg, end in zip(_legs(vertices), vertices[1:]):
            whole += [*inner[leg][:: 1 if end == leg[1] else -1], end]
        return np.array(whole) if len(whole) > 1 else line

    return {consumer: with_nodes(line) for consumer, line in lines.items()}


def trench_network(grid: CostGrid, lines: Mapping[int, Points], cabling: Cabling) -> list[Trench]:
    """The trenches of noded lines, one line for each consumer. Each runs the way its cables do."""
    ways = {consumer: _vertices(line) for consumer, line in sorted(lines.items())}
    users: dict[Leg, list[int]] = defaultdict(list)
    for consumer, vertices in ways.items():
        for leg in _legs(vertices):
            users[leg].append(consumer)
    degree = Counter(vertex for leg in users for vertex in leg)
    ends = {vertices[index] for vertices in ways.values() for index in (0, -1)}

    trenches, dug = [], set()
    for vertices in ways.values():
        legs = _legs(vertices)
        cuts = [i for i, vertex in enumerate(vertices) if vertex in ends or degree[vertex] != 2]
        for first, last in zip(cuts, cuts[1:]):
            if legs[first] in dug:
                continue
            dug.update(legs[first:last])
            line = np.array(vertices[first : last + 1])
            if line_length(line) > _ON_LEG:
                trenches.append(make_trench(grid, line, users[legs[first]], cabling))
    return trenches


def make_trench(grid: CostGrid, line: Points, consumers: list[int], cabling: Cabling) -> Trench:
    cables = int(cabling.cables[consumers].sum())
    count = trenches_for(cables, cabling.max_cables)
    # A yard's trench ends on the very border of forbidden ground, and rounding may cross it.
    prices = {p: m for p, m in metres_by_price(grid, line).items() if np.isfinite(p)}
    return Trench(line, tuple(consumers), cables, count, prices)


def _vertices(line: Points) -> list[Vertex]:
    return [(x, y) for x, y in without_repeats(line).tolist()]


def _legs(vertices: list[Vertex]) -> list[Leg]:
    return [(a, b) if a < b else (b, a) for a, b in zip(vertices, vertices[1:])]
