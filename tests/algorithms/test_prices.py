"""What the parameters of prices do to a design's total."""

import openpyxl
import pytest
from qgis.core import QgsApplication, QgsProcessingException

from support.layers import point_layer, run

pytestmark = pytest.mark.usefixtures("provider")


def design(**prices):
    """Two feeders of one cable and a pair, from a substation with 2 × 100 kVA."""
    consumers = point_layer([(0, 0), (80, 0), (40, 60)], load=[20, 30, 40], category=[3, 3, 2])
    inputs = {"CONSUMERS": consumers, "LOAD": "load", "CATEGORY": "category", "CELL_SIZE": 4}
    return run("designnetwork", **inputs, **prices)


def beyond_lines(result):
    return result["TOTAL_COST"] - result["TRENCHES_COST"] - result["CABLES_COST"]


def bill(result):
    *rows, total = list(openpyxl.load_workbook(result["BILL"]).active.values)[1:]
    assert sum(row[5] or 0 for row in rows) == pytest.approx(total[5])
    assert total[5] == pytest.approx(result["TOTAL_COST"])
    return {row[1]: row[3:] for row in rows}


def test_a_script_that_names_no_price_keeps_its_total_and_ways_count_on_request():
    assert beyond_lines(design()) == pytest.approx(3_000_000)
    result = design(WAY_COST=1000, SUBSTATION_COST=50, COUNT=1)
    assert beyond_lines(result) == pytest.approx(4 * 1000 + 50)
    assert bill(result)["Outgoing way of a substation"][:3] == (4, 1000, 4000)


def test_the_dialog_itemises_and_says_which_prices_are_placeholders():
    found = QgsApplication.processingRegistry().algorithmById("cableroute:designnetwork")
    assert found.parameterDefinition("ITEMISED").defaultValueForGui() is True
    rows = bill(design(ITEMISED=True))
    assert rows["Substation, 2 × 100 kVA"] == (1, 3_100_000, 3_100_000, "placeholder price")
    assert rows["Laying cable in trenches"][-1] == "placeholder price"


def test_a_users_workbook_prices_substations_and_trenches(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ("Prices for 2027",),
        ("item", "size", "price"),
        ("substation_2", 160, 777_000),
        ("trench", 1, 1),
        ("trench", 6, 2),
    ]:
        book.active.append(row)
    book.save(tmp_path / "цены.xlsx")
    result = design(PRICES=str(tmp_path / "цены.xlsx"))
    assert bill(result)["Substation, 2 × 100 kVA"] == (1, 777_000, 777_000, None)
    trenches = result.rows("TRENCHES")
    assert {1, 2} <= {trench["cables"] for trench in trenches}
    for trench in trenches:
        factor = 1 if trench["cables"] == 1 else 2
        assert trench["cost"] == pytest.approx(factor * 1500 * trench["length_m"])
    assert any("keep the shipped placeholders: substation_1" in w for w in result.log.warnings)


def test_a_bad_table_stops_the_run_with_its_cell(tmp_path):
    (tmp_path / "p.csv").write_text("item,price\ncabinet,dear\n")
    with pytest.raises(QgsProcessingException, match="row 2, column “price”"):
        design(PRICES=str(tmp_path / "p.csv"))
