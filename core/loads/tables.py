"""Reads the tables of a norm of loads: the shipped ones, or a user's in their place."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache

from ..errors import CableRouteError
from ..i18n import tr
from ..resources import RESOURCES
from ..tables.reading import Row, Table, read_table_file
from .norm import Curve, Dwelling, Lifts, Norm, Participation, Source, Use, find_cooker

# The columns that each table must have, by its file's name.
COLUMNS = {
    "dwellings": ("dwelling", "cooker", "group", "tan_phi"),
    "lifts": (
        "from_storeys",
        "flats_per_landing",
        "lifts_per_staircase",
        "motor_kw",
        "tan_phi",
        "share",
    ),
    "uses": ("use", "dwelling", "group", "kw_per_unit", "cos_phi"),
    "participation": ("largest",),
}
_SOURCE_COLUMNS = ("clause", "confirmed")


@cache
def shipped_norm() -> Norm:
    return norm_from_tables({})


def norm_from_tables(own: Mapping[str, Table]) -> Norm:
    """A table that is not in `own` is the shipped one."""
    tables = {
        name: own.get(name) or read_table_file(RESOURCES / "loads" / f"{name}.csv", columns)
        for name, columns in COLUMNS.items()
    }
    dwellings, lifts, uses, shares = (tables[name] for name in COLUMNS)
    for table in (dwellings, uses):
        if not table.rows:
            raise CableRouteError(tr("Table “{table}” has no rows. Add some.", table=table.name))
    _require_unique(dwellings, "dwelling", "cooker")
    _require_unique(uses, "use")
    _require_unique(shares, "largest")
    return Norm(
        [_dwelling(dwellings, row) for row in dwellings.rows],
        sorted(_lifts(lifts, row) for row in lifts.rows),
        {_key(row, "use"): _use(uses, row) for row in uses.rows},
        {_key(row, "largest"): _participation(shares, row) for row in shares.rows},
    )


def _dwelling(table: Table, row: Row) -> Dwelling:
    cooker = row.cells["cooker"] and find_cooker(row.cells["cooker"])
    if cooker is None:
        raise table.error(row, "cooker", tr("Write gas, solid or electric, or leave it empty."))
    return Dwelling(
        _key(row, "dwelling"),
        cooker,
        _key(row, "group"),
        _curve(table, row),
        _amount(table, row, "tan_phi"),
        _amount(table, row, "regional_from", math.inf),
        _amount(table, row, "category_2_flats", math.inf),
        _amount(table, row, "category_2_storeys", math.inf),
        _source(table, row),
    )


def _lifts(table: Table, row: Row) -> Lifts:
    return Lifts(
        _positive(table, row, "from_storeys"),
        _positive(table, row, "flats_per_landing"),
        _amount(table, row, "lifts_per_staircase"),
        _amount(table, row, "motor_kw"),
        _amount(table, row, "tan_phi"),
        _share(table, row, "share"),
        _curve(table, row),
        _source(table, row),
    )


def _use(table: Table, row: Row) -> Use:
    dwelling = _key(row, "dwelling")
    return Use(
        _key(row, "use"),
        tuple(filter(None, map(str.strip, row.cells.get("names", "").split("|")))),
        dwelling,
        _key(row, "group"),
        _key(row, "unit") in ("m2", "m²", "м2", "м²"),
        _amount(table, row, "kw_per_unit", 0.0),
        1.0 if dwelling else _share(table, row, "cos_phi"),
        _amount(table, row, "floor_m2_per_unit", 0.0),
        _amount(table, row, "category_2_from", math.inf),
        _source(table, row),
    )


def _participation(table: Table, row: Row) -> Participation:
    others = (
        column
        for column, cell in row.cells.items()
        if cell.strip("-–—") and column not in ("largest", *_SOURCE_COLUMNS)
    )
    return Participation({each: _share(table, row, each) for each in others}, _source(table, row))


def _curve(table: Table, row: Row) -> Curve:
    """From the columns that are named by a count."""
    points = sorted(
        (float(column), _positive(table, row, column))
        for column, cell in row.cells.items()
        if column.isdecimal() and cell.strip("-–—")
    )
    if not points:
        problem = tr("This row has no figures. Put them in columns named 5, 6, 9 and so on.")
        raise table.error(row, next(iter(row.cells)), problem)
    return Curve(*zip(*points))


def _source(table: Table, row: Row) -> Source:
    confirmed = _key(row, "confirmed") not in ("0", "no", "false", "нет", "ложь")
    return Source(row.cells.get("clause") or (table.name if confirmed else ""), confirmed)


def _key(row: Row, column: str) -> str:
    """Spelt as the reader spells a column's name, since groups are both rows and columns."""
    return "_".join(row.cells.get(column, "").lower().replace("-", " ").split())


def _require_unique(table: Table, *columns: str) -> None:
    seen = set()
    for row in table.rows:
        key = tuple(_key(row, column) for column in columns)
        if key in seen or not key[0]:
            raise table.error(row, columns[0], tr("Give each row a name of its own."))
        seen.add(key)


def _amount(table: Table, row: Row, column: str, if_empty: float | None = None) -> float:
    if if_empty is not None and not row.cells.get(column):
        return if_empty
    if (value := table.number(row, column)) < 0:
        raise table.error(row, column, tr("Enter zero or more."))
    return value


def _positive(table: Table, row: Row, column: str) -> float:
    if (value := table.number(row, column)) <= 0:
        raise table.error(row, column, tr("Enter a figure above zero."))
    return value


def _share(table: Table, row: Row, column: str) -> float:
    if not 0 < (value := table.number(row, column)) <= 1:
        raise table.error(row, column, tr("Enter a figure above 0 and up to 1."))
    return value
