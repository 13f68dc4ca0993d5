"""Bends that are tighter than their cable allows.

A vertex of a route is a corner that the fitters round off. It is too tight where an arc of the
least radius does not fit between its neighbours, or would leave the trench.
"""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString

from ..cables.catalogue import Cable
from ..cables.checked import CheckedNetwork
from ..geometry.lines import cross, without_repeats
from ..geometry.shapes import vertices
from ..grid import Floats, Points
from ..i18n import format_number, tr
from ..network.model import Network, NodeKind, Problem, Span
from ..progress import Progress

BEND_RADIUS = "bend_radius"
_DIAMETERS = 7.5  # of a multicore cable: ГОСТ 31996, 10.3, by makers' data
# In metres: the rounding of a drawing, the play in a trench, and how far an arc may cut a corner.
_WOBBLE, _JOG, _CORNER_CUT = 0.005, 0.2, 0.5


def least_radius(cable: Cable) -> float:
    """The least radius to which a cable may be bent, in metres.

    The diameter is our estimate for four armoured cores: 40 mm at 95 mm².
    """
    return _DIAMETERS * (10 + 3.1 * math.sqrt(cable.section_mm2)) / 1000


def bend_problems(checked: CheckedNetwork, progress: Progress) -> list[Problem]:
    """A problem for each bend of new cable that is too tight, by the thickest cable there."""
    problems: dict[tuple[int, int], Problem] = {}
    network = checked.network
    spans = sorted(zip(network.spans, checked.lines), key=lambda pair: -pair[1].cable.section_mm2)
    for span, line in progress.each([pair for pair in spans if pair[0].is_dug]):
        least = least_radius(line.cable)
        for point, radius in tight_bends(_through_joint(network, span), least):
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


def _through_joint(network: Network, span: Span) -> Points:
    """A cable runs straight through a joint where nothing branches, so a turn there is a bend."""
    node = span.start
    if network.nodes[node].kind is not NodeKind.JOINT or len(network.spans_from[node]) != 1:
        return span.line
    return np.vstack([network.spans[network.span_into[node]].line[-2:-1], span.line])


def tight_bends(line: Points, least: float) -> list[tuple[Floats, float]]:
    """The tightest corner of each run of tight ones, with the radius that fits there."""
    corners, radii, turns = _corners(line, _WOBBLE)
    tight = np.flatnonzero(radii < least)
    if not len(tight):
        return []
    # A jog that a trench's own width takes up is no bend, but an arc that was drawn as such is.
    rough, rough_radii, _ = _corners(line, _JOG)
    found = []
    for run in np.split(tight, np.flatnonzero(np.diff(tight) > 1) + 1):
        corner = run[radii[run].argmin()]
        is_arc = len(run) > 3 and abs(np.sign(turns[run]).sum()) == len(run)
        distances = np.hypot(*(rough[rough_radii < least] - corners[corner]).T)
        if is_arc or (distances < 2 * least).any():
            found.append((corners[corner], float(radii[corner])))
    return found


def _corners(line: Points, tolerance: float) -> tuple[Points, Floats, Floats]:
    """The corners of a simplified line, the radius that fits at each, and the angle of its turn."""
    if len(line) > 2:
        simple = LineString(line).simplify(tolerance, preserve_topology=False)
        line = line[:1] if simple.is_empty else without_repeats(vertices(simple))
    if len(line) < 3:
        return np.empty((0, 2)), np.empty(0), np.empty(0)
    legs = np.diff(line, axis=0)
    turns = np.arctan2(cross(legs[:-1], legs[1:]), (legs[:-1] * legs[1:]).sum(axis=1))
    tangents = np.tan(np.abs(turns) / 2)
    with np.errstate(divide="ignore"):
        between = np.hypot(*legs[1:-1].T) / (tangents[:-1] + tangents[1:])
        within = _CORNER_CUT / (1 / np.cos(turns / 2) - 1)
    # The first and last legs set no limit, since the cable goes on into a switchboard or a joint.
    radii = np.minimum.reduce([np.append(np.inf, between), np.append(between, np.inf), within])
    return line[1:-1], radii, turns
