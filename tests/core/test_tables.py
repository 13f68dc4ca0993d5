"""Numbers and delimited files as people really type and save them."""

import math
from decimal import Decimal

import numpy as np
import pytest

from cableroute.core.errors import CableRouteError
from cableroute.core.tables.numbers import UNSETTLED, AmbiguousNumber, column_mark, parse_number
from cableroute.core.tables.reading import read_table_file
from cableroute.core.tables.writing import Column, Sheet, encode_sheets

COLUMNS = ("name", "price_per_m")
CLEAN = "name,price_per_m\nКабель ёж,1500.5\nВторой,0.25\n"
RUSSIAN = "name;price_per_m\r\nКабель ёж;1\u00a0500,5\r\nВторой;0,25\r\n"


@pytest.mark.parametrize(
    ("value", "number"),
    [
        (12, 12), (np.float32(0.5), 0.5), (np.int64(3), 3), (Decimal("1.5"), 1.5),
        (" 12,5 ", 12.5), (",5", 0.5), ("0,253", 0.253), ("1.500", 1.5), ("1234,567", 1234.567),
        ("1 500", 1500), ("1\u00a0234\u202f567,8", 1234567.8), ("1'500.5", 1500.5),
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1,234,567", 1234567),
        ("−3,5", -3.5), ("+4", 4), ("1,5E+03", 1500),
    ],
)  # fmt: skip
def test_numbers_are_read(value, number):
    assert parse_number(value) == number


@pytest.mark.parametrize(
    "value",
    [
        None, True, math.nan, math.inf, 10**400, "", "nan", "inf", "1e999", "12 kW", "1_000",
        "1 5", "12 34", "1,2,3", "01.02.2026", "01.фев", "5%", "--1", "0x10", "10-20", [1],
    ],
    ids=lambda value: repr(value)[:12],
)  # fmt: skip
def test_anything_else_is_refused(value):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(value)


def test_three_digits_after_a_comma_need_their_neighbours():
    with pytest.raises(AmbiguousNumber, match="1500 or 1,50"):
        parse_number("1,500")
    assert parse_number("1,500", column_mark(["1,500", "0,25", 2.5])) == 1.5
    assert parse_number("1,500", column_mark(["1,500", "0.25"])) == 1500
    assert column_mark(["0,25", "0.25"]) == UNSETTLED
    with pytest.raises(AmbiguousNumber):
        parse_number("1.500", ",")


def read(tmp_path, content):
    path = tmp_path / "мои таблицы" / "каталог 1.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table_file(path, COLUMNS)


def contents(table):
    return [(row.cells["name"], table.number(row, "price_per_m")) for row in table.rows]


SAVED_AS = {
    "clean": CLEAN,
    **{
        encoding: RUSSIAN.encode(encoding)
        for encoding in (
            "utf-8-sig", "cp1251", "cp866", "mac_cyrillic", "utf-16", "utf-16-le", "utf-16-be",
            "utf-32",
        )
    },
    "tabs": RUSSIAN.replace(";", "\t"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "sep line": "sep=:\n" + RUSSIAN.replace(";", ":"),
    "letter case": CLEAN.replace("name,price_per_m", " NAME , Price per m"),
    "Shapefile names": CLEAN.replace("price_per_m", "price_per_"),
    "title": "Каталог, 2026, цены без НДС\n\n" + RUSSIAN,
    "empty rows": RUSSIAN.replace("\r\n", "\r\n;\r\n\r\n"),
    "notes aside": "№;name;price_per_m;\n1;Кабель ёж;1500,5;уточнить\n2;Второй;0,25;\n",
    "quoted commas": 'name,price_per_m\n"Кабель ёж","1500,5"\nВторой, "0,25"',
    "header again": CLEAN.replace("Второй", "name,price_per_m\nВторой"),
}  # fmt: skip


@pytest.mark.parametrize("kind", SAVED_AS)
def test_a_table_is_the_same_however_it_was_saved(tmp_path, kind):
    assert contents(read(tmp_path, SAVED_AS[kind])) == [("Кабель ёж", 1500.5), ("Второй", 0.25)]


def test_the_table_settles_an_ambiguous_number(tmp_path):
    assert contents(read(tmp_path, "name;price_per_m\na;1,500"))[0][1] == 1.5
    assert contents(read(tmp_path, 'name,price_per_m\na,"1,500"\nb,0.5'))[0][1] == 1500


def test_rows_are_numbered_as_in_a_spreadsheet(tmp_path):
    table = read(tmp_path, 'sep=;\nTitle\nname;price_per_m\n"two\nlines";1\n\nb\n')
    assert [row.number for row in table.rows] == [3, 5]
    assert table.rows[1].cells == {"name": "b", "price_per_m": ""}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "lacks these columns: name, price_per_m"),
        ("name;cost\na;1", "lacks these columns: price_per_m"),
        ("name;price_per_m;Name\na;1;b", "two columns named “name”"),
        ("name,price_per_m\na,1,5", "row 2: there are more cells"),
        ('name,price_per_m\na,1\n"b,2\nc,3\n', "row 3: a quotation mark"),
        ("name;price_per_m\n\na;01.фев", "row 3, column “price_per_m”: “01.фев” is not a number"),
        ("name;price_per_m;r\na;340;0,5\nb;1,060;1,200", "row 3.*Write 1060 or 1,06"),
        (CLEAN.encode() + "Я,1".encode("cp1251"), "row 4: some letters"),
        ("name;price_per_m\na;", "row 2, column “price_per_m”: The cell is empty"),
        ('name,price_per_m\na,"1,500"', "row 2.*two ways"),
        ("name;price_per_m\na;1,500\nb;0.5\nc;0,5", "row 2.*two ways"),
    ],
)
def test_a_broken_table_is_explained(tmp_path, content, message):
    with pytest.raises(CableRouteError, match=f"каталог 1.csv.*{message}"):
        contents(read(tmp_path, content))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CableRouteError, match=r"absent\.csv"):
        read_table_file(tmp_path / "absent.csv", COLUMNS)


def test_a_count_among_lengths_is_written_without_decimals():
    columns = [Column("quantity", "Quantity", 1, has_counts=True)]
    sheet = Sheet("Bill", columns, [{"quantity": 6}, {"quantity": 50.0}])
    assert encode_sheets([sheet], ".csv").decode("utf-8-sig").split()[1:] == ["6", "50,0"]
