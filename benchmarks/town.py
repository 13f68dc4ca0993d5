"""A made-up town of any size, to measure growth where no real district is large enough."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from cases import NUMBA
from harness import Figures

from cableroute.core.grid import Floats, Points
from support.layers import point_layer, save_raster

_BLOCK = 150


def make_town(side: int, consumers: int) -> tuple[Floats, Points]:
    """Prices on side × side cells of 1 m, and points on them. Streets run askew to the cells."""
    random = np.random.default_rng(0)
    rows, columns = np.ogrid[:side, :side]
    along, across = (
        (rows * np.float32(a) + columns * np.float32(b) + side).astype(np.int32)
        for a, b in ((0.94, 0.34), (-0.34, 0.94))
    )
    cost = np.full((side, side), 1500.0)
    from_street = np.minimum(along % _BLOCK, across % _BLOCK)
    cost[from_street < 14] = 3500
    cost[(from_street > 2) & (from_street < 11)] = 6000
    is_built = random.random((side // 10, side // 10)) < 0.7
    on_plot = (along % 30 > 16) & (across % 50 > 15)
    cost[on_plot & is_built[along // 30, across // 50]] = np.inf
    return cost, random.uniform(0, side, (consumers, 2))


def town_inputs(folder: Path, side: str, consumers: str) -> Figures:
    cost, points = make_town(int(side), int(consumers))
    raster = save_raster(folder / "town.tif", cost)
    return {"COST": raster, "CONSUMERS": point_layer(points), "ENGINE": NUMBA}
