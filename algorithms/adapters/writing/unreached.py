"""The consumers that could not be connected."""

from __future__ import annotations

from collections.abc import Mapping

from ....core.grid import Points
from ....core.i18n import tr
from ..reading.consumers import warn_of_unconnected
from ..reading.features import Features
from ..reading.frame import Frame
from ..settings.layer_fields import UNREACHED_FIELDS
from .attributes import Row
from .outputs import POINT, Outputs


def write_unreached(
    outputs: Outputs, frame: Frame, consumers: Features, points: Points, reasons: Mapping[int, str]
) -> None:
    """Write UNREACHED, warn of each, and count them in the summary."""
    warn_of_unconnected(consumers, reasons)
    rows = [Row(points[index], {"reason": why}, index) for index, why in sorted(reasons.items())]
    outputs.layer("UNREACHED", POINT, frame, UNREACHED_FIELDS.columns(), rows, consumers)
    outputs.summarise(
        tr(
            "Consumers connected: {connected} of {count}.",
            connected=len(consumers) - len(reasons),
            count=len(consumers),
        )
    )
