"""What the user asks of the feeders."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from ..network.model import NodeKind

# Defaults: usual equipment and a judgement, and no norm.
MAX_WAYS = 8
SITES_TRIED = 4


class Scheme(Enum):
    """A line for each consumer, or feeders that branch; in the order of SCHEME."""

    RADIAL = 0
    BRANCHING = 1


@dataclass(frozen=True)
class FeederOptions:
    """The scheme, and the limits of switchboards and taps."""

    scheme: Scheme = Scheme.RADIAL
    tap: NodeKind = NodeKind.CABINET
    cabinet_ways: int = 8  # the lines that may leave one cabinet
    sites_tried: int = 1  # for each new substation

    @property
    def is_branching(self) -> bool:
        """Whether feeders may branch."""
        return self.scheme is Scheme.BRANCHING

    @property
    def tap_ways(self) -> int:
        """How many lines may leave a tap. A joint holds the onward trunk and one to each side."""
        return self.cabinet_ways if self.tap is NodeKind.CABINET else 3
