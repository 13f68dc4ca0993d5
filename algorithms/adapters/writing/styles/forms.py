"""A layer's attribute form, in QML."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .qml import options, tag

# How QGIS spells NULL in a list of values.
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"


class Entry(NamedTuple):
    field: str
    title: str = ""  # only a field that has one may be edited
    choices: Sequence[tuple[str, object]] = ()


def form(groups: Mapping[str, Sequence[Entry]], on_edit: Mapping[str, str]) -> str:
    """`on_edit` has the expressions that fields take whenever a feature is changed."""
    entries = [entry for group in groups.values() for entry in group]
    boxes = "".join(
        tag(
            "attributeEditorContainer",
            "".join(tag("attributeEditorField", name=each.field, showLabel=1) for each in group),
            name=title,
            groupBox=1,
            columnCount=1,
            showLabel=1,
        )
        for title, group in groups.items()
    )
    parts = {
        "fieldConfiguration": [tag("field", _list(e), name=e.field) for e in entries if e.choices],
        "aliases": [tag("alias", field=e.field, name=e.title) for e in entries if e.title],
        "defaults": [
            tag("default", field=field, expression=expression, applyOnUpdate=1)
            for field, expression in on_edit.items()
        ],
        "editable": [tag("field", name=e.field, editable=int(bool(e.title))) for e in entries],
    }
    listed = "".join(tag(name, "".join(items)) for name, items in parts.items())
    layout = tag("editorlayout", "tablayout").replace("\n", "") + tag("attributeEditorForm", boxes)
    # The attribute table starts with these, and QGIS adds the rest.
    columns = "".join(tag("column", name=e.field, type="field", width=-1) for e in entries)
    return listed + layout + tag("attributetableconfig", tag("columns", columns))


def _list(entry: Entry) -> str:
    items = "".join(
        options(**{text: _NULL if value is None else value}) for text, value in entry.choices
    )
    config = tag("Option", tag("Option", items, type="List", name="map"), type="Map")
    return tag("editWidget", tag("config", config), type="ValueMap")
