"""What a design is made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Callable

import numpy as np

from ..cables.records import Catalogue, Demand, SizingOptions
from ..cables.transformer import TransformerOptions, pick_transformer
from ..district.records import DistrictOptions, Existing
from ..feeders.records import FeederOptions
from ..fields.engine import Engine
from ..finish.finishing import Conditions
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..loads.load import Load
from ..loads.pooling import counted_kw
from ..network.model import Consumer
from ..routing.access import Landings, Terrain


@dataclass(frozen=True, eq=False)
class Brief:
    engine: Engine
    terrain: Terrain
    permitted: Mask
    # One entry for each consumer.
    consumers: Landings
    names: Sequence[str]
    loads: Sequence[Load]
    weights: Floats | None  # None: by what each one's line costs
    label: Callable[[int], str]  # how an error names a consumer

    existing: Existing
    existing_names: Sequence[str]
    fixed: Points  # the user's own sites for new substations
    fixed_names: Sequence[str]
    district: DistrictOptions
    # True where CAPACITY was left to the transformers, which are then asked directly.
    capacity_by_transformers: bool
    share_trenches: bool
    cable_price: float | None  # of a metre of one cable while routing; None: the catalogue's
    conditions: Conditions
    feeders: FeederOptions = field(default_factory=FeederOptions)

    @property
    def catalogue(self) -> Catalogue:
        return self.conditions.electrical.catalogue

    @property
    def sizing(self) -> SizingOptions:
        return self.conditions.electrical.sizing

    @property
    def transformers(self) -> TransformerOptions:
        return self.conditions.electrical.transformers

    @property
    def grid(self) -> CostGrid:
        """The ground open to trunks. `conditions.grid` has the true prices everywhere."""
        return self.terrain.grid

    @cached_property
    def kilowatts(self) -> Floats:
        return np.array([load.load_kw for load in self.loads])

    @cached_property
    def sites(self) -> Terrain:
        """The ground on which a new substation may stand."""
        return self.terrain.within(self.permitted)

    @cached_property
    def doors(self) -> Landings:
        """Where each consumer reaches open ground; on private land, short of its landing."""
        regions = [[region] if region else [] for region in self.consumers.region.tolist()]
        return self.terrain.doors(self.consumers.points, regions)

    @cached_property
    def given(self) -> Existing:
        """The substations that need no siting: the existing ones, then the fixed ones."""
        return with_fixed(self.existing, self.fixed, self.district.capacity)

    def can_feed(self, given: int, members: Indices) -> bool:
        if self.capacity_by_transformers and not 0 <= given < len(self.existing.points):
            return pick_transformer([self.loads[i] for i in members], self.transformers).fits
        capacity = self.given.spare[given] if given >= 0 else self.district.capacity
        loads = [self.loads[index] for index in members]
        return bool(counted_kw(loads, self.transformers.pooling) <= capacity)

    def unfed_consumers(self, reasons: Mapping[int, str]) -> list[Consumer]:
        return [
            Consumer(name, point, load, reason=reasons.get(index, ""))
            for index, (name, point, load) in enumerate(
                zip(self.names, self.consumers.points, self.loads)
            )
        ]

    def demand(self, consumer: int, length: float, substation: str = "") -> Demand:
        load = self.loads[consumer]
        return Demand(
            self.names[consumer], load.load_kw, load.cos_phi, length, load.category, substation
        )


def with_fixed(existing: Existing, fixed: Points, capacity: float) -> Existing:
    spare = np.append(existing.spare, np.full(len(fixed), capacity))
    return Existing(np.concatenate([existing.points, fixed]), spare)
