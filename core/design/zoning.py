"""Decides the substations of a design: one where that will do, else a district plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..cables.records import Transformer
from ..cables.transformer import pick_transformer
from ..district.records import Plan
from ..errors import CableRouteError, Cancelled
from ..grid import CostGrid, Floats, NDArray
from ..i18n import tr
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.access import Terrain
from ..routing.routes import Route, Terminals, least_cost_routes
from ..siting.appraise import Site
from ..siting.search import find_sites
from .brief import Brief
from .comparison import load_centre, routes_from, separate_cost
from .cumulative import nearby_cumulative, zoned_cumulative
from .fixed import assign_to_fixed
from .planning import plan_brief
from .reach import longest_feeders
from .weighing import siting_prices

_FEW_ZONES = 3


@dataclass(frozen=True)
class Zoning:
    grid: CostGrid  # the prices that sites and routes were chosen by
    terminals: Terminals
    routes: list[Route]  # of least cost, in the consumers' order
    max_lengths: Floats
    cumulative: Floats
    field_zone: NDArray[np.int16]
    given: Sequence[int]  # each substation's index in `Brief.given`; -1 where it was sited
    plan: Plan | None = None  # where several sites were planned
    load_centre: Site | None = None  # of that one zone, where it was priced as a site

    @property
    def reasons(self) -> dict[int, str]:
        unfed = np.flatnonzero(self.terminals.feeds < 0).tolist()
        reasons = dict.fromkeys(unfed, tr("it has no substation that can be connected"))
        return {**reasons, **(self.plan or self.terminals.consumers).reasons}

    @property
    def is_district(self) -> bool:
        """Whether it has so many zones that each must be wired quickly."""
        return len(self.given) > _FEW_ZONES

    @property
    def is_within_limits(self) -> bool:
        return all(route.length <= self.max_lengths[route.consumer] for route in self.routes)


def make_zones(brief: Brief, progress: Progress) -> Zoning:
    loads = [brief.loads[index] for index in brief.consumers.landed]
    choice = pick_transformer(loads, brief.transformers)
    limits = longest_feeders(brief, choice.transformer, progress.part(0, 0.02))
    terrain, weights = siting_prices(brief, progress)
    if len(brief.fixed):
        return _fixed_zones(brief, terrain, weights, limits, progress.part(0.02, 1))
    is_forced = brief.district.count == 1
    if brief.capacity_by_transformers:
        # Told to use one substation, the design reports its overload like any other failure.
        fits = choice.fits or is_forced
    else:
        fits = brief.can_feed(-1, brief.consumers.landed)
    if fits and _may_be_one_zone(brief, limits):
        zoning = _one_zone(
            brief,
            terrain,
            weights,
            limits,
            choice.transformer,
            progress.part(0.02, 1 if is_forced else 0.5),
        )
        if is_forced or zoning.is_within_limits:
            return zoning
        progress = progress.part(0.5, 1)
    plan, limits = _plan(brief, terrain, weights, limits, progress.part(0.02, 0.9))
    field = zoned_cumulative(
        brief.engine, terrain.grid, plan.terminals, plan.routes, weights, progress.part(0.9, 1)
    )
    return Zoning(
        terrain.grid, plan.terminals, plan.routes, limits, *field, plan.existing.tolist(), plan
    )


def _fixed_zones(
    brief: Brief, terrain: Terrain, weights: Floats, limits: Floats, progress: Progress
) -> Zoning:
    engine, grid = brief.engine, terrain.grid
    terminals, given = assign_to_fixed(brief, terrain, weights, progress.part(0, 0.4))
    routes = least_cost_routes(engine, grid, terminals, progress.part(0.4, 0.7))
    field = zoned_cumulative(engine, grid, terminals, routes, weights, progress.part(0.7, 1))
    return Zoning(grid, terminals, routes, limits, *field, given.tolist())


def _may_be_one_zone(brief: Brief, limits: Floats) -> bool:
    consumers, count = brief.consumers, brief.district.count
    landed = consumers.landed
    if count > 1 or len(brief.existing.points) or np.ptp(consumers.region[landed]):
        return False
    points, reach = consumers.points[landed], limits[landed, None]
    return count == 1 or bool(((points - reach).max(axis=0) <= (points + reach).min(axis=0)).all())


def _one_zone(
    brief: Brief,
    terrain: Terrain,
    weights: Floats,
    limits: Floats,
    transformer: Transformer,
    progress: Progress,
) -> Zoning:
    engine, grid, consumers = brief.engine, terrain.grid, brief.consumers
    members = consumers.landed
    ground = consumers.ground[members]
    job = engine, grid, ground, weights[members], brief.permitted
    cumulative = nearby_cumulative(*job, progress.part(0, 0.5))
    siting = find_sites(*job, progress.part(0.5, 0.85), cumulative=cumulative)
    # Cables come in steps that the fields do not see, so the centre of loads can still be cheaper.
    centre, nearest = load_centre(brief, members)
    starts = [siting.sites[0].point]
    if brief.weights is None:
        starts.append(nearest)

    def zoned(start: Floats) -> tuple[bool, float, Zoning]:
        terminals, routes = routes_from(brief, grid, start, members, progress)
        field_zone = np.zeros(grid.shape, dtype=np.int16)
        zoning = Zoning(grid, terminals, routes, limits, siting.cumulative, field_zone, [-1])
        return (
            not zoning.is_within_limits,
            separate_cost(brief, routes, transformer, progress),
            zoning,
        )

    tried = map_threaded(zoned, starts, engine.threads, progress.part(0.85, 1))
    best = min(tried, key=lambda each: each[:2])[2]
    return replace(best, load_centre=Site(centre, tried[1][1])) if brief.weights is None else best


def _plan(
    brief: Brief, terrain: Terrain, weights: Floats, limits: Floats, progress: Progress
) -> tuple[Plan, Floats]:
    """A plan within the electrical reach, and the limits that it keeps.

    Where there is none, MAX_LENGTH alone holds: a line that then fails its checks tells the user
    more than a consumer left out would.
    """

    def within(lengths: Floats) -> Plan:
        options = replace(brief.district, max_length=lengths)
        return plan_brief(
            brief, terrain, weights, brief.permitted, brief.existing, options, progress
        )

    asked = np.full(len(limits), brief.district.max_length)
    try:
        plan = within(limits)
    except CableRouteError as error:
        if isinstance(error, Cancelled) or np.array_equal(limits, asked):
            raise
        return within(asked), asked
    eased = np.where(plan.terminals.feeds < 0, asked, limits)
    return (plan, limits) if np.array_equal(eased, limits) else (within(eased), eased)
