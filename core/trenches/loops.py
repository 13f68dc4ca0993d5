"""Trenches that meet a second time enclose a loop. One side of it is not dug.

A search crosses a full trench rather than widen it, and knows nothing of other substations'
trenches. What is left here is a forest: between two places there is one trench at most.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ..grid import Points
from ..network.trenches import Cabling, Leg, Vertex, legs_of, node_lines, trenches_for, vertices_of
from ..routing.straighten import Pricer

_Path = list[Vertex]

_ROUNDING = 1e-6  # metres


def open_loops(price: Pricer, lines: Mapping[int, Points], cabling: Cabling) -> dict[int, Points]:
    """The consumers' lines, noded. Each loop loses the stretch that is cheapest to go round.

    A loop stays only where every detour would make a cable longer than its limit, or lead it
    over ground that is closed to the search, such as a plot.
    """
    paths = {i: _direct(vertices_of(line)) for i, line in node_lines(lines).items()}
    while True:
        users: dict[Leg, set[int]] = defaultdict(set)
        for consumer, path in paths.items():
            for leg in legs_of(path):
                users[leg].add(consumer)
        for loop in sorted(_loops(users), key=_length):
            price.progress.check()
            options = list(_detours(loop, paths, users, cabling))
            costs = [_extra_cost(price, each, paths, users, cabling) for each in options]
            if min(costs, default=math.inf) < math.inf:
                paths.update(options[costs.index(min(costs))])
                break
        else:
            return {i: np.array(path if len(path) > 1 else path * 2) for i, path in paths.items()}


def _loops(legs: Mapping[Leg, object]) -> Iterator[_Path]:
    """A ring of vertices for each leg that a spanning forest leaves out."""
    neighbours: dict[Vertex, _Path] = defaultdict(list)
    for a, b in legs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    parents: dict[Vertex, Vertex] = {}
    for root in neighbours:
        reached = [] if root in parents else [parents.setdefault(root, root)]
        for vertex in reached:
            for other in neighbours[vertex]:
                if other not in parents:
                    parents[other] = vertex
                    reached.append(other)

    def upwards(vertex: Vertex) -> _Path:
        path = [vertex]
        while parents[path[-1]] != path[-1]:
            path.append(parents[path[-1]])
        return path

    for a, b in legs:
        if parents[a] != b and parents[b] != a:
            yield _direct(upwards(a) + upwards(b)[::-1])


def _detours(
    ring: _Path, paths: Mapping[int, _Path], users: Mapping[Leg, set[int]], cabling: Cabling
) -> Iterator[dict[int, _Path]]:
    """For each stretch of a ring that can be given up, the new paths of the cables in it."""
    laid = [users[leg] for leg in legs_of([*ring, ring[0]])]
    cuts = [index for index in range(len(ring)) if laid[index] != laid[index - 1]]
    for first, last in zip(cuts, [*cuts[1:], cuts[0]]):
        detour = (ring[last:] + ring[:last])[: (first - last) % len(ring) + 1]
        moved = {}
        for consumer in sorted(laid[first]):
            path = paths[consumer]
            start, end = path.index(detour[0]), path.index(detour[-1])
            around = detour if start < end else detour[::-1]
            moved[consumer] = _direct(
                path[: min(start, end)] + around + path[max(start, end) + 1 :]
            )
        if all(
            _length(path) <= max(cabling.max_lengths[i], _length(paths[i])) + _ROUNDING
            for i, path in moved.items()
        ):
            yield moved


def _extra_cost(
    price: Pricer,
    moved: Mapping[int, _Path],
    paths: Mapping[int, _Path],
    users: Mapping[Leg, set[int]],
    cabling: Cabling,
) -> float:
    change: dict[Leg, int] = defaultdict(int)
    cable = 0.0
    for consumer, new in moved.items():
        for path, sign in ((new, 1), (paths[consumer], -1)):
            cable += sign * cabling.price[consumer] * _length(path)
            for leg in legs_of(path):
                change[leg] += sign * int(cabling.cables[consumer])
    further = {}
    for leg, more in change.items():
        now, most = int(cabling.cables[list(users[leg])].sum()) if more else 0, cabling.max_cables
        further[leg] = trenches_for(now + more, most) - trenches_for(now, most)
    ground = price(*np.array(list(further)).transpose(1, 0, 2))
    is_closed = np.isinf(ground)
    if (is_closed & (np.array(list(change.values())) > 0)).any():
        return math.inf
    return float(cable + np.where(is_closed, 0.0, ground) @ list(further.values()))


def _direct(path: _Path) -> _Path:
    """Without what lies between two visits to one vertex."""
    last = {vertex: index for index, vertex in enumerate(path)}
    kept, index = [], 0
    while index < len(path):
        kept.append(path[index])
        index = last[path[index]] + 1
    return kept


def _length(path: _Path) -> float:
    return sum(map(math.dist, path, path[1:]))
