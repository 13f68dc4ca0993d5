"""Lays a searched network's crossings anew, each as one straight leg at a lawful angle.

A search sees only cells, and cannot hold an angle. So the route on each side is led to a straight
leg, placed where it costs least. All the spans of a trench move together, and what cannot be mended
stays as it is, to be flagged.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cables.records import OK
from ..grid import CostGrid, Points, without_repeats
from ..land.records import Land
from ..network.records import Network, NodeKind
from ..progress import Progress
from ..trenches.digging import lead_in_legs
from ..trenches.network import node_lines
from .finding import meet, span_in_context
from .gates import OVERHANG, REACH, Gates, Ground, Tail, best_rejoins, cable_cost, propose_gates
from .lines import SAME_PLACE, Edges, Way
from .norms import least_angle
from .passages import Crossables, Passage

Place = tuple[float, ...]
Group = dict[int, Passage]  # the spans that cross at one place
# The price of a metre on closed land, and how much more of it a new route may take: 5 cm.
_CLOSED, _MORE_CLOSED = 1e9, 5e7
_MOST_TRIALS = 40
# In metres. Crossings nearer to each other than this take one leg.
_TOGETHER = 2 * OVERHANG


def square(
    network: Network, crossables: Crossables, grid: CostGrid, land: Land | None, progress: Progress
) -> Network:
    faulty = [
        each for each in meet(network, crossables, progress.quiet()) if each.passage.status != OK
    ]
    if not faulty:
        return network
    for span in dict.fromkeys(each.span for each in faulty):
        network = _with_joints_off_the_road(network, span, crossables)
    works = _Works(network, crossables, grid, land)
    # A crossing that was hemmed in by its neighbour may have room once that one is mended.
    for share in (progress.part(0, 0.8), progress.part(0.8, 1)):
        tried: set[Place] = set()
        while place := next((each for each in works.faults if each not in tried), None):
            share.advance(len(tried) / (len(tried) + len(works.faults)))
            tried.add(place)
            works.mend(dict(works.faults[place]))
    spans = [
        replace(span, line=way.line) if way.length else span
        for span, way in zip(network.spans, works.ways)
    ]
    return replace(network, spans=spans)


def _with_joints_off_the_road(network: Network, span: int, crossables: Crossables) -> Network:
    """A joint in a faulty crossing slides back along its trunk, whose branches start earlier."""
    for at_end in (False, True) if span < len(network.spans) else ():
        node = network.spans[span].end if at_end else network.spans[span].start
        if network.nodes[node].kind is not NodeKind.JOINT:
            continue
        way, start = span_in_context(network, span)
        here = start + at_end * network.spans[span].length
        over = [each for each in crossables.passages(way) if each.enters < here < each.leaves]
        trunk = Way(network.spans[network.span_into[node]].line)
        back = here - min((each.enters for each in over), default=here) + OVERHANG
        if all(each.status == OK for each in over) or back > min(trunk.length - 1, REACH):
            continue
        spans, nodes, cut = list(network.spans), list(network.nodes), trunk.length - back
        kept, moved = trunk.between(0, cut), trunk.between(cut, trunk.length)
        spans[network.span_into[node]] = replace(spans[network.span_into[node]], line=kept)
        for branch in network.spans_from[node]:
            spans[branch] = replace(spans[branch], line=np.vstack([moved, spans[branch].line[1:]]))
        nodes[node] = replace(nodes[node], point=kept[-1])
        network = replace(network, spans=spans, nodes=nodes)
    return network


class _Works:
    """The spans' lines as they now lie, and their faulty crossings."""

    def __init__(
        self, network: Network, crossables: Crossables, grid: CostGrid, land: Land | None
    ) -> None:
        self._network, self._crossables, self._grid, self._land = network, crossables, grid, land
        lines = node_lines(dict(enumerate(span.line for span in network.spans)))
        self.ways = [Way(line) for line in lines.values()]
        self.faults: dict[Place, Group] = {}
        self._passages: dict[int, list[Passage]] = {}
        self._boxes = np.zeros((len(self.ways), 2, 2))
        self._dug = np.empty((0, 2, 2))
        for span, way in enumerate(self.ways):
            self._lay(span, way, crossables.passages(way))

    def _lay(self, span: int, way: Way, passages: list[Passage]) -> None:
        for place in self._faulty_places(span):
            self.faults.get(place, {}).pop(span, None)
            if not self.faults.get(place, True):
                del self.faults[place]
        self.ways[span], self._passages[span] = way, passages
        self._boxes[span] = way.line.min(axis=0), way.line.max(axis=0)
        for place, passage in self._faulty_places(span).items():
            self.faults.setdefault(place, {})[span] = passage

    def _faulty_places(self, span: int) -> dict[Place, Passage]:
        """A place is two points, and so has a direction."""
        return {
            tuple(self.ways[span].at([each.middle, each.middle + 0.01]).round(4).ravel()): each
            for each in self._passages.get(span, [])
            if each.status != OK
        }

    def mend(self, group: Group) -> None:
        first, passage = next(iter(group.items()))
        way, together = self.ways[first], self._together(first, passage)
        stretch = way.between(together[0].enters, together[-1].leaves)
        low, high = stretch.min(axis=0) - 2 * REACH, stretch.max(axis=0) + 2 * REACH
        is_near = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        near = np.flatnonzero(is_near).tolist()
        junctions = _junctions([self.ways[span].line for span in near])
        sides = [self._tails(group, sign, junctions) for sign in (-1, 1)]
        ground = self._ground(group, stretch, [tail for tails in sides for tail in tails])
        least = max(least_angle(each.feature, self._crossables.road_angle) for each in together)
        hardest = [max(tails, key=lambda tail: tail.is_stuck) for tails in sides]
        gates = propose_gates(way, together, passage, least, hardest)
        starts, ends, costs = self._priced(gates, ground, way.at(passage.middle))
        costs += cable_cost(len(group), starts, ends)
        rejoins, old = [], 0.0
        for tails, (others, own) in zip(sides, ((ends, starts), (starts, ends))):
            for tail in tails:
                cost, chainages = best_rejoins(ground, tail, others, own)
                costs += cost
                old += ground.price_line(tail.way.line)
                rejoins.append(chainages)
        settled = [span for span in near if span not in group and not self._faulty_places(span)]
        trenches = Edges(self.ways[span].line for span in settled)
        best = None
        for gate in np.argsort(costs, kind="stable")[:_MOST_TRIALS].tolist():
            if not costs[gate] < old + _MORE_CLOSED:
                break
            leg = np.array([starts[gate], ends[gate]])
            if laid := self._trial(group, sides, leg, [each[gate] for each in rejoins]):
                is_apart = not any(_crosses(trenches, each[2]) for each in laid.values())
                best = (leg, laid) if is_apart or best is None else best
                if is_apart:
                    break
        if best is not None:
            self._dug = np.concatenate([self._dug, [best[0], best[0][::-1]]])
            for span, (new, passages, _) in best[1].items():
                self._lay(span, new, passages)

    def _priced(
        self, gates: Gates, ground: Ground, centre: Points
    ) -> tuple[Points, Points, Points]:
        """The legs with their digging, and after them those nearby that are dug already."""
        digging = ground.price(gates.starts, gates.ends) + ground.ordinary * gates.penalty
        heading = gates.ends[0] - gates.starts[0]
        is_near = np.hypot(*(self._dug.mean(axis=1) - centre).T) < REACH
        dug = self._dug[is_near & (np.diff(self._dug, axis=1)[:, 0] @ heading > 0)]
        # Its land may be closed to these spans, though.
        again = ground.price(dug[:, 0], dug[:, 1])
        return (
            np.vstack([gates.starts, dug[:, 0]]),
            np.vstack([gates.ends, dug[:, 1]]),
            np.append(digging, np.where(again < _MORE_CLOSED, 0, again)),
        )

    def _together(self, span: int, passage: Passage) -> list[Passage]:
        """The passage and its close neighbours, where they run the same way."""
        ruled = [
            each
            for each in self._passages[span]
            if least_angle(each.feature, self._crossables.road_angle)
            and abs(each.along @ passage.along) > 0.9
        ]
        first = last = next(index for index, each in enumerate(ruled) if each is passage)
        while first and ruled[first].enters - ruled[first - 1].leaves < _TOGETHER:
            first -= 1
        while last + 1 < len(ruled) and ruled[last + 1].enters - ruled[last].leaves < _TOGETHER:
            last += 1
        return ruled[first : last + 1]

    def _tails(self, group: Group, sign: int, junctions: set[Place]) -> list[Tail]:
        """The different routes before (-1) or after (1) the crossing, each up to a junction."""
        tails: dict[Place, Tail] = {}
        for span, passage in group.items():
            way, together = self.ways[span], self._together(span, passage)
            if sign > 0:
                rest = Way(way.between(passage.middle, way.length))
                clear = max(each.leaves for each in together) - passage.middle
            else:
                rest = Way(way.between(0, passage.middle)[::-1])
                clear = passage.middle - min(each.enters for each in together)
            stops = [
                chainage
                for chainage, vertex in zip(rest.chainages, map(tuple, rest.line.tolist()))
                if chainage > clear + OVERHANG - 0.1 and vertex in junctions
            ]
            if rest.length:
                stops += rest.chainages[:-1][lead_in_legs(self._grid, [rest.line])[0]].tolist()
            limit = min(*stops, clear + REACH, rest.length)
            line = rest.between(0, limit)
            onward = rest.at(limit + 0.01) - line[-1]
            tail = Tail(Way(line), clear, onward if limit < rest.length else np.zeros(2), [])
            tails.setdefault((*line[-1].round(4), round(limit, 4)), tail).spans.append(span)
        return list(tails.values())

    def _ground(self, group: Group, stretch: Points, tails: Sequence[Tail]) -> Ground:
        lines = np.vstack([stretch, *(tail.way.line for tail in tails)])
        window = self._grid.window_around(lines, 1.5 * REACH)
        grid, origin = self._grid.crop(window)
        ordinary = float(np.median(grid.cost[grid.passable])) if grid.passable.any() else 1.0
        if self._land is not None:
            network = self._network
            fed = {index for span in group for index in network.consumers_beyond[span]}
            own = [set(self._land.plots_at(network.consumers[index].point)) for index in fed]
            labels = set.intersection(*own) if own else set()
            is_open, plots = self._land.open_to_trunks[window], self._land.plot_labels[window]
            # Only the last stretch to one consumer may leave public land.
            cells = tuple(grid.cells_at(lines - origin).T)
            if len(fed) == 1 and (~is_open[cells] & (plots[cells] == 0)).any():
                labels.add(0)
            grid = grid.with_cost(grid.cost + _CLOSED * ~(is_open | np.isin(plots, list(labels))))
        return Ground(grid, origin, ordinary)

    def _trial(
        self, group: Group, sides: Sequence[list[Tail]], leg: Points, rejoins: Sequence[float]
    ) -> dict[int, tuple[Way, list[Passage], Way]] | None:
        """Each span's new line, its passages and its new stretch; None unless all are better."""
        places = defaultdict(list)
        for tail, chainage in zip([*sides[0], *sides[1]], rejoins):
            for span in tail.spans:
                places[span].append((chainage, tail.way.between(0, chainage)[-1]))
        laid = {}
        for span, ((back, start), (on, end)) in places.items():
            old, middle = self.ways[span], group[span].middle
            stretch = np.vstack([start, leg, end])
            before, after = old.between(0, middle - back), old.between(middle + on, old.length)
            way = Way(np.vstack([old.line[:1], before[:-1], stretch, after[1:], old.line[-1:]]))
            passages = self._crossables.passages(way)
            if _faults(passages) >= _faults(self._passages[span]):
                return None
            laid[span] = way, passages, Way(stretch)
        return laid


def _faults(passages: Sequence[Passage]) -> int:
    return sum(each.status != OK for each in passages)


def _junctions(lines: Sequence[Points]) -> set[Place]:
    neighbours: dict[Place, set[Place]] = defaultdict(set)
    ends: set[Place] = set()
    for line in lines:
        vertices = list(map(tuple, without_repeats(line).tolist()))
        ends.update((vertices[0], vertices[-1]))
        for first, second in zip(vertices, vertices[1:]):
            neighbours[first].add(second)
            neighbours[second].add(first)
    return ends | {vertex for vertex, others in neighbours.items() if len(others) > 2}


def _crosses(trenches: Edges, way: Way) -> bool:
    """To meet a trench at a vertex is to join it."""
    cuts = trenches.cuts(way).chainage
    return bool((np.abs(cuts[:, None] - way.chainages).min(axis=1) > 1e3 * SAME_PLACE).any())
