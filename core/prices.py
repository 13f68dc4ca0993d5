"""What everything costs but the digging, which is the surface's, and the catalogue's cables."""

from __future__ import annotations

from dataclasses import dataclass, field

from .price_table import Item, PriceTable, shipped_prices

_USUAL_KVA = 630


@dataclass(frozen=True)
class Prices:
    """The defaults are placeholders."""

    cabinet: float = field(default_factory=lambda: shipped_prices().price(Item.CABINET))
    joint: float = field(default_factory=lambda: shipped_prices().price(Item.JOINT))
    way: float = 0.0  # one set of fuses at a substation
    # Of a substation whatever its transformers; None: by them.
    flat_substation: float | None = 3_000_000.0
    table: PriceTable = field(default_factory=shipped_prices)
    # Whether a trench's width counts, and fittings, materials and work beyond those above.
    is_itemised: bool = False

    def substation(self, transformers: int, rating_kva: float) -> float:
        if self.flat_substation is not None:
            return self.flat_substation
        if transformers == 1:
            return self.table.price(Item.SUBSTATION_1, rating_kva)
        return self.table.price(Item.SUBSTATION_2, rating_kva) * transformers / 2

    @property
    def usual_substation(self) -> float:
        """For planning, which comes before the choice of transformers."""
        return self.substation(1, _USUAL_KVA)

    def trench_factor(self, cables: int) -> float:
        """On the surface's price, for one trench that holds so many cables."""
        return self.table.price(Item.TRENCH, cables) if self.is_itemised else 1.0

    def of(self, item: Item, size: float = 0.0) -> float:
        """Of one unit of a fitting, a material or a work; 0 where it is only counted."""
        always = {Item.CABINET: self.cabinet, Item.JOINT: self.joint, Item.WAY: self.way}
        return always.get(item, self.table.price(item, size) if self.is_itemised else 0.0)

    def is_placeholder(self, item: Item, size: float = 0.0) -> bool:
        """Whether the price is still the shipped one, in whosever table."""
        return self.of(item, size) == shipped_prices().price(item, size)
