"""Features with their prices, drawn on a new raster. Shared by every surface made from vectors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import (
    QgsCsException,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsRectangle,
)

from ...core.errors import CableRouteError
from ...core.grid import CostGrid, Floats
from ...core.i18n import format_number, tr
from ...core.progress import Progress
from ...core.surface.paint import Overlay, Patch, paint
from ...core.tables.numbers import find_decimal_mark
from . import parameters as declare
from .crs import crs_name
from .features import Features
from .frame import Coverage, Surface, new_frame, transform_between
from .parameters import Parameter
from .run import Run

BASE_COST = 1500
# Open ground round the inputs, by which routes can pass the outermost obstacles.
_MARGIN_METRES = 20.0
_MARGIN_CELLS = 3


@dataclass(frozen=True)
class Coat:
    """Features that are drawn together. One whose price is NaN is left out."""

    layer: Features
    prices: Floats
    widths: Floats
    clearances: Floats
    overlay: Overlay = Overlay.REPLACE

    @property
    def reach(self) -> float:
        """How far the drawing extends past the geometries, in metres."""
        return float(np.max(self.widths / 2 + self.clearances, initial=0))


def raster_parameters() -> list[Parameter]:
    """BASE_COST, CELL_SIZE, EXTENT and CRS."""
    return [
        declare.number(
            "BASE_COST",
            tr("Price of open ground, per m"),
            tr("One metre of trench where no feature lies. The default is a placeholder."),
            BASE_COST,
        ),
        declare.number(
            "CELL_SIZE",
            tr("Cell size, m"),
            tr(
                "Metres on the ground, whatever the CRS. "
                "A gap between obstacles needs about three cells to stay open."
            ),
            1,
        ),
        declare.with_help(
            QgsProcessingParameterExtent("EXTENT", tr("Extent of the surface"), optional=True),
            tr("The ground to cover. By default, that of the inputs."),
        ),
        *declare.advanced(
            declare.with_help(
                QgsProcessingParameterCrs("CRS", tr("CRS of the surface"), optional=True),
                tr("By default the inputs' CRS where it is true to scale, or else the local UTM."),
            )
        ),
    ]


def surface_output() -> Parameter:
    return declare.raster_output(
        "OUTPUT",
        tr("Cost surface"),
        tr("The price of one metre of trench in each cell. No-data is forbidden ground."),
        optional=False,
    )


def read_amounts(layer: Features, expression: str, parse: Callable[..., float]) -> Floats:
    """A price or a length for each feature; NaN where it is NULL or blank."""
    # An empty GeoJSON file has no fields at all.
    values = layer.values(expression) if layer.features else []
    mark = find_decimal_mark(values)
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


def with_geometry(layer: Features) -> Features:
    """A layer without its features that have nothing to draw, of which the user is warned."""
    kept = [feature for feature in layer.features if not feature.geometry().isEmpty()]
    if not layer.features:
        layer.run.progress.warn(
            tr("Layer “{layer}” is empty, so it adds nothing to the surface.", layer=layer.name)
        )
    elif len(kept) < len(layer):
        layer.run.progress.warn(
            tr(
                "Layer “{layer}”: features with no geometry are left out ({count} of {total}).",
                layer=layer.name,
                count=len(layer) - len(kept),
                total=len(layer),
            )
        )
    return replace(layer, features=kept)


def margin_round(run: Run, coats: Sequence[Coat]) -> float:
    reach = max((coat.reach for coat in coats), default=0.0)
    return reach + max(_MARGIN_METRES, _MARGIN_CELLS * run.positive("CELL_SIZE"))


def blank_surface(run: Run, inputs: Sequence[Coverage], margin: float) -> Surface:
    """Open ground, by the values of `raster_parameters`."""
    cell_size, base_cost = run.positive("CELL_SIZE"), run.positive("BASE_COST")
    frame, shape = new_frame(run, inputs, cell_size, margin)
    return Surface(CostGrid(np.full(shape, base_cost), cell_size, cell_size), frame)


def draw(surface: Surface, coats: Sequence[Coat], progress: Progress) -> None:
    """Draw the coats in order, and warn of a layer that misses the surface."""
    total, done = max(1, sum(len(coat.layer) for coat in coats)), 0
    cells_by_layer: dict[str, int] = {}
    for coat in coats:
        stretch = progress.part(done / total, (done + len(coat.layer)) / total)
        done += len(coat.layer)
        if np.isnan(coat.prices).all():
            continue
        patches = _patches(surface, coat, stretch.part(0, 0.5))
        cells = paint(surface.grid, patches, stretch.part(0.5, 1), coat.overlay)
        cells_by_layer[coat.layer.name] = cells_by_layer.get(coat.layer.name, 0) + cells
    for name in (name for name, cells in cells_by_layer.items() if not cells):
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
    grid, frame = surface
    passable = grid.passable
    return [
        tr(
            "Cost surface: {columns} × {rows} cells of {size:.3g} m, in {crs}.",
            columns=grid.shape[1],
            rows=grid.shape[0],
            size=math.sqrt(grid.cell_width * grid.cell_height),
            crs=crs_name(frame.crs) if frame.crs.isValid() else tr("the drawing's own coordinates"),
        ),
        tr(
            "Prices run from {least} to {most} per m; {share} % of the ground is forbidden.",
            least=_price_text(grid.cost.min()),
            most=_price_text(grid.cost.max(where=passable, initial=0)),
            share=format_number(100 * (1 - passable.mean()), 1),
        ),
    ]


def surface_box(run: Run, surface: Surface, layer: Coverage, margin: float) -> QgsRectangle | None:
    """The surface and a margin in metres, in a layer's CRS; None where it has no place there."""
    corners = surface.frame.to_crs(np.array([(-margin, -margin), surface.grid.size + margin]))
    box = QgsRectangle(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
    transform = transform_between(run, surface.frame.crs, layer.crs)
    try:
        return box if transform is None else transform.transformBoundingBox(box)
    except QgsCsException:
        return None


def _patches(surface: Surface, coat: Coat, progress: Progress) -> list[Patch]:
    layer = coat.layer
    # Converting is the slow step, and a layer may hold a whole city.
    near = surface_box(layer.run, surface, layer.coverage(), coat.reach + _MARGIN_METRES)
    amounts = np.column_stack([coat.prices, coat.widths, coat.clearances]).tolist()
    patches = []
    for index in progress.each(np.flatnonzero(~np.isnan(coat.prices)).tolist()):
        if near is None or near.intersects(layer.features[index].geometry().boundingBox()):
            shape = layer.shape(index, surface.frame)
            if shape is not None:
                patches.append(Patch(shape, *amounts[index]))
    return patches


def _price_text(price: float) -> str:
    return format_number(price, 0 if price >= 100 or price == round(price) else 2)
