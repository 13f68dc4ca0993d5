"""The bill of quantities. Its costs add up to the design's total."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from ...cables.catalogue import Cable
from ...cables.transformer import TransformerChoice
from ...finish.design import Design
from ...finish.trench_types import trench_type
from ...i18n import short_number, tr
from ...network.model import Network, NodeKind, Span, State
from ...prices import Item, Prices
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type, cables_of_label, with_state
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
    items += ({**row, "remark": tr("not priced")} for row in dismantling(design))
    rows: list[Record] = [{"number": number, **item} for number, item in enumerate(items, 1)]
    total: Record = {"item": tr("Total"), "cost": design.total_cost}
    return Sheet(tr("Bill of quantities"), columns, rows, total)


def cable_metres(design: Design) -> dict[tuple[Cable, State], float]:
    """The cable to be bought, from the thinnest: for new lines, and apart for replaced ones."""
    metres: dict[tuple[Cable, State], float] = defaultdict(float)
    for span, line in zip(design.network.spans, design.checked.lines):
        if span.state.is_built:
            metres[line.cable, span.state] += line.total_cable_m
    order = sorted(metres, key=lambda key: (key[0].section_mm2, key[0].name, key[1].value))
    return {key: metres[key] for key in order}


def substation_counts(design: Design) -> Iterator[tuple[str, TransformerChoice, int]]:
    """Each kind of substation to be built, from the smallest: its name, transformers and number."""
    kinds = defaultdict(list)
    for substation, choice in zip(design.network.substations, design.checked.transformers):
        if substation.state.is_built:
            name = tr("Substation, {transformers}", transformers=choice.label)
            name = with_state(name, substation.state)
            kinds[choice.count, choice.transformer.rating_kva, name].append(choice)
    for (_, _, name), choices in sorted(kinds.items()):
        yield name, choices[0], len(choices)


def dismantling(design: Design) -> list[Record]:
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
        amounts[tr("Dismantling substation {name}", name=substation.name), pieces] += 1
    return [{"item": item, "unit": unit, "quantity": n} for (item, unit), n in amounts.items()]


def old_cables(network: Network) -> Iterator[tuple[Span, str, int]]:
    """Each span whose old cables are taken out, with their name and their number."""
    for span in network.spans:
        if span.state is State.REPLACED:
            count, name = cables_of_label(span.was)
            yield span, name, count
    for span in network.removed_spans:
        yield span, span.cable, span.parallel or 1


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
    for (cable, state), metres in cable_metres(design).items():
        item = with_state(tr("Cable {type}", type=cable_type(cable)), state)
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
    for item, choice, count in substation_counts(design):
        transformers, rating = choice.count, choice.transformer.rating_kva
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
