"""Stands in for an algorithm while a package is missing, so that running it says what to do."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException

from ..core.i18n import tr


class Unavailable(QgsProcessingAlgorithm):
    def __init__(self, name: str, problem: str) -> None:
        super().__init__()
        self._name, self._problem = name, problem

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return tr("{algorithm} (needs Python packages)", algorithm=self._name)

    def shortHelpString(self) -> str:
        return self._problem

    def createInstance(self) -> Unavailable:
        return Unavailable(self._name, self._problem)

    def initAlgorithm(self, config: Any = None) -> None:
        """The real parameters cannot be imported."""

    def canExecute(self) -> tuple[bool, str]:
        return False, self._problem

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._problem)
