"""designnetwork, from layers to documents."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from qgis.core import QgsProcessingException

from support.layers import memory_layer, point_layer, run, run_headless, save_raster, vertices
from support.package import ROOT
from support.pandapower_flow import load_flow
from support.shared_data import BLOCKS, scorer, shared

pytestmark = pytest.mark.usefixtures("provider")
SAMPLE = ROOT / "resources" / "sample"
ON_SAMPLE = {
    "CONSUMERS": str(SAMPLE / "consumers.geojson"),
    "LOAD": "load_kw",
    "COS_PHI": "cos_phi",
    "CATEGORY": "category",
    "STREETS": str(SAMPLE / "streets.geojson"),
    "STREET_WIDTH": "width",
    "STREET_COST": "cost",
    "AREAS": str(SAMPLE / "areas.geojson"),
    "OBSTACLES": [str(SAMPLE / f"{name}.geojson") for name in ("buildings", "pond", "trees")],
}


@pytest.fixture(scope="module")
def sample(provider):
    return run("designnetwork", **ON_SAMPLE)


def design(points, loads, **options):
    columns = options.pop("columns", {})
    consumers = point_layer(points, load=loads, **columns)
    return run("designnetwork", CONSUMERS=consumers, LOAD="load", **{"CELL_SIZE": 2, **options})


def test_the_sample_passes_with_one_substation(sample):
    [site], cables = sample.rows("SITES"), sample.rows("CABLES")
    assert (len(cables), sample.rows("UNREACHED"), sample["FAILED_LINES"]) == (28, [], 0)
    assert {cable["status"] for cable in cables} == {"ok"}
    assert site["load_kw"] == pytest.approx(sum(cable["load_kw"] for cable in cables))
    assert site["trafos"] == 2  # for its consumers of category II
    assert all(cable["parallel"] >= 2 for cable in cables if cable["category"] == 2)


def test_layers_total_and_bill_agree(sample):
    trenches, cables = sample.rows("TRENCHES"), sample.rows("CABLES")
    total = sum(t["cost"] for t in trenches) + sum(c["cable_cost"] for c in cables) + 3_000_000
    assert sample["TOTAL_COST"] == pytest.approx(total)
    last_row = list(openpyxl.load_workbook(sample["BILL"]).active.values)[-1]
    assert pytest.approx(total, abs=1) in last_row
    in_trenches = sum(c["parallel"] * (c["length_m"] - c["lead_in_m"]) for c in cables)
    assert sum(t["cables"] * t["length_m"] for t in trenches) == pytest.approx(in_trenches)


def test_pandapower_agrees_with_every_drop(sample):
    drops = load_flow(sample["PANDAPOWER"])["drop_pct"]
    assert drops == pytest.approx([cable["drop_pct"] for cable in sample.rows("CABLES")], abs=0.05)


@pytest.mark.parametrize("share", [True, False])
def test_sizecables_finds_the_same_cables_on_the_designed_lines(share):
    designed = run("designnetwork", **ON_SAMPLE, SHARE_TRENCHES=share)
    loads = {name: ON_SAMPLE[name] for name in ("LOAD", "COS_PHI", "CATEGORY")}
    again = run("sizecables", ROUTES=designed.layer("CABLES"), **loads, TRANSFORMER_KVA=0)
    for field in ("cable", "parallel", "in_trench"):
        assert [r[field] for r in again.rows("CABLES")] == [
            r[field] for r in designed.rows("CABLES")
        ]


def test_the_report_states_the_default_limit_on_feeders(sample):
    assert re.search(
        r"Longest feeder, m</\w+>\s*<[^>]+>500<", Path(sample["REPORT"]).read_text("utf-8")
    )


def test_sharing_trenches_saves_money(sample):
    assert (
        sample["TOTAL_COST"] < run("designnetwork", **ON_SAMPLE, SHARE_TRENCHES=False)["TOTAL_COST"]
    )


@pytest.mark.parametrize("share", [True, False])
def test_cables_in_one_trench_are_dug_for_once_and_derate_one_another(share):
    existing = {"EXISTING": point_layer([(0, 0)]), "SPARE_CAPACITY": "500"}
    result = design([(100, 0)] * 3, [50] * 3, **existing, SHARE_TRENCHES=share)
    [trench] = result.rows("TRENCHES")
    assert (trench["cables"], trench["cost"]) == (3, pytest.approx(150_000))
    # ПУЭ table 1.3.26 for three cables 100 mm apart, and ГОСТ 31996 for four loaded cores.
    assert [cable["derating"] for cable in result.rows("CABLES")] == pytest.approx(
        [0.85 * 0.93] * 3
    )
    assert result.rows("SITES")[0]["existing"] == 1
    assert result["TOTAL_COST"] == pytest.approx(150_000 + result["CABLES_COST"])


def test_a_heavy_load_draws_the_substation():
    points, loads = [(0, 0), (200, 40), (200, -40)], [400, 5, 5]
    by_cost = design(points, loads)
    as_published = design(points, loads, WEIGHT="one", columns={"one": [1, 1, 1]})
    assert vertices(by_cost.rows("SITES")[0]["geometry"])[0] == pytest.approx((0, 0), abs=3)
    assert vertices(as_published.rows("SITES")[0]["geometry"])[0] == pytest.approx((177, 0), abs=3)
    assert by_cost["TOTAL_COST"] < as_published["TOTAL_COST"]


CROSS = [(-40, 0), (40, 0), (0, 40), (0, -40)]


def test_the_site_stands_off_the_road_with_room():
    road = memory_layer("LineString", [("LINESTRING(-90 0,90 0)", {})])
    result = design(
        CROSS, [50] * 4, STREETS=road, STREET_WIDTH="10", STREET_COST="1600", CELL_SIZE=1
    )
    assert 9 <= abs(vertices(result.rows("SITES")[0]["geometry"])[0, 1]) < 11


def test_the_site_stands_off_the_roads_of_a_ready_raster(tmp_path):
    cost = np.full((100, 100), 1500.0)
    cost[45:55] = 3500
    points = np.array(CROSS) + 50
    result = design(points, [50] * 4, COST=save_raster(tmp_path / "cost.tif", cost))
    assert abs(vertices(result.rows("SITES")[0]["geometry"])[0, 1] - 50) >= 9


def test_no_ground_with_room_is_said():
    road = memory_layer("LineString", [("LINESTRING(-90 0,90 0)", {})])
    extent = "409950,410050,6179950,6180050 [EPSG:32637]"
    with pytest.raises(QgsProcessingException, match="has room for a substation"):
        design(CROSS, [50] * 4, STREETS=road, STREET_WIDTH="96", EXTENT=extent)


def zones(result):
    return [cable["substation"] for cable in result.rows("CABLES")]


PAIRS = [(0, 0), (30, 0), (200, 0), (230, 0)]


def test_too_much_load_splits_the_design():
    result = design(PAIRS, [200] * 4, MAX_TRANSFORMER_KVA=250)
    assert zones(result) in ([1, 1, 2, 2], [2, 2, 1, 1])
    assert {site["status"] for site in result.rows("SITES")} == {"ok"}
    assert len(result.rows("LOAD_CENTRE")) == 2


@pytest.mark.parametrize("limit", [{"MAX_LENGTH": 100}, {"MAX_DROP": 0.25, "MAX_PARALLEL": 1}])
def test_too_great_a_distance_splits_the_design(limit):
    assert zones(design(PAIRS, [40] * 4)) == [1] * 4
    result = design(PAIRS, [40] * 4, **limit)
    assert zones(result) in ([1, 1, 2, 2], [2, 2, 1, 1])
    assert result["FAILED_LINES"] == 0


def test_one_substation_by_order_reports_what_fails():
    result = design(
        PAIRS, [200] * 4, MAX_TRANSFORMER_KVA=250, MAX_DROP=0.2, MAX_LENGTH=100, COUNT=1
    )
    assert result.rows("SITES")[0]["status"] == "overload"
    assert result["FAILED_LINES"] == sum(c["status"] != "ok" for c in result.rows("CABLES")) > 0
    assert "more than MAX_LENGTH" in Path(result["REPORT"]).read_text("utf-8")


def test_a_consumer_larger_than_any_transformer_is_named():
    with pytest.raises(QgsProcessingException, match=r"feature 2 needs 5,000\.0 kW"):
        design(PAIRS, [40, 5000, 40, 40])


def test_a_lone_consumer_and_no_load_at_all():
    for points, loads in (([(0, 0)], [30]), (CROSS, [0] * 4)):
        result = design(points, loads)
        assert len(result.rows("CABLES")) == len(points)
        assert math.isfinite(result["TOTAL_COST"])


def test_a_bad_power_factor_is_named():
    with pytest.raises(QgsProcessingException, match=r"feature 3: .*COS_PHI.* is “1\.2”"):
        design(CROSS, [50] * 4, COS_PHI="cos", columns={"cos": [1, 0.9, 1.2, 0.9]})


def test_names_stay_text_in_the_report_and_the_schedule(tmp_path):
    consumers = memory_layer(
        "Point",
        [
            (f"POINT({x} {y})", {"name": name, "load": 9})
            for (x, y), name in zip(CROSS, ["<b>x", "=1+1"])
        ],
    )
    result = run(
        "designnetwork", CONSUMERS=consumers, LOAD="load", TITLE="<i>", BILL=str(tmp_path / "b.csv")
    )
    report = Path(result["REPORT"]).read_text("utf-8")
    assert "&lt;b&gt;x" in report
    assert "<b>x" not in report
    assert "&lt;i&gt;" in report
    cells = [cell for row in openpyxl.load_workbook(result["SCHEDULE"]).active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_it_runs_headless_with_only_what_is_required(tmp_path):
    schedule = tmp_path / "кабельный журнал.csv"
    result = run_headless(
        "designnetwork", CONSUMERS=ON_SAMPLE["CONSUMERS"], LOAD="load_kw", SCHEDULE=schedule
    )
    assert result["TOTAL_COST"] > 3_000_000
    assert len(list(csv.reader(schedule.read_text("utf-8-sig").splitlines(), delimiter=";"))) == 29


@pytest.mark.parametrize("case", BLOCKS)
def test_real_blocks_pass_and_their_trenches_are_priced_exactly(case, tmp_path):
    cost, trenches = str(shared(f"data/cases/{case}/cost.tif")), str(tmp_path / "trenches.gpkg")
    consumers = str(shared(f"data/cases/{case}/consumers.geojson"))
    result = run(
        "designnetwork",
        COST=cost,
        CONSUMERS=consumers,
        LOAD="load_kw",
        MAX_CABLES=0,
        TRENCHES=trenches,
    )
    tool = scorer()
    scored = tool.score(*tool.read_cost(cost), tool.read_lines(trenches))
    assert (scored["forbidden_m"], scored["corner_slips"], result["FAILED_LINES"]) == (0, 0, 0)
    assert result["TRENCHES_COST"] == pytest.approx(scored["cost"], rel=1e-6)
