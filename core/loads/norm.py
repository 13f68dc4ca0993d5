"""The tables of a norm of loads, as records."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..i18n import language, tr

GAS, SOLID, ELECTRIC = "gas", "solid", "electric"
# By how a word begins, which covers Russian endings. Bottled gas must be tried before gas.
_COOKER_STEMS = {
    SOLID: ("solid", "lpg", "тверд", "сжиж", "суг", "дров"),
    ELECTRIC: ("electr", "эл"),
    GAS: ("gas", "natural", "газ", "природ"),
}


class Source(NamedTuple):
    clause: str
    confirmed: bool  # checked against a copy of the norm

    @property
    def label(self) -> str:
        if not self.clause:
            return "" if self.confirmed else tr("working figure, not a norm")
        return self.clause if self.confirmed else tr("{clause} (unconfirmed)", clause=self.clause)


class Curve(NamedTuple):
    """A figure by a count: linear between the columns of its table, and level beyond them."""

    counts: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, count: float) -> float:
        counts, values = self
        right = bisect_left(counts, count)
        if right in (0, len(counts)):
            return values[min(right, len(counts) - 1)]
        share = (count - counts[right - 1]) / (counts[right] - counts[right - 1])
        return values[right - 1] + share * (values[right] - values[right - 1])


class Dwelling(NamedTuple):
    """Flats or houses that are pooled together."""

    kind: str
    cooker: str  # empty: any that has no row of its own
    group: str
    kw_each: Curve
    tan_phi: float
    regional_from: float  # the count from which the regional factor applies
    category_2_flats: float
    category_2_storeys: float
    source: Source


class Lifts(NamedTuple):
    """Of buildings from a number of storeys up."""

    from_storeys: float
    flats_per_landing: float
    per_staircase: float
    motor_kw: float
    tan_phi: float
    share: float  # of their load that adds to the flats' peak
    demand: Curve
    source: Source


class Use(NamedTuple):
    key: str
    names: tuple[str, ...]  # the Russian one first
    dwelling: str  # empty where nobody lives
    group: str  # empty: pooled as bare kilowatts
    in_square_metres: bool  # or else in places
    kw_per_unit: float
    cos_phi: float
    floor_m2_per_unit: float  # an estimate; 0 for a building that is one dwelling
    category_2_from: float  # units
    source: Source

    @property
    def label(self) -> str:
        return self.names[0] if self.names and language() == "ru" else self.key.replace("_", " ")

    @property
    def is_one_dwelling(self) -> bool:
        return bool(self.dwelling) and not self.floor_m2_per_unit


class Participation(NamedTuple):
    """The shares of other groups' loads at the peak of one."""

    factors: Mapping[str, float]
    source: Source


@dataclass(frozen=True, eq=False)
class Norm:
    dwellings: Sequence[Dwelling]
    lifts: Sequence[Lifts]  # by rising storeys
    uses: Mapping[str, Use]
    participation: Mapping[str, Participation]

    def find_use(self, name: str) -> Use | None:
        """An institution's number may follow, as in “Школа № 12”."""
        name = folded(name)
        return self._by_name.get(name) or self._by_name.get(re.sub(r" ?[№#] ?\d+$", "", name))

    def dwelling_row(self, use: str, cooker: str) -> int | None:
        kind, rows = self.uses[use].dwelling, self._dwelling_rows
        return rows.get((kind, cooker), rows.get((kind, "")))

    def lift_row(self, storeys: float) -> int:
        """-1 for a building too low to have lifts."""
        return sum(row.from_storeys <= storeys for row in self.lifts) - 1

    def usual_lifts(self, flats: float, storeys: int) -> float:
        """An estimate, from the staircases that so many flats need."""
        if (row := self.lift_row(storeys)) < 0:
            return 0
        lifts = self.lifts[row]
        staircases = math.floor(flats / (storeys * lifts.flats_per_landing) + 0.5)
        return max(staircases, 1) * lifts.per_staircase

    @cached_property
    def _dwelling_rows(self) -> dict[tuple[str, str], int]:
        return {(row.kind, row.cooker): index for index, row in enumerate(self.dwellings)}

    @cached_property
    def _by_name(self) -> dict[str, Use]:
        uses = self.uses.values()
        named = {folded(name): use for use in uses for name in use.names}
        return {**named, **{folded(use.key): use for use in uses}}


def folded(name: str) -> str:
    """A name without the differences that people do not mean."""
    return re.sub(r"[\s_-]+", " ", name.casefold().replace("ё", "е")).strip()


def find_cooker(name: str) -> str | None:
    words = re.findall(r"\w+", folded(name))
    for cooker, stems in _COOKER_STEMS.items():
        if any(word.startswith(stems) for word in words):
            return cooker
    return None


def cooker_label(cooker: str) -> str:
    labels = {GAS: tr("gas cookers"), SOLID: tr("solid fuel"), ELECTRIC: tr("electric cookers")}
    return labels.get(cooker, cooker)
