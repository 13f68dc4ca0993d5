"""The comparison as one printable HTML file, with small plans all at one scale."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...grid import Floats
from ...i18n import format_number, tr
from ...network.model import State
from ...tables.writing import Column
from ..drawing.ink import Box
from ..drawing.pens import Pen
from ..drawing.plan import Plan, PlanLine, Sign
from ..report.html import render_page
from ..report.markup import Markup, bullets, join, long_table, note, tag
from ..report.svg import MapFrame, legend_keys, map_svg
from .changes import changes_sheet
from .snapshot import Snapshot
from .table import FAULTS, ComparedDesign, cautions, differing_settings, figure_columns

# In millimetres. Two plans stand side by side, and so are shown a little smaller.
_WIDTH, _LEAST_HEIGHT, _MOST_HEIGHT, _MARGIN = 114.0, 58.0, 148.0, 6.0
_LEAST_METRES = 20.0
_MANY_CONSUMERS, _FIRST_CHANGES = 60, 20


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
    for design in designs[1:]:
        names = {"first": designs[0].name, "other": design.name}
        heading = tr("What changed from “{first}” to “{other}”, line by line", **names)
        body += [tag("h2", heading), _changes(designs[0].snapshot, design.snapshot)]
    return render_page(title, body)


def _changes(first: Snapshot, other: Snapshot) -> Markup:
    here, there = first.placement, other.placement
    if first.spans is None or other.spans is None:
        return tag("p", tr("One of the two was saved by an earlier release: check it again."))
    if here.crs_name != there.crs_name:
        return tag("p", tr("The two are in different coordinate systems."))
    moved = [
        each._replace(route=here.in_plane(there.coordinates(each.route))) for each in other.spans
    ]
    sheet = changes_sheet(first.spans, moved)
    return long_table(sheet, _FIRST_CHANGES) if sheet.rows else tag("p", tr("No line has changed."))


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


def plans(designs: Sequence[ComparedDesign]) -> Markup:
    """A figure for each design, and their legend."""
    boxes = _boxes([design.snapshot for design in designs])
    metres = np.max([high - low for low, high in boxes], axis=0).clip(_LEAST_METRES)
    scale = float(((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / metres).min())
    half = np.array([_WIDTH, max(metres[1] * scale + 2 * _MARGIN, _LEAST_HEIGHT)]) / 2
    axes = np.diag([scale, -scale])
    figures, pens = [], set()
    for each, box in zip(designs, boxes):
        plan, centre = _plan(each.snapshot).on_paper(axes), axes @ box.mean(axis=0)
        frame = MapFrame(axes, Box.holding(np.array([centre - half, centre + half])))
        drawing, _ = map_svg(plan, frame, each.snapshot.backdrop, is_overview=True, has_north=False)
        figures.append(tag("figure", tag("h3", each.name), drawing))
        pens |= plan.pens
    legend = tag("figure", tag("figcaption", *legend_keys(pens, {Pen.CABLE: tr("Cable")})))
    return join([tag("div", *figures, class_="plans"), legend])


def _boxes(snapshots: Sequence[Snapshot]) -> list[Floats]:
    """What each plan shows, in its own plane. Designs of one place show the same ground."""
    boxes = []
    for snapshot in snapshots:
        here, own = snapshot.placement, snapshot.box
        together = [own]
        for other in snapshots:
            there = other.placement
            turn = np.linalg.solve(here.axes, there.axes)
            if there.crs_name == here.crs_name and np.allclose(turn, np.eye(2), atol=0.01):
                box = other.box + np.linalg.solve(here.axes, there.origin - here.origin)
                if (box[0] <= own[1]).all() and (box[1] >= own[0]).all():
                    together.append(box)
        corners = np.vstack(together)
        boxes.append(np.array([corners.min(axis=0), corners.max(axis=0)]))
    return boxes


def _plan(snapshot: Snapshot) -> Plan:
    failing, size = set(snapshot.failing), 0.35 if len(snapshot.fed) > _MANY_CONSUMERS else 0.6
    pens = [Pen.CABLE] * len(snapshot.lines)
    if snapshot.spans:
        pens = [Pen.CABLE if each.state.is_built else Pen.EXISTING for each in snapshot.spans]
    return Plan(
        cables=[
            PlanLine(Pen.FAILING if index in failing else pen, [line])
            for index, (pen, line) in enumerate(zip(pens, snapshot.lines))
        ],
        signs=[
            *(Sign(Pen.SWITCHBOARD, at, size=size) for at in snapshot.fed),
            *(Sign(Pen.UNFED, at) for at in snapshot.unfed),
            *(Sign(Pen.SUBSTATION, at, size=0.6) for at in snapshot.new_sites),
            *(
                Sign(Pen.SUBSTATION, at, "", State.EXISTING, size=0.6)
                for at in snapshot.existing_sites
            ),
        ],
    )
