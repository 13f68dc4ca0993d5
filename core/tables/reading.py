"""Finds a table with known columns in a delimited file or in a sheet's cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ..errors import CableRouteError
from ..i18n import tr
from .decoding import UNREADABLE, Encoding, decode, find_encoding
from .numbers import (
    TrueNumber,
    column_mark,
    decimal_marks,
    fraction_warning,
    is_doubtful,
    parse_number,
)

# A row's number as the user sees it, and its cells from left to right.
Record = tuple[int, Sequence[str]]
# Gives a header's columns the names that are required, where users have many for them.
Renamer = Callable[[list[str]], list[str]]

MAX_TABLE_BYTES = 20_000_000
_DELIMITERS = ";,\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[;,\t]*(\r\n|\r|\n)', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x00\x1a]")
SHAPEFILE_NAME_LENGTH = 10
_LAST_LINE = "end of the table"


class MissingColumns(CableRouteError):
    """The error for a table in which no row names every required column."""

    pass


@dataclass(frozen=True)
class Row:
    """A row of a table. `cells` has every column, by lower-case name; an empty cell is ''."""

    number: int
    cells: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    """A table that was read: the rows under its header, and how it writes its numbers."""

    name: str
    rows: tuple[Row, ...]
    decimal_mark: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)  # each column's, as it was typed
    encoding: Encoding = field(default_factory=lambda: Encoding("utf-8"))
    other_sheets: tuple[str, ...] = ()  # that have the same columns

    def number(self, row: Row, column: str) -> float:
        """The number in a cell, read with the table's own decimal mark."""
        if not row.cells.get(column):
            raise self.error(row, column, tr("The cell is empty. Enter a number."))
        try:
            return self.parse(row, column)
        except ValueError as problem:
            raise self.error(row, column, str(problem)) from None

    def parse(self, row: Row, column: str) -> float:
        """A cell's number, read with its column's decimal mark."""
        return parse_number(row.cells[column], self._marks[column])

    @cached_property
    def _marks(self) -> dict[str, str]:
        return {
            column: column_mark((row.cells[column] for row in self.rows), self.decimal_mark)
            for column in self.rows[0].cells
        }

    def with_fractions(self, warn: Callable[[str], None]) -> Table:
        """Takes `1.280` for a fraction unless the table has decimal commas. Warns once a column."""
        if self.decimal_mark == ",":
            return self
        rows, warned = [], set()
        for row in self.rows:
            cells = dict(row.cells)
            for column, text in row.cells.items():
                if is_doubtful(text) and self._marks[column] != ".":
                    cells[column] = TrueNumber(text) if text[-1].isdigit() else text
                    if column not in warned:
                        warn(str(self.error(row, column, fraction_warning(text))))
                    warned.add(column)
            rows.append(Row(row.number, cells))
        return replace(self, rows=tuple(rows))

    def without(self, numbers: Collection[int]) -> Table:
        """The table less the rows with these numbers."""
        return replace(self, rows=tuple(row for row in self.rows if row.number not in numbers))

    def error(self, row: Row, column: str, problem: str) -> CableRouteError:
        """An error that names a cell. `problem` is a whole sentence, with its remedy."""
        return CableRouteError(
            tr(
                "Table “{table}”, row {row}, column “{column}”: {problem}",
                table=self.name,
                row=row.number,
                column=self.headings.get(column, column),
                problem=problem,
            )
        )


def read_table_file(path: str | Path, required: Sequence[str], rename: Renamer = list) -> Table:
    """Read a delimited text file, whatever its encoding and delimiter."""
    path = Path(path)
    data = _read_bytes(path)
    encoding = find_encoding(data)
    text = _INVISIBLE.sub("", decode(data, encoding))
    delimiters = _DELIMITERS
    if hint := _EXCEL_HINT.match(text):
        # Excel hides this line, so it does not count as a row.
        text, delimiters = text[hint.end() :], hint[1] + delimiters
    readings = {delimiter: _split(text, delimiter, path.name) for delimiter in delimiters}
    delimiter = max(readings, key=lambda mark: _find_header(readings[mark], required, rename)[1])
    *records, (last_row, last_cells) = readings[delimiter]
    if list(last_cells) != [_LAST_LINE]:
        raise CableRouteError(
            tr(
                "Table “{table}”, row {row}: a quotation mark is never closed. Close or remove it.",
                table=path.name,
                row=last_row,
            )
        )
    table = _table(path.name, records, required, rename)
    marks = decimal_marks(_cells(table.rows))
    if not marks and delimiter == ";":
        # Spreadsheets turn to semicolons where the comma is the decimal mark.
        marks = {","}
    return replace(table, decimal_mark=marks.pop() if len(marks) == 1 else None, encoding=encoding)


def table_from_sheets(
    name: str,
    sheets: Mapping[str, Sequence[Record]],
    required: Sequence[str],
    rename: Renamer = list,
) -> Table:
    """The table on the first sheet that has one. The cells are a workbook's or a layer's."""
    found = {title: _find_header(records, required, rename)[1] for title, records in sheets.items()}
    first = max(found, key=lambda title: found[title], default="")
    table = _table(name, sheets.get(first, []), required, rename)
    marks = decimal_marks(_cells(table.rows))
    # Typed text says less than a program's export: it may well mix both marks.
    if marks and any(map(is_doubtful, _cells(table.rows))):
        marks.add(".")
    others = tuple(title for title in found if title != first and found[title] == len(required))
    return replace(
        table, decimal_mark=marks.pop() if len(marks) == 1 else None, other_sheets=others
    )


def _cells(rows: Sequence[Row]) -> list[str]:
    return [cell for row in rows for cell in row.cells.values()]


def _table(name: str, records: Sequence[Record], required: Sequence[str], rename: Renamer) -> Table:
    """What stands under the first record that names every required column."""
    start, _ = _find_header(records, required, rename)
    titles = own_titles = records[start][1] if records else []
    if rename is not list and start and sum(map(bool, map(_clean, records[start - 1][1]))) > 1:
        # A header of two rows: X and Y stand under “Coordinates”, and the rest beside that.
        pairs = zip(titles, [*records[start - 1][1], *[""] * len(titles)])
        titles = [_clean(own) or ("" if above in titles else above) for own, above in pairs]
    header = rename(_column_names(titles, required))
    _check_header(name, header, required)
    headings = {
        column: " ".join(_clean(title).split()) for column, title in zip(header, titles) if column
    }
    plain_header, rows = _column_names(own_titles, required), []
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
        if any(named.values()) and _column_names(cells, required) != plain_header:
            rows.append(Row(number, named))
    return Table(name, tuple(rows), headings=headings)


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
    return cell if isinstance(cell, TrueNumber) else _INVISIBLE.sub("", cell).strip()


def _column_names(cells: Sequence[str], required: Sequence[str]) -> list[str]:
    cut_short = {name[:SHAPEFILE_NAME_LENGTH]: name for name in required}
    names = (re.sub(r"[\s-]+", "_", _clean(cell).lower()) for cell in cells)
    return [name if name in required else cut_short.get(name, name) for name in names]


def _find_header(
    records: Sequence[Record], required: Sequence[str], rename: Renamer
) -> tuple[int, int]:
    """The index of the first record that names the most required columns, and how many."""
    best = (0, 0)
    for index, (_, cells) in enumerate(records):
        found = len(set(required).intersection(rename(_column_names(cells, required))))
        if found > best[1]:
            best = (index, found)
        if found == len(required):
            break
    return best


def _check_header(name: str, header: Sequence[str], required: Sequence[str]) -> None:
    if missing := [column for column in required if column not in header]:
        raise MissingColumns(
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
