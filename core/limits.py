"""The largest job that the plugin accepts. Checked before anything is allocated."""

from __future__ import annotations

import math

from .errors import CableRouteError
from .i18n import format_number, tr

MAX_CELLS = 50_000_000
MAX_CONSUMERS = 10_000
# Of each layer of a network that is only checked, which takes no search.
MAX_DRAWN = 100_000


def check_cells(rows: int, columns: int, cell_size: float) -> None:
    """Refuse a grid that is too large, and name a cell size in metres that would fit."""
    if rows * columns <= MAX_CELLS:
        return
    least = cell_size * math.sqrt((rows + 1) * (columns + 1) / MAX_CELLS)
    step = 10.0 ** (math.floor(math.log10(least)) - 1)
    raise CableRouteError(
        tr(
            "The raster has {columns} × {rows} = {cells} cells, and the limit is {limit}. "
            "Use a cell size of {fitting:g} m or more, or a smaller extent.",
            columns=columns,
            rows=rows,
            cells=format_number(rows * columns),
            limit=format_number(MAX_CELLS),
            fitting=math.ceil(least / step) * step,
        )
    )


def check_consumers(count: int, layer: str, limit: int | None = None) -> None:
    """Refuse a layer that has too many features."""
    limit = limit or MAX_CONSUMERS
    if count > limit:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has {count} features, and the limit is {limit}. "
                "Select a part of it, or split the area into districts.",
                layer=layer,
                count=format_number(count),
                limit=format_number(limit),
            )
        )
