"""The quantities of work, each with the way it was worked out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from shapely.geometry import MultiLineString
from shapely.ops import unary_union

from ...crossings.records import Kind
from ...finish.design import Design
from ...finish.trench_types import BEDDING_M, DEPTH_M, TrenchType, trench_type, trench_types_note
from ...i18n import format_number, short_number, tr
from ...prices import Item
from ...tables.writing import Column, Record, Sheet
from .bill import dismantling
from .items import ground_bands, unit_of, work_names


def works_sheet(design: Design) -> Sheet:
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
    works = [*dismantling(design), *_trenches(design)]
    works += [
        _work(name, unit_of(item), amounts[item], bases.get(item))
        for item, name in work_names().items()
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


def _trenches(design: Design) -> Iterator[Record]:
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
    bands = ground_bands(design)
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
