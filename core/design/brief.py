"""What a design is made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ..cables.records import Catalogue, Demand, SizingOptions
from ..cables.transformer import TransformerOptions
from ..district.records import DistrictOptions, Existing
from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Mask
from ..loads.records import Load
from ..network.records import Consumer
from ..routing.access import Landings, Terrain
from .finishing import Conditions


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
    district: DistrictOptions
    # True where CAPACITY was left to the transformers, which are then asked directly.
    capacity_by_transformers: bool
    share_trenches: bool
    cable_price: float | None  # of a metre of one cable while routing; None: the catalogue's
    conditions: Conditions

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
        return self.terrain.grid

    @cached_property
    def kilowatts(self) -> Floats:
        return np.array([load.load_kw for load in self.loads])

    @cached_property
    def sites(self) -> Terrain:
        """The ground on which a new substation may stand."""
        return self.terrain.within(self.permitted)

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
