"""Estimates on wider cells, against straight distances."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cableroute.core.fields.coarse import CostSampler, rough_cumulative
from cableroute.core.fields.engine import EngineChoice, choose_engine
from cableroute.core.grid import CostGrid
from cableroute.core.progress import Progress

ENGINE = choose_engine(EngineChoice.AUTOMATIC, 10**7, 1000)
WEST = np.random.default_rng(0).uniform((20, 200), (80, 280), (20, 2))
EAST = np.random.default_rng(1).uniform((260, 200), (330, 280), (8, 2))


def test_open_ground_is_solved_on_wider_cells():
    sampler = CostSampler(ENGINE, CostGrid(np.full((301, 351), 2.0)), WEST, EAST, Progress())
    assert sampler.grid.cell_width > 1
    assert sampler.costs() == pytest.approx(2 * cdist(WEST, EAST), rel=0.03)
    assert sampler.costs(1) == pytest.approx(3 * cdist(WEST, EAST), rel=0.03)


def test_a_thin_fence_is_not_missed():
    cost = np.ones((301, 351))
    cost[40:, 170] = np.inf
    gate = [(170.5, 40)]
    costs = CostSampler(ENGINE, CostGrid(cost), WEST, EAST, Progress()).costs()
    assert costs == pytest.approx(cdist(WEST, gate) + cdist(gate, EAST), rel=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_wider_cells_keep_a_wall_of_one_cell_at_any_angle(seed):
    rng = np.random.default_rng(seed)
    angle, centre = rng.uniform(0, np.pi), rng.uniform(190, 210, 2)
    grid = CostGrid(np.ones((401, 403)))
    across = (grid.centres(np.moveaxis(np.indices(grid.shape), 0, -1)) - centre) @ (
        normal := np.array([np.cos(angle), np.sin(angle)])
    )
    grid.cost[np.abs(across) <= np.abs(normal).max() / 2] = np.inf
    # The first stands against the wall.
    consumers = centre + np.arange(1.6, 90, 8)[:, None] * normal
    field = rough_cumulative(ENGINE, grid, consumers, np.ones(len(consumers)), Progress())
    assert np.isinf(field[across < 0]).all()
    assert np.isfinite(field[across > 12]).all()
    # Wide cells were used: their values repeat.
    assert field[np.isfinite(field)].size > 4 * len(np.unique(field))
