"""The buildings of a map: what their tags and the objects at them say, and mappers' slips."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Callable

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union

from ..geometry.shapes import Nearby, parts_of
from ..i18n import short_number, tr
from ..loads.buildings import BuildingFacts
from ..loads.norm import Norm
from ..progress import Progress
from ..surface.osm_tags import Tags, height_in_metres, where_it_lies
from . import tags as osm
from .building import Approaches, Building, Entrance, MapObject, NoLoad
from .estimates import block_if_too_large, guessed, storeys_of, with_kind

_NOT_STREETS = ("footway", "path", "steps", "cycleway", "bridleway", "corridor", "platform")
_NOT_BUILT = ("proposed", "construction", "abandoned", "razed", "elevator", "raceway")
_THROUGH_BUILDINGS = (
    "service",
    "living_street",
    "residential",
    "unclassified",
    "track",
    "pedestrian",
    "footway",
    "path",
)

# Tuning: judgements, not norms.
# A smaller part, such as a spire or a lift's machine room, does not make a building taller.
_TOWER_M2 = 100.0
# How far from a wall, in metres, a node may be drawn and still be on it.
_ON_WALL = 0.5
# On a school's grounds, smaller buildings are verandas and stores.
_LEAST_ON_CAMPUS_M2 = 100.0
# In a taller building, shops and offices are taken to fill only the ground floor.
_OCCUPIED_STOREYS = 2
# In a larger building, a substation is built in.
_SUBSTATION_M2 = 150.0
# Flats' numbers are incomplete where each flat has so many times the usual floor.
_SPARSE_FLATS = 3
# An archway is no longer than this, lies by this share in buildings, and ends so near a wall.
_LONGEST_ARCHWAY_M, _UNDER_BUILDINGS, _AT_WALL_M = 60.0, 1 / 3, 2.0
# A quarter is at least this large, and the buildings in it cover less than this share.
_LEAST_QUARTER_M2, _BUILT_OVER = 2000.0, 0.5


class _Objects:
    """Some of the map's objects, to be found by place."""

    def __init__(self, objects: Sequence[MapObject], keep: Callable[[MapObject], object]) -> None:
        self._all = [each for each in objects if keep(each)]
        self._nearby = Nearby([each.shape for each in self._all])

    def at(self, building: MapObject, distance: float = 0.0) -> list[MapObject]:
        return [self._all[index] for index in self._nearby.within(building.shape, distance)]

    def under(self, building: MapObject) -> list[MapObject]:
        """The areas that hold a building, the smallest first."""
        inside = MapObject(building.shape.representative_point(), {})
        return sorted(self.at(inside), key=lambda each: each.shape.area)


def is_road_or_path(tags: Tags) -> bool:
    """Whether they are those of a road or a path on the ground."""
    is_built = tags.get("highway", "proposed") not in _NOT_BUILT
    return is_built and where_it_lies(tags) in ("ground", "archway")


def is_street(tags: Tags) -> bool:
    """Whether they are those of a road for vehicles on the ground."""
    return is_road_or_path(tags) and tags["highway"] not in _NOT_STREETS


def approaches_of(objects: Sequence[MapObject]) -> Approaches:
    """A map's entrances, streets, archways and railways."""
    roads = [each for each in objects if each.shape.length and is_road_or_path(each.tags)]
    return Approaches(
        [
            Entrance(np.array(shape.coords[0]), rank)
            for shape, tags in objects
            if shape.geom_type == "Point" and (rank := osm.entrance_rank(tags)) is not None
        ],
        [shape for shape, tags in roads if is_street(tags)],
        [shape for shape, tags in roads if not shape.area and where_it_lies(tags) == "archway"],
        [
            shape
            for shape, tags in objects
            if tags.get("railway") == "rail" and where_it_lies(tags) == "ground"
        ],
    )


def buildings_of(objects: Sequence[MapObject], norm: Norm, progress: Progress) -> list[Building]:
    """A map's buildings, with all that the map says of each."""
    objects = [as_area(each) if "building:part" in each.tags else each for each in objects]
    outlines = [each for each in objects if _is_outline(each)]
    nodes = _Objects(objects, lambda each: each.shape.geom_type == "Point")
    parts = _Objects(objects, lambda each: _is_part(each))
    grounds = _Objects(objects, _is_ground)
    buildings: list[Building] = []
    on_campus: dict[int, tuple[MapObject, list[int]]] = {}
    for outline in progress.each(outlines):
        within, under = nodes.at(outline, _ON_WALL), grounds.under(outline)
        own_parts = [each for each in parts.at(outline) if each is not outline]
        building = _with_parts(from_tags(outline, norm), own_parts)
        building = _with_numbered_flats(building, outline, within, norm)
        building = block_if_too_large(building, norm)
        building, campus = _with_surroundings(building, within, under, norm)
        if campus is not None:
            on_campus.setdefault(id(campus), (campus, []))[1].append(len(buildings))
        buildings.append(building)
    for campus, members in on_campus.values():
        _share_places(buildings, members, osm.stated_places(campus.tags))
    return buildings


def from_tags(outline: MapObject, norm: Norm) -> Building:
    """A building by its own tags alone."""
    shape, tags = outline
    storeys = round(osm.stated_storeys(tags))
    facts = BuildingFacts(flats=osm.stated_flats(tags), storeys=storeys)
    building = Building(shape, facts, osm.name_of(tags), "addr:housenumber" in tags)
    building = with_kind(building, osm.kind_of_building(tags), norm)
    # A hall is high and has one floor, so only a dwelling's height tells its storeys.
    if building.may_be_lived_in and not storeys and (storeys := osm.storeys_by_height(tags)):
        height = round(height_in_metres(tags) or 0, 1)
        note = tr(
            "Storeys: {count}, by a height of {height} m.",
            count=storeys,
            height=short_number(height),
        )
        building = replace(building, facts=building.facts._replace(storeys=storeys), notes=(note,))
    use = building.facts.use
    if use and not (use.dwelling or use.in_square_metres):
        places = osm.stated_places(tags)
        building = replace(building, facts=building.facts._replace(places=places))
    return building


def as_area(each: MapObject) -> MapObject:
    """A closed line as a polygon. GDAL makes one itself only for a list of tags."""
    shape, tags = each
    if shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        return MapObject(Polygon(shape.coords).buffer(0), tags)
    return each


def _is_outline(each: MapObject) -> bool:
    is_door = not each.shape.area and osm.entrance_rank(each.tags) is not None
    return osm.is_building(each.tags) and not is_door


def _is_ground(each: MapObject) -> bool:
    return bool(each.shape.area and osm.kind_of_ground(each.tags)) and not osm.is_building(
        each.tags
    )


def _is_part(each: MapObject) -> bool:
    return bool(each.shape.area) and each.tags.get("building:part", "no") not in ("no", "roof")


def _with_parts(building: Building, parts: Sequence[MapObject]) -> Building:
    """With the storeys of its tallest part, and the floor area of all: a tower and its podium."""
    own, tiers = building.facts.storeys, []
    for shape, tags in parts:
        by_height = osm.storeys_by_height(tags) if building.may_be_lived_in else 0
        storeys = osm.stated_storeys(tags) or by_height or own
        if storeys and shape.intersection(building.shape).area >= shape.area / 2:
            tiers.append((storeys, shape))
    # Where parts overlap, the taller one stands on the other.
    rest, footprints = building.shape, []
    for storeys, shape in sorted(tiers, key=lambda tier: -tier[0]):
        footprints.append((storeys, rest.intersection(shape).area))
        rest = rest.difference(shape)
    floor = sum(storeys * area for storeys, area in footprints)
    if not floor or (not own and floor < building.shape.area / 2):
        return building
    bulkiest = max(footprints, key=math.prod)[0]
    towers = [storeys for storeys, area in footprints if area >= _TOWER_M2]
    tallest = round(max([own or bulkiest, *towers]))
    mean = (floor + rest.area * (own or bulkiest)) / building.shape.area
    building = replace(building, facts=building.facts._replace(storeys=tallest))
    if math.isclose(mean, tallest, rel_tol=0.01):
        return building
    note = tr(
        "Storeys: {count}, and {mean} on average over its parts.",
        count=tallest,
        mean=short_number(mean),
    )
    return replace(building, mean_storeys=mean, notes=(*building.notes, note))


def _with_numbered_flats(
    building: Building, outline: MapObject, nodes: Sequence[MapObject], norm: Norm
) -> Building:
    """With the flats that its entrances number, where every staircase has its numbers."""
    if building.facts.flats or building.no_load:
        return building
    doors = [each.tags for each in nodes if "addr:flats" in each.tags or "entrance" in each.tags]
    numbers = [tags["addr:flats"] for tags in (outline.tags, *doors) if "addr:flats" in tags]
    has_gaps = any(t.get("entrance") == "staircase" and "addr:flats" not in t for t in doors)
    flats = osm.numbered_flats(numbers) if "addr:flats" in outline.tags or not has_gaps else 0
    use = building.facts.use
    if not flats or (use and not use.dwelling):
        return building
    block = norm.uses.get("flats")
    floors = building.shape.area * max(building.mean_storeys or building.facts.storeys, 1)
    # One numbered staircase of several would pass for the whole house.
    if block and flats < floors / (_SPARSE_FLATS * (block.floor_m2_per_unit or np.inf)):
        return building
    return replace(
        building,
        facts=building.facts._replace(use=use or block, flats=flats),
        notes=(*building.notes, tr("Flats: {count}, by their numbers on the map.", count=flats)),
    )


def _with_surroundings(
    building: Building, nodes: Sequence[MapObject], grounds: Sequence[MapObject], norm: Norm
) -> tuple[Building, MapObject | None]:
    """With the use that its grounds or its occupants suggest; and the school or the like."""
    if building.no_load or building.is_dwelling or building.facts.flats:
        return building, None
    use, area = building.facts.use, building.shape.area
    campuses = [each for each in (*nodes, *grounds) if each.tags.get("amenity") in osm.CAMPUSES]
    if use:
        own = [each for each in campuses if osm.kind_of_ground(each.tags) == use.key]
        return building, max(own, key=lambda each: osm.stated_places(each.tags), default=None)
    if area <= _SUBSTATION_M2 and any(osm.is_electrical(each.tags) for each in nodes):
        return replace(building, no_load=NoLoad.SERVICE), None
    is_low = 0 < building.facts.storeys <= _OCCUPIED_STOREYS
    for campus in campuses:
        if campus.shape.area and area < _LEAST_ON_CAMPUS_M2:
            return replace(building, no_load=NoLoad.SHED), None
        if campus.shape.area or is_low or osm.may_fill(campus.tags, building.facts.storeys):
            return with_kind(building, osm.kind_of_ground(campus.tags), norm), campus
    is_pavilion = is_low or not (building.facts.storeys or building.has_address)
    occupants = [kind for each in nodes if isinstance(kind := osm.kind_of_occupant(each.tags), str)]
    if occupants and is_pavilion:
        kind = occupants[0] if len(set(occupants)) == 1 else "shop"
        return guessed(with_kind(building, kind, norm), tr("Use: by what is mapped in it.")), None
    if grounds:
        building = with_kind(building, osm.kind_of_ground(grounds[0].tags), norm)
        return guessed(building, tr("Use: by the land that it stands on.")), None
    return building, None


def _share_places(buildings: list[Building], members: Sequence[int], capacity: float) -> None:
    """A school's places count once, however many buildings it has."""
    capacity -= sum(buildings[index].facts.places for index in members)
    floors = {
        index: each.shape.area * (each.mean_storeys or storeys_of(each))
        for index in members
        if (use := (each := buildings[index]).facts.use)
        and not (each.facts.places or use.in_square_metres)
    }
    if capacity <= 0 or not sum(floors.values()):
        return
    for index, floor in floors.items():
        each = buildings[index]
        places = max(round(capacity * floor / sum(floors.values())), 1)
        note = tr(
            "Places: {count} of the {total} on the map.", count=places, total=short_number(capacity)
        )
        facts = each.facts._replace(places=places)
        first = min(floors) if len(floors) > 1 else None
        buildings[index] = replace(each, facts=facts, notes=(*each.notes, note), shares_with=first)


def may_be_archway(tags: Tags) -> bool:
    """Whether they are those of a driveway or a path that only its `tunnel` tag puts below."""
    return (
        tags.get("highway") in _THROUGH_BUILDINGS
        and tags.get("tunnel") in ("yes", "passage", "covered")
        and tags.get("layer", "0") in ("0", "-1")
        and where_it_lies({**tags, "tunnel": "no"}) in ("ground", "archway")
    )


def archways_among(objects: Sequence[MapObject]) -> Iterator[int]:
    """The short tunnels that pass through a building. One that ends in it is a garage's ramp."""
    tunnels = {
        index: shape
        for index, (shape, tags) in enumerate(objects)
        if may_be_archway(tags) and not shape.area and 0 < shape.length <= _LONGEST_ARCHWAY_M
    }
    if not tunnels:
        return
    buildings = Nearby([shape for shape, tags in objects if osm.is_walled(tags) and shape.area])
    pieces = Nearby(list(tunnels.values()))
    for index, line in tunnels.items():
        built = unary_union([buildings.shapes[each] for each in buildings.within(line)])
        if built.is_empty or line.intersection(built).length < _UNDER_BUILDINGS * line.length:
            continue
        inner = built.buffer(-_AT_WALL_M)
        ends = (Point(part[end]) for part in parts_of(line) for end in (0, -1))
        if not any(inner.contains(end) and len(pieces.within(end)) < 2 for end in ends):
            yield index


def quarters_among(objects: Sequence[MapObject]) -> Iterator[int]:
    """The outlines tagged as one building that are open ground with several buildings on it."""
    outlines = {i: each for i, each in enumerate(objects) if osm.is_walled(each.tags)}
    all_outlines = list(outlines.values())
    nearby = Nearby([each.shape for each in all_outlines])
    for index, outer in outlines.items():
        if outer.shape.area < _LEAST_QUARTER_M2:
            continue
        inner = [
            each
            for each in (all_outlines[near] for near in nearby.within(outer.shape))
            if 0 < each.shape.area < outer.shape.area
            and "building:part" not in each.tags
            and outer.shape.contains(each.shape.representative_point())
        ]
        if sum(each.shape.area for each in inner) >= _BUILT_OVER * outer.shape.area:
            continue
        # Towers may stand on a mall or a podium, but no private house does.
        kinds = [osm.kind_of_building(each.tags) for each in inner]
        is_vague = osm.kind_of_building(outer.tags) in (None, osm.DWELLING) and not (
            osm.stated_storeys(outer.tags) or osm.storeys_by_height(outer.tags)
        )
        if (len(inner) if is_vague else kinds.count("house") + kinds.count("garden")) > 1:
            yield index
