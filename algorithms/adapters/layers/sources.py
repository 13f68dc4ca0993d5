"""What a run needs of its input layers, taken while it is on the thread that owns them."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextScope,
    QgsFeatureRequest,
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ....core.errors import CableRouteError
from ....core.i18n import tr
from . import databases
from .crs import real_crs
from .fields import plain
from .gdal_files import gdal_address

LAYER_TYPES = ("source", "vector", "multilayer", "raster")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", "")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# QGIS names a table that it loads from a container “file — table”.
_AFTER_FILE_NAME = " — "
_BINARY_DRAWINGS = (b"AutoCAD Binary DXF", b"AC10")
# The tables in which a design file keeps the copies of its inputs.
_CONSUMERS, _INPUT_PREFIX = "consumers", "input_"


@dataclass(frozen=True, eq=False)
class Source:
    """A layer that any thread may read. With no `provider`, QGIS could not open it."""

    names: list[str]  # that users know it by, the most telling first
    path: Path | None = None
    table: str = ""
    provider: str = ""
    uri: str = ""
    identity: str = ""  # the id of its layer
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    is_as_saved: bool = True  # no edits, filter, selection or added fields
    # Of a vector layer.
    fields: QgsFields = field(default_factory=QgsFields)
    features: QgsVectorLayerFeatureSource | None = None
    request: QgsFeatureRequest = field(default_factory=QgsFeatureRequest)
    condition: str = ""
    count: int = 0
    is_spatial: bool = False
    scope: QgsExpressionContextScope | None = None
    # Of a raster: its extent, and the ranges that the layer's properties make no-data, by band.
    extent: QgsRectangle | None = None
    hidden: dict[int, list[tuple[float, float]]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The first of its names, which messages use."""
        return self.names[0]

    @property
    def suffix(self) -> str | None:
        """The suffix of its file in lower case; None where it is no file."""
        return self.path.suffix.lower() if self.path else None

    @property
    def dxf(self) -> Path | None:
        """Its file, if that is a DXF drawing."""
        return existing_file(self.path) if self.suffix == ".dxf" and self.provider else None

    @property
    def may_be_point_table(self) -> bool:
        """Whether it has rows but no geometry, so that columns may hold coordinates."""
        is_readable = self.features is not None or self.is_table_file
        return is_readable and not self.is_spatial

    @property
    def is_table_file(self) -> bool:
        """Such a file is better read by us: QGIS garbles code pages and decimal commas."""
        is_known = self.suffix in TEXT_SUFFIXES + WORKBOOK_SUFFIXES
        return self.is_as_saved and is_known and existing_file(self.path) is not None


def existing_file(value: Any) -> Path | None:
    """The value as a path, if it names a file."""
    try:
        return Path(value) if isinstance(value, (str, Path)) and Path(value).is_file() else None
    except (OSError, ValueError):  # A layer's address can be too long for a file name.
        return None


def take_sources(
    algorithm: QgsProcessingAlgorithm, name: str, value: Any, context: QgsProcessingContext
) -> list[Source]:
    """The layers behind a parameter's value."""
    kind, sources = algorithm.parameterDefinition(name).type(), []
    # One at a time, because QGIS leaves out in silence what it cannot open.
    for item in value if isinstance(value, list) else [value]:
        part = item if isinstance(item, QgsProcessingFeatureSourceDefinition) else None
        item = item if part is None else part.source
        if isinstance(item, QgsProperty):
            item = item.value(context.expressionContext())[0]
        if isinstance(item, Path):
            item = str(item)
        if plain(item) in (None, ""):
            continue
        _refuse_binary_drawing(existing_file(str(item).partition("|")[0]))
        if kind == "multilayer":
            layers = algorithm.parameterAsLayerList({name: [item]}, name, context)
        elif kind == "raster":
            layers = [algorithm.parameterAsRasterLayer({name: item}, name, context)]
        else:
            layers = [algorithm.parameterAsVectorLayer({name: item}, name, context)]
        for layer in layers or [None]:
            if layer is not None and layer.isValid():
                sources.append(_source(layer, part))
                _refuse_binary_drawing(existing_file(sources[-1].path))
            else:
                address = item if layer is None else layer.source()
                path = existing_file(address)
                known_as = path.stem if path else address
                sources.append(Source([str(known_as)], path))
    return sources


def _refuse_binary_drawing(path: Path | None) -> None:
    """GDAL opens a few such files, and then loses much of what they hold."""
    if path is None or path.suffix.lower() not in (".dxf", ".dwg"):
        return
    with suppress(OSError), path.open("rb") as file:
        if path.suffix.lower() == ".dwg" or file.read(20).startswith(_BINARY_DRAWINGS):
            raise CableRouteError(
                tr(
                    "Drawing “{file}” is a DWG or a binary DXF, which cannot be read. Save it as "
                    "ASCII DXF in CAD.",
                    file=path.name,
                )
            )


def bare_layer(address: str, name: str = "") -> QgsVectorLayer:
    """A vector layer with no style, opened with no question to the user about its CRS."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return QgsVectorLayer(address, name, "ogr", options)


def open_source(path: Path, table: str, number: int = 0) -> Source:
    """One table of a file. Its number serves where an address cannot hold its name."""
    part = f"layername={table}" if table and "|" not in table else f"layerid={number}"
    layer = bare_layer(f"{gdal_address(path)}|{part}", table)
    return _source(layer, None) if layer.isValid() else Source([table], path, table)


def _source(layer: QgsMapLayer, part: QgsProcessingFeatureSourceDefinition | None) -> Source:
    address = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(address["path"]) if address.get("path") else None
    table = str(address.get("layerName") or "")
    # Processing names a layer that it opens after its file, whichever table it is.
    is_named_by_file = path is not None and layer.name() in (path.name.split(".")[0], path.stem)
    names = [] if is_named_by_file else [layer.name(), layer.name().split(_AFTER_FILE_NAME)[-1]]
    names += [table] if table else [path.stem, path.name] if path else []
    # The copy of an input in a saved design goes by the original's names.
    names = [*names[:-1], *saved_names(path, table), *names[-1:]]
    names = [name for name in names if name] or [""]
    details = _raster(layer) if isinstance(layer, QgsRasterLayer) else _vector(layer, part)
    provider, crs = layer.providerType(), real_crs(layer.crs())
    return Source(names, path, table, provider, layer.source(), layer.id(), crs, **details)


def _raster(layer: QgsRasterLayer) -> dict[str, Any]:
    hidden = {
        band: [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(band)]
        for band in range(1, layer.bandCount() + 1)
    }
    return {"extent": layer.extent(), "hidden": hidden}


def _vector(
    layer: QgsMapLayer, part: QgsProcessingFeatureSourceDefinition | None
) -> dict[str, Any]:
    if not isinstance(layer, QgsVectorLayer):
        return {}
    request, count = QgsFeatureRequest(), layer.featureCount()
    is_selection = part is not None and part.selectedFeaturesOnly
    if is_selection:
        request.setFilterFids(layer.selectedFeatureIds())
        count = layer.selectedFeatureCount()
    if part is not None and part.featureLimit >= 0:
        request.setLimit(part.featureLimit)
        count = min(count, part.featureLimit)
    condition = getattr(part, "filterExpression", "")  # From QGIS 3.32.
    is_part = is_selection or request.limit() >= 0 or condition or layer.subsetString()
    has_own_fields = layer.fields().count() == layer.dataProvider().fields().count()
    return {
        "is_as_saved": has_own_fields and not (is_part or layer.isModified()),
        "fields": layer.fields(),
        "features": QgsVectorLayerFeatureSource(layer),
        "request": request,
        "condition": condition,
        "count": 0 if condition else count,
        "is_spatial": layer.wkbType() != QgsWkbTypes.Type.NoGeometry,
        "scope": layer.createExpressionContextScope(),
    }


def input_table(parameter: str) -> str:
    """The name that the copy of an input gets, unless it is taken."""
    name = parameter.lower()
    return name if name == _CONSUMERS else _INPUT_PREFIX + name


def saved_names(path: Path | None, table: str) -> list[str]:
    """What an input was called before it was copied, since rules go by those names.

    Empty for any other layer, and where the design is damaged.
    """
    if path is None or not table.startswith((_INPUT_PREFIX, _CONSUMERS)):
        return []
    with suppress(OSError, ValueError, LookupError, TypeError):
        if databases.is_database(path):
            with databases.connect(path) as database:
                query = "SELECT value FROM cableroute_settings WHERE kind = 'layers'"
                parts = [part for (text,) in database.execute(query) for part in json.loads(text)]
            return [str(name) for it in parts if it["table"] == table for name in it["names"]]
    return []
