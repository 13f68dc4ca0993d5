"""A drawing that was edited after its design: points that have moved, and lines left over."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..grid import Floats, Points
from ..progress import Progress
from .drawn import Drawing, DrawnLine
from .joining import Joined, join
from .model import Span, State

# In metres: a design's earlier lines are known to the centimetre.
_UNMOVED = 0.02


def following(
    drawing: Drawing, places: Mapping[Hashable, Floats], old: Sequence[Points]
) -> Drawing:
    """The drawing with the lines of each node that has moved ending on it, and to be laid anew.

    `places` has where the nodes now stand, by their ids, and `old` the lines as they were designed.
    A line follows if its end was left behind, or was only dragged along. One that was drawn anew
    to the new place stays as it is drawn.
    """
    ends = cKDTree([point for line in old for point in line[[0, -1]]])
    moved = {node: place for node, place in places.items() if ends.query(place)[0] > _UNMOVED}
    if not moved:
        return drawing
    vertices = cKDTree(np.vstack(old))

    def followed(drawn: DrawnLine) -> DrawnLine:
        line, follows = drawn.line.copy(), False
        for node, end, next_to_end in zip(drawn.node_ids, (0, -1), (1, -2)):
            if node not in moved:
                continue
            is_left_behind = ends.query(line[end])[0] <= _UNMOVED
            is_dragged = math.dist(line[end], moved[node]) <= drawing.tolerance and (
                len(line) == 2 or vertices.query(line[next_to_end])[0] <= _UNMOVED
            )
            if is_left_behind or is_dragged:
                line[end], follows = moved[node], True
        if not follows:
            return drawn
        return replace(drawn, line=line, details={**drawn.details, "reroute": True})

    return replace(drawing, lines=[followed(each) for each in drawing.lines])


def join_amended(drawing: Drawing, progress: Progress) -> tuple[Joined, list[Span]]:
    """The network of a drawing that is to be extended, and the islands' new lines, which it drops.

    The dead ends of new lines are no problem here, since an extension drops those lines too.
    """
    joined = join(drawing, progress)
    loose = {each.source for each in joined.loose_lines if each.state is State.NEW}
    loose -= set(joined.sources)
    dropped = [Span(-1, -1, e.line, **e.details) for e in drawing.lines if e.source in loose]
    if dropped:
        kept = [each for each in drawing.lines if each.source not in loose]
        joined = join(replace(drawing, lines=kept), progress.quiet())
    dead_ends = {
        tuple(gap.point) for gap in joined.gaps if all(e.state is State.NEW for e in gap.lines)
    }
    problems = [
        each for each in joined.problems if each.kind != "gap" or tuple(each.point) not in dead_ends
    ]
    return joined._replace(problems=problems), dropped
