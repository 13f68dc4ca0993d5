"""The setting-out coordinates: each numbered point, and the leg of trench that leads to it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...finish.design import Design
from ...finish.trench_types import trench_label
from ...grid import Points
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet, Value
from ..naming import coordinates_note
from ..setting_out import SettingOut

# About a centimetre.
_DECIMALS_OF_DEGREES = 7


def coordinate_columns() -> list[Column]:
    """Northing first, as Russian surveys have it."""
    return [
        Column("north", tr("Northing"), 2, width_mm=27),
        Column("east", tr("Easting"), 2, width_mm=27),
    ]


def coordinate_cells(design: Design, points: Points) -> list[Record]:
    def cell(value: float) -> Value:
        return format_number(value, _DECIMALS_OF_DEGREES) if is_in_degrees else value

    is_in_degrees = design.placement.is_in_degrees
    places = design.placement.coordinates(points.reshape(-1, 2)).tolist()
    return [{"north": cell(north), "east": cell(east)} for east, north in places]


def coordinates_sheet(design: Design, points: SettingOut) -> Sheet:
    columns = [
        Column("point", tr("Point"), 0, width_mm=13),
        *coordinate_columns(),
        Column("turn", tr("Turn, °"), 1, width_mm=22),
        Column("previous", tr("From point"), 0, width_mm=14),
        Column("distance", tr("Distance, m"), 2, width_mm=22),
        Column("trench", tr("Trench"), width_mm=19),
        Column("remark", tr("Note"), width_mm=41),
    ]
    plane, cells = points.points.tolist(), coordinate_cells(design, points.points)
    legs = list(_legs(design, points))
    turns = _turns(design, plane, [(before, n) for before, n, _ in legs if before])
    remarks = _remarks(design, points)
    distances = [math.dist(plane[n - 1], plane[was - 1]) if was else None for was, n, _ in legs]
    rows: list[Record] = [
        {
            "point": number,
            **cells[number - 1],
            "turn": turns.get(number),
            "previous": before,
            "distance": distance,
            "trench": trench,
            "remark": remarks.get(number),
        }
        for (before, number, trench), distance in zip(legs, distances)
    ]
    total: Record = {"point": tr("Total"), "distance": sum(filter(None, distances))}
    notes = [coordinates_note(design), tr("A turn to the right is positive.")]
    if any(trench.trenches > 1 for trench in design.trenches):
        notes.append(tr("Trenches side by side are set out, and counted here, as one."))
    return Sheet(tr("Setting-out coordinates"), columns, rows, total, notes)


def _remarks(design: Design, points: SettingOut) -> dict[int | None, str]:
    """What stands at a point, or what a lead-in goes on to where the trench ends at a wall."""
    network, names = design.network, design.network.node_marks
    numbers = points.numbers_at(np.array([node.point for node in network.nodes]).reshape(-1, 2))
    remarks: dict[int | None, str] = {
        passed[-1]: tr("lead-in: {name}", name=names[span.end])
        for span, passed in zip(network.tree, points.spans)
        if passed and numbers[span.end] is None
    }
    # Reversed, so that a substation names the point that it shares with another node.
    return remarks | dict(zip(numbers[::-1], names[::-1]))


def _legs(design: Design, points: SettingOut) -> Iterator[tuple[int | None, int, str | None]]:
    """Each leg once, with its trench's type. A point that no leg leads to stands alone."""
    highest = 0
    for index, numbers in points.trenches.items():
        if numbers[0] > highest:
            yield None, numbers[0], None
        label = trench_label(design.trenches[index])
        for before, number in zip(numbers, numbers[1:]):
            yield before, number, label
        highest = max(highest, *numbers)


def _turns(
    design: Design, plane: list[list[float]], legs: list[tuple[int, int]]
) -> dict[int, float]:
    """At each point where one leg ends and one starts."""
    arriving, leaving = defaultdict(list), defaultdict(list)
    for first, last in legs:
        (x, y), (next_x, next_y) = plane[first - 1], plane[last - 1]
        heading = math.degrees(math.atan2(next_y - y, next_x - x))
        leaving[first].append(heading)
        arriving[last].append(heading)
    # The plane is a mirror image of the map where its rows run southwards.
    right = -1 if np.linalg.det(design.placement.axes) > 0 else 1
    return {
        number: round(right * ((leaving[number][0] - headings[0] + 180) % 360 - 180), 1) + 0.0
        for number, headings in arriving.items()
        if len(headings) == len(leaving[number]) == 1
    }
