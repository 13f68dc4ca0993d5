"""GeoPackages and other SQLite files, which hold the user's tables beside ours."""

from __future__ import annotations

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

SUFFIXES = (".gpkg", ".sqlite")
STYLES_TABLE = "layer_styles"
_WAIT_SECONDS = 5
_BUSY, _LOCKED = 5, 6
_HEADER_BYTES = 100
# Where a GeoPackage records a raster, in the order in which its foreign keys let them go.
_RASTER_RECORDS = {
    "gpkg_2d_gridded_tile_ancillary": "tpudt_name",
    "gpkg_2d_gridded_coverage_ancillary": "tile_matrix_set_name",
    "gpkg_metadata_reference": "table_name",
    "gpkg_extensions": "table_name",
    "gpkg_tile_matrix": "table_name",
    "gpkg_tile_matrix_set": "table_name",
    "gpkg_contents": "table_name",
}


@contextmanager
def connect(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that commits each statement. Every failure comes out as an OSError."""
    try:
        with closing(
            sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
        ) as database:
            yield database
    except sqlite3.Error as error:
        raise OSError(str(error)) from None


def is_database(path: Path) -> bool:
    """Whether a file is a database with any table.

    It asks SQLite, since closing a plain handle would drop the locks that QGIS holds.
    """
    if path.suffix.lower() not in SUFFIXES or not path.is_file():
        return False
    with connect(path) as database:
        try:
            return bool(_tables(database))
        except sqlite3.DatabaseError as error:
            if "not a database" not in str(error):
                raise
            return False


def try_locking(path: Path) -> None:
    """Raise the OSError that writing to a database would meet."""
    with connect(path) as database:
        database.execute("BEGIN IMMEDIATE")
        database.execute("PRAGMA user_version = 0")  # only a write finds a file read-only
        database.execute("ROLLBACK")


def copy_database(source: Path, target: Path) -> None:
    """Copy in one transaction, so other programs may have the target open, on Windows too."""
    is_new = not target.exists()
    with connect(source) as old, connect(target) as new:
        old.backup(new, progress=_refuse_to_wait)
        if is_new:
            new.execute("PRAGMA journal_mode = DELETE")


def fingerprint(copy: Path) -> bytes:
    """The digest of a fresh copy, without the header, which even a reader may change."""
    digest = hashlib.sha256()
    with copy.open("rb") as file:
        file.seek(_HEADER_BYTES)
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest()


def replace_if_unchanged(target: Path, source: Path, expected: bytes | None, spare: Path) -> bool:
    """Copy `source` over a database that still has the expected fingerprint; False if it has not.

    What the database held is left in `spare`.
    """
    with connect(source) as new, connect(target) as old:
        version = old.execute("PRAGMA data_version").fetchall()
        copy_database(target, spare)
        if fingerprint(spare) != expected:
            return False
        # A backup cannot start inside a transaction. So wait for other writers here, and not in
        # the backup, which would then write over what they have saved.
        old.execute("BEGIN EXCLUSIVE")
        is_unchanged = old.execute("PRAGMA data_version").fetchall() == version
        old.execute("PRAGMA busy_timeout = 0")
        old.execute("ROLLBACK")
        if is_unchanged:
            new.backup(old, progress=_refuse_to_wait)
        return is_unchanged


def _refuse_to_wait(status: int, *_: int) -> None:
    if status in (_BUSY, _LOCKED):
        raise sqlite3.OperationalError("database is locked")


def contents(path: Path) -> dict[str, str]:
    """A database's layers, by their names in lower case, with their descriptions."""
    if not is_database(path):
        return {}
    with connect(path) as database:
        present = _tables(database)
        if "gpkg_contents" in present:
            rows = database.execute("SELECT table_name, description FROM gpkg_contents")
        elif "geometry_columns" in present:
            rows = database.execute("SELECT f_table_name, '' FROM geometry_columns")
        else:
            return {}
        return {name.lower(): text or "" for name, text in rows if name != STYLES_TABLE}


def default_table(path: Path, *, is_raster: bool) -> str:
    """What QGIS opens, given a GeoPackage and no table; empty where that is not plain."""
    if path.suffix.lower() != ".gpkg" or not contents(path):
        return ""
    with connect(path) as database:
        rows = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    if is_raster:
        rasters = [name for name, kind in rows if kind not in ("features", "attributes")]
        return str(rasters[0]) if len(rasters) == 1 else ""
    return next((name for name, kind in rows if kind == "features"), "")


def last_changes(path: Path) -> dict[str, str]:
    """When each layer of a GeoPackage was last written to, in ISO 8601."""
    with connect(path) as database:
        rows = database.execute("SELECT table_name, last_change FROM gpkg_contents")
        return {table: str(time) for table, time in rows}


def tables_styled_as(path: Path, style_name: str) -> set[str]:
    """The tables that have a style of this name, in lower case."""
    with connect(path) as database:
        if STYLES_TABLE not in _tables(database):
            return set()
        query = "SELECT f_table_name FROM layer_styles WHERE styleName = ?"
        return {name.lower() for (name,) in database.execute(query, [style_name])}


def drop_raster(path: Path, table: str) -> None:
    """Remove a raster from a GeoPackage, which the GDAL of older QGIS releases cannot do."""
    with connect(path) as database:
        present = _tables(database)
        for record, column in _RASTER_RECORDS.items():
            if record in present:
                query = f"DELETE FROM {record} WHERE {column} = ? COLLATE NOCASE"  # nosec B608
                database.execute(query, [table])
        database.execute(f"DROP TABLE IF EXISTS {quoted(table)}")


def quoted(name: str) -> str:
    """A table's or a column's name as SQL takes it."""
    return '"' + name.replace('"', '""') + '"'


def columns(database: sqlite3.Connection, table: str) -> list[str]:
    """The names of a table's columns, without computed ones."""
    return [row[1] for row in database.execute(f"PRAGMA table_info({quoted(table)})")]


def all_rows(database: sqlite3.Connection, table: str, names: Sequence[str]) -> list[Any]:
    """The values of some columns, in the order of the table's key."""
    listed = ", ".join(map(quoted, names))
    query = f"SELECT {listed} FROM {quoted(table)} ORDER BY rowid"  # nosec B608
    return database.execute(query).fetchall()


def _tables(database: sqlite3.Connection) -> set[str]:
    return {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
