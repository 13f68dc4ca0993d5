"""Reads the settings into the core's records of options, with the catalogue and the prices."""

from __future__ import annotations

import math

from ....core.cables.catalogue import (
    COLUMNS,
    HEADINGS,
    Catalogue,
    catalogue_doubts,
    catalogue_from_table,
    shipped_catalogue,
)
from ....core.cables.options import Economics, SizingOptions
from ....core.cables.transformer import TransformerOptions
from ....core.district.job import SUBSTATION_COST, DistrictOptions
from ....core.feeders.options import SITES_TRIED, FeederOptions, Scheme
from ....core.fields.engine import Engine, choose_engine, speed_hint
from ....core.grid import CostGrid
from ....core.i18n import tr
from ....core.prices import COLUMNS as PRICE_COLUMNS
from ....core.prices import HEADINGS as PRICE_HEADINGS
from ....core.prices import Item, Prices, prices_from_table, shipped_prices
from ....core.products import renamer
from ..files.tables import read_table
from ..run import Run
from ..settings.cables import CableSettings, FeederSettings, SolvingSettings
from ..settings.kinds import OptionalInput
from ..settings.prices import LossSettings, PriceSettings
from ..settings.protection import ProtectionSettings
from ..settings.sites import DistrictSettings, SiteLimitSettings, TransformerSettings
from .loads import read_pooling


def read_catalogue(run: Run) -> Catalogue:
    """The user's own catalogue, or else the shipped one of CABLE_TYPE."""
    table = read_table(run, "CATALOGUE", COLUMNS, renamer(HEADINGS), fractions=True)
    if table is None:
        return shipped_catalogue(CableSettings.CABLE_TYPE.read(run))
    catalogue = catalogue_from_table(table)
    for doubt in catalogue_doubts(catalogue):
        run.progress.warn(doubt)
    return catalogue


def read_sizing_options(run: Run) -> SizingOptions:
    """The limits and assumptions by which cables and fuses are chosen."""
    return SizingOptions(
        voltage=CableSettings.VOLTAGE.read(run),
        max_drop_pct=CableSettings.MAX_DROP.read(run),
        slack_pct=CableSettings.SLACK.read(run),
        end_allowance_m=CableSettings.END_ALLOWANCE.read(run),
        conductor_temperature=CableSettings.CONDUCTOR_TEMPERATURE.read(run),
        soil_temperature=CableSettings.SOIL_TEMPERATURE.read(run),
        soil_resistivity=CableSettings.SOIL_RESISTIVITY.read(run),
        cable_gap_mm=CableSettings.CABLE_GAP.read(run),
        max_cables_in_trench=FeederSettings.MAX_CABLES.read(run),
        separate_trenches=CableSettings.SEPARATE_TRENCHES.read(run),
        max_parallel=CableSettings.MAX_PARALLEL.read(run),
        paralleling=CableSettings.PARALLEL_RULE.read(run),
        check_fault=ProtectionSettings.CHECK_FAULT.read(run),
        fault_method=ProtectionSettings.FAULT_METHOD.read(run),
        contact_resistance_ohm=ProtectionSettings.CONTACT_RESISTANCE.read(run),
        arc_resistance_ohm=ProtectionSettings.ARC_RESISTANCE.read(run),
        system_fault_mva=ProtectionSettings.SYSTEM_FAULT_MVA.read(run),
        breaking_capacity_ka=ProtectionSettings.BREAKING_CAPACITY.read(run),
        fuse_margin_pct=ProtectionSettings.FUSE_MARGIN.read(run),
        min_fuse_a=ProtectionSettings.MIN_FUSE.read(run),
        fuse_rule=ProtectionSettings.FUSE_RULE.read(run),
        splitting=ProtectionSettings.SEPARATE_FUSES.read(run),
        by_lifetime_cost=LossSettings.LIFETIME_COST.read(run),
        economics=Economics(
            energy_price=LossSettings.ENERGY_PRICE.read(run),
            peak_hours=LossSettings.PEAK_HOURS.read(run),
            years=LossSettings.LIFETIME.read(run),
            discount_pct=LossSettings.DISCOUNT_RATE.read(run),
        ),
    )


def read_transformer_options(run: Run) -> TransformerOptions:
    """The given rating, or the limits within which one is picked."""
    return TransformerOptions(
        rating_kva=TransformerSettings.TRANSFORMER_KVA.read(run) or None,
        max_rating_kva=TransformerSettings.MAX_TRANSFORMER_KVA.read(run),
        winding=TransformerSettings.WINDING.read(run),
        # No transformer has none, so 0 is a dialog's way of saying "empty".
        fault_impedance_ohm=TransformerSettings.TRANSFORMER_IMPEDANCE.read(run) or None,
        pooling=read_pooling(run),
        max_loading=TransformerSettings.MAX_LOADING.read(run) / 100,
        post_fault_loading=TransformerSettings.POST_FAULT_LOADING.read(run) / 100,
    )


def read_prices(run: Run) -> Prices:
    """The table of prices, with the single prices that the user gave in its place."""
    own = read_table(run, "PRICES", PRICE_COLUMNS, renamer(PRICE_HEADINGS))
    table = shipped_prices() if own is None else prices_from_table(own)
    if table.missing:
        run.progress.warn(
            tr(
                "Table “{table}” has no price for these items, so they keep the shipped "
                "placeholders: {items}.",
                table=table.name,
                items=", ".join(item.value for item in table.missing),
            )
        )
    is_itemised = own is not None or PriceSettings.ITEMISED.read(run)

    def given_or_listed(setting: OptionalInput, item: Item) -> float:
        given = setting.read(run)
        return table.price(item) if given is None else given

    # Dialogs and models pass the default as if it had been typed, so only another value is a wish.
    flat = PriceSettings.SUBSTATION_COST.read(run)
    way = given_or_listed(PriceSettings.WAY_COST, Item.WAY)
    return Prices(
        cabinet=given_or_listed(PriceSettings.CABINET_COST, Item.CABINET),
        joint=given_or_listed(PriceSettings.JOINT_COST, Item.JOINT),
        way=way if is_itemised or run.is_given("WAY_COST") else 0.0,
        flat_substation=None if is_itemised and flat == SUBSTATION_COST else flat,
        table=table,
        is_itemised=is_itemised,
    )


def read_district_options(run: Run) -> DistrictOptions:
    """The limits of a district plan."""
    return DistrictOptions(
        capacity=DistrictSettings.CAPACITY.read(run) or math.inf,
        count=DistrictSettings.COUNT.read(run),
        substation_cost=PriceSettings.SUBSTATION_COST.read(run),
        max_length=DistrictSettings.MAX_LENGTH.read(run),
        time_limit=DistrictSettings.TIME_LIMIT.read(run),
        room=SiteLimitSettings.SITE_CLEARANCE.read(run),
    )


def read_feeder_options(run: Run) -> FeederOptions:
    """The scheme of the feeders, and its limits."""
    scheme = FeederSettings.SCHEME.read(run)
    sites_tried = SITES_TRIED if scheme is Scheme.BRANCHING else 1
    return FeederOptions(
        scheme=scheme,
        tap=FeederSettings.TAPS.read(run),
        cabinet_ways=FeederSettings.CABINET_WAYS.read(run),
        sites_tried=DistrictSettings.SITES_TRIED.read(run) or sites_tried,
    )


def read_engine(run: Run, grid: CostGrid, solves: int) -> Engine:
    """The engine for a job of about `solves` fields over the whole grid."""
    engine = choose_engine(SolvingSettings.ENGINE.read(run), grid.cost.size, solves)
    run.progress.info(tr("Engine: {engine}.", engine=engine.name))
    if hint := speed_hint():
        run.progress.info(hint)
    return engine
