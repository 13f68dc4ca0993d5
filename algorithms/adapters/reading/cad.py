"""A CAD drawing as its author meant it: model space, in metres, with its layers' real names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsFeature, QgsFields, QgsGeometry

from ....core.errors import CableRouteError
from ....core.grid import Points
from ....core.i18n import first_few, tr
from ....core.surface.placing import METRES_IN, drawing_unit, main_box
from ..run import Run
from .dxf_file import PEN_WIDTH, WIDTH_FIELD, DxfFile, is_object, read_dxf
from .feature_set import Features
from .fields import new_field
from .geometry import mended, scaled
from .loading import warn_of_encoding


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
        if drawing.attached:
            run.progress.warn(
                tr(
                    "Drawing “{file}” only refers to these files, and what they show is left out: "
                    "{names}. Bind an attached drawing in CAD, or give it as a DXF of its own.",
                    file=path.name,
                    names=first_few(drawing.attached),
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
    """Blocks bring their attributes as fields, and wide polylines their widths."""
    drawing, fields = dxf_file(layer.run, path), QgsFields(layer.fields)
    for tag in dict.fromkeys(tag for each in drawing.attributes.values() for tag in each):
        if fields.lookupField(tag) < 0:
            fields.append(new_field(tag, str))
    widths = {key: unit * each for key, each in drawing.widths.items() if unit * each >= PEN_WIDTH}
    if widths:
        fields.append(new_field(WIDTH_FIELD, float))
    features = []
    for index, read in enumerate(layer.features):
        if read.id() not in drawing.objects:
            continue
        feature = QgsFeature(fields, read.id())
        feature.setAttributes(read.attributes() + [None] * (len(fields) - len(layer.fields)))
        # QGIS drops the geometry of a block that mixes points, lines and hatches.
        feature["Layer"], shape = drawing.objects[read.id()]
        feature.setGeometry(scaled(mended(shape) or QgsGeometry(), unit))
        handle = layer.attribute(index, "EntityHandle")
        if handle in widths:
            feature[WIDTH_FIELD] = widths[handle]
        for tag, value in drawing.attributes.get(handle, {}).items():
            if fields.lookupField(tag) >= len(layer.fields):
                feature[tag] = value
        features.append(feature)
    layer = replace(layer, fields=fields, features=features)
    _warn_of_hidden_layers(layer, drawing)
    _warn_of_lost_widths(layer, drawing, unit)
    return layer


def _warn_of_hidden_layers(layer: Features, drawing: DxfFile) -> None:
    """They stay in: a pipe is still in the ground when its layer is off."""
    names = {layer.cad_layer(index) for index in range(len(layer))}
    for feature in layer.features if drawing.contents else ():
        names.update(drawing.contents.get(feature["EntityHandle"], ()))
    if hidden := sorted(name for name in names if name.casefold() in drawing.hidden_layers):
        layer.run.progress.warn(
            tr(
                "Drawing “{file}”: these layers are frozen or off, and are read all the same: "
                "{names}. To leave them out, delete them in CAD or filter by the field “Layer”.",
                file=layer.name,
                names=first_few(hidden, 10),
            )
        )


def _warn_of_lost_widths(layer: Features, drawing: DxfFile, unit: float) -> None:
    """In blocks, and in the oldest drawings, a polyline has no handle to tie its width to."""
    lost = {**drawing.block_widths, layer.name: drawing.widths.get("", 0.0)}
    if names := [name for name, width in lost.items() if unit * width >= PEN_WIDTH]:
        layer.run.progress.warn(
            tr(
                "Drawing “{file}”: the polylines in {names} are read without their width. If it "
                "matters, explode the blocks in CAD, and save as DXF 2000 or later.",
                file=layer.name,
                names=first_few(f"“{name}”" for name in names),
            )
        )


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
                    entity.setGeometry(scaled(geometry, unit))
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
