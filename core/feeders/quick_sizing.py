"""Sizes one feeder quickly, for a search that tries thousands. `check_network` has the last word.

It chooses among the same cables, but with a linear drop and fault loop, and it steps the sections
up greedily.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import Callable, NamedTuple

from ..cables.ampacity import grouping_factor, overload_factor
from ..cables.cable_sets import CableSet, shared_sets
from ..cables.checked import ElectricalRules
from ..cables.circuits import CircuitSpan
from ..cables.lines import Demand, Transformer
from ..cables.options import FuseRule, Paralleling, Splitting
from ..cables.phase_flow import LEAST_LOAD, phase_shares
from ..cables.protection import (
    MELTING_CURRENT_A,
    NO_FUSE,
    RATINGS_A,
    SELECTIVE_STEPS,
    fault_source,
    largest_fuse_withstood,
    smallest_fuse,
    worst_share,
)
from ..loads.load import ANY_PHASE, Load

# Tuning; judgements. The tests hold the result against the exact sizing.
_MOST_GROUPED = 24  # cables in one trench that are told apart
_USUAL_GROUP = 3  # cables in a trench, before it is known which
# The fault loop is made linear over a line of this length, in metres.
_TYPICAL_M = 200.0
# Loads drop as if drawn at a voltage that is lower by this share of the permitted drop. Currents
# are taken at the lowest voltage, so that no fuse turns out a size larger than was thought,
# unless the feeder's own drop shows that the smaller fuse will do.
_SAG = 0.8
# The linear drop holds up to the first share of the voltage, and the current up to the second.
_LARGEST_DROP, _LARGEST_SAG = 0.4, 0.1


class QuickSpan(NamedTuple):
    """A span, as far as sizing must know it. It stands after the one that feeds it."""

    up: int  # -1 for the head
    metres: float
    power: complex
    feeders: int
    crowd: int  # the cables in its trench, its own included
    is_last: bool
    # How many times its drop exceeds that of its power, were that balanced.
    drop_factor: float = 1.0


class QuickSizing(NamedTuple):
    """The cables that a feeder is estimated to need."""

    prices: list[float]  # of a metre of each span
    cables: list[int]
    ways: int
    excess: float  # by what share the worst check fails; 0 where all pass


class _Beyond:
    """The consumers beyond a span, summed by phase."""

    def __init__(self) -> None:
        self.phases = [0.0, 0.0, 0.0]
        self.generation = 0.0
        self.largest = 0j  # that one may draw alone
        self.largest_free = 0.0  # of those whose phase is yet to be chosen

    def add_load(self, load: Load, own_peak: complex) -> None:
        size = max(load.load_kw, load.generation_kw)
        if load.phases == ANY_PHASE:
            self.largest_free, load = size, load._replace(phases="")
        self.phases = [size * share for share in phase_shares(load)]
        self.generation, self.largest = load.generation_kw, own_peak

    def add(self, other: _Beyond) -> None:
        self.phases = [a + b for a, b in zip(self.phases, other.phases)]
        self.generation += other.generation
        self.largest = max(self.largest, other.largest, key=abs)
        self.largest_free = max(self.largest_free, other.largest_free)

    @property
    def unevenness(self) -> float:
        """By what share of the whole the worst phase exceeds a third of it.

        Once chosen, the free consumers leave up to one too many on a phase: on average, half.
        """
        if not (total := sum(self.phases)):
            return 0.0
        left_over = self.largest_free * (2 / 3 if 2 * self.largest_free > total else 1 / 3)
        return max(max(self.phases) - total / 3, left_over) / total


# A step of the ladder of cables, and how many lie in parallel.
_Choice = tuple[int, int]


class QuickSizer:
    """Estimates the cables of the feeders behind one transformer."""

    def __init__(
        self,
        rules: ElectricalRules,
        transformer: Transformer,
        *,
        fused_taps: bool,
        laying: float = 0.0,
    ) -> None:
        """`laying` adds to the price of each metre."""
        options, standard = rules.sizing, rules.catalogue.standard
        self._options, self._fused_taps = options, fused_taps
        # What the exact sizing offers a span that lies alone.
        lone = CircuitSpan(0, Demand("", 0.0, 1.0, 0.0))
        [sets] = shared_sets(rules.catalogue, options, frozenset()).to_circuit([lone], [0])
        self._tiers = {each.parallel: each.tier for each in sets if each.fuses == 1}
        ladder, slack = _ladder(sets), 1 + options.slack_pct / 100
        self._prices = [slack * (each.price + laying) for each in ladder]
        self._amps = [each.ampacity for each in ladder]
        thick = (i for i, e in enumerate(ladder) if e.cable.section_mm2 >= options.min_trunk_mm2)
        self._least_trunk = next(thick, len(ladder) - 1)
        self._withstood = list(accumulate((largest_fuse_withstood(e.cable) for e in ladder), max))
        most = options.max_cables_in_trench or _MOST_GROUPED
        self._grouping = [
            grouping_factor(standard, min(max(count, 1), most), options.cable_gap_mm)
            for count in range(_MOST_GROUPED + 1)
        ]
        self._overload = overload_factor(standard, ladder[0].cable.insulation)

        # As shares of the permitted drop, for each kW or kvar and metre.
        limit = min(max(options.max_drop_pct / 100, 1e-5), _LARGEST_DROP)
        per_ohm = 1000 * slack / options.voltage**2 / (limit * (1 - _SAG * limit))
        self._drops = [(per_ohm * e.impedance.real, per_ohm * e.impedance.imag) for e in ladder]
        spared = options.max_drop_pct + options.post_fault_extra_drop_pct
        self._paired = max(0.5, options.max_drop_pct / max(spared, 1e-3))
        self._limit, self._lowest = limit, 1 - min(limit, _LARGEST_SAG)
        self._amps_per_kva = 1000 / (math.sqrt(3) * options.voltage * self._lowest)
        self._margin = 1 + options.fuse_margin_pct / 100

        volts, ohms = fault_source(transformer, options)
        ends = (abs(ohms + each.loop * _TYPICAL_M) for each in ladder)
        self._source = abs(ohms)
        self._loops = [slack * (end - self._source) / _TYPICAL_M for end in ends]
        self._reaches = [
            volts / melting if options.check_fault else math.inf
            for melting in MELTING_CURRENT_A.values()
        ]
        self._known: dict[tuple[float, float, int, bool], tuple[_Choice, float]] = {}

    @property
    def shuns_parallel(self) -> bool:
        """Whether cables in parallel are a last resort."""
        return self._options.paralleling is not Paralleling.WHERE_CHEAPER

    @property
    def thinnest_price(self) -> float:
        """The price of a metre of the thinnest cable."""
        return self._prices[0]

    @property
    def most_kva(self) -> float:
        """The load that the thickest cable carries."""
        return self._amps[-1] / self._amps_per_kva

    @property
    def price_per_kva(self) -> float:
        """The price of a metre of a typical cable, for each kVA that it carries when full."""
        rates = sorted(price / amps for price, amps in zip(self._prices, self._amps))
        return rates[len(rates) // 2] * self._amps_per_kva / self._grouping[_USUAL_GROUP]

    def price(self, power: complex, feeders: int, is_trunk: bool = False) -> float:
        """The price of a metre of the cables behind the smallest fuse that carries a load."""
        fuse = RATINGS_A[min(smallest_fuse(abs(power) * self._amps_per_kva), NO_FUSE - 1)]
        amps = fuse / min(self._options.fuse_rule.share, 1.0) / self._grouping[_USUAL_GROUP]
        (step, count), _ = self._thinnest(amps, 0.0, self._options.max_parallel, is_trunk)
        return feeders * count * self._prices[step]

    def is_plain(self, load: Load) -> bool:
        """Whether a consumer is no more than its balanced load."""
        is_raised = load.at_own_peak(self._options.house_power_kw) is not load
        return not (load.is_uneven or load.generation_kw or is_raised)

    def as_balanced(
        self, spans: Sequence[QuickSpan], loads: Sequence[Load | None]
    ) -> list[QuickSpan]:
        """The spans with balanced powers that ask as much as their worst phases, their generation
        and their houses' own peaks do. `loads` has the consumer at the end of each, if any.
        """
        options, balanced = self._options, list(spans)
        beyond = [_Beyond() for _ in range(len(spans) + 1)]
        for index in reversed(range(len(spans))):
            span, own, load = spans[index], beyond[index], loads[index]
            if load:
                own.add_load(load, load.at_own_peak(options.house_power_kw).power)
            beyond[span.up].add(own)
            # For one phase the current is 3 times that of a balanced load, and the drop 6 times.
            heat, drop = 1 + 3 * own.unevenness, 1 + 7.5 * own.unevenness
            exported = own.generation - LEAST_LOAD * span.power.real
            power = max(span.power, own.largest, complex(exported), key=abs)
            rise = exported * options.max_drop_pct / options.max_rise_pct / (power.real or 1)
            balanced[index] = span._replace(
                power=power * heat, drop_factor=max(rise, 1) * drop / heat
            )
        return balanced

    def size(self, spans: Sequence[QuickSpan]) -> QuickSizing:
        """The cables of a feeder. A line to one consumer may be split among several fuses."""
        sizing, head = self._size(spans, 1), spans[0]
        if sizing.excess and head.is_last and self._options.splitting is not Splitting.NEVER:
            for circuits in range(2, self._options.max_parallel + 1):
                split = self._size([head._replace(power=head.power / circuits)], circuits)
                if not split.excess:
                    return split
        return sizing

    def _size(self, spans: Sequence[QuickSpan], circuits: int) -> QuickSizing:
        """`circuits` is the number of such feeders side by side, each on a fuse of its own."""
        needed = abs(spans[0].power) * self._amps_per_kva * self._margin
        fuse = smallest_fuse(needed * self._lowest)
        if spans[0].feeders == 1 and fuse < smallest_fuse(needed):
            # The head's fuse depends on the voltage. The smaller stands if its cables, with none
            # thickened for the purpose, keep the voltage at which it is just not full.
            voltage = self._lowest * needed / RATINGS_A[fuse] + 1e-9
            sizing, drop = self._size_at(spans, circuits, voltage)
            if not sizing.excess and 1 - drop * self._limit >= voltage:
                return sizing
        return self._size_at(spans, circuits, self._lowest)[0]

    def _size_at(
        self, spans: Sequence[QuickSpan], circuits: int, voltage: float
    ) -> tuple[QuickSizing, float]:
        """The cables for the currents at a share of the voltage, and their worst drop."""
        per_kva = self._amps_per_kva * (self._lowest / voltage)
        amps = [abs(span.power) * per_kva for span in spans]
        fuses, excess = self._fuses(spans, amps)
        most = self._options.max_parallel if circuits == 1 else 1
        rule, chosen = self._options.fuse_rule, []
        for span, current, fuse in zip(spans, amps, fuses):
            grouping = self._grouping[min(max(span.crowd, span.feeders * circuits), _MOST_GROUPED)]
            heat = current / self._overload if span.feeders > 1 else current
            rated = RATINGS_A[fuse] / rule.share
            if span.feeders > 1 and rule is FuseRule.POST_FAULT_AMPACITY:
                rated /= self._overload
            is_fused = span.up < 0 or (self._fused_taps and span.is_last)
            choice, over = self._thinnest(
                max(heat, rated) / grouping,
                0.0 if is_fused else RATINGS_A[fuse],
                most,
                not span.is_last,
            )
            chosen.append(choice)
            excess = max(excess, over)
        over, drop = self._step_up(spans, fuses, chosen, most)
        cables = [span.feeders * circuits * count for span, (_, count) in zip(spans, chosen)]
        prices = [count * self._prices[step] for count, (step, _) in zip(cables, chosen)]
        return QuickSizing(prices, cables, spans[0].feeders * circuits, max(excess, over)), drop

    def _fuses(self, spans: Sequence[QuickSpan], amps: Sequence[float]) -> tuple[list[int], float]:
        """The nearest fuse before each span's far end, and by what share none is large enough."""
        # A pair's fuse takes the whole load only after a fault, and needs no margin then.
        needed = [a * max(self._margin / span.feeders, 1.0) for a, span in zip(amps, spans)]
        fuses = list(map(smallest_fuse, needed))
        fuses[0] = max(fuses[0], smallest_fuse(self._options.min_fuse_a))
        for index in range(len(spans) - 1, 0, -1):
            above = SELECTIVE_STEPS if self._fused_taps and spans[index].is_last else 0
            fuses[spans[index].up] = max(fuses[spans[index].up], fuses[index] + above)
        excess = max(needed[0] / RATINGS_A[NO_FUSE - 1] - 1, 0.1 * (fuses[0] + 1 - NO_FUSE), 0.0)
        fuses[0] = min(fuses[0], NO_FUSE - 1)
        for index in range(1, len(spans)):
            before = fuses[spans[index].up]
            if not (self._fused_taps and fuses[index] + SELECTIVE_STEPS <= before):
                fuses[index] = before
        return fuses, excess

    def _thinnest(
        self, amps: float, fuse: float, most: int, is_trunk: bool
    ) -> tuple[_Choice, float]:
        """What carries a current and survives a fault behind a fuse; and any shortfall."""
        if (key := (amps, fuse, most, is_trunk)) not in self._known:
            fitting = []
            for count in range(1, most + 1):
                step = bisect_left(self._amps, amps / count, self._least_trunk if is_trunk else 0)
                step = max(step, bisect_left(self._withstood, fuse / count))
                if step < len(self._amps):
                    fitting.append((self._tiers[count], count * self._prices[step], (step, count)))
            short = max(amps / most / self._amps[-1] - 1, 0.01)
            found = (min(fitting)[2], 0.0) if fitting else ((len(self._amps) - 1, most), short)
            self._known[key] = found
        return self._known[key]

    def _step_up(
        self, spans: Sequence[QuickSpan], fuses: Sequence[int], chosen: list[_Choice], most: int
    ) -> tuple[float, float]:
        """Thicken the path to the worst end until all pass the drop and the fault check.

        Returns by what share they still fail, and the worst drop as a share of the permitted one.
        """
        moments = [
            r.power * r.metres * r.drop_factor * (self._paired if r.feeders > 1 else 1.0)
            for r in spans
        ]

        def drop(index: int, choice: _Choice) -> float:
            active, reactive = self._drops[choice[0]]
            return (moments[index].real * active + moments[index].imag * reactive) / choice[1]

        def loop(index: int, choice: _Choice) -> float:
            return spans[index].metres * self._loops[choice[0]] * worst_share(choice[1])

        while True:
            drops, loops = [0.0] * (len(spans) + 1), [self._source] * (len(spans) + 1)
            for index, span in enumerate(spans):
                drops[index] = drops[span.up] + drop(index, chosen[index])
                loops[index] = loops[span.up] + loop(index, chosen[index])
            faults = [each / self._reaches[fuse] for each, fuse in zip(loops, fuses)]
            worst = max(*drops, *faults)
            if worst <= 1 + 1e-9:
                return 0.0, max(drops)
            is_drop = worst in drops
            end = (drops if is_drop else faults).index(worst)
            unit = 1.0 if is_drop else self._reaches[fuses[end]]
            measure = drop if is_drop else loop
            if (over := self._thicken(spans, end, (worst - 1) * unit, measure, chosen, most)) > 0:
                return over / unit, max(drops)

    def _thicken(
        self,
        spans: Sequence[QuickSpan],
        end: int,
        over: float,
        measure: Callable[[int, _Choice], float],
        chosen: list[_Choice],
        most: int,
    ) -> float:
        """Lower a sum along the path to a span by `over`, most cheaply. Returns what is left."""
        top, upgrades = len(self._amps) - 1, {}

        def consider(index: int) -> None:
            step, count = chosen[index]
            better = (step + 1, count) if step < top else (step, min(count + 1, most))
            gain = measure(index, chosen[index]) - measure(index, better)
            if gain > 0:
                dearer = better[1] * self._prices[better[0]] - count * self._prices[step]
                price = dearer * spans[index].metres * spans[index].feeders
                upgrades[index] = step == top, price / min(gain, over), gain, better

        while end >= 0:
            consider(end)
            end = spans[end].up
        while upgrades and over > 0:
            index = min(upgrades, key=upgrades.__getitem__)
            _, _, gain, chosen[index] = upgrades.pop(index)
            over -= gain
            if over > 0:
                consider(index)
        return over


def _ladder(sets: Sequence[CableSet]) -> list[CableSet]:
    """Single cables from the cheapest up, each better than the last in heating and resistance."""
    singles = [each for each in sets if each.parallel == 1]
    lawful = [each for each in singles if not each.thin_pen] or singles
    first, *others = sorted(lawful, key=lambda each: (each.price, each.impedance.real))
    ladder = [first]
    for each in others:
        if each.ampacity > ladder[-1].ampacity and each.impedance.real < ladder[-1].impedance.real:
            ladder.append(each)
    return ladder
