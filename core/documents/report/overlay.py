"""What is drawn over a map's backdrop."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...grid import Floats, Points
from .map_labels import Label
from .markup import Markup


@dataclass
class Overlay:
    """Points are on the sheet."""

    layers: list[Markup] = field(default_factory=list)  # from the lowest
    keys: set[str] = field(default_factory=set)  # what the legend must explain
    labels: list[Label] = field(default_factory=list)  # from the most needed
    # What labels keep off.
    lines: list[Points] = field(default_factory=list)
    signs: list[Floats] = field(default_factory=list)
    large_signs: list[Floats] = field(default_factory=list)

    def draw(self, key: str, layer: Markup) -> None:
        if layer:
            self.layers.append(layer)
            self.keys.add(key)

    def mark(self, key: str, sign: Markup, at: Floats) -> None:
        self.draw(key, sign)
        self.large_signs.append(at)
