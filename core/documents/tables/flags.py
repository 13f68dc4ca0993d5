"""The verdict as a table, and the flagged places, numbered as on the report's maps."""

from __future__ import annotations

import numpy as np

from ...finish.design import Design
from ...finish.verdict import Grade
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from ..naming import coordinates_note
from .coordinates import coordinate_cells, coordinate_columns


def verdict_sheet(design: Design) -> Sheet:
    """The verdict, and the overloads, which no other table explains."""
    verdict = design.verdict
    failures = "" if verdict.grade is Grade.PASSES else verdict.grade.value
    rows: list[Record] = [{"text": verdict.headline, "failures": failures}]
    rows += ({"text": text} for text in (verdict.grounds, *design.checked.overloads))
    return Sheet(tr("Verdict"), [Column("text", tr("Verdict"))], rows)


def flags_sheet(design: Design) -> Sheet:
    """The places that need the designer's attention."""
    columns = [
        Column("number", tr("No."), 0),
        Column("reason", tr("What is wrong, and what would help")),
        *coordinate_columns(),
    ]
    flags = design.problems
    places = coordinate_cells(design, np.array([each.point for each in flags]))
    rows: list[Record] = [
        {"number": number, "reason": each.detail, **place}
        for number, (each, place) in enumerate(zip(flags, places), 1)
    ]
    return Sheet(tr("Flagged places"), columns, rows, notes=[coordinates_note(design)])
