"""Makes lines that coincide but for rounding coincide exactly, so that they share a trench."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ..grid import Points
from .records import Network

# In metres: degrees with seven decimals, as GeoJSON has them, are this rough.
_ROUNDING = 0.02
# Even a file of our own rounds the last digits.
_EXACT = 1e-7


def welded(network: Network, is_exact: bool) -> Network:
    """Each leg is led through the vertices that lie on it. No vertex moves."""
    lines = [span.line for span in network.all_spans]
    if len(lines) < 2:
        return network
    legs = np.concatenate([np.hstack([line[:-1], line[1:]]) for line in lines])
    legs, same = np.unique(legs, axis=0, return_inverse=True)
    vertices = np.unique(np.concatenate(lines), axis=0)
    on_leg = _vertices_on(legs[:, :2], legs[:, 2:], vertices, _EXACT if is_exact else _ROUNDING)
    of_line = np.split(same.ravel(), np.cumsum([len(line) - 1 for line in lines[:-1]]))
    spans = [
        replace(span, line=np.vstack([span.line[:1], *(on_leg[leg] for leg in own)]))
        for span, own in zip(network.all_spans, of_line)
    ]
    return network.with_all_spans(spans)


def _vertices_on(starts: Points, ends: Points, vertices: Points, reach: float) -> list[Points]:
    """For each leg, those that lie on it in their order, and then its end."""
    lengths = np.hypot(*(ends - starts).T)
    around = cKDTree(vertices).query_ball_point((starts + ends) / 2, lengths / 2)
    leg = np.repeat(np.arange(len(starts)), [len(each) for each in around])
    near = vertices[list(chain.from_iterable(around))]
    heading = (ends - starts) / np.maximum(lengths, _EXACT)[:, None]
    (dx, dy), (x, y) = heading[leg].T, (near - starts[leg]).T
    along, aside = x * dx + y * dy, y * dx - x * dy
    is_between = (along > 0) & (along < lengths[leg]) & (near != ends[leg]).any(axis=1)
    on = np.flatnonzero(is_between & (abs(aside) < reach))
    owners = np.append(leg[on], np.arange(len(starts)))
    order = np.lexsort((np.append(along[on], np.full(len(starts), np.inf)), owners))
    return np.split(np.vstack([near[on], ends])[order], np.cumsum(np.bincount(owners))[:-1])
