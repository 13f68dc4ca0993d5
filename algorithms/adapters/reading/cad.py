"""A CAD drawing as its author meant it: model space, in metres, with its layers' real names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsFeature, QgsFields, QgsGeometry
from qgis.PyQt.QtGui import QTransform

from ....core.errors import CableRouteError
from ....core.grid import Points
from ....core.i18n import tr
from ....core.surface.placing import METRES_IN, drawing_unit, main_box
from ..run import Run
from .dxf_file import DxfFile, is_object, read_dxf
from .feature_set import Features
from .fields import new_field
from .geometry import mended
from .tables import warn_of_encoding


def dxf_file(run: Run, path: Path) -> DxfFile:
    def read() -> DxfFile:
        try:
            drawing = read_dxf(path, run.progress.quiet())
        except (OSError, RuntimeError) as error:  # The latter once GDAL's exceptions are on.
            raise CableRouteError(
                tr(
                    "Drawing “{file}” cannot be read: {reason}. Audit it in CAD and save it again.",
                    file=path.name,
                    reason=error,
                )
            ) from None
        if drawing.broken_lines:
            run.progress.warn(
                tr(
                    "Drawing “{file}”: entities that cannot be read are left out ({count}, the "
                    "first at line {line} of the file). Audit it in CAD, turn its splines and "
                    "regions into polylines, and save it again.",
                    file=path.name,
                    count=len(drawing.broken_lines),
                    line=drawing.broken_lines[0],
                )
            )
        warn_of_encoding(run, path.name, drawing.encoding)
        return drawing

    return run.once((dxf_file, path), read)


def drawn_box(run: Run, path: Path, others: Sequence[Points] = ()) -> tuple[float, Points] | None:
    """The metres in a drawing's unit, and its box in metres; None where it is empty."""
    drawing = dxf_file(run, path)
    if not len(drawing.corners):
        return None
    box = main_box(drawing.corners)
    unit = drawing_unit(METRES_IN.get(drawing.units), box, others)
    return unit, unit * box


def without_annotation(layer: Features) -> Features:
    """For a drawing that was saved in another format."""
    kept = [
        feature
        for index, feature in enumerate(layer.features)
        if is_object(partial(layer.attribute, index), not feature.geometry().length() > 0)
    ]
    return replace(layer, features=kept)


def as_meant(layer: Features, path: Path, unit: float) -> Features:
    """Blocks bring their attributes as fields."""
    drawing, fields = dxf_file(layer.run, path), QgsFields(layer.fields)
    for tag in dict.fromkeys(tag for each in drawing.attributes.values() for tag in each):
        if fields.lookupField(tag) < 0:
            fields.append(new_field(tag, str))
    features = []
    for index, read in enumerate(layer.features):
        if read.id() not in drawing.objects:
            continue
        feature = QgsFeature(fields, read.id())
        feature.setAttributes(read.attributes() + [None] * (len(fields) - len(layer.fields)))
        # QGIS drops the geometry of a block that mixes points, lines and hatches.
        feature["Layer"], shape = drawing.objects[read.id()]
        feature.setGeometry(_scaled(mended(shape) or QgsGeometry(), unit))
        for tag, value in drawing.attributes.get(
            layer.attribute(index, "EntityHandle"), {}
        ).items():
            if fields.lookupField(tag) >= len(layer.fields):
                feature[tag] = value
        features.append(feature)
    return replace(layer, fields=fields, features=features)


def by_cad_layer(layer: Features, path: Path | None, unit: float) -> Iterator[Features]:
    """The entities of a block go by their own layers."""
    contents = dxf_file(layer.run, path).contents if path else {}
    parts: dict[str, list[QgsFeature]] = {}
    opened = set()
    for index, feature in enumerate(layer.features):
        handle, name = layer.attribute(index, "EntityHandle"), layer.cad_layer(index)
        if set(contents.get(handle) or [name]) == {name}:
            parts.setdefault(name, []).append(feature)
        elif handle not in opened:
            opened.add(handle)
            for own, geometries in contents[handle].items():
                for geometry in filter(None, map(mended, geometries)):
                    entity = QgsFeature(feature)
                    entity.setGeometry(_scaled(geometry, unit))
                    entity["Layer"], entity["SubClasses"] = own, ""
                    parts.setdefault(own, []).append(entity)
    for name, features in parts.items():
        yield replace(layer, name=name or layer.name, features=features)


def say_unit(run: Run, path: Path, unit: float) -> None:
    declared = METRES_IN.get(dxf_file(run, path).units)
    if declared is not None and unit != declared:
        run.progress.warn(
            tr(
                "Drawing “{file}” says that its unit is {declared:g} m, which does not fit its "
                "size or the other layers. One unit is taken as {unit:g} m. If that is wrong, "
                "correct INSUNITS in the drawing.",
                file=path.name,
                declared=declared,
                unit=unit,
            )
        )
    elif unit != 1:
        say = run.progress.info if declared else run.progress.warn
        say(tr("Drawing “{file}”: one unit is taken as {unit:g} m.", file=path.name, unit=unit))


def _scaled(geometry: QgsGeometry, unit: float) -> QgsGeometry:
    copy = QgsGeometry(geometry)
    if unit != 1:
        copy.transform(QTransform.fromScale(unit, unit))
    return copy
