"""The choice among the candidate sites, held to the real lengths of its routes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import CableRouteError
from ..grid import Indices, Mask
from ..i18n import format_number, tr
from ..progress import Progress
from .candidates import Tile, candidate_sites, make_tiles
from .job import Job
from .links import Model, link_candidates
from .problem import Problem
from .refusals import Label, check_count, no_plan
from .solver import Solver
from .zones import Layout, Tracer

# With each round of routes that prove too long, estimates must keep this share more in hand.
_CAUTION = 0.005
# How much farther the links reach in a second attempt, where the first leaves consumers over.
_WIDENING = 4.0


def choose_sites(
    tracer: Tracer, solver: Solver, label: Label, progress: Progress
) -> tuple[Layout, float]:
    """A layout that keeps all limits, and its gap. It leaves out who has no site within reach."""
    job = tracer.job
    tiles = make_tiles(job, progress.quiet())
    model = _build(job, tiles, 1.0, progress.part(0, 0.3))
    outcome = _solve(tracer, solver, model, label, progress.part(0.3, 1))
    if isinstance(outcome, CableRouteError) and not model.is_complete:
        model = _build(job, tiles, _WIDENING, progress.part(1, 1))
        outcome = _solve(tracer, solver, model, label, progress.part(1, 1))
    if isinstance(outcome, CableRouteError):
        raise outcome
    return outcome


def _build(job: Job, tiles: list[Tile], widening: float, progress: Progress) -> Model:
    sites = job.with_new_sites(candidate_sites(job, tiles, progress.part(0, 0.1)))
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
) -> tuple[Layout, float] | CableRouteError:
    """Solve and trace; while routes prove too long, strike their links out and repair."""
    job, usable = tracer.job, np.ones(len(model.lengths), dtype=bool)
    feeds, caution = np.full(len(job.loads), -1), 0.0
    linked, solution = np.empty(0, dtype=np.intp), None
    while usable.any():
        before = linked
        problem, linked = _linked_part(model.problem.keep(usable))
        check_count(job, problem)
        if solution is None or len(linked) < len(before):
            solution = solver.solve(problem, progress.part(0 if solution is None else 0.8, 0.8))
        else:
            solution = solver.repair(problem, solution._replace(feeds=feeds[linked]), progress)
        if problem.faults(solution.feeds):
            return no_plan(job, problem, solution.feeds, lambda i, of=linked: label(int(of[i])))
        feeds = np.full(len(job.loads), -1)
        feeds[linked] = solution.feeds
        layout = tracer.layout(model.sites, feeds, progress.part(1 if caution else 0.8, 1))
        too_long = np.flatnonzero((layout.lengths > job.limits) & (feeds >= 0))
        if not len(too_long):
            value = problem.value(solution.feeds)
            return layout, min(max(1 - solution.bound / value, 0.0), 1.0) if value else 0.0
        caution += _CAUTION
        _strike_out(model, usable, layout, too_long, job.limits[too_long] * (1 - caution))
        feeds[too_long] = -1
    return Layout(model.sites, np.full(len(job.loads), -1), [], job.loads * 0, job.loads * 0, 0), 0


def _linked_part(problem: Problem) -> tuple[Problem, Indices]:
    """The problem of the consumers that have a link, and which those are."""
    linked, consumer = np.unique(problem.consumer, return_inverse=True)
    return replace(problem, loads=problem.loads[linked], consumer=consumer), linked


def _strike_out(
    model: Model, usable: Mask, layout: Layout, consumers: Indices, limits: np.ndarray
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
