"""Why each span of a tree has no cheaper cables, the other spans staying as they are."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from operator import is_not
from typing import NamedTuple

import numpy as np

from .budgets import list_budgets
from .cable_sets import CableSet
from .checks import (
    CHECKS,
    DROP,
    EVEN_SECTIONS,
    FAULT,
    FUSE,
    HEATING,
    LIFETIME_COST,
    MINIMUM,
    OTHER_CURRENT,
    POST_FAULT_DROP,
    POST_FAULT_HEATING,
    RISE,
)
from .trial import BIT, CircuitCheck, Trial, first_failure

_OF_VOLTAGE = BIT[DROP] | BIT[RISE] | BIT[POST_FAULT_DROP]
_OF_HEAT = BIT[HEATING] | BIT[POST_FAULT_HEATING]


class Reason(NamedTuple):
    """A value of `governed_by`. With EVEN_SECTIONS no check objects to the `cheaper` set."""

    check: str
    cheaper: CableSet | None = None


def last_to_bind(rejections: Sequence[int]) -> str:
    """The last check that changes the choice, were they applied one after another."""
    return max(map(first_failure, rejections), key=CHECKS.index, default=MINIMUM)


def list_reasons(
    checker: CircuitCheck, cable_sets: Sequence[Sequence[CableSet]], trial: Trial
) -> list[Reason]:
    """For each span, what stops it from taking the next cheaper set that bears its current.

    The budgets tell that for most spans at once, and each of the rest is put to a trial.
    """
    reasons, cheaper = [], {}
    for link, (own, chosen) in enumerate(zip(cable_sets, trial.cable_sets)):
        before = list(takewhile(partial(is_not, chosen), own))
        rejections = list(map(trial.design_currents[link].failures, before))
        if failures := trial.failures[link]:
            reasons.append(Reason(first_failure(failures)))
            continue
        reasons.append(Reason(last_to_bind([each for each in rejections if each])))
        if able := [each for each, failed in zip(before, rejections) if not failed]:
            cheaper[link] = able[-1]
    overspent = _overspent(checker, trial, cheaper) if cheaper else {}
    for link, cable_set in cheaper.items():
        check = overspent.get(link) or cable_set.barred_by
        if not check and checker.watt_price:
            currents = trial.design_currents[link]
            costs = [checker.cost(link, e, currents) for e in (trial.cable_sets[link], cable_set)]
            check = LIFETIME_COST if costs[0] <= costs[1] else ""
        reasons[link] = Reason(check or _by_trial(checker, trial, link, cable_set), cable_set)
    return reasons


def _overspent(checker: CircuitCheck, trial: Trial, cheaper: dict[int, CableSet]) -> dict[int, str]:
    """The spans whose cheaper set would break a budget, with the earliest such check."""
    by_voltage: dict[int, str] = {}
    by_fault: dict[int, str] = {}
    for budgets in list_budgets(checker, trial, trial.fuses):
        links = budgets.state.links
        now = budgets.spent([[trial.cable_sets[link]] for link in links])
        more = budgets.spent([[cheaper.get(link, trial.cable_sets[link])] for link in links]) - now
        over = more > budgets.left(now)
        for step in np.flatnonzero(over[0]) if budgets.is_exact else ():
            by_voltage.setdefault(links[step], budgets.check)
        by_fault.update((links[step], FAULT) for step in np.flatnonzero(over[1] | over[2]))
    return {**by_fault, **by_voltage}


def _by_trial(checker: CircuitCheck, trial: Trial, link: int, cable_set: CableSet) -> str:
    other = checker.run_with(trial.cable_sets, link, cable_set)
    new = [after & ~before for before, after in zip(trial.failures, other.failures)]
    anywhere = int(np.bitwise_or.reduce(new))
    if failures := anywhere & _OF_VOLTAGE | new[link] & _OF_HEAT:
        return first_failure(failures)
    if not anywhere:
        return EVEN_SECTIONS
    before, after = (each.design_currents[link].fuse for each in (trial, other))
    is_own = trial.fuses.own[link] and (new[link] or checker.circuit.links[link].is_trunk)
    if is_own and after > before:
        return FUSE
    # With the fuses as they were: a larger one elsewhere is the doing of a larger current.
    for guards, was, became in zip(trial.fuses.guards, trial.faults, other.faults):
        if any(then < checker.melting(f) <= now for f, now, then in zip(guards, was, became)):
            return FAULT
    return OTHER_CURRENT
