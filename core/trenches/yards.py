"""The digging outside the landings: in sealed yards under lead-ins, and on private land."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..grid import CostGrid
from ..routing.access import yards_under
from ..routing.routes import Route
from .network import make_trench
from .records import Cabling, Trench


def yard_trenches(grid: CostGrid, routes: Sequence[Route], cabling: Cabling) -> list[Trench]:
    users: dict[bytes, list[int]] = defaultdict(list)
    for route in routes:
        yards = [yard for lead_in in route.lead_ins for yard in yards_under(grid, lead_in)]
        for stretch in (*yards, *route.services):
            users[stretch.tobytes()].append(route.consumer)
    return [
        make_trench(grid, np.frombuffer(key).reshape(-1, 2), members, cabling)
        for key, members in users.items()
    ]
