"""The inputs of a design: the few that every user sets, and the rest under Advanced."""

from __future__ import annotations

from collections.abc import Collection

from qgis.core import QgsProcessingParameterString

from ....core.i18n import tr
from ..reading.surfaces.streets import surface_parameters
from ..writing.trenches import max_cables_parameter
from . import crossings, declare, district, feeders, land, shared, site_limits
from .cables import sizing_parameters
from .loads import load_parameters
from .prices import price_parameters
from .sheets import sheet_parameters

# A circle of this radius, in metres, has the 50 m² of a packaged substation's plot.
_ROOM = 4
_MAX_LENGTH = 500
_RARER = ("CLEARANCE", "BASE_COST", "CELL_SIZE", "EXTENT", "CRS", "TRANSFORMER_KVA")


def design_parameters() -> list[declare.Parameter]:
    common = [
        shared.consumers_parameter(),
        *load_parameters("CONSUMERS"),
        *ground_parameters(),
        feeders.scheme_parameter(),
        *sizing_parameters(),
    ]
    declare.advanced(*(each for each in common if each.name() in _RARER))
    return [*common, *declare.advanced(*search_parameters(), *condition_parameters())]


def with_first_page(
    names: Collection[str], *parameters: declare.Parameter
) -> list[declare.Parameter]:
    """Put all but the named parameters under Advanced."""
    declare.advanced(*(each for each in parameters if each.name() not in names))
    return list(parameters)


def ground_parameters() -> list[declare.Parameter]:
    """What `read_ground` reads."""
    return [
        land.buildings_parameter(),
        *surface_parameters(),
        *declare.advanced(*crossings.survey_parameters()),
        declare.raster(
            "COST",
            tr("Or a ready cost surface"),
            tr("Prices per metre of trench, in the place of streets, areas and obstacles."),
            optional=True,
        ),
    ]


def condition_parameters() -> list[declare.Parameter]:
    """What `read_conditions` reads: the rules, prices and titles of any network."""
    return [
        feeders.taps_parameter(),
        *land.land_parameters(),
        *land.site_rule_parameters(),
        crossings.angle_parameter(),
        site_limits.allowed_parameter(),
        site_limits.clearance_parameter(_ROOM),
        site_limits.ceiling_parameter(
            tr("Empty: the price of open ground, which keeps it off roads. 0: no ceiling.")
        ),
        district.substation_cost_parameter(),
        *price_parameters(),
        max_cables_parameter(),
        declare.with_help(
            QgsProcessingParameterString("TITLE", tr("Title of the report"), optional=True),
            tr("The name of the works. Empty: the title of the QGIS project."),
        ),
        *sheet_parameters(),
    ]


def search_parameters() -> list[declare.Parameter]:
    """What `brief_inputs` reads."""
    return [
        *feeders.feeder_parameters(),
        land.fixed_sites_parameter(),
        shared.weight_parameter(tr("Empty: by what its trench and its cables cost.")),
        *district.existing_parameters(),
        district.capacity_parameter(None, tr("Empty: what the largest transformers can carry.")),
        district.count_parameter(tr("0: one where that will do, else as many as pay.")),
        district.max_length_parameter(_MAX_LENGTH),
        district.time_limit_parameter(),
        declare.flag(
            "SHARE_TRENCHES",
            tr("Make detours to share trenches"),
            tr("Off: each cable takes its least-cost route. Common stretches still count once."),
            True,
        ),
        declare.number(
            "CABLE_COST",
            tr("Cable price for routing, per m"),
            tr("It weighs cable against digging. Empty: the price of each line's own cable."),
            None,
        ),
        shared.lead_in_parameter(),
        shared.engine_parameter(),
    ]
