"""A network with its cables, fuses and transformers, and how each consumer is fed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from shapely.geometry import LineString

from ..errors import CableRouteError
from ..geometry.shapes import middle_of
from ..i18n import format_number, tr
from ..network.model import Consumer, Laying, Network, Problem, Span
from ..progress import Progress
from .busbars import assign_sections, section_kva
from .cable_sets import CableSets
from .catalogue import Cable, Catalogue, find_cables, names_bundled
from .checks import CHECKS, DROP, FUSE, GIVEN, INLET, MINIMUM, OTHER_CHECKS, RISE, UNKNOWN_CABLE
from .circuits import ServiceMode
from .findings import Finding, list_findings, warn_of
from .flow import LoadFlow, drop_pct, greatest_drop, rise_pct
from .grouping import SAME_TRENCH_M, TrenchGroups, shared_stretches
from .lines import OK, SizedLine
from .measured import scaled_to_measured
from .options import FuseRule, SizingOptions
from .phases import phase_problems, with_chosen_phases
from .protection import FaultSource, fault_source, is_selective, largest_inlet, three_phase_fault
from .sizing import fewer_sections, select_cables, size_circuits
from .states import FeederTopology, list_circuits
from .transformer import (
    OVERLOAD,
    TransformerChoice,
    TransformerOptions,
    equip,
    explain_overload,
    substation_problems,
    with_losses,
)
from .trial import CircuitCheck, SizedCircuit, sized_lines


@dataclass(frozen=True)
class Supply:
    """How a consumer is fed: the figures of its worst phase, and of the worse of two nodes."""

    drop_pct: float | None
    fault_a: float
    failures: tuple[str, ...]  # of every span on its way, or on its way after a fault
    has_backup: bool = False  # a second feeder, or a loop
    # The worst with a feeder, or the head of a loop, out; None where it has no backup.
    post_fault_drop_pct: float | None = None
    rise_pct: float | None = None  # None where nothing on its feeder generates
    # The largest device at its inlet that is selective with the line's fuse, if that is known.
    max_inlet_a: float | None = None
    is_inlet_selective: bool = True

    @property
    def all_failures(self) -> tuple[str, ...]:
        """The failures of its lines, and that of its own inlet, which no line mends."""
        return self.failures if self.is_inlet_selective else (*self.failures, INLET)

    @property
    def status(self) -> str:
        """The names of the checks that fail, or “ok”."""
        return ", ".join(self.all_failures) or OK


def list_supply(
    network: Network,
    selections: Sequence[SizedCircuit],
    lines: Sequence[SizedLine],
    sources: Sequence[FaultSource],
    options: SizingOptions,
) -> list[Supply | None]:
    """How each consumer is fed; None where it is not. `sources` are the substations'."""
    faults = [volts / abs(ohms) if ohms else math.inf for volts, ohms in sources]
    faults += [0.0] * (len(network.nodes) - len(faults))
    failures: list[tuple[str, ...]] = [()] * len(network.nodes)
    # The flows that reach each node, with its step in each.
    normal, rising, after_fault = (
        defaultdict[int, list[tuple[LoadFlow, int]]](list) for _ in range(3)
    )
    looped: set[int] = set()
    for checker, trial, _ in selections:
        links, states = checker.circuit
        for state, flow, rise, least in zip(states, trial.flows, trial.rises, trial.faults):
            on_way: list[tuple[str, ...]] = [()] * (len(state.nodes) + 1)
            for step, node in enumerate(state.nodes):
                own = lines[links[state.links[step]].span].failures
                on_way[step] = _together(on_way[state.before[step]], own)
                failures[node] = _together(failures[node], on_way[step])
                if state.service is ServiceMode.NORMAL:
                    faults[node] = least[step]
                    normal[node].append((flow, step))
                else:
                    after_fault[node].append((flow, step))
                if rise:
                    rising[node].append((rise, step))
            if state.service is ServiceMode.LOOP:
                looped.update(state.nodes)

    def supply(consumer: Consumer) -> Supply:
        nodes, phases = consumer.nodes, consumer.load.phases
        peak, highest, after = (
            [v for node in nodes for flow, at in flows[node] for v in flow.voltages_on(at, phases)]
            for flows in (normal, rising, after_fault)
        )
        drop = drop_pct(min(peak, default=options.voltage), options.voltage)
        rise = rise_pct(max(highest), options.voltage) if highest else None
        failed = _together(failures[nodes[0]], failures[nodes[-1]])
        # A span may fail on a phase that this consumer is not on.
        passed = {
            DROP: any(flow.phasors for node in nodes for flow, _ in normal[node])
            and greatest_drop([drop]) <= options.max_drop_pct,
            RISE: (rise or 0) <= options.max_rise_pct,
        }
        has_backup = consumer.load.category < 3 or len(nodes) > 1 or nodes[0] in looped
        feeding = (network.span_into[node] for node in nodes)
        fuses = [lines[span].fuse_a if span >= 0 else None for span in feeding]
        fuse = min(filter(None, fuses), default=None)
        return Supply(
            drop,
            min(faults[node] for node in nodes),
            tuple(check for check in failed if not passed.get(check)),
            has_backup,
            drop_pct(min(after), options.voltage) if after and has_backup else None,
            rise,
            largest_inlet(fuse) if fuse else None,
            not (fuse and consumer.inlet_a) or is_selective(consumer.inlet_a, fuse),
        )

    return [supply(consumer) if consumer.nodes else None for consumer in network.consumers]


def _inlet_problems(network: Network, supplies: Sequence[Supply | None]) -> Iterator[Problem]:
    for consumer, supply in zip(network.consumers, supplies):
        if supply and not supply.is_inlet_selective:
            detail = tr(
                "The {inlet:g} A device at the inlet of {consumer} is not selective with its "
                "line's fuse, which allows {most:g} A. Take a smaller device, or a larger fuse and "
                "cable.",
                inlet=consumer.inlet_a,
                consumer=consumer.name,
                most=supply.max_inlet_a or 0,
            )
            yield Problem(INLET, network.nodes[consumer.nodes[0]].point, detail)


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


LOW_CATEGORY = "low_category"
UNEVEN_SECTIONS = "uneven_sections"


@dataclass(frozen=True)
class ElectricalRules:
    """All that a network's cables, fuses and transformers are sized and checked by."""

    catalogue: Catalogue
    sizing: SizingOptions
    transformers: TransformerOptions


@dataclass(frozen=True, eq=False)
class CheckedNetwork:
    """A network with its cables, fuses and transformers, and the outcome of every check."""

    network: Network
    rules: ElectricalRules
    # One for each of `network.spans`. Its `demand` is the span's design load, `drop_pct` runs
    # from the busbar to its far end, and `fuses` is 0 where `fuse_a` is that of a span before it.
    lines: Sequence[SizedLine]
    transformers: Sequence[TransformerChoice]  # one for each substation
    supply: Sequence[Supply | None]  # one for each consumer; None where it is not fed
    substation_problems: Sequence[Sequence[Problem]]  # for each substation
    # The working behind `lines`, for each feeder or set of tied feeders.
    selections: Sequence[SizedCircuit] = field(default=(), repr=False)
    kept_sections: Collection[float] = ()  # where MAX_SECTIONS bound the choice

    @cached_property
    def busbar_sections(self) -> list[int]:
        """For each span, the section of the substation or the cabinet that it leaves; 0 for a
        pair, and where there is only one.
        """
        return assign_sections(self.network, self.lines, self.transformers)

    def transformer_kva(self, substation: int) -> list[float]:
        """What each of a substation's transformers carries in normal service."""
        if self.transformers[substation].count == 1:
            return [self.transformers[substation].peak_kva]
        pooling = self.rules.transformers.pooling
        return section_kva(self.network, self.lines, self.busbar_sections, substation, pooling)

    def _section_problems(self, index: int) -> Iterator[Problem]:
        """Two transformers may carry the whole, and one of them still be overloaded."""
        substation, choice = self.network.substations[index], self.transformers[index]
        if choice.count == 1 or not choice.is_known or choice.is_overloaded:
            return
        loading = max(self.transformer_kva(index)) / choice.transformer.rating_kva
        if loading > max(self.rules.transformers.max_loading, 1.0):
            detail = tr(
                "The lines of {name} cannot be shared evenly between its sections, and one "
                "transformer carries {loading} %. Divide the largest line's load, or take larger "
                "transformers.",
                name=substation.name,
                loading=format_number(100 * loading),
            )
            yield Problem(UNEVEN_SECTIONS, substation.point, detail)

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
        flagged = (*self.substation_problems[substation], *self._section_problems(substation))
        failed += (problem.kind for problem in flagged)
        return ", ".join(dict.fromkeys(failed)) or OK

    @cached_property
    def findings(self) -> list[Finding]:
        """The failures of the lines, gathered by their cause."""
        return list_findings(self.network, self.lines, self.rules.sizing)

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
        lacking = phase_problems(self.network, self.lines)
        of_substations = (
            problem
            for index, own in enumerate(self.substation_problems)
            for problem in (*own, *self._section_problems(index))
        )
        return [*unknown, *lacking, *of_substations, *_inlet_problems(self.network, self.supply)]


def check_network(network: Network, rules: ElectricalRules, progress: Progress) -> CheckedNetwork:
    """Keep the cables and transformers that are given, size the rest, and check all.

    The result's network has the loads that were checked: scaled to what was measured, and each on
    its phases.
    """
    network = scaled_to_measured(network, rules.transformers.pooling)
    catalogue, options = rules.catalogue, rules.sizing
    named = _named_cables(network, catalogue)
    network = with_chosen_phases(network, named)
    topology = FeederTopology(network)
    runs = topology.runs()
    drawn = [[span.line] if span.laying is Laying.BURIED else [] for span in network.spans]
    stretches = shared_stretches(drawn, SAME_TRENCH_M, progress.part(0, 0.3), runs)
    trenches, sizing = TrenchGroups(runs, stretches, progress), progress.part(0.3, 1)
    zones = range(len(network.substations))
    choices = [
        equip(network.substations[z], network.loads_of(z), rules.transformers) for z in zones
    ]
    sections: set[float] = set()
    # The lines' losses may call for a larger transformer, which changes their fault currents.
    while True:
        transformers = [choice.transformer for choice in choices]
        circuits = list_circuits(
            topology, named, transformers, rules.transformers.pooling, options.house_power_kw
        )
        selections = size_circuits(circuits, trenches, catalogue, options, sizing, sections)
        lines, sizing = sized_lines(selections, progress), progress.quiet()
        choices = [with_losses(network, z, choices[z], lines, rules.transformers) for z in zones]
        if transformers != [choice.transformer for choice in choices]:
            continue
        if sections or not (sections := _fewer_sections(network, named, lines, rules)):
            break
    sources = [fault_source(transformer, options) for transformer in transformers]
    supply = list_supply(network, selections, lines, sources, options)
    flagged = substation_problems(network, choices, lines, selections, rules.transformers)
    checked = CheckedNetwork(network, rules, lines, choices, supply, flagged, selections, sections)
    warn_of(checked.findings, lines, catalogue, options, progress)
    for overload in checked.overloads:
        progress.warn(overload)
    return checked


def _fewer_sections(
    network: Network,
    named: Sequence[Cable | None],
    lines: Sequence[SizedLine],
    rules: ElectricalRules,
) -> set[float]:
    """The sections that the cables to be bought must keep to; empty where they are few enough."""
    metres: dict[float, float] = defaultdict(float)
    given = set()
    for span, cable, line in zip(network.spans, named, lines):
        is_renewed = cable and line.cable != cable
        if is_renewed or (span.state.is_built and not cable):
            metres[line.section_mm2] += line.total_cable_m
        elif span.state.is_built:
            given.add(line.section_mm2)
    return fewer_sections(metres, given, rules.catalogue, rules.sizing.max_sections)


def _named_cables(network: Network, catalogue: Catalogue) -> list[Cable | None]:
    """Each span's own cable, where it is known."""
    found = find_cables(catalogue, (span.cable for span in network.spans))
    bundled = {
        name for name, cable in found.items() if names_bundled(cable.name if cable else name)
    }
    for span in network.spans:
        if span.cable in bundled and span.laying is Laying.BURIED:
            raise CableRouteError(
                tr(
                    "Line {mark}: “{cable}” is a bundled conductor, which cannot be buried. Set "
                    "its “laying” to overhead, or name a cable.",
                    mark=span.mark,
                    cable=span.cable,
                )
            )
    return [found[span.cable] for span in network.spans]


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
    cable_sets = CableSets(rules.catalogue, lenient, checked.kept_sections)
    for checker, trial, governing in progress.each(checked.selections):
        # Elsewhere on a tree the rule is not what holds any span up.
        may_bind = FUSE in governing if len(governing) > 1 else governing[0] not in (GIVEN, MINIMUM)
        if not may_bind:
            continue
        links = checker.circuit.links
        listed = cable_sets.to_circuit(
            links, [cable_set.neighbours for cable_set in trial.cable_sets]
        )
        others = select_cables(
            CircuitCheck(checker.circuit, lenient, checker.trees, progress), listed
        ).trial.cable_sets
        each = zip(checker.feeders, checker.lengths, trial.cable_sets, others)
        saved = [
            n * metres * (cable_set.price - other.price) for n, metres, cable_set, other in each
        ]
        if sum(saved) > 0:
            for link, saving in zip(links, saved):
                costs[link.span] = saving
    return costs


def _unknown_cable(span: Span, line: SizedLine, catalogue: Catalogue) -> Problem:
    middle = middle_of(LineString(span.line))
    if not span.cable.strip():
        detail = tr(
            "{mark} exists, but its cable is not named, and {cable} was sized in its place. Name "
            "the cable that is there.",
            mark=span.mark,
            cable=line.cable.name,
        )
        return Problem(UNKNOWN_CABLE, middle, detail)
    detail = tr(
        "Cable “{name}” is not in the catalogue “{catalogue}”, and {cable} was sized in its "
        "place. Correct the name, or add the cable to a catalogue of your own.",
        name=span.cable,
        catalogue=catalogue.name,
        cable=line.cable.name,
    )
    return Problem(UNKNOWN_CABLE, middle, detail)
