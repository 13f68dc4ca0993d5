"""An output's attribute table: the input's fields, then our own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsField, QgsFields, QgsGeometry

from ....core.grid import Floats
from ....core.tables.reading import SHAPEFILE_NAME_LENGTH
from ..layers.features import Features
from ..layers.fields import new_field, plain

Columns = Mapping[str, type]  # our fields, each int, float or str


class FeatureRow(NamedTuple):
    """One output feature."""

    place: Floats | QgsGeometry  # a point or line of the plane, or a geometry in the output's CRS
    values: Mapping[str, Any]  # by our fields' names; a missing one is NULL
    source: int | None = None  # the input feature whose attributes it keeps


def attribute_table(
    columns: Columns, rows: Sequence[FeatureRow], kept: Features | None, *, replace: bool
) -> tuple[QgsFields, list[list[Any]]]:
    """The fields, and each row's values.

    An input field that has the name of one of ours is dropped where it says the same, or where
    `replace` is set; otherwise it is kept as `src_<name>`.
    """
    # addFeature silently drops a feature that holds a numpy scalar, so cast each value.
    ours = {
        name: [None if (value := row.values.get(name)) is None else kind(value) for row in rows]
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
            column = _column(kept, index)
            values = [None if row.source is None else column[row.source] for row in rows]
            name = field.name()
            if name.lower() in clashes and (replace or clashes[name.lower()] == values):
                continue
            is_bad_key = name.lower() == "fid" and not _are_keys(values)
            # An earlier result's key would gain a prefix with every check.
            if is_bad_key and replace:
                continue
            while name.lower() in taken or (name.lower() == "fid" and is_bad_key):
                name = f"src_{name}"
            taken.add(name.lower())
            copy = QgsField(field)
            copy.setName(name)
            fields.append(copy)
            table.append(values)
    for name, kind in columns.items():
        fields.append(new_field(name, kind))
        table.append(ours[name])
    return fields, [list(row) for row in zip(*table)] if table else [[] for _ in rows]


def fitted(field: QgsField, value: Any) -> Any:
    """A value in its field's type; None for one that the field cannot hold."""
    try:
        return None if value is None else plain(field.convertCompatible(value))
    except (ValueError, TypeError):
        return None


def _column(layer: Features, index: int) -> list[Any]:
    """A field's values, with those of unsaved features as they will be once they are saved.

    Until then QGIS holds a default's formula in the field, such as “Autogenerate” for a key.
    """
    field, values = layer.fields[index], [plain(feature[index]) for feature in layer.features]
    unsaved = [row for row, feature in enumerate(layer.features) if feature.id() < 0]
    for row in unsaved:
        is_text = isinstance(values[row], str) and not field.isNumeric()
        values[row] = values[row] if is_text else fitted(field, values[row])
    if unsaved and field.name().lower() == "fid" and field.isNumeric():
        last = int(max((value for value in values if isinstance(value, (int, float))), default=0))
        for key, row in enumerate((row for row in unsaved if values[row] is None), last + 1):
            values[row] = key
    return values


def _are_keys(values: Sequence[Any]) -> bool:
    """A GeoPackage takes `fid` as its key, and refuses anything but unique whole numbers."""
    whole = all(isinstance(value, int) and value >= 0 for value in values)
    return bool(values) and whole and len(set(values)) == len(values)
