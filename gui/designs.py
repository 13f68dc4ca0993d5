"""Designs in the project: opening a saved one, and filling in a dialog from one that is loaded."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)

from ..algorithms.adapters.designs.comparing import definition_of
from ..algorithms.adapters.designs.file import LAYERS, SURFACE, DesignFile, is_design, read_design
from ..algorithms.adapters.designs.restoring import (
    FROM_RESULTS,
    OF_DRAWN_LINES,
    saved_parameters,
    surface_address,
    table_addresses,
)
from ..algorithms.adapters.writing.destinations import location_of
from ..algorithms.adapters.writing.layer_tree import (
    DESIGNS,
    family_of,
    new_group,
    origin_of,
    place,
    results_in,
    set_origin,
)
from ..algorithms.adapters.writing.styles.inputs import INPUT_ORDER, input_style
from ..algorithms.adapters.writing.styles.qml import apply_style
from ..core.i18n import tr

_ONE_KIND = "|geometrytype="


def add_design(project: QgsProject, path: Path) -> QgsVectorLayer:
    """Load a design's results, and its inputs in a group below. Returns the layer of cables."""
    design, root = read_design(path.resolve()), project.layerTreeRoot()
    results = {
        name: _layer(table_addresses(design, result)[0], name)
        for name, result in design.results.items()
        if name != "COST_SURFACE"
    }
    inputs = _input_layers(design)
    _remove_layers_of(project, design.path)
    if not project.mapLayers():
        project.setCrs(results["CABLES"].crs())
    below = new_group(root, tr("{design}: inputs", design=path.stem), "inputs")
    is_ready_made = any(each.kind == SURFACE for each in design.settings.values())
    for layer in inputs:
        node = below.addLayer(project.addMapLayer(layer, False))
        node.setExpanded(False)
        # A ready surface is the only picture of the ground; otherwise the layers are a better one.
        node.setItemVisibilityChecked(isinstance(layer, QgsVectorLayer) or is_ready_made)
    group = new_group(root, path.stem, DESIGNS)
    set_origin(group, {"DESIGN": str(design.path)})
    for name, layer in results.items():
        place(group, project.addMapLayer(layer, False), name)
    return results["CABLES"]


def design_extent(
    project: QgsProject, cables: QgsVectorLayer, crs: QgsCoordinateReferenceSystem
) -> QgsRectangle:
    extent = QgsCoordinateTransform(cables.crs(), crs, project).transformBoundingBox(
        cables.extent()
    )
    extent.scale(1.25)
    return extent


def design_files(project: QgsProject) -> list[str]:
    """Those of the loaded designs, the earliest first."""
    paths = filter(None, map(design_path, reversed(loaded_designs(project))))
    return list(dict.fromkeys(map(str, paths)))


def loaded_designs(project: QgsProject) -> list[QgsLayerTreeGroup]:
    """From the top of the Layers panel down."""
    groups = (node.parent() for node in project.layerTreeRoot().findLayers())
    return [group for group in dict.fromkeys(groups) if {"CABLES", "SITES"} <= {*results_in(group)}]


def current_design(project: QgsProject, active: QgsMapLayer | None) -> QgsLayerTreeGroup | None:
    """Among those that are shown, the one with the active layer, or else the topmost."""
    groups = loaded_designs(project)
    groups.sort(key=lambda each: (not each.isVisible(), active not in results_in(each).values()))
    return groups[0] if groups else None


def design_path(group: QgsLayerTreeGroup) -> Path | None:
    """The layers know where their file is even after the project has moved."""
    location = location_of(results_in(group)["CABLES"])
    paths = [*([location.path] if location else []), Path(origin_of(group).get("DESIGN", ""))]
    return next(filter(is_design, paths), None)


def dialog_parameters(
    project: QgsProject, group: QgsLayerTreeGroup, algorithm: QgsProcessingAlgorithm
) -> dict[str, Any]:
    """A loaded design's settings, and its layers as they are now, with any unsaved edits."""
    path, results = design_path(group), results_in(group)
    ran_with = {key: value for key, value in origin_of(group).items() if key not in OF_DRAWN_LINES}
    parameters = {key: value for key, value in ran_with.items() if key != "DESIGN"}
    if path is not None:
        loaded = _ids_by_address(project, path)
        parameters = {"SAVED": str(path)}
        for name, value in saved_parameters(read_design(path), algorithm).items():
            parameters[name] = _with_ids(value, loaded)
        parameters.update({k: v for k, v in ran_with.items() if _are_layers_of(project, v)})
        if Path(QgsProcessingUtils.tempFolder()).resolve() not in path.parents:
            parameters["DESIGN"] = str(_next_file(path))
    for name, output in {**FROM_RESULTS, "CONSUMERS": "CONSUMERS"}.items():
        if output in results:
            parameters[name] = results[output].id()
    return {key: value for key, value in parameters.items() if algorithm.parameterDefinition(key)}


def _input_layers(design: DesignFile) -> list[QgsMapLayer]:
    stored = [
        s for s in design.settings.values() if s.kind == LAYERS and s.name not in FROM_RESULTS
    ]
    stored.sort(key=lambda each: (*INPUT_ORDER, each.name).index(each.name))
    layers = [
        layer
        for setting in stored
        for part, address in zip(setting.value, table_addresses(design, setting))
        for layer in _shown(setting.name, part, address)
    ]
    surface = QgsRasterLayer(surface_address(design), tr("Cost surface"))
    apply_style(surface, design.results["COST_SURFACE"].value[0]["style"])
    return [*layers, surface]


def _shown(parameter: str, part: dict[str, Any], address: str) -> Iterator[QgsVectorLayer]:
    """QGIS draws one kind of geometry in a layer, and a drawing has several."""
    if not part.get("is_mixed"):
        yield QgsVectorLayer(address, part["names"][0], "ogr")
        return
    for kind in ("Point", "LineString", "Polygon"):
        layer = QgsVectorLayer(f"{address}{_ONE_KIND}{kind}", part["names"][0], "ogr")
        style = input_style(parameter, layer.wkbType(), layer.fields())
        if style and layer.featureCount():
            apply_style(layer, style)
            yield layer


def _layer(address: str, output: str) -> QgsVectorLayer:
    definition = definition_of(output)
    return QgsVectorLayer(address, definition.description() if definition else output, "ogr")


def _remove_layers_of(project: QgsProject, path: Path) -> None:
    """A design that is opened twice is shown once, unless it has unsaved edits."""
    for group in project.layerTreeRoot().findGroups():
        nodes = group.children()
        layers = [node.layer() for node in nodes if isinstance(node, QgsLayerTreeLayer)]
        places = [layer and not layer.isEditable() and location_of(layer) for layer in layers]
        is_whole = family_of(group) and nodes and len(layers) == len(nodes)
        if is_whole and all(at and at.path == path for at in places):
            project.removeMapLayers([layer.id() for layer in layers])
            group.parent().removeChildNode(group)


def _ids_by_address(project: QgsProject, path: Path) -> dict[str, str]:
    return {
        f"{path}|layername={location.table}": layer.id()
        for layer in project.mapLayers().values()
        if (location := location_of(layer))
        and location.path == path
        and _ONE_KIND not in layer.source()
    }


def _with_ids(value: Any, ids: dict[str, str]) -> Any:
    if isinstance(value, list):
        return [_with_ids(each, ids) for each in value]
    return ids.get(value, value)


def _are_layers_of(project: QgsProject, value: Any) -> bool:
    """The temporary layers of a reopened project have lost their features, and do not count."""
    layers = [
        project.mapLayer(str(each)) for each in (value if isinstance(value, list) else [value])
    ]
    return bool(layers) and all(
        layer and not (isinstance(layer, QgsVectorLayer) and layer.featureCount() == 0)
        for layer in layers
    )


def _next_file(path: Path) -> Path:
    stem, _, number = path.stem.rpartition("_")
    stem = stem if stem and number.isdigit() and len(number) < 3 else path.stem
    paths = (path.with_name(f"{stem}_{number}.gpkg") for number in count(2))
    return next(each for each in paths if not each.exists())
