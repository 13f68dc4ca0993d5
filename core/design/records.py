"""A finished design: everything that its layers, tables and report are made from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..cables.records import Catalogue, SizedLine, SizingOptions
from ..cables.transformer import TransformerChoice, TransformerOptions
from ..grid import CostGrid, Floats
from ..routing.routes import Route
from ..siting.appraise import Site
from ..trenches.records import Trench


@dataclass(frozen=True)
class Zone:
    """A substation. `Route.substation` is its index in the design; users see that plus one."""

    name: str
    point: Floats
    is_existing: bool
    transformer: TransformerChoice
    substation_cost: float  # 0 for an existing one
    # Trenches and cables with a trench for each line: from this site, and from the centre of
    # loads. An existing substation was not sited, so it has no centre to compare with.
    routes_cost: float
    load_centre: Site | None


@dataclass(frozen=True)
class Line:
    """One consumer's cable line. Its name, load and category are in `sized.demand`."""

    route: Route
    sized: SizedLine


@dataclass(frozen=True)
class Unreached:
    consumer: int
    name: str
    point: Floats  # NaN where it has no geometry
    load_kw: float
    reason: str


@dataclass(frozen=True)
class Placement:
    """A point of the plane has the coordinates `origin + axes @ point` in the user's CRS."""

    crs_name: str  # empty where there is none
    origin: Floats
    axes: Floats


@dataclass(frozen=True)
class Design:
    title: str
    grid: CostGrid
    placement: Placement
    # Each zone's own cumulative field on the ground nearest to it; inf elsewhere.
    cumulative: Floats
    field_zone: NDArray[np.int16]  # whose field each cell holds
    zones: list[Zone]
    lines: list[Line]  # in the order of the consumers
    trenches: list[Trench]
    unreached: list[Unreached]
    catalogue: Catalogue
    sizing: SizingOptions
    transformers: TransformerOptions
    # Trenches and cables if each line took its least-cost route in a trench of its own.
    separate_cost: float
    # The inputs and the settings of siting and routing, as (subject, value) in the user's language.
    settings: list[tuple[str, str]]
    # What the run warned of, beyond failing lines and unreached consumers.
    notes: list[str]

    @property
    def trench_cost(self) -> float:
        return sum(trench.cost for trench in self.trenches)

    @property
    def cable_cost(self) -> float:
        return sum(line.sized.cable_cost for line in self.lines)

    @property
    def substation_cost(self) -> float:
        return sum(zone.substation_cost for zone in self.zones)

    @property
    def total_cost(self) -> float:
        return self.trench_cost + self.cable_cost + self.substation_cost
