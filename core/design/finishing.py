"""From a network, found or drawn, to a design: its cables, trenches, crossings and problems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..cables.checked import ElectricalRules, check_network
from ..crossings.bends import bend_problems
from ..crossings.clearances import clearance_problems
from ..crossings.finding import crossing_problems, list_crossings, meet, with_pipes
from ..crossings.passages import Crossables
from ..crossings.records import MapFeature
from ..crossings.squaring import square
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
    road_angle: float = 0.0  # the least at which a road may be crossed, in degrees

    @cached_property
    def crossables(self) -> Crossables:
        return Crossables(self.surroundings, self.road_angle, self.grid)


def square_crossings(network: Network, conditions: Conditions, progress: Progress) -> Network:
    """A searched network, with its crossings at their lawful angles where that can be."""
    return square(network, conditions.crossables, conditions.grid, conditions.land, progress)


def finish(network: Network, conditions: Conditions, progress: Progress) -> Design:
    grid, land = conditions.grid, conditions.land
    problems = site_problems(network.substations, grid, conditions.site_rules, land)
    if land is not None:
        network, trespasses = check_land(network, land, progress.quiet())
        problems += trespasses
    met = meet(network, conditions.crossables, progress.quiet())
    network = with_pipes(network, met)
    checked = check_network(network, conditions.electrical, progress)
    trenches = fill(dig(network, grid), checked, conditions.prices)
    crossings = list_crossings(met, trenches)
    problems += crossing_problems(crossings, conditions.road_angle)
    problems += clearance_problems(trenches, conditions.surroundings, progress.quiet())
    problems += bend_problems(checked, progress.quiet())
    return Design(
        title=conditions.title,
        placement=conditions.placement,
        grid=grid,
        checked=checked,
        trenches=trenches,
        prices=conditions.prices,
        surroundings=conditions.surroundings,
        crossings=crossings,
        problems=[*checked.problems, *problems],
    )
