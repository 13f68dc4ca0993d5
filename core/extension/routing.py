"""Routes for the new lines of an extension, over the same ground as those of a design."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..finish.conditions import Ground
from ..finish.finishing import square_crossings
from ..geometry.line_costs import price_digging
from ..geometry.lines import without_repeats
from ..grid import CostGrid, Floats, Points
from ..land.sites import lawful_ground
from ..land.terrain import terrain_on
from ..loads.load import Load
from ..network.model import Consumer, NetworkBuilder, NodeKind, Substation
from ..network.trenches import Cabling
from ..progress import Progress
from ..routing.access import Landings, Terrain
from ..routing.routes import Terminals, TracedBy, least_cost_lines, make_route
from ..routing.straighten import Pricer
from ..search.brief import DesignRules
from ..trenches.alignment import alignment_on
from ..trenches.radial import search_zones


class Router:
    """Lays lines between given points: on public land, with their crossings squared."""

    def __init__(self, ground: Ground, rules: DesignRules, progress: Progress) -> None:
        self._ground, self._rules, self._progress = ground, rules, progress.quiet()
        self.terrain = terrain_on(
            ground.grid, ground.land, rules.engine, rules.max_lead_in, self._progress
        )
        self._alignment = alignment_on(ground.grid, ground.surroundings, rules.alignment)
        # A metre of a middling cable makes a detour dearer than its digging alone does.
        stock = rules.electrical.catalogue.cables
        self.cable_price = float(np.percentile([each.price_per_m for each in stock], 25))

    @cached_property
    def grid(self) -> CostGrid:
        """The price of a metre of trench with its cable."""
        return self.terrain.with_surcharge(self.cable_price).grid

    def land(self, points: Points) -> Landings:
        """Where points meet the ground that is open to trunks."""
        return self.terrain.land_apart(points, self.terrain.grid.passable)

    def lines(self, start: Floats, ends: Points) -> list[Points] | None:
        """From a point to each of some others, sharing trenches; None where one is out of reach."""
        far = self.land(ends)
        near = self.terrain.land(start[None], [far.region[:1].tolist()])
        if not near.region[0] or (far.region != near.region[0]).any():
            return None
        engine, quiet = self._rules.engine, self._progress
        terminals = Terminals(far, near, np.zeros(len(ends), dtype=np.intp))
        found = least_cost_lines(engine, self.grid, near.ground[0], far.ground, quiet, fine=False)
        routes = [
            make_route(self.terrain.grid, terminals, end, line, TracedBy.LEAST_COST)
            for end, line in enumerate(found)
        ]
        if len(ends) > 1 or self._alignment:
            most = self._rules.electrical.sizing.max_cables_in_trench
            cabling = Cabling.uniform(len(ends), self.cable_price, most)
            price = Pricer(engine, self.terrain.grid, quiet)
            [(*_, shared)] = search_zones(
                price,
                terminals,
                routes,
                cabling,
                quiet,
                share=len(ends) > 1,
                alignment=self._alignment,
            )
            routes = [
                make_route(self.terrain.grid, terminals, end, line, TracedBy.SHARED)
                for end, line in sorted(shared.lines.items())
            ]
        return self._squared(start, [route.line for route in routes])

    def line(self, *points: Floats) -> Points | None:
        """Through some points in their order; None where there is no way."""
        parts = [points[0][None]]
        for start, end in zip(points, points[1:]):
            if (found := self.lines(start, end[None])) is None:
                return None
            parts += found
        line = without_repeats(np.vstack(parts))
        return line if len(line) > 1 else line[[0, 0]]

    def digging(self, starts: Points, ends: Points) -> Floats:
        """A quick guess at the trench between points: along the straight, whatever is in it."""
        return price_digging(self._ground.grid, starts, ends)

    def site_near(self, point: Floats) -> Floats | None:
        """The nearest lawful site for a new substation; None where its region has none."""
        region = self.land(point[None]).region[0]
        if not region or region not in self._sites.labels:
            return None
        grid = self.terrain.grid
        return grid.centres(grid.cells_at(self._sites.nearest_ground(point, region)))

    @cached_property
    def _sites(self) -> Terrain:
        ground, rules, nobody = self._ground, self._rules, np.empty((0, 2))
        lawful = lawful_ground(
            ground.grid, self.terrain, rules.site_rules, ground.land, nobody, np.inf, self._progress
        )
        return self.terrain.within(lawful)

    def _squared(self, start: Floats, lines: Sequence[Points]) -> list[Points]:
        ends = [Consumer("", line[-1], Load(0.0, 1.0)) for line in lines]
        builder = NetworkBuilder([Substation("", start)], ends)
        for end, line in enumerate(lines):
            builder.feed(end, builder.extend(0, line, NodeKind.CONSUMER))
        network = square_crossings(builder.build(), self._ground, self._rules, self._progress)
        return [span.line for span in network.spans]
