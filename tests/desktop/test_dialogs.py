"""The grouped dialogs, and an office's standard in them and in scripts."""

import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QFileDialog

from cableroute.algorithms.adapters.saved.file import read_design
from cableroute.algorithms.adapters.settings.setting import Subject
from cableroute.algorithms.base import CableRouteAlgorithm
from support.layers import memory_layer, point_layer, run, run_headless, save_layer
from support.saved_designs import CATALOGUE

HEAD = "CABLEROUTE_STANDARD = 1\n"


@pytest.fixture
def open_dialog(provider, project, monkeypatch):
    # The tests' stand-in for the desktop lacks much that a dialog asks of it.
    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)
    opened = []

    def open_dialog(name, **parameters):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"cableroute:{name}")
        opened.append(algorithm.createCustomParametersWidget(None))
        opened[-1].setParameters(parameters)
        return opened[-1]

    yield open_dialog
    for dialog in opened:
        sip.delete(dialog)
    QgsSettings().remove("cableroute")


@pytest.fixture
def block(provider, tmp_path):
    boards = save_layer(point_layer([(5, 5), (60, 30)]), tmp_path / "boards.gpkg")
    return {"CONSUMERS": boards, "LOAD": "20", "CELL_SIZE": 2, "DESIGN": str(tmp_path / "a.gpkg")}


def standard(folder, text):
    (folder / "office.txt").write_text(text, "utf-8")
    return str(folder / "office.txt")


def save_standard(dialog, path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "exec", lambda _: True)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(path)])
    dialog.save_button.click()
    return path.read_text("utf-8")


def stored(result, *names):
    settings = read_design(Path(result["DESIGN"])).settings
    return [settings[name].value for name in names]


def test_no_first_page_has_more_than_twelve_inputs(provider):
    ours = [each for each in provider.algorithms() if isinstance(each, CableRouteAlgorithm)]
    assert max(len(each.FIRST_PAGE.split()) for each in ours) == 12


def test_the_rest_is_in_collapsed_groups_that_count_their_changes(open_dialog, block):
    dialog = open_dialog("designnetwork", **block, SLACK=3, VOLTAGE=400)
    panel = dialog.mainWidget()
    dialog.show()
    rows = {name: each.wrappedWidget() for name, each in panel.wrappers.items()}
    shown = [name for name, widget in rows.items() if widget.isVisibleTo(panel)]
    assert shown[12:] == ["DESIGN", "REPORT", "DRAWINGS"]
    assert all(group.isCollapsed() for group in dialog.groups.values())
    assert dialog.groups[Subject.CABLES].title() == "Cables ● changed: 2"
    assert dialog.groups[Subject.PRICES].title() == "Prices"
    for group in dialog.groups.values():
        group.setCollapsed(False)
    assert all(widget.isVisibleTo(panel) for widget in rows.values())
    assert dialog.createProcessingParameters()["VOLTAGE"] == 400


def test_a_qgis_with_another_dialog_shows_its_own(provider, monkeypatch):
    monkeypatch.delitem(sys.modules, "cableroute.gui.dialog", raising=False)
    monkeypatch.setitem(sys.modules, "processing.gui.AlgorithmDialog", None)
    assert provider.algorithm("designnetwork").createCustomParametersWidget(None) is None


@pytest.mark.slow
def test_a_dialogs_standard_gives_qgis_process_the_same_design(
    open_dialog, block, tmp_path, monkeypatch
):
    (catalogue := tmp_path / "завод.csv").write_bytes(CATALOGUE.encode("cp1251"))
    office = {"CATALOGUE": str(catalogue), "MAX_DROP": 1.5, "AUTHOR": "Автор # 1"}
    dialog = open_dialog("designnetwork", **block, **office, TITLE="One job")
    by_dialog = run("designnetwork", **dialog.createProcessingParameters())
    text = save_standard(dialog, tmp_path / "office.txt", monkeypatch)
    assert "MAX_DROP = 1.5\n" in text and "| Жила 70;70;" in text and "One job" not in text
    catalogue.unlink()
    report = tmp_path / "report.html"
    made = run_headless("designnetwork", **block, STANDARD=tmp_path / "office.txt", REPORT=report)
    assert made["TOTAL_COST"] == pytest.approx(by_dialog["TOTAL_COST"])
    assert stored(made, "AUTHOR") == ["Автор # 1"]
    assert all(word in report.read_text("utf-8") for word in (">office.txt<", "Жила"))


def test_the_default_fills_in_new_dialogs_and_a_changed_value_wins(
    open_dialog, block, project, tmp_path, monkeypatch
):
    columns = ("name", "section_mm2", "r_ohm_km", "x_ohm_km", "ampacity_a", "price_per_m")
    row = dict(zip(columns, ("Own", 25, 1.285, 0.08, 100, 300)), material="Al")
    catalogue = project.addMapLayer(memory_layer("None", [(None, row)]))
    first = open_dialog("checknetwork", MAX_DROP=3, SLACK=4, CATALOGUE=catalogue.id())
    assert "| Own,25,1.2850,0.08," in save_standard(first, tmp_path / "office.txt", monkeypatch)
    first.default_box.click()
    # 5 is the plugin's default, and here the user's choice.
    form = open_dialog("designnetwork", **block, MAX_DROP=5).createProcessingParameters()
    assert form["SLACK"] == 4
    made = run("designnetwork", **form)
    assert stored(made, "MAX_DROP", "SLACK") == [5, 4]
    assert {each["cable"] for each in made.rows("CABLES")} == {"Own"}
    cleared = open_dialog("designnetwork", **block, STANDARD=None).createProcessingParameters()
    assert (cleared["SLACK"], cleared["STANDARD"]) == (2, None)


def test_a_parameter_wins_over_the_standard_and_that_over_a_saved_design(block, tmp_path):
    saved = run("designnetwork", **block, MAX_DROP=7, SLACK=1, VOLTAGE=400)["DESIGN"]
    office = standard(tmp_path, HEAD + "MAX_DROP = 4\nSLACK = 3\nCABINET_WAYS = 6\n")
    checked = run("checknetwork", SAVED=saved, STANDARD=office, SLACK=2, DESIGN=saved)
    assert stored(checked, "MAX_DROP", "SLACK", "VOLTAGE") == [4, 2, 400]
    run("checknetwork", SAVED=saved, MAX_DROP=6, DESIGN=saved)
    again = run("checknetwork", SAVED=saved, DESIGN=saved)
    assert stored(again, "MAX_DROP") == [6]
    assert "office.txt" in Path(again["REPORT"]).read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("MAX_DROP = 4", "is not a standard"),
        ("CABLEROUTE_STANDARD = 2", "update the plugin"),
        (HEAD + "MAX_DORP = 4", "MAX_DORP"),
        (HEAD + "MAX_DROP = 4,5", "MAX_DROP = 4,5"),
        (HEAD + "MAX_DROP = -1", "MAX_DROP = -1"),
        (HEAD + "CABLE_TYPE = 99", "CABLE_TYPE = 99"),
        (HEAD + "SLACK = 1\nSLACK = 2", "SLACK = 2"),
        (HEAD + "| a row", "a row"),
        (HEAD + 'REPORT = "report.html"', "REPORT"),
        (HEAD + 'CATALOGUE = "other.csv"', "could read other files"),
        (HEAD + 'NOTES = "other.txt"', "could read other files"),
        (HEAD + "STREET_COST = \"env('PRICE')\"", "could read other files"),
        (
            HEAD + "RULES = \"r.csv\"\n| layer;where;width;clearance;cost\n| a;env('X');;;1",
            "could read other files",
        ),
    ],
)
def test_a_standard_is_only_data_and_its_faults_are_named(block, tmp_path, text, said):
    with pytest.raises(Exception, match=said):
        run("designnetwork", **block, STANDARD=standard(tmp_path, text))
