"""A survey's lines as the areas that their author meant: closed outlines, and roads by kerbs."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum

import numpy as np
from qgis.core import QgsFeature
from shapely.affinity import affine_transform
from shapely.geometry import CAP_STYLE, JOIN_STYLE
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ....core.geometry.shapes import Nearby, single_parts, vertices
from ....core.grid import Floats
from ....core.i18n import format_number, tr
from ....core.surface import outlines
from ....core.surface.kerbs import KerbedRoads, carriageways, uncovered
from .crs import ground_metric, unit_in_metres
from .features import WIDTH_FIELD, Features
from .geometry import from_shapely, to_shapely

# In m²: a smaller outline in a block is part of a symbol.
_LEAST_BUILDING = 20.0


# In a layer's name or a CAD line type.
_AXIS = re.compile(r"(?<![^\W\d_])(ос[ьи]\b|осев|штрихпункт|axis|axes|cent(er|re)|dashdot)")
_KERB = re.compile(r"борт|бордюр|поребрик|кромк|[kc][eu]rb")
# A footway is taken for a road at this scale, so it is 0.5 to 6 m wide.
FOOTWAY_SCALE = 0.2
# In metres: the width of a narrower polyline is the pen's, and not the road's.
_NARROWEST_ROAD = 2.5

# A layer's place in the list, and a feature's in the layer.
_Key = tuple[int, int]


class OutlineUse(Enum):
    """What a layer's outlines stand for."""

    PLACES = "places"  # one consumer or substation each
    AREAS = "areas"
    OBSTACLES = "obstacles"
    STREETS = "streets"


def with_areas(layer: Features, use: OutlineUse) -> Features:
    """The layer with areas in the place of its outlines."""
    if not any(_may_be_outline(feature) for feature in layer.features):
        return layer
    metre = _metre(layer)
    by_layer: dict[str, dict[int, BaseGeometry]] = defaultdict(dict)
    for index in layer.progress.quiet().each(range(len(layer))):
        if (shape := to_shapely(layer.features[index].geometry())) is not None:
            by_layer[layer.cad_layer(index)][index] = shape
    changed: dict[int, BaseGeometry | None] = {}
    for shapes in layer.progress.quiet().each(by_layer.values()):
        changed.update(_areas_in(layer, shapes, use, metre))
    if use is OutlineUse.OBSTACLES:
        _open_frame(layer, changed, metre)
    features = []
    for index, feature in enumerate(layer.features):
        if (area := changed.get(index)) is not None:
            features.append(QgsFeature(feature))
            features[-1].setGeometry(from_shapely(area))
        elif index not in changed:
            features.append(feature)
    layer = replace(layer, features=features)
    return _widened(layer) if use is OutlineUse.OBSTACLES else layer


def _widened(layer: Features, least: float = 0.0) -> Features:
    """The layer with its CAD polylines of at least a width, in metres, as the strips they cover."""
    features, metre = list(layer.features), _metre(layer)
    widths = layer.drawn_widths()
    for index in np.flatnonzero((widths > 0) & (widths >= least)).tolist():
        shape = to_shapely(features[index].geometry())
        if shape is not None:
            half = widths[index] / 2 * metre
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
    layer: Features, shapes: dict[int, BaseGeometry], use: OutlineUse, metre: float
) -> dict[int, BaseGeometry | None]:
    """The new shapes of one CAD layer; None for a feature that has become part of another."""
    hatches = {i: each for i, each in shapes.items() if each.geom_type.endswith("Polygon")}
    drawn = {i: outlines.filled(each, metre) for i, each in shapes.items() if i not in hatches}
    areas = {index: shape for index, shape in drawn.items() if shape.area}
    gone: set[int] = set()
    if use is OutlineUse.STREETS:
        # Separate lines are left alone: centre lines enclose every block.
        areas = {i: each for i, each in areas.items() if outlines.is_street_outline(each, metre)}
    else:
        loose = [i for i, each in drawn.items() if each.length and i not in areas]
        loose = [i for i in loose if not (use is OutlineUse.PLACES and layer.is_block(i))]
        for area, members in outlines.assemble([drawn[index] for index in loose], metre):
            own = [loose[member] for member in members if loose[member] not in gone]
            gone.update(own)
            # Lines that overshoot every corner stay, and the first of them carries the area.
            first = own[0] if own else min(loose, key=lambda index: drawn[index].distance(area))
            areas[first] = unary_union([area, areas[first]]) if first in areas else area
    if use in (OutlineUse.PLACES, OutlineUse.AREAS):
        areas = {index: unary_union(outlines.polygons_of(each)) for index, each in areas.items()}
    keys = list(areas)
    # Two blocks on one spot are two switchboards.
    repeated = outlines.repeats(list(areas.values()), list(hatches.values()))
    dropped = {keys[each] for each in repeated if not layer.is_block(keys[each])}
    if use is OutlineUse.PLACES:
        dropped |= _inner(layer, {i: a for i, a in areas.items() if i not in dropped})
        _warn_of_plans(layer, areas, metre)
    return {**dict.fromkeys(gone), **areas, **dict.fromkeys(dropped)}


def _warn_of_plans(layer: Features, areas: dict[int, BaseGeometry], metre: float) -> None:
    for index in filter(layer.is_block, areas):
        parts = outlines.polygons_of(areas[index])
        if (count := sum(part.area >= _LEAST_BUILDING * metre**2 for part in parts)) > 1:
            layer.progress.warn(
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
        layer.progress.warn(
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
        layer.progress.warn(
            tr(
                "{feature} encloses the other outlines, so it is taken for a frame or a fence, "
                "and its inside stays open. If it is a building, hatch it.",
                feature=layer.label(keys[found]),
            )
        )


def as_roads(layers: Sequence[Features], scale: float = 1.0) -> list[Features]:
    """The layers with an area in the place of each pair of kerbs.

    A drawing's lines are kerbs where they look so; those of any other layer, where its name says.
    """
    layers = [_widened(layer, _NARROWEST_ROAD * scale) for layer in layers]
    for is_named in (True, False):
        if any(_may_have_kerbs(layer, is_named) for layer in layers):
            layers = _paved(layers, is_named, scale)
    return [with_areas(layer, OutlineUse.STREETS) if layer.is_cad else layer for layer in layers]


def _may_have_kerbs(layer: Features, is_named: bool) -> bool:
    indices = range(len(layer) if layer.is_cad else min(len(layer), 1))
    return any(_may_be_kerb(layer, index, is_named) for index in indices)


def _may_be_kerb(layer: Features, index: int, is_named: bool) -> bool:
    name = (layer.cad_layer(index) or layer.name).casefold().replace("_", " ")
    if _KERB.search(name):
        return True
    if is_named or not layer.is_cad:
        return False
    return not _AXIS.search(f"{name} {layer.attribute(index, 'Linetype')}".casefold())


def _paved(layers: Sequence[Features], is_named: bool, scale: float) -> list[Features]:
    """A road's two kerbs may be on different layers, and its axis on a third."""
    first = next(layer for layer in layers if _may_have_kerbs(layer, is_named))
    shapes = {
        (number, index): shape
        for number, layer in enumerate(layers)
        for index, feature in enumerate(layer.features if layer.crs == first.crs else [])
        if (shape := to_shapely(feature.geometry())) and shape.length and not shape.area
    }
    if not shapes:
        return list(layers)
    centre = np.array(next(iter(shapes.values())).bounds[:2])
    metric = ground_metric(first.crs, centre) / scale
    lines = {key: _transformed(shape, metric) for key, shape in shapes.items()}
    kerbs = [key for key in lines if _may_be_kerb(layers[key[0]], key[1], is_named)]
    parts = [part for key in kerbs for part in single_parts(lines[key]) if part.length]
    found = carriageways(list(map(vertices, parts)), not is_named, first.progress)
    if not found.areas:
        return list(layers)
    changed = _replacements(lines, kerbs, found)
    left = [each for key in kerbs for each in changed.get(key, [lines[key]]) if not each.area]
    _say_what_was_found(layers[kerbs[0][0]], found, left, scale)
    back = np.linalg.inv(metric)
    paved = []
    for number, layer in enumerate(layers):
        features = []
        for index, feature in enumerate(layer.features):
            if (number, index) not in changed:
                features.append(feature)
            for shape in changed.get((number, index), []):
                features.append(QgsFeature(feature))
                features[-1].setGeometry(from_shapely(_transformed(shape, back)))
        paved.append(replace(layer, features=features))
    return paved


def _replacements(
    lines: dict[_Key, BaseGeometry], kerbs: Sequence[_Key], found: KerbedRoads
) -> dict[_Key, list[BaseGeometry]]:
    """What becomes of each line that a road touches. One of its kerbs carries the road's area."""
    left = uncovered(list(lines.values()), [*found.areas, *found.backs])
    changed = {key: rest for key, rest in zip(lines, left) if rest is not None}
    nearby = Nearby([lines[key] for key in kerbs])
    for area in found.areas:
        key = kerbs[nearby.within(area, 1.0)[0]]
        changed.setdefault(key, []).append(area)
    return changed


def _say_what_was_found(
    layer: Features, found: KerbedRoads, axes: Sequence[BaseGeometry], scale: float
) -> None:
    layer.progress.info(
        tr(
            "Layer “{layer}”: lines that face each other are taken for kerbs, with {area} m² of "
            "paving between them. If they are axes, add the word “axis” to the layer's name.",
            layer=layer.name,
            area=format_number(sum(area.area for area in found.areas) * scale**2),
        )
    )
    if found.backs:
        layer.progress.warn(
            tr(
                "Layer “{layer}”: {length} m of the outlines of blocks face no other kerb, so no "
                "road lies there. If one does, draw its other side or hatch it.",
                layer=layer.name,
                length=format_number(sum(back.length for back in found.backs) * scale),
            )
        )
    if axes:
        layer.progress.warn(
            tr(
                "Layer “{layer}”: {length} m of line face no other kerb, and are taken for axes. "
                "If they are kerbs, draw the other side or hatch the road.",
                layer=layer.name,
                length=format_number(sum(axis.length for axis in axes) * scale),
            )
        )


def _transformed(shape: BaseGeometry, matrix: Floats) -> BaseGeometry:
    return affine_transform(shape, [*matrix.ravel(), 0, 0])
