"""The electrical tables: every span, each feeder, each place with fuses, and each consumer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ...cables import checks
from ...cables.flow import finite
from ...finish.design import Design
from ...finish.totals import LineTotals
from ...i18n import tr
from ...network.model import NodeKind, State
from ...tables.writing import Column, Record, Sheet
from ..naming import cables_label
from .columns import outcome, pick_columns, span_columns, span_rows, without_empty

_OF_FUSES = (checks.FUSE, checks.FAULT, checks.FUSE_OVERLOAD, checks.SELECTIVITY, checks.BREAKING)


def schedule_sheet(design: Design) -> Sheet:
    """The cable schedule: every span with the figures of its checks, feeder by feeder."""
    network, rows = design.network, span_rows(design)
    unused: set[str] = set()
    if not any(line.post_fault for line in design.checked.lines):
        unused |= {"post_fault_current", "post_fault_ampacity", "post_fault_drop"}
    if not network.is_branching:
        unused |= {"feeder", "kind"}
    if all(span.state is State.NEW for span in network.spans):
        unused.add("state")
    columns = pick_columns(key for key in span_columns() if key not in unused)
    ordered = [rows[span] for zone in network.zone_spans for span in zone]
    return without_empty(Sheet(tr("Cable schedule"), columns, ordered), ("phase", "rise"))


def feeders_sheet(design: Design, zones: Sequence[int]) -> Sheet:
    """The feeders of some substations, each with its first span and its worst figures.

    Open ties belong to no feeder.
    """
    network, rows, feeders = design.network, span_rows(design), defaultdict(list)
    for span in (span for zone in zones for span in network.zone_spans[zone]):
        if not network.spans[span].is_open:
            feeders[network.heads[span]].append(span)
    counts = (
        Column("consumers", tr("Consumers, pcs"), 0),
        Column("cabinets", tr("Cabinets, pcs"), 0),
        Column("joints", tr("Tee joints, pcs"), 0),
    )
    figures = ("all_cables", "load", "current", "fuse_sets", "fuse", "drop", "fault", "status")
    headings = {
        "mark": tr("Feeder"),
        "from": tr("Substation"),
        "cable": tr("First cable"),
        "drop": tr("Largest drop, %"),
        "fault": tr("Least fault current, A"),
    }
    columns = pick_columns(("mark", "from", "cable", *counts, *figures), headings)
    listed = [_feeder_row(design, rows[head], spans) for head, spans in feeders.items()]
    return Sheet(tr("Feeders"), columns, listed)


def _feeder_row(design: Design, head: Record, spans: list[int]) -> Record:
    network, lines = design.network, [design.checked.lines[span] for span in spans]
    ends = (network.spans[span].end for span in spans)
    kinds = [network.nodes[end].kind for end in ends if not network.is_clamp(end)]
    totals = LineTotals.of(lines)
    return {
        **head,
        "cable": cables_label(str(head["cable"]), lines[0].parallel),
        "consumers": len(set(network.consumers_beyond[spans[0]])),
        "cabinets": kinds.count(NodeKind.CABINET),
        "joints": kinds.count(NodeKind.JOINT),
        "all_cables": totals.cable_m,
        "drop": totals.greatest_drop_pct,
        "fault": min(line.fault_a for line in lines),
        **outcome(check for line in lines for check in line.failures),
    }


def protection_sheet(design: Design) -> Sheet:
    """Each place with fuses, and the worst of the spans that they guard."""
    single, three = tr("Single-phase fault"), tr("Three-phase fault")
    has_unknown = not all(line.is_fuse_known for line in design.checked.lines)
    columns = [
        Column("mark", tr("Line"), width_mm=25),
        Column("from", tr("Fuses stand at"), width_mm=50),
        Column("guarded", tr("Spans guarded"), 0, width_mm=22),
        Column("fuse_sets", tr("Sets of fuses"), 0, width_mm=28),
        Column("current", tr("Current through one, A"), 1, width_mm=26),
        Column("fuse", tr("Fuse, A"), 0, width_mm=26),
        Column("largest", tr("Largest that would do, A"), 0, width_mm=24),
        Column("to", tr("least at"), width_mm=36 if has_unknown else 60, group=single),
        Column("fault", tr("current, A"), 0, width_mm=22, group=single),
        Column("melting", tr("melts in 5 s at, A"), 0, width_mm=28, group=single),
        Column("max_fault", tr("current, kA"), 1, width_mm=22, group=three),
        Column("breaking", tr("fuse breaks, kA"), 0, width_mm=28, group=three),
        Column("status", tr("Result"), width_mm=58),
    ]
    lines, of_spans = design.checked.lines, span_rows(design)
    rows: list[Record] = []
    for head, guarded in _guarded(design).items():
        line, weakest = lines[head], of_spans[min(guarded, key=lambda span: lines[span].fault_a)]
        failed = [check for span in guarded for check in lines[span].failures if check in _OF_FUSES]
        result = outcome(failed)
        if not (failed or line.is_fuse_known):
            result = {**result, "status": tr("not checked")}
        is_known = not line.demand.transformer.is_assumed
        rows.append(
            {
                **of_spans[head],
                "guarded": len(guarded),
                "current": line.fuse_current_a,
                "largest": tr("none") if line.no_fuse_would_do else line.largest_fuse_a,
                "to": weakest["to"],
                "fault": weakest["fault"],
                "max_fault": line.max_fault_a / 1000 if is_known else None,
                "breaking": design.checked.rules.sizing.breaking_capacity_ka,
                **result,
            }
        )
    notes = [
        tr("Fuses are of type gG, three to a set. The current is the greatest in any service.")
    ]
    if has_unknown:
        notes.append(
            tr(
                "Where a fuse is not known, the largest that would do protects every span that it "
                "guards, and carries their load. Compare it with the one on site."
            )
        )
    if not design.checked.rules.sizing.check_fault:
        notes.append(tr("The single-phase fault check, which the norms require, was turned off."))
    notes += (
        tr(
            "The transformers of {name} are not known. Its fault currents are those of "
            "{rating:g} kVA, and the fuses' breaking capacity is not checked.",
            name=substation.name,
            rating=choice.transformer.rating_kva,
        )
        for substation, choice in zip(design.network.substations, design.checked.transformers)
        if not choice.is_known
    )
    return without_empty(Sheet(tr("Protection"), columns, rows, notes=notes), ["largest"])


def _guarded(design: Design) -> dict[int, list[int]]:
    """For each span with fuses, itself and the spans beyond it that have none."""
    network = design.network
    guarded: dict[int, list[int]] = {}
    guard_of: dict[int, int] = {}
    for span in (span for zone in design.network.zone_spans for span in zone):
        before = network.span_into[network.spans[span].start]
        if design.checked.lines[span].fuses or (before < 0 and not network.spans[span].is_open):
            guard_of[span] = span
        elif not network.spans[span].is_open:
            guard_of[span] = guard_of[before]
        else:  # An open tie is guarded from whichever end feeds it.
            continue
        guarded.setdefault(guard_of[span], []).append(span)
    return guarded


def supply_sheet(design: Design) -> Sheet:
    """How each consumer is fed, or why it is not, in the order of the input."""
    consumers = design.network.consumers
    kept = [index for index, each in enumerate(consumers) if each.state is not State.REMOVED]
    rows = [_supply_row(design, index) for index in kept]
    inlet = Column("max_inlet", tr("Largest inlet device, A"), 0)
    estimated = Column("estimated", tr("Load is an estimate"))
    figures = (
        "category",
        "phase",
        "route",
        "drop",
        "rise",
        "post_fault_drop",
        "fault",
        inlet,
        "status",
    )
    headings = {"to": tr("Consumer"), "from": tr("Substation"), "route": tr("From the busbar, m")}
    columns = pick_columns(("to", "from", "feeder", "load", estimated, *figures), headings)
    sheet = Sheet(tr("Consumers"), columns, rows)
    return without_empty(sheet, ("estimated", "phase", "rise", "post_fault_drop"))


def _supply_row(design: Design, index: int) -> Record:
    network = design.network
    consumer, supply = network.consumers[index], design.checked.supply[index]
    own: Record = {
        "to": consumer.name,
        "load": consumer.load.load_kw,
        "estimated": tr("yes") if consumer.load.estimated else None,
        "category": "I" * consumer.load.category,
    }
    if supply is None:
        status = tr("NOT CONNECTED: {reason}", reason=consumer.reason)
        return {**own, "status": status, "failures": "unfed"}
    zones = dict.fromkeys(network.nodes[node].substation for node in consumer.nodes)
    feeders = dict.fromkeys(
        network.spans[network.heads[span]].mark
        for node in consumer.nodes
        if (span := network.span_into[node]) >= 0
    )
    return {
        **own,
        "from": "; ".join(network.substations[zone].name for zone in zones),
        "feeder": ", ".join(feeders),
        "route": max(design.network.metres_from_busbar[node] for node in consumer.nodes),
        "phase": consumer.load.phases or None,
        "drop": supply.drop_pct,
        "rise": finite(supply.rise_pct),
        "post_fault_drop": supply.post_fault_drop_pct,
        "fault": supply.fault_a,
        "max_inlet": supply.max_inlet_a,
        **outcome(supply.all_failures),
    }
