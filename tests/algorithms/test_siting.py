"""sitesubstation's limits, runners-up and lead-ins."""

import itertools
import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import memory_layer, point_layer, read_raster, run, save_raster, vertices

pytestmark = pytest.mark.usefixtures("provider")
X, Y = np.meshgrid(np.arange(120) + 0.5, 99.5 - np.arange(100))
# Their best site on uniform ground is the middle, (60.5, 50.5).
CROSS = [(20.5, 50.5), (100.5, 50.5), (60.5, 10.5), (60.5, 90.5)]


def site(tmp_path, cost, consumers=CROSS, **options):
    surface = save_raster(tmp_path / "cost.tif", np.broadcast_to(cost, X.shape))
    result = run("sitesubstation", COST=surface, CONSUMERS=point_layer(consumers), **options)
    [row] = result.rows("SITE")
    return vertices(row["geometry"])[0], result


def polygon(wkt):
    return memory_layer("Polygon", [(wkt, {})])


def test_the_site_keeps_to_permitted_ground(tmp_path):
    point, _ = site(tmp_path, 1000, ALLOWED=polygon("POLYGON((80 0,120 0,120 100,80 100,80 0))"))
    assert point == pytest.approx((80.5, 50.5))


def test_the_site_keeps_off_dear_ground_and_has_room(tmp_path):
    road = np.where(abs(X - 60.5) < 3, 1001, 1000)
    assert site(tmp_path, road)[0] == pytest.approx((60.5, 50.5), abs=1)
    assert abs(site(tmp_path, road, MAX_SITE_COST=1000)[0][0] - 60.5) == 3
    assert abs(site(tmp_path, road, MAX_SITE_COST=1000, SITE_CLEARANCE=5)[0][0] - 60.5) == 8


def test_room_is_measured_to_the_corner_of_a_building(tmp_path):
    (x, y), _ = site(
        tmp_path,
        np.where((X < 59) & (Y < 49) & (X > 50) & (Y > 40), np.inf, 1000),
        SITE_CLEARANCE=6,
    )
    assert 6 <= math.hypot(max(x - 59, 0), max(y - 49, 0)) < 7.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"MAX_SITE_COST": 10}, "No ground is cheap enough.*1,000"),
        ({"SITE_CLEARANCE": 200}, "has room"),
        ({"ALLOWED": "POLYGON((500 0,510 0,510 9,500 0))"}, "ALLOWED hold no passable ground"),
        ({"ALLOWED": "POLYGON((3 3,7 3,7 7,3 7,3 3))"}, "sealed off"),
    ],
)
def test_limits_that_leave_no_ground_are_named(tmp_path, options, cause):
    yard = np.maximum(abs(X - 5), abs(Y - 5))
    options = {k: polygon(v) if k == "ALLOWED" else v for k, v in options.items()}
    with pytest.raises(QgsProcessingException, match=cause):
        site(tmp_path, np.where((yard > 3) & (yard < 5), np.inf, 1000), **options)


def test_runners_up_are_distinct_and_dearer(tmp_path):
    best, result = site(tmp_path, 1000)
    others = result.rows("ALTERNATIVES")
    points = [best, *(vertices(row["geometry"])[0] for row in others)]
    assert [row["rank"] for row in others] == [2, 3, 4]
    assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) >= 10
    for row, point in zip(others, points[1:]):
        assert row["cost"] == pytest.approx(1000 * sum(math.dist(point, each) for each in CROSS))
        assert row["extra_cost"] == pytest.approx(row["cost"] - 160_000)


def test_a_consumer_that_cannot_be_connected_does_not_spoil_the_sum(tmp_path):
    cost = np.where((X > 105) & (Y > 85), np.inf, 1000)
    clean_site, clean = site(tmp_path, cost, MAX_LEAD_IN=5)
    point, result = site(tmp_path, cost, [(115, 95), *CROSS, (400, 50)], MAX_LEAD_IN=5)
    assert np.array_equal(point, clean_site)
    assert np.array_equal(read_raster(result["CUMULATIVE"])[0], read_raster(clean["CUMULATIVE"])[0])
    buried, outside = (row["reason"] for row in result.rows("UNREACHED"))
    assert "within 5 m" in buried
    assert "outside" in outside
    assert len(result.log.warnings) == 2


def test_the_cumulative_raster_has_no_data_where_no_route_can_start(tmp_path):
    ring = np.hypot(X - 100, Y - 15)
    _, result = site(tmp_path, np.where((ring > 6) & (ring < 9), np.inf, 1000))
    assert np.array_equal(np.isinf(read_raster(result["CUMULATIVE"])[0]), ring < 9)


def test_weight_only_on_unreached_consumers_is_an_error(tmp_path):
    consumers = point_layer([(5, 5), (900, 900)], weight=[0, 1])
    with pytest.raises(QgsProcessingException, match="zero for every connected consumer"):
        run(
            "sitesubstation",
            COST=save_raster(tmp_path / "cost.tif", X),
            CONSUMERS=consumers,
            WEIGHT="weight",
        )


def test_no_consumer_on_the_surface_is_an_error(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"No consumer can be connected.*outside"):
        site(tmp_path, 1000, [(900, 900)])
