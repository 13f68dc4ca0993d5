"""One zone's lines in the report: a chart of their drops, and tables that fit an upright page."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ...cables import checks
from ...finish.design import Design
from ...i18n import format_number, short_number, tr
from ...network.model import SpanKind
from ...tables.writing import Record, Sheet
from ..naming import cables_label
from ..tables.feeders import feeder_columns, feeder_rows
from .chart import drop_chart
from .markup import Markup, join, long_table, note, table, tag
from .profile import drop_profile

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
# The figures that each check compares.
_FIGURES = {
    checks.PEN: ("cable",),
    checks.HEATING: ("current", "ampacity"),
    checks.DROP: ("drop",),
    checks.POST_FAULT_HEATING: ("post_fault_current", "post_fault_ampacity"),
    checks.POST_FAULT_DROP: ("post_fault_drop",),
    checks.FUSE: ("fuse",),
    checks.FAULT: ("fault", "melting"),
    checks.SELECTIVITY: ("fuse",),
    checks.BREAKING: ("fuse",),
    checks.BACKUP: ("parallel", "category"),
    checks.UNKNOWN_CABLE: ("cable",),
}
_FEEDERS = ("mark", "cable", "consumers", "all_cables", "load", "current", "fuse", "drop", "fault")
_SPANS = ("mark", "from", "to", "cable", "length", "load", "current", "ampacity", "drop", "fuse")
# In a design of more consumers than this, the rows that need no attention are folded away.
MANY_CONSUMERS = 300


def zone_lines(design: Design, zone: int, schedule: Sheet, heading: str) -> Markup:
    """`schedule` has the zone's rows. `heading` is the tag of each part's title."""
    parts = _parts(design, zone, schedule) if schedule.rows else ()
    return join(each for title, content in parts for each in (tag(heading, title), content))


def symbols_note(design: Design) -> Markup:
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
    return join([note(text), *[note(of_trees)] * design.network.is_branching])


def _parts(design: Design, zone: int, schedule: Sheet) -> Iterator[tuple[str, Markup]]:
    network, spans, sizing = (
        design.network,
        design.network.zone_spans[zone],
        design.checked.rules.sizing,
    )
    rows = [_shown(row, _is_estimated(design, span)) for row, span in zip(schedule.rows, spans)]
    schedule = replace(schedule, rows=rows)
    is_service = [network.kind_of(span) is SpanKind.SERVICE for span in spans]
    if design.network.branches(zone):
        services = [row for row, chosen in zip(rows, is_service) if chosen]
        trunks = [row for row, chosen in zip(rows, is_service) if not chosen]
        yield tr("Feeders"), _feeders(design, zone)
        yield tr("Voltage drop along the feeders"), drop_profile(design, zone)
        yield tr("Trunks and radial lines"), _spans(design, schedule, trunks, "trunks")
        if services:
            yield tr("Services"), _spans(design, schedule, services, "services")
    else:
        lines = [(str(row["mark"]), design.checked.lines[span]) for row, span in zip(rows, spans)]
        yield tr("Voltage drop of each line"), drop_chart(lines, sizing.max_drop_pct)
        yield schedule.title, table(schedule.only(_LAYING), _at_fault)
        checked = _with_symbols(schedule, _LOADING + _PROTECTION)
        yield tr("Checks of the lines"), table(checked, _at_fault)
    # A plain service carries the same in any state, so it is listed only if its drop then fails.
    if backed_up := [
        row
        for row, chosen in zip(rows, is_service)
        if row["post_fault_current"] is not None
        and (not chosen or row["category"] != "III" or "post_fault" in str(row["failures"]))
    ]:
        limit = short_number(checks.post_fault_limit(sizing))
        title = tr("With one of two feeders out (limit of drop {limit} %)", limit=limit)
        if network.ties:
            title = tr(
                "With a feeder out, or a loop fed from one end (limit of drop {limit} %)",
                limit=limit,
            )
        yield title, table(replace(schedule, rows=backed_up).only(_POST_FAULT), _at_fault)


def _feeders(design: Design, zone: int) -> Markup:
    heads = design.network.spans_from[zone]
    rows = [_shown(r, _is_estimated(design, s)) for r, s in zip(feeder_rows(design, zone), heads)]
    return table(_with_symbols(Sheet("", feeder_columns(), rows), (*_FEEDERS, "status")), _at_fault)


def _spans(design: Design, schedule: Sheet, rows: list[Record], kind: str) -> Markup:
    """One row for each, since a branching zone has hundreds."""
    rows = [
        {**row, "cable": cables_label(str(row["cable"]), int(row["parallel"] or 1))} for row in rows
    ]
    shown = len(rows)
    if len(design.network.consumers) > MANY_CONSUMERS:
        rows.sort(key=lambda row: not row["failures"])
        shown = sum(bool(row["failures"]) for row in rows)
    keys = (*_SPANS, "fault", "status", *["governed_by"] * (kind == "trunks"))
    sheet = _with_symbols(replace(schedule, rows=rows), keys)
    return tag("div", long_table(sheet, shown, _at_fault), class_=f"spans {kind}")


def _is_estimated(design: Design, span: int) -> bool:
    network = design.network
    fed: Sequence[int] = network.consumers_beyond[span] if not network.spans[span].is_open else ()
    return any(network.consumers[each].load.estimated for each in fed)


def _shown(row: Record, is_estimated: bool) -> Record:
    """Which checks fail shows in the figures, and is spelt out on the first page."""
    shown = {
        **row,
        "fuse": _fuses(row),
        "status": tr("FAILS") if row["failures"] else row["status"],
    }
    if is_estimated:
        shown["load"] = f"≈\u00a0{format_number(float(row['load'] or 0), 1)}"
    if row.get("kind") == tr("open tie"):
        shown["to"] = f"{row['to']}: {row['kind']}"
    return shown


def _with_symbols(sheet: Sheet, keys: Collection[str]) -> Sheet:
    headings = {
        "mark": tr("Line"),
        "cable": tr("Cable"),
        "length": tr("L, m"),
        "load": tr("P, kW"),
        "current": tr("Ib, A"),
        "in_trench": "n",
        "derating": "k",
        "ampacity": tr("Iz, A"),
        "drop": "ΔU,\u00a0%",
        "fuse": tr("In, A"),
        "fault": tr("Ik, A"),
        "melting": tr("I5, A"),
    }
    columns = [c._replace(heading=headings.get(c.key, c.heading)) for c in sheet.only(keys).columns]
    return replace(sheet, columns=columns)


def _fuses(row: Record) -> str | float | None:
    rating, sets = row["fuse"], row["fuse_sets"]
    if rating is None or sets == 1:
        return rating
    return f"{sets}×{rating:g}" if sets else f"({rating:g})"


def _at_fault(row: Record) -> list[str]:
    failures = str(row["failures"]).split()
    return [key for check in failures for key in ("mark", "status", *_FIGURES.get(check, ()))]
