"""Tables for the documents, and their CSV and XLSX files, which a Russian Excel opens correctly."""

from __future__ import annotations

import csv
import io
import math
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape
from typing import NamedTuple, Union

from ..errors import CableRouteError
from ..i18n import tr

Value = Union[str, float, None]
Record = Mapping[str, Value]  # by the columns' keys; a missing one is an empty cell
# A row that has this key is the heading of those that follow.
SUBHEADING = "is_subheading"

_BREAKS = re.compile("\r\n|[\t\n\v\f\r\x85\u2028\u2029]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


_MONTH = (
    "(янв|фев|мар|апр|ма[йя]|июн|июл|авг|сен|окт|ноя|дек)(р|т|та|(ар|рал|ел|т?я?бр)?[ья]|уста?)?"
    "|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(r?uary|ch|il|e|y|ust|t|(t?em|o)ber)?"
)
_FIGURES = r"[\d\s.,:/()%$€₽+-]"
# What Excel would take for a formula, or turn into a number, date or truth value.
_NOT_KEPT = re.compile(
    rf"\s*[=+@＝＋－＠-].*|(?=.*\d){_FIGURES}*(e|р|[ap]m|{_MONTH})?{_FIGURES}*"
    r"|true|false|истина|ложь",
    re.IGNORECASE,
)
_SHOWN_AS_TYPED = re.compile(r"0|[1-9][0-9]{0,10}")

# A workbook is written here, as GDAL's driver sets no widths, number formats or frozen header.
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# A cell's style is the place of its format here, plus their count for each font before its own.
_FORMATS = ("@", "#,##0", "#,##0.0", "#,##0.00", "#,##0.000")
_FIRST_OWN_FORMAT = 164
_FONTS = ('<sz val="11"/>', '<b/><sz val="11"/>', '<b/><sz val="11"/><color rgb="FFB01217"/>')
_BOLD, _FAILING = 1, 2
_HEADING_STYLE = len(_FONTS) * len(_FORMATS) + 1
_NOTE_STYLE = _HEADING_STYLE + 1
_WIDTHS, _SPARE = (9, 60), 5  # characters
_LINE_HEIGHT = 16  # points
_HEADING_LINES, _MOST_LINES = 4, 25
_LONGEST_TEXT = 32767
_LONGEST_TITLE = 31
_A4 = 9


class Column(NamedTuple):
    """A column of a table to be written: its heading, and how its numbers are shown."""

    key: str
    heading: str
    decimals: int | None = None  # None for a column of text
    has_counts: bool = False  # integers among its measures, written without decimals
    width_mm: float = 0.0  # on a drawing's sheet; 0 where no form sets one
    group: str = ""  # a heading that it shares with its neighbours

    @property
    def full_heading(self) -> str:
        """The heading after that of its group, for a table with one row of headings."""
        return f"{self.group}: {self.heading}" if self.group else self.heading

    def decimals_of(self, value: Value) -> int:
        """The decimals with which a value is shown."""
        return 0 if self.has_counts and isinstance(value, int) else self.decimals or 0


@dataclass(frozen=True)
class Sheet:
    """A table to be written, whether to a spreadsheet, the report or a drawing."""

    title: str
    columns: list[Column]
    rows: list[Record]
    total: Record | None = None
    notes: Sequence[str] = ()  # set under the table
    tab: str = ""  # its name in a workbook, where another sheet there has its title

    @property
    def rows_with_total(self) -> list[Record]:
        """The rows, and last the total if there is one."""
        return [*self.rows, self.total] if self.total else self.rows

    def only(self, keys: Collection[str]) -> Sheet:
        """The table with only the columns of these keys."""
        return replace(self, columns=[column for column in self.columns if column.key in keys])


def printable(text: str) -> str:
    """The text as one line that any format can hold. A control character becomes a sign."""
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))


def encode_sheets(sheets: Sequence[Sheet], suffix: str) -> bytes:
    """A file's bytes. A CSV file holds the first sheet, and a workbook all of them."""
    if suffix.lower() == ".csv":
        return _encode_csv(sheets[0])
    if suffix.lower() == ".xlsx":
        return _encode_workbook(sheets)
    raise CableRouteError(
        tr(
            "“{table}” cannot be saved as a “{suffix}” file. End its name with .xlsx or .csv.",
            table=sheets[0].title,
            suffix=suffix,
        )
    )


def _encode_csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow(spreadsheet_text(column.full_heading) for column in sheet.columns)
    for row in sheet.rows_with_total:
        writer.writerow(_csv_cell(row.get(column.key), column) for column in sheet.columns)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value, column: Column) -> str:
    if value is None or isinstance(value, str):
        return spreadsheet_text(value or "")
    return f"{value:.{column.decimals_of(value)}f}".replace(".", ",").replace("inf", "∞")


def spreadsheet_text(text: str) -> str:
    """Text that Excel will keep as text. Quotes do not stop its guessing; an apostrophe does."""
    text = printable(text)
    return f"'{text}" if _NOT_KEPT.fullmatch(text) and not _SHOWN_AS_TYPED.fullmatch(text) else text


def _encode_workbook(sheets: Sequence[Sheet]) -> bytes:
    pages = {f"worksheets/sheet{n}.xml": _worksheet(sheet) for n, sheet in enumerate(sheets, 1)}
    kinds = {**dict.fromkeys(pages, "worksheet"), "styles.xml": "styles"}
    parts = {
        "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main", **kinds}),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _workbook(sheets),
        "xl/_rels/workbook.xml.rels": _relations(kinds),
        "xl/styles.xml": _styles(),
        **{f"xl/{name}": page for name, page in pages.items()},
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, f'<?xml version="1.0" encoding="UTF-8"?>\n{part}')
    return file.getvalue()


def _content_types(kinds: dict[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_MEDIA}.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relations(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{name}"/>'
        for n, (name, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _workbook(sheets: Sequence[Sheet]) -> str:
    titles = [re.sub(r"[\[\]:*?/\\']", " ", s.tab or s.title)[:_LONGEST_TITLE] for s in sheets]
    tabs = "".join(
        f'<sheet name="{escape(title)}" sheetId="{n}" r:id="rId{n}"/>'
        for n, title in enumerate(titles, 1)
    )
    repeated_headings = "".join(
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{index}">'
        f"'{escape(title)}'!$1:$1</definedName>"
        for index, title in enumerate(titles)
    )
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{tabs}</sheets><definedNames>{repeated_headings}</definedNames></workbook>"
    )


def _styles() -> str:
    formats = "".join(
        f'<numFmt numFmtId="{number}" formatCode="{code}"/>'
        for number, code in enumerate(_FORMATS, _FIRST_OWN_FORMAT)
    )
    fonts = "".join(f'<font>{look}<name val="Calibri"/></font>' for look in _FONTS)
    fills = "".join(f'<fill><patternFill patternType="{p}"/></fill>' for p in ("none", "gray125"))
    sides = "".join(f'<{side} style="thin"/>' for side in ("left", "right", "top", "bottom"))
    aligned = ['horizontal="left" indent="1"'] + ['horizontal="general"'] * (len(_FORMATS) - 1)
    looks = [(index, font, way) for font in range(len(_FONTS)) for index, way in enumerate(aligned)]
    cells = "".join(
        f'<xf numFmtId="{_FIRST_OWN_FORMAT + index}" fontId="{font}" fillId="0" borderId="1" '
        'xfId="0" applyNumberFormat="1" applyFont="1" applyBorder="1" applyAlignment="1">'
        f'<alignment {across} vertical="center" wrapText="1"/></xf>'
        for index, font, across in [*looks, (0, _BOLD, 'horizontal="center"')]
    )
    cells += (
        f'<xf numFmtId="{_FIRST_OWN_FORMAT}" fontId="0" fillId="0" borderId="0" xfId="0" '
        'applyNumberFormat="1" applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>'
    )
    plain = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts>{formats}</numFmts><fonts>{fonts}</fonts>'
        f"<fills>{fills}</fills><borders><border/><border>{sides}</border></borders>"
        f"<cellStyleXfs>{plain}</cellStyleXfs><cellXfs>{plain}{cells}</cellXfs>"
        '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _worksheet(sheet: Sheet) -> str:
    letters = list(map(_letters, range(len(sheet.columns))))
    widths = [_width(sheet, column) for column in sheet.columns]
    headings = "".join(
        _cell(f"{letter}1", column.full_heading, _HEADING_STYLE)
        for letter, column in zip(letters, sheet.columns)
    )
    rows = [_tall_row(1, _HEADING_LINES, headings)]
    # A column's style for a measure, and for a count.
    styles = [(_style(column, 0.0), _style(column, 0)) for column in sheet.columns]
    places = list(zip(letters, (column.key for column in sheet.columns), styles))
    wrapped = [column.key for column, width in zip(sheet.columns, widths) if width == _WIDTHS[1]]
    for number, row in enumerate(sheet.rows_with_total, 2):
        font = _BOLD if row is sheet.total or SUBHEADING in row else 0
        shift = len(_FORMATS) * (_FAILING if row.get("failures") else font)
        cells = "".join(
            [
                _cell(f"{letter}{number}", value, style[isinstance(value, int)] + shift)
                for letter, key, style in places
                for value in [row.get(key)]
            ]
        )
        # LibreOffice does not fit a row to its wrapped text.
        longest = max((len(str(row.get(key) or "")) for key in wrapped), default=0)
        lines = min(math.ceil(longest / (_WIDTHS[1] - _SPARE - 2)), _MOST_LINES)
        rows.append(
            _tall_row(number, lines, cells) if lines > 1 else f'<row r="{number}">{cells}</row>'
        )
    # An empty row keeps the notes out of the table's sorting and filters.
    merged = ""
    for number, note in enumerate(sheet.notes, len(rows) + 2):
        lines = math.ceil(1.1 * len(note) / sum(widths))
        rows.append(_tall_row(number, lines, _cell(f"A{number}", note, _NOTE_STYLE)))
        merged += f'<mergeCell ref="A{number}:{letters[-1]}{number}"/>'
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
        for n, width in enumerate(widths, 1)
    )
    return (
        f'<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="A1:{letters[-1]}{len(rows) + bool(merged)}"/>'
        '<sheetViews><sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" topLeftCell="B2" '
        'activePane="bottomRight" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{columns}</cols><sheetData>{''.join(rows)}</sheetData>"
        f"{merged and f'<mergeCells>{merged}</mergeCells>'}"
        f'<pageSetup paperSize="{_A4}" fitToHeight="0" orientation="landscape"/></worksheet>'
    )


def _tall_row(number: int, lines: int, cells: str) -> str:
    return f'<row r="{number}" ht="{lines * _LINE_HEIGHT}" customHeight="1">{cells}</row>'


def _style(column: Column, value: Value) -> int:
    decimals = column.decimals_of(value)
    number_format = 0 if column.decimals is None else min(1 + decimals, len(_FORMATS) - 1)
    return 1 + number_format


def _cell(place: str, value: Value, style: int) -> str:
    if value is None or value == "":
        return f'<c r="{place}" s="{style}"/>'
    if isinstance(value, str):
        return f'<c r="{place}" s="{style}" t="inlineStr">{_text(value)}</c>'
    if math.isfinite(value):
        return f'<c r="{place}" s="{style}"><v>{float(value)!r}</v></c>'
    # Excel refuses a whole file for one such number.
    return _cell(place, "∞" if value > 0 else None, style)


@lru_cache(maxsize=8192)
def _text(value: str) -> str:
    # Excel would read _x0041_ as the letter A.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(printable(value)[:_LONGEST_TEXT]))
    return f'<is><t xml:space="preserve">{text}</t></is>'


def _width(sheet: Sheet, column: Column) -> int:
    values = {row.get(column.key) or "" for row in sheet.rows_with_total}
    numbers = [value for value in values if not isinstance(value, str)]
    texts = [value for value in values if isinstance(value, str)]
    texts += [f"{pick(numbers, default=0):,.{column.decimals or 0}f}" for pick in (min, max)]
    longest = max(map(len, [*texts, *column.full_heading.split()]))
    return min(max(longest + _SPARE, len(column.full_heading) // 3 + 2, _WIDTHS[0]), _WIDTHS[1])


def _letters(index: int) -> str:
    """A, B, … Z, AA."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
