"""The panel: its verdict, its runs on a draft, and when the design's file changes."""

import gc
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsField, QgsGeometry, QgsPointXY, QgsVectorLayerUtils
from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, Qt, QVariant
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from cableroute.algorithms.adapters.layers import databases
from cableroute.algorithms.adapters.outputs.project import results_in
from cableroute.algorithms.adapters.saved.file import read_design
from cableroute.core.network.model import State
from cableroute.gui.designs import add_design
from cableroute.gui.panel import DesignPanel
from support.desktop import Desktop
from support.dialogs import load_as_a_dialog_does
from support.layers import ORIGIN, memory_layer, point_layer, vertices
from support.osm_files import OsmFile
from support.saved_designs import editing, save, scene

PASSES = "The design passes every check"


@pytest.fixture(scope="module")
def made(provider, tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    site = point_layer([(60, 34)])
    return save(folder / "block.gpkg", scene(folder), FIXED_SITES=site, SITE_DISTANCE=0)["DESIGN"]


@pytest.fixture
def file(made, tmp_path):
    return Path(shutil.copy(made, tmp_path))


@pytest.fixture
def answers(monkeypatch):
    """What the user will say to questions; by default, no."""
    waiting = []
    monkeypatch.setattr(
        QMessageBox, "question", lambda *_: waiting.pop() if waiting else QMessageBox.No
    )
    return waiting


@pytest.fixture
def desktop(provider, project):
    return Desktop()


@pytest.fixture
def empty_panel(desktop, project, answers):
    panel = DesignPanel(desktop, lambda path: add_design(project, path))
    yield panel
    panel.remove()


@pytest.fixture
def panel(empty_panel, desktop, project, file):
    cables = add_design(project, file)
    desktop.canvas.setDestinationCrs(cables.crs())
    desktop.canvas.setExtent(cables.extent())
    empty_panel.refresh()
    return empty_panel


def press(panel, button, meanwhile=lambda: None):
    panel.refresh()
    gc.collect()  # or the task may free earlier tests' Qt objects, from the wrong thread
    panel.buttons[button].click()
    meanwhile()
    while panel.run is not None:
        QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def at(x, y):
    return QgsPointXY(ORIGIN[0] + x, ORIGIN[1] + y)


def click(canvas, *points):
    for point in points:
        event = QgsMapMouseEvent(canvas, QEvent.Type.MouseButtonRelease, QPoint(), Qt.LeftButton)
        event.setMapPoint(point)
        canvas.mapTool().canvasReleaseEvent(event)


def thin_the_heaviest(cables):
    heaviest = max(cables.getFeatures(), key=lambda each: each["current_a"])
    cables.startEditing()
    for field, value in {"cable": "Жила 16", "parallel": 1}.items():
        cables.changeAttributeValue(heaviest.id(), cables.fields().indexOf(field), value)
    return heaviest


def add_consumer(panel, x, y, **values):
    layer = panel.draft.terminals()["CONSUMERS"]
    layer.startEditing()
    values = {layer.fields().indexOf(name): value for name, value in values.items()}
    point = QgsGeometry.fromPointXY(at(x, y))
    assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, point, values))


def figures(path):
    return read_design(path).snapshot().figures


def test_a_check_updates_the_same_layers_and_the_file_waits_to_be_saved(
    panel, desktop, project, file
):
    cables, before = panel.draft.cables, databases.last_changes(file)
    assert PASSES in panel.outcome.verdict.text() and project.snappingConfig().enabled()
    assert "taken as balanced" in panel.outcome.verdict.text()
    heaviest = thin_the_heaviest(cables)
    panel.refresh()
    assert "Edited since" in panel.outcome.verdict.text()

    ids = set(project.mapLayers())
    press(panel, "check")
    assert "does not pass" in panel.outcome.verdict.text() and panel.windowTitle().endswith("*")
    assert set(project.mapLayers()) <= ids and cables.isEditable() and not cables.isModified()
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert cables.attributeAlias(cables.fields().indexOf("cable")) == "Cable"
    finding = panel.outcome.findings.topLevelItem(0).child(0)
    assert finding.text(0).startswith(f"{heaviest['mark']}: heating")
    panel.outcome.findings.itemClicked.emit(finding, 0)
    assert desktop.canvas.center().distance(heaviest.geometry().boundingBox().center()) < 0.1
    assert databases.last_changes(file) == before and figures(file)["failed_lines"] == 0

    press(panel, "save")
    assert figures(file)["failed_lines"] == 1 and str(file) in cables.source()
    assert "does not pass" in panel.outcome.verdict.text() and panel.draft.is_saved


def test_undoing_a_run_gives_back_the_edits_that_it_started_from(panel):
    cables = panel.draft.cables
    add_consumer(panel, 40, 60, kw=5, title="new")
    press(panel, "extend")
    assert cables.featureCount() == 5 and "OPTIONS" in results_in(panel.draft.group)
    press(panel, "undo")
    assert cables.featureCount() == 4 and "OPTIONS" not in results_in(panel.draft.group)
    assert panel.draft.terminals()["CONSUMERS"].featureCount() == 5
    assert "Edited since" in panel.outcome.verdict.text()
    assert not panel.buttons["undo"].isEnabled()


def test_a_run_that_is_cancelled_fails_or_is_overtaken_changes_nothing(panel, file):
    cables = panel.draft.cables
    press(panel, "check", meanwhile=panel.buttons["cancel"].click)
    assert "Cancelled" in panel.note.text()
    press(panel, "check", meanwhile=lambda: thin_the_heaviest(cables))
    assert "edited during the run" in panel.note.text()
    add_consumer(panel, 40, 60, title="no load")
    press(panel, "extend")
    assert "LOAD" in panel.note.text()
    assert panel.draft.shown == file and len(panel.draft.edited_layers()) == 2


def test_a_moved_substation_takes_its_lines_along_and_a_line_goes_by_its_point(panel, desktop):
    cables, canvas = panel.draft.cables, desktop.canvas
    marks = sorted(each["mark"] for each in cables.getFeatures())
    press(panel, "move")
    click(canvas, at(60, 34), at(64, 30))
    starts = [vertices(each.geometry())[0].tolist() for each in cables.getFeatures()]
    assert starts == [pytest.approx([64, 30])] * 4
    desktop.activeLayer().undoStack().undo()
    assert vertices(cables.getFeature(1).geometry())[0] == pytest.approx([60, 34])
    desktop.activeLayer().undoStack().redo()
    press(panel, "extend")

    press(panel, "reroute")
    click(canvas, at(12, 55), at(30, 62))
    press(panel, "extend")
    via = QgsGeometry.fromPointXY(at(30, 62))
    assert min(each.geometry().distance(via) for each in cables.getFeatures()) < 2
    assert sorted(each["mark"] for each in cables.getFeatures()) == marks
    assert panel.draft.via == []


def test_the_users_new_fields_and_own_tables_outlast_a_run_and_saving(panel, file):
    with databases.connect(file) as database:
        database.execute("CREATE TABLE mine AS SELECT 7 AS x")
    cables = panel.draft.cables
    assert cables.startEditing() and cables.addAttribute(QgsField("owner", QVariant.String))
    assert cables.changeAttributeValue(2, cables.fields().indexOf("owner"), "city")
    assert cables.deleteFeature(1)
    press(panel, "check")
    assert panel.outcome.findings.topLevelItem(0).text(0) == "Consumers not connected: 1"
    press(panel, "save")
    with databases.connect(file) as database:
        assert database.execute("SELECT x FROM mine").fetchall() == [(7,)]
        assert database.execute("SELECT count(*), max(owner) FROM cables").fetchone() == (3, "city")


def test_a_file_that_changed_meanwhile_is_not_saved_over(panel, file, monkeypatch):
    press(panel, "check")
    with editing(file, "cables") as theirs:
        theirs.deleteFeature(1)
    other = file.with_name("other.gpkg")
    monkeypatch.setattr(QFileDialog, "exec", lambda _: True)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(other)])
    press(panel, "save")
    assert read_design(file).edited_tables() == ["cables"]
    assert read_design(other).edited_tables() == [] and panel.draft.group.name() == "other"


def test_a_project_names_the_users_file_and_closing_it_offers_to_save(
    panel, project, file, answers
):
    thin_the_heaviest(panel.draft.cables)
    press(panel, "check")
    assert project.write(str(file.with_suffix(".qgs")))
    answers.append(QMessageBox.Yes)
    project.clear()
    assert figures(file)["failed_lines"] == 1
    assert project.read(str(file.with_suffix(".qgs")))
    panel.refresh()
    assert panel.draft.shown == file and len(panel.draft.layers()) == len(project.mapLayers())


@pytest.mark.slow
def test_a_revision_is_printed_beside_the_file(panel, file):
    panel.revision.setValue(1)
    press(panel, "sheets")
    press(panel, "dxf")
    folder = file.with_name("block-documents")
    assert sorted(each.name for each in folder.iterdir()) == [
        f"block-rev1.{suffix}" for suffix in ("dxf", "html", "pdf", "xlsx")
    ]
    assert read_design(panel.draft.shown).settings["REVISION"].value == 1


def test_a_dialogs_result_is_judged_and_opens_with_no_crs(empty_panel, project):
    rows = [("POINT(5 5)", {}), ("POINT(40 30)", {})]
    consumers = project.addMapLayer(memory_layer("Point", rows, crs=None, origin=(0, 0)))
    load_as_a_dialog_does(
        project,
        "designnetwork",
        {"CONSUMERS": consumers.id(), "LOAD": "10", "DESIGN": "TEMPORARY_OUTPUT"},
    )
    empty_panel.refresh()
    assert PASSES in empty_panel.outcome.verdict.text() and empty_panel.draft is None
    press(empty_panel, "open")
    press(empty_panel, "check")
    assert empty_panel.draft.can_undo and empty_panel.draft.needs_a_name
    assert not any(layer.crs().isValid() for layer in project.mapLayers().values())


def test_a_run_from_a_map_shows_its_buildings_and_streets(empty_panel, project, tmp_path):
    town = OsmFile(tmp_path)
    town.way((-20, 40), (90, 40), highway="residential")
    town.box(10, 55, 40, 69, building="apartments", building__levels="5")
    inputs = {"OSM": town.save([(-20, 0), (90, 100)]), "DESIGN": "TEMPORARY_OUTPUT"}
    load_as_a_dialog_does(project, "designfromosm", inputs)
    empty_panel.refresh()
    _, ground = project.layerTreeRoot().children()
    assert {"Buildings", "Streets and other lines"} <= {each.name() for each in ground.children()}


def test_forms_have_russian_labels_lists_and_locked_results(russian, panel):
    layers = {**results_in(panel.draft.group), **panel.draft.terminals()}
    for output in ("CABLES", "SITES", "NODES", "SUPPLY", "TRENCHES", "CROSSINGS", "PROBLEMS"):
        unlabelled = {each.name() for each in layers[output].fields() if not each.alias()}
        assert unlabelled <= {"fid", "kw", "title"}, output

    def is_locked(output, field):
        return layers[output].editFormConfig().readOnly(layers[output].fields().indexOf(field))

    assert is_locked("CABLES", "loss_kw") and is_locked("SITES", "peak_kw")
    assert not is_locked("SITES", "trafo_kva") and not is_locked("CONSUMERS", "kw")
    states = layers["SITES"].fields().field("state").editorWidgetSetup().config()["map"]
    assert [word for each in states[1:] for word in each.values()] == [it.value for it in State]
