"""Results replace the old ones only when all are whole, and nothing else is lost in writing."""

import csv
import json
import resource
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsApplication, QgsProcessingException, QgsRasterLayer, QgsVectorLayer

from cableroute.algorithms.adapters.layers.crs import is_on_earth
from support.layers import (
    ORIGIN,
    UTM,
    memory_layer,
    point_layer,
    read_raster,
    run,
    save_layer,
    save_raster,
    vertices,
)

pytestmark = pytest.mark.usefixtures("provider")
VECTORS = [".gpkg", ".shp", ".geojson", ".csv", ".gml", ".kml", ".sqlite", ".xlsx", ".ods", ".fgb"]


def size(destination, count=3, names=None, crs=UTM):
    rows = [
        (f"LINESTRING(0 {9 * n}, 50 {9 * n})", {"kw": 20, "name": name})
        for n, name in enumerate(names or [f"Дом {n}" for n in range(count)])
    ]
    routes = memory_layer("LineString", rows, crs)
    return run("sizecables", ROUTES=routes, LOAD="kw", CABLES=str(destination))


def site(folder, crs=UTM, **outputs):
    folder.mkdir(exist_ok=True)
    consumers = memory_layer("Point", [("POINT(5 5)", {}), ("POINT(25 20)", {})], crs)
    cost = save_raster(folder / "cost.tif", np.full((30, 30), 1000), crs)
    named = {name: str(path) for name, path in outputs.items()}
    return run("sitesubstation", COST=cost, CONSUMERS=consumers, **named)


def snapshot(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def layer_names(path):
    package = ogr.Open(str(path))
    return {layer.GetName() for layer in package} - {"layer_styles"}


@contextmanager
def files_capped_at(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("suffix", VECTORS)
def test_a_full_disk_is_an_error_and_leaves_the_last_layer(tmp_path, suffix):
    path = tmp_path / f"cables{suffix}"
    size(path)
    before = snapshot(tmp_path)
    names = [np.random.default_rng(n).bytes(120).hex() for n in range(150)]
    limit = max(map(len, before.values())) + 4096
    with files_capped_at(limit), pytest.raises(QgsProcessingException, match="cannot be written"):
        size(path, names=names)
    assert snapshot(tmp_path) == before
    size(path, 5)
    assert QgsVectorLayer(str(path)).featureCount() == 5


@pytest.mark.parametrize("suffix", [".tif", ".gpkg", ".asc", ".img", ".nc"])
def test_a_full_disk_is_an_error_and_leaves_the_last_raster(tmp_path, suffix):
    def paint(side):
        square = f"POLYGON((0 0, {side} 0, {side} {side}, 0 {side}, 0 0))"
        spots = np.random.default_rng(1).uniform(0, side, (side, 2))
        trees = point_layer(spots)
        areas = memory_layer("Polygon", [(square, {"cost": 9})])
        return run("costsurface", AREAS=areas, OBSTACLES=[trees], OUTPUT=str(path), CELL_SIZE=1)

    path = tmp_path / f"cost{suffix}"
    paint(10)
    before = snapshot(tmp_path)
    limit = max(map(len, before.values())) + 512
    with files_capped_at(limit), pytest.raises(QgsProcessingException, match="cannot be written"):
        paint(500)
    assert snapshot(tmp_path) == before
    assert 9 in read_raster(paint(20)["OUTPUT"])[0]


@pytest.mark.parametrize(
    "file", ["REPORT.html", "SCHEDULE.xlsx", "PANDAPOWER.json", "DESIGN.gpkg", "DRAWINGS.pdf"]
)
def test_a_full_disk_is_an_error_and_leaves_the_last_document(tmp_path, file):
    path = tmp_path / file
    path.write_text("the last one")
    design = QgsApplication.processingRegistry().algorithmById("cableroute:designnetwork")
    skipped = {each.name(): None for each in design.destinationParameterDefinitions()}
    inputs = {"CONSUMERS": point_layer([(5, 5), (25, 20)]), "LOAD": "20", "ENGINE": 3}
    with files_capped_at(3000), pytest.raises(QgsProcessingException, match="cannot be written"):
        run("designnetwork", **{**inputs, **skipped, path.stem: str(path)})
    assert snapshot(tmp_path) == {file: b"the last one"}


@pytest.mark.parametrize("is_locked", [False, True])
def test_a_failure_in_replacing_puts_every_old_result_back(tmp_path, monkeypatch, is_locked):
    """Windows lets a file that QGIS has loaded be rewritten, but not moved."""
    out = tmp_path / "out"
    out.mkdir()
    files = {"SITE": out / "a.shp", "ALTERNATIVES": out / "b.gpkg", "CUMULATIVE": out / "c.tif"}
    size(files["SITE"])
    size(files["ALTERNATIVES"])
    before, rename, state = snapshot(out), Path.rename, {"fails": True}

    def on_windows(source, target):
        if is_locked and source.parent == out:
            raise PermissionError(13, "used by another process")
        if state["fails"] and target == files["CUMULATIVE"]:
            raise OSError(5, "Input/output error")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", on_windows)
    with pytest.raises(QgsProcessingException, match=r"\(CUMULATIVE\).*Input/output"):
        site(tmp_path, **files)
    assert snapshot(out) == before
    state["fails"] = False
    assert len(site(tmp_path, **files).rows("SITE")) == 1


def test_a_geopackage_that_another_program_is_writing_is_refused_first(tmp_path, monkeypatch):
    monkeypatch.setattr("cableroute.algorithms.adapters.layers.databases._WAIT_SECONDS", 0)
    path = tmp_path / "plan.gpkg"
    size(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match=r"\(CABLES\).*locked"):
            size(path, names=[])


@pytest.mark.parametrize(
    ("own", "suffix"), [("survey", ".gpkg"), ("project", ".gpkg"), ("survey", ".sqlite")]
)
def test_a_database_keeps_the_users_layers_whatever_their_names(tmp_path, own, suffix):
    path = tmp_path / f"project{suffix}"
    source = save_layer(point_layer([(1, 2)], note=["mine"]), tmp_path / "a.geojson")
    gdal.VectorTranslate(str(path), source, layerName=own)
    size(path)
    result = size(path, 5)
    assert len(result.rows("CABLES")) == 5
    assert len(layer_names(path)) == 2
    assert [f["note"] for f in QgsVectorLayer(f"{path}|layername={own}").getFeatures()] == ["mine"]


def test_layers_and_rasters_share_a_geopackage_run_after_run(tmp_path):
    path = tmp_path / "all.gpkg"
    save_layer(point_layer([(1, 2)]), path)
    for _ in range(2):
        result = site(tmp_path / "in", SITE=path, LOAD_CENTRE=path, CUMULATIVE=path)
        assert layer_names(path) == {"all", "site", "load_centre"}
    assert len(result.rows("SITE")) == 1
    assert QgsRasterLayer(result["CUMULATIVE"]).width() == 30


def test_a_table_may_go_into_the_geopackage_of_an_input(tmp_path):
    path = tmp_path / "project.gpkg"
    routes = memory_layer("LineString", [("LINESTRING(0 0, 9 9)", {})])
    gdal.VectorTranslate(str(path), save_layer(routes, tmp_path / "a.geojson"), layerName="routes")
    result = run("sizecables", ROUTES=f"{path}|layername=routes", LOAD="5", CABLES=str(path))
    assert len(result.rows("CABLES")) == 1
    assert "routes" in layer_names(path)


def test_names_stay_text_in_a_csv(tmp_path):
    path = tmp_path / "cables.csv"
    size(path, names=["=1+1", "@SUM(A1)", "-2+3", "1-2", "007", "Дом 5", "12"])
    with path.open(encoding="utf-8") as file:
        names = [row["name"] for row in csv.DictReader(file)]
    assert names == ["'=1+1", "'@SUM(A1)", "'-2+3", "'1-2", "'007", "Дом 5", "12"]


@pytest.mark.parametrize("name", ["TEMPORARY_OUTPUT", "a.gpkg", "a.shp", "a.csv", "a.geojson"])
def test_lists_and_objects_are_carried_as_text(tmp_path, name):
    nested = {"address": {"street": "Мира", "n": 5}, "floors": [1, 2], "tags": ["a", "b"]}
    line = {"type": "LineString", "coordinates": [[30, 60], [30.001, 60]]}
    routes = tmp_path / "routes.geojson"
    features = [{"type": "Feature", "properties": each, "geometry": line} for each in (nested, {})]
    routes.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    place = str(tmp_path / name) if "." in name else name
    full, empty = run("sizecables", ROUTES=str(routes), LOAD="5", CABLES=place).rows("CABLES")
    # The reader of GeoJSON parses such text again.
    read = {key: json.loads(full[key]) if type(full[key]) is str else full[key] for key in nested}
    assert read == nested
    assert not any(empty[key] for key in nested)


@pytest.mark.parametrize("name", ["TEMPORARY_OUTPUT", "a.gpkg", "a.shp"])
def test_a_layer_with_no_crs_stays_so(tmp_path, name):
    first = size(tmp_path / name if "." in name else name, crs=None)
    assert not is_on_earth(first.layer("CABLES").crs())
    again = run("sizecables", ROUTES=first["CABLES"], LOAD="kw").rows("CABLES")
    assert again[0]["length_m"] == pytest.approx(50)
    assert vertices(again[0]["geometry"]).tolist() == [[0, 0], [50, 0]]


@pytest.mark.parametrize("suffix", [".gpkg", ".tif"])
def test_a_raster_with_no_crs_stays_so(tmp_path, suffix):
    layer = QgsRasterLayer(site(tmp_path, None, CUMULATIVE=tmp_path / f"a{suffix}")["CUMULATIVE"])
    assert not is_on_earth(layer.crs())
    assert layer.extent().xMinimum() == ORIGIN[0]


def test_a_format_that_cannot_record_no_crs_gets_a_warning(tmp_path):
    assert "degrees" in size(tmp_path / "a.geojson", crs=None).log.warnings[-1]


def test_a_format_that_would_spoil_coordinates_with_no_crs_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match="KML holds only degrees"):
        size(tmp_path / "a.kml", crs=None)
    assert not list(tmp_path.iterdir())


def test_a_shapefile_takes_russian_names_and_texts_that_it_must_cut(tmp_path):
    values = {"1мощность": "a" + "я" * 200, "name": "Дом"}
    routes = memory_layer("LineString", [("LINESTRING(0 0, 50 0)", values)])
    result = run("sizecables", ROUTES=routes, LOAD="9", CABLES=str(tmp_path / "a.shp"))
    assert [row["name"] for row in result.rows("CABLES")] == ["Дом"]


@pytest.mark.parametrize("suffix", [".gpkg", ".sqlite", ".shp", ".geojson", ".fgb"])
@pytest.mark.parametrize("key", ["fid", "FID"])
def test_values_stay_in_their_columns_where_the_key_is_not_first(tmp_path, suffix, key):
    given = {"name": "School", "kw": 20, key: 7, "floors": 3}
    routes = memory_layer("LineString", [("LINESTRING(0 0, 50 0)", given)])
    run("sizecables", ROUTES=routes, LOAD="kw", CABLES=str(tmp_path / f"cables{suffix}"))
    (cable,) = QgsVectorLayer(str(tmp_path / f"cables{suffix}")).getFeatures()
    assert {name: cable[name] for name in given} == given
    assert cable["length_m"] == pytest.approx(50, rel=0.01)
