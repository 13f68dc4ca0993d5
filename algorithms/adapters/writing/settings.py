"""The inputs and the settings of siting and routing, as the report lists them."""

from __future__ import annotations

import math

from ....core.district.records import Plan
from ....core.feeders.records import FeederOptions
from ....core.finish.finishing import Conditions
from ....core.i18n import format_number, short_number, tr
from ....core.tables.numbers import parse_number
from ..reading.design import DesignInputs
from ..run import Run

_EXPRESSIONS = ("LOAD", "COS_PHI", "CATEGORY")
# Each layer's prices, widths and distances count only where it is given.
_OF_GROUND = {
    "STREETS": ("STREET_COST", "STREET_WIDTH"),
    "AREAS": ("AREA_COST",),
    "OBSTACLES": ("CLEARANCE",),
}
_OF_LAND = {"BUILDINGS": ("SITE_DISTANCE",), "PUBLIC_LAND": (), "PLOTS": (), "ALLOWED": ()}


def describe_settings(run: Run, inputs: DesignInputs, plan: Plan | None) -> list[tuple[str, str]]:
    brief = inputs.brief
    values = {
        "CONSUMERS": f"{inputs.consumers.name} ({len(inputs.consumers)})",
        **_conditions(run, brief.conditions),
        "WEIGHT": _setting(run, "WEIGHT"),
        "FIXED_SITES": run.layer_names("FIXED_SITES"),
        "EXISTING": run.layer_names("EXISTING"),
        "CAPACITY": "" if plan is None else format_number(brief.district.capacity),
        "MAX_LENGTH": _number(run.limit("MAX_LENGTH")),
        **_feeders(run, brief.feeders),
        "SHARE_TRENCHES": tr("yes") if brief.share_trenches else tr("no"),
        "MAX_LEAD_IN": _number(brief.terrain.max_lead_in),
    }
    settings = _labelled(run, values)
    if plan is not None:
        settings.append((tr("Solver's gap, %"), format_number(100 * plan.gap, 2)))
    return settings


def describe_check(run: Run, conditions: Conditions) -> list[tuple[str, str]]:
    layers = {name: run.layer_names(name) for name in ("LINES", "SUBSTATIONS", "CONSUMERS")}
    joining = {name: _setting(run, name) for name in ("CABLE_FIELD", "OPEN_FIELD", "TOLERANCE")}
    return _labelled(run, {**layers, **joining, **_conditions(run, conditions)})


def _feeders(run: Run, options: FeederOptions) -> dict[str, str]:
    def chosen(name: str) -> str:
        return run.algorithm.parameterDefinition(name).options()[run.option(name)]

    values = {"SCHEME": chosen("SCHEME")}
    if options.is_branching:
        values.update(TAPS=chosen("TAPS"), MAX_WAYS=_number(options.max_ways or math.inf))
    return {**values, "SITES_TRIED": str(options.sites_tried) if options.sites_tried > 1 else ""}


def _conditions(run: Run, conditions: Conditions) -> dict[str, str]:
    grid, rules, prices = conditions.grid, conditions.site_rules, conditions.prices
    flat = prices.flat_substation
    values = {name: _setting(run, name) for name in _EXPRESSIONS}
    if run.is_given("COST"):
        values["COST"] = run.layer_names("COST")
    else:
        values["BASE_COST"] = _number(run.number("BASE_COST"))
    for layer, others in {**({} if run.is_given("COST") else _OF_GROUND), **_OF_LAND}.items():
        if run.is_given(layer):
            values[layer] = run.layer_names(layer)
            values.update({name: _setting(run, name) for name in others})
    return {
        **values,
        "CELL_SIZE": f"{_number(grid.cell_width)} × {_number(grid.cell_height)}",
        "LAYERS": run.layer_names("LAYERS"),
        "RULES": run.layer_names("RULES"),
        "MIN_CROSSING_ANGLE": _number(conditions.road_angle) if conditions.road_angle else "",
        "SITE_ACCESS": _number(rules.access) if rules.asks_access else "",
        "SITE_CLEARANCE": _number(rules.limits.clearance),
        "MAX_SITE_COST": _number(rules.limits.max_cost),
        "SUBSTATION_COST": tr("by its transformers") if flat is None else _number(flat),
        "ITEMISED": tr("yes") if prices.is_itemised else tr("no"),
        "PRICES": prices.table.name if run.is_given("PRICES") else "",
    }


def _labelled(run: Run, values: dict[str, str]) -> list[tuple[str, str]]:
    # The dialog's label for COST begins with "Or".
    return [
        (
            tr("Cost surface")
            if name == "COST"
            else run.algorithm.parameterDefinition(name).description(),
            value,
        )
        for name, value in values.items()
        if value
    ]


def _setting(run: Run, name: str) -> str:
    """An expression as it was typed, but a plain number as the report's language writes it."""
    try:
        return _number(parse_number(run.text(name)))
    except ValueError:
        return run.text(name)


def _number(value: float) -> str:
    return tr("no limit") if math.isinf(value) else short_number(value, 4)
