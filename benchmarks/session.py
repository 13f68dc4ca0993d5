"""Starts QGIS with the plugin, and lends the tests' helpers. Import it before those."""

import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.package import register_package

register_package()
_alive: list[Any] = []


def start_qgis() -> None:
    from qgis.core import QgsApplication

    _alive.append(QgsApplication([], False))
    QgsApplication.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    from cableroute.processing_provider.provider import CableRouteProvider

    Processing.initialize()
    _alive.append(CableRouteProvider())
    QgsApplication.processingRegistry().addProvider(_alive[-1])
