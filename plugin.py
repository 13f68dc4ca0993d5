"""Hooks the plugin into QGIS, on the desktop and headless. Needs no package but QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsSettings

from .core.i18n import set_language
from .processing_provider.provider import CableRouteProvider


class CableRoutePlugin:
    """What QGIS loads: the Processing provider, and on the desktop the menu."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: CableRouteProvider | None = None
        self._menu: Any = None
        # The desktop records its language on starting, be it the system's, the user's choice or
        # that of --lang. Headless, that record may be stale.
        recorded = QgsSettings().value("locale/userLocale", "") if iface is not None else ""
        set_language(str(recorded or QgsApplication.locale()))

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = CableRouteProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        from .gui.menu import Menu

        self.initProcessing()
        if self._provider is not None and self._menu is None:
            self._menu = Menu(self._iface, self._provider.warningMessage())

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
            self._menu = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
