"""The bill of quantities. Its costs add up to the design's total."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from ...cables.catalogue import Cable
from ...finish.design import Design
from ...finish.trench_types import trench_type
from ...i18n import short_number, tr
from ...prices import Item, Prices
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type
from .items import goods_name, ground_bands, unit_of, work_names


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


def cable_metres(design: Design) -> dict[Cable, float]:
    """From the thinnest."""
    metres: dict[Cable, float] = defaultdict(float)
    for line in design.checked.lines:
        metres[line.cable] += line.total_cable_m
    return dict(sorted(metres.items(), key=lambda pair: (pair[0].section_mm2, pair[0].name)))


def transformer_counts(design: Design) -> dict[str, int]:
    """Of the new substations, by name."""
    counts: Counter[tuple[float, str]] = Counter()
    for choice in design.new_transformers:
        counts[choice.transformer.rating_kva, choice.transformer.winding.value] += choice.count
    return {
        tr("Transformer {rating:g} kVA, {winding}", rating=rating, winding=winding): count
        for (rating, winding), count in sorted(counts.items())
    }


def _priced(item: str, unit: str, quantity: float, price: float, note: str = "") -> Record:
    return {**_counted(item, unit, quantity, note), "price": price, "cost": quantity * price}


def _counted(item: str, unit: str, quantity: float, note: str) -> Record:
    return {"item": item, "unit": unit, "quantity": quantity, "remark": note}


def _cables(design: Design) -> Iterator[Record]:
    sizing = design.checked.rules.sizing
    note = tr("with {slack} % of slack", slack=short_number(sizing.slack_pct))
    if sizing.end_allowance_m:
        ends = short_number(sizing.end_allowance_m)
        note = tr("{slack}, and {length} m at each end", slack=note, length=ends)
    for cable, metres in cable_metres(design).items():
        item = tr("Cable {type}", type=cable_type(cable))
        yield _priced(item, tr("m"), metres, cable.price_per_m, note)


def _trenches(design: Design) -> Iterator[Record]:
    bands, is_itemised = ground_bands(design), design.prices.is_itemised
    # By the trench's width, where that is priced, and by the band: (metres, price) of each piece.
    pieces: dict[tuple[int, str], list[tuple[float, float]]] = defaultdict(list)
    names = {}
    for trench in design.trenches:
        kind = trench_type(trench)
        names[kind.cables] = kind.name
        for price, length in trench.metres_by_price.items():
            if length > 0:
                piece = trench.trenches * length, trench.price_factor * price
                pieces[kind.cables * is_itemised, bands[price]].append(piece)
    order = list(dict.fromkeys(bands.values()))
    for cables, band in sorted(pieces, key=lambda key: (key[0], order.index(key[1]))):
        found = pieces[cables, band]
        length = sum(metres for metres, _ in found)
        mean = sum(metres * price for metres, price in found) / length
        item = tr("Trench in ground at {price} a metre", price=band)
        if cables:
            item = tr("Trench {type} in ground at {price} a metre", type=names[cables], price=band)
        is_mean = len({price for _, price in found}) > 1
        yield _priced(item, tr("m"), length, mean, tr("mean price") if is_mean else "")
    lead_ins = sum(span.lead_in_m for span in design.network.spans)
    if lead_ins and not design.prices.of(Item.LAYING_INDOORS):
        note = tr("their cable is counted above; laying is not priced")
        yield _counted(tr("Lead-ins"), tr("m"), lead_ins, note)


def _substations(design: Design) -> Iterator[Record]:
    prices = design.prices
    shipped = Prices() if prices.flat_substation is not None else Prices(flat_substation=None)
    kinds = Counter((e.count, e.transformer.rating_kva, e.label) for e in design.new_transformers)
    for (transformers, rating, label), count in sorted(kinds.items()):
        item = tr("Substation, {transformers}", transformers=label)
        price = prices.substation(transformers, rating)
        note = tr("placeholder price") if price == shipped.substation(transformers, rating) else ""
        yield _priced(item, tr("pcs"), count, price, note if price else tr("not priced"))
    for name, count in transformer_counts(design).items():
        yield _counted(name, tr("pcs"), count, tr("part of the substation"))


def _fittings(design: Design) -> Iterator[Record]:
    """All that has a price, then the goods that have none. Unpriced work has its own table."""
    works, prices = work_names(), design.prices
    unpriced: dict[tuple[str, str], float] = defaultdict(int)
    for item, size, amount in design.quantities:
        goods = goods_name(item, size)
        if price := prices.of(item, size):
            note = tr("placeholder price") if prices.is_placeholder(item, size) else ""
            yield _priced(goods or works[item], unit_of(item), amount, price, note)
        elif item is Item.TERMINATION:
            unpriced[tr("Cable terminations"), unit_of(item)] += amount
        elif goods:
            unpriced[goods, unit_of(item)] += amount
    for (name, unit), amount in unpriced.items():
        yield _counted(name, unit, amount, tr("not priced"))
