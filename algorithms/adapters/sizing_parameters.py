"""Declares the electrical parameters. sizing.py reads them."""

from __future__ import annotations

from ...core.cables.catalogue import COLUMNS, shipped_catalogue_names
from ...core.cables.records import SizingOptions, Winding
from ...core.cables.transformer import TransformerOptions
from ...core.i18n import tr
from . import parameters as declare
from .parameters import Parameter
from .tables import table_parameter

_USUAL = SizingOptions()
_USUAL_SUBSTATION = TransformerOptions()


def load_parameters(layer: str) -> list[Parameter]:
    """LOAD, COS_PHI and CATEGORY, as expressions over the features of the parameter `layer`."""
    return [
        declare.expression(
            "LOAD",
            tr("Design load, kW"),
            tr("Each consumer's active power at its peak: a field, a number or an expression."),
            layer,
        ),
        declare.expression(
            "COS_PHI",
            tr("Power factor, cos φ"),
            tr(
                "Above 0 and up to 1, lagging. Flats have 0.96 with gas cookers and 0.98 with "
                "electric ones."
            ),
            layer,
            "0.95",
        ),
        declare.expression(
            "CATEGORY",
            tr("Reliability category"),
            tr(
                "1, 2 or 3, also in Roman numerals. Categories I and II get two feeders, either "
                "able to carry the load alone."
            ),
            layer,
            "3",
        ),
    ]


def sizing_parameters(transformer_kva: float = 0) -> list[Parameter]:
    """All the others but MAX_CABLES. With a default rating of 0 the transformer is picked."""
    return [
        declare.option(
            "CABLE_TYPE",
            tr("Cable type"),
            tr("A shipped catalogue of four-core cables. Its prices are placeholders."),
            shipped_catalogue_names(),
        ),
        declare.number(
            "MAX_DROP",
            tr("Greatest voltage drop, %"),
            tr("From the substation to the switchboard. РД 34.20.185 suggests 4–6 %."),
            _USUAL.max_drop_pct,
            maximum=50,
        ),
        declare.number(
            "TRANSFORMER_KVA",
            tr("Transformer rating, kVA (0: pick from the loads)"),
            tr(
                "Of one transformer. A smaller one gives less fault current, and so thicker cables."
            ),
            transformer_kva,
            decimals=0,
        ),
        *declare.advanced(
            *_cable_parameters(),
            *_heating_parameters(),
            *_protection_parameters(),
            *_transformer_parameters(),
            *_economic_parameters(),
        ),
    ]


def _cable_parameters() -> list[Parameter]:
    return [
        table_parameter(
            "CATALOGUE",
            tr("Own cable catalogue"),
            tr(
                "A file or layer that replaces the cable type. Its columns: {columns}.",
                columns=", ".join(COLUMNS),
            ),
            optional=True,
        ),
        declare.number(
            "VOLTAGE",
            tr("Busbar voltage, V"),
            tr("Line to line, at the substation."),
            _USUAL.voltage,
            minimum=100,
            maximum=1000,
            decimals=0,
        ),
        declare.number(
            "SLACK",
            tr("Cable slack, %"),
            tr("Added to the length of the route for laying in a snake."),
            _USUAL.slack_pct,
            maximum=100,
        ),
        declare.number(
            "CONDUCTOR_TEMPERATURE",
            tr("Conductor temperature, °C"),
            tr(
                "For drop and losses. Empty: the insulation's limit, 70 °C for PVC and 90 °C for "
                "XLPE."
            ),
            None,
            minimum=-20,
            maximum=130,
            decimals=0,
        ),
        declare.number(
            "MAX_PARALLEL",
            tr("Most parallel cables in a feeder"),
            tr("Cables are laid in parallel only where fewer will not do."),
            _USUAL.max_parallel,
            minimum=1,
            maximum=12,
            integer=True,
        ),
    ]


def _heating_parameters() -> list[Parameter]:
    return [
        declare.number(
            "SOIL_TEMPERATURE",
            tr("Soil temperature, °C"),
            tr("Empty: that of the catalogue, 15 °C by ГОСТ and 20 °C by IEC."),
            None,
            minimum=-5,
            maximum=50,
            decimals=0,
        ),
        declare.number(
            "SOIL_RESISTIVITY",
            tr("Thermal resistivity of the soil, K·m/W"),
            tr("Empty: that of the catalogue, 1.2 by ГОСТ and 2.5 by IEC."),
            None,
            minimum=0.5,
            maximum=3,
        ),
        declare.number(
            "CABLE_GAP",
            tr("Clear gap between cables, mm"),
            tr("In a shared trench. A wider gap cools them better."),
            _USUAL.cable_gap_mm,
            minimum=100,
            decimals=0,
        ),
    ]


def _protection_parameters() -> list[Parameter]:
    return [
        declare.flag(
            "CHECK_FAULT",
            tr("Check the single-phase fault"),
            tr("A fault at the far end must melt the line's gG fuse within 5 s (ПУЭ 1.7.79)."),
            _USUAL.check_fault,
        ),
        declare.number(
            "CONTACT_RESISTANCE",
            tr("Contact resistance, Ω"),
            tr(
                "Added to the fault loop. The default is a handbook's figure, and often decides "
                "the section of a large cable."
            ),
            _USUAL.contact_resistance_ohm,
            maximum=1,
            decimals=3,
        ),
        declare.option(
            "FUSE_RULE",
            tr("Largest fuse"),
            tr("How large a fuse may be against the cable's ampacity."),
            [
                tr("The ampacity"),
                tr("91 % of it: overload protection by IEC 60364-4-43"),
                tr("300 % of it: short-circuit protection only"),
            ],
        ),
        declare.option(
            "SEPARATE_FUSES",
            tr("A fuse for each parallel cable"),
            tr(
                "Each such cable must feed its own section of the switchboard, with an equal "
                "share of the load."
            ),
            [
                tr("Where one fuse cannot protect them all"),
                tr("Never"),
                tr("Wherever it saves cable"),
            ],
        ),
    ]


def _transformer_parameters() -> list[Parameter]:
    usual = _USUAL_SUBSTATION
    return [
        declare.option(
            "WINDING",
            tr("Transformer windings"),
            tr("Y/Yn gives much less single-phase fault current. Take Δ/Yn for Y/Zn too."),
            [winding.value for winding in Winding],
        ),
        declare.number(
            "TRANSFORMER_IMPEDANCE",
            tr("Transformer's Zt/3, Ω"),
            tr(
                "Its impedance to a single-phase fault. Empty: a handbook's figure for the rating "
                "and windings."
            ),
            None,
            maximum=10,
            decimals=4,
        ),
        declare.number(
            "MAX_TRANSFORMER_KVA",
            tr("Largest transformer to pick, kVA"),
            tr("A substation gets one transformer or two."),
            usual.max_rating_kva,
            minimum=25,
            decimals=0,
        ),
        declare.number(
            "COINCIDENCE",
            tr("Coincidence factor"),
            tr(
                "The share of its load that each consumer but the largest adds to the "
                "substation's peak (СП 256, 7.2.19)."
            ),
            usual.coincidence,
            minimum=0.1,
            maximum=1,
        ),
        declare.number(
            "MAX_LOADING",
            tr("Greatest transformer loading, %"),
            tr("In normal service."),
            100 * usual.max_loading,
            minimum=10,
            maximum=150,
            decimals=0,
        ),
        declare.number(
            "POST_FAULT_LOADING",
            tr("Greatest post-fault transformer loading, %"),
            tr(
                "Of one transformer when the other is out, where there are consumers of category "
                "I or II."
            ),
            100 * usual.post_fault_loading,
            minimum=50,
            maximum=180,
            decimals=0,
        ),
    ]


def _economic_parameters() -> list[Parameter]:
    usual = _USUAL.economics
    return [
        declare.flag(
            "LIFETIME_COST",
            tr("Choose by lifetime cost"),
            tr("Take a larger section where the losses that it saves pay for it."),
            _USUAL.by_lifetime_cost,
        ),
        declare.number(
            "ENERGY_PRICE",
            tr("Price of losses, per kWh"),
            tr("In the catalogue's currency. The default is a placeholder."),
            usual.energy_price,
        ),
        declare.number(
            "PEAK_HOURS",
            tr("Hours of peak load, h a year"),
            tr("The year's energy divided by the peak load (Tmax). The default is a placeholder."),
            usual.peak_hours,
            maximum=8760,
            decimals=0,
        ),
        declare.number(
            "LIFETIME",
            tr("Service life, years"),
            tr("The time over which losses are counted."),
            usual.years,
            minimum=1,
            maximum=100,
            integer=True,
        ),
        declare.number(
            "DISCOUNT_RATE",
            tr("Discount rate, % a year"),
            tr("Net of the growth in the price of energy."),
            usual.discount_pct,
            maximum=100,
        ),
    ]
