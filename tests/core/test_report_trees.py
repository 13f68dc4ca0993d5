"""The report and the tables of branching and of drawn networks."""

from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.cables.options import FuseRule, SizingOptions
from cableroute.core.documents.tables.collection import schedule_sheets
from cableroute.core.network.model import Problem
from support.drawn_designs import drawn_design
from support.reports import labels, numbers, of_class, parsed, row, rows, shapes, text
from support.street_designs import street, town


def verdict(page):
    return text(of_class(page, "verdict")[0])


def sheet(design, title):
    return next(
        each for each in schedule_sheets(design, ".xlsx") if title in (each.title, each.tab)
    )


def test_the_map_and_the_tables_show_trunks_services_cabinets_and_joints():
    design = street()
    page = parsed(design)
    (plan,) = of_class(page, "map")
    counts = {"trunk": 2, "cable": 1, "service": 4, "cabinet": 1, "joint": 1, "switchboard": 5}
    assert {pen: len(shapes(plan, pen)) for pen in counts} == counts
    assert of_class(plan, "trunk")[0].get("stroke") != of_class(plan, "cable")[0].get("stroke")
    assert {"DC1", "J1"} <= set(labels(plan))
    assert "House 3 (W1-4): 20.0 kW, drop" in text(of_class(plan, "hints")[0])
    assert row(page, "Cabinets / tee joints")[1] == "1 / 1"
    assert row(page, "Cost of fittings and other work")[1] == "102,000"
    [services] = of_class(page, "services")
    found = {text(each[2]): text(each[1]) for each in services.find("table/tbody")}
    assert found == {"House 1": "DC1", "House 2": "DC1", "House 3": "J1", "House 4": "J1"}
    assert row(page, "TS")[-1] == f"{design.checked.busbar_fault_a(0) / 1000:.1f}" != "0.0"


def test_a_feeder_has_its_consumers_metres_and_worst_figures():
    design = street()
    first, second = sheet(design, "Feeders").rows
    assert [first[key] for key in ("mark", "consumers", "cabinets", "joints")] == ["W1", 4, 1, 1]
    assert (first["all_cables"], second["all_cables"]) == pytest.approx((1.02 * 220, 1.02 * 50))
    houses = design.checked.supply[:4]
    assert first["drop"] == max(each.drop_pct for each in houses)
    assert first["fault"] == min(each.fault_a for each in houses)


@pytest.mark.parametrize("tie", [False, True])
def test_every_span_is_guarded_by_one_row_of_the_protection(tie):
    design = street(tie=tie)
    protection = sheet(design, "Protection").rows
    assert sum(each["guarded"] for each in protection) == len(design.network.tree)
    fuses = [each for each in sheet(design, "Specification").rows if "Fuse" in each["item"]]
    assert sum(each["quantity"] for each in fuses) == 3 * sum(
        each["fuse_sets"] for each in protection
    )
    assert "J1" not in {each["from"] for each in protection}


def test_the_profile_is_to_the_scale_of_the_limit_and_of_the_distance():
    design = street()
    (chart,) = of_class(parsed(design), "profile")
    (busbar, cabinet), (_, joint) = shapes(chart, "trunk")[:2]
    (limit,) = numbers(of_class(chart, "limit")[0], "y1")
    assert (cabinet - busbar)[0] / (joint - busbar)[0] == pytest.approx(60 / 140, abs=1e-3)
    drop = 5 * (joint - busbar)[1] / (limit - busbar[1])
    assert drop == pytest.approx(design.checked.lines[1].drop_pct, abs=0.01)


def test_a_trunk_that_is_too_thin_is_named_once_with_what_fails_beyond_it():
    design = street(first_cable="АВБШв 4х16", sizing=SizingOptions(max_drop_pct=3))
    page = parsed(design)
    assert "does not pass" in verdict(page) and "Lines that fail a check: 6." in verdict(page)
    _, what, reason = row(page, "W1")
    assert what == "TS → DC1АВБШв 4х16" and "exceeds the ampacity" in reason
    assert "Other lines that fail with it: 5" in reason
    (plan,) = of_class(page, "map")
    assert len(shapes(plan, "failing")) == 6
    assert "W1: АВБШв 4х16" in labels(plan, "failing")
    assert {cells[-1] for cells in rows(page, "W2")} == {"passes"}


def test_an_open_tie_is_drawn_listed_and_in_the_journal_but_in_no_feeder():
    design = street(tie=True)
    page = parsed(design)
    assert of_class(of_class(page, "map")[0], "tie") and row(page, "Open ties")[1] == "1"
    assert row(page, "W2-1")[1:3] == ["Shop", "DC1: open tie"]
    assert "a loop fed from one end" in text(page)
    assert sheet(design, "Cable journal").rows[-1]["mark"] == "W2-1"
    assert sheet(design, "Feeders").rows[1]["all_cables"] == pytest.approx(1.02 * 50)


def test_a_flagged_place_is_numbered_on_the_map_and_nothing_says_that_all_is_well():
    problems = [
        Problem("private_plot", np.array([140.0, 100]), "It runs 12.5 m through <plot> 7."),
        Problem("gap", np.array([280.0, 20]), "A gap of 2 m."),
    ]
    design = replace(street(), problems=problems)
    page = parsed(design)
    assert "needs attention" in verdict(page) and "passes" not in verdict(page)
    assert row(page, "1") == ["1", problems[0].detail, "6,180,100.00", "410,140.00"]
    (plan,) = of_class(page, "map")
    (trespass,), (gap,) = shapes(plan, "problem")
    cabinet = shapes(plan, "cabinet")[0][:4].mean(axis=0)
    assert (gap - trespass) / (trespass - cabinet)[0] == pytest.approx([3.5, -2], abs=0.02)
    assert labels(plan, "problem") == ["1", "2"]
    assert len(sheet(design, "Flagged places").rows) == 2


def test_estimated_loads_are_marked_wherever_they_count():
    assert "≈" not in text(parsed(street()))
    page = parsed(street(estimated=["House 3"]))
    assert "estimates, marked ≈: 1 of 5" in verdict(page)
    assert len(shapes(of_class(page, "map")[0], "estimated")) == 1
    marked = {text(each[0]) for each in page.iter("tr") if "≈" in text(each)}
    assert {mark for mark in marked if mark.startswith("W")} == {"W1", "W1-3", "W1-4"}


def test_the_fuse_rule_costs_what_a_design_without_it_saves():
    loads = {"loads": (100, 140, 20), "categories": (2, 2, 3)}
    strict = drawn_design(**loads)
    lenient = drawn_design(**loads, sizing=SizingOptions(fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY))
    extra = strict.cable_cost - lenient.cable_cost
    assert extra > 0
    expected = f"cost {extra:,.0f} more ({100 * extra / lenient.cable_cost:.1f} %)"
    assert expected in text(parsed(strict))
    assert "What the fuse rule costs" not in text(parsed(lenient))


@pytest.mark.parametrize(
    ("share", "words"), [(0.8, "more than at the best that were found (25.0 %)"), (1.25, "less")]
)
def test_fixed_sites_are_set_against_the_best(share, words):
    design = drawn_design()
    assert "fixed sites" not in text(parsed(design))
    best = {"free_sites": np.array([[130.0, 140]]), "free_cost": share * design.total_cost}
    page = parsed(replace(design, search=replace(design.search, **best)))
    assert words in text(page)
    assert row(page, "410,130.0; 6,180,060.0")[1:] == ["TS-1", "50"]
    assert of_class(of_class(page, "map")[0], "best_site")


def test_a_district_folds_the_services_that_pass_and_loses_none():
    page = parsed(town(4))
    zones = of_class(page, "zone")
    assert {f"#{each.get('id')}" for each in zones} == {a.get("href") for a in page.iter("a")}
    folded = [of_class(zone, "services")[0].find("details/table/tbody") for zone in zones]
    assert len({text(each[2]) for body in folded for each in body}) == 400
