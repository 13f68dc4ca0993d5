"""A table to be written, whether to a spreadsheet or to the report."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Union

Value = Union[str, float, None]
Record = Mapping[str, Value]  # by the columns' keys; a missing one is an empty cell
# A row that has this key is the heading of those that follow.
SUBHEADING = "is_subheading"

_BREAKS = re.compile("\r\n|[\t\n\v\f\r\x85\u2028\u2029]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Column(NamedTuple):
    key: str
    heading: str
    decimals: int | None = None  # None for a column of text
    has_counts: bool = False  # integers among its measures, written without decimals
    width_mm: float = 0.0  # on a drawing's sheet; 0 where no form sets one
    group: str = ""  # a heading that it shares with its neighbours

    @property
    def full_heading(self) -> str:
        return f"{self.group}: {self.heading}" if self.group else self.heading

    def decimals_of(self, value: Value) -> int:
        return 0 if self.has_counts and isinstance(value, int) else self.decimals or 0


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: list[Column]
    rows: list[Record]
    total: Record | None = None
    notes: Sequence[str] = ()  # set under the table
    tab: str = ""  # its name in a workbook, where another sheet there has its title

    @property
    def rows_with_total(self) -> list[Record]:
        return [*self.rows, self.total] if self.total else self.rows

    def only(self, keys: Collection[str]) -> Sheet:
        return replace(self, columns=[column for column in self.columns if column.key in keys])


def printable(text: str) -> str:
    """One line that any file format can hold. A control character becomes a visible sign."""
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))
