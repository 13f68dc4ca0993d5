"""The kinds of setting: how each is declared to Processing, read, saved and shown."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from qgis import core as qgs
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.tables.numbers import parse_number
from ..run import Run
from .layer_fields import FieldTable
from .setting import Phrase, Setting, Subject, shown_plainly

Chosen = TypeVar("Chosen")

POINTS = qgs.QgsProcessing.SourceType.TypeVectorPoint
LINES = qgs.QgsProcessing.SourceType.TypeVectorLine
POLYGONS = qgs.QgsProcessing.SourceType.TypeVectorPolygon
ANY_TABLE = qgs.QgsProcessing.SourceType.TypeVector


@dataclass(frozen=True)
class _Numeric(Setting):
    minimum: float = 0.0
    maximum: float = sys.float_info.max
    decimals: int = 2
    zero_is_no_limit: bool = False

    def _parameter(self, name: str, label: str) -> Parameter:
        parameter = qgs.QgsProcessingParameterNumber(name, label)
        parameter.setMinimum(self.minimum)
        parameter.setMaximum(self.maximum)
        if not isinstance(self, WholeInput):
            parameter.setDataType(qgs.QgsProcessingParameterNumber.Type.Double)
            parameter.setMetadata({"widget_wrapper": {"decimals": self.decimals}})
        return parameter

    def _plain(self, run: Run) -> float:
        return run.number(self.name)

    def shown(self, value: Any) -> str:
        is_unlimited = self.zero_is_no_limit and value in (0, math.inf)
        return tr("no limit") if is_unlimited else shown_plainly(value)


class NumberInput(_Numeric):
    """A number, which reads as 0 where it is empty."""

    def read(self, run: Run) -> float:
        """The run's number."""
        return run.number(self.name)


class PositiveInput(_Numeric):
    """A number that must be above zero."""

    def read(self, run: Run) -> float:
        """The run's number, which must be above zero."""
        if (value := run.number(self.name)) > 0:
            return value
        raise CableRouteError(tr("{parameter} must be above zero.", parameter=run.label(self.name)))


class OptionalInput(_Numeric):
    """A number, which reads as None where it is empty."""

    def read(self, run: Run) -> float | None:
        """The run's number; None where it is left empty."""
        return run.number(self.name) if run.is_given(self.name) else None


@dataclass(frozen=True)
class LimitInput(_Numeric):
    """An upper limit, which reads as infinite where it is empty or zero."""

    zero_is_no_limit: bool = True

    def read(self, run: Run) -> float:
        """The run's limit; inf for 0."""
        return run.number(self.name) or math.inf


class WholeInput(_Numeric):
    """A whole number, which reads as 0 where it is empty."""

    def read(self, run: Run) -> int:
        """The run's whole number."""
        return run.integer(self.name)

    _plain = read


class FlagInput(Setting):
    """Yes or no."""

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterBoolean(name, label)

    def read(self, run: Run) -> bool:
        """Whether it is ticked in the run."""
        return run.flag(self.name)

    _plain = read


class ActionInput(FlagInput):
    """Yes or no for this run alone: a saved design does not pass it on to the next."""

    def _plain(self, run: Run) -> bool:
        return False


@dataclass(frozen=True)
class ChoiceInput(Setting, Generic[Chosen]):
    """One of several options. Scripts, files and `default` give its place in the list."""

    default: int = 0
    # What each option reads as, with its label. A function serves for labels from the core.
    options: Mapping[Chosen, Phrase | str] | Callable[[], Mapping[Chosen, str]] = field(
        default_factory=dict
    )

    def _options(self) -> dict[Chosen, str]:
        options = self.options() if callable(self.options) else self.options
        return {value: str(label) for value, label in options.items()}

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterEnum(name, label, list(self._options().values()))

    def read(self, run: Run) -> Chosen:
        """The option that the run has."""
        return list(self._options())[run.option(self.name)]

    def _plain(self, run: Run) -> int:
        return run.option(self.name)

    def shown(self, value: Any) -> str:
        return dict(enumerate(self._options().values())).get(value, str(value))


@dataclass(frozen=True)
class TextInput(Setting):
    """A line of text."""

    optional: bool | None = True

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterString(name, label)

    def read(self, run: Run) -> str:
        """The run's text."""
        return run.text(self.name)


@dataclass(frozen=True)
class FieldInput(TextInput):
    """A field of the input `layer`. It may be of any type, since numbers are often held as text."""

    layer: str = "CONSUMERS"

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterField(name, label, None, self.layer)


@dataclass(frozen=True)
class ExpressionInput(FieldInput):
    """A number, a field or an expression over the features of the input `layer`."""

    optional: bool | None = None

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterExpression(name, label, None, self.layer)

    def shown(self, value: Any) -> str:
        try:
            return shown_plainly(parse_number(value))
        except ValueError:
            return str(value)


@dataclass(frozen=True)
class FileInput(TextInput):
    """The path of a file."""

    file_filter: str = ""

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterFile(name, label, fileFilter=self.file_filter)


class FilesInput(Setting):
    """The paths of several files."""

    def _parameter(self, name: str, label: str) -> Parameter:
        files = qgs.QgsProcessing.SourceType.TypeFile
        return qgs.QgsProcessingParameterMultipleLayers(name, label, files)

    def read(self, run: Run) -> list[str]:
        """The paths of the run's files."""
        return list(run.algorithm.parameterAsFileList(run.parameters, self.name, run.context))


class ExtentInput(Setting):
    """A rectangle on the map."""

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterExtent(name, label)

    def _plain(self, run: Run) -> str:
        box, crs = run.extent(self.name)
        sides = f"{box.xMinimum()!r},{box.xMaximum()!r},{box.yMinimum()!r},{box.yMaximum()!r}"
        return f"{sides} [{_crs_text(crs)}]" if crs.isValid() else sides


class CrsInput(Setting):
    """A coordinate reference system."""

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterCrs(name, label)

    def _plain(self, run: Run) -> str | None:
        crs = run.crs(self.name)
        return _crs_text(crs) if crs.isValid() else None


def _crs_text(crs: qgs.QgsCoordinateReferenceSystem) -> str:
    """Its code, or else its WKT: the code of a user's own CRS means nothing on another machine."""
    if crs.authid() and not crs.authid().startswith("USER"):
        return str(crs.authid())
    return f"WKT:{crs.toWkt(qgs.QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)}"


class _OrAnyFile:
    """Also accepts files that QGIS cannot open: the readers take a table in UTF-16, and say what
    to do with a DWG.
    """

    def checkValueIsAcceptable(self: Any, value: Any, context: Any = None) -> bool:
        is_list = isinstance(value, list) and self.type() == "multilayer"
        others = [each for each in (value if is_list else [value]) if not _is_file(each)]
        if not others and value:
            return True
        rest = others if is_list else value
        return bool(super().checkValueIsAcceptable(rest, context))  # type: ignore[misc]


def _is_file(value: Any) -> bool:
    # Unlike Path.is_file, it takes a layer's address that is too long for a file's name.
    return isinstance(value, (str, os.PathLike)) and os.path.isfile(value)  # noqa: PTH113


class _LayersParameter(_OrAnyFile, qgs.QgsProcessingParameterMultipleLayers):
    pass


class _FeaturesParameter(_OrAnyFile, qgs.QgsProcessingParameterFeatureSource):
    pass


class _TableParameter(_OrAnyFile, qgs.QgsProcessingParameterVectorLayer):
    pass


@dataclass(frozen=True)
class LayersInput(Setting):
    """Several vector layers. The readers take the data of this kind and of its subclasses."""

    # For layers that go by rules: each rule decides whether a CAD layer's outlines are areas.
    by_cad_layer: bool = False

    def _parameter(self, name: str, label: str) -> Parameter:
        any_geometry = qgs.QgsProcessing.SourceType.TypeVectorAnyGeometry
        return _LayersParameter(name, label, any_geometry)

    def _plain(self, run: Run) -> str:
        """Only their names. A design file holds copies of the data."""
        return run.layer_names(self.name)


class BackgroundInput(LayersInput):
    """Layers and drawings that are only shown, as their authors drew them."""


@dataclass(frozen=True)
class FeaturesInput(LayersInput):
    """One vector layer. Places may come as a table of coordinates, and areas as CAD outlines."""

    geometry: Sequence[Any] = (POINTS, POLYGONS)

    def _parameter(self, name: str, label: str) -> Parameter:
        accepted = list(self.geometry)
        if POINTS in accepted:
            # Beside any other kind, the dialog would not list layers without geometry.
            accepted = [ANY_TABLE]
        elif LINES not in accepted:
            accepted.append(LINES)
        return _FeaturesParameter(name, label, accepted)


class TableInput(LayersInput):
    """A table, as a file or a layer."""

    def _parameter(self, name: str, label: str) -> Parameter:
        return _TableParameter(name, label, [ANY_TABLE])


class RasterInput(LayersInput):
    """A raster layer."""

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterRasterLayer(name, label)


@dataclass(frozen=True)
class _Output(Setting):
    subject: Subject | None = Subject.OUTPUTS
    listed: bool = False
    create: bool = True  # False: the dialog skips it unless asked


@dataclass(frozen=True)
class LayerOutput(_Output):
    """A vector layer that a run writes."""

    geometry: Any = POINTS
    fields: FieldTable | None = None

    def _parameter(self, name: str, label: str) -> Parameter:
        sink = qgs.QgsProcessingParameterFeatureSink
        return sink(name, label, self.geometry, createByDefault=self.create)


class RasterOutput(_Output):
    """A raster that a run writes."""

    def _parameter(self, name: str, label: str) -> Parameter:
        return qgs.QgsProcessingParameterRasterDestination(name, label)


@dataclass(frozen=True)
class FileOutput(_Output):
    """A document that a run writes."""

    file_filter: Phrase | str = ""

    def _parameter(self, name: str, label: str) -> Parameter:
        destination = qgs.QgsProcessingParameterFileDestination
        return destination(name, label, str(self.file_filter), createByDefault=self.create)


class NumberOutput(_Output):
    """A figure that a run returns."""

    def definition(self, on_first_page: bool) -> Any:
        return qgs.QgsProcessingOutputNumber(self.name, str(self.label))
