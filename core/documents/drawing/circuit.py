"""What a single-line diagram shows, whether it comes from a design or from its saved layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...finish.design import Design
from ...i18n import format_number, tr
from ...network.model import NodeKind, State
from ..naming import cable_type, cables_label


class End(NamedTuple):
    node: int
    kind: NodeKind
    name: str
    state: State = State.NEW


class Link(NamedTuple):
    """A span. Loads and currents are those of all its cables together."""

    mark: str
    start: End
    end: End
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

    @property
    def cables(self) -> str:
        return cables_label(self.cable, self.parallel)


def length_label(metres: float) -> str:
    """A cable's length, as plans and diagrams write it."""
    return tr("L={length} m", length=format_number(metres, 1))


class Board(NamedTuple):
    """A substation, with its spans in the order of the documents."""

    busbar: End
    links: Sequence[Link]
    transformers: int
    rating_kva: float | None
    peak_kw: float | None
    peak_kva: float | None
    was: str = ""
    is_overloaded: bool = False
    # Shares of the rating: in normal service, and where one transformer must carry it all.
    loading: float | None = None
    post_fault_loading: float | None = None
    winding: str = ""
    fault_a: float | None = None  # three-phase, on the busbars
    direct: Sequence[str] = ()  # consumers that stand at the busbars


Leaving = dict[int, list[Link]]


def links_leaving(boards: Sequence[Board]) -> Leaving:
    """By node. A tie leaves both of its ends, and comes before the spans."""
    leaving: Leaving = defaultdict(list)
    for link in (link for board in boards for link in board.links):
        if link.is_tie:
            leaving[link.start.node].insert(0, link)
            leaving[link.end.node].insert(0, link._replace(start=link.end, end=link.start))
        else:
            leaving[link.start.node].append(link)
    return leaving


def beyond(link: Link, leaving: Leaving) -> list[Link]:
    return [] if link.is_tie else leaving[link.end.node]


def boards_of(design: Design) -> list[Board]:
    network, checked = design.network, design.checked
    ends = [End(index, e.kind, e.mark, e.state) for index, e in enumerate(network.nodes)]
    links = [
        Link(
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
        )
        for span, line, fed in zip(network.spans, checked.lines, network.consumers_beyond)
    ]
    return [
        Board(
            busbar=ends[index],
            links=[links[span] for span in network.zone_spans[index]],
            transformers=choice.count,
            rating_kva=choice.transformer.rating_kva if choice.is_known else None,
            peak_kw=choice.peak_kw,
            peak_kva=choice.peak_kva,
            was=network.substations[index].was,
            is_overloaded=choice.is_overloaded,
            loading=choice.loading,
            post_fault_loading=choice.post_fault_loading,
            winding=choice.transformer.winding.value,
            fault_a=checked.busbar_fault_a(index),
            direct=[network.consumers[each].name for each in network.consumers_at[index]],
        )
        for index, choice in enumerate(checked.transformers)
    ]
