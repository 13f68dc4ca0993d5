"""A line for each consumer, in trenches that the lines share where that pays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..fields.engine import Engine
from ..geometry.line_costs import price_digging
from ..geometry.lines import in_steps, line_length
from ..grid import CostGrid, Indices, Points
from ..network.trenches import Cabling, Trench, node_lines, trench_network, trenches_for
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.access import yards_under
from ..routing.routes import Route, Terminals, TracedBy, make_route
from ..routing.straighten import Pricer
from .alignment import Alignment
from .lattice import GuidedLattice, LatticeSize, OpenLattice
from .loops import open_loops
from .shaping import shape_aligned, shape_radial, without_stubs
from .steiner import SteinerSearch, TrenchPricing
from .tree import TreeDraft, TreePaths, TrenchTree

# A judgement: routes that run this close, in metres, lie in one trench.
_SAME_TRENCH_M = 0.75
# Tuning, chosen by trial on the benchmark blocks and on random sites in them.
_LATTICE = LatticeSize(nodes=4000, nodes_each=12, closest_m=2.0)
# A judgement: a zone of up to so many consumers is cheap enough to finish rival trees for.
_FEW_CONSUMERS, _MAX_RIVALS = 6, 4


class RadialLines(NamedTuple):
    """One substation's lines between their landings, and the cost of them and their trenches."""

    lines: dict[int, Points]  # by consumer
    cost: float


def lay_in_shared_trenches(
    engine: Engine,
    grid: CostGrid,
    terminals: Terminals,
    routes: Sequence[Route],
    cabling: Cabling,
    progress: Progress,
    true_prices: CostGrid | None = None,
) -> tuple[list[Route], list[Trench]]:
    """The consumers' own routes moved into common trenches, and those trenches.

    The search keeps to `grid`. Where that shuts out private land, `true_prices` has it.
    """
    price = Pricer(engine, grid, progress)
    zones = search_zones(price, terminals, routes, cabling, progress, share=True)
    lines = {i: line for found in zones for i, line in found[-1].lines.items()}
    noded = open_loops(price, lines, cabling)
    grid = true_prices or grid
    laid = [make_route(grid, terminals, i, noded[i], TracedBy.SHARED) for i in sorted(noded)]
    return laid, trench_network(grid, noded, cabling) + yard_trenches(grid, laid, cabling)


def search_zones(
    price: Pricer,
    terminals: Terminals,
    routes: Sequence[Route],
    cabling: Cabling,
    progress: Progress,
    *,
    share: bool,
    alignment: Alignment | None = None,
) -> list[list[RadialLines]]:
    """For each zone, its routes laid over one another; with `share`, also the cheapest found."""
    own, zones = {route.consumer: route.on_ground for route in routes}, terminals.zones()
    inner = progress if len(zones) == 1 else progress.quiet()

    def search(members: Indices) -> list[RadialLines]:
        lines, pricing = [own[each] for each in members.tolist()], _pricing(cabling, members)
        if alignment is None:
            trees = _cheapest_trees(price, lines, pricing, inner)
        else:
            trees = _aligned_trees(price, lines, pricing, alignment, inner)
        found = [_lines_in(price, next(trees), members, pricing)]
        if share:
            found.append(_lines_in(price, next(trees), members, pricing))
            found[1] = min(found, key=lambda each: each.cost)
        return found

    return map_threaded(search, [members for _, members in zones], price.engine.threads, progress)


def yard_trenches(grid: CostGrid, routes: Sequence[Route], cabling: Cabling) -> list[Trench]:
    """The digging outside the landings: in sealed yards under lead-ins, and on private land."""
    stretches = {}
    owners: list[int] = []
    for route in routes:
        yards = [yard for lead_in in route.lead_ins for yard in yards_under(grid, lead_in)]
        for stretch in (*yards, *route.services):
            stretches[len(owners)] = stretch
            owners.append(route.consumer)
    by_stretch = replace(cabling, cables=cabling.cables[owners])
    return [
        replace(trench, lines=tuple(owners[index] for index in trench.lines))
        for trench in trench_network(grid, node_lines(stretches), by_stretch)
    ]


def _pricing(cabling: Cabling, members: Indices) -> TrenchPricing:
    """With no taps, each consumer's whole line runs all the way from the substation."""
    cables = cabling.cables[members]
    trenches = [trenches_for(count, cabling.max_cables) for count in range(cables.sum() + 1)]
    return TrenchPricing(
        base=0.0,
        weights=cabling.price[members],
        limits=cabling.max_lengths[members],
        cables=cables.astype(float),
        factors=np.array(trenches, dtype=float),
    )


def _overlay(price: Pricer, routes: Sequence[Points]) -> TrenchTree:
    """Each route follows the longer ones to the last place where it runs along them."""
    draft = TreeDraft.at(routes[0][0])
    draft.ends = [0] * len(routes)
    # The draft has a vertex about every cell, so that a route can leave it anywhere.
    places, bends = routes[0][:1], {0}
    reach = float(np.hypot(_SAME_TRENCH_M, price.cell / 2))
    for consumer in sorted(range(len(routes)), key=lambda each: -line_length(routes[each])):
        line = routes[consumer]
        steps, legs = in_steps(line, price.cell)
        is_near = (places >= line.min(axis=0) - reach) & (places <= line.max(axis=0) + reach)
        near = np.flatnonzero(is_near.all(axis=1))
        gaps, nearest = cKDTree(places[near], balanced_tree=False, compact_nodes=False).query(
            steps[:-1], distance_upper_bound=2 * reach
        )
        forks, ahead = near[nearest[gaps <= reach]], legs[gaps <= reach] + 1
        usable = np.flatnonzero(np.isfinite(price(places[forks], line[ahead])))
        vertex, onward = (forks[usable[-1]], ahead[usable[-1]]) if len(usable) else (0, 1)
        for bend in line[onward:]:
            leg = in_steps(np.array([draft.points[vertex], bend]), price.cell)[0]
            vertex = draft.extend(int(vertex), leg[1:])
            bends.add(vertex)
        draft.ends[consumer] = vertex
        places = np.vstack([places, *draft.points[len(places) :]])
    dense = draft.grown()
    draft = TreeDraft(dense)
    for vertex, source in enumerate(dense.source.tolist()):
        if not dense.is_key[vertex] and source not in bends:
            draft.parent[vertex + 1] = draft.parent[vertex]
    return without_stubs(price, draft.grown(), price.cell)


def _aligned_trees(
    price: Pricer,
    routes: Sequence[Points],
    pricing: TrenchPricing,
    alignment: Alignment,
    progress: Progress,
) -> Iterator[TrenchTree]:
    """Along guide lines: each consumer's own path, then a cheap tree."""
    limits = np.maximum(pricing.limits, [line_length(route) for route in routes])
    pricing, lattice = replace(pricing, limits=limits), GuidedLattice(price, routes, alignment)
    lattice.add_passages(routes, float(pricing.weights.mean()), limits)
    search = SteinerSearch(lattice, lattice.site, pricing, progress.quiet())
    yield shape_aligned(price, search.apart(), pricing, alignment)
    yield shape_aligned(price, _cheap_tree(search, progress), pricing, alignment)


def _cheap_tree(search: SteinerSearch, progress: Progress) -> TrenchTree:
    orders = progress.part(0, 0.3).each((True, False))
    tree = search.improve(*(search.build(farthest_first=order) for order in orders))
    progress.advance(0.8)
    return tree


def _cheapest_trees(
    price: Pricer, routes: Sequence[Points], pricing: TrenchPricing, progress: Progress
) -> Iterator[TrenchTree]:
    """The routes overlaid, then a cheap tree with no line longer than its limit or than that."""
    overlaid = _overlay(price, routes)
    yield overlaid
    if len(overlaid.parent) == 1:
        yield overlaid
        return
    pricing = replace(pricing, limits=np.maximum(pricing.limits, overlaid.end_depths))
    lattice = OpenLattice(price, routes, _LATTICE)
    lattice.add_lines([overlaid.points[stretch] for stretch in overlaid.stretches()])
    search = SteinerSearch(lattice, lattice.site, pricing, progress.quiet())
    trees = [_cheap_tree(search, progress)]
    if len(routes) <= _FEW_CONSUMERS:
        # The lattice misprices a tree by a per cent or two, and so may rank close rivals wrongly.
        trees += search.rivals(trees[0])[:_MAX_RIVALS]
    shaped = (shape_radial(price, tree, pricing) for tree in trees)
    finished = (_within_limits(tree, overlaid, pricing) for tree in shaped)
    yield min(finished, key=lambda tree: _cost(price, tree, pricing))


def _within_limits(tree: TrenchTree, overlaid: TrenchTree, pricing: TrenchPricing) -> TrenchTree:
    """The tree with the rare line that is still too long on its overlaid path."""
    draft, paths = TreeDraft(tree), TreePaths(overlaid)
    for consumer in np.flatnonzero(tree.end_depths > pricing.limits + 1e-5).tolist():
        path = paths.between(0, int(overlaid.ends[consumer]))
        draft.ends[consumer] = draft.extend(0, overlaid.points[path[1:]])
    return draft.grown()


def _lines_in(
    price: Pricer, tree: TrenchTree, members: Indices, pricing: TrenchPricing
) -> RadialLines:
    paths = TreePaths(tree)
    lines = [tree.points[paths.between(0, end) if end else [0, 0]] for end in tree.ends.tolist()]
    return RadialLines(dict(zip(members.tolist(), lines)), _cost(price, tree, pricing))


def _cost(price: Pricer, tree: TrenchTree, pricing: TrenchPricing) -> float:
    """The exact cost of a tree's digging and cables."""
    ground = price_digging(price.grid, tree.points[tree.parent], tree.points)
    cost = ground @ pricing.width(tree.beyond(pricing.cables)) + pricing.weights @ tree.end_depths
    return float(cost)
