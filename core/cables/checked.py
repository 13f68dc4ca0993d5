"""A network with its cables, fuses and transformers, and the outcome of every check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from shapely.geometry import LineString

from ..i18n import tr
from ..network.model import Network, Problem, Span
from ..progress import Progress
from .catalogue import find_cables
from .checks import FUSE, GIVEN, MINIMUM, UNKNOWN_CABLE
from .faults import fault_source, three_phase_fault
from .grouping import Trenches
from .lines import sized_lines
from .nearness import SAME_TRENCH_M, shared_stretches
from .offers import Offers
from .records import Catalogue, FuseRule, SizedLine, SizingOptions
from .selection import Selection, select_cables
from .sizing import size_circuits, warn_of
from .states import Layout, list_circuits
from .supply import Supply, list_supply
from .transformer import TransformerChoice, TransformerOptions, pick_transformer
from .trial import Bench


@dataclass(frozen=True)
class ElectricalRules:
    catalogue: Catalogue
    sizing: SizingOptions
    transformers: TransformerOptions


@dataclass(frozen=True, eq=False)
class CheckedNetwork:
    network: Network
    rules: ElectricalRules
    # One for each of `network.spans`. Its `demand` is the span's design load, `drop_pct` runs
    # from the busbar to its far end, and `fuses` is 0 where `fuse_a` is that of a span before it.
    lines: Sequence[SizedLine]
    transformers: Sequence[TransformerChoice]  # one for each substation
    supply: Sequence[Supply | None]  # one for each consumer; None where it is not fed
    problems: Sequence[Problem] = ()
    # The working behind `lines`, for each feeder or set of tied feeders.
    selections: Sequence[Selection] = field(default=(), repr=False)

    def ways(self, substation: int) -> int:
        """Sets of fuses on a substation's busbars."""
        ties = self.network.ties.items()
        spare = [span for span, tie in ties if substation in (tie.start, tie.end)]
        return sum(self.lines[span].fuses for span in self.network.spans_from[substation] + spare)

    def busbar_fault_a(self, substation: int) -> float:
        """The three-phase fault current on a substation's busbars."""
        return three_phase_fault(self.transformers[substation].transformer, 0j, self.rules.sizing)


def check_network(network: Network, rules: ElectricalRules, progress: Progress) -> CheckedNetwork:
    """Keep the cables that are named, size the rest, and check all."""
    choices = [_transformers(network, index, rules) for index in range(len(network.substations))]
    catalogue, options, layout = rules.catalogue, rules.sizing, Layout(network)
    found = find_cables(catalogue, (span.cable for span in network.spans))
    named = [found[span.cable] for span in network.spans]
    transformers = [choice.transformer for choice in choices]
    circuits = list_circuits(layout, named, transformers, rules.transformers.pooling)
    drawn, runs = [[span.line] for span in network.spans], layout.runs()
    stretches = shared_stretches(drawn, SAME_TRENCH_M, progress.part(0, 0.3), runs)
    trenches = Trenches(runs, stretches, progress)
    selections = size_circuits(circuits, trenches, catalogue, options, progress.part(0.3, 1))
    lines = sized_lines(selections, progress)
    warn_of(lines, catalogue, options, progress)
    sources = [fault_source(transformer, options) for transformer in transformers]
    supply = list_supply(network, selections, lines, sources)
    problems = [
        _unknown_cable(span, line, rules.catalogue)
        for span, line in zip(network.spans, lines)
        if UNKNOWN_CABLE in line.failures
    ]
    return CheckedNetwork(network, rules, lines, choices, supply, problems, selections)


def fuse_rule_costs(checked: CheckedNetwork, progress: Progress) -> list[float]:
    """For each span, how much less its cables would cost if fuses guarded only against faults.

    Named cables stay, and each feeder keeps its neighbours in the trench. A tree is sized anew
    as a whole, so one span's figure can be negative, though no feeder's sum is.
    """
    costs = [0.0] * len(checked.lines)
    rules = checked.rules
    if rules.sizing.fuse_rule is FuseRule.SHORT_CIRCUIT_ONLY:
        return costs
    lenient = replace(rules.sizing, fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY)
    offers = Offers(rules.catalogue, lenient)
    for bench, trial, governing in progress.each(checked.selections):
        # Elsewhere on a tree the rule is not what holds any span up.
        may_bind = FUSE in governing if len(governing) > 1 else governing[0] not in (GIVEN, MINIMUM)
        if not may_bind:
            continue
        links = bench.circuit.links
        listed = offers.to_circuit(links, [offer.neighbours for offer in trial.offers])
        others = select_cables(
            Bench(bench.circuit, lenient, bench.trees, progress), listed
        ).trial.offers
        each = zip(bench.feeders, bench.lengths, trial.offers, others)
        saved = [n * metres * (offer.price - other.price) for n, metres, offer, other in each]
        if sum(saved) > 0:
            for link, saving in zip(links, saved):
                costs[link.span] = saving
    return costs


def _transformers(network: Network, index: int, rules: ElectricalRules) -> TransformerChoice:
    substation, options = network.substations[index], rules.transformers
    options = replace(options, rating_kva=substation.rating_kva or options.rating_kva)
    loads = [network.consumers[each].load for each in network.members(index)]
    return pick_transformer(loads, options, substation.transformers)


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
