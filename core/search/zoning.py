"""Parts the consumers into zones, each round one substation: a single site, or a district plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..cables.lines import Transformer
from ..cables.transformer import TransformerChoice, equip, pick_transformer
from ..district.job import DistrictOptions, DistrictPlan
from ..district.pooled import PooledLoads, plan_pooled
from ..effort import THOROUGH_ZONES_UP_TO
from ..errors import CableRouteError
from ..grid import CostGrid, Floats, Indices, Mask
from ..i18n import tr
from ..land.sites import eased_ground
from ..network.model import Substation
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.access import Landings, Terrain, warn_of_lead_ins
from ..routing.routes import Route, Terminals, cheapest_sources, least_cost_routes
from ..siting.search import PricedSite, centre_of_loads, find_sites
from .brief import Brief
from .cumulative import nearby_cumulative
from .presizing import longest_lines, separate_cost, siting_prices

# Tuning; a judgement.
# How often the rules for sites are eased for consumers that are left out. Each takes a new plan.
_EASINGS = 3


@dataclass(frozen=True, eq=False)
class Zone:
    """One substation's site, the consumers that it feeds, and their least-cost routes."""

    members: Indices
    site: Landings  # of this one substation
    routes: Sequence[Route]  # one for each member, from substation 0
    given: int = -1  # its place in `Brief.substations`; -1 where the search sited it

    def substation(self, brief: Brief) -> Substation:
        """The given substation, or a new one with no name."""
        return brief.substations[self.given] if self.given >= 0 else Substation("", self.point)

    @property
    def point(self) -> Floats:
        """Where its substation stands."""
        return self.site.points[0]

    def transformers(self, brief: Brief) -> TransformerChoice:
        """The transformers that its substation has, or needs."""
        loads = [brief.loads[index] for index in self.members]
        return equip(self.substation(brief), loads, brief.rules.electrical.transformers)


@dataclass(frozen=True, eq=False)
class Zoning:
    """The zones of a design, and how they were found."""

    zones: Sequence[Zone]
    grid: CostGrid  # the prices that sites and routes were chosen by
    weights: Floats  # of each consumer on that grid
    max_lengths: Floats  # for each consumer
    plan: DistrictPlan | None = None  # where several sites were planned
    load_centre: PricedSite | None = None  # of a single zone, where it was priced as a site
    rough_field: Floats | None = None  # the cumulative field that a single zone was sited by

    @property
    def is_district(self) -> bool:
        """Whether it has so many zones that each must be wired quickly."""
        return len(self.zones) > THOROUGH_ZONES_UP_TO


def make_zones(brief: Brief, progress: Progress) -> Zoning:
    """The zones round the fixed sites; or else one zone where that will do, or a district plan."""
    landed = brief.landings.landed
    whole = pick_transformer([brief.loads[i] for i in landed], brief.rules.electrical.transformers)
    limits = longest_lines(brief, whole.transformer, progress.part(0, 0.02))
    terrain, weights = siting_prices(brief, progress)
    zoner, progress = _Zoner(brief, terrain, weights), progress.part(0.02, 1)
    if brief.fixed_sites:
        return zoner.round_fixed_sites(limits, progress)
    # Told to use one substation, the design reports its overload like any other failure.
    is_forced = brief.district.count == 1
    fits = brief.can_feed(-1, landed) or (is_forced and brief.is_capacity_by_transformers)
    if fits and _may_be_one_zone(brief, limits):
        share = progress if is_forced else progress.part(0, 0.5)
        zoning = zoner.one_zone(limits, whole.transformer, share)
        if is_forced or _is_within(zoning.zones[0], limits):
            return zoning
        progress = progress.part(0.5, 1)
    return zoner.district(limits, progress)


def zone_at(
    brief: Brief, grid: CostGrid, point: Floats, members: Indices, progress: Progress
) -> Zone:
    """The zone of a new substation at a point, with its least-cost routes over `grid`."""
    site = brief.terrain.land(point[None], [[brief.landings.region[members[0]]]])
    terminals = Terminals.of_zone(brief.landings, site, 0, members)
    return Zone(members, site, zone_routes(brief, grid, terminals, progress.quiet()))


def zone_routes(
    brief: Brief, grid: CostGrid, terminals: Terminals, progress: Progress
) -> list[Route]:
    """The least-cost routes, as finely traced as the design needs them."""
    fine = brief.district.fine_routes
    return least_cost_routes(brief.rules.engine, grid, terminals, progress, fine=fine)


def zones_in(terminals: Terminals, routes: Sequence[Route], given: Indices) -> list[Zone]:
    """The zone of each substation in use. `given` has their places in `Brief.substations`."""
    own = {route.consumer: replace(route, substation=0) for route in routes}
    return [
        Zone(
            members,
            terminals.substations.select(np.array([substation])),
            [own[consumer] for consumer in members.tolist()],
            int(given[substation]),
        )
        for substation, members in terminals.zones()
    ]


def terminals_of(brief: Brief, zones: Sequence[Zone]) -> tuple[Terminals, list[Route]]:
    """Zones as the single steps take them: the reverse of `zones_in`."""
    feeds, routes = np.full(len(brief.loads), -1), []
    for number, zone in enumerate(zones):
        feeds[zone.members] = number
        routes += [replace(route, substation=number) for route in zone.routes]
    sites = [zone.site for zone in zones]
    substations = Landings(
        np.concatenate([site.points for site in sites]),
        np.concatenate([site.ground for site in sites]),
        np.concatenate([site.lead_in for site in sites]),
        np.concatenate([site.region for site in sites]),
        {},
        {number: site.services[0] for number, site in enumerate(sites) if site.services},
    )
    return Terminals(brief.landings, substations, feeds), sorted(routes, key=lambda e: e.consumer)


def load_centre(brief: Brief, members: Indices) -> tuple[Floats, Floats]:
    """The centre of loads, and the nearest cell to it where a substation may stand."""
    landings, grid = brief.landings, brief.grid
    centre = centre_of_loads(landings.points[members], brief.kilowatts[members])
    ground = brief.site_terrain.nearest_ground(centre, landings.region[members[0]])
    return centre, grid.centres(grid.cells_at(ground))


def _may_be_one_zone(brief: Brief, limits: Floats) -> bool:
    landings, count = brief.landings, brief.district.count
    landed = landings.landed
    if count > 1 or brief.substations or np.ptp(landings.region[landed]):
        return False
    points, reach = landings.points[landed], limits[landed, None]
    return count == 1 or bool(((points - reach).max(axis=0) <= (points + reach).min(axis=0)).all())


def _is_within(zone: Zone, limits: Floats) -> bool:
    return all(route.length <= limits[route.consumer] for route in zone.routes)


@dataclass(frozen=True, eq=False)
class _Zoner:
    """The three ways to find zones, on the surface and by the weights of `siting_prices`."""

    brief: Brief
    terrain: Terrain
    weights: Floats

    def one_zone(self, limits: Floats, transformer: Transformer, progress: Progress) -> Zoning:
        brief, grid, members = self.brief, self.terrain.grid, self.brief.landings.landed
        engine, gates, weights = (
            brief.rules.engine,
            brief.landings.ground[members],
            self.weights[members],
        )
        zone = engine, grid, gates, weights, brief.permitted
        field = nearby_cumulative(*zone, progress.part(0, 0.5), rough=True)
        if np.isinf(field[brief.permitted]).all():
            field = nearby_cumulative(*zone, progress.quiet())
        rough = not brief.district.fine_routes
        siting = find_sites(*zone, progress.part(0.5, 0.85), cumulative=field, rough=rough)
        # Cables come in steps that the fields do not see, so the centre of loads can be cheaper.
        centre, near_centre = load_centre(brief, members)
        points = [siting.sites[0].point, *([near_centre] if brief.weights is None else [])]

        def priced(point: Floats) -> tuple[Zone, float]:
            zone = zone_at(brief, grid, point, members, progress)
            return zone, separate_cost(brief, zone.routes, transformer, progress)

        tried = map_threaded(priced, points, engine.threads, progress.part(0.85, 1))
        best, _ = min(tried, key=lambda each: (not _is_within(each[0], limits), each[1]))
        rival = PricedSite(centre, tried[1][1]) if brief.weights is None else None
        return Zoning([best], grid, self.weights, limits, load_centre=rival, rough_field=field)

    def district(self, limits: Floats, progress: Progress) -> Zoning:
        """A plan within the electrical reach.

        For those whom it leaves out, the rules for sites are eased. After that MAX_LENGTH alone
        holds: a line that then fails its checks tells the user more than a consumer left out would.
        """
        brief, permitted, landed = self.brief, self.brief.permitted, self.brief.landings.landed

        def within(lengths: Floats, share: Progress) -> tuple[DistrictPlan | None, Indices]:
            """A plan and those that it leaves out. Only by MAX_LENGTH is a refusal final."""
            options = replace(brief.district, max_length=lengths, leaves_out=True)
            try:
                plan = self._plan(permitted, options, share)
            except CableRouteError:
                if (lengths == brief.district.max_length)[landed].all():
                    raise
                return None, landed
            return plan, landed[plan.terminals.feeds[landed] < 0]

        (plan, left), again = within(limits, progress), progress.part(1, 1)
        for _ in range(0 if brief.district.count else _EASINGS):
            if plan is None or not len(left):
                break
            before, permitted = permitted, self._eased(permitted, left, limits, again)
            if np.array_equal(before, permitted):
                break
            # A rule is not broken for nothing.
            if len((found := within(limits, again))[1]) < len(left):
                plan, left = found
        eased = limits.copy()
        eased[left] = brief.district.max_length
        if plan is None or not np.array_equal(eased, limits):
            plan, _ = within(eased, again)
        # With no limit left to ease, `within` gives a plan or raises.
        while plan is None:
            eased[landed] = brief.district.max_length
            plan, _ = within(eased, again)
        for index, reason in sorted(plan.unusable.items()):
            label = brief.substations[index].label
            progress.warn(tr("{feature} is not used: {reason}.", feature=label, reason=reason))
        zoning = self._zoning(plan.terminals, plan.routes, plan.existing, eased)
        labels = [zone.substation(brief).label for zone in zoning.zones]
        sites = plan.terminals.substations
        warn_of_lead_ins(brief.ground.grid, sites, labels.__getitem__, progress)
        return replace(zoning, plan=plan)

    def _eased(self, permitted: Mask, left: Indices, limits: Floats, progress: Progress) -> Mask:
        brief, landings = self.brief, self.brief.landings
        return eased_ground(
            brief.ground.grid,
            brief.rules.site_rules,
            brief.ground.land,
            permitted,
            np.isin(brief.terrain.labels, landings.region[left]),
            landings.ground[left],
            (limits - landings.lead_in)[left],
            progress,
        )

    def round_fixed_sites(self, limits: Floats, progress: Progress) -> Zoning:
        terminals, given = self._assign(progress.part(0, 0.5))
        routes = zone_routes(self.brief, self.terrain.grid, terminals, progress.part(0.5, 1))
        return self._zoning(terminals, routes, given, limits)

    def _assign(self, progress: Progress) -> tuple[Terminals, Indices]:
        """The substations in use, and the place of each in `Brief.substations`.

        Each building takes the one that is cheapest to reach for most of its load, unless that
        overloads one or COUNT asks for more.
        """
        brief, grid, landings = self.brief, self.terrain.grid, self.brief.landings
        regions = np.unique(landings.region[landings.landed]).tolist()
        sites = self.terrain.land(brief.standing.points, [regions] * len(brief.substations))
        feeds = np.full(len(brief.loads), -1)
        for region in regions:
            members, near = (np.flatnonzero(each.region == region) for each in (landings, sites))
            if len(near):
                sources, gates = sites.ground[near], landings.ground[members]
                cheapest = cheapest_sources(brief.rules.engine, grid, sources, gates, progress)
                feeds[members] = near[cheapest]
        for building in np.flatnonzero(np.bincount(brief.buildings) > 1):
            members = np.flatnonzero((brief.buildings == building) & (feeds >= 0))
            if len(members) and not np.ptp(landings.region[members]):
                feeds[members] = np.bincount(feeds[members], brief.kilowatts[members] + 1).argmax()
        used = np.unique(feeds[feeds >= 0])
        more = max(brief.district.count - brief.fixed_sites, 0)
        fit = all(brief.can_feed(site, np.flatnonzero(feeds == site)) for site in used)
        if more or (not fit and len(sites.landed) > 1):
            try:
                options = replace(
                    brief.district, count=more, max_length=np.inf, leaves_out=bool(more)
                )
                plan = self._plan(brief.permitted & bool(more), options, progress)
                return plan.terminals, plan.existing
            except CableRouteError:
                # With too little capacity in all, the overload is reported like any other failure.
                if more:
                    raise
        feeds = np.where(feeds >= 0, np.searchsorted(used, feeds), -1)
        return Terminals(landings, sites.select(used), feeds), used

    def _plan(self, permitted: Mask, options: DistrictOptions, progress: Progress) -> DistrictPlan:
        brief, pooling = self.brief, self.brief.rules.electrical.transformers.pooling
        return plan_pooled(
            brief.rules.engine,
            self.terrain,
            brief.landings,
            PooledLoads(brief.loads, pooling, brief.is_capacity_by_transformers),
            permitted,
            brief.standing,
            options,
            progress,
            self.weights,
            label=lambda index: brief.consumers[index].label,
        )

    def _zoning(
        self, terminals: Terminals, routes: Sequence[Route], given: Indices, limits: Floats
    ) -> Zoning:
        return Zoning(zones_in(terminals, routes, given), self.terrain.grid, self.weights, limits)
