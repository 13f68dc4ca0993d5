"""The chart of each line's voltage drop against the limit."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...cables.checks import DROP
from ...cables.lines import SizedLine
from ...i18n import format_number, short_number, tr
from ..drawing.ink import round_step
from ..drawing.lettering import shortened
from .markup import Markup, join, tag

_WIDTH, _LEFT, _RIGHT, _TOP, _ROW = 700, 262, 684, 18, 15
_ROWS_ON_A_PAGE = 50
# One hopeless line must not squeeze the others: the axis ends at this many limits.
_LONGEST_AXIS = 3


def drop_chart(lines: Sequence[tuple[str, SizedLine]], limit: float) -> Markup:
    """`lines` are markings with their lines."""
    ticks = drop_ticks([line for _, line in lines], limit)
    return join(
        _panel(lines[first : first + _ROWS_ON_A_PAGE], limit, ticks)
        for first in range(0, len(lines), _ROWS_ON_A_PAGE)
    )


def drop_ticks(lines: Sequence[SizedLine], limit: float) -> list[float]:
    worst = max([limit, *(line.drop_pct or 0 for line in lines)])
    return ticks_past(min(worst, _LONGEST_AXIS * limit))


def ticks_past(reach: float) -> list[float]:
    """Round values from zero."""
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
