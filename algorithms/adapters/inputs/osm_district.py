"""The part of an OpenStreetMap file that lies in and round an outline, in the core's plane."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Callable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRectangle
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.prepared import prep

from ....core import limits
from ....core.buildings.building import Building, MapObject, NoLoad
from ....core.buildings.estimates import SHED_M2
from ....core.buildings.tags import is_building, kind_of_building
from ....core.errors import CableRouteError
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ..files.osm_file import OsmObject, open_map, read_objects
from ..files.vectors import read_required
from ..layers.crs import is_on_earth
from ..layers.frame import Coverage, Frame, measuring_frame, transform_between
from ..layers.geometry import PlaneProjector, from_shapely
from ..run import Run
from .osm import built_up_extent, osm_path, place_and_retag

DEGREES = "EPSG:4326"
_METRES_PER_DEGREE = 111_320.0

# Tuning: judgements.
# Metres round the outline, for the neighbours, streets and grounds of what is in it.
_AROUND = 300.0
# A file's bounds hold where they touch this share of its buildings. A file that was joined
# from several downloads may declare only one of them.
_WITHIN_BOUNDS = 0.9


@dataclass(frozen=True, eq=False)
class OsmDistrict:
    """A map's objects in and round the outline of the works."""

    name: str
    frame: Frame
    objects: list[OsmObject]
    mapped: list[MapObject]  # one for each of `objects`
    outline: BaseGeometry | None  # None: the whole file
    bounds: BaseGeometry | None  # beyond which the file's data are incomplete


def read_district(run: Run, progress: Progress, cell_size: float = 0.0) -> OsmDistrict:
    """The map in OSM, within AREA and EXTENT.

    A cell size means that it is for a design: too much ground or too many buildings are then
    refused before any work on them.
    """
    path, degrees = osm_path(run), QgsCoordinateReferenceSystem(DEGREES)
    frame, outline = _read_outline(run, degrees)
    in_degrees = box = None
    if frame and outline:
        in_degrees = _in_degrees(run, frame, outline)
        box = _in_degrees(run, frame, outline.envelope.buffer(_AROUND).envelope).boundingBox()
    with open_map(path, progress.part(0, 0.2)) as file:
        declared = file.extent
        asked = box.intersect(declared) if box and declared else box or declared
        if cell_size and asked:
            _refuse_too_large(asked, cell_size)
        counter = _building_counter(run, path.name, in_degrees) if cell_size else None
        objects = read_objects(file, box, progress.part(0.2, 0.7), counter)
    frame = frame or measuring_frame(
        run.transforms, Coverage(path.name, degrees, built_up_extent(objects))
    )
    projector = PlaneProjector(run.transforms, path.name, degrees, frame)
    objects, mapped = place_and_retag(objects, projector, progress.part(0.7, 1))
    bounds = unary_union([projector.shape(_polygon(each)) for each in file.bounds])
    if bounds.is_empty or not _holds_the_buildings(bounds, mapped):
        bounds = None
    return OsmDistrict(path.name, frame, objects, mapped, outline, bounds)


def read_extent(
    run: Run, frame: Frame, if_bare: QgsCoordinateReferenceSystem
) -> BaseGeometry | None:
    """EXTENT in a frame. Numbers with no CRS are in `if_bare`."""
    if not run.is_given("EXTENT"):
        return None
    name, crs, extent, _ = _extent(run, if_bare)
    return PlaneProjector(run.transforms, name, crs, frame).shape(_polygon(extent))


def chosen_buildings(
    district: OsmDistrict, buildings: list[Building], progress: Progress
) -> list[int]:
    """The buildings with their middle in the outline, less those beyond the file's bounds."""
    chosen = within(buildings, district.outline)
    if district.bounds is not None:
        bounds = prep(district.bounds)
        mapped = [index for index in chosen if bounds.intersects(buildings[index].shape)]
        if len(mapped) < len(chosen):
            progress.warn(
                tr(
                    "Buildings beyond the bounds of file “{file}”, where its data are incomplete, "
                    "are left out: {count}.",
                    file=district.name,
                    count=len(chosen) - len(mapped),
                )
            )
        chosen = mapped
    return chosen


def within(buildings: list[Building], outline: BaseGeometry | None) -> list[int]:
    """The buildings with their middle in an outline, and any with no geometry, lest it be lost."""
    if outline is None:
        return list(range(len(buildings)))
    inside = prep(outline)
    return [
        index
        for index, each in enumerate(buildings)
        if each.shape.is_empty or inside.intersects(each.shape.representative_point())
    ]


def _read_outline(
    run: Run, degrees: QgsCoordinateReferenceSystem
) -> tuple[Frame | None, BaseGeometry | None]:
    """AREA, EXTENT, or the ground that both cover."""
    asked = run.crs("CRS") if run.is_given("CRS") else degrees
    if not run.is_given("AREA"):
        if not run.is_given("EXTENT"):
            return None, None
        frame = measuring_frame(run.transforms, _extent(run, asked))
        return frame, read_extent(run, frame, asked)
    area = read_required(run, "AREA")
    if not is_on_earth(area.crs):
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no CRS, so it has no place on the map. Assign it one.",
                layer=area.name,
            )
        )
    frame = measuring_frame(run.transforms, area.coverage())
    outline = unary_union([each for each in area.shapes(frame) if each is not None and each.area])
    if (extent := read_extent(run, frame, area.crs)) is not None:
        outline = outline.intersection(extent)
    if not outline.area:
        raise CableRouteError(
            tr(
                "{parameter} has no area, or none within the extent. Draw a polygon round the "
                "buildings to be fed.",
                parameter=run.label("AREA"),
            )
        )
    return frame, outline


def _extent(run: Run, if_bare: QgsCoordinateReferenceSystem) -> Coverage:
    extent, crs = run.extent("EXTENT")
    if extent.isEmpty():
        raise CableRouteError(
            tr("{parameter} has no area. Set it anew, or clear it.", parameter=run.label("EXTENT"))
        )
    return Coverage("EXTENT", crs if crs.isValid() else if_bare, extent)


def _polygon(box: QgsRectangle) -> QgsGeometry:
    """With vertices enough to bend as its CRS does."""
    return QgsGeometry.fromRect(box).densifyByCount(8)


def _in_degrees(run: Run, frame: Frame, shape: BaseGeometry) -> QgsGeometry:
    geometry = in_frame_crs(frame, shape).densifyByCount(8)
    if transform := transform_between(
        run.transforms, frame.crs, QgsCoordinateReferenceSystem(DEGREES)
    ):
        geometry.transform(transform)
    return geometry


def in_frame_crs(frame: Frame, shape: BaseGeometry) -> QgsGeometry:
    """A shape of the plane as a geometry in the frame's CRS."""
    return from_shapely(affine_transform(shape, [*frame.axes.ravel(), *frame.origin]))


def _building_counter(
    run: Run, file: str, outline: QgsGeometry | None
) -> Callable[[OsmObject], None]:
    """Takes the objects as they are read, and raises once too many in the outline need feeding."""
    counted = itertools.count(1)

    def note(each: OsmObject) -> None:
        if not is_building(each.tags) or isinstance(kind := kind_of_building(each.tags), NoLoad):
            return
        middle = each.geometry.boundingBox().center()
        area = each.geometry.area() * _METRES_PER_DEGREE**2 * math.cos(math.radians(middle.y()))
        if (not kind and area < SHED_M2) or (outline and not outline.contains(middle)):
            return
        if next(counted) > limits.MAX_CONSUMERS:
            raise CableRouteError(
                tr(
                    "File “{file}” has more than {limit} buildings to be fed, which is the limit. "
                    "Outline a part of it with {area} or {extent}.",
                    file=file,
                    limit=format_number(limits.MAX_CONSUMERS),
                    area=run.label("AREA"),
                    extent=run.label("EXTENT"),
                )
            )

    return note


def _refuse_too_large(degrees: QgsRectangle, cell_size: float) -> None:
    width = degrees.width() * np.cos(np.radians(degrees.center().y()))
    metres = np.array([degrees.height(), width]) * _METRES_PER_DEGREE - 2 * _AROUND
    rows, columns = np.maximum(metres / cell_size, 1).astype(int).tolist()
    limits.check_cells(rows, columns, cell_size)


def _holds_the_buildings(bounds: BaseGeometry, mapped: list[MapObject]) -> bool:
    box = prep(bounds)
    touch = [box.intersects(shape) for shape, tags in mapped if is_building(tags)]
    return sum(touch) >= _WITHIN_BOUNDS * len(touch)
