"""Plans a district whose loads do not add up.

The solver keeps a sum within each substation's capacity. So each consumer counts with its share
of the pooled load of a full substation round it, and the zones are then checked as they are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..grid import Floats, Indices, Points
from ..i18n import format_number, tr
from ..loads.pooling import Pooling
from ..loads.records import Load
from ..loads.shares import is_by_norm, shares_of_peak
from ..progress import Progress
from ..routing.access import Landings
from .problem import LOAD_TOLERANCE
from .records import Plan

# With each new attempt, the zones that proved too full count with this share more.
_CAUTIONS = (0.01, 0.03, 0.1)


@dataclass(frozen=True, eq=False)
class Capacities:
    new: float  # kW
    spare: Floats  # kW of each existing substation
    # `new` stands for kVA, at the power factor of the whole district.
    by_transformers: bool = False


def plan_pooled(
    plan_with: Callable[[Floats, Progress], Plan],
    loads: Sequence[Load],
    pooling: Pooling,
    consumers: Landings,
    capacities: Capacities,
    progress: Progress,
) -> Plan:
    """`plan_with` plans for kilowatts that add up. Bare kilowatts go to it as they are."""
    kilowatts = np.array([load.load_kw for load in loads], dtype=float)
    if not is_by_norm(loads, pooling):
        return plan_with(kilowatts, progress)
    whole = pooling.peak(loads)
    cos_phi = whole.real / abs(whole) if capacities.by_transformers and whole else 0.0

    def shares(members: Indices, is_new: bool = True) -> Floats:
        zone = [loads[index] for index in members.tolist()]
        peak = pooling.peak(zone)
        by_kva = abs(peak) * cos_phi / peak.real if is_new and peak.real else 1.0
        return shares_of_peak(zone, pooling) * max(by_kva, 1.0)

    _share_in_full_zones(kilowatts, shares, consumers, capacities.new)
    for caution in (*_CAUTIONS, None):
        plan = plan_with(kilowatts, progress.part(0, 0.7))
        progress = progress.part(0.7, 1)
        excess = 0.0
        for substation, members in plan.terminals.zones():
            existing = plan.existing[substation]
            real = shares(members, existing < 0)
            over = real.sum() - (capacities.new if existing < 0 else capacities.spare[existing])
            if over > LOAD_TOLERANCE:
                excess = max(excess, over)
                own = [loads[index].load_kw for index in members]
                raised = np.minimum(real * (1 + (caution or 0)), np.maximum(own, real))
                kilowatts[members] = np.maximum(kilowatts[members], raised)
        if not excess:
            break
    else:
        progress.warn(
            tr(
                "A substation's pooled load exceeds its capacity by {excess} kW. Lower CAPACITY a "
                "little, or raise COUNT.",
                excess=format_number(excess, 1),
            )
        )
    peaks = [pooling.peak(loads[i] for i in members).real for _, members in plan.terminals.zones()]
    return replace(plan, loads=np.array(peaks))


def _share_in_full_zones(
    kilowatts: Floats, shares: Callable[[Indices], Floats], consumers: Landings, capacity: float
) -> None:
    """Cut the district into the fewest like parts that substations could carry."""
    landed, count = consumers.landed, 1
    while True:
        for part in list(_cut(landed, count, consumers.points, kilowatts)):
            kilowatts[part] = shares(part)
        needed = min(math.ceil(kilowatts[landed].sum() / capacity - 1e-9), len(landed))
        if needed <= count:
            return
        count = needed


def _cut(members: Indices, count: int, points: Points, kilowatts: Floats) -> Iterator[Indices]:
    """Compact parts of about equal load."""
    if count == 1 or len(members) == 1:
        yield members
        return
    longer = np.ptp(points[members], axis=0).argmax()
    members = members[np.argsort(points[members, longer], kind="stable")]
    running = np.cumsum(kilowatts[members])
    first = count // 2
    at = np.abs(running[:-1] - running[-1] * first / count).argmin() + 1
    yield from _cut(members[:at], first, points, kilowatts)
    yield from _cut(members[at:], count - first, points, kilowatts)
