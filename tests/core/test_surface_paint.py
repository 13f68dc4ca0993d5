"""Rasterising, against distances and areas from shapely."""

import math

import numpy as np
import pytest
from scipy import ndimage
from shapely.affinity import rotate
from shapely.geometry import GeometryCollection, LineString, MultiPoint, Point, Polygon, box

from cableroute.core.errors import Cancelled
from cableroute.core.grid import CostGrid
from cableroute.core.progress import Progress
from cableroute.core.surface.paint import FORBIDDEN, Overlay, Patch, paint

BEARINGS = [0, 0.2, 7, 26.565, 30, 45, 63, 89.9, 90, 135, 170]
WITH_CORNERS = np.ones((3, 3))


def painted(*patches, size=20, cell=(1.0, 1.0), overlay=Overlay.REPLACE):
    grid = CostGrid(np.ones((size, size)), *cell)
    paint(grid, patches, Progress(), overlay)
    return grid.cost


def across(bearing, through=(10, 10)):
    x, y = through
    return rotate(LineString([(x - 40, y), (x + 40, y)]), bearing, origin=through)


def random_geometry(rng):
    points = rng.uniform(-3, 18, (4, 2))
    hull = MultiPoint(points).convex_hull
    return [Point(points[0]), LineString(points), hull, hull - hull.buffer(-1.5)][rng.integers(4)]


@pytest.mark.parametrize("seed", range(24))
def test_exactly_the_cells_that_reach_into_the_clearance_are_forbidden(seed):
    rng = np.random.default_rng(seed)
    geometry, clearance = random_geometry(rng), rng.choice([0, 0.05, 0.6, 3.25])
    width, height = rng.choice([0.7, 1.0, 1.3], 2)
    cost = painted(Patch(geometry, FORBIDDEN, 0, clearance), size=15, cell=(width, height))
    for (row, column), price in np.ndenumerate(cost):
        cell = box(column * width, row * height, (column + 1) * width, (row + 1) * height)
        assert (price == FORBIDDEN) == (cell.distance(geometry) <= clearance)


@pytest.mark.parametrize("seed", range(5))
def test_a_street_takes_the_cells_whose_centres_lie_within_its_width(seed):
    line = LineString(np.random.default_rng(seed).uniform(-3, 23, (4, 2)))
    for (row, column), price in np.ndenumerate(painted(Patch(line, 5, width=3.3))):
        assert (price == 5) == (line.distance(Point(column + 0.5, row + 0.5)) < 1.65)


@pytest.mark.parametrize("price", [5, FORBIDDEN])
@pytest.mark.parametrize("through", [(10, 10), (10.5, 10.5), (10.21, 10.02)])
@pytest.mark.parametrize("width", [0, 1e-9, 0.01, 0.4, 1.0, 1.3, 1.5])
def test_a_thin_feature_leaves_no_gap_even_at_a_corner(price, through, width):
    for bearing in BEARINGS:
        line = across(bearing, through)
        patches = [Patch(line, price, width)]
        if width:
            patches.append(Patch(line.buffer(width / 2, cap_style=2), price))
        for patch in patches:
            _, sides = ndimage.label(painted(patch) == 1, WITH_CORNERS)
            assert sides == 2, (bearing, patch.geometry.geom_type)


def test_the_narrow_arm_of_a_wide_area_does_not_vanish():
    cost = painted(Patch(box(0, 0, 5, 20).union(box(0, 10.1, 20, 10.3)), 5))
    assert (cost[10] == 5).all()
    assert (cost == 5).sum() == 100 + 15


@pytest.mark.parametrize("price", [5, FORBIDDEN])
@pytest.mark.parametrize("rounding", [0, 1e-9, -1e-9])
def test_a_polygon_on_cell_borders_does_not_grow(price, rounding):
    expected = np.ones((20, 20))
    expected[4:12, 3:15] = price
    expected[6:9, 4:14] = 1
    polygon = (box(3, 4, 15, 12) - box(4, 6, 14, 9)).buffer(rounding, join_style=2)
    assert (painted(Patch(polygon, price)) == expected).all()


def test_a_clearance_of_whole_cells_adds_just_those():
    cost = painted(Patch(box(5, 5, 10, 10), FORBIDDEN, clearance=1))
    assert np.isinf(cost[4:11, 4:11]).all()
    assert np.isinf(cost).sum() == 49


@pytest.mark.parametrize("bearing", [0, 90])
@pytest.mark.parametrize("at", [10, 10.5, 10.3])
@pytest.mark.parametrize(("width", "cells"), [(6, 6), (3, 3), (1, 1), (0.2, 1)])
def test_a_street_keeps_its_width_wherever_it_lies(bearing, at, width, cells):
    assert (painted(Patch(across(bearing, (at, at)), 5, width)) == 5).sum() == 20 * cells


def test_a_round_area_keeps_its_area():
    cost = painted(Patch(Point(50.2, 50.4).buffer(30), 5), size=100)
    assert (cost == 5).sum() == pytest.approx(math.pi * 30**2, rel=0.005)


@pytest.mark.parametrize("order", [1, -1])
def test_the_dearer_feature_wins(order):
    patches = [
        Patch(across(0), 3, 4),
        Patch(across(90), 7, 4),
        Patch(box(0, 0, 20, 10), 5),
        Patch(box(0, 0, 4, 20), 0.5),
    ]
    cost = painted(*patches[::order])
    assert [cost[9, 10], cost[9, 15], cost[11, 1], cost[1, 1], cost[15, 1]] == [7, 5, 3, 5, 0.5]


def test_more_prices_than_a_byte_holds():
    prices = np.arange(400.0).reshape(20, 20) + 2
    patches = [Patch(box(x, y, x + 1, y + 1), price) for (y, x), price in np.ndenumerate(prices)]
    assert (painted(*patches) == prices).all()


def test_an_added_price_is_paid_once_and_opens_nothing():
    grid = CostGrid(np.ones((20, 20)))
    grid.cost[:, 0] = FORBIDDEN
    paint(grid, [Patch(across(0), 10, 2), Patch(across(90), 10, 2)], Progress(), Overlay.ADD)
    assert set(grid.cost[10]) == {11, FORBIDDEN}


@pytest.mark.parametrize("cell", [0.5, 1, 2, 4])
def test_a_passage_from_wall_to_wall_leads_through_the_clearance(cell):
    for bearing in BEARINGS:
        grid = CostGrid(np.ones((int(60 / cell),) * 2), cell, cell)
        building = across(bearing, (30.3, 30.1)).buffer(6, cap_style=2)
        archway = across(bearing + 90, (30.3, 30.1)).intersection(building)
        paint(grid, [Patch(building, FORBIDDEN, clearance=0.6)], Progress())
        paint(grid, [Patch(archway, 5, 3)], Progress(), Overlay.PASSAGE)
        sides, _ = ndimage.label(grid.passable)
        assert np.bincount(sides[grid.passable]).max() > 0.98 * grid.passable.sum(), bearing


def test_collections_heights_and_far_features():
    mixed = GeometryCollection([MultiPoint([(1.5, 1.5, 9)]), Polygon(), box(5, 5, 7, 7)])
    far = LineString([(-1e7, 15.5), (1e7, 15.5)])
    cost = painted(*(Patch(each, FORBIDDEN) for each in (mixed, far, box(90, 90, 99, 99))))
    assert np.isinf(cost).sum() == 1 + 4 + 20


def test_a_cancel_stops_the_drawing():
    grid = CostGrid(np.ones((20, 20)))
    with pytest.raises(Cancelled):
        paint(grid, [Patch(across(0), 5, 4)], Progress(is_cancelled=lambda: True))


@pytest.mark.parametrize("bearing", BEARINGS)
def test_an_added_strip_costs_its_true_width_and_covers_its_clearance(bearing):
    line = across(bearing, (10.3, 10.3))
    cost = painted(Patch(line, 800, width=1, clearance=2), overlay=Overlay.ADD)
    area = line.buffer(2.5).intersection(box(0, 0, 20, 20)).area
    assert (cost - 1).sum() == pytest.approx(800 * area, rel=0.03)
    assert (cost[np.isinf(painted(Patch(line, FORBIDDEN, 1, 2)))] > 100).all()
