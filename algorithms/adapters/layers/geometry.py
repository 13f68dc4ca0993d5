"""Geometries between QGIS and the core's plane."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np
from osgeo import ogr
from qgis.core import (
    QgsAbstractGeometry,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsGeometryCollection,
    QgsLineString,
    QgsPoint,
    QgsPointXY,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QTransform
from shapely import wkb
from shapely.geometry.base import BaseGeometry

from ....core.grid import Floats
from .crs import unit_ratio
from .frame import Frame, transform_between, wrong_crs

_MESH = re.compile(r"Triangle|TIN\b|Polyhedral", re.IGNORECASE)


class PlaneProjector:
    """Takes one layer's geometries into a frame."""

    def __init__(
        self,
        transforms: QgsCoordinateTransformContext,
        layer: str,
        crs: QgsCoordinateReferenceSystem,
        frame: Frame,
    ) -> None:
        self._layer, self._crs = layer, crs
        self._to_frame_crs = transform_between(transforms, crs, frame.crs)
        self._ratio = unit_ratio(crs, frame.crs)
        # Each feature is kept beside its shape, so that no other can take its id.
        self._shapes: dict[int, tuple[BaseGeometry | None, QgsFeature]] = {}
        self._shift = (-frame.origin).tolist()
        self._to_plane = QTransform(*np.linalg.inv(frame.axes).T.ravel().tolist(), 0.0, 0.0)

    def in_crs(self, geometry: QgsGeometry) -> QgsGeometry:
        """A copy in the frame's CRS, with no curves, Z or M."""
        copy = scaled(_flat(geometry), self._ratio)
        if self._to_frame_crs is not None and not copy.isEmpty():
            try:
                copy.transform(self._to_frame_crs)
            except QgsCsException:
                raise wrong_crs(self._layer, self._crs) from None
        return copy

    def shape_of(self, feature: QgsFeature) -> BaseGeometry | None:
        """A feature's shape, made once for the surface, the land and the crossings."""
        if id(feature) not in self._shapes:
            self._shapes[id(feature)] = self.shape(feature.geometry()), feature
        return self._shapes[id(feature)][0]

    def shape(self, geometry: QgsGeometry) -> BaseGeometry | None:
        """A geometry as a valid shape in the plane; None where it is empty or not finite."""
        flat = self.in_crs(geometry)
        if flat.isEmpty() or not flat.boundingBox().isFinite():
            return None
        flat.translate(*self._shift)
        flat.transform(self._to_plane)
        return _valid_shape(flat)


def scaled(geometry: QgsGeometry, factor: float) -> QgsGeometry:
    """A copy with its coordinates multiplied."""
    copy = QgsGeometry(geometry)
    if factor != 1:
        copy.transform(QTransform.fromScale(factor, factor))
    return copy


def to_shapely(geometry: QgsGeometry) -> BaseGeometry | None:
    """A geometry as a flat, straight and valid shape; None where nothing is left of it."""
    return _valid_shape(_flat(geometry))


def _valid_shape(flat: QgsGeometry) -> BaseGeometry | None:
    if not flat.isEmpty() and not flat.isGeosValid():
        flat = _repaired(flat)
    return None if flat.isEmpty() else wkb.loads(bytes(flat.asWkb()))


def from_shapely(shape: BaseGeometry) -> QgsGeometry:
    """A shape as a QGIS geometry."""
    return _from_wkb(shape.wkb)


def from_ogr(geometry: ogr.Geometry) -> QgsGeometry:
    """GDAL's geometry as QGIS's. A mesh, which QGIS may not know, comes as its faces."""
    if _MESH.search(geometry.GetGeometryName()):
        geometry = ogr.ForceTo(geometry.Clone(), ogr.wkbMultiPolygon)
    elif geometry.GetGeometryName() == "GEOMETRYCOLLECTION":
        collection = QgsGeometryCollection()
        for part in map(from_ogr, geometry):
            if not part.isEmpty():
                collection.addGeometry(part.constGet().clone())
        return QgsGeometry(collection)
    return _from_wkb(geometry.ExportToIsoWkb())


def mended(geometry: QgsGeometry) -> QgsGeometry | None:
    """The geometry itself where GEOS can build it; else what can be saved of it, or None."""
    if geometry.isEmpty():
        return geometry
    shape = geometry.constGet()
    if not (
        geometry.boundingBox().isFinite() and math.isfinite(shape.length() + shape.perimeter())
    ):
        return None
    if _is_sound(shape):
        return geometry
    parts = [whole for part in _single_parts(geometry) if (whole := _whole(part)) is not None]
    if len(parts) < 2 or len({part.type() for part in parts}) == 1:
        return QgsGeometry.collectGeometry(parts) if len(parts) > 1 else next(iter(parts), None)
    collection = QgsGeometryCollection()
    for part in parts:
        collection.addGeometry(part.constGet().clone())
    return QgsGeometry(collection)


def _is_sound(shape: QgsAbstractGeometry) -> bool:
    # A plain collection does not tell whether it holds curves.
    if shape.geometryType() == "GeometryCollection" or _MESH.search(shape.geometryType()):
        return False
    if isinstance(shape, QgsGeometryCollection):
        return all(_is_sound(shape.geometryN(index)) for index in range(shape.numGeometries()))
    if shape.isEmpty() or shape.dimension() < 2:
        return bool(shape.nCoordinates() > shape.dimension())
    # Three points make a whole circle.
    return all(
        ring.isClosed() and ring.numPoints() >= 4 - ring.hasCurvedSegments()
        for ring in _rings(shape)
    )


def _rings(polygon: QgsAbstractGeometry) -> list[QgsAbstractGeometry]:
    return [polygon.exteriorRing(), *map(polygon.interiorRing, range(polygon.numInteriorRings()))]


def _from_wkb(data: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(bytes(data))
    return geometry


def _flat(geometry: QgsGeometry) -> QgsGeometry:
    if geometry.isEmpty():
        return QgsGeometry()
    is_curved = QgsWkbTypes.isCurvedType(geometry.wkbType())
    copy = QgsGeometry(geometry.constGet().segmentize() if is_curved else geometry)
    copy.get().dropZValue()
    copy.get().dropMValue()
    return copy


def _single_parts(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    shape = geometry.constGet()
    if _MESH.search(shape.geometryType()):
        mesh = ogr.CreateGeometryFromWkb(bytes(geometry.asWkb()))
        yield from _single_parts(from_ogr(mesh)) if mesh else ()
    elif isinstance(shape, QgsGeometryCollection):
        for index in range(shape.numGeometries()):
            yield from _single_parts(QgsGeometry(shape.geometryN(index).clone()))
    elif not geometry.isEmpty():
        yield _flat(geometry)


def _whole(part: QgsGeometry) -> QgsGeometry | None:
    """Rings are closed. A ring or line that is too short to be one is dropped."""
    shape = part.constGet()
    if shape.dimension() < 2:
        return part if shape.nCoordinates() > shape.dimension() else None
    outlines = [[QgsPointXY(vertex) for vertex in ring.vertices()] for ring in _rings(shape)]
    closed = [each if each[:1] == each[-1:] else each + each[:1] for each in outlines]
    if len(closed[0]) < 4:
        return None
    return QgsGeometry.fromPolygonXY([ring for ring in closed if len(ring) >= 4])


def _repaired(geometry: QgsGeometry) -> QgsGeometry:
    # Part by part, or the overlap of two parts would become a hole.
    parts = []
    for part in geometry.asGeometryCollection():
        valid = part.makeValid()
        # A spike would come back as a line beside its polygon, and shapely handles such a mix ill.
        areas = [each for each in valid.asGeometryCollection() if each.area() > 0]
        parts += areas or [part.convexHull() if valid.isEmpty() else valid]
    parts = [part for part in parts if not part.isEmpty()]
    return parts[0] if len(parts) == 1 else QgsGeometry.unaryUnion(parts)


def to_geometry(frame: Frame, place: Floats) -> QgsGeometry:
    """A point (2,) or a line (n, 2) of the plane, in the frame's CRS. NaN gives no geometry."""
    if np.isnan(place).any():
        return QgsGeometry()
    x, y = frame.to_crs(place).T.tolist()
    return QgsGeometry(QgsPoint(x, y) if place.ndim == 1 else QgsLineString(x, y))
