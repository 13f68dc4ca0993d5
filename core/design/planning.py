"""The district plan of a brief, by its pooled loads."""

from __future__ import annotations

from ..district.plan import plan_district
from ..district.pooled import Capacities, plan_pooled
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
    def plan_with(kilowatts: Floats, share: Progress) -> Plan:
        return plan_district(
            brief.engine,
            terrain,
            brief.consumers,
            kilowatts,
            permitted,
            existing,
            options,
            share,
            weights,
            label=brief.label,
        )

    capacities = Capacities(options.capacity, existing.spare, brief.capacity_by_transformers)
    pooling = brief.transformers.pooling
    return plan_pooled(plan_with, brief.loads, pooling, brief.consumers, capacities, progress)
