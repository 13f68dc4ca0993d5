"""A network with its cables, fuses and transformers, and the outcome of every check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..network.records import Network, Problem
from ..progress import Progress
from .nearness import SAME_TRENCH_M, shared_stretches
from .records import OK, Catalogue, Demand, FuseRule, SizedLine, SizingOptions
from .sizing import size_lines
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


def fuse_rule_costs(checked: CheckedNetwork, progress: Progress) -> list[float]:
    """For each span, how much less its cables would cost if fuses guarded only against faults."""
    rules = checked.rules
    lenient = replace(rules, sizing=replace(rules.sizing, fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY))
    others = check_network(checked.network, lenient, progress.quiet()).lines
    return [line.cable_cost - other.cable_cost for line, other in zip(checked.lines, others)]


def check_network(network: Network, rules: ElectricalRules, progress: Progress) -> CheckedNetwork:
    """Keep the cables that are named, size the rest, and check all."""
    consumers, spans = network.consumers, network.spans
    choices = [
        pick_transformer([consumers[i].load for i in network.members(s)], rules.transformers)
        for s in range(len(network.substations))
    ]
    demands = []
    for span, [index] in zip(spans, network.consumers_beyond):
        load, name = consumers[index].load, network.substations[span.start].name
        demand = Demand(consumers[index].name, load.load_kw, load.cos_phi, span.length)
        transformer = choices[span.start].transformer
        demands.append(
            replace(demand, category=load.category, substation=name, transformer=transformer)
        )
    stretches = shared_stretches([[span.line] for span in spans], SAME_TRENCH_M, progress.quiet())
    lines = size_lines(demands, stretches, rules.catalogue, rules.sizing, progress)
    last = [lines[network.span_into[each.nodes[0]]] if each.nodes else None for each in consumers]
    supply = [line and Supply(line.drop_pct, line.fault_a, line.failures) for line in last]
    return CheckedNetwork(network, rules, lines, choices, supply)
