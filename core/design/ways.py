"""What a search could not keep to: the ways of a switchboard, and lawful ground for taps."""

from __future__ import annotations

from collections.abc import Iterator

from ..cables.checked import CheckedNetwork
from ..feeders.ground import Ground
from ..feeders.records import FeederOptions
from ..i18n import tr
from ..network.model import Network, NodeKind, Problem

_NAMED = 10


def _overfull(checked: CheckedNetwork, max_ways: int) -> Iterator[tuple[int, int, int]]:
    """Each substation with too many ways, its ways, and how many it may have."""
    for substation, choice in enumerate(checked.transformers):
        if 0 < (limit := max_ways * choice.count) < (ways := checked.ways(substation)):
            yield substation, ways, limit


def way_problems(checked: CheckedNetwork, options: FeederOptions) -> list[Problem]:
    if not options.is_branching:
        return []
    substations = checked.network.substations
    return [
        Problem(
            "too_many_ways",
            substations[index].point,
            tr(
                "{name} needs {ways} outgoing ways, and MAX_WAYS allows it {limit}. Raise that, "
                "allow thicker cables, or add a substation.",
                name=substations[index].name,
                ways=ways,
                limit=limit,
            ),
        )
        for index, ways, limit in _overfull(checked, options.max_ways)
    ]


def way_notes(checked: CheckedNetwork, options: FeederOptions) -> list[str]:
    """A line for each consumer is not held to MAX_WAYS, only warned of."""
    names = [each.name for each in checked.network.substations]
    overfull = _overfull(checked, options.max_ways)
    found = [f"{names[index]} ({ways} > {limit})" for index, ways, limit in overfull]
    if options.is_branching or not found:
        return []
    return [
        tr(
            "A line for each consumer takes more outgoing ways than a switchboard has (MAX_WAYS): "
            "{substations}. Choose branching feeders in SCHEME.",
            substations="; ".join(found if len(found) <= _NAMED else [*found[:_NAMED], "…"]),
        )
    ]


def cabinet_problems(network: Network, ground: Ground) -> list[Problem]:
    return [
        Problem(
            "cabinet_ground",
            node.point,
            tr(
                "This cabinet stands on a road or off public land, as its trench has no free "
                "ground nearby. Move it, or widen PUBLIC_LAND."
            ),
        )
        for node in network.nodes
        if node.kind is NodeKind.CABINET and not ground.may_hold_taps(node.point[None])[0]
    ]
