"""Lists the plugin's algorithms and models in the Processing toolbox."""

from __future__ import annotations

from importlib import import_module

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.resources import RESOURCES

# Module and class. Imported on loading, so that the plugin survives a missing library.
_ALGORITHMS: list[tuple[str, str]] = [
    ("site_substation", "SiteSubstation"),
    ("trace_routes", "TraceRoutes"),
    ("share_trenches", "ShareTrenches"),
    ("size_cables", "SizeCables"),
    ("cost_surface", "CostSurface"),
    ("cost_surface_from_rules", "CostSurfaceFromRules"),
    ("cost_surface_from_osm", "CostSurfaceFromOsm"),
    ("cost_surface_from_image", "CostSurfaceFromImage"),
]


class CableRouteProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "cableroute"

    def name(self) -> str:
        return "Cable Route"

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "cableroute.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for module, name in _ALGORITHMS:
            self.addAlgorithm(getattr(import_module(f"..algorithms.{module}", __package__), name)())
