"""The digging under lead-ins, where they cross a sealed yard on their way out."""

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
        for lead_in in route.lead_ins:
            users[lead_in.tobytes()].append(route.consumer)
    return [
        make_trench(grid, stretch, members, cabling)
        for key, members in users.items()
        for stretch in yards_under(grid, np.frombuffer(key).reshape(2, 2))
    ]
