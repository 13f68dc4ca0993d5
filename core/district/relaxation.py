"""A lower bound by Lagrangian relaxation, and what it says of each site and link.

Each consumer offers a price for being fed, and each site takes the offers that pay best, up to its
capacity. Any prices give a true bound. The volume algorithm looks for those that give the highest.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..grid import Floats, Mask
from .problem import LOAD_TOLERANCE, Problem

# The weight of the latest answer in the running averages.
_BLEND = 0.1
_MISSES_BEFORE_SHORTER_STEP = 8
_SHORTEST_STEP = 2e-4
# Most links cost more than their consumer offers. They are set aside until a price rises this far.
_HEADROOM = 1.3


@dataclass(frozen=True)
class Relaxation:
    bound: float  # no solution that feeds every consumer costs less
    prices: Floats
    popularity: Floats  # of each site: how often it was open of late, from 0 to 1
    site_excess: Floats  # what a solution that opens the site costs at least above the bound
    link_excess: Floats  # and what using the link adds to that


class _Answer(NamedTuple):
    bound: float
    fed: Floats  # how many times each consumer is taken
    is_open: Mask
    worth: Floats  # of opening each site; negative where it pays
    kw_price: Floats  # of each site's last kW


def relax(
    problem: Problem, rounds: int, stop: Callable[[float], bool], prices: Floats | None = None
) -> Relaxation:
    """`stop` is asked every round, with the bound so far."""
    prices = _first_prices(problem) if prices is None else prices
    ceilings = _HEADROOM * prices
    active = _affordable(problem, ceilings)
    best = _answer(problem, active, prices)
    fed, popularity = best.fed, best.is_open.astype(float)
    step, misses = 0.1, 0
    for _ in range(rounds):
        # Large consumers pay far more than small ones, so prices move in proportion.
        scale = prices + 0.3 * prices.mean() + 1e-9
        direction = scale * (1 - fed)
        slope = float(direction @ (1 - fed))
        if slope < 1e-12 * scale.sum() or step < _SHORTEST_STEP or stop(best.bound):
            break
        change = step * 0.1 * scale.sum() / slope * direction
        trial = np.clip(prices + np.clip(change, -scale / 2, scale / 2), 0, problem.penalty)
        if (trial > ceilings).any():
            ceilings = np.maximum(_HEADROOM * trial, (ceilings + trial) / 2)
            active = _affordable(problem, ceilings)
        answer = _answer(problem, active, trial)
        fed = fed + _BLEND * (answer.fed - fed)
        popularity += _BLEND / 3 * (answer.is_open - popularity)
        if answer.bound > best.bound:
            step *= 1.2 if direction @ (1 - answer.fed) >= 0 else 1.0
            best, prices, misses = answer, trial, 0
        else:
            misses += 1
            step *= 1.0 if misses % _MISSES_BEFORE_SHORTER_STEP else 0.6
    gain = problem.cost - prices[problem.consumer]
    gain += best.kw_price[problem.site] * problem.loads[problem.consumer]
    return Relaxation(best.bound, prices, popularity, _excess(problem, best), np.maximum(gain, 0))


def _first_prices(problem: Problem) -> Floats:
    """A cheap link, and the consumer's share of a substation."""
    cheap = [
        np.sort(problem.cost[links])[len(links) // 16] if len(links) else 0.0
        for links in problem.of_consumer
    ]
    share = problem.loads / max(problem.capacity.max(initial=0), LOAD_TOLERANCE)
    return np.array(cheap) + problem.opening * np.maximum(share, 1 / len(share))


def _affordable(problem: Problem, prices: Floats) -> Problem:
    return problem.keep(np.flatnonzero(problem.cost < prices[problem.consumer]))


def _answer(problem: Problem, active: Problem, prices: Floats) -> _Answer:
    """What the sites do at some prices. `active` has all the links that can pay."""
    sites = len(problem.capacity)
    gain = active.cost - prices[active.consumer]
    paying = np.flatnonzero(gain < 0)
    consumer, site, gain = active.consumer[paying], active.site[paying], gain[paying]
    load, capacity = problem.loads[consumer], problem.capacity + LOAD_TOLERANCE
    share, kw_price = np.ones(len(paying)), np.zeros(sites)

    # A site with more offers than room takes those that pay most a kW, and a part of the next.
    crowded = np.flatnonzero((np.bincount(site, load, sites) > capacity)[site] & (load > 0))
    if len(crowded):
        rate = -gain[crowded] / load[crowded]
        # By site, then by falling rate: one key sorts several times as fast as two.
        order = np.argsort(site[crowded] - np.log(rate) / 2000)
        crowded, rate = crowded[order], rate[order]
        where, kw = site[crowded], load[crowded]
        totals = np.bincount(where, kw, sites)
        left = capacity[where] - (np.cumsum(kw) - kw - (np.cumsum(totals) - totals)[where])
        share[crowded] = np.clip(left / kw, 0, 1)
        last = (left >= 0) & (left < kw)
        kw_price[where[last]] = rate[last]

    worth = np.bincount(site, gain * share, sites) + problem.opening * problem.is_new
    new = np.flatnonzero(problem.is_new)
    wanted = problem.count
    if wanted is None:
        wanted = max(problem.fewest_new, int((worth[new] < 0).sum()))
    is_open = ~problem.is_new
    is_open[new[np.argsort(worth[new], kind="stable")[:wanted]]] = True
    fed = np.bincount(consumer, share * is_open[site], len(prices)).astype(float)
    return _Answer(float(prices.sum() + worth[is_open].sum()), fed, is_open, worth, kw_price)


def _excess(problem: Problem, answer: _Answer) -> Floats:
    """A closed site would take the place of the worst open one, or join them where it may."""
    replaced = answer.worth[answer.is_open & problem.is_new].max(initial=-np.inf)
    if problem.count is None:
        replaced = max(replaced, 0.0)
    return np.where(answer.is_open, 0.0, answer.worth - replaced)
