"""Reads the inputs of designnetwork."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ....core.cables.checked import ElectricalRules
from ....core.cables.transformer import substation_capacity_kw
from ....core.design.brief import Brief
from ....core.design.finishing import Conditions
from ....core.district.plan import land_consumers
from ....core.documents.records import Placement
from ....core.i18n import tr
from ....core.prices import Prices
from ....core.progress import Progress
from ....core.routing.access import Terrain
from ....core.siting.ground import SiteLimits, open_ground_ceiling, permitted_ground
from ..parameters.district import ExistingLayer, read_district_options, read_existing
from ..parameters.shared import read_engine
from ..parameters.site_limits import read_site_limits
from ..run import Run
from .consumers import read_amounts, require_landed, require_weight, warn_of_lead_ins
from .crs import crs_name
from .features import Features, read_features, read_required
from .frame import Surface
from .loads import read_loads
from .rasters import read_surface
from .sizing_options import read_catalogue, read_sizing_options, read_transformer_options
from .surfaces.streets import LAYER_PARAMETERS, build_surface

# For the choice of engine: whole fields for each consumer, and for the fine traces.
_SOLVES_EACH, _SOLVES_BESIDES = 4, 60


@dataclass(frozen=True)
class DesignInputs:
    consumers: Features
    surface: Surface
    site_limits: SiteLimits
    existing: ExistingLayer
    brief: Brief


def read_inputs(run: Run, progress: Progress) -> DesignInputs:
    """The quick checks come first, so that a bad load is named before any raster is made."""
    consumers = read_required(run, "CONSUMERS")
    loads = read_loads(consumers)
    weights = read_amounts(consumers, "WEIGHT") if run.text("WEIGHT") else None
    catalogue, options = read_catalogue(run), read_sizing_options(run)
    transformers = read_transformer_options(run)
    district = read_district_options(run, substation_capacity_kw(loads, transformers))

    grid, frame = surface = _read_ground(run, consumers, progress)
    limits = read_site_limits(run, frame)
    if not run.is_given("MAX_SITE_COST"):
        ceiling = open_ground_ceiling(grid) if run.is_given("COST") else run.number("BASE_COST")
        limits = replace(limits, max_cost=ceiling)
    permitted = permitted_ground(grid, limits, progress)
    existing = read_existing(run, frame, district.capacity)
    terrain = Terrain(grid, run.number("MAX_LEAD_IN"), progress)
    points = consumers.points(frame)
    if district.count == 1 and existing.features is None:
        landings = terrain.land_together(points, permitted)
    else:
        landings = land_consumers(terrain, points, permitted, existing.substations)
    require_landed(consumers, landings)
    if weights is not None:
        require_weight(run, weights, landings)
    warn_of_lead_ins(consumers, grid, landings)

    brief = Brief(
        engine=read_engine(run, grid, _SOLVES_EACH * len(consumers) + _SOLVES_BESIDES),
        terrain=terrain,
        permitted=permitted,
        consumers=landings,
        names=[_name(consumers, index) for index in range(len(consumers))],
        loads=loads,
        weights=weights,
        label=consumers.label,
        existing=existing.substations,
        existing_names=[
            existing.features.own_name(index) if existing.features else ""
            for index in range(len(existing.substations.points))
        ],
        district=district,
        capacity_by_transformers=not run.number("CAPACITY"),
        share_trenches=run.flag("SHARE_TRENCHES"),
        cable_price=run.number("CABLE_COST") if run.is_given("CABLE_COST") else None,
        conditions=Conditions(
            title=_title(run),
            placement=Placement(
                crs_name(frame.crs) if frame.crs.isValid() else "", frame.origin, frame.axes
            ),
            grid=grid,
            electrical=ElectricalRules(catalogue, options, transformers),
            prices=Prices(flat_substation=district.substation_cost),
        ),
    )
    return DesignInputs(consumers, surface, limits, existing, brief)


def _title(run: Run) -> str:
    project = run.context.project()
    return run.text("TITLE") or (project and project.title()) or tr("0.4 kV cable network")


def _name(consumers: Features, index: int) -> str:
    number = consumers.features[index].id()
    return consumers.own_name(index) or tr("Switchboard {number}", number=number)


def _read_ground(run: Run, consumers: Features, progress: Progress) -> Surface:
    has_layers = any(run.is_given(name) for name in LAYER_PARAMETERS)
    if run.is_given("COST"):
        if has_layers:
            progress.warn(
                tr("A ready cost surface is given, so streets, areas and obstacles are not used.")
            )
        return read_surface(run)
    if not has_layers:
        progress.warn(
            tr("No streets, areas, obstacles or cost surface are given, so all ground is open.")
        )
    others = [read_features(run, name) for name in ("EXISTING", "ALLOWED")]
    return build_surface(run, progress, [each.coverage() for each in (consumers, *others) if each])
