"""The tutorial's steps, by clicks on the desktop's own widgets. See walk_tutorial.

Each step is a generator that yields milliseconds to wait, so that it goes on under a modal dialog.
"""

from __future__ import annotations

import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsPointXY, QgsProcessingContext, QgsProject, QgsVector
from qgis.gui import QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QKeyEvent, QMouseEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QDockWidget,
    QFileDialog,
    QLineEdit,
    QToolBar,
    QTreeView,
)
from qgis.utils import iface

Step = Generator[int, None, Any]

FOLDER = Path(os.environ["TUTORIAL_FOLDER"])
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mDigitizeToolBar", "mPluginToolBar")
PATIENCE_S = 120
CONTEXT = QgsProcessingContext()
BUTTON = QDialogButtonBox.StandardButton
# As make_sample.py lays the sample out: its origin, its turn, and the axis of its street of houses.
ORIGIN, TURN_RADIANS, LANE_X = QgsPointXY(500_000, 6_100_000), 0.139626, 356
WINDOW, CANVAS = iface.mainWindow(), iface.mapCanvas()
PANEL = WINDOW.findChild(QDockWidget, "cableroute_panel")
clicks: list[Any] = []
warnings: list[str] = []


def in_sample(x: float, y: float) -> QgsPointXY:
    return ORIGIN + QgsVector(x, y).rotateBy(TURN_RADIANS)


def wait_for(condition: Callable[[], Any]) -> Step:
    yield 50
    limit = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        if time.monotonic() > limit:
            raise TimeoutError("See error.png")
        yield 50
    return found


def shown(is_wanted: Callable[[Any], bool]) -> Step:
    def find() -> Any:
        return next((w for w in QApplication.allWidgets() if w.isVisible() and is_wanted(w)), None)

    return (yield from wait_for(find))


def picture(name: str, widget: Any = None) -> Step:
    root = QgsProject.instance().layerTreeRoot()
    for node in [*root.findGroups(), *root.findLayers()]:
        is_open = node.isExpanded() and node.isVisible()
        node.setExpanded(True)
        node.setExpanded(is_open)
    iface.messageBar().clearWidgets()
    yield 1000  # the canvas waits before it redraws
    yield from wait_for(lambda: not CANVAS.isDrawing())
    (widget or WINDOW).grab().save(str(FOLDER / f"{name}.png"))


def click(widget: Any, at: QPoint | None = None) -> Step:
    if not (widget.isVisible() and widget.isEnabled()):
        raise RuntimeError(f"{widget} cannot be clicked")
    clicks.append(widget)
    at, kinds = at or widget.rect().center(), QEvent.Type
    left, nothing = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    for kind, button, held in [
        (kinds.MouseMove, nothing, nothing),
        (kinds.MouseButtonPress, left, left),
        (kinds.MouseButtonRelease, left, nothing),
    ]:
        event = QMouseEvent(kind, QPointF(at), button, held, Qt.KeyboardModifier.NoModifier)
        QApplication.postEvent(widget, event)
    yield 200


def click_map(point: QgsPointXY) -> Step:
    pixel = CANVAS.getCoordinateTransform().transform(point)
    yield from click(CANVAS.viewport(), QPoint(round(pixel.x()), round(pixel.y())))


def type_in(widget: Any, text: str) -> None:
    event = QKeyEvent(QEvent.Type.KeyPress, 0, Qt.KeyboardModifier.NoModifier, text)
    QApplication.sendEvent(widget, event)


def press(button: str) -> Step:
    """A button of the panel, and the run that it may start."""
    yield from click(PANEL.buttons[button])
    yield from wait_for(lambda: PANEL.run is None)
    if "color" in PANEL.note.text():
        raise RuntimeError(PANEL.note.text())


def action(name: str) -> QAction:
    return WINDOW.findChild(QAction, f"cableroute_{name}")


def run_dialog(name: str, **files: str) -> Step:
    action(name).trigger()
    dialog = yield from shown(lambda widget: hasattr(widget, "runButton"))
    if name == "designnetwork":
        dialog.window().resize(980, 880)
        yield from picture("dialog", dialog)
    for output, file in files.items():
        dialog.mainWidget().wrappers[output].setParameterValue(str(FOLDER / file), CONTEXT)
    yield from click(dialog.runButton())
    yield from wait_for(dialog.runButton().isEnabled)
    if not dialog.wasExecuted() or not dialog.results():
        raise RuntimeError("The run failed: see error.png")
    dialog.window().close()
    iface.messageBar().clearWidgets()


def open_design(name: str) -> Step:
    yield from click(iface.pluginToolBar().widgetForAction(action("opendesign")))
    dialog = yield from shown(lambda widget: isinstance(widget, QFileDialog))
    dialog.setDirectory(str(FOLDER))
    dialog.setViewMode(QFileDialog.ViewMode.Detail)
    files = dialog.findChild(QTreeView, "treeView")
    yield 500
    row = files.model().index(str(FOLDER / name))
    yield from click(files.viewport(), files.visualRect(row).center())
    yield from click(dialog.findChild(QDialogButtonBox).button(BUTTON.Open))
    yield from wait_for(lambda: PANEL.draft and PANEL.draft.file.name == name)
    yield 1000


def add_house(place: QgsPointXY, number: int) -> Step:
    yield from press("add")
    yield from click_map(place)
    form = yield from shown(lambda widget: widget.inherits("QgsAttributeDialog"))
    word = next(PANEL.draft.terminals()["CONSUMERS"].getFeatures())["name"].split()[0]
    for field, text in {"name": f"{word} {number}", "load_kw": "15"}.items():
        yield from click(box := form.findChild(QLineEdit, field))
        type_in(box, text)
    form.resize(760, form.height())
    yield from picture("form", form)
    yield from click(form.findChild(QDialogButtonBox).button(BUTTON.Ok))


def state() -> dict[str, Any]:
    """What the user sees of the design, and how many clicks it took since the last such look."""
    count = len(clicks)
    clicks.clear()
    fields = ("mark", "to_name", "cable", "status", "length_m")
    [site] = PANEL.draft.terminals()["SITES"].getFeatures()
    return {
        "clicks": count,
        "verdict": PANEL.outcome.verdict.text(),
        "is_saved": PANEL.draft.is_saved,
        "site": list(site.geometry().asPoint()),
        "lines": [
            {it: str(line[it]) for it in fields} for line in PANEL.draft.cables.getFeatures()
        ],
    }


def connect_a_house() -> Step:
    yield from open_design("sample.gpkg")
    yield from add_house(in_sample(LANE_X - 20, 238), 30)
    yield from press("extend")
    yield from press("sheets")
    yield from press("save")
    yield from picture("connected")
    return state()


def issue_a_revision() -> Step:
    yield from open_design("sample.gpkg")
    [site] = (it.geometry().asPoint() for it in PANEL.draft.terminals()["SITES"].getFeatures())
    yield from press("move")
    yield from click_map(site)
    yield from click_map(site + QgsVector(-8, 0).rotateBy(TURN_RADIANS))

    trunks = [each for each in PANEL.draft.cables.getFeatures() if each["kind"] == "trunk"]
    middles = [(it, it.geometry().interpolate(it["length_m"] / 2).asPoint()) for it in trunks]
    places = [(it, at, (at - ORIGIN).rotateBy(-TURN_RADIANS)) for it, at in middles]
    in_lane = [each for each in places if abs(each[2].x() - LANE_X) < 9]
    trunk, middle, at = max(in_lane, key=lambda each: each[0]["length_m"])
    via = in_sample(LANE_X + (5 if at.x() < LANE_X else -5), at.y())
    yield from press("reroute")
    yield from click_map(middle)
    yield from click_map(via)

    yield from add_house(in_sample(LANE_X + 20, 238), 31)
    yield from picture("edited")
    yield from press("extend")
    yield from click(PANEL.revision, QPoint(PANEL.revision.width() - 6, 5))
    yield from press("sheets")
    yield from press("save")
    yield from picture("revised")
    [after] = (it for it in PANEL.draft.cables.getFeatures() if it["mark"] == trunk["mark"])
    away = [it.geometry().closestSegmentWithContext(via)[0] ** 0.5 for it in (trunk, after)]
    return {**state(), "from_via_m": away}


def check_a_thin_cable() -> Step:
    cables = PANEL.draft.cables
    cables.startEditing()
    form = iface.getFeatureForm(cables, max(cables.getFeatures(), key=lambda it: it["current_a"]))
    form.show()
    form.findChild(QComboBox, "cable").setCurrentIndex(1)
    yield from click(form.findChild(QDialogButtonBox).button(BUTTON.Ok))
    yield from picture("unchecked")
    started = time.process_time()
    yield from press("check")
    yield from wait_for(lambda: not CANVAS.isDrawing())
    seconds, findings = time.process_time() - started, PANEL.outcome.findings
    first = findings.topLevelItem(0).child(0)
    yield from click(findings.viewport(), findings.visualItemRect(first).center())
    yield 1500  # the line flashes
    yield from picture("checked")
    labels = [label.labelText for label in CANVAS.labelingResults().allLabels()]
    return {**state(), "processor_s": seconds, "finding": first.text(0), "labels": labels}


def save_as(name: str) -> Step:
    yield from click(PANEL.buttons["save_as"])
    dialog = yield from shown(lambda widget: isinstance(widget, QFileDialog))
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(FOLDER / name))
    yield from click(dialog.findChild(QDialogButtonBox).button(BUTTON.Save))
    yield from wait_for(lambda: PANEL.draft.is_saved)


def note_warning(widget: Any) -> None:
    """With no system tray, QGIS tells in the message bar of every task that ends."""
    item = sip.cast(widget, QgsMessageBarItem)
    if item.level() in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical):
        warnings.append(item.text())


def tidy_window() -> None:
    for bar in WINDOW.findChildren(QToolBar):
        if bar.parent() is WINDOW:
            WINDOW.removeToolBar(bar)
            if bar.objectName() in TOOLBARS:
                WINDOW.addToolBar(bar)
                bar.show()
    layers = WINDOW.findChild(QDockWidget, "Layers")
    for dock in WINDOW.findChildren(QDockWidget):
        dock.setVisible(dock is layers or (dock is PANEL and PANEL.isVisible()))
    WINDOW.setGeometry(0, 0, 1600, 900)
    WINDOW.resizeDocks([layers], [290], Qt.Orientation.Horizontal)
    iface.messageBar().clearWidgets()


def walk() -> Step:
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    project, outcome = QgsProject.instance(), {}
    tidy_window()
    action("sample").trigger()
    yield from run_dialog("designnetwork", DESIGN="sample.gpkg")
    tidy_window()
    yield from picture("design")

    iface.messageBar().widgetAdded.connect(note_warning)
    project.clear()
    yield from open_design("sample.gpkg")
    outcome["designed"] = state()
    for name, journey in {"connected": connect_a_house, "revised": issue_a_revision}.items():
        project.clear()
        outcome[name] = yield from journey()
    outcome["checked"] = yield from check_a_thin_cable()
    outcome["warnings"] = list(warnings)

    yield from save_as("thin.gpkg")
    yield from open_design("sample.gpkg")
    yield from run_dialog("comparedesigns", REPORT="comparison.html", TABLE="comparison.csv")
    action("designinsteps").trigger()
    model = yield from shown(lambda widget: widget.isWindow() and hasattr(widget, "model"))
    model.findChild(QAction, "mActionZoomToItems").trigger()
    yield from picture("model", model)
    finish(outcome)


def finish(outcome: dict[str, Any]) -> None:
    (FOLDER / "outcome.json").write_text(json.dumps(outcome, ensure_ascii=False), "utf-8")
    # QGIS would ask about the unsaved project.
    os._exit(0)


def fail(*error: Any) -> None:
    """For an error in the plugin too, where QGIS would show a dialog and wait."""
    QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / "error.png"))
    finish({"error": "".join(traceback.format_exception(*error))})


def go_on(steps: Step) -> None:
    QTimer.singleShot(next(steps), lambda: go_on(steps))


sys.excepthook = fail
QTimer.singleShot(500, lambda: go_on(walk()))
