"""The extension of a network, step by step: amend it, connect the applicants, reinforce it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from ..errors import CableRouteError
from ..finish.conditions import Ground
from ..finish.design import ConnectionOption, Extension
from ..finish.lead_ins import lay_on_ground
from ..grid import Points
from ..i18n import tr
from ..network.editing import areas_of, line_from_busbar, united
from ..network.marks import identified, unmarked
from ..network.model import Consumer, Network, NetworkBuilder
from ..progress import Progress
from ..search.brief import DesignRules
from ..search.design import design
from .amending import rerouted, via_points, without_idle_lines
from .connecting import Area, Connector, ranked_options
from .reinforcing import reinforced
from .routing import Router
from .trials import ChangeCheck

MOST_OPTIONS = 5
# Tuning; judgements. With more applicants than this, one order of them is tried, and fewer ways.
_FEW_APPLICANTS, _WAYS_FOR_MANY = 10, 2
# An area may hand load to so many of the others, within these metres of it.
_NEIGHBOURS, _NEIGHBOUR_M = 2, 100.0


class _Work(NamedTuple):
    """The areas once the applicants are connected, with each applicant's ways by its id."""

    areas: list[Area]
    passing: dict[int, list[ConnectionOption]]
    ruled_out: dict[int, list[ConnectionOption]]

    @property
    def rank(self) -> tuple[int, float]:
        return -sum(map(bool, self.passing.values())), sum(
            ways[0].cost for ways in self.passing.values() if ways
        )


def extend(
    given: Network,
    ground: Ground,
    rules: DesignRules,
    progress: Progress,
    via: Points | None = None,
    *,
    reinforce: bool = True,
) -> tuple[Network, Extension]:
    """The given network with all its new consumers fed, and what the work was chosen from.

    Spans that are there keep their ids. With applicants, `reinforce` mends only what they would
    make worse; with none, all that fails.
    """
    given = lay_on_ground(identified(given), ground.grid)[0]
    judge = ChangeCheck(ground, rules, progress.quiet(), reinforce, {})
    router = Router(ground, rules, progress)
    applicants = [given.consumers[i] for i in given.unfed if given.consumers[i].state.is_built]
    passes = via_points(given, np.empty((0, 2)) if via is None else via)

    areas = [Area(each, judge) for each in areas_of(without_idle_lines(given))]
    for index, area in enumerate(areas):
        if any(span.reroute for span in area.network.spans):
            judge.tolerate(area.network)
            network = rerouted(area.network, passes, router)
            areas[index] = Area(network, judge, judge.attempt(network))
    work = _connect(
        areas, applicants, Connector(judge, router, MOST_OPTIONS), progress.part(0, 0.7)
    )
    if not applicants and reinforce:
        parts, worse = _reinforce_all([a.network for a in work.areas], judge, router, progress)
    else:
        final = [
            reinforced(area.attempt, judge, router) if area.is_changed else None
            for area in progress.part(0.7, 1).each(work.areas)
        ]
        parts = [(done or area).network for done, area in zip(final, work.areas)]
        worse = {
            e.network.spans[s.span].id for e in final if e for s in e.shortfalls if s.span >= 0
        }

    network = _as_given(given, united(parts), work, router)
    options = [
        option
        for id, ways in work.passing.items()
        for option in ranked_options([*ways, *work.ruled_out[id]], len(ways), MOST_OPTIONS)
    ]
    excused = [bool(span.id) and span.id not in worse for span in network.spans]
    return network, Extension(given, sorted(options, key=lambda each: each.consumer), excused)


def _connect(
    areas: list[Area], applicants: Sequence[Consumer], connector: Connector, progress: Progress
) -> _Work:
    """The cheapest of a few plans: two orders of the applicants, and substations of their own."""
    placed = [each for each in applicants if np.isfinite(each.point).all()]

    def remoteness(applicant: Consumer) -> tuple[float, ...]:
        here = LineString([applicant.point, applicant.point])
        return min(area.shape.distance(here) for area in areas), *applicant.point

    orders = [sorted(placed, key=remoteness, reverse=True)]
    if len(placed) > _FEW_APPLICANTS:
        connector = replace(connector, ways=_WAYS_FOR_MANY)
    elif len(placed) > 1:
        orders.append(orders[0][::-1])
    plans = [
        _in_turn(
            areas, order, connector, progress.part(done / len(orders), (done + 1) / len(orders))
        )
        for done, order in enumerate(orders)
    ]
    best, judge = min(plans, key=lambda each: each.rank), connector.judge
    plans = [best]
    if left := [each for each in placed if not best.passing[each.id]]:
        plans.append(_with_substations(best, best.areas, left, judge))
    cheapest = judge.rules.prices.substation(1, 1.0)
    if len(left) < len(placed) and plans[-1].rank[1] > cheapest:
        plans.append(_with_substations(best, areas, placed, judge))
    return min(plans, key=lambda each: each.rank)


def _in_turn(
    areas: list[Area], applicants: Sequence[Consumer], connector: Connector, progress: Progress
) -> _Work:
    work = _Work(list(areas), {}, {})
    for applicant in progress.each(applicants):
        found = connector.connections(work.areas, applicant)
        work.passing[applicant.id] = [each.option for each in found if each.area]
        work.ruled_out[applicant.id] = [each.option for each in found if not each.area]
        if found and found[0].area:
            work.areas[:] = [each for each in work.areas if each not in found[0].replaces]
            work.areas.append(found[0].area)
    return work


def _with_substations(
    work: _Work, areas: list[Area], applicants: Sequence[Consumer], judge: ChangeCheck
) -> _Work:
    """The work with some applicants fed from new substations, designed as any network is."""
    rules = replace(judge.rules, district=replace(judge.rules.district, count=0))
    silent = judge.progress.silent()
    try:
        found = design(NetworkBuilder([], applicants).build(), judge.ground, rules, silent)
    except CableRouteError:
        return work
    new = [Area(each, judge, judge.attempt(each)) for each in areas_of(unmarked(found))]
    passing = {**work.passing, **{each.id: [] for each in applicants}}
    for area in new:
        network, priced = area.network, area.attempt.design
        for consumer, supply in zip(network.consumers, priced.checked.supply):
            option = ConnectionOption(
                consumer=consumer.id,
                rank=0,
                source=tr("A new substation"),
                line=line_from_busbar(network, consumer.nodes[0]),
                # Those who share a substation share its cost evenly.
                cost=priced.total_cost / len(network.consumers),
                reinforcement=0.0,
                drop_pct=supply.drop_pct if supply else None,
            )
            passing[consumer.id] = [option, *work.passing[consumer.id]]
    return _Work([*areas, *new], passing, work.ruled_out)


def _reinforce_all(
    parts: list[Network], judge: ChangeCheck, router: Router, progress: Progress
) -> tuple[list[Network], set[int]]:
    """Each area mended in turn, with its neighbours at hand; and the spans that still fail."""
    failing = set()
    for substation in progress.each([each.id for part in parts for each in part.substations]):
        own = next(p for p in parts if any(each.id == substation for each in p.substations))
        strict = replace(judge, tolerated={})
        if not strict.attempt(own).shortfalls:
            continue
        shape = Area(own, strict).shape
        gaps = {part: Area(part, strict).shape.distance(shape) for part in parts if part is not own}
        near = [
            p for p in sorted(gaps, key=gaps.__getitem__)[:_NEIGHBOURS] if gaps[p] < _NEIGHBOUR_M
        ]
        for part in near:
            strict.tolerate(part)
        done = reinforced(strict.attempt(united([own, *near])), strict, router)
        failing |= {done.network.spans[each.span].id for each in done.shortfalls if each.span >= 0}
        parts = [p for p in parts if p is not own and p not in near] + areas_of(done.network)
    return parts, failing


def _as_given(given: Network, found: Network, work: _Work, router: Router) -> Network:
    """The network with its substations and consumers in the given order, and new ones last."""
    places = {each.id: place for place, each in enumerate(given.substations)}
    order = np.argsort([places.get(e.id, math.inf) for e in found.substations], kind="stable")
    consumers = [
        replace(each, nodes=(), reason=_why_not(each, work, router))
        if each.id in work.passing
        else replace(each, nodes=())
        for each in given.consumers
    ]
    builder = NetworkBuilder([found.substations[index] for index in order], consumers)
    for busbar, index in enumerate(order):
        builder.describe(busbar, id=found.nodes[index].id)
    rows = {each.id: index for index, each in enumerate(given.consumers)}
    builder.merge(found, np.argsort(order).tolist(), [rows[each.id] for each in found.consumers])
    built = builder.build()
    return replace(
        given,
        substations=built.substations,
        nodes=built.nodes,
        spans=built.spans,
        consumers=built.consumers,
        removed_spans=found.removed_spans,
    )


def _why_not(applicant: Consumer, work: _Work, router: Router) -> str:
    if work.passing[applicant.id]:
        return ""
    if ruled_out := work.ruled_out[applicant.id]:
        return tr("no way to connect it passes: {reason}", reason=ruled_out[0].reason)
    reasons = router.land(applicant.point[None]).reasons
    return reasons.get(0, tr("no route reaches it from the network"))
