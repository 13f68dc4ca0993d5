"""The figures of each span, from the trial of the cables that were chosen."""

from __future__ import annotations

from collections.abc import Sequence

from ..progress import Progress
from .checks import BREAKING, FAULT, SELECTIVITY
from .circuits import Fusing, Service
from .faults import three_phase_fault
from .flow import drop_pct, price_of_lost_kw, resistance_at
from .protection import MELTING_CURRENT_A, NO_FUSE, RATINGS_A, SELECTIVE_STEPS
from .records import PostFault, SizedLine
from .selection import Selection
from .trial import Bench, Trial, failed_checks

# A state, and a step in it.
Place = tuple[int, int]


def sized_lines(selections: Sequence[Selection], progress: Progress) -> list[SizedLine]:
    """One for each link, in the order of their spans."""
    lines = {}
    for bench, trial, governing in selections:
        progress.check()
        places: list[list[Place]] = [[] for _ in trial.offers]
        for number, state in enumerate(bench.circuit.states):
            for step, link in enumerate(state.links):
                places[link].append((number, step))
        figures = _Figures(bench, trial)
        for link, each in enumerate(bench.circuit.links):
            lines[each.span] = figures.line(link, places[link], governing[link])
    return [lines[index] for index in range(len(lines))]


class _Figures:
    def __init__(self, bench: Bench, trial: Trial) -> None:
        self._bench, self._trial = bench, trial
        self._states, self._options = bench.circuit.states, bench.options
        self._kw_price = price_of_lost_kw(bench.options.economics)
        self._cold = [self._cold_impedances(number) for number in range(len(self._states))]

    def line(self, link: int, places: list[Place], governed_by: str) -> SizedLine:
        trial, options = self._trial, self._options
        each, offer = self._bench.circuit.links[link], trial.offers[link]
        length, feeders = self._bench.lengths[link], each.demand.feeders
        normal = [place for place in places if self._states[place[0]].service is Service.NORMAL]
        # A tie carries nothing in normal service.
        drop = self._drop(normal[0]) if normal else 0.0
        duty = trial.duties[link]
        loss = 3 * feeders * offer.impedance.real * length * duty.normal**2 / 1000
        fuse, fault = self._protection(link, places)
        is_fused = trial.fuses.own[link] and bool(places)
        max_fault = max(map(self._three_phase, places), default=0.0)
        others = {
            SELECTIVITY: each.fusing is Fusing.AT_CABINET and not all(map(self._selective, places)),
            BREAKING: is_fused and max_fault > 1000 * options.breaking_capacity_ka,
        }
        failed = [check for check, fails in others.items() if fails]
        return SizedLine(
            demand=each.demand,
            cable=offer.cable,
            parallel=feeders * offer.parallel,
            fuses=feeders * offer.fuses * is_fused,
            cable_length_m=length,
            cables_in_trench=offer.in_trench,
            derating=offer.derating,
            r_ohm_km=resistance_at(offer.cable, offer.temperature),
            temperature=offer.temperature,
            current_a=feeders * duty.normal,
            ampacity_a=feeders * offer.ampacity,
            drop_pct=drop,
            loss_kw=None if drop is None else loss,
            post_fault=self._post_fault(link, places[len(normal) :]),
            fuse_a=fuse,
            fault_a=fault,
            melting_a=MELTING_CURRENT_A[int(fuse)] if fuse else None,
            cable_cost=feeders * length * offer.price,
            loss_cost=None if drop is None else loss * self._kw_price,
            failures=(*failed_checks(trial.failures[link]), *failed, *each.failures),
            governed_by=governed_by,
            overflows_trench=offer.overflows_trench,
            max_fault_a=max_fault,
            terminations=each.terminations,
        )

    def _drop(self, place: Place) -> float | None:
        return drop_pct(self._trial.flows[place[0]].voltages[place[1]], self._options.voltage)

    def _post_fault(self, link: int, places: list[Place]) -> PostFault | None:
        """The fullest loading and the greatest drop of all the states after a fault."""
        if not places:
            return None
        offer, duty = self._trial.offers[link], self._trial.duties[link]
        feeders = self._bench.feeders[link]
        loadings = (duty.alone, offer.alone), (feeders * duty.looped, feeders * offer.overloaded)
        current, ampacity = max(loadings, key=lambda pair: pair[0] / (pair[1] or 1))
        lowest = min(places, key=lambda place: self._trial.flows[place[0]].voltages[place[1]])
        return PostFault(current, ampacity, self._drop(lowest))

    def _protection(self, link: int, places: list[Place]) -> tuple[float | None, float]:
        """The fuse and the fault current of normal service, or of a state in which they fail."""
        trial = self._trial
        found = [(trial.fuses.guards[n][step], trial.faults[n][step]) for n, step in places]
        if not found:
            return None, 0.0
        if FAULT in failed_checks(trial.failures[link]):
            fuse, fault = max(found, key=lambda pair: self._bench.melting(pair[0]) / pair[1])
        else:
            most = trial.offers[link].largest_fuse
            fuse, fault = next((pair for pair in found if RATINGS_A[pair[0]] > most), found[0])
        return None if fuse == NO_FUSE else RATINGS_A[fuse], fault

    def _selective(self, place: Place) -> bool:
        guards = self._trial.fuses.guards[place[0]]
        before = guards[self._states[place[0]].before[place[1]]]
        return before == NO_FUSE or guards[place[1]] + SELECTIVE_STEPS <= before

    def _three_phase(self, place: Place) -> float:
        state = self._states[place[0]]
        cables = self._cold[place[0]][state.before[place[1]]]
        return three_phase_fault(state.transformer, cables, self._options)

    def _cold_impedances(self, number: int) -> list[complex]:
        """Of one feeder, from the busbar to each step's far end; then the busbar's own."""
        state = self._states[number]
        ohms = [0j] * (len(state.links) + 1)
        for step, (link, before) in enumerate(zip(state.links, state.before)):
            offer = self._trial.offers[link]
            each = complex(offer.cable.r_ohm_km, offer.cable.x_ohm_km) / offer.parallel
            ohms[step] = ohms[before] + each * self._bench.lengths[link] / 1000
        return ohms
