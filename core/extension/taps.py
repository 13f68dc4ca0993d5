"""The points at which a network can be tapped, and what the linear model says of tapping there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..finish.design import Design
from ..geometry.lines import points_along
from ..grid import Floats, Indices, Points
from ..network.model import Laying, NodeKind, Span, SpanKind, State
from ..prices import Item
from .quick_flow import QuickFlow

# In metres. A new node keeps this far from the ends of its span, or a check would join them.
_OFF_ENDS = 1.5


class TapPoints(NamedTuple):
    """Busbars, cabinets and joints, and places along the spans."""

    points: Points
    node: Indices  # -1 for a place on a span
    span: Indices  # that it lies on, or that feeds its node; -1 for a busbar
    metres: Floats  # from that span's start
    price: Floats  # of the way, the cabinet or the joint that it needs


def tap_points(design: Design, kind: NodeKind, step: float) -> TapPoints:
    """The nodes that may be tapped, and a place every `step` metres where `kind` may stand."""
    network, prices, rows = design.network, design.prices, []
    at_node = {NodeKind.BUSBAR: prices.way, NodeKind.CABINET: 0.0, NodeKind.JOINT: prices.joint}
    for index, node in enumerate(network.nodes):
        if node.kind in at_node:
            into = network.span_into[index]
            length = network.spans[into].length if into >= 0 else 0.0
            rows.append(np.array([[*node.point, index, into, length, at_node[node.kind]]]))
    for index, (span, line) in enumerate(zip(network.tree, design.checked.lines)):
        # A service that stands is its consumer's own, and feeds no neighbour.
        if span.state is not State.NEW and network.kind_of(index) is SpanKind.SERVICE:
            continue
        metres = np.arange(_OFF_ENDS, span.length - _OFF_ENDS, step)
        points = points_along(span.line, metres)
        price = prices.joint
        if tap_kind(span, kind) is NodeKind.CABINET:
            price = prices.cabinet + 2 * line.parallel * prices.of(
                Item.TERMINATION, line.section_mm2
            )
        along = np.column_stack([points, np.tile([-1, index, 0.0, price], (len(metres), 1))])
        along[:, 4] = metres
        rows.append(along[design.ground.may_hold_taps(points)])
    table = np.vstack(rows)
    # The new line's own two ends, at the least.
    table[:, 5] += 2 * prices.of(Item.TERMINATION, 1.0)
    nodes, spans = table[:, 2:4].astype(np.intp).T
    return TapPoints(table[:, :2], nodes, spans, table[:, 4], table[:, 5])


def tap_kind(span: Span, usual: NodeKind) -> NodeKind:
    """What a new tap on a span is: on an overhead line, a clamp."""
    return NodeKind.JOINT if span.laying is Laying.OVERHEAD else usual


def tapping_cost(
    flow: QuickFlow, span: int, share: float, metres: float, load: complex, kind: NodeKind
) -> float:
    """What cables would cost, a new line's and any reinforcement, to feed a load through a span.

    The line is `metres` long, and leaves the span at `share` of its length: at its far
    node, or at a new one of the given kind.
    """
    network, whole = flow.network, flow.branches[span]
    tap, inlet = len(network.nodes), len(network.nodes) + 1
    near = whole._replace(ends=(whole.ends[0], tap), metres=share * whole.metres)
    far = whole._replace(ends=(tap, whole.ends[1]), metres=(1 - share) * whole.metres, fuse=None)
    own = network.spans[span]
    kind = network.nodes[own.end].kind if share > 1 - 1e-9 else tap_kind(own, kind)
    head, added = network.heads[span], [near, far, flow.new_branch((tap, inlet), metres, kind)]
    first = near if head == span else flow.branches[head]
    cables = flow.feeder_cost(network.spans[head].start, first, added, [span], {inlet: load})
    return cables + flow.substation_cost(network.substation_of(span), load)


def new_way_cost(flow: QuickFlow, busbar: int, metres: float, load: complex) -> float:
    """The same for a line of its own from a busbar."""
    inlet = len(flow.network.nodes)
    line = flow.new_branch((busbar, inlet), metres, NodeKind.BUSBAR)
    return flow.feeder_cost(busbar, line, power={inlet: load}) + flow.substation_cost(busbar, load)
