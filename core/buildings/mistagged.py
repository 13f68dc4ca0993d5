"""Mappers' slips that only the shapes give away: archways as tunnels, quarters as buildings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from shapely.geometry import Point
from shapely.ops import unary_union

from ..surface.nearby import Nearby
from ..surface.osm_tags import where_it_lies
from ..surface.shapes import parts_of
from . import tags as osm
from .records import Mapped, Tags

_THROUGH_BUILDINGS = ("service", "living_street", "residential", "unclassified", "track")
_THROUGH_BUILDINGS += ("pedestrian", "footway", "path")

# Tuning: judgements, not norms.
# An archway is no longer than this, lies by this share in buildings, and ends so near a wall.
_LONGEST_ARCHWAY_M, _UNDER_BUILDINGS, _AT_WALL_M = 60.0, 1 / 3, 2.0
# A quarter is at least this large, and the buildings in it cover less than this share.
_LEAST_QUARTER_M2, _BUILT_OVER = 2000.0, 0.5


def may_be_archway(tags: Tags) -> bool:
    """Whether they are those of a driveway or a path that only its `tunnel` tag puts below."""
    return (
        tags.get("highway") in _THROUGH_BUILDINGS
        and tags.get("tunnel") in ("yes", "passage", "covered")
        and tags.get("layer", "0") in ("0", "-1")
        and where_it_lies({**tags, "tunnel": "no"}) in ("ground", "archway")
    )


def archways_among(objects: Sequence[Mapped]) -> Iterator[int]:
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


def quarters_among(objects: Sequence[Mapped]) -> Iterator[int]:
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
