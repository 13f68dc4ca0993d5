"""The buildings of a map, each with what its own tags and the objects at it say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np
from shapely.geometry import Polygon

from ..i18n import short_number, tr
from ..loads.buildings import Facts
from ..loads.norm import Norm
from ..progress import Progress
from ..surface.nearby import Nearby
from ..surface.osm_tags import height_in_metres, where_it_lies
from . import tags as osm
from .estimates import block_if_too_large, guessed, storeys_of, with_kind
from .records import Approaches, Building, Entrance, Mapped, NoLoad, Tags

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
_NOT_STREETS = ("footway", "path", "steps", "cycleway", "bridleway", "corridor", "platform")
_NOT_BUILT = ("proposed", "construction", "abandoned", "razed", "elevator", "raceway")


class _Objects:
    """Some of the map's objects, to be found by place."""

    def __init__(self, objects: Sequence[Mapped], keep: Callable[[Mapped], object]) -> None:
        self._all = [each for each in objects if keep(each)]
        self._nearby = Nearby([each.shape for each in self._all])

    def at(self, building: Mapped, distance: float = 0.0) -> list[Mapped]:
        return [self._all[index] for index in self._nearby.within(building.shape, distance)]

    def under(self, building: Mapped) -> list[Mapped]:
        """The areas that hold a building, the smallest first."""
        inside = Mapped(building.shape.representative_point(), {})
        return sorted(self.at(inside), key=lambda each: each.shape.area)


def is_way(tags: Tags) -> bool:
    """A road or a path on the ground."""
    is_built = tags.get("highway", "proposed") not in _NOT_BUILT
    return is_built and where_it_lies(tags) in ("ground", "archway")


def is_street(tags: Tags) -> bool:
    return is_way(tags) and tags["highway"] not in _NOT_STREETS


def approaches_of(objects: Sequence[Mapped]) -> Approaches:
    ways = [each for each in objects if each.shape.length and is_way(each.tags)]
    return Approaches(
        [
            Entrance(np.array(shape.coords[0]), rank)
            for shape, tags in objects
            if shape.geom_type == "Point" and (rank := osm.entrance_rank(tags)) is not None
        ],
        [shape for shape, tags in ways if is_street(tags)],
        [shape for shape, tags in ways if not shape.area and where_it_lies(tags) == "archway"],
        [
            shape
            for shape, tags in objects
            if tags.get("railway") == "rail" and where_it_lies(tags) == "ground"
        ],
    )


def buildings_of(objects: Sequence[Mapped], norm: Norm, progress: Progress) -> list[Building]:
    objects = [as_area(each) if "building:part" in each.tags else each for each in objects]
    outlines = [each for each in objects if _is_outline(each)]
    nodes = _Objects(objects, lambda each: each.shape.geom_type == "Point")
    parts = _Objects(objects, lambda each: _is_part(each))
    grounds = _Objects(objects, _is_ground)
    buildings: list[Building] = []
    on_campus: dict[int, tuple[Mapped, list[int]]] = {}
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


def from_tags(outline: Mapped, norm: Norm) -> Building:
    """By its own tags alone."""
    shape, tags = outline
    storeys = round(osm.stated_storeys(tags))
    facts = Facts(flats=osm.stated_flats(tags), storeys=storeys)
    building = Building(shape, facts, osm.name_of(tags), "addr:housenumber" in tags)
    building = with_kind(building, osm.kind_of_building(tags), norm)
    is_storeyed = building.is_dwelling or not building.facts.use
    # A hall is high and has one floor, so only a dwelling's height tells its storeys.
    if is_storeyed and not storeys and (storeys := osm.storeys_by_height(tags)):
        height = round(height_in_metres(tags) or 0, 1)
        note = tr(
            "Storeys: {count}, by a height of {height} m.", count=storeys, height=f"{height:g}"
        )
        building = replace(building, facts=building.facts._replace(storeys=storeys), notes=(note,))
    use = building.facts.use
    if use and not (use.dwelling or use.in_square_metres):
        places = osm.stated_places(tags)
        building = replace(building, facts=building.facts._replace(places=places))
    return building


def as_area(each: Mapped) -> Mapped:
    """GDAL reads a closed way as a line, unless it has one of a list of tags."""
    shape, tags = each
    if shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        return Mapped(Polygon(shape.coords).buffer(0), tags)
    return each


def _is_outline(each: Mapped) -> bool:
    is_door = not each.shape.area and osm.entrance_rank(each.tags) is not None
    return osm.is_building(each.tags) and not is_door


def _is_ground(each: Mapped) -> bool:
    return bool(each.shape.area and osm.kind_of_ground(each.tags)) and not osm.is_building(
        each.tags
    )


def _is_part(each: Mapped) -> bool:
    return bool(each.shape.area) and each.tags.get("building:part", "no") not in ("no", "roof")


def _with_parts(building: Building, parts: Sequence[Mapped]) -> Building:
    """With the storeys of its tallest part, and the floor area of all: a tower and its podium."""
    own, is_storeyed = building.facts.storeys, building.is_dwelling or not building.facts.use
    tiers = []
    for shape, tags in parts:
        by_height = osm.storeys_by_height(tags) if is_storeyed else 0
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
    building: Building, outline: Mapped, nodes: Sequence[Mapped], norm: Norm
) -> Building:
    """The flats' numbers count only where every staircase has them."""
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
    if block and flats < floors / (3 * (block.floor_m2_per_unit or np.inf)):
        return building
    return replace(
        building,
        facts=building.facts._replace(use=use or block, flats=flats),
        notes=(*building.notes, tr("Flats: {count}, by their numbers on the map.", count=flats)),
    )


def _with_surroundings(
    building: Building, nodes: Sequence[Mapped], grounds: Sequence[Mapped], norm: Norm
) -> tuple[Building, Mapped | None]:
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
