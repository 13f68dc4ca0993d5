"""What a map supplies of designnetwork's inputs, as layers in memory.

As parameters, they reach the design and its file by the same way as a user's own layers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ....core.buildings.land import joining_ground, plots_of, public_land
from ....core.buildings.tags import is_substation, is_walled, substation_name
from ....core.geometry.shapes import Nearby, single_parts
from ....core.i18n import tr
from ....core.land.land import Plot
from ....core.progress import Progress
from ..files.osm_file import OsmObject
from ..files.vectors import read_features
from ..inputs.buildings import BuildingConsumers
from ..inputs.osm import osm_layers
from ..inputs.osm_district import DEGREES, OsmDistrict, in_frame_crs
from ..inputs.rules import OSM_RULES, read_rule_book
from ..layers.frame import Frame
from ..layers.geometry import to_geometry
from ..run import Run
from ..settings.ground import RasterSettings
from ..settings.inputs import MapInputs
from ..settings.layer_fields import CONSUMER_FIELDS
from .attributes import Columns, FeatureRow, attribute_table
from .consumers import consumer_rows
from .formats import LayerContent

_TYPES = QgsWkbTypes.Type
_KINDS = {
    "points": _TYPES.Point,
    "lines": _TYPES.MultiLineString,
    "multipolygons": _TYPES.MultiPolygon,
}

# Tuning: judgements, not norms.
# Metres of ground round the buildings: for sites and detours, and for substations that stand.
_MARGIN, _MARGIN_WITH_EXISTING = 40.0, 150.0
# Among houses, more is taken where their streets meet only further out.
_WIDER = (0.0, 50.0, 110.0)
# And beyond that, for streets that are wide enough to reach it.
_REACH = 30.0
_SAME_SUBSTATION_M = 5.0
# By the shipped rules, gardens and scrub cost up to this a metre. They are most of a city's room.
_GREEN_GROUND = 2500.0


def map_inputs(
    run: Run, district: OsmDistrict, consumers: BuildingConsumers, progress: Progress
) -> dict[str, Any]:
    """designnetwork's parameters from a map. Land that the user gives replaces the map's."""
    frame, plots = district.frame, plots_of(district.mapped)
    ground, public = _ground_and_public_land(run, district, consumers, plots)
    near = Nearby([each.shape for each in district.mapped]).within(ground, _REACH)
    objects = [district.objects[index] for index in near]
    walled = [each for each in objects if each.layer == "multipolygons" and is_walled(each.tags)]
    corners = frame.to_crs(np.reshape(ground.bounds, (2, 2)))
    low, high = np.floor(corners.min(axis=0)).tolist(), np.ceil(corners.max(axis=0)).tolist()
    inputs = {
        "CONSUMERS": _layer(
            tr("Consumers"),
            _TYPES.Point,
            frame,
            CONSUMER_FIELDS.columns(),
            consumer_rows(consumers),
        ),
        "LAYERS": _ruled_layers(run, objects, progress),
        "RULES": run.parameters["RULES"] if run.is_given("RULES") else str(OSM_RULES),
        "BUILDINGS": _outlines(walled, frame) if walled else None,
        "EXTENT": QgsReferencedRectangle(QgsRectangle(*low, *high), frame.crs),
    }
    if not (run.is_given("RULES") or run.is_given("MAX_SITE_COST")):
        inputs["MAX_SITE_COST"] = max(_GREEN_GROUND, RasterSettings.BASE_COST.read(run))
    land = _land(run, district, ground, plots, public)
    if MapInputs.USE_EXISTING.read(run):
        land["EXISTING"] = _substations(run, district, ground)
    return {**inputs, **{name: layer for name, layer in land.items() if not run.is_given(name)}}


def _ground_and_public_land(
    run: Run, district: OsmDistrict, consumers: BuildingConsumers, plots: Sequence[Plot]
) -> tuple[BaseGeometry, list[BaseGeometry] | None]:
    fed = [consumers.buildings[each.building].shape for each in consumers.switchboards]
    grounds = _grounds(run, district, fed)
    if run.is_given("PLOTS") or run.is_given("PUBLIC_LAND"):
        return grounds[0], None
    whole = grounds[-1].buffer(_REACH).envelope
    public = public_land(whole, consumers.buildings, district.mapped, plots)
    if not public or unary_union(public).contains(grounds[0]):
        return grounds[0], None
    return joining_ground(grounds, public, fed), public


def _grounds(run: Run, district: OsmDistrict, fed: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """Growing boxes round the buildings and fixed sites. They leave the bounds only for those."""
    shapes = list(fed)
    if (sites := read_features(run, "FIXED_SITES")) is not None:
        shapes += [each for each in sites.shapes(district.frame) if each is not None]
    corners = np.reshape([shape.bounds for shape in shapes], (-1, 2))
    built = box(*corners.min(axis=0), *corners.max(axis=0))
    margin = _MARGIN_WITH_EXISTING if MapInputs.USE_EXISTING.read(run) else _MARGIN
    grounds = [built.buffer(margin + more).envelope for more in _WIDER]
    if district.bounds is None:
        return grounds
    if district.outline and not district.bounds.buffer(_MARGIN).contains(district.outline):
        run.progress.warn(
            tr(
                "The outline reaches beyond the file's own bounds, so some of its buildings may "
                "be missing. Download a larger extract."
            )
        )
    mapped = district.bounds.union(built.buffer(_MARGIN / 4)).envelope
    return [each.intersection(mapped) for each in grounds]


def _land(
    run: Run,
    district: OsmDistrict,
    ground: BaseGeometry,
    plots: Sequence[Plot],
    public: Sequence[BaseGeometry] | None,
) -> dict[str, QgsVectorLayer | None]:
    frame, land = district.frame, {}
    plots = [each for each in plots if each.shape.intersects(ground)]
    if plots and not run.is_given("PLOTS"):
        rows = [FeatureRow(in_frame_crs(frame, each.shape), {"name": each.name}) for each in plots]
        land["PLOTS"] = _layer(tr("Plots"), _TYPES.MultiPolygon, frame, {"name": str}, rows)
        run.assume(
            tr(
                "The grounds of schools, kindergartens and hospitals, and mapped plots, are taken "
                "as private: {count}.",
                count=len(plots),
            )
        )
    if public:
        land["PUBLIC_LAND"] = _areas(tr("Public land"), frame, public)
        run.assume(
            tr(
                "Where private houses have no plots on the map, the ground round them is taken as "
                "private, less the streets and their verges. A service may cross a neighbour's "
                "garden."
            )
        )
    # Beyond its bounds, a map's ground looks open whatever stands there.
    if district.bounds is not None and not district.bounds.contains(ground):
        land["ALLOWED"] = _areas(tr("The map's bounds"), frame, [district.bounds])
    return dict(land)


def _substations(run: Run, district: OsmDistrict, ground: BaseGeometry) -> QgsVectorLayer | None:
    """Each once, though a node in its building may be tagged as well."""
    found: list[tuple[BaseGeometry, str]] = []
    mapped = [each for each in district.mapped if is_substation(each.tags)]
    for shape, tags in sorted(mapped, key=lambda each: not substation_name(each.tags)):
        point = shape.representative_point()
        is_new = all(shape.distance(other) > _SAME_SUBSTATION_M for other, _ in found)
        if is_new and ground.contains(point):
            found.append((point, substation_name(tags)))
    if not found:
        run.progress.warn(tr("The map has no substations near the outline, so new ones are built."))
        return None
    run.assume(tr("Substations taken from the map: {count}.", count=len(found)))
    rows = [FeatureRow(np.array(point.coords[0]), {"name": name or None}) for point, name in found]
    return _layer(tr("Existing substations"), _TYPES.Point, district.frame, {"name": str}, rows)


def _ruled_layers(
    run: Run, objects: Sequence[OsmObject], progress: Progress
) -> list[QgsVectorLayer]:
    layers = []
    for read, *_ in osm_layers(run, read_rule_book(run).rules, objects, progress):
        geometries = [each.geometry() for each in read.features]
        values = [each.attributes() for each in read.features]
        if geometries:
            content = LayerContent(_KINDS[read.name], read.crs, read.fields, geometries, values)
            layers.append(_in_memory(read.name, content))
    return layers


def _outlines(buildings: Sequence[OsmObject], frame: Frame) -> QgsVectorLayer:
    """In degrees, as the rules get them, so that the design knows both for one building."""
    rows = [FeatureRow(each.geometry, {"name": each.tags.get("name")}) for each in buildings]
    degrees = Frame(QgsCoordinateReferenceSystem(DEGREES), frame.origin, frame.axes)
    return _layer(tr("Buildings"), _TYPES.MultiPolygon, degrees, {"name": str}, rows)


def _areas(name: str, frame: Frame, shapes: Sequence[BaseGeometry]) -> QgsVectorLayer:
    rows = [
        FeatureRow(in_frame_crs(frame, part), {})
        for shape in shapes
        for part in single_parts(shape)
    ]
    return _layer(name, _TYPES.MultiPolygon, frame, {}, rows)


def _layer(
    name: str, kind: QgsWkbTypes.Type, frame: Frame, columns: Columns, rows: Sequence[FeatureRow]
) -> QgsVectorLayer:
    fields, values = attribute_table(columns, rows, None, replace=False)
    geometries = [
        row.place if isinstance(row.place, QgsGeometry) else to_geometry(frame, row.place)
        for row in rows
    ]
    return _in_memory(name, LayerContent(kind, frame.crs, fields, geometries, values))


def _in_memory(name: str, content: LayerContent) -> QgsVectorLayer:
    """A mended outline may have become a line or a collection, which such a layer refuses."""
    geometries = [_of_kind(each, content.kind) for each in content.geometries]
    kept = [index for index, each in enumerate(geometries) if not each.isEmpty()]
    values = [content.values[index] for index in kept]
    fitted = content._replace(geometries=[geometries[index] for index in kept], values=values)
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, content.fields, content.kind, content.crs
    )
    if failure := fitted.pour_into(layer.dataProvider()):
        raise OSError(failure)
    layer.updateExtents()
    return layer


def _of_kind(geometry: QgsGeometry, kind: QgsWkbTypes.Type) -> QgsGeometry:
    if geometry.wkbType() == kind:
        return geometry
    wanted = QgsWkbTypes.geometryType(kind)
    parts = [each for each in geometry.asGeometryCollection() if each.type() == wanted]
    return QgsGeometry.collectGeometry(parts)
