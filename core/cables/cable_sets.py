"""The sets of cables that a span may get, each with its ratings where that span lies."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ..loads.load import PHASES
from .ampacity import derate, derate_in_air, overload_factor
from .catalogue import Cable, Catalogue
from .checks import MAX_SECTIONS, TRUNK_SECTION
from .circuits import CircuitSpan
from .flow import TEMPERATURE_LIMIT, resistance_at
from .lines import Derating
from .options import FuseRule, Paralleling, SizingOptions, Splitting
from .protection import has_thin_pen, largest_fuse_withstood, loop_impedance, worst_share


class CableSet(NamedTuple):
    """The cables of one feeder. Impedances and the price are for a metre of it."""

    cable: Cable
    parallel: int
    # Above 1, each cable has a fuse and a section of the switchboard of its own.
    fuses: int
    # A later tier is a last resort, whatever it costs.
    tier: int
    price: float
    temperature: float
    impedance: complex
    neutral: complex  # what the sum of the phases' currents meets
    # For a single-phase fault beyond it, and for one at its own worst place.
    loop: complex
    worst_loop: complex
    neighbours: int
    in_trench: int
    overflows_trench: bool
    derating: Derating
    ampacity: float
    # With the permitted overload: beside the other feeder of a pair, and with that one out.
    overloaded: float
    alone: float
    largest_fuse: float
    thin_pen: bool
    barred_by: str = ""  # the rule of ordering that keeps it from this span, as in `governed_by`


class CableSets:
    """Lists the sets that a span may get: by tier, and the cheapest first in each.

    With `sections`, cables of any other section are barred.
    """

    def __init__(
        self, catalogue: Catalogue, options: SizingOptions, sections: Collection[float] = ()
    ) -> None:
        self._catalogue, self._options, self._sections = catalogue, options, sections
        self._listed: dict[tuple[object, ...], list[CableSet]] = {}

    def to_circuit(
        self, links: Sequence[CircuitSpan], neighbours: Sequence[int]
    ) -> list[list[CableSet]]:
        """The sets for each link, with so many cables of other spans beside it."""
        return [self._to(link, count, len(links) == 1) for link, count in zip(links, neighbours)]

    def _to(self, link: CircuitSpan, neighbours: int, is_radial: bool) -> list[CableSet]:
        if link.given and link.renewal is not None:
            return self._kept_or_renewed(link, neighbours, is_radial)
        kept = 0 if link.kept_fuse_a is None else link.kept_fuses
        phases = len(link.demand.phases or PHASES)
        least = self._options.min_trunk_mm2 if link.is_trunk else 0.0
        role = phases, least, link.demand.feeders, link.is_backed_up, link.is_fused, kept, is_radial
        key = link.given, link.in_pipes, link.is_overhead, link.is_existing, neighbours, role
        if key not in self._listed:
            options = self._options
            counts = range(1, options.max_parallel + 1)
            may_split = is_radial and options.splitting is not Splitting.NEVER
            cables = () if link.given else self._catalogue.to_lay(phases, link.is_overhead)
            sets = [link.given] if link.given else product(cables, counts)
            cable_sets = [
                self._cable_set(link, neighbours, cable, parallel, fuses)
                for cable, parallel in sets
                for fuses in ({min(kept, parallel)} if kept else {1, parallel if may_split else 1})
            ]
            cable_sets.sort(
                key=lambda o: (o.tier, o.price, o.parallel, o.cable.section_mm2, o.fuses)
            )
            self._listed[key] = cable_sets if link.given else self._with_bars(cable_sets, least)
        return self._listed[key]

    def _with_bars(self, cable_sets: list[CableSet], least_mm2: float) -> list[CableSet]:
        """A rule that would bar every cable yields."""
        listed = {each.cable.section_mm2 for each in cable_sets}
        thick = {section for section in listed if section >= min(least_mm2, max(listed))}
        bars = dict.fromkeys(listed - thick, TRUNK_SECTION)
        if thick.intersection(self._sections):
            bars.update(dict.fromkeys(thick.difference(self._sections), MAX_SECTIONS))
        if not bars:
            return cable_sets
        return [
            each._replace(barred_by=bars.get(each.cable.section_mm2, "")) for each in cable_sets
        ]

    def _kept_or_renewed(
        self, link: CircuitSpan, neighbours: int, is_radial: bool
    ) -> list[CableSet]:
        """The cables that lie there, for nothing; or buried new ones that cost more."""
        kept = self._to(link._replace(renewal=None), neighbours, is_radial)[0]
        free = link._replace(given=None, is_overhead=False, is_existing=False)
        extra = (link.renewal or 0.0) / link.demand.feeders
        others = (e._replace(price=e.price + extra) for e in self._to(free, neighbours, is_radial))
        return [kept._replace(price=0.0, tier=0), *(each for each in others if each.price > 0)]

    def _cable_set(
        self,
        link: CircuitSpan,
        neighbours: int,
        cable: Cable,
        parallel: int,
        fuses: int,
    ) -> CableSet:
        options, standard = self._options, cable.standard or self._catalogue.standard
        together = neighbours + parallel * feeders_in_trench(link.demand.feeders, options)
        if link.is_overhead:
            together = in_trench = 0
            derating = alone = derate_in_air(cable)
        else:
            in_trench = _in_one_trench(together, options)
            derating = derate(cable, standard, in_trench, options, link.in_pipes)
            loaded = _in_one_trench(neighbours + parallel, options)
            alone = derate(cable, standard, loaded, options, link.in_pipes)
        listed = parallel * cable.ampacity_a
        overload = 1.0 if cable.is_bundled else overload_factor(standard, cable.insulation)
        # It stays in place in normal service, when the other feeder warms the trench.
        largest_fuse = options.fuse_rule.share * listed * derating.total / fuses
        if link.is_backed_up and options.fuse_rule is FuseRule.POST_FAULT_AMPACITY:
            largest_fuse = overload * listed * alone.total / fuses
        if not link.is_fused:
            # Another span's load sets the fuse, which may be far too large for this cable.
            largest_fuse = min(largest_fuse, parallel * largest_fuse_withstood(cable))
        temperature = options.conductor_temperature
        if temperature is None:
            temperature = TEMPERATURE_LIMIT[cable.insulation]
        loop, joined = loop_impedance(cable, options) / 1000, parallel // fuses
        hot, neutral = resistance_at(cable, temperature), cable.neutral_ohm_km
        return CableSet(
            cable=cable,
            parallel=parallel,
            fuses=fuses,
            tier=0 if link.given and fuses == 1 else self._tier(parallel, fuses),
            price=parallel * cable.price_per_m,
            temperature=temperature,
            impedance=complex(hot, cable.x_ohm_km) / 1000 / parallel,
            neutral=complex(neutral.real * hot / cable.r_ohm_km, neutral.imag) / 1000 / parallel,
            loop=loop / joined,
            worst_loop=loop * worst_share(joined),
            neighbours=neighbours,
            in_trench=in_trench,
            overflows_trench=in_trench < together,
            derating=derating,
            ampacity=listed * derating.total,
            overloaded=overload * listed * derating.total,
            alone=overload * listed * alone.total,
            largest_fuse=largest_fuse,
            # The least PEN is a rule for new lines. An old one's shows in its fault current.
            thin_pen=not link.is_existing and has_thin_pen(cable),
        )

    def _tier(self, parallel: int, fuses: int) -> int:
        options = self._options
        extra = {
            Paralleling.WHERE_NEEDED: min(parallel - 1, 1),
            Paralleling.FEWEST: parallel - 1,
            Paralleling.WHERE_CHEAPER: 0,
        }[options.paralleling]
        is_last = fuses > 1 and options.splitting is Splitting.LAST_RESORT
        return extra + options.max_parallel if is_last else extra


@lru_cache(maxsize=8)
def shared_sets(
    catalogue: Catalogue, options: SizingOptions, sections: frozenset[float]
) -> CableSets:
    """The same lists for every sizing by the same rules, since a search sizes many networks."""
    return CableSets(catalogue, options, sections)


def feeders_in_trench(feeders: int, options: SizingOptions) -> int:
    """How many of a span's feeders lie in one trench."""
    return 1 if options.separate_trenches else feeders


def _in_one_trench(cables: int, options: SizingOptions) -> int:
    """Further trenches take the cables past the limit, and any line may lie in a full one."""
    return min(cables, options.max_cables_in_trench or cables)
