"""extendnetwork and connectionmap round their core: inputs, amendments, outputs, saved designs."""

import re
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingException
from shapely import wkt
from shapely.geometry import Point

from support import tapejara_jobs
from support.drawn_networks import line_layer
from support.layers import (
    ORIGIN,
    memory_layer,
    point_layer,
    read_raster,
    run,
    run_headless,
    save_raster,
    vertices,
)
from support.saved_designs import assert_same_figures, editing, rectangle, save
from support.small_checks import rows

pytestmark = [pytest.mark.usefixtures("provider"), pytest.mark.slow]

THICK, THIN = "АВБШв 4х120", "АВБШв 4х35"
PLAIN = {"ITEMISED": False, "SLACK": 0, "END_ALLOWANCE": 0, "ALIGNMENT": 0}


def named(places, layer="houses", **columns):
    """Consumers at the places, which are given by their names."""
    features = [
        (f"POINT({x} {y})", {"name": name, **{key: each[index] for key, each in columns.items()}})
        for index, (name, (x, y)) in enumerate(places.items())
    ]
    return memory_layer("Point", features, name=layer)


def street(**changes):
    """A substation, a trunk of 100 m to the east with a house at its end, and one 40 m north."""
    return {
        "LINES": line_layer(
            [[(0, 0), (100, 0)], [(0, 0), (0, 40)]], cable=[THICK, THIN], owner=["east", "north"]
        ),
        "SUBSTATIONS": point_layer([(0, 0)], trafo_kva=[400]),
        "CONSUMERS": named({"a": (100, 0), "b": (0, 40)}, kw=[30, 10], cos=[0.9, 0.9]),
        "AS_BUILT": True,
        "LOAD": "kw",
        **PLAIN,
        **changes,
    }


def applicant(x=70, y=-20, name="new", **fields):
    return named({name: (x, y)}, "applicants", **{"kw": [12.5], **fields})


def extended(path, parameters, **changes):
    return save(path, parameters, "extendnetwork", **changes)


def shapes(result, output="CABLES", key="mark"):
    return {row[key]: wkt.loads(row["geometry"].asWkt(3)) for row in result.rows(output)}


def assert_checks_alike(result):
    again = run("checknetwork", SAVED=result["DESIGN"])
    assert_same_figures(result, again)
    for output, *fields in (("PROBLEMS", "problem"), ("SUPPLY", "name", "state", "status")):
        assert Counter(rows(again, output, *fields)) == Counter(rows(result, output, *fields))


def test_an_applicant_taps_the_nearest_line_and_pays_for_nothing_old(tmp_path):
    result = extended(tmp_path / "a.gpkg", street(), NEW_CONSUMERS=applicant(file=["17/4"]))

    [new] = [row for row in result.rows("CABLES") if row["state"] == "new"]
    assert new["length_m"] == pytest.approx(20, abs=0.5)
    assert result["TRENCHES_COST"] == pytest.approx(20 * 1500, rel=0.03)
    # Both parts of the tapped line keep its attributes.
    assert sorted(rows(result, "CABLES", "state", "owner"), key=str) == [
        *[("existing", "east")] * 2,
        ("existing", "north"),
        ("new", None),
    ]
    assert rows(result, "SUPPLY", "name", "state", "kw", "file") == [
        ("a", "existing", 30, None),
        ("b", "existing", 10, None),
        ("new", "new", 12.5, "17/4"),
    ]
    options = rows(result, "OPTIONS", "consumer", "rank", "cost")
    assert options[0] == ("new", 1, pytest.approx(result["TOTAL_COST"], rel=0.01))
    assert len(options) > 1 and options[1][2] > options[0][2]
    assert_checks_alike(result)


def test_a_saved_extension_is_extended_again_by_its_own_settings(tmp_path):
    first = extended(tmp_path / "a.gpkg", street(MAX_DROP=4), NEW_CONSUMERS=applicant())
    again = extended(tmp_path / "b.gpkg", {"SAVED": first["DESIGN"]})
    assert_same_figures(first, again)
    assert not again.rows("OPTIONS")

    second = applicant(20, 55, "next")
    more = extended(tmp_path / "c.gpkg", {"SAVED": again["DESIGN"]}, NEW_CONSUMERS=second)

    states = [("a", "existing"), ("b", "existing"), ("new", "new"), ("next", "new")]
    assert rows(more, "SUPPLY", "name", "state") == states
    assert_checks_alike(more)


def test_applicants_may_have_other_fields_and_another_crs(tmp_path):
    import processing

    copied = point_layer([(70, -20)], "flats", flats=[4], state=["existing"], existing=[1])
    reprojection = {"INPUT": copied, "TARGET_CRS": "EPSG:4326", "OUTPUT": "TEMPORARY_OUTPUT"}
    degrees = processing.run("native:reprojectlayer", reprojection)["OUTPUT"]

    result = extended(
        tmp_path / "a.gpkg", street(COS_PHI="cos", FLATS="flats"), NEW_CONSUMERS=degrees
    )

    last = result.rows("SUPPLY")[-1]
    assert (last["state"], last["flats"], last["status"]) == ("new", 4, "ok")
    assert vertices(last["geometry"])[0] == pytest.approx((70, -20), abs=0.01)
    assert any("no field “cos”" in each for each in result.log.warnings)
    assert_checks_alike(result)


def test_a_bad_load_names_the_applicants_own_layer():
    with pytest.raises(QgsProcessingException, match=r"Layer “applicants”, feature 1 \(new\)"):
        run("extendnetwork", **street(NEW_CONSUMERS=applicant(kw=["much"])))


def test_applicants_with_no_field_of_loads_are_told_its_name():
    with pytest.raises(QgsProcessingException, match=r"loads are read from: kw\. Add one"):
        run("extendnetwork", **street(NEW_CONSUMERS=point_layer([(70, -20)], power=[5])))


def test_consumers_are_connected_where_every_drawn_line_is_dropped():
    loose = line_layer([[(10, 10), (30, 10)]])
    result = run("extendnetwork", **street(LINES=loose, AS_BUILT=False))

    assert rows(result, "SUPPLY", "name", "status") == [("a", "ok"), ("b", "ok")]
    assert not result.rows("PROBLEMS")


def test_an_existing_consumer_with_no_line_is_a_gap_and_a_new_one_is_connected():
    houses = named(
        {"a": (100, 0), "b": (0, 40), "forgotten": (30, 15), "wanted": (60, 15)},
        kw=[30, 10, 5, 5],
        state=[None, None, None, "new"],
    )
    result = run("extendnetwork", **street(CONSUMERS=houses))

    assert rows(result, "UNREACHED", "name") == [("forgotten",)]
    assert any("gaps in the drawing" in each for each in result.log.warnings)
    assert {name for (name,) in rows(result, "OPTIONS", "consumer")} == {"wanted"}


def test_the_ground_is_widened_to_an_applicant_beyond_the_saved_extent(tmp_path):
    east, north = ORIGIN
    extent = f"{east - 10},{east + 110},{north - 10},{north + 50} [EPSG:32637]"
    hall = memory_layer("Polygon", [(rectangle(20, 10, 40, 30), {})])
    old = save(tmp_path / "old.gpkg", street(EXTENT=extent, OBSTACLES=[hall]), "checknetwork")

    result = extended(tmp_path / "a.gpkg", {"SAVED": old["DESIGN"]}, NEW_CONSUMERS=applicant())

    assert not result.rows("UNREACHED")
    assert_checks_alike(result)


def test_an_applicant_outside_a_ready_surface_is_named_with_the_remedy(tmp_path):
    place = (ORIGIN[0] - 5, 1, 0, ORIGIN[1] + 45, 0, -1)
    cost = save_raster(tmp_path / "cost.tif", np.full((50, 110), 1500), geotransform=place)

    result = run("extendnetwork", **street(COST=cost, NEW_CONSUMERS=applicant()))

    assert rows(result, "UNREACHED", "name") == [("new",)]
    assert any("outside the surface: new. Give" in each for each in result.log.warnings)


@pytest.fixture
def agreed(tmp_path):
    """A new network: a trunk to a cabinet with two services, and a line of its own."""
    lines = [[(0, 0), (30, 2), (60, 0)], [(60, 0), (70, 12), (80, 20)], [(60, 0), (80, -20)]]
    lines.append([(0, 0), (2, 20), (0, 40)])
    drawn = {
        "LINES": line_layer(lines),
        "SUBSTATIONS": point_layer([(0, 0)]),
        "CONSUMERS": named({"a": (80, 20), "b": (80, -20), "c": (0, 40)}, kw=[20] * 3),
    }
    return save(tmp_path / "agreed.gpkg", {**drawn, "LOAD": "kw"}, "checknetwork")


def drag(path, table, old, new):
    """Move every vertex of a table that lies at one place."""
    with editing(path, table) as layer:
        for feature in layer.getFeatures():
            geometry = QgsGeometry(feature.geometry())
            for index in np.flatnonzero(np.hypot(*(vertices(geometry) - old).T) < 1e-3):
                geometry.moveVertex(*np.add(new, ORIGIN), int(index))
                layer.changeGeometry(feature.id(), geometry)


def changed_lines(before, after):
    """The marks of the lines with another route, after making sure that no mark has changed."""
    old, new = shapes(before), shapes(after)
    assert old.keys() == new.keys()
    assert set(rows(after, "CABLES", "reroute", "status")) == {(0, "ok")}
    assert not after.rows("PROBLEMS")
    return {mark for mark in old if not old[mark].equals(new[mark])}


def test_a_marked_line_is_laid_anew_through_its_points(agreed, tmp_path):
    with editing(agreed["DESIGN"], "cables") as layer:
        [line] = layer.getFeatures("mark = 'W1'")
        layer.changeAttributeValue(line.id(), layer.fields().indexOf("reroute"), 1)
    assert (1,) in rows(run("checknetwork", SAVED=agreed["DESIGN"]), "CABLES", "reroute")

    via = point_layer([(30, -30)])
    result = extended(tmp_path / "b.gpkg", {"SAVED": agreed["DESIGN"]}, VIA=via)

    assert changed_lines(agreed, result) == {"W1"}
    assert shapes(result)["W1"].distance(Point(np.add((30, -30), ORIGIN))) < 0.01
    assert_checks_alike(result)
    assert not run("extendnetwork", SAVED=result["DESIGN"]).log.warnings


@pytest.mark.parametrize("with_ends", [False, True])
@pytest.mark.parametrize(
    ("table", "old", "new", "marks"),
    [
        ("sites", (0, 0), (12, 9), {"W1", "W2"}),
        ("nodes", (60, 0), (66, -7), {"W1", "W1-1", "W1-2"}),
    ],
)
def test_the_lines_of_a_moved_point_follow_it(agreed, tmp_path, table, old, new, marks, with_ends):
    for each in [table, "cables"] if with_ends else [table]:
        drag(agreed["DESIGN"], each, old, new)

    result = extended(tmp_path / "b.gpkg", {"SAVED": agreed["DESIGN"]})

    assert changed_lines(agreed, result) == marks
    for mark in marks:
        line = shapes(result)[mark]
        assert line.boundary.distance(Point(np.add(new, ORIGIN))) < 0.01
    # On open ground a new route is straight, and has lost the old one's bend.
    trunk = shapes(result)["W1"]
    assert trunk.distance(Point(np.add((30, 2), ORIGIN))) > 1
    assert_checks_alike(result)


def test_lines_that_were_edited_between_their_ends_stay_as_drawn(agreed):
    drag(agreed["DESIGN"], "cables", (30, 2), (30, 15))
    drag(agreed["DESIGN"], "cables", (2, 20), (-9, 20))

    result = run("extendnetwork", SAVED=agreed["DESIGN"])

    assert shapes(result)["W1"].distance(Point(np.add((30, 15), ORIGIN))) < 0.01
    assert shapes(result)["W2"].distance(Point(np.add((-9, 20), ORIGIN))) < 0.01


@pytest.mark.parametrize(
    ("table", "deleted", "kept"),
    [("consumers", "name = 'c'", 3), ("cables", "mark = 'W1'", None)],
)
def test_new_lines_that_feed_nothing_are_dropped(agreed, tmp_path, table, deleted, kept):
    with editing(agreed["DESIGN"], table) as layer:
        assert layer.deleteFeatures([each.id() for each in layer.getFeatures(deleted)])

    result = extended(tmp_path / "b.gpkg", {"SAVED": agreed["DESIGN"]})

    assert not result.rows("PROBLEMS") and not result.rows("UNREACHED")
    assert kept in (None, len(result.rows("CABLES")))
    assert_checks_alike(result)


def test_the_map_reaches_round_the_network_and_agrees_with_a_connection():
    mapped = run("connectionmap", **street(NEW_LOAD=12.5))
    found = run("extendnetwork", **street(NEW_CONSUMERS=applicant()))

    costs, (left, size, _, top, _, _) = read_raster(mapped["CONNECTION_COST"])
    assert np.array(costs.shape) * size == pytest.approx((340, 400), abs=2)
    at = int((top - ORIGIN[1] + 20) / size), int((ORIGIN[0] + 70 - left) / size)
    assert costs[at] == pytest.approx(found["TOTAL_COST"], rel=0.1)
    [(kind, kw, limit)] = rows(mapped, "SPARE", "kind", "spare_kw", "limited_by")
    assert (kind, limit) == ("busbar", "overload") and 200 < kw < 360


def test_a_map_takes_larger_cells_where_they_would_be_too_many():
    mapped = run("connectionmap", **street(CELL_SIZE=0.05), CONNECTION_COST=None)

    # 340 × 400 m in 4 million cells.
    assert any("cells of 0.2 m" in each for each in mapped.log.warnings)


def text_of(result):
    return " ".join(
        re.sub(
            r"<svg.*?</svg>|<[^>]+>", " ", Path(result["REPORT"]).read_text("utf-8"), flags=re.S
        ).split()
    )


def test_the_report_and_the_comparison_list_the_same_changes(tmp_path):
    old = save(tmp_path / "old.gpkg", street(), "checknetwork")
    new = extended(tmp_path / "new.gpkg", {"SAVED": old["DESIGN"]}, NEW_CONSUMERS=applicant())
    compared = run("comparedesigns", DESIGNS=[old["DESIGN"], new["DESIGN"]])

    changes = (
        rf"After W1 \S+ cut by a new node {THICK}, 100.0 m {THICK}, (?:69|70).\d m "
        rf"W1-\d a the part of W1 beyond a new node {THICK}, (?:29|30).\d m "
        r"W1-\d new added \S+ \S+, 20.0 m(?! W)"
    )
    [listed] = re.findall(changes, text_of(new))
    assert listed in text_of(compared)
    assert "Existing line" in text_of(compared)
    assert re.search(
        r"new: 12.5 kW, category III .*? 1 A tap on W1 of TS-1 20 .*? Taken", text_of(new)
    )


def test_an_amendment_lists_the_new_route_and_the_dropped_island(agreed, tmp_path):
    drag(agreed["DESIGN"], "sites", (0, 0), (12, 9))
    with editing(agreed["DESIGN"], "cables") as layer:
        assert layer.deleteFeatures([each.id() for each in layer.getFeatures("mark = 'W1'")])
    with editing(agreed["DESIGN"], "consumers") as layer:
        assert layer.deleteFeatures([each.id() for each in layer.getFeatures("name != 'c'")])

    result = extended(tmp_path / "b.gpkg", {"SAVED": agreed["DESIGN"]})

    assert rows(result, "CABLES", "mark") == [("W2",)]
    for change in ("W2 c another route", "W1-1 dropped", "W1-2 dropped"):
        assert change in text_of(result)


def test_a_moved_open_point_is_listed_and_saved(tmp_path):
    """40 kW at the far end of a thin loop pass only if each half takes 20."""
    corners = [(0, 0), (200, 0), (200, 30), (20, 30), (0, 0)]
    loop = line_layer(zip(corners, corners[1:]), cable=[THIN] * 4, is_open=[0, 0, 1, 0])
    houses = named(dict(zip("abc", corners[1:])), kw=[20, 20, 2])

    result = extended(tmp_path / "a.gpkg", street(LINES=loop, CONSUMERS=houses))

    assert (result["TOTAL_COST"], result["FAILED_LINES"]) == (0, 0)
    assert "W1-1 b opened" in text_of(result) and "; closed" in text_of(result)
    assert_checks_alike(result)


def test_old_failures_are_counted_and_listed_apart_and_other_zones_are_not_drawn(tmp_path):
    """Far off, a second substation of 25 kVA feeds 90 kW through a thin cable."""
    lines = [[(0, 0), (100, 0)], [(0, 0), (0, 40)], [(900, 0), (900, 300)]]
    two_zones = street(
        LINES=line_layer(lines, cable=[THICK, THIN, THIN]),
        SUBSTATIONS=named({"Near": (0, 0), "Far": (900, 0)}, trafo_kva=[400, 25]),
        CONSUMERS=named({"a": (100, 0), "b": (0, 40), "mill": (900, 300)}, kw=[30, 10, 90]),
    )

    result = run(
        "extendnetwork", **two_zones, NEW_CONSUMERS=applicant(), DRAWINGS=str(tmp_path / "a.pdf")
    )

    report, as_before = text_of(result), "1 (so before the work, and no worse: 1)."
    assert f"does not pass. Lines that fail a check: {as_before}" in report
    assert f"Overloaded substations: {as_before}" in report
    assert re.search("failed before the work, and are no worse .*? W2.1 Far → mill", report)
    sheets = " ".join(
        subprocess.check_output(["pdftotext", result["DRAWINGS"], "-"], text=True).split()
    )
    assert "Single-line diagram of Near" in sheets and "diagram of Far" not in sheets
    assert not re.search(r"\bmill\b", sheets) and "W2.1" in sheets
    for document in (report, sheets):
        assert "Only the zones that the work touches are shown: 1 of 2." in document


@pytest.mark.parametrize("job", ["T1_81-applicant", "T1_34-applicant", "T1_111-growth"])
def test_a_real_job_through_qgis_process_is_near_its_reference(tmp_path, job):
    inputs, design = tapejara_jobs.job_inputs(job, tmp_path), tmp_path / "design.gpkg"

    results = run_headless("extendnetwork", **inputs, DESIGN=design)

    score = tapejara_jobs.score(job, design)
    assert score["cost"] <= 1.05 * score["reference"]
    assert score["max_drop_pct"] <= 5 and score["max_loading"] <= 1
    assert results["TOTAL_COST"] == pytest.approx(score["cost"], rel=0.02)


@pytest.mark.parametrize("job", ["T1_81-applicant", "T1_34-applicant"])
def test_the_map_of_a_real_zone_foretells_the_reference(tmp_path, job):
    mapped = run("connectionmap", **tapejara_jobs.map_inputs(job, tmp_path))

    cost = tapejara_jobs.mapped_cost(job, mapped["CONNECTION_COST"])
    assert cost == pytest.approx(tapejara_jobs.jobs()[job]["reference"], rel=0.1)
