"""Further trenches, drawn beside those that would hold too many cables.

The searches price them, but draw all on one line. Here lines are laid again one at a time, over
the trenches that have room and over lanes beside the full ones, so nodes stay where they are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..cables.ampacity import GOVERNING_LENGTH_M
from ..geometry.intersections import Legs, in_line
from ..geometry.lines import cross, pieces_of_legs
from ..grid import Floats, Indices, Points
from ..network.trenches import Leg, legs_of, node_lines, vertices_of
from .alignment import AlignedPricer

# In metres between axes: a trench of six cables, and the 0.5 m of ПУЭ 2.3.25 between two groups.
LANE_M = 1.4

# Tuning; judgements.
# A metre in a full trench counts as so many times its digging: more than a lane under a road.
_OVERFULL = 10.0
# A new lane under a road counts so many times its digging, and a bend so many of the search's.
_IN_ROAD, _BENDS = 2.0, 3.0
_HAIRPIN = -0.2  # the cosine of a turn that no cable should take
# The cable in a metre of lane, as a share of the cheapest digging.
_CABLE = 0.5
# In metres: a shorter leg is a jog, and has no lanes of its own.
_JOG_M = 1.0
# Lanes may add this share to the digging of their lines. More means another street's paving.
_DEARER = 0.25
_MOST_ABREAST = 6  # trenches

# Tolerances: of an angle's sine or cosine, and of coordinates in metres.
_STRAIGHT, _DECIMALS = 1e-7, 6


def with_further_trenches(
    price: AlignedPricer,
    lines: Sequence[Points],
    cables: Indices,
    most: int,
    may_take: Callable[[int, Points], bool],
) -> list[Points]:
    """Lines of so many `cables` each, moved so that no trench holds over `most`.

    Where that cannot be done all along a full trench, as in an archway, its lines stay in it.
    `may_take` says whether a line may be laid along a new route.
    """
    noded = list(node_lines(dict(enumerate(lines))).values())
    users: dict[Leg, list[int]] = defaultdict(list)
    for index, line in enumerate(noded):
        for leg in legs_of(vertices_of(line)):
            users[leg].append(index)
    full = {leg: held for leg, held in users.items() if cables[held].sum() > most}
    # More than a street has room for call for another scheme or site, and are left to be flagged.
    hopeless = {
        i for held in full.values() if cables[held].sum() > _MOST_ABREAST * most for i in held
    }
    full = {leg: held for leg, held in full.items() if hopeless.isdisjoint(held)}
    if not full:
        return list(lines)
    further = np.array([(cables[held].sum() - 1) // most for held in full.values()])
    lanes = _lanes(Legs(*np.array(list(full)).transpose(1, 0, 2)), further)
    plan = _TrenchPlan(price, noded, lanes, cables, most)
    for group in _together(list(full.values()), len(lines)):
        plan.thin_out(group, may_take)
    return plan.lines()


def _together(trenches: Sequence[list[int]], lines: int) -> list[list[int]]:
    """The lines of some trenches, in groups that share none of these with another."""
    pairs = np.array([(held[0], line) for held in trenches for line in held]).T
    graph = sparse.coo_matrix((np.ones(pairs.shape[1]), tuple(pairs)), shape=(lines, lines))
    labels = connected_components(graph, directed=False)[1]
    return [np.flatnonzero(labels == each).tolist() for each in np.unique(labels[pairs[0]])]


def _lanes(full: Legs, further: Indices) -> Legs:
    """Lines on both sides of each leg for its further trenches, and lines across to them."""
    full, further = full[full.lengths > _JOG_M], further[full.lengths > _JOG_M]
    # One more than it needs, for where the nearest is closed.
    reach = (further + 1) * LANE_M
    leg, place = pieces_of_legs(further + 1)
    parts = []
    for side in (-1, 1):
        aside = side * LANE_M * (place[:, None] + 1) * full.normals[leg]
        onward = reach[leg] + LANE_M / 2
        ends = full.at(leg, -onward), full.at(leg, full.lengths[leg] + onward)
        parts.append(Legs(ends[0] + aside, ends[1] + aside))
    across = (reach[:, None] + LANE_M / 2) * full.normals
    parts += [Legs(ends - across, ends + across) for ends in (full.starts, full.ends)]
    return in_line(Legs.joined(*parts), 1e-3, 0.0)


class _TrenchPlan:
    """Trenches and lanes as one graph, with the path of each line and the cables in each leg."""

    def __init__(
        self, price: AlignedPricer, lines: Sequence[Points], lanes: Legs, cables: Indices, most: int
    ) -> None:
        self._cables, self._most, self._progress = cables, most, price.progress
        drawn = [*lines, *np.stack([lanes.starts, lanes.ends], axis=1)]
        # Lanes that meet in one place cross a rounding error apart. A line's own vertex goes first.
        paths = [np.vstack(lines), *node_lines(dict(enumerate(drawn))).values()]
        points = np.vstack(paths)
        _, firsts, nodes = np.unique(
            points.round(_DECIMALS), axis=0, return_index=True, return_inverse=True
        )
        given, *numbered = np.split(nodes.ravel(), np.cumsum([len(each) for each in paths])[:-1])
        self._points, self._given = points[firsts], given
        self._paths = [path[np.diff(path, prepend=-1) != 0] for path in numbered]
        self._keys = np.unique(np.concatenate([self._keys_of(path) for path in self._paths]))
        del self._paths[len(lines) :]
        self._ends = np.divmod(self._keys, len(self._points))
        starts, ends = (self._points[each] for each in self._ends)
        self._metres, self._digging = np.hypot(*(ends - starts).T), price(starts, ends)
        self._new = np.where(price.alignment.is_in_road((starts + ends) / 2), _IN_ROAD, 1.0)
        self._find_turns(price)
        self._cable = _CABLE * price.cheapest * self._metres
        self._held = np.zeros(len(self._keys), dtype=np.intp)
        for path, count in zip(self._paths, cables):
            self._held[self._legs(path)] += count

    def thin_out(self, group: list[int], may_take: Callable[[int, Points], bool]) -> None:
        """Lay lines again until their trenches have room, unless that fails or is far dearer."""
        before, cost = (list(self._paths), self._held.copy()), self._cost(slice(None))
        own = np.unique(np.concatenate([self._legs(self._paths[line]) for line in group]))
        allowed = cost + _DEARER * self._cost(own)
        # Those with the longest way through full trenches dig lanes that the others can join.
        for line in sorted(group, key=lambda e: (-round(self._overfull_m(e)), self._cables[e])):
            self._progress.check()
            if self._overfull_m(line) > GOVERNING_LENGTH_M - LANE_M:
                self._lay_again(line, may_take)
        is_full = max(map(self._overfull_m, group)) > GOVERNING_LENGTH_M
        if is_full or self._cost(slice(None)) > allowed:
            self._paths, self._held = before

    def _cost(self, legs: Indices | slice) -> float:
        """The digging of some legs, with every further trench that they need."""
        trenches = -(-self._held[legs] // self._most)
        return float(trenches @ np.nan_to_num(self._digging[legs], posinf=0.0))

    def _overfull_m(self, line: int) -> float:
        """The metres of a line in trenches that hold too many cables."""
        legs = self._legs(self._paths[line])
        is_dug = np.isfinite(self._digging[legs])
        return float(self._metres[legs] @ (is_dug & (self._held[legs] > self._most)))

    def _lay_again(self, line: int, may_take: Callable[[int, Points], bool]) -> None:
        path, count = self._paths[line], self._cables[line]
        own = self._legs(path)
        self._held[own] -= count
        is_full = self._held + count > self._most
        times = np.where(self._held == 0, self._new, np.where(is_full, _OVERFULL, 1e-9))
        costs = times * self._digging + self._cable
        # Its own lead-ins and its way over private land are open to it alone.
        costs[own] = np.where(np.isfinite(costs[own]), costs[own], self._cable[own])
        found = self._cheapest(path[0], path[-1], np.tile(costs, 2))
        if may_take(line, self._points[found]):
            self._paths[line] = found
        self._held[self._legs(self._paths[line])] += count

    def lines(self) -> list[Points]:
        """Each line, without the vertices at which it only passed a lane that was not dug."""
        dug = np.concatenate([each[self._held > 0] for each in self._ends])
        is_kept = np.bincount(dug, minlength=len(self._points)) != 2
        is_kept[self._given] = True
        for path in self._paths:
            headings = Legs(self._points[path[:-1]], self._points[path[1:]]).headings
            is_kept[path[1:-1]] |= np.abs(cross(headings[:-1], headings[1:])) > _STRAIGHT
        kept = (path[is_kept[path]] for path in self._paths)
        return [self._points[path if len(path) > 1 else path[[0, 0]]] for path in kept]

    def _find_turns(self, price: AlignedPricer) -> None:
        """Each leg is two moves, there and back. A turn leads from one move to the next."""
        self._from, self._to = np.concatenate(self._ends), np.concatenate(self._ends[::-1])
        leaving = np.argsort(self._from, kind="stable")
        degrees = np.bincount(self._from, minlength=len(self._points))
        move, nth = pieces_of_legs(degrees[self._to])
        onward = leaving[(np.cumsum(degrees) - degrees)[self._to[move]] + nth]
        headings = Legs(self._points[self._from], self._points[self._to]).headings
        cosines = (headings[move] * headings[onward]).sum(axis=1)
        places = self._points[self._to[move]]
        metres = price.alignment.bend_metres(places, np.abs(cosines))
        metres[cosines > 1 - _STRAIGHT] = 0.0
        metres[(cosines < _HAIRPIN) | price.alignment.is_in_road(places)] *= _OVERFULL
        self._turns, self._bends = (move, onward), _BENDS * price.cheapest * metres

    def _cheapest(self, start: int, end: int, moves: Floats) -> Indices:
        """The nodes of the cheapest path, for these prices of the moves."""
        count, (move, onward) = len(moves), self._turns
        firsts = np.flatnonzero(self._from == start)
        # One more move, the last, stands for setting out.
        pairs = np.append(move, np.full(len(firsts), count)), np.append(onward, firsts)
        costs = np.append(self._bends, np.zeros(len(firsts))) + moves[pairs[1]]
        graph = sparse.csr_matrix((costs, pairs), shape=(count + 1, count + 1))
        totals, before = dijkstra(graph, indices=count, return_predecessors=True)
        lasts = np.flatnonzero(self._to == end)
        path = [lasts[totals[lasts].argmin()]]
        while before[path[-1]] != count:
            path.append(before[path[-1]])
        return np.append(start, self._to[path[::-1]])

    def _keys_of(self, path: Indices) -> Indices:
        pairs = np.sort([path[:-1], path[1:]], axis=0).astype(np.int64)
        return pairs[0] * len(self._points) + pairs[1]

    def _legs(self, path: Indices) -> Indices:
        return np.searchsorted(self._keys, self._keys_of(path))
