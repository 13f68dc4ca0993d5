"""Reads the electrical parameters of sizing_parameters.py, and fills the fields of CABLES."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.cables.catalogue import (
    COLUMNS,
    catalogue_doubts,
    catalogue_from_table,
    shipped_catalogue,
)
from ...core.cables.records import (
    Catalogue,
    Economics,
    FuseRule,
    Paralleling,
    SizedLine,
    SizingOptions,
    Splitting,
    Winding,
)
from ...core.cables.transformer import Load, TransformerOptions
from ...core.errors import CableRouteError
from ...core.i18n import format_number, tr
from ...core.tables.numbers import parse_number
from .features import Features
from .run import Run
from .tables import read_table

# What a CABLES layer has besides the fields of ROUTES.
CABLE_COLUMNS = {
    "cable": str,
    "section_mm2": float,
    "parallel": int,
    "current_a": float,
    "ampacity_a": float,
    "drop_pct": float,
    "loss_kw": float,
    "fuse_a": float,
    "fault_a": float,
    "governed_by": str,
    "status": str,
    "feeders": int,
    "fuses": int,
    "cable_m": float,
    "in_trench": int,
    "derating": float,
    "n1_drop": float,
    "trafo_kva": float,
    "cable_cost": float,
    "loss_cost": float,
}

_ROMAN = {"I": 1, "II": 2, "III": 3}


def read_loads(features: Features) -> list[Load]:
    loads = features.numbers("LOAD", lambda kw: kw >= 0, tr("a number of kilowatts, zero or more"))
    factors = features.numbers(
        "COS_PHI", lambda cos: 0 < cos <= 1, tr("a number above 0 and up to 1")
    )
    return [Load(*load) for load in zip(loads.tolist(), factors.tolist(), _categories(features))]


def _categories(features: Features) -> list[int]:
    run = features.run
    expression = run.text("CATEGORY").strip() or "3"
    # QGIS would take a bare numeral for the name of a field.
    if expression.upper() in _ROMAN and features.field_index(expression) < 0:
        expression = str(_ROMAN[expression.upper()])
    values = features.values(expression)
    texts = ["" if value is None else str(value).strip() for value in values]
    if blank := texts.count(""):
        run.progress.warn(
            tr(
                "Features with no reliability category, taken as category III: {count}.",
                count=blank,
            )
        )
    categories = []
    for index, text in enumerate(texts):
        try:
            category = _ROMAN.get(text.upper()) or parse_number(text or 3)
        except ValueError:
            category = 0
        if category not in _ROMAN.values():
            raise CableRouteError(
                tr(
                    "{feature}: “{value}” is no reliability category. Write 1, 2 or 3.",
                    feature=features.label(index),
                    value=text,
                )
            )
        categories.append(int(category))
    return categories


def read_catalogue(run: Run) -> Catalogue:
    table = read_table(run.algorithm, run.parameters, "CATALOGUE", run.context, COLUMNS)
    if table is None:
        return shipped_catalogue(run.option("CABLE_TYPE"))
    catalogue = catalogue_from_table(table)
    for doubt in catalogue_doubts(catalogue):
        run.progress.warn(doubt)
    return catalogue


def read_sizing_options(run: Run) -> SizingOptions:
    """Also reads MAX_CABLES, which the algorithm declares itself."""
    return SizingOptions(
        voltage=run.positive("VOLTAGE"),
        max_drop_pct=run.positive("MAX_DROP"),
        slack_pct=run.number("SLACK"),
        conductor_temperature=_optional(run, "CONDUCTOR_TEMPERATURE"),
        soil_temperature=_optional(run, "SOIL_TEMPERATURE"),
        soil_resistivity=_optional(run, "SOIL_RESISTIVITY"),
        cable_gap_mm=run.number("CABLE_GAP"),
        max_cables_in_trench=run.integer("MAX_CABLES"),
        max_parallel=run.integer("MAX_PARALLEL"),
        paralleling=Paralleling(run.option("PARALLEL_RULE")),
        check_fault=run.flag("CHECK_FAULT"),
        contact_resistance_ohm=run.number("CONTACT_RESISTANCE"),
        fuse_rule=list(FuseRule)[run.option("FUSE_RULE")],
        splitting=Splitting(run.option("SEPARATE_FUSES")),
        by_lifetime_cost=run.flag("LIFETIME_COST"),
        economics=Economics(
            energy_price=run.number("ENERGY_PRICE"),
            peak_hours=run.number("PEAK_HOURS"),
            years=run.integer("LIFETIME"),
            discount_pct=run.number("DISCOUNT_RATE"),
        ),
    )


def read_transformer_options(run: Run) -> TransformerOptions:
    return TransformerOptions(
        rating_kva=run.number("TRANSFORMER_KVA") or None,
        max_rating_kva=run.positive("MAX_TRANSFORMER_KVA"),
        winding=list(Winding)[run.option("WINDING")],
        # No transformer has none, so 0 is a dialog's way of saying "empty".
        fault_impedance_ohm=_optional(run, "TRANSFORMER_IMPEDANCE") or None,
        coincidence=run.positive("COINCIDENCE"),
        max_loading=run.positive("MAX_LOADING") / 100,
        post_fault_loading=run.positive("POST_FAULT_LOADING") / 100,
    )


def _optional(run: Run, name: str) -> float | None:
    return run.number(name) if run.is_given(name) else None


def cable_values(line: SizedLine) -> dict[str, Any]:
    """The values of CABLE_COLUMNS."""
    return {
        "cable": line.cable.name,
        "section_mm2": line.section_mm2,
        "parallel": line.parallel,
        "current_a": line.current_a,
        "ampacity_a": line.ampacity_a,
        "drop_pct": line.drop_pct,
        "loss_kw": line.loss_kw,
        "fuse_a": line.fuse_a,
        "fault_a": line.fault_a,
        "governed_by": line.governed_by,
        "status": line.status,
        "feeders": line.demand.feeders,
        "fuses": line.fuses,
        "cable_m": line.total_cable_m,
        "in_trench": line.cables_in_trench,
        "derating": line.derating.total,
        "n1_drop": line.post_fault.drop_pct if line.post_fault else None,
        "trafo_kva": line.demand.transformer.rating_kva,
        "cable_cost": line.cable_cost,
        "loss_cost": line.loss_cost,
    }


def summarise_cables(lines: Sequence[SizedLine]) -> list[str]:
    """Lines for the end of the log."""
    failed = sum(not line.ok for line in lines)
    summary = [
        tr(
            "Lines sized: {count}. Cable: {length} m, costing {cost}.",
            count=len(lines),
            length=format_number(sum(line.total_cable_m for line in lines)),
            cost=format_number(sum(line.cable_cost for line in lines)),
        )
    ]
    if drops := [line.drop_pct for line in lines if line.drop_pct is not None]:
        summary.append(
            tr(
                "Greatest voltage drop: {drop} %. Peak losses: {loss} kW.",
                drop=format_number(max(drops), 2),
                loss=format_number(sum(line.loss_kw or 0 for line in lines), 1),
            )
        )
    if failed:
        return [
            *summary,
            tr("Lines that FAIL a check: {count}. See the field “status”.", count=failed),
        ]
    return [*summary, tr("Every line passes the checks that were made.")]
