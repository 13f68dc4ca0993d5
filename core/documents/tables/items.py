"""What the tables call the items of the take-off."""

from __future__ import annotations

import numpy as np

from ...finish.design import Design
from ...i18n import short_number, tr
from ...prices import Item

# A grey map gives hundreds of prices. Past this many they are put into bands.
_MOST_PRICES = 12
_BANDS = 8


def goods_name(item: Item, size: float) -> str | None:
    """What is bought; None for an item that is work alone."""
    section = short_number(size)
    return {
        Item.WAY: tr("Outgoing way of a substation"),
        Item.CABINET: tr("Distribution cabinet"),
        Item.JOINT: tr("Tee joint"),
        Item.FUSE: tr("Fuse gG {rating:g} A", rating=size),
        Item.TERMINATION: tr("Termination for {section} mm²", section=section),
        Item.STRAIGHT_JOINT: tr("Straight joint for {section} mm²", section=section),
        Item.PIPE: tr("Pipe for one cable"),
        Item.PARTITION: tr("Brick partition between paired feeders"),
        Item.TAPE: tr("Warning tape"),
        Item.BRICK: tr("Solid clay brick"),
        Item.BEDDING: tr("Sand or sifted soil"),
    }.get(item)


def work_names() -> dict[Item, str]:
    """In the order in which the work is done."""
    return {
        Item.DIGGING: tr("Digging"),
        Item.BEDDING: tr("Bedding under and over the cables"),
        Item.PIPE: tr("Laying pipes"),
        Item.LAYING_IN_TRENCH: tr("Laying cable in trenches"),
        Item.LAYING_IN_PIPE: tr("Pulling cable through pipes"),
        Item.LAYING_INDOORS: tr("Laying cable in lead-ins and at its ends"),
        Item.STRAIGHT_JOINT: tr("Making straight joints"),
        Item.JOINT: tr("Making tee joints"),
        Item.TERMINATION: tr("Making terminations"),
        Item.CABINET: tr("Installing cabinets"),
        Item.PARTITION: tr("Setting the partition between paired feeders"),
        Item.BRICK: tr("Covering with brick"),
        Item.TAPE: tr("Covering with warning tape"),
        Item.BACKFILL: tr("Backfill"),
        Item.SPOIL: tr("Carting away spoil"),
        Item.RESTORING: tr("Restoring surfaces"),
    }


def unit_of(item: Item) -> str:
    if item in (Item.DIGGING, Item.BEDDING, Item.BACKFILL, Item.SPOIL):
        return tr("m³")
    if item is Item.RESTORING:
        return tr("m²")
    laying = (Item.LAYING_IN_TRENCH, Item.LAYING_IN_PIPE, Item.LAYING_INDOORS)
    return tr("m") if item in (Item.PIPE, Item.PARTITION, Item.TAPE, *laying) else tr("pcs")


def ground_bands(design: Design) -> dict[float, str]:
    """Each price of the ground that is dug, rising, with the name of its band."""
    prices = sorted(
        {price for each in design.trenches for price, m in each.metres_by_price.items() if m > 0}
    )
    if len(prices) <= _MOST_PRICES:
        return {price: short_number(price) for price in prices}
    edges = np.geomspace(prices[0], prices[-1], _BANDS + 1)[1:-1]
    names = {}
    for band in filter(len, np.split(np.array(prices), np.searchsorted(prices, edges))):
        ends = dict.fromkeys((short_number(band[0]), short_number(band[-1])))
        names.update(dict.fromkeys(band.tolist(), "–".join(ends)))
    return names
