"""Makes one trench of two that cross or run side by side, and drops vertices that say nothing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.lines import nearest_shares
from ..grid import Points
from ..trenches.network import node_lines
from ..trenches.tree import TreeDraft, TreePaths, TrenchTree, grow
from .ground import TrunkGround

# Trenches within these metres become one, where the way from one to the other is so many times
# the gap: that spares junctions of 50° and more.
_GAP_M, _ROUND_ABOUT = 1.5, 2.2
_MAX_ROUNDS = 3
# A leg that is bent to meet another may cost this many times as much.
_DEARER = 1.5
# Of two ways to one place, a metre of private land counts as this many.
_PRIVATE = 10.0
_ON_LINE_M = 1e-6


def weld(ground: TrunkGround, tree: TrenchTree, consumers: Points) -> TrenchTree:
    for _ in range(_MAX_ROUNDS):
        tree = _without_idle_vertices(tree)
        lines = {leg: tree.points[[tree.parent[leg], leg]] for leg in range(1, len(tree.parent))}
        bent = dict(_bent_legs(ground, tree, consumers))
        lines = node_lines({**lines, **bent})
        is_done = all(len(line) == 2 for line in lines.values())
        tree = _shortest_ways(ground, tree, list(lines.values()))
        if is_done:
            break
    return _without_idle_vertices(tree)


def _bent_legs(
    ground: TrunkGround, tree: TrenchTree, consumers: Points
) -> Iterator[tuple[int, Points]]:
    """Each leg that passes near the vertices of other trenches, as a line through them."""
    starts, ways = tree.points[tree.parent], TreePaths(tree)
    around = cKDTree(tree.points).query_ball_point(
        (starts + tree.points) / 2, tree.lengths / 2 + _GAP_M
    )
    legs = np.repeat(np.arange(len(around)), [len(each) for each in around])
    vertices = np.concatenate(list(around)).astype(np.intp)
    first, last, points = starts[legs], tree.points[legs], tree.points[vertices]
    shares = nearest_shares(points, first, last)
    gaps = np.hypot(*(first + shares[:, None] * (last - first) - points).T)
    is_near = (gaps < _GAP_M) & (shares > 0) & (shares < 1)
    pairs = zip(*(each[is_near].tolist() for each in (legs, vertices, shares, gaps)))
    passed: dict[int, list[tuple[float, int]]] = {}
    for leg, vertex, share, gap in pairs:
        round_about = min(
            ways.metres(vertex, ways.parent[leg]) + share * tree.lengths[leg],
            ways.metres(vertex, leg) + (1 - share) * tree.lengths[leg],
        )
        if round_about > _ROUND_ABOUT * gap + _ON_LINE_M:
            passed.setdefault(leg, []).append((share, vertex))
    for leg, found in passed.items():
        line = tree.points[[ways.parent[leg], *(vertex for _, vertex in sorted(found)), leg]]
        now = ground.digging(line[:1], line[-1:])[0]
        costs = ground.price(line[:-1], line[1:])
        if np.isinf(ground.price(line[:1], line[-1:])[0]):
            fed = consumers[(tree.ends >= leg) & (tree.ends < tree.stop[leg])]
            costs = ground.price_service(line[:-1], line[1:], fed)
        if np.isfinite(costs).all() and ground.digging(line[:-1], line[1:]).sum() <= _DEARER * now:
            yield leg, line


def _shortest_ways(ground: TrunkGround, tree: TrenchTree, lines: list[Points]) -> TrenchTree:
    """Of lines that may close loops, the tree that keeps each consumer's shortest way."""
    numbers: dict[tuple[float, ...], int] = {}

    def numbered(points: Points) -> list[int]:
        return [numbers.setdefault(tuple(point), len(numbers)) for point in points.tolist()]

    root, *ends = numbered(tree.points[[0, *tree.ends]])
    chains = [numbered(line) for line in lines]
    pairs = sorted({leg for chain in chains for leg in zip(chain, chain[1:]) if leg[0] != leg[1]})
    first, second = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    points = np.array(list(numbers))
    metres = np.hypot(*(points[first] - points[second]).T)
    metres[np.isinf(ground.price(points[first], points[second]))] *= _PRIVATE
    graph = sparse.csr_matrix((metres, (first, second)), shape=(len(points), len(points)))
    before = dijkstra(graph, directed=False, indices=root, return_predecessors=True)[1]
    return grow(points, before.tolist(), ends, root)


def _without_idle_vertices(tree: TrenchTree) -> TrenchTree:
    draft = TreeDraft(tree)
    for vertex in np.flatnonzero(np.logical_not(tree.is_key)).tolist():
        start, point, end = tree.points[[draft.parent[vertex], vertex, vertex + 1]]
        foot = start + nearest_shares(point, start, end) * (end - start)
        if np.hypot(*(foot - point)) < _ON_LINE_M:
            draft.parent[vertex + 1] = draft.parent[vertex]
    return draft.grown()
