"""The areas that the lines of a drawing enclose."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import GeometryCollection, LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from ..geometry.lines import line_length
from ..geometry.shapes import Nearby, single_parts, vertices
from ..grid import Points

# These are all judgements of how people draw.
# In metres: ends this near were meant to meet. One line's own two ends may be further apart, by
# this share of its length.
SNAP = 0.1
_OWN_GAP, _OWN_GAP_SHARE = 0.5, 0.01
# Two outlines are the same where they differ by less than this share of their area.
_SAME = 0.02
# In metres: an outline that holds such a circle is a ring road round a block, not a carriageway.
WIDEST_STREET = 30.0
# In m²: a smaller outline round everything else is a building, not a frame.
_LEAST_FRAME = 5000.0
_FRAMED_SHARE = 0.8  # of the other outlines, that a frame must hold


def polygons_of(shape: BaseGeometry) -> list[Polygon]:
    """The polygons among a shape's parts."""
    return [part for part in single_parts(shape) if isinstance(part, Polygon)]


def filled(shape: BaseGeometry, metre: float) -> BaseGeometry:
    """One entity or block, with what it encloses as an area. `metre` is in its own units."""
    parts = list(single_parts(shape))
    lines = [vertices(part) for part in parts if isinstance(part, LineString)]
    areas = _enclosed([_closed(line, metre) for line in lines], metre)
    if not areas:
        return shape
    area = unary_union([*areas, *(part.buffer(0) for part in polygons_of(shape))])
    wider = area.buffer(SNAP * metre)
    outside = [part for part in parts if not part.area and not wider.covers(part)]
    return GeometryCollection([*polygons_of(area), *outside]) if outside else area


def assemble(lines: Sequence[BaseGeometry], metre: float) -> list[tuple[Polygon, list[int]]]:
    """The areas that separate lines and arcs enclose, each with the lines that lie in it."""
    parts = [part for line in lines for part in single_parts(line) if isinstance(part, LineString)]
    areas = _enclosed([vertices(part) for part in parts], metre)
    nearby, found = Nearby(lines if areas else []), []
    for area in areas:
        wider = area.buffer(2 * SNAP * metre + 1e-9)
        found.append((area, [i for i in nearby.within(wider) if wider.covers(lines[i])]))
    return found


def repeats(areas: Sequence[BaseGeometry], hatches: Sequence[BaseGeometry]) -> set[int]:
    """The areas that only trace a hatch's edge, a hole's included, or an earlier area."""
    traced = [
        Polygon(ring)
        for hatch in hatches
        for part in polygons_of(hatch)
        for ring in (part.exterior, *part.interiors)
    ]
    shapes = [*traced, *(unary_union(polygons_of(area)) for area in areas)]
    nearby = Nearby(shapes)
    return {
        index - len(traced)
        for index in range(len(traced), len(shapes))
        if any(
            other < index and _are_same(shapes[index], shapes[other])
            for other in nearby.within(shapes[index])
        )
    }


def enclosed_by_others(areas: Sequence[BaseGeometry]) -> set[int]:
    """The indices of the areas within another's outline: courtyards, and walls' inner faces."""
    solid = [unary_union([Polygon(part.exterior) for part in polygons_of(each)]) for each in areas]
    nearby = Nearby(solid)
    return {
        index
        for index, area in enumerate(solid)
        if any(solid[i].area > area.area and solid[i].covers(area) for i in nearby.within(area))
    }


def is_street_outline(area: BaseGeometry, metre: float) -> bool:
    """Whether an area is narrow enough to be a carriageway."""
    return bool(area.buffer(-WIDEST_STREET / 2 * metre).is_empty)


def find_frame(areas: Sequence[BaseGeometry], layers: Sequence[str], metre: float) -> int | None:
    """The outline round all the others: a sheet's frame, or the border of a site."""
    if len(areas) < 2:
        return None
    largest = max(range(len(areas)), key=lambda index: areas[index].area)
    frame = unary_union(polygons_of(areas[largest]))
    if frame.area < _LEAST_FRAME * metre**2:
        return None
    inside = [i for i, each in enumerate(areas) if i != largest and frame.covers(each.centroid)]
    # One or two outlines of its own layer are rather a building's courtyards.
    is_other = len(inside) > 2 or any(layers[index] != layers[largest] for index in inside)
    return largest if is_other and len(inside) >= _FRAMED_SHARE * (len(areas) - 1) else None


def _closed(line: Points, metre: float) -> Points:
    length = line_length(line)
    gap = math.dist(line[0], line[-1])
    is_meant = len(line) > 3 and gap <= min(_OWN_GAP * metre, _OWN_GAP_SHARE * length)
    return np.vstack([line, line[:1]]) if is_meant and gap else line


def _enclosed(lines: Sequence[Points], metre: float) -> list[Polygon]:
    if sum(len(line) - 1 for line in lines) < 3:
        return []
    ends = np.array([line[end] for line in lines for end in (0, -1)])
    for first, second in sorted(cKDTree(ends).query_pairs(SNAP * metre)):
        # The two ends of a short piece of an arc must stay apart.
        if first // 2 != second // 2 or len(lines[first // 2]) > 3:
            ends[second] = ends[first]
    snapped = [
        LineString(np.vstack([ends[2 * index], line[1:-1], ends[2 * index + 1]]))
        for index, line in enumerate(lines)
    ]
    noded = unary_union([line for line in snapped if line.length])
    faces = list(polygonize(list(single_parts(noded))))
    return polygons_of(unary_union(faces)) if faces else []


def _are_same(first: BaseGeometry, second: BaseGeometry) -> bool:
    limit = _SAME * first.area
    if abs(first.area - second.area) > limit:
        return False
    return bool(first.buffer(0).symmetric_difference(second.buffer(0)).area <= limit)
