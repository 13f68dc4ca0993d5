"""Fields and their values, alike on Qt 5 and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

# QGIS 3.38 replaced QVariant's types, which Qt 6 no longer has.
_TYPES = QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QVariant
_FIELD_TYPES = {
    int: _TYPES.Int,
    float: _TYPES.Double,
    str: QVariant.String if _TYPES is QVariant else _TYPES.QString,
}
# A Shapefile's own 15 decimals leave no room for a cost of a hundred million.
_REAL_WIDTH, _REAL_DECIMALS = 24, 9
# Qt's numbers for a map, a list and a list of strings.
_NESTED_TYPES = (8, 9, 11)


def plain(value: Any) -> Any:
    """The value, with None for NULL, which is a QVariant on Qt 5."""
    return None if type(value).__name__ == "QVariant" and value.isNull() else value


def stripped(value: Any) -> str:
    """A plain value as text with no spaces round it; empty for None."""
    return "" if value is None else str(value).strip()


def new_field(name: str, kind: type) -> QgsField:
    """A field for values of a Python type."""
    field = QgsField(name, _FIELD_TYPES[kind])
    if kind is float:
        field.setLength(_REAL_WIDTH)
        field.setPrecision(_REAL_DECIMALS)
    return field


def is_nested(field: QgsField) -> bool:
    """Whether a field holds lists or objects, which most formats cannot store."""
    kind = int(getattr(field.type(), "value", field.type()))
    return kind in _NESTED_TYPES or field.typeName().lower() in ("json", "jsonb")
