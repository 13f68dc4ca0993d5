"""A design file is only data: the tests that keep it from reading other files or running code.

Each test lists what is allowed, so whatever a later QGIS, GDAL or SQLite adds is refused.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsExpression

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..layers import databases
from ..layers.gdal_files import gdal_messages

# Functions of QGIS's expressions that see only their arguments and the layer in hand.
_PURE_FUNCTIONS = frozenset(
    """
    abs acos asin atan atan2 ceil clamp cos degrees exp floor ln log log10 max min pi radians round
    scale_exp scale_exponential scale_linear scale_polynomial sin sqrt tan
    coalesce if nullif try to_bool to_int to_real to_string to_date to_datetime to_interval to_time
    age day day_of_week epoch hour make_date make_datetime minute month second week year
    ascii char concat format format_date format_number left length lower lpad ltrim regexp_match
    regexp_matches regexp_replace regexp_substr replace right rpad rtrim strpos substr title trim
    upper wordwrap hamming_distance levenshtein longest_common_substring soundex
    array array_all array_append array_cat array_contains array_count array_distinct array_filter
    array_find array_first array_foreach array_get array_insert array_intersect array_last
    array_length array_majority array_max array_mean array_median array_min array_minority
    array_prepend array_prioritize array_remove_all array_remove_at array_replace array_reverse
    array_slice array_sort array_sum array_to_string string_to_array
    from_json hstore_to_map map map_akeys map_avals map_concat map_delete map_exist map_get
    map_insert map_to_hstore to_json
    $currentfeature $id attribute attributes count count_distinct maximum mean median minimum sum
    $area $geometry $length $perimeter $x $x_at $y $y_at $z area azimuth boundary bounds
    bounds_height bounds_width buffer centroid closest_point contains convex_hull crosses difference
    disjoint distance end_point geom_from_wkt geom_to_wkt geometry geometry_n geometry_type
    intersection intersects is_closed is_empty is_empty_or_null is_multipart is_valid length3d
    line_interpolate_point line_locate_point m main_angle make_line make_point num_geometries
    num_points oriented_bbox overlaps perimeter point_n point_on_surface start_point touches within
    x x_max x_min y y_max y_min z z_max z_min
    color_hsl color_hsv color_rgb color_rgba darker lighter var
    """.split()  # noqa: SIM905
)
_OWN_VARIABLES = frozenset({"feature", "geometry", "id", "element", "counter"})

# "GPKG", "GP10" and "GP11". With any other, GDAL takes the file for another kind of database.
_APPLICATION_IDS = (0x47504B47, 0x47503130, 0x47503131)
_SPATIAL_INDEX = re.compile(
    r'CREATE VIRTUAL TABLE (?:"(?:[^"]|"")*"|\w+) USING rtree\s*\([\w\s,]*\)', re.I
)
_ORDINARY = re.compile(r"CREATE (?:UNIQUE )?(TABLE|VIEW|TRIGGER|INDEX) ")
_RESERVED = ("gpkg", "rtree_", "cableroute_", databases.STYLES_TABLE)
# What the triggers of every GeoPackage call, and what they keep up to date.
_SPATIAL_FUNCTIONS = (
    *("st_isempty", "st_minx", "st_maxx", "st_miny", "st_maxy"),
    *("st_geometrytype", "st_srid", "gpkg_isassignable"),
)
_KEPT_BY_TRIGGERS = ("rtree_", "gpkg_ogr_contents")
_WRITES = (sqlite3.SQLITE_INSERT, sqlite3.SQLITE_UPDATE, sqlite3.SQLITE_DELETE)
_CALLS = ("Function", "PureFunc", "Agg")  # how SQLite's opcodes that call a function begin

# A grid of shifts, or a file of definitions, that is named with its folder or its server.
_FILE_IN_CRS = re.compile(
    r'(?:grids|init|file|model)\s*=\s*(?:"[^"]*|\S*)[/\\]|(?:PARAMETERFILE|_GRIDS)[^/\\]*?'
    r'"\s*,\s*"[^"]*[/\\]',
    re.I,
)
_CRS_CODE = re.compile(r"(?:EPSG|ESRI|IGNF|IAU_2015|NKG|OGC|PROJ):\w+")
_EXTENT = re.compile(r"(?:-?\d+(?:\.\d*)?(?:e[-+]\d+)?(?:,|(?= )|$)){4}(?: \[(?P<crs>.+)\])?", re.S)
_TABLE_DRIVERS = ("CSV", "XLSX", "XLS", "ODS")


def refusal(path: Path, culprit: object) -> CableRouteError:
    """The error for a part of a design or a standard that is more than data."""
    return CableRouteError(
        tr(
            "The file “{path}” is not used, because “{culprit}” in it could read other files or "
            "run code. Remove or replace that, or ask for a new copy.",
            path=path,
            culprit=culprit,
        )
    )


def is_self_contained(text: str, variables: Collection[str] = ()) -> bool:
    """Whether an expression reads nothing but its layer and the given variables.

    A text that is no expression is never evaluated, and passes.
    """
    expression = QgsExpression(text)
    functions = {name.lower() for name in expression.referencedFunctions()}
    outside = expression.referencedVariables() - {*_OWN_VARIABLES, *variables}
    return functions <= _PURE_FUNCTIONS and not outside


def is_plain_value(kind: str, value: Any) -> bool:
    """Whether a stored value is mere data to a parameter of that type.

    Processing takes a text for a layer's address wherever it can, even for an extent or a CRS.
    """
    if value is None or value == "":
        return True
    if kind in ("number", "distance", "boolean", "enum"):
        items = value if isinstance(value, list) else [value]
        return all(isinstance(item, (int, float)) for item in items)
    if not isinstance(value, str):
        return False
    if kind in ("expression", "field"):
        return is_self_contained(value)
    if kind == "extent" and (extent := _EXTENT.fullmatch(value)):
        return is_plain_value("crs", extent["crs"])
    if kind == "crs":
        if _CRS_CODE.fullmatch(value):
            return True
        is_wkt = value.startswith("WKT:") and is_plain_crs(value)
        return is_wkt and bool(QgsCoordinateReferenceSystem(value).isValid())
    return kind == "string"


def is_plain_crs(definition: str) -> bool:
    """Whether a CRS needs no file but PROJ's own."""
    return not _FILE_IN_CRS.search(definition)


def is_plain_table(file: Path) -> bool:
    """Whether GDAL, which goes by a file's content, sees in it a table or nothing at all."""
    drivers = (gdal.GetDriver(index).ShortName for index in range(gdal.GetDriverCount()))
    others = [name for name in drivers if name not in _TABLE_DRIVERS]
    with gdal_messages():
        return gdal.IdentifyDriverEx(str(file), gdal.OF_VECTOR, allowed_drivers=others) is None


def plain_tables(path: Path) -> set[str]:
    """The names of a database's true tables, in lower case. Call it before any query.

    Raises for a virtual table, which SpatiaLite can tie to any file, unless it is a spatial index;
    and for a view in the place of a table of the format.
    """
    with databases.connect(path) as database:
        kinds = _schema(path, database)
    for name, kind in kinds.items():
        if kind == "VIEW" and name.lower().startswith(_RESERVED):
            raise refusal(path, name)
    return {name.lower() for name, kind in kinds.items() if kind == "TABLE"}


def check_schema(path: Path, own_tables: Collection[str]) -> None:
    """Raises where reading or editing a GeoPackage would do more than that.

    SQLite compiles a statement of each kind for each table, and runs none. That brings to light
    all that views, triggers, defaults and computed columns would call or write. So the user's own
    views and triggers may stay, if they are plain SQL and leave the design alone.
    """

    def authorise(
        action: int, table: str | None, _: object, __: object, trigger: str | None
    ) -> int:
        written = table.lower() if table and trigger and action in _WRITES else ""
        is_ours = written in own_tables or written.startswith(_RESERVED)
        if is_ours and not written.startswith(_KEPT_BY_TRIGGERS):
            culprits.append(str(trigger))
        return sqlite3.SQLITE_OK

    culprits: list[str] = []
    with databases.connect(path) as database:
        if database.execute("PRAGMA application_id").fetchone()[0] not in _APPLICATION_IDS:
            raise OSError(tr("it is not a GeoPackage"))
        built_in = {row[0] for row in database.execute("PRAGMA function_list") if row[1]}
        allowed = {*built_in, *_SPATIAL_FUNCTIONS} - {"load_extension"}
        for name in _SPATIAL_FUNCTIONS:
            database.create_function(name, -1, lambda *_: None)
        database.set_authorizer(authorise)
        for name, kind in _schema(path, database).items():
            if name.lower() in own_tables and _has_computed_columns(database, name):
                culprits.append(name)
            try:
                if not set(_functions_behind(database, name, kind)) <= allowed:
                    culprits.append(name)
            except sqlite3.OperationalError as error:
                # A view of a table or a column that is gone cannot run anywhere.
                if kind != "VIEW" or not str(error).startswith(("no such table", "no such column")):
                    culprits.append(f"{name}: {error}")
        if culprits:
            raise refusal(path, culprits[0])
        for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            if not all(is_plain_crs(_as_text(cell)) for cell in row):
                raise refusal(path, row[0])


def _has_computed_columns(database: sqlite3.Connection, table: str) -> bool:
    return any(
        row[-1] for row in database.execute(f"PRAGMA table_xinfo({databases.quoted(table)})")
    )


def _as_text(cell: object) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _schema(path: Path, database: sqlite3.Connection) -> dict[str, str]:
    """TABLE or VIEW, by name. SQLite itself goes by the statement, whatever the row's type says."""
    kinds = {}
    for name, sql in database.execute("SELECT name, sql FROM sqlite_master WHERE sql NOT NULL"):
        ordinary = _ORDINARY.match(_as_text(sql))
        if not (ordinary or _SPATIAL_INDEX.fullmatch(_as_text(sql))):
            raise refusal(path, name)
        if ordinary and ordinary[1] in ("TABLE", "VIEW"):
            kinds[_as_text(name)] = ordinary[1]
    return kinds


def _functions_behind(database: sqlite3.Connection, name: str, kind: str) -> Iterator[str]:
    table = databases.quoted(name)
    statements = [f"SELECT * FROM {table}"]  # nosec B608
    if kind == "TABLE":
        columns = map(databases.quoted, databases.columns(database, name))
        changes = ", ".join(f"{column} = {column}" for column in columns)
        statements += [
            f"INSERT INTO {table} DEFAULT VALUES",
            f"UPDATE {table} SET {changes}",  # nosec B608
            f"DELETE FROM {table}",  # nosec B608
        ]
    for statement in statements:
        for _, opcode, _, _, _, operand, *_ in database.execute(f"EXPLAIN {statement}"):
            if opcode.startswith(_CALLS):
                yield str(operand).partition("(")[0].lower()
