"""The part of a design that its work touches: what the documents show of a large old network."""

from __future__ import annotations

from dataclasses import replace

from shapely.geometry import LineString

from ..network.editing import areas_of
from ..network.model import Laying, Span, State
from ..surface.features import Kind, MapFeature
from .design import Design


def worked_spans(design: Design) -> list[int]:
    """The spans that are laid, that get other fuses, or that an extension opens or closes."""
    before = design.extension.before.spans if design.extension else ()
    was_open = {span.mark: span.is_open for span in before}
    return [
        index
        for index, span in enumerate(design.network.spans)
        if span.state.is_built or span.was or was_open.get(span.mark, span.is_open) != span.is_open
    ]


def worked_part(design: Design) -> Design:
    """The design without the old zones in which nothing is done; all of it where nothing is.

    It is cut out and not checked again, so its figures, its problems and its verdict are the
    whole's. The buried lines of the other zones become part of its surroundings.
    """
    network, checked, zones = design.network, design.checked, _worked_zones(design)
    if len(zones) in (0, len(network.substations)):
        return design
    zone_at = {old: new for new, old in enumerate(zones)}
    nodes = [index for index, node in enumerate(network.nodes) if node.substation in zone_at]
    node_at = {old: new for new, old in enumerate(nodes)}
    spans = [index for index, span in enumerate(network.spans) if span.start in node_at]
    span_at = {old: new for new, old in enumerate(spans)}
    consumers = {
        index: replace(each, nodes=tuple(node_at[node] for node in each.nodes))
        for index, each in enumerate(network.consumers)
        if not each.nodes or each.nodes[0] in node_at
    }

    def renumbered(span: Span) -> Span:
        return replace(span, start=node_at[span.start], end=node_at[span.end])

    part = replace(
        network,
        substations=[network.substations[zone] for zone in zones],
        nodes=[
            replace(network.nodes[node], substation=zone_at[network.nodes[node].substation])
            for node in nodes
        ],
        spans=[renumbered(network.spans[span]) for span in spans],
        consumers=list(consumers.values()),
    )
    others = [
        MapFeature(Kind.CABLE, LineString(span.line), name=span.mark)
        for span in network.spans
        if span.start not in node_at and span.laying is Laying.BURIED
    ]
    return replace(
        design,
        whole=design,
        ground=replace(design.ground, surroundings=[*design.surroundings, *others]),
        checked=replace(
            checked,
            network=part,
            lines=[checked.lines[span] for span in spans],
            transformers=[checked.transformers[zone] for zone in zones],
            supply=[checked.supply[consumer] for consumer in consumers],
            substation_problems=[checked.substation_problems[zone] for zone in zones],
            selections=(),
        ),
        trenches=[
            replace(trench, lines=tuple(span_at[span] for span in trench.lines))
            for trench in design.trenches
        ],
        extension=None,
    )


def _worked_zones(design: Design) -> list[int]:
    """The substations that have work, with those that ties join to them."""
    network = design.network
    zones = {network.substation_of(span) for span in worked_spans(design)}
    zones |= {node.substation for node in network.nodes if node.state is State.REPLACED}
    if not zones:
        return []
    zones |= {index for index, each in enumerate(network.substations) if each.state.is_built}
    worked = {network.substations[zone].id for zone in zones}
    for area in areas_of(network) if len(zones) < len(network.substations) else ():
        if not worked.isdisjoint(ids := [each.id for each in area.substations]):
            worked.update(ids)
    return [index for index, each in enumerate(network.substations) if each.id in worked]
