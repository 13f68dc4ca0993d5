"""The other tools, each used as its manual shows."""

from __future__ import annotations

import subprocess
import time
from pathlib import Path

import numpy as np
import skfmm
from skimage.graph import MCP_Geometric

from cableroute.core.fields.tracing import descend
from cableroute.core.grid import Cells, CostGrid, Floats, Points


def skfmm_field(cost: Floats, speed: Floats, cell: Cells) -> Floats:
    level = np.ones(cost.shape)
    level[tuple(cell)] = 0
    return skfmm.travel_time(np.ma.MaskedArray(level, np.isinf(cost)), speed, order=1).filled(
        np.inf
    )


def speeds(cost: Floats) -> Floats:
    return 1 / np.where(np.isinf(cost), 1, cost)


def skfmm_loop(cost: Floats, cells: Cells) -> Floats:
    speed = speeds(cost)
    return sum(skfmm_field(cost, speed, cell) for cell in cells)


def mcp_loop(cost: Floats, cells: Cells) -> Floats:
    solver = MCP_Geometric(cost)
    return sum(solver.find_costs([tuple(cell)])[0].copy() for cell in cells)


def skfmm_routes(grid: CostGrid, source: Cells, targets: Cells) -> list[Points]:
    """One first-order field, and steepest descent from cell to cell."""
    field = skfmm_field(grid.cost, speeds(grid.cost), source)
    return [grid.centres(path) for path in descend(grid, field, targets)]


def mcp_routes(grid: CostGrid, source: Cells, targets: Cells) -> list[Points]:
    solver = MCP_Geometric(grid.cost)
    solver.find_costs([tuple(source)])
    return [grid.centres(solver.traceback(tuple(target))) for target in targets]


class Grass:
    """A GRASS project that holds one cost raster. Points are in the raster's CRS."""

    def __init__(self, raster: str, folder: Path) -> None:
        self._folder = folder
        self._call("-e", "-c", raster, str(folder / "project"))
        self._script(f"r.in.gdal input='{raster}' output=cost", "g.region raster=cost")

    def time_fields(self, points: Points) -> float:
        """Seconds for a field from each point, without the time that GRASS takes to start."""
        return self._script(*map(_r_cost, points)) - self._script("true")

    def routes(self, source: Floats, targets: Points) -> tuple[Path, float]:
        """A file of the routes, and the seconds that r.cost and r.path took."""
        starts = ",".join(map(str, targets.ravel().tolist()))
        seconds = self._script(
            _r_cost(source) + " outdir=direction",
            f"r.path input=direction vector_path=routes start_coordinates={starts}",
        ) - self._script("true")
        path = self._folder / "grass.gpkg"
        self._script(f"v.out.ogr input=routes type=line output='{path}'")
        return path, seconds

    def _script(self, *lines: str) -> float:
        started = time.perf_counter()
        mapset = self._folder / "project" / "PERMANENT"
        self._call(str(mapset), "--exec", "sh", "-ec", "\n".join(lines))
        return time.perf_counter() - started

    @staticmethod
    def _call(*arguments: str) -> None:
        done = subprocess.run(["grass", *arguments], capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)


def _r_cost(point: Floats) -> str:
    return f"r.cost -k --overwrite input=cost output=field start_coordinates={point[0]},{point[1]}"
