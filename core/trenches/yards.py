"""The digging outside the landings: in sealed yards under lead-ins, and on private land."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..grid import CostGrid
from ..routing.access import yards_under
from ..routing.routes import Route
from .network import node_lines, trench_network
from .records import Cabling, Trench


def yard_trenches(grid: CostGrid, routes: Sequence[Route], cabling: Cabling) -> list[Trench]:
    stretches = {}
    owners: list[int] = []
    for route in routes:
        yards = [yard for lead_in in route.lead_ins for yard in yards_under(grid, lead_in)]
        for stretch in (*yards, *route.services):
            stretches[len(owners)] = stretch
            owners.append(route.consumer)
    by_stretch = replace(cabling, cables=cabling.cables[owners])
    return [
        replace(trench, lines=tuple(owners[index] for index in trench.lines))
        for trench in trench_network(grid, node_lines(stretches), by_stretch)
    ]
