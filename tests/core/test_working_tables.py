"""The working tables of small designs, against quantities worked out by hand."""

import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from cableroute.core.documents.report.html import render_report
from cableroute.core.documents.setting_out import setting_out
from cableroute.core.documents.tables.collection import schedule_sheets, working_tables
from cableroute.core.documents.tables.loads import load_sheet, without_doubts
from cableroute.core.finish.design import Placement
from cableroute.core.finish.trench_types import TrenchType
from cableroute.core.loads.load import Load
from cableroute.core.loads.norm import Citation
from cableroute.core.loads.wording import cite
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, Substation
from cableroute.core.tables.writing import Sheet, encode_sheets
from support.drawn_designs import AWKWARD_NAMES, NORTH_UP, drawn_design, finished
from support.sheets import village
from support.street_designs import ROAD

PIPE = "Rigid double-wall HDPE pipe, 110 mm outside"


def two_lines(placement=NORTH_UP):
    """A pair and a single cable share 120 m, over the road, then turn 40 m left and 30 m right."""
    routes = [
        np.array([(100.0, 100), (160, 100), (220, 100), end]) for end in ((220, 60), (220, 130))
    ]
    builder = NetworkBuilder(
        [Substation("TS", routes[0][0])],
        [
            Consumer("School", routes[0][-1], Load(60, 0.95, 2)),
            Consumer("Shop", routes[1][-1], Load(20, 0.95)),
        ],
    )
    for index, route in enumerate(routes):
        builder.feed(index, builder.extend(0, route, NodeKind.CONSUMER))
    return finished(builder.build(), placement=placement, surroundings=[ROAD])


def table(design, title):
    return next(sheet for sheet in working_tables(design) if title in (sheet.title, sheet.tab))


def amounts(design, title):
    return {row["item"]: row.get("quantity") for row in table(design, title).rows}


def test_the_journal_has_a_row_for_each_cable_with_its_metres_by_way_of_laying():
    journal = table(two_lines(), "Cable journal")
    assert [row["mark"] for row in journal.rows] == ["W1A", "W1B", "W2"]
    assert [row["points"] for row in journal.rows] == ["1–3", "1–3", "1–2, 4"]
    first = journal.rows[0]
    assert (first["make"], first["cores"][:2]) == ("АВБШв", "4х")
    assert (first["in_trench"], first["in_pipe"], first["indoors"]) == pytest.approx((149.2, 14, 0))
    assert journal.total["length"] == pytest.approx(1.02 * (2 * 160 + 150))
    assert journal.total["in_pipe"] == pytest.approx(3 * 14)


def test_setting_out_gives_north_first_and_the_turns_as_a_surveyor_sees_them():
    rows = table(two_lines(), "Setting-out coordinates").rows
    assert [(row["point"], row["north"], row["east"]) for row in rows] == [
        (1, 6_180_100, 410_100),
        (2, 6_180_100, 410_220),
        (3, 6_180_140, 410_220),
        (4, 6_180_070, 410_220),
    ]
    assert [(row["previous"], row["distance"], row["trench"]) for row in rows[1:]] == [
        (1, 120, "T-4"),
        (2, 40, "T-2"),
        (2, 30, "T-1"),
    ]
    assert [row["remark"] for row in rows] == ["TS", None, "School", "Shop"]


@pytest.mark.parametrize(("axes", "turn"), [(NORTH_UP.axes, 45), (np.eye(2), -45)])
def test_a_turn_to_the_right_is_positive_whichever_way_the_rows_run(axes, turn):
    route = np.array([(20.0, 100), (60, 100), (90, 130)])
    builder = NetworkBuilder([Substation("TS", route[0])], [Consumer("A", route[-1], Load(9, 1))])
    builder.feed(0, builder.extend(0, route, NodeKind.CONSUMER))
    design = finished(builder.build(), placement=replace(NORTH_UP, axes=axes))
    rows = table(design, "Setting-out coordinates").rows
    assert [row["turn"] for row in rows] == [None, turn, None]


def test_degrees_keep_their_centimetres():
    degrees = Placement("EPSG:4326", np.array([37.0, 55.0]), np.diag([1.56789e-5, -0.9e-5]))
    first = table(two_lines(degrees), "Setting-out coordinates").rows[0]
    assert (first["north"], first["east"]) == ("54.9991000", "37.0015679")


def test_every_vertex_of_a_trench_is_set_out_once():
    design = drawn_design(sites=[(100, 100), (230, 150)])
    points = setting_out(design)
    assert len(points.points) == 5 and sorted(points.trenches) == [0, 1, 2]
    for span, numbers in zip(design.network.spans, points.spans):
        assert points.points[np.array(numbers) - 1] == pytest.approx(span.line)


def test_the_quantities_of_work_follow_the_trenches_sections():
    found = amounts(two_lines(), "Quantities of work")
    area = 120 * 0.5 + 40 * 0.3 + 30 * 0.2
    dug = 0.9 * area + 0.3 * 0.5 * 14
    expected = {
        "Trench T-4, 500 mm wide": 120,
        "Digging": dug,
        "Bedding under and over the cables": 0.3 * area,
        "Backfill": dug - 0.3 * area,
        "Laying pipes": 4 * 14,
        "Pulling cable through pipes": 3 * 14,
        "Covering with warning tape": 70,
        "Covering with brick": 1767,  # two rows across, 120 mm to a brick, on 106 m
        "Setting the partition between paired feeders": 106 + 40,
        "Making terminations": 6,
        "Restoring surfaces": area,
        "of it, carriageways": 10 * 0.5,
        "of it, soil and lawns": area - 10 * 0.5,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_trench_types_hold_the_cables_that_the_standard_design_is_recalled_to():
    assert [TrenchType(n).name for n in range(1, 7)] == ["T-1", "T-2", "T-4", "T-5", "T-7", "T-8"]


def test_the_crossings_and_the_specification_have_the_same_pipes():
    design = two_lines()
    [row] = table(design, "Crossings").rows
    assert (row["crossed"], row["lines"], row["east"]) == ("Road: High Street", "W1, W2", 410_205)
    assert row["all_pipes"] == amounts(design, "Specification")[PIPE] == 56


def test_a_pipe_longer_than_its_span_holds_the_neighbours_too():
    stops = np.array([(100.0, 100), (199, 100), (211, 100), (250, 100)])
    builder = NetworkBuilder([Substation("TS", stops[0])], [Consumer("A", stops[-1], Load(9, 1))])
    for node, kind in enumerate((NodeKind.JOINT, NodeKind.JOINT, NodeKind.CONSUMER)):
        builder.extend(node, stops[node : node + 2], kind)
    builder.feed(0, 3)
    journal = table(finished(builder.build(), surroundings=[ROAD]), "Cable journal")
    assert (journal.rows[1]["in_pipe"], journal.total["in_pipe"]) == pytest.approx((12, 14))


def test_the_specification_has_its_sections_in_order_and_numbers_only_its_items():
    rows = table(two_lines(), "Specification").rows
    headings = [row["item"] for row in rows if "number" not in row]
    assert headings == ["Equipment", "Cables", "Installation products", "Materials"]
    assert [row["number"] for row in rows if "number" in row] == list(range(1, len(rows) - 3))


def test_each_table_fits_a_frame_and_only_the_report_has_doubts_of_its_form():
    design = two_lines()
    for sheet in (*working_tables(design), load_sheet(design)):
        assert sum(column.width_mm for column in sheet.columns) in (185, 395), sheet.title
        assert not re.search("secondary|confirmed|А5-92", " ".join(sheet.notes))
    assert "А5-92" in render_report(design) and "ГОСТ 21.110" in render_report(design)


def test_each_row_of_the_specification_says_what_to_order():
    design = village()
    rows = table(design, "Specification").rows
    found, counted = amounts(design, "Specification"), amounts(design, "Bill of works")
    # DC2 has two houses, the next cabinet and a side branch.
    ways = {row["remark"]: row["item"] for row in rows if "distribution cabinet" in row["item"]}
    assert [
        sum(map(int, re.findall(r": (\d)", ways[marks]))) for marks in ways if "DC2" in marks
    ] == [4]
    for words, work in (("cabinet", "Installing cabinets"), ("Tee joint", "Making tee joints")):
        assert sum(n for name, n in found.items() if words in name) == counted[work] > 0
    assert found["Steel angle, 50 × 50 × 5 mm, 3 m long"] == counted["Earthing the cabinets"] == 5
    cable = next(row for row in rows if row.get("make"))
    assert cable["item"] == "Power cable with aluminium cores and PVC insulation, 1 kV, 4х16 mm²"
    assert cable["make"] == "АВБШв 4х16, ГОСТ 31996-2012"
    assert any(re.search("for cable АВБШв 4х.+ and a branch of АВБШв 4х", name) for name in found)
    assert any("6(10)/0.4 kV" in name and "Δ/Yn" in name for name in found)


def test_brick_takes_the_place_of_tape_for_five_metres_from_a_substation():
    found = amounts(drawn_design([(150, 100)], [20]), "Bill of works")
    assert found["Covering with brick in the place of tape"] == 42  # 5 m, 120 mm to a brick


def test_the_load_calculation_of_a_sheet_cites_no_unconfirmed_clause(russian):
    doubtful, sure = Citation("РД 1, табл. 2", False), Citation("СП 3, табл. 4", True)
    lists = [doubtful], [doubtful, sure], [sure, doubtful, Citation("", False)]
    loads = Sheet("", [], [{"working": f"7 кВт (дом) ({cite(each)})."} for each in lists])
    assert [row["working"] for row in without_doubts(loads).rows] == [
        "7 кВт (дом).",
        *["7 кВт (дом) (СП 3, табл. 4)."] * 2,
    ]


@pytest.mark.parametrize("in_russian", [False, True])
def test_the_workbook_holds_every_table_under_its_own_name_and_names_stay_text(in_russian, request):
    if in_russian:
        request.getfixturevalue("russian")
    ends = [(20 + 15 * n, 150) for n in range(len(AWKWARD_NAMES))]
    sheets = schedule_sheets(drawn_design(ends, [5] * len(ends), AWKWARD_NAMES), ".xlsx")
    book = openpyxl.load_workbook(io.BytesIO(encode_sheets(sheets, ".xlsx")))
    assert book.sheetnames == [sheet.tab or sheet.title for sheet in sheets]
    for sheet, page in zip(sheets, book):
        cells = [cell for row in page.iter_rows() for cell in row]
        assert "f" not in {cell.data_type for cell in cells}
        assert set(sheet.notes) <= {cell.value for cell in cells}
    assert book.worksheets[2]["C2"].value == "=1+1"
