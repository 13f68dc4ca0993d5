"""The whole set of sheets, in order and numbered, and the general data on its first sheet."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...cables.checks import check_label
from ...cables.lines import OK
from ...crossings.norms import CROSSED
from ...finish.design import Design
from ...finish.trench_types import (
    CABLE_DEPTH_M,
    DEPTH_M,
    TrenchType,
    trench_type,
    trench_types_note,
)
from ...i18n import format_number, short_number, tr
from ...progress import Progress
from ...tables.writing import Column, Record, Sheet
from ..naming import coordinates_note
from ..setting_out import setting_out
from ..tables.collection import working_tables
from .circuit import circuits_of, spans_leaving
from .design_plan import paper_axes, plan_of
from .diagram import diagram_pages
from .flow import PageFlow
from .page import A1, A3, A4, BLOCK_WIDTH, PAPERS, DrawingSet, Page, Paper, Titles, frame_page
from .plan_sheets import plan_sheets, plan_title, tile_plan


@dataclass(frozen=True)
class SheetOptions:
    """What the user chooses of the sheets."""

    scale: int = 500
    largest_paper: Paper = A1
    titles: Titles = field(default_factory=Titles)


def draw_set(design: Design, options: SheetOptions, progress: Progress) -> DrawingSet:
    """All the sheets of a design."""
    papers, titles = PAPERS[: PAPERS.index(options.largest_paper) + 1], options.titles
    points, circuits = setting_out(design), circuits_of(design)
    plan = plan_of(design, points).on_paper(paper_axes(design.placement, options.scale))
    tiles = tile_plan(plan, papers)

    leaving, later, tables = spans_leaving(circuits), [], working_tables(design, points)
    for circuit in progress.part(0.05, 0.15).each(circuits):
        later += diagram_pages(circuit, leaving, papers)
    for sheet in progress.part(0.15, 0.4).each(tables):
        if sheet.rows and sheet is not tables.specification:
            later += _table_pages(sheet, progress.quiet())
    attached = _table_pages(tables.specification, progress.quiet())

    # The list of sheets counts its own, and its length does not depend on their numbers.
    listed = [plan_title(options.scale)] * len(tiles) + [page.title for page in later]
    specification = titles.document(tr("SP"))
    first = len(_general_pages(design, listed, 2, specification)) + 1
    sheets = plan_sheets(
        design, plan, dict(enumerate(tiles, first)), options.scale, progress.part(0.4, 1)
    )
    main = [*_general_pages(design, listed, first, specification), *sheets.pages, *later]
    for pages, code in ((main, ""), (attached, tr("SP"))):
        for number, page in enumerate(pages, 1):
            frame_page(page, titles, number, len(pages), code)
    return DrawingSet(
        design.title, main + attached, sheets.ink, sheets.georeference, sheets.left_out
    )


def _table_pages(sheet: Sheet, progress: Progress) -> list[Page]:
    """A narrow table takes a sheet of A4 where that holds it."""
    width = sum(column.width_mm for column in sheet.columns)
    for paper in (A4, A3) if width <= BLOCK_WIDTH else (A3,):
        flow = PageFlow(sheet.title, width, paper)
        flow.table(sheet, progress)
        if len(flow.pages) == 1:
            break
    return flow.pages


_MOST_LISTED = 30


def _general_pages(
    design: Design, titles: Sequence[str], first: int, specification: str
) -> list[Page]:
    """The sheets of general data: lists, main figures and notes. `titles` are those of the sheets
    from number `first` on, and `specification` is that document's designation.
    """
    flow = PageFlow(tr("General data"), BLOCK_WIDTH)
    contents = _contents([tr("General data")] * (first - 1) + list(titles))
    for sheet in (contents, _documents(specification), _figures(design), _trench_types(design)):
        if sheet.rows:
            flow.heading(sheet.title, len(sheet.rows))
            flow.table(sheet, Progress())
    flow.heading(tr("Verdict"))
    flow.paragraphs([design.verdict.text])
    for heading, notes in (
        (tr("To be resolved before building"), list(_reservations(design))),
        (tr("General notes"), list(_notes(design))),
        (tr("Notes on the input data"), design.notes[:_MOST_LISTED]),
    ):
        if notes:
            flow.heading(heading)
            flow.paragraphs([f"{number}. {note}" for number, note in enumerate(notes, 1)])
    return flow.pages


def _sheet(
    title: str, columns: Sequence[tuple[str, float]], rows: Sequence[Sequence[str]]
) -> Sheet:
    made = [Column(heading, heading, width_mm=width) for heading, width in columns]
    records: list[Record] = [{c.key: text for c, text in zip(made, row)} for row in rows]
    return Sheet(title, made, records)


def _contents(titles: Sequence[str]) -> Sheet:
    rows = []
    for title, found in itertools.groupby(enumerate(titles, 1), lambda pair: pair[1]):
        first, *others = (number for number, _ in found)
        rows.append((f"{first}–{others[-1]}" if others else str(first), title))
    columns = (tr("Sheet"), 20), (tr("Title"), 135), (tr("Note"), 30)
    return _sheet(tr("List of the working drawings"), columns, rows)


def _documents(specification: str) -> Sheet:
    columns = (tr("Designation"), 60), (tr("Title"), 95), (tr("Note"), 30)
    rows = [
        ("ПУЭ", tr("Rules for electrical installations"), tr("referenced")),
        (specification, tr("Specification of equipment, products and materials"), tr("attached")),
    ]
    return _sheet(tr("Referenced and attached documents"), columns, rows)


def _figures(design: Design) -> Sheet:
    totals, (pieces, kilowatts, metres) = design.totals, (tr("pcs"), tr("kW"), tr("m"))
    peak = (
        tr("Sum of the substations' design loads") if totals.substations > 1 else tr("Design load")
    )
    figures = [
        (tr("Voltage"), tr("V"), design.checked.rules.sizing.voltage, 0),
        (tr("Consumers connected"), pieces, totals.fed, 0),
        (tr("Sum of their loads"), kilowatts, totals.load_kw, 1),
        (peak, kilowatts, totals.peak_kw, 1),
        (tr("Substations"), pieces, totals.substations, 0),
        (tr("Rating of their transformers"), tr("kVA"), totals.installed_kva, 0),
        (tr("Length of cable"), metres, totals.cable_m, 1),
        (tr("Length of trenches"), metres, totals.trench_m, 1),
        (tr("Greatest voltage drop"), "%", totals.lines.greatest_drop_pct, 2),
    ]
    rows = [
        (name, unit, tr("not known") if value is None else format_number(value, digits))
        for name, unit, value, digits in figures
    ]
    columns = (tr("Title"), 135), (tr("Unit"), 20), (tr("Value"), 30)
    return _sheet(tr("Main figures"), columns, rows)


def _trench_types(design: Design) -> Sheet:
    kinds = sorted({trench_type(trench) for trench in design.trenches})
    rows = []
    for name, found in itertools.groupby(kinds, lambda each: each.name):
        same: list[TrenchType] = list(found)
        cover = tr("brick") if same[0].bricks_per_metre else tr("warning tape")
        counts = ", ".join(str(each.cables) for each in same)
        rows.append((name, counts, str(same[0].width_mm), f"{1000 * DEPTH_M:.0f}", cover))
    columns = (
        (tr("Trench"), 45),
        (tr("Cables"), 35),
        (tr("Width, mm"), 35),
        (tr("Depth, mm"), 35),
        (tr("Cover"), 35),
    )
    return _sheet(tr("Types of trench"), columns, rows)


def _notes(design: Design) -> Iterator[str]:
    sizing = design.checked.rules.sizing
    yield tr(
        "Cables are checked for heating and for a voltage drop of at most {drop} %, and their "
        "fuses are chosen with them. See the table of protection.",
        drop=short_number(sizing.max_drop_pct),
    )
    yield tr(
        "Lay the cables {depth} m deep, and 1 m deep under streets (ПУЭ 2.3.84), with fine soil "
        "or sand under and over them (ПУЭ 2.3.83).",
        depth=short_number(CABLE_DEPTH_M),
    )
    yield trench_types_note()
    if any(trench.has_partition for trench in design.trenches):
        yield tr("Where two feeders of one consumer share a trench, lay a partition between them.")
    if any(each.status != OK for each in design.crossings):
        yield tr("Flagged crossings are labelled in red on the plan.")
    if not design.crossings and _knows_crossings(design):
        yield tr("The routes cross no road, track or service of the input layers.")
    yield tr(
        "The plan shows only what the input layers hold. Have the owners of buried services mark "
        "them on the ground before digging."
    )
    yield coordinates_note(design) + " " + tr("Lengths are in metres. North is that of the grid.")
    yield tr(
        "The frame and the title block follow ГОСТ Р 21.101, with their dimensions from "
        "secondary sources."
    )


def _reservations(design: Design) -> Iterator[str]:
    """All that a signature would otherwise vouch for."""
    network, checked = design.network, design.checked
    if not _knows_crossings(design):
        yield tr(
            "The inputs show no roads, tracks or services, so crossings are not listed and their "
            "pipes are not counted."
        )
    failing = [
        tr(
            "Line {mark} FAILS: {checks}.",
            mark=mark,
            checks=", ".join(map(check_label, e.failures)),
        )
        for mark, e in zip(design.network.span_marks, checked.lines)
        if e.status != OK
    ]
    unfed = [
        f"{each.name}: " + tr("NOT CONNECTED: {reason}", reason=each.reason)
        for each in (network.consumers[index] for index in network.unfed)
    ]
    for found in (checked.overloads, failing, unfed, _problems(design)):
        yield from found[:_MOST_LISTED]
        if len(found) > _MOST_LISTED:
            yield tr(
                "And {count} more of this kind: see the layers.", count=len(found) - _MOST_LISTED
            )


def _knows_crossings(design: Design) -> bool:
    return any(each.kind in CROSSED for each in design.surroundings)


def _problems(design: Design) -> list[str]:
    digits = 6 if design.placement.is_in_degrees else 1
    places = (design.placement.coordinates(each.point).tolist() for each in design.problems)
    return [
        tr(
            "{detail} (north {north}, east {east})",
            detail=each.detail,
            north=format_number(north, digits),
            east=format_number(east, digits),
        )
        for each, (east, north) in zip(design.problems, places)
    ]
