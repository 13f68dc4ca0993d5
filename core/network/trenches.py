"""The trenches under a set of lines: each stretch once, split at junctions and crossings."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import unary_union

from ..geometry.line_costs import metres_by_price
from ..geometry.lines import line_length, vertices_beside
from ..grid import CostGrid, Floats, Indices, Points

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
    paths = {consumer: vertices_of(line) for consumer, line in sorted(lines.items())}
    users: dict[Leg, list[int]] = defaultdict(list)
    for consumer, vertices in paths.items():
        for leg in legs_of(vertices):
            users[leg].append(consumer)
    degree = Counter(vertex for leg in users for vertex in leg)
    ends = {vertices[index] for vertices in paths.values() for index in (0, -1)}

    stretches, dug = [], set()
    for vertices in paths.values():
        legs = legs_of(vertices)
        cuts = [i for i, vertex in enumerate(vertices) if vertex in ends or degree[vertex] != 2]
        for start, last in zip(cuts, cuts[1:]):
            # A line that doubles back has dug the first legs of a stretch, but not the rest.
            first = next((index for index in range(start, last) if legs[index] not in dug), None)
            if first is None:
                continue
            dug.update(legs[first:last])
            line = np.array(vertices[first : last + 1])
            if line_length(line) > _ON_LEG:
                stretches.append((line, users[legs[first]]))
    return make_trenches(grid, stretches, cabling)


def make_trenches(
    grid: CostGrid, stretches: Sequence[tuple[Points, list[int]]], cabling: Cabling
) -> list[Trench]:
    """Trenches from each one's line and the consumers whose cables lie in it."""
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
    """A line's vertices without repeats, in a form that can be a key."""
    return [vertex for vertex, _ in groupby((x, y) for x, y in line.tolist())]


def legs_of(vertices: list[Vertex]) -> list[Leg]:
    """The legs between some vertices, each the same whichever direction it is run in."""
    return [(a, b) if a < b else (b, a) for a, b in zip(vertices, vertices[1:])]


@dataclass(frozen=True)
class Cabling:
    """The cables that each consumer puts into a trench, and how many one trench takes."""

    cables: Indices
    price: Floats  # of a metre of all its cables
    max_lengths: Floats  # between its two landings
    max_cables: int  # in one trench; 0: any number

    @classmethod
    def uniform(cls, consumers: int, price: float, max_cables: int) -> Cabling:
        """One cable each, of any length."""
        ones = np.ones(consumers, dtype=np.intp)
        return cls(ones, price * ones.astype(float), np.inf * ones, max_cables)


@dataclass(frozen=True)
class Trench:
    """A stretch between two junctions, or across a yard under a lead-in."""

    line: Points
    lines: tuple[int, ...]  # those that lie in it: spans of a network, or routes by consumer
    cables: int
    # Side by side, where the cables are too many for one.
    trenches: int
    # The length of one trench on ground of each price.
    metres_by_price: dict[float, float]
    price_factor: float = 1.0  # on those prices, for the width that its cables need
    has_partition: bool = False  # between feeders that back each other

    @property
    def length(self) -> float:
        """The length of its line."""
        return line_length(self.line)

    @property
    def cost(self) -> float:
        """The price of digging it, and those beside it."""
        ground = sum(price * metres for price, metres in self.metres_by_price.items())
        return self.trenches * self.price_factor * ground


def trenches_for(cables: int, max_cables: int) -> int:
    """How many trenches some cables need; `max_cables` 0 means that one takes any number."""
    return -(-cables // max_cables) if max_cables else min(cables, 1)
