"""The cells whose centres polygons cover.

GDAL's rasteriser decides: through rasterio where that is installed, else through the copy that
comes with QGIS. The core imports no GDAL, so the provider lends it that one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Callable

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..geometry import shapes
from ..grid import CostGrid, Floats, Mask, NDArray, Points

# A polygon's rings, the outer one first, and the number to write in its cells.
Fill = tuple[Sequence[Points], int]
# Takes the fills, the array, the point at its first corner, and a cell's size.
Rasteriser = Callable[[Sequence[Fill], NDArray, Floats, Floats], None]

_spare: Rasteriser | None = None


def lend_rasteriser(rasteriser: Rasteriser) -> None:
    """Name the rasteriser to use where rasterio does not load."""
    global _spare
    _spare = rasteriser


def fill_polygons(fills: Sequence[Fill], out: NDArray, corner: Floats, cell_size: Floats) -> None:
    """Write the fills into an array of uint8 or int32, later ones over earlier ones."""
    if not fills:
        return
    try:
        from rasterio.features import rasterize
        from rasterio.transform import Affine
    except Exception:  # A broken install can raise anything.
        if _spare is None:
            raise
        _spare(fills, out, corner, cell_size)
        return
    outlines = [
        ({"type": "Polygon", "coordinates": [ring.tolist() for ring in rings]}, number)
        for rings, number in fills
    ]
    rasterize(outlines, transform=Affine.translation(*corner) * Affine.scale(*cell_size), out=out)


def number_cells(grid: CostGrid, areas: Iterable[BaseGeometry]) -> NDArray[np.int32]:
    """In each cell the number, from 1, of the last area that covers its centre; else 0."""
    numbers = np.zeros(grid.shape, dtype=np.int32)
    fills = [
        (shapes.rings(part), number)
        for number, area in enumerate(areas, 1)
        for part in shapes.single_parts(area)
        if isinstance(part, Polygon) and part.area > 0
    ]
    fill_polygons(fills, numbers, np.zeros(2), grid.cell_size)
    return numbers


def centres_within(grid: CostGrid, areas: Iterable[BaseGeometry]) -> Mask:
    """The cells whose centres the areas cover."""
    return number_cells(grid, areas) > 0
