"""The search of one zone: a few trees of trenches, and the feeders in the best of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..cables.checked import ElectricalRules
from ..cables.lines import Transformer
from ..effort import SEVERAL_TREES_UP_TO
from ..finish.digging import spread_cables
from ..geometry.lines import without_repeats
from ..grid import Floats, Indices, Points
from ..loads.load import Load
from ..network.model import Consumer, Network, NetworkBuilder, NodeKind, Substation
from ..prices import Item, Prices
from ..progress import Progress
from ..trenches.lattice import GuidedLattice, Lattice, LatticeSize, OpenLattice
from ..trenches.shaping import shape_aligned, shape_trunks
from ..trenches.steiner import SteinerSearch, TrenchPricing
from ..trenches.tree import TreeDraft, TrenchTree
from .connecting import connected, weld, with_lead_ins
from .feeder import TAP, Breaches, Feeder, FeederPlanner, Fittings, Score, place_taps, score
from .ground import Approach, TrunkGround, ZoneTrenches
from .grouping import as_laid, share_out
from .options import FeederOptions, Scheme
from .quick_sizing import QuickSizer

# Tuning: judgements, held against the benchmark blocks.
# Factors on the weight of the loads: heavier ones give shorter paths, and longer trenches.
_LIGHT, _USUAL, _HEAVY, _DIRECT = 0.4, 1.0, 2.0, 5.0
# Paths on the lattice are up to so much longer than they will be.
_ROUGH = 1.08
_LATTICE = LatticeSize(nodes=2200, nodes_each=12, closest_m=3.0)
# A second trench beside a full one counts this share more: a route of its own is the better plan.
_CROWDED = 0.7
# The share of what the thickest cable carries that a trunk is expected to.
_FILLED = 0.35
# The section, in mm², of the two terminations that a cabinet adds to a trunk.
_TRUNK_MM2 = 95
# To compare sites, the consumers are gathered at so many of them, each of which takes one solve.
_SOURCES = 16


@dataclass(frozen=True, eq=False)
class FeederTask:
    """One substation's consumers, with an entry for each in every sequence."""

    loads: Sequence[Load]
    entries: Sequence[Approach]
    routes: Sequence[Points]  # of least cost, from the site's landing to the consumer's
    own_prices: Floats  # of a metre of a line of its own
    own_cables: Indices
    limits: Floats  # of its whole length
    failing_alone: int  # how many would fail a check even on lines of their own
    site: Approach
    transformer: Transformer
    max_ways: float
    rules: ElectricalRules
    prices: Prices
    options: FeederOptions
    is_thorough: bool = True  # false in a district, which has time for one tree to a zone


@dataclass(frozen=True, eq=False)
class FeederLayout:
    """What the search found for one substation: its trenches, and the feeders in them."""

    trenches: ZoneTrenches
    feeders: Sequence[Feeder]

    def network(
        self, substation: Substation, consumers: Sequence[Consumer], tap: NodeKind
    ) -> Network:
        """The layout as a network. Spans in one trench share its vertices, so it is dug once."""
        trenches, points = self.trenches, self.trenches.tree.points
        is_drawn = ~trenches.is_added
        is_drawn[[node.vertex for feeder in self.feeders for node in feeder.nodes]] = True
        builder = NetworkBuilder([substation], consumers)
        for feeder in self.feeders:
            nodes: list[int] = []
            for vertex, up, consumer in feeder.nodes:
                start = feeder.nodes[up].vertex if nodes else 0
                path = np.array(trenches.paths.between(start, vertex))
                line = without_repeats(points[path[is_drawn[path]]])
                node = builder.extend(
                    nodes[up] if nodes else 0,
                    line if len(line) > 1 else line[[0, 0]],
                    tap if consumer == TAP else NodeKind.CONSUMER,
                )
                nodes.append(node)
                if consumer != TAP:
                    builder.feed(consumer, node)
        return builder.build()


class FeederSearch:
    """The search for one zone's branching feeders, and for its site."""

    def __init__(self, ground: TrunkGround, task: FeederTask, progress: Progress) -> None:
        self._ground, self.task, self._progress = ground, task, progress.quiet()
        self._sizer = QuickSizer(
            task.rules,
            task.transformer,
            laying=task.prices.of(Item.LAYING_IN_TRENCH),
            fused_taps=task.options.tap is NodeKind.CABINET,
        )
        self.has_time = task.is_thorough and 1 < len(task.loads) <= SEVERAL_TREES_UP_TO
        surcharge = self._pricing.base + float(self._pricing.weights.mean())
        self._estimates: dict[tuple[int, Scheme], Score] = {}
        self._estimated_tree: TrenchTree | None = None  # from the zone's own site
        self._lattice: Lattice
        if ground.alignment is None:
            self._lattice = OpenLattice(ground.price, task.routes, _LATTICE)
            self._lattice.add_passages(task.routes, surcharge)
        else:
            self._lattice = GuidedLattice(ground.price, task.routes, ground.alignment)
            self._lattice.add_passages(task.routes, surcharge, self._pricing.limits)

    def rivals(
        self, permitted: Points, tried: Sequence[Floats], count: int, apart: float
    ) -> dict[Scheme, Points]:
        """For each scheme, promising places for the substation, `tried` first."""
        grid, pricing = self._ground.price.grid, self._pricing
        typical = float(np.median(grid.cost[tuple(grid.cells_at(self._lattice.points).T)]))
        rivals = _SiteCandidates(
            self._lattice, permitted, typical, float(self.task.own_prices.max())
        )
        weights = {Scheme.BRANCHING: pricing.weights, Scheme.RADIAL: self.task.own_prices}
        places = {key: rivals.best(each, tried, count, apart) for key, each in weights.items()}
        self._lattice.add_points(np.vstack(list(places.values())))
        return places

    def estimate(self, site: Floats, scheme: Scheme) -> Score:
        """A rough score of the finished network from one of the `rivals`."""
        key = self._lattice.node_at(site), scheme
        if key not in self._estimates:
            self._estimates[key] = self._estimate(*key)
        return self._estimates[key]

    def _estimate(self, root: int, scheme: Scheme) -> Score:
        task, pricing = self.task, self._pricing
        if scheme is Scheme.RADIAL:
            pricing = replace(
                pricing, base=0.0, weights=task.own_prices, cables=1.0 * task.own_cables
            )
        search = SteinerSearch(self._lattice, root, pricing, self._progress)
        if not search.reaches_all:
            return Score(Breaches(failure=math.inf), math.inf)
        tree = search.build(farthest_first=True)
        if self.has_time:
            tree = search.improve(tree)
            if root == self._lattice.site and scheme is Scheme.BRANCHING:
                self._estimated_tree = tree
        entry = (
            Approach(tree.points[:1], tree.points[0]) if root != self._lattice.site else task.site
        )
        planner = self._planner(self._roughly_whole(tree, entry), _ROUGH * task.limits)
        if scheme is Scheme.RADIAL:
            alone = [planner.feeder(frozenset([each])) for each in range(len(task.loads))]
            found = score(planner, as_laid(planner, alone), math.inf)
        else:
            feeders = share_out(planner, task.max_ways, self._progress, quick=True)
            found = score(planner, feeders, task.max_ways)
        # The full search mends the lesser breaches.
        return Score(Breaches(found.breaches.failure, found.breaches.extra_ways), found.cost)

    def trees(self, progress: Progress) -> Iterator[TrenchTree]:
        """The trees of trenches worth designing, from the substation to the consumers."""
        kinds = [(_USUAL, (True, False) if self.task.is_thorough else (True,))]
        if self.has_time:
            kinds = [(_USUAL, (True,)), (_LIGHT, (False,)), (_HEAVY, (True,))]
        seen: set[bytes] = set()
        for kind in progress.each(kinds):
            tree = self._tree(*kind)
            if tree.points.tobytes() not in seen:
                seen.add(tree.points.tobytes())
                yield tree

    def direct_tree(self) -> TrenchTree:
        """A tree with shorter paths, for feeders that fail in the others."""
        return self._tree(_DIRECT, (True,))

    def lay(self, tree: TrenchTree) -> FeederLayout:
        """The cheapest feeders found in a tree."""
        planner = self._planner(tree, self.task.limits)
        feeders = share_out(planner, self.task.max_ways, self._progress, quick=False)
        feeders = place_taps(planner, feeders)
        return FeederLayout(planner.trenches, sorted(feeders, key=lambda each: each.nodes[0]))

    def _tree(self, weight: float, orders: Sequence[bool]) -> TrenchTree:
        task, pricing = self.task, replace(self._pricing, weights=weight * self._pricing.weights)
        search = SteinerSearch(self._lattice, self._lattice.site, pricing, self._progress)
        tree = self._estimated_tree if weight == _USUAL else None
        tree = tree or search.improve(*(search.build(farthest_first=each) for each in orders))
        if self._ground.alignment is None:
            tree = shape_trunks(self._ground.price, tree, pricing)
        else:
            tree = shape_aligned(self._ground.price, tree, pricing, self._ground.alignment)
        tree = connected(self._ground, tree, task.site, task.entries)
        return tree if (tree.end_depths <= task.limits + 1e-6).all() else self._along_routes

    @cached_property
    def _along_routes(self) -> TrenchTree:
        """The last resort, in which no path is longer than the consumer's own route."""
        task = self.task
        draft = TreeDraft.at(task.site.outdoors[0])
        lines = zip(task.routes, task.entries)
        draft.ends = [draft.extend(0, np.vstack([own[1:], end.outdoors[1:]])) for own, end in lines]
        tree = weld(self._ground, draft.grown(), np.array([each.point for each in task.entries]))
        return with_lead_ins(tree, task.site, task.entries)

    def _roughly_whole(self, tree: TrenchTree, site: Approach) -> TrenchTree:
        draft, entries = TreeDraft(tree), self.task.entries
        draft.ends = [draft.extend(end, e.outdoors[1:]) for end, e in zip(draft.ends, entries)]
        return with_lead_ins(draft.grown(), site, entries)

    def _planner(self, tree: TrenchTree, limits: Floats) -> FeederPlanner:
        task, sizing, prices = self.task, self.task.rules.sizing, self.task.prices
        trenches = ZoneTrenches(self._ground, tree, self._trench_factors)
        is_cabinet = task.options.tap is NodeKind.CABINET
        cabinet = prices.cabinet + 2 * prices.of(Item.TERMINATION, _TRUNK_MM2)
        fittings = Fittings(
            cabinet if is_cabinet else prices.joint,
            prices.way,
            task.options.tap_ways,
            sizing.end_allowance_m,
            is_cabinet,
        )
        pooling = task.rules.transformers.pooling
        return FeederPlanner(
            trenches, self._sizer, fittings, pooling, task.loads, (limits + 1e-6).tolist()
        )

    @cached_property
    def _trench_factors(self) -> Floats:
        task, sizing = self.task, self.task.rules.sizing
        most = 2 * (sizing.max_parallel * len(task.loads) + task.options.tap_ways)
        factor = cache(task.prices.trench_factor)
        held = (spread_cables(count, sizing.max_cables_in_trench) for count in range(most + 1))
        return np.array([sum(map(factor, each)) + _CROWDED * len(each[1:]) for each in held])

    @cached_property
    def _pricing(self) -> TrenchPricing:
        task, sizer = self.task, self._sizer
        kva = np.array([abs(load.power) * load.feeders for load in task.loads])
        shares = kva / (_FILLED * sizer.most_kva)
        is_paired = [load.feeders > 1 for load in task.loads]
        return TrenchPricing(
            sizer.thinnest_price,
            np.minimum(sizer.price_per_kva * kva, task.own_prices),
            task.limits - task.site.length - [entry.length for entry in task.entries],
            np.where(is_paired, task.own_cables, np.minimum(task.own_cables, shares)),
            self._trench_factors,
        )


class _SiteCandidates:
    """Promising places for a substation whose cables share their trenches.

    The cumulative raster charges every consumer a trench of its own, so a crowd of small ones draws
    the site to itself. In common trenches a site changes little but the metres of cable.
    """

    def __init__(self, lattice: Lattice, permitted: Points, ground: float, cable: float) -> None:
        """`ground` and `cable` are typical prices of a metre."""
        self._permitted, self._ground = permitted, ground
        self._is_guided = isinstance(lattice, GuidedLattice)
        landings = lattice.points[lattice.landings]
        sources = [0]
        gaps = np.hypot(*(landings - landings[0]).T)
        while len(sources) < _SOURCES and gaps.max() > 0:
            sources.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.hypot(*(landings - landings[sources[-1]]).T))
        self._source_of = cKDTree(landings[sources]).query(landings)[1]
        aside, nodes = cKDTree(lattice.points).query(permitted)
        fields = (lattice.spread(lattice.landings[[i]], np.zeros(1), cable)[0] for i in sources)
        self._metres = np.array([field[nodes] / (ground + cable) + aside for field in fields])

    def best(self, weights: Floats, tried: Sequence[Floats], count: int, apart: float) -> Points:
        """Those of `tried`, and more that stand apart from them, up to `count` in all."""
        gathered = np.bincount(self._source_of, weights, len(self._metres)) + 1e-9
        costs = gathered @ self._metres + self._ground * self._metres.min(axis=0)
        chosen = list(tried)
        # Among guide lines the zone's own site is less often the best, so no trial is wasted on it.
        count += self._is_guided and math.dist(tried[0], tried[-1]) < apart / 3
        for place in tried:
            costs[np.hypot(*(self._permitted - place).T) < apart / 3] = np.inf
        while len(chosen) < count and np.isfinite(costs.min(initial=np.inf)):
            chosen.append(self._permitted[costs.argmin()])
            costs[np.hypot(*(self._permitted - chosen[-1]).T) < apart] = np.inf
        return np.array(chosen)
