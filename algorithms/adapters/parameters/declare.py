"""Short ways to declare parameters, each with its help."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..reading.sources import existing_file

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
ANY_TABLE = QgsProcessing.SourceType.TypeVector


class _FeaturesOrFile(QgsProcessingParameterFeatureSource):
    """Also accepts a file that QGIS cannot open as a layer, such as a table in UTF-16."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return existing_file(value) is not None or super().checkValueIsAcceptable(value, context)


def with_help(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(help_text)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Move parameters under Advanced."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def optional(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def spare_older_models(parameter: Parameter) -> Parameter:
    """The modeler of QGIS 3.22 faults a step that lacks a parameter, even one with a default.

    So an advanced one is optional, and a new one on a dialog's first page must say that it is.
    """
    is_advanced = parameter.flags() & Parameter.Flag.FlagAdvanced
    return optional(parameter) if is_advanced else parameter


def number(
    name: str,
    label: str,
    help_text: str,
    default: float | None,
    *,
    minimum: float = 0.0,
    maximum: float = sys.float_info.max,
    integer: bool = False,
    decimals: int = 2,
) -> Parameter:
    """A number; one with no default is optional."""
    kinds = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        name, label, kinds.Integer if integer else kinds.Double, default, default is None
    )
    parameter.setMinimum(minimum)
    parameter.setMaximum(maximum)
    if not integer:
        parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return with_help(parameter, help_text)


def option(
    name: str, label: str, help_text: str, options: Sequence[str], default: int = 0
) -> Parameter:
    parameter = QgsProcessingParameterEnum(name, label, list(options), defaultValue=default)
    return with_help(parameter, help_text)


def flag(name: str, label: str, help_text: str, default: bool) -> Parameter:
    return with_help(QgsProcessingParameterBoolean(name, label, default), help_text)


def features(
    name: str, label: str, help_text: str, kinds: Sequence[Any], *, optional: bool = False
) -> Parameter:
    """Places may also come as a table of coordinates, and areas as the outlines of a drawing."""
    if POINTS in kinds:
        # Beside any other kind, the dialog would not list layers without geometry.
        kinds = [ANY_TABLE]
    elif POLYGONS in kinds and LINES not in kinds:
        kinds = [*kinds, LINES]
    parameter = _FeaturesOrFile(name, label, list(kinds), optional=optional)
    return with_help(parameter, help_text)


def layers(name: str, label: str, help_text: str, *, optional: bool = False) -> Parameter:
    parameter = QgsProcessingParameterMultipleLayers(name, label, ANY_GEOMETRY, optional=optional)
    return with_help(parameter, help_text)


def raster(name: str, label: str, help_text: str, *, optional: bool = False) -> Parameter:
    return with_help(QgsProcessingParameterRasterLayer(name, label, optional=optional), help_text)


def field(name: str, label: str, help_text: str, layer: str) -> Parameter:
    """An optional field of any type, since numbers are often held as text."""
    parameter = QgsProcessingParameterField(name, label, None, layer, optional=True)
    return with_help(parameter, help_text)


def expression(
    name: str,
    label: str,
    help_text: str,
    layer: str,
    default: str | None = None,
    *,
    optional: bool = False,
) -> Parameter:
    parameter = QgsProcessingParameterExpression(name, label, default, layer, optional)
    return with_help(parameter, help_text)


def layer_output(
    name: str, label: str, help_text: str, kind: Any, *, optional: bool = True, create: bool = True
) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, None, optional, create)
    return with_help(parameter, help_text)


def raster_output(name: str, label: str, help_text: str, *, optional: bool = True) -> Parameter:
    parameter = QgsProcessingParameterRasterDestination(name, label, None, optional, True)
    return with_help(parameter, help_text)


def file_output(
    name: str, label: str, help_text: str, file_filter: str, *, create: bool = True
) -> Parameter:
    parameter = QgsProcessingParameterFileDestination(name, label, file_filter, None, True, create)
    return with_help(parameter, help_text)


def number_output(name: str, label: str) -> QgsProcessingOutputNumber:
    return QgsProcessingOutputNumber(name, label)
