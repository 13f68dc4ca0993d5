"""One declaration gives a setting's dialog entry, its reading, its saved value and its words."""

import ast
import html
import re
from pathlib import Path

import pytest
from qgis.core import QgsProcessingParameterDefinition as Parameter

from cableroute.algorithms.adapters.saved.file import read_design
from cableroute.algorithms.adapters.settings.kinds import LayerOutput, NumberInput
from cableroute.algorithms.adapters.settings.setting import (
    DIALOG_DEFAULTS,
    Phrase,
    Section,
    Subject,
)
from cableroute.algorithms.base import CableRouteAlgorithm
from cableroute.algorithms.design_network import DesignNetwork
from support.layers import save_raster
from support.one_scene import ALGORITHMS, COST, run_on_scene
from support.package import ROOT


@pytest.fixture
def algorithms(provider):
    return [each for each in provider.algorithms() if isinstance(each, CableRouteAlgorithm)]


def designed(tmp_path, **parameters):
    """The rows of the report's “Inputs and settings”."""
    cost, report = save_raster(tmp_path / "cost.tif", COST), tmp_path / "report.html"
    run_on_scene("designnetwork", cost, REPORT=str(report), ENGINE=0, **parameters)
    section = report.read_text("utf-8").split('class="settings"')[1].split("</section>")[0]
    return dict(re.findall(r"<th>(.*?)</th>\s*<td>(.*?)</td>", html.unescape(section)))


def test_first_pages_and_dialog_defaults_name_real_settings(algorithms):
    for algorithm in algorithms:
        assert set(algorithm.FIRST_PAGE.split()) <= set(algorithm.settings), algorithm.ID
    assert set(DIALOG_DEFAULTS) <= {name for each in algorithms for name in each.settings}


def test_settings_import_no_adapter_but_the_run():
    paths = (ROOT / "algorithms/adapters/settings").glob("*.py")
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    assert {n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.level == 2} == {"run"}


def test_a_new_declaration_reaches_the_dialog_the_file_and_the_report(
    provider, monkeypatch, tmp_path
):
    class FrostSettings(Section, subject=Subject.GROUND):
        FROST_DEPTH = NumberInput(Phrase("Frost depth, m"), Phrase("Of the soil."), 1.2)

    monkeypatch.setattr(DesignNetwork, "SETTINGS", (*DesignNetwork.SETTINGS, *FrostSettings.ALL))
    try:
        provider.refreshAlgorithms()
        flags = provider.algorithm("designnetwork").parameterDefinition("FROST_DEPTH").flags()
        rows = designed(tmp_path, FROST_DEPTH=1.75, DESIGN=str(tmp_path / "design.gpkg"))
    finally:
        monkeypatch.undo()
        provider.refreshAlgorithms()
    assert flags & Parameter.Flag.FlagOptional and flags & Parameter.Flag.FlagAdvanced
    assert rows["Frost depth, m"] == "1.75"
    assert read_design(Path(tmp_path / "design.gpkg")).settings["FROST_DEPTH"].value == 1.75


def test_the_report_lists_what_counts_in_the_users_words(provider, russian, tmp_path):
    rows = designed(tmp_path, MAX_WAYS=0, CABINET_COST=1234.5, COUNT=1)
    said = {
        name: rows.get(str(setting.label)) for name, setting in DesignNetwork().settings.items()
    }
    assert said["COS_PHI"] == "0,95"
    assert said["CABINET_COST"] == "1\u00a0234,5"
    assert said["COUNT"] == "1"
    assert said["MAX_WAYS"] == str(Phrase("no limit")) != "no limit"
    assert said["SHARE_TRENCHES"] == "да"
    assert rows["Поверхность стоимости"] == "cost"
    # A ready surface has no price of open ground, and radial lines have no taps.
    assert [said[name] for name in ("BASE_COST", "STREET_COST", "TAPS", "JOINT_COST")] == [None] * 4


# On the scene nothing is backed up, replaced or named, and no land is given.
EMPTY_ON_THE_SCENE = {"t2_kva", "busbar_no", "n1_drop", "was", "name"}
ABSENT_ON_THE_SCENE = {
    "measured_kw",
    "phase",
    "rise_pct",
    "trespass_m",
    "section",
    "vertices",
    "existing",
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_layers_have_their_declared_fields_and_values_in_them(provider, tmp_path, name):
    result = run_on_scene(name, save_raster(tmp_path / "cost.tif", COST), ENGINE=0)
    settings = provider.algorithm(name).settings.values()
    outputs = [each for each in settings if isinstance(each, LayerOutput)]
    assert outputs
    for output in outputs:
        ours = [each for each in result.layer(output.name).fields().names() if each != "load"]
        assert ours == list(output.fields.columns(*ABSENT_ON_THE_SCENE - set(ours))), output.name
        for row in result.rows(output.name):
            assert {each for each in ours if row[each] is None} <= EMPTY_ON_THE_SCENE, output.name


def test_the_fields_of_a_layer_stay_apart_in_a_shapefile(algorithms):
    for setting in (setting for each in algorithms for setting in each.settings.values()):
        if isinstance(setting, LayerOutput):
            names = [field.name[:10] for field in setting.fields.fields]
            assert len(set(names)) == len(names), setting.name
