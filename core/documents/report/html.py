"""The report: one printable HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator

from ...finish.design import Design
from ...i18n import language, tr
from ...progress import Progress
from ...resources import RESOURCES
from ..naming import coordinates_note
from ..tables.bill import bill_sheet
from ..tables.columns import span_rows
from ..tables.crossings import crossings_sheet
from . import choices, limits, summary
from .lines import load_calculation, symbols_note, zone_lines
from .maps import Maps
from .markup import Markup, facts, long_table, note, table, tag
from .verdict import verdict_box
from .zones import zone_table

_CROSSINGS = ("number", "crossed", "lines", "angle", "depth", "pipes", "pipe", "clause", "status")
_FIRST_ROWS = 40


def render_report(design: Design, progress: Progress | None = None) -> str:
    body = [summary.title_block(design, datetime.date.today()), verdict_box(design)]
    return render_page(design.title, [*body, *_sections(design, progress or Progress())])


def render_page(title: str, body: Iterable[Markup]) -> str:
    style = (RESOURCES / "report" / "report.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    page = tag("html", head, tag("body", Markup("\n".join(body))), lang=language())
    return f"<!DOCTYPE html>\n{page}\n"


def _sections(design: Design, progress: Progress) -> Iterator[Markup]:
    maps, zones = Maps(design), range(len(design.network.substations))
    rows = span_rows(design)
    yield _section(tr("Totals"), summary.totals(design))
    if design.search:
        yield _section(tr("Savings"), choices.savings(design, design.search), kind="whole")
        fixed = choices.fixed_sites(design, design.search)
        yield _section(tr("What the fixed sites cost"), fixed, kind="whole")
    yield _section(tr("Substations"), zone_table(design, zones), note(coordinates_note(design)))
    if len(zones) == 1:
        yield _section(tr("Plan"), maps.of_zone(0), _field_note(design))
    elif zones:
        yield _section(tr("Plan"), maps.overview(), note(tr("Each zone's lines have one colour.")))
    yield _section(tr("What the fuse rule costs"), choices.fuse_rule(design, progress))
    if len(zones) == 1:
        yield tag("section", zone_lines(design, 0, rows, "h2"), symbols_note(design))
    yield _crossings(design)
    yield _section(
        tr("Bill of quantities"),
        table(bill_sheet(design)),
        note(tr("Amounts come from the quantities before rounding.")),
    )
    if len(zones) > 1:
        yield _section(
            tr("How to read the zones' pages"), _field_note(design), symbols_note(design)
        )
        for zone in progress.each(zones):
            name = design.network.substations[zone].name
            yield tag(
                "section",
                tag("h2", tr("Zone {number}: {name}", number=zone + 1, name=name)),
                zone_table(design, zones[zone : zone + 1]),
                maps.of_zone(zone),
                zone_lines(design, zone, rows, "h3"),
                class_="zone",
                id=f"zone{zone + 1}",
            )
    yield _section(tr("Load calculation"), load_calculation(design), kind="loads")
    yield _section(tr("Inputs and settings"), facts(design.settings), kind="settings")
    yield _section(tr("Assumptions"), limits.assumptions(design), kind="assumptions")
    yield _section(tr("What is not checked"), limits.unchecked(design), kind="whole")


def _section(title: str, *content: Markup, kind: str = "") -> Markup:
    return tag("section", tag("h2", title), *content, class_=kind) if any(content) else Markup()


def _crossings(design: Design) -> Markup:
    if not design.crossings:
        return Markup()
    sheet = crossings_sheet(design).only(_CROSSINGS)
    listed = long_table(sheet, _FIRST_ROWS, lambda row: ["status"] if row.get("failures") else [])
    return _section(sheet.title, listed, *map(note, sheet.notes))


def _field_note(design: Design) -> Markup:
    if not design.search:
        return Markup()
    return note(
        tr(
            "The cumulative field estimates the cost of lines from a point to all the zone's "
            "consumers: the lower it is, the better the point suits a substation."
        )
    )
