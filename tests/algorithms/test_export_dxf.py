"""exportdxf, read back by ezdxf and by GDAL."""

import itertools

import ezdxf
import numpy as np
import openpyxl
import pytest
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.tools.text import plain_mtext
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from shapely import affinity
from shapely.geometry import LineString, box

from support.layers import (
    ORIGIN,
    Log,
    memory_layer,
    point_layer,
    run,
    run_headless,
    save_layer,
    save_raster,
)
from support.maps import Picture
from support.sheets import read_pdf

pytestmark = pytest.mark.usefixtures("provider")


def cables():
    sized = {"cable": "АВБШв 4×95", "parallel": 1, "status": "ok"}
    rows = [
        ("LINESTRING(0 0, 50 0, 110 80)", {**sized, "name": "ВРУ-1", "cable_m": 153.0}),
        (
            "LINESTRING(0 0, 50 0, 50 -90)",
            {**sized, "name": "ВРУ-2", "cable_m": 285.6, "parallel": 2, "status": "drop"},
        ),
    ]
    return memory_layer("LineString", rows)


def line(wkt, crs):
    return memory_layer("LineString", [(wkt, {})], crs=crs, origin=(0, 0))


def read(path):
    drawing = ezdxf.readfile(path)
    audit = drawing.audit()
    assert not audit.errors and not audit.fixes
    return drawing


def export(**parameters):
    return read(run("exportdxf", **parameters)["OUTPUT"])


def on(drawing, layer, kind="*"):
    return [each for each in drawing.modelspace().query(kind) if each.dxf.layer == layer]


def vertices(polyline):
    return np.array(polyline.get_points("xy"))


def shown(text):
    return plain_mtext(decode_dxf_unicode(text.text))


def texts(drawing):
    return {shown(text): text for text in drawing.modelspace().query("MTEXT")}


def test_each_kind_of_thing_has_its_layer_at_survey_coordinates():
    house = "POLYGON((0 20, 30 20, 30 50, 0 50, 0 20), (10 30, 20 30, 20 40, 10 30))"
    drawing = export(
        CABLES=cables(),
        TRENCHES=memory_layer("LineString", [("LINESTRING(0 0, 50 0)", {"cables": 3})]),
        SITES=point_layer([(0, 0)], substation=[4]),
        BACKGROUND=[memory_layer("Polygon", [(house, {})], name="Здания")],
    )
    assert drawing.units == ezdxf.units.M
    (good,), (bad,) = on(drawing, "CR Cables"), on(drawing, "CR Failing cables")
    assert vertices(good) - ORIGIN == pytest.approx(np.array([(0, 0), (50, 0), (110, 80)]))
    assert vertices(bad)[-1] - ORIGIN == pytest.approx([50, -90])
    assert drawing.layers.get("CR Failing cables").color == ezdxf.colors.RED
    assert [ring.closed for ring in on(drawing, "Здания")] == [True, True]
    assert len(on(drawing, "CR Trenches")) == len(on(drawing, "CR Substations")) == 1
    centres = [circle.dxf.center.vec2 - ORIGIN for circle in on(drawing, "CR Switchboards")]
    assert centres == [(110, 80), (50, -90)]
    assert set(texts(drawing)) == {
        *("АВБШв 4×95, L=153.0 m", "2 × АВБШв 4×95, L=142.8 m"),
        *("ВРУ-1", "ВРУ-2", "TS-4", "3 cables"),
    }
    view = drawing.viewports.get("*Active")[0]
    assert view.dxf.center.vec2 - ORIGIN == (55, -5)


def test_what_is_old_overhead_or_removed_has_layers_of_its_own():
    usual = {"cable": "A", "status": "ok", "state": "new", "was": "", "laying": "buried"}
    changes = [
        {"state": "Сущ.", "laying": "ВЛ"},
        {"state": "removed", "status": "removed"},
        {"state": "replaced", "was": "B"},
    ]
    rows = [
        (f"LINESTRING(0 {20 * n}, 60 {20 * n})", {**usual, **each})
        for n, each in enumerate(changes)
    ]
    drawing = export(CABLES=memory_layer("LineString", rows))

    def levels(layer):
        return {round(vertices(e)[:, 1].mean() - ORIGIN[1]) for e in on(drawing, f"CR {layer}")}

    assert levels("Existing lines") == {0, 20} and levels("Cables") == {40}
    assert levels("Signs of overhead lines") == {0} and levels("Removal") == {20}
    notes = ("existing", "to be removed", "replaces B")
    assert set(texts(drawing)) == {f"A, L=60.0 m ({note})" for note in notes}
    assert len(on(drawing, "CR Switchboards")) == len(on(drawing, "CR Existing equipment")) == 1


@pytest.mark.parametrize(("scale", "height"), [(500, 1.25), (1000, 2.5)])
def test_a_label_lies_along_the_part_that_its_cable_runs_alone(scale, height):
    label = texts(export(CABLES=cables(), SCALE=scale))["АВБШв 4×95, L=153.0 m"].dxf
    assert label.char_height == height
    assert label.text_direction.angle_deg == pytest.approx(np.degrees(np.arctan2(80, 60)), abs=0.01)
    x, y = label.insert.vec2 - ORIGIN
    assert height < abs(0.8 * (x - 50) - 0.6 * y) < 2 * height


def test_labels_of_cables_in_one_trench_keep_apart():
    rows = [
        (f"LINESTRING(0 0, {8 * n} {3 * n}, {8 * n} {3 * n + 6})", {"name": f"House {n}"})
        for n in range(1, 13)
    ]
    labels = export(CABLES=memory_layer("LineString", rows)).modelspace().query("MTEXT")
    assert len(labels) == 24
    outlines = []
    for label, text in ((each.dxf, each.text) for each in labels):
        (x, y), half = label.insert.vec2, 0.35 * label.char_height * len(text)
        level = box(x - half, y - label.char_height / 2, x + half, y + label.char_height / 2)
        outlines.append(affinity.rotate(level, label.text_direction.angle_deg))
    assert not any(a.intersects(b) for a, b in itertools.combinations(outlines, 2))


def test_gdal_reads_the_russian_drawing_too(russian):
    file = ogr.Open(run("exportdxf", CABLES=cables())["OUTPUT"])
    found = {(feature["Layer"], feature["Text"]) for feature in file.GetLayer()}
    assert ("ЭС Подписи кабелей", "АВБШв 4×95, L=153,0 м") in found


def test_users_text_stays_text():
    names = ["{\\C1;a}\\Pb", "\\U+0041", "a^Jb", "0\nEOF", "50%%d", "Ёж №²", "中" * 60]
    consumers = memory_layer(
        "Point", [(f"POINT({30 * n} 30)", {"name": name}) for n, name in enumerate(names)]
    )
    drawing = export(CABLES=cables(), CONSUMERS=consumers)
    written = [shown(text) for text in on(drawing, "CR Names", "MTEXT")]
    assert written == [name.replace("\n", " ") for name in names]


def test_background_layers_get_names_that_cad_accepts():
    names = ["a/b:c", "A_B_C", "CR Cables", "0"]
    layers = [point_layer([(5, 5)], name=name) for name in names]
    drawing = export(CABLES=cables(), BACKGROUND=layers)
    for name in ("a_b_c", "A_B_C 2", "CR Cables 2", "0 2"):
        assert len(on(drawing, name, "CIRCLE")) == 1


def test_odd_geometries_are_drawn_or_counted():
    log = Log()
    wkts = ["CIRCULARSTRING Z(0 0 5, 10 10 5, 20 0 5)", "LINESTRING(3 3)", None]
    odd = memory_layer("CompoundCurveZ", [(wkt, {}) for wkt in wkts], name="odd")
    rows = [("MULTILINESTRING((0 0, 9 0), (9 0, 9 9))", {}), ("MULTILINESTRING((4 4, 4 4))", {})]
    drawing = export(CABLES=memory_layer("MultiLineString", rows), BACKGROUND=[odd], log=log)
    arc = vertices(on(drawing, "odd", "LWPOLYLINE")[0]) - ORIGIN
    assert np.hypot(*(arc - (10, 0)).T) == pytest.approx(10, abs=1e-3)
    assert {"L=18.0 m", "L=0.0 m"} <= set(texts(drawing))
    assert any("“odd”" in each and "left out" in each for each in log.warnings), log.warnings


@pytest.mark.parametrize(
    ("crs", "wkt"),
    [
        ("EPSG:4326", "LINESTRING(39 0, 39.001 0)"),
        ("EPSG:3857", "LINESTRING(4341460.141 8399737.890, 4341682.2 8399737.890)"),
    ],
)
def test_degrees_and_mercator_become_utm(crs, wkt):
    # Both start on the middle meridian of zone 37, and are 111.3 m long on the ground.
    log = Log()
    (drawn,) = on(export(CABLES=line(wkt, crs), log=log), "CR Cables")
    assert vertices(drawn)[0, 0] == pytest.approx(500_000, abs=0.01)
    assert LineString(vertices(drawn)).length == pytest.approx(111.3, abs=0.1)
    assert "EPSG:32637" in log.warnings[0]


def test_the_drawing_takes_the_crs_that_is_asked_for():
    log = Log()
    route = line("LINESTRING(39 0, 39.001 0)", "EPSG:4326")
    (drawn,) = on(export(CABLES=route, CRS="EPSG:32737", log=log), "CR Cables")
    assert vertices(drawn)[0] == pytest.approx([500_000, 10_000_000], abs=0.01)
    assert log.warnings == []
    export(CABLES=cables(), CRS="EPSG:3857", log=log)
    assert "not true to scale" in log.warnings[0]


def test_a_plan_with_no_crs_keeps_its_coordinates():
    (drawn,) = on(export(CABLES=line("LINESTRING(10 20, 110 20)", None)), "CR Cables")
    assert vertices(drawn).tolist() == [[10, 20], [110, 20]]


def test_what_cannot_be_drawn_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match="must be in metres"):
        export(CABLES=cables(), CRS="EPSG:4326")
    with pytest.raises(QgsProcessingException, match="no lines to draw"):
        export(CABLES=memory_layer("LineString", [(None, {})]))
    with pytest.raises(QgsProcessingException, match=r"must end with \.dxf"):
        export(CABLES=cables(), OUTPUT=str(tmp_path / "plan.dwg"))
    assert list(tmp_path.iterdir()) == []


def test_a_design_is_drawn_with_the_markings_of_its_schedule(tmp_path):
    consumers = point_layer([(10, 10), (70, 15), (40, 55)], kw=[30, 60, 90])
    cost = save_raster(tmp_path / "cost.tif", np.full((60, 80), 1500))
    schedule = tmp_path / "schedule.xlsx"
    design = run("designnetwork", CONSUMERS=consumers, LOAD="kw", COST=cost, SCHEDULE=str(schedule))
    labels = texts(export(**{name: design.layer(name) for name in ("CABLES", "TRENCHES", "SITES")}))
    headings, *rows = openpyxl.load_workbook(schedule).active.values
    assert len(rows) == 3
    for row in (dict(zip(headings, each)) for each in rows):
        cable, length = row["Cable type, cores × section"], row["One cable with slack, m"]
        assert {row["From"], f"{row['Marking']} {cable}, L={length:.1f} m"} <= set(labels)


def test_it_runs_headless_on_a_shapefile(tmp_path):
    path = save_layer(cables(), tmp_path / "cables.shp")
    results = run_headless("exportdxf", CABLES=path, OUTPUT=tmp_path / "план.dxf")
    assert "2 × АВБШв 4×95, L=142.8 m" in texts(read(results["OUTPUT"]))


@pytest.fixture
def checked(tmp_path):
    """A trunk that turns, crosses a road and ends in a cabinet with two services."""
    ways = ["0 0, 0 20, 60 20", "60 20, 80 40", "60 20, 80 0"]
    return run(
        "checknetwork",
        LINES=memory_layer("LineString", [(f"LINESTRING({way})", {}) for way in ways]),
        SUBSTATIONS=point_layer([(0, 0)]),
        CONSUMERS=point_layer([(80, 40), (80, 0)], kw=[10, 12]),
        LOAD="kw",
        STREETS=memory_layer("LineString", [("LINESTRING(30 -20, 30 60)", {})]),
        STREET_WIDTH="6",
        SCHEDULE=str(tmp_path / "tables.xlsx"),
    )


def layers_of(design):
    return {name: design.layer(name) for name in ("CABLES", "TRENCHES", "SITES", "CROSSINGS")}


def test_a_branching_design_is_drawn_with_its_points_crossings_and_diagram(checked):
    drawing = export(**layers_of(checked))
    counts = [len(on(drawing, f"CR {name}")) for name in ("Trunks", "Services", "Cabinets")]
    assert counts == [1, 2, 1]
    assert "DC1" in map(shown, on(drawing, "CR Names", "MTEXT"))
    # The road and 2 m beyond each edge.
    pipe = vertices(on(drawing, "CR Crossings")[0]) - ORIGIN
    assert (pipe[:, 0].min(), pipe[:, 0].max()) == pytest.approx((25, 35), abs=0.01)
    table = openpyxl.load_workbook(checked["SCHEDULE"])["Setting-out coordinates"]
    listed = {int(n): (x, y) for n, y, x, *_ in table.values if isinstance(n, (int, float))}
    numbers = {int(shown(e)): e.dxf.insert.vec2 for e in on(drawing, "CR Turning points", "MTEXT")}
    assert len(numbers) == len(listed) == 5
    assert all(numbers[number].distance(place) < 4 for number, place in listed.items())
    diagram = on(drawing, "CR Thin lines and text", "MTEXT")
    assert min(each.dxf.insert.x for each in diagram) > ORIGIN[0] + 100
    for cable in checked.rows("CABLES"):
        figures = {f"{cable['fuse_a']:g} A", f"{cable['drop_pct']:.2f}", f"{cable['fault_a']:,.0f}"}
        assert figures <= set(map(shown, diagram))
    assert drawing.linetypes.get(drawing.layers.get("CR Enclosures").dxf.linetype).pattern_tags
    assert not on(export(**layers_of(checked), DIAGRAM=False), "CR Busbars")


def test_layers_edited_out_of_step_lose_only_the_diagram_and_the_numbers(checked):
    layers, log = layers_of(checked), Log()
    trunk = next(layers["CABLES"].getFeatures("kind = 'trunk'"))
    layers["CABLES"].dataProvider().deleteFeatures([trunk.id()])
    trench = next(layers["TRENCHES"].getFeatures())
    moved = trench.geometry().densifyByCount(1)
    layers["TRENCHES"].dataProvider().changeGeometryValues({trench.id(): moved})
    drawing = export(**layers, log=log)
    assert len(on(drawing, "CR Services")) == 2 and not on(drawing, "CR Busbars")
    assert [each[:23] for each in log.warnings] == [
        "Trenches whose vertices",
        "The diagram is left out",
    ]


def test_a_checked_reconstruction_looks_the_same_in_its_layers_sheets_report_and_dxf(tmp_path):
    old = {"cable": "АВБШв 4х95", "state": "existing", "was": "", "laying": "buried"}
    lines = {
        "0 0, 60 0": {**old, "laying": "overhead"},
        "60 0, 60 50": {**old, "state": "replaced", "was": "ААБ 3х35"},
        "60 0, 95 0": old,
        "0 0, 0 80": {**old, "state": "removed"},
    }
    states = ["new", "existing", "removed"]
    design = run(
        "checknetwork",
        LINES=memory_layer("LineString", [(f"LINESTRING({k})", v) for k, v in lines.items()]),
        SUBSTATIONS=point_layer([(0, 0)], substation=[7], state=["existing"], trafo_kva=[250]),
        CONSUMERS=point_layer([(60, 50), (95, 0), (0, 80)], kw=[10, 12, 5], state=states),
        LOAD="kw",
        DRAWINGS=str(tmp_path / "sheets.pdf"),
        REPORT=str(tmp_path / "report.html"),
        SUPPLY=str(tmp_path / "supply.gpkg"),
    )
    drawing = export(**layers_of(design))
    assert design.log.warnings == []
    for written in (
        " ".join(texts(drawing)),
        read_pdf(design["DRAWINGS"])[1].text,
        (tmp_path / "report.html").read_text("utf-8").split("<figure>")[1].split("</figure>")[0],
    ):
        assert all(each in written for each in ("(existing)", "(replaces ААБ", "(to be removed)"))
    assert "What is drawn in thin grey lines exists already." in " ".join(texts(drawing))
    # A removed consumer has no status, and must not be taken for one that fails.
    red, green, blue = Picture(QgsVectorLayer(design["SUPPLY"])).colour(0.1, 80)
    assert red <= max(green, blue)
