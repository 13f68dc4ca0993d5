"""The place and size of a new raster, by EXTENT, CRS and the inputs that it must cover."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from .....core.errors import CableRouteError
from .....core.grid import Floats
from .....core.i18n import tr
from .....core.limits import MAX_CELLS, check_cells
from ...run import Run
from ..crs import crs_name, ground_metric, is_on_earth, is_true_to_scale, local_utm
from ..frame import (
    STRAY_RATIO,
    Coverage,
    Frame,
    corners_in,
    has_extent,
    raster_frame,
    refuse_bare_degrees,
)


def new_frame(
    run: Run, inputs: Sequence[Coverage], cell_size: float, margin: float
) -> tuple[Frame, tuple[int, int]]:
    """The frame, rows and columns of a new raster with square cells, by CRS and EXTENT.

    Without EXTENT it covers the inputs and a margin. Both lengths are metres on the ground.
    """
    inputs = [each for each in inputs if has_extent(each.extent)]
    asked = _asked_coverage(run, inputs)
    if asked is None and not inputs:
        raise CableRouteError(
            tr(
                "There is nothing to take the raster's extent from. "
                "Give a layer that has features, or set {parameter}.",
                parameter=run.label("EXTENT"),
            )
        )
    crs = _choose_crs(run, [*inputs, asked] if asked else inputs)
    corners = np.concatenate(
        [corners_in(run.transforms, each, crs) for each in ([asked] if asked else inputs)]
    )
    low, high = corners.min(axis=0), corners.max(axis=0)
    refuse_bare_degrees((asked or inputs[0]).name, crs, low, high)
    step = cell_size / np.linalg.norm(ground_metric(crs, (low + high) / 2), axis=0)
    if asked is None:
        # On multiples of the cell, so that rasters of one place line up whatever their layers.
        low = np.floor(low / step - margin / cell_size) * step
        high = np.ceil(high / step + margin / cell_size) * step
    columns, rows = (max(1, math.ceil(count - 1e-6)) for count in (high - low) / step)
    if asked is None and rows * columns > MAX_CELLS:
        _refuse_strays(run, inputs, corners.reshape(-1, 2, 2))
    check_cells(rows, columns, cell_size)
    geotransform = (low[0], step[0], 0.0, high[1], 0.0, -step[1])
    return raster_frame(crs_name(crs), crs, geotransform, (rows, columns))[0], (rows, columns)


def _refuse_strays(run: Run, inputs: Sequence[Coverage], boxes: Floats) -> None:
    """Larger cells are no remedy for a mistyped coordinate, or for a layer in the wrong place."""
    sizes = np.ptp(boxes, axis=1).max(axis=1)
    largest = inputs[sizes.argmax()]
    if sizes.max() * STRAY_RATIO < np.ptp(boxes, axis=(0, 1)).max():
        farthest = inputs[np.abs(boxes - boxes[0]).max(axis=(1, 2)).argmax()]
        raise CableRouteError(
            tr(
                "“{layer}” lies far from “{other}”, so the surface would be too large. Check "
                "their CRSs, units and order of axes, or set {parameter}.",
                layer=farthest.name,
                other=inputs[0].name,
                parameter=run.label("EXTENT"),
            )
        )
    if largest.stray:
        raise CableRouteError(
            tr(
                "{feature} lies far from the others, so the surface would be too large. Correct "
                "its coordinates or remove it, or set {parameter}.",
                feature=largest.stray,
                parameter=run.label("EXTENT"),
            )
        )


def _asked_coverage(run: Run, inputs: Sequence[Coverage]) -> Coverage | None:
    if not run.is_given("EXTENT"):
        return None
    extent, crs = run.extent("EXTENT")
    if extent.isEmpty():
        raise CableRouteError(
            tr("{parameter} has no area. Set it anew, or clear it.", parameter=run.label("EXTENT"))
        )
    if not crs.isValid():
        # Bare numbers are in the CRS that was asked for, or else in that of the inputs.
        crs = run.crs("CRS") if run.crs("CRS").isValid() or not inputs else inputs[0].crs
    return Coverage("EXTENT", crs, extent)


def _choose_crs(run: Run, inputs: Sequence[Coverage]) -> QgsCoordinateReferenceSystem:
    if run.crs("CRS").isValid():
        return run.crs("CRS")
    placed = [
        (each.crs, corners_in(run.transforms, each, each.crs).mean(axis=0))
        for each in inputs
        if is_on_earth(each.crs)
    ]
    if not placed:
        return inputs[0].crs
    return next((crs for crs, at in placed if is_true_to_scale(crs, at)), local_utm(*placed[0]))
