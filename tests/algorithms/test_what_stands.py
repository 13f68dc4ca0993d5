"""What stands is read, never chosen: cables, fuses, overhead lines and measured peaks."""

import math
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from support.layers import point_layer, run
from support.small_checks import check, rows

pytestmark = pytest.mark.usefixtures("provider")

ONE_LINE = [[(0, 0), (100, 0)]]
# A trunk, and two services from its end.
FORK = [[(0, 0), (100, 0)], [(100, 0), (100, 20)], [(100, 0), (120, 0)]]
ENDS = [(100, 20), (120, 0)]


def old(*cables, **fields):
    return {"cable": list(cables), "state": ["existing"] * len(cables), **fields}


def again(result, **parameters):
    """A check of a check's own layers."""
    layers = {"LINES": "CABLES", "SUBSTATIONS": "SITES", "CONSUMERS": "SUPPLY"}
    given = {name: result[output] for name, output in layers.items()}
    return run("checknetwork", **given, **{"LOAD": "kw", **parameters})


@pytest.mark.parametrize(
    ("fuse", "status"), [(80, "ok"), (35, "ok"), (160, "fuse, fault"), (25, "fuse_overload")]
)
def test_an_existing_line_keeps_its_fuse(fuse, status):
    """20 kW draw 32 A. The cable carries 95 A, and a fault at its end draws about 600 A."""
    result = check(ONE_LINE, [20], old("АВБШв 4х25", fuse_a=[fuse]))
    assert rows(result, "CABLES", "fuse_a", "status") == [(fuse, status)]


def test_a_new_line_gets_its_fuse_anew():
    result = check(ONE_LINE, [20], {"cable": ["АВБШв 4х25"], "fuse_a": [160]})
    assert rows(result, "CABLES", "fuse_a", "status") == [(40, "ok")]


def test_an_unknown_fuse_fails_nothing_and_never_becomes_a_fact():
    """The trunk's 80 A would need a fuse of 100 A, and the services' cable carries 72 A."""
    fields = old("АВБШв 4х95", "АВБШв 4х16", "АВБШв 4х16")
    first = check(FORK, [25, 25], fields, ENDS, TAPS=1)
    for result in (first, again(first, TAPS=1)):
        assert rows(result, "CABLES", "fuse_a", "status") == [(None, "ok")] * 3
        page = Path(result["REPORT"]).read_text("utf-8")
        assert "Fuses that are not known, and so not checked: 1." in page
        assert "In 1 of these places no gG fuse" in page


def test_the_report_gives_the_largest_fuse_that_would_do():
    fields = old("АВБШв 4х95", "АВБШв 4х16", "АВБШв 4х16")
    page = Path(check(FORK, [5, 5], fields, ENDS, TAPS=1)["REPORT"]).read_text("utf-8")
    table = page.split("Largest that would do")[1].split("</table>")[0]
    assert ">63<" in table
    for fuse, passes in ((63, True), (80, False)):
        result = check(FORK, [5, 5], {**fields, "fuse_a": [fuse, None, None]}, ENDS, TAPS=1)
        assert (rows(result, "SUPPLY", "status") == [("ok",)] * 2) is passes


def test_a_design_that_is_built_keeps_its_fuses():
    designed = check(FORK, [25, 25], consumers=ENDS)
    names = ("cable", "fuse_a", "fuses", "status")
    cables, fuses, sets, _ = zip(*rows(designed, "CABLES", *names))
    built = check(FORK, [10, 10], old(*cables, fuse_a=fuses, fuses=sets), ENDS)
    assert rows(built, "CABLES", *names) == rows(designed, "CABLES", *names)


def test_an_existing_line_with_no_cable_never_passes():
    first = check(ONE_LINE, [20], old(""))
    for result in (first, again(first)):
        assert rows(result, "CABLES", "cable", "status") == [(None, "unknown_cable")]
        assert "is not named" in rows(result, "PROBLEMS", "detail")[0][0]


@pytest.mark.parametrize(
    ("name", "ampacity"),
    [("ААБл-1 3x95+35", 240), ("ПвБШв 4х16", 0.93 * 112), ("Al/PVC 4x50", 99), ("СИП-4 4х16", 100)],
)
def test_a_cable_may_be_from_any_shipped_catalogue(name, ampacity):
    result = check(ONE_LINE, [20], old(name))
    assert rows(result, "CABLES", "ampacity_a", "status") == [(pytest.approx(ampacity), "ok")]


def test_overhead_lines_have_no_soil_no_neighbours_and_no_trench():
    lines = [[(0, 0), (100, 0)], [(0, 0), (1, 0.2), (100, 0.2), (100, 10)]]
    fields = old(*["СИП-2 3х50+1х54,6"] * 2, laying=["overhead"] * 2)
    result = check(lines, [20, 20], fields, SOIL_TEMPERATURE=35, SOIL_RESISTIVITY=3)
    assert rows(result, "CABLES", "ampacity_a", "cost") == [(195, 0)] * 2
    assert not rows(result, "TRENCHES", "cost")


def test_the_taps_of_an_overhead_line_are_clamps():
    result = check(FORK, [5, 5], old(*["СИП-4 4х25"] * 3), ENDS)
    assert rows(result, "CABLES", "to_kind", "to_name", "fuses")[0] == ("joint", "CL1", 1)
    assert rows(result, "CABLES", "fuses")[1:] == [(0,), (0,)]


def test_a_bundled_conductor_is_not_buried():
    with pytest.raises(QgsProcessingException, match="cannot be buried"):
        check(ONE_LINE, [20], {"cable": ["СИП-2 3х50+1х50"]})


def test_a_cable_out_of_stock_is_known_but_never_chosen(tmp_path):
    path = tmp_path / "cables.csv"
    header = "name;section_mm2;material;r_ohm_km;x_ohm_km;ampacity_a;price_per_m;stock\n"
    unfit = "old;35;Al;0,868;0,08;120;;0\nСИП-4 4х35;35;Al;0,868;0,08;160;1;1\n"
    path.write_text(header + unfit + "new;95;Al;0,32;0,08;200;1000;\n", "utf-8")
    result = check(FORK, [5, 5], {"cable": ["", "old", ""]}, ENDS, CATALOGUE=str(path))
    assert rows(result, "CABLES", "cable") == [("new",), ("old",), ("new",)]
    path.write_text(header + unfit, "utf-8")
    assert rows(check(ONE_LINE, [5], old("old"), CATALOGUE=str(path)), "SUPPLY", "status")
    with pytest.raises(QgsProcessingException, match="no cable for a new line"):
        check(ONE_LINE, [5], CATALOGUE=str(path))


@pytest.mark.parametrize("loads", [{"LOAD": "kw"}, {"LOAD": "", "FLATS": "kw"}])
def test_existing_loads_are_scaled_to_the_measured_peak(loads):
    site = point_layer([(0, 0)], existing=[1], trafo_kva=[400], measured_kw=[30])
    consumers = point_layer(ENDS, kw=[20, 60], existing=[1, 1])
    first = check(
        FORK, [], old(*["АВБШв 4х95"] * 3), SUBSTATIONS=site, CONSUMERS=consumers, **loads
    )
    for result in (first, again(first, **loads)):
        assert rows(result, "SITES", "peak_kw", "measured_kw") == [(pytest.approx(30), 30)]
        assert rows(result, "CABLES", "load_kw")[0] == (pytest.approx(30),)
        assert rows(result, "SUPPLY", "kw", "drop_pct") == rows(first, "SUPPLY", "kw", "drop_pct")


def test_a_measured_peak_that_is_not_drawn_stands_at_the_busbar():
    site = point_layer([(0, 0)], existing=[1], trafo_kva=[250], measured_kw=[200])
    first = check(ONE_LINE, [40], SUBSTATIONS=site, COINCIDENCE=1)
    for result in (first, again(first, COINCIDENCE=1)):
        [(peak, status)] = rows(result, "SITES", "peak_kw", "status")
        assert math.isclose(peak, 240) and status == "overload"
        assert rows(result, "CABLES", "load_kw") == [(40,)]
