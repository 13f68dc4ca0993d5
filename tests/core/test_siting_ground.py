"""Room round a site, and the window on which one zone's site is sought."""

import numpy as np
import pytest
from scipy import ndimage

from cableroute.core.fields.numpy_engine import NumpyEngine
from cableroute.core.grid import CostGrid
from cableroute.core.land.sites import has_room
from cableroute.core.progress import Progress
from cableroute.core.search.cumulative import nearby_cumulative

SILENT = Progress()


@pytest.mark.parametrize("cell", [(1, 1), (0.3, 1.7), (2, 0.5)])
@pytest.mark.parametrize("clearance", [0.1, 1, 4, 12.5, 500])
def test_room_is_that_of_the_distance_transform(cell, clearance):
    free = np.random.default_rng(0).random((70, 90)) > 0.001
    distance = ndimage.distance_transform_edt(free, sampling=cell[::-1])
    roomy = has_room(CostGrid(np.ones(free.shape), *cell), free, clearance, SILENT)
    np.testing.assert_array_equal(roomy, distance >= clearance + np.hypot(*cell) / 2)


@pytest.mark.parametrize("hindrance", [None, "long wall", "far plot"])
def test_a_window_finds_the_site_that_the_whole_surface_would(hindrance):
    grid = CostGrid(np.ones((160, 160)), 4.0, 4.0)
    consumers = np.array([(302.0, 302), (342, 306), (330, 346)])
    permitted = grid.passable
    if hindrance == "long wall":
        grid.cost[50:110, 78] = np.inf
    if hindrance == "far plot":
        permitted[20:] = False
    engine, weights = NumpyEngine(), np.ones(3)
    whole = engine.summed_fields(grid, grid.cells_at(consumers), weights, SILENT)
    near = nearby_cumulative(engine, grid, consumers, weights, permitted, SILENT)
    assert near[permitted].min() == pytest.approx(whole[permitted].min())
    assert np.isinf(near[0, 0]) == (hindrance != "far plot")
