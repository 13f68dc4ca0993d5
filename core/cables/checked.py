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
from .records import OK, Catalogue, FuseRule, SizedLine, SizingOptions
from .selection import Selection, select_cables
from .sizing import size_circuits, warn_of
from .states import Layout, list_circuits
from .substations import OVERLOAD, equip, substation_problems, with_losses
from .supply import Supply, list_supply
from .transformer import TransformerChoice, TransformerOptions, explain_overload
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
    substation_problems: Sequence[Sequence[Problem]]  # for each substation
    # The working behind `lines`, for each feeder or set of tied feeders.
    selections: Sequence[Selection] = field(default=(), repr=False)

    def ways(self, substation: int) -> int:
        """Sets of fuses on a substation's busbars."""
        ties = self.network.ties.items()
        spare = [span for span, tie in ties if substation in (tie.start, tie.end)]
        return sum(self.lines[span].fuses for span in self.network.spans_from[substation] + spare)

    def busbar_fault_a(self, substation: int) -> float | None:
        """The three-phase fault current on a substation's busbars, if its transformer is known."""
        choice = self.transformers[substation]
        fault = three_phase_fault(choice.transformer, 0j, self.rules.sizing)
        return fault if choice.is_known else None

    def substation_status(self, substation: int) -> str:
        """“ok”, or the names of what keeps a substation from passing."""
        failed = [OVERLOAD] if self.transformers[substation].is_overloaded else []
        failed += (problem.kind for problem in self.substation_problems[substation])
        return ", ".join(dict.fromkeys(failed)) or OK

    @property
    def overloads(self) -> list[str]:
        """A sentence for each substation that is overloaded."""
        return [
            explain_overload(substation.name, choice)
            for substation, choice in zip(self.network.substations, self.transformers)
            if choice.is_overloaded
        ]

    @property
    def problems(self) -> list[Problem]:
        """The places that the electrical checks flag."""
        unknown = [
            _unknown_cable(span, line, self.rules.catalogue)
            for span, line in zip(self.network.spans, self.lines)
            if UNKNOWN_CABLE in line.failures
        ]
        return [*unknown, *(each for own in self.substation_problems for each in own)]


def check_network(network: Network, rules: ElectricalRules, progress: Progress) -> CheckedNetwork:
    """Keep the cables and transformers that are given, size the rest, and check all."""
    catalogue, options, layout = rules.catalogue, rules.sizing, Layout(network)
    found = find_cables(catalogue, (span.cable for span in network.spans))
    named = [found[span.cable] for span in network.spans]
    drawn, runs = [[span.line] for span in network.spans], layout.runs()
    stretches = shared_stretches(drawn, SAME_TRENCH_M, progress.part(0, 0.3), runs)
    trenches, sizing = Trenches(runs, stretches, progress), progress.part(0.3, 1)
    zones = range(len(network.substations))
    choices = [
        equip(network.substations[z], network.loads_of(z), rules.transformers) for z in zones
    ]
    # The lines' losses may call for a larger transformer, which changes their fault currents.
    while True:
        transformers = [choice.transformer for choice in choices]
        circuits = list_circuits(layout, named, transformers, rules.transformers.pooling)
        selections = size_circuits(circuits, trenches, catalogue, options, sizing)
        lines, sizing = sized_lines(selections, progress), progress.quiet()
        choices = [with_losses(network, z, choices[z], lines, rules.transformers) for z in zones]
        if transformers == [choice.transformer for choice in choices]:
            break
    sources = [fault_source(transformer, options) for transformer in transformers]
    supply = list_supply(network, selections, lines, sources)
    flagged = substation_problems(network, choices, lines, selections, rules.transformers)
    checked = CheckedNetwork(network, rules, lines, choices, supply, flagged, selections)
    warn_of(lines, catalogue, options, progress)
    for overload in checked.overloads:
        progress.warn(overload)
    return checked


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
