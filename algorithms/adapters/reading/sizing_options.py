"""Reads the catalogue, and the options of sizing and of transformers."""

from __future__ import annotations

from ....core.cables.catalogue import (
    COLUMNS,
    catalogue_doubts,
    catalogue_from_table,
    shipped_catalogue,
)
from ....core.cables.records import (
    Catalogue,
    Economics,
    FaultMethod,
    FuseRule,
    Paralleling,
    SizingOptions,
    Splitting,
    Winding,
)
from ....core.cables.transformer import TransformerOptions
from ..run import Run
from .loads import read_pooling
from .tables import read_table


def read_catalogue(run: Run) -> Catalogue:
    table = read_table(run, "CATALOGUE", COLUMNS, fractions=True)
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
        end_allowance_m=run.number("END_ALLOWANCE"),
        conductor_temperature=_optional(run, "CONDUCTOR_TEMPERATURE"),
        soil_temperature=_optional(run, "SOIL_TEMPERATURE"),
        soil_resistivity=_optional(run, "SOIL_RESISTIVITY"),
        cable_gap_mm=run.number("CABLE_GAP"),
        max_cables_in_trench=run.integer("MAX_CABLES"),
        separate_trenches=run.flag("SEPARATE_TRENCHES"),
        max_parallel=run.integer("MAX_PARALLEL"),
        paralleling=Paralleling(run.option("PARALLEL_RULE")),
        check_fault=run.flag("CHECK_FAULT"),
        fault_method=FaultMethod(run.option("FAULT_METHOD")),
        contact_resistance_ohm=run.number("CONTACT_RESISTANCE"),
        arc_resistance_ohm=run.number("ARC_RESISTANCE"),
        system_fault_mva=run.number("SYSTEM_FAULT_MVA"),
        breaking_capacity_ka=run.positive("BREAKING_CAPACITY"),
        fuse_margin_pct=run.number("FUSE_MARGIN"),
        min_fuse_a=run.number("MIN_FUSE"),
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
        pooling=read_pooling(run),
        max_loading=run.positive("MAX_LOADING") / 100,
        post_fault_loading=run.positive("POST_FAULT_LOADING") / 100,
    )


def _optional(run: Run, name: str) -> float | None:
    return run.number(name) if run.is_given(name) else None
