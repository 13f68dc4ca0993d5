"""Joins drawn lines into a network, and reports what will not join."""

from __future__ import annotations

import heapq
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..geometry.lines import line_length
from ..grid import Points
from ..i18n import short_number, tr
from ..progress import Progress
from .drawn import Drawing
from .junctions import Edge, find_junctions
from .model import Network, NetworkBuilder, NodeKind, Problem
from .problems import closed_loop, drawing_problems

# In metres, added to a way through a consumer that may instead end two feeders.
_LAST_RESORT = 1e7


class Joined(NamedTuple):
    network: Network
    sources: list[int]  # the feature behind each of `network.spans`
    problems: list[Problem]


def join(drawing: Drawing, progress: Progress) -> Joined:
    return _Joiner(drawing, progress).join()


class _Joiner:
    def __init__(self, drawing: Drawing, progress: Progress) -> None:
        self._drawing, self._progress = drawing, progress.quiet()
        self._graph = graph = find_junctions(drawing, progress)
        self._junctions, self._edges, self._edges_at = graph.junctions, graph.edges, graph.edges_at
        # Junctions that are fed through a consumer that could have ended two feeders.
        self._in_transit: set[int] = set()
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
            is_loop = edge.drawn.is_open or self._in_transit & {edge.start, edge.end}
            if far is not None and not is_loop:
                self._feed(far, self._extend(edge, far))
                sources.append(edge.drawn.source)
                continue
            nodes = self._nodes[edge.start], self._nodes[edge.end]
            self._builder.tie(*nodes, self._line(edge, edge.end), **_named(edge))
            ties.append(edge.drawn.source)
            if not edge.drawn.is_open:
                loops.append(closed_loop(edge))
        problems = [*drawing_problems(self._graph, self._nodes.keys(), self._drawing), *loops]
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

    def _is_busbar(self, junction: int) -> bool:
        return self._drawing.is_busbar(self._junctions[junction])

    def _takes_two(self, junction: int) -> bool:
        consumers = [self._drawing.consumers[index] for index in self._consumers_at[junction]]
        is_backed = any(each.load.category < 3 for each in consumers)
        if not is_backed or self._is_busbar(junction) or len(self._edges_at[junction]) != 2:
            return False
        # A line on to another consumer's inlet is part of a trunk or of a loop.
        ends = (self._edges[index].other(junction) for index in self._edges_at[junction])
        return all(self._is_busbar(end) or not self._consumers_at[end] for end in ends)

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
            if metres >= _LAST_RESORT:
                self._in_transit.add(junction)
            metres += _LAST_RESORT * self._takes_two(junction)
            for index in self._edges_at[junction]:
                each = self._edges[index]
                if each.other(junction) not in feeding and not each.drawn.is_open:
                    further = metres + line_length(each.line)
                    heapq.heappush(heap, (further, index, each.other(junction)))
        return feeding

    def _grow(self, feeding: dict[int, int]) -> list[int]:
        """Add the spans in the order of their lines, as far as each follows its feeding one."""

        def onward(junction: int) -> list[tuple[int, int]]:
            ends = ((i, self._edges[i].other(junction)) for i in self._edges_at[junction])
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
        start = self._nodes[edge.other(far)]
        line = self._line(edge, far)
        return self._builder.extend(start, line, self._kind(edge, far), **_named(edge))

    def _feed(self, junction: int, node: int) -> None:
        for consumer in self._consumers_at[junction]:
            self._builder.feed(consumer, node)

    def _line(self, edge: Edge, far: int) -> Points:
        """Towards `far`, and exactly onto both junctions: on to the middle of an outline."""
        line = edge.line if far == edge.end else edge.line[::-1]
        first, last = (self._junctions[each].point for each in (edge.other(far), far))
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


def _named(edge: Edge) -> dict[str, Any]:
    return {"cable": edge.drawn.cable, "parallel": edge.drawn.parallel}
