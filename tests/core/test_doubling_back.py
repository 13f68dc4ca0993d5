"""A line that runs to and fro by a rounding error is still dug to its end."""

import numpy as np
import pytest

from cableroute.core.grid import CostGrid
from cableroute.core.network.trenches import Cabling, node_lines, trench_network


def test_the_trench_goes_on_beyond_the_place():
    step = 6e-11
    here, there = (10, 5), (10 + step, 5)
    line = np.array([(1, 5), here, there, here, there, (10 + step, 25)], dtype=float)
    branch = np.array([(1, 5), here, (10, 1)], dtype=float)
    grid = CostGrid(np.ones((30, 30)), 1.0, 1.0)
    trenches = trench_network(grid, node_lines({0: line, 1: branch}), Cabling.uniform(2, 0.0, 0))
    assert sum(each.length for each in trenches) == pytest.approx(9 + 4 + step + 20)
