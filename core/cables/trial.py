"""Puts one choice of cables for a circuit through every check, and reads off the figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..progress import Progress
from .cable_sets import CableSet
from .checks import (
    BREAKING,
    CHECKS,
    DROP,
    FAULT,
    FUSE,
    FUSE_OVERLOAD,
    HEATING,
    PEN,
    POST_FAULT_DROP,
    POST_FAULT_HEATING,
    RISE,
    SELECTIVITY,
)
from .circuits import UNKNOWN_FUSE, Circuit, CircuitState, Fusing, ServiceMode
from .flow import LoadFlow, drop_pct, price_of_lost_kw, resistance_at, rise_pct, solve_flow
from .lines import PostFault, SizedLine
from .options import SizingOptions, post_fault_limit
from .protection import (
    MELTING_CURRENT_A,
    Fuses,
    fault_source,
    is_selective,
    melting_current,
    rate_fuses,
    three_phase_fault,
)

# A span's failures are a sum of these. An earlier check outweighs all the later ones.
BIT = {check: 1 << place for place, check in enumerate(reversed(CHECKS))}
_ROUNDING = 1e-9


class DesignCurrents(NamedTuple):
    """The most that any state asks of one feeder of a span, in amperes."""

    normal: float = 0.0
    alone: float = 0.0  # with the other feeder out
    looped: float = 0.0  # with a loop fed from one end
    fuse: float = 0.0

    def failures(self, cable_set: CableSet) -> int:
        """The checks that a set of cables fails, of those that depend on no other span."""
        normal, alone, looped, fuse = self
        failed = BIT[PEN] if cable_set.thin_pen else 0
        if normal > cable_set.ampacity + _ROUNDING:
            failed |= BIT[HEATING]
        if alone > cable_set.alone + _ROUNDING or looped > cable_set.overloaded + _ROUNDING:
            failed |= BIT[POST_FAULT_HEATING]
        if fuse > cable_set.largest_fuse + _ROUNDING:
            failed |= BIT[FUSE]
        return failed


class Trial(NamedTuple):
    """One choice of cables for a circuit, with its load flows, fuses and failures."""

    cable_sets: Sequence[CableSet]  # for each link, as are the next two
    design_currents: list[DesignCurrents]
    failures: list[int]
    fuses: Fuses
    flows: list[LoadFlow]  # for each state, as are the rest
    rises: list[LoadFlow | None]  # at full generation, where there is any
    # At each step: the fault loop from the source to its start, and the least fault current.
    loops: list[list[complex]]
    faults: list[list[float]]


class CircuitCheck:
    """Checks one circuit with many choices of cables.

    `trees` is how many branching circuits are sized along with it.
    """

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
            [1 if state.service is ServiceMode.ONE_FEEDER else self.feeders[i] for i in state.links]
            for state in circuit.states
        ]
        self.highest = options.voltage * (1 + (options.max_rise_pct + _ROUNDING) / 100)
        # What a watt of peak loss adds to the cost that is minimised.
        self.watt_price = price_of_lost_kw(options.economics) / 1000 * options.by_lifetime_cost

    def drop_check(self, service: ServiceMode) -> tuple[str, float]:
        """The name of the check of the drop in a mode, and the lowest voltage that passes."""
        options, is_normal = self.options, service is ServiceMode.NORMAL
        limit = options.max_drop_pct if is_normal else post_fault_limit(options)
        lowest = options.voltage * (1 - (limit + _ROUNDING) / 100)
        return DROP if is_normal else POST_FAULT_DROP, max(lowest, _ROUNDING)

    def melting(self, fuse: float) -> float:
        """The fault current that the checks ask for behind a fuse."""
        return melting_current(fuse) if self.options.check_fault else 0.0

    def cost(self, link: int, cable_set: CableSet, currents: DesignCurrents) -> float:
        """What a set of cables costs on a link, with its losses where they count."""
        price, ohm = self.prices(link, currents)
        return price * cable_set.price + ohm * cable_set.impedance.real

    def prices(self, link: int, currents: DesignCurrents) -> tuple[float, float]:
        """The factors on a set's price and on its resistance, in the cost of a span."""
        metres = self.feeders[link] * self.lengths[link]
        return metres, metres * 3 * currents.normal**2 * self.watt_price

    def run_with(self, cable_sets: Sequence[CableSet], link: int, other: CableSet) -> Trial:
        """The trial of these sets, with another on one link."""
        return self.run([*cable_sets[:link], other, *cable_sets[link + 1 :]])

    def run(self, cable_sets: Sequence[CableSet]) -> Trial:
        """The trial of a set of cables for each link."""
        self._progress.check()
        states, lengths = self.circuit.states, self.lengths
        flows, rises, carried, through_fuse = [], [], [], []
        for state, live in zip(states, self.live):
            flow, rise = self._solve(state, live, cable_sets)
            flows.append(flow)
            rises.append(rise)
            carried.append([*map(max, flow.currents, rise.currents)] if rise else flow.currents)
            steps = zip(state.links, live, carried[-1])
            through_fuse.append([current / (n * cable_sets[i].fuses) for i, n, current in steps])
        fuses = rate_fuses(self.circuit, through_fuse, self.options)

        asked, failures = (
            [[0.0] * len(DesignCurrents._fields) for _ in cable_sets],
            [0] * len(cable_sets),
        )
        loops, faults = [], []
        for state, live, flow, rise, amperes, guards, source in zip(
            states, self.live, flows, rises, carried, fuses.guards, self.sources
        ):
            drop, lowest = self.drop_check(state.service)
            starts, least, service = [], [], state.service.value
            ends = [source.ohms] * (len(live) + 1)
            for step, link in enumerate(state.links):
                cable_set, currents, start = cable_sets[link], asked[link], ends[state.before[step]]
                currents[service] = max(currents[service], amperes[step] / live[step])
                currents[-1] = max(currents[-1], guards[step])
                ends[step] = start + cable_set.loop * lengths[link]
                worst = abs(start + cable_set.worst_loop * lengths[link])
                starts.append(start)
                least.append(source.volts / worst if worst else math.inf)
                if flow.voltages[step] < lowest:
                    failures[link] |= BIT[drop]
                if rise and rise.voltages[step] > self.highest:
                    failures[link] |= BIT[RISE]
                if least[step] + _ROUNDING < self.melting(guards[step]):
                    failures[link] |= BIT[FAULT]
            loops.append(starts)
            faults.append(least)
        design_currents = [DesignCurrents(*currents) for currents in asked]
        failures = [
            bits | d.failures(cable_set)
            for bits, d, cable_set in zip(failures, design_currents, cable_sets)
        ]
        return Trial(cable_sets, design_currents, failures, fuses, flows, rises, loops, faults)

    def _solve(
        self, state: CircuitState, live: Sequence[int], cable_sets: Sequence[CableSet]
    ) -> tuple[LoadFlow, LoadFlow | None]:
        """A state's flow at peak load, and at full generation if it has any."""
        lengths, voltage = self.lengths, self.options.voltage
        ohms = [cable_sets[i].impedance * lengths[i] / n for i, n in zip(state.links, live)]
        if not (state.by_phase or state.exports):
            return solve_flow(state.before, state.loads, ohms, voltage), None
        neutrals = [cable_sets[i].neutral * lengths[i] / n for i, n in zip(state.links, live)]
        rise = state.exports.solve(ohms, neutrals, voltage, is_rise=True) if state.exports else None
        if state.by_phase:
            return state.by_phase.solve(ohms, neutrals, voltage), rise
        return solve_flow(state.before, state.loads, ohms, voltage), rise


class SizedCircuit(NamedTuple):
    """A circuit with the trial of its chosen cables, and the check that governs each."""

    checker: CircuitCheck
    trial: Trial
    governing: list[str]  # for each link


def failed_checks(failures: int) -> list[str]:
    """The names of the checks in a sum of `BIT`s."""
    return [check for check in CHECKS if failures & BIT[check]]


def first_failure(failures: int) -> str:
    """The name of the earliest check in a sum of `BIT`s."""
    return CHECKS[-failures.bit_length()]


# A state, and a step in it.
StateStep = tuple[int, int]


def sized_lines(selections: Sequence[SizedCircuit], progress: Progress) -> list[SizedLine]:
    """The figures of each link, in the order of their spans."""
    lines = {}
    for checker, trial, governing in selections:
        progress.check()
        places: list[list[StateStep]] = [[] for _ in trial.cable_sets]
        for number, state in enumerate(checker.circuit.states):
            for step, link in enumerate(state.links):
                places[link].append((number, step))
        figures = _Figures(checker, trial)
        for link, each in enumerate(checker.circuit.links):
            lines[each.span] = figures.line(link, places[link], governing[link])
    return [lines[index] for index in range(len(lines))]


class _Figures:
    def __init__(self, checker: CircuitCheck, trial: Trial) -> None:
        self._checker, self._trial = checker, trial
        self._states, self._options = checker.circuit.states, checker.options
        self._kw_price = price_of_lost_kw(checker.options.economics)
        self._cold = [self._cold_impedances(number) for number in range(len(self._states))]
        self._largest_fuses = self._largest_unknown_fuses()

    def line(self, link: int, places: list[StateStep], governed_by: str) -> SizedLine:
        trial, options = self._trial, self._options
        each, cable_set = self._checker.circuit.links[link], trial.cable_sets[link]
        length, feeders = self._checker.lengths[link], each.demand.feeders
        normal = [place for place in places if self._states[place[0]].service is ServiceMode.NORMAL]
        # A tie carries nothing in normal service.
        drop: float | None = 0.0
        rise, loss = None, 0.0
        for number, step in normal:
            drop, exports = self._drop((number, step)), trial.rises[number]
            rise = rise_pct(exports.voltages[step], options.voltage) if exports else None
            watts = trial.flows[number].loss(step, cable_set.impedance.real, cable_set.neutral.real)
            loss = watts * length / feeders / 1000
        currents = trial.design_currents[link]
        fuse, fault = self._protection(link, places)
        is_fused = trial.fuses.own[link] and bool(places)
        max_fault = max(map(self._three_phase, places), default=0.0)
        kept, through_fuse = each.kept_fuse_a, max(currents[:3]) / cable_set.fuses
        others = {
            FUSE_OVERLOAD: bool(kept and through_fuse > kept + _ROUNDING),
            SELECTIVITY: each.fusing is Fusing.AT_CABINET and not all(map(self._selective, places)),
            BREAKING: is_fused
            and kept != UNKNOWN_FUSE
            and max_fault > 1000 * options.breaking_capacity_ka,
        }
        failed = [check for check, fails in others.items() if fails]
        return SizedLine(
            demand=each.demand,
            cable=cable_set.cable,
            parallel=feeders * cable_set.parallel,
            fuses=feeders * cable_set.fuses * is_fused,
            cable_length_m=length,
            cables_in_trench=cable_set.in_trench,
            derating=cable_set.derating,
            r_ohm_km=resistance_at(cable_set.cable, cable_set.temperature),
            temperature=cable_set.temperature,
            current_a=feeders * currents.normal,
            ampacity_a=feeders * cable_set.ampacity,
            drop_pct=drop,
            loss_kw=None if drop is None else loss,
            post_fault=self._post_fault(link, places[len(normal) :]),
            fuse_a=fuse if UNKNOWN_FUSE < fuse < math.inf else None,
            fault_a=fault,
            melting_a=melting_current(fuse) or None,
            cable_cost=feeders * length * cable_set.price,
            loss_cost=None if drop is None else loss * self._kw_price,
            failures=(*failed_checks(trial.failures[link]), *failed, *each.failures),
            governed_by=governed_by,
            overflows_trench=cable_set.overflows_trench,
            max_fault_a=max_fault,
            terminations=each.terminations,
            rise_pct=rise,
            is_fuse_known=fuse != UNKNOWN_FUSE,
            largest_fuse_a=self._largest_fuses.get(link),
        )

    def _drop(self, place: StateStep) -> float | None:
        return drop_pct(self._trial.flows[place[0]].voltages[place[1]], self._options.voltage)

    def _post_fault(self, link: int, places: list[StateStep]) -> PostFault | None:
        """The fullest loading and the greatest drop of all the states after a fault."""
        if not places:
            return None
        cable_set, currents = self._trial.cable_sets[link], self._trial.design_currents[link]
        feeders = self._checker.feeders[link]
        loadings = (
            (currents.alone, cable_set.alone),
            (feeders * currents.looped, feeders * cable_set.overloaded),
        )
        current, ampacity = max(loadings, key=lambda pair: pair[0] / (pair[1] or 1))
        lowest = min(places, key=lambda place: self._trial.flows[place[0]].voltages[place[1]])
        return PostFault(current, ampacity, self._drop(lowest))

    def _protection(self, link: int, places: list[StateStep]) -> tuple[float, float]:
        """The fuse and the fault current of normal service, or of a state in which they fail."""
        trial = self._trial
        found = [(trial.fuses.guards[n][step], trial.faults[n][step]) for n, step in places]
        if not found:
            return math.inf, 0.0
        if FAULT in failed_checks(trial.failures[link]):
            return max(found, key=lambda pair: self._checker.melting(pair[0]) / pair[1])
        most = trial.cable_sets[link].largest_fuse
        return next((pair for pair in found if pair[0] > most), found[0])

    def _largest_unknown_fuses(self) -> dict[int, float]:
        """For each link whose own fuses are not known, the largest that would protect every span
        that they guard; 0 where none would.
        """
        trial, links = self._trial, self._checker.circuit.links
        ratings = [0.0, *MELTING_CURRENT_A]
        places = {
            at: len(ratings) - 1
            for at, link in enumerate(links)
            if link.kept_fuse_a == UNKNOWN_FUSE
        }
        for state, faults in zip(self._states, trial.faults) if places else ():
            guards: list[int] = []
            for link, before, fault in zip(state.links, state.before, faults):
                guards.append(link if trial.fuses.own[link] or before < 0 else guards[before])
                most = trial.cable_sets[link].largest_fuse + _ROUNDING
                while places.get(guards[-1]):
                    rating = ratings[places[guards[-1]]]
                    if rating <= most and self._checker.melting(rating) <= fault + _ROUNDING:
                        break
                    places[guards[-1]] -= 1
        return {link: ratings[place] for link, place in places.items()}

    def _selective(self, place: StateStep) -> bool:
        guards = self._trial.fuses.guards[place[0]]
        return is_selective(guards[place[1]], guards[self._states[place[0]].before[place[1]]])

    def _three_phase(self, place: StateStep) -> float:
        state = self._states[place[0]]
        cables = self._cold[place[0]][state.before[place[1]]]
        return three_phase_fault(state.transformer, cables, self._options)

    def _cold_impedances(self, number: int) -> list[complex]:
        """Of one feeder, from the busbar to each step's far end; then the busbar's own."""
        state = self._states[number]
        ohms = [0j] * (len(state.links) + 1)
        for step, (link, before) in enumerate(zip(state.links, state.before)):
            cable_set = self._trial.cable_sets[link]
            each = complex(cable_set.cable.r_ohm_km, cable_set.cable.x_ohm_km) / cable_set.parallel
            ohms[step] = ohms[before] + each * self._checker.lengths[link] / 1000
        return ohms
