"""Shapely geometries taken apart."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..geometry.lines import without_repeats
from ..grid import Floats, Points

_MITRE = 2


def single_parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """The points, lines and polygons of a geometry, however deeply they are nested."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from single_parts(part)
    elif not geometry.is_empty:
        yield geometry


def vertices(line_or_point: BaseGeometry) -> Points:
    return np.array(line_or_point.coords)[:, :2]


def middle_of(shape: BaseGeometry) -> Floats:
    """Halfway along its longest part."""
    longest = max(single_parts(shape), key=lambda part: part.length)
    middle = longest.interpolate(0.5, normalized=True) if longest.length else longest.centroid
    return np.array(middle.coords[0])


def rings(polygon: Polygon) -> list[Points]:
    return [vertices(ring) for ring in (polygon.exterior, *polygon.interiors)]


def parts_of(geometry: BaseGeometry) -> Iterator[Points]:
    """The vertices of each point, line and ring."""
    for part in single_parts(geometry):
        yield from rings(part) if isinstance(part, Polygon) else [vertices(part)]


def narrow_outline(polygon: Polygon, width: float) -> list[Points]:
    """The stretches of a polygon's outline along which it is narrower than `width`."""
    core = polygon.buffer(-width / 2, join_style=_MITRE)
    if core.is_empty:
        return rings(polygon)
    # A little more than was taken off, since a buffer simplifies curves.
    wide = core.buffer(0.55 * width, join_style=_MITRE)
    if not wide.is_valid:  # Mitres can overlap.
        wide = unary_union([part.buffer(0) for part in single_parts(wide)])
    return [vertices(part) for part in single_parts(polygon.boundary.difference(wide))]


def lengthened(line: Points, metres: float) -> Points:
    """A line carried straight on past both of its ends."""
    line = without_repeats(line)
    if len(line) < 2:
        return line
    outwards = line[[0, -1]] - line[[1, -2]]
    first, last = line[[0, -1]] + metres * outwards / np.hypot(*outwards.T)[:, None]
    return np.vstack([first, line, last])
