"""Declares the parameters of the algorithms that read OpenStreetMap."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterExtent, QgsProcessingParameterFile

from ....core.i18n import tr
from ..reading.tables import table_parameter
from . import declare


def osm_parameter(*, optional: bool = False) -> declare.Parameter:
    file = QgsProcessingParameterFile(
        "OSM",
        tr("OpenStreetMap file"),
        optional=optional,
        fileFilter="OpenStreetMap (*.osm *.pbf);;* (*.*)",
    )
    return declare.with_help(file, tr("An extract in the .osm or .osm.pbf format."))


def osm_rules_parameter() -> declare.Parameter:
    return table_parameter(
        "RULES",
        tr("Rules"),
        tr(
            "Your own rule table, in place of the shipped one. Its layers are points, "
            "lines and multipolygons, and every tag serves as a field."
        ),
        optional=True,
    )


def extent_parameter() -> declare.Parameter:
    return declare.with_help(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("Only the buildings whose middle lies in it. Empty: all."),
    )


def osm_credit() -> str:
    return tr("Map data © OpenStreetMap contributors, ODbL.")
