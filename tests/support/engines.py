"""Engines for tests, and a machine on which an engine's package does not import."""

import sys

import pytest

from cableroute.core.dependencies import is_installed
from cableroute.core.fields.engine import EngineChoice, choose_engine

_OUR_MODULES = {"numba": "numba_engine", "skfmm": "skfmm_engine"}


def with_engines(*packages):
    """Runs a test with the ENGINE of each package as `engine`; one that is absent is skipped."""
    cases = [
        pytest.param(
            int(EngineChoice[package.upper()]),
            id=package,
            marks=pytest.mark.skipif(not is_installed(package), reason=f"{package} is absent"),
        )
        for package in packages
    ]
    return pytest.mark.parametrize("engine", cases)


def engine_or_numpy(package="numba"):
    """The engine of that package, or else the one that a stock QGIS would run."""
    choice = EngineChoice[package.upper()] if is_installed(package) else EngineChoice.NUMPY
    return choose_engine(choice, 1, 1)


def break_packages(monkeypatch, folder, packages, error="ImportError"):
    """Until the test ends, importing these packages raises."""
    folder = folder / "broken"
    folder.mkdir()
    for package in packages:
        (folder / f"{package}.py").write_text(f"raise {error}('{package} is broken')\n")
        monkeypatch.delitem(sys.modules, package, raising=False)
        ours = f"cableroute.core.fields.{_OUR_MODULES[package]}"
        for name in list(sys.modules):
            if name == ours or (package == "numba" and _needs_numba(name)):
                monkeypatch.delitem(sys.modules, name)
    monkeypatch.syspath_prepend(folder)


def _needs_numba(name):
    return name.startswith("cableroute.core.fields.kernels")


def hide_packages(patch, packages=("numba", "skfmm", "rasterio")):
    """As in a QGIS that never had them. `patch` is a pytest.MonkeyPatch."""
    ours = {f"cableroute.core.fields.{_OUR_MODULES.get(package)}" for package in packages}
    for name in list(sys.modules):
        if name in ours or ("numba" in packages and _needs_numba(name)):
            patch.delitem(sys.modules, name)
    for name in [*packages, *sys.modules]:
        if name.split(".")[0] in packages:
            patch.setitem(sys.modules, name, None)
