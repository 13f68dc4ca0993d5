"""The load calculation, against the worked examples and the design's other figures."""

import pytest

from cableroute.core.documents.report.html import render_report
from cableroute.core.documents.tables.collection import schedule_sheets
from cableroute.core.documents.tables.loads import load_sheet
from cableroute.core.loads.load import Load
from support.buildings import building
from support.drawn_designs import finished
from support.feeders import tree


def table(spans, loads, **more):
    design = finished(tree(spans, loads, **more))
    return design, {row["subject"].split(",")[0]: row for row in load_sheet(design).rows}


@pytest.fixture(scope="module")
def microdistrict():
    block, low = building("flats", 144, 9, "electric"), building("flats", 80, 5, "gas")
    loads = dict(zip("ABCDE", [block, block, block, low, low]))
    loads.update(F=building("school", places=800), G=building("kindergarten", places=200))
    spans = [("TA", 60), ("TB", 60), ("TC", 60), ("TD", 40), ("DE", 40), ("TF", 50), ("TG", 50)]
    return table(spans, loads)


def figures(row, *keys):
    return [row.get(key) for key in keys]


def test_a_row_for_each_consumer_feeder_and_substation(microdistrict):
    design, rows = microdistrict
    assert "".join(rows) == "T" + "Transformer 1Transformer 2" + "W1AW2BW3CW4DEW5FW6G"
    assert load_sheet(design) in schedule_sheets(design, ".xlsx")


def test_the_substations_row(microdistrict):
    design, row = microdistrict[0], microdistrict[1]["T"]
    assert figures(row, "kw", "kvar", "kva", "flats") == pytest.approx(
        [754.93, 206.04, 782.5, 592], rel=1e-3
    )
    # The transformers, two of 630 kVA, carry the lines' losses too.
    share = (782.5 + sum(line.loss_kw for line in design.checked.lines)) / 6.3
    loadings = figures(row, "normal_loading", "post_fault_loading")
    assert loadings == pytest.approx([share / 2, share], rel=2e-3)
    assert row["working"] == (
        "533 kW (flats, electric cookers: 0.91 × 432 × 1.264 kW + lifts 0.9 × 0.48 × 12 × 7 kW)"
        " + 0.9 × 116.8 kW (flats, gas cookers: 0.91 × 160 × 0.802 kW)"
        " + 0.4 × 92 kW (kindergarten) + 0.4 × 200 kW (school)"
        " = 754.9 kW (СП 256.1325800, табл. 7.1; табл. 7.4; табл. 7.13)."
    )


def test_two_feeders_share_a_load_and_one_carries_it_after_a_fault(microdistrict):
    design, rows = microdistrict
    keys = ("supplies", "normal_kw", "post_fault_kw", "post_fault_a")
    assert figures(rows["A"], *keys) == pytest.approx([2, 103.06, 206.13, 325.5], rel=1e-3)
    assert rows["W1"]["post_fault_a"] == design.checked.lines[0].post_fault.current_a
    assert 2 * rows["W1"]["normal_a"] == design.checked.lines[0].current_a
    assert figures(rows["W4"], *keys) == [1, pytest.approx(116.77, rel=1e-3), None, None]


def test_a_feeder_says_where_a_span_beyond_it_governs():
    house = building("house", cooker="electric")
    names = "ABCDEFG"
    _, rows = table([(a + b, 20) for a, b in zip("T" + names, names)], dict.fromkeys(names, house))
    assert (rows["W1"]["kw"], rows["T"]["kw"]) == pytest.approx((50, 0.91 * 7 * 14 / 3))
    assert "Raised to 50 kW" in rows["W1"]["working"]


def test_feeders_that_are_drawn_apart_each_carry_more_than_half():
    _, rows = table([("TA", 60), ("TB", 60)], {"AB": building("flats", 144, 9, "electric")})
    for name in ("W1", "W2", "AB"):
        assert figures(rows[name], "normal_kw", "post_fault_kw") == pytest.approx(
            [117.53, 206.13], rel=1e-3
        )


def test_bare_kilowatts():
    _, rows = table([("TA", 50), ("AB", 50)], {"A": Load(40, 1), "B": Load(10, 1)})
    assert rows["W1"]["working"] == "40 kW (other loads) + 0.9 × 10 kW (other loads) = 49 kW."
    assert rows["A"]["working"] == "Given, at cos φ 1."


def test_the_report_marks_estimates_and_keeps_text_as_text():
    guess = building("flats", 80, 5, "gas")._replace(estimated=True, basis="<i>by eye</i>")
    design, _ = table([("TA", 50)], {"A": guess})
    section = render_report(design).split("<h2>Load calculation</h2>")[1].split("</section>")[0]
    assert section.count("≈\u00a069.2") == 3
    assert "&lt;i&gt;by eye" in section
