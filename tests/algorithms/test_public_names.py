"""The names that saved models and scripts depend on. Add to these lists; never take away."""

import json

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from cableroute.algorithms.adapters.layers.fields import plain
from support.layers import run, save_raster
from support.one_scene import COST, run_on_scene
from support.package import ROOT

pytestmark = pytest.mark.usefixtures("provider")

RASTER = "BASE_COST=1500 CELL_SIZE=1 EXTENT CRS"
LAYERS = f"STREETS STREET_COST=6000 STREET_WIDTH=6 AREAS AREA_COST OBSTACLES CLEARANCE=0.6 {RASTER}"
SOLVING = "MAX_LEAD_IN=100 ENGINE=0"
SITE_LIMITS = "ALLOWED SITE_CLEARANCE=0 MAX_SITE_COST"
NETWORK = f"*COST *CONSUMERS *SUBSTATIONS SUBSTATION_FIELD {SOLVING}"
SIZING = (
    "LOAD COS_PHI=0.95 VOLTAGE=380 MAX_DROP=5 SLACK=2 CONDUCTOR_TEMPERATURE CABLE_TYPE=0 "
    "CATALOGUE CHECK_FAULT=1"
)
# Parameters, where * marks a required one and = its default; then outputs.
ALGORITHMS = {
    "costsurface": (LAYERS, "OUTPUT"),
    "costsurfacefromrules": (f"*LAYERS *RULES {RASTER}", "OUTPUT"),
    "costsurfacefromosm": (f"*OSM RULES {RASTER}", "OUTPUT"),
    "costsurfacefromimage": ("*IMAGE WHITE_COST DARK_COST FORBIDDEN_BELOW", "OUTPUT"),
    "sitesubstation": (
        f"*COST *CONSUMERS WEIGHT LOAD {SITE_LIMITS} {SOLVING}",
        "CUMULATIVE SITE LOAD_CENTRE ALTERNATIVES UNREACHED SITE_COST LOAD_CENTRE_COST",
    ),
    "traceroutes": (f"{NETWORK} METHOD=0 CUMULATIVE", "ROUTES UNREACHED TOTAL_COST TOTAL_LENGTH"),
    "sharetrenches": (
        f"{NETWORK} CABLE_COST=1500 MAX_CABLES=6",
        "ROUTES TRENCHES UNREACHED TOTAL_COST",
    ),
    "sizecables": (f"*ROUTES *{SIZING}", "CABLES"),
    "plandistrict": (
        "*COST *CONSUMERS LOAD CAPACITY COUNT=0 SUBSTATION_COST MAX_LENGTH EXISTING " + SITE_LIMITS,
        "SITES ASSIGNED UNREACHED TOTAL_COST",
    ),
    "designnetwork": (
        f"*CONSUMERS COST {LAYERS} {SIZING} {SOLVING} CAPACITY COUNT=0 EXISTING MAX_CABLES=6",
        "CUMULATIVE SITES CABLES TRENCHES UNREACHED REPORT SCHEDULE PANDAPOWER TOTAL_COST",
    ),
    "exportdxf": ("*CABLES TRENCHES SITES CONSUMERS BACKGROUND", "OUTPUT"),
}
ROUTES = "substation length_m lead_in_m cost"
CABLES = (
    f"{ROUTES} cable section_mm2 parallel current_a ampacity_a drop_pct loss_kw fuse_a fault_a "
    "governed_by status"
)
FIELDS = {
    "ROUTES": ROUTES,
    "UNREACHED": "reason",
    "TRENCHES": "cables length_m cost",
    "CABLES": CABLES,
    "SITES": "substation load_kw",
    "ASSIGNED": "substation",
}


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")


@pytest.mark.parametrize("name", ALGORITHMS)
def test_parameters_defaults_and_outputs(name):
    parameters, outputs = (text.split() for text in ALGORITHMS[name])
    found = algorithm(name)
    for key, _, default in (entry.lstrip("*").partition("=") for entry in parameters):
        assert found.parameterDefinition(key), key
        assert not default or float(found.parameterDefinition(key).defaultValue()) == float(default)
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    required = {
        f"*{each.name()}"
        for each in found.parameterDefinitions()
        if not (each.isDestination() or each.flags() & optional) and each.defaultValue() is None
    }
    assert required == {entry for entry in parameters if entry.startswith("*")}
    assert set(outputs) <= {each.name() for each in found.outputDefinitions()}


@pytest.mark.parametrize(
    ("name", "parameter", "beginnings"),
    [
        ("sitesubstation", "ENGINE", ["Automatic", "scikit-fmm", "numba", "numpy"]),
        ("traceroutes", "METHOD", ["Least cost", "Sobel"]),
        ("sizecables", "CABLE_TYPE", ["Al, PVC, ГОСТ"]),
    ],
)
def test_the_order_of_options(name, parameter, beginnings):
    options = algorithm(name).parameterDefinition(parameter).options()
    assert [option[: len(start)] for option, start in zip(options, beginnings)] == beginnings


RELEASED = json.loads((ROOT / "tests/stored/release_1/algorithms.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_all_that_was_released_stands_and_nothing_new_must_be_given(name):
    found, released = algorithm(name), RELEASED[name]
    for key, was in released["parameters"].items():
        now = found.parameterDefinition(key)
        assert (now.type(), plain(now.defaultValue())) == (was["type"], was["default"]), key
        if "options" in was:
            assert now.options()[: len(was["options"])] == was["options"], key
    assert set(released["outputs"]) <= {each.name() for each in found.outputDefinitions()}
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    required = {each.name() for each in found.parameterDefinitions() if not each.flags() & optional}
    assert required <= set(released["parameters"])


def test_fields(tmp_path):
    cost = save_raster(tmp_path / "cost.tif", COST)
    names = ("traceroutes", "sharetrenches", "plandistrict", "designnetwork")
    results = [run_on_scene(name, cost) for name in names]
    results.append(run("sizecables", ROUTES=results[0].layer("ROUTES"), LOAD="load"))
    for result in results:
        for output in FIELDS.keys() & result.values.keys():
            assert set(FIELDS[output].split()) <= set(result.layer(output).fields().names()), output
