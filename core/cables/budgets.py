"""The cheapest cables on a tree that keep every node within its drop and its fault loop.

Both are budgets, which the spans on the way to a node spend. Near one trial the spans' shares
simply add up, and at that trial's own cables they are exact.

Dynamic programming goes from the leaves inwards. For all that lies beyond a span it keeps a
frontier: the choices that no cheaper one matches in what they leave to the spans before them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..grid import Floats, Indices
from .cable_sets import CableSet
from .checks import RISE
from .flow import LoadFlow
from .protection import Fuses
from .trial import CircuitCheck, Trial

_ROUNDING = 1e-9
# In budgets: how far a node with no limit is from breaking it.
_UNLIMITED = 1e6


class PricedSet(NamedTuple):
    """A set of cables, and what it costs on one span."""

    cost: float
    cable_set: CableSet


class Budgets:
    """What the spans may spend in one state of service, at peak load or at full generation.

    Drop is the fall of V², or its rise; the loop is the growth of its magnitude, in ohms.
    """

    def __init__(
        self, checker: CircuitCheck, trial: Trial, number: int, fuses: Fuses, rise: LoadFlow | None
    ) -> None:
        self.state, voltage = checker.circuit.states[number], checker.options.voltage
        self._checker, self._live = checker, checker.live[number]
        self._flow, self._starts = rise or trial.flows[number], trial.loops[number]
        self.check, self._limit = checker.drop_check(self.state.service)
        if rise:
            self.check, self._limit = RISE, checker.highest
        self._sign = -1 if rise else 1
        self.drop = self._sign * (voltage**2 - self._limit**2)
        volts, ohms = checker.sources[number]
        melting = map(checker.melting, fuses.guards[number])
        # For each step, up to its own worst place.
        self.loops = [volts / current - abs(ohms) if current else math.inf for current in melting]
        # By phase, each span is charged for its own worst phase, and those add up to more than any
        # one phase falls. For each step: how many times more, in this trial.
        self.overcharge = [1.0] * len(self._live)
        if self._flow.phasors and 0 < self._flow.voltages[0] < math.inf:
            own = self.spent([[trial.cable_sets[link]] for link in self.state.links])
            charged = np.array(_totals(self.state.before, own))[:-1, 0]
            fallen = self._sign * (voltage**2 - np.square(self._flow.voltages))
            self.overcharge = np.maximum(charged / np.maximum(fallen, 1e-3 * self.drop), 1).tolist()

    def spent(self, cable_sets: Sequence[Sequence[CableSet]]) -> Floats:
        """Three rows, with a column for each set of each step in turn: what it spends of the
        drop, of the loop to a fault beyond it, and of the loop to a fault on it.
        """
        steps = np.repeat(np.arange(len(cable_sets)), [len(each) for each in cable_sets])
        ohms = [z for each in cable_sets for o in each for z in (o.impedance, o.loop, o.worst_loop)]
        lengths = np.array([self._checker.lengths[link] for link in self.state.links])
        impedance, *loops = np.array(ohms, dtype=complex).reshape(-1, 3).T * lengths[steps]
        if phasors := self._flow.phasors:
            neutral = np.array([o.neutral for each in cable_sets for o in each]) * lengths[steps]
            amps = (phasors.amps / np.array(self._live)[:, None])[steps]
            falls = impedance[:, None] * amps + (neutral * amps.sum(axis=1))[:, None]
            each = 3 * (2 * (phasors.volts[steps].conj() * falls).real + abs(falls) ** 2)
            drop = np.where(phasors.used[steps], self._sign * each, -math.inf).max(axis=1)
        else:
            product = impedance * (np.conj(self._flow.delivered) / self._live)[steps]
            far = np.array([voltage or self._limit for voltage in self._flow.voltages])[steps]
            drop = 2 * product.real + (abs(product) / far) ** 2
        start = np.array(self._starts)[steps]
        return np.array([drop, *(abs(start + loop) - abs(start) for loop in loops)])

    @property
    def is_exact(self) -> bool:
        """Whether what one span spends of the drop is what every node beyond it loses."""
        return self._flow.phasors is None

    def left(self, spent: Floats) -> Floats:
        """What each step may spend beyond the trial's own `spent`, in the same three rows.

        Nodes that fail already do not count.
        """
        before, totals = self.state.before, _totals(self.state.before, spent)
        drops = [self._sign * (v * v - self._limit**2) for v in self._flow.voltages]
        owns = [limit - total[2] for limit, total in zip(self.loops, totals)]
        drops, owns = ([each if each >= 0 else math.inf for each in row] for row in (drops, owns))
        loops = [math.inf] * len(before)
        for step in range(len(before) - 1, 0, -1):
            drops[before[step]] = min(drops[before[step]], drops[step])
            loops[before[step]] = min(loops[before[step]], loops[step], owns[step])
        return np.array([drops, loops, owns])


def list_budgets(checker: CircuitCheck, trial: Trial, fuses: Fuses) -> Iterator[Budgets]:
    """The budgets of each state near a trial, in the order of the checks."""
    for number, rise in enumerate(trial.rises):
        yield Budgets(checker, trial, number, fuses, None)
        if rise:
            yield Budgets(checker, trial, number, fuses, rise)


class BudgetShares(NamedTuple):
    """How much of the budgets a pick may spend, and within how much two choices are alike."""

    drop: float
    loop: float
    grain: float


def cheapest_within(
    budgets: Budgets, shortlists: Sequence[Sequence[PricedSet]], shares: BudgetShares
) -> list[int] | None:
    """For each step, the place of its pick in its shortlist; None where the cheapest all do.

    A node that no choice brings within a budget is not held to it.
    """
    spent = budgets.spent([[shortlist[0].cable_set] for shortlist in shortlists])
    if all(
        drop <= budgets.drop * shares.drop * times and own <= limit * shares.loop
        for (drop, _, own), limit, times in zip(
            _totals(budgets.state.before, spent), budgets.loops, budgets.overcharge
        )
    ):
        return None
    return _DynamicProgramme(budgets, shortlists, shares).solve()


def _totals(before: Sequence[int], spent: Floats) -> list[tuple[float, float, float]]:
    """From the busbar to each step's end, and lastly to the busbar itself."""
    totals = [(0.0, 0.0, 0.0)] * (len(before) + 1)
    for step, (drop, loop, own) in enumerate(spent.T.tolist()):
        up = totals[before[step]]
        totals[step] = up[0] + drop, up[1] + loop, up[1] + own
    return totals


class _DynamicProgramme:
    """A frontier has the rows cost, drop and loop. The last two say by how much its worst node
    is over its budget, in budgets, before the spans that lead to it have spent anything.
    """

    def __init__(
        self, budgets: Budgets, shortlists: Sequence[Sequence[PricedSet]], shares: BudgetShares
    ) -> None:
        self._before, self._grain = budgets.state.before, shares.grain
        unit = min((limit for limit in budgets.loops if 0 < limit < math.inf), default=1.0)
        spent = budgets.spent([[each.cable_set for each in shortlist] for shortlist in shortlists])
        spent /= [[budgets.drop], [unit], [unit]]
        table = np.vstack([[each.cost for shortlist in shortlists for each in shortlist], spent])
        ends = [*accumulate(map(len, shortlists), initial=0)]
        # For each step, the rows cost, drop, loop and own loop of its shortlist.
        self._shortlists = [table[:, start:end] for start, end in zip(ends, ends[1:])]
        self._least = _totals(self._before, np.minimum.reduceat(spent, ends[:-1], axis=1))
        self._most = _totals(self._before, np.maximum.reduceat(spent, ends[:-1], axis=1))
        self._limits = [
            (
                # A drop that cannot be met still keeps the sized spans within one more budget.
                max(drop, shares.drop * times) if drop <= times else drop + 1,
                min(max(own, loop / unit * shares.loop), _UNLIMITED)
                if own <= loop / unit
                else _UNLIMITED,
            )
            for (drop, _, own), loop, times in zip(self._least, budgets.loops, budgets.overcharge)
        ]

    def solve(self) -> list[int]:
        count = len(self._shortlists)
        beyond: list[Floats | None] = [None] * count
        extended: dict[int, tuple[Indices, Indices]] = {}
        merged: list[list[tuple[int, Indices, Indices]]] = [[] for _ in range(count)]
        for step in reversed(range(count)):
            (drop, _, own), limits, onward = self._most[step], self._limits[step], beyond[step]
            if onward is None and drop <= limits[0] and own <= limits[1]:
                continue
            frontier, extended[step] = self._extend(step, onward)
            up = self._before[step]
            if up >= 0:
                beyond[up], kept, added = self._merge(up, beyond[up], frontier)
                merged[up].append((step, kept, added))
        places, waiting = [0] * count, [(0, 0)] if extended else []
        for step, label in waiting:
            places[step], label = (int(each[label]) for each in extended[step])
            for branch, kept, added in reversed(merged[step]):
                waiting.append((branch, added[label]))
                label = kept[label]
        return places

    def _extend(self, step: int, onward: Floats | None) -> tuple[Floats, tuple[Indices, Indices]]:
        """Each set of a step before each choice for what lies beyond it."""
        shortlist, (drop_limit, loop_limit) = self._shortlists[step][:, :, None], self._limits[step]
        if onward is None:
            onward = np.array([[0.0], [-_UNLIMITED], [-_UNLIMITED]])
        labels = shortlist[:3] + np.maximum(onward, [[0.0], [-drop_limit], [-_UNLIMITED]])[:, None]
        np.maximum(labels[2], shortlist[3] - loop_limit, out=labels[2])
        frontier, kept = self._thin(self._before[step], labels.reshape(3, -1))
        return frontier, np.divmod(kept, onward.shape[1])

    def _merge(
        self, step: int, held: Floats | None, new: Floats
    ) -> tuple[Floats, Indices, Indices]:
        """Each choice for one more branch at a step's end, with each for the others."""
        if held is None:
            every = np.arange(new.shape[1])
            return new, every, every
        labels = np.maximum(held[:, :, None], new[:, None])
        labels[0] = held[0, :, None] + new[0]
        frontier, kept = self._thin(step, labels.reshape(3, -1))
        return frontier, *np.divmod(kept, new.shape[1])

    def _thin(self, step: int, labels: Floats) -> tuple[Floats, Indices]:
        """The labels worth keeping at a step's end, the cheapest first, and their places."""
        least, most = self._least[step], self._most[step]
        # Leaving more than the spans before can spend is worth nothing.
        np.maximum(labels[1], -most[0], out=labels[1])
        np.maximum(labels[2], -most[1], out=labels[2])
        over = np.maximum(labels[1] + least[0], labels[2] + least[1])
        safest = over.argmin()
        order = np.flatnonzero(over <= max(over[safest], _ROUNDING))
        order = order[labels[0, order].argsort(kind="stable")]
        drop, loop = labels[1, order], labels[2, order]
        grades = np.ceil(np.array([drop, loop, (drop + loop) / 2]) / self._grain)
        best = np.minimum.accumulate(grades, axis=1)
        keep = order == safest
        keep[0] = True
        keep[1:] |= (best[:, 1:] < best[:, :-1]).any(axis=0)
        order = order[keep]
        return labels[:, order], order
