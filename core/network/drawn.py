"""What a drawing of a network holds, before its lines are joined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..grid import Floats, Points
from .records import Consumer, NodeKind, Substation

# In metres: what rounding in a file makes of one place.
SAME_PLACE = 1e-3


@dataclass(frozen=True, eq=False)
class DrawnLine:
    line: Points
    source: int  # its feature
    label: str  # how a message names it
    cable: str = ""
    parallel: int = 0
    is_open: bool = False
    # What an earlier result says of it. Editing may have outdated these, so they only settle
    # what the drawing leaves in doubt.
    node_ids: tuple[Hashable, Hashable] = (None, None)
    far_kind: NodeKind | None = None
    consumer_name: str = ""


@dataclass(frozen=True, eq=False)
class Drawing:
    lines: Sequence[DrawnLine]
    substations: Sequence[Substation]
    consumers: Sequence[Consumer]
    tolerance: float = 0.5
    tap: NodeKind = NodeKind.CABINET  # what stands where lines branch, unless they say
    # Of those drawn as polygons, by their index among the terminals.
    outlines: Mapping[int, BaseGeometry] = field(default_factory=dict)
    # An earlier result in its own CRS: lines that share a trench coincide to the last digit.
    is_exact: bool = False

    @cached_property
    def terminals(self) -> list[Substation | Consumer]:
        return [*self.substations, *self.consumers]


@dataclass(eq=False)
class Junction:
    point: Floats
    ends: list[int] = field(default_factory=list)  # 2 × a line's index, + 1 for its last vertex
    terminals: list[int] = field(default_factory=list)  # indices in `Drawing.terminals`


def chained(parts: Sequence[Points], is_stop: Callable[[Floats], bool]) -> list[Points]:
    """The parts of one feature, in any order, joined wherever just two meet away from a stop."""
    if len(parts) < 2:
        return list(parts)
    meeting = defaultdict(list)
    for end in range(2 * len(parts)):
        meeting[tuple(parts[end // 2][-(end % 2)])].append(end)
    across: dict[int, int] = {}
    for place, ends in meeting.items():
        if len(ends) == 2 and not is_stop(np.array(place)):
            across.update(zip(ends, ends[::-1]))
    chains, used = [], set()
    # From the free ends first: what is left then is rings.
    for end in sorted(range(2 * len(parts)), key=lambda end: (end in across, end % 2)):
        chain: list[Points] = []
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            part = parts[end // 2][:: -1 if end % 2 else 1]
            chain.append(part[1:] if chain else part)
            end = across.get(end ^ 1, -1)
        chains += [np.vstack(chain)] if chain else []
    return chains
