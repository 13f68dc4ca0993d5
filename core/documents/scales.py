"""Round numbers for axes, legends and scale bars."""

from __future__ import annotations

import math


def round_step(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20 … that does not exceed a positive number."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * max((factor for factor in (2, 5) if factor * power <= most), default=1)
