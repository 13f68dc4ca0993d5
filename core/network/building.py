"""Puts a network together, span by span from the busbars outwards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..grid import Points
from ..i18n import tr
from .records import Consumer, Network, Node, NodeKind, Span, Substation


def substation_names(own: Sequence[str]) -> list[str]:
    """All different, since the documents and the exported network go by these names."""
    names: dict[str, None] = {}
    for number, name in enumerate(own, 1):
        name = name or tr("TS-{number}", number=number)
        names[f"{name} ({number})" if name in names else name] = None
    return list(names)


class NetworkBuilder:
    def __init__(self, substations: Sequence[Substation], consumers: Sequence[Consumer]) -> None:
        self._substations = substations
        self._consumers = list(consumers)
        self._nodes = [Node(NodeKind.BUSBAR, each.point, i) for i, each in enumerate(substations)]
        self._spans: list[Span] = []
        self._ties: list[Span] = []

    def extend(self, start: int, line: Points, kind: NodeKind, **details: Any) -> int:
        """A span from a node to a new one at the line's end. Returns the new node."""
        self._nodes.append(Node(kind, line[-1], self._nodes[start].substation))
        self._spans.append(Span(start, len(self._nodes) - 1, line, **details))
        return len(self._nodes) - 1

    def tie(self, start: int, end: int, line: Points, **details: Any) -> None:
        self._ties.append(Span(start, end, line, **details))

    def feed(self, consumer: int, node: int) -> None:
        each = self._consumers[consumer]
        self._consumers[consumer] = replace(each, nodes=(*each.nodes, node), reason="")

    def build(self) -> Network:
        return Network(self._substations, self._nodes, self._spans, self._consumers, self._ties)
