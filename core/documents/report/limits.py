"""What the calculation assumes, and what it leaves to the designer."""

from __future__ import annotations

from collections.abc import Iterator

from ...cables.assumptions import list_assumptions, list_unchecked
from ...crossings.records import Kind
from ...finish.design import Design
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet
from .markup import Markup, bullets, join, note, table


def assumptions(design: Design) -> Markup:
    transformers = [line.demand.transformer for line in design.checked.lines]
    rules = design.checked.rules
    listed = list_assumptions(rules.sizing, rules.catalogue, rules.transformers, transformers)
    columns = [
        Column("subject", tr("Subject")),
        Column("value", tr("Taken as")),
        Column("source", tr("Clause or source")),
        Column("standing", tr("Standing")),
    ]
    rows: list[Record] = [{**each._asdict(), "standing": each.standing.label} for each in listed]
    caveat = note(tr("Check the clauses against the editions of the norms that are in force."))
    return join([table(Sheet("", columns, rows)), caveat])


def unchecked(design: Design) -> Markup:
    electrical = list_unchecked(
        design.checked.rules.sizing, any(line.post_fault for line in design.checked.lines)
    )
    return bullets([*electrical, *_on_the_ground(design)])


def _on_the_ground(design: Design) -> Iterator[str]:
    known = {feature.kind for feature in design.surroundings}
    if known.isdisjoint((Kind.ROAD, Kind.RAIL, Kind.TRAM)):
        yield tr("Crossings of roads and tracks, and their pipes: the inputs show none.")
    if known.isdisjoint((Kind.PIPE, Kind.HEAT, Kind.CABLE)):
        yield tr(
            "Crossings of buried services, and clearances from them: the inputs show none. "
            "Check the routes against a survey."
        )
    yield tr(
        "Clearances from buildings, trees and all else, beyond what the inputs show and the cost "
        "surface forbids. Routes are only as exact as its cells and the data behind it."
    )
    yield tr(
        "The levels of the ground and of what is crossed, and rights to the land beyond the plots "
        "and the public land that were given."
    )
    if design.totals.existing_substations:
        yield tr("Any load on the existing substations other than that of these consumers.")
    yield tr("The medium-voltage supply, earthing, and the wiring beyond each switchboard.")
