"""Improves a tree's shape: where its junctions stand, and how its branches bend."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..grid import Floats
from ..routing.relax import Legs, Pricer, relax
from ..routing.straighten import straighten
from .records import trenches_for
from .tree import Branch

# Junctions that are nearer than this many cells become one.
_SHORTEST_BRANCH = 1.0
_TURNS = 24
# Where a fork is tried, as shares of the way from a node to the next bends of two of its legs.
_FORK_SHARES = np.array(
    [
        (a * k, b * k)
        for a, b in ((1, 0), (0, 1), (0.5, 0.5))
        for k in (0.03, 0.11, 0.31, 0.63, 0.97)
    ]
)


def tidy(
    price: Pricer, root: Branch, nodes: Sequence[Branch], max_cables: int, *, polish: bool
) -> None:
    """Fork and move the ends of some branches, and straighten the trenches that meet there."""
    loose = list(nodes)
    for node in nodes:
        while (fork := _fork_earlier(price, node, max_cables)) is not None:
            loose.append(fork)
    meeting = {arm for node in loose for arm in (node, *node.children)}
    branches = [branch for branch in root.below() if branch in meeting]
    _move_vertices(price, branches, {node for node in loose if node.is_junction}, max_cables)
    straighten_branches(price, branches, max_cables, polish=polish)
    merge_close_junctions(price, root)


def straighten_branches(
    price: Pricer, branches: Sequence[Branch], max_cables: int, *, polish: bool
) -> None:
    surcharge = np.array([branch.cable_price / branch.trenches(max_cables) for branch in branches])
    lines = straighten(price, [branch.line for branch in branches], surcharge, polish=polish)
    for branch, line in zip(branches, lines):
        branch.line = line


def merge_close_junctions(price: Pricer, root: Branch) -> None:
    """Remove stubs too short to dig on their own."""
    for branch in root.below():
        parent = branch.parent
        if parent is None or branch.course(price).length >= _SHORTEST_BRANCH * price.cell:
            continue
        if branch.is_junction or np.array_equal(branch.end, parent.end):
            meeting = parent.end
        elif parent.is_junction:
            meeting = branch.end
        else:
            continue
        children = [child for child in parent.children + branch.children if child is not branch]
        lines = {child: np.vstack([meeting, child.line[1:]]) for child in children}
        lines[parent] = np.vstack([parent.line[:-1], meeting])
        if not all(np.isfinite(price(line[:-1], line[1:])).all() for line in lines.values()):
            continue
        for child in branch.children:
            child.parent = parent
        for moved, line in lines.items():
            moved.line = line
        parent.children, branch.parent = children, None
        parent.consumers += branch.consumers


def _move_vertices(
    price: Pricer, branches: Sequence[Branch], junctions: set[Branch], max_cables: int
) -> None:
    """Relax the bends of some branches, each listed after its parent, and some of their ends."""
    vertices: list[Floats] = []
    depth, movable, ends, weights, surcharges = [], [], [], [], []
    indices: dict[Branch | None, list[int]] = {}

    def add(vertex: Floats, level: int) -> int:
        vertices.append(vertex)
        depth.append(level)
        movable.append(level > 0)
        return len(vertices) - 1

    for branch in branches:
        start = indices[branch.parent][-1] if branch.parent in indices else add(branch.line[0], 0)
        chain = indices[branch] = [start]
        trenches = branch.trenches(max_cables)
        for vertex in branch.line[1:]:
            chain.append(add(vertex, depth[chain[-1]] + 1))
            ends.append(chain[-2:])
            weights.append(trenches)
            surcharges.append(branch.cable_price / trenches)
        movable[-1] = branch in junctions
    if not ends:
        return
    legs = Legs(np.array(ends), np.array(weights), np.array(surcharges))
    groups = [np.flatnonzero(np.array(movable) & (np.array(depth) % 2 == odd)) for odd in (0, 1)]
    moved = relax(price, np.array(vertices), legs, groups, _TURNS)
    for branch in branches:
        branch.line = moved[indices[branch]]


def _fork_earlier(price: Pricer, node: Branch, max_cables: int) -> Branch | None:
    """Where two trenches meet a node at a sharp angle, let them share a stem to a new fork."""
    # A plain junction of three can simply move, and relaxing moves it.
    if node.is_junction and len(node.children) < 3:
        return None
    arms = [*node.children, *([node] if node.parent else [])]
    pairs = list(combinations(arms, 2))
    if not pairs:
        return None
    hub = node.end
    far = np.array([[arm.line[-2 if arm is node else 1] for arm in pair] for pair in pairs])
    loads = np.array([_loads(node, *pair, max_cables) for pair in pairs])
    forks = hub + np.einsum("ka,pac->pkc", np.vstack([(0, 0), _FORK_SHARES]), far - hub)
    count = forks.shape[1]
    targets = np.concatenate([far, np.broadcast_to(hub, (len(pairs), 1, 2))], axis=1)
    starts, ends = forks.reshape(-1, 2).repeat(3, axis=0), targets.repeat(count, 0).reshape(-1, 2)
    trenches, cable_price = loads.repeat(count, axis=0).reshape(-1, 2).T
    costs = trenches * price(starts, ends, cable_price / trenches)
    costs = costs.reshape(len(pairs), count, 3).sum(axis=2)
    too_near = np.linalg.norm(forks - hub, axis=2)[:, 1:] < _SHORTEST_BRANCH * price.cell
    gains = np.where(
        too_near | np.isinf(costs[:, 1:]), 0.0, costs[:, :1] - costs[:, 1:].clip(max=1e300)
    )
    pair, trial = np.unravel_index(gains.argmax(), gains.shape)
    if gains[pair, trial] <= 0.01 * price.cheapest * price.cell:
        return None
    return _make_fork(node, *pairs[pair], forks[pair, trial + 1])


def _loads(node: Branch, child: Branch, other: Branch, max_cables: int) -> list[tuple[int, float]]:
    """Trenches and cable price of two arms of a node, and of the stem that they would share."""
    sign = -1 if other is node else 1
    stem = abs(other.cables + sign * child.cables), other.cable_price + sign * child.cable_price
    parts = [(child.cables, child.cable_price), (other.cables, other.cable_price), stem]
    return [(trenches_for(cables, max_cables), cable_price) for cables, cable_price in parts]


def _make_fork(node: Branch, child: Branch, other: Branch, point: Floats) -> Branch:
    if other is node:
        fork = node.split(len(node.line) - 2, point)
    else:
        fork = Branch(np.array([node.end, point]))
        fork.attach(node, fork.line)
        other.detach()
        other.attach(fork, np.vstack([point, other.line[1:]]))
    child.detach()
    child.attach(fork, np.vstack([point, child.line[1:]]))
    return fork
