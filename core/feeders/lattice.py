"""A sparse graph over a zone's ground, whose size does not depend on the raster's cells."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.line_costs import price_line
from ..geometry.lines import leg_lengths, line_length
from ..grid import CostGrid, Floats, Indices, Points
from ..routing.relax import Pricer

# In metres: the ground round the routes, and the least distance between nodes.
_MARGIN, _CLOSEST = 30.0, 3.0
_NEIGHBOURS = 14
# A consumer's own route joins the graph where the graph has none within this factor of it.
_DETOUR = 1.12
# How many routes join in each round: the first often opens a passage for the rest.
_ROUTES_AT_ONCE = (1, 3, 9, None)


class Lattice:
    """About `size` nodes, each on the cheapest cell of a square, with exactly priced legs.

    Passages too narrow for it are taken from `routes`, which run from `site`.
    """

    def __init__(
        self, price: Pricer, site: Floats, routes: Sequence[Points], surcharge: float, size: int
    ) -> None:
        self._price = price
        gates = np.array([route[-1] for route in routes])
        nodes, self.spacing = _sample(price.grid, np.vstack([site, *routes]), size)
        self.points: Points = np.empty((0, 2))
        self._numbers: dict[tuple[float, ...], int] = {}
        self._legs: dict[tuple[int, int], float] = {}
        self.site, self.gates = int(self._add(site[None])[0]), self._add(gates)
        self._add(nodes)
        self._link(np.arange(len(self.points)))
        self._add_passages(routes, surcharge)

    def join(self, points: Points) -> None:
        self._link(self._add(points))

    def node_at(self, point: Floats) -> int:
        return self._numbers[tuple(point.tolist())]

    def ground(self, starts: Indices, ends: Indices) -> Floats:
        pairs = zip(np.minimum(starts, ends).tolist(), np.maximum(starts, ends).tolist())
        return np.array([self._legs.get(pair, 0.0) for pair in pairs])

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
        self.points = np.array(list(self._numbers))
        return np.array(numbers, dtype=np.intp)

    def _link(self, nodes: Indices) -> None:
        count = len(self.points)
        near = cKDTree(self.points).query(self.points[nodes], range(1, min(_NEIGHBOURS, count) + 1))
        pairs = np.sort([nodes.repeat(near[1].shape[1]), near[1].ravel()], axis=0)
        first, second = np.divmod(np.unique(pairs[0] * count + pairs[1]), count)
        costs = self._price(self.points[first], self.points[second])
        kept = np.isfinite(costs) & (first != second)
        legs = zip(first[kept].tolist(), second[kept].tolist())
        self._legs.update(zip(legs, costs[kept].tolist()))
        self._index()

    def _index(self) -> None:
        count = len(self.points)
        pairs = np.array(list(self._legs), dtype=np.intp).reshape(-1, 2)
        starts, ends = np.concatenate([pairs, pairs[:, ::-1]]).T
        order = np.argsort(starts, kind="stable")
        self._ground = np.tile(np.array(list(self._legs.values())), 2)[order]
        self._metres = np.hypot(*(self.points[starts] - self.points[ends]).T)[order]
        rows = np.cumsum([0, *np.bincount(starts, minlength=count).tolist(), count])
        columns = np.concatenate([ends[order], np.arange(count)])
        self._graph = sparse.csr_matrix(
            (np.ones(len(columns)), columns.astype(np.int32), rows.astype(np.int32)),
            shape=(count + 1, count + 1),
        )

    def _add_passages(self, routes: Sequence[Points], surcharge: float) -> None:
        grid = self._price.grid
        metres = np.array([line_length(route) for route in routes])
        own = np.array([price_line(grid, route) for route in routes]) + surcharge * metres
        allowed = _DETOUR * own * (1 + self.spacing / np.maximum(metres, 1e-9))
        for count in _ROUTES_AT_ONCE:
            excess = (
                self.spread(np.array([self.site]), np.zeros(1), surcharge)[0][self.gates] - allowed
            )
            worst = np.lexsort([-own, -excess])[: (excess > 0).sum()][:count]
            if not len(worst):
                return
            self._link(np.concatenate([self._add_route(routes[index]) for index in worst]))

    def _add_route(self, route: Points) -> Indices:
        steps = np.ceil(leg_lengths(route) / self.spacing).astype(int)
        legs = [np.linspace(a, b, n, endpoint=False) for a, b, n in zip(route, route[1:], steps)]
        line = np.vstack([*legs, route[-1]])
        nodes = self._add(line)
        for index, pair in enumerate(zip(nodes.tolist(), nodes[1:].tolist())):
            # A route's legs are passable, even where they are within the safety margin.
            self._legs[min(pair), max(pair)] = price_line(self._price.grid, line[index : index + 2])
        return nodes


def _sample(grid: CostGrid, covered: Points, size: int) -> tuple[Points, float]:
    """The cheapest cell of each square, the middle one of equals; and the squares' side."""
    part, origin = grid.crop(grid.window_around(covered, _MARGIN))
    area = part.passable.sum() * part.cell_size.prod()
    spacing = max(_CLOSEST, math.sqrt(area / size))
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
