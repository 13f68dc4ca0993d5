"""Sparse graphs over a zone's ground, whose size does not depend on the raster's cells."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from ..geometry.intersections import Legs
from ..geometry.line_costs import price_digging, price_line
from ..geometry.lines import in_steps, line_length, without_repeats
from ..grid import CostGrid, Floats, Indices, Points
from ..routing.straighten import Pricer
from .alignment import ON_CABLES, Alignment
from .guides import CORRIDOR_M, crosses_through, street_guides

_KEY_BASE = 2**31  # more than any lattice has nodes
_SAME_PLACE_M = 1e-3  # a tolerance

# Tuning: judgements, held against the benchmark blocks.
_MARGIN_M = 30.0  # of ground round the routes
_NEIGHBOURS = 14
# A consumer's own route joins the graph where the graph has none within this factor of it.
_DETOUR = 1.12
# How many routes join in each round: the first often opens a passage for the rest.
_ROUTES_AT_ONCE = (1, 3, 9, None)
# About the metres between one guide line and the next.
_GUIDE_SPACING_M = 8.0


class LatticeSize(NamedTuple):
    """How fine a lattice is."""

    nodes: int  # about so many in all,
    nodes_each: int  # or so many for each consumer if that is more,
    closest_m: float  # but no closer together than this


class Lattice(ABC):
    """Nodes and priced legs round routes, which run from the site to each consumer's landing."""

    points: Points
    site: int
    landings: Indices
    spacing: float  # about the metres between nodes
    _price: Pricer
    _numbers: dict[tuple[float, ...], int]
    # By how much a leg may count dearer than it is.
    _dearest = 1.0

    @abstractmethod
    def add_points(self, points: Points) -> None:
        """Make nodes of some points, and link them to the nodes round them."""

    @abstractmethod
    def add_lines(self, lines: Sequence[Points]) -> None:
        """Make nodes and legs of passable lines, and link them to the nodes round them."""

    def add_passages(
        self, routes: Sequence[Points], surcharge: float, limits: Floats | None = None
    ) -> None:
        """Add the routes that the lattice cannot follow nearly as cheaply, or within `limits`."""
        metres = np.array([line_length(route) for route in routes])
        own = np.array([price_line(self._price.grid, each) for each in routes]) + surcharge * metres
        allowed = _DETOUR * self._dearest * own * (1 + self.spacing / np.maximum(metres, 1e-9))
        is_left = np.ones(len(routes), dtype=bool)
        for count in _ROUTES_AT_ONCE:
            costs, _ = self.spread(np.array([self.site]), np.zeros(1), surcharge)
            excess = costs[self.landings] - allowed
            if limits is not None:
                excess[self.shortest(self.site)[0][self.landings] > limits] = np.inf
            excess[~is_left] = 0
            worst = np.lexsort([-own, -excess])[: (excess > 0).sum()][:count]
            if not len(worst):
                return
            is_left[worst] = False
            self.add_lines([routes[index] for index in worst])

    def node_at(self, point: Floats) -> int:
        """The node that was made of a point."""
        return self._numbers[tuple(point.tolist())]

    def weigh(self, starts: Indices, ends: Indices) -> tuple[Floats, Floats]:
        """Each leg's digging, and the metres that it counts as; 0 for a node and itself."""
        weights, is_leg = np.zeros((2, len(starts))), starts != ends
        legs = np.searchsorted(self._keys, _keys_of(starts, ends)[is_leg])
        weights[:, is_leg] = self._weights[:, legs]
        return weights[0], weights[1]

    def spread(
        self, sources: Indices, handicaps: Floats, surcharge: float, limit: float = np.inf
    ) -> tuple[Floats, Indices]:
        """The cost of reaching each node, and the node before it; negative before a source."""
        weights = self._graph.data[: len(self._metres)]
        np.multiply(self._metres, surcharge, out=weights)
        weights += self._ground
        return self._solve(sources, handicaps, limit)

    def shortest(self, source: int) -> tuple[Floats, Indices]:
        """The fewest true metres to each node, and the node before it."""
        graph, count = self._graph, len(self._metres)
        steps = self.points.repeat(np.diff(graph.indptr[:-1]), axis=0)
        steps -= self.points[graph.indices[:count]]
        graph.data[:count] = np.hypot(*steps.T) + 1e-9
        return self._solve(np.array([source]), np.zeros(1), np.inf)

    def _solve(self, sources: Indices, handicaps: Floats, limit: float) -> tuple[Floats, Indices]:
        # The last row leads from one imaginary node to all sources.
        count, entries = len(self.points), self._graph.data[len(self._metres) :]
        entries[:] = np.inf
        entries[sources] = handicaps + 1.0
        costs, before = dijkstra(
            self._graph, indices=count, return_predecessors=True, limit=min(limit + 1.0, 1e300)
        )
        before[before == count] = -1
        return costs[:-1] - 1.0, before[:-1]

    def _index(self, keys: Indices, costs: Floats, metres: Floats) -> None:
        """Make the graph of these legs. Of a leg that comes twice, the last price holds."""
        count = len(self.points)
        self._keys, firsts, leg = np.unique(keys, return_index=True, return_inverse=True)
        self._weights = np.empty((2, len(firsts)))
        self._weights[:, leg] = costs, metres
        legs = np.argsort(firsts)
        pairs = np.column_stack(np.divmod(self._keys[legs], _KEY_BASE))
        starts, ends = np.concatenate([pairs, pairs[:, ::-1]]).T
        order = np.argsort(starts, kind="stable")
        self._ground, self._metres = (np.tile(each[legs], 2)[order] for each in self._weights)
        rows = np.cumsum([0, *np.bincount(starts, minlength=count).tolist(), count])
        columns = np.concatenate([ends[order], np.arange(count)])
        self._graph = sparse.csr_matrix(
            (np.ones(len(columns)), columns.astype(np.int32), rows.astype(np.int32)),
            shape=(count + 1, count + 1),
        )

    def _numbered(self, points: Points) -> Indices:
        keys = map(tuple, points.tolist())
        numbers = [self._numbers.setdefault(key, len(self._numbers)) for key in keys]
        return np.array(numbers, dtype=np.intp)


class OpenLattice(Lattice):
    """Nodes on the cheapest cell of each square, and legs in all directions between neighbours."""

    def __init__(self, price: Pricer, routes: Sequence[Points], size: LatticeSize) -> None:
        self._price, self._numbers = price, {}
        count = max(size.nodes, size.nodes_each * len(routes))
        nodes, self.spacing = _sample(price.grid, np.vstack(routes), count, size.closest_m)
        self.points = np.empty((0, 2))
        # Every leg that was priced, in that order.
        self._priced: list[tuple[Indices, Floats]] = []
        self.site = int(self._add(routes[0][:1])[0])
        self.landings = self._add(np.array([route[-1] for route in routes]))
        self._add(nodes)
        self._link(np.arange(len(self.points)))

    def add_points(self, points: Points) -> None:
        self._link(self._add(points))

    def add_lines(self, lines: Sequence[Points]) -> None:
        stepped = [in_steps(line, self.spacing)[0] for line in lines]
        points = np.vstack(stepped)
        nodes = self._add(points)
        first = np.delete(np.arange(len(points)), np.cumsum([len(line) for line in stepped]) - 1)
        # Their legs are passable, even where they are within the safety margin.
        costs = price_digging(self._price.grid, points[first], points[first + 1])
        self._priced.append((_keys_of(nodes[first], nodes[first + 1]), costs))
        self._link(nodes)

    def _add(self, points: Points) -> Indices:
        numbers = self._numbered(points)
        self.points = np.pad(self.points, [(0, len(self._numbers) - len(self.points)), (0, 0)])
        self.points[numbers] = points
        return numbers

    def _link(self, nodes: Indices) -> None:
        count = len(self.points)
        near = cKDTree(self.points).query(self.points[nodes], range(1, min(_NEIGHBOURS, count) + 1))
        keys = np.unique(_keys_of(nodes.repeat(near[1].shape[1]), near[1].ravel()))
        first, second = np.divmod(keys, _KEY_BASE)
        costs = self._price(self.points[first], self.points[second])
        kept = np.isfinite(costs) & (first != second)
        self._priced.append((keys[kept], costs[kept]))
        keys, costs = map(np.concatenate, zip(*self._priced))
        first, second = np.divmod(keys, _KEY_BASE)
        self._index(keys, costs, np.hypot(*(self.points[first] - self.points[second]).T))


class GuidedLattice(Lattice):
    """Legs along guide lines, from each place where two cross to the next.

    Each of the two lines has a node of its own there, and the leg between those has no length but
    the price of a bend. Adding to the lattice numbers these nodes anew.
    """

    spacing = _GUIDE_SPACING_M

    def __init__(self, price: Pricer, routes: Sequence[Points], alignment: Alignment) -> None:
        self._price, self._alignment, self._numbers = price, alignment, {}
        self._dearest = 1 + alignment.surcharge
        steps = [in_steps(route, CORRIDOR_M / 4)[0] for route in routes]
        self._corridor = cKDTree(np.vstack(steps), balanced_tree=False)
        self._guides = street_guides(alignment, price.grid, self._corridor)
        self._is_route = np.zeros(len(self._guides), dtype=bool)
        # The nodes that were given: pairs of a guide, and such a node that lies on it.
        self._pins = np.empty((0, 2), dtype=np.intp)
        ends = np.array([routes[0][0], *(route[-1] for route in routes)])
        nodes = self._numbered(ends)
        self.site, self.landings = int(nodes[0]), nodes[1:]
        self._add_crosses(np.array(list(self._numbers)))

    def add_points(self, points: Points) -> None:
        new = [point for point in points.tolist() if tuple(point) not in self._numbers]
        if new:
            self._add_crosses(np.unique(new, axis=0))

    def add_lines(self, lines: Sequence[Points]) -> None:
        lines = [without_repeats(line) for line in lines]
        legs = Legs.joined(*(Legs(line[:-1], line[1:]) for line in lines))
        nodes = self._numbered(np.vstack([legs.starts, legs.ends]))
        self._add_guides(legs, np.tile(np.arange(len(legs)), 2), nodes, are_routes=True)

    def _add_crosses(self, points: Points) -> None:
        lines, owners = crosses_through(self._alignment, self._price.grid, points)
        nodes = self._numbered(points)[owners]
        self._add_guides(lines, np.arange(len(lines)), nodes, are_routes=False)

    def _add_guides(self, new: Legs, pinned: Indices, nodes: Indices, *, are_routes: bool) -> None:
        pins = np.column_stack([len(self._guides) + pinned, nodes])
        self._pins = np.vstack([self._pins, pins])
        self._is_route = np.append(self._is_route, np.full(len(new), are_routes))
        self._guides = Legs.joined(self._guides, new)
        self._link()

    def _link(self) -> None:
        guides, given, grid = self._guides, np.array(list(self._numbers)), self._price.grid
        crossed = guides.crossings(guides)
        places = guides.at(crossed.one, crossed.along_one)
        is_kept = self._corridor.query(places, distance_upper_bound=CORRIDOR_M)[0] < np.inf
        is_kept &= cKDTree(given).query(places, distance_upper_bound=_SAME_PLACE_M)[0] == np.inf
        is_kept &= np.isfinite(grid.cost[tuple(grid.cells_at(places).T)])
        one, other, along_one, along_other, cosine = (each[is_kept] for each in crossed)
        places, (pinned, pins) = places[is_kept], self._pins.T
        points = np.vstack([given, places, places])
        twins = len(given) + np.arange(2 * len(places))

        guide, node = np.concatenate([pinned, one, other]), np.append(pins, twins)
        along = np.concatenate([guides.placed(pinned, given[pins])[0], along_one, along_other])
        order = np.lexsort([along, guide])
        guide, node = guide[order], node[order]
        steps = np.flatnonzero(guide[1:] == guide[:-1])
        legs = Legs(points[node[steps]], points[node[steps + 1]])
        costs = self._price(legs.starts, legs.ends)
        # A route's legs are passable, even where they are within the safety margin.
        grazing = np.isinf(costs) & self._is_route[guide[steps]]
        costs[grazing] = price_digging(grid, legs.starts[grazing], legs.ends[grazing])
        astray, tolls = self._alignment.surcharges(legs)
        # A route bends at each of its vertices, and the legs either side share the price of that.
        for ends in (node[steps], node[steps + 1]):
            at = np.flatnonzero(self._is_route[guide[steps]] & (ends < len(given)))
            bends = self._alignment.bend_metres(points[ends[at]], np.ones(len(at)))
            tolls[at] += bends / 2 / np.maximum(legs.lengths[at], 1e-9)

        bends = self._alignment.bend_metres(places, cosine)
        ends = np.hstack([[node[steps], node[steps + 1]], twins.reshape(2, -1)])
        costs = np.append(
            costs * (1 + astray + tolls), bends * grid.cost[tuple(grid.cells_at(places).T)]
        )
        metres = np.append(legs.lengths * (1 + ON_CABLES * (astray + tolls)), ON_CABLES * bends)
        is_open = np.isfinite(costs)
        self._keep_reached(points, ends[:, is_open], costs[is_open], metres[is_open])

    def _keep_reached(self, points: Points, ends: Indices, costs: Floats, metres: Floats) -> None:
        """Make the graph of the given nodes, and of all that hangs together with the site."""
        graph = sparse.coo_matrix((np.ones(len(costs)), tuple(ends)), shape=(len(points),) * 2)
        parts = connected_components(graph, directed=False)[1]
        is_kept = parts == parts[self.site]
        legs = is_kept[ends[0]]
        is_kept[: len(self._numbers)] = True
        self.points, numbers = points[is_kept], np.cumsum(is_kept) - 1
        self._index(_keys_of(*numbers[ends[:, legs]]), costs[legs], metres[legs])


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
