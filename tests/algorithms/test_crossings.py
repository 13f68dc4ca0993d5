"""Crossings through the algorithms: from STREETS, a survey's layers and a map."""

import math

import pytest
from shapely.geometry import LineString, Point

from support.crossings import axis_at, design_across, turned
from support.layers import memory_layer, point_layer, run, vertices
from support.scenes import crossing_angle
from support.surfaces import rectangle

pytestmark = pytest.mark.usefixtures("provider")
QUIET = {"REPORT": None, "SCHEDULE": None}


def along(y, name, **fields):
    return memory_layer("LineString", [(f"LINESTRING(0 {y}, 100 {y})", fields)], name=name)


def check(line, **parameters):
    points = list(LineString(line).coords)
    return run(
        "checknetwork",
        LINES=memory_layer("LineString", [(LineString(line).wkt, {})]),
        SUBSTATIONS=point_layer(points[:1]),
        CONSUMERS=point_layer(points[-1:]),
        LOAD="20",
        **QUIET,
        **parameters,
    )


@pytest.mark.parametrize("scheme", [0, 1])
@pytest.mark.parametrize(
    ("layer", "least", "cell", "bearing"),
    [("tram", 75, 1, 17), ("tram", 75, 3, 52), ("rail", 75, 2, 33), ("streets", 80, 2, 71)],
)
def test_routes_cross_at_their_angles_at_any_cell_size(layer, least, cell, bearing, scheme):
    result = design_across(layer, bearing, cell, SCHEME=scheme, MIN_CROSSING_ANGLE=80)
    axis = axis_at(bearing)
    lines = [LineString(vertices(row["geometry"])) for row in result.rows("CABLES")]
    angles = [crossing_angle(line, axis) for line in lines if line.intersects(axis)]
    assert angles and min(angles) >= least
    listed = result.rows("CROSSINGS")
    assert {row["status"] for row in listed} == {"ok"}
    assert {row["angle_deg"] for row in listed} == {round(angle, 1) for angle in angles}
    assert all(axis.distance(Point(vertices(row["geometry"])[0])) < 1e-6 for row in listed)
    ends = {tuple(vertices(row["geometry"])[0].round(6)) for row in result.rows("SUPPLY")}
    assert tuple(round(each, 6) for each in turned(Point(80, 65), bearing).coords[0]) in ends


def test_a_call_with_no_angle_keeps_its_routes():
    def routes(**ground):
        scene = {"CONSUMERS": point_layer([(90, 70)]), "EXISTING": point_layer([(10, 30)])}
        result = run("designnetwork", **scene, LOAD="30", **QUIET, **ground)
        return result, [vertices(row["geometry"]).tolist() for row in result.rows("CABLES")]

    ground = {"STREETS": along(50, "streets"), "STREET_COST": "1600"}
    cost = run("costsurface", **ground, COVER=point_layer([(90, 70), (10, 30)]))["OUTPUT"]
    result, lines = routes(**ground)
    assert lines == routes(COST=cost)[1]
    [row] = result.rows("CROSSINGS")
    assert row["angle_deg"] < 45 and row["status"] == "ok"


def test_a_survey_gives_each_kind_its_clause():
    names = ("дороги", "тротуары", "трамвай", "водопровод", "теплосеть", "кабели", "жд")
    layers = [along(10 + 12 * index, name) for index, name in enumerate(names)]
    rows = check([(50, 0), (50, 100)], LAYERS=layers).rows("CROSSINGS")
    columns = ("kind", "clause", "depth_m", "gap_m", "pipes", "spares", "pipe_m")
    assert [tuple(map(row.get, columns)) for row in rows] == [
        ("road", "ПУЭ 2.3.97", 1, None, 2, 1, pytest.approx(10)),
        ("tram", "ПУЭ 2.3.98", 1, None, 2, 1, pytest.approx(6.75)),
        ("pipe", "ПУЭ 2.3.95", 0.7, 0.5, 0, 0, 0),
        ("heat", "ПУЭ 2.3.96", 0.7, 0.5, 0, 0, 0),
        ("cable", "ПУЭ 2.3.94", 0.7, 0.5, 0, 0, 0),
        ("rail", "ПУЭ 2.3.97", 1, None, 2, 1, pytest.approx(6.75)),
    ]


def test_rule_tables_with_and_without_kinds(tmp_path):
    def crossed(text):
        (tmp_path / "rules.csv").write_text(text, "utf-8")
        layers = [along(20, "В1"), along(40, "gas")]
        result = check([(50, 0), (50, 60)], LAYERS=layers, RULES=str(tmp_path / "rules.csv"))
        rows = result.rows("CROSSINGS")
        return [(row["kind"], round(row["pipe_m"], 2)) for row in rows], result.log.warnings

    header = "layer;where;width;clearance;cost"
    assert crossed(f"{header}\nВ1;;0,3;1;9000\ngas;;;1;9000")[0] == [("pipe", 0)]
    found, warnings = crossed(
        f"{header};kind;cramped\nВ1;;0,3;1;9000;Трубопровод;да\ngas;;;1;9000;ГРП;"
    )
    assert found == [("pipe", 4.3)]
    assert "row 3, column “kind”: “ГРП” is unknown" in warnings[0]


def test_footways_among_the_streets_need_no_pipes():
    rows = [
        (f"LINESTRING(0 {y}, 100 {y})", {"highway": kind, "width": width})
        for y, kind, width in ((10, "footway", 4), (30, None, 2), (50, "service", 4))
    ]
    result = check(
        [(50, 0), (50, 60)], STREETS=memory_layer("LineString", rows), STREET_WIDTH="width"
    )
    assert [vertices(row["geometry"])[0][1] for row in result.rows("CROSSINGS")] == [50]


def test_a_cable_in_pipes_for_more_than_ten_metres_is_rated_for_them():
    def ampacity_per_section(width):
        streets = {"STREETS": along(30, "streets"), "STREET_WIDTH": str(width)} if width else {}
        [row] = check([(50, 0), (50, 60)], **streets).rows("CABLES")
        return row["ampacity_a"] / row["section_mm2"]

    assert ampacity_per_section(0) == ampacity_per_section(5.9) > ampacity_per_section(7)


def test_an_edited_network_is_flagged_and_not_moved():
    line = [(5, 0), (5, 9.5), (25, 9.5), (25, 25), (65, 45), (65, 60), (65.2, 60), (65.2, 55)]
    roads = memory_layer("Polygon", [(rectangle(0, 32, 100, 38), {})])
    result = check(
        line, LAYERS=[along(10, "gas", pressure=0.3)], STREETS=roads, MIN_CROSSING_ANGLE=60
    )
    assert vertices(result.rows("CABLES")[0]["geometry"]).round(6).tolist() == list(map(list, line))
    problems = {row["problem"]: row["detail"] for row in result.rows("PROBLEMS")}
    assert set(problems) == {"crossing_angle", "along_carriageway", "clearance", "bend_radius"}
    assert f"{math.degrees(math.atan(0.5)):.1f}°" in problems["crossing_angle"]
    assert "not by a norm" in problems["crossing_angle"]
    assert "20.0 m at 0.40 m, and ПУЭ 2.3.88 asks for 1 m" in problems["clearance"]
