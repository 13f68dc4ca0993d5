"""Joins drawn lines into a network, and reports what will not join."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geometry.lines import line_length
from ..grid import Points
from ..i18n import short_number, tr
from ..progress import Progress
from .drawn import Drawing, StatedNode
from .junctions import Edge, find_junctions
from .model import Consumer, Laying, Network, NetworkBuilder, NodeKind, Problem, Span, State
from .problems import closed_loop, drawing_problems

# In metres, added to a way through a consumer that may instead end two feeders.
_LAST_RESORT = 1e7


class Joined(NamedTuple):
    """The network of a drawing, and what would not join."""

    network: Network
    sources: list[int]  # the feature behind each of its spans, and then of the removed ones
    problems: list[Problem]


def join(drawing: Drawing, progress: Progress) -> Joined:
    """The network that a drawing's lines make."""
    return _Joiner(drawing, progress).join()


class _Joiner:
    def __init__(self, drawing: Drawing, progress: Progress) -> None:
        self._drawing, self._progress = drawing, progress.quiet()
        self._graph = graph = find_junctions(drawing, progress)
        self._junctions, self._edges, self._edges_at = graph.junctions, graph.edges, graph.edges_at
        # Junctions that are fed through a consumer that could have ended two feeders.
        self._in_transit: set[int] = set()
        first = len(drawing.substations)
        drawn = ([t - first for t in j.terminals if t >= first] for j in self._junctions)
        self._consumers_at = [
            [index for index in each if drawing.consumers[index].state is not State.REMOVED]
            for each in drawn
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
            self._builder.describe(node, id=self._node_id(junction, self._edges_at[junction]))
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
            self._builder.tie(*nodes, self._line(edge, edge.end), **edge.drawn.details)
            ties.append(edge.drawn.source)
            if not edge.drawn.is_open:
                loops.append(closed_loop(edge))
        problems = [*drawing_problems(self._graph, self._nodes.keys(), self._drawing), *loops]
        removed = self._drawing.removed_lines
        network = replace(
            self._builder.build(),
            removed_spans=[Span(-1, -1, each.line, **each.details) for each in removed],
            removed_substations=self._drawing.removed_substations,
            crossing_numbers=self._drawing.crossing_numbers,
        )
        return Joined(network, [*sources, *ties, *(each.source for each in removed)], problems)

    def _unfed(self) -> list[Consumer]:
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
        start, stated = self._nodes[edge.other(far)], self._stated(edge, far)
        kind = self._kind(far, stated.kind)
        node = self._builder.extend(start, self._line(edge, far), kind, **edge.drawn.details)
        if kind is not stated.kind:
            stated = StatedNode()
        own = [index for index in self._edges_at[far] if self._edges[index] is edge]
        node_id = self._node_id(far, own) if stated.kind else 0
        self._builder.describe(node, id=node_id, mark=stated.mark, state=self._state(far, stated))
        return node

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

    def _stated(self, feeding: Edge, junction: int) -> StatedNode:
        """What a line that ends at a junction says of it, or else the line that feeds it."""
        edges = [self._edges[index] for index in self._edges_at[junction]]
        teller = next((each for each in (feeding, *edges) if each.end == junction), feeding)
        # Both halves of a line that was split say what stands at the far end of the whole.
        goes_on = any(e is not teller and e.drawn.node_ids == teller.drawn.node_ids for e in edges)
        return StatedNode() if goes_on else teller.drawn.far

    def _kind(self, junction: int, stated: NodeKind | None) -> NodeKind:
        if self._consumers_at[junction] and stated is not NodeKind.CABINET:
            return NodeKind.CONSUMER
        if stated is NodeKind.CABINET or stated is NodeKind.JOINT:
            return stated
        layings = [self._edges[i].drawn.details.get("laying") for i in self._edges_at[junction]]
        # The taps of an overhead line are clamps.
        is_tap = len(layings) > 2 and Laying.OVERHEAD not in layings
        return self._drawing.tap if is_tap else NodeKind.JOINT

    def _state(self, junction: int, stated: StatedNode) -> State:
        """That of a cabinet or a joint. Its lines tell it, but for where old ones meet new."""
        states = [self._edges[index].drawn.state for index in self._edges_at[junction]]
        new = states.count(State.NEW)
        if new and stated.state in (State.NEW, State.EXISTING):
            return stated.state or State.NEW
        if stated.state is State.REPLACED:
            return State.REPLACED
        # A new line may start from a node that is there, or be cut into a line that passes.
        old = len(states) - new
        was_there = not new or old > 2 or (old and stated.kind is NodeKind.CABINET)
        return State.EXISTING if was_there else State.NEW

    def _node_id(self, junction: int, edges: Sequence[int]) -> int:
        """The number that the first of these lines has for the node at a junction; 0 for none."""
        own = (self._edges[i].drawn.node_ids[self._edges[i].end == junction] for i in edges)
        return next((each for each in own if isinstance(each, int) and each > 0), 0)
