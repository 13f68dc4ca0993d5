"""Puts one choice of cables for a circuit through every check that the choice can change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..progress import Progress
from .checks import (
    CHECKS,
    DROP,
    FAULT,
    FUSE,
    HEATING,
    PEN,
    POST_FAULT_DROP,
    POST_FAULT_HEATING,
    post_fault_limit,
)
from .circuits import Circuit, Service
from .faults import fault_source
from .flow import Flow, price_of_lost_kw, solve_flow
from .offers import Offer
from .protection import MELTING_CURRENT_A, NO_FUSE, RATINGS_A, Fuses, rate_fuses
from .records import SizingOptions

# A span's failures are a sum of these. An earlier check outweighs all the later ones.
BIT = {check: 1 << place for place, check in enumerate(reversed(CHECKS))}
_ROUNDING = 1e-9
# A line with no fuse is not put to the fault check.
_MELTING_A = (*MELTING_CURRENT_A.values(), 0)


class Duty(NamedTuple):
    """The most that any state asks of one feeder of a span, in amperes."""

    normal: float = 0.0
    alone: float = 0.0  # with the other feeder out
    looped: float = 0.0  # with a loop fed from one end
    fuse: float = 0.0

    def failures(self, offer: Offer) -> int:
        """Those of the checks that depend on no other span's length."""
        normal, alone, looped, fuse = self
        failed = BIT[PEN] if offer.thin_pen else 0
        if normal > offer.ampacity + _ROUNDING:
            failed |= BIT[HEATING]
        if alone > offer.alone + _ROUNDING or looped > offer.overloaded + _ROUNDING:
            failed |= BIT[POST_FAULT_HEATING]
        if fuse > offer.largest_fuse + _ROUNDING:
            failed |= BIT[FUSE]
        return failed


class Trial(NamedTuple):
    offers: Sequence[Offer]  # for each link, as are the next two
    duties: list[Duty]
    failures: list[int]
    fuses: Fuses
    flows: list[Flow]  # for each state, as are the next two
    # At each step: the fault loop from the source to its start, and the least fault current.
    loops: list[list[complex]]
    faults: list[list[float]]


class Bench:
    """A circuit, ready for many trials. `trees` is how many branching ones are sized with it."""

    def __init__(
        self, circuit: Circuit, options: SizingOptions, trees: int, progress: Progress
    ) -> None:
        self.circuit, self.options, self.trees = circuit, options, trees
        self._progress = progress
        self.lengths = [link.cable_length(options) for link in circuit.links]
        self.feeders = [link.demand.feeders for link in circuit.links]
        self.sources = [fault_source(state.transformer, options) for state in circuit.states]
        # For each step of each state, the feeders in service.
        self.live = [
            [1 if state.service is Service.ONE_FEEDER else self.feeders[i] for i in state.links]
            for state in circuit.states
        ]
        # What a watt of peak loss adds to the cost that is minimised.
        self.watt_price = price_of_lost_kw(options.economics) / 1000 * options.by_lifetime_cost

    def drop_check(self, service: Service) -> tuple[str, float]:
        """Its name, and the lowest voltage that passes."""
        options, is_normal = self.options, service is Service.NORMAL
        limit = options.max_drop_pct if is_normal else post_fault_limit(options)
        lowest = options.voltage * (1 - (limit + _ROUNDING) / 100)
        return DROP if is_normal else POST_FAULT_DROP, max(lowest, _ROUNDING)

    def melting(self, fuse: int) -> float:
        """The fault current that the checks ask for behind a fuse, given by its place."""
        return _MELTING_A[fuse if self.options.check_fault else NO_FUSE]

    def cost(self, link: int, offer: Offer, duty: Duty) -> float:
        price, ohm = self.prices(link, duty)
        return price * offer.price + ohm * offer.impedance.real

    def prices(self, link: int, duty: Duty) -> tuple[float, float]:
        """The factors on an offer's price and on its resistance, in the cost of a span."""
        metres = self.feeders[link] * self.lengths[link]
        return metres, metres * 3 * duty.normal**2 * self.watt_price

    def run(self, offers: Sequence[Offer]) -> Trial:
        self._progress.check()
        states, lengths = self.circuit.states, self.lengths
        flows, through_fuse = [], []
        for state, live in zip(states, self.live):
            ohms = [offers[i].impedance * lengths[i] / n for i, n in zip(state.links, live)]
            flows.append(solve_flow(state.before, state.loads, ohms, self.options.voltage))
            steps = zip(state.links, live, flows[-1].currents)
            through_fuse.append([current / (n * offers[i].fuses) for i, n, current in steps])
        fuses = rate_fuses(self.circuit, through_fuse, self.options)

        asked, failures = [[0.0] * len(Duty._fields) for _ in offers], [0] * len(offers)
        loops, faults = [], []
        for state, live, flow, guards, source in zip(
            states, self.live, flows, fuses.guards, self.sources
        ):
            drop, lowest = self.drop_check(state.service)
            starts, least, service = [], [], state.service.value
            ends = [source.ohms] * (len(live) + 1)
            for step, link in enumerate(state.links):
                offer, duty, start = offers[link], asked[link], ends[state.before[step]]
                duty[service] = max(duty[service], flow.currents[step] / live[step])
                duty[-1] = max(duty[-1], RATINGS_A[guards[step]])
                ends[step] = start + offer.loop * lengths[link]
                worst = abs(start + offer.worst_loop * lengths[link])
                starts.append(start)
                least.append(source.volts / worst if worst else math.inf)
                if flow.voltages[step] < lowest:
                    failures[link] |= BIT[drop]
                if least[step] + _ROUNDING < self.melting(guards[step]):
                    failures[link] |= BIT[FAULT]
            loops.append(starts)
            faults.append(least)
        duties = [Duty(*duty) for duty in asked]
        failures = [bits | d.failures(offer) for bits, d, offer in zip(failures, duties, offers)]
        return Trial(offers, duties, failures, fuses, flows, loops, faults)


def failed_checks(failures: int) -> list[str]:
    return [check for check in CHECKS if failures & BIT[check]]


def first_failure(failures: int) -> str:
    return CHECKS[-failures.bit_length()]
