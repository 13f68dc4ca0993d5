"""A run keeps the user's tables, fields and edits, and says truly why it stops."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsProcessingException, QgsVectorLayer, QgsVectorLayerUtils

from cableroute.algorithms.adapters.layers.fields import new_field
from cableroute.algorithms.adapters.outputs.formats import LayerContent
from cableroute.algorithms.adapters.outputs.staging import Staging
from cableroute.algorithms.adapters.saved import package
from cableroute.algorithms.check_network import CheckNetwork
from support.layers import memory_layer, point_layer, run
from support.package import ROOT
from support.saved_designs import editing

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture
def design(tmp_path):
    return str(shutil.copy(ROOT / "tests/stored/design_1/design.gpkg", tmp_path))


def size(path, count=3):
    rows = [(f"LINESTRING(0 {9 * n}, 50 {9 * n})", {"name": "Дом"}) for n in range(count)]
    return run("sizecables", ROUTES=memory_layer("LineString", rows), LOAD="20", CABLES=str(path))


def counts(path):
    file = ogr.Open(str(path))
    return {each.GetName(): len(each) for each in file if each.GetName() != "layer_styles"}


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def copy_table(source, table, target, name):
    """As ogr2ogr does, with the table's description."""
    held = gdal.VectorTranslate("", str(source), format="Memory", layers=[table])
    mode = "update" if Path(target).exists() else None
    gdal.VectorTranslate(str(target), held, accessMode=mode, layerName=name)
    [(text,)] = sql(target, f"SELECT description FROM gpkg_contents WHERE table_name = '{name}'")
    assert text.startswith("Cable Route")


def rename_table(path, table, name):
    gdal.OpenEx(str(path), gdal.OF_UPDATE).ExecuteSQL(f"ALTER TABLE {table} RENAME TO {name}")


@pytest.mark.parametrize("is_of_release_1", [False, True])
@pytest.mark.parametrize("name", ["approved", "cables", "plan_2"])
def test_a_renamed_result_is_the_users(tmp_path, name, is_of_release_1):
    path = tmp_path / "plan.gpkg"
    size(path)
    if is_of_release_1:
        sql(path, "UPDATE gpkg_contents SET description = 'Cable Route: CABLES'")
    size(path, 4)
    assert counts(path) == {"plan": 4}
    if is_of_release_1:
        sql(path, "UPDATE gpkg_contents SET description = 'Cable Route: CABLES'")
    rename_table(path, "plan", name)
    for count in (5, 6):
        assert len(size(path, count).rows("CABLES")) == count
        assert counts(path) == {name: 4, "plan": count}


@pytest.mark.parametrize("name", ["plan", "archive", "cables"])
def test_a_result_that_is_copied_into_another_file_is_the_users(tmp_path, name):
    size(tmp_path / "plan.gpkg")
    copy_table(tmp_path / "plan.gpkg", "plan", tmp_path / "archive.gpkg", name)
    for _ in range(2):
        size(tmp_path / "archive.gpkg", 5)
    found = counts(tmp_path / "archive.gpkg")
    assert (found.pop(name), list(found.values())) == (3, [5])


def test_copies_and_renamed_tables_of_a_design_stay(design):
    copy_table(design, "cables", design, "cables_2")
    rename_table(design, "trenches", "dug")
    before = counts(design)
    run("checknetwork", SAVED=design, DESIGN=design)
    assert counts(design).items() >= {name: before[name] for name in ("cables_2", "dug")}.items()
    assert "trenches" in counts(design)


def add_note(design, table):
    with editing(design, table) as layer:
        layer.addAttribute(new_field("note", str))
        layer.changeAttributeValue(1, layer.fields().indexOf("note"), "agreed")


@pytest.mark.parametrize("table", ["sites", "cables", "consumers"])
def test_a_field_that_the_user_adds_outlives_the_checks(design, table):
    add_note(design, table)
    headers = []
    for _ in range(2):
        assert run("checknetwork", SAVED=design, DESIGN=design).log.warnings == []
        headers.append(sql(design, f"PRAGMA table_info({table})"))
        assert sql(design, f"SELECT note FROM {table} WHERE note NOT NULL") == [("agreed",)]
    assert headers[0] == headers[1]


def test_a_table_that_is_made_anew_is_set_aside_with_the_users_field(design):
    add_note(design, "trenches")
    [warning] = run("checknetwork", SAVED=design, DESIGN=design).log.warnings
    assert "note" in warning and "“trenches_edited”" in warning
    assert run("checknetwork", SAVED=design, DESIGN=design).log.warnings == []
    assert sql(design, "SELECT note FROM trenches_edited WHERE fid = 1") == [("agreed",)]


@pytest.mark.parametrize("journal", ["DELETE", "WAL", None])
def test_an_edit_that_is_saved_while_we_stage_is_kept(tmp_path, monkeypatch, journal):
    path, publish = tmp_path / "plan.gpkg", Staging.publish
    if journal:
        size(path)
        sql(path, f"PRAGMA journal_mode = {journal}")

    def edit_first(staging):
        sql(path, "CREATE TABLE notes AS SELECT 'mine' AS note")
        publish(staging)

    monkeypatch.setattr(Staging, "publish", edit_first)
    with pytest.raises(QgsProcessingException, match="was edited while this run"):
        size(path, 5)
    assert sql(path, "SELECT note FROM notes") == [("mine",)]
    assert not journal or sql(path, "SELECT count(*) FROM plan") == [(3,)]


def test_a_program_that_only_opens_the_file_meanwhile_stops_nothing(tmp_path, monkeypatch):
    path, publish = tmp_path / "plan.gpkg", Staging.publish
    size(path)
    monkeypatch.setattr(
        Staging, "publish", lambda it: (sql(path, "PRAGMA journal_mode = WAL"), publish(it))
    )
    assert len(size(path, 5).rows("CABLES")) == 5


def test_an_edit_to_a_design_that_is_saved_during_its_check_is_kept(design, monkeypatch):
    compute = CheckNetwork.compute

    def edit_afterwards(*arguments):
        compute(*arguments)
        file = gdal.OpenEx(design, gdal.OF_UPDATE)
        layer = file.GetLayerByName("consumers")
        feature = layer.GetFeature(1)
        feature["kw"] = 77
        layer.SetFeature(feature)

    monkeypatch.setattr(CheckNetwork, "compute", edit_afterwards)
    with pytest.raises(QgsProcessingException, match="was edited while this run"):
        run("checknetwork", SAVED=design, DESIGN=design)
    assert sql(design, "SELECT kw FROM consumers WHERE fid = 1") == [(77,)]


def test_the_folders_of_killed_runs_are_cleared_and_no_others(tmp_path):
    killed = (
        "import os, sys, pathlib; from support.package import register_package; register_package();"
        "from cableroute.algorithms.adapters.outputs.staging import Staging;"
        "staging = Staging(); staging.put(pathlib.Path(sys.argv[1]), b'half'); os._exit(0)"
    )
    command = [sys.executable, "-c", killed, tmp_path / "a.csv"]
    subprocess.run(command, cwd=ROOT / "tests", check=True)
    of_release_1, users = tmp_path / ".cableroute-0123abcd", tmp_path / ".cableroute-notes"
    for folder in (of_release_1, users):
        folder.mkdir()
        os.utime(folder, (0, 0))
    living = Staging()
    living.put(tmp_path / "b.csv", b"whole")
    assert len(list(tmp_path.iterdir())) == 4
    size(tmp_path / "plan.gpkg")
    living.publish()
    living.discard()
    assert {each.name for each in tmp_path.iterdir()} == {users.name, "b.csv", "plan.gpkg"}


@pytest.mark.parametrize(
    ("parameter", "table"),
    [("LINES", "cables"), ("SUBSTATIONS", "sites"), ("CONSUMERS", "consumers")],
)
def test_a_feature_that_is_added_and_not_saved_is_checked(design, tmp_path, parameter, table):
    layer = QgsVectorLayer(f"{design}|layername={table}")
    old = QgsFeature(layer.getFeature(1))
    new = QgsVectorLayerUtils.createFeature(layer, old.geometry())
    new.setAttributes(["Autogenerate", *old.attributes()[1:]])  # as the form leaves it
    assert layer.startEditing() and layer.deleteFeature(1) and layer.addFeature(new)
    outputs = {name: str(tmp_path / f"{name}.gpkg") for name in ("CABLES", "SITES", "SUPPLY")}
    outputs["DESIGN"] = str(tmp_path / "next.gpkg")
    checked = run("checknetwork", SAVED=design, **{parameter: layer}, **outputs)
    layer.rollBack()
    assert len(checked.rows("SUPPLY")) == 4
    assert counts(checked["DESIGN"])[table] == counts(design)[table]
    assert "src_fid" not in checked.rows("SUPPLY")[0]


def test_a_value_that_is_refused_is_not_blamed_on_the_folder(tmp_path, monkeypatch):
    pour = LayerContent.pour_into

    def spoil(layer, sink):
        layer.values[0][layer.fields.indexOf("length_m")] = "long"
        return pour(layer, sink)

    monkeypatch.setattr(LayerContent, "pour_into", spoil)
    with pytest.raises(QgsProcessingException, match="length_m") as caught:
        size(tmp_path / "plan.gpkg")
    assert "folder" not in str(caught.value).replace(str(tmp_path), "")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda it: it._replace(
            values=[[0.0 if v == 60.0 else v for v in row] for row in it.values]
        ),
        lambda it: it._replace(values=it.values[:-1]),
        lambda it: it._replace(geometries=it.geometries[::-1]),
    ],
)
def test_a_design_that_reads_back_otherwise_replaces_nothing(design, monkeypatch, spoil):
    write, before = package.write_layer, sql(design, "SELECT * FROM cableroute_design")

    def write_wrongly(path, layer, table, description):
        write(path, spoil(layer) if table == "consumers" else layer, table, description)

    monkeypatch.setattr(package, "write_layer", write_wrongly)
    with pytest.raises(QgsProcessingException, match=r"reads back with other figures \(consumers"):
        run("checknetwork", SAVED=design, DESIGN=design)
    assert sql(design, "SELECT * FROM cableroute_design") == before


@pytest.mark.parametrize(
    "suffix",
    [
        "mif",
        "mid",
        "tab",
        "json",
        "geojsonl",
        "geojsons",
        "db",
        "dbf",
        "shz",
        "txt",
        "itf",
        "xtf",
        "pdf",
        "SHP",
        "GPKG",
        "GeoJSON",
        "gdb",
    ],
)
def test_a_layer_is_in_the_file_that_was_named_or_is_refused_before_the_work(tmp_path, suffix):
    path = tmp_path / f"cables.{suffix}"
    try:
        result = size(path)
    except QgsProcessingException as error:
        assert suffix not in ("mif", "tab")
        assert "cannot hold a layer" in str(error)
        assert not list(tmp_path.iterdir())
    else:
        assert Path(result["CABLES"]) == path and path.exists()
        lengths = [float(row["length_m"]) for row in result.rows("CABLES")]
        assert lengths == pytest.approx([50] * 3, 0.01)


@pytest.mark.parametrize(
    "suffix", ["TIF", "asc", "bil", "hdr", "ers", "rst", "sdat", "sgrd", "grd", "mpr", "img"]
)
def test_a_raster_is_in_the_file_that_was_named_or_is_refused_before_the_work(tmp_path, suffix):
    path, trees = tmp_path / f"cost.{suffix}", point_layer([(0, 0), (9, 9)])
    try:
        run("costsurface", OBSTACLES=[trees], OUTPUT=str(path))
    except QgsProcessingException as error:
        assert suffix not in ("TIF", "asc", "img")
        assert "cannot hold prices" in str(error)
    else:
        assert path.is_file()
