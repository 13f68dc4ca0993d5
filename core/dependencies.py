"""Which packages are absent, and how to install them. Needs only the standard library."""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Sequence

from .i18n import tr

REQUIRED = ("numpy", "scipy", "shapely", "rasterio")


def is_installed(module: str) -> bool:
    """Whether a module can be found, without the time that importing it takes."""
    try:
        return importlib.util.find_spec(module) is not None
    except (ImportError, ValueError):
        return False


def missing_packages() -> list[str]:
    """The required packages that are absent. The engines are not among them: either will do."""
    return [package for package in REQUIRED if not is_installed(package)]


def install_advice(packages: Sequence[str]) -> str:
    """How to install packages, given by their pip names, for QGIS on this platform."""
    if sys.platform == "win32":
        advice = tr(
            "Open the OSGeo4W Shell from the Start menu and run: {command}",
            command=_pip_command("python", packages),
        )
    elif sys.platform == "darwin":
        advice = tr(
            "In Terminal, run with the Python inside your QGIS application: {command}",
            command=_pip_command("/Applications/QGIS.app/Contents/MacOS/bin/python3", packages),
        )
        if "scikit-fmm" in packages:
            advice += "\n" + tr(
                "scikit-fmm has no ready package for macOS and needs a compiler; numba does not."
            )
    else:
        advice = tr(
            "On Debian or Ubuntu run: {command}\nOn other systems use the package manager.",
            command="sudo apt install " + " ".join(f"python3-{name}" for name in packages),
        )
    return advice + "\n" + tr("Then restart QGIS. See docs/install.md for details.")


def _pip_command(python: str, packages: Sequence[str]) -> str:
    """Holds numpy at QGIS's version, because another one breaks QGIS's compiled packages."""
    from importlib import metadata

    try:
        pin = [] if "numpy" in packages else [f"numpy=={metadata.version('numpy')}"]
    except metadata.PackageNotFoundError:
        pin = []
    return " ".join([python, "-m pip install --user", *packages, *pin])
