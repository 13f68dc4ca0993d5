"""The ground of a single step: a ready surface, with the land and the site rules on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.fields.engine import Engine
from ....core.geometry.line_costs import price_line
from ....core.grid import Floats, Mask, Points
from ....core.i18n import tr
from ....core.land.land import Land, TrespassFinder
from ....core.land.terrain import terrain_on
from ....core.network.model import Problem, SpanKind, Substation
from ....core.routing.access import Terrain
from ....core.routing.routes import Route
from ....core.siting.rules import SiteRules, lawful_ground, site_problems
from ..files.rasters import read_surface
from ..layers.features import Features
from ..layers.frame import Surface
from ..run import Run
from ..settings.cables import SolvingSettings
from .ground import read_surroundings
from .land import read_land, read_site_rules
from .options import read_engine
from .sites import read_site_limits

_MAX_NAMED = 10


@dataclass(frozen=True, eq=False)
class StepGround:
    """Searches run on `terrain`, which shuts out private land. `surface` has the true prices."""

    run: Run
    surface: Surface
    land: Land | None
    engine: Engine
    terrain: Terrain

    @cached_property
    def _site_rules(self) -> SiteRules:
        run, surface = self.run, self.surface
        limits = read_site_limits(run, surface.frame)
        if not (run.is_given("STREETS") or run.is_given("BUILDINGS")):
            return SiteRules(limits)
        return read_site_rules(run, surface, limits, read_surroundings(run, surface))

    def permitted(self, consumers: Points, max_length: float | Floats = np.inf) -> Mask:
        ground = self.surface.grid, self.terrain, self._site_rules, self.land
        return lawful_ground(*ground, consumers, max_length, self.run.progress)

    def priced(self, routes: Sequence[Route]) -> list[Route]:
        if self.land is None:
            return list(routes)
        return [replace(each, cost=price_line(self.surface.grid, each.line)) for each in routes]

    def warn_of_sites(self, sites: Mapping[str, Floats]) -> None:
        """Name each rule that a new site breaks."""
        new = [Substation(name, point) for name, point in sites.items()]
        self._warn(site_problems(new, self.surface.grid, self._site_rules, self.land))

    def trespasses(self, routes: Sequence[Route], consumers: Features) -> list[float]:
        """Each route's metres where it may not lie, with a warning of them."""
        if self.land is None:
            return [0.0] * len(routes)
        finder, metres, problems = TrespassFinder(self.land), [], []
        for route in self.run.progress.quiet().each(routes):
            own = set(self.land.plots_at(route.line[-1]))
            found = finder.trespasses(route.line, own, SpanKind.RADIAL)
            metres.append(sum((each.metres for each in found), 0.0))
            name = consumers.short_name(route.consumer)
            problems += [Problem(each.kind, each.point, each.explain(name)) for each in found]
        self._warn(problems)
        return metres

    def _warn(self, problems: Sequence[Problem]) -> None:
        for problem in problems[:_MAX_NAMED]:
            x, y = self.surface.frame.to_crs(problem.point)
            self.run.progress.warn(f"{problem.detail} ({x:.1f}, {y:.1f})")
        if len(problems) > _MAX_NAMED:
            more = len(problems) - _MAX_NAMED
            self.run.progress.warn(tr("More places of these kinds: {count}.", count=more))


def read_step_ground(run: Run, solves: int) -> StepGround:
    """`solves` is about how many fields over the whole surface the step takes."""
    surface = read_surface(run, "COST")
    owned, engine = read_land(run, surface), read_engine(run, surface.grid, solves)
    terrain = terrain_on(
        surface.grid, owned, engine, SolvingSettings.MAX_LEAD_IN.read(run), run.progress
    )
    return StepGround(run, surface, owned, engine, terrain)
