"""The names and amounts of consumers, and what the log says of their landings."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr
from ....core.routing.access import Landings
from ..files.vectors import read_numbers
from ..layers.features import Features
from ..run import Run


def consumer_names(consumers: Features) -> list[str]:
    """Each consumer's own name, or else one made from its feature id."""
    return [
        consumers.own_name(index) or tr("Switchboard {number}", number=feature.id())
        for index, feature in enumerate(consumers.features)
    ]


def read_amounts(run: Run, consumers: Features, parameter: str) -> Floats:
    """A load or weight for each consumer; all equal where the parameter is left empty."""
    if not run.text(parameter):
        return np.ones(len(consumers))
    return read_numbers(
        run, consumers, parameter, lambda value: value >= 0, tr("a number, zero or more")
    )


def require_weight(run: Run, weights: Floats, landings: Landings) -> None:
    """Refuse weights that are zero for every consumer that has landed."""
    if not weights[landings.landed].any():
        raise CableRouteError(
            tr(
                "{parameter} is zero for every connected consumer. Choose another field.",
                parameter=run.label("WEIGHT"),
            )
        )


def warn_of_unconnected(points: Features, reasons: Mapping[int, str]) -> None:
    """Warn of each point that has no landing, with its reason."""
    points.progress.warn_of_each(
        sorted(reasons),
        lambda i: tr(
            "{feature} is not connected: {reason}.", feature=points.label(i), reason=reasons[i]
        ),
    )
