"""The ZIP and a git clone, each in a clean profile, run by the real qgis_process."""

import configparser
import json
import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal, ogr

from cableroute.gui.sample import design_parameters
from support.package import ROOT

pytestmark = pytest.mark.slow
# Of the QGIS that runs these tests. Debian 12's wrapper is faulty, so its .bin goes first.
PROGRAM = max(Path(sys.base_prefix, "bin").glob("qgis_process*"))
# What conda's QGIS needs to find its own files.
INHERITED = ("QGIS_PREFIX_PATH", "QT_PLUGIN_PATH", "PROJ_DATA", "GDAL_DATA", "OPENBLAS_NUM_THREADS")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    script = runpy.run_path(str(ROOT / "scripts" / "make_zip.py"))
    with zipfile.ZipFile(script["make_zip"](tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


class Profile:
    def __init__(self, home):
        self.home = home
        self.folder = home / "profiles" / "default"
        self.plugin = self.folder / "python" / "plugins" / "cableroute"
        self.plugin.parent.mkdir(parents=True)
        self.work_in(home)

    def work_in(self, folder):
        """The folder takes the results, and its modules go before the system's."""
        self.work, self.locale, self.log = folder, "C.UTF-8", ""

    def call(self, *arguments):
        environment = {
            **{name: os.environ[name] for name in INHERITED if name in os.environ},
            "HOME": str(self.home),
            "XDG_RUNTIME_DIR": str(self.home),
            "QGIS_CUSTOM_CONFIG_PATH": str(self.home),
            "PATH": f"{PROGRAM.parent}:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "LANGUAGE": self.locale,
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONPATH": os.pathsep.join([str(self.work), sysconfig.get_path("purelib")]),
        }
        command = [PROGRAM, *arguments]
        return subprocess.run(
            command, env=environment, cwd=self.work, capture_output=True, text=True
        )

    def enable(self):
        done = self.call("plugins", "enable", "cableroute")
        assert done.returncode == 0, done.stdout + done.stderr
        (self.settings,) = self.folder.glob("QGIS/QGIS*.ini")

    def run_on_the_sample(self, algorithm, outputs, **settings):
        sample = (self.plugin / "resources" / "sample").glob("*.geojson")
        parameters = design_parameters({path.stem: str(path) for path in sample}) | settings
        parameters.update({name: self.work / file for name, file in outputs.items()})
        arguments = [
            f"{name}={item}"
            for name, value in parameters.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        done = self.call("run", f"cableroute:{algorithm}", "--json", "--", *arguments)
        assert done.returncode == 0, done.stdout + done.stderr
        answer = json.loads(done.stdout)
        self.log = "\n".join(answer["log"]["info"])
        return answer["results"]


@pytest.fixture(scope="module")
def profile_with_zip(archive, tmp_path_factory):
    """One for all tests, since each new folder compiles the source and the kernels again."""
    profile = Profile(tmp_path_factory.mktemp("home"))
    archive.extractall(profile.plugin.parent)
    profile.enable()
    return profile


@pytest.fixture
def installed(profile_with_zip, tmp_path):
    profile_with_zip.work_in(tmp_path)
    settings = profile_with_zip.settings.read_text()
    yield profile_with_zip
    profile_with_zip.settings.write_text(settings)


def values(path, field):
    source = ogr.Open(path)
    return [feature[field] for feature in source.GetLayer(0)]


def test_the_zip_meets_the_rules_of_the_plugin_repository(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"cableroute"}
    shipped = ("__init__.py", "LICENSE", "docs/guides/install.md")
    assert {f"cableroute/{name}" for name in shipped} < set(names)
    assert sum(entry.file_size for entry in archive.infolist()) < 25e6
    assert [name for name in names if "/." in name or "__pycache__" in name] == []
    binaries = [name for name in names if b"\0" in archive.read(name) and not name.endswith(".png")]
    assert binaries == []
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("cableroute/metadata.txt").decode())
    metadata = parser["general"]
    for key in ("name", "qgisMinimumVersion", "description", "about", "version", "author"):
        assert metadata[key]
    assert archive.filename.endswith(f"cableroute-{metadata['version']}.zip")
    assert archive.read(f"cableroute/{metadata['icon']}").startswith(b"\x89PNG")


def test_bandit_finds_nothing_in_what_ships(archive, tmp_path):
    archive.extractall(tmp_path)
    command = [sys.executable, "-m", "bandit", "--quiet", "--recursive", "cableroute"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_secrets_scan_finds_nothing_in_what_ships(archive, tmp_path):
    archive.extractall(tmp_path)
    # It must find this, or a scan of nothing would pass. --no-verify keeps it off the network.
    (tmp_path / "cableroute" / "planted.py").write_text('password = "kX9vQ2mZ"\n')
    scan = [sys.executable, "-m", "detect_secrets", "scan", "--all-files", "--no-verify", "."]
    found = json.loads(subprocess.check_output(scan, cwd=tmp_path))["results"]
    assert found.pop("cableroute/planted.py")
    assert found == {}


def test_the_zip_designs_the_sample_in_russian(installed):
    installed.locale = "ru"
    results = installed.run_on_the_sample("designnetwork", {"CABLES": "c.gpkg", "REPORT": "r.html"})
    assert values(results["CABLES"], "status") == ["ok"] * 28
    assert "потеря напряжения" in (installed.work / "r.html").read_text("utf-8").lower()


def test_a_git_clone_designs_the_sample(tmp_path):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this copy is not a git checkout")
    profile = Profile(tmp_path)
    subprocess.run(["git", "clone", "--quiet", ROOT, profile.plugin], check=True)
    profile.enable()
    results = profile.run_on_the_sample("designnetwork", {"CABLES": "cables.gpkg"})
    assert values(results["CABLES"], "status") == ["ok"] * 28


def test_the_model_runs_headless_with_all_its_outputs(installed):
    results = installed.run_on_the_sample(
        "designinsteps",
        {
            "surface:OUTPUT": "cost.tif",
            "site:CUMULATIVE": "field.tif",
            "site:SITE": "site.gpkg",
            "site:LOAD_CENTRE": "centre.gpkg",
            "routes:UNREACHED": "unreached.gpkg",
            "sizing:CABLES": "cables.gpkg",
        },
    )
    assert values(results["sizing:CABLES"], "status") == ["ok"] * 28
    assert values(results["routes:UNREACHED"], "reason") == []
    (site_cost,), (centre_cost,) = (
        values(results[f"site:{name}"], "cost") for name in ("SITE", "LOAD_CENTRE")
    )
    assert sum(values(results["sizing:CABLES"], "cost")) == pytest.approx(site_cost, rel=0.01)
    assert site_cost <= centre_cost
    cost, field = (gdal.Open(results[name]) for name in ("surface:OUTPUT", "site:CUMULATIVE"))
    assert cost.GetGeoTransform() == field.GetGeoTransform()


def test_the_model_lays_branching_feeders_on_request(installed):
    names = ("surface:OUTPUT", "site:SITE", "sizing:CABLES", "feeders:CABLES", "feeders:NODES")
    outputs = {name: f"out{index}.gpkg" for index, name in enumerate(names)}
    outputs["surface:OUTPUT"] = "cost.tif"
    results = installed.run_on_the_sample("designinsteps", outputs, SCHEME=1)
    assert {"trunk", "service"} <= set(values(results["feeders:CABLES"], "kind"))
    kinds = values(results["feeders:NODES"], "kind")
    assert "cabinet" in kinds and kinds.count("consumer") == 28
    assert "sizing:CABLES" not in results


def test_a_stock_qgis_makes_the_same_design_and_hints_once_at_numba(installed):
    pytest.importorskip("numba")
    outputs = {"COST_SURFACE": "cost.tif", "CABLES": "cables.gpkg", "REPORT": "report.html"}
    expected = installed.run_on_the_sample("designnetwork", outputs)
    surface = gdal.Open(expected["COST_SURFACE"]).ReadAsArray()
    assert "Hint" not in installed.log

    hide = "import sys\nsys.modules.update(rasterio=None, skfmm=None, numba=None)\n"
    (installed.work / "sitecustomize.py").write_text(hide)
    results = installed.run_on_the_sample("designnetwork", outputs)
    assert "Engine: numpy." in installed.log
    assert installed.log.count("apt install python3-numba") == 1
    assert (gdal.Open(results["COST_SURFACE"]).ReadAsArray() == surface).all()
    assert results["TOTAL_COST"] == pytest.approx(expected["TOTAL_COST"], rel=1e-4)
    assert results["FAILED_LINES"] == expected["FAILED_LINES"]


def test_without_its_packages_it_says_what_to_install_in_the_users_language(installed):
    hide = "import sys\nsys.modules.update(scipy=None, shapely=None)\n"
    (installed.work / "sitecustomize.py").write_text(hide)
    settings = installed.settings
    settings.write_text(settings.read_text() + "\n[locale]\noverrideFlag=true\nuserLocale=ru\n")
    done = installed.call("run", "cableroute:designnetwork", "--", "LOAD=10")
    assert done.returncode != 0
    assert "не установлены: scipy, shapely." in done.stderr
    assert "apt install python3-scipy python3-shapely" in done.stderr


def test_a_broken_package_is_named(installed):
    (installed.work / "scipy.py").write_text("raise ValueError('numpy.dtype size changed')\n")
    done = installed.call("run", "cableroute:costsurface")
    assert "cannot load a Python module: numpy.dtype size changed" in done.stderr
