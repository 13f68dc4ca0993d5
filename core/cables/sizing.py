"""Sizes all the lines of a network, whose cables heat one another in shared trenches."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from ..i18n import tr
from ..progress import Progress
from .ampacity import GOVERNING_LENGTH_M
from .checks import CHECKS, GIVEN, GROUPING, explain_failures
from .circuits import Circuit, radial_circuit
from .conditions import list_conditions
from .lines import sized_lines
from .offers import Offer, Offers, feeders_in_trench
from .records import Catalogue, Demand, SizedLine, SizingOptions, Stretch
from .selection import select_cables
from .trial import Bench, Trial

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
    lines = size_circuits(circuits, stretches, catalogue, options, progress)
    warn_of(lines, catalogue, options, progress)
    return lines


def size_circuits(
    circuits: Sequence[Circuit],
    stretches: Iterable[Stretch | tuple[Sequence[int], float]],
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
) -> list[SizedLine]:
    """One sized line for each link, in the order of their indices.

    Every line is rated for the cables that the result itself lays beside it.
    """
    links = sorted((link for each in circuits for link in each.links), key=lambda link: link.index)
    offers, benches = Offers(catalogue, options), [Bench(each, options) for each in circuits]
    trenches = _Trenches(len(links), [Stretch(*stretch) for stretch in stretches], progress)
    together = [feeders_in_trench(link.demand.feeders, options) for link in links]
    parallel = [link.given[1] if link.given else 1 for link in links]
    chosen: dict[int, tuple[Trial, list[str]]] = {}
    sized_beside: dict[int, list[int]] = {}
    for done in itertools.count():
        laid = [feeders * count for feeders, count in zip(together, parallel)]
        neighbours = trenches.neighbours(laid, options.max_cables_in_trench)
        beside = [[neighbours[link.index] for link in each.links] for each in circuits]
        stale = [i for i, counts in enumerate(beside) if sized_beside.get(i) != counts]
        if not stale:
            break
        for i in progress.part(1 - 0.5**done, 1 - 0.5 ** (done + 1)).each(stale):
            own = circuits[i].links
            listed = [offers.to(link, count, len(own) == 1) for link, count in zip(own, beside[i])]
            least = [parallel[link.index] if done >= _FREE_ROUNDS else 0 for link in own]
            chosen[i], sized_beside[i] = _select_at_least(least, benches[i], listed), beside[i]
            for link, offer in zip(own, chosen[i][0].offers):
                parallel[link.index] = offer.parallel
    lines: dict[int, SizedLine] = {}
    for i, bench in enumerate(benches):
        progress.check()
        lines.update(
            zip((link.index for link in bench.circuit.links), sized_lines(bench, *chosen[i]))
        )
    progress.advance(1.0)
    return [lines[link.index] for link in links]


def _select_at_least(
    least: Sequence[int], bench: Bench, offers: Sequence[Sequence[Offer]]
) -> tuple[Trial, list[str]]:
    trial, governing = select_cables(bench, offers)
    is_short = [offer.parallel < count for offer, count in zip(trial.offers, least)]
    if not any(is_short):
        return trial, governing
    larger = [[o for o in each if o.parallel >= count] for each, count in zip(offers, least)]
    trial, governing = select_cables(bench, larger)
    held = zip(is_short, trial.failures, governing)
    return trial, [GROUPING if short and not failed else check for short, failed, check in held]


class _Trenches:
    """Which lines lie together, and for how long."""

    def __init__(self, line_count: int, stretches: Sequence[Stretch], progress: Progress) -> None:
        members = []
        self._along: list[list[int]] = [[] for _ in range(line_count)]
        for index, (lines, _, only_for) in enumerate(stretches):
            progress.check()
            members.append(np.unique(np.asarray(lines, dtype=np.int32)))
            for line in members[-1] if only_for is None else (only_for,):
                self._along[line].append(index)
        starts = np.cumsum([0, *map(len, members)])
        columns = np.concatenate([np.empty(0, np.int32), *members])
        self._members = sparse.csr_matrix(
            (np.ones(len(columns), np.int32), columns, starts), shape=(len(members), line_count)
        )
        self._lengths = np.array([stretch.length_m for stretch in stretches], dtype=float)

    def neighbours(self, laid: Sequence[int], most: int) -> list[int]:
        """For each line, the most cables of other lines beside it for over 10 m in all."""
        totals = self._members @ np.array(laid, dtype=np.int64)
        counts = []
        for own, along in zip(laid, self._along):
            fullest_first = np.array(along, dtype=int)[np.argsort(-totals[along])]
            long_enough = np.cumsum(self._lengths[fullest_first]) > GOVERNING_LENGTH_M + 1e-6
            count = int(totals[fullest_first[long_enough][0]]) - own if long_enough.any() else 0
            counts.append(min(count, most or count))
        return counts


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
