"""The tables of the work to be done: the bill, the specification and the quantities of work."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import unary_union

from ...cables.catalogue import Cable
from ...cables.transformer import TransformerChoice
from ...finish.design import Design
from ...finish.trench_types import BEDDING_M, DEPTH_M, TrenchType, trench_type, trench_types_note
from ...i18n import format_number, short_number, tr
from ...network.model import Network, NodeKind, Span, State
from ...prices import Item, Prices
from ...surface.features import Kind
from ...tables.writing import SUBHEADING, Column, Record, Sheet
from ..naming import cable_type, cables_of_label, with_state

_EQUIPMENT = (Item.WAY, Item.CABINET, Item.FUSE)
_PRODUCTS = (Item.JOINT, Item.TERMINATION, Item.STRAIGHT_JOINT, Item.PIPE, Item.TAPE)
_MATERIALS = (Item.PARTITION, Item.BRICK, Item.BEDDING)
# A grey map gives hundreds of prices. Past this many they are put into bands.
_MOST_PRICES = 12
_BANDS = 8


def bill_sheet(design: Design) -> Sheet:
    """The bill of quantities. Its amounts add up to the design's total cost."""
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
    items += ({**row, "remark": tr("not priced")} for row in _dismantling(design))
    rows: list[Record] = [{"number": number, **item} for number, item in enumerate(items, 1)]
    total: Record = {"item": tr("Total"), "cost": design.total_cost}
    return Sheet(tr("Bill of quantities"), columns, rows, total)


def _cable_metres(design: Design) -> dict[tuple[Cable, State], float]:
    """The cable to be bought, from the thinnest: for new lines, and apart for replaced ones."""
    metres: dict[tuple[Cable, State], float] = defaultdict(float)
    for span, line in zip(design.network.spans, design.checked.lines):
        if span.state.is_built:
            metres[line.cable, span.state] += line.total_cable_m
    order = sorted(metres, key=lambda key: (key[0].section_mm2, key[0].name, key[1].value))
    return {key: metres[key] for key in order}


def _substation_counts(design: Design) -> Iterator[tuple[str, TransformerChoice, int]]:
    """Each kind of substation to be built, from the smallest: its name, transformers and number."""
    kinds = defaultdict(list)
    for substation, choice in zip(design.network.substations, design.checked.transformers):
        if substation.state.is_built:
            name = tr("Substation, {transformers}", transformers=choice.label)
            name = with_state(name, substation.state)
            kinds[choice.count, choice.transformer.rating_kva, name].append(choice)
    for (_, _, name), choices in sorted(kinds.items()):
        yield name, choices[0], len(choices)


def _dismantling(design: Design) -> list[Record]:
    """A row for each kind of thing that the work removes, or takes out to replace it."""
    network, metres, pieces = design.network, tr("m"), tr("pcs")
    amounts: dict[tuple[str, str], float] = defaultdict(int)
    for span, cable, count in old_cables(network):
        name = tr("Dismantling cable {type}", type=cable).strip()
        name = with_state(name, span.state) if span.state.is_built else name
        amounts[name, metres] += count * span.length
    for node in network.nodes:
        if node.kind is NodeKind.CABINET and node.state is State.REPLACED:
            amounts[with_state(tr("Dismantling cabinets"), node.state), pieces] += 1
    for substation in network.substations:
        if substation.state is State.REPLACED:
            name = tr("Dismantling the equipment of {name}", name=substation.name)
            amounts[f"{name}: {substation.was}" if substation.was else name, pieces] += 1
    for substation in network.removed_substations:
        amounts[tr("Dismantling substation {name}", name=substation.name).strip(), pieces] += 1
    return [{"item": item, "unit": unit, "quantity": n} for (item, unit), n in amounts.items()]


def old_cables(network: Network) -> Iterator[tuple[Span, str, int]]:
    """Each span whose old cables are taken out, with their name and their number."""
    for span in network.spans:
        if span.state is State.REPLACED:
            count, name = cables_of_label(span.was)
            yield span, name, count
    for span in network.removed_spans:
        yield span, span.cable, span.parallel or 1


def _transformer_counts(design: Design) -> dict[str, int]:
    """How many transformers are to be bought, by name."""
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
    for (cable, state), metres in _cable_metres(design).items():
        item = with_state(tr("Cable {type}", type=cable_type(cable)), state)
        yield _priced(item, tr("m"), metres, cable.price_per_m, note)


def _trenches(design: Design) -> Iterator[Record]:
    bands, is_itemised = _ground_bands(design), design.prices.is_itemised
    # By the trench's width, where that is priced, and by the band: (metres, price) of each piece.
    pieces: dict[tuple[int, str], list[tuple[float, float]]] = defaultdict(list)
    names = {}
    for trench in design.trenches:
        kind = trench_type(trench)
        names[kind.cables] = kind.name
        for price, length in trench.metres_by_price.items():
            if length > 0:
                piece = trench.trenches * length, trench.price_factor * price
                pieces[kind.cables if is_itemised else 0, bands[price]].append(piece)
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
    lead_ins = sum(span.lead_in_m for span in design.network.spans if span.is_dug)
    if lead_ins and not design.prices.of(Item.LAYING_INDOORS):
        note = tr("their cable is counted above; laying is not priced")
        yield _counted(tr("Lead-ins"), tr("m"), lead_ins, note)


def _substations(design: Design) -> Iterator[Record]:
    prices = design.prices
    shipped = Prices() if prices.flat_substation is not None else Prices(flat_substation=None)
    for item, choice, count in _substation_counts(design):
        transformers, rating = choice.count, choice.transformer.rating_kva
        price = prices.substation(transformers, rating)
        note = tr("placeholder price") if price == shipped.substation(transformers, rating) else ""
        yield _priced(item, tr("pcs"), count, price, note if price else tr("not priced"))
    for name, count in _transformer_counts(design).items():
        yield _counted(name, tr("pcs"), count, tr("part of the substation"))


def _fittings(design: Design) -> Iterator[Record]:
    """All that has a price, then the goods that have none. Unpriced work has its own table."""
    works, prices = _work_names(), design.prices
    unpriced: dict[tuple[str, str], float] = defaultdict(int)
    for item, size, amount in design.quantities:
        goods = _goods_name(item, size)
        if price := prices.of(item, size):
            note = tr("placeholder price") if prices.is_placeholder(item, size) else ""
            yield _priced(goods or works[item], _unit_of(item), amount, price, note)
        elif item is Item.TERMINATION:
            unpriced[tr("Cable terminations"), _unit_of(item)] += amount
        elif goods:
            unpriced[goods, _unit_of(item)] += amount
    for (name, unit), amount in unpriced.items():
        yield _counted(name, unit, amount, tr("not priced"))


def specification_sheet(design: Design) -> Sheet:
    """The specification of equipment, products and materials, in the columns of ГОСТ 21.110."""
    columns = [
        Column("number", tr("Pos."), 0, width_mm=20),
        Column("item", tr("Name and technical data"), width_mm=130),
        Column("make", tr("Type, make, or designation of the document"), width_mm=60),
        Column("code", tr("Product code"), width_mm=35),
        Column("supplier", tr("Supplier"), width_mm=45),
        Column("unit", tr("Unit"), width_mm=20),
        Column("quantity", tr("Quantity"), 1, has_counts=True, width_mm=20),
        Column("mass", tr("Mass of one, kg"), width_mm=25),
        Column("remark", tr("Note"), width_mm=40),
    ]
    # In the order of ГОСТ 21.613, 10.2.
    sections = {
        tr("Equipment"): [*_substation_goods(design), *_goods(design, _EQUIPMENT)],
        tr("Cables"): list(_cable_goods(design)),
        tr("Installation products"): list(_goods(design, _PRODUCTS)),
        tr("Materials"): list(_goods(design, _MATERIALS)),
        tr("Dismantling"): _dismantling(design),
    }
    rows: list[Record] = []
    numbers = itertools.count(1)
    for title, items in sections.items():
        if items:
            rows.append({"item": title, SUBHEADING: 1})
            rows += [{"number": next(numbers), **item} for item in items]
    note = tr(
        "The columns follow form 1 of ГОСТ 21.110 as secondary sources give it. Makes, codes, "
        "suppliers and masses are for the designer to fill in."
    )
    return Sheet(tr("Specification"), columns, rows, notes=[note])


def _substation_goods(design: Design) -> Iterator[Record]:
    for item, _, count in _substation_counts(design):
        yield {"item": item, "unit": tr("pcs"), "quantity": count}
    for name, count in _transformer_counts(design).items():
        remark = tr("part of the substation")
        yield {"item": name, "unit": tr("pcs"), "quantity": count, "remark": remark}


def _cable_goods(design: Design) -> Iterator[Record]:
    for (cable, state), metres in _cable_metres(design).items():
        item = tr(
            "Power cable, {material} cores of {section:g} mm²",
            material=cable.material.value,
            section=cable.section_mm2,
        )
        item = with_state(item, state)
        yield {"item": item, "make": cable_type(cable), "unit": tr("m"), "quantity": metres}


def _goods(design: Design, items: tuple[Item, ...]) -> Iterator[Record]:
    remarks = {
        Item.PIPE: tr("spares included"),
        Item.STRAIGHT_JOINT: tr("check against the drums"),
    }
    for item, size, amount in design.quantities:
        if item in items:
            name, remark = _goods_name(item, size), remarks.get(item)
            yield {"item": name, "unit": _unit_of(item), "quantity": amount, "remark": remark}


def works_sheet(design: Design) -> Sheet:
    """The quantities of work, each with the way it was worked out."""
    columns = [
        Column("number", tr("No."), 0, width_mm=10),
        Column("item", tr("Work"), width_mm=75),
        Column("unit", tr("Unit"), width_mm=15),
        Column("quantity", tr("Quantity"), 1, has_counts=True, width_mm=22),
        Column("basis", tr("How it is worked out"), width_mm=63),
    ]
    amounts: dict[Item, float] = defaultdict(int)
    for item, _, amount in design.quantities:
        amounts[item] += amount
    bases = _bases(amounts)
    works = [*_dismantling(design), *_trench_works(design)]
    works += [
        _work(name, _unit_of(item), amounts[item], bases.get(item))
        for item, name in _work_names().items()
        if amounts[item]
    ]
    rows: list[Record] = [{"number": number, **work} for number, work in enumerate(works, 1)]
    rows += _surfaces(design)
    cover = tr(
        "Tape may not stand in for brick within 2 m of a crossing or a joint, or 5 m of a "
        "substation (ПУЭ 2.3.83). Brick for those places is not counted."
    )
    return Sheet(tr("Quantities of work"), columns, rows, notes=[trench_types_note(), cover])


def _work(name: str, unit: str, quantity: float, basis: str | None = None) -> Record:
    return {"item": name, "unit": unit, "quantity": quantity, "basis": basis}


def _trench_works(design: Design) -> Iterator[Record]:
    metres: dict[TrenchType, float] = defaultdict(float)
    for trench in design.trenches:
        metres[trench_type(trench)] += trench.trenches * trench.length
    for kind in sorted(metres):
        name = tr("Trench {type}, {width} mm wide", type=kind.name, width=kind.width_mm)
        yield _work(name, tr("m"), metres[kind], tr("cables in it: {count}", count=kind.cables))


def _bases(amounts: dict[Item, float]) -> dict[Item, str]:
    area, dug, sand = (
        format_number(amounts[item], 1) for item in (Item.RESTORING, Item.DIGGING, Item.BEDDING)
    )
    digging = f"{area} × {short_number(DEPTH_M)}"
    if (deeper := amounts[Item.DIGGING] - amounts[Item.RESTORING] * DEPTH_M) >= 0.05:
        digging = tr("{usual} + {more} at crossings", usual=digging, more=format_number(deeper, 1))
    journal = tr("by the cable journal")
    return {
        Item.DIGGING: digging,
        Item.BEDDING: f"{area} × {short_number(BEDDING_M)}",
        Item.PIPE: tr("by the list of crossings, spares included"),
        Item.LAYING_IN_TRENCH: journal,
        Item.LAYING_IN_PIPE: journal,
        Item.LAYING_INDOORS: journal,
        Item.STRAIGHT_JOINT: tr("drums taken as 450 m up to 16 mm², 300 m up to 70, else 200 m"),
        Item.PARTITION: tr("where both lie in one trench, outside pipes"),
        Item.BRICK: tr("over three cables or more, outside pipes (ПУЭ 2.3.83)"),
        Item.TAPE: tr("over one or two cables, outside pipes (ПУЭ 2.3.83)"),
        Item.BACKFILL: f"{dug} − {sand}",
        Item.SPOIL: tr("what the bedding displaces"),
        Item.RESTORING: tr("length × width of the trenches"),
    }


def _surfaces(design: Design) -> Iterator[Record]:
    """What is to be restored, by the price of its ground: a surface tells no more of its kind."""
    bands = _ground_bands(design)
    areas = dict.fromkeys(bands.values(), 0.0)
    by_width = defaultdict(list)
    for trench in design.trenches:
        width = trench.trenches * trench_type(trench).width_mm / 1000
        by_width[width].append(trench.line)
        for price, length in trench.metres_by_price.items():
            if length > 0:
                areas[bands[price]] += width * length
    for band, area in areas.items():
        yield _work(tr("of it, on ground at {price} a metre", price=band), tr("m²"), area)
    roads = [each for each in design.surroundings if each.kind is Kind.ROAD]
    if roads and by_width:
        lines = {width: MultiLineString(found) for width, found in by_width.items()}
        bounds = [each.convex_hull for each in lines.values()]
        shapes = (each.shape.buffer(each.width / 2, 4) for each in roads)
        paved = unary_union([each for each in shapes if any(map(each.intersects, bounds))])
        if area := sum(width * each.intersection(paved).length for width, each in lines.items()):
            basis = tr("part of the above, if roads are cut open")
            yield _work(tr("of it, in carriageways"), tr("m²"), area, basis)


def _goods_name(item: Item, size: float) -> str | None:
    """The name of what is bought; None for an item that is work alone."""
    section = short_number(size)
    return {
        Item.WAY: tr("Outgoing way of a substation"),
        Item.CABINET: tr("Distribution cabinet with two busbar sections")
        if size
        else tr("Distribution cabinet"),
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


def _work_names() -> dict[Item, str]:
    """The name of each work, in the order in which it is done."""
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


def _unit_of(item: Item) -> str:
    """The unit that an item is counted in."""
    if item in (Item.DIGGING, Item.BEDDING, Item.BACKFILL, Item.SPOIL):
        return tr("m³")
    if item is Item.RESTORING:
        return tr("m²")
    laying = (Item.LAYING_IN_TRENCH, Item.LAYING_IN_PIPE, Item.LAYING_INDOORS)
    return tr("m") if item in (Item.PIPE, Item.PARTITION, Item.TAPE, *laying) else tr("pcs")


def _ground_bands(design: Design) -> dict[float, str]:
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
