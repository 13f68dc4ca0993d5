"""An OpenStreetMap file as a blank surface and three layers that rules can pick from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsRectangle,
)

from .....core.errors import CableRouteError
from .....core.i18n import tr
from .....core.progress import Progress
from .....core.surface import osm_tags
from .....core.surface.rules import Rule
from ...run import Run
from ..features import Features, NamedLayer
from ..fields import new_field
from ..frame import Coverage, Surface
from .drawing import blank_surface, margin_round, surface_box
from .osm_file import LAYERS, OsmObject, declared_bounds, read_objects

_DERIVED = {
    "width_m": (float, osm_tags.width_in_metres),
    "lane_count": (float, osm_tags.lane_count),
    "lies": (str, osm_tags.where_it_lies),
}
# How far outside the surface a centre line may run and still be wide enough to reach it.
_REACH_METRES = 200.0
_ATTRIBUTE_CALL = re.compile(r"attribute\s*\([^()']*'([^']+)'", re.IGNORECASE)


def osm_path(run: Run) -> Path:
    return Path(run.algorithm.parameterAsFile(run.parameters, "OSM", run.context))


def read_osm(
    run: Run, rules: Sequence[Rule], progress: Progress
) -> tuple[Surface, list[NamedLayer]]:
    path = osm_path(run)
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    bounds = declared_bounds(path)
    if bounds is None and not _has_placed_extent(run):
        objects = read_objects(path, None, progress.part(0, 0.8))
        require_objects(path, objects)
        built_up = Coverage(path.name, degrees, built_up_extent(objects))
        surface = blank_surface(run, [built_up], margin_round(run, []))
    else:
        # Before reading, so that too large a file is refused at once. No margin: the data end here.
        inputs = [] if bounds is None else [Coverage(path.name, degrees, bounds)]
        surface = blank_surface(run, inputs, 0)
        box = surface_box(run, surface, degrees, _REACH_METRES)
        objects = read_objects(path, box, progress.part(0, 0.8))
        require_objects(path, objects)
        _warn_of_overhang(run, surface, bounds, degrees)
    return surface, osm_layers(run, rules, objects, progress.part(0.8, 1))


def osm_layers(
    run: Run, rules: Sequence[Rule], objects: Sequence[OsmObject], progress: Progress
) -> list[NamedLayer]:
    degrees, keys = QgsCoordinateReferenceSystem("EPSG:4326"), _tags_named(rules)
    return [
        _layer(run, name, degrees, keys, [each for each in objects if each.layer == name])
        for name in progress.each(LAYERS)
    ]


def _has_placed_extent(run: Run) -> bool:
    return run.is_given("EXTENT") and bool(run.extent("EXTENT")[1].isValid())


def require_objects(path: Path, objects: Sequence[OsmObject]) -> None:
    if not objects:
        raise CableRouteError(
            tr(
                "File “{file}” has no map objects within the extent. Check the extent, and that "
                "the file holds the ways' nodes ahead of the ways.",
                file=path.name,
            )
        )


def _warn_of_overhang(
    run: Run, surface: Surface, bounds: QgsRectangle | None, crs: QgsCoordinateReferenceSystem
) -> None:
    # An upright box in one CRS is a tilted one in another, so allow for the corners.
    inner = surface_box(run, surface, crs, -0.1 * float(surface.grid.size.min()))
    if run.is_given("EXTENT") and bounds and inner and not bounds.contains(inner):
        run.progress.warn(
            tr(
                "The extent reaches beyond the file's own bounds. "
                "Ground there may look open only because its data are missing."
            )
        )


def built_up_extent(objects: Sequence[OsmObject]) -> QgsRectangle:
    """Roads, rivers and boundaries trail far beyond an extract; its buildings do not."""
    buildings = [each for each in objects if "building" in each.tags]
    boxes = [each.geometry.boundingBox() for each in buildings or objects]
    return QgsRectangle(
        min(box.xMinimum() for box in boxes),
        min(box.yMinimum() for box in boxes),
        max(box.xMaximum() for box in boxes),
        max(box.yMaximum() for box in boxes),
    )


def _tags_named(rules: Sequence[Rule]) -> list[str]:
    """The tags that become fields: those that the rules ask about."""
    keys = {"name"}
    for rule in rules:
        for column, text in rule.expressions.items():
            # A lone word as a price is a misspelt “forbidden”, and has to fail.
            if not (column == "cost" and text.isalpha()):
                keys.update(QgsExpression(text).referencedColumns(), _ATTRIBUTE_CALL.findall(text))
    keys.discard(QgsFeatureRequest.ALL_ATTRIBUTES)
    return sorted({key.lower() for key in keys} - set(_DERIVED))


def _layer(
    run: Run,
    name: str,
    crs: QgsCoordinateReferenceSystem,
    keys: Sequence[str],
    objects: Sequence[OsmObject],
) -> NamedLayer:
    fields = QgsFields()
    for key in keys:
        fields.append(new_field(key, str))
    for key, (kind, _) in _DERIVED.items():
        fields.append(new_field(key, kind))
    features = []
    for each in run.progress.quiet().each(objects):
        feature = QgsFeature(fields, each.id)
        feature.setGeometry(each.geometry)
        derived = [derive(each.tags) for _, derive in _DERIVED.values()]
        feature.setAttributes([*map(each.tags.get, keys), *derived])
        features.append(feature)
    scope = run.scope()
    scope.setFields(fields)
    return NamedLayer(Features(run, name, crs, fields, features, scope), [name])
