"""Cable catalogues: the shipped ones, and a user's own table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from ..errors import CableRouteError
from ..i18n import format_number, tr
from ..products import PRODUCT_HEADINGS, Headings, Product, product_of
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
    PAPER = "paper"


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
    in_stock: bool = True
    phases: int = 3
    # Of the zero sequence; None: as if the PEN conductor alone carried the return.
    r0_ohm_km: float | None = None
    x0_ohm_km: float | None = None
    # Of a cable from another catalogue than the run's: the system that its ampacity belongs to.
    standard: AmpacityStandard | None = None
    product: Product = field(default=Product(), compare=False)

    @property
    def is_bundled(self) -> bool:
        """Whether it is a bundled conductor, which hangs from poles and cannot be buried."""
        return names_bundled(self.name)

    @property
    def neutral_ohm_km(self) -> complex:
        """(Z0 − Z1) / 3: the impedance that the sum of the phases' currents meets, at 20 °C."""
        r, x = self.r_ohm_km, self.x_ohm_km
        of_pen = r * max(1.0, self.section_mm2 / (self.pen_mm2 or self.section_mm2))
        return complex(
            of_pen if self.r0_ohm_km is None else (self.r0_ohm_km - r) / 3,
            x if self.x0_ohm_km is None else (self.x0_ohm_km - x) / 3,
        )


@dataclass(frozen=True)
class Catalogue:
    """The cables to choose from. `standard` is None where a user's table names none.

    Any new line may take one of `cables`. The `others` are out of stock, bundled, or have fewer
    than three phases.
    """

    name: str
    cables: tuple[Cable, ...]
    standard: AmpacityStandard | None = None
    shipped: bool = False
    others: tuple[Cable, ...] = ()

    @property
    def listed(self) -> tuple[Cable, ...]:
        """Every row."""
        return (*self.cables, *self.others)

    @property
    def insulations(self) -> set[Insulation]:
        """The kinds of insulation among its rows."""
        return {cable.insulation for cable in self.listed}

    def to_lay(self, phases: int, is_overhead: bool) -> list[Cable]:
        """The cables that a new span of so many phases may take."""
        found = [cable for cable in self.listed if _suits(cable, phases, is_overhead)]
        if not found:
            raise CableRouteError(
                tr(
                    "Catalogue “{table}” has no cable for a new line. Add a three-phase one that "
                    "is in stock, and is no bundled conductor: those cannot be buried.",
                    table=self.name,
                )
            )
        return found

    @cached_property
    def _by_name(self) -> dict[str, Cable]:
        return {cable.name: cable for cable in reversed(self.listed)}

    @cached_property
    def _by_spelling(self) -> dict[str, list[Cable]]:
        meant: dict[str, list[Cable]] = {}
        for cable in self.listed:
            plain = _plain(cable.name)
            size = re.search(r"\d+x\d.*", plain)
            for key in {plain, f"{cable.section_mm2:g}", size[0] if size else ""} - {""}:
                meant.setdefault(key, []).append(cable)
        return meant

    def find(self, name: str) -> Cable | None:
        """The cable that a name means, however it is typed: “АВБШв 4x95”, “4×95” or “95”.

        A name that could mean several cables means none. One that the catalogue lacks may be the
        full name of any shipped cable.
        """
        if name in self._by_name:
            return self._by_name[name]
        if meant := self._by_spelling.get(_plain(name)):
            return meant[0] if len(meant) == 1 else None
        return every_shipped_cable().get(_plain(name)) if name else None


Word = TypeVar("Word")

COLUMNS = ("name", "section_mm2", "material", "r_ohm_km", "x_ohm_km", "ampacity_a", "price_per_m")
# A unit may follow a heading, but only the one that the column is in.
HEADINGS: Headings = {
    "name": ("марка(кабеля|исечение)?", "кабель", "наименование|название"),
    "section_mm2": ("сечение(жилы?)?(мм2|квмм)?",),
    "material": ("материал(жилы?)?",),
    "r_ohm_km": ("(r|(активное)?сопротивление)(омкм)?",),
    "x_ohm_km": ("(x|(индуктивное|реактивное)сопротивление)(омкм)?",),
    "ampacity_a": ("((длительно)?допустимыйток|ток|iдоп)(вземле)?а?",),
    "price_per_m": ("цена(за1?м(етр)?)?(рубм?|м)?",),
    "insulation": ("изоляция",),
    "standard": ("стандарт",),
    "k_cores": ("коэффициентначисложил",),
    "pen_mm2": ("сечение(pen|нулевойжилы)(мм2|квмм)?",),
    "in_pipe_a": ("(допустимый)?токвтрубеа?",),
    "stock": ("вналичии",),
    "phases": ("(число)?фаз",),
    "r0_ohm_km": ("r0омкм",),
    "x0_ohm_km": ("x0омкм",),
    **PRODUCT_HEADINGS,
}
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
    Insulation.PAPER: ("paper", "бумага", "бумажная", "бпи"),
}
_STANDARDS = {
    AmpacityStandard.GOST: ("gost", "гост", "gost 31996", "гост 31996"),
    AmpacityStandard.IEC: ("iec", "мэк", "iec 60364-5-52", "мэк 60364-5-52"),
}
_YES_OR_NO = {
    True: ("1", "yes", "true", "да", "истина"),
    False: ("0", "no", "false", "нет", "ложь"),
}
_PHASES = {1: ("1",), 2: ("2",), 3: ("3",)}
# Shipped for lines that stand already.
_OUT_OF_STOCK = ("paper", "bundled")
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
    return replace(_read_shipped(stem), name=shipped_catalogue_names()[cable_type], shipped=True)


@cache
def every_shipped_cable() -> dict[str, Cable]:
    """The cables of all the shipped catalogues, each with its system, by their plain names."""
    catalogues = [*map(shipped_catalogue, range(len(_SHIPPED))), *map(_read_shipped, _OUT_OF_STOCK)]
    return {
        _plain(cable.name): replace(cable, standard=each.standard or AmpacityStandard.GOST)
        for each in catalogues
        for cable in each.listed
    }


def names_bundled(name: str) -> bool:
    """Whether a name is that of a bundled conductor (СИП)."""
    return bool(re.match(r"\s*([сc]ип|sip)", name.lower()))


def rated_kv(cable: Cable) -> float:
    """A cable's rated voltage: 1 kV, unless its name says 0.66."""
    found = _RATED_KV.search(cable.name.lower())
    return float(found[1].replace(",", ".")) if found else 1.0


def _read_shipped(stem: str) -> Catalogue:
    return catalogue_from_table(read_table_file(RESOURCES / "catalogues" / f"{stem}.csv", COLUMNS))


def _suits(cable: Cable, phases: int = 3, is_overhead: bool = False) -> bool:
    return cable.in_stock and cable.phases >= phases and (is_overhead or not cable.is_bundled)


def catalogue_from_table(table: Table) -> Catalogue:
    """The catalogue that a table holds; an error names the first bad cell."""
    if not table.rows:
        raise CableRouteError(
            tr("Catalogue “{table}” lists no cables. Add a row for each.", table=table.name)
        )
    rows = [_cable(table, row) for row in table.rows]
    others = tuple(cable for cable in rows if not _suits(cable))
    return Catalogue(table.name, tuple(filter(_suits, rows)), _standard(table), others=others)


def catalogue_doubts(catalogue: Catalogue) -> list[str]:
    """Warnings of resistances that look like a slip of the unit or of the decimal mark."""
    doubts = []
    for cable in catalogue.listed:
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
    insulation = Insulation.PVC if cable.insulation is Insulation.PAPER else cable.insulation
    like = _shipped_cables((cable.material, insulation, standard or AmpacityStandard.GOST))
    shares = [piped_share(each, standard) for each in like]
    return float(np.interp(cable.section_mm2, [each.section_mm2 for each in like], shares))


def find_cables(catalogue: Catalogue, names: Iterable[str]) -> dict[str, Cable | None]:
    """The cable that each name means; None for a name that means none."""
    return {name: catalogue.find(name) for name in set(names)}


def _plain(name: str) -> str:
    plain = re.sub(r"[\s_-]", "", _RATED_KV.sub("", name.lower())).translate(_LOOK_ALIKES)
    # 3x50+1x25 is also written 3x50+25.
    return re.sub(r"\.0+$|mm[2²]$|(?<=\+)1x", "", plain)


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

    def optional(column: str, zero_allowed: bool = False) -> float | None:
        return number(column, zero_allowed) if row.cells.get(column) else None

    if not row.cells["name"]:
        raise table.error(row, "name", tr("The cell is empty. Enter the cable's name."))
    core_factor = optional("k_cores") or 1.0
    if core_factor > 1:
        raise table.error(row, "k_cores", tr("The factor must not exceed 1."))
    in_stock = _word(table, row, "stock", _YES_OR_NO, True)
    is_priced = in_stock or row.cells["price_per_m"]
    return Cable(
        name=row.cells["name"],
        section_mm2=number("section_mm2"),
        material=_word(table, row, "material", _MATERIALS),
        r_ohm_km=number("r_ohm_km"),
        x_ohm_km=number("x_ohm_km", zero_allowed=True),
        ampacity_a=number("ampacity_a"),
        price_per_m=number("price_per_m", zero_allowed=True) if is_priced else 0.0,
        insulation=_word(table, row, "insulation", _INSULATIONS, Insulation.PVC),
        core_factor=core_factor,
        pen_mm2=optional("pen_mm2"),
        piped_ampacity_a=optional("in_pipe_a"),
        in_stock=in_stock,
        phases=_word(table, row, "phases", _PHASES, 3),
        r0_ohm_km=optional("r0_ohm_km"),
        x0_ohm_km=optional("x0_ohm_km", zero_allowed=True),
        product=product_of(table, row),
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


def _word(
    table: Table,
    row: Row,
    column: str,
    words: Mapping[Word, tuple[str, ...]],
    if_empty: Word | None = None,
) -> Word:
    text = re.sub(r"[.,]0*$", "", " ".join(row.cells.get(column, "").lower().split()))
    if not text and if_empty is not None:
        return if_empty
    for word, spellings in words.items():
        if text in spellings:
            return word
    problem = tr(
        "“{value}” is not understood. Write one of: {words}.",
        value=row.cells[column],
        words=", ".join(spellings[0].upper() for spellings in words.values()),
    )
    raise table.error(row, column, problem)
