"""The layer of a design's crossings."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.crossings.records import Crossing
from ....core.i18n import format_number, tr
from ..reading.frame import Frame
from ..settings.layer_fields import CROSSING_FIELDS
from .attributes import Row
from .outputs import POINT, Outputs


def write_crossings(outputs: Outputs, frame: Frame, crossings: Sequence[Crossing]) -> None:
    rows = []
    for each in crossings:
        values = {
            "number": each.number,
            "kind": each.feature.kind.value,
            "name": each.feature.name,
            "angle_deg": round(each.angle_deg, 1),
            "depth_m": each.depth_m,
            "gap_m": each.gap_m,
            "pipes": each.pipes,
            "spares": each.spare_pipes,
            "pipe_m": each.pipe_m,
            "run_m": each.run_m,
            "clause": each.clause,
            "status": each.status,
        }
        rows.append(Row(each.point, values))
    outputs.layer("CROSSINGS", POINT, frame, CROSSING_FIELDS.columns(), rows)
    if crossings:
        metres = format_number(sum(each.pipes * each.pipe_m for each in crossings))
        outputs.summarise(
            tr("Crossings: {count}, with {metres} m of pipe.", count=len(crossings), metres=metres)
        )
