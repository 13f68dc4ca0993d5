"""The district plan of a brief, by its pooled loads."""

from __future__ import annotations

from ..district.pooled import PooledLoads, plan_pooled
from ..district.records import DistrictOptions, Existing, Plan
from ..grid import Floats, Mask
from ..progress import Progress
from ..routing.access import Terrain
from .brief import Brief


def plan_brief(
    brief: Brief,
    terrain: Terrain,
    weights: Floats,
    permitted: Mask,
    existing: Existing,
    options: DistrictOptions,
    progress: Progress,
) -> Plan:
    pooled = PooledLoads(brief.loads, brief.transformers.pooling, brief.capacity_by_transformers)
    given = permitted, existing, options, progress, weights
    return plan_pooled(brief.engine, terrain, brief.consumers, pooled, *given, label=brief.label)
