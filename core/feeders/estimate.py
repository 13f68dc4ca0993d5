"""Sizes one feeder quickly, for a search that tries thousands. `check_network` has the last word.

It follows the same rules, but with a linear drop and fault loop, and sections stepped up greedily.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import Callable, NamedTuple

from ..cables.ampacity import derate, grouping_factor, overload_factor
from ..cables.catalogue import Cable
from ..cables.checked import ElectricalRules
from ..cables.flow import TEMPERATURE_LIMIT, resistance_at
from ..cables.lines import Transformer
from ..cables.options import FuseRule, Paralleling, Splitting
from ..cables.protection import (
    MELTING_CURRENT_A,
    NO_FUSE,
    RATINGS_A,
    SELECTIVE_STEPS,
    fault_source,
    largest_fuse_withstood,
    least_pen_section,
    loop_impedance,
    smallest_fuse,
    worst_share,
)

_MOST_GROUPED = 24
# The fault loop is made linear over a line of this length, in metres.
_TYPICAL_M = 200.0


class Run(NamedTuple):
    """A span, as far as sizing must know it. It stands after the one that feeds it."""

    up: int  # -1 for the head
    metres: float
    power: complex
    feeders: int
    crowd: int  # the cables in its trench, its own included
    is_last: bool


class Estimate(NamedTuple):
    prices: list[float]  # of a metre of each span
    cables: list[int]
    ways: int
    excess: float  # by what share the worst check fails; 0 where all pass


# A step of the ladder of cables, and how many lie in parallel.
_Choice = tuple[int, int]


class Sizer:
    def __init__(
        self,
        rules: ElectricalRules,
        transformer: Transformer,
        *,
        fused_taps: bool,
        laying: float = 0.0,
        margin: float = 0.0,
    ) -> None:
        """`laying` adds to the price of each metre; `margin` is the share of each limit unused."""
        options, standard = rules.sizing, rules.catalogue.standard
        self._options, self._fused_taps = options, fused_taps
        ladder, slack = _ladder(rules.catalogue.cables), 1 + options.slack_pct / 100
        self._prices = [slack * (cable.price_per_m + laying) for cable in ladder]
        self._amps = [
            (1 - margin) * cable.ampacity_a * derate(cable, standard, 1, options).total
            for cable in ladder
        ]
        self._withstood = list(accumulate(map(largest_fuse_withstood, ladder), max))
        most = options.max_cables_in_trench or _MOST_GROUPED
        self._grouping = [
            grouping_factor(standard, min(max(count, 1), most), options.cable_gap_mm)
            for count in range(_MOST_GROUPED + 1)
        ]
        self._overload = overload_factor(standard, ladder[0].insulation)

        # As shares of the permitted drop, for each kW or kvar and metre.
        limit = min(max(options.max_drop_pct / 100 * (1 - margin), 1e-5), 0.4)
        per_ohm = slack / options.voltage**2 / (limit * (1 - 0.8 * limit))
        self._drops = [(per_ohm * self._ohms(c), per_ohm * c.x_ohm_km) for c in ladder]
        spared = options.max_drop_pct + options.post_fault_extra_drop_pct
        self._paired = max(0.5, options.max_drop_pct / max(spared, 1e-3))
        self._amps_per_kva = 1000 / (math.sqrt(3) * options.voltage * (1 - 0.8 * min(limit, 0.1)))

        volts, ohms = fault_source(transformer, options)
        ends = (abs(ohms + loop_impedance(c, options) * _TYPICAL_M / 1000) for c in ladder)
        self._source = abs(ohms)
        self._loops = [slack * (end - self._source) / _TYPICAL_M for end in ends]
        self._reaches = [
            (1 - margin) * volts / melting if options.check_fault else math.inf
            for melting in MELTING_CURRENT_A.values()
        ]
        self._known: dict[tuple[float, float, int], tuple[_Choice, float]] = {}

    @property
    def shuns_parallel(self) -> bool:
        return self._options.paralleling is not Paralleling.WHERE_CHEAPER

    @property
    def thinnest_price(self) -> float:
        return self._prices[0]

    @property
    def most_kva(self) -> float:
        """What the thickest cable carries."""
        return self._amps[-1] / self._amps_per_kva

    @property
    def price_per_kva(self) -> float:
        """Of a metre of a typical cable that is fully loaded."""
        rates = sorted(price / amps for price, amps in zip(self._prices, self._amps))
        return rates[len(rates) // 2] * self._amps_per_kva / self._grouping[3]

    def price(self, power: complex, feeders: int) -> float:
        """Of a metre, by the smallest fuse that carries a load."""
        fuse = RATINGS_A[min(smallest_fuse(abs(power) * self._amps_per_kva), NO_FUSE - 1)]
        amps = fuse / min(self._options.fuse_rule.share, 1.0) / self._grouping[3]
        (step, count), _ = self._thinnest(amps, 0.0, self._options.max_parallel)
        return feeders * count * self._prices[step]

    def size(self, runs: Sequence[Run]) -> Estimate:
        estimate, head = self._size(runs, 1), runs[0]
        if estimate.excess and head.is_last and self._options.splitting is not Splitting.NEVER:
            for circuits in range(2, self._options.max_parallel + 1):
                split = self._size([head._replace(power=head.power / circuits)], circuits)
                if not split.excess:
                    return split
        return estimate

    def _size(self, runs: Sequence[Run], circuits: int) -> Estimate:
        """`circuits` is the number of such feeders side by side, each on a fuse of its own."""
        amps = [abs(run.power) * self._amps_per_kva for run in runs]
        fuses, excess = self._fuses(runs, amps)
        most = self._options.max_parallel if circuits == 1 else 1
        rule, chosen = self._options.fuse_rule, []
        for run, current, fuse in zip(runs, amps, fuses):
            grouping = self._grouping[min(max(run.crowd, run.feeders * circuits), _MOST_GROUPED)]
            heat = current / self._overload if run.feeders > 1 else current
            rated = RATINGS_A[fuse] / rule.share
            if run.feeders > 1 and rule is FuseRule.POST_FAULT_AMPACITY:
                rated /= self._overload
            is_fused = run.up < 0 or (self._fused_taps and run.is_last)
            choice, over = self._thinnest(
                max(heat, rated) / grouping,
                0.0 if is_fused else RATINGS_A[fuse],
                most,
            )
            chosen.append(choice)
            excess = max(excess, over)
        excess = max(excess, self._step_up(runs, fuses, chosen, most))
        cables = [run.feeders * circuits * count for run, (_, count) in zip(runs, chosen)]
        prices = [count * self._prices[step] for count, (step, _) in zip(cables, chosen)]
        return Estimate(prices, cables, runs[0].feeders * circuits, excess)

    def _fuses(self, runs: Sequence[Run], amps: Sequence[float]) -> tuple[list[int], float]:
        """The nearest fuse before each span's far end, and by what share none is large enough."""
        margin = 1 + self._options.fuse_margin_pct / 100
        # A pair's fuse takes the whole load only after a fault, and needs no margin then.
        needed = [a * max(margin / run.feeders, 1.0) for a, run in zip(amps, runs)]
        fuses = list(map(smallest_fuse, needed))
        fuses[0] = max(fuses[0], smallest_fuse(self._options.min_fuse_a))
        for index in range(len(runs) - 1, 0, -1):
            above = SELECTIVE_STEPS if self._fused_taps and runs[index].is_last else 0
            fuses[runs[index].up] = max(fuses[runs[index].up], fuses[index] + above)
        excess = max(needed[0] / RATINGS_A[NO_FUSE - 1] - 1, 0.1 * (fuses[0] + 1 - NO_FUSE), 0.0)
        fuses[0] = min(fuses[0], NO_FUSE - 1)
        for index in range(1, len(runs)):
            before = fuses[runs[index].up]
            if not (self._fused_taps and fuses[index] + SELECTIVE_STEPS <= before):
                fuses[index] = before
        return fuses, excess

    def _thinnest(self, amps: float, fuse: float, most: int) -> tuple[_Choice, float]:
        """What carries a current and survives a fault behind a fuse; and any shortfall."""
        if (amps, fuse, most) not in self._known:
            fitting = []
            for count in range(1, most + 1):
                step = bisect_left(self._amps, amps / count)
                step = max(step, bisect_left(self._withstood, fuse / count))
                if step < len(self._amps):
                    rule = self._options.paralleling
                    tier = {Paralleling.FEWEST: count, Paralleling.WHERE_NEEDED: min(count, 2)}
                    fitting.append((tier.get(rule, 0), count * self._prices[step], (step, count)))
            short = max(amps / most / self._amps[-1] - 1, 0.01)
            found = (min(fitting)[2], 0.0) if fitting else ((len(self._amps) - 1, most), short)
            self._known[amps, fuse, most] = found
        return self._known[amps, fuse, most]

    def _step_up(
        self, runs: Sequence[Run], fuses: Sequence[int], chosen: list[_Choice], most: int
    ) -> float:
        """Thicken the way to the worst end until all pass the drop and the fault check."""
        moments = [r.power * r.metres * (self._paired if r.feeders > 1 else 1.0) for r in runs]

        def drop(index: int, choice: _Choice) -> float:
            active, reactive = self._drops[choice[0]]
            return (moments[index].real * active + moments[index].imag * reactive) / choice[1]

        def loop(index: int, choice: _Choice) -> float:
            return runs[index].metres * self._loops[choice[0]] * worst_share(choice[1])

        while True:
            drops, loops = [0.0] * (len(runs) + 1), [self._source] * (len(runs) + 1)
            for index, run in enumerate(runs):
                drops[index] = drops[run.up] + drop(index, chosen[index])
                loops[index] = loops[run.up] + loop(index, chosen[index])
            faults = [each / self._reaches[fuse] for each, fuse in zip(loops, fuses)]
            worst = max(*drops, *faults)
            if worst <= 1 + 1e-9:
                return 0.0
            is_drop = worst in drops
            end = (drops if is_drop else faults).index(worst)
            unit = 1.0 if is_drop else self._reaches[fuses[end]]
            measure = drop if is_drop else loop
            if (over := self._shed(runs, end, (worst - 1) * unit, measure, chosen, most)) > 0:
                return over / unit

    def _shed(
        self,
        runs: Sequence[Run],
        end: int,
        over: float,
        measure: Callable[[int, _Choice], float],
        chosen: list[_Choice],
        most: int,
    ) -> float:
        """Lower a sum along the way to a span by `over`, most cheaply. Returns what is left."""
        top, offers = len(self._amps) - 1, {}

        def offer(index: int) -> None:
            step, count = chosen[index]
            better = (step + 1, count) if step < top else (step, min(count + 1, most))
            gain = measure(index, chosen[index]) - measure(index, better)
            if gain > 0:
                dearer = better[1] * self._prices[better[0]] - count * self._prices[step]
                price = dearer * runs[index].metres * runs[index].feeders
                offers[index] = step == top, price / min(gain, over), gain, better

        while end >= 0:
            offer(end)
            end = runs[end].up
        while offers and over > 0:
            index = min(offers, key=offers.__getitem__)
            _, _, gain, chosen[index] = offers.pop(index)
            over -= gain
            if over > 0:
                offer(index)
        return over

    def _ohms(self, cable: Cable) -> float:
        temperature = self._options.conductor_temperature
        return resistance_at(
            cable, TEMPERATURE_LIMIT[cable.insulation] if temperature is None else temperature
        )


def _ladder(cables: Sequence[Cable]) -> list[Cable]:
    """From the cheapest up, each better than the last in heating and in resistance."""
    lawful = [c for c in cables if c.pen_mm2 is None or c.pen_mm2 >= least_pen_section(c)]
    first, *others = sorted(lawful or cables, key=lambda c: (c.price_per_m, c.r_ohm_km))
    ladder = [first]
    for cable in others:
        last = ladder[-1]
        is_cooler = cable.ampacity_a * cable.core_factor > last.ampacity_a * last.core_factor
        if is_cooler and cable.r_ohm_km < last.r_ohm_km:
            ladder.append(cable)
    return ladder
