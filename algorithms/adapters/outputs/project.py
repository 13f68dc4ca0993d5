"""Results in the desktop's project: loaded ones are refreshed, new ones styled and grouped.

Each run gets a group in the Layers panel, with its layers in the order of drawing.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain, count
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..layers import databases
from ..run import Run
from .destinations import Location, is_package, location_of
from .styles.qml import apply_style
from .styles.vectors import COST_FIELD, COUNTED, DRAWING_ORDER, UNFOLDED

DESIGNS = "designs"  # the family of whole designs, whether found, checked or opened
_OUTPUT, _FAMILY, _ORIGIN = "cableroute/output", "cableroute/family", "cableroute/origin"
# QGIS does not keep a post-processor's Python half alive, and without it does nothing.
_WAITING: set[_Placer] = set()


class LoadedLayer(NamedTuple):
    """A layer of the project that is read from a file, as the worker thread may know it."""

    id: str
    name: str
    location: Location
    is_edited: bool
    is_raster: bool


class _Origin(NamedTuple):
    """What the results of one run share."""

    title: str
    refreshed: list[str]  # the ids of layers that were loaded already
    parameters: dict[str, Any]


def loaded_layers(project: QgsProject | None) -> list[LoadedLayer]:
    """The project's layers that come from files. Call in the main thread."""
    return [
        LoadedLayer(
            layer.id(),
            layer.name(),
            location,
            layer.isEditable(),
            isinstance(layer, QgsRasterLayer),
        )
        for layer in (project.mapLayers().values() if project else ())
        if (location := location_of(layer))
    ]


def loaded_from(
    locations: Mapping[str, Location], loaded: Sequence[LoadedLayer]
) -> list[LoadedLayer]:
    """The loaded layers that lie in the outputs' files, each with its table."""
    paths, found = {location.path for location in locations.values()}, []
    for layer in loaded:
        path, table = layer.location
        if path in paths:
            table = table or databases.default_table(path, is_raster=layer.is_raster)
            found.append(layer._replace(location=Location(path, table)))
    return found


def check_not_edited(
    run: Run, locations: Mapping[str, Location], loaded: Sequence[LoadedLayer]
) -> None:
    """Raise where an output would replace a layer that is being edited."""
    for name, location in locations.items():
        for layer in loaded:
            if layer.is_edited and layer.location.overlaps(location):
                raise CableRouteError(
                    tr(
                        "{output} would replace layer “{layer}”, which is being edited. "
                        "Stop editing it, or choose another file.",
                        output=run.label(name),
                        layer=layer.name,
                    )
                )


def present(
    run: Run,
    sources: Mapping[str, Any],
    styles: Mapping[str, str | None],
    locations: Mapping[str, Location],
    loaded: Sequence[LoadedLayer],
) -> None:
    """Refresh the loaded results, and have the new ones styled and grouped.

    Call it when every output is in its place. `styles` has a key for each layer and raster.
    """
    _WAITING.difference_update([placer for placer in _WAITING.copy() if sip.isdeleted(placer)])
    project, refreshed = run.context.project(), {}
    for name, location in locations.items():
        for layer in loaded:
            if name in sources and layer.location.overlaps(location):
                refreshed[layer.id] = name
                MAIN_THREAD.call(partial(_refresh, project, layer.id, styles.get(name)))
    is_whole = run.algorithm.groupId() == "design"
    title = tr("Network design") if is_whole else run.algorithm.displayName()
    # An opened design keeps its own group.
    rejoining = [layer_id for layer_id, name in refreshed.items() if name in styles]
    origin = _Origin(title, rejoining, _plain_inputs(run))
    for output in run.algorithm.destinationParameterDefinitions():
        if is_package(output) and output.name() in sources:
            origin.parameters[output.name()] = sources[output.name()]
    for name, style in styles.items():
        if name in locations and name not in refreshed.values():
            _ask_to_load(run, name, sources[name])
        if run.context.willLoadLayerOnCompletion(sources[name]):
            details = run.context.layerToLoadOnCompletionDetails(sources[name])
            # A model names a layer after its output's key.
            if details.name == name:
                details.name = run.algorithm.parameterDefinition(name).description()
            placer = _Placer(name, style, origin)
            _WAITING.add(placer)
            details.setPostProcessor(placer)


def _plain_inputs(run: Run) -> dict[str, Any]:
    """The numbers, texts and layers' ids among a run's inputs."""
    return {
        name: value
        for name, value in run.parameters.items()
        if (definition := run.algorithm.parameterDefinition(name))
        and not definition.isDestination()
        and all(
            isinstance(v, (str, int, float)) for v in (value if type(value) is list else [value])
        )
    }


def _ask_to_load(run: Run, name: str, source: str) -> None:
    """What QGIS does where it writes an output itself."""
    value, definition = run.parameters[name], run.algorithm.parameterDefinition(name)
    if project := getattr(value, "destinationProject", None):
        hints = QgsProcessingUtils.LayerHint
        hint = hints.Vector if definition.type() == "sink" else hints.Raster
        title = value.destinationName or definition.description()
        details = QgsProcessingContext.LayerDetails(title, project, name, hint)
        run.context.addLayerToLoadOnCompletion(source, details)


def _refresh(project: QgsProject, layer_id: str, style: str | None) -> None:
    layer = project.mapLayer(layer_id)
    if layer is None or layer.isEditable():
        return
    layer.reload()
    # Reloading alone keeps the old fields, extent and CRS.
    layer.setDataSource(
        layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions()
    )
    if not layer.isValid():  # a table that the new design does not have
        project.removeMapLayer(layer_id)
        return
    # A raster's colours are fitted to its values.
    if style and isinstance(layer, QgsRasterLayer):
        apply_style(layer, style)
    layer.triggerRepaint()


class _MainThread(QObject):
    """Calls at once from the main thread, and by its queue of events from any other."""

    _asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._asked.connect(self._answer)
        if application := QgsApplication.instance():
            self.moveToThread(application.thread())

    def call(self, function: Callable[[], None]) -> None:
        self._asked.emit(function)

    @pyqtSlot(object)
    def _answer(self, function: Callable[[], None]) -> None:
        function()


MAIN_THREAD = _MainThread()


class _Placer(QgsProcessingLayerPostProcessorInterface):
    """Styles a loaded layer, and sorts it into one group with the other results of its run."""

    def __init__(self, output: str, style: str | None, origin: _Origin) -> None:
        super().__init__()
        self._output, self._style, self._origin = output, style, origin
        self._group: QgsLayerTreeGroup | None = None

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if self._style:
            apply_style(layer, self._style)
        root = (context.project() or QgsProject.instance()).layerTreeRoot()
        processors = [each.postProcessor() for each in context.layersToLoadOnCompletion().values()]
        together = [each for each in processors if isinstance(each, _Placer)]
        if root.findLayer(layer) is None or len(together) + len(self._origin.refreshed) < 2:
            return
        if self._group is None:
            titles, whole = {each._origin.title for each in together}, tr("Network design")
            title = titles.pop() if len(titles) == 1 else whole
            group = new_group(root, title, DESIGNS if title == whole else title)
            set_origin(group, self._origin.parameters)
            for each in together:
                each._group = group
                rejoin(group, root, each._origin.refreshed)
        place(self._group, layer, self._output)


def new_group(root: QgsLayerTreeGroup, title: str, family: str, at: int = 0) -> QgsLayerTreeGroup:
    """A new group, as a rule at the top. Others of its family are unticked, or labels mix."""
    for earlier in root.findGroups():
        if family_of(earlier) == family:
            earlier.setItemVisibilityChecked(False)
            earlier.setExpanded(False)
    titles = chain([title], (f"{title} {number}" for number in count(2)))
    group = root.insertGroup(at, next(each for each in titles if root.findGroup(each) is None))
    group.setCustomProperty(_FAMILY, family)
    return group


def family_of(group: QgsLayerTreeGroup) -> str:
    """The kind of results in one of our groups; empty for any other group."""
    return str(group.customProperty(_FAMILY) or "")


def set_origin(group: QgsLayerTreeGroup, parameters: Mapping[str, Any]) -> None:
    """Record the plain parameters of the run that made a group, for the next dialog."""
    group.setCustomProperty(_ORIGIN, json.dumps(parameters))


def origin_of(group: QgsLayerTreeGroup) -> dict[str, Any]:
    """The plain parameters of the run that made a group."""
    return dict(json.loads(group.customProperty(_ORIGIN) or "{}"))


def results_in(group: QgsLayerTreeGroup) -> dict[str, QgsMapLayer]:
    """A group's layers, by the names of their outputs."""
    nodes = (node for node in group.children() if node.customProperty(_OUTPUT))
    return {node.customProperty(_OUTPUT): node.layer() for node in nodes if node.layer()}


def place(group: QgsLayerTreeGroup, layer: QgsMapLayer, output: str) -> None:
    """Put a layer of the project into a group, from wherever it is."""
    root = group
    while root.parent() is not None:
        root = root.parent()
    old = root.findLayer(layer)
    # QGIS may have put this layer, or one yet to be placed, anywhere in the group.
    below = (
        index
        for index, node in enumerate(group.children())
        if node.customProperty(_OUTPUT) and _rank(node.customProperty(_OUTPUT)) > _rank(output)
    )
    node = group.insertLayer(next(below, -1), layer)
    node.setCustomProperty(_OUTPUT, output)
    # With every legend unfolded, a design would not fit in the panel.
    node.setExpanded(output in UNFOLDED)
    if output in COUNTED:
        node.setCustomProperty("showFeatureCount", 1)
    if old is not None:
        old.parent().removeChildNode(old)
    # A cost surface would muddy the colours of the field above it.
    rasters = [each for each in group.findLayers() if isinstance(each.layer(), QgsRasterLayer)]
    if any(each.customProperty(_OUTPUT) == COST_FIELD for each in rasters):
        for each in rasters:
            each.setItemVisibilityChecked(each.customProperty(_OUTPUT) == COST_FIELD)


def rejoin(group: QgsLayerTreeGroup, root: QgsLayerTreeGroup, layer_ids: Iterable[str]) -> None:
    """Move layers that a run has refreshed out of an earlier run's group, into its own."""
    for layer_id in layer_ids:
        node = root.findLayer(layer_id)
        if node is not None and node.customProperty(_OUTPUT) and node.parent() != group:
            place(group, node.layer(), node.customProperty(_OUTPUT))


def _rank(output: str) -> int:
    return DRAWING_ORDER.index(output) if output in DRAWING_ORDER else len(DRAWING_ORDER)
