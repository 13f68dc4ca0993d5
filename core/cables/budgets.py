"""Drop and fault loop as budgets, which the spans on the way to each node spend.

Near one trial the spans' shares simply add up, and at that trial's own cables they are exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..grid import Floats
from .offers import Offer
from .protection import Fuses
from .trial import Bench, Trial


class Budgets:
    """Of one state. Drop is the fall of V²; the loop is the growth of its magnitude, in ohms."""

    def __init__(self, bench: Bench, trial: Trial, number: int, fuses: Fuses) -> None:
        self.state = bench.circuit.states[number]
        self._bench, self._live = bench, bench.live[number]
        self._flow, self._starts = trial.flows[number], trial.loops[number]
        self.check, self._lowest = bench.drop_check(self.state.service)
        self.drop = bench.options.voltage**2 - self._lowest**2
        volts, ohms = bench.sources[number]
        melting = map(bench.melting, fuses.guards[number])
        # For each step, up to its own worst place.
        self.loops = [volts / current - abs(ohms) if current else math.inf for current in melting]

    def spent(self, offers: Sequence[Sequence[Offer]]) -> Floats:
        """Three rows, with a column for each offer of each step in turn: what it spends of the
        drop, of the loop to a fault beyond it, and of the loop to a fault on it.
        """
        steps = np.repeat(np.arange(len(offers)), [len(each) for each in offers])
        ohms = [z for each in offers for o in each for z in (o.impedance, o.loop, o.worst_loop)]
        lengths = np.array([self._bench.lengths[link] for link in self.state.links])
        impedance, *loops = np.array(ohms, dtype=complex).reshape(-1, 3).T * lengths[steps]
        product = impedance * (np.conj(self._flow.delivered) / self._live)[steps]
        far = np.array([voltage or self._lowest for voltage in self._flow.voltages])[steps]
        start = np.array(self._starts)[steps]
        drop = 2 * product.real + (abs(product) / far) ** 2
        return np.array([drop, *(abs(start + loop) - abs(start) for loop in loops)])

    def drop_left(self) -> list[float]:
        """For each step, what the trial leaves at the worst node beyond it that passes."""
        left = [
            v * v - self._lowest**2 if v >= self._lowest else math.inf for v in self._flow.voltages
        ]
        for step in range(len(left) - 1, 0, -1):
            before = self.state.before[step]
            left[before] = min(left[before], left[step])
        return left
