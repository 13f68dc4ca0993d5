"""checknetwork on lines drawn by hand, on our own output, and on a published network."""

import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsProcessingException, QgsVectorLayer

from support.drawn_networks import check_again, drops, kinds, line_layer
from support.layers import (
    ORIGIN,
    memory_layer,
    point_layer,
    run,
    run_headless,
    save_layer,
    save_raster,
    vertices,
)
from support.one_scene import COST, consumer_layer, run_on_scene
from support.pandapower_flow import load_flow
from support.saved_designs import editing
from support.shared_data import shared

pytestmark = pytest.mark.usefixtures("provider")

THIN, THICK = "АВБШв 4х16", "АВБШв 4х120"
QUICK = {"REPORT": None, "SCHEDULE": None, "DRAWINGS": None, "DESIGN": None}


def check(lines, consumers, substations=((0, 0),), columns=None, **parameters):
    names = [chr(ord("A") + index) for index in range(len(consumers))]
    return run(
        "checknetwork",
        LINES=line_layer(lines, **(columns or {})),
        SUBSTATIONS=point_layer(substations),
        CONSUMERS=point_layer(consumers, name="consumers", label=names),
        **{"LOAD": "10", "COINCIDENCE": 1, **QUICK, **parameters},
    )


def spans(result):
    """Each span's kind and load, by its two ends."""
    return {
        tuple(map(tuple, vertices(row["geometry"])[[0, -1]].round(2).tolist())): (
            row["kind"],
            round(row["load_kw"], 6),
        )
        for row in result.rows("CABLES")
    }


def problems(result, kind):
    found = [row for row in result.rows("PROBLEMS") if row["problem"] == kind]
    return sorted(tuple(vertices(row["geometry"])[0].round(2).tolist()) for row in found)


def fed(result):
    return "".join(sorted(row["label"] for row in result.rows("SUPPLY")))


def test_lines_may_run_either_way_and_ends_join_within_the_tolerance():
    lines = [[(50, 0), (0.3, 0)], [(80, 20), (50.2, 0.3)], [(50, 0), (80, -20.4)]]
    assert spans(check(lines, [(80, 20), (80, -20)])) == {
        ((0, 0), (50, 0)): ("trunk", 20),
        ((50, 0), (80, 20)): ("service", 10),
        ((50, 0), (80, -20)): ("service", 10),
    }


def test_a_loose_end_taps_the_line_that_it_touches():
    lines = [[(0, 0), (100, 0)], [(40, 20), (40, 0.3)], [(70, 0), (70, 20)], [(70, -20), (70, 0)]]
    result = check(lines, [(100, 0), (40, 20), (70, 20), (70, -20)])
    assert spans(result) == {
        ((0, 0), (40, 0)): ("trunk", 40),
        ((40, 0), (40, 20)): ("service", 10),
        ((40, 0), (70, 0)): ("trunk", 30),
        ((70, 0), (70, 20)): ("service", 10),
        ((70, 0), (70, -20)): ("service", 10),
        ((70, 0), (100, 0)): ("service", 10),
    }
    assert not problems(result, "gap")


def test_lines_that_cross_or_run_together_do_not_join():
    lines = [[(0, 0), (60, 0)], [(0, 0), (100, 0)], [(0, 0), (30, 20), (30, -20)]]
    result = check(lines, [(60, 0), (100, 0), (30, -20)])
    assert set(spans(result).values()) == {("radial", 10)}
    trenches = sum(row["length_m"] for row in result.rows("TRENCHES"))
    assert trenches == pytest.approx(100 + np.hypot(30, 20) + 40, rel=1e-3)


def test_lines_that_coincide_but_for_rounding_share_a_trench():
    lines = [[(0, 0), (90, 30)], [(0, 0), (50, 16.667), (50, 40)], [(20, 40), (20, 6.66), (0, 0)]]
    result = check(lines, [(90, 30), (50, 40), (20, 40)])
    trenches = sum(row["length_m"] for row in result.rows("TRENCHES"))
    assert trenches == pytest.approx(np.hypot(90, 30) + 23.333 + 33.34, rel=1e-3)


def test_an_earlier_result_is_dug_once_where_a_line_turns_off_in_the_middle_of_a_leg():
    turns = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.arange(0.1, 6, 0.3)]
    lines = [[(0, 0), 90 * way] for way in turns]
    lines += [[(0, 0), 60 * way, 60 * way + 5 * way[::-1] * (1, -1)] for way in turns]
    columns = {"from_node": [1] * 40, "to_node": list(range(2, 42))}
    result = check(lines, [line[-1] for line in lines], columns=columns)
    trenches = sum(row["length_m"] for row in result.rows("TRENCHES"))
    assert trenches == pytest.approx(20 * 95, rel=1e-3)


def test_a_line_through_an_obstacle_is_reported_and_a_lead_in_is_not(tmp_path):
    ground = np.full((100, 100), 1500.0)
    ground[:, 30:50] = ground[:, 80:] = np.inf
    lines = [[(10, 20), (90, 20)], [(40, 70), (10, 70), (10, 20)]]
    cost = save_raster(tmp_path / "cost.tif", ground)
    result = check(lines, [(90, 20), (40, 70)], [(10, 20)], COST=cost)
    assert problems(result, "forbidden_ground") == [(40, 20)]
    assert "runs 20.0 m" in result.rows("PROBLEMS")[0]["detail"]
    assert [row["lead_in_m"] for row in result.rows("CABLES")] == pytest.approx([30, 10], abs=0.1)
    assert result["TRENCHES_COST"] == pytest.approx((50 + 70) * 1500, rel=1e-3)


def test_a_gap_and_its_island_have_their_places_and_the_rest_is_checked():
    lines = [[(0, 0), (40, 0)], [(42, 0), (80, 0)], [(0, 0), (0, 50)]]
    result = check(lines, [(80, 0), (0, 50), (30, 30)])
    assert problems(result, "gap") == [(40, 0), (42, 0)]
    assert problems(result, "island") == [(61, 0)]
    assert fed(result) == "B"
    reasons = {row["label"]: row["reason"] for row in result.rows("UNREACHED")}
    assert "not joined" in reasons["A"] and "TOLERANCE" in reasons["C"]
    assert fed(check(lines, [(80, 0), (0, 50)], TOLERANCE=2.5)) == "AB"


RING = [[(0, 0), (60, 0)], [(60, 0), (60, 40)], [(60, 40), (0, 50)], [(0, 50), (0, 0)]]


def test_a_closed_loop_is_reported_and_every_consumer_still_has_a_figure():
    result = check(RING, [(60, 0), (60, 40), (0, 50)])
    assert len(problems(result, "closed_loop")) == 1
    assert fed(result) == "ABC"


def test_a_field_says_where_a_loop_is_open():
    columns = {"cut": [0, 0, 0, 1]}
    result = check(RING, [(60, 0), (60, 40), (0, 50)], columns=columns, OPEN_FIELD="cut")
    assert not problems(result, "closed_loop")
    assert spans(result)[(0, 0), (60, 0)] == ("trunk", 30)
    assert [row["cut"] for row in result.rows("CABLES") if row["is_open"]] == [1]


def test_a_line_that_is_marked_open_still_feeds_its_taps():
    lines = [*RING, [(60, 30), (80, 30)]]
    columns = {"is_open": [0, 1, 0, 0, 0]}
    result = check(lines, [(60, 0), (60, 40), (0, 50), (80, 30)], columns=columns)
    assert fed(result) == "ABCD" and not result.rows("PROBLEMS")
    opened = [row["length_m"] for row in result.rows("CABLES") if row["is_open"]]
    assert opened == pytest.approx([30], abs=0.1)


def test_what_lies_behind_an_open_span_is_said_to():
    result = check(RING[:2], [(60, 0), (60, 40)], columns={"is_open": [0, 1]})
    assert ["is marked open" in row["detail"] for row in result.rows("PROBLEMS")] == [True]


@pytest.mark.parametrize("consumers", [[(60, 0), (60, 40), (0, 50)], [(60, 0), (0, 50)]])
def test_a_ring_through_consumers_of_category_2_is_a_closed_loop(consumers):
    result = check(RING, consumers, CATEGORY="2")
    assert len(problems(result, "closed_loop")) == 1
    assert {row["parallel"] for row in result.rows("CABLES")} == {1}


def test_services_from_two_trunks_are_the_two_feeders_of_category_2():
    trunks = [[(0, 0), (90, 0)], [(0, 0), (0, 40), (90, 40)]]
    services = [[(x, y), (x, 20)] for x in (30, 60) for y in (0, 40)]
    result = check([*trunks, *services], [(30, 20), (60, 20)], CATEGORY="2")
    assert not problems(result, "closed_loop")
    assert [spans(result)[(30, y), (30, 20)] for y in (0, 40)] == [("service", 5)] * 2


def test_a_line_that_comes_back_onto_itself_closes_a_loop():
    result = check([[(0, 0), (90, 0), (90, 40), (50, 40), (50, 0.2)]], [(90, 40)])
    assert [row["problem"] for row in result.rows("PROBLEMS")] == ["closed_loop"]


@pytest.mark.parametrize(
    ("lines", "consumers", "count"),
    [
        # Through the substation, and through a consumer, where other lines end.
        ([[(-50, 0), (50, 0)], [(0, 0), (0, 50)]], [(-50, 0), (50, 0), (0, 50)], 3),
        ([[(0, 0), (90, 0)], [(50, 0), (50, 40)]], [(90, 0), (50, 0), (50, 40)], 3),
        ([[(0, 0), (50, 0)], [(50, -40), (50, 40)]], [(50, -40), (50, 0), (50, 40)], 3),
        # A service shorter than the tolerance.
        ([[(0, 0), (90, 0)], [(50, 0.3), (50, 0.7)]], [(90, 0), (50, 0.7)], 3),
        # Taps that stop short on either side, and one beside a node, share a node.
        (
            [[(0, 0), (90, 0)], [(50, 0.4), (50, 20)], [(50, -0.4), (50, -20)]],
            [(90, 0), (50, 20), (50, -20)],
            4,
        ),
        ([[(0, 0), (90, 0)], [(0.4, 0.4), (0, 20)]], [(90, 0), (0, 20)], 2),
    ],
)
def test_lines_join_as_they_look(lines, consumers, count):
    result = check(lines, consumers)
    assert len(fed(result)) == len(consumers) and not result.rows("PROBLEMS")
    assert len(result.rows("CABLES")) == count


def test_the_parts_of_a_feature_join_in_any_order_and_stop_at_terminals():
    parts = "(0 90, 0 50), (-50 0, 0 0), (0 0, 50 0), (0 20, 0 50), (0 0, 0 20)"
    result = run(
        "checknetwork",
        LINES=memory_layer("MultiLineString", [(f"MULTILINESTRING({parts})", {"a": 1})]),
        SUBSTATIONS=point_layer([(0, 0)]),
        CONSUMERS=point_layer([(-50, 0), (50, 0), (0, 90)]),
        LOAD="10",
        **QUICK,
    )
    assert spans(result) == {((0, 0), end): ("radial", 10) for end in [(-50, 0), (50, 0), (0, 90)]}


@pytest.mark.parametrize(
    ("other", "ends", "cables"),
    [
        ("(50 30, 50 0), (50 0, 50 -30)", [(50, 30), (50, -30)], 4),
        ("(0 0, 50 0), (50 0, 50 30)", [(50, 30)], 2),
    ],
)
def test_features_join_between_their_parts_unless_they_run_together(other, ends, cables):
    parts = ("(0 0, 50 0), (50 0, 90 0)", other)
    result = run(
        "checknetwork",
        LINES=memory_layer("MultiLineString", [(f"MULTILINESTRING({p})", {"a": 1}) for p in parts]),
        SUBSTATIONS=point_layer([(0, 0)]),
        CONSUMERS=point_layer([(90, 0), *ends]),
        LOAD="10",
        **QUICK,
    )
    assert len(result.rows("CABLES")) == cables and not result.rows("PROBLEMS")


@pytest.mark.parametrize(
    ("lines", "place"),
    [
        ([[(0, 0), (90, 0)], [(50, 0.8), (50, 60)]], (50, 0.8)),
        ([[(0.8, 0), (90, 0)], [(0.8, 0), (50, 60)]], (0.8, 0)),
    ],
)
def test_a_near_miss_has_its_place_and_its_width(lines, place):
    result = check(lines, [(90, 0), (50, 60)])
    assert problems(result, "gap") == [place]
    assert "0.80 m off" in result.rows("PROBLEMS")[0]["detail"]


def test_a_row_of_lines_shorter_than_the_tolerance_keeps_its_length():
    steps = [[(50, y / 4), (50, (y + 1) / 4)] for y in range(40)]
    result = check([[(0, 0), (50, 0)], *steps, [(50, 10), (90, 10)]], [(90, 10)])
    assert sum(row["length_m"] for row in result.rows("CABLES")) == pytest.approx(100)
    assert fed(result) == "A" and not result.rows("PROBLEMS")


def test_the_nearest_end_joins_and_the_other_is_reported():
    lines = [[(0, 0), (100, 0.4)], [(200, 0), (100, -0.1)], [(100, 0), (100, 50)]]
    columns = {"state": ["existing"] * 3, "cable": [THICK] * 3}
    result = check(lines, [(100, 50)], [(0, 0), (200, 0)], columns)
    assert [row["substation"] for row in result.rows("SUPPLY")] == [2]
    assert problems(result, "closed_loop") == [(100, 0.4)]
    assert not any(row["is_open"] for row in result.rows("CABLES"))


def test_a_near_miss_that_would_link_two_substations_is_not_joined_but_reported(tmp_path):
    lines = [[(0, 0), (300, 0)], [(300, 0), (300, 10)], [(400, 0), (300.2, 0)]]
    path = tmp_path / "design.gpkg"
    first = check(lines, [(300, 10)], [(0, 0), (400, 0)], DESIGN=str(path))
    for result in (first, check_again(path)):
        assert [row["substation"] for row in result.rows("SUPPLY")] == [1]
        assert kinds(result) == ["closed_loop"]
        assert problems(result, "closed_loop") == [(300.2, 0)]


def test_two_circuits_that_arrive_at_one_pole_part_there_if_all_lines_run_outwards():
    west = [[(x, 0), (x + 10, 0)] for x in range(0, 500, 10)]
    lines = [*west, [(600, 0), (500, 0)], [(400, 0), (400, 9)]]
    result = check(lines, [(400, 9)], [(0, 0), (600, 0)], AS_BUILT=True)
    assert [row["substation"] for row in result.rows("SUPPLY")] == [1]
    assert problems(result, "closed_loop") == [(500, 0)]


@pytest.mark.parametrize("twin", [[(0, 0), (150, 0)], [(150.2, 0.2), (75, 0.3), (0, 0.3)]])
def test_two_cables_between_the_same_nodes_run_in_parallel(twin):
    line = [(0, 0), (150, 0)]
    result = check([line, twin], [(150, 0)], columns={"cable": [THICK] * 2}, LOAD="160")
    one = check([line], [(150, 0)], columns={"cable": [THICK], "parallel": [2]}, LOAD="160")
    assert drops(result) == pytest.approx(drops(one), abs=0.01) and kinds(result) == []
    assert [row["parallel"] for row in result.rows("CABLES")] == [2]


@pytest.mark.parametrize(
    ("twin", "cable"), [([(0, 0), (150, 0)], THIN), ([(0, 0), (75, 60), (150, 0)], THICK)]
)
def test_unlike_cables_between_the_same_nodes_are_flagged(twin, cable):
    result = check([[(0, 0), (150, 0)], twin], [(150, 0)], columns={"cable": [THICK, cable]})
    [problem] = result.rows("PROBLEMS")
    assert "between the same two nodes" in problem["detail"]


def test_consumers_at_one_point_each_take_one_of_the_services_that_end_there():
    result = check([[(0, 0), (50, 0)], *[[(50, 0), (50, 20)]] * 2], [(50, 20)] * 2)
    assert [row["load_kw"] for row in result.rows("CABLES")] == pytest.approx([20, 10, 10])
    assert kinds(result) == []


FAN = [[(0, 0), (60, 0)], [(0, 0), (0, 60)], [(-60, 0), (0, 0)]], [(60, 0), (0, 60), (-60, 0)]


@pytest.mark.parametrize("place", [(2, 0), (1, 0.3), (2, 2)])
def test_ends_that_miss_a_moved_substation_make_no_cabinet(place):
    result = check(*FAN, [place])
    assert problems(result, "gap") == [(0, 0)] and fed(result) == ""
    assert "miss the substation" in result.rows("PROBLEMS")[0]["detail"]


def test_a_saved_substation_that_is_moved_far_along_its_line_and_back(tmp_path):
    path = tmp_path / "design.gpkg"
    first = check(*FAN, DESIGN=str(path))

    def moved_to(x):
        with editing(path, "sites") as layer:
            place = QgsGeometry.fromWkt(f"POINT({ORIGIN[0] + x} {ORIGIN[1]})")
            layer.changeGeometry(next(layer.getFeatures()).id(), place)
        return check_again(path)

    for result in (moved_to(30), check_again(path)):
        assert fed(result) == "" and "30.00 m off" in result.rows("PROBLEMS")[0]["detail"]
    assert moved_to(0)["TOTAL_COST"] == pytest.approx(first["TOTAL_COST"])


@pytest.mark.parametrize("remedy", ["snap", "tolerance"])
def test_a_gap_in_a_saved_design_is_mended_as_its_message_says(tmp_path, remedy):
    path = tmp_path / "design.gpkg"
    check([[(0, 0), (40, 0)], [(40, 0.8), (90, 0.8)]], [(90, 0.8)], DESIGN=str(path))
    if remedy == "snap":
        with editing(path, "cables") as layer:
            [loose] = layer.getFeatures("status = 'unjoined'")
            layer.moveVertex(ORIGIN[0] + 40, ORIGIN[1], loose.id(), 0)
    result = check_again(path, **({"TOLERANCE": 1} if remedy == "tolerance" else {}))
    assert fed(result) == "A" and kinds(result) == []


def test_a_substation_with_only_a_tie_is_reported_on():
    result = check([[(0, 0), (90, 0)]], [(0, 0)], [(0, 0), (90, 0)], REPORT="TEMPORARY_OUTPUT")
    assert "closes a loop" in Path(result["REPORT"]).read_text("utf-8")


def test_a_saved_design_keeps_its_problems_until_they_are_mended(tmp_path):
    columns = {"cable": ["ААБл 3х95", None, None, None]}
    path = str(tmp_path / "design.gpkg")
    first = check(RING, [(60, 0), (60, 40), (0, 50)], columns=columns, DESIGN=path)
    again = run("checknetwork", SAVED=path, **QUICK)
    for kind in ("closed_loop", "unknown_cable"):
        assert problems(again, kind) == problems(first, kind) != []


def test_named_cables_are_kept_and_the_others_sized():
    lines = [[(0, 0), (400, 0)], [(0, 0), (0, 400)], [(0, 0), (-400, 0)]]
    ends = [line[-1] for line in lines]
    result = check(lines, ends, columns={"cable": [THIN, None, "NYM 3x1.5"]}, LOAD="30")
    thin, sized, _ = result.rows("CABLES")
    assert (thin["cable"], sized["status"]) == (THIN, "ok")
    assert "drop" in thin["status"] and sized["section_mm2"] > 16
    assert problems(result, "unknown_cable") == [(-200, 0)]
    assert [row["status"] for row in result.rows("SUPPLY")][:2] == [thin["status"], "ok"]


def test_an_overloaded_substation_is_named_in_the_log():
    result = check([[(0, 0), (30, 0)]], [(30, 0)], LOAD="200", TRANSFORMER_KVA=100)
    assert sum("too much for 2 × 100 kVA" in text for text in result.log.warnings) == 1


def test_a_line_may_end_anywhere_in_a_consumer_drawn_as_a_polygon():
    house = memory_layer("Polygon", [("POLYGON((50 -5, 60 -5, 60 5, 50 5, 50 -5))", {"a": 1})])
    result = run(
        "checknetwork",
        LINES=line_layer([[(0, 0), (50, 3)]]),
        SUBSTATIONS=point_layer([(0, 0)]),
        CONSUMERS=house,
        LOAD="10",
        **QUICK,
    )
    assert spans(result) == {((0, 0), (55, 0)): ("radial", 10)}


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"CABLE_FIELD": "marka"}, "no field “marka”"),
        ({"columns": {"cable": [THICK], "parallel": [1.5]}}, "whole number"),
        ({"columns": {"is_open": ["perhaps"]}}, "neither yes nor no"),
    ],
)
def test_a_bad_value_is_named(parameters, words):
    with pytest.raises(QgsProcessingException, match=words):
        check([[(0, 0), (50, 0)]], [(50, 0)], **parameters)


def figures(result, name):
    return [{k: v for k, v in row.items() if k != "geometry"} for row in result.rows(name)]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_unedited_output_gives_the_same_figures(tmp_path, suffix):
    cost = save_raster(tmp_path / "cost.tif", COST)
    common = {"CONSUMERS": consumer_layer(category=[3, 2, 3, 1]), "CATEGORY": "category", **QUICK}
    files = {name: str(tmp_path / f"{name}{suffix}") for name in ("CABLES", "SITES")}
    design = run_on_scene("designnetwork", cost, **common, **files)
    again = run(
        "checknetwork",
        LINES=files["CABLES"],
        SUBSTATIONS=files["SITES"],
        COST=cost,
        LOAD="load",
        **common,
    )
    for name in ("TOTAL_COST", "TRENCHES_COST", "CABLES_COST", "FAILED_LINES"):
        assert again[name] == pytest.approx(design[name], rel=1e-6)
    for name in ("SUPPLY", "NODES", "TRENCHES", "PROBLEMS"):
        assert figures(again, name) == [pytest.approx(row) for row in figures(design, name)]
    compared = ("cable", "parallel", "drop_pct", "fuse_a", "fault_a", "status", "lead_in_m", "kind")
    for before, after in zip(design.rows("CABLES"), again.rows("CABLES")):
        assert [after[key] for key in compared] == pytest.approx([before[key] for key in compared])


def test_it_runs_headless(tmp_path):
    results = run_headless(
        "checknetwork",
        LINES=save_layer(line_layer([[(0, 0), (100, 0)]], cable=[THICK]), tmp_path / "l.gpkg"),
        SUBSTATIONS=save_layer(point_layer([(0, 0)], a=[1]), tmp_path / "s.gpkg"),
        CONSUMERS=save_layer(point_layer([(100, 0)], a=[1]), tmp_path / "c.gpkg"),
        LOAD=20,
        REPORT=tmp_path / "report.html",
    )
    assert results["TRENCHES_COST"] == pytest.approx(100 * 1500, rel=1e-3)
    assert THICK in (tmp_path / "report.html").read_text("utf-8")


def test_the_published_network_has_its_published_drops():
    case = shared("data/cases/schutterwald_west")
    lines, substations, consumers = (
        QgsVectorLayer(f"{case}/network.gpkg|layername={name}").materialize(QgsFeatureRequest())
        for name in ("cables", "substations", "consumers")
    )
    result = run(
        "checknetwork",
        LINES=lines,
        SUBSTATIONS=substations,
        CONSUMERS=consumers,
        LOAD="load_kw",
        CATALOGUE=str(case / "catalogue.csv"),
        VOLTAGE=400,
        CONDUCTOR_TEMPERATURE=20,
        SLACK=0,
        COINCIDENCE=1,
        CHECK_FAULT=False,
        **QUICK,
    )
    published = json.loads((case / "drops.json").read_text("utf-8"))
    ours = {row["name"]: row["drop_pct"] for row in result.rows("SUPPLY")}
    assert ours == pytest.approx(published, abs=0.02)
    spans = [row["drop_pct"] for row in result.rows("CABLES")]
    assert load_flow(result["PANDAPOWER"])["drop_pct"] == pytest.approx(spans, abs=0.001)
