"""Designs in the project: opening a saved one, and filling in a dialog from one that is loaded."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDataProvider,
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

from ..algorithms.adapters.layers.crs import real_crs
from ..algorithms.adapters.layers.sources import bare_layer
from ..algorithms.adapters.outputs.destinations import location_of
from ..algorithms.adapters.outputs.project import (
    DESIGNS,
    family_of,
    new_group,
    origin_of,
    place,
    results_in,
    set_origin,
)
from ..algorithms.adapters.outputs.styles.qml import apply_style
from ..algorithms.adapters.outputs.styles.rasters import cost_style
from ..algorithms.adapters.outputs.styles.vectors import INPUT_ORDER, input_style
from ..algorithms.adapters.saved.comparing import definition_of
from ..algorithms.adapters.saved.file import (
    LAYERS,
    SURFACE,
    SURFACE_RESULT,
    DesignFile,
    is_design,
    read_design,
)
from ..algorithms.adapters.saved.looks import apply_vetted, result_style, stored_styles
from ..algorithms.adapters.saved.restoring import (
    FROM_RESULTS,
    OF_DRAWN_LINES,
    SAVED,
    saved_parameters,
    stored_surface,
    surface_file,
)
from ..core.i18n import tr
from .editing import turn_snapping_on

_ONE_KIND = "|geometrytype="
_KINDS = [_ONE_KIND + kind for kind in ("Point", "LineString", "Polygon")]


def add_design(project: QgsProject, path: Path) -> QgsVectorLayer:
    """Load a design's results, and its inputs in a group below. Returns the layer of cables."""
    design, root = read_design(path.resolve()), project.layerTreeRoot()
    styles = stored_styles(design)
    results = {
        name: _result_layer(design, name, styles)
        for name in design.results
        if name != SURFACE_RESULT
    }
    inputs = [*_input_layers(design, styles), _surface_layer(design)]
    for layer in (*results.values(), *inputs):
        _drop_unreal_crs(layer)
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
    turn_snapping_on(project)
    return results["CABLES"]


def add_map_ground(project: QgsProject, group: QgsLayerTreeGroup, design: DesignFile) -> None:
    """Load the buildings and streets below the results of a run from a map, which has no layers."""
    places = map(location_of, project.mapLayers().values())
    is_loaded = any(at and at.path == design.path for at in places)
    if design.facts["algorithm"] != "designfromosm" or is_loaded:
        return
    title = tr("{design}: inputs", design=group.name())
    index = group.parent().children().index(group) + 1
    below = new_group(group.parent(), title, "inputs", index)
    for layer in _input_layers(design, {}, leave=["CONSUMERS"]):
        below.addLayer(project.addMapLayer(layer, False)).setExpanded(False)


def show_copy(project: QgsProject, layers: Iterable[QgsMapLayer], design: DesignFile) -> None:
    """Have an opened design's layers show another file's tables. They keep their ids and looks."""
    for layer in layers:
        table = location.table if (location := location_of(layer)) else ""
        if table not in design.changes:
            project.removeMapLayer(layer.id())
            continue
        source = f"{design.path}|{layer.source().partition('|')[2]}"
        if isinstance(layer, QgsRasterLayer):
            source = f"GPKG:{design.path}:{table}"
        options = QgsDataProvider.ProviderOptions()
        layer.setDataSource(source, layer.name(), layer.providerType(), options)
        _drop_unreal_crs(layer)
        layer.triggerRepaint()


def add_missing_results(project: QgsProject, group: QgsLayerTreeGroup, design: DesignFile) -> None:
    """Load those of a design's results that its group lacks."""
    for name in design.results.keys() - {SURFACE_RESULT, *results_in(group)}:
        layer = _result_layer(design, name, stored_styles(design))
        place(group, project.addMapLayer(layer, False), name)


def is_temporary(path: Path) -> bool:
    """Whether a file lies in Processing's folder, which ends with the session."""
    return Path(QgsProcessingUtils.tempFolder()).resolve() in path.resolve().parents


def design_extent(
    project: QgsProject, cables: QgsVectorLayer, crs: QgsCoordinateReferenceSystem
) -> QgsRectangle:
    """The view that shows a design's cables with a margin."""
    extent = QgsCoordinateTransform(cables.crs(), crs, project).transformBoundingBox(
        cables.extent()
    )
    extent.scale(1.25)
    return extent


def design_files(project: QgsProject) -> list[str]:
    """The files of the loaded designs, the earliest first."""
    paths = filter(None, map(design_path, reversed(loaded_designs(project))))
    return list(dict.fromkeys(map(str, paths)))


def loaded_designs(project: QgsProject) -> list[QgsLayerTreeGroup]:
    """The groups that hold a design, from the top of the Layers panel down."""
    groups = (node.parent() for node in project.layerTreeRoot().findLayers())
    return [group for group in dict.fromkeys(groups) if {"CABLES", "SITES"} <= {*results_in(group)}]


def current_design(project: QgsProject, active: QgsMapLayer | None) -> QgsLayerTreeGroup | None:
    """The design that the menu acts on: a shown one, with the active layer or else topmost."""
    groups = loaded_designs(project)
    groups.sort(key=lambda each: (not each.isVisible(), active not in results_in(each).values()))
    return groups[0] if groups else None


def design_path(group: QgsLayerTreeGroup) -> Path | None:
    """A loaded design's file. Its layers know where that is even after the project has moved."""
    location = location_of(results_in(group)["CABLES"])
    paths = [*([location.path] if location else []), Path(origin_of(group).get("DESIGN", ""))]
    return next(filter(is_design, paths), None)


def dialog_parameters(
    project: QgsProject, group: QgsLayerTreeGroup, algorithm: QgsProcessingAlgorithm
) -> dict[str, Any]:
    """A loaded design's settings, and its layers as they are now, with any unsaved edits."""
    path, results = design_path(group), results_in(group)
    stale = [SAVED, *OF_DRAWN_LINES, "NEW_CONSUMERS", "VIA"]
    # The design's own consumers then hold the applicants, and say which of them exist.
    if path and any(map(origin_of(group).get, ("NEW_CONSUMERS", "AS_BUILT"))):
        stale.append("CONSUMERS")
    ran_with = {key: value for key, value in origin_of(group).items() if key not in stale}
    parameters = {key: value for key, value in ran_with.items() if key != "DESIGN"}
    if path is not None:
        loaded = _ids_by_address(project, path)
        parameters = {SAVED: str(path)}
        for name, value in saved_parameters(read_design(path), algorithm).items():
            parameters[name] = _with_ids(value, loaded)
        parameters.update({k: v for k, v in ran_with.items() if _are_layers_of(project, v)})
        # While its layers show a temporary copy, a design still has the user's file.
        file = Path(origin_of(group).get("DESIGN", path)) if is_temporary(path) else path
        if not is_temporary(file):
            parameters["DESIGN"] = str(_next_file(file))
    for name, output in {**FROM_RESULTS, "CONSUMERS": "CONSUMERS"}.items():
        if output in results:
            parameters[name] = results[output].id()
    return {key: value for key, value in parameters.items() if algorithm.parameterDefinition(key)}


def _result_layer(design: DesignFile, output: str, styles: Mapping[str, str]) -> QgsVectorLayer:
    [table], definition = design.tables_of(design.results[output]), definition_of(output)
    layer = bare_layer(design.address(table), definition.description() if definition else output)
    stored = styles.get(table, "")
    apply_vetted(layer, result_style(output, layer, stored), stored)
    return layer


def _drop_unreal_crs(layer: QgsMapLayer) -> None:
    """A GeoPackage gives a table with no CRS a stand-in, which QGIS then fails to transform."""
    layer.setCrs(real_crs(layer.crs()))


def _input_layers(
    design: DesignFile, styles: Mapping[str, str], leave: Collection[str] = ()
) -> Iterator[QgsVectorLayer]:
    """From the top of the map down."""
    inputs = [it for it in design.settings.values() if it.kind == LAYERS]
    for setting in sorted(inputs, key=lambda each: (*INPUT_ORDER, each.name).index(each.name)):
        if setting.name in (*FROM_RESULTS, *leave):
            continue
        for part, table in zip(setting.value, design.tables_of(setting)):
            # QGIS draws one kind of geometry in a layer, and a drawing has several.
            is_mixed = part.get("is_mixed")
            for kind in _KINDS if is_mixed else [""]:
                layer = bare_layer(design.address(table) + kind, _plain_name(part["names"][0]))
                ours = input_style(setting.name, layer.wkbType(), layer.fields())
                apply_vetted(layer, ours, "" if is_mixed else styles.get(table, ""))
                if not is_mixed or layer.featureCount():
                    yield layer


def _plain_name(name: str) -> str:
    """Rules know a map's layers by GDAL's names for them, which the design file keeps."""
    return {
        "points": tr("Trees and other points"),
        "lines": tr("Streets and other lines"),
        "multipolygons": tr("Lawns, water and other areas"),
    }.get(name, name)


def _surface_layer(design: DesignFile) -> QgsRasterLayer:
    surface, result = stored_surface(design), design.results[SURFACE_RESULT]
    if result.content:
        address = str(surface_file(surface, "cost_surface"))
    else:
        address = f"GPKG:{design.path}:{design.tables_of(result)[0]}"
    unstyled = QgsRasterLayer.LayerOptions(False)
    unstyled.skipCrsValidation = True
    layer = QgsRasterLayer(address, tr("Cost surface"), "gdal", unstyled)
    apply_style(layer, cost_style(surface.prices))
    return layer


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
