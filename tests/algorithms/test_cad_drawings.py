"""A CAD drawing is read as its author meant it."""

import math
from pathlib import Path

import ezdxf
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from cableroute.algorithms.adapters.inputs.rules import SURVEY_RULES
from support.drawings import HALL, Drawing, square
from support.layers import ORIGIN, memory_layer, point_layer, run, save_layer, vertices
from support.surfaces import area_priced, price_at

pytestmark = pytest.mark.usefixtures("provider")
BOARDS = [(20, 50), (80, 50), (50, 20), (50, 80)]
QUIET = dict.fromkeys(("REPORT", "SCHEDULE", "DRAWINGS", "DESIGN"))


def blocked(path, **parameters):
    return run("costsurface", OBSTACLES=[path], CLEARANCE=0, **parameters)


def by_rules(path):
    return run("costsurfacefromrules", LAYERS=[path], RULES=str(SURVEY_RULES))


def as_lines(plan, gap=0.0):
    for (x, y), end in zip(HALL, HALL[1:] + HALL[:1]):
        plan.model.add_line(plan.at(x + gap, y), plan.at(*end))


def as_hatch(plan):
    plan.model.add_hatch().paths.add_polyline_path([plan.at(*each) for each in HALL])


def as_block(plan, layer="0"):
    block = plan.document.blocks.new("HALL")
    for start, end in zip(square(0, 0, 10), square(0, 0, 10)[1:] + square(0, 0, 10)[:1]):
        block.add_line(start, end, dxfattribs={"layer": layer})
    plan.model.add_blockref("HALL", plan.at(50, 50), {"xscale": 2, "yscale": 2, "rotation": 90})


def as_arcs(plan):
    plan.model.add_arc(plan.at(50, 50), 20, 0, 180)
    plan.model.add_arc(plan.at(50, 50), 20, 180, 360)


def as_bulges(plan):
    plan.model.add_lwpolyline([(*plan.at(30, 50), 1), (*plan.at(70, 50), 1)], "xyb", close=True)


def as_spline(plan):
    plan.model.add_spline().set_closed([(*plan.at(*each), 0) for each in HALL])


ROUND = math.pi * 20**2
FORMS = {
    "closed": (lambda plan: plan.outline(), 1600),
    "back to its start": (lambda plan: plan.outline([*HALL, HALL[0]], close=False), 1600),
    "nearly closed": (lambda plan: plan.outline([*HALL, (30, 30.3)], close=False), 1600),
    "lines": (as_lines, 1600),
    "lines that miss": (lambda plan: as_lines(plan, 0.03), 1600),
    "hatch": (as_hatch, 1600),
    "block": (as_block, 1600),
    "circle": (lambda plan: plan.model.add_circle(plan.at(50, 50), 20), ROUND),
    "circle with a height": (
        lambda plan: plan.model.add_circle(plan.at(50, 50), 20, {"thickness": 5}),
        ROUND,
    ),
    "mesh": (
        lambda plan: plan.model.add_polyface().append_face([plan.at(*each) for each in HALL]),
        1600,
    ),
    # A uniform cubic B-spline encloses 61/90 of its control square.
    "periodic spline": (as_spline, 1600 * 61 / 90),
    "arcs": (as_arcs, ROUND),
    "bulges": (as_bulges, ROUND),
    "ellipse": (lambda plan: plan.model.add_ellipse(plan.at(50, 50), (20, 0), 0.5), ROUND / 2),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_outline_is_an_area(tmp_path, form):
    draw, area = FORMS[form]
    draw(plan := Drawing())
    result = blocked(plan.save(tmp_path), CELL_SIZE=0.25)
    assert area_priced(result, math.inf) == pytest.approx(area, rel=0.04)


def test_an_open_line_stays_a_line_and_annotation_is_ignored(tmp_path):
    plan = Drawing().outline(close=False)
    plan.model.add_text("Цех", dxfattribs={"insert": plan.at(50.5, 50.5)})
    plan.model.add_mtext("Цех", dxfattribs={"insert": plan.at(45.5, 45.5)})
    plan.model.add_linear_dim(plan.at(0, 90), plan.at(0, 80), plan.at(50, 80)).render()
    plan.document.layout().add_lwpolyline(square(200, 100, 100), close=True)
    result = blocked(plan.save(tmp_path))
    assert [price_at(result, x, x) for x in (45.5, 50.5)] == [1500, 1500]
    assert 120 <= area_priced(result, math.inf) <= 250


def test_a_hatch_keeps_its_courtyard_and_a_frame_its_inside(tmp_path):
    plan = Drawing().outline().outline(square(50, 50, 10))
    hatch = plan.model.add_hatch()
    for ring, flags in ((HALL, 1), (square(50, 50, 10), 16)):
        hatch.paths.add_polyline_path([plan.at(*each) for each in ring], flags=flags)
    assert area_priced(blocked(plan.save(tmp_path)), math.inf) == 1200
    framed = blocked(Drawing().outline().outline(square(50, 50, 60), "Рамка").save(tmp_path, "b"))
    assert (price_at(framed, 50, 50), price_at(framed, 10, 10)) == (math.inf, 1500)
    assert "frame or a fence" in framed.log.warnings[0]


@pytest.mark.parametrize(
    ("version", "header", "encoding"),
    [
        ("R2010", "ANSI_1251", None),
        ("R2018", "ANSI_1252", None),
        ("R2000", "ANSI_1251", "cp1251"),
        ("R2000", "ANSI_1252", "cp1251"),
        ("R2000", "ANSI_1252", "cp1252"),  # as \U+0417 and so on
        ("R12", "DOS866", "cp866"),
    ],
)
def test_cad_layers_go_by_their_names(tmp_path, version, header, encoding):
    plan = Drawing(version).outline(layer="ЗДАНИЯ").outline(square(50, 50, 40), "Водопровод")
    path = Path(plan.save(tmp_path, encoding=encoding))
    path.write_bytes(path.read_bytes().replace(b"ANSI_1252", header.encode()))
    result = by_rules(str(path))
    # The ring main is no area.
    assert [price_at(result, x, 50) for x in (50, 20, 10)] == [math.inf, 1500, 13500]


def test_the_entities_of_a_block_go_by_their_own_layers(tmp_path):
    as_block(plan := Drawing(), "Здания")
    assert price_at(by_rules(plan.save(tmp_path)), 50, 50) == math.inf


def test_a_carriageway_is_an_area_and_a_ring_road_a_line(tmp_path):
    plan = Drawing().outline([(0, 0), (90, 0), (90, 20), (0, 20)]).outline(square(50, 70, 30))
    result = run("costsurface", STREETS=plan.save(tmp_path))
    assert [price_at(result, 50, y) for y in (10, 40, 70)] == [6000, 6000, 1500]


@pytest.mark.parametrize("origin", [ORIGIN, (0, 0)])
@pytest.mark.parametrize("is_alone", [True, False])
@pytest.mark.parametrize(
    ("insunits", "unit"), [(4, 0.001), (5, 0.01), (2, 0.3048), (4, 1), (1, 1), (0, 0.001), (0, 1)]
)
def test_units_are_honoured_where_they_are_plausible(tmp_path, insunits, unit, is_alone, origin):
    path = Drawing(insunits=insunits, unit=unit, origin=origin).outline().save(tmp_path)
    boards = memory_layer(
        "Point", [(f"POINT({x} {y})", {}) for x, y in BOARDS], None, origin=origin
    )
    result = blocked(path, COVER=None if is_alone else boards)
    assert area_priced(result, math.inf) == pytest.approx(1600, rel=0.06)
    assert price_at(result, 50, 50, origin) == math.inf
    said = " ".join(result.log.warnings + result.log.lines)
    assert (f"is taken as {unit:g} m" in said) == ((insunits, unit) != (0, 1))


def test_the_other_layers_overrule_a_plausible_unit(tmp_path):
    """As millimetres, this survey of 6 km would be a kiosk."""
    plan = Drawing(insunits=4).outline().points([(6000, 6000)])
    extent = f"{ORIGIN[0]},{ORIGIN[0] + 100},{ORIGIN[1]},{ORIGIN[1] + 100}"
    assert area_priced(blocked(plan.save(tmp_path), EXTENT=extent), math.inf) == 1600


def test_outlines_serve_as_consumers_substations_and_permitted_ground(tmp_path):
    houses = Drawing().outline(square(20, 50, 6)).outline(square(20, 50, 5))
    as_lines(houses), as_hatch(houses)
    consumers = houses.save(tmp_path, "houses")
    allowed = Drawing().outline(square(90, 90, 9)).save(tmp_path, "allowed")
    result = run("designnetwork", CONSUMERS=consumers, LOAD="40", ALLOWED=allowed, **QUIET)
    fed = sorted(vertices(row["geometry"]).round(3).tolist() for row in result.rows("SUPPLY"))
    assert fed == [[[20, 50]], [[50, 50]]]
    assert abs(vertices(result.rows("SITES")[0]["geometry"]) - 90).max() <= 9
    result = run("designnetwork", CONSUMERS=consumers, LOAD="40", EXISTING=allowed, **QUIET)
    assert vertices(result.rows("SITES")[0]["geometry"]).tolist() == [[90, 90]]


def test_blocks_are_consumers_with_their_attributes(tmp_path):
    plan = Drawing()
    cross = plan.document.blocks.new("ВРУ")
    cross.add_line((-1, 0), (1, 0)), cross.add_line((0, -1), (0, 1))
    for number, board in enumerate(BOARDS, 1):
        block = plan.model.add_blockref("ВРУ", plan.at(*board))
        block.add_attrib("NAME", f"ВРУ № {number}", plan.at(0, 0))
        block.add_attrib("МОЩНОСТЬ", f"{number}0,5", plan.at(0, 0))
    rows = run("designnetwork", CONSUMERS=plan.save(tmp_path), LOAD="МОЩНОСТЬ", **QUIET).rows(
        "CABLES"
    )
    assert [(row["NAME"], row["load_kw"]) for row in rows] == [
        (f"ВРУ № {number}", 10 * number + 0.5) for number in (1, 2, 3, 4)
    ]
    assert [tuple(vertices(row["geometry"])[-1].round(6)) for row in rows] == BOARDS


def test_a_drawing_in_the_project_keeps_its_filter_and_its_meaning_in_a_geopackage(tmp_path):
    path = Drawing().outline(layer="A").outline(square(90, 90), "B").save(tmp_path)
    layer = QgsVectorLayer(f"{path}|layername=entities|geometrytype=LineString", "plan")
    layer.setSubsetString("Layer = 'A'")
    for source in (layer, save_layer(layer, tmp_path / "plan.gpkg")):
        assert area_priced(blocked(source), math.inf) == 1600


@pytest.mark.parametrize("cables", ["design.gpkg", "cables.shp", None])
@pytest.mark.parametrize("origin", [ORIGIN, (0, 0)])
def test_work_with_no_crs_survives_round_trips(tmp_path, cables, origin):
    boards = Drawing(origin=origin).points(BOARDS).save(tmp_path, "boards")
    hall = Drawing(origin=origin).outline().save(tmp_path)
    written = str(tmp_path / cables) if cables else "TEMPORARY_OUTPUT"
    design = run(
        "designnetwork", CONSUMERS=boards, LOAD="40", OBSTACLES=[hall], CABLES=written, **QUIET
    )
    sized = run("sizecables", ROUTES=design["CABLES"], LOAD="40", CABLES=str(tmp_path / "b.gpkg"))
    for source in (design["CABLES"], sized["CABLES"]):
        exported = run("exportdxf", CABLES=source)["OUTPUT"]
        lines = ezdxf.readfile(exported).modelspace().query("LWPOLYLINE")
        ends = {tuple(round(c - o, 3) for c, o in zip(each[-1], origin)) for each in lines}
        assert ends >= set(BOARDS)


def test_symbols_of_points_lines_and_hatches_are_consumers(tmp_path):
    plan = Drawing()
    symbol = plan.document.blocks.new("A")
    symbol.add_point((0, 0)), symbol.add_circle((0, 0), 1)
    symbol.add_hatch().paths.add_polyline_path(square(0, 0, 0.3))
    for board in BOARDS:
        plan.model.add_blockref("A", plan.at(*board))
    rows = run("designnetwork", CONSUMERS=plan.save(tmp_path), LOAD="9", **QUIET).rows("SUPPLY")
    assert [tuple(vertices(row["geometry"])[0].round(2)) for row in rows] == BOARDS


def test_a_drawing_that_is_cut_short_says_so(tmp_path):
    path = Path(Drawing().outline().outline(square(90, 90), "Last").save(tmp_path))
    data = path.read_bytes()
    path.write_bytes(data[: data.index(b"Last", data.index(b"ENTITIES"))])
    result = blocked(str(path))
    assert area_priced(result, math.inf) == 1600
    assert "entities that cannot be read" in result.log.warnings[0]


@pytest.mark.parametrize("name", ["plan.dxf", "plan.dwg", "PLAN.DWG"])
def test_a_binary_drawing_is_refused_with_the_remedy(tmp_path, name):
    path = tmp_path / name
    Drawing().points(BOARDS).document.saveas(path, fmt="bin")
    if path.suffix != ".dxf":
        path.write_bytes(b"AC1032" + bytes(500))
    site = point_layer([(0, 0)])
    for given in (
        {"CONSUMERS": str(path)},
        {"OBSTACLES": [site, str(path)]},
        {"LAYERS": str(path)},
    ):
        with pytest.raises(QgsProcessingException, match=f"{name}.*ASCII DXF"):
            run("designnetwork", **{"CONSUMERS": site, "LOAD": "40", **given})


@pytest.mark.parametrize("is_picture", [False, True])
def test_an_attached_file_is_named(tmp_path, is_picture):
    plan = Drawing().outline()
    if is_picture:
        plan.model.add_image(plan.document.add_image_def("основа.png", (9, 9)), (0, 0), (9, 9))
    else:
        plan.document.add_xref_def("основа.dwg", "BASE")
        plan.model.add_blockref("BASE", (0, 0))
    [warning] = blocked(plan.save(tmp_path)).log.warnings
    assert "left out: основа." in warning


@pytest.mark.parametrize("hide", ["freeze", "off"])
@pytest.mark.parametrize("draw", [lambda plan, layer: plan.outline(layer=layer), as_block])
def test_a_hidden_layer_is_named_unless_it_is_filtered_out(tmp_path, hide, draw):
    plan = Drawing().outline(square(90, 90), "Sheds")
    for name in ("Снесено", "Empty"):
        getattr(plan.document.layers.add(name), hide)()
    draw(plan, "СНЕСЕНО")
    [warning] = blocked(path := plan.save(tmp_path)).log.warnings
    assert "read all the same: СНЕСЕНО. " in warning
    assert not blocked(f"{path}|subset=Layer='Sheds'").log.warnings


@pytest.mark.parametrize(("insunits", "unit"), [(6, 1), (4, 0.001)])
@pytest.mark.parametrize("form", ["constant", "by vertex", "old"])
def test_a_polyline_keeps_its_width(tmp_path, form, insunits, unit):
    plan, width = Drawing(insunits=insunits, unit=unit), 4 / unit
    ends, widths = [plan.at(20, 50), plan.at(80, 50)], {"const_width": width}
    if form == "constant":
        plan.model.add_lwpolyline(ends, dxfattribs={"layer": "Дороги", **widths})
    else:
        add = plan.model.add_polyline2d if form == "old" else plan.model.add_lwpolyline
        add([(*end, width, width) for end in ends], "xyse", dxfattribs={"layer": "Дороги"})
    path = plan.save(tmp_path)
    assert area_priced(blocked(path), math.inf) == 240
    assert area_priced(by_rules(path), 6000) == 240
    assert area_priced(run("costsurface", STREETS=path), 6000) == 240


def test_a_wide_service_keeps_its_clearance_and_a_bold_outline_its_inside(tmp_path):
    plan = Drawing()
    for layer, points, width in (("Теплосеть", square(50, 50, 40), 6), ("Здания", HALL, 2)):
        attributes = {"layer": layer, "const_width": width}
        plan.model.add_lwpolyline(
            [plan.at(*each) for each in points], "xy", close=True, dxfattribs=attributes
        )
    result = by_rules(plan.save(tmp_path))
    prices = [price_at(result, x, 50) for x in (14.5, 20, 28.5, 50)]
    assert prices == [13500, 1500, math.inf, math.inf]


def test_a_width_that_is_lost_in_a_block_is_named(tmp_path):
    plan = Drawing()
    plan.document.blocks.new("WALL").add_lwpolyline(
        [(0, 0), (60, 0)], dxfattribs={"const_width": 2}
    )
    plan.model.add_blockref("WALL", plan.at(20, 50))
    assert "“WALL” are read without their width" in blocked(plan.save(tmp_path)).log.warnings[0]


def test_a_hatch_stays_a_consumer_in_the_results_that_keep_its_attributes(tmp_path):
    as_hatch(plan := Drawing())
    design = run("designnetwork", CONSUMERS=plan.save(tmp_path), LOAD="40", **QUIET)
    assert len(run("sizecables", ROUTES=design.layer("CABLES"), LOAD="40").rows("CABLES")) == 1
    again = run("designnetwork", CONSUMERS=design.layer("SUPPLY"), LOAD="40", **QUIET)
    assert len(again.rows("SUPPLY")) == 1


def test_an_entity_that_gdal_passes_by_is_counted(tmp_path):
    plan = Drawing().outline()
    plan.model.add_mpolygon().paths.add_polyline_path([plan.at(*each) for each in square(9, 9)])
    path = plan.save(tmp_path)
    lines = Path(path).read_text().splitlines()
    line = lines.index("MPOLYGON", lines.index("ENTITIES")) + 1
    assert f"(1, the first at line {line} of" in blocked(path).log.warnings[0]


def test_a_plan_in_one_block_is_not_one_consumer_in_silence(tmp_path):
    plan = Drawing()
    block = plan.document.blocks.new("PLAN")
    for board in BOARDS:
        block.add_lwpolyline(square(*board, 5), close=True)
    plan.model.add_blockref("PLAN", plan.at(0, 0))
    result = run("designnetwork", CONSUMERS=plan.save(tmp_path), LOAD="9", **QUIET)
    assert "a block of 4 separate outlines" in result.log.warnings[0]


def test_a_filter_in_the_path_finds_a_cyrillic_layer(tmp_path):
    path = Drawing().outline(layer="Здания").outline(square(90, 90), "Газон").save(tmp_path)
    assert area_priced(blocked(f"{path}|subset=Layer='Здания'"), math.inf) == 1600


def test_a_stray_entity_is_named(tmp_path):
    plan = Drawing().outline().points(BOARDS)
    plan.model.add_point((0, 0))
    with pytest.raises(QgsProcessingException, match="feature 5 lies far from the others"):
        blocked(plan.save(tmp_path))


def test_coordinates_beyond_any_grid_are_not_metres(tmp_path):
    path = Drawing(insunits=6, unit=0.001).outline().save(tmp_path)
    assert area_priced(blocked(path), math.inf) == 1600
