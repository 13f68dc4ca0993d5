"""The cross-section of a trench, by the cables in it.

Depths, layers and names follow the standard design А5-92 as it is recalled: they are unconfirmed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..i18n import tr
from ..network.trenches import Trench

DEPTH_M = 0.9
CABLE_DEPTH_M = 0.7  # ПУЭ 2.3.84
BEDDING_M = 0.3  # half under the cables and half over them
# A cable of 50 mm, and the gap of ПУЭ 2.3.86.
PITCH_MM = 150
_WIDEST_NUMBERED_MM = 1000
BRICK_MM = (250, 120, 65)
# To a metre: in a row that is laid across the cables, and in a partition.
BRICKS_ACROSS, BRICKS_ALONG = 1000 / BRICK_MM[1], 1000 / BRICK_MM[0]
# ПУЭ 2.3.83 lets tape stand in for brick over so many cables.
_MOST_UNDER_TAPE = 2


class TrenchType(NamedTuple):
    """The cross-section of a trench for so many cables."""

    cables: int

    @property
    def width_mm(self) -> int:
        """The width of the trench, rounded up to 100 mm."""
        return 100 * math.ceil(self.cables * PITCH_MM / 100)

    @property
    def name(self) -> str:
        """Its name: T-1 is 200 mm wide and T-9 1000 mm. A wider one goes by its width."""
        width = self.width_mm
        return tr("T-{number}", number=width // 100 - 1 if width <= _WIDEST_NUMBERED_MM else width)

    @property
    def brick_rows(self) -> int:
        """The rows of bricks, laid across, that cover its cables. 0 where tape will do."""
        if self.cables <= _MOST_UNDER_TAPE:
            return 0
        return math.ceil((self.cables * PITCH_MM - 100) / BRICK_MM[0])

    @property
    def bricks_per_metre(self) -> float:
        """The bricks that cover a metre of it."""
        return self.brick_rows * BRICKS_ACROSS


def trench_type(trench: Trench) -> TrenchType:
    """A trench's type. Trenches side by side are all dug like the fullest."""
    return TrenchType(math.ceil(trench.cables / trench.trenches))


def trench_label(trench: Trench) -> str:
    """A trench's type, and how many lie side by side."""
    name = trench_type(trench).name
    return f"{trench.trenches} × {name}" if trench.trenches > 1 else name


def trench_types_note() -> str:
    """What the report says of the types."""
    return tr(
        "A trench is taken as 0.9 m deep with upright walls, and 150 mm wide for each cable, "
        "rounded up to 100 mm, with 300 mm of sand."
    )
