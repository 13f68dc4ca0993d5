"""How far each consumer can be fed, by the electrical checks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cables.records import Transformer
from ..cables.sizing import size_lines
from ..grid import Floats, Indices
from ..progress import Progress
from .brief import Brief

# A line that fails even at this length, in metres, is not helped by a nearer substation.
_SHORTEST = 30.0
_HALVINGS = 6
# Only this share of the reach is used, since neighbours in a trench will derate the cable.
_MARGIN = 0.9


def longest_feeders(brief: Brief, transformer: Transformer, progress: Progress) -> Floats:
    """MAX_LENGTH for each consumer, or less where no cable would pass at that length."""
    limits = np.full(len(brief.loads), brief.district.max_length)
    landed = brief.consumers.landed

    def passes(consumers: Indices, lengths: Floats) -> np.ndarray:
        demands = [
            replace(brief.demand(consumer, length), transformer=transformer)
            for consumer, length in zip(consumers.tolist(), lengths.tolist())
        ]
        lines = size_lines(demands, [], brief.catalogue, brief.sizing, progress.quiet())
        return np.array([line.ok for line in lines], dtype=bool)

    high = np.minimum(limits[landed], brief.grid.size.sum())
    low = brief.consumers.lead_in[landed] + _SHORTEST
    bound = ~passes(landed, high) & (low < high)
    bound[bound] = passes(landed[bound], low[bound])
    consumers, low, high = landed[bound], low[bound], high[bound]
    for _ in progress.each(range(_HALVINGS)):
        middle = np.sqrt(low * high)
        holds = passes(consumers, middle)
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    limits[consumers] = _MARGIN * low
    return limits
