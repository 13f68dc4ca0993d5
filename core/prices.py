"""What everything costs but the digging, which is the surface's, and the catalogue's cables."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Prices:
    """The defaults are placeholders."""

    cabinet: float = 90_000.0
    joint: float = 12_000.0
    way: float = 0.0  # one set of fuses at a substation
    flat_substation: float = 3_000_000.0

    def substation(self, transformers: int, rating_kva: float) -> float:
        return self.flat_substation

    def trench_factor(self, cables: int) -> float:
        """On the surface's price, for one trench that holds so many cables."""
        return 1.0
