"""The table of prices, and what a design costs by it."""

import pytest

from cableroute.core.errors import CableRouteError
from cableroute.core.prices import COLUMNS, Item, Prices, prices_from_table, shipped_prices
from cableroute.core.tables.reading import read_table_file


def own_table(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "prices.csv"
    path.write_bytes(text.encode(encoding))
    return prices_from_table(read_table_file(path, COLUMNS))


def test_the_shipped_table_prices_every_item_and_larger_is_dearer():
    table = shipped_prices()
    assert set(table.steps) == set(Item)
    for steps in table.steps.values():
        prices = [steps[size] for size in sorted(steps)]
        assert prices == sorted(set(prices))


def test_without_itemising_prices_are_those_of_old_scripts():
    prices = Prices()
    assert prices.substation(1, 100) == prices.substation(2, 1000) == 3_000_000
    assert prices.trench_factor(6) == 1
    assert {item for item in Item if prices.of(item, 95)} == {Item.CABINET, Item.JOINT}


def test_a_size_takes_the_next_price_up_and_past_the_last_grows_in_proportion(tmp_path):
    table = own_table(
        tmp_path,
        "Item;Size;Price;Примечание\nsubstation_1;630;9 000,50;КТП\nSubstation 1;250;4000;\n"
        "substation_2;;20000;\ntrench;2;1;\ntrench;4;1,5;\n",
        "cp1251",
    )
    prices = Prices(flat_substation=None, table=table, is_itemised=True)
    assert [prices.substation(1, kva) for kva in (100, 250, 400, 1260)] == [4e3, 4e3, 9000.5, 18001]
    assert prices.substation(2, 1600) == 20_000
    assert [prices.trench_factor(cables) for cables in (1, 3, 8)] == [1, 1.5, 3]
    assert Item.TRANSFORMER not in table.missing and prices.transformers(2, 400) == 1_500_000
    assert Item.PIPE in table.missing and prices.is_placeholder(Item.PIPE)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "lists no prices"),
        ("pipes;;5", "row 2, column “item”: “pipes” is not understood"),
        ("pipe;;5\npipe;;6", "row 3.*listed twice"),
        ("pipe;110;5", "one price for all sizes"),
        ("fuse;0;5", "column “size”.*too small"),
        ("pipe;;-5", "column “price”.*too small"),
        ("pipe;;", "column “price”.*empty"),
        ("trench;1;0", "too small"),
        ("trench;1;1500", "a factor"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, message):
    with pytest.raises(CableRouteError, match=message):
        own_table(tmp_path, f"item;size;price\n{rows}\n")
