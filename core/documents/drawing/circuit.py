"""What a single-line diagram shows, whether it comes from a design or from its saved layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...cables.busbars import has_two_sections
from ...cables.phases import phases_of
from ...finish.design import Design
from ...i18n import format_number, tr
from ...loads.load import PHASES
from ...network.model import NodeKind, State
from ..naming import cable_type, cables_label


class DiagramNode(NamedTuple):
    """A node, as a diagram names it."""

    node: int
    kind: NodeKind
    name: str
    state: State = State.NEW
    has_two_sections: bool = False  # a cabinet on two feeders


class DiagramSpan(NamedTuple):
    """A span. Loads and currents are those of all its cables together."""

    mark: str
    start: DiagramNode
    end: DiagramNode
    cable: str
    parallel: int
    length_m: float  # of one cable
    feeders: int
    fuses: int
    fuse_a: float | None
    load_kw: float | None
    current_a: float | None
    drop_pct: float | None
    fault_a: float | None
    is_failing: bool
    is_tie: bool
    state: State
    was: str
    is_estimated: bool = False  # some of its load
    phases: str = ""
    section: int = 0  # of two busbar sections, the one that a single line leaves
    cos_phi: float | None = None
    post_fault_a: float | None = None

    @property
    def is_worked(self) -> bool:
        """Whether it is laid, or gets other fuses."""
        return self.state.is_built or bool(self.was)

    @property
    def cables(self) -> str:
        """Its cable, how many there are, and its phases unless it has all."""
        cables = cables_label(self.cable, self.parallel)
        if self.phases in ("", PHASES):
            return cables
        return tr("{cables}, phase {phases}", cables=cables, phases=self.phases)


def length_label(metres: float) -> str:
    """A cable's length, as plans and diagrams write it."""
    return tr("L={length} m", length=format_number(metres, 1))


class SubstationCircuit(NamedTuple):
    """A substation, with its spans in the order of the documents."""

    busbar: DiagramNode
    spans: Sequence[DiagramSpan]
    transformers: int
    rating_kva: float | None
    peak_kw: float | None
    peak_kva: float | None
    was: str = ""
    is_overloaded: bool = False
    # Shares of the rating: each transformer's in normal service, and of one that carries it all.
    loadings: Sequence[float] = ()
    post_fault_loading: float | None = None
    winding: str = ""
    fault_a: float | None = None  # three-phase, on the busbars
    direct: Sequence[str] = ()  # consumers that stand at the busbars


Leaving = dict[int, list[DiagramSpan]]


def spans_leaving(circuits: Sequence[SubstationCircuit]) -> Leaving:
    """The spans that leave each node. A tie leaves both of its ends, and comes first."""
    leaving: Leaving = defaultdict(list)
    for span in (span for circuit in circuits for span in circuit.spans):
        if span.is_tie:
            leaving[span.start.node].insert(0, span)
            leaving[span.end.node].insert(0, span._replace(start=span.end, end=span.start))
        else:
            leaving[span.start.node].append(span)
    return leaving


def beyond(span: DiagramSpan, leaving: Leaving) -> list[DiagramSpan]:
    """The spans that a span feeds directly."""
    return [] if span.is_tie else leaving[span.end.node]


def circuits_of(design: Design) -> list[SubstationCircuit]:
    """The circuit of each of a design's substations."""
    network, checked = design.network, design.checked
    ends = [
        DiagramNode(index, e.kind, e.mark, e.state, has_two_sections(network, checked.lines, index))
        for index, e in enumerate(network.nodes)
    ]
    spans = [
        DiagramSpan(
            mark=span.mark,
            start=ends[span.start],
            end=ends[span.end],
            cable=cable_type(line.cable),
            parallel=line.parallel,
            length_m=line.cable_length_m,
            feeders=line.demand.feeders,
            fuses=line.fuses,
            fuse_a=line.fuse_a,
            load_kw=line.demand.load_kw,
            current_a=line.current_a,
            drop_pct=line.drop_pct,
            fault_a=line.fault_a,
            is_failing=not line.ok,
            is_tie=span.is_open,
            state=span.state,
            was=span.was,
            is_estimated=any(network.consumers[each].load.estimated for each in fed),
            phases=phases_of(span, line),
            cos_phi=line.demand.cos_phi,
            post_fault_a=line.post_fault.current_a if line.post_fault else None,
            section=section,
        )
        for span, line, fed, section in zip(
            network.spans, checked.lines, network.consumers_beyond, checked.busbar_sections
        )
    ]
    return [
        SubstationCircuit(
            busbar=ends[index],
            spans=[spans[span] for span in network.zone_spans[index]],
            transformers=choice.count,
            rating_kva=choice.transformer.rating_kva if choice.is_known else None,
            peak_kw=choice.peak_kw,
            peak_kva=choice.peak_kva,
            was=network.substations[index].was,
            is_overloaded=choice.is_overloaded,
            loadings=[kva / choice.transformer.rating_kva for kva in checked.transformer_kva(index)]
            if choice.is_known
            else (),
            post_fault_loading=choice.post_fault_loading,
            winding=choice.transformer.winding.value,
            fault_a=checked.busbar_fault_a(index),
            direct=[network.consumers[each].name for each in network.consumers_at[index]],
        )
        for index, choice in enumerate(checked.transformers)
    ]
