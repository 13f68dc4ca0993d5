"""A finished tree as cables see it: what its legs cost, and where taps may stand on it."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..cables.ampacity import GOVERNING_LENGTH_M
from ..grid import Floats, Indices, Mask, Points
from ..trenches.tree import TreeDraft, TreePaths, TrenchTree
from .ground import TrunkGround

# In metres: between two taps, and from a tap to a consumer or the substation.
TAP_GAP_M = 1.5
# No tap stands this near the middle of its substation.
_SUBSTATION_M = 6.0
_SAMPLE_M = 0.5
# A tap goes this many metres along the trench for lawful ground; failing that, it is reported.
_FURTHEST_M = 60.0


class Trenches:
    def __init__(self, ground: TrunkGround, tree: TrenchTree, factors: Floats) -> None:
        """`factors` multiply the ground's price, by the number of cables in a leg."""
        self.tree = _with_stands(ground, tree)
        self.is_stand = self.tree.source >= len(tree.parent)
        points = self.tree.points
        self.ways = TreePaths(self.tree)
        self.digging = ground.digging(points[self.tree.parent], points)
        self.digging_to: list[float] = self.tree.from_root(self.digging).tolist()
        self.factors = factors
        self.vertices = cKDTree(points)
        terminals = cKDTree(points[[0, *self.tree.ends]])
        self.is_clear: Mask = terminals.query(points)[0] >= TAP_GAP_M / 2
        self.is_lawful: Mask = _may_stand(ground, points, points[0]) & self.is_clear
        self.stands = self._nearest_stands()
        self.expect(np.ones(len(points), dtype=np.intp))

    def cost(self, cables: Indices) -> float:
        return float(self.factors.take(cables, mode="clip") @ self.digging)

    def count(self, spans: list[tuple[int, int, int]]) -> Indices:
        """The cables in each leg, from the two vertices and the cables of each span."""
        marks = [0] * len(self.digging)
        for start, end, cables in spans:
            marks[start] += cables
            marks[end] += cables
            marks[self.ways.fork(start, end)] -= 2 * cables
        return self.tree.summed(np.array(marks))

    def expect(self, cables: Indices) -> None:
        """Rate cables from now on as if each leg held so many."""
        self._cables: list[int] = cables.tolist()
        self._crowds: dict[tuple[int, int], int] = {}

    def crowd(self, start: int, end: int) -> int:
        """The cables in the fullest stretch of a way that is long enough to set its rating."""
        crowd = self._crowds.get((start, end))
        if crowd is None:
            way, depth = self.ways.between(start, end), self.ways.depth
            steps = zip(way, way[1:])
            legs = [(self._cables[max(a, b)], abs(depth[a] - depth[b])) for a, b in steps]
            crowd, metres = 1, 0.0
            for cables, length in sorted(legs, reverse=True):
                metres += length
                if metres > GOVERNING_LENGTH_M:
                    crowd = cables
                    break
            self._crowds[start, end] = crowd
        return crowd

    def _nearest_stands(self) -> list[int]:
        """For each vertex, the nearest lawful one along the trenches, or else a clear one."""
        parent, lengths = self.ways.parent, self.tree.lengths.tolist()
        handicaps: Floats = np.where(self.is_clear, _FURTHEST_M, math.inf)
        best = list(zip(np.where(self.is_lawful, 0.0, handicaps).tolist(), range(len(parent))))
        inwards = [(vertex, parent[vertex]) for vertex in range(len(parent) - 1, 0, -1)]
        for start, end in [*inwards, *((up, vertex) for vertex, up in inwards[::-1])]:
            best[end] = min(best[end], (best[start][0] + lengths[max(start, end)], best[start][1]))
        return [vertex for _, vertex in best]


def _with_stands(ground: TrunkGround, tree: TrenchTree) -> TrenchTree:
    """More vertices, for taps: on the first and the last lawful ground of each leg."""
    counts = np.maximum(np.ceil((tree.lengths - 2 * TAP_GAP_M) / _SAMPLE_M), 0).astype(np.intp)
    legs = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(legs)) - np.repeat(np.cumsum(counts) - counts, counts)
    shares = (TAP_GAP_M + 0.01 + _SAMPLE_M * steps) / tree.lengths[legs]
    starts = tree.points[tree.parent[legs]]
    samples = starts + shares[:, None] * (tree.points[legs] - starts)
    is_lawful = _may_stand(ground, samples, tree.points[0])
    # A step back from the kerb, where there is room.
    is_inner = is_lawful & np.roll(is_lawful | (steps == counts[legs] - 1), 1)
    is_inner &= np.roll(is_lawful | (steps == 0), -1)
    has_inner = np.bincount(legs, is_inner, len(counts)) > 0
    usable = np.flatnonzero(np.where(has_inner[legs], is_inner, is_lawful))
    is_outermost = np.diff(legs[usable], prepend=-1) + np.diff(legs[usable], append=len(counts))
    draft = TreeDraft(tree)
    for sample in usable[is_outermost > 0].tolist():
        draft.split(int(legs[sample]), samples[sample])
    return draft.grown()


def _may_stand(ground: TrunkGround, points: Points, substation: Floats) -> Mask:
    return ground.may_hold_taps(points) & (np.hypot(*(points - substation).T) >= _SUBSTATION_M)
