"""An opened design's changes, kept in temporary copies of its file until the user saves them."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsPointXY,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from ..algorithms.adapters.layers import databases
from ..algorithms.adapters.layers.fields import plain
from ..algorithms.adapters.layers.sources import bare_layer
from ..algorithms.adapters.outputs.attributes import fitted
from ..algorithms.adapters.outputs.destinations import location_of
from ..algorithms.adapters.outputs.project import results_in, set_origin
from ..algorithms.adapters.saved.file import read_design
from ..core.errors import CableRouteError
from ..core.i18n import tr
from .designs import add_missing_results, is_temporary, show_copy

_KEY = "fid"


class _Version(NamedTuple):
    """A design as it was before a run."""

    path: Path
    via: list[QgsPointXY]


class Draft:
    """An opened design. Each run makes a new copy of it, and its layers then show that copy."""

    def __init__(self, project: QgsProject, cables: QgsVectorLayer, file: Path) -> None:
        self.cables = cables
        self.file = file  # the user's
        self.shown = file
        self.via: list[QgsPointXY] = []  # for rerouted lines to pass, in the cables' CRS
        self._project = project
        self._earlier: list[_Version] = []
        self._file_changes = databases.last_changes(file)

    @property
    def group(self) -> QgsLayerTreeGroup:
        """The group of its results. Dragging one in the Layers panel makes it anew."""
        return self._project.layerTreeRoot().findLayer(self.cables).parent()

    def layers(self) -> list[QgsMapLayer]:
        """The project's layers that show its tables."""
        layers = self._project.mapLayers().values()
        return [each for each in layers if (at := location_of(each)) and at.path == self.shown]

    def terminals(self) -> dict[str, QgsVectorLayer]:
        """The layers of what its lines end on, by the names SITES, CONSUMERS and NODES."""
        found = results_in(self.group)
        consumers = read_design(self.shown).settings.get("CONSUMERS")
        tables = [part["table"] for part in consumers.value] if consumers else []
        for layer in self.layers():
            if (at := location_of(layer)) and at.table in tables:
                found["CONSUMERS"] = layer
        return {name: found[name] for name in ("SITES", "CONSUMERS", "NODES") if name in found}

    def edited_layers(self) -> list[QgsVectorLayer]:
        """Those with edits that no file has yet."""
        return [it for it in self.layers() if isinstance(it, QgsVectorLayer) and it.isModified()]

    @property
    def is_saved(self) -> bool:
        """Whether the user's file has all that the layers show."""
        return self.shown == self.file and not self.edited_layers()

    @property
    def can_undo(self) -> bool:
        """Whether there is a run to take back."""
        return bool(self._earlier)

    @property
    def needs_a_name(self) -> bool:
        """Whether its file is temporary or gone, or has changes that saving would destroy."""
        if is_temporary(self.file) or not self.file.is_file():
            return True
        return self.shown != self.file and databases.last_changes(self.file) != self._file_changes

    def copy(self) -> Path:
        """A new temporary file with all that the layers show."""
        if self.shown == self.file:
            self._file_changes = databases.last_changes(self.file)
        path = copy_of(self.shown)
        for layer in self.edited_layers():
            _write_edits(layer, bare_layer(f"{path}|{layer.source().split('|')[1]}"))
        return path

    def advance(self, before: Path, after: Path) -> None:
        """Show what a run has made of a copy."""
        self._show(after)
        self._earlier.append(_Version(before, list(self.via)))

    def undo(self) -> None:
        """Show the design as it was when the last run began."""
        path, self.via = self._earlier.pop()
        self._show(path)

    def save(self, file: Path) -> None:
        """Write it to a file, in one transaction, and show that file."""
        self.write(file := file.resolve())
        # QGIS pools its connections to a GeoPackage, and they remember the old tables' fields.
        bare_layer(str(file)).reload()
        self._show(file)
        self.file, self._file_changes = file, databases.last_changes(file)
        self.group.setName(file.stem)
        set_origin(self.group, {"DESIGN": str(file)})

    def write(self, file: Path) -> None:
        """Write it to a file, and leave the layers alone."""
        try:
            databases.copy_database(self.copy(), file)
        except OSError as error:
            raise CableRouteError(
                tr(
                    "“{path}” cannot be written: {reason}. Save the design under another name.",
                    path=file,
                    reason=error,
                )
            ) from None

    def _show(self, path: Path) -> None:
        design, layers = read_design(path), self.layers()
        edited = [each for each in layers if each.isEditable()]
        others = [each for each in layers if not each.isEditable()]
        # The cables last, as their ends follow the points that go back.
        for layer in sorted(layers, key=lambda each: each is self.cables):
            if layer.isEditable():
                layer.rollBack()
        self.shown = design.path
        # Editing changes a GeoPackage's journal, which breaks the connections that QGIS has made.
        ids = [each.id() for each in edited]
        show_copy(self._project, edited, design)
        for layer in filter(None, map(self._project.mapLayer, ids)):
            layer.startEditing()
        show_copy(self._project, others, design)
        add_missing_results(self._project, self.group, design)


def copy_of(path: Path) -> Path:
    """A temporary copy of a design file, under the same name."""
    folder = Path(QgsProcessingUtils.generateTempFilename("design")).parent.resolve()
    databases.copy_database(path, folder / path.name)
    return folder / path.name


def _write_edits(layer: QgsVectorLayer, copy: QgsVectorLayer) -> None:
    """Do to a copy of a layer's table what saving the layer's edits would do to the table."""
    edits, fields, origins = layer.editBuffer(), layer.fields(), QgsFields.FieldOrigin
    own = [
        field
        for index, field in enumerate(fields)
        if fields.fieldOrigin(index) in (origins.OriginProvider, origins.OriginEdit)
    ]
    names, stored, table = [field.name() for field in own], copy.fields(), copy.dataProvider()
    gone = [index for index, name in enumerate(stored.names()) if name not in names]
    added = [field for field in own if field.name() not in stored.names()]
    done = [table.deleteAttributes(gone) if gone else True, not added or table.addAttributes(added)]
    copy.updateFields()
    touched = {*edits.changedGeometries(), *edits.changedAttributeValues(), *edits.addedFeatures()}
    features = list(layer.getFeatures() if added else layer.getFeatures(list(touched)))
    columns = [(index, field) for index, field in enumerate(copy.fields()) if field.name() != _KEY]
    new, values, shapes = [], {}, {}
    # An unsaved feature's id is negative, and lower for a later one.
    for feature in sorted(features, key=lambda each: abs(each.id())):
        row = {index: fitted(field, plain(feature[field.name()])) for index, field in columns}
        if feature.id() >= 0:
            values[feature.id()], shapes[feature.id()] = row, feature.geometry()
            continue
        new.append(QgsFeature(copy.fields()))
        new[-1].setGeometry(feature.geometry())
        new[-1].setAttributes([row.get(index) for index in range(len(copy.fields()))])
    done += [
        table.changeAttributeValues(values),
        table.changeGeometryValues(shapes),
        table.addFeatures(new)[0],
        table.deleteFeatures(edits.deletedFeatureIds()),
    ]
    if not all(done):
        raise CableRouteError(
            tr(
                "The edits of layer “{layer}” cannot be stored: {reason}",
                layer=layer.name(),
                reason=" ".join(table.errors()),
            )
        )
