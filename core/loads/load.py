"""What a consumer draws."""

from __future__ import annotations

import math
from typing import NamedTuple

USUAL_COS_PHI = 0.95
PHASES = "ABC"
# One phase, which is yet to be chosen.
ANY_PHASE = "1"
_HOUSE = "house"


class Load(NamedTuple):
    """A consumer's own design load, and what the norm needs to pool it with others."""

    load_kw: float
    cos_phi: float
    category: int = 3
    use: str = ""  # a row of the table of uses; empty where only the kilowatts are known
    flats: float = 0  # above 0 only where the load is that of its flats and lifts, by the tables
    storeys: int = 0
    cooker: str = ""
    lifts: float = 0
    estimated: bool = False  # it rests on a guess, such as flats counted from the floor area
    basis: str = ""  # its arithmetic, in the user's language
    part_of: str = ""  # the building or the school whose load it shares with other switchboards
    table_category: int = 3  # what the tables ask for; `category` is how it is fed
    flats_scale: float = 1.0  # on its flats and lifts, where a measurement has scaled its load
    phases: str = ""  # some of PHASES, or ANY_PHASE; empty: not stated, and taken as balanced
    generation_kw: float = 0.0  # the most that it generates, at cos φ 1

    @property
    def is_uneven(self) -> bool:
        """Whether it is on fewer than three phases."""
        return 0 < len(self.phases) < len(PHASES)

    @property
    def feeders(self) -> int:
        """How many feeders it needs: two in categories I and II."""
        return 1 if self.category == 3 else 2

    def at_own_peak(self, house_power_kw: float) -> Load:
        """The load for its own service: any one private house may draw `house_power_kw`."""
        is_raised = self.use == _HOUSE and self.load_kw < house_power_kw
        return self._replace(load_kw=house_power_kw) if is_raised else self

    @property
    def power(self) -> complex:
        """Its load as kW + j·kvar."""
        return complex(self.load_kw, reactive_power(self.load_kw, self.cos_phi))


def reactive_power(load_kw: float, cos_phi: float) -> float:
    """The lagging kvar of a load."""
    return load_kw * math.sqrt(1 - cos_phi**2) / cos_phi
