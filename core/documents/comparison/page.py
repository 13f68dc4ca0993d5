"""The comparison as one printable HTML file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ...i18n import format_number, tr
from ...tables.writing import Column
from ..report.html import render_page
from ..report.markup import Markup, bullets, note, tag
from .plans import plans
from .table import FAULTS, ComparedDesign, cautions, differing_settings, figure_columns


def render_comparison(designs: Sequence[ComparedDesign]) -> str:
    """The comparison as one printable HTML file."""
    title, warned = tr("Comparison of designs"), cautions(designs)
    origins = [
        _row(tr("Title of the report"), [design.snapshot.title for design in designs]),
        _row(tr("Made by"), [design.made_by for design in designs]),
        _row(tr("Verdict"), [design.verdict for design in designs]),
    ]
    figures = [_figure_row(column, designs) for column in figure_columns()]
    settings = [_row(column.heading, texts) for column, texts in differing_settings(designs)]
    body = [
        tag("header", tag("h1", title)),
        tag("div", bullets(warned), class_="verdict bad") if warned else Markup(),
        tag("h2", tr("Totals")),
        _table(designs, [*origins, *figures]),
        note(tr("In brackets: the difference from the first design.")),
        tag("h2", tr("Settings that differ")),
        _table(designs, settings) if settings else tag("p", tr("The settings are the same.")),
        tag("h2", tr("Plans, at one scale")),
        plans(designs),
    ]
    return render_page(title, body)


def _table(designs: Sequence[ComparedDesign], rows: Sequence[Markup]) -> Markup:
    headings = tag("tr", tag("th"), *(tag("th", design.name) for design in designs))
    return tag("table", tag("thead", headings), tag("tbody", *rows), class_="compared")


def _row(subject: str, texts: Iterable[str | None]) -> Markup:
    return tag("tr", tag("th", subject), *(tag("td", text or "—") for text in texts))


def _figure_row(column: Column, designs: Sequence[ComparedDesign]) -> Markup:
    values = [design.snapshot.figures.get(column.key) for design in designs]
    decimals, first, cells = column.decimals or 0, values[0], []
    for value in values:
        parts = ["—" if value is None else format_number(value, decimals)]
        more = math.nan if value is None or first is None else value - first
        if math.isfinite(more) and round(more, decimals):
            change = ("+" if more > 0 else "−") + format_number(abs(more), decimals)
            parts.append(tag("span", f" ({change})", class_="kind"))
        cells.append(tag("td", *parts, class_="bad" if value and column.key in FAULTS else ""))
    kind = "total" if column.key == "total_cost" else ""
    return tag("tr", tag("th", column.heading), *cells, class_=kind)
