"""Which lines lie in one trench, and how many cables warm each of them there."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..geometry.lines import pieces_of_legs
from ..grid import Floats, Indices, Mask, Points
from ..progress import Progress
from .ampacity import GOVERNING_LENGTH_M

# ПУЭ 2.3.25: groups of cables this far apart count as separate trenches.
SAME_TRENCH_M = 0.5
_DECIMALS = 3
# In metres: a span has a part in its run's crowded stretch unless it only touches that.
_TOUCHING_M = 1.0
# Tuning, for speed alone: judgements.
_SEGMENTS_AT_ONCE = 16
_SAMPLE_M = 2.0
_SAMPLES_SEEN = 5
_MOST_SAMPLES = 2_000_000


class SharedStretch(NamedTuple):
    """A length of trench, and the indices of the lines in it. A plain pair will do.

    Nearness on a drawing is not transitive, so a stretch found there holds `only_for` one line.
    """

    lines: Sequence[int]
    length_m: float
    only_for: int | None = None


def shared_stretches(
    lines: Sequence[Sequence[Points]],
    distance_m: float,
    progress: Progress,
    runs: Sequence[int] | None = None,
) -> list[SharedStretch]:
    """The stretches that each line shares with others. A line is a list of parts, in metres.

    Two lines share a trench where they run within `distance_m` of each other for more than 10 m
    in all, so crossings do not count, however many they are. A distance of 0 finds nothing.
    Lines with the same number in `runs` continue one another, and make up those 10 m together.
    """
    if distance_m <= 0:
        return []
    segments, owners = _segments(lines)
    run_of = np.arange(len(lines)) if runs is None else np.asarray(runs, dtype=int)
    kept = np.flatnonzero(_may_share(segments, run_of[owners], distance_m))
    kept = kept[np.argsort(run_of[owners[kept]], kind="stable")]
    members = np.split(kept, np.flatnonzero(np.diff(run_of[owners[kept]])) + 1) if len(kept) else []
    boxes = np.array([_box(segments[own]) for own in members]).reshape(-1, 2, 2)
    stretches = []
    for place in progress.each(range(len(members))):
        own, near = members[place], np.flatnonzero(_meeting(boxes, boxes[place], distance_m))
        if len(near) > 1:
            others = np.concatenate([members[other] for other in near if other != place])
            which, spans = _spans_beside(segments[own], segments[others], distance_m, progress)
            beside = owners[others[which]]
            stretches += _stretches(segments[own], owners[own], beside, run_of, spans)
    return stretches


def _segments(lines: Sequence[Sequence[Points]]) -> tuple[Floats, Indices]:
    """(n, 2 ends, 2 coordinates), none of zero length, and the line of each."""
    parts = [part for line in lines for part in line]
    points = np.concatenate([np.empty((0, 2)), *parts])
    part_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    line_of = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    is_leg = (part_of[1:] == part_of[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1], points[1:]], axis=1)[is_leg], line_of[part_of[1:][is_leg]]


def _may_share(segments: Floats, runs: Indices, distance: float) -> Mask:
    """Rules out, by points along them, the many runs that only meet others at their ends."""
    lengths = _lengths(segments)
    if not 0 < lengths.sum() < _SAMPLE_M * _MOST_SAMPLES:
        return np.ones(len(runs), dtype=bool)
    counts = np.ceil(lengths / _SAMPLE_M).astype(int)
    leg, place = pieces_of_legs(counts)
    along = (place + 0.5) / counts[leg]
    points = segments[leg, 0] + along[:, None] * (segments[leg, 1] - segments[leg, 0])
    tree = cKDTree(points, balanced_tree=False)
    gaps, found = tree.query(points, _SAMPLES_SEEN, distance_upper_bound=distance + _SAMPLE_M)
    is_other = np.append(runs[leg], -1)[found] != runs[leg, None]
    # Where even the last point seen is near, another run's may be next.
    is_other[:, -1] = True
    has_company = (is_other & np.isfinite(gaps)).any(axis=1)
    metres = np.bincount(runs[leg], has_company * (lengths / counts)[leg])
    return metres[runs] > GOVERNING_LENGTH_M - _SAMPLE_M


def _lengths(segments: Floats) -> Floats:
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def _box(segments: Floats) -> Floats:
    return np.array([segments.min(axis=(0, 1)), segments.max(axis=(0, 1))])


def _meeting(boxes: Floats, box: Floats, margin: float) -> np.ndarray:
    """Which of some boxes come near one, or near each of a column of them."""
    low, high = box[..., 0, :] - margin, box[..., 1, :] + margin
    return (
        (boxes[:, 0, 0] <= high[..., 0])
        & (boxes[:, 0, 1] <= high[..., 1])
        & (boxes[:, 1, 0] >= low[..., 0])
        & (boxes[:, 1, 1] >= low[..., 1])
    )


def _spans_beside(
    own: Floats, others: Floats, distance: float, progress: Progress
) -> tuple[np.ndarray, Floats]:
    """Which other segments lie beside a line, and from where to where along it."""
    lengths = _lengths(own)
    chainage = np.cumsum(lengths) - lengths
    boxes = np.stack(
        [np.minimum(others[:, 0], others[:, 1]), np.maximum(others[:, 0], others[:, 1])], axis=1
    )
    found, spans = [], []
    for first in range(0, len(own), _SEGMENTS_AT_ONCE):
        progress.check()
        batch = own[first : first + _SEGMENTS_AT_ONCE]
        near = np.flatnonzero(_meeting(boxes, _box(batch), distance))
        mine, theirs = np.nonzero(_meeting(boxes[near], np.sort(batch, axis=1)[:, None], distance))
        mine, theirs = mine + first, near[theirs]
        shares = _clip_to_strips(own[mine], others[theirs], distance)
        inside = shares[:, 0] < shares[:, 1]
        found.append(theirs[inside])
        spans.append((chainage[mine, None] + shares * lengths[mine, None])[inside])
    return np.concatenate(found), np.concatenate(spans)


def _clip_to_strips(segments: Floats, axes: Floats, half_width: float) -> Floats:
    """The fractions at which each segment enters and leaves the rectangle round its axis."""
    along = axes[:, 1] - axes[:, 0]
    length = np.linalg.norm(along, axis=1)
    along = along / length[:, None]
    across = along[:, ::-1] * (1, -1)
    offset = segments[:, 0] - axes.mean(axis=1)
    step = segments[:, 1] - segments[:, 0]
    enter, leave = np.zeros(len(segments)), np.ones(len(segments))
    for direction, reach in ((along, length / 2), (across, half_width - 1e-6)):
        start = np.einsum("ij,ij->i", offset, direction)
        rate = np.einsum("ij,ij->i", step, direction)
        rate = np.where(np.abs(rate) < 1e-12, 1e-12, rate)
        first, second = (-reach - start) / rate, (reach - start) / rate
        enter = np.maximum(enter, np.minimum(first, second))
        leave = np.minimum(leave, np.maximum(first, second))
    return np.column_stack([enter, leave])


def _stretches(
    own: Floats, lines: Indices, others: Indices, run_of: Indices, spans: Floats
) -> list[SharedStretch]:
    """Cut a run wherever a neighbour comes or goes, and add up the pieces of like company.

    `lines` has the line of each of the run's segments, and `others` that of each of `spans`.
    """
    if not len(others):
        return []
    ends = np.cumsum(_lengths(own))
    joints = ends[np.flatnonzero(np.diff(lines))]
    cuts, column = np.unique(np.append(spans, joints).round(_DECIMALS), return_inverse=True)
    neighbours, row = np.unique(others, return_inverse=True)
    changes = np.zeros((len(neighbours), len(cuts)), dtype=np.int32)
    np.add.at(changes, (row, column[0 : spans.size : 2]), 1)
    np.add.at(changes, (row, column[1 : spans.size : 2]), -1)
    beside = changes.cumsum(axis=1)[:, :-1] > 0
    pieces = np.diff(cuts)
    their_run = np.unique(run_of[neighbours], return_inverse=True)[1]
    metres = np.bincount(their_run, beside @ pieces)[their_run]
    lasting = metres > GOVERNING_LENGTH_M + 10.0**-_DECIMALS
    neighbours, beside = neighbours[lasting], beside[lasting].T
    owners = lines[np.searchsorted(ends[:-1], cuts[:-1] + pieces / 2)]
    totals: dict[tuple[int, bytes], float] = {}
    for piece in np.flatnonzero(beside.any(axis=1)).tolist():
        key = int(owners[piece]), beside[piece].tobytes()
        totals[key] = totals.get(key, 0.0) + float(pieces[piece])
    return [
        SharedStretch(
            (line, *neighbours[np.frombuffer(company, dtype=bool)].tolist()), length, line
        )
        for (line, company), length in totals.items()
    ]


class TrenchGroups:
    """Which lines lie together, and for how long. `runs` is as in `shared_stretches`."""

    def __init__(
        self,
        runs: Sequence[int],
        stretches: Iterable[SharedStretch | tuple[Sequence[int], float]],
        progress: Progress,
    ) -> None:
        members: list[int] = []
        starts, rated = [0], []
        for index, stretch in enumerate(stretches):
            progress.check()
            lines, length, only_for = SharedStretch(*stretch)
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
