"""The tables of the route: the cable journal, the crossings and the setting-out coordinates."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...cables.lines import OK
from ...crossings.norms import crossed_name, status_label
from ...finish.design import Design
from ...finish.quantities import layings
from ...finish.trench_types import trench_label
from ...grid import Points
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet, Value
from ..naming import cable_marks, cable_name_parts, cables_label, coordinates_note, with_state
from ..setting_out import SettingOut
from .bill import old_cables
from .columns import without_empty

_LENGTHS = ("length", "in_trench", "in_pipe", "indoors")

# About a centimetre.
_DECIMALS_OF_DEGREES = 7
_SAME_LENGTH = 0.01  # m


def journal_sheet(design: Design, points: SettingOut) -> Sheet:
    """The cable journal, as form 7 of ГОСТ 21.613: each cable to be laid, then each to go."""
    network, names = design.network, design.network.node_marks
    laid = layings(design.checked, design.trenches, design.crossings)
    rows: list[Record] = []
    for index in (index for zone in network.zone_spans for index in zone):
        span, line = network.spans[index], design.checked.lines[index]
        if not span.state.is_built:
            continue
        make, cores = cable_name_parts(line.cable)
        way = _runs(points.spans[index]) if span.is_dug else tr("overhead")
        row: Record = {
            "from": names[span.start],
            "to": names[span.end],
            "points": with_state(way, span.state, span.was),
            "phase": line.demand.phases or None,
            "make": make,
            "cores": cores,
            "length": line.cable_length_m,
            **(laid[index]._asdict() if span.is_dug else {}),
        }
        rows += [{"mark": mark, **row} for mark in cable_marks(span.mark, line.parallel)]
    total: Record = {
        "mark": tr("Total"),
        **{key: sum(float(row.get(key) or 0) for row in rows) for key in _LENGTHS},
    }
    for span, cable, count in old_cables(network):
        # Its length stands in words, so that the columns hold only what is laid.
        work = tr("to be dismantled: {length} m", length=format_number(span.length, 1))
        ends = {"from": names[span.start], "to": names[span.end]} if span.state.is_built else {}
        rows.append({"mark": span.mark, **ends, "points": work, "make": cables_label(cable, count)})
    notes = [
        tr(
            "Lengths include the slack and the allowance at the ends. Measure each route before "
            "cutting its cable. The last three columns are for the installer."
        ),
    ]
    columns = _journal_columns(any(row.get("phase") for row in rows))
    sheet = Sheet(tr("Cable journal"), columns, rows, total, notes, tab=tr("Journal by cable"))
    return without_empty(sheet, ["phase"])


def _journal_columns(has_phases: bool) -> list[Column]:
    """The widths add up to the frame of a landscape A3 sheet."""
    route, part, planned, laid = tr("Route"), tr("Of it, m"), tr("As designed"), tr("As laid")
    make, cores, length = tr("Make"), tr("Cores and section"), tr("Length, m")
    return [
        Column("mark", tr("Cable marking"), width_mm=25),
        Column("from", tr("From"), width_mm=55, group=route),
        Column("to", tr("To"), width_mm=60, group=route),
        Column("points", tr("Passes the points"), width_mm=45 if has_phases else 61),
        Column("phase", tr("Phases"), width_mm=16),
        Column("make", make, width_mm=25, group=planned),
        Column("cores", cores, width_mm=27, group=planned),
        Column("length", length, 1, width_mm=18, group=planned),
        Column("in_trench", tr("in trench"), 1, width_mm=20, group=part),
        Column("in_pipe", tr("in pipe"), 1, width_mm=17, group=part),
        Column("indoors", tr("lead-ins and ends"), 1, width_mm=17, group=part),
        Column("laid_make", make, width_mm=25, group=laid),
        Column("laid_cores", cores, width_mm=27, group=laid),
        Column("laid_length", length, width_mm=18, group=laid),
    ]


def _runs(numbers: list[int]) -> str:
    """1, 2, 3, 7, 8 gives 1–3, 7–8."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join("–".join(map(str, run)) for run in runs)


def crossings_sheet(design: Design) -> Sheet:
    """The crossings, with their pipes."""
    pipes = tr("Pipes")
    columns = [
        Column("number", tr("No."), 0, width_mm=12),
        Column("crossed", tr("What is crossed"), width_mm=60),
        *coordinate_columns(),
        Column("lines", tr("Lines"), width_mm=56),
        Column("angle", tr("Angle, °"), 0, width_mm=16),
        Column("depth", tr("Depth of cable, m"), 2, width_mm=20),
        Column("gap", tr("Least gap, m"), 2, width_mm=20),
        Column("pipes", tr("pcs"), 0, width_mm=14, group=pipes),
        Column("spare", tr("of them spare"), 0, width_mm=20, group=pipes),
        Column("pipe", tr("each, m"), 2, width_mm=18, group=pipes),
        Column("all_pipes", tr("in all, m"), 1, width_mm=20, group=pipes),
        Column("run", tr("whole run, m"), 2, width_mm=20, group=pipes),
        Column("clause", tr("Clause or source"), width_mm=25),
        Column("status", tr("Result"), width_mm=40),
    ]
    crossings, marks = design.crossings, design.network.span_marks
    order = {
        span: n for n, span in enumerate(s for zone in design.network.zone_spans for s in zone)
    }
    places = coordinate_cells(design, np.array([each.point for each in crossings]))
    rows: list[Record] = [
        {
            "number": each.number,
            "crossed": crossed_name(each.feature),
            **place,
            "lines": ", ".join(
                marks[span]
                for span in sorted(design.trenches[each.trench].lines, key=order.__getitem__)
            ),
            "angle": each.angle_deg,
            "depth": each.depth_m,
            "gap": each.gap_m,
            "pipes": each.pipes,
            "spare": each.spare_pipes if each.pipes else None,
            "pipe": each.pipe_m if each.pipes else None,
            "all_pipes": each.pipes * each.pipe_m if each.pipes else None,
            "run": each.run_m if each.pipes else None,
            "clause": each.clause,
            "status": tr("passes") if each.status == OK else status_label(each.status),
            "failures": "" if each.status == OK else each.status,
        }
        for each, place in zip(crossings, places)
    ]
    total: Record = {
        "crossed": tr("Total"),
        "pipes": sum(each.pipes for each in crossings),
        "spare": sum(each.spare_pipes for each in crossings),
        "all_pipes": sum(each.pipes * each.pipe_m for each in crossings),
    }
    has_runs = any(each.run_m > each.pipe_m + _SAME_LENGTH for each in crossings)
    runs = tr(
        "Where the pipes of neighbouring crossings meet, lay them as one run. Each of those "
        "crossings counts only its share of it."
    )
    return Sheet(tr("Crossings"), columns, rows, total, [runs] if has_runs else [])


def coordinate_columns() -> list[Column]:
    """The columns of a point: the northing first, as Russian surveys have it."""
    return [
        Column("north", tr("Northing"), 2, width_mm=27),
        Column("east", tr("Easting"), 2, width_mm=27),
    ]


def coordinate_cells(design: Design, points: Points) -> list[Record]:
    """The cells of those columns for each of some points."""

    def cell(value: float) -> Value:
        return format_number(value, _DECIMALS_OF_DEGREES) if is_in_degrees else value

    is_in_degrees = design.placement.is_in_degrees
    places = design.placement.coordinates(points.reshape(-1, 2)).tolist()
    return [{"north": cell(north), "east": cell(east)} for east, north in places]


def coordinates_sheet(design: Design, points: SettingOut) -> Sheet:
    """The setting-out coordinates: each numbered point, and the leg that leads to it."""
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
