"""Reinforces a network by the cheapest mix of measures.

Larger cables, fuses and transformers on the routes that are there are the exact sizer's to choose.
What is searched for here is new ways to feed a part of the network: through a tie that is closed,
or through a new line from a nearer point, a busbar or a new substation. The part is then cut off
from its old feeder. Each round weighs many such transfers in the linear model, checks the best few
exactly, and makes the one that saves most.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..network.editing import NetworkEditor
from ..network.model import Network, NodeKind, Span, State, Substation
from ..prices import Item
from .quick_flow import QuickFlow
from .routing import Router
from .trials import Attempt, ChangeCheck

# Tuning; judgements, which trade time against the cost of the answer.
# Sources for each node: so many of the nearest, and of those that relieve it most for a metre.
_NEAREST, _MOST_RELIEVING = 3, 3
# The most branches that one round walks in the linear model, and the transfers that it checks.
_MOST_STEPS, _CHECKED = 400_000, 8
# A transfer must save this share, or the network is better left as its owner knows it.
_WORTH_IT = 0.005

_NEW_SUBSTATION = -1


class Transfer(NamedTuple):
    """A part of a feeder is cut off at a span, and fed at one of its nodes from another node."""

    source: int  # a node, or a new substation
    node: int
    cut: int
    tie: int = -1  # the open span between the two, where there is one
    price: float = 0.0  # of all but the cables


def reinforced(attempt: Attempt, judge: ChangeCheck, router: Router) -> Attempt:
    """The cheapest mending found of all an attempt's shortfalls, or of as many as can be."""
    best = judge.mended(attempt)
    while attempt.shortfalls and judge.may_reinforce:
        budget = np.inf if best.shortfalls else best.design.total_cost - attempt.design.total_cost
        # Mending may cost less than nothing, where new cables are sized again.
        if budget <= 0:
            break
        transfers = _promising(attempt, judge, router, budget)
        networks = (_transferred(attempt.network, each, router) for each in transfers)
        tried = [judge.attempt(network) for network in networks if network is not None]
        found = [(judge.mended(each), each) for each in tried]
        mended, moved = min(found, key=lambda pair: pair[0].rank, default=(best, attempt))
        shortfall, cost = best.rank
        if mended.rank >= (shortfall, cost - _WORTH_IT * min(budget, cost)):
            break
        best, attempt = mended, moved
    return best


def _promising(
    attempt: Attempt, judge: ChangeCheck, router: Router, budget: float
) -> list[Transfer]:
    """The few transfers that cost least in the linear model, no two of them much alike."""
    flow, network = judge.quick_flow(attempt), attempt.network
    heads = {network.heads[e.span] for e in attempt.shortfalls if 0 <= e.span < len(network.tree)}
    for substation in (each.substation for each in attempt.shortfalls if each.span < 0):
        heads.update(network.spans_from[substation])
    possible = _transfers(flow, heads, judge, router)
    transfers = [e for e in possible if e.price < budget and not _splits_measured_peak(network, e)]
    transfers.sort(key=lambda each: each.price)
    weighed = [
        (_weigh(flow, each), each)
        for each in judge.progress.quiet().each(transfers[: _MOST_STEPS // len(network.nodes)])
    ]
    chosen: dict[tuple[int, int], Transfer] = {}
    for _, each in sorted(weighed):
        if len(chosen) < _CHECKED:
            chosen.setdefault((each.source, each.node), each)
    return list(chosen.values())


def _transfers(
    flow: QuickFlow, heads: set[int], judge: ChangeCheck, router: Router
) -> Iterator[Transfer]:
    network, prices = flow.network, judge.rules.prices
    for index, tie in network.ties.items():
        for source, node in ((tie.start, tie.end), (tie.end, tie.start)):
            for cut in _own_path(network, source, node):
                yield Transfer(source, node, cut, index)
    busbars, points = len(network.substations), np.array([node.point for node in network.nodes])
    is_trunk = np.array([node.kind is not NodeKind.CONSUMER for node in network.nodes])
    drops, joint = np.array(flow.drops), prices.of(Item.JOINT)
    for index, span in enumerate(network.tree):
        if network.heads[index] not in heads:
            continue
        node, metres = span.end, np.hypot(*(points - points[span.end]).T)
        better = np.flatnonzero(is_trunk & (drops < drops[node]))
        relief = (drops[node] - drops[better]) / (metres[better] + 1)
        sources = sorted(
            {
                *better[np.argsort(metres[better])[:_NEAREST]].tolist(),
                *better[np.argsort(-relief)[:_MOST_RELIEVING]].tolist(),
                *np.argsort(metres[:busbars])[:2].tolist(),
            }
        )
        trenches = router.digging(points[sources], points[[node] * len(sources)])
        for source, trench in zip(sources, trenches.tolist()):
            price = trench + joint + (prices.of(Item.WAY) if source < busbars else joint)
            path = _own_path(network, source, node)
            # A consumer's own inlet feeds nobody else.
            cuts = _balancing(flow, source, node, path) if is_trunk[node] else path[-1:]
            yield from (Transfer(source, node, cut, price=price) for cut in cuts)
        if is_trunk[node]:
            path = network.path_to(node)
            for cut in {path[len(path) // 3], path[2 * len(path) // 3], index}:
                price = prices.substation(1, abs(flow.loads[cut])) + joint
                yield Transfer(_NEW_SUBSTATION, node, cut, price=price)


def _splits_measured_peak(network: Network, transfer: Transfer) -> bool:
    """Whether it moves consumers to or from a substation whose peak was measured."""
    giver = network.substation_of(transfer.cut)
    is_new = transfer.source == _NEW_SUBSTATION
    both = {giver, giver if is_new else network.nodes[transfer.source].substation}
    return (is_new or len(both) > 1) and any(network.substations[i].measured_kw for i in both)


def _own_path(network: Network, source: int, node: int) -> list[int]:
    """The spans on the way to a node that are not on the way to the source too."""
    shared = set(network.path_to(source))
    return [span for span in network.path_to(node) if span not in shared]


def _balancing(flow: QuickFlow, source: int, node: int, path: Sequence[int]) -> set[int]:
    """The spans at which the loop is best cut: where least current would flow, were it closed."""
    if not path:
        return set()
    network = flow.network
    fork = network.spans[path[0]].start
    shared = (
        flow.ohms[fork] if network.nodes[source].substation == network.nodes[node].substation else 0
    )
    metres = float(np.hypot(*(network.nodes[source].point - network.nodes[node].point)))
    loop = flow.ohms[source] + flow.ohms[node] - 2 * shared + metres * flow.choices[-1].ohms
    kw = (flow.drops[node] - flow.drops[source]) / max(flow.drop_of(loop, 1 + 0j), 1e-9)
    # Of spans that carry the same load, the last leaves the fewest to be fed backwards.
    loads = {round(flow.loads[span].real, 6): span for span in path}
    nearest = sorted(loads, key=lambda load: abs(load - kw))[:3]
    return {path[0], *(loads[load] for load in nearest)}


def _weigh(flow: QuickFlow, transfer: Transfer) -> float:
    """What a transfer would change in the cost of mending, in the linear model."""
    network, (source, node, cut, tie, price) = flow.network, transfer
    is_new = source == _NEW_SUBSTATION
    metres = 0.0 if is_new else math.dist(network.nodes[source].point, network.nodes[node].point)
    start = NodeKind.BUSBAR if is_new else network.nodes[source].kind
    link = flow.branches[tie] if tie >= 0 else flow.new_branch((source, node), metres, start)
    old, new = network.heads[cut], -1
    if is_new or network.span_into[source] < 0:
        change = flow.feeder_cost(source, link, without=[cut])
    else:
        new = network.heads[network.span_into[source]]
        change = flow.feeder_cost(network.spans[new].start, flow.branches[new], [link], [cut])
        change -= flow.mending_cost(new)
    if new != old:
        change += flow.mending_cost(old, cut) - flow.mending_cost(old)
    giver, taker = network.substation_of(cut), -1 if is_new else network.nodes[source].substation
    for substation, load in ((giver, -flow.loads[cut]), (taker, flow.loads[cut])):
        if giver != taker:
            change += flow.substation_cost(substation, load) - flow.substation_cost(substation, 0j)
    # Of transfers that cost alike, the best gives up the least cable and moves the least load.
    given_up = network.spans[cut].length if tie < 0 else 0.0
    return price + change + given_up + abs(flow.loads[cut])


def _transferred(network: Network, transfer: Transfer, router: Router) -> Network | None:
    """The network after a transfer; None where its new line has no route."""
    editor, (source, node, cut, tie, _) = NetworkEditor(network), transfer
    if tie >= 0:
        editor.change(tie, is_open=False)
        editor.change(cut, is_open=True)
        return editor.build()
    end = network.nodes[node].point
    start = router.site_near(end) if source == _NEW_SUBSTATION else network.nodes[source].point
    if start is None or (line := router.line(start, end)) is None:
        return None
    if source == _NEW_SUBSTATION:
        source = editor.add_substation(Substation("", start))
    for each in (source, node):
        open_joint(editor, each)
    editor.remove(cut)
    editor.add(Span(source, node, line))
    return editor.build()


def open_joint(editor: NetworkEditor, node: int) -> None:
    """Ready a node for one more span: a joint that stands must be made anew."""
    old = editor.nodes[node]
    if old.kind is NodeKind.JOINT and old.state is State.EXISTING:
        editor.nodes[node] = replace(old, state=State.REPLACED)
