"""The tables of the work hold what is to be built or taken out, and nothing that stays."""

import openpyxl
import pytest
from pytest import approx

from cableroute.core.cables.catalogue import HEADINGS
from cableroute.core.products import renamer
from support.layers import memory_layer, point_layer, run
from support.sheets import read_pdf

pytestmark = pytest.mark.usefixtures("provider")

# Each line's end, state, cable and old cable. They leave (0, 0), and the last feeds nothing.
LINES = [
    ((100, 0), "existing", "АВБШв 4х120", ""),
    ((0, 60), "new", "АВБШв 4х35", ""),
    ((-80, 0), "replaced", "АВБШв 4х35", "2 × ААБл 3х16"),
    ((0, -40), "removed", "АСБ 3х25", ""),
]


def check(lines, sites=None, **parameters):
    rows = [
        (f"LINESTRING(0 0, {x} {y})", {"state": state, "cable": cable, "was": was})
        for (x, y), state, cable, was in lines
    ]
    return run(
        "checknetwork",
        LINES=memory_layer("LineString", rows),
        SUBSTATIONS=sites or point_layer([(0, 0)], state=["existing"], trafo_kva=[250]),
        CONSUMERS=point_layer([end for end, state, *_ in lines if state != "removed"]),
        **{"LOAD": "10", "SLACK": 0, "ITEMISED": True, **parameters},
    )


def rows(result, title):
    headings, *cells = openpyxl.load_workbook(result["SCHEDULE"])[title].values
    return [dict(zip(headings, each)) for each in cells]


def quantities(result, title):
    listed = rows(result, title)
    return {list(each.values())[1]: each["Quantity"] for each in listed if each["Quantity"]}


@pytest.fixture(scope="module")
def mixed(provider):
    return check(LINES)


def test_the_bill_prices_new_and_replaced_cable_apart_and_adds_up(mixed):
    found = quantities(mixed, "Bill of quantities")
    cables = {name: metres for name, metres in found.items() if name.startswith("Cable ")}
    expected = {"Cable АВБШв 4х35": 60, "Cable АВБШв 4х35 (replacement)": 80}
    assert cables == approx(expected, rel=1e-3)
    *items, total = (each["Amount"] or 0 for each in rows(mixed, "Bill of quantities"))
    assert sum(items) == approx(total) == mixed["TOTAL_COST"]


@pytest.mark.parametrize("title", ["Bill of quantities", "Quantities of work"])
def test_what_is_taken_out_has_rows_of_its_own(mixed, title):
    found = quantities(mixed, title)
    assert {name: n for name, n in found.items() if name.startswith("Dismantling")} == approx(
        {"Dismantling cable ААБл 3х16 (replacement)": 160, "Dismantling cable АСБ 3х25": 40},
        rel=1e-3,
    )
    assert "120" not in " ".join(found) and "kVA" not in " ".join(found)


def test_the_specification_has_no_works_and_one_row_for_each_cable(mixed):
    found = quantities(mixed, "Specification")
    assert [n for name, n in found.items() if name.startswith("Power cable")] == [approx(140, 1e-3)]
    assert not any("Dismantling" in name for name in found)


def test_the_users_products_come_from_tables_with_russian_headings(tmp_path):
    catalogue, prices = tmp_path / "кабели.csv", tmp_path / "цены.csv"
    catalogue.write_text(
        "Марка;Сечение, мм2;Материал;R, Ом/км;X, Ом/км;Допустимый ток, А;Цена, руб/м;Артикул;"
        "Поставщик;Масса, кг/м\nАВБШв-0,66 4х35;35;Al;0,868;0,08;123;500;К-35;Завод;1,05\n",
        "cp1251",
    )
    prices.write_text(
        "Позиция;Размер;Цена;Наименование;Код;Масса, кг\n"
        "Концевая муфта;25;900;Малая;М-1;\nКонцевая муфта;50;1100;Средняя;М-2;около 1\n",
        "utf-8",
    )
    result = check(LINES[1:2], CATALOGUE=str(catalogue), PRICES=str(prices))
    listed = [list(row.values())[1:8] for row in rows(result, "Specification")]
    cable, termination = (row for row in listed if row[2])
    assert "0.66 kV" in cable[0] and cable[2:] == ["К-35", "Завод", "m", approx(60, 1e-3), 1.05]
    assert termination[0] == "Средняя, for cable АВБШв-0,66 4х35"
    assert termination[2:] == ["М-2", None, "pcs", 2, "около 1"]
    assert 1100 in [row["Unit price"] for row in rows(result, "Bill of quantities")]


def test_a_heading_in_another_unit_is_not_taken_and_an_english_one_comes_first():
    header = ["марка", "name", "цена,_руб/км", "масса,_кг/км", "сечение"]
    assert renamer(HEADINGS)(header) == [*header[:-1], "section_mm2"]


def test_the_journal_lists_the_cables_to_lay_and_those_to_take_out(mixed):
    *cables, total = (
        each for each in rows(mixed, "Journal by cable") if any(list(each.values())[3:])
    )
    makes = [each["As designed: Make"] for each in cables]
    assert makes == ["АВБШв", "АВБШв", "2 × ААБл 3х16", "АСБ 3х25"]
    assert total["As designed: Length, m"] == approx(140, rel=1e-3)
    assert cables[-1]["Passes the points"] == "to be dismantled: 40.0 m"


def test_the_schedule_still_checks_what_stays(mixed):
    states = {each["State"] for each in rows(mixed, "Cable schedule")}
    assert states == {"existing", "new", "replaces 2 × ААБл 3х16"}


def test_substations_that_are_replaced_or_removed_have_rows_of_their_own():
    sites = [
        ("POINT(0 0)", {"name": "A", "state": "replaced", "was": "63 kVA"}),
        ("POINT(9 9)", {"name": "B", "state": "removed", "was": ""}),
    ]
    result = check(LINES[:1], memory_layer("Point", sites))
    found = quantities(result, "Bill of quantities")
    # Only the transformer is bought: the substation and its ways stay.
    assert found["Transformer 100 kVA, Δ/Yn (replacement)"] == 1
    assert result["TOTAL_COST"] == 350_000 and len(quantities(result, "Specification")) == 1
    assert found["Dismantling the transformers of A: 63 kVA"] == 1
    assert found["Dismantling substation B"] == 1


def test_a_network_that_stays_as_it_is_has_no_work(tmp_path):
    result = check(LINES[:1], DRAWINGS=str(tmp_path / "sheets.pdf"))
    for title in ("Bill of quantities", "Specification", "Quantities of work"):
        assert quantities(result, title) == {}
    assert "Length of cable m 0.0" in read_pdf(result["DRAWINGS"])[0].text
