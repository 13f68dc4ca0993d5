"""The sheets of general data (ГОСТ Р 21.101, 4.3): lists, main figures and general notes.

They speak for the designer who signs them. Parameters, advice and doubts are for the report.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...cables.checks import building_conditions
from ...crossings.norms import CROSSED
from ...finish.design import Design
from ...finish.trench_types import CABLE_DEPTH_M
from ...finish.verdict import Grade
from ...i18n import format_number, short_number, tr
from ...prices import Item
from ...progress import Progress
from ...tables.writing import SUBHEADING, Column, Record, Sheet
from ..naming import coordinates_note, part_note
from ..tables.open_points import open_points_sheet
from .flow import PageFlow
from .page import BLOCK_WIDTH, Page, Titles

# The designation of a norm, and any title that a note gives it in quotation marks.
_NORM = re.compile(
    r"(ПУЭ|\b(?:ГОСТ(?: Р)?(?: IEC| МЭК)?|СП|СНиП|РД|IEC) \d+(?:[.-]\d+)*)(?: [«“\"]([^»”\"\n]+))?"
)


def general_pages(
    design: Design,
    titles: Titles,
    own_notes: Sequence[str],
    sheets: Sequence[str],
    attached: Mapping[str, str],
    tables: Iterable[Sheet],
) -> list[Page]:
    """The first sheets of a set.

    `sheets` are the titles of those that follow, and `attached` the attached documents' titles by
    their designations. `tables` are searched for the norms that they cite.
    """
    notes = [*_notes(design), *own_notes]
    cited = [*(text for each in tables for text in _texts(each)), *notes]
    others = [_documents(cited, attached, _revised(titles)), _figures(design)]
    points = None if design.verdict.grade is Grade.PASSES else open_points_sheet(design)
    count = 1
    # The list of sheets counts its own, and its length does not depend on their numbers.
    while True:
        flow = PageFlow(tr("General data"), BLOCK_WIDTH)
        for sheet in (_contents([tr("General data")] * count + [*sheets], titles), *others):
            flow.heading(sheet.title, len(sheet.rows))
            flow.table(sheet, Progress())
        if points is not None:
            flow.heading(points.title, len(points.rows))
            flow.paragraphs([design.verdict.headline, design.verdict.findings])
            flow.table(points, Progress())
        flow.heading(tr("General notes"))
        flow.paragraphs([f"{number}. {note}" for number, note in enumerate(notes, 1)])
        if len(flow.pages) == count:
            return flow.pages
        count = len(flow.pages)


def _sheet(title: str, columns: Sequence[tuple[str, float]], rows: Sequence[Record]) -> Sheet:
    made = [Column(str(n), heading, width_mm=width) for n, (heading, width) in enumerate(columns)]
    return Sheet(title, made, list(rows))


def _row(*cells: str) -> Record:
    return {str(n): cell for n, cell in enumerate(cells)}


def _revised(titles: Titles) -> str:
    return tr("Rev. {number} (replaced)", number=titles.revision) if titles.revision else ""


def _contents(sheets: Sequence[str], titles: Titles) -> Sheet:
    rows = []
    for title, found in itertools.groupby(enumerate(sheets, 1), lambda pair: pair[1]):
        first, *others = (number for number, _ in found)
        rows.append(
            _row(f"{first}–{others[-1]}" if others else str(first), title, _revised(titles))
        )
    columns = (tr("Sheet"), 15), (tr("Title"), 140), (tr("Note"), 30)
    return _sheet(tr("List of the working drawings"), columns, rows)


def _texts(sheet: Sheet) -> Iterator[str]:
    yield from sheet.notes
    yield from (cell for row in sheet.rows for cell in row.values() if isinstance(cell, str))


def _documents(texts: Sequence[str], attached: Mapping[str, str], revised: str) -> Sheet:
    """Every norm that some texts cite, and the attached documents."""
    known = {
        "ПУЭ": ("ПУЭ", tr("Rules for electrical installations")),
        "ГОСТ 31996": ("ГОСТ 31996-2012", tr("Power cables with plastic insulation, to 3 kV")),
        "IEC 60502-1": ("IEC 60502-1", tr("Power cables with extruded insulation, 1 and 3 kV")),
        "СП 256.1325800": (
            "СП 256.1325800.2016",
            tr("Electrical installations of residential and public buildings"),
        ),
        "РД 34.20.185": ("РД 34.20.185-94", tr("Instruction for designing urban networks")),
    }
    rows: list[Record] = [{"1": tr("Referenced documents"), SUBHEADING: 1}]
    cited: dict[str, tuple[str, str]] = {}
    for name, title in _NORM.findall("\n".join(texts)):
        key = next((each for each in known if name.startswith(each)), name)
        cited[key] = known.get(key) or max(cited.get(key, ("", "")), (name, title))
    rows += (_row(*each) for each in cited.values())
    if attached:
        rows.append({"1": tr("Attached documents"), SUBHEADING: 1})
        rows += (_row(*each, revised) for each in attached.items())
    columns = (tr("Designation"), 60), (tr("Title"), 95), (tr("Note"), 30)
    return _sheet(tr("Referenced and attached documents"), columns, rows)


def _figures(design: Design) -> Sheet:
    totals, (pieces, kilowatts, metres) = design.totals, (tr("pcs"), tr("kW"), tr("m"))
    peak = (
        tr("Sum of the substations' design loads") if totals.substations > 1 else tr("Design load")
    )
    figures = [
        (tr("Voltage"), tr("V"), design.checked.rules.sizing.voltage, 0),
        (tr("Consumers connected"), pieces, totals.fed, 0),
        (tr("Connected load"), kilowatts, totals.load_kw, 1),
        (peak, kilowatts, totals.peak_kw, 1),
        (tr("Substations"), pieces, totals.substations, 0),
        (tr("Installed rating of the transformers"), tr("kVA"), totals.installed_kva, 0),
        (tr("Length of cable"), metres, totals.cable_m, 1),
        (tr("Length of trenches"), metres, totals.trench_m, 1),
        (tr("Greatest voltage drop"), "%", totals.lines.greatest_drop_pct, 2),
    ]
    fed = [each for each in design.network.consumers if each.nodes]
    if 0 < len(new := [each for each in fed if each.state.is_built]) < len(fed):
        figures[3:3] = [
            (tr("New consumers"), pieces, len(new), 0),
            (tr("Load of the new consumers"), kilowatts, sum(each.load.load_kw for each in new), 1),
        ]
    rows = [
        _row(name, unit, tr("not known") if value is None else format_number(value, digits))
        for name, unit, value, digits in figures
    ]
    columns = (tr("Title"), 135), (tr("Unit"), 20), (tr("Value"), 30)
    return _sheet(tr("Main figures"), columns, rows)


def _notes(design: Design) -> Iterator[str]:
    sizing, items = design.checked.rules.sizing, {each.item for each in design.quantities}
    yield tr("The basis of the work is the design brief and the plan of the site.")
    fed = (each for each in design.network.consumers if each.nodes)
    if categories := sorted({each.load.category for each in fed}):
        names = ", ".join("I" * each for each in categories)
        yield tr("The consumers' category of supply is {names} (ПУЭ 1.2.18).", names=names)
    earthing = tr(
        "The neutral is solidly earthed, and the earthing system of the network is TN-C "
        "(ПУЭ 1.7.57)."
    )
    if Item.CABINET in items:
        earthing += " " + tr("Earth the PEN conductor again at each cabinet (ПУЭ 1.7.61).")
    yield earthing
    drop = short_number(sizing.max_drop_pct)
    yield tr(
        "The cables are checked for heating and for a voltage drop of at most {drop} %.", drop=drop
    ) + (
        " " + tr("Their fuses are checked for a single-phase fault (ПУЭ 1.7.79).")
        if sizing.check_fault
        else ""
    )
    if sizing.house_power_kw in {line.demand.load_kw for line in design.checked.lines} - {0}:
        power = short_number(sizing.house_power_kw)
        yield tr("The line to each house is checked at its permitted {power} kW.", power=power)
    yield from design.verdict.reservations
    built = [i for i, span in enumerate(design.network.spans) if span.state.is_built]
    lines, marks = design.checked.lines, design.network.span_marks
    yield from building_conditions([lines[i] for i in built], [marks[i] for i in built])
    if design.whole:
        yield part_note(design)
    yield coordinates_note(design) + " " + tr("Dimensions on the plan are in metres.")
    if design.trenches:
        yield from _laying_notes(design, items)


def _laying_notes(design: Design, items: set[Item]) -> Iterator[str]:
    yield tr(
        "Lay the cables {depth} m deep, and 1 m deep under streets (ПУЭ 2.3.84), with fine soil "
        "or sand under and over them (ПУЭ 2.3.83).",
        depth=short_number(CABLE_DEPTH_M),
    )
    if Item.TAPE in items:
        yield tr(
            "Within 2 m of a crossing or a joint, and 5 m of a substation, cover the cables with "
            "brick in the place of tape (ПУЭ 2.3.83)."
        )
    if Item.PARTITION in items:
        yield tr("Where two feeders of one consumer share a trench, lay a partition between them.")
    if not any(each.kind in CROSSED for each in (design.whole or design).surroundings):
        yield tr(
            "Crossings of roads, tracks and services are not shown, and their pipes are not "
            "counted. Establish them on site."
        )
    yield tr("Before digging, have the owners of buried services mark them on the ground.")
    hidden = {
        Item.DIGGING: tr("the trenches and their bedding"),
        Item.PIPE: tr("the pipes and the sealing of their ends"),
        Item.LAYING_IN_TRENCH: tr("the cables, their joints and their cover"),
        Item.CABINET: tr("the earth electrodes"),
    }
    works = "; ".join(name for item, name in hidden.items() if item in items)
    yield tr("Certify these hidden works before backfilling: {works}.", works=works)
