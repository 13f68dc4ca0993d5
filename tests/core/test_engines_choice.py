"""Choosing an engine, doing without one, and the cache of compiled code."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from cableroute.core import dependencies
from cableroute.core.errors import CableRouteError
from cableroute.core.fields import engine, kernel_cache
from cableroute.core.fields.engine import EngineChoice, choose_engine
from support.engines import break_packages
from support.package import ROOT

MILLION = 1_000_000


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path)
    return tmp_path


@pytest.fixture
def session(monkeypatch, cache):
    """Each call starts a new session, and gives the engine of each job of so many cells."""
    pytest.importorskip("numba")
    pytest.importorskip("skfmm")
    choose_engine(EngineChoice.NUMBA, 1, 1)

    def run(*jobs):
        monkeypatch.delitem(sys.modules, "cableroute.core.fields.numba_engine", raising=False)
        monkeypatch.setattr(engine, "_forgone_seconds", 0.0)
        return [choose_engine(EngineChoice.AUTOMATIC, cells, 1).name for cells in jobs]

    return run


def test_only_a_large_job_pays_for_compiling(session):
    assert session(10_000) == ["scikit-fmm"]
    assert session(3 * MILLION) == ["scikit-fmm"]
    assert session(100 * MILLION) == ["numba"]


def test_a_medium_job_pays_for_loading_the_cache(session, cache):
    (cache / "kernel" / "place").mkdir(parents=True)
    (cache / "kernel" / "place" / "code.nbc").touch()
    assert session(10_000) == ["scikit-fmm"]
    assert session(3 * MILLION) == ["numba"]


def test_once_loaded_numba_takes_every_job(session):
    assert session(100 * MILLION, 100) == ["numba", "numba"]


def test_repeated_jobs_come_round_to_numba(session):
    within_one = session(*[MILLION] * 20)
    assert (within_one[0], within_one[-1]) == ("scikit-fmm", "numba")
    over_many = [session(3 * MILLION)[0] for _ in range(10)]
    assert (over_many[0], over_many[-1]) == ("scikit-fmm", "numba")


def test_small_jobs_in_separate_sessions_never_compile(session):
    assert {session(500_000)[0] for _ in range(50)} == {"scikit-fmm"}


@pytest.mark.parametrize("cells", [1, 1000 * MILLION])
@pytest.mark.parametrize("error", ["ImportError", "OSError", "SystemError"])
@pytest.mark.parametrize(("broken", "other"), [("numba", "scikit-fmm"), ("skfmm", "numba")])
def test_either_engine_will_do(monkeypatch, tmp_path, session, broken, other, error, cells):
    break_packages(monkeypatch, tmp_path, [broken], error)
    assert choose_engine(EngineChoice.AUTOMATIC, cells, 1).name == other


@pytest.mark.parametrize("cells", [1, 1000 * MILLION])
def test_with_neither_numpy_runs(monkeypatch, cache, cells):
    break_packages(monkeypatch, cache, ["numba", "skfmm"])
    assert choose_engine(EngineChoice.AUTOMATIC, cells, 1).name == "numpy"


PIP = f"-m pip install --user --prefer-binary numba numpy=={np.__version__}"


@pytest.mark.parametrize(
    ("platform", "command"),
    [
        ("win32", f"OSGeo4W Shell from the Start menu and run: python {PIP}"),
        ("darwin", f" /Applications/QGIS.app/Contents/MacOS/python {PIP}"),
        ("linux", "sudo apt install python3-numba"),
    ],
)
def test_the_hint_names_one_command(monkeypatch, platform, command):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(sys, "platform", platform)
    assert f"{command}\n" in engine.speed_hint()


@pytest.mark.parametrize("python", ["python", "bin/python3"])
def test_on_macos_the_command_names_the_running_application(monkeypatch, tmp_path, python):
    programs = tmp_path / "QGIS 2.app" / "Contents" / "MacOS"
    (programs / "bin").mkdir(parents=True)
    (programs / python).touch()
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(sys, "executable", str(programs / "qgis_process.app/Contents/MacOS/run"))
    assert f"'{programs / python}' {PIP}" in dependencies.install_advice(["numba"])


def test_a_chosen_engine_is_not_replaced_silently(monkeypatch, tmp_path):
    break_packages(monkeypatch, tmp_path, ["skfmm"])
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(CableRouteError, match=r"(?s)skfmm is broken.*Automatic.*no ready package"):
        choose_engine(EngineChoice.SKFMM, 1, 1)


def test_missing_packages_are_named(monkeypatch):
    for package in ("rasterio", "skfmm", "numba", "shapely"):
        monkeypatch.setitem(sys.modules, package, None)
    assert dependencies.missing_packages() == ["shapely"]


DESCEND_IN_A_NEW_PROCESS = """
import importlib, json, sys, types
import numpy as np
name, folder = sys.argv[1:]
sys.modules[name] = types.ModuleType(name)
sys.modules[name].__path__ = [folder]
tracing = importlib.import_module(name + ".core.fields.kernels.tracing")
cache = importlib.import_module(name + ".core.fields.kernel_cache")
grid = tracing.CostGrid(np.ones((1, 3)))
(path,) = tracing.descend(grid, np.array([[0.0, 1, 2]]), np.array([[0, 2]]))
assert path.tolist() == [[0, 2], [0, 1], [0, 0]]
print(json.dumps([bool(tracing.walk_down.load().stats.cache_hits), cache.is_built()]))
"""
COMPILED, LOADED, UNCACHED = [False, True], [True, True], [False, False]


@pytest.fixture
def plugin(tmp_path):
    """A copy in which no cache folder can be made. A file in its place stops even root."""
    pytest.importorskip("numba")
    folder = tmp_path / "plugin"
    shutil.copytree(ROOT / "core", folder / "core", ignore=shutil.ignore_patterns("__pycache__"))
    for package in ("fields", "fields/kernels"):
        (folder / "core" / package / "__pycache__").touch()
    return folder


def start(plugin, home, name="cableroute"):
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(home))
    done = subprocess.run(
        [sys.executable, "-c", DESCEND_IN_A_NEW_PROCESS, name, str(plugin)],
        env={**os.environ, **places, "NUMBA_CACHE_DIR": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_the_cache_outlives_a_read_only_plugin_renaming_damage_and_updates(plugin, tmp_path):
    home = tmp_path / "дом"
    assert start(plugin, home) == COMPILED
    assert start(plugin, home, name="another_name") == COMPILED
    assert start(plugin, home) == LOADED

    for code in home.rglob("*.nbc"):
        code.write_bytes(code.read_bytes()[:100])
    assert start(plugin, home) == UNCACHED
    assert start(plugin, home) == COMPILED

    # Numba alone would not notice a change in a file that the kernel only calls into.
    with (plugin / "core/fields/kernels/compiling.py").open("a") as source:
        source.write("# a new release\n")
    assert start(plugin, home) == COMPILED


@pytest.mark.slow
def test_the_engine_runs_with_nowhere_to_keep_a_cache(plugin, tmp_path):
    (tmp_path / "home").touch()
    assert start(plugin, tmp_path / "home") == UNCACHED


def test_caches_unused_for_a_month_are_removed(monkeypatch, tmp_path):
    for name in ("kernels-old", "kernels-recent"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "used").touch()
    os.utime(tmp_path / "kernels-old" / "used", (0, 0))
    monkeypatch.setattr(kernel_cache, "_roots", lambda: [tmp_path])
    own = kernel_cache.cache_folder.__wrapped__()
    assert set(tmp_path.iterdir()) == {own, tmp_path / "kernels-recent"}
