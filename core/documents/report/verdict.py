"""Whether a design passes, and everything in it that does not."""

from __future__ import annotations

from ...cables import checks
from ...cables.checks import list_conditions
from ...finish.design import Design
from ...finish.verdict import Grade
from ...i18n import first_few, tr
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type, cables_label
from ..tables.flags import flags_sheet
from .markup import Markup, bullets, join, long_table, note, tag

# What a span can fail through no fault of its own, because the one before it does.
_HANDED_ON = {checks.DROP, checks.POST_FAULT_DROP, checks.FAULT}
_MOST_NAMED, _MOST_IN_A_NOTE = 12, 150
_FIRST_ROWS = 20


def verdict_box(design: Design) -> Markup:
    """The report's first part: the verdict, all that is behind it, and the run's notes."""
    checked, verdict, flags = design.checked, design.verdict, flags_sheet(design)
    detail = verdict.grounds
    if verdict.grade is Grade.PASSES:
        detail += " " + tr("What was not checked is listed at the end.")
    headline = tag("strong", verdict.headline)
    parts = [tag("p", headline, " ", detail, class_=f"verdict {verdict.grade.value}")]
    if verdict.failing_lines:
        failing = long_table(_failing_lines(design), _FIRST_ROWS, lambda row: ("mark",))
        parts += [tag("h3", tr("Lines that fail a check")), failing]
    if verdict.unfed:
        parts += [tag("h3", tr("Consumers not connected")), long_table(_unfed(design), _FIRST_ROWS)]
    if verdict.overloaded:
        parts += [tag("h3", tr("Overloaded substations")), bullets(checked.overloads)]
    if verdict.flagged:
        parts += [tag("h3", flags.title), long_table(flags, _FIRST_ROWS), *map(note, flags.notes)]
    conditions = list_conditions(
        checked.lines, checked.rules.catalogue, design.network.span_marks, _MOST_IN_A_NOTE
    )
    if notes := [*dict.fromkeys(design.notes), *conditions]:
        parts += [tag("h3", tr("Notes")), bullets(notes)]
    return join(parts)


def first_failures(design: Design) -> dict[int, list[int]]:
    """Each span at which a failure begins, with those beyond it that only share that failure."""
    network, lines = design.network, design.checked.lines
    firsts: dict[int, list[int]] = {}
    first_of: dict[int, int] = {}
    for span in (span for zone in design.network.zone_spans for span in zone if not lines[span].ok):
        before = (
            network.span_into[network.spans[span].start] if not network.spans[span].is_open else -1
        )
        handed_on = _HANDED_ON.intersection(lines[before].failures if before >= 0 else ())
        if handed_on.issuperset(lines[span].failures):
            first_of[span] = first_of[before]
            firsts[first_of[span]].append(span)
        else:
            first_of[span], firsts[span] = span, []
    return firsts


def _failing_lines(design: Design) -> Sheet:
    columns = [
        Column("mark", tr("Line")),
        Column("what", tr("Route and cable")),
        Column("reason", tr("What fails, and what would help")),
    ]
    marks, names = design.network.span_marks, design.network.node_marks
    rows: list[Record] = []
    for index, beyond in first_failures(design).items():
        span, line = design.network.spans[index], design.checked.lines[index]
        reasons = checks.explain_failures(line, design.checked.rules.sizing)
        if beyond:
            reasons.append(
                tr(
                    "Lines beyond it that fail with it: {count} ({lines}).",
                    count=len(beyond),
                    lines=first_few((marks[each] for each in beyond), _MOST_NAMED, ", "),
                )
            )
        cables = cables_label(cable_type(line.cable), line.parallel)
        what = _stacked(f"{names[span.start]} → {names[span.end]}", cables)
        rows.append({"mark": marks[index], "what": what, "reason": _stacked(*reasons)})
    return Sheet("", columns, rows)


def _stacked(*texts: str) -> Markup:
    return join(tag("div", text) for text in texts)


def _unfed(design: Design) -> Sheet:
    columns = [
        Column("to", tr("Consumer")),
        Column("load", tr("Load, kW"), 1),
        Column("reason", tr("Reason")),
    ]
    rows: list[Record] = [
        {"to": each.name, "load": each.load.load_kw, "reason": each.reason}
        for each in (design.network.consumers[index] for index in design.network.unfed)
    ]
    return Sheet("", columns, rows)
