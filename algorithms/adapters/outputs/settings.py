"""A run's inputs and settings, as the report lists them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....core.finish.design import Design
from ....core.i18n import format_number, short_number, tr
from ....core.search.brief import DesignRules
from ..inputs.conditions import read_title
from ..run import Run
from ..settings.prices import PriceSettings
from ..settings.setting import Subject
from ..settings.sheets import SheetSettings
from ..settings.sites import SiteLimitSettings


def described(run: Run, design: Design, warnings: Sequence[str]) -> Design:
    """The design with its run's title, settings and warnings. Its own notes go to the log."""
    for note in design.notes:
        run.progress.warn(note)
    notes = [*warnings, *design.notes]
    placement = replace(design.placement, own_name=SheetSettings.CRS_NAME.read(run).strip())
    return replace(
        design,
        ground=replace(design.ground, placement=placement),
        title=read_title(run),
        settings=_settings(run, design),
        notes=notes,
    )


def _settings(run: Run, design: Design) -> list[tuple[str, str]]:
    """The label and value of each setting of a design or a check."""
    worked_out = _worked_out(design)
    plan = design.search.plan if design.search else None
    if isinstance(design.rules, DesignRules):
        sites_tried = design.rules.feeders.sites_tried
        worked_out["CONSUMERS"] = (
            f"{run.layer_names('CONSUMERS')} ({len(design.network.consumers)})"
        )
        worked_out["SITES_TRIED"] = str(sites_tried) if sites_tried > 1 else ""
        worked_out["CAPACITY"] = (
            format_number(design.search.capacity_kw) if design.search and plan else ""
        )
    return _rows(run, worked_out)


def _worked_out(design: Design) -> dict[str, str]:
    """The values in force, where they need not be those that were given."""
    grid, rules, prices = design.grid, design.rules.site_rules, design.prices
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
