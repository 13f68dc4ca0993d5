"""Worked examples of СП 256: two published ones, and others worked out from its tables."""

import pytest

from cableroute.core.cables.transformer import TransformerOptions, pick_transformer
from cableroute.core.loads.buildings import BuildingFacts, by_tables
from cableroute.core.loads.load import Load
from cableroute.core.loads.norm import COLUMNS, norm_from_tables
from cableroute.core.loads.pooling import Pooling
from cableroute.core.resources import RESOURCES
from cableroute.core.tables.reading import read_table_file
from support.buildings import building

NORM = Pooling()
NO_REGION = Pooling(region_factor=1)


def near(value):
    return pytest.approx(value, rel=1e-3)


def block(cooker="electric", pooling=NORM):
    return building("flats", 144, 9, cooker, pooling=pooling)


def test_published_three_tall_blocks():
    """A teaching example, 3-net.ru/sign/sign-264728.php. It predates the regional factor."""
    flats_only = [building("flats", 408, 17, "electric", lifts=0, pooling=NO_REGION)] * 3
    assert NO_REGION.peak(flats_only) == near(1456.6 + 291.3j)
    assert flats_only[0].load_kw == pytest.approx(518.2, rel=2e-3)
    with_lifts = [building("flats", 408, 17, "electric", lifts=12, pooling=NO_REGION)] * 3
    assert NO_REGION.peak(with_lifts).real == near(1456.6 + 0.9 * 100.8)


@pytest.mark.parametrize(("flats", "published"), [(5, 22.5), (50, 56.25), (100, 85)])
def test_published_floor_riser_and_house(flats, published):
    assert building("flats", flats, 5, "gas", pooling=NO_REGION).load_kw == near(published)


@pytest.mark.parametrize(
    ("cooker", "factor", "power"),
    [
        ("gas", 0.91, 124.41 + 51.60j),
        ("electric", 0.91, 206.13 + 58.34j),
        ("electric", 0.81, 185.41 + 54.19j),
    ],
)
def test_a_nine_storey_block(cooker, factor, power):
    load = block(cooker, Pooling(region_factor=factor))
    assert (load.power, load.lifts, load.category) == (near(power), 4, 2)


def test_the_moscow_table_takes_no_regional_factor():
    table = read_table_file(RESOURCES / "loads/dwellings_moscow.csv", COLUMNS["dwellings"])
    moscow = Pooling(norm=norm_from_tables({"dwellings": table}))
    assert block(pooling=moscow).power == near(153.52 + 47.81j)


def test_one_of_two_cables_carries_more_than_half():
    assert NORM.power(NORM.pool(block(), 0.5)) == near(117.53 + 33.28j)


def test_a_substation_of_five_blocks_a_school_and_a_kindergarten():
    loads = [block()] * 3 + [building("flats", 80, 5, "gas")] * 2
    loads += [building("school", places=800), building("kindergarten", places=200)]
    assert sum(load.load_kw for load in loads) == near(1048.70)
    assert NORM.peak(loads) == near(754.93 + 206.04j)
    choice = pick_transformer(loads, TransformerOptions())
    assert (choice.count, choice.transformer.rating_kva) == (2, 630)
    assert choice.post_fault_loading == pytest.approx(1.24, abs=0.005)


def test_of_two_nearly_equal_loads_either_may_lead():
    assert NORM.peak([block(), building("school", places=800)]).real == near(303.06)


@pytest.mark.parametrize(
    ("use", "cooker", "all_56", "feeder_of_14"),
    [
        ("house", "gas", 55.04, 23.78),
        ("house", "electric", 89.18, 37.37),
        ("garden", "gas", 39.42, 17.73),
        ("cottage", "gas", 123.20, 62.07),
        ("cottage", "electric", 191.52, 84.47),
    ],
)
def test_private_houses(use, cooker, all_56, feeder_of_14):
    house = building(use, cooker=cooker)
    assert NORM.peak([house] * 56).real == near(all_56)
    assert NORM.peak([house] * 14).real == near(feeder_of_14)
    # No copy of the cottages' table was at hand to check it against.
    assert house.estimated == (use == "cottage")


@pytest.mark.parametrize(
    ("cooker", "factor", "recovers_at"),
    [("gas", 1, 11), ("gas", 0.91, 13), ("solid", 0.81, 19), ("electric", 0.91, 26)],
)
def test_the_bound_fills_the_dip_after_five_flats(cooker, factor, recovers_at):
    pooling = Pooling(region_factor=factor)
    house = building("house", cooker=cooker)
    five = pooling.peak([house] * 5).real
    for count in range(6, 60):
        pool = pooling.gather([house] * count)
        power = pooling.power(pool).real
        assert (power < five) == (count < recovers_at)
        assert pooling.bound(pool).real == pytest.approx(max(power, five))


@pytest.mark.parametrize(
    ("facts", "category"),
    [
        (("flats", 80, 5, "gas"), 3),
        (("flats", 24, 6, "gas"), 2),
        (("flats", 8, 2, "electric"), 3),
        (("flats", 9, 2, "electric"), 2),
        (("house", 1, 1, "electric"), 3),
        (("school", 0, 3, "", 100), 2),
        (("shop", 0, 1, "", 60), 3),
        (("shop", 0, 1, "", 400), 2),
    ],
)
def test_reliability_categories(facts, category):
    assert building(*facts).category == category


def test_bare_kilowatts_are_the_largest_and_a_share_of_the_rest():
    loads = [Load(kw, 1) for kw in (40, 100, 60)]
    assert NORM.peak(loads) == pytest.approx(100 + 0.9 * 100)
    assert Pooling(coincidence=1).peak(loads) == pytest.approx(200)


def test_the_tables_do_not_serve_without_a_count():
    assert by_tables(NORM, BuildingFacts(NORM.norm.uses["flats"], storeys=9)) is None
    assert by_tables(NORM, BuildingFacts(NORM.norm.uses["school"])) is None
