"""A survey's roads: the ground between their kerbs, and the lines that are axes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsFeature
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry

from ....core.grid import Floats
from ....core.i18n import format_number, tr
from ....core.surface.kerbs import Carriageways, carriageways, uncovered
from ....core.surface.nearby import Nearby
from ....core.surface.shapes import single_parts, vertices
from .areas import Meaning, widened, with_areas
from .crs import ground_metric
from .feature_set import Features
from .geometry import from_shapely, to_shapely

# In a layer's name or a CAD line type.
_AXIS = re.compile(r"(?<![^\W\d_])(ос[ьи]\b|осев|штрихпункт|axis|axes|cent(er|re)|dashdot)")
_KERB = re.compile(r"борт|бордюр|поребрик|кромк|[kc][eu]rb")
# A footway is taken for a road at this scale, so it is 0.5 to 6 m wide.
FOOTWAY_SCALE = 0.2
# In metres: the width of a narrower polyline is the pen's, and not the road's.
_NARROWEST_ROAD = 2.5

# A layer's place in the list, and a feature's in the layer.
_Key = tuple[int, int]


def as_roads(layers: Sequence[Features], scale: float = 1.0) -> list[Features]:
    """The layers with an area in the place of each pair of kerbs.

    A drawing's lines are kerbs where they look so; those of any other layer, where its name says.
    """
    layers = [widened(layer, _NARROWEST_ROAD * scale) for layer in layers]
    for is_named in (True, False):
        if any(_may_have_kerbs(layer, is_named) for layer in layers):
            layers = _paved(layers, is_named, scale)
    return [with_areas(layer, Meaning.STREETS) if layer.is_cad else layer for layer in layers]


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
    found = carriageways(list(map(vertices, parts)), not is_named, first.run.progress)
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
    lines: dict[_Key, BaseGeometry], kerbs: Sequence[_Key], found: Carriageways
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
    layer: Features, found: Carriageways, axes: Sequence[BaseGeometry], scale: float
) -> None:
    layer.run.progress.info(
        tr(
            "Layer “{layer}”: lines that face each other are taken for kerbs, with {area} m² of "
            "paving between them. If they are axes, add the word “axis” to the layer's name.",
            layer=layer.name,
            area=format_number(sum(area.area for area in found.areas) * scale**2),
        )
    )
    if found.backs:
        layer.run.progress.warn(
            tr(
                "Layer “{layer}”: {length} m of the outlines of blocks face no other kerb, so no "
                "road lies there. If one does, draw its other side or hatch it.",
                layer=layer.name,
                length=format_number(sum(back.length for back in found.backs) * scale),
            )
        )
    if axes:
        layer.run.progress.warn(
            tr(
                "Layer “{layer}”: {length} m of line face no other kerb, and are taken for axes. "
                "If they are kerbs, draw the other side or hatch the road.",
                layer=layer.name,
                length=format_number(sum(axis.length for axis in axes) * scale),
            )
        )


def _transformed(shape: BaseGeometry, matrix: Floats) -> BaseGeometry:
    return affine_transform(shape, [*matrix.ravel(), 0, 0])
