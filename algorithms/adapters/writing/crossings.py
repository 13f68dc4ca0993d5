"""The layer of a design's crossings."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.crossings.records import Crossing
from ....core.i18n import format_number, tr
from ..reading.frame import Frame
from .attributes import Row
from .outputs import POINT, Outputs

_COLUMNS = {
    "number": int,
    "kind": str,
    "name": str,
    "angle_deg": float,
    "depth_m": float,
    "gap_m": float,
    "pipes": int,
    "spares": int,
    "pipe_m": float,
    "run_m": float,
    "clause": str,
    "status": str,
}


def write_crossings(outputs: Outputs, frame: Frame, crossings: Sequence[Crossing]) -> None:
    rows = []
    for each in crossings:
        values = (
            *(each.number, each.feature.kind.value, each.feature.name, round(each.angle_deg, 1)),
            *(each.depth_m, each.gap_m, each.pipes, each.spare_pipes, each.pipe_m),
            *(each.run_m, each.clause, each.status),
        )
        rows.append(Row(each.point, dict(zip(_COLUMNS, values))))
    outputs.layer("CROSSINGS", POINT, frame, _COLUMNS, rows)
    if crossings:
        metres = format_number(sum(each.pipes * each.pipe_m for each in crossings))
        outputs.summarise(
            tr("Crossings: {count}, with {metres} m of pipe.", count=len(crossings), metres=metres)
        )
