"""Runs an algorithm in the background, with no dialog."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip


class BackgroundRun(QgsProcessingFeedback):
    """One run as a task of QGIS, with its progress, warnings and errors."""

    def __init__(
        self, name: str, parameters: dict[str, Any], ended: Callable[[bool], None]
    ) -> None:
        """`ended` is told whether the run succeeded."""
        super().__init__()
        self.warnings: list[str] = []
        self.errors: list[str] = []
        # The task keeps neither of these alive.
        self._parameters, self._context = parameters, QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self._ended = ended
        algorithm = QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self)
        self._task.executed.connect(self._end)
        QgsApplication.taskManager().addTask(self._task)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)

    def abandon(self) -> None:
        """Cancel the run, wait for it to stop, and tell nobody."""
        if not sip.isdeleted(self._task):
            self._task.executed.disconnect(self._end)
            self._task.cancel()
            self._task.waitForFinished(0)

    def _end(self, succeeded: bool) -> None:
        self._context.temporaryLayerStore().removeAllMapLayers()
        self._ended(succeeded and not self.isCanceled())
