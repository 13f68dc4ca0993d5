"""The design of a network, step by step, by the same functions as the single algorithms."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..errors import CableRouteError
from ..finish.conditions import Ground
from ..finish.design import PlanSummary, Search, SiteComparison
from ..finish.finishing import priced
from ..grid import Floats, NDArray
from ..i18n import first_few, format_number, tr
from ..land.sites import PricedSite
from ..loads.pooling import counted_kw
from ..network.marks import free_numbers
from ..network.model import Network, NetworkBuilder
from ..parallel import map_threaded
from ..progress import Progress
from .brief import APART_M, Brief, DesignRules, make_brief
from .cumulative import nearby_cumulative, zoned_cumulative
from .drafts import best_draft
from .presizing import separate_cost
from .zone_design import ZoneDesign
from .zoning import Zone, Zoning, load_centre, terminals_of, zone_at

# Tolerance: joining a trench can add a step to a route that was just within MAX_LENGTH.
_OVER_LENGTH = 1.005


class Shown(NamedTuple):
    """Which costly parts of a `Search` some output will show. None of them changes the design."""

    centres: bool = True  # each site beside the centre of its loads
    report: bool = True  # the same, a rough cumulative field, and the best sites beside fixed ones
    field: bool = True  # the cumulative field on the surface's own cells


_ALL = Shown()


def design(
    given: Network,
    ground: Ground,
    rules: DesignRules,
    progress: Progress,
    watch: Callable[[Search], None] | None = None,
    shown: Shown = _ALL,
) -> Network:
    """The network that feeds the given consumers, with its cables left for `finish` to size.

    `given` has no spans. Its existing substations are used where that pays, and its new ones are
    sites that the user has fixed. `watch` is shown what the search saw on its way.
    """
    consumers = zip(given.consumers, free_numbers([each.id for each in given.consumers]))
    given = replace(given, consumers=[replace(each, id=id) for each, id in consumers])
    brief = make_brief(given, ground, rules, progress.part(0, 0))
    compares = watch and shown.report and brief.fixed_sites
    share = 0.5 if compares else 0.9 if watch and shown.field else 0.97
    draft = best_draft(brief, progress.part(0, share))
    brief, zoning, designs = draft.brief, draft.zoning, draft.designs
    zones, network = _as_given(given, brief, zoning, draft.zones, draft.network)
    _warn_of_length(network, rules, progress)
    _warn_of_zones(brief, zones, progress)

    if watch:
        rest = progress.quiet() if compares else progress.part(share, 1)
        search = Search(
            *_fields(brief, zoning, zones, shown, rest),
            _sites(brief, zoning, zones, designs, rest.quiet())
            if shown.centres or shown.report
            else [],
            _plan_as_built(brief, zoning, zones),
            brief.district.capacity,
        )
        if compares:
            search = _with_free_sites(search, given, network, brief, progress.part(share, 1))
        watch(search)
    return network


def _as_given(
    given: Network, brief: Brief, zoning: Zoning, zones: Sequence[Zone], found: Network
) -> tuple[list[Zone], Network]:
    """The zones and the network in the given order, where the search had an order of its own.

    Given substations come first, then sited ones, and last the fixed sites that feed nothing.
    """
    places = {each: index for index, each in enumerate(given.substations)}
    order = sorted(range(len(zones)), key=lambda i: places.get(found.substations[i], len(places)))
    idle = [e for e in given.substations if not e.is_existing and e not in found.substations]
    unreached = tr("it has no substation that can be connected")
    why = (zoning.plan or brief.landings).reasons
    reasons = {each.id: why.get(index, unreached) for index, each in enumerate(brief.consumers)}
    builder = NetworkBuilder(
        [*(found.substations[index] for index in order), *idle],
        [replace(each, reason=reasons.get(each.id, "")) for each in given.consumers],
    )
    rows = {each.id: index for index, each in enumerate(given.consumers)}
    members = [rows[each.id] for each in found.consumers]
    part = found if found.is_branching else _numbered_by_names(found, members)
    builder.merge(part, np.argsort(order).tolist(), members)
    network = replace(builder.build(), removed_substations=given.removed_substations)
    return [zones[index] for index in order], network


def _numbered_by_names(radial: Network, rows: Sequence[int]) -> Network:
    """A line for each consumer: listed in the given order, and numbered by the consumers' names."""
    fed = {span: radial.consumers_at[span.end][0] for span in radial.spans}

    def name(consumer: int) -> str:
        """2 comes before 10."""
        text = radial.consumers[consumer].name.casefold()
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text)

    spans, counts = {}, [0] * len(radial.substations)
    for span in sorted(fed, key=lambda each: name(fed[each])):
        counts[span.start] += 1
        spans[rows[fed[span]]] = replace(span, feeder=counts[span.start])
    return replace(radial, spans=[spans[row] for row in sorted(spans)])


def _warn_of_length(network: Network, rules: DesignRules, progress: Progress) -> None:
    metres = network.metres_from_busbar
    length, name = max((metres[node], e.name) for e in network.consumers for node in e.nodes)
    if length > _OVER_LENGTH * rules.district.max_length:
        progress.warn(
            tr(
                "The line to {name} is {length} m long, more than MAX_LENGTH. "
                "Set COUNT to 0 to allow more substations.",
                name=name,
                length=format_number(length),
            )
        )


def _warn_of_zones(brief: Brief, zones: Sequence[Zone], progress: Progress) -> None:
    """Say why a building has two substations, or two new ones stand side by side."""
    fed_from = Counter(each for zone in zones for each in set(brief.buildings[zone.members]))
    parted = [brief.consumers[each] for each, count in sorted(fed_from.items()) if count > 1]
    if parted:
        progress.warn(
            tr(
                "The switchboards of these buildings are fed from more than one substation, as no "
                "single one was found that can reach them all and carry their load: {names}.",
                names=first_few([each.load.part_of or each.name for each in parted]),
            )
        )
    sited = [zone for zone in zones if zone.given < 0]
    for one, other in combinations(sited, 2):
        if (gap := math.dist(one.point, other.point)) < APART_M - 1e-6:
            progress.warn(
                tr(
                    "The new substations that feed {one} and {other} stand {gap} m apart. No "
                    "permitted site further away was found that keeps their lines short enough.",
                    one=brief.consumers[one.members[0]].name,
                    other=brief.consumers[other.members[0]].name,
                    gap=format_number(gap),
                )
            )


def _fields(
    brief: Brief, zoning: Zoning, zones: Sequence[Zone], shown: Shown, progress: Progress
) -> tuple[Floats, NDArray[np.int16]]:
    """The cumulative field, and whose field each cell holds."""
    engine, grid, field = brief.rules.engine, zoning.grid, zoning.rough_field
    if not (shown.field or shown.report):
        field = np.broadcast_to(np.inf, grid.shape)
    elif field is None or len(zones) > 1:
        terminals, routes = terminals_of(brief, zones)
        return zoned_cumulative(
            engine, grid, terminals, routes, zoning.weights, progress, rough=not shown.field
        )
    elif shown.field:
        gates, weights = brief.landings.ground[zones[0].members], zoning.weights[zones[0].members]
        field = nearby_cumulative(engine, grid, gates, weights, brief.permitted, progress)
    return field, np.zeros(grid.shape, dtype=np.int16)


def _sites(
    brief: Brief,
    zoning: Zoning,
    zones: Sequence[Zone],
    designs: dict[Zone, ZoneDesign],
    progress: Progress,
) -> list[SiteComparison]:
    """Each site beside its rival."""

    def compare(zone: Zone) -> SiteComparison:
        transformer = zone.transformers(brief).transformer
        apart = separate_cost(brief, zone.routes, transformer, progress)
        if zone in designs and (own := designs[zone]).centre:
            return SiteComparison(apart, own.centre, own.network_cost)
        if zone.substation(brief).is_existing:
            return SiteComparison(apart, None)
        if zoning.load_centre and len(zones) == 1:
            return SiteComparison(apart, zoning.load_centre)
        centre, nearest = load_centre(brief, zone.members)
        routes = zone_at(brief, zoning.grid, nearest, zone.members, progress).routes
        return SiteComparison(
            apart, PricedSite(centre, separate_cost(brief, routes, transformer, progress))
        )

    sites = map_threaded(compare, zones, brief.rules.engine.threads, progress)
    given = {zone.given for zone in zones}
    for index, each in enumerate(brief.substations):
        if index not in given and not each.is_existing:
            sites.append(SiteComparison(0.0, None))
    return sites


def _plan_as_built(brief: Brief, zoning: Zoning, zones: Sequence[Zone]) -> PlanSummary | None:
    """The district plan, after its zones have been moved and split."""
    if zoning.plan is None:
        return None
    pooling = brief.rules.electrical.transformers.pooling
    loads = (counted_kw([brief.loads[i] for i in zone.members], pooling) for zone in zones)
    return replace(
        zoning.plan,
        existing=np.array([zone.given for zone in zones]),
        loads=np.array(list(loads)),
        routes=terminals_of(brief, zones)[1],
    ).summary


def _with_free_sites(
    search: Search, given: Network, fixed: Network, brief: Brief, progress: Progress
) -> Search:
    """Design again with as many new substations, each where the search would put it."""
    count = sum(not each.is_existing for each in fixed.substations)
    rules = replace(brief.rules, district=replace(brief.rules.district, count=count))
    existing = [each for each in given.substations if each.is_existing]
    unsited = NetworkBuilder(existing, given.consumers).build()
    silent = progress.silent()
    try:
        free = design(unsited, brief.ground, rules, silent)
    except CableRouteError as error:
        progress.warn(
            tr("The fixed sites cannot be compared with the best ones. {reason}", reason=error)
        )
        return search
    if free.unfed != fixed.unfed:
        return search
    sites = np.array([each.point for each in free.substations if not each.is_existing])
    cost = priced(free, brief.ground, rules, silent.quiet()).total_cost
    return replace(search, free_sites=sites, free_cost=cost)
