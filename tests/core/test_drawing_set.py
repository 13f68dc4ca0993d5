"""The sheets as the core lays them out."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from cableroute.core.documents.drawing.circuit import circuits_of, spans_leaving
from cableroute.core.documents.drawing.design_plan import wall_ties
from cableroute.core.documents.drawing.details import detail_pages
from cableroute.core.documents.drawing.diagram import diagram_pages
from cableroute.core.documents.drawing.drawing_set import SheetOptions, draw_set
from cableroute.core.documents.drawing.ink import Box, Ink
from cableroute.core.documents.drawing.labelling import label_plan
from cableroute.core.documents.drawing.legend import draw_legend
from cableroute.core.documents.drawing.lettering import width_of, wrapped
from cableroute.core.documents.drawing.page import A3, PAPERS, Titles
from cableroute.core.documents.drawing.pens import Pen
from cableroute.core.documents.drawing.plan import Plan, PlanLine, Sign
from cableroute.core.documents.setting_out import setting_out
from cableroute.core.documents.tables.route import coordinates_sheet
from cableroute.core.errors import CableRouteError, Cancelled
from cableroute.core.finish.design import Placement
from cableroute.core.network.model import Problem
from cableroute.core.progress import Progress
from cableroute.core.surface.features import Kind, MapFeature
from support.drawn_designs import drawn_design, finished
from support.sheets import rebuilt_village, village


@pytest.fixture(scope="module")
def design():
    return village()


def draw(design, **options):
    return draw_set(design, SheetOptions(**options), Progress())


def texts(ink, *pens):
    return [each.text for each in ink.texts if not pens or each.pen in pens]


def figures(ink, pen):
    return [each.parts[0] for each in ink.figures if each.pen is pen]


def diagram(design, papers=PAPERS):
    circuits = circuits_of(design)
    return diagram_pages(circuits[0], spans_leaving(circuits), papers)


@pytest.mark.parametrize(("scale", "paper"), [(500, PAPERS[2]), (200, A3)])
def test_the_plan_names_every_line_node_point_and_crossing(design, scale, paper):
    drawings = draw(design, scale=scale, largest_paper=paper)
    plan = drawings.plan
    assert drawings.left_out == 0
    marks = {text.split(":")[0] for text in texts(plan, Pen.CABLE_LABEL, Pen.FAILING)}
    assert marks == set(design.network.span_marks)
    assert sorted(texts(plan, Pen.NAME)) == sorted(design.network.node_marks)
    assert texts(plan, Pen.UNFED) == ["Farm"]
    assert sorted(texts(plan, Pen.CROSSING_LABEL)) == ["2 × 11.0 m", "2 × 11.0 m", "X1", "X2"]
    assert "T-2" in texts(plan, Pen.TRENCH_LABEL)
    # Each number stands by the point that the table gives for it.
    places = design.placement.coordinates(setting_out(design).points)
    numbers = {int(e.text): (e.x, e.y) for e in plan.texts if e.pen is Pen.TURN}
    on_paper = (places - drawings.georeference.origin) / drawings.georeference.unit
    assert np.hypot(*(on_paper - [numbers[n + 1] for n in range(len(places))]).T).max() < 12


def test_split_sheets_hold_the_whole_network_and_point_to_each_other(design):
    drawings = draw(design, scale=200, largest_paper=A3)
    views = {n: page.view.on_plan for n, page in enumerate(drawings.pages, 1) if page.view}
    assert len(views) > 6
    whole = unary_union([box(*each).buffer(1e-6) for each in views.values()])
    assert whole.area == pytest.approx(sum(each.width * each.height for each in views.values()))
    assert all(whole.contains(LineString(line)) for line in figures(drawings.plan, Pen.TRENCH))
    for (one, first), (other, second) in itertools.permutations(views.items(), 2):
        shares_a_side = box(*first).buffer(0.01).intersection(box(*second)).area > 1
        notes = texts(drawings.pages[one - 1].ink)
        assert (f"Match line with sheet {other}" in notes) == shares_a_side


def test_the_list_of_sheets_tells_where_each_is(design):
    pages = draw(design, scale=200, largest_paper=A3).pages
    listed = []
    for numbers, title, _ in pages[0].tables[0].rows:
        bounds = [int(each) for each in numbers.lines[0].split("–")]
        listed += [(n, title.lines[0]) for n in range(bounds[0], bounds[-1] + 1)]
    assert listed == [(n, p.title) for n, p in enumerate(pages[: len(listed)], 1)]
    assert pages[len(listed)].title.startswith("Specification")


@pytest.mark.parametrize(
    ("axes", "is_in_crs"),
    [
        (np.diag([1.0, -1.0]), True),
        (np.diag([1 / 0.3048, -1 / 0.3048]), True),
        (np.diag([1.6e-5, -9e-6]), False),
        (np.array([[0.6, 0.8], [0.8, -0.6]]), True),
    ],
)
def test_the_plan_is_true_to_scale_with_north_up_in_any_crs(axes, is_in_crs):
    east_and_north = np.sign(np.round(axes @ (30, -40), 9))
    placement = Placement("", np.array([37.0, 55.0]), axes)
    drawings = draw(drawn_design([(130, 60)], [20], placement=placement))
    (line,) = figures(drawings.plan, Pen.CABLE)
    assert np.hypot(*(line[1] - line[0])) == pytest.approx(100)  # 50 m at 1:500
    assert np.sign(np.round(line[1] - line[0], 6)).tolist() == east_and_north.tolist()
    assert drawings.georeference.is_in_crs == is_in_crs


def test_a_bare_cost_surface_gives_the_outlines_of_its_buildings_and_roads():
    plan = draw(drawn_design()).plan
    (building,), (road,) = figures(plan, Pen.FORBIDDEN), figures(plan, Pen.DEAR_GROUND)
    assert Polygon(building).equals(box(220, -100, 300, -40))
    assert Polygon(road).bounds[::2] == (400, 420)


def test_the_diagram_has_a_fuse_for_each_set_and_each_spans_figures(design):
    (page,) = diagram(design)
    lines, marks = design.checked.lines, design.network.span_marks
    fuses = [e for e in figures(page.ink, Pen.CIRCUIT) if len(e) == 5]
    # Those of the two trunks are shown at the substation, and again on their feeders.
    assert len(fuses) == sum(line.fuses for line in lines[: len(design.network.tree)]) + 2
    for mark, line in zip(marks, lines[: len(design.network.tree) - 1]):
        (label,) = (each for each in page.ink.texts if each.text.startswith(f"{mark}: "))
        assert label.text == f"{mark}: {line.cable.name}, L={line.cable_length_m:.1f} m"
        row = [e.text for e in page.ink.texts if abs(e.y - label.y) < 6 and 0 < e.x - label.x < 205]
        assert {f"{line.drop_pct:.2f}", f"{line.fault_a:,.0f}"} <= set(row)
    assert {"open tie to J4", "open tie to DC5", "Transformer 1", "Transformer 2"} <= set(
        texts(page.ink)
    )


def test_the_two_feeders_of_a_consumer_leave_different_sections(design):
    (page,) = diagram(design)
    x = {each.text: each.x for each in page.ink.texts}
    assert x["W3A"] < x["Transformer 2"] - 20 < x["W3B"]
    assert texts(page.ink).count("≈45.0") == 2


def test_a_diagram_too_large_for_its_paper_runs_on():
    ends = [(30 + 6 * n, 170) for n in range(40)]
    for design in (drawn_design(ends, [5] * 40), village(taps=14)):
        pages = diagram(design, [A3])
        assert len(pages) > 2
        written = {text.split(":")[0] for page in pages for text in texts(page.ink)}
        assert set(design.network.span_marks) - written <= {"W3"}
        for page in pages:
            room = box(*page.paper.frame).difference(box(*page.block))
            assert all(room.contains(Point(e.x, e.y)) for e in page.ink.texts)


def written(page):
    cells = [cell for table in page.tables for row in table.rows for cell in row]
    lines = [line for each in (*page.fields, *cells) for line in each.lines]
    return " ".join([*lines, *texts(page.ink)])


def test_open_points_are_listed_and_marked_and_every_sheet_is_not_for_construction():
    failing = drawn_design([(250, 100)], [3000])
    flag = Problem("site_access", failing.network.substations[0].point, "SITE_ACCESS is 15 m.")
    flagged = replace(drawn_design(), problems=[flag], notes=["See input.dxf"])
    for each, words in (
        (failing, "W1 Fails the check"),
        (village(), "Farm The consumer is not connected"),
        (flagged, "1 TS-1 The substation stands too far from a road"),
    ):
        pages = list(map(written, draw(each).pages))
        assert words in " ".join(pages[:2])
        assert all("NOT FOR CONSTRUCTION" in page for page in pages)
        assert not re.search(r"[A-Z]+_[A-Z]+|\.dxf|confirmed|secondary", " ".join(pages))
    assert figures(draw(failing).plan, Pen.FAILING)
    assert texts(draw(flagged).plan, Pen.PROBLEM) == ["Flag 1"]
    assert not any("NOT FOR" in written(page) for page in draw(drawn_design()).pages)


def test_every_norm_that_a_sheet_cites_is_in_the_list_of_references():
    pages = draw(drawn_design(), notes=["Test as СП 76.13330.2016 asks."]).pages
    listed = [" ".join(row[0].lines) for row in pages[0].tables[1].rows]
    assert set(listed) == {
        *("", "ПУЭ", "СП 76.13330.2016", "ГОСТ 31996-2012", "СП 256.1325800.2016"),
        *("EC.SP", "EC.BW", "EC.LC"),
    }
    for name in re.findall(r"(?:ГОСТ|СП|РД) [\w.]*\d", " ".join(map(written, pages))):
        assert any(each.startswith(name) for each in listed), name


def test_a_revision_is_on_each_sheet_and_in_the_list_and_no_surname_is_cut():
    surname = "Longlonglonglong-Andlongerstill"
    titles = Titles(
        author=surname, stage="P", date="2031-05-04", revision=2, revision_document="7-31"
    )
    pages = draw(drawn_design(), titles=titles).pages
    assert all("2 – Repl. 7-31 04.05.31" in written(page) for page in pages)
    assert {" ".join(row[2].lines) for row in pages[0].tables[0].rows} == {"Rev. 2 (replaced)"}
    assert {surname, "P"} <= {"".join(field.lines) for field in pages[0].fields}


def test_the_diagram_gives_cos_phi_and_the_current_with_one_feeder_out(design):
    (page,) = diagram(design)
    x = next(each.x for each in page.ink.texts if each.text == "W3A")
    column = [each.text for each in page.ink.texts if each.x == x]
    # 90 kW at 380 V, a little more for the drop.
    assert column[2] == "0.95" and 143.9 < float(column[4]) < 150


def test_each_type_of_trench_has_a_section_and_each_kind_of_crossing_a_detail():
    features = [
        MapFeature(Kind.ROAD, LineString([(130, 0), (130, 200)]), 7),
        MapFeature(Kind.PIPE, LineString([(150, 0), (150, 200)]), 0.3),
        MapFeature(Kind.PIPE, LineString([(170, 0), (170, 200)]), 0.3, is_cramped=True),
    ]
    network = drawn_design([(190, 100), (60, 100)], [20, 20], categories=[3, 2]).network
    (page,) = detail_pages(finished(network, surroundings=features), PAPERS)
    found = texts(page.ink)
    assert [each for each in found if each.startswith(("Trench", "Crossing:"))] == [
        *("Trench T-1 (1:20)", "Trench T-2 (1:20)", "Crossing: road (ПУЭ 2.3.97)"),
        *["Crossing: pipeline (ПУЭ 2.3.95)"] * 2,
    ]
    assert {"X1", "X2", "X3", "1000", "2000", "≥ 500", "≥ 250"} <= set(found)
    walls = [line for line in figures(page.ink, Pen.THICK) if len(line) == 4]
    assert 20 * np.ptp(walls, axis=1) == pytest.approx(np.array([(200, 900), (300, 900)]))


def test_each_tie_is_as_long_as_it_says_and_ends_on_a_wall(design):
    points = setting_out(design)
    walls = unary_union([each.exterior for each in design.ground.buildings.shapes])
    ties = wall_ties(design, points)
    assert len(ties) > 10
    for tie in ties:
        start, end = tie.parts[0]
        assert float(tie.labels[0]) == pytest.approx(np.hypot(*(end - start)), abs=0.005)
        assert points.numbers_at(start[None])[0] and walls.distance(Point(end)) < 1e-6


def test_a_maps_credit_is_on_each_sheet_of_the_plan(design):
    noted = replace(design, notes=["Map data © OpenStreetMap contributors, ODbL. It has no pipes."])
    for page in draw(noted, largest_paper=A3).pages:
        assert ("Map data © OpenStreetMap contributors, ODbL" in texts(page.ink)) == bool(page.view)


@pytest.mark.slow
def test_a_plan_of_too_many_sheets_is_refused(design):
    with pytest.raises(CableRouteError, match="Choose a smaller scale"):
        draw(design, scale=3, largest_paper=A3)


def test_it_can_be_cancelled(design):
    seen = []
    with pytest.raises(Cancelled):
        draw_set(design, SheetOptions(), Progress(seen.append, lambda: max(seen, default=0) > 0.5))
    assert seen == sorted(seen) and seen[-1] < 1


def test_a_pond_is_filled_and_a_lawn_round_it_is_not():
    pond, lawn = (MapFeature(Kind.OTHER, box(110, 20, 150, 50).buffer(by)) for by in (0, 9))
    plan = draw(finished(drawn_design().network, surroundings=[pond, lawn])).plan
    assert [Polygon(ring).area for ring in figures(plan, Pen.FORBIDDEN)] == [80 * 60]
    assert len(figures(plan, Pen.OBSTACLE)) == 1


@pytest.mark.parametrize("lines", range(23, 28))
def test_a_table_runs_on_with_every_row_and_no_lone_total(lines):
    design = drawn_design([(30 + 6 * n, 170) for n in range(lines)], [5] * lines)
    parts = [page.tables[0].rows for page in draw(design).pages if page.title == "Cable journal"]
    assert [row[0].lines[0] for rows in parts for row in rows] == [
        *design.network.span_marks,
        "Total",
    ]
    assert len(parts[-1]) >= 4


def test_a_number_never_stands_alone_under_its_name():
    width = width_of("Невский проспект, 35, ВРУ", 2.5)
    assert wrapped("Невский проспект, 35, ВРУ 18", width, 2.5) == [
        "Невский проспект, 35,",
        "ВРУ 18",
    ]


def test_the_first_sheet_does_not_vouch_for_crossings_that_it_cannot_know(design):
    def notes(each):
        return " ".join(line for field in draw(each).pages[0].fields for line in field.lines)

    bare = notes(drawn_design())
    assert "pipes are not counted" in bare
    assert "pipes are not counted" not in notes(design)


def test_pipes_under_a_street_with_a_tramway_are_labelled_with_their_whole_length():
    features = [
        MapFeature(kind, LineString([(x, 0), (x, 200)]), width)
        for kind, x, width in ((Kind.TRAM, 203, 0), (Kind.ROAD, 205, 14), (Kind.TRAM, 207, 0))
    ]
    design = finished(drawn_design([(250, 100)], [20]).network, surroundings=features)
    assert texts(draw(design).plan, Pen.CROSSING_LABEL).count("2 × 18.0 m, shared") == 3


def test_the_point_at_a_wall_names_its_lead_in():
    lead_in = drawn_design([(130, 40)], [20]).network
    span = replace(lead_in.spans[0], line=np.array([(100, 100), (130, 51), (130, 40.0)]))
    design = finished(replace(lead_in, spans=[span]))
    rows = coordinates_sheet(design, setting_out(design)).rows
    assert (rows[0]["remark"], rows[-1]["remark"]) == ("TS-1", "lead-in: House 1")


def test_a_trunk_that_carries_an_estimated_load_is_marked(design):
    network = design.network
    guessed = [
        replace(e, load=e.load._replace(estimated=not n)) for n, e in enumerate(network.consumers)
    ]
    (circuit,) = circuits_of(finished(replace(network, consumers=guessed), design.grid))
    assert [each.end.name for each in circuit.spans if each.is_estimated] == ["DC1", "House 1"]


def test_a_cable_that_comes_back_to_a_sheet_is_named_where_it_ends():
    line = np.array([(10, 10), (220, 10), (220, 90), (160, 90.0)])
    plan = Plan([PlanLine(Pen.CABLE, [line], ["W1"])])
    (label,) = label_plan(plan, Box(0, 0, 200, 100), Progress())[0].texts
    assert label.y == pytest.approx(90, abs=5)


def test_a_full_legend_beside_the_key_of_an_a3_sheet_is_not_cut_short(russian):
    draw_legend(ink := Ink(), set(Pen), Box(0, 0, 132, 52))
    assert len(ink.texts) > 26 and not any("…" in text for text in texts(ink))


def test_crowded_labels_neither_collide_nor_leave_the_window():
    points, taken = np.random.default_rng(2).uniform(0, 60, (60, 2)), Box(0, 0, 30, 10)
    plan = Plan(signs=[Sign(Pen.CABINET, at, f"DC{n}") for n, at in enumerate(points)])
    ink, left_out = label_plan(plan, Box(0, 0, 60, 60), Progress(), [taken])
    boxes = [box(*Box.around(e.x, e.y, width_of(e.text, 2.5) / 2, 1.25)) for e in ink.texts]
    assert 10 < len(boxes) == len(points) - left_out < len(points)
    assert all(box(0, 0, 60, 60).contains(each) for each in boxes)
    assert not any(a.intersects(b) for a, b in itertools.combinations([*boxes, box(*taken)], 2))


def test_the_plan_tells_old_from_new_and_the_legend_explains_it():
    drawings = draw(rebuilt_village())
    plan = drawings.plan
    # The second street: four trunks and eight services, all overhead; and the removed line.
    lines = [LineString(each) for each in figures(plan, Pen.EXISTING)]
    assert len(lines) == 13 and len(figures(plan, Pen.TRUNK)) == 6
    arrows = [Point(each[1]) for each in figures(plan, Pen.OVERHEAD)]
    assert all(min(map(line.distance, arrows)) < 0.9 for line in lines[:12])
    assert all(min(map(arrow.distance, lines[:12])) < 0.9 for arrow in arrows)
    crosses = [LineString(each) for each in figures(plan, Pen.REMOVED)]
    assert len(crosses) > 10 and all(map(lines[12].intersects, crosses))
    assert not figures(plan, Pen.JOINT) and len(figures(plan, Pen.CABINET)) == 5
    written = " ".join(texts(plan))
    assert "W9: ААБ 3х50 (to be removed)" in written and "Old (to be removed)" in written
    assert "(replaces ААБ 3х35)" in written and "TS-1 (existing)" in written
    entries = {"Existing line", "Existing equipment", "To be removed", "Overhead line"}
    assert entries <= {text for page in drawings.pages if page.view for text in texts(page.ink)}
    assert not entries & {text for page in draw(village()).pages for text in texts(page.ink)}


def test_the_diagram_greys_what_exists_and_totals_only_what_is_laid():
    design = rebuilt_village()
    (page,) = diagram(design)
    grey = {text.split(":")[0] for text in texts(page.ink, Pen.EXISTING) if text[0] == "W"}
    assert grey == {span.mark for span in design.network.spans if span.feeder == 2}
    written = " ".join(texts(page.ink))
    assert "thin grey lines" in written and "(replaces ААБ 3х35)" in written
    heading = next(each for each in page.ink.texts if each.text == "In all, m")
    totals = [e.text for e in page.ink.texts if e.x == heading.x and 0 < heading.y - e.y < 50]
    assert sum(map(float, totals)) == pytest.approx(design.totals.cable_m, abs=0.3)
    assert design.totals.cable_m < design.totals.lines.cable_m - 200
