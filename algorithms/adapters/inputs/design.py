"""Reads what a design starts from: the given network, the ground and the rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ....core.finish.conditions import Ground, Rules
from ....core.i18n import tr
from ....core.loads.load import Load
from ....core.network.model import Network, NetworkBuilder, State, Substation
from ....core.progress import Progress
from ....core.search.brief import DesignRules
from ..files.vectors import read_features, read_required
from ..layers.features import Features
from ..layers.frame import Frame, Surface
from ..run import Run
from ..settings.cables import RoutingSettings, SolvingSettings
from .conditions import (
    has_ground,
    read_cost_surface,
    read_electrical_rules,
    read_ground,
    read_rules,
)
from .consumers import read_amounts
from .loads import read_loads
from .network_fields import read_consumers, read_substations
from .options import read_district_options, read_engine, read_feeder_options
from .sites import read_spare_capacity

# For the choice of engine: whole fields for each consumer, and for the fine traces.
_SOLVES_EACH, _SOLVES_BESIDES = 4, 60
_ALSO_COVERED = ("EXISTING", "ALLOWED", "FIXED_SITES", "PUBLIC_LAND", "PLOTS")


class DesignInputs(NamedTuple):
    """The arguments of `design`, and the layer and the surface that its results go back to."""

    given: Network
    ground: Ground
    rules: DesignRules
    consumers: Features
    surface: Surface


def read_inputs(run: Run, progress: Progress) -> DesignInputs:
    """The inputs of a design. A bad load is named before any raster is made."""
    consumers = read_required(run, "CONSUMERS")
    loads, electrical = read_loads(run, consumers), read_electrical_rules(run)
    if not (has_ground(run) or run.is_given("PUBLIC_LAND") or run.is_given("PLOTS")):
        progress.warn(
            tr("No streets, areas, obstacles or cost surface are given, so all ground is open.")
        )
    layers = [consumers, *(read_features(run, name) for name in _ALSO_COVERED)]
    surface = read_cost_surface(run, [each.coverage() for each in layers if each], progress)
    ground = read_ground(run, surface)
    given = _read_given(run, consumers, loads, surface.frame)
    rules = read_design_rules(run, read_rules(run, surface, ground, electrical), ground, len(loads))
    return DesignInputs(given, ground, rules, consumers, surface)


def read_design_rules(run: Run, rules: Rules, ground: Ground, consumers: int) -> DesignRules:
    """The rules, with the settings of a search for so many consumers."""
    feeders = read_feeder_options(run)
    return DesignRules(
        **vars(replace(rules, is_branching=feeders.is_branching)),
        engine=read_engine(run, ground.grid, _SOLVES_EACH * consumers + _SOLVES_BESIDES),
        district=read_district_options(run),
        feeders=feeders,
        max_lead_in=SolvingSettings.MAX_LEAD_IN.read(run),
        share_trenches=RoutingSettings.SHARE_TRENCHES.read(run),
        alignment=RoutingSettings.ALIGNMENT.read(run),
        cable_price=RoutingSettings.CABLE_COST.read(run),
    )


def _read_given(run: Run, layer: Features, loads: Sequence[Load], frame: Frame) -> Network:
    consumers = read_consumers(layer, loads, frame)
    if run.text("WEIGHT"):
        weights = read_amounts(run, layer, "WEIGHT").tolist()
        consumers = [replace(each, weight=weight) for each, weight in zip(consumers, weights)]
    # A design numbers its substations itself, as it takes only those that it needs.
    every = [replace(each, id=0) for each in (*_existing(run, frame), *_fixed_sites(run, frame))]
    kept = [each for each in every if each.state is not State.REMOVED]
    removed = [each for each in every if each.state is State.REMOVED]
    return replace(NetworkBuilder(kept, consumers).build(), removed_substations=removed)


def _existing(run: Run, frame: Frame) -> list[Substation]:
    """An earlier design's SITES may be given here, once what was new in them is built."""
    if (layer := read_features(run, "EXISTING")) is None:
        return []
    substations = read_substations(run, layer, frame, exist=True)
    return [
        replace(each, state=State.EXISTING, spare_kw=spare, was="")
        if each.state.is_built
        else replace(each, spare_kw=spare)
        for each, spare in zip(substations, read_spare_capacity(run, layer))
    ]


def _fixed_sites(run: Run, frame: Frame) -> list[Substation]:
    """Only the place of a site is fixed, and its transformers are picked for its new load."""
    if not run.is_given("FIXED_SITES"):
        return []
    return [
        replace(each, rating_kva=None, transformers=None) if each.state.is_built else each
        for each in read_substations(run, read_required(run, "FIXED_SITES"), frame)
    ]
