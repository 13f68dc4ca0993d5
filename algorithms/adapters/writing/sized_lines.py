"""Writes the CABLES layer of sizecables."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsGeometry, QgsWkbTypes

from ....core.cables.lines import SizedLine
from ..reading.features import Features
from ..reading.frame import Frame
from ..settings.layer_fields import SIZED_LINE_FIELDS
from .attributes import Row
from .cable_fields import cable_values
from .outputs import Outputs


def write_cables(
    outputs: Outputs, routes: Features, frame: Frame, lines: Sequence[SizedLine]
) -> None:
    """The lines as they were drawn, with every field of ROUTES."""
    kind, geometries = _of_one_kind([feature.geometry() for feature in routes.features])
    own = [name for name in ("substation", "lead_in_m", "cost") if routes.field_index(name) >= 0]
    rows = [
        Row(geometry, {"length_m": line.demand.length_m, **cable_values(line)}, index)
        for index, (geometry, line) in enumerate(zip(geometries, lines))
    ]
    outputs.layer(
        "CABLES",
        kind,
        frame,
        SIZED_LINE_FIELDS.columns(*own),
        rows,
        routes,
        # An earlier sizing is replaced, but a user's own `status` or `cable` is kept beside ours.
        replace=routes.field_index("governed_by") >= 0,
        crs=routes.crs,
    )


def _of_one_kind(geometries: list[QgsGeometry]) -> tuple[QgsWkbTypes.Type, list[QgsGeometry]]:
    """A layer from CAD can mix kinds of line, which most formats refuse."""
    kinds = {geometry.wkbType() for geometry in geometries if not geometry.isEmpty()}
    kind = kinds.pop() if len(kinds) == 1 else QgsWkbTypes.Type.MultiLineString
    return kind, [
        QgsGeometry() if each.isEmpty() else each.coerceToType(kind)[0] for each in geometries
    ]
