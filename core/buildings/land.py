"""Whose ground is whose, as far as a map tells: fenced grounds, and the yards of houses."""

from __future__ import annotations

import math
from collections.abc import Sequence

from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..geometry.shapes import Nearby, single_parts
from ..land.land import Plot
from ..surface.osm_tags import Tags, lane_count, where_it_lies, width_in_metres
from .building import Building, MapObject
from .from_map import as_area, is_road_or_path, is_street
from .tags import FENCED, is_building, name_of

# Tuning, in metres: judgements, not norms.
# A house has a yard round it, and yards that come this near join.
_YARD, _JOINED = 12.0, 18.0
# With so many houses this near, itself among them, it stands in a row and has a deep garden.
_ROW, _ROW_REACH, _GARDEN = 3, 40.0, 30.0
# Public ground either side of a carriageway, and of a path.
_VERGE, _PATH_VERGE = 5.0, 1.5
_STREET_WIDTHS = {"service": 3.5, "track": 2.0, "tertiary": 7.0, "secondary": 10.5, "primary": 10.5}
_STREET_WIDTHS |= {"trunk": 14.0, "motorway": 14.0}
_LOCAL_STREET, _PATH, _LANE = 6.0, 2.0, 3.5
# A house further than this from any road stands on a lane that the map lacks.
_LOST = 80.0
_ROUND_OTHERS = 6.0
# Half the narrowest neck of public land that is sure to let a trench through.
_HALF_NECK = 2.0


def plots_of(objects: Sequence[MapObject]) -> list[Plot]:
    """The grounds of schools, kindergartens and hospitals, and the plots that are mapped."""
    plots = (as_area(e) for e in objects if _is_plot(e.tags) and not is_building(e.tags))
    return [
        Plot(shape, name_of(tags) or tags.get("amenity", "")) for shape, tags in plots if shape.area
    ]


def public_land(
    ground: BaseGeometry,
    buildings: Sequence[Building],
    objects: Sequence[MapObject],
    plots: Sequence[Plot],
) -> list[BaseGeometry] | None:
    """The ground less the yards of the houses that have no plot; None where there are none."""
    roads = [each for each in objects if each.shape.length and _is_public_road(each.tags)]
    lines, fenced = Nearby([road.shape for road in roads]), Nearby([plot.shape for plot in plots])
    houses: list[BaseGeometry] = []
    others: list[BaseGeometry] = []
    for each in buildings:
        if each.facts.use and not (each.no_load or each.shape.is_empty):
            (houses if each.facts.use.is_one_dwelling else others).append(each.shape)
    rows = Nearby(houses)
    yards = [
        house.convex_hull.buffer(
            _JOINED + (_GARDEN if len(rows.within(house, _ROW_REACH)) >= _ROW else _YARD), 2
        )
        for house in houses
        if lines.within(house, _LOST) and not fenced.within(house.representative_point())
    ]
    if not yards:
        return None
    private = unary_union(yards).buffer(-_JOINED, 2)
    streets = Nearby([road.shape.buffer(_half_corridor(road.tags), 2) for road in roads])
    beside = [streets.shapes[index] for index in streets.within(private)]
    beside += [others[i].buffer(_ROUND_OTHERS, 2) for i in Nearby(others).within(private)]
    public = ground.difference(private.difference(unary_union(beside)))
    # What is left in the middle of a quarter of houses is their gardens.
    return [part for part in single_parts(public) if part.area and lines.within(part)] or None


def joining_ground(
    grounds: Sequence[BaseGeometry], public: Sequence[BaseGeometry], fed: Sequence[BaseGeometry]
) -> BaseGeometry:
    """The first of the grounds within which the streets of these buildings join up best."""
    wide = unary_union(public).buffer(-_HALF_NECK, 2)

    def pieces_needed(ground: BaseGeometry) -> float:
        pieces = Nearby([part for part in single_parts(wide.intersection(ground)) if part.area])
        nearest = {
            min(near, key=lambda index: pieces.shapes[index].distance(shape))
            for shape in fed
            if (near := pieces.within(shape, _LOST))
        }
        return len(nearest) or math.inf

    return min(grounds, key=pieces_needed)


def _is_plot(tags: Tags) -> bool:
    is_parcel = "plot" in (tags.get("place"), tags.get("allotments"))
    return tags.get("amenity") in FENCED or is_parcel or tags.get("boundary") in ("lot", "parcel")


def _is_public_road(tags: Tags) -> bool:
    """The streets of a gated village are closed to strangers, but not to its own cables."""
    is_open = is_street(tags) or (is_road_or_path(tags) and tags.get("access") != "private")
    return (is_open and tags.get("service") != "driveway") or _is_tramway(tags)


def _is_tramway(tags: Tags) -> bool:
    return tags.get("railway") == "tram" and where_it_lies(tags) == "ground"


def _width(tags: Tags) -> float:
    usual = _STREET_WIDTHS.get(tags["highway"].removesuffix("_link"), _LOCAL_STREET)
    by_lanes = _LANE * (lane_count(tags) or 0)
    return width_in_metres(tags) or by_lanes or (usual if is_street(tags) else _PATH)


def _half_corridor(tags: Tags) -> float:
    if not is_road_or_path(tags):
        return _LANE / 2 + _VERGE
    return _width(tags) / 2 + (_VERGE if is_street(tags) else _PATH_VERGE)
