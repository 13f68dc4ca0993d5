"""The tables of a norm of loads: the shipped ones, or a user's in their place."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from ..errors import CableRouteError
from ..i18n import language, tr
from ..resources import RESOURCES
from ..tables.reading import Row, Table, read_table_file

GAS, SOLID, ELECTRIC = "gas", "solid", "electric"
# By how a word begins, which covers Russian endings. Bottled gas must be tried before gas.
_COOKER_STEMS = {
    SOLID: ("solid", "lpg", "тверд", "сжиж", "суг", "дров"),
    ELECTRIC: ("electr", "эл"),
    GAS: ("gas", "natural", "газ", "природ"),
}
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


class Citation(NamedTuple):
    """The clause that a row of a table comes from."""

    clause: str
    confirmed: bool  # checked against a copy of the norm

    @property
    def label(self) -> str:
        """How documents cite it, with a mark where it is unconfirmed or no norm."""
        if not self.clause:
            return "" if self.confirmed else tr("working figure, not a norm")
        return self.clause if self.confirmed else tr("{clause} (unconfirmed)", clause=self.clause)


class CountCurve(NamedTuple):
    """A figure by a count: linear between the columns of its table, and level beyond them."""

    counts: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, count: float) -> float:
        """The figure for a count."""
        counts, values = self
        right = bisect_left(counts, count)
        if right in (0, len(counts)):
            return values[min(right, len(counts) - 1)]
        share = (count - counts[right - 1]) / (counts[right] - counts[right - 1])
        return values[right - 1] + share * (values[right] - values[right - 1])


class Dwelling(NamedTuple):
    """A row of the table of dwellings: flats or houses that are pooled together."""

    kind: str
    cooker: str  # empty: any that has no row of its own
    group: str
    kw_each: CountCurve
    tan_phi: float
    regional_from: float  # the count from which the regional factor applies
    category_2_flats: float
    category_2_storeys: float
    source: Citation


class Lifts(NamedTuple):
    """A row of the table of lifts, for buildings from a number of storeys up."""

    from_storeys: float
    flats_per_landing: float
    per_staircase: float
    motor_kw: float
    tan_phi: float
    share: float  # of their load that adds to the flats' peak
    demand: CountCurve
    source: Citation


class Use(NamedTuple):
    """A row of the table of uses: what a building is for, and its load for each place or m²."""

    key: str
    names: tuple[str, ...]  # the Russian one first
    dwelling: str  # empty where nobody lives
    group: str  # empty: pooled as bare kilowatts
    in_square_metres: bool  # or else in places
    kw_per_unit: float
    cos_phi: float
    floor_m2_per_unit: float  # an estimate; 0 for a building that is one dwelling
    category_2_from: float  # units
    source: Citation

    @property
    def label(self) -> str:
        """Its name in the user's language."""
        return self.names[0] if self.names and language() == "ru" else self.key.replace("_", " ")

    @property
    def is_one_dwelling(self) -> bool:
        """Whether it is a private house or the like, which counts as one flat."""
        return bool(self.dwelling) and not self.floor_m2_per_unit


class Participation(NamedTuple):
    """The shares of other groups' loads at the peak of one."""

    factors: Mapping[str, float]
    source: Citation


@dataclass(frozen=True, eq=False)
class Norm:
    """The four tables from which design loads are worked out."""

    dwellings: Sequence[Dwelling]
    lifts: Sequence[Lifts]  # by rising storeys
    uses: Mapping[str, Use]
    participation: Mapping[str, Participation]

    def find_use(self, name: str) -> Use | None:
        """The use with a name. An institution's number may follow, as in “Школа № 12”."""
        name = folded(name)
        return self._by_name.get(name) or self._by_name.get(re.sub(r" ?[№#] ?\d+$", "", name))

    def dwelling_row(self, use: str, cooker: str) -> int | None:
        """The index in `dwellings` for a use and a cooker; None where there is none."""
        kind, rows = self.uses[use].dwelling, self._dwelling_rows
        return rows.get((kind, cooker), rows.get((kind, "")))

    def lift_row(self, storeys: float) -> int:
        """The index in `lifts` for a height; -1 for a building too low to have lifts."""
        return sum(row.from_storeys <= storeys for row in self.lifts) - 1

    def usual_lifts(self, flats: float, storeys: int) -> float:
        """An estimate of a building's lifts, from the staircases that so many flats need."""
        if (row := self.lift_row(storeys)) < 0:
            return 0
        lifts = self.lifts[row]
        staircases = math.floor(flats / (storeys * lifts.flats_per_landing) + 0.5)
        return max(staircases, 1) * lifts.per_staircase

    @cached_property
    def _dwelling_rows(self) -> dict[tuple[str, str], int]:
        return {(row.kind, row.cooker): index for index, row in enumerate(self.dwellings)}

    @cached_property
    def _by_name(self) -> dict[str, Use]:
        uses = self.uses.values()
        named = {folded(name): use for use in uses for name in use.names}
        return {**named, **{folded(use.key): use for use in uses}}


def folded(name: str) -> str:
    """A name without the differences that people do not mean."""
    return re.sub(r"[\s_-]+", " ", name.casefold().replace("ё", "е")).strip()


def find_cooker(name: str) -> str | None:
    """The kind of cooker that English or Russian words name; None if they name none."""
    words = re.findall(r"\w+", folded(name))
    for cooker, stems in _COOKER_STEMS.items():
        if any(word.startswith(stems) for word in words):
            return cooker
    return None


def cooker_label(cooker: str) -> str:
    """A kind of cooker in the user's language."""
    labels = {GAS: tr("gas cookers"), SOLID: tr("solid fuel"), ELECTRIC: tr("electric cookers")}
    return labels.get(cooker, cooker)


@cache
def shipped_norm() -> Norm:
    """The tables of СП 256.1325800 that come with the plugin."""
    return norm_from_tables({})


def norm_from_tables(own: Mapping[str, Table]) -> Norm:
    """A norm from the user's own tables, and the shipped ones for the rest."""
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
        sorted(_lift_row(lifts, row) for row in lifts.rows),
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


def _lift_row(table: Table, row: Row) -> Lifts:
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


def _curve(table: Table, row: Row) -> CountCurve:
    """From the columns that are named by a count."""
    points = sorted(
        (float(column), _positive(table, row, column))
        for column, cell in row.cells.items()
        if column.isdecimal() and cell.strip("-–—")
    )
    if not points:
        problem = tr("This row has no figures. Put them in columns named 5, 6, 9 and so on.")
        raise table.error(row, next(iter(row.cells)), problem)
    return CountCurve(*zip(*points))


def _source(table: Table, row: Row) -> Citation:
    confirmed = _key(row, "confirmed") not in ("0", "no", "false", "нет", "ложь")
    return Citation(row.cells.get("clause") or (table.name if confirmed else ""), confirmed)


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
