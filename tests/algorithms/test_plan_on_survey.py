"""The plan on its survey: in the PDF, in DRAWINGS_DXF, and again from the saved design."""

import ezdxf
import numpy as np
import pytest
from ezdxf import recover
from ezdxf.enums import TextEntityAlignment
from qgis.core import QgsProcessingException

from support.layers import memory_layer, run
from support.sheets import read_pdf

pytestmark = pytest.mark.usefixtures("provider")

EAST, NORTH = ORIGIN = (2_201_300.0, 461_200.0)


def survey(path, version="R2010", unit=1.0):
    """A house from (30, 10) to (50, 20), a water main, a red line, a level and some text."""
    drawing = ezdxf.new(version, units={1.0: 6, 1000.0: 4}[unit])
    drawing.encoding = "cp1251"
    space = drawing.modelspace()

    def at(x, y):
        return unit * (EAST + x), unit * (NORTH + y)

    def line(layer, *points):
        space.add_lwpolyline([at(*each) for each in points], dxfattribs={"layer": layer})

    pattern = f'A,{8 * unit},{-unit},["В",Standard,S={unit},X=0,Y=0],{-unit}'
    drawing.linetypes.add("WATER", pattern, length=10 * unit)
    drawing.layers.add("Водопровод", linetype="WATER")
    drawing.layers.add("Черновик").freeze()
    line("Здания", (30, 10), (50, 10), (50, 20), (30, 20), (30, 10))
    line("Водопровод", (15, -20), (15, 25))
    line("Красные линии", (-5, -9), (60, -9))
    for text, layer in (("Садовая 90%%d", "Подписи"), ("Набросок", "Черновик")):
        added = space.add_text(text, height=2 * unit, rotation=30, dxfattribs={"layer": layer})
        added.set_placement(at(40, -15), align=TextEntityAlignment.MIDDLE_CENTER)
    level = drawing.blocks.new("Пикет")
    level.add_circle((0, 0), 0.2 * unit)
    level.add_attdef("H", (0, 0), dxfattribs={"height": unit})
    space.add_blockref("Пикет", at(25, -5), {"layer": "Отметки"}).add_attrib(
        "H", "151.37", at(26, -5), {"height": unit}
    )
    drawing.saveas(path)
    return str(path)


def check(folder, **parameters):
    """One cable, which turns 10 m in front of the house and 6 m past its corner."""
    place = {"crs": "", "origin": ORIGIN}
    return run(
        "checknetwork",
        LINES=memory_layer("LineString", [("LINESTRING(0 0, 36 0, 36 12)", {})], **place),
        SUBSTATIONS=memory_layer("Point", [("POINT(0 0)", {})], **place),
        CONSUMERS=memory_layer("Point", [("POINT(36 12)", {"name": "House"})], **place),
        LOAD="20",
        **{"DRAWINGS_DXF": str(folder / "set.dxf"), **parameters},
    )


def read(path):
    assert not ezdxf.readfile(path).audit().has_errors
    drawing, audit = recover.readfile(path)
    assert not audit.errors and not audit.fixes
    return drawing


def texts(space, layer=None):
    found = (each for each in space.query("MTEXT") if layer in (None, each.dxf.layer))
    return {each.plain_text(): each for each in found}


def assert_holds_the_survey(drawing):
    model = drawing.modelspace()
    street = texts(model, "Подписи")["Садовая 90°"]
    assert tuple(street.dxf.insert.vec2 - ORIGIN) == pytest.approx((40, -15), abs=0.01)
    assert (street.get_rotation(), street.dxf.char_height) == pytest.approx((30, 2), abs=0.01)
    assert "151.37" in texts(model, "Отметки") and "Набросок" not in texts(model)
    (main,) = model.query('LWPOLYLINE[layer=="Водопровод"]')
    assert np.subtract(main.get_points("xy"), ORIGIN) == pytest.approx(
        np.array([(15, -20), (15, 25)])
    )
    assert drawing.linetypes.get(main.dxf.linetype).simplified_line_pattern() == (8, 2)
    letters = [each.dxf.insert.y - NORTH for each in model.query('MTEXT[layer=="Водопровод"]')]
    assert letters == pytest.approx([-10.5, -0.5, 9.5, 19.5], abs=0.1)
    assert [drawing.layers.get(name).color for name in ("Здания", "Красные линии")] == [8, 1]
    # The main is not drawn a second time, as a feature of the map.
    assert "CR Pipelines" not in {each.dxf.layer for each in model}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameter", "version", "unit"), [("LAYERS", "R2010", 1.0), ("BACKGROUND", "R2000", 1000.0)]
)
def test_the_survey_is_under_the_plan_and_comes_back_from_the_design(
    tmp_path, parameter, version, unit
):
    given = {parameter: [survey(tmp_path / "survey.dxf", version, unit)]}
    first = check(tmp_path, **given, DESIGN=str(tmp_path / "a.gpkg"))
    assert_holds_the_survey(read(first["DRAWINGS_DXF"]))
    (tmp_path / "survey.dxf").unlink()
    second = run("checknetwork", SAVED=first["DESIGN"], DESIGN=str(tmp_path / "b.gpkg"))
    files = {"DRAWINGS": str(tmp_path / "b.pdf"), "DRAWINGS_DXF": str(tmp_path / "b.dxf")}
    third = run("checknetwork", SAVED=second["DESIGN"], **files)
    assert third["TOTAL_COST"] == pytest.approx(first["TOTAL_COST"])
    assert_holds_the_survey(read(third["DRAWINGS_DXF"]))
    plan = next(page.text for page in read_pdf(third["DRAWINGS"]) if "Symbols" in page.text)
    assert "151.37" in plan and "Red line" in plan


def test_another_background_takes_the_place_of_the_survey(tmp_path):
    rows = [("LINESTRING(0 30, 50 30)", {"name": "Fence"})]
    own = memory_layer("LineString", rows, crs="", origin=ORIGIN, name="Fences")
    result = check(tmp_path, LAYERS=[survey(tmp_path / "survey.dxf")], BACKGROUND=[own])
    model = read(result["DRAWINGS_DXF"]).modelspace()
    assert "Fence" in texts(model, "Fences") and "151.37" not in texts(model)
    assert model.query('*[layer=="CR Pipelines"]') and model.query('*[layer=="CR Buildings"]')


def test_the_set_has_blocks_ties_and_a_layout_for_each_sheet(tmp_path):
    layers = [survey(tmp_path / "survey.dxf")]
    result = check(tmp_path, LAYERS=layers, DRAWINGS=str(tmp_path / "a.pdf"), AUTHOR="Author")
    drawing, pages = read(result["DRAWINGS_DXF"]), read_pdf(result["DRAWINGS"])
    model = drawing.modelspace()
    (site,) = model.query('INSERT[name=="CR Substations"]')
    assert site.dxf.insert.vec2 == ORIGIN and len(site.block())
    assert {"10.00", "11.66"} <= set(texts(model, "CR Dimensions"))
    layouts = [drawing.layout(name) for name in drawing.layout_names_in_taborder()[1:]]
    assert [(each.dxf.paper_width, each.dxf.paper_height) for each in layouts] == [
        page.size for page in pages
    ]
    for layout, page in zip(layouts, pages):
        words = {word for text in texts(layout) for word in text.split()}
        assert "Author" in words and words <= set(page.text.split())
    (view,) = (each for layout in layouts for each in layout.viewports()[1:])
    assert view.dxf.view_height / view.dxf.height == pytest.approx(0.5)
    assert tuple(view.dxf.view_center_point.vec2 - ORIGIN) == pytest.approx((18, 6), abs=0.1)


def test_the_file_must_be_a_dxf(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"must end with \.dxf"):
        check(tmp_path, DRAWINGS_DXF=str(tmp_path / "set.dwg"))
