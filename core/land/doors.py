"""A line leaves a house on the side of the street, where that wall is nearly the nearest."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..geometry.line_costs import cut_segments
from ..grid import Floats, Mask
from ..routing.access import LEAD_IN_INSET, Terrain, inside_cells
from .records import Land

# A lead-in may be so many times the shortest: as far as the end wall of an ordinary house.
_FURTHER = 1.5


class StreetSide:
    def __init__(self, whole: Terrain, land: Land, public: Mask) -> None:
        self._whole, self._plots, self._public = whole, land.plot_labels, public
        border = np.argwhere(public & ~ndimage.binary_erosion(public))
        self._border = cKDTree(whole.grid.centres(border))

    def door(self, point: Floats, nearest: Floats, own: Sequence[int]) -> Floats:
        """The door with the shortest way to public land. `own` are the labels of its ground."""
        grid, region = self._whole.grid, self._whole.region_at(nearest)
        if self._public[tuple(grid.cells_at(nearest))]:
            return nearest
        reach = _FURTHER * math.dist(point, nearest)
        window = grid.window_around(point[None], reach)
        is_open = (self._whole.labels[window] == region) & np.isin(self._plots[window], own)
        cells = np.argwhere(is_open) + [part.start for part in window]
        doors = np.vstack([nearest, inside_cells(grid, grid.centres(cells), point, LEAD_IN_INSET)])
        doors = doors[np.hypot(*(doors - point).T) <= reach]
        pieces = cut_segments(grid, np.broadcast_to(point, doors.shape), doors)
        at = pieces.rows, pieces.columns
        # It may come out only at its end, and pass under no other plot's building.
        outdoors = np.bincount(pieces.segment, pieces.metres * np.isfinite(grid.cost[at]))
        foreign = np.bincount(pieces.segment, ~np.isin(self._plots[at], own))
        is_fair = (outdoors < grid.cell_size.min() / 2) & (foreign == 0)
        is_fair[0] = True
        doors = doors[is_fair]
        return doors[(np.hypot(*(doors - point).T) + self._border.query(doors)[0]).argmin()]
