"""comparedesigns gives each design's own figures, and only the settings that differ."""

import csv
import re
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from support.layers import run, run_headless
from support.saved_designs import CATALOGUE, editing, save, scene

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture(scope="module")
def designs(provider, tmp_path_factory):
    folder = tmp_path_factory.mktemp("designs")
    inputs = scene(folder)
    first = save(folder / "=first.gpkg", inputs, TITLE="<b>Block</b>")
    Path(inputs["CATALOGUE"]).write_text(CATALOGUE.replace(";610", ";700"), "utf-8")
    return first, save(folder / "second.gpkg", inputs, MAX_DROP=0.01)


def compare(files, tmp_path):
    result = run("comparedesigns", DESIGNS=list(map(str, files)), TABLE=str(tmp_path / "t.csv"))
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    return rows, Path(result["REPORT"]).read_text("utf-8"), result.log.warnings


def settings_in(row):
    return {m[1]: text for heading, text in row.items() if (m := re.search(r"\((\w+)\)$", heading))}


def test_the_figures_are_those_of_the_layers(designs, tmp_path):
    rows, page, warnings = compare([each["DESIGN"] for each in designs], tmp_path)
    for row, design in zip(rows, designs):
        cables, trenches = design.rows("CABLES"), design.rows("TRENCHES")
        for heading, value, within in [
            ("Total cost", design["TOTAL_COST"], 1),
            ("Length of cable, m", sum(each["cable_m"] for each in cables), 0.1),
            ("Length of trench, m", sum(each["geometry"].length() for each in trenches), 0.1),
            ("Worst voltage drop, %", max(each["drop_pct"] for each in cables), 0.01),
            ("Losses at the peak, kW", sum(each["loss_kw"] for each in cables), 0.01),
            ("Lines that fail a check", design["FAILED_LINES"], 0),
        ]:
            assert float(row[heading].replace(",", ".")) == pytest.approx(value, abs=within)
        assert f"{design['TOTAL_COST']:,.0f}" in page
    assert [row["Design"] for row in rows] == ["'=first", "second"]
    assert set(settings_in(rows[0])) == {"MAX_DROP", "CATALOGUE"}
    assert settings_in(rows[1])["CATALOGUE"] == "завод.csv, variant 2"
    assert "<b>" not in page
    [warning] = warnings
    assert "“second” is not fit to build" in warning
    plans = re.findall(r'class="map".*?</svg>', page)
    assert ['class="failing"' in plan for plan in plans] == [False, True]


def test_a_check_of_a_design_differs_from_it_in_no_setting(designs, tmp_path):
    run("checknetwork", SAVED=designs[0]["DESIGN"], DESIGN=str(tmp_path / "checked.gpkg"))
    rows, page, warnings = compare([designs[0]["DESIGN"], tmp_path / "checked.gpkg"], tmp_path)
    assert settings_in(rows[0]) == {}
    assert rows[0]["Total cost"] == rows[1]["Total cost"]
    assert "The settings are the same." in page
    assert warnings == []


def test_an_edited_design_is_shown_as_it_was_saved_and_says_so(designs, tmp_path):
    edited = shutil.copy(designs[0]["DESIGN"], tmp_path)
    with editing(edited, "cables") as layer:
        layer.deleteFeature(1)
    rows, _, [warning] = compare([designs[0]["DESIGN"], edited], tmp_path)
    assert rows[0]["Length of cable, m"] == rows[1]["Length of cable, m"]
    assert rows[0]["Design"] != rows[1]["Design"]
    assert f"“{rows[1]['Design']}” were edited" in warning


def test_it_runs_from_the_command_line(designs, tmp_path):
    files = [each["DESIGN"] for each in designs]
    results = run_headless("comparedesigns", DESIGNS=files, REPORT=tmp_path / "a.html")
    assert "second" in Path(results["REPORT"]).read_text("utf-8")


def test_another_file_is_refused_by_name(designs):
    with pytest.raises(QgsProcessingException, match=r"html” is not a saved design"):
        run("comparedesigns", DESIGNS=[designs[0]["DESIGN"], designs[0]["REPORT"]])
