"""Reads the existing substations, and the ground on which new ones may stand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.district.job import DistrictPlan, ExistingSubstations
from ....core.grid import CostGrid
from ....core.i18n import tr
from ....core.routing.access import warn_of_lead_ins
from ....core.siting.rules import SiteLimits
from ..files.vectors import read_features, read_numbers
from ..layers.features import Features
from ..layers.frame import Frame
from ..run import Run
from ..settings.sites import SiteLimitSettings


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
