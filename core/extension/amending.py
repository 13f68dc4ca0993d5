"""Amendments to a network: lines that are laid anew, and lines that are no longer needed."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from shapely.geometry import LineString, Point

from ..errors import CableRouteError
from ..grid import Points
from ..i18n import tr
from ..network.editing import NetworkEditor
from ..network.model import Laying, Network, Span, State
from .routing import Router


def without_idle_lines(network: Network) -> Network:
    """The network less its new spans that feed nothing and lead to nothing that stays."""
    is_needed = [bool(fed) for fed in network.consumers_at]
    for tie in network.ties.values():
        is_needed[tie.start] = is_needed[tie.end] = True
    editor = NetworkEditor(network)
    for index in reversed(range(len(network.tree))):
        span = network.spans[index]
        if span.state is State.NEW and not is_needed[span.end]:
            editor.remove(index)
        else:
            is_needed[span.start] = True
    return editor.build() if len(editor.spans) < len(network.spans) else network


def via_points(network: Network, points: Points) -> dict[int, Points]:
    """By the id of each span that is to be laid anew, the points nearest to it, in their order."""
    lines = {span.id: LineString(span.line) for span in network.spans if span.reroute}
    near = defaultdict(list)
    for index, point in enumerate(map(Point, points) if lines else ()):
        id = min(lines, key=lambda each: lines[each].distance(point))
        near[id].append((lines[id].project(point), index))
    return {id: points[[index for _, index in sorted(own)]] for id, own in near.items()}


def rerouted(network: Network, via: dict[int, Points], router: Router) -> Network:
    """The network with a new route for each span that asks for one, and its cable unnamed.

    Spans that leave one node and have no points to pass are laid together, to share trenches.
    """
    editor, together = NetworkEditor(network), defaultdict(list)
    for index, span in enumerate(network.spans):
        if span.reroute and span.id in via:
            _relay(editor, index, router.line(span.line[0], *via[span.id], span.line[-1]))
        elif span.reroute:
            together[span.start].append(index)
    for start, spans in together.items():
        ends = np.array([network.spans[index].line[-1] for index in spans])
        lines = router.lines(network.nodes[start].point, ends)
        for place, index in enumerate(spans):
            _relay(editor, index, lines[place] if lines else None)
    return editor.build()


def _relay(editor: NetworkEditor, index: int, line: Points | None) -> None:
    span: Span = editor.spans[index]
    if line is None:
        raise CableRouteError(
            tr(
                "Line {mark} cannot be laid anew: no open ground joins its ends and its VIA "
                "points. Move them, or clear its “reroute”.",
                mark=span.mark,
            )
        )
    editor.change(index, line=line, cable="", parallel=0, reroute=False, laying=Laying.BURIED)
    if span.state is State.EXISTING:
        editor.change(index, state=State.REPLACED, was=span.cable)
