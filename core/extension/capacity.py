"""What a network can still take: the spare kilowatts of its nodes, and the cost of connecting."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..cables.checks import DROP, FUSE_OVERLOAD, HEATING, POST_FAULT_HEATING
from ..cables.transformer import OVERLOAD, permitted_kva
from ..fields.numpy_engine import field_from
from ..finish.design import Design
from ..grid import CostGrid, Floats, Indices
from ..loads.load import Load
from ..network.model import NodeKind, State
from ..progress import Progress
from ..search.brief import DesignRules
from .quick_flow import MEAN_DROP, QuickFlow
from .routing import Router
from .taps import new_way_cost, tap_points, tapping_cost
from .trials import Attempt, Judge

# The value of `limited_by` at a busbar whose transformers are not known.
UNKNOWN = "unknown_transformer"
# In metres: the lengths of a new line at which each node's cost is worked out. The field takes
# that of the second, and each cell is then corrected for its own length.
_LENGTHS = np.array([1.0, 40.0, 100.0, 200.0, 500.0])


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
        return Spare(node, max(limits[tightest] * (1 - drops[node] / 100 - fall), 0.0), tightest)

    return [spare(i) for i, node in enumerate(network.nodes) if node.kind is not NodeKind.CONSUMER]


def connection_costs(
    design: Design, rules: DesignRules, load: Load, reinforce: bool, progress: Progress
) -> Floats:
    """In each cell, about what connecting a load there would cost; inf where nothing reaches.

    Fast marching starts from every point of the network at once, each with the price of tapping
    there and of the reinforcement that this needs.
    """
    network, ground = design.network, design.ground
    judge, router = Judge(ground, rules, progress, reinforce, {}), Router(ground, rules, progress)
    flow = judge.quick_flow(Attempt(network, design, []))
    per_metre = new_way_cost(flow, -1, 1.0, load.power)
    grid = router.terrain.with_surcharge(per_metre).grid

    def beyond_plain_cable(node: int) -> Floats:
        span = network.span_into[node]
        costs = (
            new_way_cost(flow, node, metres, load.power)
            if span < 0
            else tapping_cost(flow, span, 1.0, metres, load.power)
            for metres in _LENGTHS.tolist()
        )
        return np.array(list(costs)) - per_metre * _LENGTHS

    ceiling = rules.prices.substation(1, abs(load.power)) + rules.prices.way
    at_nodes = [
        beyond_plain_cable(i) for i in progress.part(0, 0.6).each(range(len(network.nodes)))
    ]
    at_nodes = np.minimum(at_nodes, ceiling)
    taps = tap_points(design, rules.feeders.tap, float(grid.cell_size.min()) / 2)
    spans = [(span.start, span.end, span.length or 1.0) for span in network.tree]
    starts, ends, lengths = np.array([*spans, (0, 0, 1.0)])[taps.span].T
    share = (taps.metres / lengths)[:, None]
    extras = at_nodes[starts.astype(int)] * (1 - share) + at_nodes[ends.astype(int)] * share
    busbars, points = len(network.substations), taps.points.copy()
    extras[:busbars], points[:busbars] = at_nodes[:busbars], router.land(points[:busbars]).ground
    usable = np.flatnonzero(grid.contains(points))
    usable = usable[grid.passable[tuple(grid.cells_at(points[usable]).T)]]
    points, extras, handicaps = points[usable], extras[usable], (taps.price + extras[:, 1])[usable]

    cells = grid.cells_at(points)
    field = field_from(grid, cells, handicaps, progress.part(0.6, 0.9))
    owners = np.zeros(grid.shape, dtype=np.intp)
    cheapest_last = np.argsort(-handicaps)
    owners[tuple(cells[cheapest_last].T)] = cheapest_last
    source = owners.ravel()[_roots(grid, field)].reshape(grid.shape)
    rows, columns = np.indices(grid.shape, sparse=True)
    metres = np.hypot(
        (columns + 0.5) * grid.cell_width - points[source, 0],
        (rows + 0.5) * grid.cell_height - points[source, 1],
    )
    place = np.interp(metres, _LENGTHS, np.arange(len(_LENGTHS)))
    below = np.minimum(place.astype(np.intp), len(_LENGTHS) - 2)
    own = extras[source, below] * (below + 1 - place) + extras[source, below + 1] * (place - below)
    field = np.where(
        np.isfinite(field), np.minimum(field + own - extras[source, 1], ceiling), np.inf
    )
    return _into_buildings(grid, field, per_metre, rules.max_lead_in)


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
