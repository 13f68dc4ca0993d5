"""The last step of an aligned design: no trench is to hold more cables than it may."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cables.checked import check_network
from ..cables.lines import OK
from ..crossings.finding import meet, with_pipes
from ..crossings.passages import MeasuredLine
from ..geometry.lines import line_length
from ..grid import Floats, Points
from ..network.model import Network
from ..progress import Progress
from ..trenches.alignment import AlignedPricer
from ..trenches.further import with_further_trenches
from .brief import Brief


def uncrowded(
    brief: Brief, network: Network, cables: list[int], max_lengths: Floats, progress: Progress
) -> Network:
    """The network with its further trenches drawn. `cables` are each span's, or empty if unsized.

    No line becomes too long by that, or gains a faulty crossing.
    """
    rules, spans = brief.rules, network.spans
    most, crossables = (
        rules.electrical.sizing.max_cables_in_trench,
        brief.ground.crossables(rules.road_angle),
    )
    if brief.alignment is None or not most:
        return network
    if not cables:
        piped = with_pipes(network, meet(network, crossables, progress))
        cables = [line.parallel for line in check_network(piped, rules.electrical, progress).lines]
    metres = network.metres_from_busbar
    spare = max_lengths - [max((metres[n] for n in e.nodes), default=0) for e in network.consumers]

    def faults(line: Points) -> int:
        return sum(each.status != OK for each in crossables.passages(MeasuredLine(line)))

    def may_take(span: int, line: Points) -> bool:
        longer = line_length(line) - spans[span].length
        is_short = longer <= max(spare[network.consumers_beyond[span]].min(), 0)
        return bool(is_short and faults(line) <= faults(spans[span].line))

    price = AlignedPricer(rules.engine, brief.grid, progress, brief.alignment)
    lines = with_further_trenches(
        price, [span.line for span in spans], np.array(cables), most, may_take
    )
    return replace(network, spans=[replace(span, line=line) for span, line in zip(spans, lines)])
