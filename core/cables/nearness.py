"""Finds, from a drawing, the lines that lie in one trench."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..grid import Floats, Points
from ..progress import Progress
from .ampacity import GOVERNING_LENGTH_M
from .records import Stretch

# ПУЭ 2.3.25: groups of cables this far apart count as separate trenches.
SAME_TRENCH_M = 0.5
_SEGMENTS_AT_ONCE = 16
_DECIMALS = 3


def shared_stretches(
    lines: Sequence[Sequence[Points]], distance_m: float, progress: Progress
) -> list[Stretch]:
    """The stretches that each line shares with others. A line is a list of parts, in metres.

    Two lines share a trench where they run within `distance_m` of each other for more than 10 m
    in all, so crossings do not count, however many they are. A distance of 0 finds nothing.
    """
    if distance_m <= 0:
        return []
    segments = [_segments(parts) for parts in lines]
    drawn = np.array([index for index, own in enumerate(segments) if len(own)], dtype=int)
    boxes = np.array([_box(segments[index]) for index in drawn]).reshape(-1, 2, 2)
    stretches = []
    for place in progress.each(range(len(drawn))):
        index = int(drawn[place])
        near = drawn[_meeting(boxes, boxes[place], distance_m) & (drawn != index)]
        if len(near):
            others = np.concatenate([segments[other] for other in near])
            owners = np.repeat(near, [len(segments[other]) for other in near])
            which, spans = _spans_beside(segments[index], others, distance_m, progress)
            stretches += _stretches(index, owners[which], spans)
    return stretches


def _segments(parts: Sequence[Points]) -> Floats:
    """(n, 2 ends, 2 coordinates), none of zero length."""
    pairs = [np.stack([part[:-1], part[1:]], axis=1) for part in map(np.asarray, parts)]
    segments = np.concatenate([np.empty((0, 2, 2)), *pairs])
    return segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]


def _box(segments: Floats) -> Floats:
    return np.array([segments.min(axis=(0, 1)), segments.max(axis=(0, 1))])


def _meeting(boxes: Floats, box: Floats, margin: float) -> np.ndarray:
    low, high = box[0] - margin, box[1] + margin
    return (
        (boxes[:, 0, 0] <= high[0])
        & (boxes[:, 0, 1] <= high[1])
        & (boxes[:, 1, 0] >= low[0])
        & (boxes[:, 1, 1] >= low[1])
    )


def _spans_beside(
    own: Floats, others: Floats, distance: float, progress: Progress
) -> tuple[np.ndarray, Floats]:
    """Which other segments lie beside a line, and from where to where along it."""
    lengths = np.linalg.norm(own[:, 1] - own[:, 0], axis=1)
    chainage = np.cumsum(lengths) - lengths
    boxes = np.stack(
        [np.minimum(others[:, 0], others[:, 1]), np.maximum(others[:, 0], others[:, 1])], axis=1
    )
    found, spans = [], []
    for first in range(0, len(own), _SEGMENTS_AT_ONCE):
        progress.check()
        batch = own[first : first + _SEGMENTS_AT_ONCE]
        near = np.flatnonzero(_meeting(boxes, _box(batch), distance))
        near_boxes = boxes[near]
        mine, theirs = np.nonzero(
            [_meeting(near_boxes, np.sort(segment, axis=0), distance) for segment in batch]
        )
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


def _stretches(index: int, owners: np.ndarray, spans: Floats) -> list[Stretch]:
    """Cut a line wherever a neighbour comes or goes, and add up the pieces of like company."""
    if not len(owners):
        return []
    neighbours, row = np.unique(owners, return_inverse=True)
    cuts, column = np.unique(spans.round(_DECIMALS).ravel(), return_inverse=True)
    changes = np.zeros((len(neighbours), len(cuts)), dtype=np.int32)
    np.add.at(changes, (row, column[0::2]), 1)
    np.add.at(changes, (row, column[1::2]), -1)
    beside = changes.cumsum(axis=1)[:, :-1] > 0
    pieces = np.diff(cuts)
    lasting = beside @ pieces > GOVERNING_LENGTH_M + 10.0**-_DECIMALS
    neighbours, beside = neighbours[lasting], beside[lasting].T
    totals: dict[bytes, float] = {}
    for company, length in zip(beside, pieces.tolist()):
        key = company.tobytes()
        totals[key] = totals.get(key, 0.0) + length
    companies = ((neighbours[np.frombuffer(key, dtype=bool)], totals[key]) for key in totals)
    return [
        Stretch((index, *company.tolist()), length, only_for=index)
        for company, length in companies
        if len(company)
    ]
