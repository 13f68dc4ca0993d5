"""Equipment as it is ordered, through designnetwork and checknetwork."""

import openpyxl
import pytest

from support.layers import point_layer, run
from support.small_checks import check, rows

pytestmark = pytest.mark.usefixtures("provider")


@pytest.mark.slow
def test_a_street_of_houses_keeps_the_rules_and_checks_again_to_the_same(tmp_path):
    houses = [(40 + 25 * (i // 2), 12 if i % 2 else -12) for i in range(20)]
    path = str(tmp_path / "design.gpkg")
    designed = run(
        "designnetwork",
        CONSUMERS=point_layer(houses),
        EXISTING=point_layer([(0, 0)], trafo_kva=[400]),
        **{"USE": "house", "FLATS": "1", "SCHEME": 1, "SUBSTATION_COST": 1e9, "CELL_SIZE": 2},
        **{"HOUSE_POWER": 15, "MIN_TRUNK_SECTION": 50, "MAX_SECTIONS": 2, "DESIGN": path},
    )
    fields = ("kind", "section_mm2", "load_kw", "fuse_a", "status")
    cables = rows(designed, "CABLES", *fields)
    assert {status for *_, status in cables} == {"ok"}
    assert len({section for _, section, *_ in cables}) == 2
    assert min(section for kind, section, *_ in cables if kind == "trunk") >= 50
    assert {(kw, fuse) for kind, _, kw, fuse, _ in cables if kind != "trunk"} == {(15, 32)}
    assert set(rows(designed, "SUPPLY", "max_inlet_a")) == {(20,)}
    assert rows(run("checknetwork", SAVED=path), "CABLES", *fields) == cables


def test_a_stated_inlet_that_is_too_large_is_flagged():
    consumers = point_layer([(50, 0)], kw=[50], inlet_a=[80])
    result = check([[(0, 0), (50, 0)]], [], CONSUMERS=consumers)
    assert rows(result, "SUPPLY", "max_inlet_a", "status") == [(63, "inlet")]
    assert rows(result, "PROBLEMS", "problem") == [("inlet",)]


def test_a_cabinet_on_two_feeders_has_two_sections():
    lines = [[(0, 0), (50, 0)], *([(50, 0), end] for end in ((50, 20), (70, 0), (50, -20)))]
    ends = point_layer([line[-1] for line in lines[1:]], kw=[40, 20, 10], grade=[2, 3, 3])
    result = check(lines, [], CONSUMERS=ends, CATEGORY="grade")
    assert rows(result, "CABLES", "busbar_no") == [(None,), (None,), (1,), (2,)]
    sheet = openpyxl.load_workbook(result["SCHEDULE"])["Specification"]
    [cabinet] = [row for row in sheet.values if "distribution cabinet" in str(row)]
    assert "two sections" in str(cabinet)
