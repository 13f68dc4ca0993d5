"""The cable schedule: one row a span, with the figures of its checks."""

from __future__ import annotations

from collections.abc import Sequence

from ...cables.checks import check_label
from ...finish.design import Design
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type, span_kind_label


def schedule_sheet(design: Design) -> Sheet:
    """Zone by zone, and within a zone feeder by feeder."""
    rows = [row for zone in schedule_rows(design) for row in zone]
    return Sheet(tr("Cable schedule"), schedule_columns(design), rows)


def schedule_rows(design: Design) -> list[list[Record]]:
    """The rows of each zone."""
    marks, names = design.network.span_marks, design.network.node_marks
    return [
        [_row(design, i, marks[i], names) for i in spans] for spans in design.network.zone_spans
    ]


def schedule_columns(design: Design) -> list[Column]:
    post_fault = [
        Column("post_fault_current", tr("Post-fault current, A"), 1),
        Column("post_fault_ampacity", tr("Post-fault ampacity, A"), 1),
        Column("post_fault_drop", tr("Post-fault drop, %"), 2),
    ]
    branching = [Column("feeder", tr("Feeder")), Column("kind", tr("Kind"))]
    return [
        Column("mark", tr("Marking")),
        Column("from", tr("From")),
        Column("to", tr("To")),
        Column("cable", tr("Cable type, cores × section")),
        Column("section", tr("Section, mm²"), 1),
        Column("parallel", tr("Cables, pcs"), 0),
        Column("route", tr("Route, m"), 1),
        Column("lead_in", tr("Of it lead-in, m"), 1),
        Column("length", tr("One cable with slack, m"), 1),
        Column("all_cables", tr("All cables, m"), 1),
        Column("load", tr("Load, kW"), 1),
        Column("cos_phi", "cos\u00a0φ", 2),
        Column("category", tr("Category")),
        Column("current", tr("Current, A"), 1),
        Column("in_trench", tr("Cables in trench"), 0),
        Column("derating", tr("Derating factor"), 2),
        Column("ampacity", tr("Ampacity, A"), 1),
        Column("drop", tr("Voltage drop, %"), 2),
        Column("loss", tr("Losses, kW"), 2),
        Column("fuse_sets", tr("Sets of fuses"), 0),
        Column("fuse", tr("Fuse, A"), 0),
        Column("fault", tr("Fault current, A"), 0),
        Column("melting", tr("Melts in 5 s at, A"), 0),
        *(post_fault if any(line.post_fault for line in design.checked.lines) else ()),
        Column("governed_by", tr("Governed by")),
        Column("status", tr("Result")),
        *(branching if design.network.is_branching else ()),
    ]


def _row(design: Design, index: int, mark: str, names: list[str]) -> Record:
    network = design.network
    span, sized = network.spans[index], design.checked.lines[index]
    demand, post_fault = sized.demand, sized.post_fault
    return {
        "mark": mark,
        "from": names[span.start],
        "to": names[span.end],
        "cable": cable_type(sized.cable),
        "section": sized.section_mm2,
        "parallel": sized.parallel,
        "route": demand.length_m,
        "lead_in": span.lead_in_m,
        "length": sized.cable_length_m,
        "all_cables": sized.total_cable_m,
        "load": demand.load_kw,
        "cos_phi": demand.cos_phi,
        "category": "I" * demand.category,
        "current": sized.current_a,
        "in_trench": sized.cables_in_trench,
        "derating": sized.derating.total,
        "ampacity": sized.ampacity_a,
        "drop": sized.drop_pct,
        "loss": sized.loss_kw,
        "fuse_sets": sized.fuses,
        "fuse": sized.fuse_a,
        "fault": sized.fault_a,
        "melting": sized.melting_a,
        "post_fault_current": post_fault.current_a if post_fault else None,
        "post_fault_ampacity": post_fault.ampacity_a if post_fault else None,
        "post_fault_drop": post_fault.drop_pct if post_fault else None,
        "governed_by": check_label(sized.governed_by) if sized.governed_by else None,
        **outcome(sized.failures),
        "feeder": design.network.feeder_mark(
            network.substation_of(index), network.spans[index].feeder
        ),
        "kind": span_kind_label(design, index),
    }


def outcome(failures: Sequence[str]) -> Record:
    labels = ", ".join(map(check_label, failures))
    return {
        "status": tr("FAILS: {checks}", checks=labels) if failures else tr("passes"),
        # Not a column: the documents mark rows and figures by it.
        "failures": " ".join(failures),
    }
