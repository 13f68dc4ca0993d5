"""The inputs and the settings of siting and routing, as the report lists them."""

from __future__ import annotations

import math

from ....core.district.records import Plan
from ....core.i18n import format_number, short_number, tr
from ....core.tables.numbers import parse_number
from ..reading.design import DesignInputs
from ..run import Run

_EXPRESSIONS = ("LOAD", "COS_PHI", "CATEGORY", "WEIGHT")
# Each layer's prices and widths count only where it is given.
_OF_LAYERS = {
    "STREETS": ("STREET_COST", "STREET_WIDTH"),
    "AREAS": ("AREA_COST",),
    "OBSTACLES": ("CLEARANCE",),
}


def describe_settings(run: Run, inputs: DesignInputs, plan: Plan | None) -> list[tuple[str, str]]:
    brief, grid = inputs.brief, inputs.surface.grid
    values = {"CONSUMERS": f"{inputs.consumers.name} ({len(inputs.consumers)})"}
    values.update({name: _setting(run, name) for name in _EXPRESSIONS})
    if run.is_given("COST"):
        values["COST"] = run.layer_names("COST")
    else:
        values["BASE_COST"] = _number(run.number("BASE_COST"))
        for layer, others in _OF_LAYERS.items():
            if run.is_given(layer):
                values[layer] = run.layer_names(layer)
                values.update({name: _setting(run, name) for name in others})
    values.update(
        CELL_SIZE=f"{_number(grid.cell_width)} × {_number(grid.cell_height)}",
        ALLOWED=run.layer_names("ALLOWED"),
        SITE_CLEARANCE=_number(inputs.site_limits.clearance),
        MAX_SITE_COST=_number(inputs.site_limits.max_cost),
        EXISTING=run.layer_names("EXISTING"),
        CAPACITY="" if plan is None else format_number(brief.district.capacity),
        SUBSTATION_COST=_number(brief.district.substation_cost),
        MAX_LENGTH=_number(run.limit("MAX_LENGTH")),
        SHARE_TRENCHES=tr("yes") if brief.share_trenches else tr("no"),
        MAX_LEAD_IN=_number(brief.terrain.max_lead_in),
    )
    # The dialog's label for COST begins with "Or".
    labels = {name: run.algorithm.parameterDefinition(name).description() for name in values}
    labels["COST"] = tr("Cost surface")
    settings = [(labels[name], value) for name, value in values.items() if value]
    if plan is not None:
        settings.append((tr("Solver's gap, %"), format_number(100 * plan.gap, 2)))
    return settings


def _setting(run: Run, name: str) -> str:
    """An expression as it was typed, but a plain number as the report's language writes it."""
    try:
        return _number(parse_number(run.text(name)))
    except ValueError:
        return run.text(name)


def _number(value: float) -> str:
    return tr("no limit") if math.isinf(value) else short_number(value, 4)
