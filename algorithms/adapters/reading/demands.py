"""Reads what each line given to sizecables carries, and the transformer behind it."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.cables.lines import Demand
from ....core.cables.transformer import LinesToSize
from ....core.i18n import tr
from .features import Features
from .loads import read_loads
from .options import read_transformer_options


def read_radial_lines(routes: Features, lengths: Sequence[float]) -> LinesToSize:
    """Each line's load and length, and the rating of its transformer where a field gives one."""
    demands, loads = [], read_loads(routes)
    for index, (load, length) in enumerate(zip(loads, lengths)):
        substation = routes.attribute(index, "substation")
        zone = "" if substation is None else str(substation)
        demands.append(
            Demand(routes.label(index), load.load_kw, load.cos_phi, length, load.category, zone)
        )
    ratings = [0.0] * len(routes)
    if routes.run.is_given("TRANSFORMER_FIELD"):
        wanted = tr("a rating in kVA")
        ratings = routes.numbers(
            "TRANSFORMER_FIELD", lambda kva: kva > 0, wanted, if_null=0
        ).tolist()
    return LinesToSize(demands, loads, ratings, read_transformer_options(routes.run))
