"""The tutorial's steps, by the desktop's own menus, dialogs and tools. See walk_tutorial."""

from __future__ import annotations

import json
import os
import sys
import traceback
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsPointXY, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QDockWidget,
    QLineEdit,
    QPushButton,
    QToolBar,
)
from qgis.utils import iface

FOLDER = Path(os.environ["TUTORIAL_FOLDER"])
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mDigitizeToolBar", "mPluginToolBar")
DRAG_M = 9
CONTEXT = QgsProcessingContext()


def pause(milliseconds: int = 300) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_for(condition: Callable[[], Any]) -> None:
    pause()
    while not condition():
        pause()


def picture(name: str, widget: Any = None) -> None:
    wait_for(lambda: not iface.mapCanvas().isDrawing())
    (widget or iface.mainWindow()).grab().save(str(FOLDER / f"{name}.png"))


def choose(name: str) -> None:
    iface.mainWindow().findChild(QAction, f"cableroute_{name}").trigger()
    pause()


def open_dialog() -> Any:
    [dialog] = [w for w in QApplication.allWidgets() if w.isVisible() and hasattr(w, "runButton")]
    return dialog


def run(dialog: Any, **files: str) -> dict[str, Any]:
    for name, file in files.items():
        dialog.mainWidget().wrappers[name].setParameterValue(str(FOLDER / file), CONTEXT)
    dialog.runButton().click()
    wait_for(dialog.runButton().isEnabled)
    if not dialog.wasExecuted() or not dialog.results():
        picture("failure", dialog)
        raise RuntimeError("The run failed: see failure.png")
    results = dict(dialog.results())
    dialog.window().close()
    return results


def click(point: QgsPointXY) -> None:
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(point)
    at, left = QPoint(round(pixel.x()), round(pixel.y())), Qt.MouseButton.LeftButton
    kinds, nothing = QEvent.Type, Qt.MouseButton.NoButton
    for kind, button, held in [
        *[(kinds.MouseMove, nothing, nothing)] * 2,
        (kinds.MouseButtonPress, left, left),
        (kinds.MouseButtonRelease, left, nothing),
    ]:
        event = QMouseEvent(kind, QPointF(at), button, held, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(canvas.viewport(), event)
        pause()


def drag_a_route(cables: QgsVectorLayer) -> dict[str, Any]:
    """Pull the bend that lies furthest from any other line's."""
    lines = {feature["mark"]: feature.geometry().asPolyline() for feature in cables.getFeatures()}
    bends = [(mark, point) for mark, line in lines.items() for point in line[1:-1]]
    vertices = [point for line in lines.values() for point in line]
    mark, bend = max(bends, key=lambda each: sorted(map(each[1].distance, vertices))[1])
    iface.actionVertexToolActiveLayer().trigger()
    click(bend)
    click(QgsPointXY(bend.x() + DRAG_M, bend.y() + DRAG_M))
    [after] = [feature for feature in cables.getFeatures() if feature["mark"] == mark]
    return {"before_m": after["length_m"], "after_m": after.geometry().length()}


def set_a_thin_cable(cables: QgsVectorLayer) -> str:
    heaviest = max(cables.getFeatures(), key=lambda feature: feature["current_a"])
    form = iface.getFeatureForm(cables, heaviest)
    form.show()
    listed = form.findChild(QComboBox, "cable")
    listed.setCurrentIndex(1)
    thin = str(listed.currentText())
    picture("form", form)
    form.accept()
    return thin


def open_file(path: Path) -> None:
    def answer() -> None:
        dialog = QApplication.activeModalWidget()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        buttons = dialog.findChild(QDialogButtonBox)
        buttons.button(QDialogButtonBox.StandardButton.Open).click()

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(1000, answer)
    choose("opendesign")


def tidy_window() -> None:
    window = iface.mainWindow()
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            window.removeToolBar(bar)
            if bar.objectName() in TOOLBARS:
                window.addToolBar(bar)
                bar.show()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.setGeometry(0, 0, 1440, 860)
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [380], Qt.Orientation.Horizontal)
    iface.messageBar().clearWidgets()


def show_map(name: str) -> None:
    """With the layers of the topmost group listed, and no other panel."""
    root = QgsProject.instance().layerTreeRoot()
    for node in [*root.findGroups(), *root.findLayers()]:
        is_open = node.isExpanded() and node.isVisible()
        node.setExpanded(True)
        node.setExpanded(is_open)
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    pause(1000)  # the canvas waits before it redraws at a new size
    picture(name)


def walk() -> dict[str, Any]:
    project = QgsProject.instance()
    tidy_window()
    choose("sample")
    choose("designnetwork")
    picture("dialog", open_dialog())
    designed = run(open_dialog(), DESIGN="sample.gpkg")
    iface.messageBar().clearWidgets()
    show_map("design")

    project.clear()
    open_file(FOLDER / "sample.gpkg")
    choose("checknetwork")
    unedited = run(open_dialog(), DESIGN="unedited.gpkg")

    project.clear()
    open_file(FOLDER / "sample.gpkg")
    cables = iface.activeLayer()
    iface.actionToggleEditing().trigger()
    dragged, thin = drag_a_route(cables), set_a_thin_cable(cables)
    iface.actionPan().trigger()
    edited = [feature["status"] for feature in cables.getFeatures()].count("edited")
    show_map("edited")

    iface.messageBar().currentItem().findChildren(QPushButton)[0].click()
    checked = run(open_dialog(), REPORT="checked.html")
    iface.messageBar().clearWidgets()
    show_map("checked")
    labels = iface.mapCanvas().labelingResults().allLabels()
    [shown] = [
        n.layer()
        for n in project.layerTreeRoot().findLayers()
        if n.isVisible() and n.name() == cables.name()
    ]
    lines = [
        {key: feature[key] for key in ("mark", "cable", "status", "length_m")}
        for feature in shown.getFeatures()
    ]

    choose("comparedesigns")
    run(open_dialog(), REPORT="comparison.html", TABLE="comparison.csv")
    choose("designinsteps")
    [model] = [w for w in QApplication.topLevelWidgets() if w.isVisible() and hasattr(w, "model")]
    model.findChild(QAction, "mActionZoomToItems").trigger()
    picture("model", model)
    return {
        "costs": [each["TOTAL_COST"] for each in (designed, unedited, checked)],
        "failed": [each["FAILED_LINES"] for each in (designed, unedited, checked)],
        "dragged": dragged,
        "thin": thin,
        "edited": edited,
        "lines": lines,
        "labels": [label.labelText for label in labels],
    }


def finish(outcome: dict[str, Any]) -> None:
    (FOLDER / "outcome.json").write_text(json.dumps(outcome, ensure_ascii=False), "utf-8")
    # QGIS would ask about the unsaved edits.
    os._exit(0)


def fail(*error: Any) -> None:
    """For an error in the plugin too, where QGIS would show a dialog and wait."""
    QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / "error.png"))
    finish({"error": "".join(traceback.format_exception(*error))})


sys.excepthook = fail
QTimer.singleShot(500, lambda: finish(walk()))
