"""Where trunks, services and taps may be."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString

from ..cables.ampacity import GOVERNING_LENGTH_M
from ..fields.engine import Engine
from ..finish.conditions import Ground
from ..geometry.line_costs import cut_segments, price_digging
from ..geometry.lines import distinct_legs, line_length, pieces_of_legs
from ..geometry.shapes import Nearby
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..progress import Progress
from ..routing.access import Landings
from ..routing.straighten import Pricer
from ..trenches.alignment import Alignment
from ..trenches.tree import TreeDraft, TreePaths, TrenchTree

# Judgements of what can be built; none is a norm.
# Ground within these metres of another substation's trench is so many times dearer.
_KEEP_OFF_M, _KEEP_OFF = 2.0, 4.0
# In metres: between two taps, and from a tap to a consumer or the substation.
TAP_GAP_M = 1.5
# No tap stands this near the middle of its substation.
_SUBSTATION_M = 6.0
_SAMPLE_M = 0.5  # between the places along a trench that are tried for a tap
# A tap goes this many metres along the trench for lawful ground; failing that, it is reported.
_FURTHEST_M = 60.0


class Approach(NamedTuple):
    """The line from the ground of trunks to a consumer or a substation."""

    outdoors: Points  # from its landing to its wall; one vertex where they are the same
    point: Floats
    is_direct: bool = False  # it stands in the substation's building, and is joined indoors

    @property
    def length(self) -> float:
        """The metres from the landing to the point."""
        return line_length(np.vstack([self.outdoors, self.point]))

    @classmethod
    def of(cls, landings: Landings, index: int) -> Approach:
        """The approach of one of some landed points."""
        line = landings.approach(index)[::-1]
        return cls(line[:-1] if len(landings.under_walls(index)) > 1 else line, line[-1])


class TrunkGround:
    """The ground as the search of feeders prices it, with the trenches of earlier zones."""

    def __init__(
        self,
        engine: Engine,
        trunks: CostGrid,
        ground: Ground,
        progress: Progress,
        alignment: Alignment | None = None,
    ) -> None:
        self.alignment = alignment
        self._trunks, self._land, self._progress = trunks, ground.land, progress.quiet()
        self.price = Pricer(engine, trunks.with_cost(trunks.cost.copy()), self._progress)
        self.price_anywhere = Pricer(engine, ground.grid, self._progress)
        self._laid: list[Points] = []
        self._boxes: list[tuple[float, ...]] = []
        self.may_hold_taps = ground.may_hold_taps

    def price_service(self, starts: Points, ends: Points, consumers: Points) -> Floats:
        """The price of each leg; inf where it enters a plot that lacks one of the consumers."""
        costs = self.price_anywhere(starts, ends)
        if self._land is not None and self._land.plots:
            own = set.intersection(*({0, *self._land.plots_at(point)} for point in consumers))
            pieces = cut_segments(self._trunks, starts, ends)
            labels = self._land.plot_labels[pieces.rows, pieces.columns]
            costs[pieces.segment[~np.isin(labels, list(own))]] = np.inf
        return costs

    def digging(self, starts: Points, ends: Points) -> Floats:
        """The true price of each leg. Forbidden ground, under a lead-in, is free."""
        return price_digging(self.price_anywhere.grid, starts, ends)

    def laid_near(self, points: Points) -> Nearby:
        """The lines of other substations round some points."""
        boxes = np.reshape(self._boxes, (-1, 4))
        low, high = points.min(axis=0) - _KEEP_OFF_M, points.max(axis=0) + _KEEP_OFF_M
        meets = ((boxes[:, :2] <= high) & (boxes[:, 2:] >= low)).all(axis=1)
        return Nearby([LineString(self._laid[index]) for index in np.flatnonzero(meets)])

    def keep_off(self, lines: Sequence[Points]) -> None:
        """Later searches are to stay clear of these trenches, and cross them only if they must."""
        self._laid += lines
        self._boxes += [(*line.min(axis=0), *line.max(axis=0)) for line in lines]
        grid = self._trunks
        starts, ends, _ = distinct_legs(lines)
        pieces = cut_segments(grid, starts, ends)
        wide, high = np.rint(_KEEP_OFF_M / grid.cell_size).astype(int).tolist()
        for down in range(-high, high + 1):
            rows = np.clip(pieces.rows + down, 0, grid.shape[0] - 1)[:, None]
            columns = pieces.columns[:, None] + np.arange(-wide, wide + 1)
            cells = rows, np.clip(columns, 0, grid.shape[1] - 1)
            self.price.grid.cost[cells] = _KEEP_OFF * grid.cost[cells]


class ZoneTrenches:
    """A finished tree as cables see it: what its legs cost, and where taps may stand on it."""

    def __init__(self, ground: TrunkGround, tree: TrenchTree, factors: Floats) -> None:
        """`factors` multiply the ground's price, by the number of cables in a leg."""
        self.tree = _with_tap_places(ground, tree)
        self.is_added = self.tree.source >= len(tree.parent)
        points = self.tree.points
        self.paths = TreePaths(self.tree)
        self.digging = ground.digging(points[self.tree.parent], points)
        self.digging_to: list[float] = self.tree.from_root(self.digging).tolist()
        self.factors = factors
        self.vertices = cKDTree(points)
        terminals = cKDTree(points[[0, *self.tree.ends]])
        self.is_clear: Mask = terminals.query(points)[0] >= TAP_GAP_M / 2
        self.is_lawful: Mask = _may_stand(ground, points, points[0]) & self.is_clear
        self.tap_places = self._nearest_tap_places()
        self.expect(np.ones(len(points), dtype=np.intp))

    def cost(self, cables: Indices) -> float:
        """The price of digging, with so many cables in each leg."""
        return float(self.factors.take(cables, mode="clip") @ self.digging)

    def count(self, spans: list[tuple[int, int, int]]) -> Indices:
        """The cables in each leg, from the two vertices and the cables of each span."""
        marks = [0] * len(self.digging)
        for start, end, cables in spans:
            marks[start] += cables
            marks[end] += cables
            marks[self.paths.fork(start, end)] -= 2 * cables
        return self.tree.summed(np.array(marks))

    def expect(self, cables: Indices) -> None:
        """Rate cables from now on as if each leg held so many."""
        self._cables: list[int] = cables.tolist()
        self._crowds: dict[tuple[int, int], int] = {}

    def crowd(self, start: int, end: int) -> int:
        """The cables in the fullest stretch of a way that is long enough to set its rating."""
        crowd = self._crowds.get((start, end))
        if crowd is None:
            way, depth = self.paths.between(start, end), self.paths.depth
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

    def _nearest_tap_places(self) -> list[int]:
        """For each vertex, the nearest lawful one along the trenches, or else a clear one."""
        parent, lengths = self.paths.parent, self.tree.lengths.tolist()
        handicaps: Floats = np.where(self.is_clear, _FURTHEST_M, math.inf)
        best = list(zip(np.where(self.is_lawful, 0.0, handicaps).tolist(), range(len(parent))))
        inwards = [(vertex, parent[vertex]) for vertex in range(len(parent) - 1, 0, -1)]
        for start, end in [*inwards, *((up, vertex) for vertex, up in inwards[::-1])]:
            best[end] = min(best[end], (best[start][0] + lengths[max(start, end)], best[start][1]))
        return [vertex for _, vertex in best]


def _with_tap_places(ground: TrunkGround, tree: TrenchTree) -> TrenchTree:
    """More vertices, for taps: on the first and the last lawful ground of each leg."""
    counts = np.maximum(np.ceil((tree.lengths - 2 * TAP_GAP_M) / _SAMPLE_M), 0).astype(np.intp)
    legs, steps = pieces_of_legs(counts)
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
