"""How a CRS's coordinates relate to metres on the ground."""

from __future__ import annotations

import math
import re

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
)

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr

# Survey grids such as UTM and Gauss-Krüger stay within this of true scale. Their lengths are
# taken as drawn, as a surveyor's are.
SURVEY_TOLERANCE = 0.003
_UNDEFINED = re.compile(
    r'\w+\["(GCS_)?Undefined[ _](geographic[ _]|Cartesian[ _])?SRS', re.IGNORECASE
)
# The last unit in a projected or local CRS's WKT is that of its axes.
_LENGTH_UNIT = re.compile(r'UNIT\["[^"]*",\s*([\d.eE+-]+)')
_EQUATORIAL_RADIUS = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669438


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    """How messages name a CRS."""
    if not crs.isValid():
        return tr("the drawing's own coordinates")
    return str(crs.authid() or crs.description() or tr("a custom CRS"))


def real_crs(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The CRS, or none for those that a GeoPackage stands in for none, one of them in degrees."""
    return QgsCoordinateReferenceSystem() if _UNDEFINED.match(crs.toWkt()) else crs


def is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether a CRS can be transformed: a drawing's own axes cannot."""
    return bool(crs.isValid()) and not crs.toWkt().startswith(("LOCAL_CS", "ENGCRS"))


def ground_metric(crs: QgsCoordinateReferenceSystem, at: Floats) -> Floats:
    """The 2 × 2 matrix that turns a small step in a CRS, near a point, into ground metres."""
    unit = unit_in_metres(crs)
    if not is_on_earth(crs):
        return unit * np.eye(2)
    step = 1e-4 if crs.isGeographic() else 10.0 / unit
    here, along_x, along_y = (
        longitude_latitude(crs, at + offset) for offset in ((0, 0), (step, 0), (0, step))
    )
    turns = np.radians((np.array([along_x - here, along_y - here]).T + 180) % 360 - 180)
    latitude = math.radians(here[1])
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    radii = _EQUATORIAL_RADIUS * np.array(
        [math.cos(latitude) / flattening**0.5, (1 - _ECCENTRICITY_SQUARED) / flattening**1.5]
    )
    metric = radii[:, None] * turns / step
    scales = np.linalg.svd(metric, compute_uv=False) / unit
    if not crs.isGeographic() and np.abs(scales - 1).max() <= SURVEY_TOLERANCE:
        return unit * np.eye(2)
    return metric


def is_true_to_scale(crs: QgsCoordinateReferenceSystem, at: Floats) -> bool:
    """Whether a CRS's coordinates are metres on the ground near a point."""
    return np.array_equal(ground_metric(crs, at), np.eye(2))


def local_utm(crs: QgsCoordinateReferenceSystem, at: Floats) -> QgsCoordinateReferenceSystem:
    """The UTM zone of a point."""
    longitude, latitude = longitude_latitude(crs, at)
    zone = int((longitude + 180) // 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")


def longitude_latitude(crs: QgsCoordinateReferenceSystem, point: Floats) -> Floats:
    """A point of a CRS in WGS 84; an error where it is no place on Earth."""
    transform = QgsCoordinateTransform(
        crs, QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext()
    )
    try:
        place = transform.transform(QgsPointXY(float(point[0]), float(point[1])))
        if abs(place.x()) <= 360 and abs(place.y()) < 90:
            return np.array([place.x(), place.y()])
    except QgsCsException:
        pass
    raise CableRouteError(
        tr(
            "The coordinates {x:.2f}, {y:.2f} are no place on Earth in {crs}. "
            "Assign the layer the CRS that it was really drawn in.",
            x=point[0],
            y=point[1],
            crs=crs_name(crs),
        )
    )


def unit_in_metres(crs: QgsCoordinateReferenceSystem) -> float:
    """The length of a CRS's unit. With no CRS it is a metre, as on a site plan from CAD."""
    if crs.isGeographic():
        return math.radians(_EQUATORIAL_RADIUS)
    # QGIS knows few units, and none of a local CRS.
    units = _LENGTH_UNIT.findall(re.split(r"VERT_?C", crs.toWkt())[0])
    return float(units[-1]) if units else 1.0


def unit_ratio(source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem) -> float:
    """The factor on coordinates between two CRSs that no transformation links; else 1."""
    both = (source, target)
    if all(map(is_on_earth, both)) or any(not it.isValid() or it.isGeographic() for it in both):
        return 1.0
    return unit_in_metres(source) / unit_in_metres(target)
