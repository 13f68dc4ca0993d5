"""The ground on which a substation may stand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..errors import CableRouteError
from ..grid import CostGrid, Mask
from ..i18n import format_number, tr
from ..progress import Progress
from ..surface.filling import centres_within

_OPEN_GROUND_MARGIN = 1.5


@dataclass(frozen=True)
class SiteLimits:
    allowed: Sequence[BaseGeometry] | None = None  # None: anywhere
    clearance: float = 0.0  # metres of room, free of forbidden and of too dear ground
    max_cost: float = math.inf


def open_ground_ceiling(grid: CostGrid) -> float:
    """A price that parts open ground from roads, on a raster that does not say which is which.

    Soil is the cheapest ground that there is much of, and paving costs about twice as much.
    """
    prices = grid.cost[grid.passable]
    quartile = (len(prices) - 1) // 4
    return _OPEN_GROUND_MARGIN * float(np.partition(prices, quartile)[quartile])


def cheap_ground(grid: CostGrid, ceiling: float) -> Mask:
    # A price that was stored as a 32-bit float may lie a hair above the ceiling that names it.
    return grid.passable & (grid.cost <= ceiling * (1 + 1e-6))


def permitted_ground(grid: CostGrid, limits: SiteLimits, progress: Progress) -> Mask:
    """The cells that meet all limits. Where none does, the error names the limit to blame."""
    cheap = cheap_ground(grid, limits.max_cost)
    if not cheap.any():
        raise CableRouteError(
            tr(
                "No ground is cheap enough for a substation: the lowest price is {lowest}, and "
                "MAX_SITE_COST is {ceiling}. Raise it.",
                lowest=format_number(float(grid.cost.min()), 2),
                ceiling=format_number(limits.max_cost, 2),
            )
        )
    permitted = cheap if limits.allowed is None else cheap & centres_within(grid, limits.allowed)
    if not permitted.any():
        raise CableRouteError(
            tr(
                "The polygons of ALLOWED hold no passable ground within MAX_SITE_COST. "
                "Check that they lie on the cost surface, enlarge them, or raise the ceiling."
            )
        )
    permitted = permitted & has_room(grid, cheap, limits.clearance, progress)
    if not permitted.any():
        raise CableRouteError(
            tr(
                "No permitted ground has room for a substation: none is {clearance:g} m clear of "
                "forbidden ground and of ground dearer than MAX_SITE_COST. Lower SITE_CLEARANCE, "
                "raise MAX_SITE_COST, or enlarge ALLOWED or the extent.",
                clearance=limits.clearance,
            )
        )
    return permitted


def has_room(grid: CostGrid, free: Mask, clearance: float, progress: Progress) -> Mask:
    """The cells from whose centres no cell but free ones lies within the clearance."""
    if clearance <= 0:
        return free
    # From centre to centre, so add half a diagonal to clear the blocked cell's nearest corner.
    needed = clearance + float(np.hypot(*grid.cell_size)) / 2
    if free.all():
        return free
    # A disc is a stack of rows, so the blocked cells are widened along rows and then shifted.
    roomy, widened, reach = free.copy(), free.copy(), 0
    for rows in range(min(math.ceil(needed / grid.cell_height), len(free)) - 1, -1, -1):
        progress.check()
        half_chord = math.sqrt(max(needed**2 - (rows * grid.cell_height) ** 2, 0.0))
        while reach + 1 < min(half_chord / grid.cell_width, free.shape[1]):
            reach += 1
            widened[:, reach:] &= free[:, :-reach]
            widened[:, :-reach] &= free[:, reach:]
        roomy[rows:] &= widened[: len(free) - rows]
        roomy[: len(free) - rows] &= widened[rows:]
    return roomy
