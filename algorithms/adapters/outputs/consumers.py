"""The layers of consumers: those made from buildings, those skipped, and those not reached."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ....core.buildings.building import Switchboard
from ....core.grid import Points
from ....core.i18n import format_number, tr
from ....core.loads.pooling import Pooling
from ..inputs.buildings import BuildingConsumers
from ..inputs.consumers import warn_of_unconnected
from ..inputs.loads import CALCULATED_FIELD, WHOLE_FIELD
from ..layers.features import Features
from ..layers.frame import Frame
from ..settings.layer_fields import CONSUMER_FIELDS, SKIPPED_FIELDS, UNREACHED_FIELDS
from .attributes import FeatureRow
from .outputs import POINT, Outputs


def consumer_rows(consumers: BuildingConsumers) -> list[FeatureRow]:
    """A row of CONSUMERS for each switchboard, with the attributes of its building."""
    return [FeatureRow(each.point, _values(each), each.building) for each in consumers.switchboards]


def write_consumers(outputs: Outputs, consumers: BuildingConsumers) -> None:
    """Write the switchboards made from buildings, and the buildings that were skipped."""
    frame, layer = consumers.frame, consumers.layer
    outputs.layer(
        "CONSUMERS", POINT, frame, CONSUMER_FIELDS.columns(), consumer_rows(consumers), layer
    )
    skipped = []
    for index in consumers.chosen:
        each = consumers.buildings[index]
        if each.no_load:
            inside = (
                [np.nan] * 2 if each.shape.is_empty else each.shape.representative_point().coords[0]
            )
            values = {"name": each.name or None, "reason": each.no_load.value}
            skipped.append(FeatureRow(np.array(inside), values, index))
    outputs.layer("SKIPPED", POINT, frame, SKIPPED_FIELDS.columns(), skipped, layer)


def describe_consumers(consumers: BuildingConsumers, pooling: Pooling) -> list[str]:
    """What the end of the log says of the buildings and their loads."""
    loads = [each.load for each in consumers.switchboards]
    reasons = Counter(consumers.buildings[index].no_load for index in consumers.chosen)
    lines = [
        tr(
            "Buildings with a load: {buildings}. Their switchboards: {count}, of which {estimated} "
            "have an estimated load. The loads add up to {total} kW, and pool to {peak} kW.",
            buildings=reasons.pop(None, 0),
            count=len(loads),
            estimated=sum(load.estimated for load in loads),
            total=format_number(sum(load.load_kw for load in loads)),
            peak=format_number(pooling.peak(loads).real),
        )
    ]
    if reasons:
        kinds = "; ".join(f"{why.label}: {count}" for why, count in reasons.most_common() if why)
        lines.append(
            tr(
                "Buildings with no load: {count} ({kinds}).",
                count=sum(reasons.values()),
                kinds=kinds,
            )
        )
    return lines


def _values(switchboard: Switchboard) -> dict[str, object]:
    facts, load = switchboard.facts, switchboard.load
    is_dwelling = bool(facts.use and facts.use.dwelling)
    return {
        "name": switchboard.name,
        "use": load.use,
        "storeys": facts.storeys or None,
        "flats": round(facts.flats) if is_dwelling else None,
        "cooker": load.cooker or None,
        "load_kw": round(load.load_kw, 2),
        "cos_phi": round(load.cos_phi, 3),
        "category": load.category,
        "estimated": load.estimated,
        "basis": load.basis,
        "places": None if is_dwelling else facts.places,
        "lifts": facts.lifts,
        CALCULATED_FIELD: round(switchboard.calculated_kw, 2),
        WHOLE_FIELD: load.part_of or None,
    }


def write_unreached(
    outputs: Outputs, frame: Frame, consumers: Features, points: Points, reasons: Mapping[int, str]
) -> None:
    """Write UNREACHED, warn of each, and count them in the summary."""
    warn_of_unconnected(consumers, reasons)
    rows = [
        FeatureRow(points[index], {"reason": why}, index) for index, why in sorted(reasons.items())
    ]
    outputs.layer("UNREACHED", POINT, frame, UNREACHED_FIELDS.columns(), rows, consumers)
    outputs.summarise(
        tr(
            "Consumers connected: {connected} of {count}.",
            connected=len(consumers) - len(reasons),
            count=len(consumers),
        )
    )
