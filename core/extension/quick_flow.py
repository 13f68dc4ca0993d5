"""A linear model of a checked network, for weighing many changes before a few are checked exactly.

It knows of heating, the drop and the transformers' loading alone. It is fitted to the exact check
of the network as it is, so pooled loads and uneven phases show in it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..cables.ampacity import derate
from ..cables.flow import TEMPERATURE_LIMIT, resistance_at
from ..cables.lines import SizedLine
from ..cables.transformer import permitted_kva
from ..finish.design import Design
from ..loads.load import reactive_power
from ..network.model import Network

# The price of what no cable mends, for each per cent too much: dearer than any work.
_HOPELESS = 1e8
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


class Branch(NamedTuple):
    """A span as the model sees it, whichever way it is fed."""

    ends: tuple[int, int]
    metres: float
    now: CableChoice  # what lies there, at no price
    # What a metre of other cables costs here on top of their price; None where it must stay.
    renewal: float | None
    skew: float = 1.0  # its current over that of balanced phases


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
            ohms = complex(line.r_ohm_km, line.x_ohm_km) / 1000 / line.parallel
            sag = 1 - min(_drop(line), 30) / 100
            skew = self._kva(line.current_a) * sag / abs(load) if load else 1.0
            skew = skew if 1.05 < skew < math.inf else 1.0
            borne = 0.0 if index in hot else skew * abs(load) / self._sag + 1e-6
            now = CableChoice(0.0, ohms, max(self._kva(line.ampacity_a), borne))
            ends = span.start, span.end
            self.branches.append(Branch(ends, line.cable_length_m, now, renewal(index), skew))
            for end in () if span.is_open else (span.start, span.end):
                self.at[end].append(index)
        self.ohms, self.drops = self._along(network)
        self._skews = self._drop_skews(network, lines)
        self._mending: dict[tuple[int, int], float] = {}

    def new_branch(self, ends: tuple[int, int], metres: float) -> Branch:
        """A line that is yet to be laid. Its trench is the caller's to price."""
        nothing = CableChoice(0.0, self.choices[0].ohms, -1.0)
        return Branch(ends, metres * (1 + self._sizing.slack_pct / 100), nothing, 0.0)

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
        # Depth first, so that all beyond a branch follows it in one stretch.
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
        return self._cheapest(order, before, reach, loads, skew)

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
        most = 2 * options.max_rating_kva * options.max_loading
        excess = max(100 * (peak / most - 1), 0.0)
        return design.prices.substation(choice.count, peak / choice.count) + _HOPELESS * excess

    def drop_of(self, ohms: complex, load: complex) -> float:
        """The drop in per cent that a load makes in an impedance, at full voltage."""
        return self._percent * (ohms.real * load.real + ohms.imag * load.imag)

    def _cheapest(
        self,
        order: Sequence[Branch],
        before: Sequence[int],
        reach: Sequence[int],
        loads: Sequence[complex],
        skew: float,
    ) -> float:
        """Cables for the heat first. Then, while the drop is too great, whatever buys it best."""
        cost, chosen, scale = 0.0, [], skew / self._sag
        prices, falls, drops = [0.0] * len(order), [], [0.0] * (len(order) + 1)
        for step, (branch, load) in enumerate(zip(order, loads)):
            choice, kva = branch.now, branch.skew * abs(load) / self._sag
            if kva > choice.kva:
                able = [] if branch.renewal is None else self.choices
                choice = next((each for each in able if each.kva >= kva), choice)
                if choice is branch.now:
                    cost += _HOPELESS * (1 + 100 * (kva / self.choices[-1].kva))
                else:
                    prices[step] = branch.metres * (choice.price + (branch.renewal or 0.0))
            chosen.append(choice)
            falls.append(scale * branch.metres * self.drop_of(choice.ohms, load))
            drops[step] = drops[before[step]] + falls[step]
        if max(drops) <= self._sizing.max_drop_pct:
            return cost + sum(prices)
        at = np.array(drops[:-1])
        while (excess := at.max() - self._sizing.max_drop_pct) > 1e-6:
            best, step = None, int(at.argmax())
            while step >= 0:
                branch, load = order[step], scale * order[step].metres * loads[step]
                for choice in () if branch.renewal is None else self.choices:
                    gain = falls[step] - self.drop_of(choice.ohms, load)
                    if gain > 1e-9 and choice.kva * self._sag >= branch.skew * abs(loads[step]):
                        price = branch.metres * (choice.price + (branch.renewal or 0.0))
                        rate = (price - prices[step]) / min(gain, excess)
                        if best is None or rate < best[0]:
                            best = rate, step, gain, price
                step = before[step]
            if best is None:
                return cost + sum(prices) + _HOPELESS * excess
            _, step, gain, prices[step] = best
            falls[step] -= gain
            at[step : reach[step]] -= gain
        return cost + sum(prices)

    def _kva(self, amperes: float) -> float:
        return math.sqrt(3) * self._sizing.voltage * amperes / 1000

    def _stock(self, design: Design) -> list[CableChoice]:
        """The sets that are worth their price, from the cheapest."""
        catalogue, sizing, sets = design.rules.electrical.catalogue, self._sizing, []
        for count in range(1, min(sizing.max_parallel, _MOST_PARALLEL) + 1):
            for cable in catalogue.cables:
                warm = sizing.conductor_temperature
                warm = TEMPERATURE_LIMIT[cable.insulation] if warm is None else warm
                ohms = complex(resistance_at(cable, warm), cable.x_ohm_km) / 1000 / count
                factor = derate(
                    cable, cable.standard or catalogue.standard, count, sizing, False
                ).total
                kva = self._kva(count * factor * cable.ampacity_a)
                sets.append((count, CableChoice(count * cable.price_per_m, ohms, kva)))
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


def _design_load(line: SizedLine) -> complex:
    demand = line.demand
    return complex(demand.load_kw, reactive_power(demand.load_kw, demand.cos_phi))


def _drop(line: SizedLine) -> float:
    return math.inf if line.drop_pct is None else line.drop_pct
