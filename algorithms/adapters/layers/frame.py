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
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
    QgsRectangle,
)

from ....core.errors import CableRouteError
from ....core.grid import CostGrid, Floats, Points
from ....core.i18n import tr
from ....core.limits import check_cells
from ....core.network.model import Problem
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
        """Points of the plane as coordinates in the CRS."""
        return points @ self.axes.T + self.origin

    def located(self, problem: Problem) -> str:
        """A problem's words, with its coordinates."""
        x, y = self.to_crs(problem.point)
        return f"{problem.detail} ({x:.1f}, {y:.1f})"

    def to_plane(self, coordinates: Points) -> Points:
        """Coordinates in the CRS as points of the plane."""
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
    refuse_bare_degrees(name, crs, origin, origin + diagonal)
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


def measuring_frame(transforms: QgsCoordinateTransformContext, layer: Coverage) -> Frame:
    """A frame in which to measure one layer, where there is no raster."""
    corners = (
        corners_in(transforms, layer, layer.crs) if has_extent(layer.extent) else np.zeros((2, 2))
    )
    centre = corners.mean(axis=0)
    refuse_bare_degrees(layer.name, layer.crs, *corners)
    if is_on_earth(layer.crs) and not is_true_to_scale(layer.crs, centre):
        utm = local_utm(layer.crs, centre)
        return Frame(utm, corners_in(transforms, layer, utm).mean(axis=0), np.diag([1.0, -1.0]))
    return Frame(layer.crs, centre, np.linalg.inv(ground_metric(layer.crs, centre)) * (1, -1))


def transform_between(
    transforms: QgsCoordinateTransformContext,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
) -> QgsCoordinateTransform | None:
    """The transformation between two CRSs; None where there is none, or none is needed."""
    if source == target or not (is_on_earth(source) and is_on_earth(target)):
        return None
    return QgsCoordinateTransform(source, target, transforms)


def has_extent(extent: QgsRectangle) -> bool:
    """Whether a rectangle is anywhere. That of a single point is."""
    return extent.xMinimum() <= extent.xMaximum() and math.isfinite(extent.width())


def corners_in(
    transforms: QgsCoordinateTransformContext, coverage: Coverage, crs: QgsCoordinateReferenceSystem
) -> Points:
    """The lower left and upper right corner in a CRS."""
    extent, transform = coverage.extent, transform_between(transforms, coverage.crs, crs)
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


def refuse_bare_degrees(
    name: str, crs: QgsCoordinateReferenceSystem, first: Floats, last: Floats
) -> None:
    """Refuse a box under a metre across with no CRS: no site plan is so small."""
    if not crs.isValid() and 0 < np.abs(last - first).max() < 1 and np.abs(first).max() <= 180:
        raise CableRouteError(
            tr(
                "“{layer}” has no CRS, and its coordinates look like degrees. Assign it its CRS.",
                layer=name,
            )
        )
