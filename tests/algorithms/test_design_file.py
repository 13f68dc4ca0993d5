"""DESIGN holds a whole run, and SAVED takes it back."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingException,
    QgsVectorLayer,
)

from cableroute.algorithms.adapters.saved.file import read_design
from cableroute.algorithms.adapters.saved.restoring import saved_parameters
from support.drawings import Drawing
from support.layers import (
    ORIGIN,
    memory_layer,
    point_layer,
    read_raster,
    run,
    run_headless,
    save_layer,
    save_raster,
)
from support.saved_designs import assert_same_figures, editing, rectangle, save, scene

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture(scope="module")
def original(provider, tmp_path_factory):
    """Its inputs are deleted, as on another machine."""
    folder = tmp_path_factory.mktemp("original")
    result = save(folder / "design.gpkg", scene(folder / "inputs"))
    shutil.rmtree(folder / "inputs")
    return result


@pytest.fixture
def saved(original, tmp_path):
    return str(shutil.copy(original["DESIGN"], tmp_path / "вариант 1.gpkg"))


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")


def tables(path):
    package = ogr.Open(str(path))
    return [layer.GetName() for layer in package]


def test_it_is_a_geopackage_of_styled_layers_that_starts_with_the_cables(saved):
    assert tables(saved)[0] == "cables"
    assert {"sites", "trenches", "consumers", "input_obstacles_2"} < set(tables(saved))
    cables = QgsVectorLayer(f"{saved}|layername=cables")
    assert cables.renderer().type() == "RuleRenderer"
    listed = cables.editorWidgetSetup(cables.fields().indexOf("cable")).config()["map"]
    assert [name for each in listed[1:] for name in each] == ["Жила 16", "Жила 70", "Жила 185"]


def test_every_parameter_is_saved(saved):
    inputs = algorithm("designnetwork").parameterDefinitions()
    names = {each.name() for each in inputs if not each.isDestination()}
    assert set(read_design(Path(saved)).settings) == names


def test_unedited_it_gives_the_same_figures_and_names(original, saved):
    checked = run("checknetwork", SAVED=saved)
    assert_same_figures(original, checked)
    assert checked.log.warnings == []
    names = [sorted(row["name"] for row in each.rows("NODES")) for each in (original, checked)]
    assert names[0] == names[1]


def test_it_is_checked_from_the_command_line(original, saved, tmp_path):
    results = run_headless("checknetwork", SAVED=saved, DESIGN=saved)
    assert results["TOTAL_COST"] == pytest.approx(original["TOTAL_COST"])


def test_designing_again_gives_the_same_design_even_after_a_check(original, saved):
    run("checknetwork", SAVED=saved, DESIGN=saved)
    again = saved_parameters(read_design(Path(saved)), algorithm("designnetwork"))
    assert again["ENGINE"] == 3
    assert_same_figures(original, run("designnetwork", **again))


def test_a_given_parameter_overrides_the_saved_one_even_at_its_default(tmp_path):
    path = tmp_path / "a.gpkg"
    assert save(path, scene(tmp_path), MAX_DROP=0.01)["FAILED_LINES"] == 4
    assert run("checknetwork", SAVED=str(path))["FAILED_LINES"] == 4
    default = algorithm("checknetwork").parameterDefinition("MAX_DROP").defaultValue()
    relaxed = run("checknetwork", SAVED=str(path), MAX_DROP=default)
    assert not any("drop" in row["status"] for row in relaxed.rows("CABLES"))


def test_a_dialog_s_untouched_defaults_override_nothing(original, saved):
    form = {
        each.name(): each.defaultValueForGui()
        for each in algorithm("checknetwork").parameterDefinitions()
        if not each.isDestination()
    }
    assert_same_figures(original, run("checknetwork", **{**form, "SAVED": saved}))
    assert run("checknetwork", **{**form, "SAVED": saved, "MAX_DROP": 0.01})["FAILED_LINES"] == 4


def test_an_edit_is_checked_and_saved_over_the_same_file(saved):
    with editing(saved, "cables") as layer:
        heavy = max(layer.getFeatures(), key=lambda feature: feature["current_a"])
        layer.changeAttributeValue(heavy.id(), layer.fields().indexOf("cable"), "Жила 16")
    before = set(tables(saved))
    results = [run("checknetwork", SAVED=saved, DESIGN=saved) for _ in range(3)]
    for result in results:
        [failing] = [row for row in result.rows("CABLES") if row["status"] != "ok"]
        assert (failing["cable"], failing["title"]) == ("Жила 16", heavy["title"])
        assert len(failing) == len(results[0].rows("CABLES")[0])
    assert set(tables(saved)) - before == {"input_lines", "input_substations"}


def test_a_line_that_is_cut_off_stays_in_the_file_to_be_mended(original, saved):
    with editing(saved, "cables") as layer:
        feature = next(layer.getFeatures())
        moved = QgsGeometry(feature.geometry())
        moved.translate(0, 300)
        layer.changeGeometry(feature.id(), moved)
    assert len(run("checknetwork", SAVED=saved, DESIGN=saved).rows("UNREACHED")) == 1
    with editing(saved, "cables") as layer:
        [loose] = layer.getFeatures("status = 'unjoined'")
        assert loose["cable"] == feature["cable"]
        layer.changeGeometry(loose.id(), feature.geometry())
    assert_same_figures(original, run("checknetwork", SAVED=saved))


def test_a_failed_check_leaves_the_file_as_it_was(saved):
    before = Path(saved).read_bytes()
    with pytest.raises(QgsProcessingException, match="no field"):
        run("checknetwork", SAVED=saved, DESIGN=saved, LOAD="missing")
    assert Path(saved).read_bytes() == before


@pytest.mark.parametrize("turn", [0, 0.3])
def test_a_ready_surface_is_kept_even_if_it_is_turned(tmp_path, turn):
    prices = np.random.default_rng(1).uniform(900, 2000, (90, 90))
    cos, sin = np.cos(turn), np.sin(turn)
    corner = (ORIGIN[0] - 30, cos, sin, ORIGIN[1] + 60, sin, -cos)
    cost = save_raster(tmp_path / "cost.tif", prices, geotransform=corner)
    inputs = {"CONSUMERS": point_layer([(5, 5), (40, 30), (10, 35)]), "LOAD": "20", "COST": cost}
    made = save(tmp_path / "a.gpkg", inputs, MAX_SITE_COST=0)
    Path(cost).unlink()
    for _ in range(2):
        checked = run("checknetwork", SAVED=made["DESIGN"], DESIGN=made["DESIGN"])
        assert_same_figures(made, checked)


def test_work_with_no_crs_and_shapes_of_several_kinds_is_kept(tmp_path):
    shapes = ["POINT(5 5)", rectangle(40, 30, 46, 36), "POINT(10 45)"]
    mixed = str(tmp_path / "mixed.gpkg")
    package = ogr.GetDriverByName("GPKG").CreateDataSource(mixed)
    table = package.CreateLayer("boards", None, ogr.wkbUnknown)
    for shape in shapes:
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        table.CreateFeature(feature)
    del table, package
    made = save(tmp_path / "a.gpkg", {"CONSUMERS": mixed, "LOAD": "20"})
    assert len(made.rows("CABLES")) == 3
    assert_same_figures(made, run("checknetwork", SAVED=made["DESIGN"]))


def test_a_survey_keeps_the_names_that_its_rules_go_by(tmp_path):
    road = memory_layer("Polygon", [(rectangle(20, -30, 28, 70), {})], name="Дорога")
    rule = {"layer": "Дорога", "where": "", "width": "", "clearance": "", "cost": 9000}
    rules = memory_layer("None", [(None, {**rule, "kind": "road"})])
    consumers = point_layer([(5, 5), (45, 30), (5, 35)])
    inputs = {"CONSUMERS": consumers, "LOAD": "20", "LAYERS": [road], "RULES": rules}
    made = save(tmp_path / "a.gpkg", inputs)
    checked = run("checknetwork", SAVED=made["DESIGN"])
    assert_same_figures(made, checked)
    assert len(checked.rows("CROSSINGS")) == len(made.rows("CROSSINGS")) == 1


def test_a_cad_survey_is_read_the_same_way_again(tmp_path):
    plan = Drawing(insunits=4, unit=0.001).outline(layer="Здания").points([(20, 50)], "Деревья")
    plan.outline([(80, 0), (80, 100)], "Водопровод", close=False)
    consumers = point_layer([(10, 10), (90, 50), (50, 90)])
    inputs = {"CONSUMERS": consumers, "LOAD": "20", "LAYERS": [plan.save(tmp_path)]}
    made = save(tmp_path / "a.gpkg", inputs)
    for _ in range(2):
        checked = run("checknetwork", SAVED=made["DESIGN"], DESIGN=made["DESIGN"])
        assert_same_figures(made, checked)
        assert [row["kind"] for row in checked.rows("CROSSINGS")] == ["pipe"]
    again = saved_parameters(read_design(Path(made["DESIGN"])), algorithm("designnetwork"))
    surfaces = [read_raster(it["COST_SURFACE"])[0] for it in (made, run("designnetwork", **again))]
    assert np.array_equal(*surfaces)


def test_an_expression_that_reads_the_project_is_saved_by_its_values(project, tmp_path):
    project.addMapLayer(point_layer([(0, 0)], "growth"))
    made = save(tmp_path / "a.gpkg", scene(tmp_path), LOAD="kw * aggregate('growth', 'max', 1.5)")
    project.clear()
    assert_same_figures(made, run("checknetwork", SAVED=made["DESIGN"]))


def test_the_users_own_tables_stay_whatever_their_names(tmp_path):
    inputs = scene(tmp_path)
    path = Path(save_layer(point_layer([(1, 2)], note=["mine"]), tmp_path / "cables.gpkg"))
    made = save(path, inputs, FIXED_SITES=f"{path}|layername=cables", SITE_CLEARANCE=0)
    assert_same_figures(made, run("checknetwork", SAVED=str(path), DESIGN=str(path)))
    assert [f["note"] for f in QgsVectorLayer(f"{path}|layername=cables").getFeatures()] == ["mine"]
    assert "cables_3" not in tables(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE cableroute_design SET value = '99' WHERE key = 'format_version'", "newer.*Update"),
        ("DROP TABLE cableroute_settings", "damaged"),
        ("UPDATE cableroute_settings SET value = '[' WHERE name = 'LOAD'", "damaged"),
        ("DELETE FROM gpkg_contents WHERE table_name = 'sites'", "lost its table “sites”"),
        ("DELETE FROM gpkg_contents WHERE table_name = 'cableroute_design'", "not a saved design"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(saved, change, message):
    with closing(sqlite3.connect(saved, isolation_level=None)) as database:
        database.execute(change)
    with pytest.raises(QgsProcessingException, match=message):
        run("checknetwork", SAVED=saved)


def test_wrong_files_and_missing_layers_are_named(saved, tmp_path):
    (tmp_path / "text.gpkg").write_text("no database")
    (tmp_path / "cut.gpkg").write_bytes(Path(saved).read_bytes()[:20_000])
    for name, message in {"text": "not a saved", "cut": "damaged", "absent": "no file"}.items():
        with pytest.raises(QgsProcessingException, match=message):
            run("checknetwork", SAVED=str(tmp_path / f"{name}.gpkg"))
    with pytest.raises(QgsProcessingException, match=r"\(LINES\), or else .*\(SAVED\)"):
        run("checknetwork")
    with pytest.raises(QgsProcessingException, match=r"\.gpkg"):
        run("checknetwork", SAVED=saved, DESIGN=str(tmp_path / "a.shp"))
