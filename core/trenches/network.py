"""The trenches under a set of routes: each stretch once, split at junctions and crossings."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import unary_union

from ..geometry.line_costs import metres_by_price
from ..geometry.lines import line_length, vertices_beside
from ..grid import CostGrid, Points
from .records import Cabling, Trench, trenches_for

Vertex = tuple[float, float]
Leg = tuple[Vertex, Vertex]  # the lesser vertex first

# In metres. A vertex this near a leg lies on it.
_ON_LEG = 1e-7


def node_lines(lines: Mapping[int, Points]) -> dict[int, Points]:
    """Give lines a common vertex wherever they cross, or one ends or bends on another."""
    legs = sorted({leg for line in lines.values() for leg in legs_of(vertices_of(line))})
    if not legs:
        return dict(lines)
    noded = unary_union(MultiLineString(legs))
    nodes = np.unique(np.vstack([part.coords for part in getattr(noded, "geoms", [noded])]), axis=0)
    starts, ends = np.array(legs).transpose(1, 0, 2)
    owner, near, along, aside, length = vertices_beside(starts, ends, nodes)
    on = np.flatnonzero((aside < _ON_LEG) & (along > _ON_LEG) & (along < length - _ON_LEG))
    on = on[np.argsort(along[on])]
    inner: dict[Leg, list[Vertex]] = defaultdict(list)
    for index, (east, south) in zip(owner[on].tolist(), near[on].tolist()):
        inner[legs[index]].append((east, south))

    def with_nodes(line: Points) -> Points:
        vertices = vertices_of(line)
        whole = vertices[:1]
        for leg, end in zip(legs_of(vertices), vertices[1:]):
            whole += [*inner[leg][:: 1 if end == leg[1] else -1], end]
        return np.array(whole) if len(whole) > 1 else line

    return {consumer: with_nodes(line) for consumer, line in lines.items()}


def trench_network(grid: CostGrid, lines: Mapping[int, Points], cabling: Cabling) -> list[Trench]:
    """The trenches of noded lines, one line for each consumer. Each runs the way its cables do."""
    ways = {consumer: vertices_of(line) for consumer, line in sorted(lines.items())}
    users: dict[Leg, list[int]] = defaultdict(list)
    for consumer, vertices in ways.items():
        for leg in legs_of(vertices):
            users[leg].append(consumer)
    degree = Counter(vertex for leg in users for vertex in leg)
    ends = {vertices[index] for vertices in ways.values() for index in (0, -1)}

    stretches, dug = [], set()
    for vertices in ways.values():
        legs = legs_of(vertices)
        cuts = [i for i, vertex in enumerate(vertices) if vertex in ends or degree[vertex] != 2]
        for first, last in zip(cuts, cuts[1:]):
            if legs[first] in dug:
                continue
            dug.update(legs[first:last])
            line = np.array(vertices[first : last + 1])
            if line_length(line) > _ON_LEG:
                stretches.append((line, users[legs[first]]))
    return make_trenches(grid, stretches, cabling)


def make_trenches(
    grid: CostGrid, stretches: Sequence[tuple[Points, list[int]]], cabling: Cabling
) -> list[Trench]:
    """From each one's line, and the consumers whose cables lie in it."""
    trenches = []
    grounds = metres_by_price(grid, [line for line, _ in stretches])
    for (line, consumers), ground in zip(stretches, grounds):
        cables = int(cabling.cables[consumers].sum())
        count = trenches_for(cables, cabling.max_cables)
        # A yard's trench ends on the very border of forbidden ground, and rounding may cross it.
        ground.pop(np.inf, None)
        trenches.append(Trench(line, tuple(consumers), cables, count, ground))
    return trenches


def vertices_of(line: Points) -> list[Vertex]:
    return [vertex for vertex, _ in groupby((x, y) for x, y in line.tolist())]


def legs_of(vertices: list[Vertex]) -> list[Leg]:
    return [(a, b) if a < b else (b, a) for a, b in zip(vertices, vertices[1:])]
