"""A table of consumers, however saved or typed, gives the clean result or names the cause."""

import openpyxl
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsProcessingMapLayerComboBox

from support.drawings import Drawing
from support.layers import ORIGIN, UTM, memory_layer, point_layer, run, run_headless, vertices
from support.surfaces import rectangle

pytestmark = pytest.mark.usefixtures("provider")
BOARDS = [(20, 50), (80, 50), (50, 20), (50, 85)]
LOADS = [40.5, 62, 18.125, 75]
NAMES = [f"ВРУ-{number}" for number in (1, 2, 3, 4)]
GRID = [(ORIGIN[0] + x, ORIGIN[1] + y) for x, y in BOARDS]
QUIET = dict.fromkeys(("REPORT", "SCHEDULE", "DRAWINGS", "DESIGN"))


def hall(**options):
    return memory_layer("Polygon", [(rectangle(30, 30, 70, 70), {})], **options)


def in_degrees():
    systems = map(QgsCoordinateReferenceSystem, (UTM, "EPSG:4326"))
    transform = QgsCoordinateTransform(*systems, QgsProject.instance())
    return [tuple(transform.transform(*point)) for point in GRID]


def swapped(points):
    return [point[::-1] for point in points]


def rows_of(first="X", second="Y", points=GRID, loads=LOADS):
    return [
        ["name", first, second, "load_kw"],
        *([n, *p, kw] for n, p, kw in zip(NAMES, points, loads)),
    ]


def save(folder, rows, encoding="utf-8", delimiter=";", name="boards.csv"):
    path = folder / name
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return str(path)

    def cell(value):
        return (
            str(value).replace(".", ",")
            if delimiter == ";" and isinstance(value, float)
            else str(value)
        )

    path.write_text("\n".join(delimiter.join(map(cell, row)) for row in rows), encoding)
    return str(path)


def design(table, **parameters):
    parameters = {"OBSTACLES": [hall()], "LOAD": "load_kw", "CELL_SIZE": 2, **QUIET, **parameters}
    return run("designnetwork", CONSUMERS=table, **parameters)


def assert_clean(result):
    rows = result.rows("CABLES")
    assert [(row["name"], row["load_kw"]) for row in rows] == list(zip(NAMES, LOADS))
    for row, board in zip(rows, BOARDS):
        assert vertices(row["geometry"])[-1] == pytest.approx(board, abs=0.01)


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "cp1251"},
        {"encoding": "cp866"},
        {"encoding": "utf-16", "delimiter": "\t", "name": "boards.txt"},
        {"encoding": "utf-8-sig", "delimiter": ","},
        {"name": "boards.xlsx"},
    ],
)
def test_however_it_was_saved(tmp_path, form):
    header, *rows = rows_of()
    rows = [["Ведомость ВРУ"], [], header, [1, 2, 3, 4], *rows[:2], [""] * 4, *rows[2:]]
    result = design(save(tmp_path, [*rows, ["Итого", "", "", 195.6], ["Составил инженер"]], **form))
    assert_clean(result)
    assert "left out: 4, 10, 11" in result.log.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "points"),
    [
        ("X", "Y", lambda: swapped(GRID)),
        ("Координата Х (м)", "Координата У (м)", lambda: swapped(GRID)),
        ("y_coord", "x_coord", lambda: swapped(GRID)),
        ("Northing", "Easting", lambda: swapped(GRID)),
        ("X (север)", "Y (восток)", lambda: swapped(GRID)),
        ("X ВРУ (EPSG:32637)", "Y ВРУ (EPSG:32637)", lambda: GRID),
        ("Абсцисса", "Ордината", lambda: swapped(GRID)),
        ("CoordX", "CoordY", lambda: GRID),
        ("lon", "lat", in_degrees),
        ("Восточная долгота", "Северная широта", in_degrees),
        ("Долгота (в. д.)", "Широта (с. ш.)", in_degrees),
        ("Longitude (decimal degrees)", "Latitude (decimal degrees)", in_degrees),
        ("Широта", "Долгота", lambda: swapped(in_degrees())),
        ("X", "Y", lambda: swapped(in_degrees())),
        ("Долгота", "Широта", lambda: [tuple(map(sexagesimal, each)) for each in in_degrees()]),
    ],
)
def test_whatever_its_columns_are_called(tmp_path, first, second, points):
    assert_clean(design(save(tmp_path, rows_of(first, second, points()))))


def sexagesimal(degrees):
    return f"{int(degrees)}°{int(degrees * 60 % 60)}′{degrees * 3600 % 60:.5f}″"


def test_a_table_is_placed_by_a_drawing_in_millimetres_and_serves_for_substations(tmp_path):
    plan = Drawing(insunits=4, unit=0.001).outline().save(tmp_path)
    site = save(
        tmp_path, [["name", "X", "Y"], ["ТП-7", ORIGIN[1] + 5, ORIGIN[0] + 9]], name="tp.xlsx"
    )
    result = design(save(tmp_path, rows_of(points=swapped(GRID))), OBSTACLES=[plan], EXISTING=site)
    assert_clean(result)
    [row] = result.rows("SITES")
    assert (row["name"], vertices(row["geometry"]).tolist()) == ("ТП-7", [[9, 5]])


def test_a_table_in_the_project_or_without_a_file(tmp_path):
    assert_clean(design(QgsVectorLayer(save(tmp_path, rows_of(), "cp1251"), "boards")))
    header, *rows = rows_of()
    assert_clean(
        design(
            memory_layer(
                "None",
                [
                    (None, dict(zip(header, row)))
                    for row in [[name, float(x), float(y), float(kw)] for name, x, y, kw in rows]
                ],
            )
        )
    )


def test_the_dialog_lists_a_table(provider, project, tmp_path):
    table = project.addMapLayer(QgsVectorLayer(save(tmp_path, rows_of()), "boards"))
    for algorithm, name in (("designnetwork", "CONSUMERS"), ("traceroutes", "SUBSTATIONS")):
        box = QgsProcessingMapLayerComboBox(provider.algorithm(algorithm).parameterDefinition(name))
        box.setLayer(table)
        assert box.currentLayer() is table


def test_qgis_process_takes_a_table_that_qgis_cannot_open(tmp_path):
    table = save(tmp_path, rows_of("easting", "northing"), "utf-16")
    cables = str(tmp_path / "cables.gpkg")
    run_headless("designnetwork", CONSUMERS=table, LOAD="load_kw", CABLES=cables)
    assert [each["name"] for each in QgsVectorLayer(cables).getFeatures()] == NAMES


def test_an_order_that_cannot_be_told_is_refused(tmp_path):
    local = save(tmp_path, rows_of(points=BOARDS))
    with pytest.raises(QgsProcessingException, match=r"either order.*“easting” and “northing”"):
        design(local, OBSTACLES=[hall(crs=None, origin=(0, 0))])
    with pytest.raises(QgsProcessingException, match="20 and 50, do not fall on the other layers"):
        design(local)
    assert "“X” is taken as the easting" in design(local, OBSTACLES=[]).log.warnings[0]


@pytest.mark.parametrize("load", ["load_kw", "load_kw * 1.1"])
@pytest.mark.parametrize("form", [{}, {"delimiter": ","}, {"name": "boards.xlsx"}])
@pytest.mark.parametrize("text", ["1.280", "1.285"])
def test_a_number_that_reads_two_ways_is_refused(tmp_path, form, load, text):
    table = save(tmp_path, rows_of(loads=[40, text, 18, 75]), **form)
    with pytest.raises(QgsProcessingException, match=f"row 3, .*“{text}” can be read in two"):
        design(table, LOAD=load)


def test_the_same_in_a_layer_but_not_for_a_true_number(tmp_path):
    with pytest.raises(QgsProcessingException, match="two ways"):
        design(point_layer(BOARDS, load_kw=["40", "1.280", "18", "75"]))
    with pytest.raises(QgsProcessingException, match="two ways"):
        design(save(tmp_path, rows_of(loads=[40.5, "1.280", 18, 75]), name="typed.xlsx"))
    table = save(tmp_path, rows_of(loads=[40, 1.285, 18, 75]), name="boards.xlsx")
    assert design(table).rows("CABLES")[1]["load_kw"] == 1.285


@pytest.mark.parametrize(
    ("encoding", "name"), [("koi8_r", "Детский сад"), ("cp1252", "Müllerstraße")]
)
def test_an_encoding_that_cannot_be_told_is_named(tmp_path, encoding, name):
    result = design(save(tmp_path, [rows_of()[0], [name, *GRID[0], 40]], encoding))
    assert result.rows("CABLES")[0]["name"] == name
    assert f"{encoding} is taken" in result.log.warnings[0]


def test_units_and_a_total_of_every_column_are_no_consumers(tmp_path):
    header, *rows = rows_of()
    total = ["Total", *map(sum, zip(*GRID)), sum(LOADS)]
    assert_clean(design(save(tmp_path, [header, ["", "м", "м", "кВт"], *rows, total])))
    station = design(save(tmp_path, [header, *rows[:2], ["Total", *GRID[2], 30]]))
    assert station.rows("CABLES")[2]["name"] == "Total"


def test_cables_saved_as_a_table_stay_lines_beside_their_consumers_coordinates(tmp_path):
    saved = str(tmp_path / "cables.csv")
    designed = design(save(tmp_path, rows_of()), CABLES=saved).rows("CABLES")
    again = run("sizecables", ROUTES=saved, LOAD="load_kw").rows("CABLES")
    assert [row["length_m"] for row in again] == [float(row["length_m"]) for row in designed]


def test_missing_coordinates_are_named(tmp_path):
    with pytest.raises(QgsProcessingException, match="“boards” has no coordinates"):
        design(save(tmp_path, rows_of("A", "B")))
    with pytest.raises(QgsProcessingException, match="row 3, column “Y”: The cell is empty"):
        design(save(tmp_path, rows_of(points=[GRID[0], (GRID[1][0], "")])))
    result = design(save(tmp_path, rows_of(points=[GRID[0], ("", "")])))
    assert [row["name"] for row in result.rows("UNREACHED")] == ["ВРУ-2"]


@pytest.mark.parametrize("name", ["boards.csv", "boards.xlsx"])
def test_a_header_of_two_rows(tmp_path, name):
    header = [["name", "Координаты, м", "", "load_kw"], ["", "X", "Y", ""]]
    assert_clean(design(save(tmp_path, [*header, *rows_of()[1:]], name=name)))


def test_a_column_n_that_numbers_the_rows_is_no_northing(tmp_path):
    header, *rows = rows_of()
    rows = [["N", *header, "E"], *([n, *row, 5] for n, row in enumerate(rows))]
    assert_clean(design(save(tmp_path, rows)))


@pytest.mark.parametrize("slip", [(0, 0), GRID[1][::-1], (GRID[1][0], GRID[1][1] + 5e6)])
def test_a_mistyped_row_is_named(tmp_path, slip):
    with pytest.raises(QgsProcessingException, match=r"3 \(ВРУ-2\) lies far from the others"):
        design(save(tmp_path, rows_of(points=[GRID[0], slip, *GRID[2:]])))
