"""The design of each zone alone: its site, its scheme, and whether it must be split.

The searches propose, and the priced network decides. A zone's attempts are, in order:

1. branching feeders from the best site, in each of a few trees of trenches;
2. where those fail or take too many ways, in a tree of shorter paths;
3. the same from a second site, if it is nearly as good and the zone is small;
4. a line for each consumer, where that may be cheaper;
5. where the best of all still fails, two zones in its place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..district.job import ExistingSubstations
from ..district.plan import plan_district
from ..errors import CableRouteError
from ..feeders.connecting import meets_laid_trenches
from ..feeders.ground import Approach, TrunkGround
from ..feeders.options import Scheme
from ..feeders.search import FeederSearch, FeederTask
from ..finish.design import Design
from ..finish.finishing import priced, square_crossings
from ..geometry.lines import line_length
from ..grid import Mask, Points
from ..i18n import tr
from ..land.sites import PricedSite
from ..network.model import Network
from ..progress import Progress
from ..routing.routes import Route
from ..trenches.tree import TrenchTree
from .brief import Brief
from .presizing import cable_price, siting_prices, size_routes
from .radial import radial_network
from .site_ranking import SiteRanking
from .zoning import Zone, Zoning, zones_in

# Tuning; judgements.
# Neither half of a split zone takes more than this share of its consumers' own loads. Their sum
# only balances the halves: it tells the ways that they need better than a pooled load does.
_LARGER_HALF = 0.7
# A generous floor under the cost of a line for each consumer: these shares of the price of
# straight cables, and of the trenches of the branching feeders.
_LEAST_CABLES, _LEAST_TRENCHES = 0.8, 2 / 3


class Rank(NamedTuple):
    """How good a zone's design is: the less the better, field by field."""

    failing: int  # consumers
    extra_ways: float
    cost: float


class ZoneDesign(NamedTuple):
    """The priced network of one substation, with the zone's members for its consumers."""

    zone: Zone
    design: Design
    rank: Rank
    scheme: Scheme = Scheme.BRANCHING  # whose search found it
    centre: PricedSite | None = (
        None  # of loads, with the network's cost from there, if it was ranked
    )

    @property
    def lines(self) -> list[Points]:
        """The line of each span."""
        return [span.line for span in self.design.network.spans]

    @property
    def network_cost(self) -> float:
        """The cost of all but the substation."""
        return self.design.total_cost - self.design.substation_cost


def design_zones(brief: Brief, zoning: Zoning, progress: Progress) -> list[ZoneDesign]:
    """The design of each zone in its order, and after them those of zones that were split off."""
    designer, designs, split_off = _Designer(brief, zoning, progress), [], []
    done, total = 0, sum(len(zone.members) for zone in zoning.zones)
    for zone in zoning.zones:
        share = progress.part(done / total, (done + len(zone.members)) / total)
        first, *others = designer.design(zone, share)
        designs.append(first)
        split_off += others
        done += len(zone.members)
    designs += split_off
    if brief.ground.land is None and any(each.design.network.is_branching for each in designs):
        progress.info(tr("No PUBLIC_LAND or PLOTS are given, so trunks may cross private ground."))
    return designs


class _Designer:
    def __init__(self, brief: Brief, zoning: Zoning, progress: Progress) -> None:
        self._brief, self._zoning = brief, zoning
        self._ground = TrunkGround(
            brief.rules.engine, brief.grid, brief.ground, progress, brief.alignment
        )
        sites = np.vstack([*(zone.point for zone in zoning.zones), brief.standing.points])
        self._sites = set(map(tuple, sites.tolist()))

    def design(self, zone: Zone, progress: Progress) -> list[ZoneDesign]:
        brief, task = self._brief, self._task(zone, progress)
        self._sites.discard(tuple(zone.point.tolist()))
        others = np.array(sorted(self._sites))
        ranking = SiteRanking(brief, self._zoning, zone, others, self._ground, task, progress)
        best = min(self._attempts(zone, task, ranking, progress), key=lambda each: each.rank)

        may_split = brief.rules.feeders.is_branching and zone.given < 0 and not brief.district.count
        if may_split and _falls_short(best, task) and (halves := self._halves(zone, progress)):
            return [each for half in halves for each in self.design(half, progress.quiet())]
        self._sites.add(tuple(best.zone.point.tolist()))
        self._ground.keep_off(best.lines)
        progress.advance(1.0)
        centre = ranking.centre_beside(best.zone, best.network_cost, best.scheme)
        return [best._replace(centre=centre)]

    def _attempts(
        self, zone: Zone, task: FeederTask, ranking: SiteRanking, progress: Progress
    ) -> Iterator[ZoneDesign]:
        is_branching = self._brief.rules.feeders.is_branching
        if is_branching:
            branching = self._from_leading_sites(zone, ranking, progress.part(0, 0.8))
            yield branching
            # What SCHEME 0 would choose from is tried too, so that branching never costs more.
            if not (task.is_thorough and _may_be_radial(task, branching)):
                return
        for each in dict.fromkeys([zone, next(ranking.leaders(progress.quiet(), Scheme.RADIAL))]):
            network = radial_network(self._brief, self._zoning, [each], progress.quiet())
            network = replace(network, consumers=[network.consumers[i] for i in each.members])
            radial = self._ranked(
                each, network, task.max_ways if is_branching else math.inf, progress
            )
            # That search does not know of the other substations' trenches.
            if not (is_branching and meets_laid_trenches(self._ground, radial.lines)):
                yield radial._replace(scheme=Scheme.RADIAL)

    def _from_leading_sites(
        self, zone: Zone, ranking: SiteRanking, progress: Progress
    ) -> ZoneDesign:
        leaders = ranking.leaders(progress.part(0, 0.3), Scheme.BRANCHING)
        found, count = [], 2 if ranking.search.has_time else 1
        for done, moved in enumerate(islice(leaders, count)):
            search = ranking.search
            if moved is not zone:
                search = FeederSearch(self._ground, self._task(moved, progress), progress)
            share = progress.part(0.3, 1).part(done / count, (done + 1) / count)
            found.append(self._branching(moved, search, share))
        return min(found, key=lambda each: each.rank)

    def _branching(self, zone: Zone, search: FeederSearch, progress: Progress) -> ZoneDesign:
        brief, task = self._brief, search.task
        consumers = [brief.consumers[index] for index in zone.members.tolist()]

        def feeders_in(tree: TrenchTree) -> ZoneDesign:
            network = search.lay(tree).network(zone.substation(brief), consumers, task.options.tap)
            network = square_crossings(network, brief.ground, brief.rules, progress.quiet())
            return self._ranked(zone, network, task.max_ways, progress)

        best = min(map(feeders_in, search.trees(progress)), key=lambda each: each.rank)
        if _falls_short(best, task):
            return min(best, feeders_in(search.direct_tree()), key=lambda each: each.rank)
        return best

    def _ranked(
        self, zone: Zone, network: Network, max_ways: float, progress: Progress
    ) -> ZoneDesign:
        design = priced(network, self._brief.ground, self._brief.rules, progress.quiet())
        failing = sum(bool(each and each.failures) for each in design.checked.supply)
        extra = max(design.checked.ways(0) - max_ways, 0)
        return ZoneDesign(zone, design, Rank(failing, extra, design.total_cost))

    def _task(self, zone: Zone, progress: Progress) -> FeederTask:
        brief, choice = self._brief, zone.transformers(self._brief)
        alone = size_routes(brief, zone.routes, choice.transformer, progress)
        site = Approach.of(zone.site, 0)

        def entry(route: Route) -> Approach:
            own = Approach.of(brief.landings, route.consumer)
            is_indoors = (
                len(route.line) == 2 and not line_length(route.on_ground) and route.lead_ins
            )
            return own._replace(outdoors=site.outdoors[:1], is_direct=True) if is_indoors else own

        # A line that must be longer than MAX_LENGTH is reported; it is not made longer still.
        lengths = np.array([route.length for route in zone.routes])
        return FeederTask(
            loads=[brief.loads[i] for i in zone.members],
            entries=[entry(route) for route in zone.routes],
            routes=[route.on_ground for route in zone.routes],
            own_prices=np.array([cable_price(brief, line) for line in alone]),
            own_cables=np.array([line.parallel for line in alone]),
            limits=np.maximum(self._zoning.max_lengths[zone.members], lengths),
            failing_alone=sum(not line.ok for line in alone),
            site=site,
            transformer=choice.transformer,
            max_ways=brief.rules.max_ways * choice.count or math.inf,
            rules=brief.rules.electrical,
            prices=brief.rules.prices,
            options=brief.rules.feeders,
            is_thorough=not self._zoning.is_district,
        )

    def _apart_from_others(self) -> Mask:
        """The permitted ground, less that beside the other substations."""
        brief, permitted = self._brief, self._brief.permitted.copy()
        for site in map(np.array, self._sites):
            window = brief.grid.window_around(site[None], brief.district.apart)
            permitted[window] &= brief.grid.metres_from(site, window) >= brief.district.apart
        return permitted

    def _halves(self, zone: Zone, progress: Progress) -> list[Zone]:
        """The zone's consumers round two new substations; none where that cannot be planned."""
        brief, loads, progress = self._brief, self._brief.kilowatts[zone.members], progress.quiet()
        if len(loads) < 2:
            return []
        region = np.zeros_like(brief.landings.region)
        region[zone.members] = brief.landings.region[zone.members]
        own = replace(brief, landings=replace(brief.landings, region=region))
        capacity = max(_LARGER_HALF * loads.sum(), loads.max())
        limits = self._zoning.max_lengths
        options = replace(brief.district, count=2, capacity=capacity, max_length=limits)
        terrain, weights = siting_prices(own, progress)
        try:
            plan = plan_district(
                brief.rules.engine,
                terrain,
                own.landings,
                brief.kilowatts,
                self._apart_from_others(),
                ExistingSubstations(),
                options,
                progress,
                weights,
            )
        except CableRouteError:
            return []
        halves = zones_in(plan.terminals, plan.routes, plan.existing)
        is_whole = sum(len(half.members) for half in halves) == len(zone.members)
        # Five flats draw more than ten, so a half can be too much where the whole was not.
        fit = all(brief.can_feed(-1, half.members) for half in halves)
        is_no_worse = fit or not brief.can_feed(-1, zone.members)
        return halves if is_whole and is_no_worse and len(halves) > 1 else []


def _falls_short(found: ZoneDesign, task: FeederTask) -> bool:
    """Whether it takes too many ways, or fails consumers that lines of their own would not."""
    return bool(found.rank.extra_ways or found.rank.failing > task.failing_alone)


def _may_be_radial(task: FeederTask, branching: ZoneDesign) -> bool:
    """Whether a line for each consumer has ways enough, and may cost less."""
    if sum(load.feeders for load in task.loads) > task.max_ways + branching.rank.extra_ways:
        return False
    site, design = branching.zone.point, branching.design
    cables = task.own_prices @ [math.dist(each.point, site) for each in task.entries]
    least = _LEAST_CABLES * cables + _LEAST_TRENCHES * design.trench_cost + design.substation_cost
    return bool(branching.rank.failing or branching.rank.extra_ways or least < branching.rank.cost)
