"""Which of many straight legs come near one another, and where they cross."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..grid import Floats, Indices, Mask, Points
from .lines import pieces_of_legs

# Tuning, for speed alone: legs are found by points along them, at most so many metres apart.
_STEP_M = 8.0
# In metres: legs that come this near are sure to be found.
NEAR_M = 1.0


class LegCrossings(NamedTuple):
    """A row for each pair of legs that cross."""

    one: Indices
    other: Indices
    along_one: Floats  # in metres from its start
    along_other: Floats
    cosine: Floats  # of the lesser angle between them


class Legs:
    """Straight legs that need not join."""

    def __init__(self, starts: Points, ends: Points) -> None:
        self.starts, self.ends = starts, ends
        self.lengths = np.hypot(*(ends - starts).T)
        self.headings = (ends - starts) / np.maximum(self.lengths, 1e-12)[:, None]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Indices | Mask) -> Legs:
        return Legs(self.starts[which], self.ends[which])

    @classmethod
    def joined(cls, *parts: Legs) -> Legs:
        """The legs of several sets, in order."""
        starts = np.vstack([np.empty((0, 2)), *(each.starts for each in parts)])
        return cls(starts, np.vstack([np.empty((0, 2)), *(each.ends for each in parts)]))

    @property
    def normals(self) -> Points:
        """The headings turned by a right angle, from x towards y."""
        return self.headings[:, ::-1] * (-1, 1)

    def at(self, legs: Indices, metres: Floats) -> Points:
        """The points so far along some legs, or along their prolongations."""
        return self.starts[legs] + metres[:, None] * self.headings[legs]

    def placed(self, legs: Indices, points: Points) -> tuple[Floats, Floats]:
        """How far each point lies along its leg, and how far to the side of its normal."""
        (x, y), (dx, dy) = (points - self.starts[legs]).T, self.headings[legs].T
        return x * dx + y * dy, y * dx - x * dy

    def samples(self, step: float) -> tuple[Indices, Points]:
        """The middles of equal pieces of at most `step`, and the leg of each."""
        counts = np.maximum(np.ceil(self.lengths / step), 1).astype(np.intp)
        leg, place = pieces_of_legs(counts)
        return leg, self.at(leg, (place + 0.5) * (self.lengths / counts)[leg])

    def near(self, others: Legs) -> tuple[Indices, Indices]:
        """Pairs of one of these and one of `others`, among them all within NEAR_M. Each is once."""
        if not (len(self) and len(others)):
            return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
        (own, tree), (theirs, their_tree) = self._index, others._index
        if others is self:
            pairs = own[tree.query_pairs(_STEP_M + NEAR_M, output_type="ndarray")]
            first, second = pairs[pairs[:, 0] != pairs[:, 1]].T
        else:
            found = tree.sparse_distance_matrix(their_tree, _STEP_M + NEAR_M, output_type="ndarray")
            first, second = own[found["i"]], theirs[found["j"]]
        return np.divmod(np.unique(first.astype(np.int64) * len(others) + second), len(others))

    def crossings(self, others: Legs) -> LegCrossings:
        """Where these cross `others`, which may be these themselves."""
        one, other = self.near(others)
        _, before = others.placed(other, self.starts[one])
        _, after = others.placed(other, self.ends[one])
        cuts = (before > 0) != (after > 0)
        one, other, before, after = one[cuts], other[cuts], before[cuts], after[cuts]
        along_one = self.lengths[one] * before / (before - after)
        along_other, _ = others.placed(other, self.at(one, along_one))
        cosine = np.abs((self.headings[one] * others.headings[other]).sum(axis=1))
        meets = (along_other >= 0) & (along_other <= others.lengths[other])
        return LegCrossings(*(e[meets] for e in (one, other, along_one, along_other, cosine)))

    @cached_property
    def _index(self) -> tuple[Indices, cKDTree]:
        leg, points = self.samples(_STEP_M)
        return leg, cKDTree(points, balanced_tree=False, compact_nodes=False)


def in_line(legs: Legs, within: float, gap: float) -> Legs:
    """One leg for all that lie `within` some metres of one line, and at most `gap` apart on it."""
    legs = legs[np.argsort(-legs.lengths, kind="stable")]
    every, reach = np.arange(len(legs)), np.full(len(legs), gap / 2)
    longer = Legs(legs.at(every, -reach), legs.at(every, legs.lengths + reach))
    one, other = longer.near(longer)
    is_parallel = np.abs((legs.headings[one] * legs.headings[other]).sum(axis=1)) > 0.995
    is_close = np.abs(legs.placed(one, legs.starts[other])[1]) < 2 * within
    along = [legs.placed(one, ends[other])[0] for ends in (legs.starts, legs.ends)]
    is_close &= (np.maximum(*along) >= -gap) & (np.minimum(*along) <= legs.lengths[one] + gap)
    first, last, joined_to = np.zeros(len(legs)), legs.lengths.copy(), every.copy()
    for kept, short in zip(one[is_parallel & is_close], other[is_parallel & is_close]):
        kept = joined_to[kept]
        places, aside = legs.placed(kept, np.array([legs.starts[short], legs.ends[short]]))
        if joined_to[short] == short and np.abs(aside).max() < within:
            joined_to[short] = kept
            first[kept], last[kept] = min(first[kept], *places), max(last[kept], *places)
    whole = np.flatnonzero(joined_to == every)
    return Legs(legs.at(whole, first[whole]), legs.at(whole, last[whole]))
