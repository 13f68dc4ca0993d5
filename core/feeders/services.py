"""Carries a tree on from the landings to the consumers and the substation themselves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.lines import line_length, nearest_shares
from ..grid import Floats, Points
from ..trenches.shaping import APART_M
from ..trenches.tree import TreeDraft, TrenchTree
from .ground import Entry, TrunkGround

# One straight leg replaces a kink at the gate unless it costs this many metres of it more.
_KINK_M = 1.0
# In metres: a shorter leg before a lead-in becomes a part of it.
_STUB_M = 0.5


def with_services(ground: TrunkGround, tree: TrenchTree, entries: Sequence[Entry]) -> TrenchTree:
    """Over private land to each consumer's wall, straight from the trunk where that can be."""
    draft = TreeDraft(tree)
    # The legs of trunks at each junction; splitting one adds to them.
    leaves = {0, *draft.ends}
    legs = {v: {v, *tree.children[v]} - leaves for v in tree.parent[tree.ends].tolist()}
    for consumer, (outdoors, point, _) in enumerate(entries):
        gate = draft.ends[consumer]
        if len(outdoors) > 1:
            start = _straight_from(ground, draft, legs[draft.parent[gate]], gate, outdoors, point)
            draft.ends[consumer] = draft.extend(start, outdoors[1:])
    return draft.grown()


def _straight_from(
    ground: TrunkGround,
    draft: TreeDraft,
    legs: set[int],
    gate: int,
    outdoors: Points,
    consumer: Floats,
) -> int:
    """The vertex from which one leg reaches a service's first bend; failing that, the gate."""
    junction, target = draft.parent[gate], outdoors[1]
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
        return gate
    if (start := vertices[best]) is None:
        start = draft.split(near[best], feet[best])
        legs.add(start)
    return start


def with_lead_ins(tree: TrenchTree, site: Entry, entries: Sequence[Entry]) -> TrenchTree:
    """The root becomes the substation, and each end its consumer."""
    draft = TreeDraft(tree)
    root = 0
    is_indoors = not np.array_equal(site.outdoors[-1], site.point)
    for point in [*site.outdoors[1:], *([site.point] if is_indoors else [])]:
        draft.parent[root] = draft.add(point, -1)
        root = draft.parent[root]
    for consumer, (outdoors, point, is_direct) in enumerate(entries):
        end = draft.ends[consumer]
        is_stub = end and not tree.children[end] and tree.lengths[end] < _STUB_M
        if is_direct:
            draft.ends[consumer] = draft.add(point, root)
        elif not np.array_equal(outdoors[-1], point):
            draft.ends[consumer] = draft.add(point, draft.parent[end] if is_stub else end)
    return draft.grown(root)
