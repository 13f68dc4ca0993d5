"""A rerun in the desktop refreshes the layers that are loaded."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsPointXY, QgsProcessingException, QgsProject, QgsVectorLayer

from support.dialogs import load_as_a_dialog_does
from support.layers import ORIGIN, point_layer, run, save_layer, save_raster

pytestmark = pytest.mark.usefixtures("provider")


def scene(folder, count):
    points = [(5 + 8 * n, 5 + 3 * n) for n in range(count)]
    columns = {f"note{count}": ["x"] * count}
    return {
        "COST": save_raster(folder / f"cost{count}.tif", np.full((60, 20 * count), 100 * count)),
        "CONSUMERS": save_layer(point_layer(points, **columns), folder / f"in{count}.gpkg"),
        "LOAD": "10",
    }


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_loaded_results_are_refreshed_and_not_loaded_twice(project, tmp_path, suffix):
    files = {
        "CABLES": str(tmp_path / f"cables{suffix}"),
        "COST_SURFACE": str(tmp_path / "prices.tif"),
        "REPORT": None,
    }
    load_as_a_dialog_does(project, "designnetwork", {**scene(tmp_path, 2), **files})
    [cables], [prices] = map(project.mapLayersByName, ("Cables", "Cost surface"))
    assert len(list(cables.getFeatures())) == 2
    group = load_as_a_dialog_does(project, "designnetwork", {**scene(tmp_path, 4), **files})
    assert project.mapLayersByName("Cables") == [cables]
    assert [feature["note4"] for feature in cables.getFeatures()] == ["x"] * 4
    assert cables.featureCount() == 4
    assert prices.width() == 80
    assert prices.dataProvider().sample(QgsPointXY(ORIGIN[0] + 70, ORIGIN[1] + 5), 1)[0] == 400
    assert group.findLayer(cables).isVisible()


def test_a_new_table_loads_from_a_geopackage_that_is_open(project, tmp_path):
    inputs = scene(tmp_path, 3)
    package = Path(inputs["CONSUMERS"]).rename(tmp_path / "project.gpkg")
    consumers = project.addMapLayer(QgsVectorLayer(f"{package}|layername=in3", "in"))
    assert consumers.startEditing()
    files = {"CABLES": str(package), "CONSUMERS": consumers.id(), "REPORT": None}
    load_as_a_dialog_does(project, "designnetwork", {**inputs, **files})
    assert len(list(project.mapLayersByName("Cables")[0].getFeatures())) == 3
    assert consumers.deleteFeature(1) and consumers.commitChanges()
    assert QgsVectorLayer(consumers.source()).featureCount() == 2


def test_results_that_join_a_loaded_geopackage_are_loaded_too(project, tmp_path):
    path = str(tmp_path / "plan.gpkg")
    inputs = {**scene(tmp_path, 2), "REPORT": None}
    load_as_a_dialog_does(project, "designnetwork", {**inputs, "CABLES": path})
    shared = dict.fromkeys(("CABLES", "SITES", "CUMULATIVE", "COST_SURFACE"), path)
    group = load_as_a_dialog_does(project, "designnetwork", {**inputs, **shared})
    layers = [node.layer() for node in group.findLayers() if path in node.layer().source()]
    assert [layer.name() for layer in layers if layer.isValid()] == [
        "Substations",
        "Cables",
        "Cumulative geodesic raster",
        "Cost surface",
    ]


def test_a_layer_that_is_being_edited_is_not_replaced(project, tmp_path):
    parameters = {**scene(tmp_path, 2), "CABLES": str(tmp_path / "cables.gpkg")}
    run("designnetwork", **parameters)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(parameters["CABLES"], "Mine"))
    assert layer.startEditing()
    with pytest.raises(QgsProcessingException, match="“Mine”, which is being edited"):
        run("designnetwork", **parameters)
