"""The plugin's menu and toolbar button."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMessageBox, QPushButton

from ..core.i18n import tr
from ..core.resources import RESOURCES
from ..processing_provider.model import editable_model
from .sample import add_sample, sample_extent, sample_parameters

_TITLE = "Cable Route"


class Menu:
    """`problem` says why no algorithm can run; it is empty where all is well."""

    def __init__(self, iface: Any, problem: str) -> None:
        self._iface, self._problem = iface, problem
        self._windows: list[Any] = []
        self._notice: Any = None
        self._actions = [
            self._add("designnetwork", tr("Design a network…"), self.open_design),
            self._add("sample", tr("Load the sample district"), self.load_sample),
            self._add("designinsteps", tr("Open the model…"), self.open_model),
        ]
        iface.addToolBarIcon(self._actions[0])
        if problem:
            self._notify(
                problem.splitlines()[0], Qgis.MessageLevel.Warning, tr("What to do"), self._can_run
            )

    def remove(self) -> None:
        # A window would outlive the provider of its algorithm.
        for window in self._windows:
            if not sip.isdeleted(window):
                window.close()
        self._drop_notice()
        self._iface.removeToolBarIcon(self._actions[0])
        for action in self._actions:
            self._iface.removePluginMenu(_TITLE, action)
            action.setParent(None)
            action.deleteLater()

    def load_sample(self) -> None:
        project, canvas = QgsProject.instance(), self._iface.mapCanvas()
        add_sample(project)

        def zoom() -> None:
            canvas.setExtent(sample_extent(project, canvas.mapSettings().destinationCrs()))
            canvas.refresh()

        # After QGIS's own zoom to a project's first layers, which it has just queued.
        QTimer.singleShot(0, zoom)
        self._notify(
            tr("The sample is loaded as temporary layers, which you may edit."),
            Qgis.MessageLevel.Info,
            tr("Design a network…"),
            self.open_design,
        )

    def open_design(self) -> None:
        if self._can_run():
            import processing

            self._drop_notice()
            parameters = sample_parameters(QgsProject.instance())
            self._show(
                processing.createAlgorithmDialog("cableroute:designnetwork", parameters), 0.68
            )

    def open_model(self) -> None:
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
        """Tells the user where not."""
        from qgis.utils import isPluginLoaded

        problem = self._problem
        if not problem and not isPluginLoaded("processing"):
            problem = tr("Enable the plugin “Processing” in the Plugin Manager first.")
        if problem:
            text = html.escape(problem).replace("\n", "<br>")
            QMessageBox.warning(self._iface.mainWindow(), _TITLE, f"<p>{text}</p>")
        return not problem

    def _show(self, window: Any, share: float) -> None:
        """No smaller than a share of the main window, since QGIS's first sizes clip our texts."""
        self._windows = [each for each in self._windows if not sip.isdeleted(each)] + [window]
        window.show()
        window.resize(window.size().expandedTo(self._iface.mainWindow().size() * share))

    def _notify(self, text: str, level: Any, offer: str, slot: Callable[[], Any]) -> None:
        self._drop_notice()
        bar = self._iface.messageBar()
        self._notice = bar.createMessage(html.escape(text))
        button = QPushButton(offer)
        button.clicked.connect(lambda: slot())
        self._notice.layout().addWidget(button)
        bar.pushWidget(self._notice, level, 0)

    def _drop_notice(self) -> None:
        if self._notice is not None and not sip.isdeleted(self._notice):
            self._iface.messageBar().popWidget(self._notice)
        self._notice = None


def _refresh_users_models() -> None:
    if provider := QgsApplication.processingRegistry().providerById("model"):
        provider.refreshAlgorithms()
