"""The bill of quantities. Its costs add up to the design's total."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ...cables.records import Cable
from ...i18n import short_number, tr
from ...tables.sheet import Column, Record, Sheet
from ..naming import cable_type
from ..records import Design

# A grey map gives hundreds of prices. Past this many they are put into bands.
_MOST_PRICES = 12
_BANDS = 8
_PHASES = 3


def bill_sheet(design: Design) -> Sheet:
    columns = [
        Column("number", tr("No."), 0),
        Column("item", tr("Item")),
        Column("unit", tr("Unit")),
        Column("quantity", tr("Quantity"), 1, has_counts=True),
        Column("price", tr("Unit price"), 2),
        Column("cost", tr("Amount"), 2),
        Column("remark", tr("Note")),
    ]
    items = [*_cables(design), *_trenches(design), *_substations(design), *_fittings(design)]
    rows: list[Record] = [{"number": number, **item} for number, item in enumerate(items, 1)]
    total: Record = {"item": tr("Total"), "cost": design.total_cost}
    return Sheet(tr("Bill of quantities"), columns, rows, total)


def _priced(item: str, unit: str, quantity: float, price: float, note: str = "") -> Record:
    return {**_counted(item, unit, quantity, note), "price": price, "cost": quantity * price}


def _counted(item: str, unit: str, quantity: float, note: str) -> Record:
    return {"item": item, "unit": unit, "quantity": quantity, "remark": note}


def _cables(design: Design) -> Iterator[Record]:
    metres: dict[Cable, float] = defaultdict(float)
    for line in design.checked.lines:
        metres[line.cable] += line.total_cable_m
    note = tr("with {slack} % of slack", slack=short_number(design.checked.rules.sizing.slack_pct))
    for cable in sorted(metres, key=lambda cable: (cable.section_mm2, cable.name)):
        item = tr("Cable {type}", type=cable_type(cable))
        yield _priced(item, tr("m"), metres[cable], cable.price_per_m, note)


def _trenches(design: Design) -> Iterator[Record]:
    metres: dict[float, float] = defaultdict(float)
    for trench in design.trenches:
        for price, length in trench.metres_by_price.items():
            metres[price] += trench.trenches * length
    for band in _price_bands(sorted(price for price in metres if metres[price] > 0)):
        length = sum(metres[price] for price in band)
        mean = sum(price * metres[price] for price in band) / length
        low, high = short_number(band[0]), short_number(band[-1])
        prices = low if len(band) == 1 else f"{low}–{high}"
        item = tr("Trench in ground at {price} a metre", price=prices)
        yield _priced(item, tr("m"), length, mean, tr("mean price") if len(band) > 1 else "")
    if lead_ins := sum(span.lead_in_m for span in design.network.all_spans):
        note = tr("their cable is counted above; laying is not priced")
        yield _counted(tr("Lead-ins"), tr("m"), lead_ins, note)


def _price_bands(prices: list[float]) -> list[list[float]]:
    if len(prices) <= _MOST_PRICES:
        return [[price] for price in prices]
    edges = np.geomspace(prices[0], prices[-1], _BANDS + 1)[1:-1]
    bands = np.split(np.array(prices), np.searchsorted(prices, edges))
    return [band.tolist() for band in bands if len(band)]


def _substations(design: Design) -> Iterator[Record]:
    new = design.new_transformers
    kinds = Counter(
        (each.label, design.prices.substation(each.count, each.transformer.rating_kva))
        for each in new
    )
    for (label, price), count in kinds.items():
        item = tr("Substation, {transformers}", transformers=label)
        yield _priced(item, tr("pcs"), count, price, "" if price else tr("not priced"))
    transformers: Counter[tuple[float, str]] = Counter()
    for choice in new:
        transformer = choice.transformer
        transformers[transformer.rating_kva, transformer.winding.value] += choice.count
    for (rating, winding), count in sorted(transformers.items()):
        item = tr("Transformer {rating:g} kVA, {winding}", rating=rating, winding=winding)
        yield _counted(item, tr("pcs"), count, tr("part of the substation"))


def _fittings(design: Design) -> Iterator[Record]:
    fuses: Counter[float] = Counter()
    for line in design.checked.lines:
        if line.fuse_a:
            fuses[line.fuse_a] += _PHASES * line.fuses
    for rating, count in sorted(fuses.items()):
        yield _counted(
            tr("Fuse gG {rating:g} A", rating=rating), tr("pcs"), count, tr("not priced")
        )
    if ends := 2 * sum(line.parallel for line in design.checked.lines):
        yield _counted(tr("Cable terminations"), tr("pcs"), ends, tr("not priced"))
