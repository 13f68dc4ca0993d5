"""From a network, found or drawn, to a design: its cables, trenches, crossings and problems."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..cables.checked import ElectricalRules, check_network
from ..cables.supply import category_problems
from ..crossings.bends import bend_problems
from ..crossings.clearances import Carriageways, clearance_problems
from ..crossings.finding import crossing_problems, list_crossings, meet, with_pipes
from ..crossings.passages import Crossables
from ..crossings.records import Kind, MapFeature
from ..crossings.squaring import square
from ..grid import CostGrid
from ..land.records import Land
from ..land.trespass import check_land
from ..network.marks import identified
from ..network.model import Network, Problem
from ..prices import Prices
from ..progress import Progress
from ..siting.rules import SiteRules, site_problems
from ..surface.nearby import Nearby
from .design import Design, Placement
from .digging import dig, fill
from .laying_rules import crowding_problems, lead_in_problems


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

    @cached_property
    def carriageways(self) -> Carriageways:
        return Carriageways(self.surroundings)

    @cached_property
    def buildings(self) -> Nearby:
        return Nearby([each.shape for each in self.surroundings if each.kind is Kind.BUILDING])


def square_crossings(network: Network, conditions: Conditions, progress: Progress) -> Network:
    """A searched network, with its crossings at their lawful angles where that can be."""
    return square(network, conditions.crossables, conditions.grid, conditions.land, progress)


def finish(network: Network, conditions: Conditions, progress: Progress) -> Design:
    """The design of a network: marked, measured on the ground, sized, dug and checked."""
    network, trespasses = identified(network), []
    if conditions.land is not None:
        network, trespasses = check_land(network, conditions.land, progress.quiet())
    met = meet(network, conditions.crossables, progress.quiet())
    checked = check_network(with_pipes(network, met), conditions.electrical, progress)
    trenches = fill(dig(network, conditions.grid), checked, conditions.prices)
    design = Design(
        title=conditions.title,
        placement=conditions.placement,
        grid=conditions.grid,
        checked=checked,
        trenches=trenches,
        prices=conditions.prices,
        surroundings=conditions.surroundings,
        crossings=list_crossings(met, trenches),
    )
    found = [each for check in CHECKS for each in check(design, conditions, progress.quiet())]
    return replace(design, problems=[*checked.problems, *trespasses, *found])


def _sites(design: Design, conditions: Conditions, _: Progress) -> list[Problem]:
    substations = design.network.substations
    return site_problems(substations, design.grid, conditions.site_rules, conditions.land)


def _crossing_angles(design: Design, conditions: Conditions, _: Progress) -> list[Problem]:
    return crossing_problems(design.crossings, conditions.road_angle)


def _clearances(design: Design, _: Conditions, progress: Progress) -> list[Problem]:
    return clearance_problems(design.trenches, design.surroundings, progress)


def _bends(design: Design, _: Conditions, progress: Progress) -> list[Problem]:
    return bend_problems(design.checked, progress)


def _carriageways(design: Design, conditions: Conditions, progress: Progress) -> Iterable[Problem]:
    spans = design.network.spans
    dug = [each for each in design.trenches if any(spans[span].is_dug for span in each.lines)]
    return conditions.carriageways.problems(dug, progress)


def _lead_ins(design: Design, conditions: Conditions, _: Progress) -> Iterable[Problem]:
    return lead_in_problems(design.network, conditions.buildings, design.grid)


def _crowding(design: Design, _: Conditions, __: Progress) -> Iterable[Problem]:
    return crowding_problems(design.checked, design.trenches)


def _categories(design: Design, _: Conditions, __: Progress) -> Iterable[Problem]:
    return category_problems(design.network, design.checked.supply)


# Every rule that is not electrical. A design and its check both pass through this one list.
CHECKS: Sequence[Callable[[Design, Conditions, Progress], Iterable[Problem]]] = (
    _sites,
    _crossing_angles,
    _clearances,
    _bends,
    _carriageways,
    _lead_ins,
    _crowding,
    _categories,
)
