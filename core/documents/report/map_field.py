"""What a zone's map shows of the cumulative field."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...finish.design import Design, Search
from ...grid import Floats, Points, Window
from ..scales import round_step

NO_LEVELS = np.empty(0)


def field_levels(design: Design, site: Floats, lines: Sequence[Points]) -> Floats:
    """Round values that span the field from the site to the far ends of its routes."""
    if not design.search:
        return NO_LEVELS
    points = np.vstack([site, *lines])
    values = design.search.cumulative[tuple(design.grid.cells_at(points).T)]
    values = values[np.isfinite(values)]
    if not len(values) or values.max() - values.min() <= 1e-3 * values.max():
        return NO_LEVELS
    step = round_step((values.max() - values.min()) / 3.5)
    first = math.floor(values.min() / step + 0.2) + 1
    return step * np.arange(first, math.ceil(values.max() / step), dtype=float)


def own_field(search: Search, zone: int, window: Window) -> Floats:
    """The field on the ground nearest to a zone's routes. Elsewhere it is for other consumers."""
    return np.where(search.field_zone[window] == zone, search.cumulative[window], np.inf)
