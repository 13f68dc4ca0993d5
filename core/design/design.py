"""The whole design in one step, by the same functions as the single steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cables.records import Transformer
from ..district.records import Plan
from ..errors import CableRouteError, Cancelled
from ..finish.design import Design, Search, SiteComparison
from ..finish.finishing import finish, square_crossings
from ..grid import Indices
from ..i18n import format_number, tr
from ..network.marks import substation_names, unmarked
from ..network.model import State, Substation
from ..parallel import map_threaded
from ..progress import Progress
from ..siting.appraise import Site
from .branching import Wired, feeder_ground
from .brief import Brief
from .comparison import load_centre, routes_from, separate_cost
from .settling import settle_zones
from .ways import cabinet_problems, way_notes, way_problems
from .wiring import wire_radially, without_loops
from .zones import joined_networks, rezoned
from .zoning import Zoning, make_zones


def make_design(brief: Brief, progress: Progress) -> tuple[Design, Plan | None]:
    """The design, with no settings yet, and the district plan where it took one."""
    if not len(brief.fixed):
        return _design(brief, progress)
    design, plan = _design(brief, progress.part(0, 0.5))
    return _beside_best_sites(brief, design, progress.part(0.5, 1)), plan


def _design(brief: Brief, progress: Progress) -> tuple[Design, Plan | None]:
    zoning = make_zones(brief, progress.part(0, 0.5))
    settled: list[Wired] = []
    problems = []
    if brief.feeders.is_branching or (brief.feeders.sites_tried > 1 and not zoning.is_district):
        ground = feeder_ground(brief, progress)
        settled = settle_zones(brief, zoning, ground, progress.part(0.5, 0.94))
        zoning = rezoned(brief, zoning, [each.zone for each in settled])
        parts = [(each.zone, unmarked(each.design.network)) for each in settled]
        network = joined_networks(brief, zoning, _substations(brief, zoning), parts)
        problems = cabinet_problems(network, ground)
        if brief.conditions.land is None and any(
            each.design.network.is_branching for each in settled
        ):
            progress.info(
                tr("No PUBLIC_LAND or PLOTS are given, so trunks may cross private ground.")
            )
    else:
        network = wire_radially(brief, zoning, _substations(brief, zoning), progress.part(0.5, 0.9))
        network = square_crossings(network, brief.conditions, progress.part(0.9, 0.94))
    if not brief.feeders.is_branching:
        network = without_loops(brief, zoning, network, progress.quiet())
    design = finish(network, brief.conditions, progress.part(0.94, 0.97))
    sites = _compare_sites(brief, zoning, design, settled, progress.part(0.97, 1))
    sites += [SiteComparison(0.0, None)] * (len(network.substations) - len(sites))
    return replace(
        design,
        search=Search(zoning.cumulative, zoning.field_zone, sites),
        problems=[*design.problems, *problems, *way_problems(design.checked, brief.feeders)],
        notes=[*_notes(brief, design), *way_notes(design.checked, brief.feeders)],
    ), zoning.plan


def _beside_best_sites(brief: Brief, design: Design, progress: Progress) -> Design:
    """Design again with as many new substations, each where the search would put it."""
    count = sum(not each.is_existing for each in design.network.substations)
    free = replace(
        brief, fixed=brief.fixed[:0], fixed_names=[], district=replace(brief.district, count=count)
    )
    try:
        best = _design(free, replace(progress, info=Progress().info, warn=Progress().warn))[0]
    except Cancelled:
        raise
    except CableRouteError as error:
        note = tr("The fixed sites cannot be compared with the best ones. {reason}", reason=error)
        return replace(design, notes=[*design.notes, note])
    if design.search is None or best.network.unfed != design.network.unfed:
        return design
    sites = np.array([each.point for each in best.network.substations if not each.is_existing])
    return replace(
        design, search=replace(design.search, free_sites=sites, free_cost=best.total_cost)
    )


def _compare_sites(
    brief: Brief, zoning: Zoning, design: Design, settled: Sequence[Wired], progress: Progress
) -> list[SiteComparison]:
    own = {route.consumer: route for route in zoning.routes}

    def at_centre(members: Indices, transformer: Transformer) -> Site:
        if zoning.load_centre is not None:
            return zoning.load_centre
        centre, start = load_centre(brief, members)
        routes = routes_from(brief, zoning.grid, start, members, progress)[1]
        return Site(centre, separate_cost(brief, routes, transformer, progress))

    def compare(group: tuple[int, Indices]) -> SiteComparison:
        substation, members = group
        routes = [own[consumer] for consumer in members.tolist()]
        transformer = design.checked.transformers[substation].transformer
        apart = separate_cost(brief, routes, transformer, progress)
        if settled and (wired := settled[substation]).centre:
            return SiteComparison(apart, wired.centre, wired.network_cost)
        return SiteComparison(
            apart,
            None
            if 0 <= zoning.given[substation] < len(brief.existing.points)
            else at_centre(members, transformer),
        )

    return map_threaded(compare, zoning.terminals.zones(), brief.engine.threads, progress)


def _substations(brief: Brief, zoning: Zoning) -> list[Substation]:
    """Those of the zones, and after them the fixed ones that feed nothing."""
    names, old = [*brief.existing_names, *brief.fixed_names], len(brief.existing_names)
    idle = [index for index in range(old, len(names)) if index not in zoning.given]
    points = [*zoning.terminals.substations.points, *brief.given.points[idle]]
    given = [*zoning.given, *idle]
    unique = substation_names([names[index] if index >= 0 else "" for index in given])
    return [
        Substation(name, at, State.EXISTING if 0 <= index < old else State.NEW)
        for name, at, index in zip(unique, points, given)
    ]


def _notes(brief: Brief, design: Design) -> list[str]:
    network, notes = design.network, []
    length, name = max(
        (sum(network.spans[span].length for span in network.path_to(node)), consumer.name)
        for consumer in network.consumers
        for node in consumer.nodes
    )
    # Joining a trench that it runs along can add a step to a route that was just within the limit.
    if length > 1.005 * brief.district.max_length:
        notes.append(
            tr(
                "The line to {name} is {length} m long, more than MAX_LENGTH. "
                "Set COUNT to 0 to allow more substations.",
                name=name,
                length=format_number(length),
            )
        )
    return notes
