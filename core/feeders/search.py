"""The search of one zone: a few trees of trenches, and the feeders in the best of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..cables.checked import ElectricalRules
from ..cables.lines import Transformer
from ..finish.digging import spread_cables
from ..grid import Floats, Indices, Points
from ..loads.load import Load
from ..network.model import NodeKind
from ..prices import Item, Prices
from ..progress import Progress
from ..trenches.lattice import Lattice, LatticeSize
from ..trenches.shaping import shape_trunks
from ..trenches.steiner import SteinerSearch, TrenchPricing
from ..trenches.tree import TreeDraft, TrenchTree
from .estimate import Sizer
from .feeder import EXTRA_WAY, Fittings, Planner, Score, score
from .ground import Entry, TrunkGround
from .grouping import as_laid, share_out
from .layout import Layout
from .placing import place_taps
from .records import FeederOptions
from .rivals import Rivals
from .services import with_lead_ins, with_services
from .sharing import into_laid_trenches
from .trenches import Trenches
from .welding import weld

# Factors on the weight of the loads: heavier ones give shorter ways, and longer trenches.
_LIGHT, _USUAL, _HEAVY, _DIRECT = 0.4, 1.0, 2.0, 5.0
# With no more consumers than this, there is time for more trees and for better estimates.
_FEW = 30
# TreePaths on the lattice are up to so much longer than they will be.
_ROUGH = 1.08
_LATTICE = LatticeSize(nodes=2200, nodes_each=12, closest_m=3.0)
_RETRIES = 2
# A second trench beside a full one counts this share more: a route of its own is the better plan.
_CROWDED = 0.7
# The share of what the thickest cable carries that a trunk is expected to.
_FILLED = 0.35
# The section, in mm², of the two terminations that a cabinet adds to a trunk.
_TRUNK_MM2 = 95


@dataclass(frozen=True, eq=False)
class Task:
    """One substation's consumers, with an entry for each in every sequence."""

    loads: Sequence[Load]
    entries: Sequence[Entry]
    routes: Sequence[Points]  # of least cost, from the site's landing to the consumer's
    own_prices: Floats  # of a metre of a line of its own
    own_cables: Indices
    limits: Floats  # of its whole length
    hopeless: int  # how many would fail a check even on lines of their own
    site: Entry
    transformer: Transformer
    max_ways: float
    rules: ElectricalRules
    prices: Prices
    options: FeederOptions
    is_thorough: bool = True  # false in a district, which has time for one tree to a zone


class FeederSearch:
    def __init__(self, ground: TrunkGround, task: Task, progress: Progress) -> None:
        self._ground, self.task, self._progress = ground, task, progress.quiet()
        self._sizer = self._new_sizer(0.0)
        self.has_time = task.is_thorough and 1 < len(task.loads) <= _FEW
        surcharge = self._pricing.base + float(self._pricing.weights.mean())
        self._lattice = Lattice(ground.price, task.routes, _LATTICE)
        self._lattice.add_passages(task.routes, surcharge)

    def rivals(
        self, permitted: Points, tried: Sequence[Floats], count: int, apart: float
    ) -> dict[bool, Points]:
        """Places for the substation, `tried` first; by whether its lines are to be radial."""
        grid, pricing = self._ground.price.grid, self._pricing
        typical = float(np.median(grid.cost[tuple(grid.cells_at(self._lattice.points).T)]))
        rivals = Rivals(self._lattice, permitted, typical, float(self.task.own_prices.max()))
        weights = {False: pricing.weights, True: self.task.own_prices}
        places = {key: rivals.best(each, tried, count, apart) for key, each in weights.items()}
        self._lattice.add_points(np.vstack(list(places.values())))
        return places

    def estimate(self, site: Floats, *, radial: bool) -> Score:
        """Roughly, the finished cost from one of the `rivals`."""
        task, root = self.task, self._lattice.node_at(site)
        pricing = self._pricing
        if radial:
            pricing = replace(
                pricing, base=0.0, weights=task.own_prices, cables=1.0 * task.own_cables
            )
        search = SteinerSearch(self._lattice, root, pricing, self._progress)
        if not search.reaches_all:
            return Score(math.inf, math.inf)
        tree = search.build(farthest_first=True)
        if self.has_time:
            tree = search.improve(tree)
        entry = Entry(tree.points[:1], tree.points[0]) if root != self._lattice.site else task.site
        planner = self._planner(self._roughly_whole(tree, entry), self._sizer, _ROUGH * task.limits)
        if radial:
            alone = [planner.feeder(frozenset([each])) for each in range(len(task.loads))]
            found = score(planner, as_laid(planner, alone), math.inf)
        else:
            feeders = share_out(planner, task.max_ways, self._progress, quick=True)
            found = score(planner, feeders, task.max_ways)
        # The full search mends the lesser faults.
        return found._replace(penalty=found.penalty // EXTRA_WAY)

    def trees(self, progress: Progress) -> Iterator[TrenchTree]:
        """From the substation to the consumers themselves."""
        kinds = [(_USUAL, (True, False) if self.task.is_thorough else (True,))]
        if self.has_time:
            kinds = [(_USUAL, (True,)), (_LIGHT, (False,)), (_HEAVY, (True,))]
        return (self._tree(*kind) for kind in progress.each(kinds))

    def direct_tree(self) -> TrenchTree:
        """One with shorter ways, for feeders that fail in the others."""
        return self._tree(_DIRECT, (True,))

    def lay(self, tree: TrenchTree, margin: float = 0.0) -> Layout:
        """The feeders in a tree, with a share of every electrical limit in reserve."""
        planner = self._planner(tree, self._new_sizer(margin), self.task.limits)
        feeders = share_out(planner, self.task.max_ways, self._progress, quick=False)
        feeders = place_taps(planner, feeders)
        return Layout(planner.trenches, sorted(feeders, key=lambda each: each.stops[0]))

    def _tree(self, weight: float, orders: Sequence[bool]) -> TrenchTree:
        task, pricing = self.task, replace(self._pricing, weights=weight * self._pricing.weights)
        for _ in range(1 + _RETRIES):
            search = SteinerSearch(self._lattice, self._lattice.site, pricing, self._progress)
            tree = search.improve(*(search.build(farthest_first=each) for each in orders))
            tree = self._whole(shape_trunks(self._ground.price, tree, pricing))
            excess = tree.end_depths - task.limits
            if excess.max() <= 1e-6:
                return tree
            # Square branches are longer than slanting ones, so leave room for them.
            pricing = replace(pricing, limits=pricing.limits - excess.max() - self._lattice.spacing)
        return self._along_routes

    @cached_property
    def _along_routes(self) -> TrenchTree:
        """The last resort, in which no way is longer than the consumer's own route."""
        task = self.task
        draft = TreeDraft.at(task.site.outdoors[0])
        lines = zip(task.routes, task.entries)
        draft.ends = [draft.extend(0, np.vstack([way[1:], end.outdoors[1:]])) for way, end in lines]
        tree = weld(self._ground, draft.grown(), self._consumers)
        return with_lead_ins(tree, task.site, task.entries)

    def _whole(self, tree: TrenchTree) -> TrenchTree:
        task = self.task
        tree = into_laid_trenches(self._ground, with_services(self._ground, tree, task.entries))
        tree = weld(self._ground, tree, self._consumers)
        return with_lead_ins(tree, task.site, task.entries)

    def _roughly_whole(self, tree: TrenchTree, site: Entry) -> TrenchTree:
        draft, entries = TreeDraft(tree), self.task.entries
        draft.ends = [draft.extend(end, e.outdoors[1:]) for end, e in zip(draft.ends, entries)]
        return with_lead_ins(draft.grown(), site, entries)

    def _planner(self, tree: TrenchTree, sizer: Sizer, limits: Floats) -> Planner:
        task, sizing, prices = self.task, self.task.rules.sizing, self.task.prices
        trenches = Trenches(self._ground, tree, self._trench_factors)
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
        return Planner(trenches, sizer, fittings, pooling, task.loads, (limits + 1e-6).tolist())

    def _new_sizer(self, margin: float) -> Sizer:
        task = self.task
        return Sizer(
            task.rules,
            task.transformer,
            laying=task.prices.of(Item.LAYING_IN_TRENCH),
            fused_taps=task.options.tap is NodeKind.CABINET,
            margin=margin,
        )

    @cached_property
    def _trench_factors(self) -> Floats:
        task, sizing = self.task, self.task.rules.sizing
        most = 2 * (sizing.max_parallel * len(task.loads) + task.options.tap_ways)
        factor = cache(task.prices.trench_factor)
        held = (spread_cables(count, sizing.max_cables_in_trench) for count in range(most + 1))
        return np.array([sum(map(factor, each)) + _CROWDED * len(each[1:]) for each in held])

    @cached_property
    def _consumers(self) -> Points:
        return np.array([entry.point for entry in self.task.entries])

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
