"""The feeders: a row for each, with its head and the worst of its spans."""

from __future__ import annotations

from collections import defaultdict

from ...finish.design import Design
from ...finish.totals import LineTotals
from ...i18n import tr
from ...network.model import NodeKind
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type, cables_label
from .schedule import outcome


def feeders_sheet(design: Design) -> Sheet:
    zones = range(len(design.network.substations))
    rows = [row for zone in zones for row in feeder_rows(design, zone)]
    return Sheet(tr("Feeders"), feeder_columns(), rows)


def feeder_columns() -> list[Column]:
    return [
        Column("mark", tr("Feeder")),
        Column("from", tr("Substation")),
        Column("cable", tr("First cable")),
        Column("consumers", tr("Consumers, pcs"), 0),
        Column("cabinets", tr("Cabinets, pcs"), 0),
        Column("joints", tr("Tee joints, pcs"), 0),
        Column("all_cables", tr("All cables, m"), 1),
        Column("load", tr("Load, kW"), 1),
        Column("current", tr("Current, A"), 1),
        Column("fuse_sets", tr("Sets of fuses"), 0),
        Column("fuse", tr("Fuse, A"), 0),
        Column("drop", tr("Largest drop, %"), 2),
        Column("fault", tr("Least fault current, A"), 0),
        Column("status", tr("Result")),
    ]


def feeder_rows(design: Design, zone: int) -> list[Record]:
    """Open ties belong to no feeder."""
    network = design.network
    feeders = defaultdict(list)
    for span in design.network.zone_spans[zone]:
        if not network.spans[span].is_open:
            feeders[network.spans[span].feeder].append(span)
    return [_row(design, zone, number, spans) for number, spans in feeders.items()]


def _row(design: Design, zone: int, number: int, spans: list[int]) -> Record:
    network, lines = design.network, [design.checked.lines[span] for span in spans]
    head, kinds = lines[0], [network.nodes[network.spans[span].end].kind for span in spans]
    totals = LineTotals.of(lines)
    return {
        "mark": design.network.feeder_mark(zone, number),
        "from": network.substations[zone].name,
        "cable": cables_label(cable_type(head.cable), head.parallel),
        "consumers": len(set(network.consumers_beyond[spans[0]])),
        "cabinets": kinds.count(NodeKind.CABINET),
        "joints": kinds.count(NodeKind.JOINT),
        "all_cables": totals.cable_m,
        "load": head.demand.load_kw,
        "current": head.current_a,
        "fuse_sets": head.fuses,
        "fuse": head.fuse_a,
        "drop": totals.greatest_drop_pct,
        "fault": min(line.fault_a for line in lines),
        **outcome(list(dict.fromkeys(check for line in lines for check in line.failures))),
    }
