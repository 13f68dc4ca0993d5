"""The specification of equipment, products and materials, in the columns of ГОСТ 21.110."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ...finish.design import Design
from ...i18n import tr
from ...prices import Item
from ...tables.writing import SUBHEADING, Column, Record, Sheet
from ..naming import cable_type, with_state
from .bill import cable_metres, dismantling, substation_counts, transformer_counts
from .items import goods_name, unit_of

_EQUIPMENT = (Item.WAY, Item.CABINET, Item.FUSE)
_PRODUCTS = (Item.JOINT, Item.TERMINATION, Item.STRAIGHT_JOINT, Item.PIPE, Item.TAPE)
_MATERIALS = (Item.PARTITION, Item.BRICK, Item.BEDDING)


def specification_sheet(design: Design) -> Sheet:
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
        tr("Equipment"): [*_substations(design), *_goods(design, _EQUIPMENT)],
        tr("Cables"): list(_cables(design)),
        tr("Installation products"): list(_goods(design, _PRODUCTS)),
        tr("Materials"): list(_goods(design, _MATERIALS)),
        tr("Dismantling"): dismantling(design),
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


def _substations(design: Design) -> Iterator[Record]:
    for item, _, count in substation_counts(design):
        yield {"item": item, "unit": tr("pcs"), "quantity": count}
    for name, count in transformer_counts(design).items():
        remark = tr("part of the substation")
        yield {"item": name, "unit": tr("pcs"), "quantity": count, "remark": remark}


def _cables(design: Design) -> Iterator[Record]:
    for (cable, state), metres in cable_metres(design).items():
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
            name, remark = goods_name(item, size), remarks.get(item)
            yield {"item": name, "unit": unit_of(item), "quantity": amount, "remark": remark}
