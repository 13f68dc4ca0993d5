"""Joins drawn lines into a network, and reports what will not join."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..geometry.lines import line_length
from ..grid import Points
from ..i18n import short_number, tr
from ..progress import Progress
from .drawn import Drawing, DrawnLine, Hookup, StatedNode
from .graph import Gap, Graph
from .junctions import Edge, Junction
from .model import Consumer, Laying, Network, NetworkBuilder, NodeKind, Problem, Span, State


class Joined(NamedTuple):
    """The network of a drawing, and what would not join."""

    network: Network
    lines: list[DrawnLine]  # the piece of a line behind each span, and then each removed one
    problems: list[Problem]
    # The lines of the islands, joined among themselves, with negative numbers for their nodes.
    loose_lines: list[DrawnLine]
    gaps: list[Gap]

    @property
    def sources(self) -> list[int]:
        """The feature behind each span, and then behind each removed one."""
        return [line.source for line in self.lines]


def join(drawing: Drawing, progress: Progress) -> Joined:
    """The network that a drawing's lines make."""
    return _Joiner(Graph(drawing, progress), progress.quiet()).join()


class _Joiner:
    def __init__(self, graph: Graph, progress: Progress) -> None:
        self._graph, self._drawing, self._progress = graph, graph.drawing, progress
        self._edges, self._edges_at = graph.edges, graph.edges_at
        # Junctions that are fed through a consumer that could have ended two feeders.
        self._in_transit: set[Junction] = set()
        self._builder = NetworkBuilder(self._drawing.substations, self._unfed())
        self._nodes = {each: min(each.terminals) for each in graph.junctions if each.is_busbar}

    def join(self) -> Joined:
        graph, drawing = self._graph, self._drawing
        for junction, node in self._nodes.items():
            self._feed(junction, node)
            self._builder.describe(node, id=self._node_id(junction, self._edges_at[junction]))
        feeding = self._feeding_edges()
        tree = self._grow(feeding)
        ties, loops, loose = [], [], []
        for index in sorted(set(range(len(self._edges))) - set(feeding.values()), key=self._turn):
            edge = self._edges[index]
            if edge.start not in self._nodes or edge.end not in self._nodes:
                loose.append(edge)
                continue
            far = next((end for end in (edge.end, edge.start) if graph.takes_two(end)), None)
            is_loop = edge.drawn.is_open or self._in_transit & {edge.start, edge.end}
            if far is not None and not is_loop:
                self._feed(far, self._extend(index, far))
                tree.append(edge.drawn)
                continue
            nodes = self._nodes[edge.start], self._nodes[edge.end]
            self._builder.tie(*nodes, edge.drawn.line, **edge.drawn.details)
            ties.append(edge.drawn)
            if not edge.drawn.is_open:
                loops.append(graph.closed_loop(edge))
        network = replace(
            self._builder.build(),
            removed_spans=[Span(-1, -1, e.line, **e.details) for e in drawing.removed_lines],
            removed_substations=drawing.removed_substations,
            crossing_numbers=drawing.crossing_numbers,
        )
        islands = graph.islands(self._nodes)
        gaps = graph.gaps(islands)
        return Joined(
            network,
            [*tree, *ties, *drawing.removed_lines],
            [*graph.problems(islands, gaps), *loops],
            _numbered(loose, islands),
            gaps,
        )

    def _turn(self, edge: int) -> tuple[int, int]:
        """Spans follow the order of their features."""
        return self._edges[edge].drawn.source, edge

    def _unfed(self) -> list[Consumer]:
        """Each consumer, with the reason that holds unless it is fed later."""
        drawing = self._drawing
        limit = short_number(drawing.tolerance)
        reasons = [tr("it has no geometry")] * len(drawing.consumers)
        for junction, consumers in self._graph.consumers_at.items():
            for consumer in consumers:
                hookup = drawing.hookups.get(len(drawing.substations) + consumer, Hookup())
                if self._edges_at[junction]:
                    why = tr("its line is not joined to a substation")
                elif hookup.stated_node:
                    why = tr("no line ends at its node “{node}”", node=hookup.stated_node)
                elif hookup.circuit:
                    why = tr("no line of its circuit comes within {limit} m of it", limit=limit)
                else:
                    why = tr("no line comes within {limit} m of it (TOLERANCE)", limit=limit)
                reasons[consumer] = why
        return [replace(each, reason=why) for each, why in zip(drawing.consumers, reasons)]

    def _feeding_edges(self) -> dict[Junction, int]:
        """The last edge of each junction's shortest way from a busbar, so a loop opens midway.

        A way through a consumer that may instead end two feeders is the last resort.
        """
        feeding: dict[Junction, int] = {}
        heap = [(0, 0.0, -1 - index, junction) for index, junction in enumerate(self._nodes)]
        heapq.heapify(heap)
        while heap:
            transits, metres, edge, junction = heapq.heappop(heap)
            if junction in feeding:
                continue
            self._progress.check()
            feeding[junction] = edge
            if transits:
                self._in_transit.add(junction)
            transits += self._graph.takes_two(junction)
            for index in self._edges_at[junction]:
                each = self._edges[index]
                if each.other(junction) not in feeding and not each.drawn.is_open:
                    further = round(metres + line_length(each.drawn.line), 6)
                    heapq.heappush(heap, (transits, further, index, each.other(junction)))
        return feeding

    def _grow(self, feeding: dict[Junction, int]) -> list[DrawnLine]:
        """Add the spans in the order of their lines, as far as each follows its feeding one."""

        def onward(junction: Junction) -> list[tuple[int, int, Junction]]:
            ends = zip(self._edges_at[junction], self._graph.neighbours(junction))
            return [(*self._turn(index), far) for index, far in ends if feeding.get(far) == index]

        lines, heap = [], sorted(step for junction in self._nodes for step in onward(junction))
        while heap:
            self._progress.check()
            _, index, far = heapq.heappop(heap)
            self._nodes[far] = self._extend(index, far)
            self._feed(far, self._nodes[far])
            lines.append(self._edges[index].drawn)
            for step in onward(far):
                heapq.heappush(heap, step)
        return lines

    def _extend(self, index: int, far: Junction) -> int:
        edge = self._edges[index]
        start, stated = self._nodes[edge.other(far)], self._stated(edge, far)
        kind = self._kind(far, edge, stated.kind)
        line: Points = edge.drawn.line if far is edge.end else edge.drawn.line[::-1]
        node = self._builder.extend(start, line, kind, **edge.drawn.details)
        if kind is not stated.kind:
            stated = StatedNode()
        node_id = self._node_id(far, [index]) if stated.kind else 0
        self._builder.describe(node, id=node_id, mark=stated.mark, state=self._state(far, stated))
        return node

    def _feed(self, junction: Junction, node: int) -> None:
        for consumer in self._graph.consumers_at[junction]:
            self._builder.feed(consumer, node)

    def _stated(self, feeding: Edge, junction: Junction) -> StatedNode:
        """What a line that ends at a junction says of it, or else the line that feeds it."""
        edges = [self._edges[index] for index in self._edges_at[junction]]
        teller = next((each for each in (feeding, *edges) if each.end is junction), feeding)
        # Both halves of a line that the user has split say what stands at the far end of the whole.
        ids = teller.drawn.node_ids
        goes_on = any(
            each.start is junction and each.drawn.node_ids[1] == ids[1] is not None
            for each in edges
            if each is not teller and each.end is not junction
        )
        return StatedNode() if goes_on else teller.drawn.far

    def _kind(self, junction: Junction, feeding: Edge, stated: NodeKind | None) -> NodeKind:
        if self._graph.consumers_at[junction] and stated is not NodeKind.CABINET:
            return NodeKind.CONSUMER
        if stated is NodeKind.CABINET or stated is NodeKind.JOINT:
            return stated
        lines = self._graph.lines_at(junction)
        # The taps of an overhead line are clamps.
        if len(lines) <= 2 or any(each.details.get("laying") is Laying.OVERHEAD for each in lines):
            return NodeKind.JOINT
        if sum(each.state is not State.NEW for each in lines) <= 2:
            return self._drawing.tap
        # A fork that stands has no fuses, unless its lines name them.
        is_fused = any(each.details.get("fuse_a") for each in lines if each is not feeding.drawn)
        return NodeKind.CABINET if is_fused else NodeKind.JOINT

    def _state(self, junction: Junction, stated: StatedNode) -> State:
        """That of a cabinet or a joint. Its lines tell it, but for where old ones meet new."""
        states = [line.state for line in self._graph.lines_at(junction)]
        new = states.count(State.NEW)
        if new and stated.state in (State.NEW, State.EXISTING):
            return stated.state or State.NEW
        if stated.state is State.REPLACED:
            return State.REPLACED
        # A new line may start from a node that is there, or be cut into a line that passes.
        old = len(states) - new
        was_there = not new or old > 2 or (old and stated.kind is NodeKind.CABINET)
        return State.EXISTING if was_there else State.NEW

    def _node_id(self, junction: Junction, edges: Sequence[int]) -> int:
        """The number that the first of these lines has for the node at a junction; 0 for none."""
        own = (self._edges[i].drawn.node_ids[self._edges[i].end is junction] for i in edges)
        return next((each for each in own if isinstance(each, int) and each > 0), 0)


def _numbered(loose: Sequence[Edge], islands: Sequence[Sequence[Junction]]) -> list[DrawnLine]:
    """The lines of islands, with ids that keep them as they are at the next check."""
    junctions = (junction for island in islands for junction in island)
    ids = {junction: -number for number, junction in enumerate(junctions, 1)}
    return [
        replace(edge.drawn, node_ids=(ids.get(edge.start), ids.get(edge.end))) for edge in loose
    ]
