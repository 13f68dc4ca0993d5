"""The parameters of designfromosm: those of designnetwork, less what the map supplies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from ....core.i18n import tr
from ....core.loads.norm import ELECTRIC, GAS, SOLID
from ..reading.building_facts import FIELDS
from ..reading.features import plain
from ..run import Run
from . import declare
from .design import ground_parameters
from .osm import extent_parameter, osm_parameter, osm_rules_parameter
from .site_limits import ceiling_parameter

COOKERS = ("", GAS, SOLID, ELECTRIC)

_FIRST_PAGE = ("CABLE_TYPE", "TITLE")
_OF_CONSUMERS = ("CONSUMERS", "LOAD", "COS_PHI", "CATEGORY", "WEIGHT", *FIELDS)
_OF_THE_SURFACE = ("BASE_COST", "CELL_SIZE", "CRS")
# Not passed on as they are, though designnetwork has parameters of the same names.
_OWN = ("EXTENT", "CONSUMERS")


def osm_design_parameters(of_designnetwork: Sequence[Any]) -> list[Any]:
    """No script is older than this algorithm, so the other dialog's defaults are its own."""
    from_map = {each.name() for each in ground_parameters()} - set(_OF_THE_SURFACE)
    from_map |= {*_OF_CONSUMERS, "EXISTING", "SPARE_CAPACITY", "MAX_SITE_COST"}
    shared = [each for each in of_designnetwork if each.name() not in from_map]
    inputs = [e for e in shared if isinstance(e, declare.Parameter) and not e.isDestination()]
    outputs = [each for each in shared if each not in inputs]
    for each in inputs:
        if (default := plain(each.guiDefaultValueOverride())) is not None:
            each.setDefaultValue(default)
        each.setFlags(each.flags() & ~declare.Parameter.Flag.FlagAdvanced)
    first = [each for each in inputs if each.name() in _FIRST_PAGE]
    rest = [*_map_parameters(), *(each for each in inputs if each not in first)]
    return [*_first_page(), *first, *declare.advanced(*rest), *outputs]


def passed_on(run: Run, designer: QgsProcessingAlgorithm) -> dict[str, Any]:
    """The values that designnetwork takes over, with the defaults that differ from its own."""
    values = {}
    for theirs in designer.parameterDefinitions():
        name, ours = theirs.name(), run.algorithm.parameterDefinition(theirs.name())
        if ours is None or name in _OWN:
            continue
        if run.is_given(name):
            values[name] = run.parameters[name]
        elif not ours.isDestination() and plain(ours.defaultValue()) != plain(
            theirs.defaultValue()
        ):
            values[name] = ours.defaultValue()
    return values


def _first_page() -> list[declare.Parameter]:
    return [
        osm_parameter(),
        declare.features(
            "AREA",
            tr("Outline of the works"),
            tr("The buildings whose middle lies in these polygons are fed. Empty: by the extent."),
            [declare.POLYGONS],
            optional=True,
        ),
        extent_parameter(),
        declare.flag(
            "USE_EXISTING",
            tr("Use the substations on the map"),
            tr(
                "They cost nothing, and are used where that pays. The map does not tell their load."
            ),
            False,
        ),
        declare.option(
            "COOKERS",
            tr("Cookers"),
            tr("The map does not tell them. Electric ones nearly double a dwelling's load."),
            [
                tr("By height: gas up to 10 storeys"),
                tr("Gas"),
                tr("Bottled gas or solid fuel"),
                tr("Electric"),
            ],
        ),
    ]


def _map_parameters() -> list[declare.Parameter]:
    return [
        osm_rules_parameter(),
        ceiling_parameter(
            tr("Empty: open or green ground; with your own rules, only open. 0: no ceiling.")
        ),
        declare.number(
            "SPARE_CAPACITY",
            tr("Spare capacity of an existing substation, kW"),
            tr("The load that each can still take on. Empty: as much as a new substation."),
            None,
        ),
    ]
