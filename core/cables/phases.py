"""Which phases each consumer and span is on: choosing them, and where a line lacks them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from shapely.geometry import LineString

from ..geometry.shapes import middle_of
from ..i18n import tr
from ..loads.load import ANY_PHASE, PHASES
from ..network.model import Network, Problem, Span, SpanKind
from .catalogue import Cable
from .lines import SizedLine
from .phase_flow import phase_shares

MISSING_PHASE = "missing_phase"
# Between phases that are alike on a feeder, the substation's lightest is taken.
_TIE_BREAK = 1e-6


def with_chosen_phases(network: Network, named: Sequence[Cable | None]) -> Network:
    """The network with a phase for each consumer that may take any one.

    The largest and farthest choose first, each the phase that is least loaded at the head of its
    feeder and on its way. A phase that its own line names is kept.
    """
    consumers, metres = list(network.consumers), network.metres_from_busbar
    free = [i for i, each in enumerate(consumers) if each.nodes and each.load.phases == ANY_PHASE]
    if not free:
        return network
    # For each node, what its span carries on each phase; for a busbar, its substation.
    carried = [[0.0] * len(PHASES) for _ in network.nodes]

    def add(index: int, way: Sequence[int]) -> None:
        load, busbar = consumers[index].load, network.nodes[consumers[index].nodes[0]].substation
        # Even a consumer with no load takes its turn.
        size = max(load.load_kw, load.generation_kw, _TIE_BREAK)
        for phase, share in enumerate(phase_shares(load)):
            for node in (busbar, *(network.spans[span].end for span in way)) if share else ():
                carried[node][phase] += share * size

    for index, each in enumerate(consumers):
        if each.nodes and each.load.is_uneven and each.load.phases != ANY_PHASE:
            add(index, network.path_to(each.nodes[0]))
    allowed = _allowed_phases(network)

    def turn(index: int) -> tuple[object, ...]:
        each, node = consumers[index], consumers[index].nodes[0]
        place = network.nodes[node].point.round(3).tolist()
        return len(allowed[node]), -each.load.load_kw, -round(metres[node], 3), place, each.name

    for index in sorted(free, key=turn):
        each, node = consumers[index], consumers[index].nodes[0]
        way, phases = network.path_to(node), allowed[node]
        weights = {network.spans[span].end: network.spans[span].length for span in way}
        weights[network.nodes[node].substation] = _TIE_BREAK
        for span in way:
            cable, on_span = named[span], carried[network.spans[span].end]
            if cable and cable.phases < len(PHASES):
                taken = [phase for phase, load in zip(PHASES, on_span) if load]
                if len(taken) >= cable.phases:
                    phases = "".join(phase for phase in phases if phase in taken) or phases
        if way:
            weights[network.spans[way[0]].end] += 2 * metres[node]
        costs = {
            phase: round(sum(w * carried[at][PHASES.index(phase)] for at, w in weights.items()), 9)
            for phase in phases
        }
        chosen = min(costs, key=costs.__getitem__)
        consumers[index] = replace(each, load=each.load._replace(phases=chosen))
        add(index, way)
    return replace(network, consumers=consumers)


def _allowed_phases(network: Network) -> list[str]:
    """For each node, the phases that the lines on its way say they have. The nearest prevail."""
    allowed = [PHASES] * len(network.nodes)
    for span in network.tree:
        own = span.phases or PHASES
        allowed[span.end] = "".join(phase for phase in allowed[span.start] if phase in own) or own
    return allowed


def span_phases(network: Network) -> list[str]:
    """The phases that each span needs: a service those of its consumers, and a trunk all three.

    They are empty where no consumer has any.
    """
    if not any(each.load.phases for each in network.consumers):
        return [""] * len(network.spans)
    needed = []
    for index, span in enumerate(network.spans):
        fed = (network.consumers[each].load.phases for each in network.consumers_at[span.end])
        own = "".join(phases or PHASES for phases in fed)
        is_trunk = network.kind_of(index) is SpanKind.TRUNK
        needed.append(PHASES if is_trunk else "".join(phase for phase in PHASES if phase in own))
    return needed


def phases_of(span: Span, line: SizedLine) -> str:
    """The phases that documents give a span. Those of an existing one are never guessed."""
    return line.demand.phases if span.state.is_built else span.phases


def short_of_phases(network: Network, lines: Sequence[SizedLine]) -> dict[int, str]:
    """The first span of each branch that lacks a phase of the consumers beyond it, with theirs."""
    beyond = [
        {phase for each in fed for phase in network.consumers[each].load.phases}
        for fed in network.consumers_at
    ]
    for span in reversed(network.tree):
        beyond[span.start] |= beyond[span.end]
    found, behind = {}, set()
    for index, (span, line) in enumerate(zip(network.tree, lines)):
        needed, stated = beyond[span.end], "" if span.state.is_built else span.phases
        if span.start in behind:
            behind.add(span.end)
        elif len(needed) > line.cable.phases or not needed.issubset(stated or PHASES):
            behind.add(span.end)
            found[index] = "".join(sorted(needed))
    return found


def is_doubt_only(span: Span) -> bool:
    """Whether only the catalogue says that a span lacks a phase, though it feeds it today."""
    return not (span.state.is_built or span.phases)


def phase_problems(network: Network, lines: Sequence[SizedLine]) -> Iterator[Problem]:
    """Each span that is to be built, or is said to be, without a phase that it needs."""
    for index, phases in short_of_phases(network, lines).items():
        if not is_doubt_only(span := network.spans[index]):
            detail = tr(
                "{mark}, {cable}, does not have all of the phases {phases} on which its consumers "
                "are fed, and was checked as if it had. Correct the line, or PHASE.",
                mark=span.mark,
                cable=lines[index].cable.name,
                phases=phases,
            )
            yield Problem(MISSING_PHASE, middle_of(LineString(span.line)), detail)
