"""Declares the parameters of cables, and gathers the other electrical ones."""

from __future__ import annotations

from ....core.cables.catalogue import COLUMNS, shipped_catalogue_names
from ....core.cables.offers import paralleling_label
from ....core.cables.records import Paralleling, SizingOptions
from ....core.i18n import tr
from ..reading.tables import table_parameter
from . import declare
from .declare import Parameter
from .economics import economic_parameters
from .protection import protection_parameters
from .transformers import transformer_parameters

_USUAL = SizingOptions()
# 0.7 m up from the trench, about 1.5 m to the terminals, and a length to remake the end.
_END_ALLOWANCE_IN_DIALOG_M = 3.0


def sizing_parameters(
    transformer_kva: float = 0, paralleling: Paralleling = _USUAL.paralleling
) -> list[Parameter]:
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
            *_cable_parameters(paralleling),
            *_heating_parameters(),
            *protection_parameters(),
            *transformer_parameters(),
            *economic_parameters(),
        ),
    ]


def _cable_parameters(paralleling: Paralleling) -> list[Parameter]:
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
        _end_allowance_parameter(),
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
            tr("1 forbids cables in parallel. Categories I and II still get two feeders."),
            _USUAL.max_parallel,
            minimum=1,
            maximum=12,
            integer=True,
        ),
        declare.option(
            "PARALLEL_RULE",
            tr("Parallel cables"),
            tr(
                "Several thin cables often cost less than a few thick ones, but need more "
                "terminations and more room in the trench."
            ),
            [paralleling_label(rule) for rule in Paralleling],
            paralleling.value,
        ),
    ]


def _end_allowance_parameter() -> Parameter:
    parameter = declare.number(
        "END_ALLOWANCE",
        tr("More cable at each end, m"),
        tr(
            "For the rise from the trench and the termination, at a substation, a cabinet or a "
            "switchboard."
        ),
        _USUAL.end_allowance_m,
        maximum=100,
        decimals=1,
    )
    parameter.setGuiDefaultValueOverride(_END_ALLOWANCE_IN_DIALOG_M)
    return parameter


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
        declare.flag(
            "SEPARATE_TRENCHES",
            tr("A trench for each of two feeders"),
            tr(
                "For categories I and II. Otherwise both lie in one trench, with a partition "
                "between them."
            ),
            _USUAL.separate_trenches,
        ),
    ]
