"""Picks the cables of one line, given its neighbours in the trench."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from ..i18n import tr
from .checks import CHECKS, FAULT, FUSE, LIFETIME_COST, MINIMUM, PEN, Choice, check_choice
from .records import Catalogue, Demand, Paralleling, SizedLine, SizingOptions, Splitting, Standard

Tiers = Sequence[Sequence[Choice]]


def list_choices(catalogue: Catalogue, options: SizingOptions) -> Tiers:
    """Every choice for a feeder, cheapest first in each tier. A later tier is a last resort."""
    splits = (False,) if options.splitting is Splitting.NEVER else (False, True)
    choices = [
        Choice(cable, parallel, split)
        for cable in catalogue.cables
        for parallel in range(1, options.max_parallel + 1)
        for split in splits
        if parallel > 1 or not split
    ]

    def tier(choice: Choice) -> tuple[bool, int]:
        count = {
            Paralleling.WHERE_NEEDED: min(choice.parallel, 2),
            Paralleling.FEWEST: choice.parallel,
            Paralleling.WHERE_CHEAPER: 1,
        }[options.paralleling]
        return choice.split and options.splitting is Splitting.LAST_RESORT, count

    def cost(choice: Choice) -> tuple[float, int, float, bool]:
        cable, parallel, split = choice
        return parallel * cable.price_per_m, parallel, cable.section_mm2, split

    choices.sort(key=lambda choice: (tier(choice), cost(choice)))
    return [list(members) for _, members in groupby(choices, tier)]


def paralleling_label(rule: Paralleling) -> str:
    return {
        Paralleling.WHERE_NEEDED: tr("Where one will not do: the cheapest set"),
        Paralleling.FEWEST: tr("Where one will not do: as few as possible"),
        Paralleling.WHERE_CHEAPER: tr("Wherever they cost less than one"),
    }[rule]


def select_cables(
    demand: Demand, tiers: Tiers, neighbours: int, standard: Standard | None, options: SizingOptions
) -> SizedLine:
    """The first choice that passes every check; failing that, the nearest, with its failures."""
    rejected: list[SizedLine] = []
    for tier in tiers:
        lines = (check_choice(demand, choice, neighbours, standard, options) for choice in tier)
        for line in lines:
            if not line.ok:
                rejected.append(line)
                continue
            if options.by_lifetime_cost:
                dearer = (other for other in lines if other.ok)
                best = min([line, *dearer], key=_lifetime_cost)
                if best is not line:
                    return replace(best, governed_by=LIFETIME_COST)
            return replace(line, governed_by=_governing_check(rejected))
    nearest = _nearest_to_passing(rejected)
    return replace(nearest, governed_by=nearest.failures[0])


def _lifetime_cost(line: SizedLine) -> float:
    return line.cable_cost + (line.loss_cost or 0.0)


def _governing_check(rejected: Sequence[SizedLine]) -> str:
    """The last check that changes the choice, were they applied one after another."""
    return max((line.failures[0] for line in rejected), key=CHECKS.index, default=MINIMUM)


def _nearest_to_passing(lines: Sequence[SizedLine]) -> SizedLine:
    """Pass what can be passed, in the order of the checks."""
    best = min(lines, key=_failure_pattern)
    # Another device mends the protection, so no cable is spent on it.
    if {PEN, FUSE, FAULT}.issuperset(best.failures):
        return best
    alike = (line for line in lines if _failure_pattern(line) == _failure_pattern(best))
    return min(alike, key=lambda line: (line.r_ohm_km / line.parallel, line.is_split))


def _failure_pattern(line: SizedLine) -> list[bool]:
    # A line with no fuse was never put to the fault check, and must not gain by that.
    failures = line.failures if line.fuse_a else (*line.failures, FAULT)
    return [check in failures for check in CHECKS]
