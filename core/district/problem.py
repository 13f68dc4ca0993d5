"""The discrete problem: open some sites, and feed each consumer wholly from one of them.

A solution is `feeds`: each consumer's site, or -1 where it is left over.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..grid import Floats, Indices, Mask

# In kW: so that loads which fill a substation exactly still fit after rounding.
LOAD_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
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
        return groups(self.consumer, len(self.loads))

    @cached_property
    def of_site(self) -> list[Indices]:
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
        return np.bincount(feeds[feeds >= 0], minlength=len(self.capacity)) > 0

    def new_used(self, feeds: Indices) -> int:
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
        return float(self.cost[self.links(feeds)].sum()) + self.opening * self.new_used(feeds)

    def rank(self, feeds: Indices) -> tuple[int, float]:
        """Lower is better."""
        return self.faults(feeds), self.value(feeds)

    def is_better(self, feeds: Indices, than: Indices) -> bool:
        faults, value = self.rank(than)
        return self.rank(feeds) < (faults, value * (1 - 1e-9))

    def keep(self, links: Mask | Indices) -> Problem:
        return replace(
            self, consumer=self.consumer[links], site=self.site[links], cost=self.cost[links]
        )

    def part(self, members: Indices, feeds: Indices) -> tuple[Problem, Indices, Indices]:
        """The problem of some whole zones while the others stay: it, its sites, and its feeds.

        The other zones' sites take part as existing ones, with the room that they have left.
        """
        others = feeds.copy()
        others[members] = -1
        links = np.concatenate([self.of_consumer[member] for member in members])
        room, stays = self.room(others), self.used(others)
        links = links[self.loads[self.consumer[links]] <= room[self.site[links]]]
        sites, site = np.unique(self.site[links], return_inverse=True)
        part = Problem(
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


def groups(labels: Indices, count: int) -> list[Indices]:
    """For each label from 0 to `count` - 1, the places where it stands."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]
