"""The list of crossings, numbered as in the design."""

from __future__ import annotations

import numpy as np

from ...cables.lines import OK
from ...crossings.norms import crossed_name, status_label
from ...finish.design import Design
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from .coordinates import coordinate_cells, coordinate_columns


def crossings_sheet(design: Design) -> Sheet:
    pipes = tr("Pipes")
    columns = [
        Column("number", tr("No."), 0, width_mm=12),
        Column("crossed", tr("What is crossed"), width_mm=60),
        *coordinate_columns(),
        Column("lines", tr("Lines"), width_mm=56),
        Column("angle", tr("Angle, °"), 0, width_mm=16),
        Column("depth", tr("Depth of cable, m"), 2, width_mm=20),
        Column("gap", tr("Least gap, m"), 2, width_mm=20),
        Column("pipes", tr("pcs"), 0, width_mm=14, group=pipes),
        Column("spare", tr("of them spare"), 0, width_mm=20, group=pipes),
        Column("pipe", tr("each, m"), 2, width_mm=18, group=pipes),
        Column("all_pipes", tr("in all, m"), 1, width_mm=20, group=pipes),
        Column("run", tr("whole run, m"), 2, width_mm=20, group=pipes),
        Column("clause", tr("Clause or source"), width_mm=25),
        Column("status", tr("Result"), width_mm=40),
    ]
    crossings, marks = design.crossings, design.network.span_marks
    order = {
        span: n for n, span in enumerate(s for zone in design.network.zone_spans for s in zone)
    }
    places = coordinate_cells(design, np.array([each.point for each in crossings]))
    rows: list[Record] = [
        {
            "number": each.number,
            "crossed": crossed_name(each.feature),
            **place,
            "lines": ", ".join(
                marks[span]
                for span in sorted(design.trenches[each.trench].lines, key=order.__getitem__)
            ),
            "angle": each.angle_deg,
            "depth": each.depth_m,
            "gap": each.gap_m,
            "pipes": each.pipes,
            "spare": each.spare_pipes if each.pipes else None,
            "pipe": each.pipe_m if each.pipes else None,
            "all_pipes": each.pipes * each.pipe_m if each.pipes else None,
            "run": each.run_m if each.pipes else None,
            "clause": each.clause,
            "status": tr("passes") if each.status == OK else status_label(each.status),
            "failures": "" if each.status == OK else each.status,
        }
        for each, place in zip(crossings, places)
    ]
    total: Record = {
        "crossed": tr("Total"),
        "pipes": sum(each.pipes for each in crossings),
        "spare": sum(each.spare_pipes for each in crossings),
        "all_pipes": sum(each.pipes * each.pipe_m for each in crossings),
    }
    note = tr(
        "Only what the input layers show is listed. The angle of a road crossing is a matter of "
        "practice and of the road's owner: ПУЭ sets one only for electrified tracks."
    )
    runs = tr(
        "Where the pipes of neighbouring crossings meet, lay them as one run. Each of those "
        "crossings counts only its share of it."
    )
    return Sheet(tr("Crossings"), columns, rows, total, [note, runs])
