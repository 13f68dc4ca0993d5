"""The network: the one record that goes into a design and comes out of it.

Points are in the core's plane. Elements refer to one another by their places in the network's
lists. An `id` and a mark are what outlives those places: see `marks.identified`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

from ..geometry.lines import line_length
from ..grid import Floats, Points
from ..loads.load import USUAL_COS_PHI, Load


class State(Enum):
    """What the work does to an element."""

    NEW = "new"
    EXISTING = "existing"
    REPLACED = "replaced"  # new equipment in the place of old, which `was` names
    REMOVED = "removed"

    @property
    def is_built(self) -> bool:
        """Whether it is bought and installed."""
        return self in (State.NEW, State.REPLACED)


class Laying(Enum):
    """How a span's cables are laid."""

    BURIED = "buried"
    OVERHEAD = "overhead"


class NodeKind(Enum):
    """What stands where spans end."""

    BUSBAR = "busbar"
    CABINET = "cabinet"  # every span that leaves it has a fuse of its own
    JOINT = "joint"
    CONSUMER = "consumer"


class SpanKind(Enum):
    """A span's part in its feeder."""

    RADIAL = "radial"  # from the busbar straight to one consumer
    TRUNK = "trunk"  # other spans leave its far end
    SERVICE = "service"  # the last span to a consumer


@dataclass(frozen=True, eq=False)
class Substation:
    """A transformer substation (ТП). Its name is its mark."""

    name: str
    point: Floats
    state: State = State.NEW
    # Of one transformer, and how many there are, where they are given and not to be picked.
    rating_kva: float | None = None
    transformers: int | None = None
    spare_kw: float | None = None  # what a design may still put on it; None: as on a new one
    measured_kw: float | None = None  # the peak of its existing consumers
    was: str = ""
    id: int = 0
    label: str = ""  # how a message names the feature that it came from

    @property
    def is_existing(self) -> bool:
        """Whether it stands, and stays as it is."""
        return self.state is State.EXISTING


@dataclass(frozen=True, eq=False)
class Node:
    """A place where spans end: a busbar, a cabinet, a joint or a consumer's inlet."""

    kind: NodeKind
    point: Floats
    substation: int
    state: State = State.NEW
    mark: str = ""
    id: int = 0


@dataclass(frozen=True, eq=False)
class Span:
    """The cables from one node to the next. `line` ends exactly on both, and runs from the busbar.

    On the way to a consumer of category I or II that has one node, a span holds two feeders, one
    from each section of the busbar.
    """

    start: int
    end: int
    line: Points
    cable: str = ""  # a name in the catalogue, to be kept; empty: to be sized
    parallel: int = 0  # every cable laid, in both feeders; 0: to be sized
    # Of a line that stands: the rating of the fuses at its start, and how many sets of them there
    # are. None where that is not known; 0 sets where the rating is that of a span before it.
    fuse_a: float | None = None
    fuses: int | None = None
    phases: str = ""  # such as "A", where its layer says which it has
    state: State = State.NEW
    was: str = ""
    laying: Laying = Laying.BURIED
    is_open: bool = False  # a tie: it closes a loop, and carries nothing in normal service
    mark: str = ""
    feeder: int = 0  # its feeder's number within the substation
    id: int = 0
    reroute: bool = False  # an extension is to lay it anew
    # Where the sizer may replace its named cable: the price of a metre, on top of the new cable's.
    renewal: float | None = None
    # `finish` measures these.
    lead_in_m: float = 0.0
    trespass_m: float = 0.0  # on land where it may not lie
    piped_m: float = 0.0  # its longest stretch in pipes

    @cached_property
    def length(self) -> float:
        """The metres along its line."""
        return line_length(self.line)

    @property
    def is_dug(self) -> bool:
        """Whether the work lays it in a trench, so that the rules for building apply to it."""
        return self.state.is_built and self.laying is Laying.BURIED


@dataclass(frozen=True, eq=False)
class Consumer:
    """A building's switchboard (ВРУ) with its load. Its name is its mark."""

    name: str
    point: Floats  # NaN where it has no geometry
    load: Load
    # Where it is fed: nowhere, at one node, or at two where its two feeders are drawn apart.
    nodes: tuple[int, ...] = ()
    reason: str = ""  # why it is not fed
    state: State = State.NEW
    weight: float | None = None  # in siting, where the user sets it
    inlet_a: float | None = None  # the rating of its own inlet device, where that is stated
    id: int = 0
    label: str = ""  # how a message names the feature that it came from


class CrossingNumber(NamedTuple):
    """The number that a crossing was given at an earlier check."""

    number: int
    kind: str  # of what is crossed
    point: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """A tree of spans from each busbar, and the open ties between them.

    Node i is the busbar of substation i. A span stands after the one that feeds it, so one pass
    over `tree` goes outwards and a reversed one inwards; the ties come last. Consumers keep the
    input's order, and several may share a node, which need not be a leaf.
    """

    substations: Sequence[Substation]
    nodes: Sequence[Node]
    spans: Sequence[Span]
    consumers: Sequence[Consumer]
    # What the work takes away is no part of the circuit. Such spans have -1 for both nodes.
    removed_spans: Sequence[Span] = ()
    removed_substations: Sequence[Substation] = ()
    crossing_numbers: Sequence[CrossingNumber] = ()

    @cached_property
    def tree(self) -> list[Span]:
        """The closed spans, at the same places as in `spans`."""
        return [span for span in self.spans if not span.is_open]

    @cached_property
    def ties(self) -> dict[int, Span]:
        """The open spans, by their places in `spans`."""
        return {index: span for index, span in enumerate(self.spans) if span.is_open}

    @cached_property
    def span_into(self) -> list[int]:
        """For each node, the span that feeds it; -1 for a busbar."""
        into = [-1] * len(self.nodes)
        for index, span in enumerate(self.tree):
            into[span.end] = index
        return into

    @cached_property
    def spans_from(self) -> list[list[int]]:
        """For each node, the closed spans that leave it."""
        leaving: list[list[int]] = [[] for _ in self.nodes]
        for index, span in enumerate(self.tree):
            leaving[span.start].append(index)
        return leaving

    @cached_property
    def heads(self) -> list[int]:
        """For each closed span, the first span of its feeder."""
        heads: list[int] = []
        for index, span in enumerate(self.tree):
            before = self.span_into[span.start]
            heads.append(index if before < 0 else heads[before])
        return heads

    @cached_property
    def consumers_at(self) -> list[list[int]]:
        """For each node, the consumers that are fed there."""
        fed: list[list[int]] = [[] for _ in self.nodes]
        for index, consumer in enumerate(self.consumers):
            for node in consumer.nodes:
                fed[node].append(index)
        return fed

    @cached_property
    def consumers_beyond(self) -> list[list[int]]:
        """For each span, the consumers that it feeds in normal service."""
        beyond = [[] if span.is_open else list(self.consumers_at[span.end]) for span in self.spans]
        for index in reversed(range(len(self.tree))):
            if (before := self.span_into[self.spans[index].start]) >= 0:
                beyond[before] += beyond[index]
        return beyond

    @cached_property
    def metres_from_busbar(self) -> list[float]:
        """For each node, its distance from the busbar along the spans."""
        metres = [0.0] * len(self.nodes)
        for span in self.tree:
            metres[span.end] = metres[span.start] + span.length
        return metres

    @cached_property
    def zone_spans(self) -> list[list[int]]:
        """Each substation's spans as documents list them: feeder by feeder, outwards, with the
        shorter branches of a node before the longer, and the ties last.
        """
        sizes = [1] * len(self.nodes)
        for span in reversed(self.tree):
            sizes[span.start] += sizes[span.end]
        zones: list[list[int]] = [[] for _ in self.substations]
        for busbar, listed in enumerate(zones):
            waiting = sorted(self.spans_from[busbar], key=lambda i: self.spans[i].feeder)[::-1]
            while waiting:
                listed.append(waiting.pop())
                branches = self.spans_from[self.spans[listed[-1]].end]
                waiting += sorted(branches, key=lambda i: sizes[self.spans[i].end])[::-1]
        for tie in self.ties:
            zones[self.substation_of(tie)].append(tie)
        return zones

    @cached_property
    def span_marks(self) -> list[str]:
        """The mark of each span."""
        return [span.mark for span in self.spans]

    @cached_property
    def node_marks(self) -> list[str]:
        """The mark of each node."""
        return [node.mark for node in self.nodes]

    @property
    def unfed(self) -> list[int]:
        """The consumers that should be fed, and are not."""
        return [
            index
            for index, consumer in enumerate(self.consumers)
            if not consumer.nodes and consumer.state is not State.REMOVED
        ]

    @property
    def is_branching(self) -> bool:
        """Whether any span is more than a line from a busbar."""
        return any(map(self.branches, range(len(self.substations))))

    def branches(self, substation: int) -> bool:
        """Whether any of a substation's spans is more than a line from its busbar."""
        return len(self.zone_spans[substation]) > len(self.spans_from[substation])

    def feeder_mark(self, substation: int, feeder: int) -> str:
        """The mark of a feeder, which is that of its first span."""
        own = (self.spans[index] for index in self.zone_spans[substation])
        return next(span.mark for span in own if span.feeder == feeder)

    def substation_of(self, span: int) -> int:
        """The substation that feeds a span; for a tie, its start."""
        return self.nodes[self.spans[span].start].substation

    def members(self, substation: int) -> list[int]:
        """The consumers that a substation feeds."""
        heads = self.spans_from[substation]
        beyond = (consumer for head in heads for consumer in self.consumers_beyond[head])
        return sorted({*self.consumers_at[substation], *beyond})

    def loads_of(self, substation: int) -> list[Load]:
        """The loads that a substation feeds, with its measured peak if none of that is drawn."""
        loads = [self.consumers[each].load for each in self.members(substation)]
        return [*loads, *self.undrawn_loads(substation)]

    def undrawn_loads(self, substation: int) -> list[Load]:
        """A substation's measured peak, as a load at its busbar, if none of that is drawn."""
        measured = self.substations[substation].measured_kw
        is_undrawn = measured and not self.measured_members(substation)
        return [Load(measured or 0, USUAL_COS_PHI)] if is_undrawn else []

    def measured_members(self, substation: int) -> list[int]:
        """The consumers whose loads make up a substation's measured peak: the existing ones,
        unless all its lines are new.
        """
        if not self.substations[substation].measured_kw:
            return []
        is_drawn = any(self.spans[i].state is not State.NEW for i in self.zone_spans[substation])
        fed = self.members(substation) if is_drawn else self.consumers_at[substation]
        own = ((index, self.consumers[index]) for index in fed)
        return [i for i, each in own if each.state is not State.NEW and each.load.load_kw > 0]

    def is_clamp(self, node: int) -> bool:
        """Whether a node is a joint on an overhead line."""
        is_joint = self.nodes[node].kind is NodeKind.JOINT
        return is_joint and self.spans[self.span_into[node]].laying is Laying.OVERHEAD

    def kind_of(self, span: int) -> SpanKind:
        """A span's part in its feeder."""
        each = self.spans[span]
        if each.is_open or self.spans_from[each.end] or not self.consumers_at[each.end]:
            return SpanKind.TRUNK
        return SpanKind.RADIAL if self.span_into[each.start] < 0 else SpanKind.SERVICE

    def path_to(self, node: int) -> list[int]:
        """The spans from the busbar to a node."""
        path = []
        while (span := self.span_into[node]) >= 0:
            path.append(span)
            node = self.spans[span].start
        return path[::-1]


class NetworkBuilder:
    """Puts a network together, span by span from the busbars outwards."""

    def __init__(self, substations: Sequence[Substation], consumers: Sequence[Consumer]) -> None:
        self._substations = substations
        self._consumers = list(consumers)
        self._nodes = [Node(NodeKind.BUSBAR, each.point, i) for i, each in enumerate(substations)]
        self._tree: list[Span] = []
        self._ties: list[Span] = []

    def extend(self, start: int, line: Points, kind: NodeKind, **details: Any) -> int:
        """Add a span from a node to a new one at the line's end, and give the new node."""
        self._nodes.append(Node(kind, line[-1], self._nodes[start].substation))
        self._tree.append(Span(start, len(self._nodes) - 1, line, **details))
        return len(self._nodes) - 1

    def tie(self, start: int, end: int, line: Points, **details: Any) -> None:
        """Add an open span between two nodes."""
        self._ties.append(Span(start, end, line, is_open=True, **details))

    def describe(self, node: int, **details: Any) -> None:
        """Give a node its id, mark or state."""
        self._nodes[node] = replace(self._nodes[node], **details)

    def feed(self, consumer: int, node: int) -> None:
        """Connect a consumer at a node."""
        each = self._consumers[consumer]
        self._consumers[consumer] = replace(each, nodes=(*each.nodes, node), reason="")

    def merge(self, part: Network, busbars: Sequence[int], consumers: Sequence[int]) -> None:
        """Add all of another network, whose substations and consumers are these of ours."""
        nodes = dict(enumerate(busbars))
        for span in part.tree:
            nodes[span.end] = len(self._nodes)
            substation = self._nodes[nodes[span.start]].substation
            self._nodes.append(replace(part.nodes[span.end], substation=substation))
        for span in part.spans:
            moved = replace(span, start=nodes[span.start], end=nodes[span.end])
            (self._ties if span.is_open else self._tree).append(moved)
        for own, consumer in zip(consumers, part.consumers):
            for node in consumer.nodes:
                self.feed(own, nodes[node])

    def build(self) -> Network:
        """The network so far."""
        spans = [*self._tree, *self._ties]
        return Network(self._substations, list(self._nodes), spans, list(self._consumers))


@dataclass(frozen=True, eq=False)
class Problem:
    """Something to look at on the plan. `kind` is public and in English; `detail` is translated."""

    kind: str
    point: Floats
    detail: str
