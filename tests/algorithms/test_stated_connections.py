"""checknetwork on a network as it is built: node ids and circuits overrule the geometry."""

import pytest
from qgis.core import QgsProcessingException

from support.drawn_networks import QUICK, add, check_again, drops, kinds, line_layer
from support.layers import point_layer, run, vertices

pytestmark = pytest.mark.usefixtures("provider")

CABLE = "АВБШв 4х95"
IDS = {"FROM_FIELD": "a", "TO_FIELD": "b", "NODE_FIELD": "bus"}
# Two substations' lines end on the pole at 300 m. The second is drawn backwards.
POLE = [
    ([(0, 0), (300, 0)], 0, 1, "west"),
    ([(300, 10), (300, 0)], 1, 2, "west"),
    ([(400, 0), (350, 0)], 10, 11, "east"),
    ([(350, 0), (350, 10)], 11, 12, "east"),
    ([(350, 0), (300, 0)], 11, 13, "east"),
]
HOUSES = [((300, 10), 2, "west"), ((350, 10), 12, "east")]


def check(rows=POLE, houses=HOUSES, buses=(0, 10), **parameters):
    lines, a, b, zones = zip(*rows)
    places, bus, house_zones = zip(*houses)
    return run(
        "checknetwork",
        LINES=line_layer(lines, a=a, b=b, zone=zones, cable=[CABLE] * len(rows)),
        SUBSTATIONS=point_layer([(0, 0), (400, 0)], bus=buses, zone=["west", "east"]),
        CONSUMERS=point_layer(places, label=list("ABC"), bus=bus, zone=house_zones),
        **{"LOAD": "20", "AS_BUILT": True, "TRANSFORMER_KVA": 250, **QUICK, **parameters},
    )


def feeding(result):
    return {row["label"]: row["substation"] for row in result.rows("SUPPLY")}


@pytest.mark.parametrize(
    "stated", [IDS, {"FROM_FIELD": "a", "TO_FIELD": "b"}, {"CIRCUIT_FIELD": "zone"}]
)
def test_circuits_that_end_on_one_pole_stay_apart_also_at_the_next_check(tmp_path, stated):
    path = tmp_path / "design.gpkg"
    for result in (check(**stated, DESIGN=str(path)), check_again(path), check_again(path)):
        assert feeding(result) == {"A": 1, "B": 2}
        assert kinds(result) == [] and result["TOTAL_COST"] == 0
        assert {row["state"] for row in result.rows("SUPPLY")} == {"existing"}


def test_with_geometry_alone_the_link_of_two_substations_is_reported():
    assert kinds(check()) == ["closed_loop"]


def test_a_dead_end_of_a_new_line_is_a_gap():
    result = check(**IDS, AS_BUILT=False)
    assert kinds(result) == ["gap"]
    assert "keep them apart" in result.rows("PROBLEMS")[0]["detail"]


def test_ids_count_within_a_circuit():
    rows = [(line, a % 10, b % 10, zone) for line, a, b, zone in POLE]
    houses = [(place, bus % 10, zone) for place, bus, zone in HOUSES]
    result = check(rows, houses, (0, 0), **IDS, CIRCUIT_FIELD="zone")
    assert feeding(result) == {"A": 1, "B": 2} and kinds(result) == []
    assert "distant_end" in kinds(check(rows, houses, (0, 0), **IDS))


def test_ids_join_what_is_drawn_apart_and_an_existing_line_stays_where_it_is(tmp_path):
    rows = [([(0, 0), (298, 3)], 0, 1, ""), *POLE[1:]]
    houses, path = [*HOUSES, ((320, 30), 2, "")], tmp_path / "design.gpkg"
    first = check(rows, houses, **IDS, DESIGN=str(path))
    for result in (first, check_again(path)):
        assert feeding(result) == {"A": 1, "B": 2, "C": 1} and kinds(result) == []
        assert drops(result) == pytest.approx(drops(first))
        lines = [vertices(row["geometry"]).round(3).tolist() for row in result.rows("CABLES")]
        assert lines[0][:2] == [[0, 0], [298, 3]] and lines[1][-2:] == [[300, 0], [300, 10]]


def test_consumers_at_one_point_keep_their_own_nodes(tmp_path):
    houses, path = [*HOUSES[1:], ((300, 0), 13, ""), ((300, 0), 1, "")], tmp_path / "design.gpkg"
    for result in (check(POLE, houses, **IDS, DESIGN=str(path)), check_again(path)):
        assert feeding(result) == {"A": 2, "B": 2, "C": 1} and kinds(result) == []


def test_a_consumer_whose_node_no_line_has_is_not_fed_by_a_line_that_passes(tmp_path):
    houses, path = [*HOUSES, ((100, 0), 77, "")], tmp_path / "design.gpkg"
    first = check(POLE, houses, **IDS, DESIGN=str(path))
    assert "“77”" in first.rows("UNREACHED")[0]["reason"]
    assert feeding(check_again(path)) == feeding(first) == {"A": 1, "B": 2}


def test_what_the_user_adds_to_a_saved_design_is_new_and_joins_by_geometry(tmp_path):
    path = tmp_path / "design.gpkg"
    check(**IDS, DESIGN=str(path))
    add(path, "cables", "LINESTRING(320 0.3, 320 40)")
    add(path, "consumers", "POINT(320 40)", label="C")
    for result in (check_again(path), check_again(path)):
        assert feeding(result) == {"A": 1, "B": 2, "C": 2} and kinds(result) == []
        assert [row["state"] for row in result.rows("SUPPLY")] == ["existing", "existing", "new"]
        assert result["TRENCHES_COST"] == pytest.approx(40 * 1500, rel=1e-3)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"FROM_FIELD": "a"}, "both FROM_FIELD and TO_FIELD"),
        ({"NODE_FIELD": "bus"}, "give FROM_FIELD"),
        ({**IDS, "NODE_FIELD": "pole"}, "no field “pole”"),
        ({"CIRCUIT_FIELD": "feeder"}, "no field “feeder”"),
    ],
)
def test_a_field_that_is_missing_is_named(stated, words):
    with pytest.raises(QgsProcessingException, match=words):
        check(**stated)
