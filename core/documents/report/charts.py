"""The charts of voltage drop: a bar for each line, or a profile along each feeder."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...cables.checks import DROP
from ...cables.lines import SizedLine
from ...finish.design import Design
from ...grid import Floats
from ...i18n import format_number, short_number, tr
from ...network.model import SpanKind
from ...progress import Progress
from ..drawing.ink import Box, round_step
from ..drawing.labelling import label_plan
from ..drawing.lettering import shortened
from ..drawing.pens import Pen
from ..drawing.plan import Plan, PlanLine, Sign, draw_plan
from .markup import Markup, join, tag
from .svg import feeder_colour, ink_svg

_WIDTH, _LEFT, _RIGHT, _TOP, _ROW = 700, 262, 684, 18, 15
_ROWS_ON_A_PAGE = 50
# One hopeless line must not squeeze the others: the axis ends at this many limits.
_LONGEST_AXIS = 3

_SIZE = np.array([700.0, 250.0])
_FIRST, _LAST = np.array([42.0, 8.0]), np.array([670.0, 218.0])
# The chart is in pixels, and pens and signs in millimetres.
_PIXELS, _TEXT_HEIGHT = 2.4, 7.2


def drop_chart(lines: Sequence[tuple[str, SizedLine]], limit: float) -> Markup:
    """A bar for the drop of each line. `lines` are marks with their lines."""
    ticks = _drop_ticks([line for _, line in lines], limit)
    return join(
        _panel(lines[first : first + _ROWS_ON_A_PAGE], limit, ticks)
        for first in range(0, len(lines), _ROWS_ON_A_PAGE)
    )


def _drop_ticks(lines: Sequence[SizedLine], limit: float) -> list[float]:
    """The ticks of an axis of drops that holds the limit."""
    worst = max([limit, *(line.drop_pct or 0 for line in lines)])
    return _ticks_past(min(worst, _LONGEST_AXIS * limit))


def _ticks_past(reach: float) -> list[float]:
    """Round values from zero to just past a figure."""
    step = round_step((reach or 1.0) / 4)
    return [step * index for index in range(math.ceil(1.02 * (reach or 1.0) / step) + 1)]


def _panel(lines: Sequence[tuple[str, SizedLine]], limit: float, ticks: list[float]) -> Markup:
    def across(drop: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(drop / ticks[-1], 1.0)

    bottom = _TOP + _ROW * len(lines) + 2
    parts = []
    for tick in ticks:
        x = across(tick)
        parts.append(tag("line", x1=x, x2=x, y1=_TOP, y2=bottom, class_="grid"))
        parts.append(tag("text", f"{short_number(tick)} %", x=x, y=bottom + 12, class_="middle"))
    x = across(limit)
    parts.append(tag("line", x1=x, x2=x, y1=_TOP - 3, y2=bottom, class_="limit"))
    caption = tr("limit {limit} %", limit=short_number(limit))
    parts.append(tag("text", caption, x=x, y=_TOP - 7, class_="middle bad"))
    for index, (mark, line) in enumerate(lines):
        y, kind = _TOP + _ROW * index + 3, "bad" if DROP in line.failures else "good"
        end = across(math.inf if line.drop_pct is None else line.drop_pct)
        value = "∞" if line.drop_pct is None else format_number(line.drop_pct, 2)
        parts += [
            tag("text", mark, x=0, y=y + 9, class_="strong"),
            tag("text", shortened(line.demand.name, 24), x=50, y=y + 9),
            tag("rect", x=_LEFT, y=y, width=end - _LEFT, height=_ROW - 5, class_=kind),
            tag("text", value, x=_LEFT - 6, y=y + 9, class_=kind, text_anchor="end"),
        ]
    box = f"0 0 {_WIDTH} {bottom + 16}"
    return tag("svg", *parts, viewBox=box, class_="chart", role="img", aria_label=caption)


def drop_profile(design: Design, zone: int) -> Markup:
    """The chart of the drop along a zone's feeders, against the distance from the busbar."""
    network, lines, reach = design.network, design.checked.lines, design.network.metres_from_busbar
    spans = [span for span in design.network.zone_spans[zone] if not network.spans[span].is_open]
    limit = design.checked.rules.sizing.max_drop_pct
    drops = _drop_ticks([lines[span] for span in spans], limit)
    metres = _ticks_past(max((reach[network.spans[span].end] for span in spans), default=0.0))

    def on_chart(metres_and_drop: tuple[float, float]) -> Floats:
        """As ink, whose y runs upwards."""
        shares = np.minimum(np.divide(metres_and_drop, (metres[-1], drops[-1])), 1.0)
        return (_FIRST + shares * (_LAST - _FIRST)) * (1, -1)

    points = {zone: on_chart((0, 0))}
    strokes, ends, over = [], defaultdict(list), []
    for index in spans:
        span, drop = network.spans[index], lines[index].drop_pct
        points[span.end] = end = on_chart((reach[span.end], math.inf if drop is None else drop))
        pen = Pen.SERVICE if network.kind_of(index) is SpanKind.SERVICE else Pen.TRUNK
        line = np.array([points[span.start], end])
        strokes.append(PlanLine(pen, [line], colour=feeder_colour(span.feeder)))
        ends[span.feeder].append(end)
        if DROP in lines[index].failures:
            over.append(Sign(Pen.UNFED, end, size=_PIXELS))
    worst = []
    for feeder, found in ends.items():
        end, mark = min(found, key=lambda end: end[1]), network.feeder_mark(zone, feeder)
        worst.append(Sign(Pen.SWITCHBOARD, end, mark, size=1.5, colour=feeder_colour(feeder)))
    plan = Plan(strokes, signs=[*worst, *over], text_height=_TEXT_HEIGHT)
    ink = draw_plan(plan)
    ink.add(label_plan(plan, Box(_FIRST[0], -_LAST[1] - 8, _SIZE[0], 0), Progress())[0])
    caption, y = tr("limit {limit} %", limit=short_number(limit)), -on_chart((0, limit))[1]
    return tag(
        "svg",
        *_grid(metres, drops),
        tag("line", x1=_FIRST[0], x2=_LAST[0], y1=y, y2=y, class_="limit"),
        tag("text", caption, x=_FIRST[0] + 6, y=y - 4, class_="bad halo"),
        tag("g", ink_svg(ink, _PIXELS)),
        viewBox=f"0 0 {_SIZE[0]:.0f} {_SIZE[1]:.0f}",
        class_="chart profile",
        role="img",
        aria_label=caption,
    )


def _grid(metres: list[float], drops: list[float]) -> list[Markup]:
    (left, top), (right, bottom) = _FIRST, _LAST
    title = tr("Distance from the busbar, m")
    parts = [tag("text", title, x=(left + right) / 2, y=bottom + 27, class_="middle")]
    for tick, x in zip(metres, np.linspace(left, right, len(metres))):
        parts.append(tag("line", x1=x, x2=x, y1=top, y2=bottom, class_="grid"))
        parts.append(tag("text", short_number(tick), x=x, y=bottom + 13, class_="middle"))
    for tick, y in zip(drops, np.linspace(top, bottom, len(drops))):
        parts.append(tag("line", x1=left, x2=right, y1=y, y2=y, class_="grid"))
        parts.append(tag("text", f"{short_number(tick)} %", x=left - 5, y=y + 3, text_anchor="end"))
    return parts
