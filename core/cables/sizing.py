"""Sizes all the lines of a network, whose cables heat one another in shared trenches."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, groupby

from ..progress import Progress
from .cable_sets import CableSet, feeders_in_trench, shared_sets
from .catalogue import Catalogue
from .checks import FAULT, FUSE, GIVEN, GROUPING, LIFETIME_COST, PEN
from .circuits import Circuit, radial_circuit
from .findings import Finding, warn_of
from .governing import last_to_bind, list_reasons
from .grouping import SharedStretch, TrenchGroups
from .lines import Demand, SizedLine
from .options import SizingOptions
from .tree_sizing import cheapest_tree
from .trial import BIT, CircuitCheck, SizedCircuit, Trial, first_failure, sized_lines

# After so many rounds no line may give up a cable, so the counts only grow, and must settle.
_FREE_ROUNDS = 12


def size_lines(
    demands: Sequence[Demand],
    stretches: Iterable[SharedStretch | tuple[Sequence[int], float]],
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
) -> list[SizedLine]:
    """One sized line for each demand, in order, with a warning for each that fails a check."""
    circuits = [radial_circuit(index, demand) for index, demand in enumerate(demands)]
    trenches = TrenchGroups(range(len(demands)), stretches, progress)
    lines = sized_lines(size_circuits(circuits, trenches, catalogue, options, progress), progress)
    findings = [Finding(index, line) for index, line in enumerate(lines) if not line.ok]
    warn_of(findings, lines, catalogue, options, progress)
    return lines


def size_circuits(
    circuits: Sequence[Circuit],
    trenches: TrenchGroups,
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
    sections: Collection[float] = (),
) -> list[SizedCircuit]:
    """Each circuit with its cables, rated for those that the result itself lays beside them.

    With `sections`, the cables that are chosen keep to those.
    """
    links = sorted((link for each in circuits for link in each.links), key=lambda link: link.span)
    trees = sum(len(each.links) > 1 for each in circuits)
    cable_sets = shared_sets(catalogue, options, frozenset(sections))
    checkers = [CircuitCheck(each, options, trees, progress) for each in circuits]
    together = [feeders_in_trench(link.demand.feeders, options) for link in links]
    parallel = [link.given[1] if link.given else 1 for link in links]
    chosen: dict[int, SizedCircuit] = {}
    sized_beside: dict[int, list[int]] = {}
    for done in itertools.count():
        laid = [feeders * count for feeders, count in zip(together, parallel)]
        neighbours = trenches.neighbours(laid, options.max_cables_in_trench)
        beside = [[neighbours[link.span] for link in each.links] for each in circuits]
        stale = [i for i, counts in enumerate(beside) if sized_beside.get(i) != counts]
        if not stale:
            break
        for i in progress.part(1 - 0.5**done, 1 - 0.5 ** (done + 1)).each(stale):
            own = circuits[i].links
            listed = cable_sets.to_circuit(own, beside[i])
            least = [parallel[link.span] if done >= _FREE_ROUNDS else 0 for link in own]
            chosen[i], sized_beside[i] = _select_at_least(least, checkers[i], listed), beside[i]
            for link, cable_set in zip(own, chosen[i].trial.cable_sets):
                parallel[link.span] = cable_set.parallel
    progress.advance(1.0)
    return [chosen[i] for i in range(len(circuits))]


def _select_at_least(
    least: Sequence[int], checker: CircuitCheck, cable_sets: Sequence[Sequence[CableSet]]
) -> SizedCircuit:
    free = select_cables(checker, cable_sets)
    is_short = [
        cable_set.parallel < count for cable_set, count in zip(free.trial.cable_sets, least)
    ]
    if not any(is_short):
        return free
    larger = [[o for o in each if o.parallel >= count] for each, count in zip(cable_sets, least)]
    held = select_cables(checker, larger)
    spans = zip(is_short, held.trial.failures, held.governing)
    governing = [GROUPING if short and not failed else check for short, failed, check in spans]
    return held._replace(governing=governing)


def select_cables(checker: CircuitCheck, cable_sets: Sequence[Sequence[CableSet]]) -> SizedCircuit:
    """The cheapest choice that passes what can be passed, of the sets that are not barred."""
    links = checker.circuit.links
    if len(cable_sets) == 1:
        trial, check = _select_alone(checker, cable_sets[0])
        return SizedCircuit(checker, trial, [GIVEN if links[0].given else check])
    # Many spans share one list of sets.
    lists = {id(each): each for each in cable_sets}
    allowed = {key: [o for o in each if not o.barred_by] for key, each in lists.items()}
    trial = cheapest_tree(checker, [allowed[id(each)] for each in cable_sets])
    to_explain = [
        [o] if link.given else e for link, o, e in zip(links, trial.cable_sets, cable_sets)
    ]
    reasons = zip(links, list_reasons(checker, to_explain, trial))
    return SizedCircuit(checker, trial, [GIVEN if link.given else e.check for link, e in reasons])


def _select_alone(checker: CircuitCheck, cable_sets: Sequence[CableSet]) -> tuple[Trial, str]:
    """The first set of cables that passes every check; failing that, the nearest."""
    rejected: list[Trial] = []
    bar = ""
    for _, tier in groupby(cable_sets, lambda cable_set: cable_set.tier):
        trials = (checker.run([cable_set]) for cable_set in tier)
        for trial in trials:
            if trial.failures[0]:
                rejected.append(trial)
                continue
            if trial.cable_sets[0].barred_by:
                bar = trial.cable_sets[0].barred_by
                continue
            if checker.options.by_lifetime_cost:
                others = (e for e in trials if not (e.failures[0] or e.cable_sets[0].barred_by))
                best = min(
                    [trial, *others],
                    key=lambda each: checker.cost(0, each.cable_sets[0], each.design_currents[0]),
                )
                if best is not trial:
                    return best, LIFETIME_COST
            return trial, bar or last_to_bind([each.failures[0] for each in rejected])
    nearest = _nearest_to_passing([e for e in rejected if not e.cable_sets[0].barred_by])
    return nearest, first_failure(nearest.failures[0])


def _nearest_to_passing(trials: Sequence[Trial]) -> Trial:
    """Pass what can be passed, in the order of the checks."""

    def pattern(trial: Trial) -> int:
        # A line with no fuse was never put to the fault check, and must not gain by that.
        return trial.failures[0] | BIT[FAULT] * (trial.design_currents[0].fuse == float("inf"))

    best = min(trials, key=pattern)
    # Another device mends the protection, so no cable is spent on it.
    if not best.failures[0] & ~(BIT[PEN] | BIT[FUSE] | BIT[FAULT]):
        return best
    alike = (trial for trial in trials if pattern(trial) == pattern(best))
    return min(
        alike, key=lambda trial: (trial.cable_sets[0].impedance.real, trial.cable_sets[0].fuses)
    )


def fewer_sections(
    metres: Mapping[float, float], named: Collection[float], catalogue: Catalogue, most: int
) -> set[float]:
    """The sections to keep to, of those in `metres`: the ones to which the rest are rounded up most
    cheaply. Named sections count, whatever their number. Empty where there are few enough already.
    """
    free = sorted(set(metres) - set(named))
    if not (most and free) or len(free) + len(named) <= most:
        return set()
    by_price = sorted(catalogue.listed, key=lambda cable: -cable.price_per_m)
    prices = {cable.section_mm2: cable.price_per_m for cable in by_price if cable.in_stock}
    usable = {section for section in named if section in prices}
    needed = {free.pop()} if free[-1] > max(usable, default=0) else set()

    def cost(kept: set[float]) -> float:
        return sum(m * prices[min(e for e in kept if e >= own)] for own, m in metres.items())

    room = max(most - len(named) - len(needed), 0)
    return min(({*usable, *needed, *each} for each in combinations(free, room)), key=cost)
