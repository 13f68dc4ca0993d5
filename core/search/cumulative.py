"""The cumulative fields of a design's zones, in one raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..fields.coarse import rough_cumulative
from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Indices, Mask, NDArray, Points, Window
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.routes import Route, Terminals, cut_edges

# In metres, round a zone's routes.
_MARGIN = 60.0
# Ground is shared out among the zones in squares of this many cells a side.
_SHARE_CELLS = 4
# A window of this share of the grid saves too little.
_NEARLY_ALL = 0.4


def zoned_cumulative(
    engine: Engine,
    grid: CostGrid,
    terminals: Terminals,
    routes: Sequence[Route],
    weights: Floats,
    progress: Progress,
    *,
    rough: bool = False,
) -> tuple[Floats, NDArray[np.int16]]:
    """Each zone's field on the ground nearest to its routes' vertices, and each cell's zone."""
    vertices = np.concatenate([route.line for route in routes])
    owners = np.concatenate([[route.substation] * len(route.line) for route in routes])
    nearest = cKDTree(vertices)
    cumulative = np.full(grid.shape, np.inf)
    field_zone = np.full(grid.shape, -1, dtype=np.int16)

    def fill(zone: tuple[int, Indices]) -> None:
        """No cell belongs to two zones, so they can be filled at the same time."""
        substation, members = zone
        window = grid.window_around(vertices[owners == substation], _MARGIN)
        part, origin = grid.crop(window)
        consumers = terminals.consumers.ground[members] - origin
        field = _summed(engine, part, consumers, weights[members], progress.quiet(), rough)
        own = owners[_nearest_vertex(grid, window, nearest)] == substation
        cumulative[window][own], field_zone[window][own] = field[own], substation

    map_threaded(fill, terminals.zones(), engine.threads, progress)
    return cumulative, field_zone


def nearby_cumulative(
    engine: Engine,
    grid: CostGrid,
    consumers: Points,
    weights: Floats,
    permitted: Mask,
    progress: Progress,
    *,
    rough: bool = False,
) -> Floats:
    """One zone's field. A surface may hold a whole town, so the ground far away is left at inf.

    The window grows until its best permitted cell is better than any cell on its cut edges.
    """
    margin = max(_MARGIN, np.ptp(consumers, axis=0).max() / 2)
    while True:
        window = grid.window_around(consumers, margin)
        if grid.cost[window].size > _NEARLY_ALL * grid.cost.size:
            return _summed(engine, grid, consumers, weights, progress, rough)
        part, origin = grid.crop(window)
        field = _summed(engine, part, consumers - origin, weights, progress, rough)
        best = field[permitted[window]].min(initial=np.inf)
        if best < field[cut_edges(grid, window)].min(initial=np.inf):
            cumulative = np.full(grid.shape, np.inf)
            cumulative[window] = field
            return cumulative
        margin, progress = 2.5 * margin, progress.part(1, 1)


def _summed(
    engine: Engine, grid: CostGrid, points: Points, weights: Floats, progress: Progress, rough: bool
) -> Floats:
    if rough:
        return rough_cumulative(engine, grid, points, weights, progress)
    return engine.summed_fields(grid, grid.cells_at(points), weights, progress)


def _nearest_vertex(grid: CostGrid, window: Window, vertices: cKDTree) -> Indices:
    rows, columns = (np.arange(part.start, part.stop) // _SHARE_CELLS for part in window)
    squares = np.moveaxis(np.mgrid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 0, -1)
    nearest = vertices.query(grid.centres(squares) * _SHARE_CELLS)[1]
    return nearest[np.ix_(rows - rows[0], columns - columns[0])]
