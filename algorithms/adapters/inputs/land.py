"""Reads public land, plots, and the rules of a lawful site."""

from __future__ import annotations

from collections.abc import Sequence

from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ....core.crossings.features import Kind, MapFeature
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.land.land import Land, Plot
from ....core.siting.rules import SiteLimits, SiteRules
from ..files.vectors import read_features
from ..layers.features import Features
from ..layers.frame import Surface
from ..run import Run
from ..settings.sites import SiteRuleSettings

# In metres round the surface: what lies further off cannot matter, and a layer may hold a city.
_MARGIN = 50.0


def read_land(run: Run, surface: Surface) -> Land | None:
    """The public land and the plots; None where neither is given."""
    public, plots = read_features(run, "PUBLIC_LAND"), read_features(run, "PLOTS")
    if public is None and plots is None:
        return None
    named = [] if plots is None else _areas(plots, surface).items()
    return Land(
        surface.grid,
        None if public is None else list(_areas(public, surface).values()),
        [Plot(shape, plots.short_name(index)) for index, shape in named if plots is not None],
    )


def read_site_rules(
    run: Run, surface: Surface, limits: SiteLimits, surroundings: Sequence[MapFeature]
) -> SiteRules:
    """The rules of a lawful site, with the buildings and streets that they speak of."""
    buildings = read_features(run, "BUILDINGS")
    streets = [feature for feature in surroundings if feature.kind is Kind.ROAD]
    if SiteRuleSettings.SITE_ACCESS.read(run) and not streets:
        run.progress.info(tr("No streets are given, so SITE_ACCESS is not checked."))
    return SiteRules(
        limits,
        [] if buildings is None else list(_areas(buildings, surface).values()),
        SiteRuleSettings.SITE_DISTANCE.read(run),
        streets,
        SiteRuleSettings.SITE_ACCESS.read(run),
    )


def _areas(layer: Features, surface: Surface) -> dict[int, BaseGeometry]:
    """The polygons near the surface, by their features."""
    shapes = {i: s for i, s in enumerate(layer.shapes(surface.frame)) if s is not None}
    areas = {index: shape for index, shape in shapes.items() if shape.area > 0}
    if shapes and not areas:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no polygons. Close its outlines, or choose another layer.",
                layer=layer.name,
            )
        )
    ground = box(-_MARGIN, -_MARGIN, *(surface.grid.size + _MARGIN))
    near = {index: shape for index, shape in areas.items() if shape.intersects(ground)}
    if areas and not near:
        layer.progress.warn(
            tr(
                "Layer “{layer}” lies wholly outside the surface. Check its CRS and the extent.",
                layer=layer.name,
            )
        )
    return near
