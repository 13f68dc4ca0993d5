"""sizecables on an earlier result, and on lines that branch."""

import pytest
from qgis.core import QgsProcessingException

from support.layers import memory_layer, point_layer, run, save_raster
from support.one_scene import COST, run_on_scene

pytestmark = pytest.mark.usefixtures("provider")

SAME = {"CATEGORY": "4 - feeders", "COS_PHI": "0.8", "TRANSFORMER_FIELD": "trafo_kva"}
BRANCHING = ["0 0, 50 0", "50 0, 90 0", "90 0, 90 20", "50 0, 50 20"]


def drawn(lines, **values):
    return memory_layer("LineString", [(f"LINESTRING({line})", values) for line in lines])


@pytest.mark.parametrize("forgotten", [None, *SAME])
def test_a_design_keeps_its_currents_or_is_warned_of_what_differs(forgotten, tmp_path):
    cost = save_raster(tmp_path / "cost.tif", COST)
    design = run_on_scene("designnetwork", cost, CATEGORY="2", COS_PHI="0.8", REPORT=None)
    settings = {name: value for name, value in SAME.items() if name != forgotten}
    again = run("sizecables", ROUTES=design.layer("CABLES"), LOAD="load", **settings)
    warned = [name for name in SAME if any(name in text for text in again.log.warnings)]
    assert warned == [forgotten] * bool(forgotten)
    if not forgotten:
        for field in ("current_a", "fault_a", "parallel"):
            before, after = ([row[field] for row in r.rows("CABLES")] for r in (design, again))
            assert after == pytest.approx(before)


def test_a_released_result_saved_as_text_is_read_too():
    fields = {"feeders": "2", "trafo_kva": "160", "current_a": "77,5", "drop_pct": "2,0"}
    routes = drawn(["0 0, 100 0"], governed_by="fuse", **fields)
    category, power_factor, transformer = run("sizecables", ROUTES=routes, LOAD="40").log.warnings
    assert "category I or II" in category
    assert "drew 50.0 kVA" in power_factor
    assert "160 kVA then and 630 kVA now" in transformer


def test_a_branching_result_is_sent_to_checknetwork():
    checked = run(
        "checknetwork",
        LINES=drawn(BRANCHING),
        SUBSTATIONS=point_layer([(0, 0)]),
        CONSUMERS=point_layer([(90, 20), (50, 20)]),
        LOAD="10",
    )
    with pytest.raises(QgsProcessingException, match="checknetwork"):
        run("sizecables", ROUTES=checked.layer("CABLES"), LOAD="load_kw")


@pytest.mark.parametrize(
    ("lines", "warnings"), [(BRANCHING, 1), (["0 0, 9 0", "0 0, 0 50", "0 50, -9 9, 0 0"], 0)]
)
def test_a_drawing_that_branches_gets_a_warning(lines, warnings):
    log = run("sizecables", ROUTES=drawn(lines), LOAD="10").log
    assert sum("checknetwork" in text for text in log.warnings) == warnings
