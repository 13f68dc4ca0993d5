"""The electrical figures of a CABLES layer, and what the log says of them."""

from __future__ import annotations

from typing import Any

from ....core.cables.lines import SizedLine
from ....core.finish.totals import LineTotals
from ....core.i18n import format_number, tr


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
