"""Reads what designing and checking share: the ground, and the rules and prices on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....core.cables.checked import ElectricalRules
from ....core.finish.design import Placement
from ....core.finish.finishing import Conditions
from ....core.i18n import tr
from ....core.progress import Progress
from ....core.siting.ground import open_ground_ceiling
from ..run import Run
from ..settings.ground import CrossingSettings, RasterSettings
from .crs import crs_name
from .frame import Coverage, Surface
from .land import read_land, read_site_rules
from .options import read_catalogue, read_prices, read_sizing_options, read_transformer_options
from .rasters import read_surface
from .sites import read_site_limits
from .surfaces.streets import LAYER_PARAMETERS, add_buildings, build_surface
from .surroundings import read_surroundings


def read_electrical_rules(run: Run) -> ElectricalRules:
    return ElectricalRules(
        read_catalogue(run), read_sizing_options(run), read_transformer_options(run)
    )


def has_ground(run: Run) -> bool:
    return any(map(run.is_given, ("COST", "BUILDINGS", "LAYERS", *LAYER_PARAMETERS)))


def read_ground(run: Run, also_cover: Sequence[Coverage], progress: Progress) -> Surface:
    """The ready surface, or else one made from the layers that takes in `also_cover`."""
    if not run.is_given("COST"):
        return build_surface(run, progress, also_cover)
    if any(map(run.is_given, LAYER_PARAMETERS)):
        progress.warn(
            tr(
                "A ready cost surface is given, so streets, areas and obstacles are not used in "
                "it. They serve only for the crossings, the sites' access and the plans."
            )
        )
    surface = read_surface(run)
    add_buildings(run, surface, progress)
    return surface


def read_conditions(run: Run, surface: Surface, electrical: ElectricalRules) -> Conditions:
    grid, frame = surface
    limits = read_site_limits(run, frame)
    if not run.is_given("MAX_SITE_COST"):
        ceiling = (
            open_ground_ceiling(grid)
            if run.is_given("COST")
            else RasterSettings.BASE_COST.read(run)
        )
        limits = replace(limits, max_cost=ceiling)
    surroundings = read_surroundings(run, surface)
    return Conditions(
        title=_title(run),
        placement=Placement(
            crs_name(frame.crs) if frame.crs.isValid() else "", frame.origin, frame.axes
        ),
        grid=grid,
        electrical=electrical,
        prices=read_prices(run),
        surroundings=surroundings,
        road_angle=CrossingSettings.MIN_CROSSING_ANGLE.read(run),
        land=read_land(run, surface),
        site_rules=read_site_rules(run, surface, limits, surroundings),
    )


def _title(run: Run) -> str:
    return run.text("TITLE") or run.project_title or tr("0.4 kV cable network")
