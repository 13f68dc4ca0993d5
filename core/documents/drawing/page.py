"""A sheet of the set: its paper, what stands on it from its lower left corner, and its frame.

The frame and the title block are those of ГОСТ Р 21.101: form 3, and form 6 on the later
sheets of an attached document.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...grid import Floats
from ...i18n import tr
from ...tables.writing import printable
from .ink import CENTRE, LEFT, PADDING, RIGHT, Box, Ink, edges
from .lettering import USUAL, whole, width_of
from .pens import Pen
from .plan import Plan, Sign, draw_plan

BLOCK_WIDTH, BLOCK_HEIGHT, SHORT_BLOCK_HEIGHT = 185.0, 55.0, 15.0
CELL_MARGIN = 1.1
# Over the title block, for the mark of a design that is not to be built.
STAMP_WIDTH, STAMP_ROOM = 70.0, 8.0


class Paper(NamedTuple):
    """A size of paper, in millimetres."""

    name: str
    width: float
    height: float

    @property
    def frame(self) -> Box:
        """The frame, with its margin for binding on the left."""
        return Box(20, 5, self.width - 5, self.height - 5)

    @property
    def area(self) -> float:
        """The area in mm²."""
        return self.width * self.height


PAPERS = A3, A2, A1, A0 = (
    Paper("A3", 420, 297),
    Paper("A2", 594, 420),
    Paper("A1", 841, 594),
    Paper("A0", 1189, 841),
)
A4 = Paper("A4", 210, 297)


def either_way(papers: Sequence[Paper]) -> list[Paper]:
    """Papers lying and upright, but for an upright A3: it has no room beside its title block."""
    turned = [(each, Paper(each.name, each.height, each.width)) for each in papers]
    return [each for pair in turned for each in pair if each.width >= A3.width]


def paper_used(papers: Sequence[Paper]) -> int:
    """The paper that some sheets take: in sheets of A3, with one more for handling each."""
    return sum(round(each.area / A3.area) + 1 for each in papers)


class PageText(NamedTuple):
    """Text that the user is likely to change."""

    box: Box
    lines: Sequence[str]
    height: float
    align: int


class PageCell(NamedTuple):
    """The text of a table's cell, already wrapped."""

    lines: Sequence[str]
    height: float
    align: int


class PageTable(NamedTuple):
    """A table, or as much of it as fits a column of a sheet."""

    box: Box
    height: float  # of most of its text
    widths: Sequence[float]
    heights: Sequence[float]
    rows: Sequence[Sequence[PageCell]]


class Viewport(NamedTuple):
    """A box of the sheet that shows a box of the plan, of the same size."""

    on_sheet: Box
    on_plan: Box


@dataclass
class Page:
    """A sheet. Its fields and tables become items that the user can edit in a layout."""

    title: str
    paper: Paper = A3
    # It is a later sheet of an attached document, and has the short title block.
    is_continued: bool = False
    ink: Ink = field(default_factory=Ink)
    fields: list[PageText] = field(default_factory=list)
    tables: list[PageTable] = field(default_factory=list)
    view: Viewport | None = None
    name: str = ""  # its document and its number

    @property
    def block(self) -> Box:
        """Where the title block stands."""
        frame = self.paper.frame
        height = SHORT_BLOCK_HEIGHT if self.is_continued else BLOCK_HEIGHT
        return Box(frame.right - BLOCK_WIDTH, frame.bottom, frame.right, frame.bottom + height)

    def whole_ink(self) -> Ink:
        """Its ink, with its fields and tables drawn in."""
        ink = self.ink + Ink()
        for box, lines, height, align in self.fields:
            ink.write_lines(lines, height, box, align)
        for table in self.tables:
            xs, ys = edges(table.box.left, table.widths), edges(table.box.top, table.heights, -1)
            ink.rule(xs, ys)
            for row, top, bottom in zip(table.rows, ys, ys[1:]):
                for cell, left, right in zip(row, xs, xs[1:]):
                    inner = Box(left + CELL_MARGIN, bottom, right - CELL_MARGIN, top)
                    ink.write_lines(cell.lines, cell.height, inner, cell.align)
        return ink

    def fill_in(self, text: str, box: Box, height: float = USUAL, align: int = CENTRE) -> None:
        """Add a field, with its text made to fit a box."""
        inner = box.grown(-PADDING, 0)
        self.fields.append(PageText(inner, *whole(text, inner.width, inner.height, height), align))


class Georeference(NamedTuple):
    """Where the plan lies on the map: a point of it is at `origin + unit * point`."""

    origin: Floats
    unit: float
    # False where the CRS would distort the plan, whose map is then in metres of its own.
    is_in_crs: bool


class DrawingSet(NamedTuple):
    """All the sheets of a design."""

    title: str
    pages: Sequence[Page]
    scale: int
    # The whole plan, of which the pages' views show parts.
    line_work: Ink
    signs: Sequence[Sign]
    georeference: Georeference
    left_out: int  # labels that found no room

    @property
    def plan(self) -> Ink:
        """The plan's line work, with its signs drawn in."""
        return self.line_work + draw_plan(Plan(signs=self.signs))


_ROW = 5.0
_REVISION_COLUMNS = (10, 10, 10, 10, 15, 10)


@dataclass(frozen=True)
class Titles:
    """What the user writes in the title block. What is empty is left to be filled in by hand."""

    designation: str = ""
    site: str = ""
    organisation: str = ""
    author: str = ""
    checker: str = ""
    standards_checker: str = ""
    chief_engineer: str = ""
    stage: str = ""  # empty: working documents
    date: str = ""
    revision: int = 0
    revision_document: str = ""

    @property
    def short_date(self) -> str:
        """The date as its narrow cells take it: 2031-05-04 and 04.05.2031 give 04.05.31."""
        date = re.sub(r"^(\d{4})-(\d\d)-(\d\d)$", r"\3.\2.\1", self.date)
        return re.sub(r"(?<=\d\.)\d\d(\d\d)$", r"\1", date)

    def document(self, code: str = "") -> str:
        """The designation, or else the set's mark. An attached document adds its code."""
        whole = self.designation or tr("EC")
        return f"{whole}.{code}" if code else whole


def frame_page(
    page: Page, titles: Titles, title: str, place: tuple[int, int], code: str, *, is_draft: bool
) -> None:
    """Add the frame and the title block to a sheet. `place` is its number and the count of sheets,
    in the main set or in the attached document `code`.
    """
    number, count = place
    page.name = f"{code or tr('Sheet')} {number}"
    ink, frame = page.ink, page.paper.frame
    ink.outline(Pen.THICK, frame)
    ink.outline(Pen.THICK, page.block)
    if is_draft:
        right, bottom = page.block.right, page.block.top
        stamp = Box(right - STAMP_WIDTH, bottom, right, bottom + STAMP_ROOM - 1).grown(-0.8, -0.6)
        ink.outline(Pen.FAILING, stamp)
        ink.write(tr("NOT FOR CONSTRUCTION"), stamp, 3, pen=Pen.FAILING)
    under = Box(frame.right - 50, 0.6, frame.right, frame.bottom - 0.4)
    ink.write(tr("Format {paper}", paper=page.paper.name), under, 2.2, RIGHT)
    ys = edges(frame.bottom, (25, 35, 25))
    ink.rule(edges(frame.left - 12, (5, 7)), ys, Pen.THICK)
    captions = tr("Orig. inv. No."), tr("Signature and date"), tr("Repl. inv. No.")
    for caption, bottom, top in zip(captions, ys, ys[1:]):
        ink.write_upwards(caption, Box(frame.left - 12, bottom, frame.left - 7, top), 2.2)
    if page.is_continued:
        _revisions(page, titles, 2)
        page.fill_in(titles.document(code), _ruled(page, 65, 0, 110, 15), 5)
        ink.write(tr("Sheet"), _ruled(page, 175, 0, 10, 7), 2.2)
        page.fill_in(str(number), _ruled(page, 175, 7, 10, 8), 3.5)
        return
    _revisions(page, titles, 4)
    _signatures(page, titles)
    page.fill_in(titles.document(code), _ruled(page, 65, 0, 120, 10), 5)
    page.fill_in(titles.site, _ruled(page, 65, 10, 120, 15), 3.5)
    page.fill_in(tr("0.4 kV cable lines"), _ruled(page, 65, 25, 70, 15), 3.5)
    page.fill_in(title, _ruled(page, 65, 40, 70, 15), 3)
    page.fill_in(titles.organisation, _ruled(page, 135, 40, 50, 15), 3)
    for x, width, caption, value in (
        (135, 15, tr("Stage"), titles.stage or tr("WD")),
        (150, 15, tr("Sheet"), str(number) if count > 1 else ""),
        (165, 20, tr("Sheets"), str(count) if number == 1 else ""),
    ):
        ink.write(caption, _ruled(page, x, 25, width, _ROW))
        page.fill_in(value, _ruled(page, x, 30, width, 10), 3.5)


def _revisions(page: Page, titles: Titles, rows: int) -> None:
    """A revised set is printed anew, so each of its sheets replaces the earlier one."""
    block = page.block
    page.ink.rule((block.left, block.left + 65), edges(block.top, [_ROW] * rows, -1))
    cells = (
        (tr("Rev."), str(titles.revision)),
        (tr("Parts"), "–"),
        (tr("Sheet"), tr("Repl.")),
        (tr("Doc."), titles.revision_document),
        (tr("Sign."), ""),
        (tr("Date"), titles.short_date),
    )
    for (caption, value), x, width in zip(cells, edges(0, _REVISION_COLUMNS), _REVISION_COLUMNS):
        _ruled(page, x, 0, width, rows * _ROW)
        page.ink.write(caption, _ruled(page, x, rows * _ROW, width, _ROW).grown(0.4, 0), 1.8)
        if titles.revision and value:
            _fill_narrow(page, value, _cell(page, x, (rows - 1) * _ROW, width, _ROW))


def _fill_narrow(page: Page, text: str, cell: Box) -> None:
    """On one line, since a date or a number must not be broken."""
    inner = cell.grown(-0.4, 0)
    height = min(2.2, inner.width / width_of(text, 1))
    page.fields.append(PageText(inner, [printable(text)], height, CENTRE))


def _signatures(page: Page, titles: Titles) -> None:
    block = page.block
    page.ink.rule((block.left, block.left + 65), edges(block.bottom, [_ROW] * 6))
    for x, width in ((0, 20), (20, 20), (40, 15), (55, 10)):
        _ruled(page, x, 25, width, 30)
    for y, role, surname in (
        (25, tr("Designed"), titles.author),
        (30, tr("Checked"), titles.checker),
        (45, tr("Standards"), titles.standards_checker),
        (50, tr("Chief eng."), titles.chief_engineer),
    ):
        page.ink.write(role, _cell(page, 0, y, 20, _ROW), USUAL, LEFT)
        page.fill_in(surname, _cell(page, 20, y, 20, _ROW), USUAL, LEFT)
        if titles.date:
            _fill_narrow(page, titles.short_date, _cell(page, 55, y, 10, _ROW))


def _cell(page: Page, x: float, y: float, width: float, height: float) -> Box:
    """As the standard measures: from the block's upper left corner."""
    left, top = page.block.left + x, page.block.top - y
    return Box(left, top - height, left + width, top)


def _ruled(page: Page, x: float, y: float, width: float, height: float) -> Box:
    cell = _cell(page, x, y, width, height)
    page.ink.outline(Pen.THICK, cell)
    return cell
