"""The load calculation in the report, cut down to fit an upright page."""

from __future__ import annotations

from collections.abc import Iterable

from ...finish.design import Design
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet
from ..tables.loads import load_notes, load_rows, unfed_rows
from .lines import MANY_CONSUMERS
from .markup import Markup, join, long_table, note, tag


def load_calculation(design: Design) -> Markup:
    network = design.network
    zones = [load_rows(design, zone) for zone in range(len(network.substations))]
    is_folded = len(network.consumers) > MANY_CONSUMERS
    tables = [_table(rows, is_folded) for rows in zones]
    if network.unfed:
        tables += [tag("h3", tr("Not connected")), _table(unfed_rows(design), is_folded)]
    return join([*tables, *map(note, load_notes())])


def _table(rows: Iterable[Record], is_folded: bool) -> Markup:
    columns = [
        Column("subject", tr("Name")),
        Column("category", tr("Cat.")),
        Column("working", tr("Calculation and clauses")),
        Column("kw", tr("P, kW"), 1),
        Column("kvar", tr("Q, kvar"), 1),
        Column("kva", tr("S, kVA"), 1),
        Column("normal", tr("Normal service, A"), 0),
        Column("post_fault", tr("Post-fault service, A"), 0),
    ]
    shown = [_shown(row) for row in rows]
    return long_table(Sheet("", columns, shown), 1 if is_folded else len(shown))


def _shown(row: Record) -> Record:
    shown = {**row, "normal": _current(row, "normal"), "post_fault": _current(row, "post_fault")}
    if (supplies := row.get("supplies", 1)) != 1:
        shown["normal"] = f"{supplies}\u00a0×\u00a0{shown['normal']}"
    if row["estimated"]:
        shown["kw"] = f"≈\u00a0{format_number(float(row['kw'] or 0), 1)}"
    if row["kind"] == tr("feeder"):
        shown["subject"] = tag("strong", tr("Feeder {mark}", mark=row["subject"]))
    return shown


def _current(row: Record, service: str) -> str:
    amperes, loading = row.get(f"{service}_a"), row.get(f"{service}_loading")
    text = "" if amperes is None else format_number(float(amperes))
    return text if loading is None else f"{text} ({format_number(float(loading))}\u00a0%)"
