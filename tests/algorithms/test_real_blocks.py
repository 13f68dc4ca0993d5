"""Real city blocks, scored by an outside program against other tools' results."""

import pytest
from qgis.core import QgsVectorLayer

from support.engines import with_engines
from support.layers import run, run_headless, save_layer
from support.shared_data import BLOCKS, case_reference, scorer, shared

pytestmark = pytest.mark.usefixtures("provider")


def inputs(case):
    names = {"COST": "cost.tif", "CONSUMERS": "consumers.geojson"}
    return {key: str(shared(f"data/cases/{case}/{name}")) for key, name in names.items()}


def given_substation(case):
    return str(shared(f"data/cases/{case}/substation.geojson"))


def score(cost, lines):
    tool = scorer()
    return tool.score(*tool.read_cost(cost), tool.read_lines(lines))


def clear_score(case, lines):
    scored = score(inputs(case)["COST"], lines)
    assert (scored["forbidden_m"], scored["corner_slips"]) == (0, 0)
    return scored


@with_engines("skfmm", "numba")
@pytest.mark.parametrize("case", BLOCKS)
def test_routes_beat_grass_with_a_fifth_of_its_vertices(case, engine, tmp_path):
    routes = str(tmp_path / "routes.gpkg")
    result = run(
        "traceroutes",
        **inputs(case),
        SUBSTATIONS=given_substation(case),
        ENGINE=engine,
        ROUTES=routes,
    )
    scored, grass = clear_score(case, routes), case_reference(case)["routes"]["grass_16"]
    assert scored["cost"] <= grass["cost"]
    assert scored["vertices"] <= grass["vertices"] / 5
    assert result["TOTAL_COST"] == pytest.approx(scored["cost"], rel=1e-6)


@pytest.mark.parametrize("case", BLOCKS)
def test_our_own_site_is_as_good_as_the_best_known(case, tmp_path):
    sited = run("sitesubstation", **inputs(case), SITE=str(tmp_path / "site.gpkg"))
    routes = str(tmp_path / "routes.gpkg")
    run("traceroutes", **inputs(case), SUBSTATIONS=sited["SITE"], ROUTES=routes)
    cost = clear_score(case, routes)["cost"]
    assert cost <= 1.005 * case_reference(case)["routes"]["best_known"]["cost"]
    assert sited["SITE_COST"] == pytest.approx(cost, rel=0.005)


@pytest.mark.parametrize("case", BLOCKS)
def test_shared_trenches_beat_the_reference(case, tmp_path):
    files = {name: str(tmp_path / f"{name}.gpkg") for name in ("ROUTES", "TRENCHES")}
    result = run(
        "sharetrenches", **inputs(case), SUBSTATIONS=given_substation(case), MAX_CABLES=0, **files
    )
    routes, reference = clear_score(case, files["ROUTES"]), case_reference(case)
    total = clear_score(case, files["TRENCHES"])["cost"] + 1500 * routes["length_m"]
    assert total <= reference["trenches"]["shared"]
    assert result["TOTAL_COST"] == pytest.approx(total, rel=1e-4)
    assert routes["vertices"] <= reference["routes"]["grass_16"]["vertices"] / 5


@pytest.mark.parametrize("district", ["nalchik", "petersburg"])
def test_the_chain_runs_headless_from_real_layers(district, tmp_path):
    package = shared(f"data/districts/{district}.gpkg")
    everyone = QgsVectorLayer(f"{package}|layername=consumers")
    middle = everyone.extent().center()
    nearest = sorted(everyone.getFeatures(), key=lambda f: f.geometry().asPoint().distance(middle))
    everyone.setSubsetString(f"fid in ({','.join(str(f.id()) for f in nearest[:15])})")
    consumers = save_layer(everyone, tmp_path / "block.gpkg")
    cost, site, routes = (tmp_path / name for name in ("cost.tif", "site.gpkg", "routes.gpkg"))
    run_headless(
        "costsurface",
        STREETS=f"{package}|layername=streets",
        OBSTACLES=f"{package}|layername=buildings",
        OUTPUT=cost,
    )
    run_headless("sitesubstation", COST=cost, CONSUMERS=consumers, LOAD="load_kw", SITE=site)
    traced = run_headless(
        "traceroutes", COST=cost, CONSUMERS=consumers, SUBSTATIONS=site, ROUTES=routes
    )
    scored = score(cost, routes)
    lead_ins = [feature["lead_in_m"] for feature in QgsVectorLayer(str(routes)).getFeatures()]
    assert scored["routes"] == 15
    assert min(lead_ins) > 0
    assert scored["forbidden_m"] <= sum(lead_ins)
    assert traced["TOTAL_COST"] == pytest.approx(scored["cost"], rel=1e-6)
