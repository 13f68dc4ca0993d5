"""What a drawing of a network holds, before its lines are joined."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from shapely.geometry.base import BaseGeometry

from ..grid import Floats, Points
from .model import Consumer, NodeKind, Substation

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

    def is_busbar(self, junction: Junction) -> bool:
        return any(terminal < len(self.substations) for terminal in junction.terminals)


@dataclass(eq=False)
class Junction:
    point: Floats
    ends: list[int] = field(default_factory=list)  # 2 × a line's index, + 1 for its last vertex
    terminals: list[int] = field(default_factory=list)  # indices in `Drawing.terminals`
