"""What must be resolved before a design is built, as its sheets state it.

The report explains each point and says what would help. A sheet says only what is wrong, and where.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point

from ...cables.checks import check_label
from ...finish.design import Design
from ...geometry.shapes import Nearby
from ...grid import Floats
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet
from ..naming import crossing_name, listed_marks

# In metres: a flag so near a node, a crossing or a line is about that.
_AT = 0.5


class OpenPoint(NamedTuple):
    """One thing that is wrong. The flagged places come first, so they keep the report's numbers."""

    subject: str
    text: str
    point: Floats | None = None  # None where the plan shows it in red


def open_points(design: Design) -> list[OpenPoint]:
    """All that stands behind a verdict other than a pass."""
    design = design.whole or design
    network, statements = design.network, _statements()
    subjects = _subjects(design)
    found = [
        OpenPoint(subject, statements.get(each.kind, tr("To be checked")), each.point)
        for each, subject in zip(design.problems, subjects)
    ]
    found += (
        OpenPoint(each.name, tr("The transformers are overloaded"), each.point)
        for each, choice in zip(network.substations, design.checked.transformers)
        if choice.is_overloaded
    )
    failing = defaultdict(list)
    for index, line in enumerate(design.checked.lines):
        for check in line.failures:
            text = tr("Fails the check: {check}", check=check_label(check))
            if index in design.failing_as_before:
                text = tr("{failure}, as before the work", failure=text)
            failing[text].append(network.spans[index].mark)
    found += (OpenPoint(listed_marks(marks), text) for text, marks in failing.items())
    unfed = (network.consumers[index].name for index in network.unfed)
    return found + [OpenPoint(name, tr("The consumer is not connected")) for name in unfed]


def open_points_sheet(design: Design) -> Sheet:
    """The open points as a table, as wide as the title block."""
    columns = [
        Column("number", tr("No."), 0, width_mm=15),
        Column("subject", tr("Where"), width_mm=70),
        Column("text", tr("What is to be resolved"), width_mm=100),
    ]
    rows: list[Record] = [
        {"number": number, "subject": each.subject, "text": each.text}
        for number, each in enumerate(open_points(design), 1)
    ]
    return Sheet(tr("To be resolved before building"), columns, rows)


def _subjects(design: Design) -> list[str]:
    """For each flagged place: the node or the crossing there, or its lines, or its coordinates."""
    if not design.problems:
        return []
    network = design.network
    names = [*network.node_marks, *(crossing_name(each.number) for each in design.crossings)]
    points = np.array([e.point for e in network.nodes] + [e.point for e in design.crossings])
    lines = Nearby([LineString(span.line) for span in network.spans])
    subjects = []
    for problem in design.problems:
        gaps = np.hypot(*(points - problem.point).T)
        marks = [network.spans[index].mark for index in lines.within(Point(problem.point), _AT)]
        subject = names[gaps.argmin()] if gaps.min() < _AT else listed_marks(marks)
        subjects.append(subject or _place(design, problem.point))
    return subjects


def _place(design: Design, point: Floats) -> str:
    decimals = 6 if design.placement.is_in_degrees else 1
    east, north = (format_number(each, decimals) for each in design.placement.coordinates(point))
    return tr("north {north}; east {east}", north=north, east=east)


def _statements() -> dict[str, str]:
    """By a problem's public `kind`."""
    return {
        "gap": tr("The line has a gap"),
        "island": tr("The line is not joined to a substation"),
        "closed_loop": tr("The loop has no open point"),
        "ambiguous_tap": tr("The connection of the lines is to be confirmed"),
        "distant_end": tr("The connection of the lines is to be confirmed"),
        "unknown_cable": tr("The cable's type and section are to be confirmed"),
        "unknown_transformer": tr("The transformers' rating is to be confirmed"),
        "weak_reserve": tr("The transformers cannot carry the load after a fault"),
        "one_source": tr("The consumer has no second source for its category"),
        "low_category": tr("The consumer's category is lower than its use requires"),
        "missing_phase": tr("The line lacks a phase that its load needs"),
        "inlet": tr("The inlet device is not selective with the line's fuse"),
        "uneven_sections": tr("One of the two transformers is overloaded"),
        "too_many_ways": tr("The switchboard has too few outgoing ways"),
        "site_distance": tr("The substation stands too near a building"),
        "site_access": tr("The substation stands too far from a road"),
        "site_in_plot": tr("The substation stands on a private plot"),
        "site_room": tr("The substation's site is too small"),
        "cabinet_ground": tr("The cabinet stands on a road or off public land"),
        "private_plot": tr("The route runs through another owner's plot"),
        "off_public_land": tr("The route leaves public land"),
        "forbidden_ground": tr("The route runs through ground closed to cables"),
        "off_surface": tr("The route leaves the surveyed area"),
        "under_building": tr("The lead-in runs under another building"),
        "along_carriageway": tr("The route runs along a carriageway"),
        "clearance": tr("The route runs too near a service or a track"),
        "crossing_angle": tr("The crossing is too oblique"),
        "crossing_bent": tr("The route bends within a crossing"),
        "bend_radius": tr("The bend is too tight for the cable"),
        "crowded_trench": tr("The cables are to be spread over separate trenches"),
    }
