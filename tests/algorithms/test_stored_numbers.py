"""Catalogues and rule tables keep the values that the first release gave to text such as 1.280."""

import openpyxl
import pytest
from qgis.core import QgsProcessingException

from support.layers import memory_layer, run
from support.surfaces import area_priced, price_at, rectangle

pytestmark = pytest.mark.usefixtures("provider")
CATALOGUE = "name|section_mm2|material|r_ohm_km|x_ohm_km|ampacity_a|price_per_m"
RULES = "layer|where|width|clearance|cost"


def save(folder, name, *rows):
    """In a workbook every cell is text."""
    path = folder / name
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row.split("|"))
        book.save(path)
    else:
        path.write_text("\n".join(rows).replace("|", ";"))
    return str(path)


def size(catalogue):
    routes = memory_layer("LineString", [("LINESTRING(0 0,100 0)", {})])
    return run("sizecables", ROUTES=routes, LOAD="60", SLACK=0, CATALOGUE=catalogue)


@pytest.mark.parametrize(
    ("name", "r", "x"),
    [("a.csv", "0.253", "0.08"), ("a.csv", "0,253", "0.08"), ("a.xlsx", "0,253", "0,08")],
)
def test_a_catalogue_keeps_its_fraction_and_says_so(tmp_path, name, r, x):
    rows = f"thin|120|Al|{r}|{x}|227|1.280", f"thick|150|Al|{r}|{x}|260|2"
    result = size(save(tmp_path, name, CATALOGUE, *rows))
    assert result.rows("CABLES")[0]["cable_cost"] == pytest.approx(128)
    assert "row 2, column “price_per_m”: “1.280” is read as a fraction" in result.log.warnings[0]


def test_a_catalogue_with_decimal_commas_is_refused_as_before(tmp_path):
    with pytest.raises(QgsProcessingException, match="two ways"):
        size(save(tmp_path, "a.csv", CATALOGUE, "thin|120|Al|0,253|0,08|227|1.280"))


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_rule_keeps_its_fraction_and_says_so(tmp_path, name):
    rules = save(tmp_path, name, RULES, f"*||0{'.' if 'csv' in name else ','}5||9", "*||||1.280")
    yard = memory_layer("Polygon", [(rectangle(0, 0, 10, 10), {})])
    result = run("costsurfacefromrules", LAYERS=[yard], RULES=rules)
    assert price_at(result, 5, 5) == pytest.approx(1.28)
    assert "“1.280” is read as a fraction" in result.log.warnings[0]


@pytest.mark.parametrize(("where", "width"), [("d > 1", "2.500"), ("", "2.500 м")])
def test_a_rule_takes_a_fraction_from_a_text_field(tmp_path, where, width):
    rules = save(tmp_path, "a.csv", RULES, f"*|{where}|d||9000")
    pipe = memory_layer("LineString", [("LINESTRING(0 0,0 100)", {"d": width})])
    result = run("costsurfacefromrules", LAYERS=[pipe], RULES=rules, CELL_SIZE=0.25)
    assert area_priced(result, 9000) == pytest.approx(250, rel=0.05)
    assert f"“{width}” is read as a fraction" in result.log.warnings[0]
