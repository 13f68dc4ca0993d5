"""sizecables in real QGIS."""

import math
from pathlib import Path

import openpyxl
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)

from cableroute.core.cables.catalogue import COLUMNS
from support.layers import UTM, Log, memory_layer, run, run_headless, save_layer

pytestmark = pytest.mark.usefixtures("provider")

STRAIGHT = "LINESTRING(0 0, 100 0)"
CATALOGUE = [
    COLUMNS,
    ("Тонкий", 25, "Al", 1.2, 0.08, 90, 400),
    ("Толстый", 95, "Al", 0.32, 0.08, 200, 1125.5),
]
RUSSIAN_CSV = "Каталог\n\n" + "\n".join(
    ";".join(map(str, row)).replace(".", ",") for row in CATALOGUE
)


def lines(*rows, kind="LineString", **more):
    return memory_layer(kind, rows or [(STRAIGHT, {"name": "ВРУ"})], name="трассы", **more)


def cables(routes, load="60", **parameters):
    return run("sizecables", ROUTES=routes, LOAD=load, **parameters).rows("CABLES")


def test_a_hand_drawn_line_gets_every_field():
    result = run("sizecables", ROUTES=lines((STRAIGHT, {"kw": "55,0"})), LOAD="kw", COS_PHI="1")
    [row] = result.rows("CABLES")
    # With Q = 0 and X left out, V = U/2 + √(U²/4 − PR).
    resistance = 0.868 * 1.2015 * 0.102
    far = 190 + math.sqrt(190**2 - 55_000 * resistance)
    current = 55_000 / (math.sqrt(3) * far)
    expected = {
        "kw": "55,0",
        "substation": None,
        "lead_in_m": None,
        "cost": None,
        "length_m": 100,
        "cable": "АВБШв 4х35",
        "section_mm2": 35,
        "parallel": 1,
        "current_a": current,
        "ampacity_a": 123 * 0.93,
        "drop_pct": 100 * (1 - far / 380),
        "loss_kw": 3 * current**2 * resistance / 1000,
        "fuse_a": 100,
        "fault_a": 219.4 / (0.014 + 0.03 + math.hypot(2 * resistance, 0.0163)),
        "governed_by": "drop",
        "status": "ok",
        "cable_m": 102,
        "cable_cost": 102 * 520,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=0.001)
    assert result.log.warnings == []
    assert "Every line passes" in result.log.lines[-1] + result.log.lines[-2]


@pytest.mark.parametrize(
    "crs",
    ["EPSG:4326", "EPSG:3857", "EPSG:28407", "PROJ:+proj=utm +zone=37 +datum=WGS84 +units=ft"],
)
def test_lengths_and_trenches_are_on_the_ground(crs):
    transform = QgsCoordinateTransform(
        *map(QgsCoordinateReferenceSystem, (UTM, crs)), QgsProject.instance()
    )
    rows = []
    for feature in lines(
        *((f"LINESTRING(0 {y}, 100 {y})", {}) for y in (0, 0.4, 1.1))
    ).getFeatures():
        geometry = feature.geometry()
        geometry.transform(transform)
        rows.append((geometry.asWkt(), {}))
    result = run("sizecables", ROUTES=lines(*rows, crs=crs, origin=(0, 0)), LOAD="20")
    assert result.layer("CABLES").crs() == QgsCoordinateReferenceSystem(crs)
    assert [row["length_m"] for row in result.rows("CABLES")] == pytest.approx([100] * 3, rel=0.001)
    assert [row["in_trench"] for row in result.rows("CABLES")] == [2, 2, 1]
    assert result.rows("CABLES")[0]["geometry"].asWkt() == rows[0][0]


@pytest.mark.parametrize(
    ("kind", "wkt", "length"),
    [
        ("MultiLineString", "MULTILINESTRING((0 0, 30 0), (30 0, 30 40))", 70),
        ("LineStringZM", "LINESTRING ZM(0 0 0 1, 30 40 150 2)", 50),
        ("CompoundCurve", "COMPOUNDCURVE(CIRCULARSTRING(0 0, 20 20, 40 0))", 20 * math.pi),
        ("LineString", "LINESTRING(5 5, 5 5)", 0),
        ("MultiLineString", "MULTILINESTRING((0 0, 30 0, 10 0), (5 5, 5 5))", 50),
    ],
)
@pytest.mark.parametrize("crs", [UTM, None])
def test_any_kind_of_line_is_measured_and_kept(kind, wkt, length, crs):
    routes = lines((wkt, {}), kind=kind, crs=crs)
    [row] = cables(routes)
    assert (row["length_m"], row["status"]) == (pytest.approx(length, rel=0.001), "ok")
    assert row["geometry"].asWkt() == next(routes.getFeatures()).geometry().asWkt()


def test_a_route_keeps_its_fields_and_its_lead_in_counts_once():
    route = {"substation": "ТП-7", "length_m": 100.0, "lead_in_m": 12.0, "cost": 5.5}
    [row] = cables(lines((STRAIGHT, route)))
    assert {name: row[name] for name in route} == route
    assert row["cable_m"] == pytest.approx(102)


@pytest.mark.parametrize(
    ("stated", "source", "length", "warned"),
    [
        (60.0, 0, 100, 1),
        (130.0, 0, 130, 1),
        (130.0, 1, 100, 0),
        (60.0, 2, 60, 0),
        (None, 2, 100, 0),
    ],
)
def test_an_edited_route_takes_the_longer_length(stated, source, length, warned):
    routes = lines((STRAIGHT, {"length_m": stated}))
    result = run("sizecables", ROUTES=routes, LOAD="60", LENGTH_SOURCE=source)
    assert result.rows("CABLES")[0]["length_m"] == pytest.approx(length)
    assert len(result.log.warnings) == warned


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_the_output_can_be_fed_back(tmp_path, suffix):
    routes = lines((STRAIGHT, {"status": "проект"}))
    first = run("sizecables", ROUTES=routes, LOAD="20", CABLES=str(tmp_path / f"кабели{suffix}"))
    [before], [after] = first.rows("CABLES"), cables(first["CABLES"], "120")
    assert len(after) == len(before)
    assert (after["src_status"], after["status"]) == ("проект", "ok")
    assert after["section_mm2"] == cables(routes, "120")[0]["section_mm2"]


def test_categories_and_transformers_differ_by_line():
    rows = [
        (STRAIGHT, {"cat": "II", "kva": 250.0, "substation": 1}),
        ("LINESTRING(0 9, 100 9)", {"cat": None, "kva": None, "substation": 2}),
    ]
    result = run(
        "sizecables",
        ROUTES=lines(*rows),
        LOAD="100",
        CATEGORY="cat",
        TRANSFORMER_FIELD="kva",
        TRANSFORMER_KVA=0,
    )
    backed_up, plain = result.rows("CABLES")
    assert (backed_up["feeders"], backed_up["parallel"], backed_up["trafo_kva"]) == (2, 2, 250)
    assert backed_up["n1_drop"] > 2 * backed_up["drop_pct"]
    assert (plain["feeders"], plain["n1_drop"], plain["trafo_kva"]) == (1, None, 160)
    assert "taken as category III: 1" in result.log.warnings[0]


@pytest.mark.parametrize(
    ("parameters", "field", "value"),
    [
        ({"CABLE_TYPE": 2}, "cable", "ВБШв 4х10"),
        ({"CABLE_TYPE": 4}, "ampacity_a", 53),
        ({"SLACK": 0}, "cable_m", 100),
        ({"MAX_DROP": 1}, "section_mm2", 70),
        ({"SOIL_TEMPERATURE": 0}, "derating", 0.93 * 1.13),
        ({"SOIL_RESISTIVITY": 3}, "derating", 0.93 * 0.75),
        ({"CATEGORY": "2", "CABLE_GAP": 300}, "derating", 0.93 * 0.93),
        ({"LIFETIME_COST": True}, "governed_by", "lifetime_cost"),
        ({"LIFETIME_COST": True, "ENERGY_PRICE": 0}, "governed_by", "minimum"),
        ({"CONTACT_RESISTANCE": 1}, "status", "ok"),
        ({"TRANSFORMER_IMPEDANCE": 5}, "status", "fault"),
        ({"TRANSFORMER_IMPEDANCE": 5, "CHECK_FAULT": False}, "status", "ok"),
        ({"WINDING": 1}, "fault_a", 405),
    ],
)
def test_options_reach_the_result(parameters, field, value):
    assert cables(lines(), "20", **parameters)[0][field] == pytest.approx(value, rel=0.002)


def test_a_failing_line_is_written_with_a_warning():
    result = run(
        "sizecables", ROUTES=lines(("LINESTRING(0 0, 9000 0)", {"name": "Склад"})), LOAD="300"
    )
    [row] = result.rows("CABLES")
    assert "drop" in row["status"]
    assert row["drop_pct"] is None
    assert "feature 1 (Склад)" in result.log.warnings[0]


@pytest.mark.parametrize(
    ("wkt", "values"),
    [
        *((STRAIGHT, {"kw": kw}) for kw in (None, "-5", "много")),
        *((STRAIGHT, {"cos": cos}) for cos in (0.0, 1.01, None)),
        (STRAIGHT, {"cat": "4"}),
        (STRAIGHT, {"length_m": -3.0}),
        (None, {}),
    ],
)
def test_a_bad_value_names_its_feature(tmp_path, wkt, values):
    good = {"kw": "5", "cos": 0.9, "cat": "3"}
    routes, output = lines((STRAIGHT, good), (wkt, {**good, **values})), tmp_path / "out.gpkg"
    with pytest.raises(QgsProcessingException, match="“трассы”, feature 2"):
        cables(routes, "kw", COS_PHI="cos", CATEGORY="cat", CABLES=str(output))
    assert not output.exists()


def test_a_cancelled_run_writes_nothing(tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent >= 50 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        cables(lines(), log=log, CABLES=str(tmp_path / "out.gpkg"))
    assert list(tmp_path.iterdir()) == []


def text_file(tmp_path, encoding="cp1251", suffix=".csv"):
    path = tmp_path / f"мой каталог{suffix}"
    path.write_text(RUSSIAN_CSV, encoding)
    return str(path)


def workbook(tmp_path, rows=CATALOGUE):
    book = openpyxl.Workbook()
    book.active.append(["Титульный лист"])
    sheet = book.create_sheet("Кабели")
    for row in [["Каталог"], [], *rows]:
        sheet.append(row)
    book.save(tmp_path / "мой каталог.xlsx")
    return str(tmp_path / "мой каталог.xlsx")


def table_layer(rows=CATALOGUE[1:]):
    return memory_layer("None", [(None, dict(zip(COLUMNS, row))) for row in rows])


def with_unsaved_row(tmp_path):
    layer = QgsVectorLayer(
        save_layer(table_layer([(*CATALOGUE[1][:-1], 0.5)]), tmp_path / "t.gpkg")
    )
    layer.startEditing()
    feature = QgsFeature(layer.fields())
    feature.setAttributes([None, *CATALOGUE[2]])
    layer.addFeature(feature)
    return layer


GIVEN_AS = {
    "Windows-1251": text_file,
    "Unicode text": lambda folder: text_file(folder, "utf-16", ".txt"),
    "odd suffix": lambda folder: text_file(folder, "utf-8", ".dat"),
    "CSV layer": lambda folder: QgsVectorLayer(text_file(folder)),
    "delimited text layer": lambda folder: QgsVectorLayer(
        f"{Path(text_file(folder)).as_uri()}?type=csv&geomType=none", "t", "delimitedtext"
    ),
    "XLSX": workbook,
    "XLSX layer": lambda folder: QgsVectorLayer(workbook(folder) + "|layername=Кабели"),
    "memory layer": lambda _: table_layer(),
    "project layer": lambda _: QgsProject.instance().addMapLayer(table_layer()).id(),
    "GeoPackage": lambda folder: save_layer(table_layer(), folder / "t.gpkg"),
    "ODS": lambda folder: save_layer(table_layer(), folder / "t.ods"),
    "DBF": lambda folder: save_layer(table_layer(), folder / "t.shp").replace(".shp", ".dbf"),
    "unsaved edits": with_unsaved_row,
}


@pytest.mark.parametrize("kind", GIVEN_AS)
def test_a_catalogue_may_be_any_table(tmp_path, kind, qgis_new_project):
    [row] = cables(lines(), CATALOGUE=GIVEN_AS[kind](tmp_path), CABLE_TYPE=3)
    assert (row["cable"], row["ampacity_a"]) == ("Толстый", 200)
    assert row["cable_cost"] == pytest.approx(102 * 1125.5)


def test_a_workbooks_row_is_named_as_in_excel(tmp_path):
    # The true numbers beside it do not make this text fifteen hundred.
    path = workbook(tmp_path, [*CATALOGUE, ("Текст", 16, "Al", "1,500", 0.08, 70, 300)])
    with pytest.raises(QgsProcessingException, match=r"row 6, column “r_ohm_km”.*two ways"):
        cables(lines(), CATALOGUE=path)


def test_a_damaged_workbook_is_named(tmp_path):
    with pytest.raises(QgsProcessingException, match="cannot be opened"):
        cables(lines(), CATALOGUE=text_file(tmp_path, suffix=".xlsx"))


def test_a_model_passes_a_file_that_is_no_layer(tmp_path):
    model, child = (
        QgsProcessingModelAlgorithm("m"),
        QgsProcessingModelChildAlgorithm("cableroute:sizecables"),
    )
    values = {
        "ROUTES": save_layer(lines(), tmp_path / "routes.gpkg"),
        "LOAD": "60",
        "CATALOGUE": text_file(tmp_path, "utf-16", ".txt"),
    }
    for name, value in values.items():
        child.addParameterSources(
            name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)]
        )
    child.setChildId("size")
    model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    results, succeeded = model.run({}, context, QgsProcessingFeedback())
    assert succeeded
    layer = context.getMapLayer(results["CHILD_RESULTS"]["size"]["CABLES"])
    assert next(layer.getFeatures())["cable"] == "Толстый"


def test_qgis_process(tmp_path):
    results = run_headless(
        "sizecables",
        ROUTES=save_layer(lines(), tmp_path / "мои трассы.gpkg"),
        LOAD=60,
        CATALOGUE=text_file(tmp_path, "utf-16", ".txt"),
        CABLES=tmp_path / "кабели.gpkg",
    )
    feature = next(QgsVectorLayer(results["CABLES"]).getFeatures())
    assert (feature["cable"], feature["status"]) == ("Толстый", "ok")


@pytest.mark.parametrize(("rule", "expected"), [({}, (3, 95)), ({"PARALLEL_RULE": 1}, (2, 185))])
def test_where_one_cable_will_not_do_the_cheapest_set_is_taken(rule, expected):
    [row] = cables(lines(("LINESTRING(0 0, 30 0)", {"name": "ВРУ"})), "250", **rule)
    assert (row["parallel"], row["section_mm2"]) == expected


def test_a_category_may_be_typed_as_a_bare_roman_numeral():
    assert cables(lines(), CATEGORY="II")[0]["feeders"] == 2
    assert cables(lines((STRAIGHT, {"II": 3})), CATEGORY="II")[0]["feeders"] == 1
