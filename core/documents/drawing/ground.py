"""What lies under a plan.

On a sheet it is thin lines: the survey and the map's features, or else the outlines of its cost
surface. On a screen it is a picture: forbidden ground, dear ground in grey, and the cumulative
field in colour.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely import wkb
from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from ...finish.design import Design
from ...geometry.shapes import parts_of, rings, single_parts, vertices
from ...grid import CostGrid, Floats, Mask, NDArray, Points, Window
from ...progress import Progress
from ...surface.features import Kind, MapFeature
from .ink import Box, Figure, Ink
from .pens import FILLED, Pen
from .plan import Plan, PlanLine

_FEATURE_PENS = {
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


def with_ground(
    plan: Plan, design: Design, background: Ink, axes: Floats, shown: Box, progress: Progress
) -> Plan:
    """A plan with its background, and with the surroundings that this does not show. `axes` lead
    from the plane to the paper, of which a box is shown.
    """
    corners = shown.ring @ np.linalg.inv(axes).T
    extent = box(*corners.min(axis=0), *corners.max(axis=0))
    near = [each for each in design.surroundings if extent.distance(each.shape) <= each.width]
    drawn = {figure.layer for figure in background.figures}
    near = [each for each in near if not each.cad_layer or each.cad_layer not in drawn]
    ink, named = draw_features(progress.each(near), design.grid, axes)
    if drawn:
        return replace(plan, ground=ink + background.on_paper(axes), named_ground=named)
    ink += background.on_paper(axes)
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
        pen = _FEATURE_PENS[feature.kind]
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


Colour = tuple[int, int, int]
Pixels = NDArray[np.uint8]
Samples = NDArray[np.float32]

FORBIDDEN: Colour = (172, 152, 142)
_PLAIN: Colour = (255, 255, 255)
# From the field's least to its greatest. Pale, so that the ground shows through.
_FIELD_RAMP = np.array([(255, 214, 102), (255, 240, 170), (226, 243, 205), (226, 240, 250)])
# Ground is shaded by how many times dearer it is than the cheap ground.
_DEARER = (1.25, 2.0, 3.5)
_SHADES = (1.0, 0.93, 0.86, 0.78)
_CONTOUR_SHADE = 0.84
_MOST_ZOOM = 4


class Backdrop(NamedTuple):
    """A picture of the ground, and the rectangle of the plane that it covers."""

    png: bytes
    origin: Floats  # in the plane
    size: Floats


def price_steps(grid: CostGrid) -> Floats:
    """The prices at which the shade of the ground deepens, the same for all maps of a design."""
    stride = max(1, max(grid.shape) // 300)
    prices = grid.cost[::stride, ::stride]
    prices = prices[np.isfinite(prices)]
    cheap = np.sort(prices)[len(prices) // 10] if len(prices) else 1.0
    return np.array([float(f"{cheap * times:.2g}") for times in _DEARER])


def ground_colours() -> list[Colour]:
    """The shades of ground, from the cheapest to the dearest."""
    return [_shaded(_PLAIN, shade) for shade in _SHADES]


def field_colours(count: int) -> list[Colour]:
    """The colours of so many bands of the field, from its least value."""
    stops, along = np.linspace(0, 1, len(_FIELD_RAMP)), np.linspace(0, 1, count)
    red, green, blue = (
        np.interp(along, stops, each).astype(int).tolist() for each in _FIELD_RAMP.T
    )
    return list(zip(red, green, blue))


def paint_backdrop(
    grid: CostGrid, window: Window, steps: Floats, field: Floats | None, levels: Floats, pixels: int
) -> Backdrop:
    """The picture of a window of the grid, whose longer side has about so many pixels. `field`
    covers the window, and changes colour at `levels`.
    """
    cells = max(grid.cost[window].shape)
    stride, zoom = math.ceil(cells / pixels), min(max(pixels // cells, 1), _MOST_ZOOM)
    cost = grid.cost[window][::stride, ::stride]

    ground = _classes(
        _smoothed(np.searchsorted(steps, cost), np.isfinite(cost), zoom), (0.5, 1.5, 2.5)
    )
    tints = [_PLAIN]
    if field is not None:
        field = field[::stride, ::stride]
        values = _smoothed(field, np.isfinite(field), zoom)
        band = np.where(np.isnan(values), 0, 1 + _classes(values, levels)).astype(np.uint8)
        colours = field_colours(len(levels) + 1)
        tints += colours + [_shaded(colour, _CONTOUR_SHADE) for colour in colours]
        band[_is_contour(band)] += len(colours)
        ground += np.uint8(len(_SHADES)) * band
    palette = [_shaded(tint, shade) for tint in tints for shade in _SHADES]
    ground[_enlarged(np.isinf(cost).astype(np.float32), zoom) >= 0.5] = len(palette)
    size = np.array(cost.shape[::-1]) * stride * grid.cell_size
    return Backdrop(_png(ground, [*palette, FORBIDDEN]), grid.crop(window)[1], size)


def _shaded(colour: Colour, shade: float) -> Colour:
    return int(colour[0] * shade), int(colour[1] * shade), int(colour[2] * shade)


def _classes(values: Samples, bounds: Floats | tuple[float, ...]) -> Pixels:
    classes = np.zeros(values.shape, dtype=np.uint8)
    for bound in bounds:
        classes += values >= np.float32(bound)
    return classes


def _is_contour(band: Pixels) -> NDArray[np.bool_]:
    edge = np.zeros(band.shape, dtype=bool)
    edge[1:] = (band[1:] != band[:-1]) & (band[:-1] > 0)
    edge[:, 1:] |= (band[:, 1:] != band[:, :-1]) & (band[:, :-1] > 0)
    return edge & (band > 0)


def _smoothed(values: NDArray[np.generic], known: NDArray[np.bool_], zoom: int) -> Samples:
    """Enlarge the known values alone; NaN away from them."""
    with np.errstate(invalid="ignore"):
        sums = _enlarged(np.where(known, values, 0).astype(np.float32), zoom)
        return sums / _enlarged(known.astype(np.float32), zoom)


def _enlarged(values: Samples, zoom: int) -> Samples:
    """Bilinear, so that slanting walls do not print as stairs. Far quicker than scipy's zoom."""
    if zoom == 1:
        return values
    shifts = (np.arange(zoom, dtype=np.float32) + 0.5) / zoom - 0.5
    for _ in range(2):
        values = values.T
        padded = np.concatenate([values[:1], values, values[-1:]])
        grown = np.empty((len(values), zoom, values.shape[1]), dtype=np.float32)
        for part, shift in enumerate(shifts):
            neighbour = padded[2:] if shift > 0 else padded[:-2]
            grown[:, part] = (1 - abs(shift)) * padded[1:-1] + abs(shift) * neighbour
        values = grown.reshape(-1, values.shape[1])
    return values


def _png(pixels: Pixels, palette: list[Colour]) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    height, width = pixels.shape
    # Each row starts with its filter's number; 0 is none.
    rows = np.pad(pixels, ((0, 0), (1, 0)))
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0))
        + chunk(b"PLTE", bytes(part for colour in palette for part in colour))
        + chunk(b"IDAT", zlib.compress(rows.tobytes()))
        + chunk(b"IEND", b"")
    )
