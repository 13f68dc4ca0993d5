"""What the user's catalogue and prices say of a thing to be ordered, and their Russian headings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from .tables.reading import Renamer, Row, Table

# For each column, the patterns of its other headings, the most telling first. A heading is matched
# in lower case, with its letters and digits alone.
Headings = Mapping[str, tuple[str, ...]]

PRODUCT_HEADINGS: Headings = {
    "code": ("код(продукции|изделия)?", "артикул"),
    "supplier": ("поставщик", "(завод)?изготовитель", "производитель"),
    "mass_kg": ("масса(1ед|единицы|1м)?кгм?",),
}


class Product(NamedTuple):
    """A product, for the specification. Its mass is that of one unit, such as a metre."""

    name: str = ""
    code: str = ""
    supplier: str = ""
    mass_kg: float | str | None = None


def product_of(table: Table, row: Row, name: str = "") -> Product:
    """The product of a table's row. A mass is only printed, so one that is no number stays text."""
    mass: float | str | None = row.cells.get("mass_kg") or None
    with suppress(ValueError):
        mass = mass and table.parse(row, "mass_kg")
    return Product(name, row.cells.get("code", ""), row.cells.get("supplier", ""), mass)


def renamer(headings: Headings) -> Renamer:
    """Takes other headings for the columns that a header does not name in English."""

    def rename(header: list[str]) -> list[str]:
        names = list(header)
        plain = [re.sub(r"[\W_]", "", each).replace("ё", "е").replace("²", "2") for each in header]
        for column, patterns in headings.items():
            places = (
                index
                for pattern in patterns
                for index, text in enumerate(plain)
                if names[index] not in headings and re.fullmatch(pattern, text)
            )
            if column not in names and (place := next(places, None)) is not None:
                names[place] = column
        return names

    return rename
