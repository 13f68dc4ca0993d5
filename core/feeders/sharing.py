"""Where a trench cannot keep clear of another substation's, its cables join that one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import substring

from ..geometry.lines import line_length
from ..grid import Points
from ..surface.shapes import single_parts, vertices
from ..trenches.tree import TreeDraft, TrenchTree
from .ground import TrunkGround

# In metres: trenches are one where they run within the first for more than the second.
_BESIDE_M, _FOR_M = 2.0, 6.0
# A trench turns off towards the other this many metres before it, and may grow by so much.
_TURN_M, _LONGER_M = 3.0, 6.0


def into_laid_trenches(ground: TrunkGround, tree: TrenchTree) -> TrenchTree:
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
