"""The whole design in one step, by the same functions as the single steps."""

from __future__ import annotations

from dataclasses import replace

from ..cables.records import Transformer
from ..cables.transformer import explain_overload, pick_transformer
from ..district.records import Plan
from ..grid import Indices
from ..i18n import format_number, tr
from ..parallel import map_threaded
from ..progress import Progress
from ..siting.appraise import Site
from .brief import Brief
from .comparison import load_centre, routes_from, separate_cost
from .records import Design, Line, Placement, Unreached, Zone
from .wiring import wire
from .zoning import Zoning, make_zones


def make_design(
    brief: Brief, title: str, placement: Placement, progress: Progress
) -> tuple[Design, Plan | None]:
    """The design, with no settings yet, and the district plan where it took one."""
    zoning = make_zones(brief, progress.part(0, 0.5))
    zones = _zones(brief, zoning, progress.part(0.5, 0.55))
    for zone in zones:
        if not zone.transformer.fits:
            progress.warn(explain_overload(zone.name, zone.transformer))
    demands = {
        route.consumer: replace(
            brief.demand(route.consumer, route.length, zones[route.substation].name),
            transformer=zones[route.substation].transformer.transformer,
        )
        for route in zoning.routes
    }
    wiring = wire(brief, zoning, demands, progress.part(0.55, 1))
    unreached = [
        Unreached(
            index,
            brief.names[index],
            brief.consumers.points[index],
            brief.loads[index].load_kw,
            reason,
        )
        for index, reason in sorted(zoning.reasons.items())
    ]
    design = Design(
        title=title,
        grid=brief.grid,
        placement=placement,
        cumulative=zoning.cumulative,
        field_zone=zoning.field_zone,
        zones=zones,
        lines=wiring.lines,
        trenches=wiring.trenches,
        unreached=unreached,
        catalogue=brief.catalogue,
        sizing=brief.sizing,
        transformers=brief.transformers,
        separate_cost=sum(zone.routes_cost for zone in zones),
        settings=[],
        notes=_notes(brief, zones, wiring.lines),
    )
    return design, zoning.plan


def _zones(brief: Brief, zoning: Zoning, progress: Progress) -> list[Zone]:
    sites, groups = zoning.terminals.substations, zoning.terminals.zones()
    own = {route.consumer: route for route in zoning.routes}
    names = _zone_names(brief, zoning)

    def at_centre(members: Indices, transformer: Transformer) -> Site:
        if zoning.load_centre is not None:
            return zoning.load_centre
        centre, start = load_centre(brief, members)
        routes = routes_from(brief, zoning.grid, start, members, progress)[1]
        return Site(centre, separate_cost(brief, routes, transformer, progress))

    def describe(group: tuple[int, Indices]) -> Zone:
        substation, members = group
        is_existing = zoning.existing(substation) >= 0
        choice = pick_transformer([brief.loads[i] for i in members], brief.transformers)
        routes = [own[consumer] for consumer in members.tolist()]
        return Zone(
            name=names[substation],
            point=sites.points[substation],
            is_existing=is_existing,
            transformer=choice,
            substation_cost=0.0 if is_existing else brief.district.substation_cost,
            routes_cost=separate_cost(brief, routes, choice.transformer, progress),
            load_centre=None if is_existing else at_centre(members, choice.transformer),
        )

    return map_threaded(describe, groups, brief.engine.threads, progress)


def _zone_names(brief: Brief, zoning: Zoning) -> list[str]:
    """All different, since the report and the exported network tell substations apart by name."""
    names: list[str] = []
    for substation in range(len(zoning.terminals.substations.points)):
        existing = zoning.existing(substation)
        name = brief.existing_names[existing] if existing >= 0 else ""
        name = name or tr("TS-{number}", number=substation + 1)
        names.append(f"{name} ({substation + 1})" if name in names else name)
    return names


def _notes(brief: Brief, zones: list[Zone], lines: list[Line]) -> list[str]:
    notes = []
    longest = max(lines, key=lambda line: line.route.length)
    # Joining a trench that it runs along can add a step to a route that was just within the limit.
    if longest.route.length > 1.005 * brief.district.max_length:
        notes.append(
            tr(
                "The line to {name} is {length} m long, more than MAX_LENGTH. "
                "Set COUNT to 0 to allow more substations.",
                name=longest.sized.demand.name,
                length=format_number(longest.route.length),
            )
        )
    if any(zone.is_existing for zone in zones) and not brief.transformers.rating_kva:
        notes.append(
            tr(
                "The transformers of existing substations are not known. The fault check takes "
                "the smallest that would carry the new load; TRANSFORMER_KVA sets the real one."
            )
        )
    return notes
