"""The whole set of sheets, in order and numbered: the main set, and the attached documents."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...finish.design import Design
from ...finish.verdict import Grade
from ...finish.worked_part import worked_part
from ...i18n import tr
from ...progress import Progress
from ...tables.writing import Sheet
from ..naming import with_crossing_names
from ..setting_out import setting_out
from ..tables.collection import working_tables
from ..tables.loads import load_sheet, without_doubts
from .circuit import circuits_of, spans_leaving
from .design_plan import flagged, paper_axes, plan_of, work_plan
from .details import detail_pages
from .diagram import diagram_pages
from .flow import PageFlow
from .general import general_pages
from .ink import Ink
from .page import A1, A3, A4, BLOCK_WIDTH, PAPERS, DrawingSet, Page, Paper, Titles, frame_page
from .plan_sheets import plan_sheets, plan_title, tile_plan


@dataclass(frozen=True)
class SheetOptions:
    """What the user chooses of the sheets."""

    scale: int = 500
    largest_paper: Paper = A1
    titles: Titles = field(default_factory=Titles)
    notes: Sequence[str] = ()  # that follow the general notes
    background: Ink = field(default_factory=Ink)  # in the plane


def draw_set(design: Design, options: SheetOptions, progress: Progress) -> DrawingSet:
    """All the sheets of a design. Of an old network they show only what the work needs."""
    design = worked_part(design)
    papers, titles = PAPERS[: PAPERS.index(options.largest_paper) + 1], options.titles
    points, circuits = setting_out(design), circuits_of(design)
    axes = paper_axes(design.placement, options.scale)
    plan = flagged(plan_of(design, points).on_paper(axes), design, axes)
    tiles = tile_plan(work.on_paper(axes) if (work := work_plan(design)) else plan, papers)

    leaving, later, tables = spans_leaving(circuits), [], working_tables(design, points)
    for circuit in progress.part(0.05, 0.15).each(circuits):
        later += diagram_pages(circuit, leaving, papers)
    later += detail_pages(design, papers)
    crossings = with_crossing_names(tables.crossings)
    own = tables.journal, crossings, tables.coordinates, tables.protection
    for sheet in progress.part(0.15, 0.3).each(own):
        later += _table_pages(sheet, progress.quiet())
    documents = {
        tr("SP"): tables.specification,
        tr("BW"): tables.works,
        tr("LC"): without_doubts(load_sheet(design)),
    }
    attached = {
        code: _table_pages(sheet, progress.quiet(), is_attached=True)
        for code, sheet in progress.part(0.3, 0.4).each(documents.items())
        if sheet.rows
    }
    general = general_pages(
        design,
        titles,
        options.notes,
        [plan_title(options.scale)] * len(tiles) + [page.title for page in later],
        {titles.document(code): pages[0].title for code, pages in attached.items()},
        (*own, *documents.values()),
    )
    numbered = dict(enumerate(tiles, len(general) + 1))
    sheets = plan_sheets(
        design, plan, options.background, numbered, options.scale, progress.part(0.4, 1)
    )
    parts = {"": [*general, *sheets.pages, *later], **attached}
    is_draft = design.verdict.grade is not Grade.PASSES
    for code, pages in parts.items():
        for number, (page, title) in enumerate(zip(pages, _titles_of(pages, code)), 1):
            frame_page(page, titles, title, (number, len(pages)), code, is_draft=is_draft)
    whole = [page for pages in parts.values() for page in pages]
    return DrawingSet(design.title, whole, options.scale, *sheets[1:])


def _table_pages(sheet: Sheet, progress: Progress, *, is_attached: bool = False) -> list[Page]:
    """A narrow table takes a sheet of A4 where that holds it."""
    if not sheet.rows:
        return []
    columns = [column for column in sheet.columns if column.width_mm]
    width = sum(column.width_mm for column in columns)
    for paper in (A4, A3) if width <= BLOCK_WIDTH else (A3,):
        flow = PageFlow(sheet.title, width, paper, is_attached=is_attached)
        flow.table(sheet.only({column.key for column in columns}), progress)
        if len(flow.pages) == 1:
            break
    return flow.pages


def _titles_of(pages: Sequence[Page], code: str) -> list[str]:
    """Sheets of the main set that share a title say which part of it they hold."""
    titles = []
    for title, found in itertools.groupby(page.title for page in pages):
        if (count := len(list(found))) == 1 or code:
            titles += [title] * count
        else:
            titles.append(tr("{name}, beginning", name=title))
            titles += [tr("{name}, continued", name=title)] * (count - 2)
            titles.append(tr("{name}, end", name=title))
    return titles
