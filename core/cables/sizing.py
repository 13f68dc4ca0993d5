"""Sizes all the lines of a network, whose cables heat one another in shared trenches."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..i18n import tr
from ..progress import Progress
from .ampacity import GOVERNING_LENGTH_M
from .checks import GROUPING, explain_failures
from .conditions import list_conditions
from .records import Catalogue, Demand, SizedLine, SizingOptions, Stretch
from .selection import Tiers, list_choices, select_cables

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
    """One sized line for each demand, in order, with a warning for each that fails a check.

    Every line is rated for the cables that the result itself lays beside it.
    """
    tiers = list_choices(catalogue, options)
    trenches = _Trenches(len(demands), [Stretch(*stretch) for stretch in stretches], progress)
    laid = [demand.feeders for demand in demands]
    lines: dict[int, SizedLine] = {}
    sized_beside: dict[int, int] = {}
    for done in itertools.count():
        neighbours = trenches.neighbours(laid, options.max_cables_in_trench)
        stale = [i for i, count in enumerate(neighbours) if sized_beside.get(i) != count]
        if not stale:
            break
        for i in progress.part(1 - 0.5**done, 1 - 0.5 ** (done + 1)).each(stale):
            least = laid[i] if done >= _FREE_ROUNDS else 0
            lines[i] = _select_at_least(least, demands[i], tiers, neighbours[i], catalogue, options)
            laid[i], sized_beside[i] = lines[i].parallel, neighbours[i]
    progress.advance(1.0)
    result = [lines[i] for i in range(len(demands))]
    _warn(result, catalogue, options, progress)
    return result


def _select_at_least(
    least: int,
    demand: Demand,
    tiers: Tiers,
    neighbours: int,
    catalogue: Catalogue,
    options: SizingOptions,
) -> SizedLine:
    line = select_cables(demand, tiers, neighbours, catalogue.standard, options)
    if line.parallel >= least:
        return line
    larger = [[each for each in tier if each.parallel * demand.feeders >= least] for tier in tiers]
    line = select_cables(demand, larger, neighbours, catalogue.standard, options)
    return replace(line, governed_by=GROUPING) if line.ok else line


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


def _warn(
    lines: Sequence[SizedLine], catalogue: Catalogue, options: SizingOptions, progress: Progress
) -> None:
    failed = [line for line in lines if not line.ok]
    for line in failed[:_NAMED_IN_LOG]:
        progress.warn(
            tr(
                "{line}: nothing in the catalogue passes every check. {reasons}",
                line=line.demand.name,
                reasons=" ".join(explain_failures(line, options)),
            )
        )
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
