"""Consumers in, and what became of them out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.errors import CableRouteError
from ...core.grid import Floats
from ...core.i18n import format_number, tr
from ...core.routing.access import Landings
from .attributes import Row
from .features import Features
from .frame import Frame
from .outputs import POINT, Outputs

_MAX_WARNINGS = 20


def read_amounts(consumers: Features, parameter: str) -> Floats:
    """A load or weight for each consumer; all equal where the parameter is left empty."""
    if not consumers.run.text(parameter):
        return np.ones(len(consumers))
    return consumers.numbers(parameter, lambda value: value >= 0, tr("a number, zero or more"))


def read_weights(consumers: Features) -> Floats:
    weights = read_amounts(consumers, "WEIGHT")
    if not weights.any():
        raise CableRouteError(
            tr(
                "{parameter} is zero for every consumer. Choose another field.",
                parameter=consumers.run.label("WEIGHT"),
            )
        )
    return weights


def require_landed(consumers: Features, landings: Landings) -> None:
    if not len(landings.landed):
        raise CableRouteError(
            tr(
                "No consumer can be connected. {feature}: {reason}. Check that the layer lies on "
                "the cost surface, and that both have the right CRS.",
                feature=consumers.label(0),
                reason=landings.reasons[0],
            )
        )


def warn_of_unconnected(points: Features, reasons: Mapping[int, str]) -> None:
    _warn(
        points,
        [
            tr("{feature} is not connected: {reason}.", feature=points.label(index), reason=reason)
            for index, reason in sorted(reasons.items())
        ],
    )


def warn_of_enclosed(points: Features, landings: Landings) -> None:
    _warn(
        points,
        [
            tr(
                "{feature} stands on enclosed ground. Its lead-in of {length} m crosses what is "
                "forbidden: check that it can be built.",
                feature=points.label(index),
                length=format_number(landings.lead_in[index], 1),
            )
            for index in np.flatnonzero(landings.is_cut_off).tolist()
        ],
    )


def _warn(points: Features, warnings: Sequence[str]) -> None:
    for warning in warnings[:_MAX_WARNINGS]:
        points.run.progress.warn(warning)
    if len(warnings) > _MAX_WARNINGS:
        points.run.progress.warn(
            tr("More warnings of this kind: {count}.", count=len(warnings) - _MAX_WARNINGS)
        )


def write_unreached(
    outputs: Outputs,
    frame: Frame,
    consumers: Features,
    landings: Landings,
    other_reasons: Mapping[int, str] | None = None,
) -> None:
    """Write UNREACHED, warn of each, and count them in the summary."""
    reasons = {**landings.reasons, **(other_reasons or {})}
    warn_of_unconnected(consumers, reasons)
    rows = [Row(landings.points[i], {"reason": why}, i) for i, why in sorted(reasons.items())]
    outputs.layer("UNREACHED", POINT, frame, {"reason": str}, rows, consumers)
    outputs.summarise(
        tr(
            "Consumers connected: {connected} of {count}.",
            connected=len(consumers) - len(reasons),
            count=len(consumers),
        )
    )
