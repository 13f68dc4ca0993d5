"""The whole design in one step, by the same functions as the single steps."""

from __future__ import annotations

from dataclasses import replace

from ..cables.records import Transformer
from ..cables.sizing import size_lines
from ..cables.transformer import explain_overload, pick_transformer
from ..district.records import Plan
from ..documents.records import Design, Search, SiteComparison
from ..grid import Indices
from ..i18n import format_number, tr
from ..network.records import Substation
from ..parallel import map_threaded
from ..progress import Progress
from ..siting.appraise import Site
from .brief import Brief
from .comparison import load_centre, routes_from, separate_cost
from .finishing import finish
from .wiring import wire_radially
from .zoning import Zoning, make_zones


def make_design(brief: Brief, progress: Progress) -> tuple[Design, Plan | None]:
    """The design, with no settings yet, and the district plan where it took one."""
    zoning = make_zones(brief, progress.part(0, 0.5))
    substations = _substations(brief, zoning)
    transformers = []
    for substation, members in zoning.terminals.zones():
        choice = pick_transformer([brief.loads[i] for i in members], brief.transformers)
        transformers.append(choice.transformer)
        if not choice.fits:
            progress.warn(explain_overload(substations[substation].name, choice))
    sites = _compare_sites(brief, zoning, transformers, progress.part(0.5, 0.55))
    demands = [
        replace(brief.demand(r.consumer, r.length), transformer=transformers[r.substation])
        for r in zoning.routes
    ]
    alone = size_lines(demands, [], brief.catalogue, brief.sizing, progress.quiet())
    network = wire_radially(brief, zoning, substations, alone, progress.part(0.55, 0.97))
    design = finish(network, brief.conditions, progress.part(0.97, 1))
    search = Search(zoning.cumulative, zoning.field_zone, sites)
    return replace(design, search=search, notes=_notes(brief, design)), zoning.plan


def _compare_sites(
    brief: Brief, zoning: Zoning, transformers: list[Transformer], progress: Progress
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
        transformer = transformers[substation]
        return SiteComparison(
            separate_cost(brief, routes, transformer, progress),
            None if zoning.existing(substation) >= 0 else at_centre(members, transformer),
        )

    return map_threaded(compare, zoning.terminals.zones(), brief.engine.threads, progress)


def _substations(brief: Brief, zoning: Zoning) -> list[Substation]:
    """Named all differently, since the report and the exported network go by their names."""
    substations: list[Substation] = []
    for index, point in enumerate(zoning.terminals.substations.points):
        existing = zoning.existing(index)
        name = brief.existing_names[existing] if existing >= 0 else ""
        name = name or tr("TS-{number}", number=index + 1)
        if any(other.name == name for other in substations):
            name = f"{name} ({index + 1})"
        substations.append(Substation(name, point, existing >= 0))
    return substations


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
    if any(each.is_existing for each in network.substations) and not brief.transformers.rating_kva:
        notes.append(
            tr(
                "The transformers of existing substations are not known. The fault check takes "
                "the smallest that would carry the new load; TRANSFORMER_KVA sets the real one."
            )
        )
    return notes
