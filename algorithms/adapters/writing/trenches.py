"""The parameters and the layer of shared trenches."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.i18n import format_number, tr
from ....core.trenches.records import Trench
from ..parameters import declare
from ..reading.frame import Frame
from .attributes import Row
from .outputs import LINE, Outputs


def max_cables_parameter() -> declare.Parameter:
    return declare.number(
        "MAX_CABLES",
        tr("Most cables in one trench (0: any)"),
        tr("A stretch with more is priced as further trenches. ПУЭ 2.3.25 recommends six."),
        6,
        integer=True,
    )


def trenches_output() -> declare.Parameter:
    return declare.layer_output(
        "TRENCHES",
        tr("Trenches"),
        tr("Each stretch once, split at junctions, with its cables and cost."),
        declare.LINES,
    )


def write_trenches(outputs: Outputs, frame: Frame, trenches: Sequence[Trench]) -> None:
    columns = {"cables": int, "trenches": int, "length_m": float, "cost": float}
    rows = [
        Row(each.line, dict(zip(columns, (each.cables, each.trenches, each.length, each.cost))))
        for each in trenches
    ]
    outputs.layer("TRENCHES", LINE, frame, columns, rows)
    outputs.summarise(
        tr(
            "Trenches: {length} m, costing {cost}.",
            length=format_number(sum(each.trenches * each.length for each in trenches)),
            cost=format_number(sum(each.cost for each in trenches)),
        )
    )
