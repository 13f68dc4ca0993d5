"""Which tables a design's documents hold, and in what order."""

from __future__ import annotations

from typing import NamedTuple

from ...finish.design import Design
from ...tables.writing import Sheet
from ..setting_out import SettingOut, setting_out
from .bill import bill_sheet
from .columns import span_rows
from .coordinates import coordinates_sheet
from .crossings import crossings_sheet
from .flags import flags_sheet, verdict_sheet
from .journal import journal_sheet
from .loads import load_sheet
from .schedule import feeders_sheet, protection_sheet, schedule_sheet, supply_sheet
from .specification import specification_sheet
from .works import works_sheet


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


def schedule_sheets(design: Design, suffix: str) -> list[Sheet]:
    """Those of SCHEDULE, where a CSV file holds only the first. Scripts count on the first two."""
    if suffix.lower() != ".xlsx":
        return [schedule_sheet(design)]
    return [
        schedule_sheet(design),
        bill_sheet(design),
        *working_tables(design),
        load_sheet(design),
        feeders_sheet(design, span_rows(design), range(len(design.network.substations))),
        supply_sheet(design),
        flags_sheet(design),
        verdict_sheet(design),
    ]
