"""The consumers' loads, and the tables of СП 256 that work them out."""

from __future__ import annotations

from ....core.loads.norm import COLUMNS
from ....core.loads.pooling import REGION_FACTOR
from .kinds import (
    ExpressionInput,
    PositiveInput,
    TableInput,
)
from .setting import Phrase, Section, Subject
from .setting import Phrase as tr


class LoadSettings(Section, subject=Subject.LOADS):
    """What is stated of each consumer's load."""

    LOAD = ExpressionInput(
        tr("Design load, kW"),
        tr(
            "Each consumer's active power at its peak: a field, a number or an expression. Where "
            "FLATS gives a number, the tables of loads serve instead."
        ),
        remark=tr("Leave it empty for consumers made from buildings."),
    )
    COS_PHI = ExpressionInput(
        tr("Power factor, cos φ"),
        tr(
            "Above 0 and up to 1, lagging. Flats have 0.96 with gas cookers and 0.98 with electric "
            "ones."
        ),
        "0.95",
    )
    CATEGORY = ExpressionInput(
        tr("Reliability category"),
        tr(
            "1, 2 or 3, also in Roman numerals. Categories I and II get two feeders, either able "
            "to carry the load alone."
        ),
        "3",
    )


class PhaseSettings(Section, subject=Subject.LOADS):
    """The phases that each consumer is on, and what it generates."""

    PHASE = ExpressionInput(
        tr("Phases of the consumer"),
        tr(
            "A, B, C, AB… ABC, also as L1… or in Cyrillic. 1 is one phase, which is chosen to "
            "balance the feeder. Empty: a balanced load."
        ),
    )
    GENERATION = ExpressionInput(
        tr("Generation, kW"),
        tr(
            "The most that each consumer generates. The voltage rise is then checked too. A "
            "negative load counts as generation."
        ),
    )


class BuildingSettings(Section, subject=Subject.LOADS):
    """What the tables need to know of a building."""

    USE = ExpressionInput(
        tr("Use of the building"),
        tr(
            "flats, house, school, kindergarten, shop, office, clinic, other, or another row of "
            "the table of uses; in English or Russian."
        ),
    )
    FLATS = ExpressionInput(
        tr("Number of flats"),
        tr("The flats of a line or a substation are counted together (СП 256, 7.1.2)."),
    )
    STOREYS = ExpressionInput(tr("Number of storeys"), tr("A block of six or more has lifts."))
    COOKER = ExpressionInput(
        tr("Cookers"),
        tr("gas, solid or electric. Empty: gas up to 10 storeys, and electric above."),
    )
    PLACES = ExpressionInput(
        tr("Places or floor area of a public building"),
        tr(
            "Pupils, places, beds or seats; m² of sales floor for a shop, and of all floors for an "
            "office or a clinic."
        ),
    )
    LIFTS = ExpressionInput(
        tr("Number of lifts"), tr("Empty: as many as are usual for the flats and the storeys.")
    )


def _own_table(name: str, label: Phrase) -> TableInput:
    help_text = tr(
        "Replaces the plugin's resources/loads/{name}.csv. It needs the columns {columns}.",
        name=name,
        columns=", ".join(COLUMNS[name]),
    )
    return TableInput(label, help_text)


class NormSettings(Section, subject=Subject.LOADS, listed=False):
    """The norm's regional factor, and the user's own copies of its tables."""

    REGION_FACTOR = PositiveInput(
        tr("Regional factor of flats"),
        tr("0.81 in the Central federal district and 0.91 elsewhere (СП 256, table 7.5а)."),
        REGION_FACTOR,
        minimum=0.1,
        maximum=3,
    )
    DWELLING_TABLE = _own_table("dwellings", tr("Own table of loads per flat"))
    LIFT_TABLE = _own_table("lifts", tr("Own table of lifts"))
    USE_TABLE = _own_table("uses", tr("Own table of uses of buildings"))
    PARTICIPATION_TABLE = _own_table("participation", tr("Own table of participation factors"))
