"""Sizes all the lines of a network, whose cables heat one another in shared trenches."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby, takewhile
from operator import is_not

import numpy as np

from ..progress import Progress
from .budgets import list_budgets
from .cable_sets import CableSet, CableSets, feeders_in_trench
from .catalogue import Catalogue
from .checks import (
    CHECKS,
    DROP,
    FAULT,
    FUSE,
    GIVEN,
    GROUPING,
    LIFETIME_COST,
    MINIMUM,
    PEN,
    warn_of,
)
from .circuits import Circuit, radial_circuit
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
    warn_of(lines, catalogue, options, progress)
    return lines


def size_circuits(
    circuits: Sequence[Circuit],
    trenches: TrenchGroups,
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
) -> list[SizedCircuit]:
    """Each circuit with its cables, rated for those that the result itself lays beside them."""
    links = sorted((link for each in circuits for link in each.links), key=lambda link: link.span)
    trees = sum(len(each.links) > 1 for each in circuits)
    cable_sets = CableSets(catalogue, options)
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
    """The cheapest choice that passes what can be passed."""
    if len(cable_sets) == 1:
        trial, check = _select_alone(checker, cable_sets[0])
        governing = [check]
    else:
        trial = cheapest_tree(checker, cable_sets)
        governing = _governing_on_tree(checker, cable_sets, trial)
    links = zip(checker.circuit.links, governing)
    return SizedCircuit(checker, trial, [GIVEN if link.given else check for link, check in links])


def _select_alone(checker: CircuitCheck, cable_sets: Sequence[CableSet]) -> tuple[Trial, str]:
    """The first set of cables that passes every check; failing that, the nearest."""
    rejected: list[Trial] = []
    for _, tier in groupby(cable_sets, lambda cable_set: cable_set.tier):
        trials = (checker.run([cable_set]) for cable_set in tier)
        for trial in trials:
            if trial.failures[0]:
                rejected.append(trial)
                continue
            if checker.options.by_lifetime_cost:
                passing = [trial, *(other for other in trials if not other.failures[0])]
                best = min(
                    passing,
                    key=lambda each: checker.cost(0, each.cable_sets[0], each.design_currents[0]),
                )
                if best is not trial:
                    return best, LIFETIME_COST
            return trial, _last_to_bind([each.failures[0] for each in rejected])
    nearest = _nearest_to_passing(rejected)
    return nearest, first_failure(nearest.failures[0])


def _last_to_bind(rejections: Sequence[int]) -> str:
    """The last check that changes the choice, were they applied one after another."""
    return max(map(first_failure, rejections), key=CHECKS.index, default=MINIMUM)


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


def _governing_on_tree(
    checker: CircuitCheck, cable_sets: Sequence[Sequence[CableSet]], trial: Trial
) -> list[str]:
    """What would stop each span from taking a cheaper set, the others staying as they are."""
    governing, able = [], []
    for own, chosen, currents in zip(cable_sets, trial.cable_sets, trial.design_currents):
        cheaper = list(takewhile(partial(is_not, chosen), own))
        rejections = list(map(currents.failures, cheaper))
        governing.append(_last_to_bind([each for each in rejections if each]))
        able.append(
            [cable_set for cable_set, failed in zip(cheaper, rejections) if not failed][-1:]
        )
    options = checker.options
    other = LIFETIME_COST if options.by_lifetime_cost else FAULT if options.check_fault else DROP
    governing = [other if each else check for check, each in zip(governing, able)]
    for budgets in [*list_budgets(checker, trial, trial.fuses)][::-1] if any(able) else ():
        state = budgets.state
        now = budgets.spent([[trial.cable_sets[link]] for link in state.links])[0]
        then = budgets.spent([able[link] or [trial.cable_sets[link]] for link in state.links])[0]
        for step in np.flatnonzero(then - now > budgets.drop_left()):
            governing[state.links[step]] = budgets.check
    failing = zip(trial.failures, governing)
    return [first_failure(failures) if failures else check for failures, check in failing]
