"""Sizes all the lines of a network, whose cables heat one another in shared trenches."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from ..i18n import tr
from ..progress import Progress
from .checks import CHECKS, GIVEN, GROUPING, explain_failures
from .circuits import Circuit, radial_circuit
from .conditions import list_conditions
from .grouping import Trenches
from .lines import sized_lines
from .offers import Offer, Offers, feeders_in_trench
from .records import Catalogue, Demand, SizedLine, SizingOptions, Stretch
from .selection import Selection, select_cables
from .trial import Bench

# After so many rounds no line may give up a cable, so the counts only grow, and must settle.
_FREE_ROUNDS = 12
_NAMED_IN_LOG = 20


def size_lines(
    demands: Sequence[Demand],
    stretches: Iterable[Stretch | tuple[Sequence[int], float]],
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
) -> list[SizedLine]:
    """One sized line for each demand, in order, with a warning for each that fails a check."""
    circuits = [radial_circuit(index, demand) for index, demand in enumerate(demands)]
    trenches = Trenches(range(len(demands)), stretches, progress)
    lines = sized_lines(size_circuits(circuits, trenches, catalogue, options, progress), progress)
    warn_of(lines, catalogue, options, progress)
    return lines


def size_circuits(
    circuits: Sequence[Circuit],
    trenches: Trenches,
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
) -> list[Selection]:
    """Every span is rated for the cables that the result itself lays beside it."""
    links = sorted((link for each in circuits for link in each.links), key=lambda link: link.span)
    trees = sum(len(each.links) > 1 for each in circuits)
    offers = Offers(catalogue, options)
    benches = [Bench(each, options, trees, progress) for each in circuits]
    together = [feeders_in_trench(link.demand.feeders, options) for link in links]
    parallel = [link.given[1] if link.given else 1 for link in links]
    chosen: dict[int, Selection] = {}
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
            listed = offers.to_circuit(own, beside[i])
            least = [parallel[link.span] if done >= _FREE_ROUNDS else 0 for link in own]
            chosen[i], sized_beside[i] = _select_at_least(least, benches[i], listed), beside[i]
            for link, offer in zip(own, chosen[i].trial.offers):
                parallel[link.span] = offer.parallel
    progress.advance(1.0)
    return [chosen[i] for i in range(len(circuits))]


def _select_at_least(
    least: Sequence[int], bench: Bench, offers: Sequence[Sequence[Offer]]
) -> Selection:
    free = select_cables(bench, offers)
    is_short = [offer.parallel < count for offer, count in zip(free.trial.offers, least)]
    if not any(is_short):
        return free
    larger = [[o for o in each if o.parallel >= count] for each, count in zip(offers, least)]
    held = select_cables(bench, larger)
    spans = zip(is_short, held.trial.failures, held.governing)
    governing = [GROUPING if short and not failed else check for short, failed, check in spans]
    return held._replace(governing=governing)


def warn_of(
    lines: Sequence[SizedLine], catalogue: Catalogue, options: SizingOptions, progress: Progress
) -> None:
    failed = [line for line in lines if not line.ok]
    for line in failed[:_NAMED_IN_LOG]:
        progress.warn(" ".join([_failure_heading(line), *explain_failures(line, options)]))
    if len(failed) > _NAMED_IN_LOG:
        progress.warn(
            tr(
                "More lines fail a check: {count}. See the field “status”.",
                count=len(failed) - _NAMED_IN_LOG,
            )
        )
    for condition in list_conditions(
        lines, catalogue, [line.demand.name for line in lines], _NAMED_IN_LOG
    ):
        progress.warn(condition)


def _failure_heading(line: SizedLine) -> str:
    if line.governed_by != GIVEN and line.failures[0] in CHECKS:
        return tr("{line}: nothing in the catalogue passes every check.", line=line.demand.name)
    return tr("{line}, {cable}, fails a check.", line=line.demand.name, cable=line.cable.name)
