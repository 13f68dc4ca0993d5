"""A network's layers as QGIS draws them, and the form of its cables."""

import numpy as np
import pytest
from qgis.core import NULL, QgsApplication

from cableroute.algorithms.adapters.outputs.attributes import FeatureRow
from cableroute.algorithms.adapters.outputs.styles.network import spans_style
from cableroute.algorithms.adapters.outputs.styles.qml import apply_style
from cableroute.algorithms.adapters.outputs.styles.vectors import vector_style
from support.layers import memory_layer
from support.maps import Picture

pytestmark = pytest.mark.usefixtures("qgis_app")
RED, PURPLE, WHITE = (215, 25, 28), (106, 61, 154), (255, 255, 255)
CATALOGUE = ['A "4" <x> & 16', "title", "B 4x95"]


def cables(*spans):
    usual = {"cable": "B 4x95", "parallel": 1, "status": "ok", "is_open": 0, "kind": "trunk"}
    rows = [
        (f"LINESTRING(5 {15 * n}, 60 {15 * n})", {**usual, **span})
        for n, span in enumerate(spans, 1)
    ]
    layer = memory_layer("LineString", rows)
    apply_style(layer, spans_style(CATALOGUE))
    return layer


def along(picture, y):
    return {picture.colour(x, y) for x in np.arange(6, 20, 0.25)}


def test_lines_widen_from_service_to_trunk_and_a_failure_is_widest_and_red():
    kinds = [{"kind": kind} for kind in ("service", "radial", "trunk")]
    picture = Picture(cables(*kinds, {"status": "heating, drop, fuse", "parallel": 2}))
    across = np.arange(-3, 3, 0.125)
    ink = [sum(255 - picture.colour(10, y + dy)[1] for dy in across) for y in (15, 30, 45, 60)]
    assert 0 < ink[0] < ink[1] < ink[2] < ink[3]
    assert along(picture, 60) == {RED}
    assert "2 × B 4x95\nheating\nvoltage drop…" in picture.labels


@pytest.mark.parametrize(("metres", "labelled"), [(100, {"A", "B", "C"}), (200, {"A", "C"})])
def test_a_short_trunk_span_is_labelled_from_afar_only_if_it_fails(metres, labelled):
    spans = {"A": (60, "ok"), "B": (15, "ok"), "C": (15, "drop")}
    rows = [
        (
            f"LINESTRING(20 {25 * n}, {20 + length} {25 * n})",
            {"cable": name, "parallel": 1, "status": status, "is_open": 0, "kind": "trunk"},
        )
        for n, (name, (length, status)) in enumerate(spans.items(), 1)
    ]
    layer = memory_layer("LineString", rows)
    apply_style(layer, spans_style(CATALOGUE))
    assert {text[0] for text in Picture(layer, metres, 800 / metres).labels} == labelled


def test_open_and_edited_lines_are_dashed_and_not_red():
    layer = cables({"is_open": 1}, {}, {"status": None})
    assert layer.startEditing() and layer.changeAttributeValue(2, 0, CATALOGUE[0])
    picture = Picture(layer)
    assert WHITE in along(picture, 15) and len(along(picture, 15)) > 1
    assert {WHITE, PURPLE} <= along(picture, 30) & along(picture, 45)


def inked(picture, y):
    """The colours across a line, and how far from it the ink reaches."""
    spots = [(x, dy) for x in np.arange(6, 30, 0.125) for dy in np.arange(-2, 2, 0.125)]
    found = [(picture.colour(x, y + dy), abs(dy)) for x, dy in spots]
    return {colour for colour, _ in found}, max(dy for colour, dy in found if colour != WHITE)


def is_grey(colours):
    return all(max(colour) - min(colour) < 30 for colour in colours)


def test_old_lines_are_thin_and_grey_unless_they_fail_and_removed_ones_are_crossed_out():
    picture = Picture(
        cables(
            {"state": "new", "was": ""},
            {"state": "existing"},
            {"state": "existing", "status": "drop"},
            {"state": "removed", "status": None},
            {"state": "replaced", "was": "Old's 3x50"},
        )
    )
    new, old, failing, removed, replaced = (inked(picture, 15 * n) for n in range(1, 6))
    assert is_grey(old[0]) and old[1] < new[1] and not is_grey(new[0]) and replaced == new
    assert RED in failing[0]
    assert is_grey(removed[0]) and removed[1] > 1
    assert {"B 4x95 (replaces Old's 3x50)", "B 4x95 (to be removed)"} < set(picture.labels)


def test_an_overhead_line_has_arrowheads_and_is_still_red_if_it_fails():
    overhead = {"laying": "overhead"}
    picture = Picture(cables({"laying": "buried"}, overhead, {**overhead, "status": "drop"}))
    assert inked(picture, 15)[1] < 0.7 < inked(picture, 30)[1]
    assert RED in inked(picture, 45)[0]


@pytest.mark.parametrize("output", ["SITES", "NODES", "SUPPLY"])
def test_an_existing_point_is_grey(output):
    usual = {"name": "A", "substation": 1, "kind": "joint", "status": "ok"}
    rows = [(f"POINT({x} 50)", {**usual, "state": s}) for x, s in ((30, "new"), (70, "existing"))]
    layer = memory_layer("Point", rows)
    apply_style(layer, vector_style(output, [FeatureRow(None, values) for _, values in rows]))
    new, old = (Picture(layer).colour(x, 50) for x in (30, 70))
    assert is_grey([old]) and old != WHITE and not is_grey([new])


def test_the_form_lists_the_catalogue_and_an_empty_value():
    layer = cables({})
    setup = layer.editorWidgetSetup(0)
    listed = [pair for each in setup.config()["map"] for pair in each.items()]
    assert listed[1:] == list(zip(CATALOGUE, CATALOGUE))
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    assert formatter.representValue(layer, 0, setup.config(), None, NULL) == listed[0][0]
    assert [layer.editFormConfig().readOnly(index) for index in range(3)] == [False, False, True]


@pytest.mark.parametrize("output", ["SUPPLY", "CROSSINGS"])
def test_a_failing_point_is_red(output):
    figures = {"drop_pct": 6.04, "angle_deg": 41.2}
    rows = [(f"POINT({x} 50)", {**figures, "status": s}) for x, s in ((30, "ok"), (70, "bad"))]
    layer = memory_layer("Point", rows)
    apply_style(layer, vector_style(output, []))
    picture = Picture(layer)
    assert picture.colour(30, 50) != RED == picture.colour(70, 50)


def test_cabinets_are_named_and_problems_are_marked():
    kinds = ("busbar", "cabinet", "joint", "consumer")
    rows = [(f"POINT({20 * n} 50)", {"kind": k, "name": k}) for n, k in enumerate(kinds, 1)]
    nodes = memory_layer("Point", rows)
    apply_style(nodes, vector_style("NODES", []))
    assert Picture(nodes).labels == ["cabinet"]
    problems = memory_layer("Point", [("POINT(50 50)", {"problem": "gap", "detail": "Join it."})])
    apply_style(problems, vector_style("PROBLEMS", []))
    close, far = Picture(problems, 100, 16), Picture(problems, 100, 4)
    assert (close.labels, far.labels) == (["Join it."], [])
    assert far.colour(50, 50) != WHITE
