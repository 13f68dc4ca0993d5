"""What a zone's map shows of the cumulative field."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..design.records import Design, Line
from ..grid import Floats, Window
from .scales import round_step

NO_LEVELS = np.empty(0)
# A design shares the ground out among its zones in squares of this many cells a side.
_SQUARE = 4


def field_levels(design: Design, site: Floats, lines: Sequence[Line]) -> Floats:
    """Round values that span the field from the site to the far ends of its routes."""
    points = np.vstack([site, *(line.route.line for line in lines)])
    values = design.cumulative[tuple(design.grid.cells_at(points).T)]
    values = values[np.isfinite(values)]
    if not len(values) or values.max() - values.min() <= 1e-3 * values.max():
        return NO_LEVELS
    step = round_step((values.max() - values.min()) / 3.5)
    first = math.floor(values.min() / step + 0.2) + 1
    return step * np.arange(first, math.ceil(values.max() / step), dtype=float)


def own_field(design: Design, zone: int, window: Window) -> Floats:
    """The field on the ground nearest to a zone's routes. Elsewhere it is for other consumers."""
    field = design.cumulative[window]
    if len(design.zones) == 1:
        return field
    routes = [line.route for line in design.lines]
    owners = np.repeat([each.substation for each in routes], [len(each.line) for each in routes])
    vertices = cKDTree(np.concatenate([route.line for route in routes]))
    rows, columns = (np.arange(part.start, part.stop) // _SQUARE for part in window)
    squares = np.moveaxis(np.mgrid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 0, -1)
    is_own = owners[vertices.query(design.grid.centres(squares) * _SQUARE)[1]] == zone
    return np.where(is_own[np.ix_(rows - rows[0], columns - columns[0])], field, np.inf)
