"""Picks the cables of one circuit, given its neighbours in the trench."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import groupby, takewhile
from operator import is_not
from typing import NamedTuple

import numpy as np

from .budgets import Budgets
from .checks import CHECKS, DROP, FAULT, FUSE, GIVEN, LIFETIME_COST, MINIMUM, PEN
from .offers import Offer
from .trees import cheapest_tree
from .trial import BIT, Bench, Trial, first_failure


class Selection(NamedTuple):
    bench: Bench
    trial: Trial
    governing: list[str]  # for each link


def select_cables(bench: Bench, offers: Sequence[Sequence[Offer]]) -> Selection:
    """The cheapest choice that passes what can be passed."""
    if len(offers) == 1:
        trial, check = _select_alone(bench, offers[0])
        governing = [check]
    else:
        trial = cheapest_tree(bench, offers)
        governing = _governing_on_tree(bench, offers, trial)
    links = zip(bench.circuit.links, governing)
    return Selection(bench, trial, [GIVEN if link.given else check for link, check in links])


def _select_alone(bench: Bench, offers: Sequence[Offer]) -> tuple[Trial, str]:
    """The first offer that passes every check; failing that, the nearest."""
    rejected: list[Trial] = []
    for _, tier in groupby(offers, lambda offer: offer.tier):
        trials = (bench.run([offer]) for offer in tier)
        for trial in trials:
            if trial.failures[0]:
                rejected.append(trial)
                continue
            if bench.options.by_lifetime_cost:
                passing = [trial, *(other for other in trials if not other.failures[0])]
                best = min(passing, key=lambda each: bench.cost(0, each.offers[0], each.duties[0]))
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
        return trial.failures[0] | BIT[FAULT] * (trial.duties[0].fuse == float("inf"))

    best = min(trials, key=pattern)
    # Another device mends the protection, so no cable is spent on it.
    if not best.failures[0] & ~(BIT[PEN] | BIT[FUSE] | BIT[FAULT]):
        return best
    alike = (trial for trial in trials if pattern(trial) == pattern(best))
    return min(alike, key=lambda trial: (trial.offers[0].impedance.real, trial.offers[0].fuses))


def _governing_on_tree(bench: Bench, offers: Sequence[Sequence[Offer]], trial: Trial) -> list[str]:
    """What would stop each span from taking a cheaper offer, the others staying as they are."""
    governing, able = [], []
    for own, chosen, duty in zip(offers, trial.offers, trial.duties):
        cheaper = list(takewhile(partial(is_not, chosen), own))
        rejections = list(map(duty.failures, cheaper))
        governing.append(_last_to_bind([each for each in rejections if each]))
        able.append([offer for offer, failed in zip(cheaper, rejections) if not failed][-1:])
    options = bench.options
    other = LIFETIME_COST if options.by_lifetime_cost else FAULT if options.check_fault else DROP
    governing = [other if each else check for check, each in zip(governing, able)]
    for number, state in reversed(list(enumerate(bench.circuit.states))) if any(able) else ():
        budgets = Budgets(bench, trial, number, trial.fuses)
        now = budgets.spent([[trial.offers[link]] for link in state.links])[0]
        then = budgets.spent([able[link] or [trial.offers[link]] for link in state.links])[0]
        for step in np.flatnonzero(then - now > budgets.drop_left()):
            governing[state.links[step]] = budgets.check
    failing = zip(trial.failures, governing)
    return [first_failure(failures) if failures else check for failures, check in failing]
