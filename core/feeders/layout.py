"""What the search found for one substation, and its spans in a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.lines import without_repeats
from ..network.model import Consumer, Network, NetworkBuilder, NodeKind, Substation
from .feeder import TAP, Feeder
from .trenches import Trenches


@dataclass(frozen=True, eq=False)
class Layout:
    trenches: Trenches
    feeders: Sequence[Feeder]

    def network(
        self, substation: Substation, consumers: Sequence[Consumer], tap: NodeKind
    ) -> Network:
        """Spans in one trench have the same vertices there, so that it is dug once."""
        trenches, points = self.trenches, self.trenches.tree.points
        is_drawn = ~trenches.is_stand
        is_drawn[[stop.vertex for feeder in self.feeders for stop in feeder.stops]] = True
        builder = NetworkBuilder([substation], consumers)
        for feeder in self.feeders:
            nodes: list[int] = []
            for vertex, up, consumer in feeder.stops:
                start = feeder.stops[up].vertex if nodes else 0
                way = np.array(trenches.ways.between(start, vertex))
                line = without_repeats(points[way[is_drawn[way]]])
                node = builder.extend(
                    nodes[up] if nodes else 0,
                    line if len(line) > 1 else line[[0, 0]],
                    tap if consumer == TAP else NodeKind.CONSUMER,
                )
                nodes.append(node)
                if consumer != TAP:
                    builder.feed(consumer, node)
        return builder.build()
