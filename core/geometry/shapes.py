"""Shapely geometries: taken apart, and found by place."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..grid import Floats, Points
from .lines import without_repeats

_MITRE = 2  # shapely's code for that style of join
_NOWHERE = (np.inf, np.inf, -np.inf, -np.inf)


def single_parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """The points, lines and polygons of a geometry, however deeply they are nested."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from single_parts(part)
    elif not geometry.is_empty:
        yield geometry


def vertices(line_or_point: BaseGeometry) -> Points:
    """The points of a line or a point, without heights."""
    return np.array(line_or_point.coords)[:, :2]


def middle_of(shape: BaseGeometry) -> Floats:
    """The point halfway along a shape's longest part."""
    longest = max(single_parts(shape), key=lambda part: part.length)
    middle = longest.interpolate(0.5, normalized=True) if longest.length else longest.centroid
    return np.array(middle.coords[0])


def rings(polygon: Polygon) -> list[Points]:
    """The vertices of each ring, the outer one first."""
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


class Nearby:
    """An index of shapes by place. Shapely's own tree answers differently in 1.8 and in 2.

    Their boxes are packed in pages of neighbours: about as many pages as boxes on each.
    """

    def __init__(self, shapes: Sequence[BaseGeometry]) -> None:
        self.shapes = shapes
        side = math.ceil(len(shapes) ** 0.25) or 1
        boxes = [_NOWHERE if shape.is_empty else shape.bounds for shape in shapes]
        # The far corner is negated, so that one comparison tells whether two boxes meet.
        packed = np.array(boxes + [_NOWHERE] * (side**4 - len(boxes))) * (1, 1, -1, -1)
        columns = np.argsort(packed[:, 0], kind="stable").reshape(side, -1)
        by_row = np.argsort(packed[columns, 1], axis=1, kind="stable")
        self._indices = np.take_along_axis(columns, by_row, axis=1).reshape(side**2, -1)
        self._boxes: Floats = packed[self._indices]
        self._pages: Floats = self._boxes.min(axis=1)

    def within(self, shape: BaseGeometry, distance: float = 0.0) -> list[int]:
        """The indices of the shapes that come within a distance of one, in order."""
        left, top, right, bottom = shape.bounds
        limits = np.array([right, bottom, -left, -top]) + distance
        pages = (self._pages <= limits).all(axis=1)
        found = self._indices[pages][(self._boxes[pages] <= limits).all(axis=2)].tolist()
        return [index for index in sorted(found) if self.shapes[index].distance(shape) <= distance]
