"""Lists the plugin's algorithms and models in the Processing toolbox."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from ..core.dependencies import install_advice, missing_packages, outdated_packages
from ..core.i18n import tr
from ..core.resources import RESOURCES
from .model import ShippedModel

# Module and class. Imported on loading, so that the plugin survives a missing library.
_ALGORITHMS: list[tuple[str, str]] = [
    ("design_from_osm", "DesignFromOsm"),
    ("design_network", "DesignNetwork"),
    ("check_network", "CheckNetwork"),
    ("extend_network", "ExtendNetwork"),
    ("connection_map", "ConnectionMap"),
    ("consumers_from_buildings", "ConsumersFromBuildings"),
    ("compare_designs", "CompareDesigns"),
    ("site_substation", "SiteSubstation"),
    ("trace_routes", "TraceRoutes"),
    ("plan_district", "PlanDistrict"),
    ("share_trenches", "ShareTrenches"),
    ("size_cables", "SizeCables"),
    ("export_dxf", "ExportDxf"),
    ("cost_surface", "CostSurface"),
    ("cost_surface_from_rules", "CostSurfaceFromRules"),
    ("cost_surface_from_osm", "CostSurfaceFromOsm"),
    ("cost_surface_from_image", "CostSurfaceFromImage"),
]


class CableRouteProvider(QgsProcessingProvider):
    """The plugin's algorithms and its model, or their stand-ins while a package is missing."""

    def __init__(self) -> None:
        super().__init__()
        self._problem = ""

    def id(self) -> str:
        return "cableroute"

    def name(self) -> str:
        return "Cable Route"

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "cableroute.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def warningMessage(self) -> str:
        """Why nothing can run, and the remedy; empty where all is well."""
        return self._problem

    def make_dialog(self, algorithm: QgsProcessingAlgorithm, parent: Any) -> Any:
        """An algorithm's grouped dialog; None on a QGIS whose own dialog it cannot build on."""
        try:
            from ..gui.dialog import GroupedDialog

            # A dialog takes its algorithm over, and on a failure Processing still needs this one.
            return GroupedDialog(algorithm.create(), parent)
        except (ImportError, AttributeError, TypeError) as error:
            QgsMessageLog.logMessage(repr(error), self.name(), Qgis.MessageLevel.Info)
            return None

    def loadAlgorithms(self) -> None:
        classes, self._problem = _import_algorithms()
        if self._problem:
            for _, name in _ALGORITHMS:
                self.addAlgorithm(UnavailableAlgorithm(name.lower(), self._problem))
            self.addAlgorithm(UnavailableAlgorithm(ShippedModel.ID, self._problem))
            return
        for algorithm in classes:
            self.addAlgorithm(algorithm())
        # A model finds its steps in the registry, so it joins on the refresh after registering.
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.addAlgorithm(ShippedModel())


class UnavailableAlgorithm(QgsProcessingAlgorithm):
    """Stands in for an algorithm while a package is missing, and says what to do when run."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__()
        self._name, self._problem = name, problem

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return tr("{algorithm} (needs Python packages)", algorithm=self._name)

    def shortHelpString(self) -> str:
        return self._problem

    def createInstance(self) -> UnavailableAlgorithm:
        return UnavailableAlgorithm(self._name, self._problem)

    def initAlgorithm(self, config: Any = None) -> None:
        """The real parameters cannot be imported."""

    def canExecute(self) -> tuple[bool, str]:
        return False, self._problem

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._problem)


def _import_algorithms() -> tuple[list[type], str]:
    """The classes, or else a message for the user."""
    if missing := missing_packages():
        problem = tr(
            "Cable Route needs Python packages that are not installed: {packages}.",
            packages=", ".join(missing),
        )
        return [], f"{problem}\n{install_advice(missing)}"
    try:
        if problem := outdated_packages():
            return [], problem
        from ..algorithms.adapters.layers.rasteriser import fill_with_gdal
        from ..core.surface.filling import lend_rasteriser

        lend_rasteriser(fill_with_gdal)
        return [
            getattr(import_module(f"..algorithms.{module}", __package__), name)
            for module, name in _ALGORITHMS
        ], ""
    # A package built for another numpy raises either.
    except (ImportError, ValueError) as error:
        return [], tr(
            "Cable Route cannot load a Python module: {reason}\n"
            "See “Problems” in docs/guides/install.md in the plugin's folder.",
            reason=error,
        )
