"""The names and amounts of consumers, and what the log says of their landings."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....core.errors import CableRouteError
from ....core.grid import CostGrid, Floats, Indices
from ....core.i18n import format_number, tr
from ....core.routing.access import Landings, doubtful_lead_ins
from ..run import Run
from .features import Features

_MAX_NAMED = 20


def consumer_names(consumers: Features) -> list[str]:
    return [
        consumers.own_name(index) or tr("Switchboard {number}", number=feature.id())
        for index, feature in enumerate(consumers.features)
    ]


def read_amounts(consumers: Features, parameter: str) -> Floats:
    """A load or weight for each consumer; all equal where the parameter is left empty."""
    if not consumers.run.text(parameter):
        return np.ones(len(consumers))
    return consumers.numbers(parameter, lambda value: value >= 0, tr("a number, zero or more"))


def require_weight(run: Run, weights: Floats, landings: Landings) -> None:
    if not weights[landings.landed].any():
        raise CableRouteError(
            tr(
                "{parameter} is zero for every connected consumer. Choose another field.",
                parameter=run.label("WEIGHT"),
            )
        )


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
    warn = points.run.progress.warn
    for index, reason in sorted(reasons.items())[:_MAX_NAMED]:
        warn(
            tr("{feature} is not connected: {reason}.", feature=points.label(index), reason=reason)
        )
    if len(reasons) > _MAX_NAMED:
        warn(tr("More warnings of this kind: {count}.", count=len(reasons) - _MAX_NAMED))


def warn_of_lead_ins(
    points: Features, grid: CostGrid, landings: Landings, features: Indices | None = None
) -> None:
    """`features` gives each landing's feature, where the landings are not the layer's own."""
    doubtful = sorted(doubtful_lead_ins(grid, landings), key=lambda i: -landings.lead_in[i])
    named = [
        tr(
            "{name} ({length} m)",
            name=points.short_name(index if features is None else int(features[index])),
            length=format_number(landings.lead_in[index]),
        )
        for index in doubtful[:_MAX_NAMED]
    ]
    if doubtful:
        points.run.progress.warn(
            tr(
                "Layer “{layer}”: lead-ins that are long or cross enclosed ground: {count}. They "
                "may pass under other buildings; check that they can be built: {names}.",
                layer=points.name,
                count=len(doubtful),
                names="; ".join(named + ["…"] * (len(doubtful) > _MAX_NAMED)),
            )
        )
