"""The places that need the designer's attention, numbered as on the report's maps."""

from __future__ import annotations

import numpy as np

from ...cables.records import OK
from ...i18n import tr
from ...network.records import Problem
from ...tables.sheet import Column, Record, Sheet
from ..naming import coordinates_note, crossed_name
from ..records import Design
from .coordinates import coordinate_cells, coordinate_columns


def flagged_places(design: Design) -> list[Problem]:
    """The problems, and each flagged crossing that is not among them."""
    known = {problem.point.tobytes() for problem in design.problems}
    return [
        *design.problems,
        *(
            Problem(each.status, each.point, f"{crossed_name(each.feature)}: {each.status}")
            for each in design.crossings
            if each.status != OK and each.point.tobytes() not in known
        ),
    ]


def flags_sheet(design: Design) -> Sheet:
    columns = [
        Column("number", tr("No."), 0),
        Column("reason", tr("What is wrong, and what would help")),
        *coordinate_columns(),
    ]
    flags = flagged_places(design)
    places = coordinate_cells(design, np.array([each.point for each in flags]))
    rows: list[Record] = [
        {"number": number, "reason": each.detail, **place}
        for number, (each, place) in enumerate(zip(flags, places), 1)
    ]
    return Sheet(tr("Flagged places"), columns, rows, notes=[coordinates_note(design)])
