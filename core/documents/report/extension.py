"""The report's parts on an extension: the ways to connect each applicant, and what changed."""

from __future__ import annotations

from collections import defaultdict

from ...finish.design import ConnectionOption, Design, Extension
from ...geometry.lines import line_length
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet
from ..comparison.changes import changes_sheet, lines_before, lines_of
from ..naming import with_state
from .markup import Markup, bullets, join, long_table, note, table, tag

_FIRST_APPLICANTS, _FIRST_CHANGES = 10, 40


def connection_options(design: Design, extension: Extension) -> Markup:
    """A table for each applicant: its ways by rank, and then the nearer ones that are ruled out."""
    options = defaultdict(list)
    for option in extension.options:
        options[option.consumer].append(option)
    columns = [
        Column("rank", tr("Rank")),
        Column("what", tr("Point of connection")),
        Column("length", tr("New line, m"), 0),
        Column("cost", tr("Cost"), 0),
        Column("reinforcement", tr("Of which reinforcement"), 0),
        Column("drop", tr("Drop, %"), 2),
        Column("reason", tr("Remark")),
    ]
    parts = []
    for consumer in (each for each in design.network.consumers if each.id in options):
        title = tr(
            "{name}: {load} kW, category {category}",
            name=consumer.name,
            load=format_number(consumer.load.load_kw, 1),
            category="I" * consumer.load.category,
        )
        sheet = Sheet("", columns, [_option_row(each) for each in options[consumer.id]])
        parts.append(join([tag("h3", title), table(sheet)]))
    if not parts:
        return Markup()
    if rest := parts[_FIRST_APPLICANTS:]:
        more = tag("summary", tr("Further new consumers: {count}", count=len(rest)))
        parts[_FIRST_APPLICANTS:] = [tag("details", more, *rest)]
    if len(options) > 1:
        shared = tr(
            "Each cost is what the way adds to the work for those who were connected before it. "
            "They share lines and reinforcement, so these costs are no basis for dividing the bill."
        )
        parts.append(note(shared))
    return join(parts)


def _option_row(option: ConnectionOption) -> Record:
    row: Record = {"what": option.source, "length": line_length(option.line)}
    if not option.rank:
        return {**row, "rank": "—", "reason": tr("Ruled out: {reason}.", reason=option.reason)}
    remarks = [tr("Taken.")] if option.rank == 1 else []
    if option.reason:
        remarks.append(tr("Without reinforcement, {reason}.", reason=option.reason))
    return {
        **row,
        "rank": str(option.rank),
        "cost": option.cost,
        "reinforcement": option.reinforcement,
        "drop": option.drop_pct,
        "reason": " ".join(remarks),
    }


def changes(design: Design, extension: Extension) -> Markup:
    """The lines that the extension added, changed or took away, and then its substations."""
    sheet = changes_sheet(lines_before(extension), lines_of(design))
    before = {each.id: each.state for each in extension.before.substations}
    substations = [
        with_state(f"{each.name}: {choice.label}", each.state, each.was)
        for each, choice in zip(design.network.substations, design.checked.transformers)
        if before.get(each.id) is not each.state
    ]
    parts = [long_table(sheet, _FIRST_CHANGES)] if sheet.rows else []
    if substations:
        parts += [tag("h3", tr("New substations and transformers")), bullets(substations)]
    rest = tr("Every other line keeps its route, its cable and its mark.")
    return join([*parts, note(rest) if parts else tag("p", tr("No line has changed."))])
