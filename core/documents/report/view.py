"""Where the plane falls on a map's sheet: north up, true in shape, and cropped to the design."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...finish.design import Design
from ...grid import Floats, Points

# The sheet is in CSS pixels at the width of an A4 page's text.
_WIDTH = 700.0
_LEAST_WIDTH, _LEAST_HEIGHT = 350.0, 260.0
_MARGIN = 45.0
_LEAST_SPAN_M = 40.0
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


@dataclass(frozen=True)
class View:
    """A point of the plane is at `matrix @ point + shift` on the sheet, whose y runs down."""

    matrix: Floats
    shift: Floats
    size: Floats

    @property
    def pixels_per_metre(self) -> float:
        return float(np.hypot(*self.matrix[0]))

    @property
    def share_of_page(self) -> float:
        return float(self.size[0] / _WIDTH)

    @property
    def corners(self) -> Points:
        """The sheet's corners in the plane."""
        on_sheet = self.size * _CORNERS
        return (on_sheet - self.shift) @ np.linalg.inv(self.matrix).T

    def on_sheet(self, points: Points) -> Points:
        return points @ self.matrix.T + self.shift

    def seen(self, points: Points) -> list[tuple[int, Floats]]:
        """The index of each point that falls on the sheet, and where."""
        at = self.on_sheet(points)
        inside = ((at > 0) & (at < self.size)).all(axis=1)
        return [(index, at[index]) for index in np.flatnonzero(inside).tolist()]


def view_of(points: Points, design: Design, most_height: float) -> View:
    east, north = np.linalg.inv(design.placement.axes).T
    north = north / np.hypot(*north)
    across = np.array([-north[1], north[0]])
    turn = np.array([across if across @ east > 0 else -across, -north])
    turned = points @ turn.T
    low, high = turned.min(axis=0), turned.max(axis=0)
    span = np.maximum(high - low, _LEAST_SPAN_M)
    scale = ((np.array([_WIDTH, most_height]) - 2 * _MARGIN) / span).min()
    size = np.array([_WIDTH, max(round(scale * span[1] + 2 * _MARGIN), _LEAST_HEIGHT)])
    # Use what room there is to spare to keep the sheet on the raster.
    raster = design.grid.size * _CORNERS @ turn.T
    needed = max(scale * span[0] + 2 * _MARGIN, _LEAST_WIDTH)
    size[0] = min(round(max(scale * np.ptp(raster[:, 0]), needed)), _WIDTH)
    half = size / 2 / scale
    on_raster = np.clip((low + high) / 2, raster.min(axis=0) + half, raster.max(axis=0) - half)
    centre = np.where(np.ptp(raster, axis=0) > 2 * half, on_raster, raster.mean(axis=0))
    spare = half - _MARGIN / scale - (high - low) / 2
    centre = np.clip(centre, (low + high) / 2 - spare, (low + high) / 2 + spare)
    return View(scale * turn, size / 2 - scale * centre, size)
