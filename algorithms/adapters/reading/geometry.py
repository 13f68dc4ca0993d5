"""Geometries between QGIS and the core's plane."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QTransform
from shapely import wkb
from shapely.geometry.base import BaseGeometry

from ....core.grid import Floats
from ..run import Run
from .frame import Frame, transform_between, wrong_crs


class PlaneProjector:
    """Takes one layer's geometries into a frame."""

    def __init__(
        self, run: Run, layer: str, crs: QgsCoordinateReferenceSystem, frame: Frame
    ) -> None:
        self._layer, self._crs = layer, crs
        self._to_frame_crs = transform_between(run, crs, frame.crs)
        self._shift = (-frame.origin).tolist()
        self._to_plane = QTransform(*np.linalg.inv(frame.axes).T.ravel().tolist(), 0.0, 0.0)

    def in_crs(self, geometry: QgsGeometry) -> QgsGeometry:
        """A copy in the frame's CRS, with no curves, Z or M."""
        copy = QgsGeometry(geometry)
        if copy.isEmpty():
            return QgsGeometry()
        if QgsWkbTypes.isCurvedType(copy.wkbType()):
            copy = QgsGeometry(copy.constGet().segmentize())
        copy.get().dropZValue()
        copy.get().dropMValue()
        if self._to_frame_crs is not None:
            try:
                copy.transform(self._to_frame_crs)
            except QgsCsException:
                raise wrong_crs(self._layer, self._crs) from None
        return copy

    def shape(self, geometry: QgsGeometry) -> BaseGeometry | None:
        flat = self.in_crs(geometry)
        if flat.isEmpty() or not flat.boundingBox().isFinite():
            return None
        flat.translate(*self._shift)
        flat.transform(self._to_plane)
        if not flat.isGeosValid():
            flat = _repaired(flat)
        return None if flat.isEmpty() else wkb.loads(bytes(flat.asWkb()))


def _repaired(geometry: QgsGeometry) -> QgsGeometry:
    # Part by part, or the overlap of two parts would become a hole.
    parts = []
    for part in geometry.asGeometryCollection():
        valid = part.makeValid()
        parts.append(part.convexHull() if valid.isEmpty() else valid)
    parts = [part for part in parts if not part.isEmpty()]
    return parts[0] if len(parts) == 1 else QgsGeometry.unaryUnion(parts)


def to_geometry(frame: Frame, place: Floats) -> QgsGeometry:
    """A point (2,) or a line (n, 2) of the plane, in the frame's CRS. NaN gives no geometry."""
    if np.isnan(place).any():
        return QgsGeometry()
    x, y = frame.to_crs(place).T.tolist()
    return QgsGeometry(QgsPoint(x, y) if place.ndim == 1 else QgsLineString(x, y))
