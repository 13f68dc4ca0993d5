"""Closed outlines as the areas that their author meant."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from enum import Enum

import numpy as np
from qgis.core import QgsFeature
from shapely.geometry import CAP_STYLE, JOIN_STYLE
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ....core.i18n import tr
from ....core.surface import outlines
from .crs import unit_in_metres
from .dxf_file import PEN_WIDTH, WIDTH_FIELD
from .feature_set import Features
from .geometry import from_shapely, to_shapely

# In m²: a smaller outline in a block is part of a symbol.
_LEAST_BUILDING = 20.0


class Meaning(Enum):
    """What a layer's outlines stand for."""

    PLACES = "places"  # one consumer or substation each
    AREAS = "areas"
    OBSTACLES = "obstacles"
    STREETS = "streets"


def with_areas(layer: Features, meaning: Meaning) -> Features:
    if not any(_may_be_outline(feature) for feature in layer.features):
        return layer
    metre = _metre(layer)
    by_layer: dict[str, dict[int, BaseGeometry]] = defaultdict(dict)
    for index in layer.run.progress.quiet().each(range(len(layer))):
        if (shape := to_shapely(layer.features[index].geometry())) is not None:
            by_layer[layer.cad_layer(index)][index] = shape
    changed: dict[int, BaseGeometry | None] = {}
    for shapes in layer.run.progress.quiet().each(by_layer.values()):
        changed.update(_areas_in(layer, shapes, meaning, metre))
    if meaning is Meaning.OBSTACLES:
        _open_frame(layer, changed, metre)
    features = []
    for index, feature in enumerate(layer.features):
        if (area := changed.get(index)) is not None:
            features.append(QgsFeature(feature))
            features[-1].setGeometry(from_shapely(area))
        elif index not in changed:
            features.append(feature)
    layer = replace(layer, features=features)
    return widened(layer) if meaning is Meaning.OBSTACLES else layer


def widened(layer: Features, least: float = PEN_WIDTH) -> Features:
    """The layer with its CAD polylines of at least a width, in metres, as the strips they cover."""
    features, metre = list(layer.features), _metre(layer)
    for index in np.flatnonzero(layer.drawn_widths() >= least).tolist():
        shape = to_shapely(features[index].geometry())
        if shape is not None:
            half = layer.attribute(index, WIDTH_FIELD) / 2 * metre
            strip = shape.buffer(half, cap_style=CAP_STYLE.flat, join_style=JOIN_STYLE.mitre)
            features[index] = QgsFeature(features[index])
            features[index].setGeometry(from_shapely(strip))
            features[index][WIDTH_FIELD] = None
    return replace(layer, features=features)


def _metre(layer: Features) -> float:
    """A metre in the layer's units; in degrees, one of latitude."""
    return 1e-5 if layer.crs.isGeographic() else 1 / unit_in_metres(layer.crs)


def _may_be_outline(feature: QgsFeature) -> bool:
    geometry = feature.geometry()
    return (
        not geometry.isEmpty()
        and geometry.constGet().length() > 0
        and not (geometry.constGet().geometryType().endswith("Polygon"))
    )


def _areas_in(
    layer: Features, shapes: dict[int, BaseGeometry], meaning: Meaning, metre: float
) -> dict[int, BaseGeometry | None]:
    """The new shapes of one CAD layer; None for a feature that has become part of another."""
    hatches = {i: each for i, each in shapes.items() if each.geom_type.endswith("Polygon")}
    drawn = {i: outlines.filled(each, metre) for i, each in shapes.items() if i not in hatches}
    areas = {index: shape for index, shape in drawn.items() if shape.area}
    gone: set[int] = set()
    if meaning is Meaning.STREETS:
        # Separate lines are left alone: centre lines enclose every block.
        areas = {i: each for i, each in areas.items() if outlines.is_street_outline(each, metre)}
    else:
        loose = [i for i, each in drawn.items() if each.length and i not in areas]
        loose = [i for i in loose if not (meaning is Meaning.PLACES and layer.is_block(i))]
        for area, members in outlines.assemble([drawn[index] for index in loose], metre):
            own = [loose[member] for member in members if loose[member] not in gone]
            gone.update(own)
            # Lines that overshoot every corner stay, and the first of them carries the area.
            first = own[0] if own else min(loose, key=lambda index: drawn[index].distance(area))
            areas[first] = unary_union([area, areas[first]]) if first in areas else area
    if meaning in (Meaning.PLACES, Meaning.AREAS):
        areas = {index: unary_union(outlines.polygons_of(each)) for index, each in areas.items()}
    keys = list(areas)
    # Two blocks on one spot are two switchboards.
    repeated = outlines.repeats(list(areas.values()), list(hatches.values()))
    dropped = {keys[each] for each in repeated if not layer.is_block(keys[each])}
    if meaning is Meaning.PLACES:
        dropped |= _inner(layer, {i: a for i, a in areas.items() if i not in dropped})
        _warn_of_plans(layer, areas, metre)
    return {**dict.fromkeys(gone), **areas, **dict.fromkeys(dropped)}


def _warn_of_plans(layer: Features, areas: dict[int, BaseGeometry], metre: float) -> None:
    for index in filter(layer.is_block, areas):
        parts = outlines.polygons_of(areas[index])
        if (count := sum(part.area >= _LEAST_BUILDING * metre**2 for part in parts)) > 1:
            layer.run.progress.warn(
                tr(
                    "{feature} is a block of {count} separate outlines, and counts as one place. "
                    "To count each, explode it in CAD.",
                    feature=layer.label(index),
                    count=count,
                )
            )
            return


def _inner(layer: Features, areas: dict[int, BaseGeometry]) -> set[int]:
    keys = [index for index in areas if not layer.is_block(index)]
    inner = {keys[each] for each in outlines.enclosed_by_others([areas[key] for key in keys])}
    if inner:
        layer.run.progress.warn(
            tr(
                "{feature} lies inside another outline, and is taken for its courtyard or inner "
                "wall. Such outlines: {count}. If they count by themselves, remove the outer one.",
                feature=layer.label(min(inner)),
                count=len(inner),
            )
        )
    return inner


def _open_frame(layer: Features, changed: dict[int, BaseGeometry | None], metre: float) -> None:
    areas = {index: shape for index, shape in changed.items() if shape is not None}
    keys = list(areas)
    found = outlines.find_frame(list(areas.values()), list(map(layer.cad_layer, keys)), metre)
    if found is not None:
        changed[keys[found]] = unary_union(outlines.polygons_of(areas[keys[found]])).boundary
        layer.run.progress.warn(
            tr(
                "{feature} encloses the other outlines, so it is taken for a frame or a fence, "
                "and its inside stays open. If it is a building, hatch it.",
                feature=layer.label(keys[found]),
            )
        )
