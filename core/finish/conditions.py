"""What any network is laid on and judged by: the ground, and the rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from ..cables.checked import ElectricalRules
from ..crossings.clearances import RoadCheck
from ..crossings.passages import Crossables
from ..geometry.shapes import Nearby
from ..grid import CostGrid, Floats, Mask, Points
from ..land.land import Land
from ..land.sites import SiteRules, cheap_ground, open_ground_ceiling
from ..prices import Prices
from ..progress import Progress
from ..surface.features import Kind, MapFeature
from ..surface.paint import Patch, painted

# Tuning; a judgement. Taps may stand on paving but not on roads: on ground of at most so many
# times the ceiling of open ground.
_PAVING = 2.0
_TRAFFIC = (Kind.ROAD, Kind.RAIL, Kind.TRAM)


@dataclass(frozen=True)
class Placement:
    """Where the core's plane lies: a point has the coordinates `origin + axes @ point`."""

    crs_name: str  # empty where there is none
    origin: Floats
    axes: Floats
    own_name: str = ""  # what the documents call the CRS, where the user says

    @property
    def is_in_degrees(self) -> bool:
        """Whether the CRS is geographic. A metre is so small a step in no other unit."""
        return bool(np.abs(self.axes).max() < 1e-3)

    def coordinates(self, points: Floats) -> Floats:
        """Points of the plane as east and north in the user's CRS."""
        return self.origin + points @ self.axes.T

    def in_plane(self, coordinates: Floats) -> Floats:
        """The reverse of `coordinates`."""
        return (coordinates - self.origin) @ np.linalg.inv(self.axes).T


@dataclass(frozen=True, eq=False)
class Ground:
    """The prices of digging, what is on the map, and whose land it is."""

    grid: CostGrid
    placement: Placement = field(default_factory=lambda: Placement("", np.zeros(2), np.eye(2)))
    surroundings: Sequence[MapFeature] = ()
    land: Land | None = None

    @cached_property
    def crossables(self) -> Callable[[float], Crossables]:
        """What a trench may cross, for a least angle across roads."""
        return cache(lambda road_angle: Crossables(self.surroundings, road_angle, self.grid))

    @cached_property
    def carriageways(self) -> RoadCheck:
        """The roads, along which no trench should run."""
        return RoadCheck(self.surroundings)

    @cached_property
    def buildings(self) -> Nearby:
        """The outlines of the buildings."""
        return Nearby([each.shape for each in self.surroundings if each.kind is Kind.BUILDING])

    def may_hold_taps(self, points: Points) -> Mask:
        """Which points lie on public land and off the roads, as a cabinet or a joint should."""
        return self._for_taps[tuple(self.grid.cells_at(points).T)]

    @cached_property
    def _for_taps(self) -> Mask:
        cells = cheap_ground(self.grid, _PAVING * open_ground_ceiling(self.grid))
        traffic = [Patch(f.shape, 1.0, f.width) for f in self.surroundings if f.kind in _TRAFFIC]
        if traffic:
            cells &= painted(self.grid, traffic, Progress()) == 0
        return cells if self.land is None else cells & self.land.open_to_trunks


@dataclass(frozen=True, eq=False)
class Rules:
    """What a network is sized, priced and judged by."""

    electrical: ElectricalRules
    prices: Prices = field(default_factory=Prices)
    site_rules: SiteRules = field(default_factory=SiteRules)
    road_angle: float = 0.0  # the least at which a road may be crossed, in degrees
    max_ways: int = 0  # of a substation, for each transformer; 0: any number
    # Whether branching feeders were asked for, which keep to `max_ways`. None: as the lines are.
    is_branching: bool | None = None
