"""The cumulative fields of a district's zones, in one raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Indices, Window
from ..progress import Progress
from ..routing.routes import Route, Terminals

# In metres, round a zone's routes.
_MARGIN = 60.0
# Ground is shared out among the zones in squares of this many cells a side.
_SHARE_CELLS = 4


def zoned_cumulative(
    engine: Engine,
    grid: CostGrid,
    terminals: Terminals,
    routes: Sequence[Route],
    weights: Floats,
    progress: Progress,
) -> tuple[Floats, NDArray[np.int16]]:
    """Each zone's field on the ground nearest to its routes' vertices, and each cell's zone."""
    vertices = np.concatenate([route.line for route in routes])
    owners = np.concatenate([[route.substation] * len(route.line) for route in routes])
    nearest = cKDTree(vertices)
    cumulative = np.full(grid.shape, np.inf)
    field_zone = np.full(grid.shape, -1, dtype=np.int16)
    for substation, members in progress.each(terminals.zones()):
        window = grid.window_around(vertices[owners == substation], _MARGIN)
        part, origin = grid.crop(window)
        cells = part.cells_at(terminals.consumers.ground[members] - origin)
        field = engine.summed_fields(part, cells, weights[members], progress.quiet())
        own = owners[_nearest_vertex(grid, window, nearest)] == substation
        cumulative[window][own], field_zone[window][own] = field[own], substation
    return cumulative, field_zone


def _nearest_vertex(grid: CostGrid, window: Window, vertices: cKDTree) -> Indices:
    rows, columns = (np.arange(part.start, part.stop) // _SHARE_CELLS for part in window)
    squares = np.moveaxis(np.mgrid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 0, -1)
    nearest = vertices.query(grid.centres(squares) * _SHARE_CELLS)[1]
    return nearest[np.ix_(rows - rows[0], columns - columns[0])]
