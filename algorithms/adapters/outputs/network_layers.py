"""The layers of a design's network: substations, cables, nodes, consumers and problems."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from ....core.cables.checks import UNKNOWN_CABLE
from ....core.cables.flow import finite
from ....core.cables.lines import SizedLine
from ....core.cables.phases import phases_of
from ....core.finish.design import Design
from ....core.finish.totals import LineTotals
from ....core.geometry.line_costs import price_lines
from ....core.i18n import format_number, tr
from ....core.network.drawn import DrawnLine
from ....core.network.model import Span, State
from ..inputs.drawn_network import DrawnLayers
from ..layers.features import Features
from ..layers.frame import Frame
from ..settings.layer_fields import (
    CABLE_FIELDS,
    NODE_FIELDS,
    PROBLEM_FIELDS,
    SITE_FIELDS,
    SUPPLY_FIELDS,
)
from .attributes import FeatureRow
from .outputs import LINE, POINT, Outputs
from .styles.network import spans_style


class DrawnFrom(NamedTuple):
    """The user's layers, and the feature behind each span."""

    layers: DrawnLayers
    # For the network's spans, and then for the removed ones; None for one that was not drawn.
    sources: Sequence[int | None]
    loose_lines: Sequence[DrawnLine]  # of the islands, which a saved design keeps
    guessed_ties: Sequence[int]  # the spans that were taken as open only for closing a loop


def write_network(
    outputs: Outputs, frame: Frame, design: Design, consumers: Features, drawn: DrawnFrom | None
) -> None:
    """Write SITES, CABLES, NODES, SUPPLY and PROBLEMS."""
    _write_sites(outputs, frame, design, drawn)
    _write_cables(outputs, frame, design, consumers, drawn)
    _write_nodes(outputs, frame, design)
    _write_supply(outputs, frame, design, consumers)
    _write_problems(outputs, frame, design)


def _write_sites(outputs: Outputs, frame: Frame, design: Design, drawn: DrawnFrom | None) -> None:
    """In a check, a substation keeps the attributes of its feature."""
    network, kept = design.network, drawn.layers.substations if drawn else None
    features = {kept.label(index): index for index in range(len(kept))} if kept else {}
    rows = []
    for index, substation in enumerate([*network.substations, *network.removed_substations]):
        values = {
            "substation": substation.id or None,
            "name": substation.name,
            "existing": substation.is_existing,
            "trafos": substation.transformers,
            "trafo_kva": substation.rating_kva,
            "state": substation.state.value,
            "was": substation.was or None,
            "measured_kw": substation.measured_kw,
        }
        if substation.state is not State.REMOVED:
            choice = design.checked.transformers[index]
            values.update(load_kw=choice.load_kw, peak_kw=choice.peak_kw, peak_kva=choice.peak_kva)
            values.update(status=design.checked.substation_status(index))
            values.update(ways=design.checked.ways(index))
            values.update(zip(("t1_kva", "t2_kva"), design.checked.transformer_kva(index)))
            if choice.is_known:
                values.update(trafos=choice.count, trafo_kva=choice.transformer.rating_kva)
        rows.append(FeatureRow(substation.point, values, features.get(substation.label)))
    is_earlier = kept is not None and kept.field_index("peak_kva") >= 0
    is_measured = any(row.values["measured_kw"] for row in rows)
    columns = SITE_FIELDS.columns() if is_measured else SITE_FIELDS.columns("measured_kw")
    outputs.layer("SITES", POINT, frame, columns, rows, kept, replace=is_earlier)


def _write_cables(
    outputs: Outputs, frame: Frame, design: Design, consumers: Features, drawn: DrawnFrom | None
) -> None:
    """A span keeps the attributes of the line that it was drawn as, or else of its consumer."""
    # A consumer's own `existing` would make a check take its new line for an old one.
    is_masked = not drawn and consumers.field_index("existing") >= 0
    columns = CABLE_FIELDS.columns(*_unused_fields(design), *([] if is_masked else ["existing"]))
    network, rows = design.network, []
    costs = price_lines(design.grid, [span.line for span in network.spans])
    for index, (span, line) in enumerate(zip(network.spans, design.checked.lines)):
        start, end = network.nodes[span.start], network.nodes[span.end]
        values = {
            **span_values(span),
            "substation": network.substations[start.substation].id,
            "lead_in_m": span.lead_in_m,
            "cost": costs[index] if span.is_dug else 0.0,
            **cable_values(line),
            "from_node": start.id,
            "to_node": end.id,
            "to_kind": end.kind.value,
            "to_name": end.mark,
            "to_state": end.state.value,
            "feeder": span.feeder,
            "kind": network.kind_of(index).value,
            "load_kw": line.demand.load_kw,
            "trespass_m": span.trespass_m,
            "phase": phases_of(span, line) or None,
            "busbar_no": design.checked.busbar_sections[index] or None,
            "rise_pct": finite(line.rise_pct),
        }
        if UNKNOWN_CABLE in line.failures and not span.state.is_built:
            # The next check would take a stand-in for the cable that is there.
            values.update(span_values(span), section_mm2=None)
        source = drawn.sources[index] if drawn else next(iter(network.consumers_at[span.end]), None)
        rows.append(FeatureRow(span.line, values, source))
    for span, source in zip(network.removed_spans, drawn.sources[len(rows) :] if drawn else ()):
        rows.append(FeatureRow(span.line, span_values(span), source))
    kept = drawn.layers.lines if drawn else consumers
    style = partial(spans_style, [cable.name for cable in design.checked.rules.catalogue.listed])
    outputs.layer("CABLES", LINE, frame, columns, rows, kept, replace=bool(drawn), style=style)


def _unused_fields(design: Design) -> list[str]:
    """The fields that would be empty, and would only displace the user's own of those names."""
    loads = [each.load for each in design.network.consumers]
    used = {
        "phase": any(load.phases for load in loads),
        "rise_pct": any(load.generation_kw for load in loads),
    }
    return [name for name, is_used in used.items() if not is_used]


def span_values(span: Span) -> dict[str, Any]:
    """What is known of a span before it is checked, and so of a removed one."""
    return {
        "mark": span.mark or None,
        "length_m": span.length,
        "cable": span.cable or None,
        "parallel": span.parallel or None,
        "is_open": span.is_open,
        "state": span.state.value,
        "was": span.was or None,
        "laying": span.laying.value,
        "reroute": span.reroute,
        "phase": span.phases or None,
    }


def _write_nodes(outputs: Outputs, frame: Frame, design: Design) -> None:
    network, rows = design.network, []
    for node in network.nodes:
        values = {
            "node": node.id,
            "kind": node.kind.value,
            "substation": network.substations[node.substation].id,
            "name": node.mark,
            "state": node.state.value,
        }
        rows.append(FeatureRow(node.point, values))
    outputs.layer("NODES", POINT, frame, NODE_FIELDS.columns(), rows)


def _write_supply(outputs: Outputs, frame: Frame, design: Design, consumers: Features) -> None:
    network, rows = design.network, []
    for index, (consumer, supply) in enumerate(zip(network.consumers, design.checked.supply)):
        values: dict[str, Any] = {"state": consumer.state.value}
        if supply is not None:
            node, span = network.nodes[consumer.nodes[0]], network.span_into[consumer.nodes[0]]
            values.update(
                substation=network.substations[node.substation].id,
                feeder=network.spans[span].feeder if span >= 0 else None,
                drop_pct=supply.drop_pct,
                fault_a=supply.fault_a,
                status=supply.status,
                node=node.id,
                phase=consumer.load.phases or None,
                rise_pct=finite(supply.rise_pct),
                max_inlet_a=supply.max_inlet_a,
            )
        if supply is not None or consumer.state is State.REMOVED:
            rows.append(FeatureRow(consumer.point, values, index))
    # An earlier SUPPLY may serve as the consumers, and its old figures are of no use.
    figures = ("substation", "feeder", "drop_pct", "fault_a", "status")
    is_earlier = all(consumers.field_index(name) >= 0 for name in figures)
    columns = SUPPLY_FIELDS.columns(*_unused_fields(design))
    outputs.layer("SUPPLY", POINT, frame, columns, rows, consumers, replace=is_earlier)


def _write_problems(outputs: Outputs, frame: Frame, design: Design) -> None:
    problems = design.problems
    rows = [
        FeatureRow(each.point, {"problem": each.kind, "detail": each.detail}) for each in problems
    ]
    outputs.layer("PROBLEMS", POINT, frame, PROBLEM_FIELDS.columns(), rows)
    outputs.run.progress.warn_of_each(problems, frame.located)
    if problems:
        count = format_number(len(problems))
        outputs.summarise(tr("Places that need a look: {count}. See PROBLEMS.", count=count))


def cable_values(line: SizedLine) -> dict[str, Any]:
    """The values of the fields that sizing gives a line."""
    transformer = line.demand.transformer
    return {
        "cable": line.cable.name,
        "section_mm2": line.section_mm2,
        "parallel": line.parallel,
        "current_a": line.current_a,
        "ampacity_a": line.ampacity_a,
        "drop_pct": line.drop_pct,
        "loss_kw": line.loss_kw,
        "fuse_a": line.fuse_a,
        "fault_a": line.fault_a,
        "governed_by": line.governed_by,
        "status": line.status,
        "feeders": line.demand.feeders,
        "fuses": line.fuses,
        "cable_m": line.total_cable_m,
        "in_trench": line.cables_in_trench,
        "derating": line.derating.total,
        "n1_drop": line.post_fault.drop_pct if line.post_fault else None,
        "trafo_kva": None if transformer.is_assumed else transformer.rating_kva,
        "cable_cost": line.cable_cost,
        "loss_cost": line.loss_cost,
    }


def summarise_cables(lines: LineTotals, cable_m: float, cost: float) -> list[str]:
    """Lines for the end of the log. The metres and the cost are those of the cable to be laid."""
    sized = tr(
        "Lines sized: {count}. Cable: {length} m, costing {cost}.",
        count=lines.count,
        length=format_number(cable_m),
        cost=format_number(cost),
    )
    flow = tr(
        "Greatest voltage drop: {drop} %. Peak losses: {loss} kW.",
        drop=format_number(lines.greatest_drop_pct, 2),
        loss="—" if lines.loss_kw is None else format_number(lines.loss_kw, 1),
    )
    return [sized, flow] if lines.count else [sized]
