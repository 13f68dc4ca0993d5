"""How each consumer is fed, or why it is not."""

from __future__ import annotations

from ...finish.design import Design
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from .schedule import outcome


def supply_sheet(design: Design) -> Sheet:
    """In the order of the consumers."""
    supplies = design.checked.supply
    has_backups = any(each and each.post_fault_drop_pct is not None for each in supplies)
    has_estimates = any(each.load.estimated for each in design.network.consumers)
    columns = [
        Column("to", tr("Consumer")),
        Column("from", tr("Substation")),
        Column("feeder", tr("Feeder")),
        Column("load", tr("Load, kW"), 1),
        *[Column("estimated", tr("Load is an estimate"))] * has_estimates,
        Column("category", tr("Category")),
        Column("route", tr("From the busbar, m"), 1),
        Column("drop", tr("Voltage drop, %"), 2),
        *[Column("post_fault_drop", tr("Post-fault drop, %"), 2)] * has_backups,
        Column("fault", tr("Fault current, A"), 0),
        Column("status", tr("Result")),
    ]
    return Sheet(tr("Consumers"), columns, [_row(design, i) for i in range(len(supplies))])


def _row(design: Design, index: int) -> Record:
    network = design.network
    consumer, supply = network.consumers[index], design.checked.supply[index]
    own: Record = {
        "to": consumer.name,
        "load": consumer.load.load_kw,
        "estimated": tr("yes") if consumer.load.estimated else None,
        "category": "I" * consumer.load.category,
    }
    if supply is None:
        return {**own, "status": tr("NOT CONNECTED: {reason}", reason=consumer.reason)}
    zones = dict.fromkeys(network.nodes[node].substation for node in consumer.nodes)
    feeders = dict.fromkeys(
        design.network.feeder_mark(network.nodes[node].substation, network.spans[span].feeder)
        for node in consumer.nodes
        if (span := network.span_into[node]) >= 0
    )
    return {
        **own,
        "from": "; ".join(network.substations[zone].name for zone in zones),
        "feeder": ", ".join(feeders),
        "route": max(design.network.metres_from_busbar[node] for node in consumer.nodes),
        "drop": supply.drop_pct,
        "post_fault_drop": supply.post_fault_drop_pct,
        "fault": supply.fault_a,
        **outcome(supply.failures),
    }
