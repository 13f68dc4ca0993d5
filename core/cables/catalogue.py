"""Cable catalogues: the shipped ones, and a user's own table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from typing import TypeVar

import numpy as np

from ..errors import CableRouteError
from ..i18n import format_number, tr
from ..resources import RESOURCES
from ..tables.reading import Row, Table, read_table_file


class Material(Enum):
    """The metal of a cable's cores."""

    ALUMINIUM = "Al"
    COPPER = "Cu"


class Insulation(Enum):
    """A cable's insulation, which sets how hot it may run."""

    PVC = "PVC"
    XLPE = "XLPE"


class AmpacityStandard(Enum):
    """The system that a catalogue's ampacities, and so all their factors, belong to."""

    GOST = "GOST"
    IEC = "IEC"


@dataclass(frozen=True)
class Cable:
    """A row of a catalogue. The resistance is at 20 °C; `core_factor` multiplies the ampacity."""

    name: str
    section_mm2: float
    material: Material
    r_ohm_km: float
    x_ohm_km: float
    ampacity_a: float
    price_per_m: float
    insulation: Insulation = Insulation.PVC
    core_factor: float = 1.0
    pen_mm2: float | None = None
    # In a buried pipe; None where the catalogue does not say.
    piped_ampacity_a: float | None = None


@dataclass(frozen=True)
class Catalogue:
    """The cables to choose from. `standard` is None where a user's table names none."""

    name: str
    cables: tuple[Cable, ...]
    standard: AmpacityStandard | None = None
    shipped: bool = False

    @property
    def insulations(self) -> set[Insulation]:
        return {cable.insulation for cable in self.cables}


Word = TypeVar("Word")

COLUMNS = ("name", "section_mm2", "material", "r_ohm_km", "x_ohm_km", "ampacity_a", "price_per_m")
# In the order of CABLE_TYPE, which saved models depend on.
_SHIPPED = [
    (material, insulation, standard)
    for standard in (AmpacityStandard.GOST, AmpacityStandard.IEC)
    for material in (Material.ALUMINIUM, Material.COPPER)
    for insulation in (Insulation.PVC, Insulation.XLPE)
]
# Lower case, the usual spelling first. Some mix Latin and Cyrillic letters that look alike.
_MATERIALS = {
    Material.ALUMINIUM: ("al", "aluminium", "aluminum", "алюминий", "ал", "аl"),
    Material.COPPER: ("cu", "copper", "медь", "сu"),
}
_INSULATIONS = {
    Insulation.PVC: ("pvc", "пвх"),
    Insulation.XLPE: ("xlpe", "спэ", "сшитый полиэтилен"),
}
_STANDARDS = {
    AmpacityStandard.GOST: ("gost", "гост", "gost 31996", "гост 31996"),
    AmpacityStandard.IEC: ("iec", "мэк", "iec 60364-5-52", "мэк 60364-5-52"),
}
_LOOK_ALIKES = str.maketrans("авекмнорстух×*,", "abekmhopctyxxx.")
# The rated voltage in a cable's full mark, before its size or after it: “АВБШв-1 4х95”.
_RATED_KV = re.compile(r"-\s*(0[.,]66|1([.,]0)?)\s*(кв|kv)?(?=\s+\d+\s*[xх×*]|\s*$)")
# Ω·mm²/km at 20 °C, about what the resistances of ГОСТ 22483 come to.
_RESISTIVITY = {Material.ALUMINIUM: 30.5, Material.COPPER: 18.4}


def shipped_catalogue_names() -> list[str]:
    """The options of CABLE_TYPE."""
    insulations = {Insulation.PVC: tr("PVC"), Insulation.XLPE: tr("XLPE")}
    standards = {AmpacityStandard.GOST: "ГОСТ 31996", AmpacityStandard.IEC: tr("IEC 60364-5-52")}
    return [f"{m.value}, {insulations[i]}, {standards[s]}" for m, i, s in _SHIPPED]


def shipped_catalogue(cable_type: int = 0) -> Catalogue:
    """The catalogue of an option of CABLE_TYPE."""
    stem = "_".join(part.value.lower() for part in _SHIPPED[cable_type])
    table = read_table_file(RESOURCES / "catalogues" / f"{stem}.csv", COLUMNS)
    name = shipped_catalogue_names()[cable_type]
    return replace(catalogue_from_table(table), name=name, shipped=True)


def catalogue_from_table(table: Table) -> Catalogue:
    """The catalogue that a table holds; an error names the first bad cell."""
    if not table.rows:
        raise CableRouteError(
            tr("Catalogue “{table}” lists no cables. Add a row for each.", table=table.name)
        )
    return Catalogue(table.name, tuple(_cable(table, row) for row in table.rows), _standard(table))


def catalogue_doubts(catalogue: Catalogue) -> list[str]:
    """Warnings of resistances that look like a slip of the unit or of the decimal mark."""
    doubts = []
    for cable in catalogue.cables:
        usual = _RESISTIVITY[cable.material] / cable.section_mm2
        if not 0.5 < cable.r_ohm_km / usual < 2:
            doubts.append(
                tr(
                    "Cable “{cable}” is listed with {given:g} Ω/km, but its section and material "
                    "suggest about {usual} Ω/km. Check the catalogue.",
                    cable=cable.name,
                    given=cable.r_ohm_km,
                    usual=format_number(usual, 3),
                )
            )
    return doubts


def piped_share(cable: Cable, standard: AmpacityStandard | None) -> float:
    """The listed ampacity for pipes over that for the ground, or else that of our like cables."""
    if cable.piped_ampacity_a is not None:
        return cable.piped_ampacity_a / cable.ampacity_a
    like = _shipped_cables((cable.material, cable.insulation, standard or AmpacityStandard.GOST))
    shares = [piped_share(each, standard) for each in like]
    return float(np.interp(cable.section_mm2, [each.section_mm2 for each in like], shares))


def find_cables(catalogue: Catalogue, names: Iterable[str]) -> dict[str, Cable | None]:
    """The cable that each name means, however it is typed: “АВБШв 4x95”, “4×95” or “95”.

    A name that could mean several cables means none.
    """
    meant: dict[str, list[Cable]] = {}
    for cable in catalogue.cables:
        size = re.search(r"\d+x\d.*", _plain(cable.name))
        for key in {_plain(cable.name), f"{cable.section_mm2:g}", size[0] if size else ""} - {""}:
            meant.setdefault(key, []).append(cable)
    exact = {cable.name: cable for cable in reversed(catalogue.cables)}
    unique = {key: cables[0] for key, cables in meant.items() if len(cables) == 1}
    return {name: exact.get(name) or unique.get(_plain(name)) for name in set(names)}


def _plain(name: str) -> str:
    plain = re.sub(r"[\s_-]", "", _RATED_KV.sub("", name.lower())).translate(_LOOK_ALIKES)
    return re.sub(r"\.0+$|mm[2²]$", "", plain)


@cache
def _shipped_cables(kind: tuple[Material, Insulation, AmpacityStandard]) -> tuple[Cable, ...]:
    return shipped_catalogue(_SHIPPED.index(kind)).cables


def _cable(table: Table, row: Row) -> Cable:
    def number(column: str, zero_allowed: bool = False) -> float:
        value = table.number(row, column)
        if value < 0 or (value == 0 and not zero_allowed):
            problem = tr(
                "“{value}” is too small. Enter a positive number.", value=row.cells[column]
            )
            raise table.error(row, column, problem)
        return value

    if not row.cells["name"]:
        raise table.error(row, "name", tr("The cell is empty. Enter the cable's name."))
    core_factor = number("k_cores") if row.cells.get("k_cores") else 1.0
    if core_factor > 1:
        raise table.error(row, "k_cores", tr("The factor must not exceed 1."))
    insulation = Insulation.PVC
    if row.cells.get("insulation"):
        insulation = _word(table, row, "insulation", _INSULATIONS)
    return Cable(
        name=row.cells["name"],
        section_mm2=number("section_mm2"),
        material=_word(table, row, "material", _MATERIALS),
        r_ohm_km=number("r_ohm_km"),
        x_ohm_km=number("x_ohm_km", zero_allowed=True),
        ampacity_a=number("ampacity_a"),
        price_per_m=number("price_per_m", zero_allowed=True),
        insulation=insulation,
        core_factor=core_factor,
        pen_mm2=number("pen_mm2") if row.cells.get("pen_mm2") else None,
        piped_ampacity_a=number("in_pipe_a") if row.cells.get("in_pipe_a") else None,
    )


def _standard(table: Table) -> AmpacityStandard | None:
    first = None
    for row in table.rows:
        if row.cells.get("standard"):
            standard = _word(table, row, "standard", _STANDARDS)
            if first not in (None, standard):
                problem = tr(
                    "ГОСТ and IEC ampacities assume different soil and must not be mixed. Keep "
                    "one system in a catalogue."
                )
                raise table.error(row, "standard", problem)
            first = standard
    return first


def _word(table: Table, row: Row, column: str, words: Mapping[Word, tuple[str, ...]]) -> Word:
    text = " ".join(row.cells[column].lower().rstrip(".").split())
    for word, spellings in words.items():
        if text in spellings:
            return word
    problem = tr(
        "“{value}” is not understood. Write one of: {words}.",
        value=row.cells[column],
        words=", ".join(spellings[0].upper() for spellings in words.values()),
    )
    raise table.error(row, column, problem)
