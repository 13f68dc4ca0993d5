"""Hooks the plugin into QGIS, on the desktop and headless."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .core.i18n import set_language
from .processing_provider.provider import CableRouteProvider


class CableRoutePlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: CableRouteProvider | None = None
        set_language(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = CableRouteProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
