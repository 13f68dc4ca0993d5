"""The tie between the core's plane, in ground metres, and a CRS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsRectangle,
)

from ....core.errors import CableRouteError
from ....core.grid import CostGrid, Floats, Points
from ....core.i18n import tr
from ....core.limits import MAX_CELLS, check_cells
from ..run import Run
from .crs import crs_name, ground_metric, is_on_earth, is_true_to_scale, local_utm, unit_ratio

# One scale serves a whole raster. It may be off by this much at the raster's corners.
_MAX_DISTORTION = 0.01
_EDGE_POINTS = 5
# A stray lies this many times as far off as the rest.
STRAY_RATIO = 50


@dataclass(frozen=True, eq=False)
class Frame:
    """The plane's place in a CRS, where a point of it lies at `origin + axes @ point`."""

    crs: QgsCoordinateReferenceSystem
    origin: Floats
    axes: Floats

    def to_crs(self, points: Points) -> Points:
        return points @ self.axes.T + self.origin

    def to_plane(self, coordinates: Points) -> Points:
        return (coordinates - self.origin) @ self._inverse.T

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self.axes)

    def geotransform(self, grid: CostGrid) -> tuple[float, ...]:
        """GDAL's six numbers for a grid in this frame."""
        return tuple(np.column_stack([self.origin, self.axes * grid.cell_size]).ravel().tolist())


class Surface(NamedTuple):
    """A cost grid and its place on the map."""

    grid: CostGrid
    frame: Frame


class Coverage(NamedTuple):
    """The ground that one input covers."""

    name: str
    crs: QgsCoordinateReferenceSystem
    extent: QgsRectangle
    stray: str = ""  # the label of a feature that lies far from all the others


def raster_frame(
    name: str,
    crs: QgsCoordinateReferenceSystem,
    geotransform: Sequence[float],
    shape: tuple[int, int],
) -> tuple[Frame, Floats]:
    """A raster's frame, and its cells' width and height in ground metres."""
    matrix = np.array(geotransform, dtype=float).reshape(2, 3)
    origin, steps = matrix[:, 0], matrix[:, 1:]
    diagonal = steps @ shape[::-1]
    _refuse_bare_degrees(name, crs, origin, origin + diagonal)
    on_ground = ground_metric(crs, origin + diagonal / 2) @ steps
    cell_size = np.linalg.norm(on_ground, axis=0)
    check_cells(*shape, float(cell_size.prod() ** 0.5))
    shear = abs(on_ground[:, 0] @ on_ground[:, 1]) / cell_size.prod()
    at_corner = np.linalg.norm(ground_metric(crs, origin) @ steps, axis=0)
    if not max(shear, np.abs(at_corner / cell_size - 1).max()) <= _MAX_DISTORTION:
        raise CableRouteError(
            tr(
                "The cells of “{layer}” are skewed on the ground, or differ in size by more than "
                "1 %. Reproject the raster to a local CRS such as UTM.",
                layer=name,
            )
        )
    return Frame(crs, origin, steps / cell_size), cell_size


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
        [corners_in(run, each, crs) for each in ([asked] if asked else inputs)]
    )
    low, high = corners.min(axis=0), corners.max(axis=0)
    _refuse_bare_degrees((asked or inputs[0]).name, crs, low, high)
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


def measuring_frame(run: Run, layer: Coverage) -> Frame:
    """A frame in which to measure one layer, where there is no raster."""
    corners = corners_in(run, layer, layer.crs) if has_extent(layer.extent) else np.zeros((2, 2))
    centre = corners.mean(axis=0)
    _refuse_bare_degrees(layer.name, layer.crs, *corners)
    if is_on_earth(layer.crs) and not is_true_to_scale(layer.crs, centre):
        utm = local_utm(layer.crs, centre)
        return Frame(utm, corners_in(run, layer, utm).mean(axis=0), np.diag([1.0, -1.0]))
    return Frame(layer.crs, centre, np.linalg.inv(ground_metric(layer.crs, centre)) * (1, -1))


def transform_between(
    run: Run, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsCoordinateTransform | None:
    """The transformation between two CRSs; None where there is none, or none is needed."""
    if source == target or not (is_on_earth(source) and is_on_earth(target)):
        return None
    return QgsCoordinateTransform(source, target, run.context.transformContext())


def has_extent(extent: QgsRectangle) -> bool:
    """Whether a rectangle is anywhere. That of a single point is."""
    return extent.xMinimum() <= extent.xMaximum() and math.isfinite(extent.width())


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
        (each.crs, corners_in(run, each, each.crs).mean(axis=0))
        for each in inputs
        if is_on_earth(each.crs)
    ]
    if not placed:
        return inputs[0].crs
    return next((crs for crs, at in placed if is_true_to_scale(crs, at)), local_utm(*placed[0]))


def corners_in(run: Run, coverage: Coverage, crs: QgsCoordinateReferenceSystem) -> Points:
    """The lower left and upper right corner in a CRS."""
    extent, transform = coverage.extent, transform_between(run, coverage.crs, crs)
    if coverage.crs.isGeographic() and max(-extent.yMinimum(), extent.yMaximum()) > 90:
        raise wrong_crs(coverage.name, coverage.crs)
    box = np.array([[extent.xMinimum(), extent.yMinimum()], [extent.xMaximum(), extent.yMaximum()]])
    if transform is None:
        return box * unit_ratio(coverage.crs, crs)
    # Point by point: QGIS's own transform of a box gives one point where the box has no height.
    columns, rows = np.linspace(box[0], box[1], _EDGE_POINTS).T.tolist()
    try:
        moved = [transform.transform(QgsPointXY(x, y)) for x in columns for y in rows]
    except QgsCsException:
        raise wrong_crs(coverage.name, coverage.crs) from None
    points = np.array([(point.x(), point.y()) for point in moved])
    return np.array([points.min(axis=0), points.max(axis=0)])


def wrong_crs(name: str, crs: QgsCoordinateReferenceSystem) -> CableRouteError:
    """The error for a layer whose coordinates cannot be in its CRS."""
    return CableRouteError(
        tr(
            "The coordinates of “{layer}” do not fit its CRS, {crs}. "
            "Assign the layer the CRS that it was really drawn in.",
            layer=name,
            crs=crs_name(crs),
        )
    )


def _refuse_bare_degrees(
    name: str, crs: QgsCoordinateReferenceSystem, first: Floats, last: Floats
) -> None:
    """Without a CRS, coordinates are metres; but no site plan is under a metre across."""
    if not crs.isValid() and 0 < np.abs(last - first).max() < 1 and np.abs(first).max() <= 180:
        raise CableRouteError(
            tr(
                "“{layer}” has no CRS, and its coordinates look like degrees. Assign it its CRS.",
                layer=name,
            )
        )
