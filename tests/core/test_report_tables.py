"""The schedule and the bill, and their files as a spreadsheet reads them."""

import csv
import io
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.escape import unescape
from osgeo import ogr

from cableroute.core.documents.naming import cable_type
from cableroute.core.documents.tables.bill import bill_sheet
from cableroute.core.documents.tables.schedule import schedule_sheet
from cableroute.core.errors import CableRouteError
from cableroute.core.geometry.line_costs import price_line
from cableroute.core.grid import CostGrid
from cableroute.core.network.model import State
from cableroute.core.tables.writing import Column, Sheet, encode_sheets
from support.drawn_designs import AWKWARD_NAMES, SUBSTATION_COST, drawn_design, with_network


def csv_rows(sheet):
    text = encode_sheets([sheet], ".csv").decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=";"))


def workbook(*sheets):
    return openpyxl.load_workbook(io.BytesIO(encode_sheets(sheets, ".XLSX")))


def names_sheet(names):
    return Sheet("Names", [Column("name", "Name")], [{"name": name} for name in names])


def quantities(design):
    return {row["item"]: row["quantity"] for row in bill_sheet(design).rows}


def test_the_schedule_has_a_row_for_each_line():
    first, second, _ = schedule_sheet(drawn_design(categories=(3, 2, 3))).rows
    assert (first["mark"], first["from"], first["to"]) == ("W1", "TS-1", "House 1")
    assert (first["route"], first["length"]) == pytest.approx((150, 153))
    at_the_far_end = 380 * (1 - first["drop"] / 100)
    assert first["current"] == pytest.approx(100e3 / (3**0.5 * at_the_far_end * 0.95))
    assert (second["category"], second["parallel"]) == ("II", 2)
    assert second["all_cables"] == pytest.approx(2 * 60 * 1.02)
    assert first["post_fault_drop"] is None and second["post_fault_drop"] > 2 * second["drop"]


def test_a_failing_line_says_so():
    statuses = [row["status"] for row in schedule_sheet(drawn_design(loads=(3000, 5, 5))).rows]
    assert statuses[0].startswith("FAILS: heating") and statuses[1:] == ["passes", "passes"]


def test_lines_are_marked_and_listed_zone_by_zone():
    design = drawn_design(sites=[(100, 100), (230, 150)])
    assert design.network.span_marks == ["W2.1", "W1.1", "W1.2"]
    assert [row["to"] for row in schedule_sheet(design).rows] == ["House 2", "House 3", "House 1"]


def test_a_cable_whose_name_hides_its_section_is_given_it():
    cable = replace(drawn_design().checked.lines[0].cable, section_mm2=95.0)
    assert cable_type(replace(cable, name="АВБШв 4х95")) == "АВБШв 4х95"
    assert cable_type(replace(cable, name="NAYY")) == "NAYY, 95 mm²"


def test_the_bill_counts_what_is_laid():
    design = drawn_design(categories=(3, 2, 3))
    found = quantities(design)
    assert found["Trench in ground at 1,000 a metre"] == pytest.approx(140 + 60 + 50)
    assert found["Trench in ground at 4,000 a metre"] == pytest.approx(10)
    cable = sum(metres for item, metres in found.items() if item.startswith("Cable АВБШв"))
    assert cable == pytest.approx(1.02 * (150 + 2 * 60 + 50))
    assert sum(count for item, count in found.items() if item.startswith("Fuse")) == 3 * 4
    assert (found["Transformer 160 kVA, Δ/Yn"], found["Cable terminations"]) == (2, 8)


def test_further_trenches_and_lead_ins_count_and_an_existing_substation_does_not():
    design = drawn_design(ends=[(160, 100)], loads=[10])
    (span,), (substation,), (trench,) = (
        design.network.spans,
        design.network.substations,
        design.trenches,
    )
    design = with_network(
        replace(design, trenches=[replace(trench, trenches=2)]),
        spans=[replace(span, lead_in_m=7.5)],
        substations=[replace(substation, state=State.EXISTING)],
    )
    found = quantities(design)
    assert found["Trench in ground at 1,000 a metre"] == pytest.approx(120)
    assert found["Lead-ins"] == 7.5
    assert not [item for item in found if item.startswith(("Substation", "Transformer"))]


def test_hundreds_of_prices_are_banded_and_still_add_up():
    grid = CostGrid(np.random.default_rng(1).integers(1000, 9000, (200, 300)))
    design = drawn_design(grid=grid)
    bill = bill_sheet(design)
    bands = [row for row in bill.rows if row["item"].startswith("Trench")]
    assert 4 <= len(bands) <= 8
    assert sum(row["quantity"] for row in bands) == pytest.approx(260)
    expected = SUBSTATION_COST + sum(line.cable_cost for line in design.checked.lines)
    expected += sum(price_line(grid, span.line) for span in design.network.spans)
    assert sum(row.get("cost", 0) for row in bill.rows) == pytest.approx(expected, rel=1e-12)
    assert bill.total["cost"] == pytest.approx(expected, rel=1e-12)


def test_csv_is_for_a_russian_excel_in_english_too():
    sheet = Sheet(
        "T", [Column("a", "Name"), Column("b", "m", 1)], [{"a": "Дом", "b": -1234.56}, {}]
    )
    assert encode_sheets([sheet, sheet], ".csv") == "\ufeffName;m\r\nДом;-1234,6\r\n;\r\n".encode()


def test_csv_guards_what_excel_would_change():
    changed = ["=1+1", " =A1", "+7", "-a", "@x", "1-2", "007", "1/2", "1.5", "1e5", "12:30", "5%"]
    changed += [
        "8 марта",
        "1 сентября",
        "5 февраля 21",
        "3 August",
        "Jan-5",
        "ИСТИНА",
        "1234567890123456",
    ]
    kept = ["12", "12а", "ВРУ-1", "<b>", 'a;"b"', "ул. 8 Марта, 5", "Мартынова 3"]
    written = [row[0] for row in csv_rows(names_sheet(changed + kept))[1:]]
    assert written == [f"'{name}" for name in changed] + kept


def test_names_stay_text_in_a_workbook():
    cells = [row[0] for row in workbook(names_sheet(AWKWARD_NAMES)).active.iter_rows(min_row=2)]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    expected = [name.replace("\x00\x1b", "\ufffd\ufffd") for name in AWKWARD_NAMES]
    assert [unescape(cell.value) for cell in cells] == expected


def test_a_workbook_has_numbers_widths_and_a_frozen_header(russian, tmp_path):
    design = drawn_design(categories=(3, 2, 3))
    sheets = schedule_sheet(design), bill_sheet(design)
    schedule, bill = workbook(*sheets)
    assert (schedule.title, bill.title) == ("Кабельный журнал", "Ведомость объёмов работ")
    first = {heading.value: cell for heading, cell in zip(schedule[1], schedule[2])}
    assert (first["Длина трассы, м"].value, first["Длина трассы, м"].number_format) == (
        150,
        "#,##0.0",
    )
    assert first["Итог"].coordinate == "AB2"
    assert schedule.freeze_panes == "B2"
    assert bill.column_dimensions["B"].width > len("Траншея по расценке 1 000 за метр")
    assert bill.cell(bill.max_row, 6).value == design.total_cost

    path = tmp_path / "журнал.xlsx"
    path.write_bytes(encode_sheets(sheets, ".xlsx"))
    file = ogr.Open(str(path))
    assert [row["Конец"] for row in file.GetLayer(0)] == ["House 1", "House 2", "House 3"]


def test_a_workbook_shows_failing_rows_in_red_and_makes_room_for_long_names():
    design = drawn_design(loads=(3000, 5, 5), names=["House", "Long name " * 13, "Shop"])
    page = workbook(schedule_sheet(design)).active
    assert page["A2"].font.color.rgb == "FFB01217" and page["A3"].font.color is None
    assert (page.row_dimensions[3].height, page.row_dimensions[4].height) == (3 * 16, None)


def test_a_workbook_holds_no_number_that_excel_refuses():
    rows = [{"a": value} for value in (np.inf, np.nan, 1.5)]
    page = workbook(Sheet("T", [Column("a", "A", 1)], rows)).active
    assert [value for (value,) in page.values] == ["A", "∞", None, 1.5]


def test_other_formats_are_refused():
    with pytest.raises(CableRouteError, match=r"“\.xls”.*\.xlsx or \.csv"):
        encode_sheets([names_sheet([])], ".xls")
