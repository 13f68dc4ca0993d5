"""The last step of an aligned design: no trench is to hold more cables than it may."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..finish.finishing import priced
from ..grid import Floats
from ..network.model import Network
from ..progress import Progress
from ..trenches.alignment import AlignedPricer
from ..trenches.further import with_further_trenches
from .brief import Brief


def uncrowded(brief: Brief, network: Network, max_lengths: Floats, progress: Progress) -> Network:
    """The network with its further trenches drawn, and no line made too long by that."""
    rules, ground = brief.rules, brief.ground
    alignment, most = (
        ground.alignment(rules.alignment),
        rules.electrical.sizing.max_cables_in_trench,
    )
    if alignment is None or not most:
        return network
    cables = np.array(
        [line.parallel for line in priced(network, ground, rules, progress).checked.lines]
    )
    metres = network.metres_from_busbar
    spare = max_lengths - [
        max((metres[node] for node in e.nodes), default=0) for e in network.consumers
    ]
    spare_m = np.array([max(spare[list(fed)].min(), 0) for fed in network.consumers_beyond])
    price = AlignedPricer(rules.engine, brief.grid, progress, alignment)
    lines = with_further_trenches(
        price, [span.line for span in network.spans], cables, most, spare_m
    )
    return replace(network, spans=[replace(s, line=line) for s, line in zip(network.spans, lines)])
