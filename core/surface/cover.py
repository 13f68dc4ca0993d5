"""Which cells of a grid some shapes cover, by the same rules as a cost surface is painted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..grid import CostGrid, Mask, NDArray
from ..progress import Progress
from .paint import FORBIDDEN, Patch, paint


def label_cells(
    grid: CostGrid, labelled: Sequence[tuple[BaseGeometry, int]], progress: Progress
) -> NDArray[np.int32]:
    """The highest label, from 1, of the shapes over each cell's centre; 0 where there is none."""
    patches = [Patch(shape, label) for shape, label in labelled]
    return painted(grid, patches, progress).astype(np.int32)


def cells_reached(grid: CostGrid, shapes: Sequence[BaseGeometry], progress: Progress) -> Mask:
    return painted(grid, [Patch(shape, FORBIDDEN) for shape in shapes], progress) > 0


def painted(grid: CostGrid, patches: Sequence[Patch], progress: Progress) -> NDArray:
    """The patches' prices on a blank grid."""
    blank = grid.with_cost(np.zeros(grid.shape))
    paint(blank, patches, progress.quiet())
    return blank.cost
