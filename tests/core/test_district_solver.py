"""The discrete problem, against exhaustive search."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cableroute.core.district import solver
from cableroute.core.district.problem import LocationProblem, relax
from cableroute.core.district.solver import LocationSolver
from cableroute.core.errors import Cancelled
from cableroute.core.progress import Progress

# It came with scipy 1.9. Without it nothing is proved, and the search alone must come close.
HAS_HIGHS = hasattr(solver.optimize, "milp")


def scatter(seed, consumers, sites, *, capacity, count, existing=0, reach=np.inf):
    """A problem on a square of side 100, and its dense costs."""
    random = np.random.default_rng(seed)
    costs = cdist(random.uniform(0, 100, (consumers, 2)), random.uniform(0, 100, (sites, 2)))
    loads = random.integers(0, 10, consumers).astype(float)
    is_new = np.arange(sites) >= existing
    room = np.where(is_new, capacity, random.integers(0, capacity, sites)).astype(float)
    costs[(costs > reach) | (loads[:, None] > room)] = np.inf
    consumer, site = np.nonzero(np.isfinite(costs))
    opening = 0.0 if count else 60.0
    return LocationProblem(
        loads, room, is_new, consumer, site, costs[consumer, site], opening, count
    ), costs


def values(problem, costs, solutions):
    """The cost of each solution, from the definition; inf where it breaks a rule."""
    takes = solutions[:, :, None] == np.arange(costs.shape[1])
    built = (takes.any(axis=1) & problem.is_new).sum(axis=1)
    holds = ((takes * problem.loads[:, None]).sum(axis=1) <= problem.capacity).all(axis=1)
    holds &= (solutions >= 0).all(axis=1) & (problem.count is None or built == problem.count)
    totals = costs[np.arange(len(costs)), solutions].sum(axis=1) + problem.opening * built
    return np.where(holds, totals, np.inf)


EVERY_ASSIGNMENT = np.array(list(itertools.product(range(5), repeat=7)))


@pytest.mark.parametrize("seed", range(24))
def test_small_problems_match_exhaustive_search(seed):
    count = [None, 2, 3, None][seed % 4]
    problem, costs = scatter(seed, 7, 5, capacity=16, count=count, existing=seed % 3, reach=80)
    best = values(problem, costs, EVERY_ASSIGNMENT).min()
    solution = LocationSolver(20).solve(problem, Progress())
    [value] = values(problem, costs, solution.feeds[None])
    if not HAS_HIGHS:
        assert value <= 1.02 * best and solution.bound <= best * (1 + 1e-7)
        return
    assert value == pytest.approx(best, rel=1e-4)
    if np.isfinite(best):
        assert best * (1 - 2e-4) <= solution.bound <= best * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_and_its_excesses_hold_for_every_solution(seed):
    problem, costs = scatter(seed, 7, 5, capacity=18, count=[None, 3][seed % 2], existing=seed % 3)
    relaxation = relax(problem, 15 * seed, lambda _: False)
    totals = values(problem, costs, EVERY_ASSIGNMENT)
    least = relaxation.bound + relaxation.site_excess[problem.site] + relaxation.link_excess
    assert np.isfinite(totals).any()
    for consumer, site, bound in zip(problem.consumer, problem.site, least):
        assert totals[EVERY_ASSIGNMENT[:, consumer] == site].min() >= bound - 1e-6


def test_a_large_problem_is_near_its_bound_and_repeatable():
    problem, costs = scatter(1, 150, 120, capacity=70, count=None, existing=3, reach=45)
    searches = [LocationSolver(60), LocationSolver(60)]
    first, second = (search.solve(problem, Progress()) for search in searches)
    [value] = values(problem, costs, first.feeds[None])
    assert first.bound <= value <= 1.04 * first.bound
    assert (first.feeds == second.feeds).all() or any(search.timed_out for search in searches)


def test_there_is_a_solution_without_time_and_without_highs(monkeypatch):
    monkeypatch.setattr(
        solver, "solve_exactly", lambda *_: solver.HighsOutcome(None, -np.inf, True)
    )
    problem, costs = scatter(2, 150, 120, capacity=70, count=12)
    search = LocationSolver(0)
    solution = search.solve(problem, Progress())
    assert solution.bound <= values(problem, costs, solution.feeds[None])[0] < np.inf
    assert search.timed_out


@pytest.mark.skipif(not HAS_HIGHS, reason="this scipy has no HiGHS")
def test_highs_gets_short_calls_and_none_after_a_cancel(monkeypatch):
    limits, milp = [], solver.optimize.milp

    def watched(*arguments, options, **keywords):
        limits.append(options["time_limit"])
        return milp(*arguments, options=options, **keywords)

    monkeypatch.setattr(solver.optimize, "milp", watched)
    problem, _ = scatter(3, 80, 60, capacity=30, count=None)
    with pytest.raises(Cancelled):
        LocationSolver(600).solve(problem, Progress(is_cancelled=lambda: bool(limits)))
    assert limits == [2.0]
