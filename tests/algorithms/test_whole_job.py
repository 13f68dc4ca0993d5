"""From the sample's layers to routes, however the layers and libraries come."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer

from support.layers import run, run_headless, save_layer
from support.package import ROOT

pytestmark = pytest.mark.usefixtures("provider")
SAMPLE = ROOT / "resources" / "sample"
FEET = "PROJ:+proj=utm +zone=37 +datum=WGS84 +units=us-ft"
MSK = "PROJ:+proj=tmerc +lon_0=38.48333333333 +x_0=2250000 +y_0=-5712900.566 +ellps=krass +units=m"


def sample_in(crs):
    import processing

    def reprojected(name):
        parameters = {"INPUT": str(SAMPLE / f"{name}.geojson"), "OUTPUT": "TEMPORARY_OUTPUT"}
        target = QgsCoordinateReferenceSystem(crs)
        return processing.run("native:reprojectlayer", {**parameters, "TARGET_CRS": target})[
            "OUTPUT"
        ]

    return {name: reprojected(name) for name in ("consumers", "streets", "buildings")}


def lengths(crs, *, raster_too):
    layers = sample_in(crs)
    cost = run(
        "costsurface",
        STREETS=layers["streets"],
        STREET_WIDTH="width",
        STREET_COST="cost",
        OBSTACLES=[layers["buildings"]],
        CRS=QgsCoordinateReferenceSystem(crs) if raster_too else None,
    )["OUTPUT"]
    inputs = {"COST": cost, "CONSUMERS": layers["consumers"]}
    sited = run("sitesubstation", **inputs)
    traced = run("traceroutes", **inputs, SUBSTATIONS=sited.layer("SITE"))
    cables = run("sizecables", ROUTES=traced.layer("ROUTES"), LOAD="load_kw", LENGTH_SOURCE=1)
    return traced["TOTAL_LENGTH"], sum(cable["length_m"] for cable in cables.rows("CABLES"))


@pytest.fixture(scope="module")
def in_utm(provider):
    return lengths(
        QgsVectorLayer(str(SAMPLE / "consumers.geojson")).crs().authid(), raster_too=True
    )


@pytest.mark.parametrize("raster_too", [False, True], ids=["default raster CRS", "raster too"])
@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", FEET], ids=["degrees", "mercator", "feet"]
)
def test_one_scene_has_the_same_lengths_in_any_crs(in_utm, crs, raster_too):
    assert lengths(crs, raster_too=raster_too) == pytest.approx(in_utm, rel=0.01)


def test_rasterio_from_a_wheel_gives_the_same_design_and_keeps_the_crs(tmp_path, monkeypatch):
    wheel = os.environ.get("RASTERIO_WHEEL", "")
    if not (Path(wheel) / "rasterio.libs").is_dir():
        pytest.skip("the rasterio wheel is absent: run scripts/setup test")
    files = {
        name: save_layer(layer, tmp_path / f"{name}.gpkg") for name, layer in sample_in(MSK).items()
    }
    inputs = {
        "CONSUMERS": files["consumers"],
        "LOAD": "load_kw",
        "STREETS": files["streets"],
        "OBSTACLES": [files["buildings"]],
        "ENGINE": 2,
    }
    with_system = run("designnetwork", **inputs)["TOTAL_COST"]

    monkeypatch.setenv("PYTHONPATH", wheel)
    for name in ("PROJ_DATA", "PROJ_LIB"):
        monkeypatch.setenv(name, "/usr/share/proj")
    asked = [sys.executable, "-c", "import rasterio; print(rasterio.__file__)"]
    assert subprocess.check_output(asked, text=True).startswith(wheel)
    result = run_headless("designnetwork", **inputs, CABLES=tmp_path / "cables.gpkg")
    assert result["TOTAL_COST"] == pytest.approx(with_system)
    assert "+lon_0=38.4833" in QgsVectorLayer(result["CABLES"]).crs().toProj()
