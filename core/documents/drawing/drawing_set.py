"""The whole set of sheets, in order and numbered."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...finish.design import Design
from ...i18n import tr
from ...progress import Progress
from ...tables.writing import Sheet
from ..setting_out import setting_out
from ..tables.collection import working_tables
from .circuit import boards_of, links_leaving
from .design_plan import paper_axes, plan_of
from .diagram import diagram_pages
from .flow import Flow
from .general import general_pages
from .page import A1, A3, A4, BLOCK_WIDTH, PAPERS, DrawingSet, Page, Paper
from .plan_pages import plan_sheets, plan_title
from .tiles import tile_plan
from .title_block import Titles, frame_page


@dataclass(frozen=True)
class SheetOptions:
    scale: int = 500
    largest_paper: Paper = A1
    titles: Titles = field(default_factory=Titles)


def draw_set(design: Design, options: SheetOptions, progress: Progress) -> DrawingSet:
    papers, titles = PAPERS[: PAPERS.index(options.largest_paper) + 1], options.titles
    points, boards = setting_out(design), boards_of(design)
    plan = plan_of(design, points).on_paper(paper_axes(design.placement, options.scale))
    tiles = tile_plan(plan, papers)

    leaving, later, tables = links_leaving(boards), [], working_tables(design, points)
    for board in progress.part(0.05, 0.15).each(boards):
        later += diagram_pages(board, leaving, papers)
    for sheet in progress.part(0.15, 0.4).each(tables):
        if sheet.rows and sheet is not tables.specification:
            later += _table_pages(sheet, progress.quiet())
    attached = _table_pages(tables.specification, progress.quiet())

    # The list of sheets counts its own, and its length does not depend on their numbers.
    listed = [plan_title(options.scale)] * len(tiles) + [page.title for page in later]
    specification = titles.document(tr("SP"))
    first = len(general_pages(design, listed, 2, specification)) + 1
    sheets = plan_sheets(
        design, plan, dict(enumerate(tiles, first)), options.scale, progress.part(0.4, 1)
    )
    main = [*general_pages(design, listed, first, specification), *sheets.pages, *later]
    for pages, code in ((main, ""), (attached, tr("SP"))):
        for number, page in enumerate(pages, 1):
            frame_page(page, titles, number, len(pages), code)
    return DrawingSet(design.title, main + attached, sheets.ink, sheets.site, sheets.left_out)


def _table_pages(sheet: Sheet, progress: Progress) -> list[Page]:
    """A narrow table takes a sheet of A4 where that holds it."""
    width = sum(column.width_mm for column in sheet.columns)
    for paper in (A4, A3) if width <= BLOCK_WIDTH else (A3,):
        flow = Flow(sheet.title, width, paper)
        flow.table(sheet, progress)
        if len(flow.pages) == 1:
            break
    return flow.pages
