"""The surroundings of a plan, in thin lines: the map's features, or else its cost surface."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from shapely import wkb
from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from ...crossings.records import Kind, MapFeature
from ...finish.design import Design
from ...grid import CostGrid, Floats, Mask, Points
from ...progress import Progress
from ...surface.shapes import parts_of, rings, single_parts, vertices
from .backdrop import price_steps
from .ink import Box, Figure, Ink
from .pens import FILLED, Pen
from .plan import Plan, PlanLine

_PENS = {
    Kind.ROAD: Pen.ROAD,
    Kind.RAIL: Pen.TRACK,
    Kind.TRAM: Pen.TRACK,
    Kind.PIPE: Pen.PIPE,
    Kind.HEAT: Pen.HEAT,
    Kind.CABLE: Pen.OTHER_CABLE,
    Kind.BUILDING: Pen.BUILDING,
    Kind.PLOT: Pen.PLOT,
    Kind.OTHER: Pen.OBSTACLE,
}
_POINT_RADIUS = 0.6
# In cells: an outline may stray this far from their edges, which turns stairs into a slope.
_STAIRS, _LEAST_PATCH = 1.3, 20
_SPECK = 4  # cells: a hole no larger is left by rasterising a narrow passage
_WKB_LINE, _WKB_LINES = 2, 5


def with_ground(plan: Plan, design: Design, axes: Floats, shown: Box, progress: Progress) -> Plan:
    """A plan with its surroundings. `axes` lead from the plane to the paper, of which a box is
    shown.
    """
    corners = shown.ring @ np.linalg.inv(axes).T
    extent = box(*corners.min(axis=0), *corners.max(axis=0))
    near = [each for each in design.surroundings if extent.distance(each.shape) <= each.width]
    ink, named = draw_features(progress.each(near), design.grid, axes)
    kinds = {each.kind for each in design.surroundings}
    grid, origin = design.grid.crop(design.grid.window_around(corners, 0))
    if not kinds & {Kind.BUILDING, Kind.OTHER}:
        for outline in progress.quiet().each(list(_outlines(grid, ~grid.passable, origin))):
            _draw(ink, Pen.FORBIDDEN, outline, axes)
    if Kind.ROAD not in kinds:
        is_dear = grid.passable & (grid.cost > price_steps(design.grid)[1])
        for outline in progress.quiet().each(list(_outlines(grid, is_dear, origin))):
            if outline.area > _LEAST_PATCH * grid.cell_size.prod():
                _draw(ink, Pen.DEAR_GROUND, outline, axes)
    return replace(plan, ground=ink, named_ground=named)


def draw_features(
    features: Iterable[MapFeature], grid: CostGrid, axes: Floats
) -> tuple[Ink, list[PlanLine]]:
    """The ink of some features of the map, and those of their lines that have names."""
    ink, named, roads = Ink(), [], []
    for feature in features:
        pen = _PENS[feature.kind]
        for part in single_parts(feature.shape):
            if feature.name and part.geom_type == "LineString":
                lines = [each @ axes.T for each in parts_of(part)]
                named.append(PlanLine(pen, lines, (feature.name,)))
            if pen is Pen.ROAD and (feature.width or isinstance(part, Polygon)):
                roads.append(part.buffer(feature.width / 2, 4))
            elif pen is Pen.OBSTACLE and _is_forbidden(grid, part):
                _draw(ink, Pen.FORBIDDEN, part, axes)
            else:
                _draw(ink, pen, part, axes)
    _draw(ink, Pen.ROAD, unary_union(roads), axes)
    return ink, named


def _draw(ink: Ink, pen: Pen, shape: BaseGeometry, axes: Floats) -> None:
    for part in single_parts(shape):
        lines = [each @ axes.T for each in parts_of(part)]
        if part.geom_type == "Point":
            ink.circle(pen, lines[0][0, 0], lines[0][0, 1], _POINT_RADIUS)
        elif isinstance(part, Polygon) and pen in FILLED:
            ink.figures.append(Figure(pen, lines, True))
        else:
            ink.figures += [Figure(pen, [line]) for line in lines]


def _is_forbidden(grid: CostGrid, shape: BaseGeometry) -> bool:
    """Whether it is an area closed to cables, such as a pond, by its middle and its rim."""

    def is_closed(points: Points) -> bool:
        rows, columns = grid.cells_at(points[grid.contains(points)]).T
        return bool(len(rows) and np.isinf(grid.cost[rows, columns]).all())

    if not (isinstance(shape, Polygon) and is_closed(vertices(shape.representative_point()))):
        return False
    return all(map(is_closed, parts_of(shape.buffer(-2 * grid.cell_size.max(), 1))))


def _outlines(grid: CostGrid, cells: Mask, origin: Floats) -> Iterator[BaseGeometry]:
    """Of some cells."""
    padded = np.pad(cells, 1)
    rows, columns = np.nonzero(padded[1:, 1:-1] != padded[:-1, 1:-1])
    level = np.column_stack([columns, rows, columns + 1, rows])
    rows, columns = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    sides = np.vstack([level, np.column_stack([columns, rows, columns, rows + 1])])
    for face in polygonize([_as_lines(sides)]) if len(sides) else ():
        x, y = face.representative_point().coords[0]
        if cells[int(y), int(x)]:
            edge, *inner = rings(face)
            kept = [edge, *(each for each in inner if Polygon(each).area > _SPECK)]
            outer, *holes = (origin + grid.cell_size * _from_a_corner(each) for each in kept)
            yield Polygon(outer, holes).simplify(_STAIRS * grid.cell_size.max())


def _from_a_corner(ring: Points) -> Points:
    """Simplifying keeps a ring's first vertex, so let that be one worth keeping."""
    first = int(np.hypot(*(ring - ring.mean(axis=0)).T).argmax())
    return np.roll(ring[:-1], -first, axis=0)


def _as_lines(ends: Floats) -> BaseGeometry:
    """Through WKB, since shapely 1.8 is slow to make lines one by one."""
    lines = np.empty(len(ends), [("head", "V9"), ("ends", "<f8", 4)])
    lines["head"], lines["ends"] = np.void(struct.pack("<BII", 1, _WKB_LINE, 2)), ends
    return wkb.loads(struct.pack("<BII", 1, _WKB_LINES, len(ends)) + lines.tobytes())
