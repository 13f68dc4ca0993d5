"""A machine on which an engine's package does not import."""

import sys

_OUR_MODULES = {"numba": "numba_engine", "skfmm": "skfmm_engine"}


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
    return name.startswith(("cableroute.core.fields.kernels", "cableroute.core.fields.batches"))
