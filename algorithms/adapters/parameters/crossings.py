"""The parameters of a survey behind a design, and of its crossings."""

from __future__ import annotations

from ....core.i18n import tr
from ..reading.tables import table_parameter
from . import declare

# In degrees: what owners of roads usually write into their conditions.
USUAL_ROAD_ANGLE = 60


def survey_parameters() -> list[declare.Parameter]:
    return [
        declare.layers(
            "LAYERS",
            tr("Survey layers"),
            tr(
                "Roads, tracks, pipes, heat mains, cables and the like, or a CAD drawing of them. "
                "The rules price them, and their crossings and clearances are checked."
            ),
            optional=True,
        ),
        table_parameter(
            "RULES",
            tr("Rules for the survey layers"),
            tr(
                "A table as in “Cost surface from layers and rules”, whose column “kind” says what "
                "each row is. Empty: the shipped table for a utility survey."
            ),
            optional=True,
        ),
    ]


def angle_parameter(default: float = 0) -> declare.Parameter:
    parameter = declare.number(
        "MIN_CROSSING_ANGLE",
        tr("Least angle of crossing a road, °"),
        tr(
            "Roads are crossed in one straight leg at this angle or more. 60° is practice; no norm "
            "sets it. 0: any angle. Tracks are always crossed at 75–90°."
        ),
        default,
        maximum=90,
        decimals=0,
    )
    parameter.setGuiDefaultValueOverride(USUAL_ROAD_ANGLE)
    return parameter
