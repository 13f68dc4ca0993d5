"""What a network can still take: the spare kilowatts of its nodes, and the cost of connecting."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..cables.checks import DROP, FUSE_OVERLOAD, HEATING, POST_FAULT_HEATING
from ..cables.transformer import OVERLOAD, permitted_kva
from ..fields.numpy_engine import field_from
from ..finish.design import Design
from ..grid import CostGrid, Floats, Indices
from ..loads.load import Load
from ..network.model import Network, NodeKind, State
from ..progress import Progress
from ..search.brief import DesignRules
from .quick_flow import MEAN_DROP, QuickFlow
from .routing import Router
from .taps import TapPoints, new_way_cost, tap_points, tapping_cost
from .trials import Attempt, ChangeCheck

# The value of `limited_by` at a busbar whose transformers are not known.
UNKNOWN = "unknown_transformer"
# In metres: the lengths of a new line at which each node's cost is worked out. The field takes
# the usual one's, and each cell is then corrected for its own length.
_LENGTHS = np.array([1.0, 20.0, 40.0, 60.0, 90.0, 130.0, 200.0, 300.0, 500.0])
_SHORT, _USUAL, _LONG = 1, 2, 5
_WEIGHED_EVERY_M, _FINEST_M = 20.0, 2.0  # along a span
_EVEN = 1.25  # a rate that has grown by no more than this factor
# Tuning; judgements. Where a cell's length of line adds this share, so many taps upstream of its
# own are looked at too: the first these metres off, and each twice as far as the last.
_WORTH_A_LOOK, _LOOKS, _UPSTREAM_M = 0.02, 5, 4.0
# Tolerance: the model is within this share of the exact checks, and must not promise more.
_IN_HAND = 0.01


class Spare(NamedTuple):
    """How much more a node can take on top of the peak, and the check that then binds."""

    node: int
    kw: float | None  # None where nothing that is known limits it
    limited_by: str


def spare_capacity(design: Design, cos_phi: float) -> list[Spare]:
    """The spare of each busbar, cabinet and joint, for a balanced load with no diversity."""
    network, lines, sizing = design.network, design.checked.lines, design.rules.electrical.sizing
    flow, unit = QuickFlow(design, lambda span: None), Load(1.0, cos_phi).power
    kw_per_ampere = math.sqrt(3) * sizing.voltage * cos_phi / 1000
    drops = [0.0] * len(network.nodes)
    for span, line in zip(network.tree, lines):
        drops[span.end] = 100.0 if line.drop_pct is None else line.drop_pct
    worst = list(drops)  # at each node or beyond it
    for span in reversed(network.tree):
        worst[span.start] = max(worst[span.start], worst[span.end])
    # For each node, the tightest of each kind of limit on the way to it.
    by_drop = [math.inf] * len(network.nodes)
    by_current = [(math.inf, 0.0, HEATING)] * len(network.nodes)
    for span, line in zip(network.tree, lines):
        room, per_kw = (
            sizing.max_drop_pct - worst[span.end],
            flow.drop_of(flow.ohms[span.end], unit),
        )
        # As the voltage sinks, the loads that are there draw more current too.
        room *= 1 - MEAN_DROP * worst[span.end] / 100
        by_drop[span.end] = min(by_drop[span.start], room / max(per_kw, 1e-12))
        limits = [(line.ampacity_a - line.current_a, line.current_a, HEATING)]
        if line.fuses and line.fuse_a:
            # Only a fuse that is yet to be chosen keeps a margin over its load.
            margin = 1 + sizing.fuse_margin_pct / 100 if span.state is State.NEW else 1.0
            most = line.fuses * line.fuse_a / margin
            limits.append((most - line.current_a, line.current_a, FUSE_OVERLOAD))
        if after := line.post_fault:
            limits.append((after.ampacity_a - after.current_a, after.current_a, POST_FAULT_HEATING))
        by_current[span.end] = min(by_current[span.start], *limits)

    def spare(node: int) -> Spare:
        per_kw, choice = (
            flow.drop_of(flow.ohms[node], unit) / 100,
            design.checked.transformers[network.nodes[node].substation],
        )
        amperes, flowing, check = by_current[node]
        limits = {DROP: by_drop[node], check: amperes * kw_per_ampere}
        if choice.is_known:
            most = permitted_kva(choice, design.rules.electrical.transformers)
            limits[OVERLOAD] = (most - choice.peak_kva) * cos_phi
        if math.isinf(rough := min(limits.values())):
            return Spare(node, None, UNKNOWN)
        fall = per_kw * max(rough, 0.0)
        limits[check] -= MEAN_DROP * fall * flowing * kw_per_ampere
        # The new load's own current is that at its own, lower, voltage.
        tightest = min(limits, key=limits.__getitem__)
        kw = limits[tightest] * (1 - drops[node] / 100 - fall - _IN_HAND)
        return Spare(node, max(kw, 0.0), tightest)

    return [spare(i) for i, node in enumerate(network.nodes) if node.kind is not NodeKind.CONSUMER]


def connection_costs(
    design: Design, rules: DesignRules, load: Load, reinforce: bool, progress: Progress
) -> Floats:
    """In each cell, about what connecting a load there would cost; inf where nothing reaches.

    Fast marching starts from every point of the network at once, each with the price of tapping
    there and of the reinforcement that this needs.
    """
    judge = ChangeCheck(design.ground, rules, progress, reinforce, {})
    flow = judge.quick_flow(Attempt(design.network, design, []))
    router, busbars = Router(design.ground, rules, progress), len(design.network.substations)
    taps = tap_points(design, rules.feeders.tap, float(design.grid.cell_size.min()) / 2)
    # No connection costs more than a substation of its own.
    ceiling = rules.prices.substation(1, abs(load.power)) + rules.prices.way
    cables = _cables_at_taps(
        flow, taps, rules.feeders.tap, load.power, ceiling, progress.part(0, 0.6)
    )

    # A longer line needs a thicker cable, so the field counts a metre at the taps' usual rate.
    thinnest = new_way_cost(flow, -1, 2.0, load.power) - new_way_cost(flow, -1, 1.0, load.power)
    rates = (cables[:, _LONG] - cables[:, _SHORT]) / (_LENGTHS[_LONG] - _LENGTHS[_SHORT])
    per_metre = float(np.clip(np.median(rates), thinnest, max(thinnest, flow.choices[-1].price)))
    grid = router.terrain.with_surcharge(per_metre).grid
    points = np.vstack([router.land(taps.points[:busbars]).ground, taps.points[busbars:]])
    usable = np.flatnonzero(grid.contains(points))
    usable = usable[grid.passable[tuple(grid.cells_at(points[usable]).T)]]
    if not len(usable):
        return np.full(grid.shape, np.inf)
    extras = taps.price[:, None] + cables - per_metre * _LENGTHS
    starts = extras[:, _USUAL] - extras[usable, _USUAL].min()
    cells = grid.cells_at(points[usable])
    field = field_from(grid, cells, starts[usable], progress.part(0.6, 0.9))

    owners, cheapest_last = np.zeros(grid.shape, dtype=np.intp), np.argsort(-starts[usable])
    owners[tuple(cells[cheapest_last].T)] = usable[cheapest_last]
    reached = np.isfinite(field)
    source = owners.ravel()[_roots(grid, field)[reached.ravel()]]
    centres, route = grid.centres(np.argwhere(reached)), field[reached] - starts[source]
    metres = np.hypot(*(centres - points[source]).T)
    # The way down the cells may drift to a tap further off than the one that the field came from.
    metres = np.minimum(metres, route / grid.cost.min())
    best = route + _at_length(extras, source, metres)
    # Where the line proves too long for its tap, one nearer the busbar may serve.
    [long] = np.nonzero(best > (1 + _WORTH_A_LOOK) * (route + extras[source, _USUAL]))
    upstream = _upstream(design.network, taps)
    for _ in range(_LOOKS):
        other = upstream[source[long]]
        further = np.hypot(*(centres[long] - points[other]).T)
        stretch = np.maximum(further / np.maximum(metres[long], 1.0), 1.0)
        best[long] = np.fmin(best[long], route[long] * stretch + _at_length(extras, other, further))
        upstream = upstream[upstream]
    field[reached] = np.minimum(best, ceiling)
    return _into_buildings(grid, field, thinnest, rules.max_lead_in)


def _at_length(costs: Floats, taps: Indices, metres: Floats) -> Floats:
    """From a table of costs by tap and by `_LENGTHS`, those of some taps at their own lengths."""
    place = np.interp(metres, _LENGTHS, np.arange(len(_LENGTHS)))
    below = np.minimum(place.astype(np.intp), len(_LENGTHS) - 2)
    return costs[taps, below] * (below + 1 - place) + costs[taps, below + 1] * (place - below)


def _upstream(network: Network, taps: TapPoints) -> Indices:
    """For each tap, another a few metres nearer the busbar; or else the node that feeds it."""
    order = np.lexsort((taps.metres, taps.span))
    room = taps.metres.max() + 2 * _UPSTREAM_M
    keys = (taps.span * room + taps.metres)[order]
    found = order[np.searchsorted(keys, taps.span * room + taps.metres - _UPSTREAM_M)]
    of_node = np.full(len(network.nodes) + 1, -1)
    of_node[taps.node] = np.arange(len(taps.node))
    feeding = of_node[np.array([*(span.start for span in network.tree), 0])[taps.span]]
    own = np.arange(len(found))
    is_first = (taps.metres < _UPSTREAM_M) | (found == own)
    return np.where(
        (taps.span < 0) | (is_first & (feeding < 0)), own, np.where(is_first, feeding, found)
    )


def _cables_at_taps(
    flow: QuickFlow,
    taps: TapPoints,
    kind: NodeKind,
    load: complex,
    ceiling: float,
    progress: Progress,
) -> Floats:
    """For each tap and each of `_LENGTHS`, the cost of the new cable and of the reinforcement.

    It is worked out at a few places on each span, and taken to change evenly between them.
    """
    network, costs = flow.network, np.zeros((len(taps.span), len(_LENGTHS)))

    @cache
    def at(span: int, share: float) -> list[float]:
        start = network.spans[span].start
        if share:
            return _by_length(lambda metres: tapping_cost(flow, span, share, metres, load, kind))
        return at(network.span_into[start], 1.0) if network.span_into[start] >= 0 else way(start)

    @cache
    def way(busbar: int) -> list[float]:
        return [new_way_cost(flow, busbar, each, load) for each in _LENGTHS.tolist()]

    busbars, plain = len(network.substations), 3 * new_way_cost(flow, -1, _LENGTHS[0], load)
    costs[:busbars] = [way(busbar) for busbar in range(busbars)]
    by_span = busbars + np.argsort(taps.span[busbars:], kind="stable")
    groups = np.split(by_span, np.flatnonzero(np.diff(taps.span[by_span])) + 1)
    for own in progress.each([each for each in groups if len(each)]):
        span = int(taps.span[own[0]])
        length = network.spans[span].length or 1.0
        shares = np.linspace(0, 1, math.ceil(length / _WEIGHED_EVERY_M) + 1).tolist()
        # Reinforcement begins with a jump, and the last place before it is often the best of all.
        place = 1
        while place < len(shares):
            near, far = shares[place - 1 : place + 1]
            if at(span, near)[0] <= plain < at(span, far)[0] and (far - near) * length > _FINEST_M:
                shares.insert(place, (near + far) / 2)
            else:
                place += 1
        known = np.minimum([at(span, share) for share in shares], ceiling)
        for column, values in enumerate(known.T):
            costs[own, column] = np.interp(taps.metres[own] / length, shares, values)
    return np.minimum(costs, ceiling)


def _by_length(cost: Callable[[float], float]) -> list[float]:
    """A cost at each of `_LENGTHS`. Where it grows evenly, every other one is only read off."""
    lengths = _LENGTHS.tolist()
    costs = {place: cost(lengths[place]) for place in range(0, len(lengths), 2)}
    rates = np.diff(list(costs.values())) / np.diff(_LENGTHS[::2])
    for place, rate, before in zip(range(1, len(lengths), 2), rates, [rates[0], *rates]):
        even = costs[place - 1] + rate * (lengths[place] - lengths[place - 1])
        costs[place] = even if rate <= _EVEN * before else cost(lengths[place])
    return [costs[place] for place in range(len(lengths))]


def _roots(grid: CostGrid, field: Floats) -> Indices:
    """For each cell, the cell at which the steepest way down from it ends, as flat indices."""
    rows, columns = grid.shape
    padded, steepest = np.pad(field, 1, constant_values=np.inf), np.zeros(grid.shape)
    steps = np.zeros(grid.shape, dtype=np.intp)
    for down, right in (each for each in np.ndindex(3, 3) if each != (1, 1)):
        run = math.hypot((down - 1) * grid.cell_height, (right - 1) * grid.cell_width)
        with np.errstate(invalid="ignore"):
            slope = (field - padded[down : down + rows, right : right + columns]) / run
        is_steeper = slope > steepest
        steepest[is_steeper], steps[is_steeper] = (
            slope[is_steeper],
            (down - 1) * columns + right - 1,
        )
    roots = np.arange(field.size) + steps.ravel()
    # Each pass doubles how far along its way every cell looks.
    while not np.array_equal(further := roots[roots], roots):
        roots = further
    return roots


def _into_buildings(grid: CostGrid, field: Floats, per_metre: float, max_lead_in: float) -> Floats:
    """A switchboard stands indoors, and costs what its nearest wall does and a lead-in more."""
    if np.isfinite(field).all() or not np.isfinite(field).any():
        return field
    sampling = grid.cell_size[::-1]
    metres, nearest = ndimage.distance_transform_edt(np.isinf(field), sampling, return_indices=True)
    return np.where(metres <= max_lead_in, field[tuple(nearest)] + per_metre * metres, np.inf)
