"""The chart of the drop along a zone's feeders, against the distance from the busbar."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from ...cables.checks import DROP
from ...finish.design import Design
from ...grid import Points
from ...i18n import short_number, tr
from ...network.model import SpanKind
from . import symbols
from .chart import drop_ticks, ticks_past
from .map_labels import Label, write_labels
from .markup import Markup, tag

_SIZE = np.array([700.0, 250.0])
_FIRST, _LAST = np.array([42.0, 8.0]), np.array([670.0, 218.0])


def drop_profile(design: Design, zone: int) -> Markup:
    network, lines, reach = design.network, design.checked.lines, design.network.metres_from_busbar
    spans = [span for span in design.network.zone_spans[zone] if not network.spans[span].is_open]
    limit = design.checked.rules.sizing.max_drop_pct
    drops = drop_ticks([lines[span] for span in spans], limit)
    metres = ticks_past(max((reach[network.spans[span].end] for span in spans), default=0.0))

    def on_chart(points: object) -> Points:
        shares = np.minimum(np.array(points) / (metres[-1], drops[-1]), 1.0)
        return _FIRST + shares * (_LAST - _FIRST)

    figures = {zone: (0.0, 0.0)}
    strokes, ends, over = defaultdict(list), defaultdict(list), []
    for index in spans:
        span, drop, feeder = (
            network.spans[index],
            lines[index].drop_pct,
            network.spans[index].feeder,
        )
        figures[span.end] = reach[span.end], math.inf if drop is None else drop
        kind = "service" if network.kind_of(index) is SpanKind.SERVICE else "trunk"
        strokes[feeder, kind].append((figures[span.start], figures[span.end]))
        ends[feeder].append(figures[span.end])
        over += [figures[span.end]] * (DROP in lines[index].failures)
    drawn = {key: on_chart(found) for key, found in strokes.items()}
    labels = []
    for feeder, found in ends.items():
        worst, mark = max(found, key=lambda end: end[1]), design.network.feeder_mark(zone, feeder)
        labels.append(Label(on_chart(worst), (mark,), "over-lines", symbols.feeder_colour(feeder)))
    caption, y = tr("limit {limit} %", limit=short_number(limit)), on_chart((0, limit))[1]
    avoided = [line for (_, kind), found in drawn.items() if kind == "trunk" for line in found]
    return tag(
        "svg",
        *_grid(metres, drops),
        tag("line", x1=_FIRST[0], x2=_LAST[0], y1=y, y2=y, class_="limit"),
        tag("text", caption, x=_FIRST[0] + 6, y=y - 4, class_="bad halo"),
        *(
            symbols.path(found, kind, color=symbols.feeder_colour(n))
            for (n, kind), found in drawn.items()
        ),
        symbols.dots(on_chart(over), "over") if over else "",
        write_labels(np.array([*_FIRST, _SIZE[0], _LAST[1]]), avoided, labels)[0],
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
