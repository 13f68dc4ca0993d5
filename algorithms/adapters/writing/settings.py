"""A run's inputs and settings, as the report lists them."""

from __future__ import annotations

from collections.abc import Mapping

from ....core.district.records import Plan
from ....core.finish.finishing import Conditions
from ....core.i18n import format_number, short_number, tr
from ..reading.design import DesignInputs
from ..run import Run
from ..settings.prices import PriceSettings
from ..settings.setting import Subject
from ..settings.sites import SiteLimitSettings


def describe_settings(run: Run, inputs: DesignInputs, plan: Plan | None) -> list[tuple[str, str]]:
    """The label and value of each setting of a design, and the solver's gap."""
    brief, sites_tried = inputs.brief, inputs.brief.feeders.sites_tried
    worked_out = {
        **_worked_out(brief.conditions),
        "CONSUMERS": f"{inputs.consumers.name} ({len(inputs.consumers)})",
        "CAPACITY": "" if plan is None else format_number(brief.district.capacity),
        "SITES_TRIED": str(sites_tried) if sites_tried > 1 else "",
    }
    rows = _rows(run, worked_out)
    if plan is not None:
        rows.append((tr("Solver's gap, %"), format_number(100 * plan.gap, 2)))
    return rows


def describe_check(run: Run, conditions: Conditions) -> list[tuple[str, str]]:
    """The label and value of each setting of a check."""
    return _rows(run, _worked_out(conditions))


def _worked_out(conditions: Conditions) -> dict[str, str]:
    """The values in force, where they need not be those that were given."""
    grid, rules, prices = conditions.grid, conditions.site_rules, conditions.prices
    flat = prices.flat_substation
    return {
        "CELL_SIZE": f"{short_number(grid.cell_width, 4)} × {short_number(grid.cell_height, 4)}",
        "SITE_ACCESS": short_number(rules.access) if rules.asks_access else "",
        "MAX_SITE_COST": SiteLimitSettings.MAX_SITE_COST.shown(rules.limits.max_cost),
        "SUBSTATION_COST": tr("by its transformers") if flat is None else short_number(flat),
        "ITEMISED": PriceSettings.ITEMISED.shown(prices.is_itemised),
    }


def _rows(run: Run, worked_out: Mapping[str, str]) -> list[tuple[str, str]]:
    rows = []
    settings = run.algorithm.settings.values()
    for setting in sorted(settings, key=lambda each: list(Subject).index(each.subject)):
        # The dialog's label for COST begins with "Or".
        label = tr("Cost surface") if setting.name == "COST" else str(setting.label)
        if value := worked_out.get(setting.name, setting.in_report(run)):
            rows.append((label, value))
    return rows
