"""The one record between the searches and everything else. Points are in the core's plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from ..geometry.lines import line_length
from ..grid import Floats, Points
from ..loads.records import Load


class NodeKind(Enum):
    BUSBAR = "busbar"
    CABINET = "cabinet"  # every span that leaves it has a fuse of its own
    JOINT = "joint"
    CONSUMER = "consumer"


class SpanKind(Enum):
    RADIAL = "radial"  # from the busbar straight to one consumer
    TRUNK = "trunk"  # other spans leave its far end
    SERVICE = "service"  # the last span to a consumer


@dataclass(frozen=True, eq=False)
class Substation:
    name: str
    point: Floats
    is_existing: bool = False
    # Of one transformer, and how many there are, where they are given and not to be picked.
    rating_kva: float | None = None
    transformers: int | None = None


@dataclass(frozen=True, eq=False)
class Node:
    kind: NodeKind
    point: Floats
    substation: int


@dataclass(frozen=True, eq=False)
class Span:
    """Cables from one node to the next. `line` ends exactly on both, and runs from the busbar.

    On the way to a consumer of category I or II that has one node, a span holds two feeders, one
    from each section of the busbar.
    """

    start: int
    end: int
    line: Points
    cable: str = ""  # a name in the catalogue, to be kept; empty: to be sized
    parallel: int = 0  # every cable laid, in both feeders; 0: to be sized
    lead_in_m: float = 0.0
    trespass_m: float = 0.0  # on land where it may not lie
    piped_m: float = 0.0  # its longest stretch in pipes

    @cached_property
    def length(self) -> float:
        return line_length(self.line)


@dataclass(frozen=True, eq=False)
class Consumer:
    name: str
    point: Floats  # NaN where it has no geometry
    load: Load
    # Where it is fed: nowhere, at one node, or at two where its two feeders are drawn apart.
    nodes: tuple[int, ...] = ()
    reason: str = ""  # why it is not fed


@dataclass(frozen=True, eq=False)
class Network:
    """A tree from each busbar.

    Node i is the busbar of substation i. A span stands after the one that feeds it, so one pass
    over `spans` goes outwards and a reversed one inwards. Consumers keep the input's order, and
    several may share a node, which need not be a leaf. `ties` close loops and are normally open.
    """

    substations: Sequence[Substation]
    nodes: Sequence[Node]
    spans: Sequence[Span]
    consumers: Sequence[Consumer]
    ties: Sequence[Span] = ()

    @cached_property
    def all_spans(self) -> list[Span]:
        """Wherever a span is given by its index, the ties follow the spans."""
        return [*self.spans, *self.ties]

    def with_all_spans(self, spans: Sequence[Span]) -> Network:
        """With these in place of `all_spans`, one for one."""
        count = len(self.spans)
        return replace(self, spans=spans[:count], ties=spans[count:])

    @cached_property
    def span_into(self) -> list[int]:
        """For each node, the span that feeds it; -1 for a busbar."""
        into = [-1] * len(self.nodes)
        for index, span in enumerate(self.spans):
            into[span.end] = index
        return into

    @cached_property
    def spans_from(self) -> list[list[int]]:
        leaving: list[list[int]] = [[] for _ in self.nodes]
        for index, span in enumerate(self.spans):
            leaving[span.start].append(index)
        return leaving

    @cached_property
    def consumers_at(self) -> list[list[int]]:
        fed: list[list[int]] = [[] for _ in self.nodes]
        for index, consumer in enumerate(self.consumers):
            for node in consumer.nodes:
                fed[node].append(index)
        return fed

    @cached_property
    def consumers_beyond(self) -> list[list[int]]:
        """For each span, the consumers that it feeds."""
        beyond = [list(self.consumers_at[span.end]) for span in self.spans]
        for index in reversed(range(len(self.spans))):
            if (before := self.span_into[self.spans[index].start]) >= 0:
                beyond[before] += beyond[index]
        return beyond

    @cached_property
    def feeder_numbers(self) -> list[int]:
        """For each span, its feeder's number within its substation, from 1."""
        numbers: list[int] = []
        counts = [0] * len(self.substations)
        for span in self.spans:
            if (before := self.span_into[span.start]) >= 0:
                numbers.append(numbers[before])
            else:
                counts[span.start] += 1
                numbers.append(counts[span.start])
        return numbers + [numbers[self.span_into[tie.start]] if numbers else 0 for tie in self.ties]

    @property
    def unfed(self) -> list[int]:
        return [index for index, consumer in enumerate(self.consumers) if not consumer.nodes]

    def substation_of(self, span: int) -> int:
        return self.nodes[self.all_spans[span].start].substation

    def members(self, substation: int) -> list[int]:
        """The consumers that a substation feeds."""
        heads = self.spans_from[substation]
        beyond = (consumer for head in heads for consumer in self.consumers_beyond[head])
        return sorted({*self.consumers_at[substation], *beyond})

    def kind_of(self, span: int) -> SpanKind:
        each = self.all_spans[span]
        if span >= len(self.spans) or self.spans_from[each.end] or not self.consumers_at[each.end]:
            return SpanKind.TRUNK
        return SpanKind.RADIAL if self.span_into[each.start] < 0 else SpanKind.SERVICE

    def path_to(self, node: int) -> list[int]:
        """The spans from the busbar to a node."""
        path = []
        while (span := self.span_into[node]) >= 0:
            path.append(span)
            node = self.spans[span].start
        return path[::-1]


@dataclass(frozen=True, eq=False)
class Problem:
    """Something to look at on the plan. `kind` is public and in English; `detail` is translated."""

    kind: str
    point: Floats
    detail: str
