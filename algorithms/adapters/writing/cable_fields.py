"""The fields of a CABLES layer, and what the log says of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ....core.cables.records import SizedLine
from ....core.i18n import format_number, tr

# What a CABLES layer has besides the fields of ROUTES.
CABLE_COLUMNS = {
    "cable": str,
    "section_mm2": float,
    "parallel": int,
    "current_a": float,
    "ampacity_a": float,
    "drop_pct": float,
    "loss_kw": float,
    "fuse_a": float,
    "fault_a": float,
    "governed_by": str,
    "status": str,
    "feeders": int,
    "fuses": int,
    "cable_m": float,
    "in_trench": int,
    "derating": float,
    "n1_drop": float,
    "trafo_kva": float,
    "cable_cost": float,
    "loss_cost": float,
}


def cable_values(line: SizedLine) -> dict[str, Any]:
    """The values of CABLE_COLUMNS."""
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
        "trafo_kva": line.demand.transformer.rating_kva,
        "cable_cost": line.cable_cost,
        "loss_cost": line.loss_cost,
    }


def summarise_cables(lines: Sequence[SizedLine]) -> list[str]:
    """Lines for the end of the log."""
    failed = sum(not line.ok for line in lines)
    summary = [
        tr(
            "Lines sized: {count}. Cable: {length} m, costing {cost}.",
            count=len(lines),
            length=format_number(sum(line.total_cable_m for line in lines)),
            cost=format_number(sum(line.cable_cost for line in lines)),
        )
    ]
    if drops := [line.drop_pct for line in lines if line.drop_pct is not None]:
        summary.append(
            tr(
                "Greatest voltage drop: {drop} %. Peak losses: {loss} kW.",
                drop=format_number(max(drops), 2),
                loss=format_number(sum(line.loss_kw or 0 for line in lines), 1),
            )
        )
    if failed:
        return [
            *summary,
            tr("Lines that FAIL a check: {count}. See the field “status”.", count=failed),
        ]
    return [*summary, tr("Every line passes the checks that were made.")]
