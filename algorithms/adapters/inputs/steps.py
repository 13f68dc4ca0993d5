"""What the single steps read: a ready surface with its land, and the consumers and substations."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ....core.errors import CableRouteError
from ....core.fields.engine import Engine
from ....core.geometry.line_costs import price_line
from ....core.grid import Floats, Indices, Mask, Points
from ....core.i18n import first_few, tr
from ....core.land.land import Land, TrespassFinder
from ....core.land.sites import SiteRules, lawful_ground, site_problems
from ....core.land.terrain import terrain_on
from ....core.network.model import Problem, SpanKind, Substation
from ....core.routing.access import Terrain
from ....core.routing.routes import Route
from ..files.rasters import read_surface
from ..files.vectors import read_required
from ..layers.features import Features
from ..layers.fields import stripped
from ..layers.frame import Surface
from ..run import Run
from ..settings.cables import SolvingSettings
from .ground import read_surroundings
from .options import read_engine
from .sites import read_land, read_site_limits, read_site_rules

_NAMING_FIELDS = ("substation", "name")


@dataclass(frozen=True, eq=False)
class StepGround:
    """The ground of a single step.

    Searches run on `terrain`, which shuts out private land. `surface` has the true prices.
    """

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
        """The cells on which a substation for these consumers may stand."""
        grid, rules, progress = self.surface.grid, self._site_rules, self.run.progress
        return lawful_ground(grid, self.terrain, rules, self.land, consumers, max_length, progress)

    def priced(self, routes: Sequence[Route]) -> list[Route]:
        """The routes with their costs at the true prices."""
        if self.land is None:
            return list(routes)
        return [replace(each, cost=price_line(self.surface.grid, each.line)) for each in routes]

    def warn_of_sites(self, sites: Mapping[str, Floats]) -> None:
        """Name each rule that a new site breaks."""
        new = [Substation(name, point) for name, point in sites.items()]
        problems = site_problems(new, self.surface.grid, self._site_rules, self.land)
        self.run.progress.warn_of_each(problems, self.surface.frame.located)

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
        self.run.progress.warn_of_each(problems, self.surface.frame.located)
        return metres


def read_step_ground(run: Run, solves: int) -> StepGround:
    """The ground of a step that solves about so many fields over the whole surface."""
    surface = read_surface(run, "COST")
    owned, engine = read_land(run, surface), read_engine(run, surface.grid, solves)
    terrain = terrain_on(
        surface.grid, owned, engine, SolvingSettings.MAX_LEAD_IN.read(run), run.progress
    )
    return StepGround(run, surface, owned, engine, terrain)


@dataclass(frozen=True)
class TerminalLayers:
    """The consumers and substations of a run."""

    consumers: Features
    substations: Features
    keys: list[Any]  # what each substation is called in the outputs
    feeds: Indices | None

    @property
    def key_type(self) -> type:
        """The type of the output field that holds the keys."""
        return (
            int
            if all(isinstance(key, int) and abs(key) < 2**31 for key in self.keys if key)
            else str
        )


def read_terminal_layers(run: Run) -> TerminalLayers:
    """The two layers, matched by SUBSTATION_FIELD where it is given."""
    consumers, substations = read_required(run, "CONSUMERS"), read_required(run, "SUBSTATIONS")
    field = run.text("SUBSTATION_FIELD")
    if not field:
        return TerminalLayers(consumers, substations, distinct_keys(substations), None)
    return TerminalLayers(consumers, substations, *match_substations(consumers, substations, field))


def distinct_keys(substations: Features) -> list[Any]:
    """The first naming field that tells all substations apart, or else their ids."""
    for keys in _columns(substations, *_NAMING_FIELDS):
        if len(set(map(_comparable, keys)) - {""}) == len(keys):
            return keys
    return _ids(substations)


def match_substations(
    consumers: Features, substations: Features, field: str
) -> tuple[list[Any], Indices]:
    """The substations' keys, and each consumer's substation; -1 where its field is empty.

    The first column that has any of the consumers' values must have them all. Picking the one that
    fits best would hide a typing error, and feed a consumer from the wrong substation.
    """
    values = consumers.values(field)
    wanted = set(map(_comparable, values)) - {""}
    likely = (
        k for k in _columns(substations, *_NAMING_FIELDS) if wanted & set(map(_comparable, k))
    )
    keys = next(iter(_columns(substations, field)), None) or next(likely, _ids(substations))
    called: dict[str, list[int]] = {"": [-1]}
    for index, key in enumerate(map(_comparable, keys)):
        if key:
            called.setdefault(key, []).append(index)
    for consumer, value in enumerate(values):
        if len(called.get(_comparable(value), [])) != 1:
            raise CableRouteError(
                tr(
                    "{feature} names substation “{value}”, but layer “{layer}” has: {known}. "
                    "Correct the value, or give each substation a name of its own in a field "
                    "“{field}”.",
                    feature=consumers.label(consumer),
                    value=value,
                    layer=substations.name,
                    known=first_few((str(k) if _comparable(k) else "—" for k in keys), 15, ", "),
                    field=field,
                )
            )
    return keys, np.array([called[_comparable(value)][0] for value in values])


def _columns(substations: Features, *names: str) -> list[list[Any]]:
    return [
        [
            int(key) if isinstance(key, float) and key.is_integer() else key
            for key in substations.values(name)
        ]
        for name in names
        if substations.fields.lookupField(name) >= 0
    ]


def _ids(substations: Features) -> list[Any]:
    return [feature.id() for feature in substations.features]


def _comparable(value: Any) -> str:
    """1, 1.0 and "1" name one substation, and so do "ТП-1" and "тп-1 "; "1.1" and "1.10" do not."""
    text = stripped(value).casefold()
    return re.sub(r"^(\d+)\.0+$", r"\1", text)
