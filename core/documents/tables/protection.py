"""The protection: a row for each place with fuses, and the worst of the spans that they guard."""

from __future__ import annotations

from ...cables import checks
from ...cables.lines import SizedLine
from ...cables.transformer import UNKNOWN_TRANSFORMER
from ...finish.design import Design
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from .schedule import outcome

_OF_FUSES = (checks.FUSE, checks.FAULT, checks.SELECTIVITY, checks.BREAKING)


def protection_sheet(design: Design) -> Sheet:
    single, three = tr("Single-phase fault"), tr("Three-phase fault")
    columns = [
        Column("mark", tr("Line"), width_mm=25),
        Column("from", tr("Fuses stand at"), width_mm=50),
        Column("guarded", tr("Spans guarded"), 0, width_mm=22),
        Column("sets", tr("Sets of fuses"), 0, width_mm=28),
        Column("current", tr("Current through one, A"), 1, width_mm=26),
        Column("fuse", tr("Fuse, A"), 0, width_mm=26),
        Column("to", tr("least at"), width_mm=60, group=single),
        Column("fault", tr("current, A"), 0, width_mm=22, group=single),
        Column("melting", tr("melts in 5 s at, A"), 0, width_mm=28, group=single),
        Column("max_fault", tr("current, kA"), 1, width_mm=22, group=three),
        Column("breaking", tr("fuse breaks, kA"), 0, width_mm=28, group=three),
        Column("status", tr("Result"), width_mm=58),
    ]
    marks, names = design.network.span_marks, design.network.node_marks
    spans, lines = design.network.spans, design.checked.lines
    rows: list[Record] = []
    for head, guarded in _guarded(design).items():
        line, weakest = lines[head], min(guarded, key=lambda span: lines[span].fault_a)
        failed = dict.fromkeys(check for span in guarded for check in lines[span].failures)
        rows.append(
            {
                "mark": marks[head],
                "from": names[spans[head].start],
                "guarded": len(guarded),
                "sets": line.fuses,
                "current": _current_through_one(line),
                "fuse": line.fuse_a,
                "to": names[spans[weakest].end],
                "fault": lines[weakest].fault_a,
                "melting": line.melting_a,
                "max_fault": None
                if line.demand.transformer.is_assumed
                else line.max_fault_a / 1000,
                "breaking": design.checked.rules.sizing.breaking_capacity_ka,
                **outcome([check for check in failed if check in _OF_FUSES]),
            }
        )
    notes = [
        tr("Fuses are of type gG, three to a set. The current is the greatest in any service.")
    ]
    if not design.checked.rules.sizing.check_fault:
        notes.append(tr("The single-phase fault check, which the norms require, was turned off."))
    notes += (each.detail for each in design.problems if each.kind == UNKNOWN_TRANSFORMER)
    return Sheet(tr("Protection"), columns, rows, notes=notes)


def _guarded(design: Design) -> dict[int, list[int]]:
    """For each span with fuses, itself and the spans beyond it that have none."""
    network = design.network
    guarded: dict[int, list[int]] = {}
    guard_of: dict[int, int] = {}
    for span in (span for zone in design.network.zone_spans for span in zone):
        before = network.span_into[network.spans[span].start]
        if design.checked.lines[span].fuses or (before < 0 and not network.spans[span].is_open):
            guard_of[span] = span
        elif not network.spans[span].is_open:
            guard_of[span] = guard_of[before]
        else:  # An open tie is guarded from whichever end feeds it.
            continue
        guarded.setdefault(guard_of[span], []).append(span)
    return guarded


def _current_through_one(line: SizedLine) -> float:
    alone = line.post_fault.current_a * line.demand.feeders if line.post_fault else 0.0
    return max(line.current_a, alone) / max(line.fuses, 1)
