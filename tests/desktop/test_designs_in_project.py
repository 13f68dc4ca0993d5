"""A design is opened into the project, and its dialogs are filled in from what is loaded."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsGeometry

from cableroute.algorithms.adapters.outputs.project import results_in
from cableroute.gui.designs import add_design, current_design, design_files, dialog_parameters
from support.dialogs import load_as_a_dialog_does
from support.drawings import Drawing
from support.layers import point_layer, run
from support.osm_files import OsmFile
from support.saved_designs import assert_same_figures, save, scene

pytestmark = pytest.mark.usefixtures("provider")


def filled_in(project, name, active=None):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")
    return dialog_parameters(project, current_design(project, active), algorithm)


def shown(project):
    return [node.name() for node in project.layerTreeRoot().children() if node.isVisible()]


def test_an_opened_design_is_checked_with_its_unsaved_edits_and_changed_settings(project, tmp_path):
    made = save(
        tmp_path / "block.gpkg", scene(tmp_path), MAX_DROP=0.01, FIXED_SITES=point_layer([(60, 34)])
    )
    for _ in range(2):
        cables = add_design(project, Path(made["DESIGN"]))
    assert [node.name() for node in project.layerTreeRoot().children()] == [
        "block",
        "block: inputs",
    ]
    form = filled_in(project, "checknetwork")
    assert project.mapLayer(form["OBSTACLES"][1]).name() == "trees"
    assert form["DESIGN"] == str(tmp_path / "block_2.gpkg")
    assert_same_figures(made, run("checknetwork", **{**form, "DESIGN": None}))
    assert cables.startEditing() and cables.deleteFeature(1)
    # 5 is the default, which here is the user's choice.
    group = load_as_a_dialog_does(project, "checknetwork", {**form, "MAX_DROP": 5})
    assert shown(project) == ["Network design", "block: inputs"]
    assert [f["status"] for f in results_in(group)["CABLES"].getFeatures()] == ["ok"] * 3
    assert design_files(project) == [made["DESIGN"], form["DESIGN"]]
    assert filled_in(project, "checknetwork", cables)["DESIGN"] == str(tmp_path / "block_3.gpkg")


@pytest.mark.parametrize("file", [None, "TEMPORARY_OUTPUT"])
def test_a_fresh_design_is_checked_with_the_layers_that_it_was_made_from(project, file):
    consumers = project.addMapLayer(point_layer([(5, 5), (40, 30)], kw=[10, 20]))
    inputs = {"CONSUMERS": consumers.id(), "LOAD": "kw", "MAX_DROP": 2, "DESIGN": file}
    results = results_in(load_as_a_dialog_does(project, "designnetwork", inputs))
    form = filled_in(project, "checknetwork")
    assert {name: form[name] for name in ("LINES", "CONSUMERS", "LOAD", "MAX_DROP")} == {
        "LINES": results["CABLES"].id(),
        "CONSUMERS": consumers.id(),
        "LOAD": "kw",
        "MAX_DROP": 2,
    }
    assert "DESIGN" not in form
    assert run("checknetwork", **form)["FAILED_LINES"] == 0


def test_saving_a_check_over_an_open_design_refreshes_it(project, tmp_path):
    cables = add_design(project, Path(save(tmp_path / "a.gpkg", scene(tmp_path))["DESIGN"]))
    line = QgsGeometry(cables.getFeature(1).geometry())
    line.insertVertex(line.vertexAt(0).x() + 3, line.vertexAt(0).y() - 20, 1)
    assert cables.startEditing() and cables.changeGeometry(1, line) and cables.commitChanges()
    assert cables.getFeature(1)["status"] == "edited"
    form = filled_in(project, "checknetwork")
    load_as_a_dialog_does(project, "checknetwork", {**form, "DESIGN": form["SAVED"]})
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert cables.getFeature(1)["status"] == "ok"
    assert project.layerTreeRoot().findLayer(cables).parent().name() == "a"
    assert cables.getFeature(1)["length_m"] == pytest.approx(line.length())


def test_a_drawing_is_shown_whole_and_given_whole_to_the_check(project, tmp_path):
    plan = Drawing().outline(layer="Здания").points([(20, 50)], "Деревья")
    inputs = {"CONSUMERS": point_layer([(10, 10), (90, 50)]), "LAYERS": [plan.save(tmp_path)]}
    made = save(tmp_path / "a.gpkg", inputs, LOAD="20")
    add_design(project, Path(made["DESIGN"]))
    # Its two layers as the rules read them, and the whole as the sheets print it.
    assert sorted(layer.featureCount() for layer in project.mapLayersByName("plan")) == [1, 1, 2]
    assert_same_figures(made, run("checknetwork", **filled_in(project, "checknetwork")))


def test_a_design_from_a_map_needs_the_map_no_more_and_keeps_its_credit(project, tmp_path):
    town = OsmFile(tmp_path)
    town.way((-20, 40), (140, 40), highway="residential")
    town.box(10, 60, 70, 74, building="apartments", building__levels="5")
    town.box(80, 5, 92, 17, building="house")
    made = save(tmp_path / "a.gpkg", {"OSM": town.save([(-20, -20), (140, 110)])}, "designfromosm")
    town.path.unlink()
    moved = shutil.move(made["DESIGN"], tmp_path / "b.gpkg")
    for _ in range(2):
        checked = run("checknetwork", SAVED=str(moved), DESIGN=str(moved))
        assert_same_figures(made, checked)
        assert "© OpenStreetMap" in Path(checked["REPORT"]).read_text("utf-8")
    add_design(project, moved)
    assert project.mapLayersByName("Streets and other lines")
    again = run("designnetwork", **filled_in(project, "designnetwork"))
    assert_same_figures(made, again)
    assert "© OpenStreetMap" in Path(again["REPORT"]).read_text("utf-8")
