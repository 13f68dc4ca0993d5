"""The cost grid, and the plane in which the whole core works.

Points are (x, y) in metres on the ground from the grid's first corner: x runs along a row, y down
the rows. Cells are (row, column). The adapters convert from and to the user's CRS.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from types import GenericAlias
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from numpy.typing import NDArray  # noqa: TID251
else:

    class NDArray:
        """Stands in for numpy's own in annotations: numpy 1.20 has none."""

        __class_getitem__ = classmethod(GenericAlias)


Floats = NDArray[np.floating]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Points = Floats  # (n, 2) of x, y; a line is its vertices
Cells = Indices  # (n, 2) of row, column
Window = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class CostGrid:
    """The price of a metre in each cell: C-contiguous, positive, and inf where forbidden."""

    cost: Floats
    cell_width: float = 1.0
    cell_height: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", np.ascontiguousarray(self.cost, dtype=np.float64))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.cost.shape[0], self.cost.shape[1]

    @property
    def cell_size(self) -> Floats:
        """A cell's extent along x and y."""
        return np.array([self.cell_width, self.cell_height])

    @property
    def size(self) -> Floats:
        """The grid's extent along x and y."""
        return self.cell_size * self.shape[::-1]

    @property
    def passable(self) -> Mask:
        """The cells that are not forbidden."""
        return np.isfinite(self.cost)

    def contains(self, points: Points) -> Mask:
        """Which points lie on the grid. Its edge does, also after rounding in a change of CRS."""
        margin = 1e-4 * self.cell_size
        within = (points >= -margin) & (points <= self.size + margin)
        return within[..., 0] & within[..., 1]

    def cells_at(self, points: Points) -> Cells:
        """The cell of each point; for a point outside, the nearest cell."""
        cells = np.floor(points / self.cell_size).astype(np.intp)[..., ::-1]
        return np.minimum(np.maximum(cells, 0), np.subtract(self.shape, 1))

    def centres(self, cells: ArrayLike) -> Points:
        """The centre of each cell."""
        return (np.asarray(cells)[..., ::-1] + 0.5) * self.cell_size

    def with_cost(self, cost: Floats) -> CostGrid:
        """A grid with cells of the same size, and these prices."""
        return replace(self, cost=cost)

    def window_around(self, points: Points, margin: float) -> Window:
        """The cells of the points' bounding box, grown by a margin in metres."""
        first, last = self.cells_at(np.array([points.min(0) - margin, points.max(0) + margin]))
        return slice(int(first[0]), int(last[0]) + 1), slice(int(first[1]), int(last[1]) + 1)

    def metres_from(self, point: Floats, window: Window) -> Floats:
        """How far the centre of each cell of a window is from a point."""
        rows, columns = np.ogrid[window]
        x, y = (columns + 0.5) * self.cell_width, (rows + 0.5) * self.cell_height
        return np.hypot(x - point[0], y - point[1])

    def crop(self, window: Window) -> tuple[CostGrid, Floats]:
        """A part of the grid, and the point of this grid at which the part's plane starts."""
        origin = np.array([window[1].start, window[0].start]) * self.cell_size
        return self.with_cost(self.cost[window]), origin

    def split(self, parts: int) -> CostGrid:
        """The same ground, each cell cut into parts × parts."""
        if parts == 1:
            return self
        cost = self.cost.repeat(parts, axis=1).repeat(parts, axis=0)
        return CostGrid(cost, self.cell_width / parts, self.cell_height / parts)
