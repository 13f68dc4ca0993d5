"""From a network, found or drawn, to a design: its cables, trenches, crossings and problems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..cables.checked import ElectricalRules, check_network
from ..crossings.records import MapFeature
from ..documents.records import Design, Placement
from ..grid import CostGrid
from ..network.records import Network
from ..prices import Prices
from ..progress import Progress
from ..trenches.digging import dig, fill


@dataclass(frozen=True, eq=False)
class Conditions:
    """What any network on this ground is sized, priced and judged by."""

    title: str
    placement: Placement
    grid: CostGrid
    electrical: ElectricalRules
    prices: Prices
    surroundings: Sequence[MapFeature] = ()


def finish(network: Network, conditions: Conditions, progress: Progress) -> Design:
    trenches = dig(network, conditions.grid)
    checked = check_network(network, conditions.electrical, progress)
    return Design(
        title=conditions.title,
        placement=conditions.placement,
        grid=conditions.grid,
        checked=checked,
        trenches=fill(trenches, checked, conditions.prices),
        prices=conditions.prices,
        surroundings=conditions.surroundings,
        problems=checked.problems,
    )
