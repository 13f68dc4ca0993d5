"""Reads what each line given to sizecables carries, and the transformer behind it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.cables.records import Demand
from ....core.cables.transformer import assign_transformers
from ....core.grid import Floats
from ....core.i18n import tr
from ....core.loads.records import Load
from .features import Features
from .loads import read_loads
from .options import read_transformer_options


def read_demands(routes: Features, lengths: Sequence[float]) -> list[Demand]:
    demands, loads = [], read_loads(routes)
    for index, (load, length) in enumerate(zip(loads, lengths)):
        substation = routes.attribute(index, "substation")
        zone = "" if substation is None else str(substation)
        demands.append(
            Demand(routes.label(index), load.load_kw, load.cos_phi, length, load.category, zone)
        )
    return _with_transformers(routes, demands, loads)


def _with_transformers(routes: Features, demands: list[Demand], loads: list[Load]) -> list[Demand]:
    run = routes.run
    options = read_transformer_options(run)
    ratings: Floats = np.zeros(len(routes))
    if run.is_given("TRANSFORMER_FIELD"):
        ratings = routes.numbers(
            "TRANSFORMER_FIELD", lambda kva: kva > 0, tr("a rating in kVA"), if_null=0
        )
    result: dict[int, Demand] = {}
    for rating in np.unique(ratings).tolist():
        members = np.flatnonzero(ratings == rating).tolist()
        rated = replace(options, rating_kva=rating or options.rating_kva)
        assigned, _ = assign_transformers(
            [demands[i] for i in members], rated, run.progress, [loads[i] for i in members]
        )
        result.update(zip(members, assigned))
    return [result[index] for index in range(len(demands))]
