"""The plugin's menu and toolbar buttons."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRectangle,
    QgsSettings,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QFileDialog, QMessageBox, QPushButton

from ..core.errors import CableRouteError
from ..core.i18n import tr
from ..core.resources import RESOURCES
from ..processing_provider.model import editable_model
from .sample import add_sample, sample_extension, sample_extent, sample_parameters

_TITLE = "Cable Route"
_LAST_FOLDER = "cableroute/design_folder"


class Menu:
    """The plugin's actions in the desktop. `problem` says why no algorithm can run, if so."""

    def __init__(self, iface: Any, problem: str) -> None:
        self._iface, self._problem = iface, problem
        self._windows: list[Any] = []
        self._notice: Any = None
        self._actions = [
            self._add("designnetwork", tr("Design a network…"), self.design),
            self._add("designfromosm", tr("Draft from OpenStreetMap…"), self.design_from_map),
            self._add("opendesign", tr("Open a design…"), self.choose_design),
            self._add("checknetwork", tr("Check the design…"), self.check),
            self._add("extendnetwork", tr("Extend or amend a network…"), self.extend),
            self._add("connectionmap", tr("Map the cost of connecting…"), self.map_connections),
            self._add("comparedesigns", tr("Compare designs…"), self.compare),
            self._add("sample", tr("Load the sample district"), self.load_sample),
            self._add("designinsteps", tr("Open the model…"), self.open_model),
        ]
        self._on_toolbar = [self._actions[0], self._actions[2]]
        for action in self._on_toolbar:
            iface.addToolBarIcon(action)
        self.panel: Any = None
        if not problem:
            from .panel import DesignPanel

            self.panel = DesignPanel(iface, self.open_design)
            iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
            self.panel.hide()
            self.panel.refresh()
        else:
            self._notify(
                problem.splitlines()[0],
                Qgis.MessageLevel.Warning,
                {tr("What to do"): self._can_run},
            )

    def remove(self) -> None:
        """Take the actions away, and close our windows."""
        # A window would outlive the provider of its algorithm.
        for window in self._windows:
            if not sip.isdeleted(window):
                _frame_of(window).close()
        self._drop_notice()
        if self.panel is not None:
            self.panel.remove()
        for action in self._on_toolbar:
            self._iface.removeToolBarIcon(action)
        for action in self._actions:
            self._iface.removePluginMenu(_TITLE, action)
            action.setParent(None)
            action.deleteLater()

    def load_sample(self) -> None:
        """Add the sample district to the project."""
        add_sample(QgsProject.instance())
        self._zoom(partial(sample_extent, QgsProject.instance()))
        self._notify(
            tr("The sample is loaded as temporary layers, which you may edit."),
            Qgis.MessageLevel.Info,
            {tr("Design a network…"): self.design},
        )

    def design(self) -> None:
        """Open designnetwork for the sample, or else for the design that is shown."""
        if parameters := sample_parameters(QgsProject.instance()):
            self._open("designnetwork", parameters)
        else:
            self._guarded(partial(self._open_filled, "designnetwork"))

    def design_from_map(self) -> None:
        """Open designfromosm."""
        self._open("designfromosm", {})

    def check(self) -> None:
        """Open checknetwork, filled in from the design that is shown."""
        self._guarded(partial(self._open_filled, "checknetwork"))

    def extend(self) -> None:
        """Open extendnetwork for the sample's built network or the design, whichever is shown."""
        self._open_on_network("extendnetwork")

    def map_connections(self) -> None:
        """Open connectionmap, for the same."""
        self._open_on_network("connectionmap")

    def _open_on_network(self, name: str) -> None:
        project = QgsProject.instance()
        sample = sample_extension(project)
        if sample and project.layerTreeRoot().findLayer(sample["LINES"]).isVisible():
            self._open(name, sample)
        else:
            self._guarded(partial(self._open_filled, name))

    def compare(self) -> None:
        """Open comparedesigns with the files of the loaded designs."""

        def open_dialog(designs: Any) -> None:
            self._open("comparedesigns", {"DESIGNS": designs.design_files(QgsProject.instance())})

        self._guarded(open_dialog)

    def choose_design(self) -> None:
        """Ask for a design file, and load it."""
        if not self._can_run():
            return
        folder = QgsSettings().value(_LAST_FOLDER, "")
        file, _ = QFileDialog.getOpenFileName(
            self._iface.mainWindow(), tr("Open a design"), folder, "GeoPackage (*.gpkg)"
        )
        if file:
            QgsSettings().setValue(_LAST_FOLDER, str(Path(file).parent))
            self.open_design(Path(file))

    def open_design(self, path: Path) -> None:
        """Load a design file, ready to be edited."""
        self._guarded(partial(self._open_design, path))

    def _open_design(self, path: Path, designs: Any) -> None:
        project = QgsProject.instance()
        cables = designs.add_design(project, path)
        self._iface.setActiveLayer(cables)
        self._zoom(partial(designs.design_extent, project, cables))
        self._drop_notice()
        self.panel.refresh()

    def open_model(self) -> None:
        """Open an editable copy of the model of the single steps."""
        if self._can_run():
            from processing.modeler.ModelerDialog import ModelerDialog

            model = editable_model()
            model.setDesignerParameterValues(sample_parameters(QgsProject.instance()))
            window = ModelerDialog.create(model)
            # Newer releases have no signal for a saved model.
            getattr(window, "update_model", window.destroyed).connect(_refresh_users_models)
            self._show(window, 0.95)

    def _add(self, icon: str, text: str, slot: Callable[[], Any]) -> QAction:
        action = QAction(
            QIcon(str(RESOURCES / "icons" / f"{icon}.svg")), text, self._iface.mainWindow()
        )
        # By this name QGIS keeps a user's shortcut.
        action.setObjectName(f"cableroute_{icon}")
        action.triggered.connect(lambda: slot())
        self._iface.addPluginToMenu(_TITLE, action)
        return action

    def _can_run(self) -> bool:
        """Whether algorithms can run. Where they cannot, it tells the user why."""
        from qgis.utils import isPluginLoaded

        problem = self._problem
        if not problem and not isPluginLoaded("processing"):
            problem = tr("Enable the plugin “Processing” in the Plugin Manager first.")
        if problem:
            self._warn(problem)
        return not problem

    def _warn(self, problem: str) -> None:
        text = html.escape(problem).replace("\n", "<br>")
        QMessageBox.warning(self._iface.mainWindow(), _TITLE, f"<p>{text}</p>")

    def _guarded(self, action: Callable[[Any], None]) -> None:
        """Gives `action` the module of designs, which loads only where algorithms can run."""
        if self._can_run():
            from . import designs

            try:
                action(designs)
            except (CableRouteError, OSError) as error:
                self._warn(str(error))

    def _open_filled(self, name: str, designs: Any) -> None:
        project = QgsProject.instance()
        group = designs.current_design(project, self._iface.activeLayer())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")
        self._open(name, designs.dialog_parameters(project, group, algorithm) if group else {})

    def _open(self, name: str, parameters: dict[str, Any]) -> None:
        if self._can_run():
            import processing

            self._drop_notice()
            self._show(processing.createAlgorithmDialog(f"cableroute:{name}", parameters), 0.68)

    def _zoom(self, extent: Callable[[QgsCoordinateReferenceSystem], QgsRectangle]) -> None:
        canvas = self._iface.mapCanvas()

        def zoom() -> None:
            canvas.setExtent(extent(canvas.mapSettings().destinationCrs()))
            canvas.refresh()

        # After QGIS's own zoom to a project's first layers, which it has just queued.
        QTimer.singleShot(0, zoom)

    def _show(self, window: Any, share: float) -> None:
        """No smaller than a share of the main window, since QGIS's first sizes clip our texts."""
        self._windows = [each for each in self._windows if not sip.isdeleted(each)] + [window]
        window.show()
        frame = _frame_of(window)
        frame.show()
        if frame.isWindow():
            frame.resize(frame.size().expandedTo(self._iface.mainWindow().size() * share))

    def _notify(self, text: str, level: Any, offers: Mapping[str, Callable[[], Any]]) -> None:
        self._drop_notice()
        bar = self._iface.messageBar()
        self._notice = bar.createMessage(html.escape(text))
        for offer, slot in offers.items():
            button = QPushButton(offer)
            button.clicked.connect(lambda _, slot=slot: slot())
            self._notice.layout().addWidget(button)
        bar.pushWidget(self._notice, level, 0)

    def _drop_notice(self) -> None:
        if self._notice is not None and not sip.isdeleted(self._notice):
            self._iface.messageBar().popWidget(self._notice)
        self._notice = None


def _frame_of(widget: Any) -> Any:
    """The window or dock that holds a widget. From QGIS 4.2 an algorithm's dialog is in one."""
    while not widget.isWindow() and not isinstance(widget, QDockWidget):
        widget = widget.parentWidget()
    return widget


def _refresh_users_models() -> None:
    if provider := QgsApplication.processingRegistry().providerById("model"):
        provider.refreshAlgorithms()
