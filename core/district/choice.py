"""The choice among the candidate sites, held to the real lengths of its routes."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from ..errors import CableRouteError
from ..grid import Floats, Indices, Mask
from ..i18n import format_number, tr
from ..progress import Progress
from .candidates import Tile, candidate_sites, make_tiles, stretch
from .job import Job
from .links import Model, link_candidates
from .problem import Problem
from .refusals import Label, check_count, none_connected, why_no_plan
from .solver import Solver
from .zones import Layout, Tracer

# With each round of routes that prove too long, estimates must keep this share more in hand.
_CAUTION = 0.005
# Where the first attempt finds no plan, a second has more links: up to this many, or times as many.
_MAX_LINKS = 2_000_000
_MAX_GROWTH = 8.0
# With no more links than this, striking some out is worth a whole new search, a few times.
_FEW_LINKS = 20_000
_MAX_SEARCHES = 3


def choose_sites(
    tracer: Tracer, solver: Solver, label: Label, progress: Progress
) -> tuple[Layout, float]:
    """A layout that keeps all limits, and its gap. It leaves out who has no site within reach."""
    job = tracer.job
    tiles = make_tiles(job, progress.quiet())
    model = _build(job, tiles, 1.0, 1.0, progress.part(0, 0.3))
    outcome = _solve(tracer, solver, model, label, progress.part(0.3, 1))
    growth = min(_MAX_GROWTH, _MAX_LINKS / max(len(model.lengths), 1))
    has_sites_to_spare = model.problem.is_new.sum() >= len(job.loads)
    is_hopeless = model.is_complete and has_sites_to_spare and np.isinf(job.limits).all()
    if isinstance(outcome, str) and growth >= 2 and not is_hopeless:
        tiles = [stretch(job, tile) for tile in tiles]
        widening = 1.0 if model.is_complete else growth**0.25
        model = _build(job, tiles, growth / widening**2, widening, progress.part(1, 1))
        solver.renew()
        outcome = _solve(tracer, solver, model, label, progress.part(1, 1))
    if isinstance(outcome, str):
        raise CableRouteError(outcome)
    return outcome


def _build(
    job: Job, tiles: list[Tile], density: float, widening: float, progress: Progress
) -> Model:
    sites = job.with_new_sites(candidate_sites(job, tiles, density, progress.part(0, 0.1)))
    model = link_candidates(job, tiles, sites, widening, progress.part(0.1, 1))
    progress.info(
        tr(
            "Candidate sites: {sites}. Links to consumers: {links}.",
            sites=format_number(len(sites.points)),
            links=format_number(len(model.lengths)),
        )
    )
    return model


def _solve(
    tracer: Tracer, solver: Solver, model: Model, label: Label, progress: Progress
) -> tuple[Layout, float] | str:
    """Solve and trace; while routes prove too long, strike their links out and repair.

    Gives the reason where no plan is found.
    """
    job, usable = tracer.job, np.ones(len(model.lengths), dtype=bool)
    feeds, linked = np.full(len(job.loads), -1), np.empty(0, dtype=np.intp)
    for turn in itertools.count():
        if not usable.any():
            break
        before, share = linked, progress.quiet() if turn else progress
        problem, linked = _linked_part(model.problem.keep(usable))
        check_count(job, problem)
        if len(linked) != len(before) or (usable.sum() <= _FEW_LINKS and turn < _MAX_SEARCHES):
            solution = solver.solve(problem, share.part(0, 0.8), feeds[linked] if turn else None)
        else:
            solution = solver.repair(problem, solution._replace(feeds=feeds[linked]), share)
        if problem.faults(solution.feeds):
            return why_no_plan(job, problem, solution.feeds, linked, label)
        feeds[linked] = solution.feeds
        layout = tracer.layout(model.sites, feeds.copy(), share.part(0.8, 1))
        too_long = np.flatnonzero((layout.lengths > job.limits) & (feeds >= 0))
        if not len(too_long):
            value = problem.value(solution.feeds)
            return layout, float(np.clip(1 - solution.bound / value, 0, 1)) if value else 0.0
        _strike_out(model, usable, layout, too_long, job.limits[too_long] * (1 - _CAUTION * turn))
        feeds[too_long] = -1
    raise none_connected(job, label)


def _linked_part(problem: Problem) -> tuple[Problem, Indices]:
    """The problem of the consumers that have a link, and which those are."""
    linked, consumer = np.unique(problem.consumer, return_inverse=True)
    return replace(problem, loads=problem.loads[linked], consumer=consumer), linked


def _strike_out(
    model: Model, usable: Mask, layout: Layout, consumers: Indices, limits: Floats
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
