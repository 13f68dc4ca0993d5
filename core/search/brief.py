"""The brief of a design: its rules, and the given network landed on the ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..cables.transformer import pick_transformer, substation_capacity_kw
from ..district.job import DistrictOptions, ExistingSubstations
from ..district.plan import land_consumers
from ..errors import CableRouteError
from ..feeders.options import FeederOptions
from ..fields.engine import Engine
from ..fields.numpy_engine import NumpyEngine
from ..finish.conditions import Ground, Rules
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..i18n import tr
from ..land.sites import lawful_ground
from ..land.terrain import terrain_on
from ..loads.load import Load
from ..loads.pooling import counted_kw
from ..network.model import Consumer, Network, State, Substation
from ..progress import Progress
from ..routing.access import Landings, Terrain, require_landed, warn_of_lead_ins
from ..trenches.alignment import Alignment, alignment_on
from .walls import Walls, buildings_at

# Judgements; neither is a norm.
# Two new substations that stand nearer than these metres are side by side.
APART_M = 30.0
# Substations' prices are taken to lie on a line from the largest to one so many times smaller.
_SHRUNK = 4


@dataclass(frozen=True, eq=False)
class DesignRules(Rules):
    """The rules that a design is judged by, and with them how it is searched for."""

    engine: Engine = field(default_factory=NumpyEngine)
    # With no capacity in these, a new substation takes what its largest transformers can.
    district: DistrictOptions = field(default_factory=DistrictOptions)
    feeders: FeederOptions = field(default_factory=FeederOptions)
    max_lead_in: float = 100.0
    share_trenches: bool = True
    alignment: float = 0.0  # the surcharge in per cent on trench that follows no street or wall
    cable_price: float | None = None  # of a metre of one cable while routing; None: the catalogue's


@dataclass(frozen=True, eq=False)
class Brief:
    """What every step of one design works from.

    The searches depend on the order in which they meet things. So the elements stand here in the
    order of their places on the ground, whatever their order in the given network.
    """

    ground: Ground
    rules: DesignRules
    consumers: Sequence[Consumer]
    substations: Sequence[Substation]  # the existing ones, then the sites that the user has fixed
    terrain: Terrain  # the ground that is open to trunks
    permitted: Mask  # to new substations
    landings: Landings  # of the consumers
    walls: Walls
    alignment: Alignment | None  # what the trenches are to follow; None: the cheapest routes

    @property
    def grid(self) -> CostGrid:
        """The prices of the ground that is open to trunks. `ground.grid` has them everywhere."""
        return self.terrain.grid

    @cached_property
    def loads(self) -> list[Load]:
        """Each consumer's load."""
        return [each.load for each in self.consumers]

    @cached_property
    def kilowatts(self) -> Floats:
        """Each consumer's own design load in kW."""
        return np.array([load.load_kw for load in self.loads])

    @cached_property
    def weights(self) -> Floats | None:
        """The user's own weights for siting; None to go by what each consumer's line costs."""
        weights = [each.weight for each in self.consumers]
        return None if None in weights else np.array(weights)

    @cached_property
    def fixed_sites(self) -> int:
        """How many of `substations` are yet to be built."""
        return sum(not each.is_existing for each in self.substations)

    @cached_property
    def district(self) -> DistrictOptions:
        """The limits of a district plan, with the capacity and the price of a new substation."""
        options, capacity = self.rules.district, self.rules.district.capacity
        if self.is_capacity_by_transformers:
            capacity = substation_capacity_kw(self.loads, self.rules.electrical.transformers)
        # Unless they are the design's own lines, routes only show the search of trenches the way.
        fine = not (self.rules.share_trenches or self.rules.feeders.is_branching)
        return replace(
            options,
            capacity=capacity,
            substation_cost=self._further_substation,
            apart=APART_M,
            buildings=self.buildings,
            fine_routes=fine,
        )

    @cached_property
    def buildings(self) -> Indices:
        """For each consumer, the first that is a part of the same load or in the same outline."""
        first: dict[object, int] = {}
        keys = (
            each.load.part_of or tuple(buildings_at(self.ground, each.point)[:1]) or index
            for index, each in enumerate(self.consumers)
        )
        return np.array([first.setdefault(key, index) for index, key in enumerate(keys)])

    @property
    def _further_substation(self) -> float:
        """What one more substation adds to the bill, if the transformers of all shrink to suit."""
        options = self.rules.electrical.transformers
        count = 2 if any(load.feeders > 1 for load in self.loads) else 1
        if options.rating_kva:
            return self.rules.prices.substation(count, options.rating_kva)
        large = options.max_rating_kva
        one, each = (self.rules.prices.substation(count, kva) for kva in (large, large / _SHRUNK))
        # The line through both prices, at no rating at all.
        return max(_SHRUNK * each - one, 0.0) / (_SHRUNK - 1)

    @property
    def is_capacity_by_transformers(self) -> bool:
        """Whether the user has left the capacity of a new substation to its transformers."""
        return bool(np.isinf(self.rules.district.capacity))

    @cached_property
    def standing(self) -> ExistingSubstations:
        """The substations as a district plan takes them: their places, and their spare kW."""
        spare = np.array([self._spare_kw(each) for each in self.substations])
        return ExistingSubstations(_points(self.substations), spare)

    @cached_property
    def site_terrain(self) -> Terrain:
        """The ground on which a new substation may stand."""
        return self.terrain.within(self.permitted)

    def can_feed(self, given: int, members: Indices) -> bool:
        """Whether one of `substations`, or with -1 a new one, can carry these consumers."""
        options, loads = self.rules.electrical.transformers, [self.loads[i] for i in members]
        is_new = given < 0 or not self.substations[given].is_existing
        if is_new and self.is_capacity_by_transformers:
            return pick_transformer(loads, options).fits
        capacity = self.standing.spare[given] if given >= 0 else self.district.capacity
        return bool(counted_kw(loads, options.pooling) <= capacity)

    def _spare_kw(self, substation: Substation) -> float:
        spare = self.district.capacity if substation.spare_kw is None else substation.spare_kw
        if not substation.rating_kva:
            return spare
        options = replace(self.rules.electrical.transformers, rating_kva=substation.rating_kva)
        capacity = substation_capacity_kw(self.loads, options, substation.transformers or 1)
        return min(spare, max(capacity - (substation.measured_kw or 0), 0))


def make_brief(given: Network, ground: Ground, rules: DesignRules, progress: Progress) -> Brief:
    """Find the ground that trunks and new substations may take, and land the consumers on it."""
    consumers = sorted((c for c in given.consumers if c.state is not State.REMOVED), key=_by_place)
    substations = sorted(given.substations, key=lambda each: (not each.is_existing, _place(each)))
    fixed, points = [each for each in substations if not each.is_existing], _points(consumers)
    if not consumers:
        raise CableRouteError(tr("Every consumer is removed, so there is nothing to design."))
    terrain = terrain_on(ground.grid, ground.land, rules.engine, rules.max_lead_in, progress)
    _require_on_ground(fixed, terrain)
    count, reach = rules.district.count, rules.district.max_length
    try:
        permitted = lawful_ground(
            ground.grid, terrain, rules.site_rules, ground.land, points, reach, progress
        )
    except CableRouteError:
        # Fixed sites need no lawful ground: the rules that they break are flagged.
        if not fixed:
            raise
        permitted = terrain.grid.passable
    if count == 1 and not substations:
        landings = terrain.land_together(points, permitted)
    else:
        may_site = not fixed or count > len(fixed)
        standing = ExistingSubstations(_points(substations))
        landings = land_consumers(terrain, points, permitted & may_site, standing)
    require_landed(landings, lambda index: consumers[index].label)
    walls = Walls(ground, terrain, progress)
    landings = walls.clear_of_neighbours(landings)
    warn_of_lead_ins(ground.grid, landings, lambda index: consumers[index].name, progress)
    alignment = alignment_on(ground.grid, ground.surroundings, rules.alignment)
    brief = Brief(
        ground, rules, consumers, substations, terrain, permitted, landings, walls, alignment
    )
    if brief.weights is not None and not brief.weights[landings.landed].any():
        raise CableRouteError(
            tr(
                "{parameter} is zero for every connected consumer. Choose another field.",
                parameter="WEIGHT",
            )
        )
    return brief


def _require_on_ground(sites: Sequence[Substation], terrain: Terrain) -> None:
    reasons = terrain.land_apart(_points(sites), terrain.grid.passable).reasons if sites else {}
    for index, reason in reasons.items():
        raise CableRouteError(
            tr(
                "{feature} cannot be a site: {reason}. Move it, or enlarge the surface.",
                feature=sites[index].label,
                reason=reason,
            )
        )


def _points(elements: Sequence[Substation | Consumer]) -> Points:
    return np.array([each.point for each in elements], dtype=float).reshape(-1, 2)


def _place(element: Substation | Consumer) -> list[float]:
    """To the millimetre, so that the rounding of a file or of a CRS changes no order."""
    return np.nan_to_num(element.point, nan=np.inf).round(3).tolist()


def _by_place(consumer: Consumer) -> tuple[object, ...]:
    load = consumer.load
    return _place(consumer), load.load_kw, load.cos_phi, load.category, consumer.name
