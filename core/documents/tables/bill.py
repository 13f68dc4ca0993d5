"""The tables of the work to be done: the cost estimate and the bill of works."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
from shapely.geometry import LineString, Point

from ...cables.catalogue import Cable
from ...cables.transformer import TransformerChoice
from ...finish.design import Design
from ...finish.trench_types import BEDDING_M, BRICKS_ACROSS, DEPTH_M, TrenchType, trench_type
from ...geometry.shapes import Nearby
from ...i18n import format_number, short_number, tr
from ...network.model import Network, NodeKind, Span, State
from ...prices import Item, Prices
from ...surface.features import Kind
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type, cables_of_label, listed_marks, with_state

# A grey map gives hundreds of prices. Past this many they are put into bands.
_MOST_PRICES = 12
_BANDS = 8
# ПУЭ 2.3.83: how far from these brick must stand in for tape, in metres.
_BRICK_AT, _BRICK_AT_CROSSINGS_M = {NodeKind.JOINT: 2.0, NodeKind.BUSBAR: 5.0}, 2.0
_LEAST_AREA = 0.05  # m²: less is written as nought


def bill_sheet(design: Design) -> Sheet:
    """Every priced item. Its amounts add up to the design's total cost."""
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
    return Sheet(tr("Cost estimate"), columns, rows, total, tab=tr("Bill of quantities"))


def cable_metres(design: Design) -> dict[tuple[Cable, State], float]:
    """The cable to be bought, from the thinnest: for new lines, and apart for replaced ones."""
    metres: dict[tuple[Cable, State], float] = defaultdict(float)
    for span, line in zip(design.network.spans, design.checked.lines):
        if span.state.is_built:
            metres[line.cable, span.state] += line.total_cable_m
    order = sorted(metres, key=lambda key: (key[0].section_mm2, key[0].name, key[1].value))
    return {key: metres[key] for key in order}


def substation_counts(design: Design) -> Iterator[tuple[State, TransformerChoice, list[str]]]:
    """Each kind of substation that is built, or gets other transformers, with the marks of those of
    that kind. The smallest come first.
    """
    kinds = defaultdict(list)
    for substation, choice in zip(design.network.substations, design.checked.transformers):
        if substation.state.is_built:
            key = substation.state.value, choice.count, choice.transformer.rating_kva
            kinds[key].append((choice, substation.name))
    for (state, _, _), found in sorted(kinds.items()):
        yield State(state), found[0][0], [mark for _, mark in found]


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
            name = tr("Dismantling the transformers of {name}", name=substation.name)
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
    for (cable, state), metres in cable_metres(design).items():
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
    inside: Counter[str] = Counter()
    for state, choice, marks in substation_counts(design):
        count, rating = choice.count, choice.transformer.rating_kva
        winding = choice.transformer.winding.value
        transformer = tr("Transformer {rating:g} kVA, {winding}", rating=rating, winding=winding)
        if state is State.NEW:
            name, amount = tr("Substation, {transformers}", transformers=choice.label), len(marks)
            price, usual = prices.substation(count, rating), shipped.substation(count, rating)
            inside[transformer] += count * len(marks)
        else:
            name, amount = with_state(transformer, state), count * len(marks)
            price, usual = prices.transformers(1, rating), shipped.transformers(1, rating)
        note = tr("placeholder price") if price == usual else ""
        yield _priced(name, tr("pcs"), amount, price, note if price else tr("not priced"))
    for name, amount in inside.items():
        yield _counted(name, tr("pcs"), amount, tr("part of the substation"))


def _fittings(design: Design) -> Iterator[Record]:
    """All that has a price, then the goods that have none. Unpriced work has its own table."""
    works, prices = _work_names(), design.prices
    unpriced: dict[tuple[str, str], float] = defaultdict(int)
    for item, size, amount in design.quantities:
        goods = _goods_name(item, size)
        if price := prices.of(item, size):
            note = tr("placeholder price") if prices.is_placeholder(item, size) else ""
            yield _priced(goods or works[item], unit_of(item), amount, price, note)
        elif item is Item.TERMINATION:
            unpriced[tr("Cable terminations"), unit_of(item)] += amount
        elif goods:
            unpriced[goods, unit_of(item)] += amount
    for (name, unit), amount in unpriced.items():
        yield _counted(name, unit, amount, tr("not priced"))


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
    for state, choice, marks in substation_counts(design):
        name = tr("Installing a substation, {transformers}", transformers=choice.label)
        if state is State.REPLACED:
            name = tr("Installing a substation's transformers, {label}", label=choice.label)
        works.append(_work(name, tr("pcs"), len(marks), listed_marks(marks)))
    for item, name in _work_names().items():
        if amounts[item]:
            works.append(_work(name, unit_of(item), amounts[item], bases.get(item)))
        if amounts[item] and item is Item.CABINET:
            basis = tr("one electrode at each")
            works.append(_work(tr("Earthing the cabinets"), tr("pcs"), amounts[item], basis))
        if item is Item.BRICK and (bricks := bricks_for_tape(design)):
            basis = tr("at crossings, joints and substations")
            works.append(
                _work(tr("Covering with brick in the place of tape"), tr("pcs"), bricks, basis)
            )
    rows: list[Record] = [{"number": number, **work} for number, work in enumerate(works, 1)]
    rows += _surfaces(design)
    return Sheet(tr("Bill of works"), columns, rows, tab=tr("Quantities of work"))


def bricks_for_tape(design: Design) -> int:
    """The bricks that take the place of tape near crossings, joints and substations.

    They are counted and not priced. Pipes need no cover.
    """
    taped = [each for each in design.trenches if not trench_type(each).bricks_per_metre]
    if not taped:
        return 0
    places = [(each.point, _BRICK_AT_CROSSINGS_M) for each in design.crossings if not each.pipes]
    places += (
        (node.point, _BRICK_AT[node.kind])
        for node in design.network.nodes
        if node.kind in _BRICK_AT
    )
    near = Nearby([Point(point).buffer(reach, 4) for point, reach in places])
    metres = 0.0
    for trench in taped:
        rest = LineString(trench.line)
        for index in near.within(rest):
            rest = rest.difference(near.shapes[index])
        metres += trench.trenches * (trench.length - rest.length)
    return math.ceil(round(metres * BRICKS_ACROSS, 3))


def _work(name: str, unit: str, quantity: float, basis: str | None = None) -> Record:
    return {"item": name, "unit": unit, "quantity": quantity, "basis": basis}


def _trench_works(design: Design) -> Iterator[Record]:
    metres: dict[TrenchType, float] = defaultdict(float)
    for trench in design.trenches:
        metres[trench_type(trench)] += trench.trenches * trench.length
    for kind in sorted(metres):
        name = tr("Trench {type}, {width} mm wide", type=kind.name, width=kind.width_mm)
        yield _work(name, tr("m"), metres[kind], tr("by the plan"))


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
        Item.STRAIGHT_JOINT: tr("by the lengths on the drums"),
        Item.PARTITION: tr("where both lie in one trench, outside pipes"),
        Item.BRICK: tr("over three cables or more, outside pipes (ПУЭ 2.3.83)"),
        Item.TAPE: tr("over one or two cables, outside pipes (ПУЭ 2.3.83)"),
        Item.BACKFILL: f"{dug} − {sand}",
        Item.SPOIL: tr("what the bedding displaces"),
        Item.RESTORING: tr("length × width of the trenches"),
    }


def _surfaces(design: Design) -> Iterator[Record]:
    """What is to be restored, by its kind. Of surfaces that overlap, a road counts first."""
    known = [each for each in design.surroundings[::-1] if each.kind is Kind.ROAD or each.surface]
    known.sort(key=lambda each: each.kind is not Kind.ROAD)
    shapes = Nearby([each.shape.buffer(each.width / 2, 4) for each in known])
    areas: dict[str, float] = defaultdict(float)
    bare = 0.0
    for trench in design.trenches if known else ():
        width = trench.trenches * trench_type(trench).width_mm / 1000
        rest = LineString(trench.line)
        for index in sorted(shapes.within(rest)):
            length, rest = rest.length, rest.difference(shapes.shapes[index])
            areas[known[index].surface or tr("carriageways")] += width * (length - rest.length)
        bare += width * rest.length
    areas[tr("soil and lawns")] += bare
    # A sliver goes with the largest surface, so that the rows add up to the whole.
    slivers = sum(area for area in areas.values() if area < _LEAST_AREA)
    areas[max(areas, key=areas.__getitem__)] += slivers
    for name, area in areas.items():
        if area >= _LEAST_AREA:
            yield _work(tr("of it, {surface}", surface=name), tr("m²"), area, tr("by the plan"))


def _goods_name(item: Item, size: float) -> str | None:
    """The name of what is bought; None for an item that is work alone."""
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
        Item.WAY: tr("Connecting outgoing ways at substations"),
        Item.PARTITION: tr("Setting the partition between paired feeders"),
        Item.BRICK: tr("Covering with brick"),
        Item.TAPE: tr("Covering with warning tape"),
        Item.BACKFILL: tr("Backfill"),
        Item.SPOIL: tr("Carting away spoil"),
        Item.RESTORING: tr("Restoring surfaces"),
    }


def unit_of(item: Item) -> str:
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
