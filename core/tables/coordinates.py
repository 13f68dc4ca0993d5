"""The columns of a table that hold coordinates, and their values."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from enum import Enum
from itertools import product
from typing import NamedTuple

from ..i18n import tr
from .numbers import parse_number
from .reading import Row, Table

# What the two columns are called once they are found: east or X first.
FIRST, SECOND = COORDINATES = ("<x>", "<y>")


class Axes(Enum):
    """What two columns' headings may call the axes, from the most telling, as patterns."""

    GRID = (
        "eastings?|east|e|восток|восточн(ая|ое)",
        "northings?|north|n|север|северн(ая|ое)",
    )
    DEGREES = ("longitude|long|lon|lng|долгота|долг", "latitude|lat|широта|шир")
    # In Latin and in Cyrillic letters. A Russian survey's X is the northing.
    UNNAMED = ("x|х|абсцисса", "y|у|ордината")


class CoordinateColumns(NamedTuple):
    """The places of the two columns that hold coordinates."""

    axes: Axes
    first: int
    second: int


_BESIDES = re.compile(
    r"coord\w*|координат\w*|коорд|point|pos|position|m|м|metres|meters|deg|degrees|dd|град\w*"
    r"|wgs|utm\w*|мск\w*|ск|gps|на"
)
# Words that only repeat the axis, as in “X (север)” and “Долгота, в. д.”.
_LETTERS = ("x", "y", "х", "у")
_IMPLIED = {
    Axes.GRID: _LETTERS,
    Axes.DEGREES: (*_LETTERS, "e", "n", "в", "д", "с", "ш", "восточная", "северная"),
    Axes.UNNAMED: (),
}
_SEXAGESIMAL = re.compile(
    r"""([NSEW-]?)\s*(\d+(?:[.,]\d+)?)\s*[°º]?\s*(?:(\d+(?:[.,]\d+)?)\s*['′’]\s*)?"""
    r"""(?:(\d+(?:[.,]\d+)?)\s*(?:["″”]|'')\s*)?([NSEWСЮВЗ]?)(?:\.?\s?[ШД]\.?)?"""
)
_TOTAL = re.compile(r"(итого|всего|total|sum|сумма)\b", re.IGNORECASE)


def find_pair(headings: Sequence[str]) -> CoordinateColumns | None:
    """Two headings that name the axes and are otherwise alike, as “X ВРУ” and “Y ВРУ”."""
    words, found = [_words(heading) for heading in headings], []
    for rank, axes in enumerate(Axes):
        first, second = (_naming(words, pattern, axes) for pattern in axes.value)
        for (one, rest), (other, other_rest) in product(first.items(), second.items()):
            if one != other and rest == other_rest:
                # A column “N” may number the rows, so two that stand together come first.
                gap = abs(one - other)
                found.append(
                    ((len(rest), gap > 1, rank, gap, one), CoordinateColumns(axes, one, other))
                )
    return min(found, key=lambda each: each[0])[1] if found else None


def with_coordinates(names: list[str]) -> list[str]:
    """A header's names, with COORDINATES in the place of those that hold them."""
    pair = find_pair(names)
    found = {} if pair is None else {pair.first: FIRST, pair.second: SECOND}
    return [found.get(index, name) for index, name in enumerate(names)]


def _words(heading: str) -> list[str]:
    heading = re.sub(r"(?<=^[xy])coord|(?<=^coord)(?=[xy]$)|^decimal", " ", heading.casefold())
    words = re.findall(r"[^\W\d_]+", re.sub(r"\d[ns]\b", "", heading))  # 37N is a zone
    return [word for word in words if not _BESIDES.fullmatch(word)]


def _naming(headings: list[list[str]], pattern: str, axes: Axes) -> dict[int, list[str]]:
    """The columns that name an axis, each with its other words."""
    found = {}
    for index, words in enumerate(headings):
        rest = [word for word in words if not re.fullmatch(pattern, word)]
        if len(rest) < len(words):
            found[index] = [word for word in rest if word not in _IMPLIED[axes]]
    return found


def remarks(table: Table) -> list[int]:
    """The numbers of the rows that are no features: totals, notes, units and column numbers."""
    found = []
    for index, row in enumerate(table.rows):
        cells = [cell for cell in row.cells.values() if cell]
        is_total = any(map(_TOTAL.match, cells))
        if not (row.cells[FIRST] and row.cells[SECOND]):
            is_remark = is_total or len(cells) == 1
        else:
            is_numbering = len(cells) > 2 and cells == [str(n + 1) for n in range(len(cells))]
            is_units = not index and not re.search(r"\d", "".join(cells))
            is_remark = is_numbering or is_units or (is_total and _sums_up(table, index))
        if is_remark:
            found.append(row.number)
    return found


def _sums_up(table: Table, index: int) -> bool:
    """A total dragged across every column, and not a filling station of that name."""
    rows = table.rows[: index + 1]
    try:
        *above, own = (
            table.parse(row, FIRST) for row in rows if re.search(r"\d", row.cells[FIRST])
        )
    except ValueError:
        return False
    return math.isclose(own, sum(above), rel_tol=1e-6)


def read_coordinates(table: Table, row: Row) -> tuple[float, float] | None:
    """A row's two coordinates; None where both cells are empty."""
    if not (row.cells[FIRST] or row.cells[SECOND]):
        return None
    return _coordinate(table, row, FIRST), _coordinate(table, row, SECOND)


def _coordinate(table: Table, row: Row, column: str) -> float:
    text = row.cells[column]
    angle = _SEXAGESIMAL.fullmatch(text.upper())
    if angle and re.search(r"[^\d.,\s-]", text):
        parts = [float((part or "0").replace(",", ".")) for part in angle.groups()[1:4]]
        if max(parts[1:]) >= 60:
            problem = tr("Minutes and seconds must be below 60. Correct “{value}”.", value=text)
            raise table.error(row, column, problem)
        sign = -1 if set(angle[1] + angle[5]) & set("-SWЮЗ") else 1
        return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
    cells = [each.cells[name] for each in table.rows[:50] for name in COORDINATES]
    # Surveyors write millimetres, so where every value has three decimals, decimals they are.
    for mark in ".,":
        if mark in text and all(cell.count(mark) == 1 for cell in cells if cell):
            try:
                return parse_number(text, mark)
            except ValueError:
                break
    return table.number(row, column)
