"""The choice among sites as a discrete problem, and a lower bound on its cost.

Some sites open, and each consumer is fed wholly from one of them. A solution is `feeds`: each
consumer's site, or -1 where it is left over.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from ..grid import Floats, Indices, Mask

# In kW: so that loads which fill a substation exactly still fit after rounding.
LOAD_TOLERANCE = 1e-6

# Tuning: judgements, held against the benchmark districts.
# The weight of the latest answer in the running averages.
_BLEND = 0.1
_MISSES_BEFORE_SHORTER_STEP = 8
_SHORTEST_STEP = 2e-4
# Most links cost more than their consumer offers. They are set aside until a price rises this far.
_HEADROOM = 1.3


@dataclass(frozen=True, eq=False)
class LocationProblem:
    """A capacitated facility location problem, in which each consumer has one source."""

    loads: Floats
    # Of each site.
    capacity: Floats
    is_new: Mask
    # Of each link that may be used, sorted by consumer and then by site.
    consumer: Indices
    site: Indices
    cost: Floats
    opening: float  # the cost of a new site
    count: int | None  # how many new sites must feed something; None: any number

    @cached_property
    def penalty(self) -> float:
        """The price of a left-over consumer: more than any way of feeding it adds."""
        return 20 * (self.opening + float(self.cost.max(initial=0))) or 1.0

    @cached_property
    def fewest_new(self) -> int:
        """The new sites that the loads call for: by their sum, and by how many are large."""
        if not self.is_new.any():
            return 0
        spare, capacity = self.capacity[~self.is_new], self.capacity[self.is_new].max()
        lacking = self.loads.sum() - (spare + LOAD_TOLERANCE).sum()
        fewest = math.ceil(lacking / (capacity + LOAD_TOLERANCE))
        for most in (1, 2, 3):
            large = self.loads[self.loads * (most + 1) > capacity + LOAD_TOLERANCE]
            if len(large):
                housed = ((spare + LOAD_TOLERANCE) // large.min()).sum()
                fewest = max(fewest, math.ceil((len(large) - housed) / most))
        return max(fewest, 0)

    @cached_property
    def of_consumer(self) -> list[Indices]:
        """Each consumer's links."""
        return groups(self.consumer, len(self.loads))

    @cached_property
    def of_site(self) -> list[Indices]:
        """Each site's links."""
        return groups(self.site, len(self.capacity))

    @cached_property
    def _keys(self) -> Indices:
        return self.consumer.astype(np.int64) * len(self.capacity) + self.site

    def links(self, feeds: Indices) -> Indices:
        """The link of each consumer that is fed."""
        fed = np.flatnonzero(feeds >= 0)
        return self.find(fed, feeds[fed])

    def find(self, consumers: Indices, sites: Indices | int) -> Indices:
        """The links between consumers and sites, which must exist."""
        return np.searchsorted(self._keys, consumers.astype(np.int64) * len(self.capacity) + sites)

    def used(self, feeds: Indices) -> Mask:
        """Whether each site feeds something."""
        return np.bincount(feeds[feeds >= 0], minlength=len(self.capacity)) > 0

    def new_used(self, feeds: Indices) -> int:
        """How many new sites feed something."""
        return int((self.used(feeds) & self.is_new).sum())

    def room(self, feeds: Indices) -> Floats:
        """The kW that each site can still take."""
        fed = feeds >= 0
        taken = np.bincount(feeds[fed], self.loads[fed], len(self.capacity))
        return self.capacity + LOAD_TOLERANCE - taken

    def faults(self, feeds: Indices) -> int:
        """Consumers left over, and new sites short of the count."""
        short = 0 if self.count is None else abs(self.count - self.new_used(feeds))
        return int((feeds < 0).sum()) + short

    def value(self, feeds: Indices) -> float:
        """The cost of a solution: its links and its new sites."""
        return float(self.cost[self.links(feeds)].sum()) + self.opening * self.new_used(feeds)

    def rank(self, feeds: Indices) -> tuple[int, float]:
        """A solution's faults and then its cost; the lower the better."""
        return self.faults(feeds), self.value(feeds)

    def is_better(self, feeds: Indices, than: Indices) -> bool:
        """Whether one solution beats another by more than rounding."""
        faults, value = self.rank(than)
        return self.rank(feeds) < (faults, value * (1 - 1e-9))

    def keep(self, links: Mask | Indices) -> LocationProblem:
        """The same problem with only some of its links."""
        return replace(
            self, consumer=self.consumer[links], site=self.site[links], cost=self.cost[links]
        )

    def by_buildings(self, buildings: Indices) -> tuple[LocationProblem, Indices]:
        """The problem with each building for one consumer, and which of those each consumer is.

        A building that no one site can feed stays apart.
        """

        def joined(labels: Indices) -> tuple[LocationProblem, Indices]:
            unit = np.unique(labels, return_inverse=True)[1]
            keys = unit[self.consumer].astype(np.int64) * len(self.capacity) + self.site
            keys, link, counts = np.unique(keys, return_inverse=True, return_counts=True)
            consumer, site = np.divmod(keys, len(self.capacity))
            loads = np.bincount(unit, self.loads).astype(float)
            cost = np.bincount(link, self.cost).astype(float)
            sizes = np.bincount(unit)[consumer]
            fits = (sizes == 1) | (loads[consumer] <= self.capacity[site] + LOAD_TOLERANCE)
            whole = replace(self, loads=loads, consumer=consumer, site=site, cost=cost)
            return whole.keep(fits & (counts == sizes)), unit

        # Each goes by its first consumer, which keeps their order.
        _, first, building = np.unique(buildings, return_index=True, return_inverse=True)
        whole, unit = joined(first[building])
        is_fed = np.isin(unit, whole.consumer)
        return joined(np.where(is_fed, first[building], np.arange(len(unit))))

    def part(self, members: Indices, feeds: Indices) -> tuple[LocationProblem, Indices, Indices]:
        """The problem of some whole zones while the others stay: it, its sites, and its feeds.

        The other zones' sites take part as existing ones, with the room that they have left.
        """
        others = feeds.copy()
        others[members] = -1
        links = np.concatenate([self.of_consumer[member] for member in members])
        room, stays = self.room(others), self.used(others)
        links = links[self.loads[self.consumer[links]] <= room[self.site[links]]]
        sites, site = np.unique(self.site[links], return_inverse=True)
        part = LocationProblem(
            self.loads[members],
            np.maximum(room[sites] - LOAD_TOLERANCE, 0),
            (self.is_new & ~stays)[sites],
            np.searchsorted(members, self.consumer[links]),
            site,
            self.cost[links],
            self.opening,
            None if self.count is None else self.count - self.new_used(others),
        )
        return part, sites, np.where(feeds[members] < 0, -1, np.searchsorted(sites, feeds[members]))


def common_feeds(feeds: Indices, unit: Indices) -> Indices:
    """The site that all consumers of each unit of `by_buildings` have; -1 where they differ."""
    common = np.empty(unit.max() + 1, dtype=np.intp)
    common[unit] = feeds
    common[unit[feeds != common[unit]]] = -1
    return common


def groups(labels: Indices, count: int) -> list[Indices]:
    """For each label from 0 to `count` - 1, the places where it stands."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]


@dataclass(frozen=True)
class Relaxation:
    """A lower bound by Lagrangian relaxation, and what it says of each site and link."""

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
    problem: LocationProblem,
    rounds: int,
    stop: Callable[[float], bool],
    prices: Floats | None = None,
) -> Relaxation:
    """The best lower bound that some rounds find. `stop` is asked in each, with the bound so far.

    Each consumer offers a price for being fed, and each site takes the offers that pay best, up to
    its capacity. Any prices give a true bound. The volume algorithm looks for the highest.
    """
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


def _first_prices(problem: LocationProblem) -> Floats:
    """A cheap link, and the consumer's share of a substation."""
    cheap = [
        np.sort(problem.cost[links])[len(links) // 16] if len(links) else 0.0
        for links in problem.of_consumer
    ]
    share = problem.loads / max(problem.capacity.max(initial=0), LOAD_TOLERANCE)
    return np.array(cheap) + problem.opening * np.maximum(share, 1 / len(share))


def _affordable(problem: LocationProblem, prices: Floats) -> LocationProblem:
    return problem.keep(np.flatnonzero(problem.cost < prices[problem.consumer]))


def _answer(problem: LocationProblem, active: LocationProblem, prices: Floats) -> _Answer:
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


def _excess(problem: LocationProblem, answer: _Answer) -> Floats:
    """A closed site would take the place of the worst open one, or join them where it may."""
    replaced = answer.worth[answer.is_open & problem.is_new].max(initial=-np.inf)
    if problem.count is None:
        replaced = max(replaced, 0.0)
    return np.where(answer.is_open, 0.0, answer.worth - replaced)
