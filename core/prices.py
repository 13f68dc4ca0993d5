"""Prices of substations, fittings and works: the shipped placeholders, or a user's table.

Digging is priced by the cost surface, and cables by their catalogue.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache

from .errors import CableRouteError
from .i18n import tr
from .products import PRODUCT_HEADINGS, Headings, Product, product_of
from .resources import RESOURCES
from .tables.reading import Row, Table, read_table_file

COLUMNS = ("item", "price")
HEADINGS: Headings = {
    "item": ("позиция|статья|элемент", "наименование"),
    "size": ("(типо)?размер|номинал",),
    "price": ("цена(заед(иницу)?)?(руб)?",),
    "name": ("наименование(изделия|продукции)?|изделие|название", "марка"),
    **PRODUCT_HEADINGS,
}
# A larger factor on a trench is surely a price.
_LARGEST_FACTOR = 20


class Item(Enum):
    """What can have a price. The values are the words of the table's `item` column."""

    SUBSTATION_1 = "substation_1"
    SUBSTATION_2 = "substation_2"
    TRANSFORMER = "transformer"
    TRENCH = "trench"
    WAY = "way"
    CABINET = "cabinet"
    JOINT = "joint"
    FUSE = "fuse"
    TERMINATION = "termination"
    STRAIGHT_JOINT = "straight_joint"
    PIPE = "pipe"
    PARTITION = "partition"
    TAPE = "tape"
    BRICK = "brick"
    BEDDING = "bedding"
    LAYING_IN_TRENCH = "laying_in_trench"
    LAYING_IN_PIPE = "laying_in_pipe"
    LAYING_INDOORS = "laying_indoors"
    DIGGING = "digging"
    BACKFILL = "backfill"
    SPOIL = "spoil"
    RESTORING = "restoring"


_RUSSIAN_ITEMS = {
    Item.SUBSTATION_1: ("тп с одним трансформатором", "тп однотрансформаторная"),
    Item.SUBSTATION_2: ("тп с двумя трансформаторами", "тп двухтрансформаторная"),
    Item.TRANSFORMER: ("трансформатор",),
    Item.TRENCH: ("траншея",),
    Item.WAY: ("отходящая линия", "присоединение"),
    Item.CABINET: ("шкаф распределительный", "шкаф"),
    Item.JOINT: ("муфта ответвительная",),
    Item.FUSE: ("плавкая вставка", "предохранитель"),
    Item.TERMINATION: ("муфта концевая",),
    Item.STRAIGHT_JOINT: ("муфта соединительная",),
    Item.PIPE: ("труба",),
    Item.PARTITION: ("перегородка",),
    Item.TAPE: ("лента сигнальная", "лента"),
    Item.BRICK: ("кирпич",),
    Item.BEDDING: ("песок", "постель"),
    Item.LAYING_IN_TRENCH: ("прокладка в траншее",),
    Item.LAYING_IN_PIPE: ("прокладка в трубе",),
    Item.LAYING_INDOORS: ("прокладка на вводах",),
    Item.DIGGING: ("разработка грунта",),
    Item.BACKFILL: ("обратная засыпка",),
    Item.SPOIL: ("вывоз грунта",),
    Item.RESTORING: ("восстановление покрытий",),
}
# Words may come in any order.
_ITEMS = {
    frozenset(name.replace("_", " ").split()): item
    for item, names in _RUSSIAN_ITEMS.items()
    for name in (item.value, *names)
}
_SIZED = {
    Item.SUBSTATION_1,
    Item.SUBSTATION_2,
    Item.TRANSFORMER,
    Item.TRENCH,
    Item.FUSE,
    Item.TERMINATION,
    Item.STRAIGHT_JOINT,
}


@dataclass(frozen=True)
class PriceTable:
    """A table of prices as it was read. What it leaves out has the shipped price."""

    name: str
    # For each item that it lists, the price up to each size; inf stands for any size.
    steps: Mapping[Item, Mapping[float, float]]
    products: Mapping[tuple[Item, float], Product] = field(default_factory=dict)

    @property
    def missing(self) -> list[Item]:
        """The items that keep the shipped placeholders, less one that older tables cannot have."""
        return [item for item in Item if item not in (*self.steps, Item.TRANSFORMER)]

    def price(self, item: Item, size: float = 0.0) -> float:
        """The price of the next listed size up. Past the largest, it grows in proportion."""
        steps = self.steps.get(item) or shipped_prices().steps[item]
        size = size if item in _SIZED else 0.0
        listed = min((each for each in steps if each >= size), default=max(steps))
        return steps[listed] * max(size / listed, 1.0)

    def product(self, item: Item, size: float = 0.0) -> Product:
        """The product of the next listed size up. Past the largest there is none."""
        listed = min((each for each in self.steps.get(item, ()) if each >= size), default=0.0)
        return self.products.get((item, listed), Product())


@lru_cache(maxsize=1)
def shipped_prices() -> PriceTable:
    """The placeholders of resources/prices.csv."""
    return prices_from_table(read_table_file(RESOURCES / "prices.csv", COLUMNS))


def prices_from_table(table: Table) -> PriceTable:
    """The prices in a table's rows. A bad cell raises an error that names it."""
    if not table.rows:
        raise CableRouteError(
            tr("Table “{table}” lists no prices. Add a row for each item.", table=table.name)
        )
    steps: dict[Item, dict[float, float]] = defaultdict(dict)
    products = {}
    for row in table.rows:
        item = _item(table, row)
        size = _size(table, row, item)
        if size in steps[item]:
            problem = tr("“{item}” of this size is listed twice. Remove one row.", item=item.value)
            raise table.error(row, "item", problem)
        steps[item][size] = _price(table, row, item)
        products[item, size] = product_of(table, row, row.cells.get("name", ""))
    return PriceTable(table.name, dict(steps), products)


def _item(table: Table, row: Row) -> Item:
    try:
        return _ITEMS[frozenset(row.cells["item"].lower().replace("_", " ").split())]
    except KeyError:
        is_russian = not row.cells["item"].isascii()
        problem = tr(
            "“{value}” is not understood. Write one of: {words}.",
            value=row.cells["item"],
            words=", ".join(_RUSSIAN_ITEMS[e][0] if is_russian else e.value for e in Item),
        )
        raise table.error(row, "item", problem) from None


def _size(table: Table, row: Row, item: Item) -> float:
    if not row.cells.get("size"):
        return math.inf
    if item not in _SIZED:
        problem = tr("“{item}” has one price for all sizes. Empty this cell.", item=item.value)
        raise table.error(row, "size", problem)
    if (size := table.number(row, "size")) <= 0:
        raise _too_small(table, row, "size")
    return size


def _price(table: Table, row: Row, item: Item) -> float:
    price = table.number(row, "price")
    if price < 0 or (item is Item.TRENCH and not price):
        raise _too_small(table, row, "price")
    if item is Item.TRENCH and price > _LARGEST_FACTOR:
        problem = tr(
            "A trench takes a factor on the price of the cost surface, such as 1.25, and not a "
            "price. Enter at most {most}.",
            most=_LARGEST_FACTOR,
        )
        raise table.error(row, "price", problem)
    return price


def _too_small(table: Table, row: Row, column: str) -> CableRouteError:
    problem = tr("“{value}” is too small. Enter a positive number.", value=row.cells[column])
    return table.error(row, column, problem)


@dataclass(frozen=True)
class Prices:
    """The prices that a run uses: its parameters, and a table for the rest."""

    cabinet: float = field(default_factory=lambda: shipped_prices().price(Item.CABINET))
    joint: float = field(default_factory=lambda: shipped_prices().price(Item.JOINT))
    way: float = 0.0  # one set of fuses at a substation
    # Of a substation whatever its transformers; None: by them.
    flat_substation: float | None = 3_000_000.0
    table: PriceTable = field(default_factory=shipped_prices)
    # Whether a trench's width counts, and fittings, materials and work beyond those above.
    is_itemised: bool = False

    def substation(self, transformers: int, rating_kva: float) -> float:
        """The price of a new substation with so many transformers of one rating."""
        if self.flat_substation is not None:
            return self.flat_substation
        if transformers == 1:
            return self.table.price(Item.SUBSTATION_1, rating_kva)
        return self.table.price(Item.SUBSTATION_2, rating_kva) * transformers / 2

    def transformers(self, count: int, rating_kva: float) -> float:
        """The price of so many transformers, in the place of a substation's old ones."""
        return count * self.table.price(Item.TRANSFORMER, rating_kva)

    def trench_factor(self, cables: int) -> float:
        """The factor on the surface's price for one trench that holds so many cables."""
        return self.table.price(Item.TRENCH, cables) if self.is_itemised else 1.0

    def of(self, item: Item, size: float = 0.0) -> float:
        """The price of one unit of a fitting, a material or a work; 0 if it is only counted."""
        always = {Item.CABINET: self.cabinet, Item.JOINT: self.joint, Item.WAY: self.way}
        return always.get(item, self.table.price(item, size) if self.is_itemised else 0.0)

    def is_placeholder(self, item: Item, size: float = 0.0) -> bool:
        """Whether the price is still the shipped one, in whosever table."""
        return self.of(item, size) == shipped_prices().price(item, size)
