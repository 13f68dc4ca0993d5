"""What a consumer draws."""

from __future__ import annotations

import math
from typing import NamedTuple

USUAL_COS_PHI = 0.95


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

    @property
    def feeders(self) -> int:
        """How many feeders it needs: two in categories I and II."""
        return 1 if self.category == 3 else 2

    @property
    def power(self) -> complex:
        """Its load as kW + j·kvar."""
        return complex(self.load_kw, reactive_power(self.load_kw, self.cos_phi))


def reactive_power(load_kw: float, cos_phi: float) -> float:
    """The lagging kvar of a load."""
    return load_kw * math.sqrt(1 - cos_phi**2) / cos_phi
