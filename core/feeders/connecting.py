"""Makes a searched tree fit to dig: joins it to the walls, and merges trenches that meet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point
from shapely.ops import substring

from ..geometry.lines import line_length, nearest_shares
from ..geometry.shapes import single_parts, vertices
from ..grid import Floats, Points
from ..network.trenches import node_lines
from ..trenches.shaping import APART_M, without_idle_vertices
from ..trenches.tree import TreeDraft, TreePaths, TrenchTree, grow
from .ground import Approach, TrunkGround

_ON_LINE_M = 1e-6  # a tolerance: a vertex this near a leg lies on it

# Judgements of what can be dug; none is a norm.
# One straight leg replaces a kink at the landing unless it costs this many metres of it more.
_KINK_M = 1.0
# In metres: a shorter leg before a lead-in becomes a part of it.
_STUB_M = 0.5
# In metres: trenches are one where they run within the first for more than the second.
_BESIDE_M, _FOR_M = 2.0, 6.0
# A trench turns off towards the other this many metres before it, and may grow by so much.
_TURN_M, _LONGER_M = 3.0, 6.0
# Trenches within these metres become one, where the path from one to the other is so many times
# the gap: that spares junctions of 50° and more.
_GAP_M, _ROUND_ABOUT = 1.5, 2.2
_WELDING_ROUNDS = 3
# A leg that is bent to meet another may cost this many times as much.
_DEARER = 1.5
# Of two paths to one place, a metre of private land counts as this many.
_PRIVATE = 10.0


def connected(
    ground: TrunkGround, tree: TrenchTree, site: Approach, approaches: Sequence[Approach]
) -> TrenchTree:
    """A tree between landings, carried on to the substation and the consumers themselves."""
    tree = _into_laid_trenches(ground, _with_services(ground, tree, approaches))
    tree = weld(ground, tree, np.array([each.point for each in approaches]))
    return with_lead_ins(tree, site, approaches)


def _with_services(
    ground: TrunkGround, tree: TrenchTree, approaches: Sequence[Approach]
) -> TrenchTree:
    """The tree carried over private land to each wall, straight from the trunk where it can be."""
    draft = TreeDraft(tree)
    # The legs of trunks at each junction; splitting one adds to them.
    leaves = {0, *draft.ends}
    legs = {v: {v, *tree.children[v]} - leaves for v in tree.parent[tree.ends].tolist()}
    for consumer, (outdoors, point, _) in enumerate(approaches):
        landing = draft.ends[consumer]
        if len(outdoors) > 1:
            start = _straight_from(
                ground, draft, legs[draft.parent[landing]], landing, outdoors, point
            )
            draft.ends[consumer] = draft.extend(start, outdoors[1:])
    return draft.grown()


def _straight_from(
    ground: TrunkGround,
    draft: TreeDraft,
    legs: set[int],
    landing: int,
    outdoors: Points,
    consumer: Floats,
) -> int:
    """The vertex from which one leg reaches a service's first bend; failing that, the landing."""
    junction, target = draft.parent[landing], outdoors[1]
    near = sorted(legs)
    ends = np.array([draft.points[v] for v in [*near, junction]])
    starts = np.array([draft.points[v] for v in [*(draft.parent[leg] for leg in near), junction]])
    feet = starts + nearest_shares(target, starts, ends)[:, None] * (ends - starts)
    vertices: list[int | None] = [None] * len(near) + [junction]
    for index, leg in enumerate(near):
        for vertex in (draft.parent[leg], leg):
            if np.hypot(*(draft.points[vertex] - feet[index])) < APART_M:
                vertices[index], feet[index] = vertex, draft.points[vertex]
    costs = ground.price_service(feet, np.broadcast_to(target, feet.shape).copy(), consumer[None])
    kinked = np.array([draft.points[junction], outdoors[0], target])
    now = ground.digging(kinked[:-1], kinked[1:]).sum()
    best = int(costs.argmin())
    if not costs[best] <= now * (1 + _KINK_M / max(line_length(kinked), _KINK_M)):
        return landing
    if (start := vertices[best]) is None:
        start = draft.split(near[best], feet[best])
        legs.add(start)
    return start


def with_lead_ins(tree: TrenchTree, site: Approach, approaches: Sequence[Approach]) -> TrenchTree:
    """The tree with the substation for its root, and each consumer for its end."""
    draft = TreeDraft(tree)
    root = 0
    is_indoors = not np.array_equal(site.outdoors[-1], site.point)
    for point in [*site.outdoors[1:], *([site.point] if is_indoors else [])]:
        draft.parent[root] = draft.add(point, -1)
        root = draft.parent[root]
    for consumer, (outdoors, point, is_direct) in enumerate(approaches):
        end = draft.ends[consumer]
        is_stub = end and not tree.children[end] and tree.lengths[end] < _STUB_M
        if is_direct:
            draft.ends[consumer] = draft.add(point, root)
        elif not np.array_equal(outdoors[-1], point):
            draft.ends[consumer] = draft.add(point, draft.parent[end] if is_stub else end)
    return draft.grown(root)


def _into_laid_trenches(ground: TrunkGround, tree: TrenchTree) -> TrenchTree:
    """Where a trench cannot keep clear of another substation's, its cables join that one."""
    laid = ground.laid_near(tree.points)
    if not laid.shapes:
        return tree
    draft = TreeDraft(tree)
    for stretch in tree.stretches():
        line = tree.points[stretch]
        near = laid.within(LineString(line), _BESIDE_M) if line_length(line) > _FOR_M else []
        if near:
            shared = _sharing(ground, LineString(line), [laid.shapes[index] for index in near])
            draft.parent[stretch[-1]] = draft.extend(stretch[0], shared[1:-1])
    return draft.grown()


def meets_laid_trenches(ground: TrunkGround, lines: Sequence[Points]) -> bool:
    """Whether any of some lines comes near another substation's trench."""
    laid = ground.laid_near(np.vstack(lines))
    return any(laid.within(LineString(line), _BESIDE_M) for line in lines)


def _sharing(ground: TrunkGround, own: LineString, others: list[LineString]) -> Points:
    """A line with its middle laid along the one that it runs beside for longest."""
    beside = [own.intersection(other.buffer(_BESIDE_M, 2)) for other in others]
    best = max(range(len(others)), key=lambda index: beside[index].length)
    if beside[best].length <= _FOR_M:
        return vertices(own)
    ends = [part.coords[end] for part in single_parts(beside[best]) for end in (0, -1)]
    first, *_, last = sorted(own.project(Point(end)) for end in ends)
    other = others[best]
    common = vertices(substring(other, *(other.project(own.interpolate(m)) for m in (first, last))))
    for turn in (_TURN_M, 0.0):
        before = vertices(substring(own, 0, max(first - turn, 0)))
        after = vertices(substring(own, min(last + turn, own.length), own.length))
        line = np.vstack([before, common, after])
        shared = line[len(before) - 1 : len(before) + len(common) + 1]
        is_open = np.isfinite(ground.price(shared[:-1], shared[1:])).all()
        if is_open and line_length(line) <= own.length + _LONGER_M:
            return line
    return vertices(own)


def weld(ground: TrunkGround, tree: TrenchTree, consumers: Points) -> TrenchTree:
    """The tree with one trench for any two that cross or run side by side."""
    for _ in range(_WELDING_ROUNDS):
        tree = without_idle_vertices(tree)
        lines = {leg: tree.points[[tree.parent[leg], leg]] for leg in range(1, len(tree.parent))}
        bent = dict(_bent_legs(ground, tree, consumers))
        lines = node_lines({**lines, **bent})
        is_done = all(len(line) == 2 for line in lines.values())
        tree = _shortest_paths(ground, tree, list(lines.values()))
        if is_done:
            break
    return without_idle_vertices(tree)


def _bent_legs(
    ground: TrunkGround, tree: TrenchTree, consumers: Points
) -> Iterator[tuple[int, Points]]:
    """Each leg that passes near the vertices of other trenches, as a line through them."""
    starts, paths = tree.points[tree.parent], TreePaths(tree)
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
            paths.metres(vertex, paths.parent[leg]) + share * tree.lengths[leg],
            paths.metres(vertex, leg) + (1 - share) * tree.lengths[leg],
        )
        if round_about > _ROUND_ABOUT * gap + _ON_LINE_M:
            passed.setdefault(leg, []).append((share, vertex))
    for leg, found in passed.items():
        line = tree.points[[paths.parent[leg], *(vertex for _, vertex in sorted(found)), leg]]
        now = ground.digging(line[:1], line[-1:])[0]
        costs = ground.price(line[:-1], line[1:])
        if np.isinf(ground.price(line[:1], line[-1:])[0]):
            fed = consumers[(tree.ends >= leg) & (tree.ends < tree.stop[leg])]
            costs = ground.price_service(line[:-1], line[1:], fed)
        if np.isfinite(costs).all() and ground.digging(line[:-1], line[1:]).sum() <= _DEARER * now:
            yield leg, line


def _shortest_paths(ground: TrunkGround, tree: TrenchTree, lines: list[Points]) -> TrenchTree:
    """Of lines that may close loops, the tree that keeps each consumer's shortest path."""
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
