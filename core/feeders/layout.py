"""What the search found for one substation, and its spans in a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..finish.digging import lead_in_legs
from ..geometry.lines import leg_lengths, without_repeats
from ..grid import CostGrid
from ..network.model import Consumer, Network, NetworkBuilder, NodeKind, Substation
from .feeder import TAP, Feeder
from .trenches import Trenches


@dataclass(frozen=True, eq=False)
class Layout:
    trenches: Trenches
    feeders: Sequence[Feeder]

    def network(
        self, substation: Substation, consumers: Sequence[Consumer], tap: NodeKind, grid: CostGrid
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
        network = builder.build()
        indoors = lead_in_legs(grid, [span.line for span in network.spans])
        spans = [
            replace(span, lead_in_m=float(leg_lengths(span.line) @ legs))
            for span, legs in zip(network.spans, indoors)
        ]
        return replace(network, spans=spans)
