"""The two sections of a substation or a cabinet: which lines leave each, and what it carries."""

from __future__ import annotations

from collections.abc import Sequence

from ..loads.pooling import Pool, Pooling
from ..network.model import Network, NodeKind
from .lines import SizedLine
from .phase_flow import LEAST_LOAD
from .transformer import TransformerChoice

SECTIONS = (1, 2)


def has_two_sections(network: Network, lines: Sequence[SizedLine], node: int) -> bool:
    """Whether a node is a cabinet on two feeders, each of which ends on a section of its own."""
    is_cabinet = network.nodes[node].kind is NodeKind.CABINET
    return is_cabinet and lines[network.span_into[node]].demand.feeders > 1


def assign_sections(
    network: Network, lines: Sequence[SizedLine], choices: Sequence[TransformerChoice]
) -> list[int]:
    """For each span, the section that it leaves; 0 for a pair, and where there is only one.

    The largest single line goes first, each to the lighter section. The two lines of one consumer
    go to different sections.
    """
    sections = [0] * len(network.spans)
    for node, leaving in enumerate(network.spans_from):
        is_double = choices[node].count > 1 if node < len(choices) else False
        if not (is_double or has_two_sections(network, lines, node)):
            continue
        loads, fed = dict.fromkeys(SECTIONS, 0.0), {number: set[int]() for number in SECTIONS}
        singles = [span for span in leaving if lines[span].demand.feeders == 1]
        singles.sort(key=lambda i: (-round(lines[i].demand.load_kw, 6), network.spans[i].mark))
        for span in singles:
            beyond = network.consumers_beyond[span]
            ranks = [(not fed[each].isdisjoint(beyond), loads[each], each) for each in SECTIONS]
            sections[span] = min(ranks)[-1]
            loads[sections[span]] += round(lines[span].demand.load_kw, 6)
            fed[sections[span]].update(beyond)
    return sections


def section_kva(
    network: Network,
    lines: Sequence[SizedLine],
    sections: Sequence[int],
    substation: int,
    pooling: Pooling,
) -> list[float]:
    """What each of a substation's two transformers carries in normal service, with the losses.

    A pair of feeders, and a load at the busbars, draw half from each.
    """
    consumers, loads = network.consumers, []
    for number in SECTIONS:
        heads = network.spans_from[substation]
        of_heads = {head: {0: 0.5, number: 1.0}.get(sections[head], 0.0) for head in heads}
        shares = dict.fromkeys(network.consumers_at[substation], 0.5)
        for head, share in of_heads.items():
            for each in network.consumers_beyond[head] if share else ():
                shares[each] = shares.get(each, 0.0) + share / len(consumers[each].nodes)
        drawn = [(consumers[each].load, share) for each, share in shares.items()]
        drawn += [(load, 0.5) for load in network.undrawn_loads(substation)]
        peak = pooling.power(sum((pooling.pool(*each) for each in drawn), Pool()))
        closed = (span for span in network.zone_spans[substation] if span not in network.ties)
        losses = sum(of_heads[network.heads[span]] * lines[span].losses for span in closed)
        generation = sum(share * load.generation_kw for load, share in drawn)
        loads.append(max(abs(peak + losses), abs(generation - LEAST_LOAD * peak)))
    return loads
