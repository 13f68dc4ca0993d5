"""Looks at what the lines given to sizecables say of themselves: a network, or a past sizing."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ....core.cables.lines import Demand
from ....core.errors import CableRouteError
from ....core.grid import Points
from ....core.i18n import format_number, short_number, tr
from ....core.network.model import SpanKind
from ....core.tables.numbers import parse_number
from ..run import Run
from .features import Features

_SAME_CURRENT = 0.005


def require_radial(routes: Features, drawn: Sequence[Sequence[Points]]) -> None:
    """Refuses our own branching networks. Of a drawing that may be one, it only warns."""
    if routes.field_index("from_node") >= 0:
        for index in range(len(routes)):
            if routes.attribute(index, "kind") in (SpanKind.TRUNK.value, SpanKind.SERVICE.value):
                raise CableRouteError(
                    tr(
                        "{feature} is part of a branching feeder, whose spans cannot be sized one "
                        "by one. Use “Check a network” (checknetwork): it sizes the lines whose "
                        "field “cable” is empty.",
                        feature=routes.label(index),
                    )
                )
    ends = {
        index: [tuple(point.round(1)) for point in (parts[0][0], parts[-1][-1])]
        for index, parts in enumerate(drawn)
        if parts
    }
    leading_to = defaultdict(set)
    for first, last in ends.values():
        leading_to[first].add(last)
        leading_to[last].add(first)
    # A line to one consumer has an end from which no other line goes on.
    links = [index for index, own in ends.items() if all(len(leading_to[end]) > 1 for end in own)]
    if links:
        routes.progress.warn(
            tr(
                "{feature} joins other lines at both ends, but each line is sized as if it ran "
                "from a substation to one consumer. For a branching network use “Check a "
                "network” (checknetwork).",
                feature=routes.label(links[0]),
            )
        )


def warn_of_changes(run: Run, routes: Features, demands: Sequence[Demand], voltage: float) -> None:
    """Where the lines are an earlier result, names what this run takes otherwise than that did."""
    if routes.field_index("governed_by") < 0:
        return
    indices = range(len(demands))
    feeders, ratings, currents, drops = (
        [_number(routes, index, field) for index in indices]
        for field in ("feeders", "trafo_kva", "current_a", "drop_pct")
    )
    if lost := [i for i in indices if feeders[i] > demands[i].feeders]:
        run.progress.warn(
            tr(
                "Lines that had two feeders, for category I or II, and are now sized for category "
                "III: {count}. The first: {feature}. To keep them, set {parameter} to the "
                "expression 4 - feeders.",
                count=len(lost),
                feature=routes.label(lost[0]),
                parameter=run.label("CATEGORY"),
            )
        )
    before = [math.sqrt(3) * voltage * (1 - d / 100) * a / 1000 for d, a in zip(drops, currents)]
    now = [demand.load_kw / demand.cos_phi for demand in demands]
    if other := [i for i in indices if abs(before[i] - now[i]) > _SAME_CURRENT * now[i]]:
        first = demands[other[0]]
        run.progress.warn(
            tr(
                "Lines that were sized for another power factor, load or voltage: {count}. The "
                "first: {feature}, which drew {before} kVA, and now {load} kW at a power factor "
                "of {cos_phi}. Check {parameter}.",
                count=len(other),
                feature=routes.label(other[0]),
                before=format_number(before[other[0]], 1),
                load=format_number(first.load_kw, 1),
                cos_phi=short_number(first.cos_phi),
                parameter=run.label("COS_PHI"),
            )
        )
    if moved := [i for i in indices if abs(ratings[i] - demands[i].transformer.rating_kva) > 0]:
        run.progress.warn(
            tr(
                "Lines that were sized behind another transformer: {count}. The first: {feature}, "
                "with {before} kVA then and {now} kVA now. To keep them, set {parameter} to "
                "“trafo_kva”.",
                count=len(moved),
                feature=routes.label(moved[0]),
                before=short_number(ratings[moved[0]]),
                now=short_number(demands[moved[0]].transformer.rating_kva),
                parameter=run.label("TRANSFORMER_FIELD"),
            )
        )


def _number(routes: Features, index: int, field: str) -> float:
    """NaN where there is none, which differs from nothing."""
    try:
        return parse_number(routes.attribute(index, field), ",")
    except ValueError:
        return math.nan
