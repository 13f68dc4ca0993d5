"""Branching feeders through designnetwork, against closed forms and measured with shapely."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from support.layers import memory_layer, point_layer, run, run_headless, save_layer, vertices
from support.real_feeders import SCHUTTERWALD, schutterwald
from support.shared_data import scorer, shared

pytestmark = pytest.mark.usefixtures("provider")

QUICK = dict.fromkeys(["REPORT", "SCHEDULE", "DRAWINGS", "DESIGN", "CUMULATIVE", "COST_SURFACE"])
SUBSTATION, TRENCH, THINNEST = 3_000_000, 1500, 340
CABINETS, JOINTS = 0, 1


def layer(shapes, kind="Polygon"):
    return memory_layer(kind, [(s.wkt, {"name": f"n{i}"}) for i, s in enumerate(shapes)])


def consumer_layer(points, loads=3, categories=3):
    columns = {"kw": loads, "grade": categories}
    columns = {key: np.broadcast_to(each, len(points)).tolist() for key, each in columns.items()}
    names = [f"c{index}" for index in range(len(points))]
    return point_layer(points, **columns, label=names)


def design(points, loads=3, categories=3, site=(0, 0), **parameters):
    """Round an existing substation, so that no second design is made for comparison."""
    if site is not None:
        parameters.update(EXISTING=point_layer([site]), TRANSFORMER_KVA=630, SUBSTATION_COST=1e9)
    fixed = {"CONSUMERS": consumer_layer(points, loads, categories), "CATEGORY": "grade"}
    return run("designnetwork", **{**fixed, **QUICK, "LOAD": "kw", "SCHEME": 1, **parameters})


def spans(result):
    return [dict(row, line=LineString(vertices(row["geometry"]))) for row in result.rows("CABLES")]


def nodes(result, kind):
    return [Point(vertices(r["geometry"])[0]) for r in result.rows("NODES") if r["kind"] == kind]


def problems(result):
    return {row["problem"] for row in result.rows("PROBLEMS")} - {"bend_radius"}


def longest_way(result):
    metres = {}
    for span in spans(result):
        metres[span["to_node"]] = metres.get(span["from_node"], 0) + span["line"].length
    return max(metres.values())


def test_two_far_consumers_share_a_trunk_to_their_steiner_point():
    result = design([(200, 30), (200, -30)], 2, TAPS=JOINTS, JOINT_COST=5000, SLACK=0)
    shortest = 200 + 30 * math.sqrt(3)
    assert Counter(span["kind"] for span in spans(result)) == {"trunk": 1, "service": 2}
    assert result["TOTAL_COST"] == pytest.approx(shortest * (TRENCH + THINNEST) + 5000, rel=0.003)


@pytest.mark.parametrize(("share", "cabinets"), [(0.85, 1), (1.1, 0)])
def test_a_cabinet_stands_only_where_it_costs_less_than_the_cable_that_it_saves(share, cabinets):
    ends = [(150, 4), (150, -4), (154, 0)]
    result = design(ends, 2, CABINET_COST=share * 2 * 150 * THINNEST, SLACK=0)
    assert len(nodes(result, "cabinet")) == cabinets


def test_dear_ways_are_saved_by_a_cabinet():
    ends = [(30, 10), (30, -10), (40, 0)]
    assert [row["ways"] for row in design(ends).rows("SITES")] == [3]
    assert [row["ways"] for row in design(ends, WAY_COST=60_000).rows("SITES")] == [1]


def test_a_large_consumer_keeps_a_line_of_its_own_among_houses():
    houses = [(x, y) for x in range(120, 200, 20) for y in (-10, 10)]
    result = design([*houses, (60, 15)], [4] * len(houses) + [170])
    assert [span["load_kw"] for span in spans(result) if span["kind"] == "radial"] == [170]
    assert sum(span["kind"] == "service" for span in spans(result)) == len(houses)
    assert result["FAILED_LINES"] == 0


def test_second_category_keeps_two_cables_all_the_way_on_shared_trunks():
    ends = [(x, y) for x in (60, 90, 120) for y in (-15, 15)]
    result = design(ends, 20, 2, MAX_WAYS=2)
    assert [row["ways"] for row in result.rows("SITES")] in ([2], [4])
    assert {span["parallel"] for span in spans(result)} == {2}
    assert result["FAILED_LINES"] == 0


RING = [(60 * math.cos(turn), 60 * math.sin(turn)) for turn in np.arange(10) * math.pi / 5]


@pytest.mark.parametrize("most", [1, 3])
def test_the_ways_are_kept_to_even_where_more_would_be_cheaper(most):
    result = design(RING, MAX_WAYS=most, CABINET_COST=500_000)
    assert result.rows("SITES")[0]["ways"] <= most
    assert (result["FAILED_LINES"], problems(result)) == (0, set())


def test_a_line_for_each_consumer_only_warns_of_its_ways():
    result = design(RING, SCHEME=0)
    assert result.rows("SITES")[0]["ways"] == 10
    assert sum("(10 > 8)" in warning for warning in result.log.warnings) == 1
    assert not any("MAX_WAYS" in each for each in design(RING, SCHEME=0, MAX_WAYS=10).log.warnings)


HEAVY = {"points": [(-40, 0), (-40, 20), (40, 0), (40, 20)], "loads": 140, "MAX_WAYS": 2}


def test_ways_that_cannot_be_kept_to_are_a_problem_and_no_line_fails_for_them():
    result = design(**HEAVY, site=None, COUNT=1, MAX_PARALLEL=1)
    assert (result["FAILED_LINES"], problems(result)) == (0, {"too_many_ways"})


def test_where_substations_are_ours_to_choose_a_zone_short_of_ways_is_split():
    result = design(**HEAVY, site=None, MAX_PARALLEL=1)
    assert [row["ways"] for row in result.rows("SITES")] == [2, 2]
    assert (result["FAILED_LINES"], problems(result)) == (0, set())
    assert len(result.rows("SUPPLY")) == 4


def test_max_length_holds_where_a_longer_trunk_would_be_cheaper():
    arc = [(100 * math.cos(turn), 100 * math.sin(turn)) for turn in np.arange(12) * 0.25]
    cheap = {"TAPS": JOINTS, "JOINT_COST": 0, "loads": 1}
    assert longest_way(design(arc, **cheap)) > 180
    assert longest_way(design(arc, **cheap, MAX_LENGTH=130)) <= 130 + 1e-3


def test_a_cabinet_with_no_ground_but_a_road_is_reported():
    square = layer([box(-30, -100, 300, 100)])
    ends = [(200, y) for y in range(-30, 31, 10)]
    wide = "409600,410700,6179600,6180400 [EPSG:32637]"
    result = design(ends, AREAS=square, AREA_COST=6000, EXTENT=wide, CELL_SIZE=2, MAX_WAYS=1)
    # The cabinet stands at the substation, and its seven services share one trench.
    assert problems(result) == {"cabinet_ground", "crowded_trench"}


def test_consumers_at_one_place_and_at_the_substation_are_all_fed():
    ends = [(0, 0), (80, 0), (80, 0), (80, 0), (40, 0), (80.2, 0.1)]
    for taps in (CABINETS, JOINTS):
        result = design(ends, [3, 3, 0, 3, 3, 3], TAPS=taps, MAX_WAYS=2)
        assert [row["status"] for row in result.rows("SUPPLY")] == ["ok"] * 6


def test_two_substations_whose_lines_need_one_passage_share_its_trench():
    walls = layer([box(40, 1.2, 120, 60), box(40, -60, 120, -1.2)])
    sites = point_layer([(0, 12), (0, -12)], spare=[30, 30])
    extent = "409980,410180,6179945,6180055 [EPSG:32637]"
    given = {"EXISTING": sites, "SPARE_CAPACITY": "spare", "SUBSTATION_COST": 1e9, "EXTENT": extent}
    result = design([(150, 14), (150, -14)], 25, site=None, OBSTACLES=[walls], CLEARANCE=0, **given)
    assert len(result.rows("SITES")) == 2
    trenches = [LineString(vertices(row["geometry"])) for row in result.rows("TRENCHES")]
    dug = sum(each.intersection(box(45, -2, 115, 2)).length for each in trenches)
    assert dug == pytest.approx(70, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_branching_never_costs_more_than_a_line_for_each(seed):
    random = np.random.default_rng(seed)
    case = {
        "points": random.uniform(0, 130, (6, 2)).tolist(),
        "loads": random.choice([5, 30, 90, 160], 6),
        "categories": random.choice([2, 3], 6),
        "site": None,
        "ITEMISED": bool(seed % 2),
        "CELL_SIZE": 2,
    }
    radial, ranked = (design(**case, SCHEME=0, SITES_TRIED=n)["TOTAL_COST"] for n in (1, 4))
    assert design(**case)["TOTAL_COST"] <= ranked + 0.01 <= radial + 0.02


@pytest.mark.parametrize("seed", [13, 57])
def test_branching_costs_no_more_where_crossings_are_squared(seed):
    """Squared lines meet twice in these scenes, and scheme 0 saves one side of the loop."""
    random = np.random.default_rng(seed)
    streets = [LineString([(-20, a), (150, b)]) for a, b in random.uniform(-60, 190, (4, 2))]
    case = {
        "points": random.uniform(0, 130, (8, 2)).tolist(),
        "loads": 90,
        "categories": 2,
        "site": None,
        "MAX_WAYS": 0,
        "STREETS": layer(streets, "LineString"),
        "STREET_COST": 2000,
        "MIN_CROSSING_ANGLE": 75,
        "CELL_SIZE": 2,
    }
    assert design(**case)["TOTAL_COST"] <= design(**case, SCHEME=0)["TOTAL_COST"] + 0.01


def test_a_lead_in_counts_the_closed_yard_that_it_crosses():
    """From x = 99 at the outer wall, give or take a cell, to a switchboard beyond the yard."""
    house = box(100, -40, 190, 40).difference(box(106, -10, 116, 10))
    street = [(x, 8) for x in range(20, 90, 6)]
    result = design([(122, 0), *street], OBSTACLES=[layer([house])], CELL_SIZE=1)
    assert "trunk" in {span["kind"] for span in spans(result)}
    assert max(span["lead_in_m"] for span in spans(result)) == pytest.approx(23, abs=1.1)


def test_the_site_is_ranked_by_the_finished_network():
    """Apart, each line of the hamlet pays its own trench and pulls the site to it. On one trunk
    they weigh less than the large consumer, whose cable is the dearest thing in the design.
    """
    hamlet = [(200 + x, y) for x in (0, 15, 30) for y in (-8, 8)]
    case = {"points": [(0, 0), *hamlet], "loads": [250] + [2] * 6, "site": None, "CELL_SIZE": 2}
    first, ranked = (design(**case, SITES_TRIED=count) for count in (1, 4))
    assert nodes(first, "busbar")[0].x > 150 > nodes(ranked, "busbar")[0].x
    assert ranked["TOTAL_COST"] < first["TOTAL_COST"] - 200_000
    assert ranked.rows("LOAD_CENTRE")[0]["cost"] >= ranked["TOTAL_COST"] - SUBSTATION - 1


class Village:
    """Two streets that cross, at any angle to the cells, with a house on most plots."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        angle = random.uniform(0, math.pi)
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])

        def turned(shape):
            return type(shape)(np.array(getattr(shape, "exterior", shape).coords) @ turn)

        corners = [(x, y) for x in (*range(-130, -10, 24), *range(10, 130, 24)) for y in (-40, 10)]
        self.plots = [turned(box(x, y, x + 24, y + 30)) for x, y in corners]
        middles = [np.add(each, (12, 15)) + random.uniform(-4, 4, 2) for each in corners]
        built = np.flatnonzero(random.random(len(corners)) < 0.85)
        self.points = [middles[index] @ turn for index in built]
        self.houses = [turned(box(*middles[i] - 4, *middles[i] + 4)) for i in built]
        self.streets = [
            turned(LineString(axis)) for axis in ([(-140, 0), (140, 0)], [(0, -60), (0, 60)])
        ]
        self.public = unary_union([street.buffer(10, cap_style=2) for street in self.streets])
        self.site = tuple(np.array([7, 50]) @ turn)
        self.loads = random.uniform(3, 12, len(built)).round(1)

    def ground(self):
        return {
            "STREETS": layer(self.streets, "LineString"),
            "BUILDINGS": layer(self.houses),
            "PLOTS": layer(self.plots),
            "PUBLIC_LAND": layer([self.public]),
        }


@pytest.mark.parametrize(("seed", "taps"), [(0, CABINETS), (1, JOINTS), (2, CABINETS), (3, JOINTS)])
def test_a_village_gets_a_network_that_can_be_built_and_checked_again(seed, taps):
    village = Village(seed)
    settings = {**village.ground(), "TAPS": taps, "ITEMISED": seed > 1}
    result = design(village.points, village.loads, site=village.site, **settings)
    assert (result["FAILED_LINES"], problems(result)) == (0, set())
    assert len(result.rows("SUPPLY")) == len(village.points)
    assert result.rows("SITES")[0]["ways"] <= 8
    assert sum(span["kind"] == "service" for span in spans(result)) > len(village.points) / 2

    for span in spans(result):
        entered = [plot for plot in village.plots if plot.buffer(-0.75).intersects(span["line"])]
        assert all(plot.contains(Point(span["line"].coords[-1])) for plot in entered)
        assert span["kind"] != "trunk" or village.public.buffer(0.75).contains(span["line"])
    cabinets, joints = nodes(result, "cabinet"), nodes(result, "joint")
    assert not (cabinets if taps == JOINTS else joints)
    assert len(cabinets) <= len(village.points) / 3
    assert all(street.distance(each) > 2.3 for each in cabinets for street in village.streets)
    assert all(a.distance(b) > 1.4 for a, b in combinations(cabinets + joints, 2))

    trenches = [LineString(vertices(row["geometry"])) for row in result.rows("TRENCHES")]
    ends = Counter(tuple(np.round(t.coords[end], 4)) for t in trenches for end in (0, -1))
    assert len(ends) == len(trenches) + 1, "the trenches are no tree"
    for one, other in combinations(trenches, 2):
        assert not one.crosses(other)
        assert one.intersection(other.buffer(1.0)).length < 6
    assert sum(len(trench.coords) - 2 for trench in trenches) <= len(village.points)

    again = run(
        "checknetwork",
        LINES=result.layer("CABLES"),
        SUBSTATIONS=result.layer("SITES"),
        CONSUMERS=consumer_layer(village.points, village.loads),
        LOAD="kw",
        **{key: None for key in QUICK if key not in ("CUMULATIVE", "COST_SURFACE")},
        **settings,
    )

    def figures(checked):
        keys = "kind", "cable", "parallel", "fuse_a", "status"
        rows = spans(checked)
        return Counter((*map(row.get, keys), round(row["drop_pct"], 3)) for row in rows)

    assert figures(again) == figures(result)
    assert problems(again) == set()
    assert again["TOTAL_COST"] == pytest.approx(result["TOTAL_COST"], rel=0.005)


def test_a_service_leaves_its_house_on_the_side_of_the_street():
    """The back wall is 5 m from the switchboard, and the front one 7 m."""
    land = {"PUBLIC_LAND": layer([box(-10, -5, 100, 5)]), "BUILDINGS": layer([box(40, 13, 64, 25)])}
    [line] = [span["line"] for span in spans(design([(52, 20)], **land, CLEARANCE=0))]
    assert line.bounds[3] == pytest.approx(20)


def test_taps_says_what_stands_at_the_forks_of_a_drawn_network():
    lines = layer([LineString([(0, 0), (50, 0)]), LineString([(30, 0), (30, 20)])], "LineString")
    drawn = {"LINES": lines, "SUBSTATIONS": point_layer([(0, 0)]), "LOAD": "kw", "REPORT": None}
    for taps, kind in ((CABINETS, "cabinet"), (JOINTS, "joint")):
        consumers = consumer_layer([(50, 0), (30, 20)])
        result = run("checknetwork", **drawn, CONSUMERS=consumers, TAPS=taps, DRAWINGS=None)
        assert len(nodes(result, kind)) == 1


def test_it_runs_headless(tmp_path):
    street = consumer_layer([(x, y) for x in range(0, 200, 20) for y in (-10, 10)])
    consumers, cables = save_layer(street, tmp_path / "houses.gpkg"), tmp_path / "cables.geojson"
    results = run_headless("designnetwork", CONSUMERS=consumers, LOAD="kw", SCHEME=1, CABLES=cables)
    assert results["FAILED_LINES"] == 0
    assert '"trunk"' in cables.read_text("utf-8")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_published_zone_is_bettered_by_the_outside_scorer(tmp_path):
    cables, score = str(tmp_path / "cables.gpkg"), scorer("network").score
    run("designnetwork", **schutterwald("T1"), **QUICK, CABLES=cables)
    ours, published = (score(shared(SCHUTTERWALD), "T1", each)[0] for each in (cables, None))
    assert ours["cost"] <= 0.82 * published["cost"]
    assert ours["ways"] <= 8
    assert (ours["trunk_off_public_m"], ours["consumers"]) == (0, 31)
    assert ours["max_drop_pct"] <= 5
