"""Which packages are absent or too old, and the remedy. Needs only the standard library."""

from __future__ import annotations

import importlib.util
import platform
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from .i18n import tr

REQUIRED = ("numpy", "scipy", "shapely")
# docs/guides/install.md states these, and `make test-oldest` runs on them.
LEAST_VERSIONS = {"Python": "3.9", "numpy": "1.20", "scipy": "1.5", "shapely": "1.7"}


def is_installed(module: str) -> bool:
    """Whether a module can be found, without the time that importing it takes."""
    try:
        return importlib.util.find_spec(module) is not None
    except (ImportError, ValueError):
        return False


def missing_packages() -> list[str]:
    """The required packages that are absent."""
    return [package for package in REQUIRED if not is_installed(package)]


def outdated_packages() -> str:
    """A message that names what is older than the plugin needs; empty where nothing is."""
    found = {name: importlib.import_module(name).__version__ for name in REQUIRED}
    found["Python"] = platform.python_version()
    old = [
        name for name, least in LEAST_VERSIONS.items() if _release(found[name]) < _release(least)
    ]
    if not old:
        return ""
    return tr(
        "Cable Route needs at least {needed}, and this QGIS has {found}.\n"
        "Install a newer QGIS. On Linux these come with the system, so upgrade that.",
        needed=", ".join(f"{name} {LEAST_VERSIONS[name]}" for name in old),
        found=", ".join(f"{name} {found[name]}" for name in old),
    )


def install_advice(packages: Sequence[str]) -> str:
    """How to install packages, given by their pip names, for QGIS on this platform."""
    if sys.platform == "win32":
        advice = tr(
            "Open the OSGeo4W Shell from the Start menu and run: {command}",
            command=_pip_command("python", packages),
        )
    elif sys.platform == "darwin":
        advice = tr("In Terminal run: {command}", command=_pip_command(_mac_python(), packages))
        if "scikit-fmm" in packages:
            advice += "\n" + tr(
                "scikit-fmm has no ready package for macOS and needs a compiler; numba does not."
            )
    else:
        advice = tr(
            "On Debian or Ubuntu run: {command}\nOn other systems use the package manager.",
            command="sudo apt install " + " ".join(f"python3-{name}" for name in packages),
        )
    return advice + "\n" + tr("Then restart QGIS. See docs/guides/install.md for details.")


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def _mac_python() -> str:
    """The Python of the running application, whose name and layout vary between releases."""
    bundles = [folder for folder in Path(sys.executable).parents if folder.suffix == ".app"]
    programs = (bundles[-1] if bundles else Path("/Applications/QGIS.app")) / "Contents" / "MacOS"
    older = programs / "bin" / "python3"
    return shlex.quote(str(older if older.exists() else programs / "python"))


def _pip_command(python: str, packages: Sequence[str]) -> str:
    """Holds numpy at QGIS's version, because another one breaks QGIS's compiled packages.

    A release with a wheel goes before a newer one without: numba has no new ones for Intel Macs.
    """
    from importlib import metadata

    try:
        pin = [] if "numpy" in packages else [f"numpy=={metadata.version('numpy')}"]
    except metadata.PackageNotFoundError:
        pin = []
    return " ".join([python, "-m pip install --user --prefer-binary", *packages, *pin])
