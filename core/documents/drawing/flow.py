"""Tables and paragraphs that run on from column to column and from sheet to sheet."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ...i18n import format_number
from ...progress import Progress
from ...tables.writing import SUBHEADING, Column, Record, Sheet
from .ink import CENTRE, LEFT, RIGHT, Box, edges
from .lettering import PITCH, USUAL, fitted, width_of
from .page import (
    A3,
    BLOCK_WIDTH,
    CELL_MARGIN,
    STAMP_ROOM,
    Page,
    PageCell,
    PageTable,
    PageText,
    Paper,
)
from .pens import Pen

_ROW, _HEADING, _GROUP, _TITLE, _GAP = 8.0, 15.0, 7.0, 12.0, 4.0
_SUBHEADING = 3.0  # the height of its text
_KEPT_ROWS = 12
_FEWEST_ROWS = 4  # that run on, so that a total never stands alone
_NARROW = 35.0  # a column of text that is centred
# A cell's text that would make its row higher than this is cut short.
_HIGHEST_ROW = 150.0
# The margins and the rule of a cell, and a little for the rounding of fonts.
_INSET = 2 * CELL_MARGIN + 0.4


class PageFlow:
    """Sheets that are filled column by column. Columns are as wide as the title block, two to a
    sheet of A3, or else as its frame.
    """

    def __init__(
        self, title: str, width: float, paper: Paper = A3, *, is_attached: bool = False
    ) -> None:
        self._is_attached = is_attached
        self.pages: list[Page] = []
        self._title, self._width, self._paper = title, width, paper
        self._columns: list[Box] = []
        self._column, self._top = paper.frame, 0.0
        self._next_column()

    def heading(self, text: str, rows: int = 0) -> None:
        """Add a heading. It stays with the first of its table's rows, so a short one is whole."""
        self._need(_TITLE + _HEADING + _ROW * min(rows, _KEPT_ROWS))
        self.pages[-1].fill_in(text, self._take(_TITLE), 3.5)

    def table(self, sheet: Sheet, progress: Progress) -> None:
        """Add a table with its notes. Its headings are repeated wherever it runs on."""
        widths = [column.width_mm for column in sheet.columns]
        rows = [_cells(sheet.columns, row) for row in progress.each(sheet.rows_with_total)]
        heights = [_height(row) for row in rows]
        heading = _HEADING + (_GROUP if any(column.group for column in sheet.columns) else 0)
        first = 0
        while first < len(rows):
            self._need(heading + heights[first])
            self._headings(sheet.columns, self._take(heading))
            bottoms = itertools.accumulate(itertools.islice(heights, first, None))
            last = first + len(list(itertools.takewhile(self._has_room, bottoms)))
            if last < len(rows):
                last = max(min(last, len(rows) - _FEWEST_ROWS), first + 1)
            # A subheading stays with the row under it.
            if first + 1 < last < len(sheet.rows) and SUBHEADING in sheet.rows[last - 1]:
                last -= 1
            box = self._take(sum(heights[first:last]))
            self.pages[-1].tables.append(
                PageTable(box, USUAL, widths, heights[first:last], rows[first:last])
            )
            self._underline(box, widths, heights[first:last], rows[first:last])
            if (first := last) < len(rows):
                self._next_column()
        self._top -= _GAP
        self.paragraphs(sheet.notes)

    def paragraphs(self, texts: Sequence[str]) -> None:
        """Add paragraphs. Under a wide table they run on beside the title block."""
        width = min(self._width, BLOCK_WIDTH)
        for text in texts:
            if self._width > width:
                self._column = self._column._replace(bottom=self._paper.frame.bottom + _GAP)
            lines, height = fitted(text, width - 2 * _GAP, _HIGHEST_ROW, USUAL)
            self._need(room := PITCH * height * len(lines) + 1)
            self._top = min(self._top, self._column.top - _GAP)
            box = self._take(room)._replace(right=self._column.left + width).grown(-_GAP, 0)
            self.pages[-1].fields.append(PageText(box, lines, height, LEFT))

    def _underline(
        self,
        box: Box,
        widths: Sequence[float],
        heights: Sequence[float],
        rows: Sequence[Sequence[PageCell]],
    ) -> None:
        """The subheadings of a table, as ГОСТ Р 21.101, 4.3.3 asks."""
        for row, bottom in zip(rows, edges(box.top, heights, -1)[1:]):
            for cell, left, width in zip(row, edges(box.left, widths), widths):
                if cell.height == _SUBHEADING:
                    x, half = left + width / 2, width_of(cell.lines[-1], cell.height) / 2
                    self.pages[-1].ink.line(
                        Pen.THIN, (x - half, bottom + 1.3), (x + half, bottom + 1.3)
                    )

    def _headings(self, columns: Sequence[Column], box: Box) -> None:
        page, xs = self.pages[-1], edges(box.left, [column.width_mm for column in columns])
        for group, found in itertools.groupby(range(len(columns)), lambda i: columns[i].group):
            members, top = list(found), box.top - _GROUP if group else box.top
            cells = [(columns[i].heading, Box(xs[i], box.bottom, xs[i + 1], top)) for i in members]
            if group:
                cells.append((group, Box(xs[members[0]], top, xs[members[-1] + 1], box.top)))
            for text, cell in cells:
                page.ink.outline(Pen.THICK, cell)
                page.ink.write(text, cell.grown(0, -0.3))

    def _has_room(self, height: float) -> bool:
        return self._top - height >= self._column.bottom

    def _need(self, height: float) -> None:
        if not self._has_room(height):
            self._next_column()

    def _take(self, height: float) -> Box:
        self._top -= height
        return self._column._replace(bottom=self._top, top=self._top + height)

    def _next_column(self) -> None:
        if not self._columns:
            page = Page(
                self._title, self._paper, is_continued=self._is_attached and bool(self.pages)
            )
            self.pages.append(page)
            frame = page.paper.frame
            self._columns = [
                Box(frame.right - self._width, page.block.top + STAMP_ROOM, frame.right, frame.top)
            ]
            if frame.width >= self._width + BLOCK_WIDTH and self._width <= BLOCK_WIDTH:
                left = frame._replace(right=frame.left + self._width, bottom=frame.bottom + _GAP)
                self._columns.insert(0, left)
        self._column = self._columns.pop(0)
        self._top = self._column.top


def _cells(columns: Sequence[Column], row: Record) -> list[PageCell]:
    cells = []
    is_heading = SUBHEADING in row and sum(column.key in row for column in columns) == 1
    for column in columns:
        value = row.get(column.key)
        if value is None or isinstance(value, str):
            text = value or ""
            align = CENTRE if is_heading or column.width_mm <= _NARROW else LEFT
        else:
            text = format_number(value, column.decimals_of(value))
            align = RIGHT if column.decimals else CENTRE
        height = _SUBHEADING if is_heading and text else USUAL
        cells.append(PageCell(*fitted(text, column.width_mm - _INSET, _HIGHEST_ROW, height), align))
    return cells


def _height(row: Sequence[PageCell]) -> float:
    return max(_ROW, *(len(cell.lines) * PITCH * cell.height * 1.04 + _INSET for cell in row))
