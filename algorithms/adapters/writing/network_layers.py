"""The layers of a design's network: substations, cables, nodes, consumers and problems."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ....core.finish.design import Design
from ....core.geometry.line_costs import price_lines
from ....core.i18n import format_number, tr
from ..reading.features import Features
from ..reading.frame import Frame
from .attributes import Row
from .cable_fields import CABLE_COLUMNS, cable_values
from .outputs import LINE, POINT, Outputs
from .styles.network import spans_style

_MAX_NAMED = 20


class DrawnFrom(NamedTuple):
    """The user's lines, and the feature behind each span."""

    lines: Features
    sources: Sequence[int]


def write_network(
    outputs: Outputs, frame: Frame, design: Design, consumers: Features, drawn: DrawnFrom | None
) -> None:
    _write_sites(outputs, frame, design)
    _write_cables(outputs, frame, design, consumers, drawn)
    _write_nodes(outputs, frame, design)
    _write_supply(outputs, frame, design, consumers)
    _write_problems(outputs, frame, design, consumers)


def _write_sites(outputs: Outputs, frame: Frame, design: Design) -> None:
    columns = {
        "substation": int,
        "name": str,
        "existing": int,
        "load_kw": float,
        "peak_kva": float,
        "trafos": int,
        "trafo_kva": float,
        "status": str,
        "ways": int,
        "peak_kw": float,
    }
    rows = []
    for index, substation in enumerate(design.network.substations):
        choice = design.checked.transformers[index]
        values = {
            "substation": index + 1,
            "name": substation.name,
            "existing": substation.is_existing,
            "load_kw": choice.load_kw,
            "peak_kva": choice.peak_kva,
            "trafos": choice.count if choice.is_known else substation.transformers,
            "trafo_kva": choice.transformer.rating_kva if choice.is_known else None,
            "status": design.checked.substation_status(index),
            "ways": design.checked.ways(index),
            "peak_kw": choice.peak_kw,
        }
        rows.append(Row(substation.point, values))
    outputs.layer("SITES", POINT, frame, columns, rows)


def _write_cables(
    outputs: Outputs, frame: Frame, design: Design, consumers: Features, drawn: DrawnFrom | None
) -> None:
    """A span keeps the attributes of the line that it was drawn as, or else of its consumer."""
    columns = {
        "substation": int,
        "mark": str,
        "length_m": float,
        "lead_in_m": float,
        "cost": float,
        **CABLE_COLUMNS,
        "from_node": int,
        "to_node": int,
        "to_kind": str,
        "to_name": str,
        "feeder": int,
        "kind": str,
        "load_kw": float,
        "is_open": int,
        "trespass_m": float,
    }
    network, names, rows = design.network, design.network.node_marks, []
    costs = price_lines(design.grid, [span.line for span in network.spans])
    for index, mark in enumerate(design.network.span_marks):
        span, line = network.spans[index], design.checked.lines[index]
        values = {
            "substation": network.substation_of(index) + 1,
            "mark": mark,
            "length_m": span.length,
            "lead_in_m": span.lead_in_m,
            "cost": costs[index],
            **cable_values(line),
            "from_node": span.start + 1,
            "to_node": span.end + 1,
            "to_kind": network.nodes[span.end].kind.value,
            "to_name": names[span.end],
            "feeder": network.spans[index].feeder,
            "kind": network.kind_of(index).value,
            "load_kw": line.demand.load_kw,
            "is_open": span.is_open,
            "trespass_m": span.trespass_m,
        }
        source = drawn.sources[index] if drawn else next(iter(network.consumers_at[span.end]), None)
        rows.append(Row(span.line, values, source))
    kept = drawn.lines if drawn else consumers
    style = partial(spans_style, [cable.name for cable in design.checked.rules.catalogue.cables])
    outputs.layer("CABLES", LINE, frame, columns, rows, kept, replace=bool(drawn), style=style)


def _write_nodes(outputs: Outputs, frame: Frame, design: Design) -> None:
    columns = {"node": int, "kind": str, "substation": int, "name": str}
    rows = [
        Row(node.point, dict(zip(columns, (number, node.kind.value, node.substation + 1, name))))
        for number, (node, name) in enumerate(
            zip(design.network.nodes, design.network.node_marks), 1
        )
    ]
    outputs.layer("NODES", POINT, frame, columns, rows)


def _write_supply(outputs: Outputs, frame: Frame, design: Design, consumers: Features) -> None:
    columns = {"substation": int, "feeder": int, "drop_pct": float, "fault_a": float, "status": str}
    network, rows = design.network, []
    for index, (consumer, supply) in enumerate(zip(network.consumers, design.checked.supply)):
        if supply is not None:
            node = consumer.nodes[0]
            span = network.span_into[node]
            feeder = network.spans[span].feeder if span >= 0 else None
            place = network.nodes[node].substation + 1, feeder
            values = *place, supply.drop_pct, supply.fault_a, supply.status
            rows.append(Row(consumer.point, dict(zip(columns, values)), index))
    # An earlier SUPPLY may serve as the consumers, and its old figures are of no use.
    is_earlier = all(consumers.field_index(name) >= 0 for name in columns)
    outputs.layer("SUPPLY", POINT, frame, columns, rows, consumers, replace=is_earlier)


def _write_problems(outputs: Outputs, frame: Frame, design: Design, consumers: Features) -> None:
    problems, warn = design.problems, consumers.run.progress.warn
    rows = [Row(each.point, {"problem": each.kind, "detail": each.detail}) for each in problems]
    outputs.layer("PROBLEMS", POINT, frame, {"problem": str, "detail": str}, rows)
    for problem in problems[:_MAX_NAMED]:
        x, y = frame.to_crs(problem.point)
        warn(f"{problem.detail} ({x:.1f}, {y:.1f})")
    if problems:
        count = format_number(len(problems))
        outputs.summarise(tr("Places that need a look: {count}. See PROBLEMS.", count=count))
