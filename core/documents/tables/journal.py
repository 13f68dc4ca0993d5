"""The cable journal: a row for each cable, with the data of form 7 of ГОСТ 21.613."""

from __future__ import annotations

from ...finish.design import Design
from ...finish.quantities import layings
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_marks, cable_name_parts, cables_label, with_state
from ..setting_out import SettingOut
from .bill import old_cables

_LENGTHS = ("length", "in_trench", "in_pipe", "indoors")


def journal_sheet(design: Design, points: SettingOut) -> Sheet:
    """The cable journal, as form 7 of ГОСТ 21.613: each cable to be laid, then each to go."""
    network, names = design.network, design.network.node_marks
    laid = layings(design.checked, design.trenches, design.crossings)
    rows: list[Record] = []
    for index in (index for zone in network.zone_spans for index in zone):
        span, line = network.spans[index], design.checked.lines[index]
        if not span.state.is_built:
            continue
        make, cores = cable_name_parts(line.cable)
        way = _runs(points.spans[index]) if span.is_dug else tr("overhead")
        row: Record = {
            "from": names[span.start],
            "to": names[span.end],
            "points": with_state(way, span.state, span.was),
            "make": make,
            "cores": cores,
            "length": line.cable_length_m,
            **(laid[index]._asdict() if span.is_dug else {}),
        }
        rows += [{"mark": mark, **row} for mark in cable_marks(span.mark, line.parallel)]
    total: Record = {
        "mark": tr("Total"),
        **{key: sum(float(row.get(key) or 0) for row in rows) for key in _LENGTHS},
    }
    for span, cable, count in old_cables(network):
        # Its length stands in words, so that the columns hold only what is laid.
        work = tr("to be dismantled: {length} m", length=format_number(span.length, 1))
        ends = {"from": names[span.start], "to": names[span.end]} if span.state.is_built else {}
        rows.append({"mark": span.mark, **ends, "points": work, "make": cables_label(cable, count)})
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
