"""Ids and marks. An element keeps those that it has, and a new one takes the next free."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count

from ..i18n import tr
from .model import Network, Node, NodeKind, Span, State

_MOST_NAMES = 3


def identified(network: Network) -> Network:
    """The network with an id and a mark on every element, all different within their kind.

    A span that leaves a busbar bears its feeder's mark: W3, or W2.3 at the second of several
    substations. The feeder's further spans are W3-1, W3-2 and so on. Cabinets are DC1 …, joints
    J1 …, clamps CL1 …, and substations and consumers go by their names. Of two elements with one
    mark, as after a line is split, the one nearer the busbar keeps it.
    """
    names = substation_names([each.name for each in network.substations])
    ids = free_numbers([each.id for each in network.substations])
    substations = [
        replace(each, name=name, id=id) for each, name, id in zip(network.substations, names, ids)
    ]
    ids = free_numbers([each.id for each in network.consumers])
    consumers = [replace(each, id=id) for each, id in zip(network.consumers, ids)]
    network = replace(network, substations=substations, consumers=consumers)
    network = replace(network, spans=_with_feeders(network))
    return replace(network, spans=_marked_spans(network), nodes=_marked_nodes(network))


def unmarked(network: Network) -> Network:
    """The network with no numbers and marks but names, for `identified` to start afresh."""
    return replace(
        network,
        substations=[replace(each, id=0) for each in network.substations],
        nodes=[replace(each, id=0, mark="") for each in network.nodes],
        spans=[replace(each, mark="", feeder=0) for each in network.spans],
        crossing_numbers=(),
    )


def is_automatic(mark: str) -> bool:
    """Whether a node's mark looks like one that `identified` gives, in any language."""
    return bool(re.fullmatch(r"(DC|J|CL|ШР|М|ОЗ)[\d.]+", mark))


def free_numbers(own: Sequence[int]) -> list[int]:
    """Each number as it is, but for a 0 or a repeat, which takes the next after the greatest."""
    following, taken = count(max(own, default=0) + 1), {0}
    numbers = []
    for number in own:
        numbers.append(next(following) if number in taken else number)
        taken.add(number)
    return numbers


def substation_names(own: Sequence[str]) -> list[str]:
    """Names that are all different, since the documents and the exported network go by them."""
    names: dict[str, None] = {}
    for place, name in enumerate(own, 1):
        usual = (tr("TS-{number}", number=number) for number in count(place))
        name = name or next(each for each in usual if each not in own and each not in names)
        names[f"{name} ({place})" if name in names else name] = None
    return list(names)


class _Series:
    """The marks of one kind of element: those that are kept, and the next free ones."""

    def __init__(self, own: Iterable[tuple[int, str]], reserved: Iterable[str] = ()) -> None:
        self.marks: dict[int, str] = {}
        self.taken = {"", *reserved}
        self._next: dict[str, int] = {}
        for element, mark in own:
            if mark not in self.taken:
                self.marks[element] = mark
                self.taken.add(mark)
        # A mark that was given up is not given again while a later one of its row is in use.
        for mark in self.taken:
            if found := re.fullmatch(r"(.*?)(\d{1,9})", mark):
                self._next[found[1]] = max(self._next.get(found[1], 1), int(found[2]) + 1)

    def mark(self, element: int, stem: str, number: int = 0) -> str:
        """The element's own mark, or else the stem with this number or the next free."""
        if element not in self.marks:
            if not number or f"{stem}{number}" in self.taken:
                number = self._next.get(stem, 1)
            self._next[stem] = max(self._next.get(stem, 1), number + 1)
            self.marks[element] = f"{stem}{number}"
            self.taken.add(self.marks[element])
        return self.marks[element]


def _with_feeders(network: Network) -> list[Span]:
    numbers: dict[int, int] = {}
    for heads in network.spans_from[: len(network.substations)]:
        numbers.update(zip(heads, free_numbers([network.spans[head].feeder for head in heads])))
    feeders = [numbers[head] for head in network.heads]
    for tie in network.ties.values():
        feeding = network.span_into[tie.start]
        feeders.append(feeders[feeding] if feeding >= 0 else 0)
    ids = free_numbers([span.id for span in network.spans])
    return [replace(span, feeder=n, id=id) for span, n, id in zip(network.spans, feeders, ids)]


def _marked_spans(network: Network) -> list[Span]:
    own = ((index, span.mark) for index, span in enumerate(network.spans))
    series = _Series(own, (span.mark for span in network.removed_spans))
    for substation, listed in enumerate(network.zone_spans):
        stem = _stem(network, substation, lambda number: tr("W{number}", number=number))
        for index in listed:
            span = network.spans[index]
            feeding = network.span_into[span.start]
            if feeding >= 0:
                series.mark(index, f"{series.marks[network.heads[feeding]]}-")
            else:
                series.mark(index, stem, span.feeder)
    return [replace(span, mark=series.marks[index]) for index, span in enumerate(network.spans)]


def _marked_nodes(network: Network) -> list[Node]:
    nodes = list(network.nodes)
    series = _Series(
        (index, node.mark)
        for index, node in enumerate(nodes)
        if node.kind in (NodeKind.CABINET, NodeKind.JOINT)
    )
    for busbar, (substation, listed) in enumerate(zip(network.substations, network.zone_spans)):
        nodes[busbar] = replace(nodes[busbar], mark=substation.name, state=substation.state)
        cabinets = _stem(network, busbar, lambda number: tr("DC{number}", number=number))
        joints = _stem(network, busbar, lambda number: tr("J{number}", number=number))
        clamps = _stem(network, busbar, lambda number: tr("CL{number}", number=number))
        for index in (network.spans[i].end for i in listed if not network.spans[i].is_open):
            node, fed = nodes[index], [network.consumers[i] for i in network.consumers_at[index]]
            if node.kind is NodeKind.CONSUMER and fed:
                states = {each.state for each in fed}
                state = states.pop() if len(states) == 1 else State.EXISTING
                nodes[index] = replace(node, mark=_together([e.name for e in fed]), state=state)
            else:
                stem = clamps if network.is_clamp(index) else joints
                stem = cabinets if node.kind is NodeKind.CABINET else stem
                nodes[index] = replace(node, mark=series.mark(index, stem))
    ids = free_numbers([node.id for node in nodes])
    return [replace(node, id=id) for node, id in zip(nodes, ids)]


def _stem(network: Network, substation: int, mark: Callable[[str], str]) -> str:
    """A mark less its last number. Among several substations it tells which."""
    return mark(f"{network.substations[substation].id}." if len(network.substations) > 1 else "")


def _together(names: list[str]) -> str:
    return "; ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]}; … ({len(names)})"
