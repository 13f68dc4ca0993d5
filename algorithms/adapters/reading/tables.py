"""A table parameter that takes a file or a layer, and the reading of either."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    NULL,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterVectorLayer,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.tables import reading
from ....core.tables.reading import Record, Table, table_from_sheets
from ..parameters.declare import with_help
from ..run import Run

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", "")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# Every row as text, the header too: GDAL's own guesses go wrong under a title.
_RAW_CELLS = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "XLS", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


class _TableParameter(QgsProcessingParameterVectorLayer):
    """Also accepts a file that QGIS cannot open as a layer, such as one in UTF-16."""

    def checkValueIsAcceptable(
        self, value: Any, context: QgsProcessingContext | None = None
    ) -> bool:
        return _existing_file(value) is not None or super().checkValueIsAcceptable(value, context)


def table_parameter(
    name: str, label: str, help_text: str, *, optional: bool = False
) -> QgsProcessingParameterVectorLayer:
    parameter = _TableParameter(
        name, label, [QgsProcessing.SourceType.TypeVector], optional=optional
    )
    return with_help(parameter, help_text)


def read_table(run: Run, name: str, required_columns: Sequence[str]) -> Table | None:
    """The table that a parameter names, or None where it was left empty."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProperty):
        value = run.text(name)
    if value is None or value in (NULL, ""):
        return None
    path = _existing_file(value)
    if path and path.suffix.lower() in _TEXT_SUFFIXES + _WORKBOOK_SUFFIXES:
        return read_table_file(path, required_columns)
    layer = run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context)
    if layer is not None:
        return _read_layer(layer, required_columns)
    if path:
        return read_table_file(path, required_columns)
    raise CableRouteError(
        tr("Table “{table}” is neither a file nor a layer. Check the path.", table=value)
    )


def read_table_file(
    path: str | Path, required_columns: Sequence[str], sheet: str | None = None
) -> Table:
    """Read a delimited text file or a workbook."""
    path = Path(path)
    if path.suffix.lower() in _WORKBOOK_SUFFIXES:
        return table_from_sheets(path.name, _read_sheets(path, sheet), required_columns)
    return reading.read_table_file(path, required_columns)


def _existing_file(value: Any) -> Path | None:
    try:
        return Path(value) if isinstance(value, (str, Path)) and Path(value).is_file() else None
    except OSError:  # A layer's address can be too long for a file name.
        return None


def _read_layer(layer: QgsVectorLayer, required_columns: Sequence[str]) -> Table:
    """Prefer the file behind an untouched layer: QGIS garbles code pages and decimal commas."""
    source = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = _existing_file(source.get("path"))
    untouched = not (layer.isModified() or layer.subsetString()) and (
        layer.fields().count() == layer.dataProvider().fields().count()
    )
    if path and untouched and path.suffix.lower() in _TEXT_SUFFIXES + _WORKBOOK_SUFFIXES:
        return read_table_file(path, required_columns, source.get("layerName") or None)
    records: list[Record] = [(0, layer.fields().names())]
    # Unsaved features have falling negative ids, and belong after the saved ones.
    features = list(layer.getFeatures())
    features.sort(key=lambda feature: max(0, -feature.id()))
    for number, feature in enumerate(features, 1):
        records.append((number, [_as_text(value) for value in feature.attributes()]))
    return table_from_sheets(layer.name(), [records], required_columns)


def _as_text(value: Any) -> str:
    if value is None or value == NULL:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _read_sheets(path: Path, only: str | None) -> list[list[Record]]:
    with _raw_cells():
        try:
            workbook = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        except RuntimeError:  # Raised, and not None, once any plugin turns GDAL's exceptions on.
            workbook = None
        if workbook is None:
            raise CableRouteError(
                tr(
                    "Workbook “{table}” cannot be opened. Save it again as XLSX or CSV, "
                    "without a password.",
                    table=path.name,
                )
            )
        sheets = [workbook.GetLayer(index) for index in range(workbook.GetLayerCount())]
        return [
            [
                (row.GetFID(), [row.GetFieldAsString(i) for i in range(row.GetFieldCount())])
                for row in sheet
            ]
            for sheet in sheets
            if only in (None, sheet.GetName())
        ]


@contextmanager
def _raw_cells() -> Iterator[None]:
    before = {key: gdal.GetThreadLocalConfigOption(key) for key in _RAW_CELLS}
    for key, value in _RAW_CELLS.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)
