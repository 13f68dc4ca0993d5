"""The two tables that make a GeoPackage a design. docs/guides/designs.md describes the format."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ....core.documents.comparison.snapshot import Snapshot, decode_snapshot
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..layers import databases
from .vetting import check_schema, plain_tables, refusal

FACTS, SETTINGS = "cableroute_design", "cableroute_settings"
SURFACE_RESULT = "COST_SURFACE"
# Any other name could carry a filter, or another file, into a layer's address.
_TABLE_NAME = re.compile(r"[a-z0-9_]+")
# The kinds of setting.
VALUE, LAYERS, FILE, SURFACE, RESULT = "value", "layers", "file", "surface", "result"
_COLUMNS = {
    FACTS: "key TEXT, value TEXT",
    SETTINGS: "name TEXT, kind TEXT, value TEXT, is_given BOOLEAN, content BLOB",
}


class StoredSetting(NamedTuple):
    """A parameter or a result. For any kind but VALUE, `value` lists its parts, as dicts."""

    name: str
    kind: str
    value: Any
    is_given: bool = True
    content: bytes | None = None  # of a FILE, or of a surface that no table can hold


class VoidCells(NamedTuple):
    """Cells of an older format's result that a check must take as empty."""

    result: str
    fields: Sequence[str]
    where: str = ""  # only in the rows where this field is set


@dataclass(frozen=True)
class DesignFile:
    """What a design file says of itself. Its layers stay in the file."""

    path: Path
    facts: Mapping[str, str]
    settings: Mapping[str, StoredSetting]
    results: Mapping[str, StoredSetting]
    changes: Mapping[str, str]  # when each table was last written to, as the file was read
    version: int  # of the format that it was saved in
    # Migrations fill these in.
    void_cells: Sequence[VoidCells] = ()
    cautions: Sequence[str] = ()  # for the log of a check

    def address(self, table: str) -> str:
        """How QGIS opens one of its tables."""
        return f"{self.path}|layername={table}"

    def tables(self) -> list[str]:
        """The tables of its inputs and results."""
        stored = [each for each in self.settings.values() if each.kind == LAYERS]
        parts = [part for each in (*stored, *self.results.values()) for part in each.value]
        return list(dict.fromkeys(part["table"] for part in parts if "table" in part))

    def tables_of(self, setting: StoredSetting) -> list[str]:
        """The tables of one input or result. Raises where one is gone."""
        tables = [part["table"] for part in setting.value]
        for table in tables:
            if table not in self.changes:
                raise CableRouteError(
                    tr(
                        "The design “{path}” has lost its table “{table}”. If you renamed it, give "
                        "it its name back.",
                        path=self.path,
                        table=table,
                    )
                )
        return tables

    def snapshot(self) -> Snapshot:
        """Its figures and its plan, as they were when it was saved."""
        try:
            return decode_snapshot(self.facts["snapshot"])
        except (ValueError, LookupError, TypeError) as error:
            raise damaged(self.path, error) from None

    def edited_tables(self) -> list[str]:
        """The tables that were written to after the design was saved."""
        saved_at = self.facts["saved_at"]
        return [table for table in self.tables() if self.changes.get(table, "") > saved_at]


def _from_format_1(design: DesignFile) -> DesignFile:
    """Format 1 knew no states, and gave an existing substation the transformers of a new one."""
    sites = design.results["SITES"].value[0]["table"]
    is_found, void, cautions = design.facts["algorithm"] != "checknetwork", [], []
    consumers = design.settings.get("CONSUMERS")
    with databases.connect(design.path) as database:
        if is_found and consumers and consumers.kind == LAYERS and consumers.value:
            # A found cable kept its consumer's fields, and these would now speak of the cable.
            theirs = set(map(str.lower, databases.columns(database, consumers.value[0]["table"])))
            void.append(VoidCells("CABLES", sorted(theirs & {"state", "existing", "laying"})))
        has_flag = "existing" in databases.columns(database, sites)
        flags = databases.all_rows(database, sites, ["existing"]) if has_flag else []
    rating = design.settings.get("TRANSFORMER_KVA")
    if any(flag for (flag,) in flags) and not (rating and rating.value):
        if is_found and sites not in design.edited_tables():
            void.append(VoidCells("SITES", ["trafos", "trafo_kva"], where="existing"))
        else:
            cautions.append(
                tr(
                    "This design was saved by a release that chose transformers for existing "
                    "substations too. Make sure that their “trafos” and “trafo_kva” are the real "
                    "ones."
                )
            )
    return replace(design, void_cells=void, cautions=cautions)


# The chain of migrations: the first step takes format 1 to 2, the next 2 to 3. A step changes what
# was read, never the file. Add one when an older release would misread a new file, and add a file
# of the new format to tests/stored.
_MIGRATIONS: Sequence[Callable[[DesignFile], DesignFile]] = (_from_format_1,)
FORMAT_VERSION = len(_MIGRATIONS) + 1


def is_design(path: Path) -> bool:
    """Whether a file calls itself a design."""
    return FACTS in databases.contents(path)


def read_design(path: Path) -> DesignFile:
    """A design in today's format, from a file that is safe to hand to GDAL and QGIS."""
    try:
        if not databases.is_database(path):
            raise _not_a_design(path)
        tables = plain_tables(path)
        design = read_listing(path)
        for table in design.tables():
            if not _TABLE_NAME.fullmatch(table) or table in design.changes.keys() - tables:
                raise refusal(path, table)
        check_schema(path, design.tables())
        for migrate in _MIGRATIONS[design.version - 1 :]:
            design = migrate(design)
    except OSError as error:
        raise damaged(path, error) from None
    return design


def read_listing(path: Path) -> DesignFile:
    """A design neither vetted nor migrated: for the names of its tables, never to open them."""
    try:
        if not is_design(path):
            raise _not_a_design(path)
        with databases.connect(path) as database:
            facts = dict(database.execute("SELECT key, value FROM cableroute_design"))
            version = int(facts["format_version"])
            if version > FORMAT_VERSION:
                raise _too_new(path, facts)
            query = "SELECT name, kind, value, is_given, content FROM cableroute_settings"
            rows = [_setting(*row) for row in database.execute(query)]
        design = DesignFile(
            path,
            {key: str(facts[key]) for key in ("algorithm", "saved_at", "assumptions", "snapshot")},
            {row.name: row for row in rows if row.kind != RESULT},
            {row.name: row for row in rows if row.kind == RESULT},
            databases.last_changes(path),
            version,
        )
        if missing := {"CABLES", "SITES", SURFACE_RESULT} - design.results.keys():
            raise KeyError(min(missing))
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(path, error) from None
    return design


def _setting(
    name: str, kind: str, text: str, is_given: int, content: bytes | None
) -> StoredSetting:
    """A row of the settings. Raises ValueError where its parts are not those of its kind."""
    value = json.loads(text)
    if kind != VALUE:
        is_raster = name == SURFACE_RESULT and bool(content)
        has_table = kind == LAYERS or (kind == RESULT and not is_raster)
        is_whole = (
            isinstance(value, list)
            and isinstance(content, (bytes, type(None)))
            and (kind == LAYERS or len(value) == 1)
            and all(_is_part(part, has_table, has_names=kind != RESULT) for part in value)
        )
        if not is_whole:
            raise ValueError(name)
    return StoredSetting(str(name), kind, value, bool(is_given), content)


def _is_part(part: Any, has_table: bool, has_names: bool) -> bool:
    if not isinstance(part, dict) or isinstance(part.get("table"), str) != has_table:
        return False
    names = part["names"] if has_names else [""]
    return isinstance(names, list) and {type(name) for name in names} == {str}


def write_tables(path: Path, facts: Mapping[str, str], settings: Sequence[StoredSetting]) -> None:
    """Write the facts and the settings. Call it last: a layer that changes later is edited."""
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


def damaged(path: Path, reason: object) -> CableRouteError:
    """The error for a design that cannot be read."""
    return CableRouteError(
        tr(
            "The design “{path}” is damaged or in use ({reason}). Close it in other programs, or "
            "take an earlier copy.",
            path=path,
            reason=reason,
        )
    )


def _too_new(path: Path, facts: Mapping[str, str]) -> CableRouteError:
    return CableRouteError(
        tr(
            "“{path}” was saved by a newer Cable Route ({release}), in format "
            "{version}. This one reads formats up to {known}. Update the plugin.",
            path=path,
            release=facts.get("plugin_version", "?"),
            version=facts["format_version"],
            known=FORMAT_VERSION,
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
