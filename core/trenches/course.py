"""A trench's line, measured once: a search meets the same lines over and over."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..geometry.lines import leg_lengths
from ..grid import Floats, Points
from ..routing.relax import Pricer

# The columns of `Course.taps`.
POINT, LEG, METRES, GROUND = slice(0, 2), 2, 3, 4


class Course:
    def __init__(self, price: Pricer, line: Points) -> None:
        self.line, self._cell = line, price.cell
        self._lengths, self._costs = leg_lengths(line), price(line[:-1], line[1:])
        self.length, self.ground = sum(self._lengths.tolist()), sum(self._costs.tolist())
        x, y = line.T.tolist()
        self.box = min(x), min(y), max(x), max(y)

    @cached_property
    def taps(self) -> Floats:
        """Points about a cell apart, each with its leg, and the metres and the price up to it."""
        counts = np.maximum(np.ceil(self._lengths / self._cell).astype(np.intp), 1)
        leg = np.repeat(np.arange(len(counts)), counts)
        short = (np.cumsum(counts)[leg] - 1 - np.arange(len(leg))) / counts[leg]
        spans, ends = np.zeros((2, len(counts), 5))
        spans[:, POINT], ends[:, POINT] = self.line[1:] - self.line[:-1], self.line[1:]
        # A leg within the safety margin of forbidden ground must not spoil the arithmetic.
        spans[:, METRES], spans[:, GROUND] = self._lengths, np.minimum(self._costs, 1e100)
        ends[:, METRES:] = np.cumsum(spans[:, METRES:], axis=0)
        ends[:, LEG] = np.arange(len(counts))
        return ends[leg] - short[:, None] * spans[leg]
