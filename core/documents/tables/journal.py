"""The cable journal: a row for each cable, with the data of form 7 of ГОСТ 21.613."""

from __future__ import annotations

from ...finish.design import Design
from ...finish.quantities import layings
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_marks, cable_name_parts
from ..setting_out import SettingOut

_LENGTHS = ("length", "in_trench", "in_pipe", "indoors")


def journal_sheet(design: Design, points: SettingOut) -> Sheet:
    marks, names = design.network.span_marks, design.network.node_marks
    laid = layings(design.checked, design.trenches, design.crossings)
    rows: list[Record] = []
    totals = [0.0] * len(_LENGTHS)
    for index in (index for zone in design.network.zone_spans for index in zone):
        span, line = design.network.spans[index], design.checked.lines[index]
        make, cores = cable_name_parts(line.cable)
        lengths = (line.cable_length_m, *laid[index])
        row: Record = {
            "from": names[span.start],
            "to": names[span.end],
            "points": _runs(points.spans[index]),
            "make": make,
            "cores": cores,
            **dict(zip(_LENGTHS, lengths)),
        }
        rows += [{"mark": mark, **row} for mark in cable_marks(marks[index], line.parallel)]
        totals = [total + line.parallel * each for total, each in zip(totals, lengths)]
    total: Record = {"mark": tr("Total"), **dict(zip(_LENGTHS, totals))}
    notes = [
        tr(
            "Lengths include the slack and the allowance at the ends. Measure each route before "
            "cutting its cable. The last three columns are for the installer."
        ),
        tr(
            "The columns follow form 7 of ГОСТ 21.613 as secondary sources give it, with the "
            "metres by way of laying added."
        ),
    ]
    return Sheet(tr("Cable journal"), _columns(), rows, total, notes, tab=tr("Journal by cable"))


def _columns() -> list[Column]:
    """The widths add up to the frame of a landscape A3 sheet."""
    route, part, planned, laid = tr("Route"), tr("Of it, m"), tr("As designed"), tr("As laid")
    make, cores, length = tr("Make"), tr("Cores and section"), tr("Length, m")
    return [
        Column("mark", tr("Cable marking"), width_mm=25),
        Column("from", tr("From"), width_mm=55, group=route),
        Column("to", tr("To"), width_mm=60, group=route),
        Column("points", tr("Passes the points"), width_mm=61),
        Column("make", make, width_mm=25, group=planned),
        Column("cores", cores, width_mm=27, group=planned),
        Column("length", length, 1, width_mm=18, group=planned),
        Column("in_trench", tr("in trench"), 1, width_mm=20, group=part),
        Column("in_pipe", tr("in pipe"), 1, width_mm=17, group=part),
        Column("indoors", tr("lead-ins and ends"), 1, width_mm=17, group=part),
        Column("laid_make", make, width_mm=25, group=laid),
        Column("laid_cores", cores, width_mm=27, group=laid),
        Column("laid_length", length, width_mm=18, group=laid),
    ]


def _runs(numbers: list[int]) -> str:
    """1, 2, 3, 7, 8 gives 1–3, 7–8."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join("–".join(map(str, run)) for run in runs)
