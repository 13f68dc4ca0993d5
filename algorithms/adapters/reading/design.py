"""Reads the inputs of designnetwork."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.cables.transformer import substation_capacity_kw
from ....core.design.brief import Brief, with_fixed
from ....core.district.plan import land_consumers
from ....core.errors import CableRouteError, Cancelled
from ....core.finish.finishing import Conditions
from ....core.grid import Points
from ....core.i18n import tr
from ....core.land.terrain import terrain_on
from ....core.loads.load import Load
from ....core.progress import Progress
from ....core.routing.access import Terrain
from ....core.siting.rules import lawful_ground
from ..run import Run
from ..settings.cables import RoutingSettings, SolvingSettings
from ..settings.sites import DistrictSettings
from .conditions import has_ground, read_conditions, read_electrical_rules, read_ground
from .consumers import (
    consumer_names,
    read_amounts,
    require_landed,
    require_weight,
    warn_of_lead_ins,
)
from .features import Features, read_features, read_required
from .frame import Surface
from .loads import read_loads
from .options import read_district_options, read_engine, read_feeder_options
from .sites import ExistingLayer, read_existing

# For the choice of engine: whole fields for each consumer, and for the fine traces.
_SOLVES_EACH, _SOLVES_BESIDES = 4, 60
_ALSO_COVERED = ("EXISTING", "ALLOWED", "FIXED_SITES", "PUBLIC_LAND", "PLOTS")


@dataclass(frozen=True)
class DesignInputs:
    consumers: Features
    surface: Surface
    existing: ExistingLayer
    brief: Brief


def read_inputs(run: Run, progress: Progress) -> DesignInputs:
    """The quick checks come first, so that a bad load is named before any raster is made."""
    consumers = read_required(run, "CONSUMERS")
    loads, electrical = read_loads(consumers), read_electrical_rules(run)
    if not (has_ground(run) or run.is_given("PUBLIC_LAND") or run.is_given("PLOTS")):
        progress.warn(
            tr("No streets, areas, obstacles or cost surface are given, so all ground is open.")
        )
    others = [read_features(run, name) for name in _ALSO_COVERED]
    surface = read_ground(run, [each.coverage() for each in (consumers, *others) if each], progress)
    return brief_inputs(run, consumers, loads, surface, read_conditions(run, surface, electrical))


def brief_inputs(
    run: Run, consumers: Features, loads: Sequence[Load], surface: Surface, conditions: Conditions
) -> DesignInputs:
    """Read the rest of the search's parameters, and land the consumers."""
    (grid, frame), progress = surface, run.progress.quiet()
    weights = read_amounts(consumers, "WEIGHT") if run.text("WEIGHT") else None
    capacity = substation_capacity_kw(loads, conditions.electrical.transformers)
    district = replace(
        read_district_options(run, capacity), substation_cost=conditions.prices.usual_substation
    )
    existing = read_existing(run, frame, district.capacity)
    engine = read_engine(run, grid, _SOLVES_EACH * len(consumers) + _SOLVES_BESIDES)
    terrain = terrain_on(
        grid, conditions.land, engine, SolvingSettings.MAX_LEAD_IN.read(run), progress
    )
    points = consumers.points(frame)
    fixed, fixed_names = _read_fixed_sites(run, surface, terrain)
    rules, land = conditions.site_rules, conditions.land
    try:
        permitted = lawful_ground(grid, terrain, rules, land, points, district.max_length, progress)
    except CableRouteError as error:
        if not len(fixed) or isinstance(error, Cancelled):
            raise
        permitted = terrain.grid.passable
    if len(fixed):
        given = with_fixed(existing.substations, fixed, district.capacity)
        landings = land_consumers(terrain, points, permitted & (district.count > len(fixed)), given)
    elif district.count == 1 and existing.features is None:
        landings = terrain.land_together(points, permitted)
    else:
        landings = land_consumers(terrain, points, permitted, existing.substations)
    require_landed(consumers, landings)
    if weights is not None:
        require_weight(run, weights, landings)
    warn_of_lead_ins(consumers, grid, landings)

    brief = Brief(
        engine=engine,
        terrain=terrain,
        permitted=permitted,
        consumers=landings,
        names=consumer_names(consumers),
        loads=loads,
        weights=weights,
        label=consumers.label,
        existing=existing.substations,
        existing_names=[
            existing.features.own_name(index) if existing.features else ""
            for index in range(len(existing.substations.points))
        ],
        fixed=fixed,
        fixed_names=fixed_names,
        district=district,
        capacity_by_transformers=not DistrictSettings.CAPACITY.read(run),
        share_trenches=RoutingSettings.SHARE_TRENCHES.read(run),
        cable_price=RoutingSettings.CABLE_COST.read(run),
        conditions=conditions,
        feeders=read_feeder_options(run),
    )
    return DesignInputs(consumers, surface, existing, brief)


def _read_fixed_sites(run: Run, surface: Surface, terrain: Terrain) -> tuple[Points, list[str]]:
    if not run.is_given("FIXED_SITES"):
        return np.empty((0, 2)), []
    sites = read_required(run, "FIXED_SITES")
    points = sites.points(surface.frame)
    for index, reason in terrain.land_apart(points, terrain.grid.passable).reasons.items():
        raise CableRouteError(
            tr(
                "{feature} cannot be a site: {reason}. Move it, or enlarge the surface.",
                feature=sites.label(index),
                reason=reason,
            )
        )
    return points, [sites.own_name(index) for index in range(len(sites))]
