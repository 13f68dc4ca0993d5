"""A colleague's design file is only data: it reads no other file, and brings no code."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsAction,
    QgsApplication,
    QgsExpression,
    QgsProcessingException,
    QgsProperty,
    QgsRasterMarkerSymbolLayer,
    QgsSvgMarkerSymbolLayer,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    qgsfunction,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from cableroute.algorithms.adapters.layers.fields import new_field
from cableroute.algorithms.adapters.outputs.project import results_in
from cableroute.core.errors import CableRouteError
from cableroute.gui.designs import add_design, dialog_parameters, loaded_designs
from support.layers import memory_layer, point_layer, run, save_layer, save_raster
from support.package import ROOT
from support.saved_designs import save

pytestmark = pytest.mark.usefixtures("provider")
REFUSED = "could read other files or run code"
RULES = "layer;where;width;clearance;cost\n*;;;;{}\n"


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.setenv("CABLEROUTE_TEST", "7")
    return Path(shutil.copy(ROOT / "tests/stored/design_1/design.gpkg", tmp_path))


@pytest.fixture
def private(tmp_path):
    """A file of the reader's, which no design may reach."""
    path = tmp_path / "private.csv"
    path.write_text("name;section_mm2;r_ohm_km;x_ohm_km;ampacity_a;price_per_m\nx;95;0.3;0.1;300;9")
    return path


def sql(path, *statements, values=()):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return [database.execute(each, values).fetchall() for each in statements][-1]


def store(path, name, value, kind="value", content=None):
    sql(path, f"DELETE FROM cableroute_settings WHERE name = '{name}'")
    row = name, kind, json.dumps(value), content
    sql(path, "INSERT INTO cableroute_settings VALUES (NULL, ?, ?, ?, 1, ?)", values=row)


def store_file(path, name, file, text, sheet=""):
    store(path, name, [{"names": [file], "sheet": sheet, "digest": ""}], "file", text.encode())


def assert_refused(project, path):
    """By a check, and on the way to the dialog of a new design."""
    with pytest.raises(QgsProcessingException, match=REFUSED):
        run("checknetwork", SAVED=str(path))
    designer = QgsApplication.processingRegistry().algorithmById("cableroute:designnetwork")
    with pytest.raises(CableRouteError, match=REFUSED):
        add_design(project, path)
        dialog_parameters(project, loaded_designs(project)[0], designer)


@pytest.mark.parametrize("name", ["CATALOGUE", "STREETS", "OBSTACLES", "COST", "EXTENT", "CRS"])
def test_a_stored_path_is_refused(project, design, tmp_path, name):
    layer = save_layer(point_layer([(0, 0), (90, 90)]), tmp_path / "private.geojson")
    raster = save_raster(tmp_path / "private.tif", [[900] * 90] * 90)
    store(design, name, {"COST": raster, "OBSTACLES": [layer]}.get(name, layer))
    assert_refused(project, design)


def test_a_crs_that_names_a_file_is_refused(project, design, private):
    definition = f"+proj=utm +zone=37 +ellps=krass +nadgrids={private}"
    store(design, "CRS", f"PROJ:{definition}")
    assert_refused(project, design)
    store(design, "CRS", None)
    wkt = f'PROJCS["a",EXTENSION["PROJ4","{definition}"]]'
    sql(design, "UPDATE gpkg_spatial_ref_sys SET definition = ? WHERE srs_id > 9999", values=[wkt])
    assert_refused(project, design)


@pytest.mark.parametrize("file", ["a.vrt", "a.csv", "a.xlsx", "a"])
def test_a_stored_table_that_points_at_a_file_is_refused(project, design, private, file):
    layer = f'<OGRVRTLayer name="private"><SrcDataSource>{private}</SrcDataSource></OGRVRTLayer>'
    store_file(design, "CATALOGUE", file, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    assert_refused(project, design)


def test_a_stored_raster_that_points_at_a_file_is_refused(project, design, tmp_path):
    raster = save_raster(tmp_path / "private.tif", [[900] * 90] * 90)
    link = gdal.Translate("", raster, format="VRT").GetMetadata("xml:VRT")[0]
    store(design, "COST_SURFACE", [{"style": ""}], "result", link.encode())
    store(design, "COST", [{"names": ["cost"], "digest": ""}], "surface")
    assert_refused(project, design)


def test_a_name_cannot_carry_options_into_an_address(project, design, private):
    store_file(design, "CATALOGUE", "a.csv", private.read_text(), sheet="a|subset=1 = 1")
    assert_refused(project, design)
    store(design, "CATALOGUE", None)
    table = "consumers|subset=kw > 30"
    sql(design, f"INSERT INTO gpkg_contents (table_name, data_type) VALUES ('{table}', 'features')")
    store(design, "CONSUMERS", [{"table": table, "names": ["a"], "digest": ""}], "layers")
    assert_refused(project, design)


@pytest.mark.parametrize(
    "expression",
    [
        "env('CABLEROUTE_TEST')",
        "CASE WHEN kw IN (ENV /* */ ('CABLEROUTE_TEST')) THEN 1 ELSE 2 END",
        "array_foreach(array(1), eval('1'))[0]",
        "coalesce(file_size('private.csv'), 1)",
        "length(@user_account_name)",
        "length(var('user_' || 'account_name'))",
        "coalesce(attribute(get_feature('other', 'a', 1), 'b'), 1)",
        "coalesce(try(aggregate('other', 'sum', 1)), 1)",
        "coalesce(layer_property('other', 'feature_count'), 1)",
    ],
)
def test_a_stored_expression_that_looks_outside_is_refused(project, design, expression):
    store(design, "LOAD", expression)
    assert_refused(project, design)


def test_a_function_of_the_readers_own_is_not_called(project, design):
    calls = []

    @qgsfunction(args="auto", group="Math")
    def own_load(feature, parent):
        calls.append(feature)
        return 5

    try:
        store(design, "LOAD", "own_load()")
        assert_refused(project, design)
    finally:
        QgsExpression.unregisterFunction("own_load")
    assert not calls


def test_a_refused_setting_can_be_replaced_and_a_pure_one_serves(design):
    store(design, "LOAD", "env('CABLEROUTE_TEST')")
    store(design, "COS_PHI", "if(lower(title) IN ('a'), round(0.9, 1), min(0.9, $x))")
    assert run("checknetwork", SAVED=str(design), LOAD="kw")["FAILED_LINES"] == 0


def test_stored_rules_are_vetted_as_a_file_and_as_a_table(project, design):
    cost = "1000 * env('CABLEROUTE_TEST')"
    store(design, "LAYERS", [{"table": "input_streets", "names": ["a"], "digest": ""}], "layers")
    store_file(design, "RULES", "rules.csv", RULES.format(cost))
    assert_refused(project, design)
    sql(
        design,
        'CREATE TABLE input_rules (fid INTEGER PRIMARY KEY, layer TEXT, "where" TEXT, '
        "width TEXT, clearance TEXT, cost TEXT)",
        f"INSERT INTO input_rules VALUES (1, '*', '', '', '', {QgsExpression.quotedString(cost)})",
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('input_rules', 'attributes')",
    )
    store(design, "RULES", [{"table": "input_rules", "names": ["a"], "digest": ""}], "layers")
    assert_refused(project, design)


@pytest.mark.parametrize("file", sorted((ROOT / "resources/rules").glob("*.csv")), ids=str)
def test_copies_of_the_shipped_rules_pass(design, file):
    store_file(design, "RULES", file.name, file.read_text("utf-8"))
    assert run("checknetwork", SAVED=str(design))["FAILED_LINES"] == 0


def test_the_author_is_told_of_rules_that_a_check_would_refuse(design, tmp_path):
    (rules := tmp_path / "rules.csv").write_text(RULES.format("1000 * env('CABLEROUTE_TEST')"))
    road = memory_layer("Polygon", [("POLYGON((20 0, 28 0, 28 9, 20 0))", {})])
    given = {"SAVED": str(design), "LAYERS": [road], "RULES": str(rules)}
    given["LOAD"] = "kw + env('CABLEROUTE_TEST')"
    warning = save(tmp_path / "a.gpkg", given, "checknetwork").log.warnings[-1]
    assert "cannot be checked" in warning and "RULES: 1000 * env" in warning
    assert sql(tmp_path / "a.gpkg", "SELECT DISTINCT saved_load - kw FROM consumers") == [(7,)]


def virtual_table(module):
    row = f"'table', 'outside', 'outside', 0, 'CREATE VIRTUAL TABLE outside USING {module}'"
    return "PRAGMA writable_schema = ON", f"INSERT INTO sqlite_master VALUES ({row})"


@pytest.mark.parametrize(
    "statements",
    [
        virtual_table('VirtualText("private.csv", "UTF-8")'),
        virtual_table('VirtualOGR("private.csv") /* USING rtree(id) */'),
        ("ALTER TABLE consumers RENAME TO b", "CREATE VIEW consumers AS SELECT * FROM b"),
        ("ALTER TABLE layer_styles RENAME TO b", "CREATE VIEW layer_styles AS SELECT * FROM b"),
        ("CREATE VIEW mine AS SELECT BlobFromFile('private.csv')",),
        ("CREATE TRIGGER t AFTER UPDATE OF kw ON consumers BEGIN SELECT BlobFromFile('a'); END",),
        ("CREATE TRIGGER t AFTER INSERT ON layer_styles BEGIN UPDATE consumers SET kw = 0; END",),
        ("CREATE TABLE mine (a DEFAULT (BlobFromFile('private.csv')))",),
        ("ALTER TABLE consumers ADD COLUMN b AS (kw * 2)",),
    ],
)
def test_sql_that_is_more_than_data_is_refused(project, design, statements):
    sql(design, *statements)
    assert_refused(project, design)
    with pytest.raises(QgsProcessingException, match=REFUSED):
        run("comparedesigns", DESIGNS=[str(design)])


def test_the_users_plain_views_and_triggers_may_stay(design):
    sql(
        design,
        "CREATE VIEW totals AS SELECT cable, round(sum(length_m)) FROM cables GROUP BY 1",
        "CREATE VIEW stale AS SELECT * FROM gone",
        "CREATE TABLE diary (day TEXT DEFAULT CURRENT_TIMESTAMP)",
        "CREATE TRIGGER t AFTER DELETE ON cables BEGIN INSERT INTO diary VALUES (date()); END",
    )
    assert run("checknetwork", SAVED=str(design), DESIGN=str(design)).log.warnings == []
    assert sql(design, "SELECT count(*) FROM totals")[0][0] > 0


def test_a_file_that_only_pretends_is_refused(project, design, tmp_path):
    link = tmp_path / "link.gpkg"
    layer = f'<OGRVRTLayer name="cables"><SrcDataSource>{design}</SrcDataSource></OGRVRTLayer>'
    link.write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    sql(design, "PRAGMA application_id = 0")
    for path, message in {link: "not a saved design", design: "not a GeoPackage"}.items():
        with pytest.raises(CableRouteError, match=message):
            add_design(project, path)
    assert not project.mapLayers()


@pytest.mark.parametrize(
    "value", [5, [5], [{}], [{"table": 5}], [{"table": "cables", "names": []}]]
)
def test_a_setting_of_the_wrong_shape_is_named(design, value):
    store(design, "CONSUMERS", value, "layers")
    with pytest.raises(QgsProcessingException, match="damaged"):
        run("checknetwork", SAVED=str(design))


def style_of(layer):
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return document.toString()


def restyled(project, design, table, change):
    """The layer of an opened design, after a colleague has saved a changed style as the default."""
    layer = QgsVectorLayer(f"{design}|layername={table}")
    change(layer)
    query = f"UPDATE layer_styles SET styleQML = ? WHERE f_table_name = '{table}'"
    sql(design, query, values=[style_of(layer)])
    add_design(project, design)
    return next(it for it in project.mapLayers().values() if it.source().endswith(f"={table}"))


def add_code(layer):
    form = layer.editFormConfig()
    form.setInitCode("MARKER = 1")
    form.setInitFunction("MARKER")
    form.setUiForm("MARKER.ui")
    layer.setEditFormConfig(form)
    layer.actions().addAction(QgsAction(QgsAction.ActionType.GenericPython, "a", "MARKER = 1"))
    layer.addExpressionField("env('MARKER')", new_field("virtual", str))
    layer.setMapTipTemplate("[% env('MARKER') %]")
    layer.setDisplayExpression("env('MARKER')")
    layer.setConstraintExpression(1, "env('MARKER')")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayerId("MARKER")
    layer.addJoin(join)


@pytest.mark.parametrize("table", ["cables", "sites", "consumers"])
def test_a_stored_style_brings_no_code(project, design, table):
    assert "MARKER" not in style_of(restyled(project, design, table, add_code))


def test_a_check_does_not_see_a_stored_styles_virtual_field(project, design):
    def add_load(layer):
        layer.addExpressionField("env('CABLEROUTE_TEST')", new_field("virtual", float))

    restyled(project, design, "consumers", add_load)
    project.clear()
    store(design, "LOAD", "virtual")
    with pytest.raises(QgsProcessingException, match="no field “virtual”"):
        run("checknetwork", SAVED=str(design))


def size_by_environment(layer):
    size = QgsProperty.fromExpression("env('MARKER')")
    layer.renderer().symbol()[0].setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, size)


def relabel(change):
    def apply(layer):
        settings = layer.labeling().settings()
        change(settings)
        layer.labeling().setSettings(settings)

    return apply


def on_a_picture(settings):
    text = settings.format()
    text.background().setEnabled(True)
    text.background().setType(text.background().ShapeType.ShapeSVG)
    text.background().setSvgFile("MARKER.svg")
    settings.setFormat(text)


@pytest.mark.parametrize(
    "change",
    [
        lambda it: it.renderer()
        .symbol()
        .changeSymbolLayer(0, QgsSvgMarkerSymbolLayer("MARKER.svg")),
        lambda it: it.renderer()
        .symbol()
        .appendSymbolLayer(QgsRasterMarkerSymbolLayer("MARKER.png")),
        size_by_environment,
        relabel(lambda settings: setattr(settings, "fieldName", "env('MARKER')")),
        relabel(on_a_picture),
    ],
)
def test_symbols_and_labels_that_look_outside_give_way_to_ours(project, design, change):
    sites = restyled(project, design, "sites", change)
    assert "MARKER" not in style_of(sites)
    assert '"star"' in style_of(sites) and sites.labelsEnabled()


def test_a_style_file_beside_the_design_and_the_surfaces_style_are_not_loaded(project, design):
    sql(design, "DELETE FROM layer_styles")
    layer = QgsVectorLayer(f"{design}|layername=cables")
    add_code(layer)
    design.with_suffix(".qml").write_text(style_of(layer))
    tip = "<qgis><mapTip>[% env('MARKER') %]</mapTip></qgis>"
    store(design, "COST_SURFACE", [{"table": "cost_surface", "style": tip}], "result")
    assert add_design(project, design).renderer().type() == "RuleRenderer"
    assert not any("MARKER" in style_of(each) for each in project.mapLayers().values())


def test_the_users_own_colours_and_labels_are_shown(project, design):
    def change(layer):
        layer.renderer().symbol().setColor(QColor("#123456"))
        relabel(lambda settings: setattr(settings, "fieldName", 'upper("name")'))(layer)

    sites = restyled(project, design, "sites", change)
    assert sites.renderer().symbol().color().name() == "#123456"
    assert sites.labeling().settings().fieldName == 'upper("name")'


def test_an_old_design_looks_as_it_was_saved(project, design):
    cables = add_design(project, design)
    for layer in results_in(loaded_designs(project)[0]).values():
        stored = QgsVectorLayer(layer.source())
        assert layer.renderer().dump() == stored.renderer().dump()
        if stored.labelsEnabled():
            assert layer.labelsEnabled()
            assert layer.labeling().settings().fieldName == stored.labeling().settings().fieldName
    listed = cables.editorWidgetSetup(cables.fields().indexOf("cable")).config()["map"]
    assert [name for each in listed[1:] for name in each] == ["Жила 16", "Жила 70", "Жила 185"]
