"""costsurfacefromrules in real QGIS, and routes over the shipped survey table."""

import csv
import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer
from shapely.geometry import LineString

from cableroute.algorithms.adapters.inputs.rules import SURVEY_RULES
from support.crossings import axis_at, routes_across, routes_over, turned
from support.layers import Log, memory_layer, read_raster, run, run_headless, save_layer
from support.scenes import crossing_angle
from support.surfaces import EXTENT, SAMPLE, area_priced, price_at, rectangle, save_dxf

pytestmark = pytest.mark.usefixtures("provider")

HEADER = ["layer", "where", "width", "clearance", "cost", "overlay"]
ACROSS = "LINESTRING(-50 50, 150 50)"


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        path = tmp_path / "rules.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([HEADER, *rows])
        return str(path)

    return write


def line(name, wkt=ACROSS, **fields):
    return memory_layer("LineString", [(wkt, fields)], name=name)


def roads(name="roads"):
    rows = [
        ("LINESTRING(-50 20, 150 20)", {"kind": "main", "lanes": 4, "price": "9 000"}),
        ("LINESTRING(-50 60, 150 60)", {"kind": "lane", "lanes": None, "price": None}),
    ]
    return memory_layer("LineString", rows, name=name)


def surface(layers, rules=SURVEY_RULES, **more):
    rules = rules if isinstance(rules, QgsVectorLayer) else str(rules)
    return run("costsurfacefromrules", LAYERS=layers, RULES=rules, **{"EXTENT": EXTENT, **more})


def test_later_rows_lie_over_earlier_ones(table):
    houses = memory_layer("Polygon", [(rectangle(10, 10, 30, 70), {})], name="houses")
    result = surface(
        [roads(), houses],
        table(
            ["roads", "\"kind\" = 'main'", "lanes * 2.5", "", "price"],
            ["houses", "", "", "1", "Forbidden"],
            ["# the lane runs through the house"],
            ["roads", "kind = 'lane'", "4", "", "700"],
        ),
    )
    assert [area_priced(result, price) for price in (9000, 700)] == [10 * 78, 400]
    assert [price_at(result, 30.5, y) for y in (20.5, 60.5)] == [math.inf, 700]
    assert result.log.warnings == []


@pytest.mark.parametrize("order", [1, -1])
def test_within_a_row_the_dearer_feature_wins_across_layers(table, order):
    layers = [line("a", cost=9), line("b", cost=5)][::order]
    assert area_priced(surface(layers, table(["*", "", "2", "", "cost"])), 9) == 200


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("Heat_Main", "heat main"),
        ("съёмка — Водопровод", "водопровод"),
        ("СЪЁМКА", "съемка"),
        ("gas (low)", "water | gas (low)"),
        ("pipes 2024", "pipes*"),
    ],
)
def test_layers_are_found_by_name(table, name, pattern):
    result = surface([line(name), line("pipe", ACROSS)], table([pattern, "", "2", "", "7"]))
    assert area_priced(result, 7) == 200
    assert len(result.log.warnings) == 1 and "No rule uses layer “pipe”" in result.log.warnings[0]


def test_files_and_tables_given_to_qgis_process_are_found_by_name(tmp_path, table):
    survey = str(tmp_path / "gas.gpkg")
    for name, y in (("water", 10), ("sewer", 30), ("unused", 50)):
        part = save_layer(line(name, f"LINESTRING(-9 {y}, 109 {y})"), tmp_path / f"{name}.geojson")
        gdal.VectorTranslate(survey, part, layerName=name, accessMode="update" if y > 10 else None)
    heat = save_layer(line("x", "LINESTRING(-9 70, 109 70)"), tmp_path / "тепло сеть.v2.shp")
    names = ["water", "sewer", "тепло сеть.v2", "gas"]
    rules = table(*([name, "", "2", "", price] for price, name in enumerate(names, 1)))
    tables = [f"{survey}|layername={name}" for name in names[:2]]
    headless = run_headless(
        "costsurfacefromrules",
        LAYERS=[*tables, heat],
        RULES=rules,
        EXTENT=EXTENT,
        OUTPUT=tmp_path / "cost.tif",
    )
    for result in (headless, surface([survey, heat], rules)):
        assert [area_priced(result, price) for price in (1, 2, 3, 4)] == [200, 200, 200, 0]


def test_a_dxf_is_split_by_its_cad_layers(tmp_path, table):
    path = save_dxf(
        tmp_path / "plan.dxf", [("Trees", "POINT(5.5 5.5)"), ("Roads", "LINESTRING(-9 20, 59 20)")]
    )
    rules = table(
        ["plan", "Layer = 'Roads'", "4", "", "6000"], ["plan", "Layer = 'Trees'", "", "", "запрет"]
    )
    result = surface([path], rules, EXTENT="0,50,0,50")
    assert (area_priced(result, 6000), area_priced(result, math.inf)) == (200, 1)


def test_idle_rules_and_unused_features_are_reported(table):
    rules = table(
        ["roads", "kind = 'main'", "2", "", "9"],
        ["roads", "kind = 'Main'", "2", "", "9"],
        ["raods", "", "2", "", "9"],
    )
    no_layer, no_feature, left_out = surface([roads()], rules).log.warnings
    assert "row 4 (raods)" in no_layer and "(roads)" in no_layer
    assert "row 3 (roads)" in no_feature
    assert "1 of 2" in left_out


def test_null_values_are_reported(table):
    result = surface(
        [roads()], table(["roads", "", "lanes", "", "7"], ["roads", "", 2, "", "price"])
    )
    assert [area_priced(result, price) for price in (7, 9000)] == [200 + 100, 200]
    width, cost = result.log.warnings
    assert "row 2, column “width”" in width and "row 3, column “cost”" in cost


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["roads", "kind = ", "", "", "5"], "where.*expression"),
        (["absent", "kind = 'main", "", "", "5"], "where.*expression"),
        (["roads", "type = 'main'", "", "", "5"], "where.*no field “type”"),
        (["roads", "to_int(kind) > 1", "", "", "5"], "where.*feature 1.*fails"),
        (["roads", "", "-2", "", "5"], "width.*zero or more"),
        (["roads", "", "", "kind", "5"], "clearance.*“main” is not a number"),
        (["roads", "", "", "", "0"], "cost.*above zero"),
        (["roads", "", "", "", "lanes - 9"], "cost.*feature 1.*above zero"),
        (["roads", "", "", "", ""], "cost.*empty"),
        (["roads", "", "", "", "forbiden"], "cost.*forbiden"),
        (["roads", "", "", "", "1,500"], "cost.*two ways"),
        (["", "", "", "", "5"], "layer.*empty"),
        (["roads", "", "", "", "5", "plus"], "overlay.*replace, add"),
    ],
)
def test_a_broken_rule_is_named(table, row, message):
    with pytest.raises(QgsProcessingException, match=f"row 3, column “{message}"):
        surface([roads()], table(["roads", "", "2", "", "5"], row))


def test_a_table_without_rules_is_refused(table):
    with pytest.raises(QgsProcessingException, match="no rules"):
        surface([roads()], table())


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8-sig", "utf-16"])
def test_a_table_from_a_russian_spreadsheet(tmp_path, encoding):
    path = tmp_path / "мои правила.csv"
    lines = ["Правила;;;;", "", "Layer;WHERE;Width;Clearance;Cost", "Дороги;;4,0;;12 000,5", ";;;;"]
    path.write_bytes("\r\n".join(lines).encode(encoding))
    assert area_priced(surface([line("дороги")], path), 12000.5) == 400


def test_a_table_as_a_workbook_or_a_layer(tmp_path):
    rule = {"layer": "roads", "where": None, "width": 4.0, "clearance": None, "cost": "7,5"}
    rules = memory_layer("None", [(None, rule)])
    for source in (rules, save_layer(rules, tmp_path / "rules.xlsx")):
        assert area_priced(surface([line("roads")], source), 7.5) == 400


@pytest.mark.parametrize("percent", [5, 30, 80])
def test_a_cancel_leaves_no_file(tmp_path, percent):
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with pytest.raises(QgsProcessingException, match=r"^Cancelled"):
        surface([line("gas")], log=log, OUTPUT=str(tmp_path / "cost.tif"))
    assert list(tmp_path.iterdir()) == []


# From the axis: half of the width, and the clear distance of ПУЭ 2.3.85–2.3.93.
@pytest.mark.parametrize(
    ("name", "fields", "reach", "crossable"),
    [
        ("Здания", {}, 0.6, False),
        ("trees", {}, 2.0, False),
        ("shrubs", {}, 0.75, False),
        ("poles", {}, 1.0, False),
        ("Водопровод", {"Ширина": "0,4"}, 0.2 + 1.0, True),
        ("sewers", {"width": 0.6}, 0.3 + 1.0, True),
        ("gas", {"pressure": "0,3"}, 0.1 + 1.0, True),
        ("gas", {"pressure": 1.1}, 0.1 + 2.0, True),
        ("gas", {"pressure": "высокое"}, 0.1 + 2.0, True),
        ("gas", {}, 0.1 + 2.0, True),
        ("heat_main", {"width": 1.6}, 0.8 + 2.0, True),
        ("own cables", {}, 0.1, True),
        ("cables", {}, 0.5, True),
        ("telecom", {}, 0.5, True),
        ("tram", {}, 2.75, True),
        ("railway", {"electrifie": "Нет"}, 3.25, True),
        ("railway", {}, 10.75, True),
    ],
)
def test_the_survey_table_keeps_the_clearances(name, fields, reach, crossable):
    plan = memory_layer("LineString", [("LINESTRING(-5 0, 5 0)", fields)], None, name, (0, 0))
    cost, _ = read_raster(surface([plan], CELL_SIZE=0.05, EXTENT="0,2,-15,15")["OUTPUT"])
    assert (cost[:, 0] > 1500).sum() * 0.05 == pytest.approx(2 * reach)
    assert np.isfinite(cost).all() == crossable


def test_the_survey_table_takes_the_samples_survey():
    names = ("areas", "streets", "buildings", "trees", "heat_main")
    layers = [str(SAMPLE / f"{name}.geojson") for name in names]
    [warning] = surface(layers, EXTENT=None).log.warnings
    assert "name none of the layers" in warning


@pytest.mark.parametrize("bearing", [0, 19, 35])
@pytest.mark.parametrize(
    ("name", "reach", "cell", "least_angle"),
    [
        ("railway", 10.75, 1, 75),
        ("tram", 2.75, 0.25, 75),
        ("heat", 2.5, 1, 60),
        ("gas", 2.1, 1, 55),
    ],
)
def test_routes_cross_briefly_and_near_square(name, reach, cell, least_angle, bearing):
    axis = axis_at(bearing)
    result = surface([line(name, axis.wkt)], CELL_SIZE=cell)
    for route in routes_across(result, bearing):
        inside = route.intersection(axis.buffer(reach)).length
        assert 0.999 * 2 * reach <= inside <= 2 * reach / math.sin(math.radians(least_angle))
        assert crossing_angle(route, axis) >= least_angle


@pytest.mark.parametrize("bearing", [0, 19])
def test_a_pipe_is_not_followed_even_under_a_railway(bearing):
    pipe = turned(LineString([(-100, 50), (200, 50)]), bearing)
    track = turned(pipe, 90)
    result = surface([line("water", pipe.wkt), line("railway", track.wkt)])
    [route] = routes_over(result, bearing, (10, 50), [(90, 50)])
    # It starts and ends on the pipe, and has to leave it at both ends.
    assert route.intersection(pipe.buffer(1)).length < 5


def test_the_order_of_crossable_rows_changes_no_price(table):
    layers = [line("water"), line("rail", "LINESTRING(50 -50, 50 150)")]
    rows = [["water", "", "", "1", "12000", "add"], ["rail", "", "", "3", "60000", "Add"]]
    first, second = (surface(layers, table(*each)) for each in (rows, rows[::-1]))
    assert (read_raster(first["OUTPUT"])[0] == read_raster(second["OUTPUT"])[0]).all()
    assert price_at(first, 50.5, 50.5) == 1500 + 12000 + 60000
