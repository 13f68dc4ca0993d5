"""Which tables a design's documents hold, in what order; and those of its verdict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...finish.design import Design
from ...finish.verdict import Grade
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from ..naming import coordinates_note
from ..setting_out import SettingOut, setting_out
from .bill import bill_sheet, works_sheet
from .loads import load_sheet
from .route import (
    coordinate_cells,
    coordinate_columns,
    coordinates_sheet,
    crossings_sheet,
    journal_sheet,
)
from .schedule import feeders_sheet, protection_sheet, schedule_sheet, supply_sheet
from .specification import specification_sheet


class WorkingTables(NamedTuple):
    """The tables that go with the drawings. Each column has its width on paper."""

    journal: Sheet
    crossings: Sheet
    coordinates: Sheet
    protection: Sheet
    specification: Sheet
    works: Sheet


def working_tables(design: Design, points: SettingOut | None = None) -> WorkingTables:
    """The working tables of a design."""
    points = points or setting_out(design)
    return WorkingTables(
        journal_sheet(design, points),
        crossings_sheet(design),
        coordinates_sheet(design, points),
        protection_sheet(design),
        specification_sheet(design),
        works_sheet(design),
    )


def schedule_sheets(design: Design, suffix: str, points: SettingOut | None = None) -> list[Sheet]:
    """The tables of SCHEDULE. A CSV file holds only the first; scripts count on the first two."""
    if suffix.lower() != ".xlsx":
        return [schedule_sheet(design)]
    return [
        schedule_sheet(design),
        bill_sheet(design),
        *working_tables(design, points),
        load_sheet(design),
        feeders_sheet(design, range(len(design.network.substations))),
        supply_sheet(design),
        flags_sheet(design),
        verdict_sheet(design),
    ]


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
