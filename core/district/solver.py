"""Solves the discrete problem: as a whole where it is small, else a few zones at a time."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ..effort import HIGHS_SPARE_LINKS, HIGHS_UP_TO
from ..grid import Floats, Indices, Mask
from ..progress import Progress
from .heuristic import descend, search
from .problem import LocationProblem, Relaxation, relax

_LONGEST_CALL = 2.0  # seconds of one call of HiGHS
_TOLERANCE = 1e-4  # a solution this near to its bound counts as the best

# Tuning: judgements, held against the benchmark districts.
_ROUNDS_FOR_WHOLE = 600
_ROUNDS_FOR_PART = 150
_EXTRA_SITES = 6  # that HiGHS may choose from, besides those in use
_ZONES_FOR_REPAIR = (2, 4, 8)
# A part that is this near to its bound is left as it is.
_GOOD_ENOUGH = 4e-3
# Seconds beyond the time limit, for looking for any solution at all.
_GRACE = 10.0
_MAX_NODES = 20  # of one call of HiGHS


class _Sweep(NamedTuple):
    zones: int  # solved together
    with_highs: bool


_SWEEPS = (_Sweep(3, False), _Sweep(6, False), _Sweep(4, True))


class Solution(NamedTuple):
    """Each consumer's site, with the lower bound and the prices that gave it."""

    feeds: Indices
    bound: float
    prices: Floats


class LocationSolver:
    """Solves location problems. All its searches draw on one allowance of time."""

    def __init__(self, seconds: float) -> None:
        self.timed_out = False
        self._seconds = self._left = seconds
        self._deadline = 0.0

    def renew(self) -> None:
        """Start the allowance of time afresh."""
        self._left = self._seconds

    def solve(
        self, problem: LocationProblem, progress: Progress, feeds: Indices | None = None
    ) -> Solution:
        """The best solution found. There always is one, though it may have faults."""
        with self._running(0.8):
            halfway = time.monotonic() + max(self._remaining() / 2, 1.0)
            relaxation = self._relax(problem, _ROUNDS_FOR_WHOLE, halfway, progress)
            progress.advance(0.1)
            feeds = search(problem, relaxation, feeds, self._is_late, progress)
            bound = relaxation.bound
            for turn, sweep in enumerate(_SWEEPS):
                if problem.faults(feeds) or problem.value(feeds) * (1 - _TOLERANCE) > bound:
                    share = progress.part(0.1 + 0.3 * turn, 0.4 + 0.3 * turn)
                    feeds = self._sweep(problem, feeds, relaxation.prices, sweep, share)
            # The better the solution, the more links the bound rules out; so the whole comes last.
            feeds, bound = self._call_highs(problem, relaxation, feeds, progress)
        solution = Solution(feeds, bound, relaxation.prices)
        return self.repair(problem, solution, progress.quiet())

    def repair(self, problem: LocationProblem, solution: Solution, progress: Progress) -> Solution:
        """Feed the left-over consumers, changing only the zones near them."""
        feeds, tried = solution.feeds, np.zeros(len(problem.loads), dtype=bool)
        if problem.faults(feeds):
            feeds = descend(problem, feeds, progress)
        with self._running(1.0, _GRACE):
            while ((feeds < 0) & ~tried).any() and not self._is_late():
                seed = np.flatnonzero((feeds < 0) & ~tried)[:1]
                for zones in _ZONES_FOR_REPAIR:
                    members = _neighbourhood(problem, feeds, seed, zones)
                    feeds = self._solve_part(
                        problem, feeds, members, solution.prices, True, progress
                    )
                    if feeds[seed[0]] >= 0 or len(members) == len(feeds):
                        break
                tried[members if feeds[seed[0]] < 0 else seed] = True
        # The quick way to feed them may have opened sites that their neighbours make needless.
        with self._running(0.5):
            mended = (solution.feeds < 0) & (feeds >= 0)
            feeds = self._sweep(problem, feeds, solution.prices, _SWEEPS[-1], progress, mended)
        return solution._replace(feeds=feeds)

    def reassign(self, problem: LocationProblem, feeds: Indices, progress: Progress) -> Indices:
        """Improve a solution whose sites are chosen already."""
        feeds = descend(problem, feeds, progress)
        with self._running(0.5):
            relaxation = self._relax(problem, _ROUNDS_FOR_PART, self._deadline, progress)
            return self._call_highs(problem, relaxation, feeds, progress)[0]

    def _relax(
        self, problem: LocationProblem, rounds: int, until: float, progress: Progress
    ) -> Relaxation:
        def stop(_: float) -> bool:
            progress.check()
            return self._is_past(until)

        return relax(problem, rounds, stop)

    def _sweep(
        self,
        problem: LocationProblem,
        feeds: Indices,
        prices: Floats,
        sweep: _Sweep,
        progress: Progress,
        around: Mask | None = None,
    ) -> Indices:
        """Solve each zone, or those of some consumers, with its nearest ones, until none gains."""
        (zones, with_highs), seen = sweep, set()
        waiting = np.ones(len(feeds), dtype=bool) if around is None else around.copy()
        done = 0.0
        while (waiting & (feeds >= 0)).any() and not self._is_late():
            done = max(done, 1 - waiting.mean())
            progress.advance(done)
            zone = np.flatnonzero(feeds == feeds[(waiting & (feeds >= 0)).argmax()])
            waiting[zone] = False
            members = _neighbourhood(problem, feeds, zone, zones)
            state = members.tobytes(), feeds[members].tobytes()
            if state not in seen and len(members) < len(feeds):
                seen.add(state)
                before, feeds = (
                    feeds,
                    self._solve_part(problem, feeds, members, prices, with_highs, progress),
                )
                seen.add((members.tobytes(), feeds[members].tobytes()))
                waiting |= feeds != before
        return feeds

    def _solve_part(
        self,
        problem: LocationProblem,
        feeds: Indices,
        members: Indices,
        prices: Floats,
        with_highs: bool,
        progress: Progress,
    ) -> Indices:
        part, sites, own = problem.part(members, feeds)
        if not len(sites):
            return feeds
        enough = np.inf if part.faults(own) else part.value(own) * (1 - _GOOD_ENOUGH)

        def stop(bound: float) -> bool:
            progress.check()
            return bound >= enough

        relaxation = relax(part, _ROUNDS_FOR_PART, stop, prices[members])
        if relaxation.bound >= enough:
            return feeds
        own = search(part, relaxation, own, self._is_late, progress)
        if with_highs:
            own, _ = self._call_highs(part, relaxation, own, progress)
        trial = feeds.copy()
        trial[members] = np.where(own < 0, -1, sites[own])
        return trial if problem.is_better(trial, feeds) else feeds

    def _call_highs(
        self, problem: LocationProblem, relaxation: Relaxation, feeds: Indices, progress: Progress
    ) -> tuple[Indices, float]:
        """The better of `feeds` and HiGHS's solution, and a bound."""
        progress.check()
        bound, value = relaxation.bound, np.inf if problem.faults(feeds) else problem.value(feeds)
        if value * (1 - _TOLERANCE) <= bound:
            return feeds, bound
        links, is_all = _promising(problem, relaxation, feeds, value - bound)
        if not links.any() or len(feeds) > HIGHS_UP_TO or self._is_late():
            return feeds, bound
        outcome = solve_exactly(problem.keep(links), feeds < 0, self._remaining())
        self.timed_out |= outcome.timed_out
        if is_all:
            bound = max(bound, min(value, outcome.bound))
        if outcome.feeds is not None:
            found = descend(problem, outcome.feeds, progress)
            feeds = found if problem.is_better(found, feeds) else feeds
        return feeds, bound

    @contextmanager
    def _running(self, share: float, grace: float = 0.0) -> Iterator[None]:
        """Run the clock for a search that may take a share of the time that is left."""
        start = time.monotonic()
        self._deadline = start + max(share * self._left, grace)
        yield
        self._left = max(self._left - (time.monotonic() - start), 0.0)

    def _remaining(self) -> float:
        return max(self._deadline - time.monotonic(), _LONGEST_CALL / 100)

    def _is_late(self) -> bool:
        return self._is_past(self._deadline)

    def _is_past(self, moment: float) -> bool:
        is_past = time.monotonic() >= moment
        self.timed_out |= is_past
        return is_past


def _promising(
    problem: LocationProblem, relaxation: Relaxation, feeds: Indices, margin: float
) -> tuple[Mask, bool]:
    """The links for HiGHS, and whether they are all that a better solution could use."""
    links = relaxation.site_excess[problem.site] + relaxation.link_excess <= margin
    own = problem.links(feeds)
    links[own] = True
    most = len(feeds) + HIGHS_SPARE_LINKS
    if links.sum() <= most:
        return links, True
    sites = problem.used(feeds) | ~problem.is_new
    liked = np.lexsort((relaxation.site_excess, -relaxation.popularity))
    extra = max(_EXTRA_SITES, most // len(feeds) - int(sites.sum()))
    sites[liked[~sites[liked]][:extra]] = True
    hopeful = np.flatnonzero(links & sites[problem.site])
    hopeful = hopeful[np.argsort(relaxation.link_excess[hopeful], kind="stable")]
    links = (feeds < 0)[problem.consumer] & sites[problem.site]
    links[hopeful[:most]] = links[own] = True
    return links, False


def _neighbourhood(problem: LocationProblem, feeds: Indices, seeds: Indices, zones: int) -> Indices:
    """The consumers of the zones that lie nearest to some, and the left-over ones among them."""
    links = np.concatenate([problem.of_consumer[seed] for seed in seeds])
    links = links[problem.used(feeds)[problem.site[links]]]
    cost = problem.cost[links]
    nearness = np.zeros(len(problem.capacity))
    np.add.at(nearness, problem.site[links], (cost + 0.01 * cost.max(initial=0) + 1e-9) ** -2)
    nearness[feeds[seeds][feeds[seeds] >= 0]] = np.inf
    sites = np.argsort(-nearness, kind="stable")[: min(zones, int((nearness > 0).sum()))]
    members = np.isin(feeds, sites)
    members[seeds] = True
    for site in sites.tolist():
        linked = problem.consumer[problem.of_site[site]]
        members[linked[feeds[linked] < 0]] = True
    return np.flatnonzero(members)


class HighsOutcome(NamedTuple):
    """What one call of HiGHS gave."""

    feeds: Indices | None  # None where nothing was found
    bound: float
    timed_out: bool


def solve_exactly(problem: LocationProblem, may_be_left: Mask, seconds: float) -> HighsOutcome:
    """The best solution that one short call of HiGHS finds.

    Nothing can interrupt a call, and scipy holds Python's lock throughout it. So calls are short,
    which lets a cancel through, and are limited by nodes, which makes them repeatable. The
    variables are the links, then the sites, then the consumers that may be left over.
    """
    # Older QGIS releases bring a scipy from before 1.9. The other searches then plan alone.
    if not hasattr(optimize, "milp"):
        return HighsOutcome(None, -np.inf, False)
    sites, site = np.unique(problem.site, return_inverse=True)
    links, left = np.arange(len(site)), np.flatnonzero(may_be_left)
    opens, is_new = len(links) + np.arange(len(sites)), problem.is_new[sites]
    size, each_site = len(links) + len(sites) + len(left), np.arange(len(sites))

    def rule(low: float, high: float, *terms: tuple[Indices, Indices, Floats | float]) -> object:
        """Each term is the rows, the variables and their factors."""
        rows, columns, factors = map(np.concatenate, zip(*(np.broadcast_arrays(*t) for t in terms)))
        # Some releases of scipy pass only 32-bit indices to HiGHS.
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = sparse.csr_matrix((factors, places), shape=(rows.max(initial=0) + 1, size))
        return optimize.LinearConstraint(matrix, low, high)

    loads = problem.loads[problem.consumer]
    capacity = np.minimum(problem.capacity[sites], np.bincount(site, loads))
    slack = len(links) + len(sites) + np.arange(len(left))
    all_new = np.zeros(is_new.sum(), dtype=np.intp), opens[is_new], 1.0
    rules = [
        rule(1, 1, (problem.consumer, links, 1.0), (left, slack, 1.0)),
        rule(-np.inf, 0, (site, links, loads), (each_site, opens, -capacity)),
        rule(-np.inf, 0, (links, links, 1.0), (links, opens[site], -1.0)),
    ]
    if problem.count is not None:
        rules.append(rule(problem.count, problem.count, all_new))
        rules.append(rule(0, np.inf, (site, links, 1.0), (each_site, opens, -1.0 * is_new)))
    elif not len(left):
        rules.append(rule(problem.fewest_new, np.inf, all_new))

    costs = np.concatenate(
        [problem.cost, problem.opening * is_new, np.full(len(left), problem.penalty)]
    )
    unit = problem.penalty / 1e4
    lowest = np.zeros(size)
    lowest[opens[~is_new]] = 1
    result = optimize.milp(
        costs / unit,
        constraints=rules,
        integrality=np.ones(size),
        bounds=optimize.Bounds(lowest, 1),
        options={
            "time_limit": min(seconds, _LONGEST_CALL),
            "node_limit": _MAX_NODES,
            "mip_rel_gap": _TOLERANCE,
            # The bound has done its work already, and presolve's restarts double the time.
            "presolve": False,
        },
    )
    timed_out = "time limit" in result.message.lower()
    if result.x is None:
        return HighsOutcome(None, -np.inf, timed_out)
    feeds, chosen = np.full(len(problem.loads), -1), result.x[links] > 0.5
    feeds[problem.consumer[chosen]] = problem.site[chosen]
    # HiGHS's own tolerances are looser than ours.
    holds = (problem.room(feeds) >= 0).all()
    bound = -np.inf if result.mip_dual_bound is None else result.mip_dual_bound * unit
    return HighsOutcome(feeds if holds else None, bound, timed_out)
