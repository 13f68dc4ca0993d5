"""From a network, found or drawn, to a design: its cables, trenches, crossings and problems."""

from __future__ import annotations

from dataclasses import replace

from ..cables.checked import check_network
from ..crossings.finding import list_crossings, meet, numbered, with_pipes
from ..crossings.squaring import square
from ..land.land import check_land
from ..network.marks import identified
from ..network.model import Network, Problem
from ..network.welding import EXACT_M, welded
from ..progress import Progress
from .checks import CHECKS, way_notes
from .conditions import Ground, Rules
from .design import Design
from .digging import dig, fill
from .lead_ins import lay_on_ground


def finish(
    network: Network, ground: Ground, rules: Rules, progress: Progress, rounding_m: float = EXACT_M
) -> Design:
    """The design of a network: marked, measured on the ground, sized, dug and checked.

    It alone judges a network, so a design and its check cannot disagree. Lines that coincide to
    within `rounding_m` share a trench.
    """
    network, misplaced = lay_on_ground(identified(network), ground.grid)
    network, trespasses = welded(network, rounding_m), list[Problem]()
    if ground.land is not None:
        network, trespasses = check_land(network, ground.land, progress.quiet())
    design = priced(network, ground, rules, progress)
    found = [problem for check in CHECKS for problem in check(design, progress.quiet())]
    return replace(design, problems=[*misplaced, *trespasses, *found], notes=way_notes(design))


def priced(network: Network, ground: Ground, rules: Rules, progress: Progress) -> Design:
    """A network sized and dug, with no problems looked for: all that a search needs to rank it."""
    met = meet(network, ground.crossables(rules.road_angle), progress.quiet())
    checked = check_network(with_pipes(network, met), rules.electrical, progress)
    lines = [
        line if span.state.is_built else replace(line, cable_cost=0.0)
        for span, line in zip(network.spans, checked.lines)
    ]
    trenches = fill(dig(network, ground.grid), checked, rules.prices)
    crossings = numbered(list_crossings(met, trenches), network.crossing_numbers)
    return Design(ground, rules, replace(checked, lines=lines), trenches, crossings)


def square_crossings(network: Network, ground: Ground, rules: Rules, progress: Progress) -> Network:
    """A searched network, with its crossings at their lawful angles where that can be."""
    return square(network, ground.crossables(rules.road_angle), ground.grid, ground.land, progress)
