"""The frame and the title block of ГОСТ Р 21.101: form 3, and form 6 where a table goes on."""

from __future__ import annotations

from dataclasses import dataclass

from ...i18n import tr
from .ink import LEFT, RIGHT, Box, edges
from .lettering import USUAL
from .page import Page
from .pens import Pen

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

    def document(self, code: str = "") -> str:
        """The designation, or else the set's mark. An attached document adds its code."""
        whole = self.designation or tr("EC")
        return f"{whole}.{code}" if code else whole


def frame_page(page: Page, titles: Titles, number: int, count: int, code: str = "") -> None:
    """`number` of `count` sheets, in the main set or in the attached document `code`."""
    ink, frame = page.ink, page.paper.frame
    ink.outline(Pen.THICK, frame)
    ink.outline(Pen.THICK, page.block)
    under = Box(frame.right - 50, 0.6, frame.right, frame.bottom - 0.4)
    ink.write(tr("Format {paper}", paper=page.paper.name), under, 2.2, RIGHT)
    ys = edges(frame.bottom, (25, 35, 25))
    ink.rule(edges(frame.left - 12, (5, 7)), ys, Pen.THICK)
    captions = tr("Orig. inv. No."), tr("Signature and date"), tr("Repl. inv. No.")
    for caption, bottom, top in zip(captions, ys, ys[1:]):
        ink.write_upwards(caption, Box(frame.left - 12, bottom, frame.left - 7, top), 2.2)
    if page.is_continued:
        _revisions(page, 2)
        page.fill_in(titles.document(code), _ruled(page, 65, 0, 110, 15), 5)
        ink.write(tr("Sheet"), _ruled(page, 175, 0, 10, 7), 2.2)
        page.fill_in(str(number), _ruled(page, 175, 7, 10, 8), 3.5)
        return
    _revisions(page, 4)
    _signatures(page, titles)
    page.fill_in(titles.document(code), _ruled(page, 65, 0, 120, 10), 5)
    page.fill_in(titles.site, _ruled(page, 65, 10, 120, 15), 3.5)
    page.fill_in(tr("0.4 kV cable lines"), _ruled(page, 65, 25, 70, 15), 3.5)
    page.fill_in(page.title, _ruled(page, 65, 40, 70, 15), 3)
    page.fill_in(titles.organisation, _ruled(page, 135, 40, 50, 15), 3)
    for x, width, caption, value in (
        (135, 15, tr("Stage"), tr("WD")),
        (150, 15, tr("Sheet"), str(number) if count > 1 else ""),
        (165, 20, tr("Sheets"), str(count) if number == 1 else ""),
    ):
        ink.write(caption, _ruled(page, x, 25, width, _ROW))
        page.fill_in(value, _ruled(page, x, 30, width, 10), 3.5)


def _revisions(page: Page, rows: int) -> None:
    block = page.block
    page.ink.rule((block.left, block.left + 65), edges(block.top, [_ROW] * rows, -1))
    captions = tr("Rev."), tr("Parts"), tr("Sheet"), tr("Doc."), tr("Sign."), tr("Date")
    for caption, x, width in zip(captions, edges(0, _REVISION_COLUMNS), _REVISION_COLUMNS):
        _ruled(page, x, 0, width, rows * _ROW)
        page.ink.write(caption, _ruled(page, x, rows * _ROW, width, _ROW).grown(0.4, 0), 1.8)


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


def _cell(page: Page, x: float, y: float, width: float, height: float) -> Box:
    """As the standard measures: from the block's upper left corner."""
    left, top = page.block.left + x, page.block.top - y
    return Box(left, top - height, left + width, top)


def _ruled(page: Page, x: float, y: float, width: float, height: float) -> Box:
    cell = _cell(page, x, y, width, height)
    page.ink.outline(Pen.THICK, cell)
    return cell
