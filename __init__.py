"""Cable Route: substation sites, cable routes and sections for urban 0.4 kV networks."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    # Imported here, so that tools can open this file whatever the checkout's folder is called.
    from .plugin import CableRoutePlugin

    return CableRoutePlugin(iface)
