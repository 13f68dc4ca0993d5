"""The take-off: how much of each fitting, material and work a design needs.

The total cost, the bill, the specification and the quantities of work all read this one count.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..cables.checked import CheckedNetwork
from ..cables.lines import SizedLine
from ..crossings.finding import Crossing
from ..loads.load import PHASES
from ..network.model import NodeKind, State
from ..network.trenches import Trench
from ..prices import Item
from .trench_types import BEDDING_M, CABLE_DEPTH_M, DEPTH_M, trench_type

# From each section in mm² up, the metres on a drum: makers' least lengths, unconfirmed.
_DRUMS = ((95, 200), (25, 300), (0, 450))
_ROUNDING = 1e-6


class CableMetres(NamedTuple):
    """The metres of one cable of a span. They add up to its length with slack."""

    in_trench: float
    in_pipe: float
    indoors: float  # lead-ins, and the allowance at its ends


class Quantity(NamedTuple):
    """How much of one item the work needs."""

    item: Item
    size: float  # 0 where the item has none
    amount: float  # an int where it is counted in pieces


def layings(
    checked: CheckedNetwork, trenches: Sequence[Trench], crossings: Sequence[Crossing]
) -> list[CableMetres]:
    """Where the cable of each span lies."""
    spans = checked.network.spans
    buried, piped = [0.0] * len(spans), [0.0] * len(spans)
    for trench, sleeved in zip(trenches, _sleeved(trenches, crossings)):
        length = trench.length
        for index in trench.lines:
            buried[index] += length
            piped[index] += sleeved
    _pass_on(checked, buried, piped)
    slack = 1 + checked.rules.sizing.slack_pct / 100
    found = []
    for span, line, in_ground, in_pipe in zip(spans, checked.lines, buried, piped):
        in_ground = min(in_ground, span.length)
        # A cable cannot snake in a pipe, so that slack lies in the trench.
        in_pipe = min(in_pipe, in_ground)
        indoors = line.cable_length_m - slack * in_ground
        found.append(
            CableMetres(slack * in_ground - in_pipe, in_pipe, indoors * (indoors > _ROUNDING))
        )
    return found


def _pass_on(checked: CheckedNetwork, buried: list[float], piped: list[float]) -> None:
    """Pipes that are longer than the span that crosses hold the spans next to it too."""
    network, lines = checked.network, checked.lines
    for index, span in enumerate(network.tree):
        for other in (network.span_into[span.start], *network.spans_from[span.end]):
            if other >= 0 and piped[index] > buried[index]:
                ratio = lines[index].parallel / lines[other].parallel
                room = max(buried[other] - piped[other], 0.0)
                moved = min(piped[index] - buried[index], room / ratio)
                piped[index] -= moved
                piped[other] += moved * ratio


def take_off(
    checked: CheckedNetwork, trenches: Sequence[Trench], crossings: Sequence[Crossing]
) -> list[Quantity]:
    """The quantities of the work to be done, in the order of the items and of their sizes."""
    sums: dict[tuple[Item, float], float] = defaultdict(int)
    for item, size, amount in (*_fittings(checked), *_earthworks(trenches, crossings)):
        sums[item, size] += amount
    metres = zip(checked.network.spans, checked.lines, layings(checked, trenches, crossings))
    laid = [(line, laying) for span, line, laying in metres if span.is_dug]
    for way, item in enumerate((Item.LAYING_IN_TRENCH, Item.LAYING_IN_PIPE, Item.LAYING_INDOORS)):
        sums[item, 0] = sum(line.parallel * laying[way] for line, laying in laid)
    sums[Item.BACKFILL, 0] = sums[Item.DIGGING, 0] - sums[Item.BEDDING, 0]
    sums[Item.SPOIL, 0] = sums[Item.BEDDING, 0]
    sums[Item.BRICK, 0] = math.ceil(sums[Item.BRICK, 0] - _ROUNDING)
    order = list(Item)
    keys = sorted(sums, key=lambda key: (order.index(key[0]), key[1]))
    return [Quantity(*key, sums[key]) for key in keys if sums[key] > _ROUNDING]


def lines_with_new_ways(checked: CheckedNetwork) -> Iterator[SizedLine]:
    """Each line, for each busbar at which it needs new ways. One that is replaced keeps its own,
    unless the substation is new.
    """
    substations = checked.network.substations
    for span, line in zip(checked.network.spans, checked.lines):
        for busbar in (end for end in (span.start, span.end) if end < len(substations)):
            if State.NEW in (span.state, substations[busbar].state):
                yield line


def _fittings(checked: CheckedNetwork) -> Iterator[Quantity]:
    network = checked.network
    built = [index for index, node in enumerate(network.nodes) if node.state.is_built]
    kinds = [network.nodes[index].kind for index in built if not network.is_clamp(index)]
    yield Quantity(Item.CABINET, 0, kinds.count(NodeKind.CABINET))
    yield Quantity(Item.JOINT, 0, kinds.count(NodeKind.JOINT))
    yield Quantity(Item.WAY, 0, sum(line.fuses for line in lines_with_new_ways(checked)))
    for span, line in zip(network.spans, checked.lines):
        section = line.section_mm2
        # On a line that stays, `was` names the fuses that the work changes.
        if (span.state.is_built or span.was) and line.fuse_a and line.fuses:
            yield Quantity(Item.FUSE, line.fuse_a, len(line.demand.phases or PHASES) * line.fuses)
        if not span.is_dug:
            continue
        yield Quantity(Item.TERMINATION, section, line.terminations * line.parallel)
        drum = next(metres for least, metres in _DRUMS if section >= least)
        if (drums := math.ceil(line.cable_length_m / drum)) > 1:
            yield Quantity(Item.STRAIGHT_JOINT, section, (drums - 1) * line.parallel)


def _earthworks(trenches: Sequence[Trench], crossings: Sequence[Crossing]) -> Iterator[Quantity]:
    for trench, sleeved in zip(trenches, _sleeved(trenches, crossings)):
        kind, length = trench_type(trench), trench.length
        area = trench.trenches * length * kind.width_mm / 1000
        yield Quantity(Item.RESTORING, 0, area)
        yield Quantity(Item.DIGGING, 0, area * DEPTH_M)
        yield Quantity(Item.BEDDING, 0, area * BEDDING_M)
        # Cables in pipes, one to each, need neither cover nor partition.
        bare = max(length - sleeved, 0.0)
        if bricks := kind.bricks_per_metre:
            yield Quantity(Item.BRICK, 0, trench.trenches * bare * bricks)
        else:
            yield Quantity(Item.TAPE, 0, trench.trenches * bare)
        if trench.has_partition:
            yield Quantity(Item.PARTITION, 0, bare)
    for crossing in crossings:
        yield Quantity(Item.PIPE, 0, crossing.pipes * crossing.pipe_m)
        trench = trenches[crossing.trench]
        deeper = max((crossing.depth_m or 0.0) - CABLE_DEPTH_M, 0.0)
        width = trench.trenches * trench_type(trench).width_mm / 1000
        yield Quantity(Item.DIGGING, 0, deeper * width * crossing.pipe_m)


def _sleeved(trenches: Sequence[Trench], crossings: Sequence[Crossing]) -> list[float]:
    """For each trench, the length of the pipes at its crossings."""
    metres = [0.0] * len(trenches)
    for crossing in crossings:
        if crossing.pipes:
            metres[crossing.trench] += crossing.pipe_m
    return metres
