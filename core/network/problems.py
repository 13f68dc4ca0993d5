"""What is amiss in a drawing, and where."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
from shapely.geometry import LineString, Point

from ..geometry.lines import line_length
from ..i18n import format_number, tr
from ..surface.shapes import Nearby, middle_of
from .drawn import Drawing
from .junctions import Edge, Graph
from .model import Problem

# In metres: an end was hardly meant to join anything further off.
_WIDEST_GAP = 20.0


def drawing_problems(graph: Graph, fed: Collection[int], drawing: Drawing) -> list[Problem]:
    """`fed` has the junctions that a busbar reaches."""
    survey, islands = _Survey(graph), list(_islands(graph, fed))
    loose = [
        index
        for index, junction in enumerate(graph.junctions)
        if len(graph.edges_at[index]) == 1 and not junction.terminals
    ]
    gaps = [survey.gap(index, {index}) for index in loose]
    for island in filter(set(loose).isdisjoint, islands):
        # Ends may meet one another and miss the substation or the trunk together.
        inside = set(island)
        bare = [index for index in island if not graph.junctions[index].terminals]
        width, nearest = min(((survey.width(i, inside), i) for i in bare), default=(np.inf, 0))
        gaps += [survey.gap(nearest, inside)] if np.isfinite(width) else []
    return [
        *gaps,
        *(_island(graph, island) for island in islands),
        *_doubts(graph),
        *_swallowed(graph, drawing.tolerance),
    ]


def closed_loop(edge: Edge) -> Problem:
    detail = tr(
        "{line} closes a loop, and was checked as open. Mark the span at which the loop is "
        "really open (OPEN_FIELD), or delete one.",
        line=edge.drawn.label,
    )
    return Problem("closed_loop", middle_of(LineString(edge.line)), detail)


class _Survey:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @cached_property
    def _joinable(self) -> tuple[Nearby, list[tuple[int, ...]]]:
        """The lines and the terminals, and the junctions of each."""
        edges, junctions = self._graph.edges, self._graph.junctions
        placed = [index for index, each in enumerate(junctions) if each.terminals]
        shapes = [
            *(LineString(e.line) for e in edges),
            *(Point(junctions[i].point) for i in placed),
        ]
        return Nearby(shapes), [*((e.start, e.end) for e in edges), *((i,) for i in placed)]

    def width(self, junction: int, own: set[int]) -> float:
        """From a junction to the nearest thing that is neither at `own` nor next to it."""
        graph, (nearby, junctions_of) = self._graph, self._joinable
        point = Point(graph.junctions[junction].point)
        next_to = {graph.edges[index].other(junction) for index in graph.edges_at[junction]}
        distances = (
            nearby.shapes[index].distance(point)
            for index in nearby.within(point, _WIDEST_GAP)
            if not any(each in own or each in next_to for each in junctions_of[index])
        )
        return min(distances, default=np.inf)

    def gap(self, junction: int, own: set[int]) -> Problem:
        detail = tr(
            "{line}: this end joins nothing. Snap it to a line, a consumer or a substation, "
            "or raise TOLERANCE.",
            line=self._graph.edges[self._graph.edges_at[junction][0]].drawn.label,
        )
        if np.isfinite(width := self.width(junction, own)):
            detail += " " + tr("The nearest is {gap} m off.", gap=format_number(width, 2))
        return Problem("gap", self._graph.junctions[junction].point, detail)


def _islands(graph: Graph, fed: Collection[int]) -> Iterator[list[int]]:
    seen = set(fed)
    for first, edges in enumerate(graph.edges_at):
        if first in seen or not edges:
            continue
        seen.add(first)
        junctions = [first]
        for junction in junctions:
            ends = {graph.edges[i].other(junction) for i in graph.edges_at[junction]} - seen
            junctions += sorted(ends)
            seen |= ends
        yield junctions


def _island(graph: Graph, junctions: list[int]) -> Problem:
    inside = set(junctions)
    edges = [graph.edges[i] for i in sorted({i for j in junctions for i in graph.edges_at[j]})]
    consumers = sum(len(graph.junctions[index].terminals) for index in junctions)
    counts = {"lines": len(edges), "consumers": consumers}
    # Only an open span can lead out of an island.
    for edge in (each for each in edges if not inside.issuperset((each.start, each.end))):
        detail = tr(
            "{line} is marked open, and nothing else feeds what lies beyond it. Lines in this "
            "island: {lines}; consumers: {consumers}. Mark only one span of each loop.",
            line=edge.drawn.label,
            **counts,
        )
        return Problem("island", middle_of(LineString(edge.line)), detail)
    detail = tr(
        "{line} is not joined to a substation, and was not checked. Lines in this "
        "island: {lines}; consumers: {consumers}. Close the gap that cuts it off.",
        line=edges[0].drawn.label,
        **counts,
    )
    return Problem("island", middle_of(LineString(edges[0].line)), detail)


def _doubts(graph: Graph) -> Iterator[Problem]:
    for junction, line in graph.doubtful_taps:
        detail = tr(
            "Several lines pass this tap, and it was joined to one: {line}. Split the "
            "right line here to say which is meant.",
            line=line.label,
        )
        yield Problem("ambiguous_tap", graph.junctions[junction].point, detail)


def _swallowed(graph: Graph, tolerance: float) -> Iterator[Problem]:
    """A row of short lines shrinks to one node, and its length would be lost unseen."""
    slips = defaultdict(list)
    for edge in graph.slips:
        slips[edge.start].append(edge.line)
    for junction, lines in slips.items():
        if np.hypot(*np.ptp(np.vstack(lines), axis=0)) > 4 * tolerance:
            detail = tr(
                "Lines shorter than TOLERANCE follow one another here for {metres} m, and were "
                "taken as one node. Merge them into one line, or lower TOLERANCE.",
                metres=format_number(sum(map(line_length, lines)), 1),
            )
            yield Problem("short_lines", graph.junctions[junction].point, detail)
