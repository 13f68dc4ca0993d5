"""The layers of a multiple-layer parameter, under the names that users know them by."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsDataProvider, QgsProviderRegistry, QgsVectorLayer

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..run import Run
from .features import Features, read_layer

# QGIS names a table that it loads from a container “file — table”.
_AFTER_FILE_NAME = " — "


class NamedLayer(NamedTuple):
    features: Features
    names: list[str]  # the most telling first


def read_layer_list(run: Run, parameter: str) -> list[NamedLayer]:
    """Each layer once. The path of a file with several layers stands for all of them."""
    if not run.is_given(parameter):
        return []
    value = run.parameters[parameter]
    layers: dict[str, QgsVectorLayer] = {}
    for item in value if isinstance(value, list) else [value]:
        # One at a time, because QGIS leaves out in silence what it cannot open.
        found = run.algorithm.parameterAsLayerList({parameter: [item]}, parameter, run.context)
        if not found or not all(
            isinstance(layer, QgsVectorLayer) and layer.isValid() for layer in found
        ):
            raise CableRouteError(
                tr(
                    "{parameter}: “{layer}” cannot be opened as a vector layer. Check its path.",
                    parameter=run.label(parameter),
                    layer=found[0].name() if found else item,
                )
            )
        for layer in found:
            is_path = isinstance(item, str) and item not in (layer.id(), layer.name())
            layers.update((each.id(), each) for each in (_tables_in(layer) if is_path else [layer]))
    return [_named(run, layer) for layer in layers.values()]


def _tables_in(layer: QgsVectorLayer) -> list[QgsVectorLayer]:
    if layer.providerType() != "ogr" or "|" in layer.source():
        return [layer]
    names = _table_names(layer)
    if len(names) < 2:
        return [layer]
    tables = (QgsVectorLayer(f"{layer.source()}|layername={name}", name, "ogr") for name in names)
    return [table for table in tables if table.isSpatial()]


def _table_names(layer: QgsVectorLayer) -> list[str]:
    entries = layer.dataProvider().subLayers()
    return list(dict.fromkeys(e.split(QgsDataProvider.sublayerSeparator())[1] for e in entries))


def _named(run: Run, layer: QgsVectorLayer) -> NamedLayer:
    source = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    file_name, table = Path(source.get("path") or "").name, str(source.get("layerName") or "")
    stem = Path(file_name).stem
    # Processing names a layer that it opens after its file, whichever table it is.
    is_named_by_file = bool(file_name) and layer.name() in (file_name.split(".")[0], stem)
    names = [] if is_named_by_file else [layer.name(), layer.name().split(_AFTER_FILE_NAME)[-1]]
    if table:
        names.append(table)
    elif file_name:
        names += [stem, file_name]
        if layer.providerType() == "ogr" and file_name.lower().endswith(".gpkg"):
            names += _table_names(layer)[:1]
    features = read_layer(run, layer)
    features.name = names[0]
    return NamedLayer(with_geometry(features), names)


def with_geometry(layer: Features) -> Features:
    """A layer without its features that have nothing to draw, of which the user is warned."""
    kept = [feature for feature in layer.features if not feature.geometry().isEmpty()]
    if not layer.features:
        layer.run.progress.warn(
            tr("Layer “{layer}” is empty, so it adds nothing to the surface.", layer=layer.name)
        )
    elif len(kept) < len(layer):
        layer.run.progress.warn(
            tr(
                "Layer “{layer}”: features with no geometry are left out ({count} of {total}).",
                layer=layer.name,
                count=len(layer) - len(kept),
                total=len(layer),
            )
        )
    return replace(layer, features=kept)
