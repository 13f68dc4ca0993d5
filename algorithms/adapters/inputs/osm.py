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

from ....core.buildings.building import MapObject
from ....core.buildings.from_map import archways_among, may_be_archway, quarters_among
from ....core.buildings.tags import is_walled
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.surface import osm_tags
from ....core.surface.rules import CostRule
from ..files.osm_file import LAYERS, OsmObject, box_round, open_map, read_objects
from ..files.vectors import NamedLayer
from ..layers.features import Features
from ..layers.fields import new_field
from ..layers.frame import Coverage, Surface
from ..layers.geometry import PlaneProjector
from ..run import Run
from .surface import blank_surface, margin_round, surface_box

_DERIVED = {
    "width_m": (float, osm_tags.width_in_metres),
    "lane_count": (float, osm_tags.lane_count),
    "lies": (str, osm_tags.where_it_lies),
}
# How far outside the surface a centre line may run and still be wide enough to reach it.
_REACH_METRES = 200.0
_ATTRIBUTE_CALL = re.compile(r"attribute\s*\([^()']*'([^']+)'", re.IGNORECASE)


def osm_path(run: Run) -> Path:
    """The file named in OSM."""
    return Path(run.algorithm.parameterAsFile(run.parameters, "OSM", run.context))


def read_osm(
    run: Run, rules: Sequence[CostRule], progress: Progress
) -> tuple[Surface, list[NamedLayer]]:
    """The blank surface of the map in OSM, and the map's layers."""
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    with open_map(osm_path(run), progress.part(0, 0.2)) as file:
        name, bounds = file.path.name, file.extent
        if bounds is None and not _has_placed_extent(run):
            objects = read_objects(file, None, progress.part(0.2, 0.8))
            built_up = Coverage(name, degrees, built_up_extent(objects))
            surface = blank_surface(run, [built_up], margin_round(run, []))
        else:
            # Before reading, so that too large a file is refused early. No margin: the data end.
            inputs = [] if bounds is None else [Coverage(name, degrees, bounds)]
            surface = blank_surface(run, inputs, 0)
            box = surface_box(run.transforms, surface, degrees, _REACH_METRES)
            objects = read_objects(file, box, progress.part(0.2, 0.8))
            _warn_of_overhang(run, surface, bounds, degrees)
    doubtful = [each for each in objects if is_walled(each.tags) or may_be_archway(each.tags)]
    projector = PlaneProjector(run.transforms, name, degrees, surface.frame)
    place_and_retag(doubtful, projector, progress.part(0.8, 0.9))
    return surface, osm_layers(run, rules, objects, progress.part(0.9, 1))


def place_and_retag(
    objects: Sequence[OsmObject], projector: PlaneProjector, progress: Progress
) -> tuple[list[OsmObject], list[MapObject]]:
    """The objects that have a shape in the plane, and those shapes. Mends their tags in place."""
    shapes = [projector.shape(each.geometry) for each in progress.each(objects)]
    mapped = [
        MapObject(shape, each.tags) for shape, each in zip(shapes, objects) if shape is not None
    ]
    objects = [each for shape, each in zip(shapes, objects) if shape is not None]
    for index in list(quarters_among(mapped)):
        objects[index].tags["building"] = "no"
        progress.warn(
            tr(
                "Map object {id} is tagged as a building of {area} m², but other buildings stand "
                "apart within it, so it is taken as open ground. If it is one building, delete "
                "the outlines within it from the map.",
                id=objects[index].id,
                area=format_number(mapped[index].shape.area),
            )
        )
    for index in list(archways_among(mapped)):
        objects[index].tags["tunnel"] = "building_passage"
    return objects, mapped


def osm_layers(
    run: Run, rules: Sequence[CostRule], objects: Sequence[OsmObject], progress: Progress
) -> list[NamedLayer]:
    """The objects as three layers, with a field for each tag that the rules ask about."""
    degrees, keys = QgsCoordinateReferenceSystem("EPSG:4326"), _tags_named(rules)
    return [
        _layer(run, name, degrees, keys, [each for each in objects if each.layer == name])
        for name in progress.each(LAYERS)
    ]


def _has_placed_extent(run: Run) -> bool:
    return run.is_given("EXTENT") and bool(run.extent("EXTENT")[1].isValid())


def _warn_of_overhang(
    run: Run, surface: Surface, bounds: QgsRectangle | None, crs: QgsCoordinateReferenceSystem
) -> None:
    # An upright box in one CRS is a tilted one in another, so allow for the corners.
    inner = surface_box(run.transforms, surface, crs, -0.1 * float(surface.grid.size.min()))
    if run.is_given("EXTENT") and bounds and inner and not bounds.contains(inner):
        run.progress.warn(
            tr(
                "The extent reaches beyond the file's own bounds. "
                "Ground there may look open only because its data are missing."
            )
        )


def built_up_extent(objects: Sequence[OsmObject]) -> QgsRectangle:
    """The box round the buildings. Roads, rivers and boundaries trail far beyond an extract."""
    buildings = [each for each in objects if "building" in each.tags]
    return box_round([each.geometry.boundingBox() for each in buildings or objects])


def _tags_named(rules: Sequence[CostRule]) -> list[str]:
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
    return NamedLayer(
        Features(name, crs, fields, features, scope, run.progress, run.transforms), [name]
    )
