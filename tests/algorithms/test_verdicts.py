"""A network that fails passes nowhere: not in the layers, the log, the report or on sheet 1."""

import math
from pathlib import Path

import openpyxl
import pytest

from support.drawn_networks import line_layer
from support.layers import memory_layer, point_layer, run, vertices
from support.reports import of_class, parsed_html, row, text
from support.sheets import read_pdf

pytestmark = pytest.mark.usefixtures("provider")

GREEN, AMBER, RED = "passes every check", "needs attention", "does not pass"
THIN, THICK = "АВБШв 4х16", "АВБШв 4х240"
ONE_LINE = [[(0, 0), (60, 0)]]


def boxes(*corners):
    wkts = (f"POLYGON(({a} {b}, {c} {b}, {c} {d}, {a} {d}, {a} {b}))" for a, b, c, d in corners)
    return memory_layer("Polygon", [(wkt, {}) for wkt in wkts], name="buildings")


def check(lines, loads, sites=None, fields=None, consumers=None, **parameters):
    """A consumer stands at the end of each line, unless `consumers` says where."""
    return run(
        "checknetwork",
        LINES=line_layer(lines, **(fields or {})),
        SUBSTATIONS=sites or point_layer([(0, 0)]),
        CONSUMERS=point_layer(consumers or [line[-1] for line in lines], kw=loads),
        **{"LOAD": "kw", **parameters},
    )


def existing(points=((0, 0),), **fields):
    return point_layer(points, existing=[1] * len(points), **fields)


def report(result):
    return parsed_html(Path(result["REPORT"]).read_text("utf-8"))


def logged(result):
    [line] = [line for line in result.log.lines if line.startswith("The design ")]
    return line


def verdict(result):
    """The report's, which the log and the workbook must repeat."""
    shown = text(of_class(report(result), "verdict")[0])
    assert shown.startswith(logged(result))
    assert shown.startswith(openpyxl.load_workbook(result["SCHEDULE"])["Verdict"]["A2"].value)
    return shown


def problems(result):
    return [each["problem"] for each in result.rows("PROBLEMS")]


def test_a_sound_network_is_green():
    assert GREEN in verdict(check(ONE_LINE, [20]))


@pytest.mark.parametrize(
    ("loads", "consumers", "ground"),
    [([0], None, "no load"), ([20], [(0, 90)], "not connected: 1")],
)
def test_lines_that_carry_nothing_do_not_pass(loads, consumers, ground, tmp_path):
    result = check(ONE_LINE, loads, consumers=consumers, DESIGN=str(tmp_path / "a.gpkg"))
    assert not any("Every line passes" in line for line in result.log.lines)
    assert RED in verdict(result) and ground in verdict(result)
    compared = run("comparedesigns", DESIGNS=[result["DESIGN"]])
    assert RED in row(report(compared), "Verdict")[1]


def test_a_line_with_no_load_flow_leaves_no_finite_greatest_drop(tmp_path):
    files = {"DESIGN": str(tmp_path / "a.gpkg"), "DRAWINGS": str(tmp_path / "a.pdf")}
    lines = [[(0, 0), (300, 0)], [(0, 0), (0, 50)]]
    result = check(lines, [150, 12], fields={"cable": [THIN, THIN]}, **files)
    assert any("Greatest voltage drop: ∞" in line for line in result.log.lines)
    assert row(report(result), "Largest drop / limit, %")[1] == "∞ / 5"
    first_sheet = read_pdf(result["DRAWINGS"])[0].text
    assert "Greatest voltage drop % ∞" in first_sheet and RED in first_sheet
    compared = run("comparedesigns", DESIGNS=[result["DESIGN"]])
    assert row(report(compared), "Worst voltage drop, %")[1] == "∞"


def test_an_existing_substation_gains_no_second_transformer():
    result = check(ONE_LINE, [140], existing(trafo_kva=[100]))
    [site] = result.rows("SITES")
    assert (site["trafos"], site["trafo_kva"], site["status"]) == (1, 100, "overload")
    assert RED in verdict(result)


def test_the_rating_for_new_substations_does_not_enlarge_an_existing_one():
    checked = check(ONE_LINE, [140], existing(trafo_kva=[100]), TRANSFORMER_KVA=630)
    designed = run(
        "designnetwork",
        CONSUMERS=point_layer([(60, 0)]),
        LOAD="40",
        EXISTING=point_layer([(0, 0)], trafo_kva=[100]),
        TRANSFORMER_KVA=630,
    )
    for result in (checked, designed):
        assert [(site["trafos"], site["trafo_kva"]) for site in result.rows("SITES")] == [(1, 100)]
    assert RED in verdict(checked)


def test_transformers_carry_the_losses_of_their_lines():
    """89 kW is within 90 % of 100 kVA, and with a loss of 3·I²·R it is not."""
    line, fixed = [[(0, 0), (150, 0)]], {"COS_PHI": "1", "fields": {"cable": ["АВБШв 4х95"]}}
    result = check(line, [89], existing(trafo_kva=[100], trafos=[1]), **fixed)
    [site], [cable] = result.rows("SITES"), result.rows("CABLES")
    loss = 3 * cable["current_a"] ** 2 * 0.153 * 0.32 * (1 + 0.00403 * 50) / 1000
    assert site["peak_kva"] == pytest.approx(89 + loss, abs=0.02)
    assert site["status"] == "overload"
    [picked] = check(line, [89], **fixed).rows("SITES")
    assert (picked["trafo_kva"], picked["status"]) == (160, "ok")


def test_a_transformer_that_is_not_known_is_shown_as_not_known(tmp_path):
    result = check(ONE_LINE, [120], existing(), DRAWINGS=str(tmp_path / "a.pdf"))
    [site], [cable] = result.rows("SITES"), result.rows("CABLES")
    assert (site["trafos"], site["trafo_kva"], cable["trafo_kva"]) == (None, None, None)
    assert [site["status"]] == problems(result) == ["unknown_transformer"]
    assert AMBER in verdict(result) and "assume 160 kVA" in result.rows("PROBLEMS")[0]["detail"]
    book = openpyxl.load_workbook(result["SCHEDULE"])
    cells = " ".join(str(cell) for sheet in book for cells in sheet.values for cell in cells)
    assert "× 160 kVA" not in text(report(result)) + cells
    sheets = " ".join(page.text for page in read_pdf(result["DRAWINGS"]))
    assert "kVA not known" in sheets and "160 kVA Δ" not in sheets and "Isc(3)" not in sheets


@pytest.mark.parametrize(("reserve", "flags"), [(160, ["weak_reserve"]), (250, [])])
def test_the_substation_behind_a_tie_must_carry_what_it_takes_over(reserve, flags):
    """130 + 0.9 × 125 kW is 255 kVA, or 160 % of 160 kVA."""
    result = check(
        [[(0, 0), (40, 0)], [(40, 0), (60, 0)], [(0, 0), (0, 20)]],
        [125, 130],
        existing([(0, 0), (60, 0)], trafo_kva=[reserve, 400], trafos=[1, 1]),
        {"cable": [THICK, THICK, ""], "is_open": [1, 0, 0]},
        consumers=[(0, 20), (40, 0)],
        CATEGORY="if(kw = 130, 2, 3)",
    )
    assert problems(result) == flags
    assert [site["status"] for site in result.rows("SITES")] == [*(flags or ["ok"]), "ok"]


@pytest.mark.parametrize(
    ("category", "trafos", "flags"),
    [(1, 1, ["one_source"]), (2, 1, ["one_source"]), (1, 2, []), (3, 1, [])],
)
def test_one_transformer_is_one_source(category, trafos, flags):
    sites = existing(trafo_kva=[160], trafos=[trafos])
    result = check(ONE_LINE, [60], sites, CATEGORY=str(category))
    assert problems(result) == flags
    assert (AMBER if flags else GREEN) in verdict(result)


@pytest.mark.parametrize(
    ("route", "flags"),
    [
        ([(0, 0), (5, 19), (75, 19), (80, 0)], ["along_carriageway"]),
        ([(0, 0), (5, 15), (75, 15), (80, 0)], []),
        ([(0, 0), (40, 5), (40, 40)], []),
    ],
    ids=["along", "beside", "across"],
)
@pytest.mark.parametrize("as_area", [False, True])
def test_a_trench_along_a_carriageway_is_flagged(route, flags, as_area):
    pieces = line_layer([[(x, 20), (x + 8, 20)] for x in range(-20, 100, 8)])
    streets = boxes((-20, 16, 100, 24)) if as_area else pieces
    result = check([route], [20], STREETS=streets, STREET_WIDTH="8", SITE_ACCESS=0)
    assert [each for each in problems(result) if not each.startswith("site_")] == flags


@pytest.mark.parametrize(
    ("route", "flags"),
    [([(0, 0), (65, 0)], ["under_building"]), ([(0, 0), (30, 20), (65, 20), (65, 0)], [])],
)
def test_a_lead_in_under_the_house_next_door_is_flagged(route, flags):
    result = check([route], [20], OBSTACLES=boxes((50, -5, 60, 5), (60, -5, 70, 5)))
    assert problems(result) == flags
    for each in result.rows("PROBLEMS"):
        assert math.dist(vertices(each["geometry"])[0], (55, 0)) < 1


@pytest.mark.parametrize(
    ("count", "most", "flags"), [(7, 6, ["crowded_trench"]), (6, 6, []), (7, 0, [])]
)
def test_more_cables_in_a_trench_than_they_are_rated_among_are_flagged(count, most, flags):
    lines = [[(0, 0), (30 + 5 * n, 0), (30 + 5 * n, 20)] for n in range(count)]
    result = check(lines, [5] * count, MAX_CABLES=most)
    assert problems(result) == flags
    sized = run("sizecables", ROUTES=line_layer(lines), LOAD="5", MAX_CABLES=most)
    assert (AMBER if flags else GREEN) in logged(sized)


@pytest.mark.parametrize(("category", "flags"), [(3, ["low_category"]), (2, [])])
def test_a_block_of_flats_on_one_feeder_is_flagged(category, flags):
    block = {"USE": "'flats'", "FLATS": "60", "STOREYS": "9", "LOAD": ""}
    assert problems(check(ONE_LINE, [0], CATEGORY=str(category), **block)) == flags


@pytest.mark.parametrize(
    ("parameters", "ground"),
    [({"LOAD": "0"}, "no load"), ({"LOAD": "179", "COS_PHI": "1"}, "Overloaded substations: 1")],
)
def test_sizecables_passes_no_lines_without_load_or_supply(parameters, ground):
    """179 kW is within 90 % of two transformers of 100 kVA only without the losses."""
    result = run("sizecables", ROUTES=line_layer(ONE_LINE), TRANSFORMER_KVA=100, **parameters)
    assert not any("Every line passes" in line for line in result.log.lines)
    assert RED in logged(result) and ground in logged(result)
