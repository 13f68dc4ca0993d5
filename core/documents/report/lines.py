"""The report's tables of lines and of loads, cut down to fit an upright page."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...cables.checks import POST_FAULT_DROP, POST_FAULT_HEATING
from ...cables.options import post_fault_limit
from ...finish.design import Design
from ...i18n import format_number, short_number, tr
from ...network.model import Span, SpanKind
from ...tables.writing import Column, Record, Sheet, Value
from ..naming import cables_label, with_state
from ..tables.columns import failing_cells, pick_columns, span_columns, span_rows
from ..tables.loads import load_notes, load_rows, unfed_rows
from ..tables.schedule import feeders_sheet, protection_sheet
from .charts import drop_chart, drop_profile
from .markup import Markup, join, long_table, note, table, tag

_LAYING = ("mark", "from", "to", "cable", "parallel", "route", "lead_in", "length", "all_cables")
_LOADING = ("mark", "load", "cos_phi", "current", "in_trench", "derating", "ampacity", "drop")
_PROTECTION = ("fuse", "fault", "melting", "governed_by", "status")
_POST_FAULT = (
    "mark",
    "to",
    "category",
    "post_fault_current",
    "post_fault_ampacity",
    "post_fault_drop",
)
_FEEDERS = ("mark", "cable", "consumers", "all_cables", "load", "current", "fuse", "drop", "fault")
_SPANS = ("mark", "from", "to", "cable", "length", "load", "current", "ampacity", "drop", "fuse")
_TRUNKS, _SERVICES = (*_SPANS, "fault", "governed_by", "status"), (*_SPANS, "fault", "status")
_AFTER_A_FAULT = {POST_FAULT_HEATING, POST_FAULT_DROP}
# In a design of more consumers than this, the rows that need no attention are folded away.
MANY_CONSUMERS = 300
_FIRST_FUSES = 20


def zone_lines(design: Design, zone: int, heading: str) -> Markup:
    """A zone's charts and tables. `heading` is a title's tag."""
    parts = _parts(design, zone) if design.network.zone_spans[zone] else ()
    return join(each for title, content in parts for each in (tag(heading, title), content))


def symbols_note(design: Design) -> Markup:
    """What the symbols over the tables of lines stand for."""
    text = tr(
        "P: load. Ib: load current. n: cables in the fullest trench. k: all derating factors "
        "together. Iz: derated ampacity of all the line's cables. ΔU: voltage drop. In: rating "
        "of the gG fuse, with the number of sets where there are several; each is held against "
        "its share of Iz. Ik: least single-phase fault current through one fuse. I5: current "
        "that melts it in 5 s."
    )
    of_trees = tr(
        "L: length of one cable, with slack. A line's load is the design load of all that it "
        "feeds, and its drop counts from the "
        "busbar. A fuse in brackets stands at the start of an earlier line. A feeder's row has its "
        "largest drop and its least fault current."
    )
    return join([note(text), note(of_trees) if design.network.is_branching else ""])


def _parts(design: Design, zone: int) -> Iterator[tuple[str, Markup]]:
    network, lines, sizing = design.network, design.checked.lines, design.checked.rules.sizing
    spans, rows = network.zone_spans[zone], span_rows(design)
    shown = {span: _shown_span(rows[span], network.spans[span]) for span in spans}
    services = {span for span in spans if network.kind_of(span) is SpanKind.SERVICE}
    if network.branches(zone):
        feeders = feeders_sheet(design, [zone]).only((*_FEEDERS, "status"))
        yield tr("Feeders"), _table(_with_symbols(feeders.columns), map(_shown, feeders.rows))
        yield tr("Voltage drop along the feeders"), drop_profile(design, zone)
        trunks = [span for span in spans if span not in services]
        yield tr("Trunks and radial lines"), _spans(design, shown, trunks, _TRUNKS, "trunks")
        if ends := [span for span in spans if span in services]:
            yield tr("Services"), _spans(design, shown, ends, _SERVICES, "services")
    else:
        marked = [(network.spans[span].mark, lines[span]) for span in spans]
        yield tr("Voltage drop of each line"), drop_chart(marked, sizing.max_drop_pct)
        yield tr("Cable schedule"), _table(pick_columns(_LAYING), shown.values())
        checked = _with_symbols(pick_columns(_LOADING + _PROTECTION))
        yield tr("Checks of the lines"), _table(checked, shown.values())
    # A plain service carries the same in any state, so it is listed only if it then fails.
    if backed_up := [
        shown[span]
        for span in spans
        if lines[span].post_fault
        and (
            span not in services
            or lines[span].demand.category < 3
            or _AFTER_A_FAULT.intersection(lines[span].failures)
        )
    ]:
        limit = short_number(post_fault_limit(sizing))
        title = tr("With one of two feeders out (limit of drop {limit} %)", limit=limit)
        if network.ties:
            title = tr(
                "With a feeder out, or a loop fed from one end (limit of drop {limit} %)",
                limit=limit,
            )
        yield title, _table(pick_columns(_POST_FAULT), backed_up)


def _table(columns: list[Column], rows: Iterable[Record]) -> Markup:
    return table(Sheet("", columns, list(rows)), failing_cells)


def _spans(
    design: Design, shown: Mapping[int, Record], spans: list[int], keys: Sequence[str], kind: str
) -> Markup:
    """One row for each, since a branching zone has hundreds."""
    lines = design.checked.lines
    rows: list[Record] = [
        {**shown[span], "cable": cables_label(str(shown[span]["cable"]), lines[span].parallel)}
        for span in spans
    ]
    unfolded = len(rows)
    if len(design.network.consumers) > MANY_CONSUMERS:
        rows.sort(key=lambda row: not row["failures"])
        unfolded = sum(bool(row["failures"]) for row in rows)
    sheet = Sheet("", _with_symbols(pick_columns(keys)), rows)
    return tag("div", long_table(sheet, unfolded, failing_cells), class_=f"spans {kind}")


def _shown_span(row: Record, span: Span) -> Record:
    to = f"{row['to']}: {row['kind']}" if span.is_open else row["to"]
    return {**_shown(row), "to": to, "cable": with_state(str(row["cable"]), span.state, span.was)}


def _shown(row: Record) -> Record:
    """Which checks fail shows in the figures, and is spelt out on the first page."""
    return {
        **row,
        "load": _about(row["load"]) if row["is_estimated"] else row["load"],
        "fuse": _fuses(row),
        "status": tr("FAILS") if row["failures"] else row["status"],
    }


def _about(kilowatts: Value) -> str:
    return f"≈\u00a0{format_number(float(kilowatts or 0), 1)}"


def _with_symbols(columns: Iterable[Column]) -> list[Column]:
    symbols = {key: each.symbol for key, each in span_columns().items() if each.symbol}
    return [each._replace(heading=symbols.get(each.key, each.heading)) for each in columns]


def _fuses(row: Record) -> str | float | None:
    rating, sets = row["fuse"], row["fuse_sets"]
    if rating is None or isinstance(rating, str) or sets == 1:
        return rating
    return f"{sets}×{rating:g}" if sets else f"({rating:g})"


def unknown_fuses(design: Design) -> Markup:
    """Each place whose fuses are not known, with the largest that would do there."""
    if all(line.is_fuse_known for line in design.checked.lines):
        return Markup()
    sheet = protection_sheet(design)
    rows = [row for row in sheet.rows if row["largest"] is not None]
    # Where none would do, the cell says so in words. Those come first, and then the main fuses.
    rows.sort(key=lambda row: (not isinstance(row["largest"], str), -int(row["guarded"] or 0)))
    listed = replace(sheet, rows=rows).only(("mark", "from", "guarded", "current", "largest"))
    return join([long_table(listed, _FIRST_FUSES), *map(note, sheet.notes[:2])])


def load_calculation(design: Design) -> Markup:
    """The load calculation, cut down to fit an upright page."""
    network = design.network
    zones = [load_rows(design, zone) for zone in range(len(network.substations))]
    is_folded = len(network.consumers) > MANY_CONSUMERS
    tables = [_load_table(rows, is_folded) for rows in zones]
    if network.unfed:
        tables += [tag("h3", tr("Not connected")), _load_table(unfed_rows(design), is_folded)]
    return join([*tables, *map(note, load_notes())])


def _load_table(rows: Iterable[Record], is_folded: bool) -> Markup:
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
    shown = [_shown_load(row) for row in rows]
    return long_table(Sheet("", columns, shown), 1 if is_folded else len(shown))


def _shown_load(row: Record) -> Record:
    shown = {**row, "normal": _current(row, "normal"), "post_fault": _current(row, "post_fault")}
    if (supplies := row.get("supplies", 1)) != 1:
        shown["normal"] = f"{supplies}\u00a0×\u00a0{shown['normal']}"
    if row["estimated"]:
        shown["kw"] = _about(row["kw"])
    if row.get("is_feeder"):
        shown["subject"] = tag("strong", tr("Feeder {mark}", mark=row["subject"]))
    return shown


def _current(row: Record, service: str) -> str:
    amperes, loading = row.get(f"{service}_a"), row.get(f"{service}_loading")
    text = "" if amperes is None else format_number(float(amperes))
    return text if loading is None else f"{text} ({format_number(float(loading))}\u00a0%)"
