"""PHASE and GENERATION through checknetwork and designnetwork."""

from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from qgis.core import QgsProcessingException

from support.layers import point_layer, run
from support.saved_designs import editing
from support.sheets import read_pdf
from support.small_checks import check, rows

pytestmark = pytest.mark.usefixtures("provider")

ONE_LINE, NAMED = [[(0, 0), (100, 0)]], {"cable": ["АВБШв 4х16"]}


@pytest.mark.parametrize(
    ("written", "phases"),
    [("B", "B"), ("'l3, L1'", "AC"), ("ВС", "BC"), ("'ABCN'", "ABC"), ("1", "A"), ("L2", "B")],
)
def test_phases_are_read_however_they_are_written(written, phases):
    result = check(ONE_LINE, [3], NAMED, PHASE=written)
    assert rows(result, "SUPPLY", "phase") == rows(result, "CABLES", "phase") == [(phases,)]
    assert "taken as balanced" not in " ".join(result.log.lines)


def test_a_strange_phase_is_named():
    with pytest.raises(QgsProcessingException, match=r"“D”\. Write one of: A, B, C"):
        check(ONE_LINE, [3], NAMED, PHASE="'D'")


def test_with_no_phase_loads_are_balanced_and_a_field_of_that_name_is_the_users():
    result = check(ONE_LINE, [3], {**NAMED, "phase": ["stage 2"]})
    assert "Loads are taken as balanced." in " ".join(result.log.lines)
    assert rows(result, "CABLES", "phase") == [("stage 2",)]
    [(single,)] = rows(check(ONE_LINE, [3], NAMED, PHASE="A"), "SUPPLY", "drop_pct")
    assert rows(result, "SUPPLY", "drop_pct") == [(pytest.approx(single / 6, rel=0.03),)]


@pytest.mark.parametrize(
    ("fields", "phase", "problems", "doubt"),
    [
        ({"state": ["new"], "laying": ["overhead"]}, "AB", [("missing_phase",)], ""),
        ({"phase": ["A"]}, "B", [("missing_phase",)], ""),
        ({"phase": ["B"]}, "B", [], ""),
        ({}, "AB", [], "listed with fewer phases"),
        ({}, "", [], "drop is understated"),
    ],
)
def test_a_line_that_lacks_a_phase_is_pointed_out(fields, phase, problems, doubt):
    fields = {"cable": ["СИП-4 2х16"], "state": ["existing"], **fields}
    result = check(ONE_LINE, [3], fields, PHASE=phase)
    assert rows(result, "PROBLEMS", "problem") == problems
    for text in ("listed with fewer phases", "drop is understated"):
        assert (text in " ".join(result.log.lines)) is (text == doubt)


def test_a_negative_load_is_generation():
    results = [check(ONE_LINE, [-25], NAMED), check(ONE_LINE, [0], NAMED, GENERATION="25")]
    [first], [second] = (rows(each, "SUPPLY", "rise_pct", "status") for each in results)
    # 25 kW · 0.102 km · 2.295 Ω/km / 380² is 4.05 %, and less at the higher voltage.
    assert first == second == (pytest.approx(3.90, abs=0.01), "rise")
    assert rows(check(ONE_LINE, [-25], NAMED, MAX_RISE=4), "SUPPLY", "status") == [("ok",)]
    assert rows(check(ONE_LINE, [-25]), "CABLES", "cable", "governed_by") == [
        ("АВБШв 4х25", "rise")
    ]


@pytest.mark.slow
@pytest.mark.parametrize("scheme", [0, 1])
def test_a_design_chooses_phases_passes_by_them_and_keeps_them(tmp_path, scheme):
    houses = [(40 + 22 * (i // 2), 12 if i % 2 else -12) for i in range(18 if scheme else 6)]
    path = str(tmp_path / "design.gpkg")
    designed = run(
        "designnetwork",
        CONSUMERS=point_layer(houses, kw=[6] * len(houses)),
        EXISTING=point_layer([(0, 0)], trafo_kva=[400]),
        **{"LOAD": "kw", "PHASE": "1", "SCHEME": scheme, "SUBSTATION_COST": 1e9, "CELL_SIZE": 2},
        DESIGN=path,
        DRAWINGS=str(tmp_path / "sheets.pdf") if scheme else None,
    )
    supply = rows(designed, "SUPPLY", "phase", "drop_pct", "status", "feeder")
    assert {status for _, _, status, _ in supply} == {"ok"}
    assert set(Counter(phase for phase, *_ in supply).values()) == {len(houses) // 3}
    assert rows(run("checknetwork", SAVED=path), "SUPPLY", "phase", "drop_pct") == [
        (phase, pytest.approx(drop, abs=1e-3)) for phase, drop, *_ in supply
    ]
    journal = openpyxl.load_workbook(designed["SCHEDULE"])["Journal by cable"]
    assert {"Phases", "A", "B", "C"} <= {cell for row in journal.values for cell in row}
    assert "Loads by phase" in Path(designed["REPORT"]).read_text("utf-8")
    if scheme:
        assert "phase B" in " ".join(page.text for page in read_pdf(designed["DRAWINGS"]))

    with editing(path, "cables") as cables:
        for each in cables.getFeatures("phase = 'B'"):
            cables.changeAttributeValue(each.id(), cables.fields().indexOf("phase"), "C")
    edited = rows(run("checknetwork", SAVED=path), "SUPPLY", "phase")
    assert edited == [(phase.replace("B", "C"),) for phase, *_ in supply]
