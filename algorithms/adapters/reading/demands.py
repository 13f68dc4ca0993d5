"""Reads what each line given to sizecables carries, and the transformer behind it."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.cables.lines import Demand
from ....core.cables.transformer import LinesToSize
from ....core.i18n import tr
from ..run import Run
from .features import Features, read_numbers
from .loads import read_loads
from .options import read_transformer_options


def read_radial_lines(run: Run, routes: Features, lengths: Sequence[float]) -> LinesToSize:
    """Each line's load and length, and the rating of its transformer where a field gives one."""
    demands, loads = [], read_loads(run, routes)
    for index, (load, length) in enumerate(zip(loads, lengths)):
        substation = routes.attribute(index, "substation")
        zone = "" if substation is None else str(substation)
        demands.append(
            Demand(routes.label(index), load.load_kw, load.cos_phi, length, load.category, zone)
        )
    ratings = [0.0] * len(routes)
    if run.is_given("TRANSFORMER_FIELD"):
        wanted = tr("a rating in kVA")
        ratings = read_numbers(
            run, routes, "TRANSFORMER_FIELD", lambda kva: kva > 0, wanted, if_null=0
        ).tolist()
    return LinesToSize(demands, loads, ratings, read_transformer_options(run))
