"""Connects one applicant after another, each where that adds least to the cost of the whole work.

One field from the applicant prices a route to every point of the network. The linear model adds
the cables and the reinforcement that each point would need, and the best few distinct ways are
routed and checked exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, MultiLineString

from ..cables.ampacity import GOVERNING_LENGTH_M
from ..cables.grouping import SAME_TRENCH_M
from ..finish.design import ConnectionOption
from ..geometry.lines import line_length, without_repeats
from ..grid import Floats, Indices, Points
from ..i18n import format_number, tr
from ..network.editing import NetworkEditor, line_from_busbar, united
from ..network.model import Consumer, Network, Span, State
from ..routing.access import Landings
from .quick_flow import QuickFlow
from .reinforcing import open_joint
from .routing import Router
from .taps import TapPoints, new_way_cost, tap_kind, tap_points, tapping_cost
from .trials import Attempt, ChangeCheck, explain

# Tuning; judgements.
# The network is looked at within so many times the way to the nearest busbar, and at least these
# metres; as far as a second busbar too, up to the last figure.
_REACH, _LEAST_REACH_M, _SECOND_BUSBAR_M = 1.5, 100.0, 300.0
# A route is taken to be at most so many times as long as the straight line.
_WINDING = 1.4
# In metres: the places on a span that are priced, and of those the ones that are weighed.
_STEP_M, _WEIGHED_EVERY = 0.5, 8
_MOST_WEIGHED = 600
# Taps so near one another, in metres, are one way to connect.
_SAME_PLACE_M = 10.0


class Area:
    """A part of the network that no span joins to the rest, with the work on it so far.

    Its mending is worked out afresh after each change, so that applicants share it.
    """

    def __init__(
        self, network: Network, judge: ChangeCheck, attempt: Attempt | None = None
    ) -> None:
        """Without `attempt` the network is as it stands, and is checked only when it is needed."""
        self.network, self._judge, self.is_changed = network, judge, attempt is not None
        if attempt is not None:
            self.attempt = attempt

    @cached_property
    def attempt(self) -> Attempt:
        """Its exact check, with nothing mended."""
        return self._judge.tolerate(self.network)

    @cached_property
    def mended(self) -> Attempt:
        """The same with its shortfalls mended in place, where that is allowed."""
        return self._judge.mended(self.attempt)

    @property
    def reinforcement(self) -> float:
        """What the mending costs. It may let the new lines be thinner, which is not counted."""
        raw, mended = self.attempt.design, self.mended.design
        pairs = zip(self.network.spans, raw.checked.lines, mended.checked.lines)
        thinner = sum(old.cable_cost - new.cable_cost for span, old, new in pairs if not span.cable)
        return mended.total_cost - raw.total_cost + thinner

    @cached_property
    def flow(self) -> QuickFlow:
        """Its linear model."""
        return self._judge.quick_flow(self.attempt)

    @cached_property
    def taps(self) -> TapPoints:
        """Where it can be tapped."""
        return tap_points(self.attempt.design, self._judge.rules.feeders.tap, _STEP_M)

    @cached_property
    def shape(self) -> MultiLineString:
        """Its lines, and its substations as lines of no length."""
        sites = ([each.point, each.point] for each in self.network.substations)
        return MultiLineString([*sites, *(span.line for span in self.network.spans)])


class Candidate(NamedTuple):
    """A point of connection, with a guess at what connecting there would cost."""

    cost: float
    area: Area
    tap: int  # its place in the area's taps
    # Whether the line is a feeder of its own, which only follows the new trench to this point.
    follows: bool = False


class Connection(NamedTuple):
    """A way to connect an applicant, checked exactly."""

    option: ConnectionOption
    replaces: Sequence[Area]
    area: Area | None  # that takes their place; None where the way is ruled out


@dataclass(frozen=True, eq=False)
class Connector:
    """Finds the ways to connect applicants to some areas."""

    judge: ChangeCheck
    router: Router
    ways: int  # how many distinct ones to check for each

    def connections(self, areas: Sequence[Area], applicant: Consumer) -> list[Connection]:
        """The ways that pass, the cheapest first, and then those that are ruled out."""
        landing = self.router.land(applicant.point[None])
        if not landing.region[0]:
            return []
        candidates = self._candidates(areas, applicant, landing)
        found = [each for c in candidates if (each := self._checked(areas, applicant, c))]
        return sorted(found, key=lambda each: (each.area is None, each.option.cost))

    def _candidates(
        self, areas: Sequence[Area], applicant: Consumer, landing: Landings
    ) -> list[Candidate]:
        """The best point on each feeder and busbar, as far as they lead; and the nearest point."""
        gate, rules = landing.ground[0], self.judge.rules
        gaps = sorted(math.dist(gate, e.point) for a in areas for e in a.network.substations)
        second = [gap + _SAME_PLACE_M for gap in gaps[1:2] if gap < _SECOND_BUSBAR_M]
        reach = max(_REACH * gaps[0], _LEAST_REACH_M, *second)
        reach = min(reach, float(np.max(rules.district.max_length)))
        here = LineString([gate, gate])
        near = [area for area in areas if area.shape.distance(here) <= reach]
        grid, origin = self.router.grid.crop(self.router.grid.window_around(gate[None], reach))
        field = rules.engine.field(grid, grid.cells_at(gate[None] - origin), self.judge.progress)
        bounds = []
        for area in near:
            points, busbars = area.taps.points.copy(), len(area.network.substations)
            points[:busbars] = self.router.terrain.land(
                points[:busbars], [landing.region.tolist()] * busbars
            ).ground
            [usable] = np.nonzero(grid.contains(points - origin))
            points = points[usable]
            # Cells overprice a short or slanting way, which the straight line then prices better.
            straight = rules.engine.price_segments(
                grid, np.tile(gate - origin, (len(points), 1)), points - origin
            )
            route = field[tuple(grid.cells_at(points - origin).T)]
            route = np.where(
                straight < 1.1 * route + grid.cost.min() * grid.cell_width, straight, route
            )
            crow = np.hypot(*(points - gate).T)
            metres = np.clip(route / grid.cost.min(), crow, _WINDING * crow)
            trench = route - self.router.cable_price * metres + area.taps.price[usable]
            kept = _thinned(area.taps, usable, trench)
            metres += landing.lead_in[0]
            bounds += [(trench[i], metres[i], area, int(usable[i])) for i in kept]
        bounds.sort(key=lambda each: each[:2])
        return self._leaders(bounds, applicant)

    def _leaders(
        self, bounds: Sequence[tuple[float, float, Area, int]], applicant: Consumer
    ) -> list[Candidate]:
        """`bounds` has the price of the trench to each tap and its metres, the cheapest first."""
        best: dict[tuple[object, ...], Candidate] = {}
        weighed, load = 0, applicant.load.power
        for trench, metres, area, tap in bounds:
            flow, network, span = area.flow, area.network, int(area.taps.span[tap])
            own = flow.choices[0].price * metres
            if span < 0:
                cost = trench + new_way_cost(flow, tap, metres, load)
                best[area, tap] = Candidate(cost, area, tap)
                continue
            head, path = network.heads[span], [*network.path_to(network.spans[span].start), span]
            is_new_trench = all(network.spans[each].state is State.NEW for each in path)
            if is_new_trench and (area, head, "own") not in best:
                along = (
                    network.metres_from_busbar[network.spans[span].start] + area.taps.metres[tap]
                )
                cost = new_way_cost(flow, network.substation_of(span), metres + along, load)
                cost += trench - area.taps.price[tap] + self.judge.rules.prices.way
                best[area, head, "own"] = Candidate(cost, area, tap, follows=True)
            plain = best.get((area, head, False))
            if weighed > _MOST_WEIGHED or (plain and plain.cost <= trench + own):
                continue
            if not _may_feed(area, span, applicant):
                continue
            weighed += 1
            share = area.taps.metres[tap] / max(network.spans[span].length, 1e-9)
            cables = tapping_cost(flow, span, share, metres, load, self.judge.rules.feeders.tap)
            cables -= flow.mending_cost(head)
            # More than a few sizes of its own cable would cost is reinforcement.
            key = area, head, cables > flow.choices[-1].price * metres
            if key not in best or trench + cables < best[key].cost:
                best[key] = Candidate(trench + cables, area, tap)
        ranked = sorted(best.values(), key=lambda each: each.cost)
        # The model does not see every check, and a line from a busbar is the likeliest to pass.
        ways = [each for each in ranked if each.area.taps.span[each.tap] < 0]
        nearest = [Candidate(0.0, area, tap) for _, _, area, tap in bounds[:1]]
        chosen = [*islice(_distinct(ranked), self.ways), *ways[:2], *nearest]
        return list({each[1:]: each for each in chosen}.values())

    def _checked(
        self, areas: Sequence[Area], applicant: Consumer, candidate: Candidate
    ) -> Connection | None:
        _, area, tap, follows = candidate
        route = self.router.line(area.taps.points[tap], applicant.point)
        if route is None:
            return None
        # A new cable warms those that it runs beside, whosever they are.
        beside = LineString(route).buffer(SAME_TRENCH_M)
        others = [
            each
            for each in areas
            if each is not area and each.shape.intersection(beside).length > GOVERNING_LENGTH_M
        ]
        before = [each.mended for each in (area, *others)]
        own, source = self._connected(area, tap, follows, route, applicant)
        network = united([own, *(each.network for each in others)])
        changed = Area(network, self.judge, self.judge.attempt(network))
        raw, mended = changed.attempt, changed.mended
        cost = mended.design.total_cost - sum(each.design.total_cost for each in before)
        mending = changed.reinforcement - sum(each.reinforcement for each in (area, *others))
        place = next(i for i, each in enumerate(network.consumers) if each.id == applicant.id)
        [inlet], supply = network.consumers[place].nodes, mended.design.checked.supply[place]
        reason = self._too_far(network, inlet)
        is_ruled_out = bool(reason) or mended.rank[0] > sum(each.rank[0] for each in before) + 1e-3
        if not reason and (is_ruled_out or mending > 0.5):
            reason = explain(mended if is_ruled_out else raw)
            if is_ruled_out and self.judge.may_reinforce:
                reason = tr("{reason}, and no larger cable or fuse mends it", reason=reason)
        option = ConnectionOption(
            consumer=applicant.id,
            rank=0,
            source=source,
            line=network.spans[network.span_into[inlet]].line,
            cost=cost,
            reinforcement=max(mending, 0.0),
            drop_pct=supply.drop_pct if supply else None,
            reason=reason,
        )
        return Connection(option, [area, *others], None if is_ruled_out else changed)

    def _connected(
        self, area: Area, tap: int, follows: bool, route: Points, applicant: Consumer
    ) -> tuple[Network, str]:
        """The area with the applicant's line, and its point of connection in words."""
        network, editor, taps = area.network, NetworkEditor(area.network), area.taps
        node, span = int(taps.node[tap]), int(taps.span[tap])
        busbar = network.substation_of(span) if span >= 0 else node
        name = network.substations[busbar].name or tr("a new substation")
        mark = (network.spans[span].mark if span >= 0 else "") or tr("a new line")
        if span < 0 or follows:
            source = tr("A way of {substation}", substation=name)
        elif node >= 0 and network.nodes[node].mark:
            source = tr("{node} of {substation}", node=network.nodes[node].mark, substation=name)
        else:
            source = tr("A tap on {line} of {substation}", line=mark, substation=name)
        if node < 0:
            kind = tap_kind(network.spans[span], self.judge.rules.feeders.tap)
            node = editor.cut(span, float(taps.metres[tap]), kind)
        if follows:
            trench = line_from_busbar(network, network.spans[span].start)
            route = without_repeats(np.vstack([trench, editor.spans[span].line, route]))
            editor, node = NetworkEditor(network), busbar
        open_joint(editor, node)
        editor.add(Span(node, editor.add_consumer(applicant), route))
        return editor.build(), source

    def _too_far(self, network: Network, inlet: int) -> str:
        length, most = network.metres_from_busbar[inlet], self.judge.rules.district.max_length
        if length <= np.max(most):
            return ""
        return tr(
            "{length} m from the substation is more than MAX_LENGTH", length=format_number(length)
        )


def ranked_options(
    connections: Sequence[ConnectionOption], passing: int, most: int
) -> Iterator[ConnectionOption]:
    """The first `passing` with their ranks, and then those of the rest that are nearer."""
    shown = connections[: min(passing, most)]
    yield from (replace(each, rank=rank) for rank, each in enumerate(shown, 1))
    chosen = line_length(connections[0].line) if passing else math.inf
    for each in connections[len(shown) :]:
        if each.reason and line_length(each.line) < chosen:
            yield each


def _thinned(taps: TapPoints, usable: Indices, prices: Floats) -> list[int]:
    """Of the usable taps that can be reached: the nodes, each span's cheapest, and a few more."""
    is_kept = (taps.node[usable] >= 0) | (usable % _WEIGHED_EVERY == 0)
    by_price = np.argsort(prices)
    is_kept[by_price[np.unique(taps.span[usable][by_price], return_index=True)[1]]] = True
    return np.flatnonzero(is_kept & np.isfinite(prices)).tolist()


def _distinct(ranked: Sequence[Candidate]) -> Iterator[Candidate]:
    """The candidates, less taps beside a better one, which are the same way to an engineer."""
    taken: list[Floats] = []
    for each in ranked:
        point = each.area.taps.points[each.tap]
        if each.follows or all(math.dist(point, other) > _SAME_PLACE_M for other in taken):
            yield each
            taken += [] if each.follows else [point]


def _may_feed(area: Area, span: int, applicant: Consumer) -> bool:
    """Categories I and II need a pair of feeders, or for category II a loop."""
    line = area.attempt.design.checked.lines[span]
    return applicant.load.feeders == 1 or line.demand.feeders > 1 or line.post_fault is not None
