"""Makes lines that coincide but for rounding coincide exactly, so that they share a trench."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.lines import distinct_legs, vertices_beside
from ..grid import Points
from .model import Network

# In metres: degrees with seven decimals, as GeoJSON has them, are this rough.
ROUGH_M = 0.02
# Even a file of our own rounds the last digits.
EXACT_M = 1e-7


def welded(network: Network, rounding_m: float) -> Network:
    """The network with each leg led through the vertices that lie on it. No vertex moves."""
    lines = [span.line for span in network.spans]
    if len(lines) < 2:
        return network
    starts, ends, of_line = distinct_legs(lines)
    vertices = np.unique(np.concatenate(lines), axis=0)
    on_leg = _vertices_on(starts, ends, vertices, rounding_m)
    spans = [
        replace(span, line=np.vstack([span.line[:1], *(on_leg[leg] for leg in own)]))
        for span, own in zip(network.spans, of_line)
    ]
    return replace(network, spans=spans)


def _vertices_on(starts: Points, ends: Points, vertices: Points, reach: float) -> list[Points]:
    """For each leg, those that lie on it in their order, and then its end."""
    leg, near, along, aside, length = vertices_beside(starts, ends, vertices)
    is_between = (along > 0) & (along < length) & (near != ends[leg]).any(axis=1)
    on = np.flatnonzero(is_between & (aside < reach))
    owners = np.append(leg[on], np.arange(len(starts)))
    order = np.lexsort((np.append(along[on], np.full(len(starts), np.inf)), owners))
    return np.split(np.vstack([near[on], ends])[order], np.cumsum(np.bincount(owners))[:-1])
