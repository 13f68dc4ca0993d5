"""Whether a design passes, and everything in it that does not."""

from __future__ import annotations

from collections.abc import Iterator

from ...cables import checks
from ...cables.conditions import list_conditions
from ...cables.transformer import explain_overload
from ...finish.design import Design
from ...i18n import format_number, tr
from ...tables.sheet import Column, Record, Sheet
from ..naming import cable_type, cables_label
from ..tables.flags import flags_sheet
from .markup import Markup, bullets, join, long_table, note, tag

# What a span can fail through no fault of its own, because the one before it does.
_HANDED_ON = {checks.DROP, checks.POST_FAULT_DROP, checks.FAULT}
_MOST_NAMED, _MOST_IN_A_NOTE = 12, 150
_FIRST_ROWS = 20


def verdict(design: Design) -> Markup:
    network, checked, flags = design.network, design.checked, flags_sheet(design)
    overloads = [
        explain_overload(substation.name, choice)
        for substation, choice in zip(network.substations, checked.transformers)
        if not choice.fits
    ]
    failing = long_table(_failing_lines(design), _FIRST_ROWS, lambda row: ("mark",))
    unfed = long_table(_unfed(design), _FIRST_ROWS)
    faults = [
        (tr("Lines that fail a check"), sum(not line.ok for line in checked.lines), failing),
        (tr("Consumers not connected"), len(network.unfed), unfed),
        (tr("Overloaded substations"), len(overloads), bullets(overloads)),
    ]
    if any(count for _, count, _ in faults):
        kind, headline = "bad", tr("The design does not pass.")
    elif flags.rows:
        kind, headline = "flagged", tr("The design needs attention before it is signed.")
    else:
        kind, headline = "good", tr("The design passes every check that was made.")
    places = join([long_table(flags, _FIRST_ROWS), *map(note, flags.notes)])
    faults = [each for each in (*faults, (flags.title, len(flags.rows), places)) if each[1]]
    counts = [f"{title}: {format_number(count)}." for title, count, _ in faults] or [
        tr("All consumers are connected. What was not checked is listed at the end.")
    ]
    detail = " ".join([*counts, *_reservations(design)])
    parts = [tag("p", tag("strong", headline), " ", detail, class_=f"verdict {kind}")]
    for title, _, content in faults:
        parts += [tag("h3", title), content]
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


def _reservations(design: Design) -> Iterator[str]:
    if not design.checked.rules.sizing.check_fault:
        yield tr("The single-phase fault check, which the norms require, was turned off.")
    if estimated := sum(each.load.estimated for each in design.network.consumers):
        yield tr(
            "Loads that are estimates, marked ≈: {count} of {total}.",
            count=format_number(estimated),
            total=format_number(len(design.network.consumers)),
        )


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
            named = [marks[each] for each in beyond[:_MOST_NAMED]]
            reasons.append(
                tr(
                    "Lines beyond it that fail with it: {count} ({lines}).",
                    count=len(beyond),
                    lines=", ".join(named + ["…"] * (len(beyond) > len(named))),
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
        for each in design.network.consumers
        if not each.nodes
    ]
    return Sheet("", columns, rows)
