"""Lays a searched network's crossings anew, each as one straight leg at a lawful angle.

A search sees only cells, and cannot hold an angle. So the route on each side is led to a straight
leg, placed where it costs least. All the spans of a trench move together, and what cannot be mended
stays as it is, to be flagged.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cables.lines import OK
from ..geometry.line_costs import lead_in_legs
from ..geometry.lines import leg_lengths
from ..grid import CostGrid, Points
from ..land.land import Land
from ..network.model import Network
from ..network.trenches import node_lines
from ..progress import Progress
from .detours import (
    OVERHANG,
    REACH,
    CrossingSide,
    Detour,
    Group,
    LocalCosts,
    Place,
    SquareLegs,
    best_rejoins,
    cable_cost,
    crosses,
    detours_by,
    junctions_of,
    propose_legs,
    with_joints_off_the_road,
    without_returns,
)
from .finding import meet
from .norms import least_angle
from .passages import SAME_PLACE, Crossables, Edges, MeasuredLine, Passage

# Tuning; all are judgements.
# The price of a metre on closed land, and how much more of it a new route may take: 5 cm.
_CLOSED, _MORE_CLOSED = 1e9, 5e7
_MOST_TRIALS = 40
# In metres. Crossings nearer to each other than this take one leg.
_TOGETHER = 2 * OVERHANG


def square(
    network: Network, crossables: Crossables, grid: CostGrid, land: Land | None, progress: Progress
) -> Network:
    """The network with each faulty crossing laid anew, where that can be."""
    faulty = [
        each for each in meet(network, crossables, progress.quiet()) if each.passage.status != OK
    ]
    if not faulty:
        return network
    for span in dict.fromkeys(each.span for each in faulty):
        network = with_joints_off_the_road(network, span, crossables)
    squaring = _Squaring(network, crossables, grid, land)
    squaring.mend_all(progress.part(0, 0.7))
    # Over a crossroads that is drawn as an area, one crossing must first become two.
    for place in progress.part(0.7, 0.8).each(list(squaring.faults)):
        group = dict(squaring.faults.get(place, {}))
        if any(each.feature.shape.area for each in group.values()):
            squaring.mend(group, may_split=True)
    # A crossing that was hemmed in by its neighbour may have room once that one is mended.
    squaring.mend_all(progress.part(0.8, 1))
    spans = [
        replace(span, line=route.line) if route.length else span
        for span, route in zip(network.spans, squaring.routes)
    ]
    return replace(network, spans=spans)


class _Squaring:
    """The spans' lines as they now lie, and their faulty crossings."""

    def __init__(
        self, network: Network, crossables: Crossables, grid: CostGrid, land: Land | None
    ) -> None:
        self._network, self._crossables, self._grid, self._land = network, crossables, grid, land
        lines = node_lines(dict(enumerate(span.line for span in network.spans)))
        self.routes = [MeasuredLine(line) for line in lines.values()]
        self.faults: dict[Place, Group] = {}
        self._passages: dict[int, list[Passage]] = {}
        self._boxes = np.zeros((len(self.routes), 2, 2))
        self._dug = np.empty((0, 2, 2))
        for span, route in enumerate(self.routes):
            self._lay(span, route, crossables.passages(route))

    def _lay(self, span: int, route: MeasuredLine, passages: list[Passage]) -> None:
        for place in self._faulty_places(span):
            self.faults.get(place, {}).pop(span, None)
            if not self.faults.get(place, True):
                del self.faults[place]
        self.routes[span], self._passages[span] = route, passages
        self._boxes[span] = route.line.min(axis=0), route.line.max(axis=0)
        for place, passage in self._faulty_places(span).items():
            self.faults.setdefault(place, {})[span] = passage

    def _faulty_places(self, span: int) -> dict[Place, Passage]:
        """A place is two points, and so has a direction."""
        return {
            tuple(self.routes[span].at([each.middle, each.middle + 0.01]).round(4).ravel()): each
            for each in self._passages.get(span, [])
            if each.status != OK
        }

    def mend_all(self, progress: Progress) -> None:
        tried: set[Place] = set()
        while place := next((each for each in self.faults if each not in tried), None):
            progress.advance(len(tried) / (len(tried) + len(self.faults)))
            tried.add(place)
            self.mend(dict(self.faults[place]))

    def mend(self, group: Group, *, may_split: bool = False) -> None:
        first, passage = next(iter(group.items()))
        route, together = self.routes[first], self._together(first, passage)
        stretch = route.between(together[0].enters, together[-1].leaves)
        low, high = stretch.min(axis=0) - 2 * REACH, stretch.max(axis=0) + 2 * REACH
        is_near = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        near = np.flatnonzero(is_near).tolist()
        junctions = junctions_of([self.routes[span].line for span in near])
        sides = [self._approaches(group, sign, junctions) for sign in (-1, 1)]
        ground = self._ground(
            group, stretch, [approach for approaches in sides for approach in approaches]
        )
        least = max(least_angle(each.feature, self._crossables.road_angle) for each in together)
        hardest = [max(approaches, key=lambda approach: approach.is_stuck) for approaches in sides]
        proposed = propose_legs(route, together, passage, least, hardest)
        starts, ends, costs = self._priced(proposed, ground, route.at(passage.middle))
        costs += cable_cost(len(group), starts, ends)
        rejoins, old = [], 0.0
        for approaches, (others, own) in zip(sides, ((ends, starts), (starts, ends))):
            for approach in approaches:
                cost, chainages = best_rejoins(ground, approach, others, own)
                costs += cost
                old += ground.price_line(approach.route.line)
                rejoins.append(chainages)
        settled = [span for span in near if span not in group and not self._faulty_places(span)]
        trenches = Edges(self.routes[span].line for span in settled)
        best = None
        for candidate in np.argsort(costs, kind="stable")[:_MOST_TRIALS].tolist():
            if not costs[candidate] < old + _MORE_CLOSED:
                break
            leg = np.array([starts[candidate], ends[candidate]])
            detours = detours_by(group, sides, leg, [each[candidate] for each in rejoins])
            distinct = {each.line.tobytes(): each for each in detours}.values()
            if all(self._is_better(each, may_split) for each in distinct):
                is_apart = not any(crosses(trenches, MeasuredLine(each.line)) for each in distinct)
                best = (leg, detours) if is_apart or best is None else best
                if is_apart:
                    break
        if best is not None:
            self._dug = np.concatenate([self._dug, [best[0], best[0][::-1]]])
            for detour in best[1]:
                new = without_returns(detour.within(self.routes[detour.span]))
                self._lay(detour.span, new, self._crossables.passages(new))

    def _priced(
        self, proposed: SquareLegs, ground: LocalCosts, centre: Points
    ) -> tuple[Points, Points, Points]:
        """The legs with their digging, and after them those nearby that are dug already."""
        digging = ground.price(proposed.starts, proposed.ends) + ground.ordinary * proposed.penalty
        heading = proposed.ends[0] - proposed.starts[0]
        is_near = np.hypot(*(self._dug.mean(axis=1) - centre).T) < REACH
        dug = self._dug[is_near & (np.diff(self._dug, axis=1)[:, 0] @ heading > 0)]
        # Its land may be closed to these spans, though.
        again = ground.price(dug[:, 0], dug[:, 1])
        return (
            np.vstack([proposed.starts, dug[:, 0]]),
            np.vstack([proposed.ends, dug[:, 1]]),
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

    def _approaches(self, group: Group, sign: int, junctions: set[Place]) -> list[CrossingSide]:
        """The different routes before (-1) or after (1) the crossing, each up to a junction."""
        approaches: dict[Place, CrossingSide] = {}
        for span, passage in group.items():
            route, together = self.routes[span], self._together(span, passage)
            if sign > 0:
                rest = MeasuredLine(route.between(passage.middle, route.length))
                clear = max(each.leaves for each in together) - passage.middle
            else:
                rest = MeasuredLine(route.between(0, passage.middle)[::-1])
                clear = passage.middle - min(each.enters for each in together)
            stops = [
                chainage
                for chainage, vertex in zip(rest.chainages, map(tuple, rest.line.tolist()))
                if chainage > clear + OVERHANG - 0.1 and vertex in junctions
            ]
            stops += self._short_of_the_next(span, passage, sign, rest, clear)
            if rest.length:
                stops += rest.chainages[:-1][lead_in_legs(self._grid, [rest.line])[0]].tolist()
            limit = min(*stops, clear + REACH, rest.length)
            line = rest.between(0, limit)
            onward = rest.at(limit + 0.01) - line[-1]
            approach = CrossingSide(
                MeasuredLine(line), clear, onward if limit < rest.length else np.zeros(2), []
            )
            approaches.setdefault((*line[-1].round(4), round(limit, 4)), approach).spans.append(
                span
            )
        return list(approaches.values())

    def _short_of_the_next(
        self, span: int, passage: Passage, sign: int, rest: MeasuredLine, clear: float
    ) -> list[float]:
        """Where an approach must stop, so as to leave a sound crossing beyond it as it is."""
        edges = (
            sign * ((each.enters if sign > 0 else each.leaves) - passage.middle)
            for each in self._passages[span]
            if each.status == OK and least_angle(each.feature, self._crossables.road_angle)
        )
        return [
            max(*rest.chainages[rest.chainages <= edge], edge - OVERHANG, (clear + edge) / 2)
            for edge in edges
            if edge > clear + SAME_PLACE
        ]

    def _ground(
        self, group: Group, stretch: Points, approaches: Sequence[CrossingSide]
    ) -> LocalCosts:
        lines = np.vstack([stretch, *(approach.route.line for approach in approaches)])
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
        return LocalCosts(grid, origin, ordinary)

    def _is_better(self, detour: Detour, may_split: bool) -> bool:
        """It has fewer faults or splits one, and its straight leg does not end in another road."""
        start, end = max(detour.start - REACH, 0), detour.end + REACH
        before = [each for each in self._passages[detour.span] if start <= each.middle <= end]
        route = detour.within(self.routes[detour.span], REACH)
        after = self._crossables.passages(route)
        faults = [each for each in after if each.status != OK]
        allowed = sum(each.status != OK for each in before)
        allowed += may_split and len(after) == len(before) + 1
        corners = detour.start - start + leg_lengths(detour.line[:3]).cumsum()
        return len(faults) < allowed and not any(
            each.enters < corner < each.leaves for each in faults for corner in corners
        )
