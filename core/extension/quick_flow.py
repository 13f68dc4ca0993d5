"""A linear model of a checked network, for weighing many changes before a few are checked exactly.

It knows of heating, the drop, fuses, the single-phase fault and the transformers' loading, in
normal service alone. It is fitted to the exact check of the network as it is, so pooled loads and
uneven phases show in it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..cables.ampacity import derate
from ..cables.catalogue import Cable
from ..cables.flow import TEMPERATURE_LIMIT, resistance_at
from ..cables.lines import SizedLine, Transformer
from ..cables.protection import (
    RATINGS_A,
    SELECTIVE_STEPS,
    fault_source,
    largest_fuse_withstood,
    loop_impedance,
    melting_current,
    smallest_fuse,
)
from ..cables.transformer import permitted_kva
from ..finish.design import Design
from ..loads.load import reactive_power
from ..network.model import Network, NodeKind
from ..prices import Item

# The price of what no cable mends, for each per cent too much: dearer than any work.
_UNMENDABLE = 1e8
# Tuning, fitted to exact load flows. Loads draw their power at about this share of the drop at
# their feeder's end.
MEAN_DROP = 0.75
# More than two cables side by side are left to the exact check.
_MOST_PARALLEL = 2


class CableChoice(NamedTuple):
    """A set of cables as the model sees it. Its price and ohms are for one metre."""

    price: float
    ohms: complex
    kva: float  # that it carries
    loop: float  # the ohms of a single-phase fault
    # The largest fuse that protects it: at its own start, and further up.
    own_fuse: float
    far_fuse: float


class Branch(NamedTuple):
    """A span as the model sees it, whichever way it is fed."""

    ends: tuple[int, int]
    metres: float
    now: CableChoice  # what lies there, at no price
    # What a metre of other cables costs here on top of their price; None where it must stay.
    renewal: float | None
    skew: float = 1.0  # its current over that of balanced phases
    # The fuses at its start: None where there are none, and 0 where they are not known.
    fuse: float | None = None
    guard: float = 0.0  # the fuse that it is known to pass with
    is_selective: bool = False  # whether the fuse before its own must be two sizes larger


class _Feeder(NamedTuple):
    """A tree of branches, depth first, so that all beyond a step follows it in one stretch."""

    branches: list[Branch]
    before: list[int]
    reach: list[int]  # for each step, the first that is not beyond it
    loads: list[complex]


class QuickFlow:
    """The model of one design. Branches go by the places of their spans."""

    def __init__(
        self, design: Design, renewal: Callable[[int], float | None], hot: Collection[int] = ()
    ) -> None:
        """`renewal` gives each branch's own. Only spans in `hot` need mending for their heat."""
        self.network, self._design = design.network, design
        network, lines = design.network, design.checked.lines
        self._sizing = sizing = design.rules.electrical.sizing
        # In normal service a feeder's far end is at most this low.
        self._sag = 1 - MEAN_DROP * sizing.max_drop_pct / 100
        self._percent = 1e5 / sizing.voltage**2  # of drop, for a kW through an ohm
        self.choices = self._stock(design)
        self.loads = [_design_load(line) for line in lines[: len(network.tree)]]
        self.power = [0j] * len(network.nodes)
        self.branches: list[Branch] = []
        self.at: list[list[int]] = [[] for _ in network.nodes]
        for index, (span, line) in enumerate(zip(network.spans, lines)):
            load = 0j if span.is_open else self.loads[index]
            self.power[span.end] += load
            self.power[span.start] -= load
            sag = 1 - min(_drop(line), 30) / 100
            skew = self._kva(line.current_a) * sag / abs(load) if load else 1.0
            skew = skew if 1.05 < skew < math.inf else 1.0
            borne = 0.0 if index in hot else skew * abs(load) / self._sag + 1e-6
            now = self._choice(line.cable, line.parallel, line.ampacity_a)
            now = now._replace(price=0.0, kva=max(now.kva, borne))
            guard = (line.fuse_a or 0.0) * max(line.fuses // line.demand.feeders, 1)
            fuse = guard if line.fuses else None
            ends = span.start, span.end
            self.branches.append(
                Branch(ends, line.cable_length_m, now, renewal(index), skew, fuse, guard)
            )
            for end in () if span.is_open else (span.start, span.end):
                self.at[end].append(index)
        self.ohms, self.drops = self._along(network)
        self._skews = self._drop_skews(network, lines)
        # The last is that of a new substation.
        transformers = [*(each.transformer for each in design.checked.transformers), Transformer()]
        self._sources = [fault_source(each, sizing) for each in transformers]
        self._mending: dict[tuple[int, int], float] = {}

    def new_branch(self, ends: tuple[int, int], metres: float, start: NodeKind) -> Branch:
        """A line that is yet to be laid from a node of some kind. Its trench is not priced."""
        sizing, nothing = self._sizing, self.choices[0]._replace(price=0.0, kva=-1.0)
        metres = metres * (1 + sizing.slack_pct / 100) + 2 * sizing.end_allowance_m
        fuse = {NodeKind.BUSBAR: sizing.min_fuse_a or 1.0, NodeKind.CABINET: 1.0}.get(start)
        laying = self._design.prices.of(Item.LAYING_IN_TRENCH)
        return Branch(
            ends, metres, nothing, laying, fuse=fuse, is_selective=start is NodeKind.CABINET
        )

    def feeder_cost(
        self,
        busbar: int,
        head: Branch,
        added: Sequence[Branch] = (),
        without: Collection[int] = (),
        power: Mapping[int, complex] | None = None,
    ) -> float:
        """What the cables that make one feeder pass would cost.

        The feeder starts with `head`. `added` are further branches, to new nodes or old ones,
        `without` are spans that are gone, and `power` is more load at some nodes.
        """
        more = defaultdict(list)
        for each in added:
            for end in each.ends:
                more[end].append(each)
        order: list[Branch] = []
        before, loads, waiting, skew = [], [], [(head, busbar, -1)], 1.0
        while waiting:
            branch, near, up = waiting.pop()
            far = branch.ends[branch.ends[0] == near]
            is_old = far < len(self.power)
            loads.append((self.power[far] if is_old else 0j) + (power.get(far, 0j) if power else 0))
            old = [self.branches[i] for i in self.at[far] if i not in without] if is_old else []
            waiting += [(e, far, len(order)) for e in (*old, *more.get(far, ())) if e is not branch]
            skew = max(skew, self._skews[far] if is_old else 1.0)
            order.append(branch)
            before.append(up)
        reach = list(range(1, len(order) + 1))
        for step in range(len(order) - 1, 0, -1):
            loads[before[step]] += loads[step]
            reach[before[step]] = max(reach[before[step]], reach[step])
        return self._cheapest(_Feeder(order, before, reach, loads), skew, busbar)

    def mending_cost(self, head: int, cut: int = -1) -> float:
        """The same for the feeder of a head span as it is, or with a span cut out of it."""
        if (head, cut) not in self._mending:
            busbar, first = self.network.spans[head].start, self.branches[head]
            cost = 0.0 if head == cut else self.feeder_cost(busbar, first, without=[cut])
            self._mending[head, cut] = cost
        return self._mending[head, cut]

    def substation_cost(self, substation: int, more: complex) -> float:
        """What larger transformers would cost, if so much more load needs them."""
        design = self._design
        if substation < 0:
            return 0.0
        choice, options = (
            design.checked.transformers[substation],
            design.rules.electrical.transformers,
        )
        peak = choice.peak_kva + math.copysign(abs(more), more.real)
        if not choice.is_known or peak <= permitted_kva(choice, options):
            return 0.0
        most = choice.count * options.max_rating_kva * options.max_loading
        excess = max(100 * (peak / most - 1), 0.0)
        return design.prices.transformers(choice.count, peak / choice.count) + _UNMENDABLE * excess

    def drop_of(self, ohms: complex, load: complex) -> float:
        """The drop in per cent that a load makes in an impedance, at full voltage."""
        return self._percent * (ohms.real * load.real + ohms.imag * load.imag)

    def _cheapest(self, feeder: _Feeder, skew: float, busbar: int) -> float:
        """Cables for the heat and the fuses first, then for the drop, and then for the fault."""
        kva = [b.skew * abs(load) / self._sag for b, load in zip(feeder.branches, feeder.loads)]
        has_fuses = any(branch.fuse for branch in feeder.branches)
        guards = self._guards(feeder, kva) if has_fuses else [0.0] * len(kva)
        cost, chosen = 0.0, [branch.now for branch in feeder.branches]

        def serves(step: int, choice: CableChoice) -> bool:
            branch = feeder.branches[step]
            most = choice.far_fuse if branch.fuse is None else choice.own_fuse
            is_as_it_was = choice is branch.now and guards[step] <= branch.guard
            return choice.kva >= kva[step] and (is_as_it_was or guards[step] <= most)

        def able(step: int) -> list[CableChoice]:
            choices = () if feeder.branches[step].renewal is None else self.choices
            return [each for each in choices if serves(step, each)]

        for step, branch in enumerate(feeder.branches):
            if (kva[step] > branch.now.kva or guards[step]) and not serves(step, branch.now):
                if serving := able(step):
                    chosen[step] = serving[0]
                else:
                    cost += _UNMENDABLE * (1 + 100 * kva[step] / self.choices[-1].kva)

        scale = self._percent * skew / self._sag
        loads = [scale * load.conjugate() for load in feeder.loads]

        def drop(step: int, choice: CableChoice) -> float:
            return (choice.ohms * loads[step]).real

        excess = _strengthen(feeder, chosen, able, drop, [self._sizing.max_drop_pct] * len(kva))
        raised = [guard > branch.guard for guard, branch in zip(guards, feeder.branches)]
        if self._sizing.check_fault and any(raised):
            volts, ohms = self._sources[busbar]
            limits = [
                volts / melting - abs(ohms) if is_raised and melting else math.inf
                for melting, is_raised in zip(map(melting_current, guards), raised)
            ]
            excess += _strengthen(feeder, chosen, able, lambda _, choice: choice.loop, limits)
        return cost + _UNMENDABLE * excess + sum(map(_price, feeder.branches, chosen))

    def _guards(self, feeder: _Feeder, kva: Sequence[float]) -> list[float]:
        """For each step, the fuse that guards it; 0 where that is not known."""
        margin, needs = 1 + self._sizing.fuse_margin_pct / 100, [0] * (len(kva) + 1)
        own: dict[int, float] = {}
        for step in reversed(range(len(kva))):
            branch, need = feeder.branches[step], needs[step]
            if fuse := branch.fuse:
                amperes = kva[step] / self._kva(1.0)
                is_enough = amperes <= branch.guard and RATINGS_A[need] <= branch.guard
                need = max(need, smallest_fuse(max(margin * amperes, fuse)))
                own[step] = branch.guard if is_enough else RATINGS_A[need]
                is_felt = branch.is_selective or not is_enough
                need = min(need + SELECTIVE_STEPS, len(RATINGS_A) - 1) if is_felt else 0
            up = feeder.before[step]
            needs[up] = max(needs[up], 0 if branch.fuse == 0 else need)
        guards = [0.0] * (len(kva) + 1)
        for step, (branch, up) in enumerate(zip(feeder.branches, feeder.before)):
            guards[step] = guards[up] if branch.fuse is None else own.get(step, 0.0)
        return guards[:-1]

    def _choice(self, cable: Cable, count: int, ampacity_a: float) -> CableChoice:
        sizing = self._sizing
        warm = sizing.conductor_temperature
        warm = TEMPERATURE_LIMIT[cable.insulation] if warm is None else warm
        fuse = sizing.fuse_rule.share * ampacity_a
        return CableChoice(
            price=count * cable.price_per_m,
            ohms=complex(resistance_at(cable, warm), cable.x_ohm_km) / 1000 / count,
            kva=self._kva(ampacity_a),
            loop=abs(loop_impedance(cable, sizing)) / 1000 / count,
            own_fuse=fuse,
            far_fuse=min(fuse, count * largest_fuse_withstood(cable)),
        )

    def _kva(self, amperes: float) -> float:
        return math.sqrt(3) * self._sizing.voltage * amperes / 1000

    def _stock(self, design: Design) -> list[CableChoice]:
        """The sets that are worth their price, from the cheapest."""
        catalogue, sizing, sets = design.rules.electrical.catalogue, self._sizing, []
        for count in range(1, min(sizing.max_parallel, _MOST_PARALLEL) + 1):
            for cable in catalogue.cables:
                factor = derate(cable, cable.standard or catalogue.standard, count, sizing, False)
                sets.append(
                    (count, self._choice(cable, count, count * factor.total * cable.ampacity_a))
                )
        worthy: list[CableChoice] = []
        for _, each in sorted(sets, key=lambda pair: (pair[0], pair[1].price)):
            if not worthy or each.ohms.real < worthy[-1].ohms.real:
                worthy.append(each)
        return worthy

    def _along(self, network: Network) -> tuple[list[complex], list[float]]:
        """For each node, the impedance from its busbar, and its drop at full voltage."""
        ohms, drops = [0j] * len(network.nodes), [0.0] * len(network.nodes)
        for span, branch, load in zip(network.tree, self.branches, self.loads):
            own = branch.now.ohms * branch.metres
            ohms[span.end] = ohms[span.start] + own
            drops[span.end] = drops[span.start] + self.drop_of(own, load)
        return ohms, drops

    def _drop_skews(self, network: Network, lines: Sequence[SizedLine]) -> list[float]:
        """For each node, how much its feeder's worst drop exceeds that of balanced phases."""
        exact, linear = [0.0] * len(network.spans), [0.0] * len(network.spans)
        for span, line, head in zip(network.tree, lines, network.heads):
            exact[head] = max(exact[head], _drop(line))
            linear[head] = max(linear[head], self.drops[span.end])
        skews = [1.0] * len(network.nodes)
        for span, head in zip(network.tree, network.heads):
            if 0 < exact[head] < math.inf and linear[head]:
                skew = exact[head] * (1 - exact[head] / 100) / linear[head]
                skews[span.end] = max(skew, 1.0)
        return skews


def _price(branch: Branch, choice: CableChoice) -> float:
    return 0.0 if choice is branch.now else branch.metres * (choice.price + (branch.renewal or 0.0))


def _strengthen(
    feeder: _Feeder,
    chosen: list[CableChoice],
    able: Callable[[int], list[CableChoice]],
    per_metre: Callable[[int, CableChoice], float],
    limits: Sequence[float],
) -> float:
    """Bring a sum along each path within its limit, each time by the cable that buys it best.

    Changes `chosen`, and gives the excess that no cable mends.
    """
    branches, before, reach, _ = feeder
    sums = [0.0] * (len(chosen) + 1)
    for step, (branch, choice) in enumerate(zip(branches, chosen)):
        sums[step] = sums[before[step]] + branch.metres * per_metre(step, choice)
    over = np.subtract(sums[:-1], limits)
    while (excess := float(over.max())) > 1e-6:
        offers, step = [], int(over.argmax())
        while step >= 0:
            branch, now = branches[step], per_metre(step, chosen[step])
            for choice in able(step):
                if (gain := branch.metres * (now - per_metre(step, choice))) > 1e-9:
                    price = _price(branch, choice) - _price(branch, chosen[step])
                    offers.append((price / min(gain, excess), step, gain, choice))
            step = before[step]
        if not offers:
            return excess
        _, step, gain, choice = min(offers, key=lambda each: each[0])
        chosen[step] = choice
        over[step : reach[step]] -= gain
    return 0.0


def _design_load(line: SizedLine) -> complex:
    demand = line.demand
    return complex(demand.load_kw, reactive_power(demand.load_kw, demand.cos_phi))


def _drop(line: SizedLine) -> float:
    return math.inf if line.drop_pct is None else line.drop_pct
