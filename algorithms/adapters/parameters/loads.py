"""Declares the parameters of loads, most of them expressions over the features of `layer`."""

from __future__ import annotations

from ....core.i18n import tr
from ....core.loads.pooling import REGION_FACTOR
from ....core.loads.tables import COLUMNS
from ..reading.loads import TABLES, USUAL
from ..reading.tables import table_parameter
from . import declare
from .declare import Parameter


def load_parameters(layer: str, *, required: bool = False) -> list[Parameter]:
    """`required` is for LOAD."""
    return [
        declare.expression(
            "LOAD",
            tr("Design load, kW"),
            tr(
                "Each consumer's active power at its peak: a field, a number or an expression. "
                "Where FLATS gives a number, the tables of loads serve instead."
            )
            + ("" if required else " " + tr("Leave it empty for consumers made from buildings.")),
            layer,
            optional=not required,
        ),
        declare.expression(
            "COS_PHI",
            tr("Power factor, cos φ"),
            tr(
                "Above 0 and up to 1, lagging. Flats have 0.96 with gas cookers and 0.98 with "
                "electric ones."
            ),
            layer,
            USUAL["COS_PHI"],
        ),
        declare.expression(
            "CATEGORY",
            tr("Reliability category"),
            tr(
                "1, 2 or 3, also in Roman numerals. Categories I and II get two feeders, either "
                "able to carry the load alone."
            ),
            layer,
            USUAL["CATEGORY"],
        ),
        *declare.advanced(*building_parameters(layer), *norm_parameters()),
    ]


def building_parameters(layer: str) -> list[Parameter]:
    """What the tables need to know of a building."""
    texts = {
        "USE": (
            tr("Use of the building"),
            tr(
                "flats, house, school, kindergarten, shop, office, clinic, other, or another row "
                "of the table of uses; in English or Russian."
            ),
        ),
        "FLATS": (
            tr("Number of flats"),
            tr("The flats of a line or a substation are counted together (СП 256, 7.1.2)."),
        ),
        "STOREYS": (tr("Number of storeys"), tr("A block of six or more has lifts.")),
        "COOKER": (
            tr("Cookers"),
            tr("gas, solid or electric. Empty: gas up to 10 storeys, and electric above."),
        ),
        "PLACES": (
            tr("Places or floor area of a public building"),
            tr(
                "Pupils, places, beds or seats; m² of sales floor for a shop, and of all floors "
                "for an office or a clinic."
            ),
        ),
        "LIFTS": (
            tr("Number of lifts"),
            tr("Empty: as many as are usual for the flats and the storeys."),
        ),
    }
    return [declare.expression(name, *each, layer, optional=True) for name, each in texts.items()]


def norm_parameters() -> list[Parameter]:
    labels = {
        "dwellings": tr("Own table of loads per flat"),
        "lifts": tr("Own table of lifts"),
        "uses": tr("Own table of uses of buildings"),
        "participation": tr("Own table of participation factors"),
    }
    return [
        declare.number(
            "REGION_FACTOR",
            tr("Regional factor of flats"),
            tr("0.81 in the Central federal district and 0.91 elsewhere (СП 256, table 7.5а)."),
            REGION_FACTOR,
            minimum=0.1,
            maximum=3,
        ),
        *(
            table_parameter(
                parameter,
                labels[name],
                tr(
                    "Replaces the plugin's resources/loads/{name}.csv. It needs the columns "
                    "{columns}.",
                    name=name,
                    columns=", ".join(COLUMNS[name]),
                ),
                optional=True,
            )
            for name, parameter in TABLES.items()
        ),
    ]
