"""With ALIGNMENT, trenches follow streets and walls, and a full trench gets another beside it."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from shapely.affinity import rotate
from shapely.geometry import LineString, Point, box

from support.drawn_networks import QUICK, check_again, kinds
from support.layers import memory_layer, point_layer, run, vertices
from support.saved_designs import assert_same_figures, save

pytestmark = pytest.mark.usefixtures("provider")

# A street with slabs either side of it, each with its switchboard just inside a wall.
AXIS = LineString([(0, 70), (190, 70)])
SLABS = [box(15, 20, 65, 34), box(100, 10, 114, 55), box(30, 100, 44, 140), box(90, 110, 160, 124)]
BOARDS = [(25, 32), (55, 32), (112, 25), (42, 125), (105, 112), (150, 112)]
SITE = (76, 52)


def turned(geometry, bearing):
    return rotate(geometry, bearing, origin=(95, 70))


def layer(kind, shapes, bearing, name):
    return memory_layer(kind, [(turned(each, bearing).wkt, {}) for each in shapes], name=name)


def points(places, bearing):
    return point_layer([turned(Point(each), bearing).coords[0] for each in places])


def block(bearing, road="axis"):
    streets = {
        "axis": {"STREETS": layer("LineString", [AXIS], bearing, "street")},
        "area": {"STREETS": layer("Polygon", [AXIS.buffer(3, cap_style=2)], bearing, "street")},
        "kerbs": {"LAYERS": [layer("LineString", [kerb(67), kerb(73)], bearing, "roads")]},
    }
    return {
        "CONSUMERS": points(BOARDS, bearing),
        "LOAD": "25",
        "TRANSFORMER_KVA": 400,
        "EXISTING": points([SITE], bearing),
        "BUILDINGS": layer("Polygon", SLABS, bearing, "slabs"),
        "MIN_CROSSING_ANGLE": 60,
        **streets[road],
        **QUICK,
    }


def kerb(y):
    return LineString([(0, y), (190, y)])


def legs(result):
    return np.vstack([np.diff(vertices(r["geometry"]), axis=0) for r in result.rows("TRENCHES")])


def aligned_share(result, bearing):
    """Of the trenches' length, within 3° of the street's direction or of square to it."""
    east, north = legs(result).T
    off = abs((np.degrees(np.arctan2(north, east)) - bearing + 45) % 90 - 45)
    return np.average(off < 3, weights=np.hypot(east, north))


@pytest.mark.parametrize("scheme", [0, 1])
@pytest.mark.parametrize(("bearing", "road"), [(0, "axis"), (27, "area"), (41, "kerbs")])
def test_trenches_follow_the_street_and_cross_it_square(scheme, bearing, road):
    result = run("designnetwork", **block(bearing, road), SCHEME=scheme, ALIGNMENT=25)
    assert aligned_share(result, bearing) > 0.9
    assert min(row["angle_deg"] for row in result.rows("CROSSINGS")) > 85
    assert np.hypot(*legs(result).T).min() > 0.3
    assert not kinds(result)


@pytest.mark.slow
def test_the_report_says_about_what_alignment_costs():
    inputs = {**block(27), "SCHEME": 1}
    del inputs["REPORT"]
    cheapest, aligned = (run("designnetwork", **inputs, ALIGNMENT=each) for each in (0, 25))
    assert aligned_share(cheapest, 27) < 0.6
    sentence = r"Following streets and walls adds about ([\d\s,]+)"
    assert not re.search(sentence, Path(cheapest["REPORT"]).read_text("utf-8"))
    told = re.search(sentence, Path(aligned["REPORT"]).read_text("utf-8"))[1]
    more = aligned["TOTAL_COST"] - cheapest["TOTAL_COST"]
    assert int(re.sub(r"\D", "", told)) == pytest.approx(more, rel=0.5)


def test_with_nothing_to_follow_the_routes_are_the_cheapest():
    inputs = {"CONSUMERS": points(BOARDS[:3], 0), "LOAD": "25", "CELL_SIZE": 2, **QUICK}
    costs = [run("designnetwork", **inputs, ALIGNMENT=each)["TOTAL_COST"] for each in (0, 25)]
    assert costs[0] == costs[1]


@pytest.mark.parametrize("scheme", [0, 1])
def test_a_line_cuts_a_corner_rather_than_pass_max_length(scheme):
    # To the last board it is 74 + 60 m round the corner, and 95 m straight.
    result = run("designnetwork", **block(0), SCHEME=scheme, ALIGNMENT=25, MAX_LENGTH=115, COUNT=0)
    assert len(result.rows("SITES")) == 1
    assert not [each for each in result.log.warnings if "MAX_LENGTH" in each]
    assert 0.3 < aligned_share(result, 0) < 0.9


def test_a_new_line_of_an_extension_is_aligned(tmp_path):
    built = {
        "LINES": layer("LineString", [LineString([SITE, (55, 52), (55, 32)])], 27, "lines"),
        "SUBSTATIONS": points([SITE], 27),
        "CONSUMERS": points([(55, 32)], 27),
        "NEW_CONSUMERS": points([BOARDS[-1]], 27),
        "AS_BUILT": True,
    }
    ground = {name: value for name, value in block(27).items() if name != "EXISTING"}
    shares = [
        aligned_share(run("extendnetwork", **{**ground, **built}, **given), 27)
        for given in ({"ALIGNMENT": 0}, {})
    ]
    assert shares[0] < 0.5
    assert shares[1] > 0.9


def lane(width):
    """Ten houses beyond a lane between two walls, with a line to each."""
    walls = [box(20, -60, 80, 70 - width / 2), box(20, 70 + width / 2, 80, 200)]
    return {
        "CONSUMERS": points([(100 + 8 * index, 80) for index in range(10)], 0),
        "LOAD": "10",
        "TRANSFORMER_KVA": 400,
        "EXISTING": points([(10, 70)], 0),
        "BUILDINGS": layer("Polygon", walls, 0, "walls"),
        "MAX_WAYS": 0,
        "ALIGNMENT": 25,
        **QUICK,
    }


@pytest.mark.slow
def test_over_six_cables_get_a_second_trench_at_its_distance(tmp_path):
    result = save(tmp_path / "design.gpkg", lane(7))
    assert not kinds(result)
    section = LineString([(50, 60), (50, 80)])
    cut = [(LineString(vertices(r["geometry"])), r["cables"]) for r in result.rows("TRENCHES")]
    cut = [(line.intersection(section), n) for line, n in cut if line.intersects(section)]
    assert sum(cables for _, cables in cut) == 10
    assert max(cables for _, cables in cut) <= 6
    # Half of each trench's 0.9 m, and the 0.5 m between groups of ПУЭ 2.3.25.
    assert min(one.distance(other) for (one, _), (other, _) in combinations(cut, 2)) > 1.39
    checked = check_again(tmp_path / "design.gpkg")
    assert_same_figures(result, checked)
    assert not kinds(checked)


def test_a_lane_with_no_room_for_a_second_trench_is_flagged():
    assert kinds(run("designnetwork", **lane(3.5))) == ["crowded_trench"]
