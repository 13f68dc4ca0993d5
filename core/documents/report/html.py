"""The report: one printable HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

from ...cables.assumptions.listing import list_assumptions, list_unchecked
from ...i18n import language, tr
from ...progress import Progress
from ...resources import RESOURCES
from ...tables.sheet import Column, Record, Sheet
from ..naming import coordinates_note
from ..records import Design
from ..tables.bill import bill_sheet
from ..tables.schedule import schedule_columns, schedule_rows
from . import summary, zones
from .chart import drop_chart
from .maps import Maps
from .markup import Markup, bullets, facts, join, note, table, tag


def render_report(design: Design, progress: Progress | None = None) -> str:
    style = (RESOURCES / "report" / "report.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", design.title),
        tag("style", Markup(style)),
    )
    body = [summary.title_block(design, datetime.date.today()), summary.verdict(design)]
    body += _sections(design, progress or Progress())
    page = tag("html", head, tag("body", Markup("\n".join(body))), lang=language())
    return f"<!DOCTYPE html>\n{page}\n"


def _sections(design: Design, progress: Progress) -> Iterator[Markup]:
    maps, indices = Maps(design), range(len(design.network.substations))
    yield _section(tr("Totals"), summary.totals(design))
    if design.search:
        yield _section(tr("Savings"), summary.savings(design, design.search))
    substations = _section(
        tr("Substations"), zones.zone_table(design, indices), note(coordinates_note(design))
    )
    bill = _section(
        tr("Bill of quantities"),
        table(bill_sheet(design)),
        note(tr("Amounts come from the quantities before rounding.")),
    )
    columns = schedule_columns(design)
    schedules = [Sheet(tr("Cable schedule"), columns, rows) for rows in schedule_rows(design)]
    if len(indices) == 1:
        yield substations
        yield _section(tr("Plan"), maps.of_zone(0), _field_note(design))
        yield tag("section", _lines(design, 0, schedules[0], "h2"), zones.symbols_note())
        yield bill
    elif indices:
        yield _section(tr("Plan"), maps.overview(), note(tr("Each zone's lines have one colour.")))
        yield substations
        yield bill
        yield _section(
            tr("How to read the zones' pages"), _field_note(design), zones.symbols_note()
        )
        for index in progress.each(indices):
            yield _section(
                tr(
                    "Zone {number}: {name}",
                    number=index + 1,
                    name=design.network.substations[index].name,
                ),
                zones.zone_table(design, indices[index : index + 1]),
                maps.of_zone(index),
                _lines(design, index, schedules[index], "h3"),
                kind="zone",
            )
    yield _section(tr("Inputs and settings"), facts(design.settings), kind="settings")
    yield _assumptions(design)
    yield _unchecked(design)


def _section(title: str, *content: Markup, kind: str = "") -> Markup:
    return tag("section", tag("h2", title), *content, class_=kind)


def _field_note(design: Design) -> Markup:
    if not design.search:
        return Markup()
    return note(
        tr(
            "The cumulative field estimates the cost of lines from a point to all the zone's "
            "consumers: the lower it is, the better the point suits a substation."
        )
    )


def _lines(design: Design, zone: int, schedule: Sheet, heading: str) -> Markup:
    lines = [
        (str(row["mark"]), design.checked.lines[span])
        for row, span in zip(schedule.rows, design.zone_spans[zone])
    ]
    if not lines:
        return Markup()
    chart = drop_chart(lines, design.checked.rules.sizing.max_drop_pct)
    title = tag(heading, tr("Voltage drop of each line"))
    return join([title, chart, zones.line_tables(design, schedule, heading)])


def _assumptions(design: Design) -> Markup:
    transformers = [line.demand.transformer for line in design.checked.lines]
    rules = design.checked.rules
    listed = list_assumptions(rules.sizing, rules.catalogue, rules.transformers, transformers)
    columns = [
        Column("subject", tr("Subject")),
        Column("value", tr("Taken as")),
        Column("source", tr("Clause or source")),
        Column("standing", tr("Standing")),
    ]
    rows: list[Record] = [{**each._asdict(), "standing": each.standing.label} for each in listed]
    caveat = note(tr("Check the clauses against the editions of the norms that are in force."))
    return _section(tr("Assumptions"), table(Sheet("", columns, rows)), caveat, kind="assumptions")


def _unchecked(design: Design) -> Markup:
    electrical = list_unchecked(
        design.checked.rules.sizing, any(line.post_fault for line in design.checked.lines)
    )
    on_the_ground = [
        tr(
            "Clearances from buildings, trees and other utilities, beyond what the cost surface "
            "forbids. Routes are only as exact as its cells and the data behind it."
        ),
        tr(
            "Depth of laying, bending radii, joints, the angles of crossings and their ducts, "
            "and rights to the land."
        ),
        tr("The medium-voltage supply, earthing, and the wiring beyond each switchboard."),
    ]
    return _section(tr("What is not checked"), bullets(electrical + on_the_ground), kind="whole")
