"""A new cost surface: its place and size, and the priced features drawn on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsRectangle,
    QgsWkbTypes,
)
from shapely.geometry.base import BaseGeometry

from ....core.errors import CableRouteError
from ....core.grid import CostGrid, Floats, Mask
from ....core.i18n import format_number, format_price, tr
from ....core.limits import MAX_CELLS, check_cells
from ....core.progress import Progress
from ....core.surface.paint import Overlay, Patch, paint
from ....core.tables.numbers import UNSETTLED, column_mark, fraction_warning, is_doubtful
from ..files.vectors import read_features
from ..layers.crs import (
    crs_name,
    ground_metric,
    is_on_earth,
    is_true_to_scale,
    local_utm,
    unit_ratio,
)
from ..layers.features import Features
from ..layers.frame import (
    STRAY_RATIO,
    Coverage,
    Frame,
    Surface,
    corners_in,
    has_extent,
    raster_frame,
    refuse_bare_degrees,
    transform_between,
)
from ..run import Run
from ..settings.ground import RasterSettings

# Open ground round the inputs, by which routes can pass the outermost obstacles.
_MARGIN_METRES = 20.0
_MARGIN_CELLS = 3


@dataclass(frozen=True)
class PricedLayer:
    """Features of one layer, each with its price. One whose price is NaN is left out."""

    layer: Features
    prices: Floats
    widths: Floats
    clearances: Floats
    kind: str = ""  # what its rule calls it
    is_cramped: bool = False

    @classmethod
    def plain(cls, layer: Features) -> PricedLayer:
        """A layer whose features have no price and no width."""
        return cls(layer, *np.zeros((3, len(layer))))

    @property
    def reach(self) -> float:
        """How far the drawing extends past the geometries, in metres."""
        return float(np.max(self.widths / 2 + self.clearances, initial=0))


@dataclass(frozen=True)
class PricedGroup:
    """Layers that are drawn together, the dearer feature over the cheaper."""

    layers: Sequence[PricedLayer]
    overlay: Overlay = Overlay.REPLACE


def read_cover(run: Run) -> list[Coverage]:
    """The extent of COVER, if it is given."""
    layer = read_features(run, "COVER")
    return [] if layer is None else [layer.coverage()]


def parse_each(layer: Features, expression: str, parse: Callable[..., float]) -> Floats:
    """A price or a length for each feature; NaN where it is NULL or blank."""
    # An empty GeoJSON file has no fields at all.
    values = layer.values(expression) if layer.features else []
    mark: str | None = column_mark(values)
    if mark == UNSETTLED:
        mark = None
        if doubted := [index for index, value in enumerate(values) if is_doubtful(value)]:
            warning = fraction_warning(values[doubted[0]])
            layer.progress.warn(f"{layer.label(doubted[0])}, {expression}: {warning}")
    amounts = np.full(len(values), np.nan)
    for index, value in enumerate(values):
        if value is None or not str(value).strip():
            continue
        try:
            amounts[index] = parse(value, mark)
        except ValueError as problem:
            raise CableRouteError(
                tr(
                    "{feature}, value of {expression}: {problem} Correct the feature or the "
                    "expression.",
                    feature=layer.label(index),
                    expression=expression,
                    problem=problem,
                )
            ) from None
    return amounts


def are_polygons(layer: Features) -> Mask:
    """Which of a layer's features are polygons."""
    polygon = QgsWkbTypes.GeometryType.PolygonGeometry
    return np.array([each.geometry().type() == polygon for each in layer.features], dtype=bool)


def margin_round(run: Run, groups: Sequence[PricedGroup]) -> float:
    """The metres of ground that a new surface needs round its features."""
    reach = max((priced.reach for group in groups for priced in group.layers), default=0.0)
    return reach + max(_MARGIN_METRES, _MARGIN_CELLS * RasterSettings.CELL_SIZE.read(run))


def blank_surface(run: Run, inputs: Sequence[Coverage], margin: float) -> Surface:
    """A surface of open ground, by the values of `RasterSettings`."""
    cell_size, base_cost = RasterSettings.CELL_SIZE.read(run), RasterSettings.BASE_COST.read(run)
    frame, shape = new_frame(run, inputs, cell_size, margin)
    return Surface(CostGrid(np.full(shape, base_cost), cell_size, cell_size), frame)


def draw(surface: Surface, groups: Sequence[PricedGroup], progress: Progress) -> None:
    """Draw the groups in order, and warn of a layer that misses the surface."""
    ends = np.cumsum(
        [0, *(sum(len(priced.layer) + 1 for priced in group.layers) for group in groups)]
    )
    is_on_surface: dict[str, bool] = {}
    for group, start, end in zip(groups, ends, ends[1:]):
        stretch, patches = progress.part(start / ends[-1], end / ends[-1]), []
        for priced in stretch.part(0, 0.5).each(group.layers):
            amounts = np.column_stack([priced.prices, priced.widths, priced.clearances]).tolist()
            near = [Patch(shape, *amounts[index]) for index, shape in shapes_near(surface, priced)]
            patches += near
            if not np.isnan(priced.prices).all():
                name = priced.layer.name
                is_on_surface[name] = is_on_surface.get(name, False) or bool(near)
        paint(surface.grid, patches, stretch.part(0.5, 1), group.overlay)
    for name in (name for name, is_on in is_on_surface.items() if not is_on):
        progress.warn(
            tr(
                "Layer “{layer}” lies wholly outside the surface. Check its CRS and the extent.",
                layer=name,
            )
        )
    if not surface.grid.passable.any():
        raise CableRouteError(
            tr(
                "Every cell of the surface is forbidden. Check the obstacles and their clearances, "
                "or use smaller cells."
            )
        )


def surface_summary(surface: Surface) -> list[str]:
    """The log's lines on a surface's size and prices."""
    grid, frame = surface
    passable = grid.passable
    return [
        tr(
            "Cost surface: {columns} × {rows} cells of {size:.3g} m, in {crs}.",
            columns=grid.shape[1],
            rows=grid.shape[0],
            size=math.sqrt(grid.cell_width * grid.cell_height),
            crs=crs_name(frame.crs),
        ),
        tr(
            "Prices run from {least} to {most} per m; {share} % of the ground is forbidden.",
            least=format_price(grid.cost.min()),
            most=format_price(grid.cost.max(where=passable, initial=0)),
            share=format_number(100 * (1 - passable.mean()), 1),
        ),
    ]


def surface_box(
    transforms: QgsCoordinateTransformContext,
    surface: Surface,
    crs: QgsCoordinateReferenceSystem,
    margin: float,
) -> QgsRectangle | None:
    """The surface and a margin in metres, in another CRS; None where it has no place there."""
    corners = surface.frame.to_crs(np.array([(-margin, -margin), surface.grid.size + margin]))
    corners *= unit_ratio(surface.frame.crs, crs)
    box = QgsRectangle(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
    transform = transform_between(transforms, surface.frame.crs, crs)
    try:
        return box if transform is None else transform.transformBoundingBox(box)
    except QgsCsException:
        return None


def shapes_near(surface: Surface, priced: PricedLayer) -> Iterator[tuple[int, BaseGeometry]]:
    """The priced features near a surface, in its plane: a layer may hold a whole city."""
    layer = priced.layer
    near = surface_box(layer.transforms, surface, layer.crs, priced.reach + _MARGIN_METRES)
    for index in layer.progress.quiet().each(np.flatnonzero(~np.isnan(priced.prices)).tolist()):
        if near is None or near.intersects(layer.features[index].geometry().boundingBox()):
            shape = layer.shape(index, surface.frame)
            if shape is not None:
                yield index, shape


def new_frame(
    run: Run, inputs: Sequence[Coverage], cell_size: float, margin: float
) -> tuple[Frame, tuple[int, int]]:
    """The frame, rows and columns of a new raster with square cells, by CRS and EXTENT.

    Without EXTENT it covers the inputs and a margin. Both lengths are metres on the ground.
    """
    inputs = [each for each in inputs if has_extent(each.extent)]
    asked = asked_coverage(run, inputs)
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
        [corners_in(run.transforms, each, crs) for each in ([asked] if asked else inputs)]
    )
    low, high = corners.min(axis=0), corners.max(axis=0)
    refuse_bare_degrees((asked or inputs[0]).name, crs, low, high)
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


def asked_coverage(run: Run, inputs: Sequence[Coverage]) -> Coverage | None:
    """The ground of EXTENT, if it is given."""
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
        (each.crs, corners_in(run.transforms, each, each.crs).mean(axis=0))
        for each in inputs
        if is_on_earth(each.crs)
    ]
    if not placed:
        return inputs[0].crs
    return next((crs for crs, at in placed if is_true_to_scale(crs, at)), local_utm(*placed[0]))
