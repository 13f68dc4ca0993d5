"""A finished tree as cables see it: what its legs cost, and where taps may stand on it."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..cables.ampacity import GOVERNING_LENGTH_M
from ..grid import Floats, Indices, Mask, Points
from ..prices import Prices
from ..trenches.digging import spread_cables
from .ground import Ground
from .tree import Draft, TrenchTree, Ways

# In metres: between two taps, and from a tap to a consumer or the substation.
TAP_GAP_M = 1.5
# No tap stands this near the middle of its substation.
_SUBSTATION_M = 4.0
_SAMPLE_M = 0.5
# A tap goes this many metres along the trench for lawful ground; failing that, it is reported.
_FURTHEST_M = 60.0


class Trenches:
    def __init__(
        self, ground: Ground, tree: TrenchTree, prices: Prices, max_cables: int, most: int
    ) -> None:
        """`max_cables` lie in one trench, and no leg will get more than `most`."""
        self.tree = _with_stands(ground, tree)
        self.is_stand = self.tree.source >= len(tree.parent)
        points = self.tree.points
        self.ways = Ways(self.tree)
        self.digging = ground.digging(points[self.tree.parent], points)
        self.digging_to: list[float] = self.tree.from_root(self.digging).tolist()
        # On the ground's price, by the number of cables.
        self.factors = np.array(
            [sum(map(prices.trench_factor, spread_cables(n, max_cables))) for n in range(most + 1)]
        )
        self.vertices = cKDTree(points)
        self.is_clear: Mask = (
            cKDTree(points[[0, *self.tree.ends]]).query(points)[0] >= TAP_GAP_M / 2
        )
        is_outside = np.hypot(*(points - points[0]).T) >= _SUBSTATION_M
        self.is_lawful: Mask = ground.may_hold_taps(points) & self.is_clear & is_outside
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


def _with_stands(ground: Ground, tree: TrenchTree) -> TrenchTree:
    """More vertices, for taps: on the first and the last lawful ground of each leg."""
    draft = Draft(tree)
    for leg in np.flatnonzero(tree.lengths > 2 * TAP_GAP_M + _SAMPLE_M).tolist():
        start, length = tree.points[tree.parent[leg]], tree.lengths[leg]
        metres = np.arange(TAP_GAP_M + 0.01, length - TAP_GAP_M, _SAMPLE_M)
        samples: Points = start + (metres / length)[:, None] * (tree.points[leg] - start)
        is_lawful = ground.may_hold_taps(samples)
        is_lawful &= np.hypot(*(samples - tree.points[0]).T) >= _SUBSTATION_M
        # A step back from the kerb, where there is room.
        is_inner = is_lawful & np.append(True, is_lawful[:-1]) & np.append(is_lawful[1:], True)
        lawful = np.flatnonzero(is_inner if is_inner.any() else is_lawful)
        for index in sorted({*lawful[:1].tolist(), *lawful[-1:].tolist()}):
            draft.split(leg, samples[index])
    return draft.grown()
