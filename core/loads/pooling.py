"""The design load of a group of consumers: of a span, a feeder or a substation.

By СП 256.1325800: the flats and the lifts of each kind of housing are counted together and count
as one building (7.1.2, 7.1.10), and the other buildings add their shares to the largest (7.2.19).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Callable, NamedTuple

import numpy as np

from ..grid import Floats
from .load import Load
from .norm import Citation, Dwelling, Lifts, Norm, shipped_norm

# A row of the dwellings' table, and one of the lifts' table or FLATS for the flats themselves.
Counted = tuple[int, int]
FLATS = -1
Counts = tuple[tuple[Counted, float], ...]
# A use, a group of the participation factors, and the name of a building that has several
# switchboards; the sum of such loads, and the largest.
BuildingSums = tuple[tuple[tuple[str, str, str], complex, complex], ...]

# Table 7.5а, outside the Central federal district.
REGION_FACTOR = 0.91
# How many pools keep their worked-out load. It bears only on speed.
_REMEMBERED = 2**14


class Pool(NamedTuple):
    """Consumers summed up, so that two pools add in a time that does not grow with them.

    Powers are kW + j·kvar. The tuples are sorted, so equal pools compare and hash alike.
    """

    # Of the consumers that have only kilowatts.
    total: complex = 0j
    largest: complex = 0j
    counts: Counts = ()
    buildings: BuildingSums = ()

    def __add__(self, other: Pool) -> Pool:  # type: ignore[override]
        total, largest, counts, buildings = self
        more, rival, more_counts, more_buildings = other
        # Searches add pools in their inner loops, and the generated constructor is slow.
        return tuple.__new__(
            Pool,
            (
                total + more,
                rival if rival.real > largest.real else largest,
                _add_counts(counts, more_counts)
                if counts and more_counts
                else counts or more_counts,
                _add_buildings(buildings, more_buildings)
                if buildings and more_buildings
                else buildings or more_buildings,
            ),
        )


def _add_counts(some: Counts, others: Counts) -> Counts:
    if len(some) == 1 == len(others) and some[0][0] == others[0][0]:
        return ((some[0][0], some[0][1] + others[0][1]),)
    counts = dict(some)
    for key, count in others:
        counts[key] = counts.get(key, 0) + count
    return tuple(sorted(counts.items()))


def _add_buildings(some: BuildingSums, others: BuildingSums) -> BuildingSums:
    kinds = {each[0]: each for each in some}
    for key, more, rival in others:
        _, total, largest = kinds.get(key, (key, 0j, 0j))
        kinds[key] = (key, total + more, rival if rival.real > largest.real else largest)
    return tuple(kinds[key] for key in sorted(kinds))


class Housing(NamedTuple):
    """The flats and lifts of one kind, with the figures that the tables give for so many."""

    dwelling: Dwelling
    flats: float
    kw_each: float
    regional: float
    lifts: Sequence[tuple[Lifts, float, float]]  # a row, how many, and their demand factor

    @property
    def power(self) -> complex:
        """Their design load, kW + j·kvar."""
        power = self.regional * self.kw_each * self.flats * complex(1, self.dwelling.tan_phi)
        for row, count, demand in self.lifts:
            power += row.share * demand * count * row.motor_kw * complex(1, row.tan_phi)
        return power


class LoadTerm(NamedTuple):
    """A part of a design load, which is the sum of `factor` × `power`."""

    subject: Housing | str  # or a use; empty for the consumers that have only kilowatts
    power: complex
    factor: float
    source: Citation | None  # of the factor; None for the largest load, and for COINCIDENCE


class _LoadGroup(NamedTuple):
    subject: Housing | str
    group: str
    total: complex
    largest: complex


@dataclass(frozen=True)
class Pooling:
    """The rules by which consumers' loads combine: a norm and its factors."""

    # The share of its peak that a consumer adds to a larger one's, where no table gives it.
    coincidence: float = 0.9
    region_factor: float = REGION_FACTOR
    norm: Norm = field(default_factory=shipped_norm, repr=False)

    def pool(self, load: Load, share: float = 1.0) -> Pool:
        """The pool of one consumer, or of the share that one of its two feeders carries."""
        use, norm = self.norm.uses.get(load.use), self.norm
        group = use.group if use else ""
        row = norm.dwelling_row(use.key, load.cooker) if use and use.dwelling else None
        if row is not None:
            if load.flats:
                return Pool(counts=self._counts(load, row, share * load.flats_scale))
            group = norm.dwellings[row].group
        power = share * load.power
        if not group:
            return Pool(power, power)
        return Pool(buildings=(((load.use, group, load.part_of), power, power),))

    def power(self, pool: Pool) -> complex:
        """A pool's design load, kW + j·kvar.

        It can fall when a consumer is added: six flats draw less than five.
        """
        total, largest, counts, buildings = pool
        if counts or buildings:
            return self._with_bare(self._by_norm(counts, buildings, False), total, largest)
        return largest + self.coincidence * (total - largest)

    def bound(self, pool: Pool) -> complex:
        """A pool's `power` with the dip after five flats filled in, as a search needs."""
        total, largest, counts, buildings = pool
        if counts or buildings:
            return self._with_bare(self._by_norm(counts, buildings, True), total, largest)
        return largest + self.coincidence * (total - largest)

    def gather(self, loads: Iterable[Load], share: float = 1.0) -> Pool:
        """The pool of all these consumers, or of a share of each."""
        return sum((self.pool(load, share) for load in loads), Pool())

    def peak(self, loads: Iterable[Load]) -> complex:
        """The design load of all these consumers, kW + j·kvar."""
        return self.power(self.gather(loads))

    def terms(self, pool: Pool) -> list[LoadTerm]:
        """The working of `power`, the largest load first."""
        terms = self._terms(pool.counts, pool.buildings, False)
        if pool.largest.real <= _sum(terms).real:
            terms.append(LoadTerm("", pool.total, self.coincidence, None))
        else:
            terms = [
                LoadTerm("", pool.largest, 1.0, None),
                LoadTerm("", pool.total - pool.largest, self.coincidence, None),
                *(term._replace(factor=term.factor * self.coincidence) for term in terms),
            ]
        return [term for term in terms if term.power.real > 1e-9]

    def _with_bare(self, by_norm: complex, total: complex, largest: complex) -> complex:
        """Beside the consumers that have only kilowatts, all the others count as one more."""
        leader = largest if largest.real > by_norm.real else by_norm
        return leader + self.coincidence * (by_norm + total - leader)

    @cached_property
    def _by_norm(self) -> Callable[[Counts, BuildingSums, bool], complex]:
        return lru_cache(_REMEMBERED)(lambda *pool: _sum(self._terms(*pool)))

    def _counts(self, load: Load, row: int, share: float) -> Counts:
        flats = ((row, FLATS), share * load.flats)
        if not (load.lifts and self.norm.lifts):
            return (flats,)
        return flats, ((row, max(self.norm.lift_row(load.storeys), 0)), share * load.lifts)

    def _terms(self, counts: Counts, buildings: BuildingSums, rising: bool) -> list[LoadTerm]:
        """Each kind is tried as the largest load, and the highest result holds.

        The norm asks that for nearly equal loads. Doing it always needs no threshold, and keeps
        a new building from lowering the result by changing the row of factors.
        """
        kinds = []
        for (row, counted), flats in counts:
            if counted == FLATS:
                housing = self._housing(row, flats, counts, rising)
                power = housing.power
                kinds.append(_LoadGroup(housing, housing.dwelling.group, power, power))
        for (use, group, whole), total, largest in buildings:
            # The factors hold between buildings: the parts of one peak together.
            kinds.append(_LoadGroup(use, group, total, total if whole else largest))
        tried = (self._led_by(leader, kinds) for leader in kinds)
        return max(tried, key=lambda terms: _sum(terms).real, default=[])

    def _led_by(self, leader: _LoadGroup, kinds: Sequence[_LoadGroup]) -> list[LoadTerm]:
        row = self.norm.participation.get(leader.group)
        terms = [LoadTerm(leader.subject, leader.largest, 1.0, None)]
        for kind in kinds:
            power = kind.total - kind.largest if kind is leader else kind.total
            if row and kind.group in row.factors:
                terms.append(LoadTerm(kind.subject, power, row.factors[kind.group], row.source))
            else:
                terms.append(LoadTerm(kind.subject, power, self.coincidence, None))
        return terms

    def _housing(self, row: int, flats: float, counts: Counts, rising: bool) -> Housing:
        dwelling = self.norm.dwellings[row]
        lifts = [(self.norm.lifts[k], n) for (r, k), n in counts if r == row and k != FLATS]
        all_lifts = sum(count for _, count in lifts)

        def regional(count: float) -> float:
            return self.region_factor if count >= dwelling.regional_from else 1.0

        def flats_kw(count: float) -> float:
            return regional(count) * count * dwelling.kw_each.at(count)

        if rising:
            fewer = (count for count in dwelling.kw_each.counts if count < flats)
            flats = max([flats, *fewer], key=flats_kw)
        demands = [(each, count, each.demand.at(all_lifts)) for each, count in lifts]
        return Housing(dwelling, flats, dwelling.kw_each.at(flats), regional(flats), demands)


def _sum(terms: Iterable[LoadTerm]) -> complex:
    return sum((term.factor * term.power for term in terms), 0j)


def is_by_norm(loads: Sequence[Load], pooling: Pooling) -> bool:
    """Whether any consumer is more than bare kilowatts."""
    pools = (pooling.pool(load) for load in loads if load.use)
    return any(pool.counts or pool.buildings for pool in pools)


def counted_kw(loads: Sequence[Load], pooling: Pooling) -> float:
    """What counts against a substation's capacity. Bare kilowatts alone are simply added."""
    if is_by_norm(loads, pooling):
        return pooling.peak(loads).real
    return sum(load.load_kw for load in loads)


def shares_of_peak(loads: Sequence[Load], pooling: Pooling) -> Floats:
    """Each consumer's kW in the group's peak: by flats in housing, and else by its own load."""
    kinds: list[Dwelling | str] = []
    sizes = np.array([load.load_kw for load in loads], dtype=float)
    for index, pool in enumerate(map(pooling.pool, loads)):
        if pool.counts:
            (row, _), sizes[index] = pool.counts[0]
            kinds.append(pooling.norm.dwellings[row])
        else:
            kinds.append(loads[index].use if pool.buildings else "")
    shares = np.zeros(len(loads))
    for subject, power, factor, _ in pooling.terms(pooling.gather(loads)):
        kind = subject.dwelling if isinstance(subject, Housing) else subject
        members = np.array([each == kind for each in kinds])
        shares[members] += factor * power.real * sizes[members] / sizes[members].sum()
    return shares
