"""The features behind a design's surface, each with its kind."""

from __future__ import annotations

from collections.abc import Iterator

from ....core.crossings.kinds import DRIVEWAY, kind_of, kind_word, street_kind
from ....core.crossings.records import Kind, MapFeature
from ..run import Run
from .features import Features, read_features
from .frame import Surface
from .surfaces.drawing import Sheet, shapes_near
from .surfaces.streets import ground_sheets

_STREET_KIND_FIELDS = ("highway", "kind", "fclass", "type", "class", "тип", "вид")
_OF_MANY_SORTS = (Kind.PIPE, Kind.CABLE)


def read_surroundings(run: Run, surface: Surface) -> list[MapFeature]:
    sheets = ground_sheets(run)
    found = [each for sheet in sheets.areas for each in _features(surface, sheet, Kind.OTHER)]
    for sheet in sheets.streets:
        for index, shape in shapes_near(surface, sheet):
            width = float(sheet.widths[index])
            kind = street_kind(width, _description(sheet.layer, index))
            found.append(MapFeature(kind, shape, width, sheet.layer.own_name(index)))
    ruled = {}
    for sheet in (sheet for coat in sheets.ruled for sheet in coat.sheets):
        for index, shape in shapes_near(surface, sheet):
            kind, layer = kind_of(sheet.kind), sheet.layer
            # The last rule that gives a feature a kind holds, as its price does.
            key = layer.name, shape.wkb
            if sheet.kind or key not in ruled:
                # There are many kinds of pipe and of cable, and the layer's name tells which.
                is_one_of_many = kind in _OF_MANY_SORTS and not kind_word(layer.name)
                ruled[key] = MapFeature(
                    kind,
                    shape,
                    float(sheet.widths[index]),
                    layer.own_name(index) or (layer.name if is_one_of_many else ""),
                    float(sheet.clearances[index]),
                    sheet.kind == DRIVEWAY,
                    sheet.is_cramped,
                )
    found += ruled.values()
    # Where the buildings have a layer of their own, the obstacles are something else.
    for sheet in sheets.obstacles:
        found += _features(surface, sheet, Kind.OTHER if sheets.buildings else Kind.BUILDING)
    for sheet in sheets.buildings:
        found += _features(surface, sheet, Kind.BUILDING)
    if (plots := read_features(run, "PLOTS")) is not None:
        found += _features(surface, Sheet.plain(plots), Kind.PLOT)
    # One building may come both by a rule and as an obstacle.
    return list({_identity(each): each for each in found}.values())


def _identity(feature: MapFeature) -> tuple[object, ...]:
    """Services that share a channel are drawn on one line."""
    return feature.kind, feature.shape.wkb, feature.name * (feature.kind in _OF_MANY_SORTS)


def _features(surface: Surface, sheet: Sheet, kind: Kind) -> Iterator[MapFeature]:
    for index, shape in shapes_near(surface, sheet):
        name = sheet.layer.own_name(index)
        yield MapFeature(kind if shape.area > 0 else Kind.OTHER, shape, name=name)


def _description(streets: Features, index: int) -> object:
    return next(filter(None, (streets.attribute(index, name) for name in _STREET_KIND_FIELDS)), "")
