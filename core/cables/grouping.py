"""Counts the cables that warm each line in its trench."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from ..grid import Floats, Indices
from ..progress import Progress
from .ampacity import GOVERNING_LENGTH_M
from .records import Stretch

# In metres: a span has a part in its run's crowded stretch unless it only touches that.
_TOUCHING_M = 1.0


class Trenches:
    """Which lines lie together, and for how long. `runs` is as in `shared_stretches`."""

    def __init__(
        self,
        runs: Sequence[int],
        stretches: Iterable[Stretch | tuple[Sequence[int], float]],
        progress: Progress,
    ) -> None:
        members: list[int] = []
        starts, rated = [0], []
        for index, stretch in enumerate(stretches):
            progress.check()
            lines, length, only_for = Stretch(*stretch)
            together = set(lines)
            members += together
            starts.append(len(members))
            rated += [
                (line, index, length) for line in (together if only_for is None else [only_for])
            ]
        self._members = sparse.csr_matrix(
            (np.ones(len(members), np.int32), members, starts), shape=(len(starts) - 1, len(runs))
        )
        line, stretch_of, self._lengths = np.array(rated, dtype=float).reshape(-1, 3).T
        self._line, self._stretch = line.astype(int), stretch_of.astype(int)
        self._runs = np.asarray(runs, dtype=int)

    def neighbours(self, laid: Sequence[int], most: int) -> list[int]:
        """For each line, the most cables of other lines beside its run for over 10 m in all."""
        cables, count = np.array(laid, dtype=np.int64), len(laid)
        others = (self._members @ cables)[self._stretch] - cables[self._line]
        governing = np.full(count, GOVERNING_LENGTH_M)
        of_run = _fullest(self._runs[self._line], others, self._lengths, governing)
        touching = np.minimum(np.bincount(self._line, self._lengths, count) / 2, _TOUCHING_M)
        counts = np.minimum(
            of_run[self._runs], _fullest(self._line, others, self._lengths, touching)
        )
        return (np.minimum(counts, most) if most else counts).tolist()


def _fullest(groups: Indices, cables: Indices, lengths: Floats, over: Floats) -> Indices:
    """For each group, the most cables that it has beside it for more than its length in `over`."""
    order = np.lexsort((-cables, groups))
    groups, cables, lengths = groups[order], cables[order], lengths[order]
    so_far = np.cumsum(lengths)
    so_far -= (so_far - lengths)[np.searchsorted(groups, groups)]
    long_enough = so_far > over[groups] + 1e-6
    fullest = np.zeros(len(over), dtype=int)
    np.maximum.at(fullest, groups[long_enough], cables[long_enough])
    return fullest
