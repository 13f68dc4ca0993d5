"""A design's totals, worked out once for the log and every document."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..cables.checked import CheckedNetwork
from ..cables.flow import greatest_drop
from ..cables.lines import SizedLine
from ..network.model import NodeKind
from ..network.trenches import Trench


@dataclass(frozen=True)
class LineTotals:
    """The totals of some lines: a feeder's, a substation's, or all."""

    count: int
    cable_m: float
    greatest_drop_pct: float  # infinite where a line cannot carry its load
    loss_kw: float | None  # None in that case too

    @classmethod
    def of(cls, lines: Sequence[SizedLine]) -> LineTotals:
        """The totals of some sized lines."""
        losses = [line.loss_kw for line in lines if line.loss_kw is not None]
        return cls(
            count=len(lines),
            cable_m=sum(line.total_cable_m for line in lines),
            greatest_drop_pct=greatest_drop(line.drop_pct for line in lines),
            loss_kw=sum(losses) if len(losses) == len(lines) else None,
        )


@dataclass(frozen=True)
class Totals:
    """A design in figures. Its costs are on the `Design` itself."""

    fed: int
    unfed: int
    # The plain sum of the loads that are fed, and the sum of the substations' design loads.
    load_kw: float
    peak_kw: float
    is_estimated: bool  # some load is
    substations: int
    existing_substations: int
    installed_kva: float | None  # None where some transformers are not known
    feeders: int
    ways: int
    cabinets: int
    joints: int
    ties: int
    lines: LineTotals  # of every span
    # Of the work to be done.
    cable_m: float
    trench_m: float


def add_up(checked: CheckedNetwork, trenches: Sequence[Trench]) -> Totals:
    """The totals of a checked network and its trenches."""
    network, zones = checked.network, range(len(checked.network.substations))
    loads = [consumer.load for consumer in network.consumers if consumer.nodes]
    kinds = [node.kind for i, node in enumerate(network.nodes) if not network.is_clamp(i)]
    known = [each.installed_kva for each in checked.transformers if each.installed_kva]
    laid = [line for span, line in zip(network.spans, checked.lines) if span.state.is_built]
    return Totals(
        fed=len(loads),
        unfed=len(network.unfed),
        load_kw=sum(load.load_kw for load in loads),
        peak_kw=sum(choice.peak_kw for choice in checked.transformers),
        is_estimated=any(load.estimated for load in loads),
        substations=len(zones),
        existing_substations=sum(each.is_existing for each in network.substations),
        installed_kva=sum(known) if len(known) == len(zones) else None,
        feeders=sum(len(network.spans_from[zone]) for zone in zones),
        ways=sum(map(checked.ways, zones)),
        cabinets=kinds.count(NodeKind.CABINET),
        joints=kinds.count(NodeKind.JOINT),
        ties=len(network.ties),
        lines=LineTotals.of(checked.lines),
        cable_m=LineTotals.of(laid).cable_m,
        trench_m=sum(trench.trenches * trench.length for trench in trenches),
    )
