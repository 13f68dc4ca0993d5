"""From a network, found or drawn, to a design: its cables, trenches, crossings and problems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..cables.checked import ElectricalRules, check_network
from ..crossings.records import MapFeature
from ..documents.records import Design, Placement
from ..grid import CostGrid
from ..land.records import Land
from ..land.trespass import check_land
from ..network.records import Network
from ..prices import Prices
from ..progress import Progress
from ..siting.rules import SiteRules, site_problems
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
    land: Land | None = None
    site_rules: SiteRules = field(default_factory=SiteRules)


def finish(network: Network, conditions: Conditions, progress: Progress) -> Design:
    grid, land = conditions.grid, conditions.land
    problems = site_problems(network.substations, grid, conditions.site_rules, land)
    if land is not None:
        network, trespasses = check_land(network, land, progress.quiet())
        problems += trespasses
    trenches = dig(network, grid)
    checked = check_network(network, conditions.electrical, progress)
    return Design(
        title=conditions.title,
        placement=conditions.placement,
        grid=grid,
        checked=checked,
        trenches=fill(trenches, checked, conditions.prices),
        prices=conditions.prices,
        surroundings=conditions.surroundings,
        problems=[*checked.problems, *problems],
    )
