"""A sparse graph over a zone's ground, whose size does not depend on the raster's cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.line_costs import price_digging, price_line
from ..geometry.lines import in_steps, line_length
from ..grid import CostGrid, Floats, Indices, Points
from ..routing.straighten import Pricer

_KEY_BASE = 2**31  # more than any lattice has nodes

# Tuning: judgements, held against the benchmark blocks.
_MARGIN_M = 30.0  # of ground round the routes
_NEIGHBOURS = 14
# A consumer's own route joins the graph where the graph has none within this factor of it.
_DETOUR = 1.12
# How many routes join in each round: the first often opens a passage for the rest.
_ROUTES_AT_ONCE = (1, 3, 9, None)


class LatticeSize(NamedTuple):
    """How fine a lattice is."""

    nodes: int  # about so many in all,
    nodes_each: int  # or so many for each consumer if that is more,
    closest_m: float  # but no closer together than this


class Lattice:
    """Nodes on the cheapest cell of each square, and exactly priced legs between neighbours.

    It covers the ground round `routes`, which run from the site to each consumer's landing.
    """

    def __init__(self, price: Pricer, routes: Sequence[Points], size: LatticeSize) -> None:
        self._price = price
        count = max(size.nodes, size.nodes_each * len(routes))
        nodes, self.spacing = _sample(price.grid, np.vstack(routes), count, size.closest_m)
        self.points: Points = np.empty((0, 2))
        self._numbers: dict[tuple[float, ...], int] = {}
        # Every leg that was priced, in that order. The last price of a leg holds.
        self._priced: list[tuple[Indices, Floats]] = []
        self.site = int(self._add(routes[0][:1])[0])
        self.landings = self._add(np.array([route[-1] for route in routes]))
        self._add(nodes)
        self._link(np.arange(len(self.points)))

    def add_points(self, points: Points) -> None:
        """Make nodes of some points, and link them to the nodes round them."""
        self._link(self._add(points))

    def add_lines(self, lines: Sequence[Points]) -> None:
        """Make nodes and legs of passable lines, and link them to the nodes round them."""
        stepped = [in_steps(line, self.spacing)[0] for line in lines]
        points = np.vstack(stepped)
        nodes = self._add(points)
        first = np.delete(np.arange(len(points)), np.cumsum([len(line) for line in stepped]) - 1)
        # Their legs are passable, even where they are within the safety margin.
        costs = price_digging(self._price.grid, points[first], points[first + 1])
        self._priced.append((_keys_of(nodes[first], nodes[first + 1]), costs))
        self._link(nodes)

    def add_passages(self, routes: Sequence[Points], surcharge: float) -> None:
        """Add those of the routes that pass where the lattice is too coarse to follow."""
        metres = np.array([line_length(route) for route in routes])
        own = np.array([price_line(self._price.grid, each) for each in routes]) + surcharge * metres
        allowed = _DETOUR * own * (1 + self.spacing / np.maximum(metres, 1e-9))
        for count in _ROUTES_AT_ONCE:
            costs, _ = self.spread(np.array([self.site]), np.zeros(1), surcharge)
            excess = costs[self.landings] - allowed
            worst = np.lexsort([-own, -excess])[: (excess > 0).sum()][:count]
            if not len(worst):
                return
            self.add_lines([routes[index] for index in worst])

    def node_at(self, point: Floats) -> int:
        """The node that was made of a point."""
        return self._numbers[tuple(point.tolist())]

    def ground(self, starts: Indices, ends: Indices) -> Floats:
        """The price of digging each leg; 0 where a node is paired with itself."""
        costs, is_leg = np.zeros(len(starts)), starts != ends
        costs[is_leg] = self._costs[np.searchsorted(self._keys, _keys_of(starts, ends)[is_leg])]
        return costs

    def spread(
        self, sources: Indices, handicaps: Floats, surcharge: float, limit: float = np.inf
    ) -> tuple[Floats, Indices]:
        """The cost of reaching each node, and the node before it; negative before a source."""
        count, weights = len(self.points), self._graph.data
        # The last row leads from one imaginary node to all sources.
        np.multiply(self._metres, surcharge, out=weights[:-count])
        weights[:-count] += self._ground
        weights[-count:] = np.inf
        weights[len(weights) - count + sources] = handicaps + 1.0
        costs, before = dijkstra(
            self._graph, indices=count, return_predecessors=True, limit=min(limit + 1.0, 1e300)
        )
        before[before == count] = -1
        return costs[:-1] - 1.0, before[:-1]

    def _add(self, points: Points) -> Indices:
        keys = map(tuple, points.tolist())
        numbers = [self._numbers.setdefault(key, len(self._numbers)) for key in keys]
        self.points = np.pad(self.points, [(0, len(self._numbers) - len(self.points)), (0, 0)])
        self.points[numbers] = points
        return np.array(numbers, dtype=np.intp)

    def _link(self, nodes: Indices) -> None:
        count = len(self.points)
        near = cKDTree(self.points).query(self.points[nodes], range(1, min(_NEIGHBOURS, count) + 1))
        keys = np.unique(_keys_of(nodes.repeat(near[1].shape[1]), near[1].ravel()))
        first, second = np.divmod(keys, _KEY_BASE)
        costs = self._price(self.points[first], self.points[second])
        kept = np.isfinite(costs) & (first != second)
        self._priced.append((keys[kept], costs[kept]))
        self._index()

    def _index(self) -> None:
        count = len(self.points)
        keys, costs = map(np.concatenate, zip(*self._priced))
        self._keys, firsts, leg = np.unique(keys, return_index=True, return_inverse=True)
        self._costs = np.empty(len(firsts))
        self._costs[leg] = costs
        legs = np.argsort(firsts)
        pairs = np.column_stack(np.divmod(self._keys[legs], _KEY_BASE))
        starts, ends = np.concatenate([pairs, pairs[:, ::-1]]).T
        order = np.argsort(starts, kind="stable")
        self._ground = np.tile(self._costs[legs], 2)[order]
        self._metres = np.hypot(*(self.points[starts] - self.points[ends]).T)[order]
        rows = np.cumsum([0, *np.bincount(starts, minlength=count).tolist(), count])
        columns = np.concatenate([ends[order], np.arange(count)])
        self._graph = sparse.csr_matrix(
            (np.ones(len(columns)), columns.astype(np.int32), rows.astype(np.int32)),
            shape=(count + 1, count + 1),
        )


def _keys_of(starts: Indices, ends: Indices) -> Indices:
    """One number for each leg, whichever end it is run from."""
    return np.minimum(starts, ends).astype(np.int64) * _KEY_BASE + np.maximum(starts, ends)


def _sample(grid: CostGrid, covered: Points, count: int, closest: float) -> tuple[Points, float]:
    """The cheapest cell of each square, the middle one of equals; and the squares' side."""
    part, origin = grid.crop(grid.window_around(covered, _MARGIN_M))
    area = part.passable.sum() * part.cell_size.prod()
    spacing = max(closest, math.sqrt(area / count))
    wide, high = np.maximum(np.rint(spacing / part.cell_size), 1).astype(int).tolist()
    padding = [(0, -part.shape[0] % high), (0, -part.shape[1] % wide)]
    cost = np.pad(part.cost, padding, constant_values=np.inf)
    squares = cost.reshape(-1, high, cost.shape[1] // wide, wide).swapaxes(1, 2)
    offsets = np.argwhere(np.ones((high, wide), dtype=bool))
    offsets = offsets[np.argsort(np.hypot(*(offsets - offsets.mean(axis=0)).T), kind="stable")]
    prices = squares[:, :, offsets[:, 0], offsets[:, 1]]
    is_open = np.isfinite(prices.min(axis=2))
    cells = np.argwhere(is_open) * (high, wide) + offsets[prices.argmin(axis=2)[is_open]]
    # Off the centres, so that no diagonal passes exactly through the corners of cells.
    nudge = np.array([np.pi, np.e]) / 200 * part.cell_size
    return part.centres(cells) + origin + nudge, float((part.cell_size * (wide, high)).max())
