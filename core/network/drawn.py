"""What a drawing of a network holds, before its lines are joined."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from shapely.geometry.base import BaseGeometry

from ..grid import Floats, Points
from .model import Consumer, CrossingNumber, NodeKind, State, Substation
from .welding import ROUGH_M

# In metres: what rounding in a file makes of one place.
SAME_PLACE = 1e-3


class StatedNode(NamedTuple):
    """What a drawn line says of the node at its last vertex."""

    kind: NodeKind | None = None
    mark: str = ""
    state: State | None = None


@dataclass(frozen=True, eq=False)
class DrawnLine:
    """One line of a drawing, with what its attributes say."""

    line: Points
    source: int  # its feature
    label: str  # how a message names it
    is_open: bool = False
    # What passes on to its spans as it is: their cable, state, mark and so on.
    details: Mapping[str, Any] = field(default_factory=dict)
    # What an earlier result says of it. Editing may have outdated these, so they only settle
    # what the drawing leaves in doubt.
    node_ids: tuple[Hashable, Hashable] = (None, None)
    far: StatedNode = field(default_factory=StatedNode)
    consumer_name: str = ""

    @property
    def state(self) -> State:
        """What the work does to it."""
        return self.details.get("state", State.NEW)


@dataclass(frozen=True, eq=False)
class Drawing:
    """Lines, substations and consumers as they are drawn, with the rules for joining them."""

    lines: Sequence[DrawnLine]
    substations: Sequence[Substation]
    consumers: Sequence[Consumer]
    tolerance: float = 0.5
    tap: NodeKind = NodeKind.CABINET  # what stands where lines branch, unless they say
    # Of those drawn as polygons, by their index among the terminals.
    outlines: Mapping[int, BaseGeometry] = field(default_factory=dict)
    rounding_m: float = ROUGH_M  # how far apart its lines may lie where they share a trench
    # These pass on to the network, and take no part in the joining.
    removed_lines: Sequence[DrawnLine] = ()
    removed_substations: Sequence[Substation] = ()
    crossing_numbers: Sequence[CrossingNumber] = ()

    @cached_property
    def terminals(self) -> list[Substation | Consumer]:
        """The substations, then the consumers."""
        return [*self.substations, *self.consumers]

    def is_busbar(self, junction: Junction) -> bool:
        """Whether a substation stands at a junction."""
        return any(terminal < len(self.substations) for terminal in junction.terminals)


@dataclass(eq=False)
class Junction:
    """A place where ends of lines meet one another, substations or consumers."""

    point: Floats
    ends: list[int] = field(default_factory=list)  # 2 × a line's index, + 1 for its last vertex
    terminals: list[int] = field(default_factory=list)  # indices in `Drawing.terminals`
