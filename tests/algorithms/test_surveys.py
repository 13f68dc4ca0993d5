"""A survey's kerbs, layer names, units and code pages are read as its author meant them."""

import math
import zipfile

import openpyxl
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

from cableroute.algorithms.adapters.inputs.rules import SURVEY_RULES
from support.drawings import Drawing, square
from support.kerbs import ROADS, in_pieces
from support.layers import ORIGIN, memory_layer, point_layer, run
from support.package import ROOT
from support.surfaces import area_priced, price_at

pytestmark = pytest.mark.usefixtures("provider")
QUIET = dict.fromkeys(("REPORT", "SCHEDULE", "DRAWINGS"))
SOUTH, NORTH = [(-50, 45), (150, 45)], [(150, 54), (-50, 54)]
AXIS = [(-50, 48), (150, 48)]


def survey(folder, *lines, name="plan"):
    plan = Drawing()
    for layer, points in lines:
        plan.outline(points, layer, close=False)
    return plan.save(folder, name)


def by_rules(*layers, rules=SURVEY_RULES):
    return run("costsurfacefromrules", LAYERS=list(layers), RULES=str(rules), CELL_SIZE=0.5)


def over_the_road(**ground):
    board, site = point_layer([(50, 69)]), point_layer([(50, 25)])
    return run("designnetwork", CONSUMERS=board, LOAD="60", FIXED_SITES=site, **QUIET, **ground)


@pytest.mark.parametrize(
    "lines",
    [
        [("Дороги", SOUTH + NORTH)],
        [("Дороги", SOUTH), ("Дороги", NORTH)],
        [("Бортовой камень", SOUTH), ("Проезды", NORTH)],
        [("Бордюры", SOUTH), ("Бордюры", NORTH), ("Оси дорог", AXIS)],
    ],
    ids=["up and back", "two lines", "two layers", "with an axis"],
)
@pytest.mark.parametrize("parameter", ["LAYERS", "STREETS"])
def test_a_road_between_kerbs_is_crossed_once_in_a_pipe(tmp_path, lines, parameter):
    result = over_the_road(**{parameter: survey(tmp_path, *lines)})
    [crossing] = result.rows("CROSSINGS")
    assert (crossing["kind"], crossing["pipe_m"]) == ("road", pytest.approx(9 + 4, abs=0.1))
    prices = [price_at({"OUTPUT": result["COST_SURFACE"]}, 20, y) for y in (44.5, 45.5, 53.5, 54.5)]
    assert prices == [1500, 6000, 6000, 1500]


@pytest.mark.parametrize("parameter", ["LAYERS", "STREETS"])
def test_a_saved_design_keeps_its_kerbs(tmp_path, parameter):
    ground = {parameter: survey(tmp_path, ("Дороги", SOUTH), ("Дороги", NORTH))}
    saved = over_the_road(**ground, DESIGN=str(tmp_path / "design.gpkg"))["DESIGN"]
    [crossing] = run("checknetwork", SAVED=saved, **QUIET).rows("CROSSINGS")
    assert crossing["pipe_m"] == pytest.approx(13, abs=0.1)


@pytest.mark.parametrize(("layer", "price"), [("Дороги", 6000), ("Тротуары", 3500)])
def test_kerbs_in_pieces_price_the_ground_between_them(tmp_path, layer, price):
    road = ROADS["tee" if price == 6000 else "lane"]
    result = by_rules(survey(tmp_path, *((layer, piece.coords) for piece in in_pieces(road))))
    assert area_priced(result, price) == pytest.approx(road.area, rel=0.03)


def test_axes_stay_axes(tmp_path):
    pair = [(f"LINESTRING(0 {y},100 {y})", {}) for y in (45, 57)]
    drawn = [("Оси дорог", [(0, y), (100, y)]) for y in (45, 57)]
    for layer in (memory_layer("LineString", pair, name="roads"), survey(tmp_path, *drawn)):
        result = by_rules(layer)
        assert [price_at(result, 50, y) for y in (43, 51, 59)] == [6000, 1500, 6000]
    assert area_priced(by_rules(memory_layer("LineString", pair, name="Бордюр")), 6000) == 1200


def test_a_kerb_with_none_opposite_is_not_lost(tmp_path):
    result = by_rules(survey(tmp_path, ("Дороги", SOUTH), ("Дороги", [(-50, 54), (50, 54)])))
    assert price_at(result, 120, 45) == 6000
    assert any("face no other kerb" in warning for warning in result.log.warnings)


def test_the_far_sides_of_blocks_are_no_roads_and_it_is_said(tmp_path):
    plan = Drawing().outline(square(30, 30, 30), "Дороги").outline(square(30, 98, 30), "Дороги")
    result = by_rules(plan.save(tmp_path))
    assert area_priced(result, 6000) == 60 * 8
    assert any("outlines of blocks face no other" in warning for warning in result.log.warnings)


NAMES = {
    "buildings": [
        "Здания и строения",
        "03_Здания и сооружения",
        "ТОПО_Жилые дома",
        "ул. Мира$0$Здание",
    ],
    "streets": ["Бортовой камень", "Автодорожное хозяйство", "08 Дорожная сеть", "ГП-Г_ДОРОГА_035"],
    "rail": ["12_Железные дороги", "Ж.д. пути"],
    "water": ["Сущ. водопровод вдоль дороги"],
    "cables": ["Кабель электрический"],
    "telecom*": ["Кабель связи"],
    "footways": ["Пешеходные дорожки"],
    None: ["Подписи зданий", "Дорожные знаки", "Газон", "Построения", "Опорные пункты"],
}


def test_layers_go_by_the_words_in_their_names(tmp_path):
    names = [name for each in NAMES.values() for name in each]
    lines = [(name, [(0, 40 * row), (9, 40 * row)]) for row, name in enumerate(names)]
    log = by_rules(survey(tmp_path, *lines, name="Съёмка под здание")).log
    for rule, own in NAMES.items():
        for name in own:
            said = f"“{name}” is taken for “{rule}”" if rule else f"No rule uses layer “{name}”"
            assert said in " ".join(log.lines + log.warnings)


def test_a_site_keeps_its_distance_from_a_surveys_buildings(tmp_path):
    path = Drawing().outline(layer="Здания и строения").save(tmp_path)
    boards, beside = point_layer([(50, 32)]), point_layer([(50, 25)])
    result = run("designnetwork", CONSUMERS=boards, LOAD="20", LAYERS=[path], FIXED_SITES=beside)
    [problem] = result.rows("PROBLEMS")
    assert problem["problem"] == "site_distance"
    assert "5.0 m from a building" in problem["detail"]


def test_a_stored_rule_table_takes_no_more_layers_than_it_did(tmp_path):
    path = Drawing().outline(layer="Здания и строения").save(tmp_path)
    assert price_at(by_rules(path), 50, 50) == math.inf
    stored = ROOT / "tests/stored/release_1/utility_survey.csv"
    assert price_at(by_rules(path, rules=stored), 50, 50) == 1500


UNITS = {"m": 1, "cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048}


def mapinfo(folder, name, unit, shape, *metres, text="a", charset="Neutral"):
    numbers = " ".join(str(each / UNITS[unit]) for each in metres)
    (folder / f"{name}.mid").write_bytes(f'"{text}"\n'.encode("cp1251"))
    (folder / f"{name}.mif").write_text(
        f'Version 450\nCharset "{charset}"\nDelimiter ","\nCoordSys NonEarth Units "{unit}" Bounds '
        f"(0, 0) (1000000, 1000000)\nColumns 1\n  name Char(40)\nData\n\n{shape} {numbers}\n"
    )
    return str(folder / f"{name}.mif")


@pytest.mark.parametrize(("unit", "other"), [("cm", "cm"), ("km", "km"), ("ft", "m"), ("m", "mm")])
def test_a_local_unit_is_honoured(tmp_path, unit, other):
    ends = {
        "SUBSTATIONS": mapinfo(tmp_path, "site", other, "Point", 100, 100),
        "CONSUMERS": mapinfo(tmp_path, "board", unit, "Point", 160, 100, text="ВРУ-1"),
    }
    line, saved = mapinfo(tmp_path, "line", unit, "Line", 100, 100, 160, 100), tmp_path / "a.gpkg"
    checked = run("checknetwork", LINES=line, **ends, LOAD="10", DESIGN=str(saved), **QUIET)
    again = run("checknetwork", SAVED=str(saved), **QUIET)
    ends["FIXED_SITES"] = ends.pop("SUBSTATIONS")
    for result in (checked, again, run("designnetwork", **ends, LOAD="10", **QUIET)):
        assert result.rows("CABLES")[0]["length_m"] == pytest.approx(60, abs=0.1)
        assert result.rows("SUPPLY")[0]["name"] == "ВРУ-1"


@pytest.mark.parametrize(
    ("encoding", "language_byte", "declared"),
    [
        ("cp1251", 0, ""),
        ("cp1251", 87, ""),
        ("cp866", 0, ""),
        ("cp1251", 0, "UTF-8"),
        ("utf-8", 87, ""),
    ],
)
def test_a_shapefile_is_read_in_its_true_encoding(tmp_path, encoding, language_byte, declared):
    path, names = tmp_path / "boards.shp", ["Аптека", "Пекарня № 2"]
    file = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path))
    table = file.CreateLayer("boards", options=["ENCODING=UTF-8"])
    table.CreateField(ogr.FieldDefn("name"))
    table.CreateField(ogr.FieldDefn("Мощн", ogr.OFTReal))
    for x, name in enumerate(names):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetField(0, name), feature.SetField(1, 10.0)
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT({ORIGIN[0] + 30 * x} {ORIGIN[1]})"))
        table.CreateFeature(feature)
    del table, file
    data = bytearray(path.with_suffix(".dbf").read_bytes())
    for text, padding in (("Мощн", b"\0"), *((name, b" ") for name in names)):
        data = data.replace(text.encode(), text.encode(encoding).ljust(len(text.encode()), padding))
    data[29] = language_byte
    path.with_suffix(".dbf").write_bytes(data)
    path.with_suffix(".cpg").write_text(declared) if declared else path.with_suffix(".cpg").unlink()
    rows = run("designnetwork", CONSUMERS=str(path), LOAD="Мощн", **QUIET).rows("SUPPLY")
    assert [row["name"] for row in rows] == names


@pytest.mark.parametrize("stored", ["8.2000000000000003E-2", "1E-3", "12.0", "0.50", "0.5"])
@pytest.mark.parametrize("is_filtered", [False, True])
def test_a_true_number_says_nothing_of_the_text_in_its_column(tmp_path, stored, is_filtered):
    book, path = openpyxl.Workbook(), tmp_path / "boards.xlsx"
    for row in (["easting", "northing", "load_kw"], [0, 0, 777], [30, 0, "1,280"]):
        book.active.append(row)
    book.create_sheet().append(["0.5"])
    book.save(tmp_path / "first.xlsx")
    with zipfile.ZipFile(tmp_path / "first.xlsx") as first, zipfile.ZipFile(path, "w") as second:
        for name in first.namelist():
            second.writestr(name, first.read(name).replace(b">777<", f">{stored}<".encode()))
    boards = QgsVectorLayer(f"{path}|layername=Sheet") if is_filtered else str(path)
    assert not is_filtered or boards.setSubsetString("1 = 1")
    with pytest.raises(QgsProcessingException, match="“1,280” can be read in two ways"):
        run("designnetwork", CONSUMERS=boards, LOAD="load_kw", **QUIET)
