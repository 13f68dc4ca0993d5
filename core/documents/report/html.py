"""The report: one printable HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator

from ...cables.assumptions import (
    Assumption,
    Standing,
    line_assumptions,
    list_assumptions,
    list_unchecked,
    phase_assumptions,
)
from ...finish.design import Design
from ...finish.trench_types import trench_types_note
from ...finish.worked_part import worked_part
from ...i18n import language, tr
from ...network.model import Laying
from ...prices import Item
from ...progress import Progress
from ...resources import RESOURCES
from ...surface.features import Kind
from ...tables.writing import Column, Record, Sheet
from ..drawing.page import Titles
from ..naming import coordinates_note, part_note, with_crossing_names
from ..tables.bill import bill_sheet
from ..tables.route import crossings_sheet
from . import choices, summary
from .extension import changes, connection_options
from .lines import load_calculation, symbols_note, unknown_fuses, zone_lines
from .maps import Maps
from .markup import Markup, bullets, facts, join, long_table, note, table, tag
from .ranking import is_large_check, rankings
from .summary import verdict_box, zone_table

_CROSSINGS = ("number", "crossed", "lines", "angle", "depth", "pipes", "pipe", "clause", "status")
_FIRST_ROWS = 40


def render_report(
    design: Design, progress: Progress | None = None, titles: Titles | None = None
) -> str:
    """A design's report, as the text of an HTML file."""
    shown = worked_part(design) if design.extension else design
    maps = Maps(shown)
    overview = rankings(design, maps) if is_large_check(design) else Markup()
    body = [
        summary.title_block(design, titles or Titles(), datetime.date.today()),
        verdict_box(design, overview),
    ]
    return render_page(design.title, [*body, *_sections(shown, maps, progress or Progress())])


def render_page(title: str, body: Iterable[Markup]) -> str:
    """A whole HTML file in the report's style."""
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


def _sections(design: Design, maps: Maps, progress: Progress) -> Iterator[Markup]:
    """`design` may be only the part that an extension touches."""
    whole, zones = design.whole or design, range(len(design.network.substations))
    yield _section(tr("Totals"), summary.totals(whole))
    if whole.extension:
        yield _section(tr("Ways to connect"), connection_options(whole, whole.extension))
        yield _section(tr("What changed, line by line"), changes(whole, whole.extension))
    if design.search:
        yield _section(tr("Savings"), choices.savings(design, design.search), kind="whole")
        fixed = choices.fixed_sites(design, design.search)
        yield _section(tr("What the fixed sites cost"), fixed, kind="whole")
    remarks = f"{coordinates_note(design)} {part_note(design)}".strip()
    yield _section(tr("Substations"), zone_table(design, zones), note(remarks))
    if len(zones) == 1:
        yield _section(tr("Plan"), maps.of_zone(0), _field_note(design))
    elif zones and not is_large_check(design):
        yield _section(tr("Plan"), maps.overview(), note(tr("Each zone's lines have one colour.")))
    yield _section(tr("Fuses that are not known"), unknown_fuses(design))
    yield _section(tr("What the fuse rule costs"), choices.fuse_rule(whole, progress))
    if len(zones) == 1:
        yield tag("section", zone_lines(design, 0, "h2"), symbols_note(design))
    yield _crossings(design)
    yield _section(
        tr("Cost estimate"),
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
                zone_lines(design, zone, "h3"),
                class_="zone",
                id=f"zone{zone + 1}",
            )
    yield _section(tr("Load calculation"), load_calculation(design), kind="loads")
    yield _section(tr("Inputs and settings"), facts(design.settings), kind="settings")
    yield _section(tr("Assumptions"), _assumptions(whole), kind="assumptions")
    yield _section(tr("What is not checked"), _unchecked(whole), kind="whole")


def _section(title: str, *content: Markup, kind: str = "") -> Markup:
    return tag("section", tag("h2", title), *content, class_=kind) if any(content) else Markup()


def _crossings(design: Design) -> Markup:
    if not design.crossings:
        return Markup()
    sheet = with_crossing_names(crossings_sheet(design)).only(_CROSSINGS)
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


def _assumptions(design: Design) -> Markup:
    """The table of what the calculation assumes."""
    transformers = [line.demand.transformer for line in design.checked.lines]
    rules = design.checked.rules
    listed = list_assumptions(rules.sizing, rules.catalogue, rules.transformers, transformers)
    has_overhead = any(span.laying is Laying.OVERHEAD for span in design.network.spans)
    listed += line_assumptions((line.cable for line in design.checked.lines), has_overhead)
    listed += phase_assumptions([each.load for each in design.network.consumers], rules.sizing)
    listed += _of_the_work(design) if design.trenches else ()
    columns = [
        Column("subject", tr("Subject")),
        Column("value", tr("Taken as")),
        Column("source", tr("Clause or source")),
        Column("standing", tr("Standing")),
    ]
    rows: list[Record] = [{**each._asdict(), "standing": each.standing.label} for each in listed]
    caveat = note(tr("Check the clauses against the editions of the norms that are in force."))
    return join([table(Sheet("", columns, rows)), caveat])


def _of_the_work(design: Design) -> Iterator[Assumption]:
    """What the sheets and the working tables take from practice. They state it without a doubt."""
    items, practice = {each.item for each in design.quantities}, tr("Usual practice")
    yield Assumption(tr("Types of trench"), trench_types_note(), "А5-92", Standing.UNCONFIRMED)
    taken = {
        Item.TAPE: tr("The brick that replaces tape near crossings and joints is not priced"),
        Item.STRAIGHT_JOINT: tr("Drums hold 450 m up to 16 mm², 300 m up to 70, else 200 m"),
        Item.PIPE: tr("Pipes are of 110 mm for cables of up to 240 mm², else of 160 mm"),
        Item.CABINET: tr("A cabinet has one earth electrode, which is neither sized nor priced"),
        Item.TERMINATION: tr("Joints and terminations are heat-shrink"),
    }
    for text in (text for item, text in taken.items() if item in items):
        yield Assumption(tr("Specification"), text, practice, Standing.UNCONFIRMED)
    yield Assumption(
        tr("Forms of the sheets"),
        tr("The dimensions of the title block, the journal and the specification"),
        "ГОСТ Р 21.101, ГОСТ 21.613, ГОСТ 21.110",
        Standing.SECONDARY,
    )


def _unchecked(design: Design) -> Markup:
    """The list of what it leaves to the designer."""
    electrical = list_unchecked(
        design.checked.rules.sizing, any(line.post_fault for line in design.checked.lines)
    )
    return bullets([*electrical, *_on_the_ground(design)])


def _on_the_ground(design: Design) -> Iterator[str]:
    known = {feature.kind for feature in design.surroundings}
    if known.isdisjoint((Kind.ROAD, Kind.RAIL, Kind.TRAM)):
        yield tr("Crossings of roads and tracks, and their pipes: the inputs show none.")
    if known.isdisjoint((Kind.PIPE, Kind.HEAT, Kind.CABLE)):
        yield tr(
            "Crossings of buried services, and clearances from them: the inputs show none. "
            "Check the routes against a survey."
        )
    yield tr(
        "Clearances from buildings, trees and all else, beyond what the inputs show and the cost "
        "surface forbids. Routes are only as exact as its cells and the data behind it."
    )
    yield tr(
        "The levels of the ground and of what is crossed, and rights to the land beyond the plots "
        "and the public land that were given."
    )
    if any(each.is_existing and not each.measured_kw for each in design.network.substations):
        yield tr("Any load on the existing substations other than that of these consumers.")
    yield tr("The medium-voltage supply, earthing, and the wiring beyond each switchboard.")
