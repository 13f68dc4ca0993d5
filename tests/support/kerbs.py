"""Roads whose true area is known, and the ways in which a survey draws their kerbs."""

import numpy as np
from shapely.affinity import rotate
from shapely.geometry import LineString, MultiLineString, Point, box
from shapely.ops import linemerge, substring, unary_union

SHEET = box(0, 0, 200, 160)


def paved(*streets, corners=0):
    """From (axis, width) pairs, with the corners at junctions rounded to a radius."""
    area = unary_union([LineString(axis).buffer(width / 2) for axis, width in streets])
    return area.buffer(corners).buffer(-corners).simplify(0.01).intersection(SHEET)


def across(y, width):
    return [(-50, y), (250, y)], width


def upwards(x, width, start=-50):
    return [(x, start), (x, 210)], width


ROADS = {
    "lane": paved(across(80, 3.5)),
    "avenue": paved(across(80, 24)),
    "slanting": paved(([(-50, 20), (250, 130)], 9)),
    "bend": paved(([(-50, 40), (120, 40), (120, 210)], 7)),
    "curve": Point(0, 0).buffer(127).difference(Point(0, 0).buffer(120)).intersection(SHEET),
    "tee": paved(across(60, 10.5), upwards(100, 6, 60), corners=8),
    "crossroads": paved(across(80, 14), upwards(100, 14), corners=15),
    "dual": paved(across(70, 7.5), across(82, 7.5)),
    "dead end": paved(([(-50, 80), (150, 80)], 6), ([(150, 80), (151, 80)], 24), corners=5),
    "blocks": paved(
        *(across(y, 7) for y in (30, 57, 130)), *(upwards(x, 6) for x in (30, 170)), corners=5
    ),
    "roundabout": paved(
        across(80, 7), upwards(100, 7), ([(100, 80), (100.1, 80)], 44), corners=10
    ).difference(Point(100, 80).buffer(13)),
}


def whole(road):
    """Each kerb as one line, which stops at the edge of the sheet."""
    kerbs = road.boundary.intersection(SHEET.buffer(-1e-6))
    return list(getattr(merged := linemerge(kerbs), "geoms", [merged]))


def closed(road):
    return list(getattr(road.boundary, "geoms", [road.boundary]))


def in_pieces(road):
    """Pieces that run either way, with gaps of up to 2 m."""
    random, pieces = np.random.default_rng(1), []
    for kerb in whole(road):
        marks = np.linspace(0, kerb.length, int(kerb.length / 15) + 2)
        for start, end in zip(marks, marks[1:]):
            gap = random.choice([0, 0.03, 2]) if start else 0
            pieces.append(substring(kerb, *[start + gap, end][:: random.choice([1, -1])]))
    return pieces


def as_surveyed(road):
    """Each point is a few centimetres out."""
    random = np.random.default_rng(2)
    kerbs = [np.array(kerb.coords) for kerb in whole(road)]
    return [LineString(kerb + random.normal(0, 0.02, kerb.shape)) for kerb in kerbs]


def doubled(road):
    """The face and the back of the stone."""
    return whole(road) + whole(road.buffer(0.15, join_style=2))


def turned(lines, degrees):
    return list(rotate(MultiLineString(lines), degrees, (0, 0)).geoms)


FORMS = [whole, closed, in_pieces, as_surveyed, doubled]
