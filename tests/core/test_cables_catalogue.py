"""The shipped catalogues, and a user's own."""

import pytest

from cableroute.core.cables.catalogue import (
    COLUMNS,
    Cable,
    Material,
    catalogue_doubts,
    catalogue_from_table,
    shipped_catalogue,
    shipped_catalogue_names,
)
from cableroute.core.errors import CableRouteError
from cableroute.core.tables.reading import table_from_sheets

ROW = dict(zip(COLUMNS, ["АВВГ", "120", "Алюминий", "0,253", "0,08", "244", "1 280"]))


def own(*changes):
    header = list({**ROW, **changes[-1]})
    rows = [[{**ROW, **change}.get(column, "") for column in header] for change in changes]
    return catalogue_from_table(
        table_from_sheets("own", {"": list(enumerate([header, *rows], 1))}, COLUMNS)
    )


@pytest.mark.parametrize(
    ("cable_type", "ampacity"), list(enumerate([244, 267, 317, 347, 169, 197, 220, 257]))
)
def test_a_shipped_catalogue_is_what_its_name_says(cable_type, ampacity):
    catalogue, name = shipped_catalogue(cable_type), shipped_catalogue_names()[cable_type]
    cables = catalogue.cables
    assert next(cable.ampacity_a for cable in cables if cable.section_mm2 == 120) == ampacity
    assert all(name.startswith(f"{c.material.value}, {c.insulation.value}") for c in cables)
    assert {cable.core_factor for cable in cables} == {0.93 if "ГОСТ" in name else 1}
    assert catalogue.standard.value == ("GOST" if "ГОСТ" in name else "IEC")
    for thin, thick in zip(cables, cables[1:]):
        assert thin.r_ohm_km > thick.r_ohm_km
        assert thin.ampacity_a < thick.ampacity_a
        assert thin.price_per_m < thick.price_per_m
    assert catalogue_doubts(catalogue) == []


def test_the_required_columns_are_enough():
    catalogue = own({})
    assert catalogue.cables == (Cable("АВВГ", 120, Material.ALUMINIUM, 0.253, 0.08, 244, 1280),)
    assert catalogue.standard is None


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("name", ""), ("section_mm2", "4х120"), ("material", "steel"), ("r_ohm_km", "0"),
        ("x_ohm_km", "-1"), ("ampacity_a", ""), ("price_per_m", "по запросу"), ("k_cores", "93"),
        ("insulation", "cloth"), ("standard", "ПУЭ"), ("pen_mm2", "0"),
    ],
)  # fmt: skip
def test_a_broken_row_is_named(column, value):
    with pytest.raises(CableRouteError, match=f"row 3, column “{column}”"):
        own({}, {column: value})


def test_systems_are_never_mixed():
    with pytest.raises(CableRouteError, match=r"row 3.*must not be mixed"):
        own({"standard": "ГОСТ"}, {"standard": "IEC"})


def test_a_resistance_per_metre_is_doubted():
    assert "about 0.254" in catalogue_doubts(own({"r_ohm_km": "0,000253"}))[0]
