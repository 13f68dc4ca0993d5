"""Settles each zone by its finished cost: its site, its scheme, and whether it must be split."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from ..district.plan import plan_district
from ..district.records import Existing
from ..errors import CableRouteError, Cancelled
from ..feeders.ground import Ground
from ..feeders.search import FeederSearch, Task
from ..feeders.sharing import meets_laid_trenches
from ..finish.finishing import square_crossings
from ..network.model import Substation
from ..progress import Progress
from .branching import Wired, feeder_task, judged, wire_branching
from .brief import Brief
from .ranking import Ranking
from .weighing import siting_prices
from .wiring import wire_radially, without_loops
from .zones import Zone, zones_in
from .zoning import Zoning

# Neither half of a split zone takes more than this share of its consumers' own loads. Their sum
# only balances the halves: it tells the ways that they need better than a pooled load does.
_LARGER_HALF = 0.7


def settle_zones(brief: Brief, zoning: Zoning, ground: Ground, progress: Progress) -> list[Wired]:
    """The zones in their order, and after them those that were split off."""
    settler = _Settler(brief, zoning, ground)
    settled, split_off, done = [], [], 0.0
    for zone in zones_in(zoning.terminals, zoning.routes, zoning.given):
        share = len(zone.members) / len(zoning.routes)
        first, *others = settler.settle(zone, progress.part(done, done + share))
        settled.append(first)
        split_off += others
        done += share
    return settled + split_off


class _Settler:
    def __init__(self, brief: Brief, zoning: Zoning, ground: Ground) -> None:
        self._brief, self._zoning, self._ground = brief, zoning, ground
        sites = np.vstack([zoning.terminals.substations.points, brief.given.points])
        self._sites = set(map(tuple, sites.tolist()))

    def settle(self, zone: Zone, progress: Progress) -> list[Wired]:
        brief = self._brief
        task = feeder_task(brief, self._zoning, zone, progress)
        self._sites.discard(tuple(zone.site.points[0].tolist()))
        others = np.array(sorted(self._sites))
        ranking = Ranking(brief, self._zoning, zone, others, self._ground, task, progress)
        found = []
        if brief.feeders.is_branching:
            found.append(self._branching(zone, ranking, progress.part(0, 0.8)))
        # What SCHEME 0 would choose from, so that branching never costs more than it.
        if not found or (task.is_thorough and _may_be_radial(task, found[0])):
            max_ways = task.max_ways if found else math.inf
            zones = dict.fromkeys([zone, next(ranking.leaders(progress.quiet(), radial=True))])
            radial = [self._radial(each, max_ways, progress) for each in zones]
            # That search does not know of the other substations' trenches.
            is_clear = (not meets_laid_trenches(self._ground, each.lines) for each in radial)
            found += compress(radial, is_clear) if found else radial
        best = min(found, key=lambda each: each.rank)

        is_ours = zone.given < 0 and not brief.district.count and len(zone.members) > 1
        is_overfull = best.rank.extra_ways or best.rank.failing > task.hopeless
        must_split = brief.feeders.is_branching and is_ours and is_overfull
        if must_split and (halves := self._halves(zone, progress.quiet())):
            return [each for half in halves for each in self.settle(half, progress.quiet())]
        self._sites.add(tuple(best.zone.site.points[0].tolist()))
        self._ground.keep_off(best.lines)
        progress.advance(1.0)
        return [best._replace(centre=ranking.centre_beside(best))]

    def _branching(self, zone: Zone, ranking: Ranking, progress: Progress) -> Wired:
        """From the best site, and where there is time from a close second too."""
        leaders = ranking.leaders(progress.part(0, 0.3), radial=False)
        found, count = [], 2 if ranking.search.has_time else 1
        for done, moved in enumerate(islice(leaders, count)):
            search = ranking.search
            if moved is not zone:
                task = feeder_task(self._brief, self._zoning, moved, progress)
                search = FeederSearch(self._ground, task, progress)
            share = progress.part(0.3, 1).part(done / count, (done + 1) / count)
            found.append(wire_branching(self._brief, moved, search, share))
        return min(found, key=lambda each: each.rank)

    def _radial(self, zone: Zone, max_ways: float, progress: Progress) -> Wired:
        brief, site = self._brief, Substation("", zone.site.points[0])
        alone, quiet = zone.alone_in(self._zoning), progress.quiet()
        network = wire_radially(brief, alone, [site], quiet)
        network = square_crossings(network, brief.conditions, quiet)
        network = without_loops(brief, alone, network, quiet)
        network = replace(network, consumers=[network.consumers[i] for i in zone.members])
        return judged(brief, zone, network, max_ways, progress)._replace(is_radial=True)

    def _halves(self, zone: Zone, progress: Progress) -> list[Zone]:
        """The zone's consumers round two new substations; none where that cannot be planned."""
        brief, loads = self._brief, self._brief.kilowatts[zone.members]
        region = np.zeros_like(brief.consumers.region)
        region[zone.members] = brief.consumers.region[zone.members]
        own = replace(brief, consumers=replace(brief.consumers, region=region))
        capacity = max(_LARGER_HALF * loads.sum(), loads.max())
        limits = self._zoning.max_lengths
        options = replace(brief.district, count=2, capacity=capacity, max_length=limits)
        terrain, weights = siting_prices(own, progress)
        given = own.consumers, brief.kilowatts, brief.permitted, Existing(), options
        try:
            plan = plan_district(brief.engine, terrain, *given, progress, weights)
        except Cancelled:
            raise
        except CableRouteError:
            return []
        halves = zones_in(plan.terminals, plan.routes, plan.existing.tolist())
        is_whole = sum(len(half.members) for half in halves) == len(zone.members)
        # Five flats draw more than ten, so a half can be too much where the whole was not.
        fit = all(brief.can_feed(-1, half.members) for half in halves)
        is_no_worse = fit or not brief.can_feed(-1, zone.members)
        return halves if is_whole and is_no_worse and len(halves) > 1 else []


def _may_be_radial(task: Task, branching: Wired) -> bool:
    """Whether a line for each consumer has ways enough, and may cost less."""
    ways = sum(load.feeders for load in task.loads)
    if ways > task.max_ways + branching.rank.extra_ways:
        return False
    site, design = branching.zone.site.points[0], branching.design
    cables = task.own_prices @ [math.dist(each.point, site) for each in task.entries]
    # A generous floor: straight cables less a fifth, in trenches that cost a third less.
    least = 0.8 * cables + design.trench_cost / 1.5 + design.substation_cost
    return bool(branching.rank.failing or branching.rank.extra_ways or least < branching.rank.cost)
