"""Finds a table with known columns in a delimited file or in a sheet's cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import CableRouteError
from ..i18n import tr
from .decoding import UNREADABLE, decode
from .numbers import decimal_marks, parse_number

# A row's number as the user sees it, and its cells from left to right.
Record = tuple[int, Sequence[str]]

MAX_TABLE_BYTES = 20_000_000
_DELIMITERS = ";,\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[;,\t]*(\r\n|\r|\n)', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x00\x1a]")
_POINTED = re.compile(r"-?\d+\.\d+")
SHAPEFILE_NAME_LENGTH = 10
_LAST_LINE = "end of the table"


@dataclass(frozen=True)
class Row:
    """`cells` has every column of the table, by lower-case name; an empty cell is ''."""

    number: int
    cells: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    name: str
    rows: tuple[Row, ...]
    decimal_mark: str | None = None

    def number(self, row: Row, column: str) -> float:
        """The number in a cell, read with the table's own decimal mark."""
        text = row.cells.get(column, "")
        if not text:
            raise self.error(row, column, tr("The cell is empty. Enter a number."))
        try:
            doubted = "," in text and self.decimal_mark == "," and column in self._whole_columns
            return parse_number(text, None if doubted else self.decimal_mark)
        except ValueError as problem:
            raise self.error(row, column, str(problem)) from None

    @cached_property
    def _whole_columns(self) -> set[str]:
        """Those with whole numbers and no clear fraction: in 340, 830, 1,060 the last is 1060."""
        return {
            column
            for column in self.rows[0].cells
            if any(row.cells[column].isdigit() for row in self.rows)
            and not decimal_marks(row.cells[column] for row in self.rows)
        }

    def error(self, row: Row, column: str, problem: str) -> CableRouteError:
        """An error that names a cell. `problem` is a whole sentence, with its remedy."""
        return CableRouteError(
            tr(
                "Table “{table}”, row {row}, column “{column}”: {problem}",
                table=self.name,
                row=row.number,
                column=column,
                problem=problem,
            )
        )


def read_table_file(path: str | Path, required_columns: Sequence[str]) -> Table:
    """Read a delimited text file, whatever its encoding and delimiter."""
    path = Path(path)
    text = _INVISIBLE.sub("", decode(_read_bytes(path)))
    delimiters = _DELIMITERS
    if hint := _EXCEL_HINT.match(text):
        # Excel hides this line, so it does not count as a row.
        text, delimiters = text[hint.end() :], hint[1] + delimiters
    readings = {delimiter: _split(text, delimiter, path.name) for delimiter in delimiters}
    delimiter = max(readings, key=lambda mark: _find_header(readings[mark], required_columns)[1])
    *records, (last_row, last_cells) = readings[delimiter]
    if list(last_cells) != [_LAST_LINE]:
        raise CableRouteError(
            tr(
                "Table “{table}”, row {row}: a quotation mark is never closed. Close or remove it.",
                table=path.name,
                row=last_row,
            )
        )
    rows = _rows(path.name, records, required_columns)
    marks = decimal_marks(_cells(rows))
    if not marks and delimiter == ";":
        # Spreadsheets turn to semicolons where the comma is the decimal mark.
        marks = {","}
    return Table(path.name, rows, marks.pop() if len(marks) == 1 else None)


def table_from_sheets(
    name: str, sheets: Iterable[Sequence[Record]], required_columns: Sequence[str]
) -> Table:
    """The table on the first sheet that has one. The cells are a workbook's or a layer's."""
    records = max(sheets, key=lambda sheet: _find_header(sheet, required_columns)[1], default=[])
    rows = _rows(name, records, required_columns)
    # True numbers reach us with a point, which says nothing of how their owner types text.
    commas = decimal_marks(_cells(rows)) == {","} and not any(map(_POINTED.fullmatch, _cells(rows)))
    return Table(name, rows, "," if commas else None)


def _cells(rows: Sequence[Row]) -> list[str]:
    return [cell for row in rows for cell in row.cells.values()]


def _rows(name: str, records: Sequence[Record], required_columns: Sequence[str]) -> tuple[Row, ...]:
    """What stands under the first record that names every required column."""
    start, _ = _find_header(records, required_columns)
    header = _column_names(records[start][1], required_columns) if records else []
    _check_header(name, header, required_columns)
    rows = []
    for number, raw_cells in records[start + 1 :]:
        cells = [_clean(cell) for cell in raw_cells]
        if any(UNREADABLE in cell for cell in cells):
            raise CableRouteError(
                tr(
                    "Table “{table}”, row {row}: some letters are in another encoding. Type them "
                    "again, and save the table in UTF-8.",
                    table=name,
                    row=number,
                )
            )
        if any(cells[len(header) :]):
            raise CableRouteError(
                tr(
                    "Table “{table}”, row {row}: there are more cells than columns. Put quotation "
                    "marks round a value that contains the delimiter, such as a decimal comma.",
                    table=name,
                    row=number,
                )
            )
        cells += [""] * (len(header) - len(cells))
        named = {column: cell for column, cell in zip(header, cells) if column}
        if any(named.values()) and _column_names(cells, required_columns) != header:
            rows.append(Row(number, named))
    return tuple(rows)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TABLE_BYTES + 1)
    except OSError as problem:
        raise CableRouteError(
            tr(
                "Table “{table}” cannot be read: {reason}. Check the path.",
                table=path,
                reason=problem.strerror,
            )
        ) from None
    if len(data) > MAX_TABLE_BYTES:
        raise CableRouteError(
            tr(
                "Table “{table}” is larger than {limit} MB. Check that it is the right file.",
                table=path.name,
                limit=MAX_TABLE_BYTES // 1_000_000,
            )
        )
    return data


def _split(text: str, delimiter: str, name: str) -> list[Record]:
    """The records, and after them one of our own, which an unclosed quotation swallows."""
    lines = io.StringIO(f"{text}\n{_LAST_LINE}", newline="")
    try:
        return list(enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1))
    except csv.Error:
        raise CableRouteError(
            tr("File “{table}” is not a table. Save it as CSV or XLSX.", table=name)
        ) from None


def _clean(cell: str) -> str:
    return _INVISIBLE.sub("", cell).strip()


def _column_names(cells: Sequence[str], required: Sequence[str]) -> list[str]:
    cut_short = {name[:SHAPEFILE_NAME_LENGTH]: name for name in required}
    names = (re.sub(r"[\s-]+", "_", _clean(cell).lower()) for cell in cells)
    return [name if name in required else cut_short.get(name, name) for name in names]


def _find_header(records: Sequence[Record], required: Sequence[str]) -> tuple[int, int]:
    """The index of the first record that names the most required columns, and how many."""
    best = (0, 0)
    for index, (_, cells) in enumerate(records):
        found = len(set(required).intersection(_column_names(cells, required)))
        if found > best[1]:
            best = (index, found)
        if found == len(required):
            break
    return best


def _check_header(name: str, header: Sequence[str], required: Sequence[str]) -> None:
    if missing := [column for column in required if column not in header]:
        raise CableRouteError(
            tr(
                "Table “{table}” lacks these columns: {missing}. One row must name all of: "
                "{required}.",
                table=name,
                missing=", ".join(missing),
                required=", ".join(required),
            )
        )
    for column in header:
        if column and header.count(column) > 1:
            raise CableRouteError(
                tr(
                    "Table “{table}” has two columns named “{column}”. Rename or remove one.",
                    table=name,
                    column=column,
                )
            )
