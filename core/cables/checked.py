"""A network with its cables, fuses and transformers, and the outcome of every check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import LineString

from ..i18n import tr
from ..network.records import Consumer, Network, Problem, Span
from ..progress import Progress
from .catalogue import find_cables
from .checks import CHECKS, OTHER_CHECKS, UNKNOWN_CABLE
from .faults import fault_source
from .nearness import SAME_TRENCH_M, shared_stretches
from .records import OK, Catalogue, FuseRule, SizedLine, SizingOptions, Transformer
from .sizing import size_circuits, warn_of
from .states import Layout, list_circuits
from .transformer import TransformerChoice, TransformerOptions, pick_transformer


@dataclass(frozen=True)
class ElectricalRules:
    catalogue: Catalogue
    sizing: SizingOptions
    transformers: TransformerOptions


@dataclass(frozen=True)
class Supply:
    """How a consumer is fed: the worse figures, where it has two nodes."""

    drop_pct: float | None
    fault_a: float
    failures: tuple[str, ...]  # of every span on its way
    # The worst with a feeder, or the head of a loop, out; None where it has no backup.
    post_fault_drop_pct: float | None = None

    @property
    def status(self) -> str:
        return ", ".join(self.failures) or OK


@dataclass(frozen=True, eq=False)
class CheckedNetwork:
    network: Network
    rules: ElectricalRules
    # One for each of `network.all_spans`. Its `demand` is the span's design load, `drop_pct` runs
    # from the busbar to its far end, and `fuses` is 0 where `fuse_a` is that of a span before it.
    lines: Sequence[SizedLine]
    transformers: Sequence[TransformerChoice]  # one for each substation
    supply: Sequence[Supply | None]  # one for each consumer; None where it is not fed
    problems: Sequence[Problem] = ()

    def ways(self, substation: int) -> int:
        """Sets of fuses on a substation's busbars."""
        return sum(self.lines[span].fuses for span in self.network.spans_from[substation])

    def busbar_fault_a(self, substation: int) -> float:
        """The three-phase fault current on a substation's busbars."""
        heads = self.network.spans_from[substation]
        return max((self.lines[span].max_fault_a for span in heads), default=0.0)


def check_network(network: Network, rules: ElectricalRules, progress: Progress) -> CheckedNetwork:
    """Keep the cables that are named, size the rest, and check all."""
    choices = [_transformers(network, index, rules) for index in range(len(network.substations))]
    found = find_cables(rules.catalogue, (span.cable for span in network.all_spans))
    named = [found[span.cable] for span in network.all_spans]
    layout = Layout(network)
    transformers = [choice.transformer for choice in choices]
    circuits = list_circuits(layout, named, transformers, rules.transformers.pooling)
    drawn = [[span.line] for span in network.all_spans]
    stretches = shared_stretches(drawn, SAME_TRENCH_M, progress.part(0, 0.3))
    lines = size_circuits(circuits, stretches, rules.catalogue, rules.sizing, progress.part(0.3, 1))
    warn_of(lines, rules.catalogue, rules.sizing, progress)
    supply = _supply(layout, lines, transformers, rules.sizing)
    problems = [
        _unknown_cable(span, line, rules.catalogue)
        for span, line in zip(network.all_spans, lines)
        if UNKNOWN_CABLE in line.failures
    ]
    return CheckedNetwork(network, rules, lines, choices, supply, problems)


def fuse_rule_costs(checked: CheckedNetwork, progress: Progress) -> list[float]:
    """For each span, how much less its cables would cost if fuses guarded only against faults."""
    rules = checked.rules
    lenient = replace(rules, sizing=replace(rules.sizing, fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY))
    others = check_network(checked.network, lenient, progress.quiet()).lines
    return [line.cable_cost - other.cable_cost for line, other in zip(checked.lines, others)]


def _transformers(network: Network, index: int, rules: ElectricalRules) -> TransformerChoice:
    substation, options = network.substations[index], rules.transformers
    options = replace(options, rating_kva=substation.rating_kva or options.rating_kva)
    loads = [network.consumers[each].load for each in network.members(index)]
    return pick_transformer(loads, options, substation.transformers)


def _supply(
    layout: Layout,
    lines: Sequence[SizedLine],
    transformers: Sequence[Transformer],
    options: SizingOptions,
) -> list[Supply | None]:
    network = layout.network
    sources = [fault_source(transformer, options) for transformer in transformers]
    at = {
        busbar: Supply(0.0, volts / abs(ohms) if ohms else math.inf, ())
        for busbar, (volts, ohms) in enumerate(sources)
    }
    backed_up = set()
    for index, (span, line) in enumerate(zip(network.spans, lines)):
        if span.start in backed_up or index in layout.on_loop:
            backed_up.add(span.end)
        failures = _together(at[span.start].failures, line.failures)
        after = line.post_fault.drop_pct if line.post_fault else None
        at[span.end] = Supply(line.drop_pct, line.fault_a, failures, after)

    def supply(consumer: Consumer) -> Supply:
        ends = [at[node] for node in consumer.nodes]
        has_backup = consumer.load.category < 3 or len(ends) > 1 or consumer.nodes[0] in backed_up
        return Supply(
            _worst([end.drop_pct for end in ends]),
            min(end.fault_a for end in ends),
            _together(ends[0].failures, ends[-1].failures),
            _worst([end.post_fault_drop_pct for end in ends]) if has_backup else None,
        )

    return [supply(consumer) if consumer.nodes else None for consumer in network.consumers]


def _together(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    if not first or not second:
        return first or second
    return tuple(check for check in (*CHECKS, *OTHER_CHECKS) if check in first or check in second)


def _worst(drops: Sequence[float | None]) -> float | None:
    known = [drop for drop in drops if drop is not None]
    return max(known) if len(known) == len(drops) else None


def _unknown_cable(span: Span, line: SizedLine, catalogue: Catalogue) -> Problem:
    middle = LineString(span.line).interpolate(span.length / 2)
    detail = tr(
        "Cable “{name}” is not in the catalogue “{catalogue}”, and {cable} was sized in its "
        "place. Correct the name, or add the cable to a catalogue of your own.",
        name=span.cable,
        catalogue=catalogue.name,
        cable=line.cable.name,
    )
    return Problem(UNKNOWN_CABLE, np.array(middle.coords[0]), detail)
