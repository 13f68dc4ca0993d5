"""The ENGINE parameter in real QGIS: either engine alone, and neither."""

import numpy as np
import pytest
from scipy import optimize

from support.engines import break_packages
from support.layers import point_layer, read_raster, run, save_raster

CONSUMERS = [(8.5, 10.5), (12.5, 50.5), (70.5, 8.5), (72.5, 52.5), (60.5, 30.5)]
SUBSTATION = [(15.5, 30.5)]
# Each algorithm that solves fields, what else it needs, and its main number.
ALGORITHMS = {
    "sitesubstation": (lambda: {}, "SITE_COST"),
    "traceroutes": (lambda: {"SUBSTATIONS": point_layer(SUBSTATION)}, "TOTAL_COST"),
    "sharetrenches": (lambda: {"SUBSTATIONS": point_layer(SUBSTATION)}, "TOTAL_COST"),
    "plandistrict": (lambda: {"LOAD": "50", "CAPACITY": 400}, "TOTAL_COST"),
}


@pytest.fixture
def scene(provider, tmp_path):
    cost = np.full((60, 80), 1500.0)
    cost[15:40, 30:45] = np.inf
    cost[:, 52:56] = 6000
    return {"COST": save_raster(tmp_path / "cost.tif", cost), "CONSUMERS": point_layer(CONSUMERS)}


@pytest.fixture
def both_engines():
    pytest.importorskip("numba")
    pytest.importorskip("skfmm")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("broken", "number", "other"), [("numba", 2, "scikit-fmm"), ("skfmm", 1, "numba")]
)
def test_either_engine_alone_gives_what_the_other_would(
    both_engines, scene, monkeypatch, tmp_path, algorithm, broken, number, other
):
    inputs, figure = ALGORITHMS[algorithm]
    expected = run(algorithm, **scene, **inputs(), ENGINE=number)
    assert f"Engine: {other}." not in expected.log.lines
    break_packages(monkeypatch, tmp_path, [broken])
    result = run(algorithm, **scene, **inputs())
    assert f"Engine: {other}." in result.log.lines
    assert result[figure] == pytest.approx(expected[figure], rel=1e-3)


def test_the_cumulative_raster_is_the_same_from_all(both_engines, scene):
    rasters = [
        read_raster(run("sitesubstation", **scene, ENGINE=number)["CUMULATIVE"])[0]
        for number in (1, 2, 3)
    ]
    for raster in rasters[1:]:
        np.testing.assert_allclose(raster, rasters[0], rtol=1e-3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_neither_numpy_gives_the_same(both_engines, scene, monkeypatch, tmp_path, algorithm):
    inputs, figure = ALGORITHMS[algorithm]
    expected = run(algorithm, **scene, **inputs(), ENGINE=1)
    break_packages(monkeypatch, tmp_path, ["numba", "skfmm"])
    result = run(algorithm, **scene, **inputs())
    assert "Engine: numpy." in result.log.lines
    assert result[figure] == pytest.approx(expected[figure], rel=1e-6)


def test_a_district_is_planned_on_a_scipy_without_milp(scene, monkeypatch):
    inputs = {**scene, "LOAD": "50", "CAPACITY": 120}
    expected = run("plandistrict", **inputs)
    monkeypatch.delattr(optimize, "milp")
    result = run("plandistrict", **inputs)
    assert result["TOTAL_COST"] == pytest.approx(expected["TOTAL_COST"], rel=0.01)
