"""Joins drawn lines into a network, and reports what will not join."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString

from ..grid import Floats, Points, line_length
from ..i18n import format_number, short_number, tr
from ..progress import Progress
from .building import NetworkBuilder
from .drawn import Drawing
from .junctions import Edge, find_junctions
from .records import Network, NodeKind, Problem

# In metres, added to a way through a consumer that may instead end two feeders.
_LAST_RESORT = 1e7


class Joined(NamedTuple):
    network: Network
    sources: list[int]  # the feature behind each of `network.all_spans`
    problems: list[Problem]


def join(drawing: Drawing, progress: Progress) -> Joined:
    return _Joiner(drawing, progress).join()


class _Joiner:
    def __init__(self, drawing: Drawing, progress: Progress) -> None:
        self._drawing, self._progress = drawing, progress.quiet()
        self._junctions, edges, self._doubtful = find_junctions(drawing, progress)
        # A line within the tolerance, from a place to itself, is a slip of the hand.
        stub = 2 * drawing.tolerance
        self._edges = [e for e in edges if e.start != e.end or line_length(e.line) > stub]
        self._edges_at: list[list[int]] = [[] for _ in self._junctions]
        for index, edge in enumerate(self._edges):
            self._edges_at[edge.start].append(index)
            self._edges_at[edge.end].append(index)
        first = len(drawing.substations)
        self._consumers_at = [
            [t - first for t in j.terminals if t >= first] for j in self._junctions
        ]
        self._builder = NetworkBuilder(drawing.substations, self._unfed())
        self._nodes = {
            index: min(junction.terminals)
            for index, junction in enumerate(self._junctions)
            if min(junction.terminals, default=first) < first
        }

    def join(self) -> Joined:
        for junction, node in self._nodes.items():
            self._feed(junction, node)
        feeding = self._feeding_edges()
        sources = self._grow(feeding)
        ties, loops = [], []
        for index in sorted(set(range(len(self._edges))) - set(feeding.values())):
            edge = self._edges[index]
            if edge.start not in self._nodes or edge.end not in self._nodes:
                continue
            far = next((end for end in (edge.end, edge.start) if self._takes_two(end)), None)
            if far is not None and not edge.drawn.is_open and edge.start != edge.end:
                self._feed(far, self._extend(edge, far))
                sources.append(edge.drawn.source)
                continue
            nodes = self._nodes[edge.start], self._nodes[edge.end]
            self._builder.tie(*nodes, self._line(edge, edge.end), **_named(edge))
            ties.append(edge.drawn.source)
            if not edge.drawn.is_open:
                loops.append(_closed_loop(edge))
        problems = [*self._gaps(), *self._islands(), *loops, *self._doubts()]
        return Joined(self._builder.build(), sources + ties, problems)

    def _unfed(self) -> list[Any]:
        """Each consumer, with the reason that holds unless it is fed later."""
        limit = short_number(self._drawing.tolerance)
        reasons = [tr("it has no geometry")] * len(self._drawing.consumers)
        for junction, consumers in enumerate(self._consumers_at):
            for consumer in consumers:
                reasons[consumer] = (
                    tr("its line is not joined to a substation")
                    if self._edges_at[junction]
                    else tr("no line comes within {limit} m of it (TOLERANCE)", limit=limit)
                )
        return [replace(c, reason=why) for c, why in zip(self._drawing.consumers, reasons)]

    def _takes_two(self, junction: int) -> bool:
        consumers = [self._drawing.consumers[index] for index in self._consumers_at[junction]]
        is_busbar = len(consumers) < len(self._junctions[junction].terminals)
        is_backed = any(each.load.category < 3 for each in consumers)
        return is_backed and not is_busbar and len(self._edges_at[junction]) == 2

    def _feeding_edges(self) -> dict[int, int]:
        """The last edge of each junction's shortest way from a busbar, so a loop opens midway."""
        feeding: dict[int, int] = {}
        heap = [(0.0, -1, junction) for junction in self._nodes]
        while heap:
            metres, edge, junction = heapq.heappop(heap)
            if junction in feeding:
                continue
            self._progress.check()
            feeding[junction] = edge
            metres += _LAST_RESORT * self._takes_two(junction)
            for index in self._edges_at[junction]:
                each = self._edges[index]
                if _other(each, junction) not in feeding and not each.drawn.is_open:
                    further = metres + line_length(each.line)
                    heapq.heappush(heap, (further, index, _other(each, junction)))
        return feeding

    def _grow(self, feeding: dict[int, int]) -> list[int]:
        """Add the spans in the order of their lines, as far as each follows its feeding one."""

        def onward(junction: int) -> list[tuple[int, int]]:
            ends = ((i, _other(self._edges[i], junction)) for i in self._edges_at[junction])
            return [(index, far) for index, far in ends if feeding.get(far) == index]

        sources, heap = [], sorted(step for junction in self._nodes for step in onward(junction))
        while heap:
            self._progress.check()
            index, far = heapq.heappop(heap)
            self._nodes[far] = self._extend(self._edges[index], far)
            self._feed(far, self._nodes[far])
            sources.append(self._edges[index].drawn.source)
            for step in onward(far):
                heapq.heappush(heap, step)
        return sources

    def _extend(self, edge: Edge, far: int) -> int:
        start = self._nodes[_other(edge, far)]
        line = self._line(edge, far)
        return self._builder.extend(start, line, self._kind(edge, far), **_named(edge))

    def _feed(self, junction: int, node: int) -> None:
        for consumer in self._consumers_at[junction]:
            self._builder.feed(consumer, node)

    def _line(self, edge: Edge, far: int) -> Points:
        """Towards `far`, and exactly onto both junctions: on to the middle of an outline."""
        line = edge.line if far == edge.end else edge.line[::-1]
        first, last = (self._junctions[each].point for each in (_other(edge, far), far))
        kept = np.ones(len(line), dtype=bool)
        kept[[0, -1]] = np.hypot(*(line[[0, -1]] - [first, last]).T) > self._drawing.tolerance
        return np.vstack([first, line[kept], last])

    def _kind(self, edge: Edge, far: int) -> NodeKind:
        if self._consumers_at[far] and edge.drawn.far_kind is not NodeKind.CABINET:
            return NodeKind.CONSUMER
        others = [self._edges[i] for i in self._edges_at[far] if self._edges[i] is not edge]
        node_ids, said = edge.drawn.node_ids, edge.drawn.far_kind
        # Both halves of a line that was split say what stands at the far end of the whole.
        goes_on = any(each.drawn.node_ids == node_ids for each in others)
        if said in (NodeKind.CABINET, NodeKind.JOINT) and not goes_on:
            return said or NodeKind.JOINT
        return self._drawing.tap if len(others) > 1 else NodeKind.JOINT

    def _gaps(self) -> Iterator[Problem]:
        loose = [
            index
            for index, junction in enumerate(self._junctions)
            if len(self._edges_at[index]) == 1 and not junction.terminals
        ]
        if not loose:
            return
        tree = cKDTree([junction.point for junction in self._junctions])
        for index in loose:
            edge, point = self._edges[self._edges_at[index][0]], self._junctions[index].point
            distances, found = tree.query(point, 3)
            gap = distances[~np.isin(found, [edge.start, edge.end])][0]
            detail = tr(
                "{line}: this end joins nothing. Snap it to a line, a consumer or a substation, "
                "or raise TOLERANCE.",
                line=edge.drawn.label,
            )
            if np.isfinite(gap):
                detail += " " + tr("The nearest node is {gap} m off.", gap=format_number(gap, 2))
            yield Problem("gap", point, detail)

    def _islands(self) -> Iterator[Problem]:
        seen = set(self._nodes)
        for first, edges in enumerate(self._edges_at):
            if first in seen or not edges:
                continue
            seen.add(first)
            junctions, found = [first], set()
            for junction in junctions:
                found.update(self._edges_at[junction])
                ends = {_other(self._edges[i], junction) for i in self._edges_at[junction]} - seen
                junctions += sorted(ends)
                seen |= ends
            edge = self._edges[min(found)]
            yield Problem(
                "island",
                _middle(edge.line),
                tr(
                    "{line} is not joined to a substation, and was not checked. Lines in this "
                    "island: {lines}; consumers: {consumers}. Close the gap that cuts it off.",
                    line=edge.drawn.label,
                    lines=len(found),
                    consumers=sum(len(self._consumers_at[each]) for each in junctions),
                ),
            )

    def _doubts(self) -> Iterator[Problem]:
        for junction, line in self._doubtful:
            yield Problem(
                "ambiguous_tap",
                self._junctions[junction].point,
                tr(
                    "Several lines pass this tap, and it was joined to one: {line}. Split the "
                    "right line here to say which is meant.",
                    line=line.label,
                ),
            )


def _closed_loop(edge: Edge) -> Problem:
    return Problem(
        "closed_loop",
        _middle(edge.line),
        tr(
            "{line} closes a loop, and was checked as open. Mark the span at which the loop is "
            "really open (OPEN_FIELD), or delete one.",
            line=edge.drawn.label,
        ),
    )


def _named(edge: Edge) -> dict[str, Any]:
    return {"cable": edge.drawn.cable, "parallel": edge.drawn.parallel}


def _other(edge: Edge, junction: int) -> int:
    return edge.end if junction == edge.start else edge.start


def _middle(line: Points) -> Floats:
    return np.array(LineString(line).interpolate(line_length(line) / 2).coords[0])
