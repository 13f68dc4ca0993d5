"""A design's ground from its streets, areas, survey and obstacles: the surface and its features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ....core.errors import CableRouteError
from ....core.grid import Floats, Mask
from ....core.i18n import tr
from ....core.progress import Progress
from ....core.surface.features import DRIVEWAY, Kind, MapFeature, kind_of, kind_word, street_kind
from ....core.surface.paint import FORBIDDEN, Overlay
from ....core.surface.rules import parse_length, parse_price
from ..files.vectors import read_features, read_layer_list
from ..layers.features import Features
from ..layers.frame import Coverage, Surface
from ..run import Run
from ..settings.ground import SurfaceSettings
from .rules import survey_groups
from .surface import (
    PricedGroup,
    PricedLayer,
    are_polygons,
    blank_surface,
    draw,
    margin_round,
    parse_each,
    shapes_near,
)

LAYER_PARAMETERS = ("STREETS", "AREAS", "OBSTACLES")
_STREET_COST = int(SurfaceSettings.STREET_COST.default)
_STREET_WIDTH = int(SurfaceSettings.STREET_WIDTH.default)


_STREET_KIND_FIELDS = ("highway", "kind", "fclass", "type", "class", "тип", "вид")
_OF_MANY_SORTS = (Kind.PIPE, Kind.CABLE)


class GroundLayers(NamedTuple):
    """The priced layers of each parameter of the ground."""

    streets: list[PricedLayer]
    areas: list[PricedLayer]
    ruled: list[PricedGroup]
    obstacles: list[PricedLayer]
    buildings: list[PricedLayer]


def ground_layers(run: Run) -> GroundLayers:
    """The layers of the ground, read once in a run."""

    def read() -> GroundLayers:
        areas, streets, buildings = (
            read_features(run, name) for name in ("AREAS", "STREETS", "BUILDINGS")
        )
        return GroundLayers(
            [] if streets is None else [_street_prices(run, streets.with_geometry())],
            [] if areas is None else [_area_prices(run, areas.with_geometry())],
            survey_groups(run),
            [_obstacle_prices(run, each.features) for each in read_layer_list(run, "OBSTACLES")],
            [] if buildings is None else [_obstacle_prices(run, buildings)],
        )

    return run.once(ground_layers, read)


def build_surface(run: Run, progress: Progress, also_cover: Sequence[Coverage] = ()) -> Surface:
    """The surface that `SurfaceSettings` and `RasterSettings` describe.

    The default extent takes in `also_cover`, whose CRS serves where there are no other layers.
    """
    streets, areas, ruled, obstacles, buildings = ground_layers(run)
    blocked = obstacles + buildings
    # In the dialog's order, since the first layer's CRS is preferred.
    priced_layers = [
        *streets,
        *areas,
        *blocked,
        *(priced for group in ruled for priced in group.layers),
    ]
    inputs = [priced.layer.coverage() for priced in priced_layers]
    groups = [PricedGroup(areas), PricedGroup(streets), *ruled, *_blocking(blocked, ruled)]
    groups = [group for group in groups if group.layers]
    surface = blank_surface(run, [*inputs, *also_cover], margin_round(run, groups))
    draw(surface, groups, progress)
    return surface


def add_buildings(run: Run, surface: Surface, progress: Progress) -> None:
    """Forbid BUILDINGS on a ready surface."""
    ground = ground_layers(run)
    if ground.buildings:
        draw(surface, _blocking(ground.buildings, ground.ruled), progress)


def _blocking(blocked: Sequence[PricedLayer], ruled: Sequence[PricedGroup]) -> list[PricedGroup]:
    """Archways lead through a building, whichever parameter gave it."""
    passages = [group for group in ruled if group.overlay is Overlay.PASSAGE]
    return [PricedGroup(blocked), *passages] if blocked else []


def _street_prices(run: Run, streets: Features) -> PricedLayer:
    prices = parse_each(streets, run.text("STREET_COST") or str(_STREET_COST), parse_price)
    width_text = run.text("STREET_WIDTH") or str(_STREET_WIDTH)
    widths = parse_each(streets, width_text, parse_length)
    if width_text.strip() != "0":
        # Shapefiles and CAD exports store an unknown width as zero.
        widths[widths == 0] = np.nan
    widths[are_polygons(streets)] = 0
    for parameter, values, default in (
        ("STREET_COST", prices, _STREET_COST),
        ("STREET_WIDTH", widths, _STREET_WIDTH),
    ):
        outcome = tr("They take the default, {default}.", default=default)
        values[_warn_of_blanks(run, streets, parameter, values, outcome)] = default
    return PricedLayer(streets, prices, widths, np.zeros(len(streets)))


def _area_prices(run: Run, areas: Features) -> PricedLayer:
    expression = run.text("AREA_COST").strip()
    if not expression and areas.features and areas.field_index("cost") < 0:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “cost”. Give its price in {parameter}.",
                layer=areas.name,
                parameter=run.label("AREA_COST"),
            )
        )
    prices = parse_each(areas, expression or "cost", parse_price)
    _warn_of_blanks(run, areas, "AREA_COST", prices, tr("They count as open ground."))
    return PricedLayer(areas, prices, np.zeros(len(areas)), np.zeros(len(areas)))


def _obstacle_prices(run: Run, obstacles: Features) -> PricedLayer:
    clearances = np.full(len(obstacles), SurfaceSettings.CLEARANCE.read(run))
    field = run.text("CLEARANCE_FIELD")
    column = obstacles.fields.lookupField(field) if field else -1
    if column >= 0:
        own = parse_each(obstacles, obstacles.fields[column].name(), parse_length)
        clearances = np.where(np.isnan(own), clearances, own)
        run.progress.info(
            tr(
                "Layer “{layer}” gives its own clearances in the field “{field}”.",
                layer=obstacles.name,
                field=field,
            )
        )
    return PricedLayer(
        obstacles, np.full(len(obstacles), FORBIDDEN), np.zeros(len(obstacles)), clearances
    )


def _warn_of_blanks(
    run: Run, layer: Features, parameter: str, values: Floats, outcome: str
) -> Mask:
    blank = np.isnan(values)
    if blank.any():
        layer.progress.warn(
            tr(
                "Layer “{layer}”: {parameter} is empty for {count} of {total} features. {outcome}",
                layer=layer.name,
                parameter=run.label(parameter),
                count=int(blank.sum()),
                total=len(layer),
                outcome=outcome,
            )
        )
    return blank


def read_surroundings(run: Run, surface: Surface) -> list[MapFeature]:
    """The features behind a design's surface, each with its kind."""
    ground = ground_layers(run)
    found = []
    for priced in ground.areas:
        layer = priced.layer
        for index, shape in shapes_near(surface, priced):
            name, paving = layer.own_name(index), str(_description(layer, index)) or layer.name
            found.append(MapFeature(Kind.OTHER, shape, name=name, surface=paving))
    for priced in ground.streets:
        for index, shape in shapes_near(surface, priced):
            width = float(priced.widths[index])
            kind = street_kind(width, _description(priced.layer, index))
            name, paving = priced.layer.own_name(index), "" if kind is Kind.ROAD else tr("footways")
            found.append(MapFeature(kind, shape, width, name, surface=paving))
    ruled = {}
    for overlay, priced in ((each.overlay, it) for each in ground.ruled for it in each.layers):
        is_paving = overlay is Overlay.REPLACE and kind_of(priced.kind) is Kind.OTHER
        for index, shape in shapes_near(surface, priced):
            kind, layer = kind_of(priced.kind), priced.layer
            # The last rule that gives a feature a kind holds, as its price does.
            key = layer.name, shape.wkb
            if priced.kind or key not in ruled:
                # There are many kinds of pipe and of cable, and the layer's name tells which.
                is_one_of_many = kind in _OF_MANY_SORTS and not kind_word(layer.name)
                ruled[key] = MapFeature(
                    kind,
                    shape,
                    float(priced.widths[index]),
                    layer.own_name(index) or (layer.name if is_one_of_many else ""),
                    float(priced.clearances[index]),
                    priced.kind == DRIVEWAY,
                    priced.is_cramped,
                    layer.name if is_paving and np.isfinite(priced.prices[index]) else "",
                    layer.cad_layer(index),
                )
    found += ruled.values()
    # Where the buildings have a layer of their own, the obstacles are something else.
    for priced in ground.obstacles:
        found += _features(surface, priced, Kind.OTHER if ground.buildings else Kind.BUILDING)
    for priced in ground.buildings:
        found += _features(surface, priced, Kind.BUILDING)
    if (plots := read_features(run, "PLOTS")) is not None:
        found += _features(surface, PricedLayer.plain(plots), Kind.PLOT)
    # One building may come both by a rule and as an obstacle.
    return list({_identity(each): each for each in found}.values())


def ruled_buildings(run: Run, surface: Surface) -> list[BaseGeometry]:
    """The outlines of the survey's layers that a rule takes for buildings."""
    layers = (priced for each in ground_layers(run).ruled for priced in each.layers)
    built = (priced for priced in layers if kind_of(priced.kind) is Kind.BUILDING)
    return [shape for priced in built for _, shape in shapes_near(surface, priced)]


def _identity(feature: MapFeature) -> tuple[object, ...]:
    """Services that share a channel are drawn on one line."""
    return feature.kind, feature.shape.wkb, feature.name if feature.kind in _OF_MANY_SORTS else ""


def _features(surface: Surface, priced: PricedLayer, kind: Kind) -> Iterator[MapFeature]:
    for index, shape in shapes_near(surface, priced):
        name = priced.layer.own_name(index)
        yield MapFeature(kind if shape.area > 0 else Kind.OTHER, shape, name=name)


def _description(streets: Features, index: int) -> object:
    return next(filter(None, (streets.attribute(index, name) for name in _STREET_KIND_FIELDS)), "")
