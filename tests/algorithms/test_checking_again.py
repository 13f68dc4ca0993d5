"""A check changes nothing that was not edited: not the cost, not the problems, not the marks."""

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingException

from support.drawn_networks import QUICK, add, check_again, line_layer
from support.layers import memory_layer, point_layer, run
from support.saved_designs import editing, rectangle, save
from support.shared_data import shared
from support.tangles import tangle

pytestmark = [pytest.mark.usefixtures("provider"), pytest.mark.slow]
DIALOG = {"SITES_TRIED": 2, "MIN_CROSSING_ANGLE": 60, "ITEMISED": True, "END_ALLOWANCE": 3}


def outcome(result):
    problems = [(r["problem"], r["geometry"].asWkt(2)) for r in result.rows("PROBLEMS")]
    return pytest.approx(result["TOTAL_COST"], abs=0.5), result["FAILED_LINES"], sorted(problems)


def marks(result):
    """Each mark, by the place of what bears it."""
    fields = {"CABLES": ("mark", "feeder"), "NODES": ("name",), "CROSSINGS": ("number",)}
    return {
        (layer, row["geometry"].centroid().asWkt(1)): [row[name] for name in names]
        for layer, names in fields.items()
        for row in result.rows(layer)
    }


def village(seed, houses=14):
    """Turned houses on both sides of a slanting street, each with its switchboard inside."""
    rng, outlines, boards = np.random.default_rng(seed), [], []
    for index in range(houses):
        x, y = 12 + 19 * (index // 2), (14, 58)[index % 2] + rng.uniform(-4, 4)
        outline = QgsGeometry.fromWkt(rectangle(x - 5, y - 5, x + 5, y + 5))
        outline.rotate(rng.uniform(0, 90), outline.centroid().asPoint())
        outlines.append((outline.asWkt(), {}))
        boards.append(rng.uniform(-3, 3, 2) + np.array([x, y]))
    loads, categories = rng.uniform(5, 30, houses), rng.choice([2, 3], houses, p=[0.1, 0.9])
    street = memory_layer("LineString", [("LINESTRING(0 32, 150 40)", {})], name="street")
    return {
        "CONSUMERS": point_layer(boards, kw=loads.tolist(), category=categories.tolist()),
        "LOAD": "kw",
        "CATEGORY": "category",
        "BUILDINGS": memory_layer("Polygon", outlines, name="houses"),
        "STREETS": street,
        "CELL_SIZE": 2,
        **QUICK,
    }


@pytest.mark.parametrize("seed", range(6))
def test_an_unedited_design_checks_as_it_was_designed(tmp_path, seed):
    path, scheme = tmp_path / "design.gpkg", {"SCHEME": int(seed % 3 > 0), "TAPS": seed % 2}
    houses, ways = (22, 1) if seed == 5 else (14, 8)  # the last has a problem that must stay
    designed = save(path, village(seed, houses), **DIALOG, **scheme, MAX_WAYS=ways, COUNT=1)
    checked = check_again(path)
    assert outcome(checked) == outcome(designed)
    assert marks(checked) == marks(designed)
    assert ("too_many_ways" in str(outcome(checked))) == (seed == 5)


def test_a_design_in_closed_courtyards_checks_as_it_was_designed(tmp_path):
    window = {
        "OSM": str(shared("data/districts/petersburg.osm.pbf")),
        "EXTENT": "350504,350717,6646508,6646721 [EPSG:32636]",
    }
    designed = save(tmp_path / "design.gpkg", {**window, **QUICK}, "designfromosm")
    assert outcome(check_again(tmp_path / "design.gpkg")) == outcome(designed)


def tangled(seed, order=slice(None)):
    """checknetwork's parameters for a careless drawing, with its features in some order."""
    lines, substations, consumers = (each[order] for each in tangle(seed))

    def columns(rows):
        return {name: [fields[name] for _, fields in rows] for name in rows[0][1]}

    return {
        "LINES": line_layer([line for line, _ in lines], **columns(lines)),
        "SUBSTATIONS": point_layer(substations),
        "CONSUMERS": point_layer([place for place, _ in consumers], **columns(consumers)),
        "LOAD": "kw",
        "CATEGORY": "category",
        **QUICK,
    }


@pytest.mark.parametrize("seed", [*range(12), 51])
def test_a_second_check_of_any_drawing_is_as_the_first(tmp_path, seed):
    first = save(tmp_path / "design.gpkg", tangled(seed), "checknetwork")
    second = check_again(tmp_path / "design.gpkg")
    assert outcome(second) == outcome(first)
    assert marks(second) == marks(first)


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_a_drawings_features_changes_neither_cost_nor_problems(seed):
    backwards = run("checknetwork", **tangled(seed, slice(None, None, -1)))
    assert outcome(backwards) == outcome(run("checknetwork", **tangled(seed)))


@pytest.fixture
def street(tmp_path):
    """A trunk with cabinets at 40 and 80 m, whose services cross a road; and a line of its own."""
    routes = [
        "0 0, 40 0",
        "40 0, 80 0",
        "40 0, 40 30",
        "40 0, 40 -30",
        "80 0, 80 30",
        "80 0, 80 -30",
    ]
    lines = [(f"LINESTRING({each})", {}) for each in [*routes, "0 0, 0 30"]]
    places = [(40, 30), (40, -30), (80, 30), (80, -30), (0, 30)]
    parameters = {
        "LINES": memory_layer("LineString", lines, name="lines"),
        "SUBSTATIONS": point_layer([(0, 0)]),
        "CONSUMERS": point_layer(places, kw=[10.0] * 5, name_=list("abcde"), state=[""] * 5),
        "STREETS": memory_layer("LineString", [("LINESTRING(-30 15, 120 15)", {})], name="road"),
        "LOAD": "kw",
        "ITEMISED": True,
        **QUICK,
    }
    return tmp_path / "design.gpkg", save(tmp_path / "design.gpkg", parameters, "checknetwork")


def change(path, table, where, **values):
    with editing(path, table) as layer:
        for feature in layer.getFeatures(where):
            for name, value in values.items():
                layer.changeAttributeValue(feature.id(), layer.fields().indexOf(name), value)


def column(result, layer, name):
    return [row[name] for row in result.rows(layer)]


def test_marks_stay_through_an_edit_and_new_ones_are_the_next_free(street):
    path, first = street
    with editing(path, "cables") as layer:
        layer.deleteFeatures([each.id() for each in layer.getFeatures("mark = 'W2'")])
    add(path, "consumers", "POINT(20 30)", kw=5.0)
    add(path, "cables", "LINESTRING(20 0, 20 30)")
    add(path, "cables", "LINESTRING(0 0, -20 0, -20 30, 0 30)")
    before, after = marks(first), marks(check_again(path))
    stayed = before.keys() & after.keys()
    assert len(stayed) == 5 + 8 + 2
    assert {key: after[key] for key in stayed} == {key: before[key] for key in stayed}
    new = sorted(str(after[key][0]) for key in after.keys() - stayed)
    # The tap parts W1 in two. Crossing 3 has gone, and its number with it.
    assert new == ["4", "5", "DC3", "Switchboard 6", "W1", "W1-6", "W1-7", "W2"]


def test_the_users_own_marks_stay_until_all_is_renumbered(street):
    path, first = street
    change(path, "cables", "mark = 'W1'", mark="КЛ-7")
    change(path, "nodes", "name = 'DC1'", name="ШР у школы")
    change(path, "cables", "to_name = 'DC2'", to_name="ШР-12")
    change(path, "crossings", "number = 2", number=40)
    check_again(path)
    kept = check_again(path)
    assert {"КЛ-7", "W1-1"} <= set(column(kept, "CABLES", "mark"))
    assert {"ШР у школы", "ШР-12"} <= set(column(kept, "NODES", "name"))
    assert column(kept, "CROSSINGS", "number") == [1, 3, 40]
    assert marks(check_again(path, RENUMBER=True)) == marks(first)
    change(path, "cables", "mark = 'W1'", mark="КЛ-8")
    assert "КЛ-8" in column(check_again(path), "CABLES", "mark")


def test_what_exists_costs_nothing_and_new_work_on_it_only_its_own_price(street):
    path, _ = street
    change(path, "cables", "true", state="существующая")
    change(path, "sites", "true", existing=1)
    built = check_again(path, ITEMISED=False)
    assert built["TOTAL_COST"] == 0
    assert built.rows("TRENCHES") == built.rows("CROSSINGS") == []
    assert set(column(built, "CABLES", "state") + column(built, "SITES", "state")) == {"existing"}

    add(path, "consumers", "POINT(60 -20)", kw=5.0)
    add(path, "cables", "LINESTRING(60 0, 60 -20)")
    for result in (check_again(path, TAPS=1, JOINT_COST=7000), check_again(path)):
        [new] = [row for row in result.rows("CABLES") if row["state"] == "new"]
        assert result["TOTAL_COST"] == pytest.approx(20 * 1500 + 7000 + new["cable_cost"])
        assert [r["state"] for r in result.rows("NODES") if r["kind"] == "joint"] == ["new"]


def test_what_is_removed_feeds_nothing_and_stays_in_the_layers(street):
    path, first = street
    change(path, "cables", "mark = 'W2'", state="removed")
    change(path, "consumers", "name_ = 'e'", state="демонтируется")
    check_again(path)
    result = check_again(path)
    [removed] = [row for row in result.rows("CABLES") if row["state"] == "removed"]
    assert (removed["mark"], removed["current_a"], removed["length_m"]) == ("W2", None, 30)
    assert column(result, "SUPPLY", "state") == ["new"] * 4 + ["removed"]
    assert column(result, "SITES", "load_kw") == [40]
    assert result.rows("UNREACHED") == []
    assert result["TRENCHES_COST"] < first["TRENCHES_COST"] - 30 * 1500


def test_a_state_that_is_not_known_is_named(street):
    path, _ = street
    change(path, "cables", "mark = 'W2'", state="old")
    with pytest.raises(QgsProcessingException, match=r"“old”\. Enter new / existing"):
        check_again(path)


def test_a_field_of_the_same_name_that_means_something_else_is_passed_over():
    consumers = point_layer([(10, 10), (40, 20)], state=["Texas", "Ohio"], existing=[1, 0])
    result = run("designnetwork", CONSUMERS=consumers, LOAD="10", **QUICK)
    assert column(result, "SUPPLY", "state") == ["existing", "new"]
    assert column(result, "SUPPLY", "src_state") == ["Texas", "Ohio"]
    assert column(result, "CABLES", "existing") == [None, None]
    assert any("The field is not used" in each for each in result.log.warnings)


def test_a_design_keeps_the_transformers_of_an_existing_substation():
    old = point_layer([(0, 0)], trafos=[1], trafo_kva=[250.0])
    result = run(
        "designnetwork", CONSUMERS=point_layer([(40, 20)]), LOAD="30", EXISTING=old, **QUICK
    )
    [site] = result.rows("SITES")
    assert (site["state"], site["trafos"], site["trafo_kva"]) == ("existing", 1, 250)
