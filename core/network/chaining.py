"""Makes whole lines of the parts of features."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ..grid import Floats, Points

Place = tuple[float, ...]


def chained(
    features: Sequence[Sequence[Points]], is_terminal: Callable[[Floats], bool]
) -> list[list[Points]]:
    """Each feature's parts, in any order, are one line wherever just two of them meet.

    They stay apart at a terminal, and where another feature ends that does not run with them.
    """
    if all(len(parts) < 2 for parts in features):
        return [list(parts) for parts in features]
    # At each place: each feature's ends, and the vertices next to them.
    meeting: dict[Place, dict[int, dict[int, Place]]] = defaultdict(lambda: defaultdict(dict))
    for feature, parts in enumerate(features):
        for end in range(2 * len(parts)):
            first, second = _from(parts, end)[:2].tolist()
            meeting[tuple(first)][feature][end] = tuple(second)
    across: list[dict[int, int]] = [{} for _ in features]
    for place, met in meeting.items():
        for feature, ends in met.items():
            is_seam = len(ends) == 2 and all(
                {*ends.values()} & {*others.values()} for others in met.values()
            )
            if is_seam and not is_terminal(np.array(place)):
                across[feature].update(zip(ends, reversed(ends)))
    return [_followed(*each) for each in zip(features, across)]


def _from(parts: Sequence[Points], end: int) -> Points:
    """An end is 2 × its part's index, + 1 for the last vertex."""
    return parts[end // 2][:: -1 if end % 2 else 1]


def _followed(parts: Sequence[Points], across: dict[int, int]) -> list[Points]:
    chains, used = [], set()
    # From the free ends first: what is left then is rings.
    for end in sorted(range(2 * len(parts)), key=lambda end: (end in across, end % 2)):
        chain: list[Points] = []
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            part = _from(parts, end)
            chain.append(part[1:] if chain else part)
            end = across.get(end ^ 1, -1)
        chains += [np.vstack(chain)] if chain else []
    return chains
