"""The specification of equipment, products and materials: each row a thing that can be ordered.

What the calculation does not choose, such as a pipe or an earth electrode, follows usual practice.
The report lists that among its assumptions, and the user's prices may name other products.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...cables.catalogue import AmpacityStandard, Cable, Insulation, Material, rated_kv
from ...finish.design import Design
from ...finish.quantities import lines_with_new_ways
from ...finish.trench_types import BRICKS_ALONG
from ...i18n import first_few, short_number, tr
from ...network.model import NodeKind, State
from ...prices import Item
from ...products import Product
from ...tables.writing import SUBHEADING, Column, Record, Sheet
from ..naming import cable_name_parts, cable_type, crossing_name, listed_marks
from .bill import bricks_for_tape, cable_metres, substation_counts, unit_of

# The usual ratings of cabinets and of fuse-switches, in amperes.
_RATINGS = (100, 160, 250, 400, 630, 1000, 1600, 2500)
# Pipes, in mm. A bore of 1.5 diameters of the cable holds up to this section in the narrower.
NARROW_PIPE, WIDE_PIPE, _MOST_MM2_IN_NARROW = 110, 160, 240
# At each cabinet: one electrode, and the strip that joins it. Both in metres.
ELECTRODE_M, STRIP_M = 3, 2
_LONGEST_REMARK = 60  # letters


class Goods(NamedTuple):
    """So much of one kind of thing. The user's product takes the place of `name`."""

    name: str
    size: str  # what tells it from others of its name, whatever the product
    amount: float
    unit: str
    product: Product = Product()
    make: str = ""
    remark: str = ""


def specification_sheet(design: Design) -> Sheet:
    """The specification, in the columns of ГОСТ 21.110."""
    columns = [
        Column("number", tr("Pos."), 0, width_mm=20),
        Column("item", tr("Name and technical data"), width_mm=130),
        Column("make", tr("Type, make, or designation of the document"), width_mm=60),
        Column("code", tr("Product code"), width_mm=35),
        Column("supplier", tr("Supplier"), width_mm=45),
        Column("unit", tr("Unit"), width_mm=20),
        Column("quantity", tr("Quantity"), 1, has_counts=True, width_mm=20),
        Column("mass", tr("Mass of one, kg"), 2, width_mm=25),
        Column("remark", tr("Note"), width_mm=40),
    ]
    # In the order of ГОСТ 21.613, 10.2.
    sections = {
        tr("Equipment"): [
            *_substations(design),
            *_cabinets(design),
            *_ways(design),
            *_counted(design, Item.FUSE),
        ],
        tr("Cables"): list(_cables(design)),
        tr("Installation products"): [
            *_counted(design, Item.TERMINATION, Item.STRAIGHT_JOINT),
            *_tee_joints(design),
            *_pipes(design),
            *_counted(design, Item.TAPE),
        ],
        tr("Materials"): [
            *_bricks(design),
            *_counted(design, Item.BEDDING),
            *_earthing(design),
        ],
    }
    rows: list[Record] = []
    numbers = itertools.count(1)
    for title, goods in sections.items():
        if goods:
            rows.append({"item": title, SUBHEADING: 1})
            rows += [{"number": next(numbers), **_row(each)} for each in goods]
    title = tr("Specification of equipment, products and materials")
    return Sheet(title, columns, rows, tab=tr("Specification"))


def _row(goods: Goods) -> Record:
    product = goods.product
    return {
        "item": ", ".join(filter(None, (product.name or goods.name, goods.size))),
        "make": goods.make or None,
        "code": product.code or None,
        "supplier": product.supplier or None,
        "unit": goods.unit,
        "quantity": goods.amount,
        "mass": product.mass_kg,
        "remark": goods.remark or None,
    }


def _places(marks: Sequence[str]) -> str:
    """Where things go, unless the list would be too long for its cell."""
    listed = listed_marks(marks)
    return listed if len(listed) <= _LONGEST_REMARK else ""


def _rating(amperes: float) -> int:
    return next((each for each in _RATINGS if each >= amperes), round(amperes))


def _substations(design: Design) -> Iterator[Goods]:
    pieces = tr("pcs")
    product = design.prices.table.product
    for state, choice, names in substation_counts(design):
        rating, remark = choice.transformer.rating_kva, _places(names)
        if state is State.NEW:
            item = Item.SUBSTATION_1 if choice.count == 1 else Item.SUBSTATION_2
            name = tr("Packaged transformer substation, 6(10)/0.4 kV")
            yield Goods(
                name, choice.label, len(names), pieces, product(item, rating), remark=remark
            )
            remark = tr("part of the substation")
        yield Goods(
            tr("Three-phase power transformer, 6(10)/0.4 kV"),
            tr(
                "{rating:g} kVA, windings {winding}",
                rating=rating,
                winding=choice.transformer.winding.value,
            ),
            choice.count * len(names),
            pieces,
            product(Item.TRANSFORMER, rating),
            remark=remark,
        )


def _cabinets(design: Design) -> Iterator[Goods]:
    """A section of a cabinet carries what the fuses before it let through, in any service."""
    network, lines = design.network, design.checked.lines
    kinds = defaultdict(list)
    for index, node in enumerate(network.nodes):
        if node.kind is NodeKind.CABINET and node.state.is_built:
            incoming = lines[network.span_into[index]]
            sections = incoming.demand.feeders
            amperes = max(
                incoming.post_fault.current_a if incoming.post_fault else incoming.current_a,
                (incoming.fuse_a or 0) * max(incoming.fuses // sections, 1),
            )
            ties = (place for place, tie in network.ties.items() if index in (tie.start, tie.end))
            fuses = [lines[span].fuses for span in (*network.spans_from[index], *ties)]
            kinds[sections, _rating(amperes), sum(fuses), fuses.count(0)].append(node.mark)
    product = design.prices.table.product(Item.CABINET)
    for (sections, rating, ways, unfused), marks in sorted(kinds.items()):
        size = tr("{rating} A, fused outgoing ways: {ways}", rating=rating, ways=ways)
        if unfused:
            size += tr(", and unfused: {ways}", ways=unfused)
        if sections > 1:
            size = tr("two sections of {size}", size=size)
        name = tr("Outdoor distribution cabinet, 0.4 kV")
        yield Goods(name, size, len(marks), tr("pcs"), product, remark=_places(marks))


def _ways(design: Design) -> Iterator[Goods]:
    counts: Counter[int] = Counter()
    for line in lines_with_new_ways(design.checked):
        counts[_rating(line.fuse_a or line.current_a)] += line.fuses
    name = tr("Three-pole fuse-switch for an outgoing way of a substation, 0.4 kV")
    for rating, count in sorted((+counts).items()):
        size = tr("{rating} A", rating=rating)
        yield Goods(name, size, count, tr("pcs"), design.prices.table.product(Item.WAY))


def _cables(design: Design) -> Iterator[Goods]:
    metres: dict[Cable, float] = defaultdict(float)
    for (cable, _), length in cable_metres(design).items():
        metres[cable] += length
    materials = {Material.ALUMINIUM: tr("aluminium cores"), Material.COPPER: tr("copper cores")}
    insulations = {
        Insulation.PVC: tr("PVC insulation"),
        Insulation.XLPE: tr("XLPE insulation"),
        Insulation.PAPER: tr("paper insulation"),
    }
    standards = {AmpacityStandard.GOST: "ГОСТ 31996-2012", AmpacityStandard.IEC: "IEC 60502-1"}
    for cable, length in metres.items():
        name = tr(
            "{kind} with {cores} and {insulation}, {voltage:g} kV",
            kind=tr("Bundled conductor") if cable.is_bundled else tr("Power cable"),
            cores=materials[cable.material],
            insulation=insulations[cable.insulation],
            voltage=rated_kv(cable),
        )
        system = cable.standard or design.checked.rules.catalogue.standard
        is_plastic_cable = not cable.is_bundled and cable.insulation is not Insulation.PAPER
        make = cable_type(cable)
        if system and is_plastic_cable:
            make += f", {standards[system]}"
        size = tr("{section} mm²", section=cable_name_parts(cable)[1])
        yield Goods(name, size, length, tr("m"), cable.product, make)


def _counted(design: Design, *items: Item) -> Iterator[Goods]:
    """What the take-off counts finely enough to be ordered."""
    names = {
        Item.FUSE: tr("Fuse link gG, 0.4 kV"),
        Item.TERMINATION: tr("Heat-shrink termination with lugs, 1 kV"),
        Item.STRAIGHT_JOINT: tr("Heat-shrink straight joint with connectors, 1 kV"),
        Item.TAPE: tr("Warning tape, red, 300 mm wide"),
        Item.BEDDING: tr("Sand or sifted soil"),
    }
    for wanted in items:
        for item, size, amount in (each for each in design.quantities if each.item is wanted):
            product = design.prices.table.product(item, size)
            remark = tr("check against the drums") if item is Item.STRAIGHT_JOINT else ""
            told = _size(design, item, size)
            yield Goods(names[item], told, amount, unit_of(item), product, remark=remark)


def _size(design: Design, item: Item, size: float) -> str:
    network = design.network
    pairs = list(zip(network.spans, design.checked.lines))
    if item is Item.FUSE:
        return tr("{rating} A", rating=short_number(size))
    cables = (cable_type(e.cable) for span, e in pairs if span.is_dug and e.section_mm2 == size)
    return tr("for cable {cable}", cable=first_few(dict.fromkeys(cables), 3, ", ")) if size else ""


def _tee_joints(design: Design) -> Iterator[Goods]:
    """By the cable that comes in and the thinnest that leaves, which is the branch."""
    network, lines = design.network, design.checked.lines
    kinds = defaultdict(list)
    for index, node in enumerate(network.nodes):
        if node.kind is NodeKind.JOINT and node.state.is_built and not network.is_clamp(index):
            main = lines[network.span_into[index]].cable
            leaving = (lines[span].cable for span in network.spans_from[index])
            branch = min(leaving, key=lambda cable: cable.section_mm2, default=main)
            sections = main.section_mm2, branch.section_mm2
            kinds[(*sections, cable_type(main), cable_type(branch))].append(node.mark)
    product = design.prices.table.product(Item.JOINT)
    for (_, _, main_name, branch_name), marks in sorted(kinds.items()):
        size = tr("for cable {main} and a branch of {branch}", main=main_name, branch=branch_name)
        name = tr("Tee joint, 1 kV")
        yield Goods(name, size, len(marks), tr("pcs"), product, remark=_places(marks))


def _pipes(design: Design) -> Iterator[Goods]:
    product, lines = design.prices.table.product(Item.PIPE), design.checked.lines
    by_diameter = defaultdict(list)
    for crossing in (each for each in design.crossings if each.pipes):
        thickest = max(lines[span].section_mm2 for span in design.trenches[crossing.trench].lines)
        # The user's own pipe has the diameter that its name gives.
        is_wide = thickest > _MOST_MM2_IN_NARROW and not product.name
        by_diameter[WIDE_PIPE if is_wide else NARROW_PIPE].append(crossing)
    for diameter, crossings in sorted(by_diameter.items()):
        name = tr("Rigid double-wall HDPE pipe, {diameter} mm outside", diameter=diameter)
        metres = sum(each.pipes * each.pipe_m for each in crossings)
        places = _places([crossing_name(each.number) for each in crossings])
        yield Goods(name, "", metres, tr("m"), product, remark=places)


def _bricks(design: Design) -> Iterator[Goods]:
    """For the cover, and for partitions, which are one row on edge."""
    amounts = {item: amount for item, _, amount in design.quantities}
    uses = {
        tr("over the cables"): int(amounts.get(Item.BRICK, 0)) + bricks_for_tape(design),
        tr("partitions"): math.ceil(round(BRICKS_ALONG * amounts.get(Item.PARTITION, 0), 3)),
    }
    name, product = (
        tr("Solid clay brick, 250 × 120 × 65 mm"),
        design.prices.table.product(Item.BRICK),
    )
    for use, count in uses.items():
        if count:
            yield Goods(name, "", count, tr("pcs"), product, remark=use)


def _earthing(design: Design) -> Iterator[Goods]:
    remark = tr("earthing of the cabinets")
    for _, _, count in (each for each in design.quantities if each.item is Item.CABINET):
        size = tr("{length} m long", length=ELECTRODE_M)
        yield Goods(tr("Steel angle, 50 × 50 × 5 mm"), size, count, tr("pcs"), remark=remark)
        yield Goods(tr("Steel strip, 40 × 4 mm"), "", STRIP_M * count, tr("m"), remark=remark)
