"""Promising places for a substation whose cables share their trenches.

The cumulative raster charges every consumer a trench of its own, so a crowd of small ones draws
the site to itself. In common trenches a site changes little but the metres of cable.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..grid import Floats, Points
from ..trenches.lattice import Lattice

# The consumers are gathered at so many of them, each of which takes one solve.
_SOURCES = 16


class Rivals:
    def __init__(self, lattice: Lattice, permitted: Points, ground: float, cable: float) -> None:
        """`ground` and `cable` are typical prices of a metre."""
        self._permitted, self._ground = permitted, ground
        landings = lattice.points[lattice.landings]
        sources = [0]
        gaps = np.hypot(*(landings - landings[0]).T)
        while len(sources) < _SOURCES and gaps.max() > 0:
            sources.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.hypot(*(landings - landings[sources[-1]]).T))
        self._source_of = cKDTree(landings[sources]).query(landings)[1]
        aside, nodes = cKDTree(lattice.points).query(permitted)
        fields = (lattice.spread(lattice.landings[[i]], np.zeros(1), cable)[0] for i in sources)
        self._metres = np.array([field[nodes] / (ground + cable) + aside for field in fields])

    def best(self, weights: Floats, tried: Sequence[Floats], count: int, apart: float) -> Points:
        """Those of `tried`, and more that stand apart from them, up to `count` in all."""
        gathered = np.bincount(self._source_of, weights, len(self._metres)) + 1e-9
        costs = gathered @ self._metres + self._ground * self._metres.min(axis=0)
        chosen = list(tried)
        for place in tried:
            costs[np.hypot(*(self._permitted - place).T) < apart / 3] = np.inf
        while len(chosen) < count and np.isfinite(costs.min(initial=np.inf)):
            chosen.append(self._permitted[costs.argmin()])
            costs[np.hypot(*(self._permitted - chosen[-1]).T) < apart] = np.inf
        return np.array(chosen)
