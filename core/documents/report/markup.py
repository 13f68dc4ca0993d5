"""HTML and SVG built so that text is always escaped."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from html import escape
from typing import Callable

from ...i18n import format_number
from ...tables.sheet import Column, Record, Sheet, printable

_VOID = ("meta", "br")


class Markup(str):
    """Text that is already HTML. Any other string is escaped when it is put into a tag."""


def join(parts: Iterable[str]) -> Markup:
    return Markup("".join(p if isinstance(p, Markup) else escape(printable(p)) for p in parts))


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """`class_` gives `class`, and `stroke_width` gives `stroke-width`. Empty ones are left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None and value != ""
    )
    closing = "" if name in _VOID else f"{join(children)}</{name}>"
    return Markup(f"<{name}{written}>{closing}")


def bullets(items: Iterable[str]) -> Markup:
    return tag("ul", *(tag("li", item) for item in items))


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def facts(pairs: Iterable[tuple[str, str]]) -> Markup:
    """A table of subjects and their values."""
    rows = (tag("tr", tag("th", subject), tag("td", value)) for subject, value in pairs)
    return tag("table", *rows, class_="facts")


def table(sheet: Sheet, at_fault: Callable[[Record], Collection[str]] = lambda row: ()) -> Markup:
    """`at_fault` gives the keys of the cells of a row that are to be shown as failing."""
    headings = (tag("th", column.heading, class_=_kind(column)) for column in sheet.columns)
    rows = []
    for row in sheet.rows_with_total:
        faulty = at_fault(row)
        cells = (_cell(row, column, column.key in faulty) for column in sheet.columns)
        rows.append(tag("tr", *cells, class_="total" if row is sheet.total else None))
    return tag("table", tag("thead", tag("tr", *headings)), tag("tbody", *rows))


def _kind(column: Column) -> str:
    return column.key if column.decimals is None else "n"


def _cell(row: Record, column: Column, is_faulty: bool) -> Markup:
    value = row.get(column.key)
    if value is None:
        text = "—" if is_faulty else ""
    elif isinstance(value, str):
        text = value
    else:
        text = format_number(value, column.decimals_of(value))
    return tag("td", text, class_=_kind(column) + " bad" * is_faulty)


def _attribute(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else escape(printable(str(value)))
