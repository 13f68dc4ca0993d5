"""Drop and fault loop as budgets, which the spans on the way to each node spend.

Near one trial the spans' shares simply add up, and at that trial's own cables they are exact.
"""

from __future__ import annotations

import math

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

    def spent(self, step: int, offer: Offer) -> tuple[float, float, float]:
        """Of the drop; of the loop to a fault beyond the step; and to a fault on it."""
        length = self._bench.lengths[self.state.links[step]]
        product = self._flow.delivered[step].conjugate() * offer.impedance
        product *= length / self._live[step]
        far, start = self._flow.voltages[step] or self._lowest, self._starts[step]
        return (
            2 * product.real + (abs(product) / far) ** 2,
            abs(start + offer.loop * length) - abs(start),
            abs(start + offer.worst_loop * length) - abs(start),
        )

    def drop_left(self) -> list[float]:
        """For each step, what the trial leaves at the worst node beyond it that passes."""
        left = [
            v * v - self._lowest**2 if v >= self._lowest else math.inf for v in self._flow.voltages
        ]
        for step in range(len(left) - 1, 0, -1):
            before = self.state.before[step]
            left[before] = min(left[before], left[step])
        return left
