"""Quick solutions without HiGHS: a greedy start, and moves that make it cheaper."""

from __future__ import annotations

import heapq
from typing import Callable

import numpy as np

from ..effort import STARTS_TIMES_CONSUMERS
from ..grid import Floats, Indices
from ..progress import Progress
from .problem import LOAD_TOLERANCE, LocationProblem, Relaxation, groups

# Tuning: judgements, held against the benchmark districts.
# How many of the open sites a consumer may move to.
_CHOICES = 8
_MAX_PASSES = 12
# For each greedy start: a factor on the prices, and the trust in the sites that the bound liked.
_STARTS = ((1.0, 0.0), (1.0, 0.3), (1.15, 0.1), (1.05, 1.0), (1.3, 0.3), (1.0, 0.1))
_DISSOLVED = 4  # how many of the emptiest zones are tried without


def search(
    problem: LocationProblem,
    relaxation: Relaxation,
    feeds: Indices | None,
    is_late: Callable[[], bool],
    progress: Progress,
) -> Indices:
    """The best of `feeds`, some greedy solutions, and the best one with a zone dissolved."""
    generator = np.random.default_rng(0)
    zones = max(relaxation.popularity[problem.is_new].sum(), 1.0)
    appeal = relaxation.popularity * relaxation.prices.sum() / zones

    def greedy(markup: float, trust: Floats | float) -> Indices:
        return construct(problem, markup * relaxation.prices, trust * appeal, progress)

    best = descend(problem, greedy(1.0, 0.3) if feeds is None else feeds, progress)
    tries = max(1, STARTS_TIMES_CONSUMERS // len(best))
    for markup, trust in _STARTS[:tries]:
        if is_late():
            return best
        start = greedy(markup, trust * generator.uniform(0.5, 1.5, len(appeal)))
        trial = descend(problem, start, progress)
        best = trial if problem.is_better(trial, best) else best
    sites = np.flatnonzero(problem.used(best) & problem.is_new)
    for site in sites[np.argsort(-problem.room(best)[sites], kind="stable")][
        : min(_DISSOLVED, tries - 1)
    ]:
        if is_late():
            break
        trial = descend(problem, np.where(best == site, -1, best), progress)
        best = trial if problem.is_better(trial, best) else best
    return best


def construct(
    problem: LocationProblem, prices: Floats, appeal: Floats, progress: Progress
) -> Indices:
    """Open the site that gains most from the unfed consumers' prices, again and again.

    `appeal` is added to each site's gain.
    """
    feeds = np.full(len(problem.loads), -1)
    gains = prices[problem.consumer] - problem.cost

    def offer(site: int) -> tuple[float, Indices]:
        links = problem.of_site[site]
        links = links[(gains[links] > 0) & (feeds[problem.consumer[links]] < 0)]
        loads = problem.loads[problem.consumer[links]]
        order = np.argsort(loads / gains[links], kind="stable")
        links = links[order[np.cumsum(loads[order]) <= problem.capacity[site] + LOAD_TOLERANCE]]
        gain = gains[links].sum() - problem.opening * problem.is_new[site] + appeal[site]
        return -float(gain), problem.consumer[links]

    # Gains only fall, so a stale one is an upper limit and is worked out again when it leads.
    hopes = np.bincount(problem.site, gains.clip(0), len(appeal)) + appeal
    queue = sorted(zip((problem.opening * problem.is_new - hopes).tolist(), range(len(appeal))))
    opened = 0
    while queue:
        progress.check()
        _, site = heapq.heappop(queue)
        if problem.is_new[site] and opened == problem.count:
            continue
        loss, taken = offer(site)
        if queue and loss > queue[0][0]:
            heapq.heappush(queue, (loss, site))
        elif problem.count is None and opened >= problem.fewest_new and loss > problem.opening / 2:
            break
        elif len(taken):
            feeds[taken] = site
            opened += int(problem.is_new[site])
    return feeds


def descend(problem: LocationProblem, feeds: Indices, progress: Progress) -> Indices:
    """Move consumers and sites while that helps."""
    for _ in range(_MAX_PASSES):
        trial = _reassign(problem, feeds, progress)
        trial = _recentre(problem, _open_more(problem, trial, progress), progress)
        if not problem.is_better(trial, feeds):
            break
        feeds = trial
    return feeds


def _choices(problem: LocationProblem, feeds: Indices) -> tuple[Indices, Floats]:
    """Each consumer's cheapest open sites and their costs, padded with inf."""
    links = np.flatnonzero((problem.used(feeds) | ~problem.is_new)[problem.site])
    links = links[np.lexsort((problem.cost[links], problem.consumer[links]))]
    rows = problem.consumer[links]
    columns = np.arange(len(links)) - np.searchsorted(rows, rows)
    near = columns < _CHOICES
    sites = np.zeros((len(feeds), _CHOICES), dtype=np.intp)
    costs = np.full(sites.shape, np.inf)
    sites[rows[near], columns[near]] = problem.site[links[near]]
    costs[rows[near], columns[near]] = problem.cost[links[near]]
    return sites, costs


def _reassign(problem: LocationProblem, feeds: Indices, progress: Progress) -> Indices:
    """Move each consumer to a cheaper site; where that is full, one of its consumers moves on."""
    feeds, loads, room = feeds.copy(), problem.loads, problem.room(feeds)
    sites, costs = _choices(problem, feeds)
    paid = np.full(len(feeds), problem.penalty)
    paid[feeds >= 0] = problem.cost[problem.links(feeds)]
    sizes = np.bincount(feeds[feeds >= 0], minlength=len(room))

    def move(consumer: int, choice: int) -> None:
        for site, sign in ((feeds[consumer], -1), (sites[consumer, choice], 1)):
            if site >= 0:
                room[site] -= sign * loads[consumer]
                sizes[site] += sign
        feeds[consumer], paid[consumer] = sites[consumer, choice], costs[consumer, choice]

    order = np.argsort(-loads, kind="stable")
    for consumer in order[(paid > costs[:, 0])[order]].tolist():
        progress.check()
        home, load = feeds[consumer], loads[consumer]
        keeps_count = problem.count is not None and home >= 0 and problem.is_new[home]
        if keeps_count and sizes[home] == 1:
            continue
        best, moves = 0.0, []
        for choice, site in enumerate(sites[consumer].tolist()):
            saving = paid[consumer] - costs[consumer, choice]
            if saving <= best:
                break
            if load <= room[site]:
                moves = [(consumer, choice)]
                break
            rivals = np.flatnonzero((feeds == site) & (loads >= load - room[site]))
            onward = sites[rivals]
            fits = (loads[rivals, None] <= room[onward] + load * (onward == home)) & (
                onward != site
            )
            savings = np.where(fits, saving + paid[rivals, None] - costs[rivals], 0)
            if savings.max(initial=0) > best:
                rival, their_choice = divmod(int(savings.argmax()), _CHOICES)
                best, moves = savings.max(), [(rivals[rival], their_choice), (consumer, choice)]
        for each in moves:
            move(*each)
    return feeds


def _open_more(problem: LocationProblem, feeds: Indices, progress: Progress) -> Indices:
    """Open sites for left-over consumers, and for the dearest ones while the count is short."""
    feeds, free = feeds.copy(), problem.is_new & ~problem.used(feeds)
    allowed = np.inf if problem.count is None else problem.count - problem.new_used(feeds)
    seeds = np.flatnonzero(feeds < 0).tolist()
    if 0 < allowed < np.inf:
        paid = problem.cost[problem.links(feeds)]
        seeds += np.flatnonzero(feeds >= 0)[np.argsort(-paid, kind="stable")].tolist()
    for seed in seeds:
        progress.check()
        if allowed <= 0:
            break
        home, links = feeds[seed], problem.of_consumer[seed]
        links = links[free[problem.site[links]]]
        is_settled = home >= 0 and (
            problem.count is None or (problem.is_new[home] and (feeds == home).sum() == 1)
        )
        if is_settled or not len(links):
            continue
        site = problem.site[links[problem.cost[links].argmin()]]
        feeds[seed], free[site], allowed = site, False, allowed - 1
        links = problem.of_site[site]
        others = problem.consumer[links[np.argsort(problem.cost[links], kind="stable")]]
        others = others[feeds[others] < 0]
        room = problem.capacity[site] - problem.loads[seed]
        feeds[others[np.cumsum(problem.loads[others]) <= room]] = site
    return feeds


def _recentre(problem: LocationProblem, feeds: Indices, progress: Progress) -> Indices:
    """Move each whole zone to the site that feeds it most cheaply, be that another zone's."""
    feeds, room, used = feeds.copy(), problem.room(feeds), problem.used(feeds)
    zones, grown = groups(feeds, len(room)), set()
    for home in np.flatnonzero(used).tolist():
        progress.check()
        if home in grown:
            continue
        members = zones[home]
        links = np.concatenate([problem.of_consumer[member] for member in members])
        load, opens = problem.loads[members].sum(), problem.is_new & ~used
        opens[home] = problem.is_new[home]
        room[home] += load
        able = (np.bincount(problem.site[links], minlength=len(room)) == len(members)) & (
            room >= load
        )
        if problem.count is not None:
            able &= opens == problem.is_new[home]
        able[home] = True
        totals = np.bincount(problem.site[links], problem.cost[links], len(room))
        site = int(np.where(able, totals + problem.opening * opens, np.inf).argmin())
        used[home], used[site] = False, True
        feeds[members] = site
        room[site] -= load
        grown.add(site)
    return feeds
