"""Reads the existing substations, whose land is whose, and where new substations may stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ....core.district.job import DistrictPlan, ExistingSubstations
from ....core.errors import CableRouteError
from ....core.grid import CostGrid
from ....core.i18n import tr
from ....core.land.land import Land, Plot
from ....core.land.sites import SiteLimits, SiteRules
from ....core.routing.access import warn_of_lead_ins
from ....core.surface.features import Kind, MapFeature
from ..files.vectors import read_features, read_numbers
from ..layers.features import Features
from ..layers.frame import Frame, Surface
from ..run import Run
from ..settings.sites import SiteLimitSettings, SiteRuleSettings
from .ground import ruled_buildings

# In metres round the surface: what lies further off cannot matter, and a layer may hold a city.
_MARGIN = 50.0


@dataclass(frozen=True)
class ExistingLayer:
    """The substations of EXISTING, with the features that they were read from."""

    features: Features | None  # None where EXISTING is not given
    substations: ExistingSubstations

    def name(self, index: int) -> str:
        """Its own name, or else its feature id."""
        if self.features is None or index < 0:
            return ""
        return self.features.short_name(index)

    def warn_of(self, plan: DistrictPlan, grid: CostGrid) -> None:
        """Warn of each substation that cannot be used, or whose lead-in is doubtful."""
        if self.features is None:
            return
        warn = self.features.progress.warn
        for index, reason in sorted(plan.unusable.items()):
            warn(
                tr(
                    "{feature} is not used: {reason}.",
                    feature=self.features.label(index),
                    reason=reason,
                )
            )
        names = [self.name(index) for index in plan.existing.tolist()]
        warn_of_lead_ins(
            grid, plan.terminals.substations, names.__getitem__, self.features.progress
        )


def read_existing(run: Run, frame: Frame, capacity: float) -> ExistingLayer:
    """The existing substations. Each has `capacity` to spare where SPARE_CAPACITY is empty."""
    features = read_features(run, "EXISTING")
    if features is None:
        return ExistingLayer(None, ExistingSubstations())
    spare = read_spare_capacity(run, features)
    points = features.points(frame)
    return ExistingLayer(
        features,
        ExistingSubstations(points, np.array([capacity if kw is None else kw for kw in spare])),
    )


def read_spare_capacity(run: Run, features: Features) -> list[float | None]:
    """The kW that each existing substation can still take; None where SPARE_CAPACITY is empty."""
    if not len(features):
        run.progress.warn(
            tr(
                "Layer “{layer}” has no existing substations, or none is selected.",
                layer=features.name,
            )
        )
    if run.text("SPARE_CAPACITY"):
        wanted = tr("a number, zero or more")
        return list(read_numbers(run, features, "SPARE_CAPACITY", lambda kw: kw >= 0, wanted))
    run.progress.warn(
        tr(
            "{parameter} is empty, so each existing substation is taken to have as much to "
            "spare as a new one.",
            parameter=run.label("SPARE_CAPACITY"),
        )
    )
    return [None] * len(features)


def read_site_limits(run: Run, frame: Frame) -> SiteLimits:
    """The permitted polygons, the room round a site and the ceiling on its price."""
    polygons = read_features(run, "ALLOWED")
    allowed = None if polygons is None else [s for s in polygons.shapes(frame) if s is not None]
    return SiteLimits(
        allowed,
        SiteLimitSettings.SITE_CLEARANCE.read(run),
        SiteLimitSettings.MAX_SITE_COST.read(run),
    )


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
        [
            *(_areas(buildings, surface).values() if buildings else ()),
            *ruled_buildings(run, surface),
        ],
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
