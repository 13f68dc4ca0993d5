"""The ground between kerbs is the road from which they were drawn, and axes enclose none."""

import numpy as np
import pytest
from shapely.affinity import rotate
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from cableroute.core.progress import Progress
from cableroute.core.surface.kerbs import carriageways, uncovered
from support.kerbs import FORMS, ROADS, SHEET, closed, turned, whole


def found(lines):
    lines = [np.array(LineString(line).coords) for line in lines]
    return carriageways(lines, True, Progress())


def assert_road(lines, road):
    roads = found(lines)
    # No patch of half a metre across is missing or added.
    assert unary_union(roads.areas).symmetric_difference(road).buffer(-0.25).area < 1
    left = uncovered([LineString(line) for line in lines], [*roads.areas, *roads.backs])
    assert left == [[]] * len(lines)


def level(y, west=0, east=100):
    return [(west, y), (east, y)]


def upright(x, south=0, north=100):
    return [(x, south), (x, north)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ROADS)
def test_a_road_is_as_wide_as_it_is_drawn(name, form):
    assert_road(turned(form(ROADS[name]), 17), rotate(ROADS[name], 17, (0, 0)))


@pytest.mark.parametrize("name", ["lane", "tee", "crossroads", "blocks"])
def test_the_outlines_of_blocks_leave_the_roads_between_them(name):
    assert_road(closed(SHEET.difference(ROADS[name])), ROADS[name])


@pytest.mark.parametrize(
    ("lines", "road"),
    [
        ([level(0) + level(5)[::-1]], box(0, 0, 100, 5)),
        ([level(0), level(3.5), level(7)], box(0, 0, 100, 7)),
        ([level(0), level(7), level(14)], box(0, 0, 100, 14)),
        ([level(0), level(5), level(12)], box(0, 0, 100, 12)),
        ([level(0), level(8), level(4, 20, 70)], box(0, 0, 100, 8)),
        (
            [*whole(ROADS["crossroads"]), level(80, 0, 200), upright(100, 0, 160)],
            ROADS["crossroads"],
        ),
        (
            [level(y) for y in (0, 7, 14, 21)],
            box(0, 0, 100, 7).union(box(0, 14, 100, 21)),
        ),
        ([level(y) for y in (0, 5, 20, 34)], box(0, 0, 100, 5).union(box(0, 20, 100, 34))),
        ([box(0, 0, 40, 150).exterior, box(0, 157, 40, 300).exterior], box(0, 150, 40, 157)),
        ([level(0), level(2), level(9), level(11)], box(0, 0, 100, 11)),
        ([level(0), level(7), upright(40, 0, 7)], box(0, 0, 100, 7)),
        ([level(0), level(7, 0, 40), level(7, 48)], box(0, 0, 100, 7)),
        (
            [level(0), level(7), upright(40, 7.04), upright(44, 7)],
            box(0, 0, 100, 7).union(box(40, 7, 44, 100)),
        ),
        (
            [level(40), level(47), upright(40), upright(46)],
            box(0, 40, 100, 47).union(box(40, 0, 46, 100)),
        ),
    ],
    ids=[
        "up and back",
        "centre line",
        "wide with a centre line",
        "a line off the centre",
        "part of a centre line",
        "a crossroads with its axes",
        "a median as wide as the roads",
        "two streets",
        "deep blocks",
        "verges",
        "a line across",
        "an entrance",
        "a driveway that butts",
        "untrimmed crossroads",
    ],
)
def test_other_lines_on_the_layer_do_not_mislead(lines, road):
    assert_road(lines, road)


@pytest.mark.parametrize(
    "axes",
    [
        [level(0)],
        [[(0, 0), (50, 0), (50, 50)]],
        [level(0), level(30)],
        [level(50), upright(50)],
        [level(0), level(20), upright(50, -20, 50)],
        [level(0), upright(30), upright(50)],
        [level(0), [(10, 0), (20, 10), (80, 10), (90, 0)]],
        [level(0, 0, 200), [(20, 0), (200, 15)]],
        [Point(0, 0).buffer(20).exterior],
    ],
)
def test_axes_enclose_no_road(axes):
    assert not found(turned([LineString(axis) for axis in axes], 31)).areas


def test_an_axis_beside_kerbs_stays_an_axis():
    lines = [LineString(line) for line in (level(0), level(7), upright(50, 3.5), level(60, 0, 40))]
    roads = found(lines)
    _, _, side_street, apart = uncovered(lines, roads.areas)
    assert unary_union(roads.areas).area == pytest.approx(700, rel=0.01)
    assert (side_street[0].length, apart) == (pytest.approx(93, abs=1), None)
