"""What users stored with earlier releases opens whole. tests/stored/README.md has the origins."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from cableroute.algorithms.adapters.saved.file import FORMAT_VERSION
from cableroute.gui.designs import add_design, dialog_parameters, loaded_designs
from support.layers import Log, read_raster, run
from support.package import ROOT

pytestmark = pytest.mark.usefixtures("provider")
STORED = ROOT / "tests" / "stored"


@pytest.fixture
def old(tmp_path):
    """Copies of the first release's files, by name."""
    folder = shutil.copytree(STORED / "release_1", tmp_path / "old")
    return {path.name: str(path) for path in folder.iterdir()}


def values(path, field):
    return [feature[field] for feature in QgsVectorLayer(path).getFeatures()]


def assert_same_surface(first, second):
    (one, place), (other, other_place) = read_raster(first), read_raster(second)
    assert place == pytest.approx(other_place)
    assert len(np.unique(one)) > 2
    assert np.array_equal(one, other)


def test_an_old_survey_table_paints_the_same_surface(old):
    layers = [old[f"{name}.geojson"] for name in ("buildings", "roads", "water")]
    result = run("costsurfacefromrules", LAYERS=layers, RULES=old["utility_survey.csv"])
    assert_same_surface(old["survey.tif"], result["OUTPUT"])


def test_an_old_table_for_the_map_paints_the_same_surface(old):
    result = run("costsurfacefromosm", OSM=old["block.osm"], RULES=old["osm.csv"])
    assert_same_surface(old["map.tif"], result["OUTPUT"])


def test_an_old_design_is_checked_with_its_catalogue_at_its_old_cost(old):
    result = run(
        "checknetwork",
        LINES=old["cables.gpkg"],
        SUBSTATIONS=old["sites.shp"],
        CONSUMERS=old["consumers.geojson"],
        LOAD="kw",
        COST=old["survey.tif"],
        CATALOGUE=old["cu_xlpe_iec.csv"],
    )
    rows = sorted(result.rows("CABLES"), key=lambda row: row["name"])
    assert [row["cable"] for row in rows] == values(old["cables.gpkg"], "cable")
    assert [row["drop_pct"] for row in rows] == pytest.approx(
        values(old["cables.gpkg"], "drop_pct"), abs=0.01
    )
    # As that release reported it.
    assert result["TOTAL_COST"] == pytest.approx(3_356_795.48)


def test_old_layers_go_on_to_sizing_and_to_cad(old):
    sized = run("sizecables", ROUTES=old["cables.gpkg"], LOAD="kw").rows("CABLES")
    assert [row["status"] for row in sized] == ["ok"] * 3
    layers = {"SITES": old["sites.shp"], "TRENCHES": old["trenches.geojson"]}
    drawing = Path(run("exportdxf", CABLES=old["cables.gpkg"], **layers)["OUTPUT"])
    assert "Дом 3" in drawing.read_text("cp1251")


def test_a_rerun_replaces_an_old_result_and_its_style(old):
    files = {"CABLES": old["cables.gpkg"], "SITES": old["sites.shp"]}
    result = run("designnetwork", CONSUMERS=old["consumers.geojson"], LOAD="kw", **files)
    assert {name: result[name] for name in files} == files
    package = ogr.Open(old["cables.gpkg"])
    assert [layer.GetName() for layer in package] == ["cables", "layer_styles"]
    assert values(old["cables.gpkg"], "kind") == ["radial"] * 3
    assert not any("keeps the style" in line for line in result.log.lines)


def test_the_old_model_runs(old):
    import processing

    model, context = QgsProcessingModelAlgorithm(), QgsProcessingContext()
    assert model.fromFile(old["design_in_steps.model3"])
    assert model.validate() == (True, [])
    outputs = {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}
    inputs = {"CONSUMERS": old["consumers.geojson"], "STREETS": old["roads.geojson"], "LOAD": "kw"}
    inputs["OBSTACLES"] = [old["buildings.geojson"], old["water.geojson"]]
    results = processing.run(model, {**inputs, **outputs}, feedback=Log(), context=context)
    cables = results["sizing:CABLES"]
    cables = (
        QgsProcessingUtils.mapLayerFromString(cables, context) if type(cables) is str else cables
    )
    assert [feature["status"] for feature in cables.getFeatures()] == ["ok"] * 3


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_design_of_each_format_is_opened_checked_designed_again_and_compared(
    project, tmp_path, version
):
    path = shutil.copy(STORED / f"design_{version}" / "design.gpkg", tmp_path)
    cables = add_design(project, Path(path))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    checked = run("checknetwork", SAVED=path, DESIGN=str(tmp_path / "new.gpkg"))
    for field in ("cable", "length_m", "current_a", "cable_cost"):
        before = sorted(feature[field] for feature in cables.getFeatures())
        after = sorted(row[field] for row in checked.rows("CABLES"))
        assert after == (before if field == "cable" else pytest.approx(before))
    designer = QgsApplication.processingRegistry().algorithmById("cableroute:designnetwork")
    again = dialog_parameters(project, loaded_designs(project)[0], designer)
    assert {row["cable"][:4] for row in run("designnetwork", **again).rows("CABLES")} == {"Жила"}
    page = Path(run("comparedesigns", DESIGNS=[path, checked["DESIGN"]])["REPORT"])
    assert "The settings are the same." in page.read_text("utf-8")
