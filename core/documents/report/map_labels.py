"""Sets a map's labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.lines import line_length
from ...grid import Floats, Points
from ..labels import LabelPlacer, text_width
from . import symbols
from .markup import Markup, join, tag
from .view import View

_FONT, _LINE_HEIGHT, _GAP = 10.0, 11.5, 6.0
# A shorter one would lie wholly on a large sign.
_LEAST_LEADER = 13.0
# More would hide the map.
_MOST_LABELS = 160
_ANCHORS = {-1: "start", 0: "middle", 1: "end"}


class Label(NamedTuple):
    at: Floats  # on the sheet
    rows: tuple[str, ...]
    kind: str = ""
    colour: str = ""


def set_labels(
    view: View, lines: Sequence[Points], labels: Sequence[Label], large_signs: Points, signs: Points
) -> tuple[Markup, int]:
    """On a map, clear of its signs, its scale bar and its north arrow."""
    bar, arrow = symbols.SCALE_BAR_SIZE, symbols.NORTH_ARROW_SIZE
    taken = [
        (np.array([[bar[0] / 2, view.size[1] - bar[1] / 2]]), bar),
        (np.array([[view.size[0] - arrow[0] / 2, arrow[1] / 2]]), arrow),
        (large_signs, np.full(2, 18.0)),
        (signs, np.full(2, 6.0)),
    ]
    return write_labels(np.array([2, 2, *(view.size - 2)]), lines, labels, taken)


def write_labels(
    bounds: Floats,
    lines: Sequence[Points],
    labels: Sequence[Label],
    taken: Sequence[tuple[Points, Floats]] = (),
) -> tuple[Markup, int]:
    """The labels, of which the first get the best places, and how many found no room."""
    placer = LabelPlacer(bounds, _GAP, lines)
    marked = np.array([label.at for label in labels[:_MOST_LABELS]]).reshape(-1, 2)
    for centres, size in (*taken, (marked, np.full(2, 8.0))):
        placer.reserve(centres, size)
    leaders, texts, left_out = [], [], max(len(labels) - _MOST_LABELS, 0)
    for at, rows, kind, colour in labels[:_MOST_LABELS]:
        width = max(1.1 * text_width(rows[0], _FONT), text_width(rows[-1], 0.85 * _FONT))
        size = np.array([width + 2, _LINE_HEIGHT * len(rows) + 1])
        centre = placer.place(at, size)
        if centre is None:
            left_out += 1
            continue
        leader = placer.leader(at, centre, size)
        if leader is not None and line_length(leader) > _LEAST_LEADER:
            leaders.append(leader)
        # Set flush towards the point, so that the marking is next to what it marks.
        side = int(np.sign(at[0] - centre[0])) if abs(at[0] - centre[0]) > size[0] / 4 else 0
        x, top = centre[0] + side * (size[0] / 2 - 1), centre[1] - size[1] / 2
        spans = (tag("tspan", r, x=x, y=top + _LINE_HEIGHT * n - 2) for n, r in enumerate(rows, 1))
        kind, style = f"label halo {kind}".strip(), colour and f"fill: {colour}"
        texts.append(tag("text", *spans, class_=kind, text_anchor=_ANCHORS[side], style=style))
    return join([symbols.path(leaders, "leader"), *texts]), left_out
