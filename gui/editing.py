"""Editing a design on the map: snapping, lines that follow their points, and the panel's tools."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsSnappingConfig,
    QgsTolerance,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtGui import QColor

from ..algorithms.adapters.outputs.styles.network import PURPLE
from ..core.i18n import tr

_REACH_PIXELS = 12
# In the units of the cables' CRS, which is projected: an end this near a point lies on it.
_ON_IT = 0.02


def turn_snapping_on(project: QgsProject) -> None:
    """Snap to the vertices of all layers, unless the user has snapping of their own."""
    snapping = project.snappingConfig()
    if not snapping.enabled():
        snapping.setEnabled(True)
        snapping.setMode(QgsSnappingConfig.AllLayers)
        snapping.setUnits(QgsTolerance.Pixels)
        snapping.setTolerance(_REACH_PIXELS)
        project.setSnappingConfig(snapping)


class EndFollower(QObject):
    """Takes the ends of the cables along when a feature of a layer moves, by whatever tool."""

    def __init__(self, layer: QgsVectorLayer, cables: QgsVectorLayer, parent: QObject) -> None:
        super().__init__(parent)
        self._layer, self._cables = layer, cables
        self._places: dict[int, QgsGeometry] = {}
        layer.editingStarted.connect(self._note_all)
        layer.featureAdded.connect(self._note)
        layer.geometryChanged.connect(self._follow)
        if layer.isEditable():
            self._note_all()

    def _note_all(self) -> None:
        self._places = {each.id(): each.geometry() for each in self._layer.getFeatures()}

    def _note(self, feature_id: int) -> None:
        self._places[feature_id] = self._layer.getGeometry(feature_id)

    def _follow(self, feature_id: int, geometry: QgsGeometry) -> None:
        cables, before = self._cables, self._places.get(feature_id)
        self._places[feature_id] = QgsGeometry(geometry)
        if before is None or before.isEmpty() or geometry.isEmpty():
            return
        old, new = QgsGeometry(before), QgsGeometry(geometry)
        transform = QgsCoordinateTransform(self._layer.crs(), cables.crs(), QgsProject.instance())
        old.transform(transform)
        new.transform(transform)
        shift = new.centroid().asPoint() - old.centroid().asPoint()
        for cable in list(cables.getFeatures(old.boundingBox().buffered(_ON_IT))):
            line = cable.geometry()
            for vertex in (0, line.constGet().nCoordinates() - 1):
                end = QgsGeometry.fromPointXY(QgsPointXY(line.vertexAt(vertex)))
                if old.distance(end) <= _ON_IT < new.distance(end):
                    place = end.asPoint() + shift
                    line.moveVertex(place.x(), place.y(), vertex)
                    _edit(cables, lambda: cables.changeGeometry(cable.id(), line))  # noqa: B023


def move(layer: QgsVectorLayer, feature: QgsFeature, place: QgsPointXY) -> None:
    """Put a feature's middle at a place."""
    shape = feature.geometry()
    shift = place - shape.centroid().asPoint()
    shape.translate(shift.x(), shift.y())
    _edit(layer, lambda: layer.changeGeometry(feature.id(), shape))


def ask_to_reroute(cables: QgsVectorLayer, cable: QgsFeature) -> bool:
    """Have the next extension lay a line anew. False where the layer has no field to say so."""
    field = cables.fields().lookupField("reroute")
    if field >= 0:
        _edit(cables, lambda: cables.changeAttributeValue(cable.id(), field, 1))
    return bool(field >= 0)


def _edit(layer: QgsVectorLayer, change: Callable[[], object]) -> None:
    if layer.isEditable() or layer.startEditing():
        layer.beginEditCommand(tr("Edit the design"))
        change()
        layer.endEditCommand()
        layer.triggerRepaint()


def highlight(canvas: QgsMapCanvas) -> QgsRubberBand:
    """An empty overlay in the colour of what is edited."""
    band = QgsRubberBand(canvas)
    band.setStrokeColor(QColor(PURPLE))
    band.setWidth(3)
    band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
    band.setIconSize(14)
    return band


class PickAndPlace(QgsMapTool):
    """A tool of two clicks: on a feature, and then on a place. The right button lets go."""

    def __init__(
        self,
        canvas: QgsMapCanvas,
        layers: Callable[[], Sequence[QgsVectorLayer]],
        place: Callable[[QgsVectorLayer, QgsFeature, QgsPointXY], None],
    ) -> None:
        """Of features at one spot, that of the earlier layer is picked."""
        super().__init__(canvas)
        self._layers, self._place = layers, place
        self._picked: tuple[QgsVectorLayer, QgsFeature] | None = None
        self._band: QgsRubberBand | None = None

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        picked, at = self._picked, event.mapPoint()
        self.let_go()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if picked:
            self._place(*picked, self.toLayerCoordinates(picked[0], at))
        elif nearest := self._nearest(at):
            self._picked, self._band = nearest, highlight(self.canvas())
            self._band.setToGeometry(nearest[1].geometry(), nearest[0])

    def deactivate(self) -> None:
        self.let_go()
        super().deactivate()

    def let_go(self) -> None:
        """Forget the feature that was picked."""
        if self._band is not None:
            self.canvas().scene().removeItem(self._band)
        self._picked = self._band = None

    def _nearest(self, at: QgsPointXY) -> tuple[QgsVectorLayer, QgsFeature] | None:
        pixel, found = self.canvas().mapUnitsPerPixel(), []
        around, here = QgsRectangle(at, at), QgsGeometry.fromPointXY(at)
        around.grow(_REACH_PIXELS * pixel)
        for layer in self._layers():
            request = QgsFeatureRequest(self.toLayerCoordinates(layer, around))
            for feature in layer.getFeatures(request):
                shape = feature.geometry()
                shape.transform(self.canvas().mapSettings().layerTransform(layer))
                if (pixels := round(shape.distance(here) / pixel)) <= _REACH_PIXELS:
                    found.append((pixels, layer, feature))
        return min(found, key=lambda each: each[0])[1:] if found else None
