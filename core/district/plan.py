"""Plans a district: chooses among candidate sites, then moves each site over the real ground."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..effort import NEW_SEARCH_UP_TO_LINKS
from ..errors import CableRouteError
from ..fields.engine import Engine
from ..grid import Floats, Indices, Mask, Points
from ..i18n import format_number, tr
from ..progress import Progress
from ..routing.access import Landings, Terrain
from ..routing.routes import Terminals
from .candidates import ConsumerCluster, candidate_sites, make_clusters, stretch
from .job import DistrictJob, DistrictOptions, DistrictPlan, ExistingSubstations
from .links import LinkedSites, link_candidates
from .problem import LocationProblem, common_feeds
from .refusals import (
    Label,
    check_count,
    check_loads,
    none_connected,
    why_left_out,
    why_no_plan,
    why_no_room,
)
from .solver import LocationSolver
from .zones import TracedZones, ZoneTracer, refine, set_apart

# Tuning: judgements, held against the benchmark districts.
# With each round of routes that prove too long, estimates must keep this share more in hand.
_CAUTION = 0.005
# Where the first attempt finds no plan, a second has more links: up to this many, or times as many.
_MAX_LINKS = 2_000_000
_MAX_GROWTH = 8.0
# How often striking links out may start a whole new search.
_MAX_SEARCHES = 3


class _Choice(NamedTuple):
    layout: TracedZones
    gap: float
    linked: Indices  # the consumers that have some site within reach


def land_consumers(
    terrain: Terrain, points: Points, permitted: Mask, existing: ExistingSubstations | None
) -> Landings:
    """Land each consumer on open ground that holds a permitted site or an existing substation."""
    if existing is not None and len(existing.points):
        everyone = np.concatenate([points, existing.points])
        landings = terrain.land_apart(everyone, terrain.grid.passable)
        ground = landings.ground[landings.landed[landings.landed >= len(points)]]
        permitted = permitted.copy()
        permitted[tuple(terrain.grid.cells_at(ground).T)] = True
    return terrain.land_apart(points, permitted)


def plan_district(
    engine: Engine,
    terrain: Terrain,
    consumers: Landings,
    loads: Floats,
    permitted: Mask,
    existing: ExistingSubstations | None,
    options: DistrictOptions,
    progress: Progress,
    weights: Floats | None = None,
    *,
    label: Label | None = None,
) -> DistrictPlan:
    """The cheapest substations found for some consumers, and whom each feeds.

    At least one consumer must have landed. `label` is how an error names a consumer.
    """
    existing, landed = existing or ExistingSubstations(), consumers.landed
    regions = np.unique(consumers.region[landed]).tolist()
    standing = terrain.land(existing.points, [regions] * len(existing.points))
    job = DistrictJob(
        engine,
        terrain,
        permitted,
        options,
        consumers.select(landed),
        np.asarray(loads, dtype=float)[landed],
        np.ones(len(landed)) if weights is None else np.asarray(weights, dtype=float)[landed],
        np.broadcast_to(options.max_length, len(loads)).astype(float)[landed],
        landed if options.buildings is None else options.buildings[landed],
        standing.select(standing.landed),
        np.asarray(existing.spare, dtype=float)[standing.landed],
    )

    def name(index: int) -> str:
        consumer = int(landed[index])
        return label(consumer) if label else tr("Consumer {number}", number=consumer + 1)

    check_loads(job, name)
    tracer, solver = ZoneTracer(job), LocationSolver(options.time_limit)
    layout, gap, linked = _choose_sites(tracer, solver, name, progress.part(0, 0.6))
    layout = refine(tracer, solver, layout, progress.part(0.6, 1))
    layout = set_apart(tracer, layout, progress.quiet())
    progress.advance(1.0)

    used = _in_order(job, layout)
    feeds = np.full(len(loads), -1)
    for substation, site in enumerate(used):
        feeds[landed[layout.feeds == site]] = substation
    fed = np.flatnonzero(feeds >= 0)
    left_out = {
        int(landed[index]): why_no_room(job) if index in linked else why_left_out(job, index)
        for index in np.flatnonzero(layout.feeds < 0).tolist()
    }
    return DistrictPlan(
        Terminals(consumers, layout.sites.select(used), feeds),
        np.append(standing.landed, -1)[np.minimum(used, len(job.spare))],
        np.bincount(feeds[fed], np.asarray(loads)[fed]).astype(float),
        [
            replace(route, consumer=consumer, substation=int(feeds[consumer]))
            for consumer, route in zip(fed.tolist(), layout.routes)
        ],
        {**consumers.reasons, **left_out},
        standing.reasons,
        layout.total,
        gap,
        solver.timed_out,
    )


def _in_order(job: DistrictJob, layout: TracedZones) -> Indices:
    """The sites in use: the existing ones as they came, then the new ones down the map."""
    used = np.unique(layout.feeds[layout.feeds >= 0])
    new = used[used >= len(job.spare)]
    return np.concatenate(
        [used[used < len(job.spare)], new[np.lexsort(layout.sites.points[new].T)]]
    )


def _choose_sites(
    tracer: ZoneTracer, solver: LocationSolver, label: Label, progress: Progress
) -> _Choice:
    """A layout that keeps all limits, and its gap. It leaves out who has no site within reach."""
    job = tracer.job
    clusters = make_clusters(job, progress.quiet())
    model = _build(job, clusters, 1.0, 1.0, progress.part(0, 0.3))
    growth = min(_MAX_GROWTH, _MAX_LINKS / max(len(model.lengths), 1))
    has_sites_to_spare = model.problem.is_new.sum() >= len(job.loads)
    is_hopeless = model.is_complete and has_sites_to_spare and np.isinf(job.limits).all()
    may_widen, leaves_out = growth >= 2 and not is_hopeless, job.options.leaves_out
    share = progress.part(0.3, 1)
    outcome = _solve(tracer, solver, model, label, share, leaves_out and not may_widen)
    if isinstance(outcome, str) and may_widen:
        clusters = [stretch(job, cluster) for cluster in clusters]
        widening = 1.0 if model.is_complete else growth**0.25
        model = _build(job, clusters, growth / widening**2, widening, progress.part(1, 1))
        solver.renew()
        outcome = _solve(tracer, solver, model, label, progress.part(1, 1), leaves_out)
    if isinstance(outcome, str):
        raise CableRouteError(outcome)
    return outcome


def _build(
    job: DistrictJob,
    clusters: list[ConsumerCluster],
    density: float,
    widening: float,
    progress: Progress,
) -> LinkedSites:
    sites = job.with_new_sites(candidate_sites(job, clusters, density, progress.part(0, 0.1)))
    model = link_candidates(job, clusters, sites, widening, progress.part(0.1, 1))
    progress.info(
        tr(
            "Candidate sites: {sites}. Links to consumers: {links}.",
            sites=format_number(len(sites.points)),
            links=format_number(len(model.lengths)),
        )
    )
    return model


def _solve(
    tracer: ZoneTracer,
    solver: LocationSolver,
    model: LinkedSites,
    label: Label,
    progress: Progress,
    leaves_out: bool,
) -> _Choice | str:
    """Solve and trace; while routes prove too long, strike their links out and repair.

    Gives the reason where no plan is found.
    """
    job, usable = tracer.job, np.ones(len(model.lengths), dtype=bool)
    feeds, unit = np.full(len(job.loads), -1), np.empty(0, dtype=np.intp)
    buildings = job.buildings.copy()
    for turn in itertools.count():
        if not usable.any():
            break
        before, share = unit, progress.quiet() if turn else progress
        apart, linked = _linked_part(model.problem.keep(usable))
        check_count(job, apart)
        problem, unit = apart.by_buildings(buildings[linked])
        start = common_feeds(feeds[linked], unit)
        if not np.array_equal(unit, before) or (
            usable.sum() <= NEW_SEARCH_UP_TO_LINKS and turn < _MAX_SEARCHES
        ):
            solution = solver.solve(problem, share.part(0, 0.8), start if turn else None)
        else:
            solution = solver.repair(problem, solution._replace(feeds=start), share)
        feeds[linked] = solution.feeds[unit]
        if problem.faults(solution.feeds):
            # Sooner a building on two substations than a consumer on none.
            is_joined = np.bincount(unit)[unit] > 1
            parted = linked[is_joined & ((feeds[linked] < 0) | bool(job.options.count))]
            if len(parted):
                buildings[parted] = -1 - parted
                continue
            if not (leaves_out and (solution.feeds < 0).any()):
                return why_no_plan(job, apart, feeds[linked], linked, label)
        layout = tracer.layout(model.sites, feeds.copy(), share.part(0.8, 1))
        too_long = np.flatnonzero((layout.lengths > job.limits) & (feeds >= 0))
        if not len(too_long):
            value = problem.value(solution.feeds)
            gap = float(np.clip(1 - solution.bound / value, 0, 1)) if value else 0.0
            return _Choice(layout, gap, linked)
        _strike_out(model, usable, layout, too_long, job.limits[too_long] * (1 - _CAUTION * turn))
        feeds[too_long] = -1
    raise none_connected(job, label)


def _linked_part(problem: LocationProblem) -> tuple[LocationProblem, Indices]:
    """The problem of the consumers that have a link, and which those are."""
    linked, consumer = np.unique(problem.consumer, return_inverse=True)
    return replace(problem, loads=problem.loads[linked], consumer=consumer), linked


def _strike_out(
    model: LinkedSites, usable: Mask, layout: TracedZones, consumers: Indices, limits: Floats
) -> None:
    """Drop each link that proved too long, and those to sites nearby that would fare no better."""
    problem, points = model.problem, model.sites.ground
    for consumer, limit in zip(consumers.tolist(), limits.tolist()):
        links, site = problem.of_consumer[consumer], layout.feeds[consumer]
        own = links[problem.site[links] == site][0]
        error = layout.lengths[consumer] - model.lengths[own]
        nearby = np.hypot(*(points[problem.site[links]] - points[site]).T) < limit / 3
        doubtful = nearby & problem.is_new[problem.site[links]]
        doubtful &= model.lengths[links] + error > limit
        # The shortest link is the consumer's last hope, and only its own route may rule it out.
        doubtful[np.where(usable[links], model.lengths[links], np.inf).argmin()] = False
        usable[links[doubtful]] = usable[own] = False
