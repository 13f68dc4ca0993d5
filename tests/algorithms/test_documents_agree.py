"""Every total of a real run agrees between its layers, its workbook and its report."""

from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

from cableroute.gui.sample import design_parameters
from support.layers import run, vertices
from support.package import ROOT
from support.reports import parsed_html, row

SAMPLE = design_parameters({p.stem: str(p) for p in (ROOT / "resources/sample").glob("*.geojson")})
SETTINGS = {**SAMPLE, "ITEMISED": True, "END_ALLOWANCE": 3, "CELL_SIZE": 2}


class Documents:
    def __init__(self, result):
        self.result, self.layer = result, result.rows
        self.report = parsed_html(Path(result["REPORT"]).read_text("utf-8"))
        self.book = openpyxl.load_workbook(result["SCHEDULE"])

    def rows(self, title):
        """Without the total and the notes."""
        headings, *rows = self.book[title].values
        ends = [n for n, cells in enumerate(rows) if "Total" in cells or not any(cells)]
        return [dict(zip(headings, cells)) for cells in rows[: min(ends, default=None)]]

    def total(self, title, heading):
        """The sum of a column, which its row of totals must state too."""
        headings, *rows = self.book[title].values
        found = sum(each[heading] or 0 for each in self.rows(title))
        for cells in (cells for cells in rows if "Total" in cells):
            assert cells[headings.index(heading)] == approx(found)
        return found

    def quantity(self, title, *starts):
        items = ((list(each.values())[1], each["Quantity"]) for each in self.rows(title))
        return sum(amount or 0 for name, amount in items if name.startswith(starts))

    def figure(self, subject):
        return float(row(self.report, subject)[1].replace(",", ""))


@pytest.fixture(scope="module", params=["radial", "cabinets", "joints, checked again"])
def found(provider, request):
    taps = int("joints" in request.param)
    result = run("designnetwork", **SETTINGS, SCHEME=int(request.param != "radial"), TAPS=taps)
    if taps:
        drawn = {"LINES": result.layer("CABLES"), "SUBSTATIONS": result.layer("SITES")}
        result = run("checknetwork", **SETTINGS, **drawn, TAPS=taps)
    kinds = {node["kind"] for node in result.rows("NODES")}
    assert request.param == "radial" or ("joint" if taps else "cabinet") in kinds
    return Documents(result)


def test_cable(found):
    cables = found.layer("CABLES")
    metres = sum(each["cable_m"] for each in cables)
    journal = found.rows("Journal by cable")
    assert len({each["Cable marking"] for each in journal}) == sum(e["parallel"] for e in cables)
    laid = [
        found.total("Journal by cable", f"Of it, m: {way}")
        for way in ("in trench", "in pipe", "lead-ins and ends")
    ]
    assert [
        found.total("Cable schedule", "All cables, m"),
        found.total("Journal by cable", "As designed: Length, m"),
        found.total("Feeders", "All cables, m"),
        found.quantity("Bill of quantities", "Cable АВБШв"),
        found.quantity("Specification", "Power cable"),
        sum(laid),
    ] == approx([metres] * 6)
    works = ("Laying cable in trenches", "Pulling cable", "Laying cable in lead-ins")
    for title in ("Quantities of work", "Bill of quantities"):
        assert [found.quantity(title, work) for work in works] == approx(laid)
    assert found.figure("Length of cable, m") == round(metres)


def test_trenches(found):
    trenches = found.layer("TRENCHES")
    dug = sum(each["trenches"] * each["length_m"] for each in trenches)
    assert found.quantity("Bill of quantities", "Trench") == approx(dug)
    assert found.quantity("Quantities of work", "Trench") == approx(dug)
    assert found.figure("Length of trenches, m") == round(dug)
    restored = found.quantity("Quantities of work", "Restoring")
    assert found.quantity("Quantities of work", "of it, ") == approx(restored)
    axes = sum(each["length_m"] for each in trenches)
    assert found.total("Setting-out coordinates", "Distance, m") == approx(axes, abs=0.05)


def test_the_ends_of_trenches_are_among_the_points_set_out(found):
    rows = found.rows("Setting-out coordinates")
    points = np.array([(each["Easting"], each["Northing"]) for each in rows])
    for trench in found.layer("TRENCHES"):
        for end in vertices(trench["geometry"], (0, 0))[[0, -1]]:
            assert np.hypot(*(points - end).T).min() < 0.005


def test_pipes(found):
    layer, listed = found.layer("CROSSINGS"), found.rows("Crossings")
    assert [(each["number"], each["pipes"]) for each in layer] == [
        (each["No."], each["Pipes: pcs"]) for each in listed
    ]
    metres = sum(each["pipes"] * each["pipe_m"] for each in layer)
    assert metres > 0
    assert [
        found.total("Crossings", "Pipes: in all, m"),
        found.quantity("Specification", "Rigid double-wall HDPE pipe"),
        found.quantity("Bill of quantities", "Pipe"),
        found.quantity("Quantities of work", "Laying pipes"),
    ] == approx([metres] * 4)
    spare = sum((e["Pipes: of them spare"] or 0) * (e["Pipes: each, m"] or 0) for e in listed)
    assert found.total("Journal by cable", "Of it, m: in pipe") == approx(metres - spare)


def test_fittings(found):
    nodes = Counter(each["kind"] for each in found.layer("NODES"))
    ways = sum(each["ways"] for each in found.layer("SITES"))
    sets = found.total("Protection", "Sets of fuses")
    assert sets == found.total("Cable schedule", "Sets of fuses")
    for title, items in {
        "Specification": ("Outdoor distribution", "Tee joint", "Three-pole fuse-switch", "Fuse"),
        "Bill of quantities": ("Distribution cabinet", "Tee joint", "Outgoing way", "Fuse"),
    }.items():
        counts = [found.quantity(title, item) for item in items]
        assert counts == [nodes["cabinet"], nodes["joint"], ways, 3 * sets]


def test_costs_and_consumers(found):
    total = found.result["TOTAL_COST"]
    assert found.total("Bill of quantities", "Amount") == approx(total)
    parts = ("trenches", "cable", "substations", "fittings and other work")
    costs = [found.figure(f"Cost of {part}") for part in parts]
    assert sum(costs) == approx(total, abs=2) and found.figure("Total cost") == round(total)
    assert costs[0] == round(sum(each["cost"] for each in found.layer("TRENCHES")))
    assert costs[1] == round(sum(each["cable_cost"] for each in found.layer("CABLES")))
    drops = [each["Voltage drop, %"] for each in found.rows("Consumers")]
    assert drops == approx([each["drop_pct"] for each in found.layer("SUPPLY")])
    assert len(found.rows("Flagged places")) == len(found.layer("PROBLEMS"))
