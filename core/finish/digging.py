"""The trenches that a network needs, whoever drew it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cables.checked import CheckedNetwork
from ..geometry.line_costs import lead_in_legs
from ..grid import CostGrid, Points
from ..network.model import Network
from ..network.trenches import (
    Cabling,
    Trench,
    make_trenches,
    node_lines,
    trench_network,
    trenches_for,
)
from ..prices import Prices
from ..routing.access import yards_under


def dig(network: Network, grid: CostGrid) -> list[Trench]:
    """The trenches of the work: each stretch once, with its spans, as if each were one cable."""
    dug = [index for index, span in enumerate(network.spans) if span.is_dug]
    lines = [network.spans[index].line for index in dug]
    owners: list[int] = []
    outdoors: dict[int, Points] = {}
    lead_ins: dict[bytes, list[int]] = defaultdict(list)
    for span, line, is_lead_in in zip(dug, lines, lead_in_legs(grid, lines)):
        for leg in np.flatnonzero(is_lead_in).tolist():
            lead_ins[line[leg : leg + 2].tobytes()].append(span)
        for part in np.split(line, np.flatnonzero(is_lead_in) + 1):
            if len(part) > 1:
                outdoors[len(owners)] = part
                owners.append(span)
    one_each = Cabling.uniform(len(owners) + len(lines), 0.0, 0)
    trenches = [
        replace(trench, lines=tuple(owners[part] for part in trench.lines))
        for trench in trench_network(grid, node_lines(outdoors), one_each)
    ]
    yards = [
        (stretch, spans)
        for key, spans in lead_ins.items()
        for stretch in yards_under(grid, np.frombuffer(key).reshape(2, 2))
    ]
    return trenches + make_trenches(grid, yards, one_each)


def fill(trenches: Sequence[Trench], checked: CheckedNetwork, prices: Prices) -> list[Trench]:
    """The trenches with the cables that sizing laid in them, and priced for that many."""
    sizing = checked.rules.sizing
    filled = []
    for trench in trenches:
        lines = [checked.lines[span] for span in trench.lines]
        cables = sum(line.parallel for line in lines)
        backups = sum(line.parallel // 2 for line in lines if line.demand.feeders > 1)
        groups = (cables - backups, backups) if sizing.separate_trenches else (cables,)
        held = [n for group in groups for n in spread_cables(group, sizing.max_cables_in_trench)]
        filled.append(
            replace(
                trench,
                cables=cables,
                trenches=len(held),
                price_factor=sum(map(prices.trench_factor, held)) / len(held),
                has_partition=backups > 0 and not sizing.separate_trenches,
            )
        )
    return filled


def spread_cables(cables: int, most: int) -> list[int]:
    """The cables in each of the trenches that they need, as evenly as may be."""
    count = trenches_for(cables, most)
    return [(cables + index) // count for index in range(count)]
