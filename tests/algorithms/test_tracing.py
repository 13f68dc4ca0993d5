"""traceroutes: lead-ins, several substations, and the Sobel descent."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.engines import with_engines
from support.layers import point_layer, run, save_raster, vertices

pytestmark = pytest.mark.usefixtures("provider")
X, Y = np.meshgrid(np.arange(120) + 0.5, 99.5 - np.arange(100))
# A house from 40 to 80 and from 30 to 70, round a sealed yard.
FROM_MIDDLE = np.maximum(abs(X - 60), abs(Y - 50))
HOUSE = np.where((FROM_MIDDLE < 20) & (FROM_MIDDLE > 8), np.inf, 1000)


def trace(tmp_path, cost, substations, consumers, algorithm="traceroutes", **options):
    layers = [
        each if hasattr(each, "fields") else point_layer(each) for each in (substations, consumers)
    ]
    surface = save_raster(tmp_path / "cost.tif", np.broadcast_to(cost, X.shape))
    return run(algorithm, COST=surface, SUBSTATIONS=layers[0], CONSUMERS=layers[1], **options)


@pytest.mark.parametrize("algorithm", ["traceroutes", "sharetrenches"])
def test_a_lead_in_goes_to_the_street_and_not_to_the_nearer_sealed_yard(tmp_path, algorithm):
    result = trace(tmp_path, HOUSE, [(10, 50.5)], [(51, 50.5)], algorithm)
    [route] = result.rows("ROUTES")
    assert route["lead_in_m"] == pytest.approx(11, abs=0.15)
    assert (route["length_m"], route["cost"]) == pytest.approx((41, 30_000))
    assert result.log.warnings == []


def test_a_substation_in_a_building_gets_a_lead_in_too(tmp_path):
    [route] = trace(tmp_path, HOUSE, [(69, 50.5)], [(110, 50.5)]).rows("ROUTES")
    assert route["lead_in_m"] == pytest.approx(11, abs=0.15)
    assert vertices(route["geometry"])[[0, -1]] == pytest.approx(
        np.array([(69, 50.5), (110, 50.5)])
    )


def test_a_consumer_in_a_sealed_yard_is_led_out_with_a_warning(tmp_path):
    result = trace(tmp_path, HOUSE, [(10, 50.5)], [(55, 50.5)])
    [route] = result.rows("ROUTES")
    assert route["cost"] == pytest.approx(33_000)
    assert "enclosed ground" in result.log.warnings[0]


def test_a_lead_in_through_a_yard_is_warned_of_and_its_digging_counted(tmp_path):
    # The house's own switchboard is in a second ring, within the yard.
    cost = np.where(FROM_MIDDLE < 3, np.inf, HOUSE)
    result = trace(tmp_path, cost, [(10, 50.5)], [(58, 50.5)], "sharetrenches", CABLE_COST=0)
    assert "cross enclosed ground: 1" in result.log.warnings[0]
    assert [t["length_m"] for t in result.rows("TRENCHES")] == pytest.approx([29.9, 5], abs=0.001)
    assert result["TOTAL_COST"] == pytest.approx(34_900, abs=1)
    assert any(
        "34,900. With a trench for each cable it would be 34,900" in x for x in result.log.lines
    )


@pytest.mark.parametrize("algorithm", ["traceroutes", "sharetrenches"])
def test_points_in_one_building_are_joined_directly(tmp_path, algorithm):
    cost = np.where(FROM_MIDDLE < 20, np.inf, 1000)
    result = trace(
        tmp_path, cost, [(58.5, 50.5)], [(61.5, 50.5), (58.5, 50.5), (10, 50.5)], algorithm
    )
    routes = result.rows("ROUTES")
    assert [route["length_m"] for route in routes] == pytest.approx([3, 0, 48.5])
    assert [route["lead_in_m"] for route in routes] == pytest.approx([3, 0, 18.6])


def test_a_fenced_plot_with_its_own_substation_needs_no_lead_ins(tmp_path):
    consumers = [(65, 50), (5, 5), (5, 20), (20, 5)]
    routes = trace(tmp_path, HOUSE, [(55, 50), (10, 10)], consumers).rows("ROUTES")
    assert [(route["substation"], route["lead_in_m"]) for route in routes] == [
        (1, 0),
        *[(2, 0)] * 3,
    ]


@with_engines("skfmm", "numba", "numpy")
def test_a_route_along_a_kerb_is_priced_on_the_side_that_it_takes(tmp_path, engine):
    cost = np.where((X > 11) & (X < 14) & (Y > 1) & (Y < 43), 6000, 1500)
    result = trace(tmp_path, cost, [(10.5, 43.5)], [(14, 3)], ENGINE=engine)
    assert result["TOTAL_COST"] == pytest.approx(1500 * (np.hypot(3.5, 0.5) + 40), rel=0.005)


def test_a_job_within_a_fenced_plot_stays_there(tmp_path):
    [route] = trace(tmp_path, HOUSE, [(55, 50)], [(65, 50)]).rows("ROUTES")
    assert (route["lead_in_m"], route["length_m"]) == (0, 10)


def test_each_bank_of_a_river_is_fed_from_its_own_substation(tmp_path):
    river = np.where(abs(X - 60) < 4, np.inf, 1000)
    routes = trace(tmp_path, river, [(5, 5), (66, 50)], [(54, 50), (110, 90)]).rows("ROUTES")
    assert [(route["substation"], route["lead_in_m"]) for route in routes] == [(1, 0), (2, 0)]


@pytest.mark.parametrize("algorithm", ["traceroutes", "sharetrenches"])
def test_a_consumer_on_the_substations_own_cell_gets_a_feature(tmp_path, algorithm):
    routes = trace(tmp_path, 1000, [(5.2, 5.2)], [(5.2, 5.2), (5.5, 5.6)], algorithm).rows("ROUTES")
    assert [route["length_m"] for route in routes] == pytest.approx([0, 0.5])
    assert [len(vertices(route["geometry"])) for route in routes] == [2, 2]


def test_the_cheapest_substation_is_not_always_the_nearest(tmp_path):
    substations = point_layer([(30, 50), (100, 50)], name="substations")
    dear_between = np.where(abs(X - 40) < 5, 9000, 1000)
    [route] = trace(tmp_path, dear_between, substations, [(50, 50)]).rows("ROUTES")
    assert (route["substation"], route["cost"]) == (2, pytest.approx(50_000))


def named(layer_name, points, **columns):
    layer = point_layer(points, **{key.rstrip("_"): values for key, values in columns.items()})
    layer.setName(layer_name)
    return layer


def test_a_field_names_the_substation_and_an_empty_one_is_unreached(tmp_path):
    substations = named("ТП", [(10, 50), (100, 50)], tp=["ТП-1", "ТП-2"])
    consumers = named("ВРУ", [(20, 50), (20, 60), (20, 70)], tp=["тп-2 ", "ТП-1", None])
    result = trace(tmp_path, 1000, substations, consumers, SUBSTATION_FIELD="tp")
    assert [route["substation"] for route in result.rows("ROUTES")] == ["ТП-2", "ТП-1"]
    assert "SUBSTATION_FIELD is empty" in result.rows("UNREACHED")[0]["reason"]


@pytest.mark.parametrize("keys", [[2, 1, None], ["1.10", "1.1", "1.1 "], ["Б", "А", None]])
def test_keys_are_never_taken_for_feature_ids(tmp_path, keys):
    substations = named("ТП", [(10, 50), (100, 50), (60, 90)], tp=keys)
    consumers = named("ВРУ", [(20, 50)], tp=keys[:1])
    [route] = trace(tmp_path, 1000, substations, consumers, SUBSTATION_FIELD="tp").rows("ROUTES")
    assert (route["substation"], route["length_m"]) == (keys[0], 10)


@pytest.mark.parametrize("keys", [[2, 5, 7], [1, 1, 2]])
def test_a_missing_or_double_key_is_an_error(tmp_path, keys):
    substations = named("ТП", [(10, 50), (100, 50), (60, 90)], substation=keys)
    with pytest.raises(QgsProcessingException, match="names substation “1”"):
        trace(
            tmp_path,
            1000,
            substations,
            named("ВРУ", [(20, 50)] * 2, tp=[2, 1]),
            SUBSTATION_FIELD="tp",
        )


def test_an_unknown_substation_is_named(tmp_path):
    substations = named("ТП", [(10, 50), (100, 50)], substation=[1, 2])
    consumers = named("ВРУ", [(20, 50), (20, 60)], tp=["2.0", "7"])
    with pytest.raises(
        QgsProcessingException, match=r"“ВРУ”, feature 2 names substation “7”.*1, 2"
    ):
        trace(tmp_path, 1000, substations, consumers, SUBSTATION_FIELD="tp")


@pytest.mark.parametrize("algorithm", ["traceroutes", "sharetrenches"])
def test_consumers_of_a_substation_off_the_surface_are_unreached(tmp_path, algorithm):
    result = trace(tmp_path, 1000, [(500, 50)], [(20, 50), (20, 60)], algorithm)
    assert (result.rows("ROUTES"), len(result.rows("UNREACHED"))) == ([], 2)
    assert "outside" in result.log.warnings[0]


def sobel(tmp_path, cost, consumers):
    surface = save_raster(tmp_path / "cost.tif", np.broadcast_to(cost, X.shape))
    inputs = {"COST": surface, "CONSUMERS": point_layer(consumers)}
    sited = run("sitesubstation", **inputs)
    options = {"SUBSTATIONS": sited.layer("SITE"), "CUMULATIVE": sited["CUMULATIVE"]}
    return run("traceroutes", METHOD=1, **inputs, **options).rows("ROUTES")


def test_sobel_descent_reaches_the_site_on_open_ground(tmp_path):
    routes = sobel(tmp_path, 1000, [(20.5, 50.5), (100.5, 50.5), (60.5, 10.5), (60.5, 90.5)])
    assert {route["traced_by"] for route in routes} == {"sobel"}
    assert [route["length_m"] for route in routes] == pytest.approx([40] * 4, rel=0.005)


def test_a_sobel_descent_that_stalls_is_finished_and_says_so(tmp_path):
    # Behind the house the ways round it balance, which leaves a local minimum.
    consumers = [(38.5, 50.5), (100, 95), (100, 5), (115, 50), (110, 55)]
    assert sobel(tmp_path, HOUSE, consumers)[0]["traced_by"] == "sobel+least_cost"


@pytest.mark.parametrize("rows", [None, 50])
def test_sobel_descent_needs_a_matching_cumulative_raster(tmp_path, rows):
    other = rows and save_raster(tmp_path / "other.tif", np.ones((rows, 120)))
    with pytest.raises(QgsProcessingException, match="CUMULATIVE"):
        trace(tmp_path, 1000, [(5, 5)], [(50, 50)], METHOD=1, CUMULATIVE=other)
