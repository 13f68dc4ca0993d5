"""How each consumer is fed, in normal service and after a fault."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..i18n import tr
from ..network.model import Consumer, Network, Problem
from .checks import CHECKS, OTHER_CHECKS
from .circuits import Service
from .faults import Source
from .flow import drop_pct, greatest_drop
from .records import OK, SizedLine
from .selection import Selection

LOW_CATEGORY = "low_category"


@dataclass(frozen=True)
class Supply:
    """How a consumer is fed: the worse figures, where it has two nodes."""

    drop_pct: float | None
    fault_a: float
    failures: tuple[str, ...]  # of every span on its way, or on its way after a fault
    has_backup: bool = False  # a second feeder, or a loop
    # The worst with a feeder, or the head of a loop, out; None where it has no backup.
    post_fault_drop_pct: float | None = None

    @property
    def status(self) -> str:
        return ", ".join(self.failures) or OK


def list_supply(
    network: Network,
    selections: Sequence[Selection],
    lines: Sequence[SizedLine],
    sources: Sequence[Source],
) -> list[Supply | None]:
    """For each consumer; None where it is not fed. `sources` are the substations'."""
    drops: list[float | None] = [0.0] * len(network.nodes)
    faults = [volts / abs(ohms) if ohms else math.inf for volts, ohms in sources]
    faults += [0.0] * (len(network.nodes) - len(faults))
    failures: list[tuple[str, ...]] = [()] * len(network.nodes)
    after_fault: dict[int, list[float | None]] = defaultdict(list)
    looped: set[int] = set()
    for bench, trial, _ in selections:
        links, states = bench.circuit
        for state, flow, least in zip(states, trial.flows, trial.faults):
            on_way: list[tuple[str, ...]] = [()] * (len(state.nodes) + 1)
            for step, node in enumerate(state.nodes):
                own = lines[links[state.links[step]].span].failures
                on_way[step] = _together(on_way[state.before[step]], own)
                failures[node] = _together(failures[node], on_way[step])
                drop = drop_pct(flow.voltages[step], bench.options.voltage)
                if state.service is Service.NORMAL:
                    drops[node], faults[node] = drop, least[step]
                else:
                    after_fault[node].append(drop)
            if state.service is Service.LOOP:
                looped.update(state.nodes)

    def supply(consumer: Consumer) -> Supply:
        nodes = consumer.nodes
        has_backup = consumer.load.category < 3 or len(nodes) > 1 or nodes[0] in looped
        after = [drop for node in nodes for drop in after_fault[node]]
        return Supply(
            _worst([drops[node] for node in nodes]),
            min(faults[node] for node in nodes),
            _together(failures[nodes[0]], failures[nodes[-1]]),
            has_backup,
            _worst(after) if after and has_backup else None,
        )

    return [supply(consumer) if consumer.nodes else None for consumer in network.consumers]


def category_problems(network: Network, supplies: Sequence[Supply | None]) -> Iterator[Problem]:
    """Each building that the tables put in category II, and that has no backup."""
    for consumer, supply in zip(network.consumers, supplies):
        if supply and not supply.has_backup and consumer.load.table_category < 3:
            inlet = network.nodes[consumer.nodes[0]].point
            yield Problem(LOW_CATEGORY, inlet, explain_low_category(consumer.name))


def explain_low_category(consumer: str) -> str:
    """Why a building should have a second feeder."""
    return tr(
        "{consumer} is fed as category III, but the tables put such a building in category II "
        "(СП 256.1325800, table 6.1). Set its CATEGORY to 2, which gives it a second feeder.",
        consumer=consumer,
    )


def _together(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    if not first or not second:
        return first or second
    return tuple(check for check in (*CHECKS, *OTHER_CHECKS) if check in first or check in second)


def _worst(drops: Sequence[float | None]) -> float | None:
    drop = greatest_drop(drops)
    return drop if math.isfinite(drop) else None
