"""The figures of a span, each declared once: its heading, its value and the checks that use it.

The schedule, the tables of feeders, protection and consumers, and the report all pick from these.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...cables import checks
from ...cables.checked import CheckedNetwork
from ...cables.flow import finite
from ...cables.lines import SizedLine
from ...cables.phases import phases_of
from ...finish.design import Design
from ...i18n import language, tr
from ...network.model import Network, Span, SpanKind, State
from ...tables.writing import Column, Record, Sheet, Value
from ..naming import cable_type

# Five tables start from the same rows. By the language, for as long as the design lives.
_ROWS: WeakKeyDictionary[CheckedNetwork, dict[str, list[Record]]] = WeakKeyDictionary()


class CheckedSpan(NamedTuple):
    """A span of a network, with its cables and their figures."""

    network: Network
    place: int
    span: Span
    line: SizedLine


class SpanColumn(NamedTuple):
    """A column with a value for each span."""

    heading: str
    value: Callable[[CheckedSpan], Value]
    decimals: int | None = None  # None for text
    symbol: str = ""  # its heading in the report's narrow tables
    failing_in: tuple[str, ...] = ()  # the checks whose failure shows it in red


def span_columns() -> dict[str, SpanColumn]:
    """Every column of a span by its key, in the order of the schedule."""
    return {
        "mark": SpanColumn(tr("Marking"), lambda s: s.span.mark, symbol=tr("Line")),
        "from": SpanColumn(tr("From"), lambda s: s.network.nodes[s.span.start].mark),
        "to": SpanColumn(tr("To"), lambda s: s.network.nodes[s.span.end].mark),
        "cable": SpanColumn(
            tr("Cable type, cores × section"),
            lambda s: cable_type(s.line.cable),
            symbol=tr("Cable"),
            failing_in=(checks.PEN, checks.UNKNOWN_CABLE),
        ),
        "section": SpanColumn(tr("Section, mm²"), lambda s: s.line.section_mm2, 1),
        "parallel": SpanColumn(
            tr("Cables, pcs"), lambda s: s.line.parallel, 0, failing_in=(checks.BACKUP,)
        ),
        "phase": SpanColumn(tr("Phases"), lambda s: phases_of(s.span, s.line) or None),
        "route": SpanColumn(tr("Route, m"), lambda s: s.span.length, 1),
        "lead_in": SpanColumn(tr("Of it lead-in, m"), lambda s: s.span.lead_in_m, 1),
        "length": SpanColumn(
            tr("One cable with slack, m"), lambda s: s.line.cable_length_m, 1, tr("L, m")
        ),
        "all_cables": SpanColumn(tr("All cables, m"), lambda s: s.line.total_cable_m, 1),
        "load": SpanColumn(tr("Load, kW"), lambda s: s.line.demand.load_kw, 1, tr("P, kW")),
        "cos_phi": SpanColumn("cos\u00a0φ", lambda s: s.line.demand.cos_phi, 2),
        "category": SpanColumn(
            tr("Category"), lambda s: "I" * s.line.demand.category, failing_in=(checks.BACKUP,)
        ),
        "current": SpanColumn(
            tr("Current, A"), lambda s: s.line.current_a, 1, tr("Ib, A"), (checks.HEATING,)
        ),
        "in_trench": SpanColumn(tr("Cables in trench"), lambda s: s.line.cables_in_trench, 0, "n"),
        "derating": SpanColumn(tr("Derating factor"), lambda s: s.line.derating.total, 2, "k"),
        "ampacity": SpanColumn(
            tr("Ampacity, A"), lambda s: s.line.ampacity_a, 1, tr("Iz, A"), (checks.HEATING,)
        ),
        "drop": SpanColumn(
            tr("Voltage drop, %"), lambda s: s.line.drop_pct, 2, "ΔU,\u00a0%", (checks.DROP,)
        ),
        "rise": SpanColumn(
            tr("Voltage rise, %"), lambda s: finite(s.line.rise_pct), 2, failing_in=(checks.RISE,)
        ),
        "loss": SpanColumn(tr("Losses, kW"), lambda s: s.line.loss_kw, 2),
        "fuse_sets": SpanColumn(tr("Sets of fuses"), lambda s: s.line.fuses, 0),
        "fuse": SpanColumn(
            tr("Fuse, A"),
            lambda s: s.line.fuse_a if s.line.is_fuse_known else tr("not known"),
            0,
            tr("In, A"),
            (checks.FUSE, checks.FUSE_OVERLOAD, checks.SELECTIVITY, checks.BREAKING),
        ),
        "fault": SpanColumn(
            tr("Fault current, A"), lambda s: s.line.fault_a, 0, tr("Ik, A"), (checks.FAULT,)
        ),
        "melting": SpanColumn(
            tr("Melts in 5 s at, A"), lambda s: s.line.melting_a, 0, tr("I5, A"), (checks.FAULT,)
        ),
        "post_fault_current": SpanColumn(
            tr("Post-fault current, A"),
            lambda s: s.line.post_fault.current_a if s.line.post_fault else None,
            1,
            failing_in=(checks.POST_FAULT_HEATING,),
        ),
        "post_fault_ampacity": SpanColumn(
            tr("Post-fault ampacity, A"),
            lambda s: s.line.post_fault.ampacity_a if s.line.post_fault else None,
            1,
            failing_in=(checks.POST_FAULT_HEATING,),
        ),
        "post_fault_drop": SpanColumn(
            tr("Post-fault drop, %"),
            lambda s: s.line.post_fault.drop_pct if s.line.post_fault else None,
            2,
            failing_in=(checks.POST_FAULT_DROP,),
        ),
        "governed_by": SpanColumn(
            tr("Governed by"), lambda s: checks.check_label(s.line.governed_by)
        ),
        "status": SpanColumn(tr("Result"), lambda s: outcome(s.line.failures)["status"]),
        "feeder": SpanColumn(tr("Feeder"), _feeder),
        "kind": SpanColumn(tr("Kind"), _kind),
        "state": SpanColumn(tr("State"), lambda s: _state(s.span)),
    }


def pick_columns(
    keys: Iterable[str | Column], headings: Mapping[str, str] | None = None
) -> list[Column]:
    """The columns of a table: a span's by their keys, some with other headings, and its own."""
    declared, headings = span_columns(), headings or {}
    return [
        Column(key, headings.get(key, declared[key].heading), declared[key].decimals)
        if isinstance(key, str)
        else key
        for key in keys
    ]


def without_empty(sheet: Sheet, optional: Iterable[str]) -> Sheet:
    """The table without those of some columns in which no row has a value."""
    empty = {key for key in optional if all(row.get(key) is None for row in sheet.rows)}
    return sheet.only({column.key for column in sheet.columns} - empty)


def span_rows(design: Design) -> list[Record]:
    """A row for each span, at its place in the network.

    Beside the columns it has the facts that the documents mark rows by, which no language changes.
    """
    known = _ROWS.setdefault(design.checked, {})
    if language() not in known:
        known[language()] = _span_rows(design)
    return known[language()]


def _span_rows(design: Design) -> list[Record]:
    network, columns = design.network, span_columns()
    rows: list[Record] = []
    for place, (span, line) in enumerate(zip(network.spans, design.checked.lines)):
        checked, fed = CheckedSpan(network, place, span, line), network.consumers_beyond[place]
        row = {key: column.value(checked) for key, column in columns.items()}
        row["failures"] = " ".join(line.failures)
        row["is_estimated"] = any(network.consumers[each].load.estimated for each in fed)
        rows.append(row)
    return rows


def outcome(failures: Iterable[str]) -> Record:
    """The cells of a result: its words, and the names of the checks that fail."""
    failed = list(dict.fromkeys(failures))
    labels = ", ".join(map(checks.check_label, failed))
    status = tr("FAILS: {checks}", checks=labels) if failed else tr("passes")
    return {"status": status, "failures": " ".join(failed)}


def failing_cells(row: Record) -> list[str]:
    """The keys of the cells to be shown in red."""
    failures = set(str(row["failures"]).split())
    if not failures:
        return []
    compared = (key for key, each in span_columns().items() if failures & {*each.failing_in})
    return ["mark", "status", *compared]


def _feeder(checked: CheckedSpan) -> str:
    network, place, span, _ = checked
    if span.is_open:
        return network.feeder_mark(network.substation_of(place), span.feeder)
    return network.spans[network.heads[place]].mark


def _kind(checked: CheckedSpan) -> str:
    if checked.span.is_open:
        return tr("open tie")
    return {
        SpanKind.RADIAL: tr("radial"),
        SpanKind.TRUNK: tr("trunk"),
        SpanKind.SERVICE: tr("service"),
    }[checked.network.kind_of(checked.place)]


def _state(span: Span) -> str:
    if span.state is State.REPLACED:
        return tr("replaces {was}", was=span.was) if span.was else tr("replacement")
    return tr("new") if span.state is State.NEW else tr("existing")
