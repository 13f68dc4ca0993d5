"""The two tables that make a GeoPackage a design. docs/designs.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..writing import databases

# Raise it when an older release would misread a file, and add a stored file to the tests.
FORMAT_VERSION = 1
FACTS, SETTINGS = "cableroute_design", "cableroute_settings"
INPUT_PREFIX = "input_"
# The kinds of setting.
VALUE, LAYERS, FILE, SURFACE, RESULT = "value", "layers", "file", "surface", "result"
_COLUMNS = {
    FACTS: "key TEXT, value TEXT",
    SETTINGS: "name TEXT, kind TEXT, value TEXT, is_given BOOLEAN, content BLOB",
}


class Setting(NamedTuple):
    """A parameter or a result. For any kind but VALUE, `value` lists its parts, as dicts."""

    name: str
    kind: str
    value: Any
    is_given: bool = True
    content: bytes | None = None  # of a FILE, or of a surface that no table can hold


@dataclass(frozen=True)
class DesignFile:
    path: Path
    facts: Mapping[str, str]
    settings: Mapping[str, Setting]
    results: Mapping[str, Setting]

    def address(self, table: str) -> str:
        return f"{self.path}|layername={table}"

    def tables(self) -> list[str]:
        stored = [each for each in self.settings.values() if each.kind == LAYERS]
        parts = [part for each in (*stored, *self.results.values()) for part in each.value]
        return list(dict.fromkeys(part["table"] for part in parts if "table" in part))

    def is_edited(self) -> bool:
        changes = databases.last_changes(self.path)
        return any(changes.get(table, "") > self.facts["saved_at"] for table in self.tables())


def is_design(path: Path) -> bool:
    return FACTS in databases.contents(path)


def read_design(path: Path) -> DesignFile:
    try:
        if not is_design(path):
            raise _not_a_design(path)
        with databases.connect(path) as database:
            facts = dict(database.execute("SELECT key, value FROM cableroute_design"))
            if int(facts["format_version"]) > FORMAT_VERSION:
                raise CableRouteError(
                    tr(
                        "“{path}” was saved by a newer Cable Route ({release}), in format "
                        "{version}. This one reads formats up to {known}. Update the plugin.",
                        path=path,
                        release=facts.get("plugin_version", "?"),
                        version=facts["format_version"],
                        known=FORMAT_VERSION,
                    )
                )
            query = "SELECT name, kind, value, is_given, content FROM cableroute_settings"
            rows = [
                Setting(name, kind, json.loads(value), bool(is_given), content)
                for name, kind, value, is_given, content in database.execute(query)
            ]
        design = DesignFile(
            path,
            {key: facts[key] for key in ("algorithm", "saved_at", "assumptions", "snapshot")},
            {row.name: row for row in rows if row.kind != RESULT},
            {row.name: row for row in rows if row.kind == RESULT},
        )
        design.tables()
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(path, error) from None
    return design


def write_tables(path: Path, facts: Mapping[str, str], settings: Sequence[Setting]) -> None:
    """Call last, so that a layer that changed later is known to be edited."""
    rows = [each._replace(value=json.dumps(each.value, ensure_ascii=False)) for each in settings]
    with databases.connect(path) as database:
        database.execute("BEGIN")
        for table, columns in _COLUMNS.items():
            database.execute(f"DROP TABLE IF EXISTS {table}")
            database.execute(f"CREATE TABLE {table} (fid INTEGER PRIMARY KEY, {columns})")
            database.execute(
                "INSERT OR REPLACE INTO gpkg_contents (table_name, data_type, identifier) "
                "VALUES (?, 'attributes', ?)",
                [table, table],
            )
        [(now,)] = database.execute("SELECT strftime('%Y-%m-%dT%H:%M:%fZ', 'now')")
        listed = {"format_version": str(FORMAT_VERSION), "saved_at": now, **facts}
        database.executemany("INSERT INTO cableroute_design VALUES (NULL, ?, ?)", listed.items())
        database.executemany("INSERT INTO cableroute_settings VALUES (NULL, ?, ?, ?, ?, ?)", rows)
        database.execute("COMMIT")


def saved_names(path: Path | None, table: str) -> list[str]:
    """What an input was called before it was copied into a design: rules go by these names."""
    if path is None or not table.startswith((INPUT_PREFIX, "consumers")):
        return []
    try:
        settings = read_design(path).settings.values()
    except CableRouteError:
        return []
    parts = (part for each in settings if each.kind == LAYERS for part in each.value)
    return next((list(part["names"]) for part in parts if part["table"] == table), [])


def damaged(path: Path, reason: object) -> CableRouteError:
    return CableRouteError(
        tr(
            "The design “{path}” is damaged or in use ({reason}). Close it in other programs, or "
            "take an earlier copy.",
            path=path,
            reason=reason,
        )
    )


def _not_a_design(path: Path) -> CableRouteError:
    if not path.is_file():
        return CableRouteError(tr("There is no file “{path}”. Check the path.", path=path))
    return CableRouteError(
        tr(
            "“{path}” is not a saved design. Choose a file that was written as the output "
            "“Design file” (DESIGN).",
            path=path,
        )
    )
