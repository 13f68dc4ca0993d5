"""A vector input, read once: its values, and its geometries in the core's plane."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsRectangle,
)
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ....core.errors import CableRouteError
from ....core.grid import Floats, Points
from ....core.i18n import tr
from ....core.progress import Progress
from ....core.surface.outlines import polygons_of
from ....core.tables.numbers import parse_number
from ....core.tables.reading import SHAPEFILE_NAME_LENGTH
from .crs import crs_name, is_on_earth
from .fields import plain
from .frame import STRAY_RATIO, Coverage, Frame
from .geometry import PlaneProjector

NAME_FIELDS = ("name", "наименование", "название", "имя")
# Of a drawing: a block's class in the field SubClasses, and the field for a polyline's width.
BLOCK, WIDTH_FIELD = "AcDbBlockReference", "PlineWidth"


@dataclass(eq=False)
class Features:
    """A vector layer's features in memory, with their fields, CRS and context for expressions."""

    name: str
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    features: list[QgsFeature]
    scope: QgsExpressionContext
    progress: Progress
    transforms: QgsCoordinateTransformContext
    # By field: why a table's column, which is kept as text, cannot serve as numbers.
    doubts: dict[int, str] = field(default_factory=dict)
    _projectors: dict[Frame, PlaneProjector] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.scope.setFields(self.fields)
        self._indices: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self.features)

    def field_index(self, name: str) -> int:
        """One of our own fields, also as a Shapefile cuts it short; -1 where there is none."""
        if name not in self._indices:
            found = (self.fields.lookupField(it) for it in (name, name[:SHAPEFILE_NAME_LENGTH]))
            self._indices[name] = next((int(index) for index in found if index >= 0), -1)
        return self._indices[name]

    def attribute(self, index: int, name: str) -> Any:
        """The value of one of our own fields; None where it is NULL or absent."""
        column = self.field_index(name)
        return plain(self.features[index][column]) if column >= 0 else None

    @property
    def is_cad(self) -> bool:
        """Whether it is a drawing, also one that was saved in another format."""
        return min(self.field_index("EntityHandle"), self.field_index("Layer")) >= 0

    def cad_layer(self, index: int) -> str:
        """The CAD layer of a feature; empty where the input is no drawing."""
        return str(self.attribute(index, "Layer") or "") if self.is_cad else ""

    def is_block(self, index: int) -> bool:
        """Whether a feature is an inserted block of a drawing."""
        return BLOCK in str(self.attribute(index, "SubClasses"))

    def drawn_widths(self) -> Floats:
        """The width of each CAD polyline in metres; 0 where it has none but the pen's."""
        if self.fields.lookupField(WIDTH_FIELD) < 0:
            return np.zeros(len(self))
        return np.array([width or 0.0 for width in self.values(WIDTH_FIELD)])

    def with_geometry(self) -> Features:
        """The layer without the features that have nothing to draw, with a warning."""
        kept = [feature for feature in self.features if not feature.geometry().isEmpty()]
        if not self.features:
            self.progress.warn(
                tr("Layer “{layer}” is empty, so it adds nothing to the surface.", layer=self.name)
            )
        elif len(kept) < len(self):
            self.progress.warn(
                tr(
                    "Layer “{layer}”: features with no geometry are left out ({count} of {total}).",
                    layer=self.name,
                    count=len(self) - len(kept),
                    total=len(self),
                )
            )
        return replace(self, features=kept)

    def own_name(self, index: int) -> str:
        """What the user calls a feature; empty where the layer does not say."""
        for name in NAME_FIELDS:
            column = self.field_index(name)
            if column >= 0 and plain(self.features[index][column]) not in (None, ""):
                return str(self.features[index][column])
        return ""

    def short_name(self, index: int) -> str:
        """A feature's own name, or else its id."""
        return self.own_name(index) or str(self.features[index].id())

    def label(self, index: int) -> str:
        """How a message names a feature."""
        number, name = self.features[index].id(), self.own_name(index)
        feature = f"{number} ({name})" if name else str(number)
        return tr("Layer “{layer}”, feature {feature}", layer=self.name, feature=feature)

    def values(self, expression: str) -> list[Any]:
        """A field, a number or an expression, for each feature; None for NULL."""
        column = self.fields.lookupField(expression)
        if column >= 0:
            return [plain(feature[column]) for feature in self.features]
        try:
            return [parse_number(expression)] * len(self)
        except ValueError:
            return list(_evaluated(self, expression))

    def coverage(self) -> Coverage:
        """The extent of the features that were read; inverted where none has a geometry."""
        boxes = {
            index: (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
            for index, geometry in enumerate(feature.geometry() for feature in self.features)
            for box in ([] if geometry.isEmpty() else [geometry.boundingBox()])
        }
        if not boxes:
            nowhere = QgsRectangle(0, 0, 1, 1)
            nowhere.setXMinimum(math.inf)
            return Coverage(self.name, self.crs, nowhere)
        corners = np.reshape(list(boxes.values()), (-1, 2))
        extent = QgsRectangle(*corners.min(axis=0), *corners.max(axis=0))
        offsets = np.abs(corners - np.median(corners, axis=0)).max(axis=1)
        is_stray = offsets.max() > STRAY_RATIO * np.median(offsets)
        stray = self.label(list(boxes)[offsets.argmax() // 2]) if is_stray else ""
        return Coverage(self.name, self.crs, extent, stray)

    def shape(self, index: int, frame: Frame) -> BaseGeometry | None:
        """A feature's geometry in the plane: flat, straight and valid. None where it is empty."""
        return self._projector(frame).shape_of(self.features[index])

    def shapes(self, frame: Frame) -> list[BaseGeometry | None]:
        """Each feature's geometry in the plane; None where it has none."""
        return [self.shape(index, frame) for index in self.progress.quiet().each(range(len(self)))]

    def points(self, frame: Frame) -> Points:
        """One point for each feature, NaN where it has no geometry. A polygon gives its middle."""
        points = np.full((len(self), 2), np.nan)
        for index, shape in enumerate(self.shapes(frame)):
            if shape is None:
                continue
            if shape.area > 0:
                area = unary_union(polygons_of(shape))
                inner = area.centroid
                shape = inner if area.contains(inner) else area.representative_point()
            elif self.is_block(index):
                shape = shape.envelope.centroid
            elif shape.bounds[:2] != shape.bounds[2:]:
                raise CableRouteError(
                    tr(
                        "{feature} is a line or has several points. Give each switchboard or "
                        "substation one point or polygon; “Multipart to singleparts” splits them.",
                        feature=self.label(index),
                    )
                )
            points[index] = shape.bounds[:2]
        return points

    def geometry_in(self, index: int, frame: Frame) -> QgsGeometry:
        """A feature's own geometry in the frame's CRS."""
        return self._projector(frame).in_crs(self.features[index].geometry())

    def _projector(self, frame: Frame) -> PlaneProjector:
        if frame not in self._projectors:
            self._warn_of_missing_crs(frame)
            self._projectors[frame] = PlaneProjector(self.transforms, self.name, self.crs, frame)
        return self._projectors[frame]

    def _warn_of_missing_crs(self, frame: Frame) -> None:
        if is_on_earth(frame.crs) and not is_on_earth(self.crs):
            message = tr(
                "Layer “{layer}” has no CRS. Its coordinates are taken to be in {crs}.",
                layer=self.name,
                crs=crs_name(frame.crs),
            )
        elif is_on_earth(self.crs) and not is_on_earth(frame.crs):
            message = tr(
                "The raster has no CRS. It is taken to have the coordinates of layer “{layer}”.",
                layer=self.name,
            )
        else:
            return
        self.progress.warn(message)


def _evaluated(layer: Features, text: str) -> Iterator[Any]:
    expression = QgsExpression(text)
    unknown = [
        name
        for name in sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES})
        if layer.fields.lookupField(name) < 0
    ]
    if unknown:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “{field}”. Its fields are: {fields}. "
                "Note that a Shapefile cuts long names short.",
                layer=layer.name,
                field=unknown[0],
                fields=", ".join(layer.fields.names()),
            )
        )
    if expression.hasParserError():
        raise _broken_expression(text, layer.name, expression.parserErrorString())
    expression.prepare(layer.scope)
    for index in layer.progress.quiet().each(range(len(layer))):
        layer.scope.setFeature(layer.features[index])
        value = expression.evaluate(layer.scope)
        if expression.hasEvalError():
            raise _broken_expression(text, layer.label(index), expression.evalErrorString())
        yield plain(value)


def _broken_expression(text: str, place: str, reason: str) -> CableRouteError:
    return CableRouteError(
        tr(
            "{place}: the expression “{expression}” fails: {reason}. Correct it.",
            place=place,
            expression=text,
            reason=reason.strip(),
        )
    )
