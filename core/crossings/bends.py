"""Bends that are tighter than their cable allows.

A vertex of a route is a corner that the fitters round off. It is too tight where an arc of the
least radius does not fit between its neighbours, or would leave the trench.
"""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString

from ..cables.checked import CheckedNetwork
from ..cables.records import Cable
from ..grid import Floats, Points, without_repeats
from ..i18n import format_number, tr
from ..network.records import Problem
from ..progress import Progress
from ..surface.shapes import vertices
from .lines import cross

BEND_RADIUS = "bend_radius"
_DIAMETERS = 7.5  # of a multicore cable: ГОСТ 31996, 10.3, by makers' data
# In metres: a smaller wobble is no bend, and an arc may cut a corner by this much.
_WOBBLE, _CORNER_CUT = 0.005, 0.5


def least_radius(cable: Cable) -> float:
    """In metres. The diameter is our estimate for four armoured cores: 40 mm at 95 mm²."""
    return _DIAMETERS * (10 + 3.1 * math.sqrt(cable.section_mm2)) / 1000


def bend_problems(checked: CheckedNetwork, progress: Progress) -> list[Problem]:
    """One for each place, by the thickest cable there."""
    problems: dict[tuple[int, int], Problem] = {}
    spans = sorted(
        zip(checked.network.all_spans, checked.lines), key=lambda pair: -pair[1].cable.section_mm2
    )
    for span, line in progress.each(spans):
        least = least_radius(line.cable)
        for point, radius in tight_bends(span.line, least):
            detail = tr(
                "The route leaves room for a bend of {radius} m, and cable {cable} needs about "
                "{least} m (ПУЭ 2.3.20). Widen the turn.",
                radius=format_number(radius, 2),
                cable=line.cable.name,
                least=format_number(least, 2),
            )
            place = round(point[0]), round(point[1])
            problems.setdefault(place, Problem(BEND_RADIUS, point, detail))
    return list(problems.values())


def tight_bends(line: Points, least: float) -> list[tuple[Floats, float]]:
    """The tightest corner of each run of tight ones, with the radius that fits there."""
    if len(line) < 3:
        return []
    line = without_repeats(vertices(LineString(line).simplify(_WOBBLE, preserve_topology=False)))
    if len(line) < 3:
        return []
    legs = np.diff(line, axis=0)
    halves = np.arctan2(np.abs(cross(legs[:-1], legs[1:])), (legs[:-1] * legs[1:]).sum(axis=1)) / 2
    tangents = np.tan(halves)
    with np.errstate(divide="ignore"):
        between = np.hypot(*legs[1:-1].T) / (tangents[:-1] + tangents[1:])
        within = _CORNER_CUT / (1 / np.cos(halves) - 1)
    # The first and last legs set no limit, since the cable goes on into a switchboard or a joint.
    radii = np.minimum.reduce([np.append(np.inf, between), np.append(between, np.inf), within])
    tight = np.flatnonzero(radii < least)
    runs = np.split(tight, np.flatnonzero(np.diff(tight) > 1) + 1) if len(tight) else []
    corners = [run[radii[run].argmin()] for run in runs]
    return [(line[corner + 1], float(radii[corner])) for corner in corners]
