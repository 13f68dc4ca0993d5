"""The layer of shared trenches."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.documents.setting_out import SettingOut
from ....core.finish.trench_types import trench_label
from ....core.i18n import format_number, tr
from ....core.trenches.network import Trench
from ..reading.frame import Frame
from ..settings.layer_fields import TRENCH_FIELDS
from .attributes import Row
from .outputs import LINE, Outputs


def write_trenches(
    outputs: Outputs, frame: Frame, trenches: Sequence[Trench], points: SettingOut | None = None
) -> None:
    """Write TRENCHES. Those of a design come with its setting-out points."""
    values: list[dict[str, Any]] = [
        {
            "cables": each.cables,
            "trenches": each.trenches,
            "length_m": each.length,
            "cost": each.cost,
        }
        for each in trenches
    ]
    columns = TRENCH_FIELDS.columns("section", "vertices")
    if points is not None:
        columns = TRENCH_FIELDS.columns()
        vertices = np.concatenate([np.empty((0, 2)), *(each.line for each in trenches)])
        numbers = (str(number or "-") for number in points.numbers_at(vertices))
        for row, each in zip(values, trenches):
            row["section"] = trench_label(each)
            row["vertices"] = " ".join(itertools.islice(numbers, len(each.line)))
    rows = [Row(each.line, row) for each, row in zip(trenches, values)]
    outputs.layer("TRENCHES", LINE, frame, columns, rows)
    outputs.summarise(
        tr(
            "Trenches: {length} m, costing {cost}.",
            length=format_number(sum(each.trenches * each.length for each in trenches)),
            cost=format_number(sum(each.cost for each in trenches)),
        )
    )
