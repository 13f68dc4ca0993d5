"""Changes to a network that is there: taps, new spans, removals, and its parting into areas."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..geometry.lines import chainages, points_along
from ..grid import Floats, Points
from .model import Consumer, Network, NetworkBuilder, Node, NodeKind, Span, State, Substation


class NetworkEditor:
    """A copy of a network that is being changed.

    Nodes and spans keep their places until `build`, and spans may meanwhile run either way.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self.substations, self.nodes = list(network.substations), list(network.nodes)
        self.consumers, self.spans = list(network.consumers), dict(enumerate(network.spans))
        self._busbars, self._removed = list(range(len(self.substations))), [*network.removed_spans]
        self._span_count = len(self.spans)

    def add_node(self, kind: NodeKind, point: Floats) -> int:
        """Add a node that no span reaches yet, and give its place."""
        self.nodes.append(Node(kind, point, -1))
        return len(self.nodes) - 1

    def add_substation(self, substation: Substation) -> int:
        """Add a substation, and give its busbar."""
        self.substations.append(substation)
        self._busbars.append(self.add_node(NodeKind.BUSBAR, substation.point))
        return self._busbars[-1]

    def add_consumer(self, consumer: Consumer) -> int:
        """Add a consumer with a node of its own, and give that node."""
        node = self.add_node(NodeKind.CONSUMER, consumer.point)
        self.consumers.append(replace(consumer, nodes=(node,), reason=""))
        return node

    def add(self, span: Span) -> None:
        """Add a span between two nodes."""
        self.spans[self._span_count] = span
        self._span_count += 1

    def change(self, span: int, **changes: Any) -> None:
        """Change some fields of a span."""
        self.spans[span] = replace(self.spans[span], **changes)

    def remove(self, span: int) -> None:
        """Take a span out. One that stands is kept among the removed ones."""
        gone = self.spans.pop(span)
        if gone.state is not State.NEW:
            cable = gone.was if gone.state is State.REPLACED else gone.cable
            self._removed.append(
                replace(gone, start=-1, end=-1, state=State.REMOVED, cable=cable, was="")
            )

    def cut(self, span: int, metres: float, kind: NodeKind) -> int:
        """Put a new node into a span, so far from its start, and give it. The parts share an id."""
        whole = self.spans[span]
        along, [point] = chainages(whole.line), points_along(whole.line, np.array([metres]))
        node = self.add_node(kind, point)
        self.change(span, end=node, line=np.vstack([whole.line[along < metres], point]))
        rest = np.vstack([point, whole.line[along > metres]])
        self.add(replace(whole, start=node, line=rest, fuse_a=None, fuses=0))
        return node

    def build(self) -> Network:
        """The network as it now is, each closed span running outwards from its busbar."""
        at = defaultdict(list)
        for index, span in self.spans.items():
            if not span.is_open:
                at[span.start].append((index, span.start))
                at[span.end].append((index, span.end))
        places = {busbar: place for place, busbar in enumerate(self._busbars)}
        nodes = [replace(self.nodes[busbar], substation=place) for busbar, place in places.items()]
        tree, waiting = [], sorted(step for busbar in places for step in at[busbar])
        while waiting:
            index, near = heapq.heappop(waiting)
            span = self.spans[index]
            far, line = (
                (span.end, span.line) if span.start == near else (span.start, span.line[::-1])
            )
            if far in places:
                continue
            places[far] = len(nodes)
            nodes.append(_in_zone(self.nodes[far], nodes[places[near]].substation))
            is_same = (places[near], places[far]) == (span.start, span.end) and line is span.line
            tree.append(
                span if is_same else replace(span, start=places[near], end=places[far], line=line)
            )
            for step in at[far]:
                heapq.heappush(waiting, step)
        ties = [
            replace(span, start=places[span.start], end=places[span.end])
            for span in self.spans.values()
            if span.is_open
        ]
        consumers = [replace(c, nodes=tuple(places[n] for n in c.nodes)) for c in self.consumers]
        return replace(
            self._network,
            substations=list(self.substations),
            nodes=nodes,
            spans=[*tree, *ties],
            consumers=consumers,
            removed_spans=list(self._removed),
        )


def _in_zone(node: Node, substation: int) -> Node:
    return node if node.substation == substation else replace(node, substation=substation)


def areas_of(network: Network) -> list[Network]:
    """The parts that no span joins, each with the consumers that it feeds.

    An area is one substation's network, or those of several that ties or consumers join. The
    first keeps the removed spans.
    """
    area = list(range(len(network.substations)))
    bonds = [(tie.start, tie.end) for tie in network.ties.values()]
    for pair in (*bonds, *(each.nodes for each in network.consumers if len(each.nodes) > 1)):
        first, other = sorted(area[network.nodes[node].substation] for node in pair)
        area = [first if each == other else each for each in area]
    nodes, spans, consumers = defaultdict(list), defaultdict(list), defaultdict(list)
    for index, node in enumerate(network.nodes):
        nodes[area[node.substation]].append(index)
    for span in network.spans:
        spans[area[network.nodes[span.start].substation]].append(span)
    for consumer in (each for each in network.consumers if each.nodes):
        consumers[area[network.nodes[consumer.nodes[0]].substation]].append(consumer)
    areas: list[Network] = []
    for key, own in nodes.items():
        place = {node: index for index, node in enumerate(own)}
        areas.append(
            Network(
                [network.substations[node] for node in own if node < len(area)],
                [_in_zone(network.nodes[n], place[network.nodes[n].substation]) for n in own],
                [
                    replace(each, start=place[each.start], end=place[each.end])
                    for each in spans[key]
                ],
                [replace(c, nodes=tuple(place[n] for n in c.nodes)) for c in consumers[key]],
                removed_spans=() if areas else network.removed_spans,
            )
        )
    return areas


def united(areas: Sequence[Network]) -> Network:
    """One network of several, in their order: the reverse of `areas_of`."""
    if len(areas) == 1:
        return areas[0]
    builder = NetworkBuilder(
        [each for area in areas for each in area.substations],
        [replace(each, nodes=()) for area in areas for each in area.consumers],
    )
    busbar = consumer = 0
    for area in areas:
        busbars = range(busbar, busbar := busbar + len(area.substations))
        builder.merge(area, busbars, range(consumer, consumer := consumer + len(area.consumers)))
    return replace(builder.build(), removed_spans=[s for area in areas for s in area.removed_spans])


def line_from_busbar(network: Network, node: int) -> Points:
    """The vertices of all the spans from a node's busbar to it."""
    busbar = network.nodes[network.nodes[node].substation].point
    return np.vstack([busbar, *(network.spans[span].line[1:] for span in network.path_to(node))])
