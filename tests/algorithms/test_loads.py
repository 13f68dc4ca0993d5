"""USE, FLATS and their kin in the algorithms that read loads."""

import random

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from cableroute.core.loads.buildings import BuildingFacts, table_category
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from cableroute.core.resources import RESOURCES
from support.buildings import building
from support.layers import point_layer, run, save_raster

pytestmark = pytest.mark.usefixtures("provider")

BY_TABLES = {"USE": "use", "FLATS": "flats", "STOREYS": "storeys", "COOKER": "cooker"}


@pytest.fixture
def cost(tmp_path):
    return save_raster(tmp_path / "cost.tif", np.full((60, 120), 1500))


def microdistrict(**changed):
    """Five blocks, a school and a kindergarten: 1,049 kW in all, and 755 kW at the substation."""
    columns = {
        "use": ["flats"] * 5 + ["school", "kindergarten"],
        "flats": [144, 144, 144, 80, 80, None, None],
        "storeys": [9, 9, 9, 5, 5, 3, 2],
        "cooker": ["electric"] * 3 + ["gas"] * 2 + [None] * 2,
        "kw": [None] * 5 + [200.0, 92.0],
        "cos": [None] * 5 + [0.95, 0.98],
    }
    points = [(10 + 15 * n, 10 + 40 * (n % 2)) for n in range(7)]
    return point_layer(points, **{**columns, **changed})


def plan(cost, consumers, **parameters):
    parameters = {**BY_TABLES, "LOAD": "kw", "CAPACITY": 2000, **parameters}
    return run("plandistrict", COST=cost, CONSUMERS=consumers, **parameters)


def planned_kw(*arguments, **parameters):
    return [site["load_kw"] for site in plan(*arguments, **parameters).rows("SITES")]


def test_a_design_picks_its_transformers_by_the_pooled_load(cost):
    result = run(
        "designnetwork",
        COST=cost,
        CONSUMERS=microdistrict(),
        LOAD="kw",
        COS_PHI="cos",
        CATEGORY="2",
        CAPACITY=800,
        DRAWINGS=None,
        **BY_TABLES,
    )
    (site,) = result.rows("SITES")
    assert site["peak_kw"] == pytest.approx(754.93, rel=1e-3)
    assert site["trafo_kva"] == 630


def test_a_plan_fills_a_substation_by_the_pooled_load(cost):
    assert planned_kw(cost, microdistrict(), CAPACITY=760) == [pytest.approx(754.93, rel=1e-3)]
    two = planned_kw(cost, microdistrict(), CAPACITY=750)
    assert len(two) == 2
    assert max(two) <= 750


@pytest.mark.parametrize("capacity", [30, 45, 56])
def test_no_zone_of_houses_exceeds_the_capacity(cost, capacity):
    points = [(5 + 8 * (n % 14), 5 + 15 * (n // 14)) for n in range(56)]
    houses = point_layer(points, use=["house"] * 56)
    result = run("plandistrict", COST=cost, CONSUMERS=houses, USE="use", CAPACITY=capacity)
    loads = [site["load_kw"] for site in result.rows("SITES")]
    assert max(loads) <= capacity
    # 21 houses draw 29.1 kW, 41 draw 44.5 and all 56 draw 55.04.
    assert len(loads) == {30: 3, 45: 2, 56: 1}[capacity]


def test_russian_words_and_numbers_as_text_give_the_same_load(cost):
    typed = microdistrict(
        use=["Жилой дом", "МКД", "квартиры ", "", None, "Школа", "детский сад"],
        flats=["144", " 144", "144,0", "80", "80", "", None],
        cooker=["Электрические", "эл.", "электроплиты", "Газ", "природный газ", "-", None],
    )
    assert planned_kw(cost, typed) == [pytest.approx(754.93, rel=1e-3)]


def test_names_of_several_words_need_no_quotes(cost):
    house = point_layer([(20, 20)])
    bare = {"USE": "private house", "COOKER": "твёрдое топливо"}
    (site,) = run("plandistrict", COST=cost, CONSUMERS=house, **bare).rows("SITES")
    assert site["load_kw"] == 6


def test_the_regional_factor_and_an_own_table(cost):
    block = point_layer([(20, 20)], use=["flats"], flats=[144], storeys=[9], cooker=["electric"])
    assert planned_kw(cost, block, LOAD="", REGION_FACTOR=0.81) == [pytest.approx(185.41, abs=0.01)]
    moscow = str(RESOURCES / "loads" / "dwellings_moscow.csv")
    assert planned_kw(cost, block, LOAD="", DWELLING_TABLE=moscow) == [
        pytest.approx(153.52, abs=0.01)
    ]


def test_kilowatts_that_the_flats_overrule_are_warned_of(cost):
    result = plan(cost, microdistrict(kw=[500.0] + [None] * 4 + [200.0, 92.0]))
    assert any("differs from" in text and "feature 1" in text for text in result.log.warnings)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"use": ["castle"] * 7}, r"feature 1.*USE.*castle.*flats, house"),
        ({"cooker": ["steam"] * 7}, r"feature 1.*COOKER.*steam"),
        ({"flats": [144, -3] + [None] * 5}, r"feature 2.*FLATS.*-3"),
        ({"kw": [None] * 7}, r"feature 6 has no load"),
    ],
)
def test_bad_values_name_their_feature(cost, changed, message):
    with pytest.raises(QgsProcessingException, match=message):
        plan(cost, microdistrict(**changed))


def test_with_no_load_at_all_the_parameters_are_named(cost):
    with pytest.raises(QgsProcessingException, match=r"no loads yet.*LOAD.*USE.*FLATS"):
        run("designnetwork", COST=cost, CONSUMERS=point_layer([(5, 5)], kw=[10]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("flat;gas;gas_housing;0,29;-4,5", "above zero"),
        ("flat;gas;gas_housing;0,29;", "no figures"),
        ("flat;gas;gas_housing;0,29;4,5", "no row for “flat” with the cooker “electric”"),
    ],
)
def test_a_faulty_table_is_named(cost, tmp_path, rows, message):
    table = tmp_path / "own.csv"
    table.write_text(f"dwelling;cooker;group;tan_phi;5\n{rows}\n", "cp1251")
    with pytest.raises(QgsProcessingException, match=message):
        plan(cost, microdistrict(), DWELLING_TABLE=str(table))


@pytest.mark.parametrize("seed", range(3))
def test_no_zone_of_mixed_buildings_exceeds_the_capacity(cost, seed):
    """A school counts 0.3 beside gas housing and 0.7 beside a school: zones are hard to foresee."""
    pick = random.Random(seed)
    uses = [pick.choice(["flats", "flats", "school", "office", "shop"]) for _ in range(40)]
    consumers = point_layer(
        [(pick.uniform(2, 118), pick.uniform(2, 58)) for _ in uses],
        use=uses,
        flats=[pick.randint(20, 120) if use == "flats" else None for use in uses],
        kw=[None if use == "flats" else pick.uniform(30, 120) for use in uses],
    )
    parameters = {"USE": "use", "FLATS": "flats", "LOAD": "kw", "CAPACITY": 400, "TIME_LIMIT": 1}
    result = run("plandistrict", COST=cost, CONSUMERS=consumers, **parameters)
    assigned, sites = result.rows("ASSIGNED"), result.rows("SITES")
    assert len(assigned) == 40
    for site in sites:
        zone = [row for row in assigned if row["substation"] == site["substation"]]
        loads = [
            building("flats", row["flats"]) if row["flats"] else Load(row["kw"], 1, use=row["use"])
            for row in zone
        ]
        assert site["load_kw"] == pytest.approx(Pooling().peak(loads).real)
        assert site["load_kw"] <= 400
        assert site["cost"] == pytest.approx(sum(row["cost"] for row in zone))
    assert result["TOTAL_COST"] == pytest.approx(result["ROUTES_COST"] + 3e6 * len(sites))


@pytest.mark.parametrize(
    ("use", "storeys", "category"),
    [("school", 0, 2), ("flats", 9, 2), ("flats", 5, 3), ("shop", 0, 3)],
)
def test_the_tables_category_needs_no_flats_or_places(use, storeys, category):
    norm = Pooling().norm
    assert table_category(norm, BuildingFacts(norm.uses[use], storeys=storeys)) == category


@pytest.mark.parametrize("use", ["house", "ИЖС", "cottage", "дача"])
@pytest.mark.parametrize("parameters", [{}, {"USE": "use", "LOAD": "load_kw"}])
def test_the_stated_load_of_a_house_wins(cost, use, parameters):
    house = point_layer([(20, 20)], use=[use], load_kw=[15.0])
    result = run("plandistrict", COST=cost, CONSUMERS=house, **parameters)
    assert [site["load_kw"] for site in result.rows("SITES")] == [15]
    assert result.log.warnings == []


@pytest.mark.parametrize(
    "columns", [{"load_kw": [15.0] * 6, "flats": [1] * 6}, {"load_kw": [4.5] * 6}]
)
def test_houses_pool_as_flats_where_those_are_stated_or_the_load_is_the_tables(cost, columns):
    houses = point_layer([(10 + 10 * n, 20) for n in range(6)], use=["house"] * 6, **columns)
    (site,) = run("plandistrict", COST=cost, CONSUMERS=houses).rows("SITES")
    assert site["load_kw"] == pytest.approx(0.91 * 6 * 2.8)
