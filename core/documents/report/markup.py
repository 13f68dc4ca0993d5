"""HTML and SVG built so that text is always escaped."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache
from html import escape
from typing import Callable

from ...i18n import format_number, tr
from ...tables.writing import SUBHEADING, Column, Record, Sheet, printable

AtFault = Callable[[Record], Collection[str]]

# A table of so few rows is not broken between pages.
_MOST_KEPT_WHOLE = 10
_VOID = ("meta", "br")


class Markup(str):
    """Text that is already HTML. Any other string is escaped when it is put into a tag."""


def join(parts: Iterable[str]) -> Markup:
    """Parts one after another, with their text escaped."""
    return Markup("".join(p if isinstance(p, Markup) else _escaped(p) for p in parts))


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """An element with its children and attributes.

    `class_` gives `class`, and `stroke_width` gives `stroke-width`. Empty ones are left out.
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None and value != ""
    )
    closing = "" if name in _VOID else f"{join(children)}</{name}>"
    return Markup(f"<{name}{written}>{closing}")


def bullets(items: Iterable[str]) -> Markup:
    """A list with bullets."""
    return tag("ul", *(tag("li", item) for item in items))


def note(text: str) -> Markup:
    """A paragraph in small print."""
    return tag("p", text, class_="note")


def facts(pairs: Iterable[tuple[str, str]]) -> Markup:
    """A table of subjects and their values."""
    rows = (tag("tr", tag("th", subject), tag("td", value)) for subject, value in pairs)
    return tag("table", *rows, class_="facts")


def table(sheet: Sheet, at_fault: AtFault = lambda row: ()) -> Markup:
    """A sheet as a table. `at_fault` gives the keys of a row's cells to be shown as failing."""
    kinds = [column.key if column.decimals is None else "n" for column in sheet.columns]
    columns = list(zip(sheet.columns, kinds))
    headings = (tag("th", column.full_heading, class_=kind) for column, kind in columns)
    rows = []
    # Written without `tag`, since a district has a hundred thousand cells.
    for row in sheet.rows_with_total:
        faulty = at_fault(row)
        cells = "".join(
            f'<td class="{kind} bad">{_text(row, column) or "—"}</td>'
            if column.key in faulty
            else f'<td class="{kind}">{_text(row, column)}</td>'
            for column, kind in columns
        )
        is_bold = row is sheet.total or SUBHEADING in row
        rows.append(f'<tr class="total">{cells}</tr>' if is_bold else f"<tr>{cells}</tr>")
    head, body = tag("thead", tag("tr", *headings)), tag("tbody", Markup("".join(rows)))
    return tag("table", head, body, class_="whole" if len(rows) <= _MOST_KEPT_WHOLE else "")


def long_table(sheet: Sheet, shown: int, at_fault: AtFault = lambda row: ()) -> Markup:
    """A table whose rows after the first `shown` open on a click."""
    if len(sheet.rows) <= 1.25 * shown:
        return table(sheet, at_fault)
    rest = replace(sheet, rows=sheet.rows[shown:])
    count = format_number(len(rest.rows))
    title = tr("Further rows: {count}", count=count) if shown else tr("Rows: {count}", count=count)
    first = table(replace(sheet, rows=sheet.rows[:shown], total=None), at_fault) if shown else ""
    return join([first, tag("details", tag("summary", title), table(rest, at_fault))])


def _text(row: Record, column: Column) -> str:
    value = row.get(column.key)
    if value is None:
        return ""
    if isinstance(value, str):
        return value if isinstance(value, Markup) else _escaped(value)
    return format_number(value, column.decimals_of(value))


@lru_cache(maxsize=1024)
def _escaped(text: str) -> str:
    return escape(printable(text))


def _attribute(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else _escaped(str(value))
