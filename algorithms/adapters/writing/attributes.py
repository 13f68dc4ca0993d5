"""An output's attribute table: the input's fields, then our own."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import Qgis, QgsField, QgsFields, QgsGeometry
from qgis.PyQt.QtCore import QMetaType, QVariant

from ....core.grid import Floats
from ....core.tables.reading import SHAPEFILE_NAME_LENGTH
from ..reading.features import Features, plain

Columns = Mapping[str, type]  # our fields, each int, float or str

# QGIS 3.38 replaced QVariant's types, which Qt 6 no longer has.
_TYPES = QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QVariant
_FIELD_TYPES = {
    int: _TYPES.Int,
    float: _TYPES.Double,
    str: QVariant.String if _TYPES is QVariant else _TYPES.QString,
}
_NESTED = (
    (QVariant.Map, QVariant.List, QVariant.StringList)
    if _TYPES is QVariant
    else (_TYPES.QVariantMap, _TYPES.QVariantList, _TYPES.QStringList)
)
# A Shapefile's own 15 decimals leave no room for a cost of a hundred million.
_REAL_WIDTH, _REAL_DECIMALS = 24, 9


class Row(NamedTuple):
    """One output feature."""

    place: Floats | QgsGeometry  # a point or line of the plane, or a geometry in the output's CRS
    values: Mapping[str, Any]  # by our fields' names; a missing one is NULL
    source: int | None = None  # the input feature whose attributes it keeps


def new_field(name: str, kind: type) -> QgsField:
    field = QgsField(name, _FIELD_TYPES[kind])
    if kind is float:
        field.setLength(_REAL_WIDTH)
        field.setPrecision(_REAL_DECIMALS)
    return field


def attribute_table(
    columns: Columns, rows: Sequence[Row], kept: Features | None, *, replace: bool
) -> tuple[QgsFields, list[list[Any]]]:
    """The fields, and each row's values.

    An input field that has the name of one of ours is dropped where it says the same, or where
    `replace` is set; otherwise it is kept as `src_<name>`.
    """
    # addFeature silently drops a feature that holds a numpy scalar, so cast each value.
    ours = {
        name: [None if row.values.get(name) is None else kind(row.values[name]) for row in rows]
        for name, kind in columns.items()
    }
    fields, table = QgsFields(), []
    if kept is not None:
        clashes = {
            spelling: values
            for name, values in ours.items()
            for spelling in (name, name[:SHAPEFILE_NAME_LENGTH])
        }
        taken = {"geom", *clashes}
        for index, field in enumerate(kept.fields):
            values = [
                None if row.source is None else plain(kept.features[row.source][index])
                for row in rows
            ]
            name = field.name()
            if name.lower() in clashes and (replace or clashes[name.lower()] == values):
                continue
            while name.lower() in taken or (name.lower() == "fid" and not _are_keys(values)):
                name = f"src_{name}"
            taken.add(name.lower())
            copy, values = storable(field, values)
            copy.setName(name)
            fields.append(copy)
            table.append(values)
    for name, kind in columns.items():
        fields.append(new_field(name, kind))
        table.append(ours[name])
    return fields, [[column[index] for column in table] for index in range(len(rows))]


def storable(field: QgsField, values: list[Any]) -> tuple[QgsField, list[Any]]:
    """A copy of an input's field. Lists and objects become JSON text, which any format holds."""
    if field.type() not in _NESTED and not any(isinstance(each, (list, dict)) for each in values):
        return QgsField(field), values
    return new_field(field.name(), str), [
        each
        if each is None or isinstance(each, str)
        else json.dumps(each, ensure_ascii=False, default=lambda other: plain(other) and str(other))
        for each in values
    ]


def _are_keys(values: Sequence[Any]) -> bool:
    """A GeoPackage takes `fid` as its key, and refuses anything but unique whole numbers."""
    whole = all(isinstance(value, int) and value >= 0 for value in values)
    return bool(values) and whole and len(set(values)) == len(values)
