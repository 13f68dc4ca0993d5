"""Reads what designing and checking share: the ground, and the rules and prices on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....core.cables.checked import ElectricalRules
from ....core.finish.conditions import Ground, Placement, Rules
from ....core.i18n import tr
from ....core.land.sites import open_ground_ceiling
from ....core.progress import Progress
from ..files.rasters import read_surface
from ..layers.crs import crs_name
from ..layers.frame import Coverage, Surface
from ..run import Run
from ..settings.cables import FeederSettings, NetworkRuleSettings
from ..settings.ground import CrossingSettings, RasterSettings
from .ground import LAYER_PARAMETERS, add_buildings, build_surface, read_surroundings
from .options import read_catalogue, read_prices, read_sizing_options, read_transformer_options
from .sites import read_land, read_site_limits, read_site_rules


def read_electrical_rules(run: Run) -> ElectricalRules:
    """The catalogue, and the rules for cables and transformers."""
    sizing = replace(
        read_sizing_options(run),
        max_rise_pct=NetworkRuleSettings.MAX_RISE.read(run),
        house_power_kw=NetworkRuleSettings.HOUSE_POWER.read(run),
        min_trunk_mm2=NetworkRuleSettings.MIN_TRUNK_SECTION.read(run),
        max_sections=NetworkRuleSettings.MAX_SECTIONS.read(run),
    )
    return ElectricalRules(read_catalogue(run), sizing, read_transformer_options(run))


def has_ground(run: Run) -> bool:
    """Whether a cost surface is given, or any layer to make one from."""
    return any(map(run.is_given, ("COST", "BUILDINGS", "LAYERS", *LAYER_PARAMETERS)))


def read_cost_surface(run: Run, also_cover: Sequence[Coverage], progress: Progress) -> Surface:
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
    surface = read_surface(run, "COST")
    add_buildings(run, surface, progress)
    return surface


def read_ground(run: Run, surface: Surface) -> Ground:
    """The surface, with what is on the map and whose land it is."""
    grid, frame = surface
    crs = crs_name(frame.crs) if frame.crs.isValid() else ""
    placement = Placement(crs, frame.origin, frame.axes)
    return Ground(grid, placement, read_surroundings(run, surface), read_land(run, surface))


def read_rules(run: Run, surface: Surface, ground: Ground, electrical: ElectricalRules) -> Rules:
    """What a network on this ground is sized, priced and judged by."""
    limits = read_site_limits(run, surface.frame)
    if not run.is_given("MAX_SITE_COST"):
        is_ready = run.is_given("COST")
        ceiling = (
            open_ground_ceiling(ground.grid) if is_ready else RasterSettings.BASE_COST.read(run)
        )
        limits = replace(limits, max_cost=ceiling)
    return Rules(
        electrical,
        read_prices(run),
        read_site_rules(run, surface, limits, ground.surroundings),
        road_angle=CrossingSettings.MIN_CROSSING_ANGLE.read(run),
        max_ways=FeederSettings.MAX_WAYS.read(run),
    )


def read_title(run: Run) -> str:
    """The name of the works, for the documents."""
    return run.text("TITLE") or run.project_title or tr("0.4 kV cable network")
