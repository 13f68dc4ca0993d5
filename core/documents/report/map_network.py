"""One zone's network on a map: its lines, cabinets, joints and consumers, and their labels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ...finish.design import Design
from ...finish.digging import lead_in_legs
from ...geometry.lines import line_length, points_along
from ...grid import Floats, Points
from ...i18n import format_number, tr
from ...network.model import NodeKind, SpanKind
from ...trenches.records import Trench
from ..labels import shortened
from ..naming import cable_type, cables_label
from . import symbols
from .map_labels import Label
from .markup import Markup, join
from .overlay import Overlay
from .verdict import first_failures
from .view import View

# With more spans than this, only a span that fails has its cable in a label.
_MOST_FULL_LABELS = 24
_MOST_NAMED = {NodeKind.CABINET: 60, NodeKind.JOINT: 20}
# A zone of more spans gets smaller signs on a taller map.
MANY_SPANS = 80


class NetworkPainter:
    def __init__(self, design: Design) -> None:
        self._design, self._network, self._lines = design, design.network, design.checked.lines
        self._marks, self._names = design.network.span_marks, design.network.node_marks
        self._first_failures = first_failures(design)

    def paint(self, view: View, zone: int, trenches: Sequence[Trench], overlay: Overlay) -> None:
        spans = self._design.network.zone_spans[zone]
        routes = {span: view.on_sheet(self._network.spans[span].line) for span in spans}
        if self._design.network.branches(zone):
            self._feeders(routes, overlay)
            overlay.labels += self._feeder_labels(zone, routes)
        else:
            overlay.draw("lead_in", symbols.path(self._lead_ins(view, spans), "lead-in"))
            overlay.draw("trench", _trench_paths(view, trenches))
            is_small = len(spans) <= _MOST_FULL_LABELS
            overlay.labels += [
                self._label(span, routes[span][-1], is_small or not self._lines[span].ok)
                for span in sorted(spans, key=lambda span: self._lines[span].ok)
            ]
        failing = [route for span, route in routes.items() if not self._lines[span].ok]
        overlay.draw("failing", symbols.failing(failing))
        overlay.lines += routes.values()
        self._nodes(routes, overlay)

    def _feeders(self, routes: dict[int, Points], overlay: Overlay) -> None:
        network = self._network
        found: dict[str, dict[int, list[Points]]] = defaultdict(lambda: defaultdict(list))
        for span, route in routes.items():
            kind = "service" if network.kind_of(span) is SpanKind.SERVICE else "trunk"
            kind = kind if not network.spans[span].is_open else "tie"
            found[kind][network.spans[span].feeder].append(route)
        trunks = (route for feeder in found["trunk"].values() for route in feeder)
        overlay.draw("", symbols.path(trunks, "casing", stroke_width=4.2))
        for kind in ("service", "tie", "trunk"):
            for feeder, lines in found[kind].items():
                overlay.draw(kind, symbols.path(lines, kind, color=symbols.feeder_colour(feeder)))

    def _nodes(self, routes: dict[int, Points], overlay: Overlay) -> None:
        network, radius = self._network, 2.4 if len(routes) > MANY_SPANS else 3.4
        for span, route in routes.items():
            if network.spans[span].is_open:
                continue
            node, line, at = network.spans[span].end, self._lines[span], route[-1]
            kind, fed = network.nodes[node].kind, network.consumers_at[node]
            hint = tr(
                "{name} ({line}): {load} kW, drop {drop} %",
                name=self._names[node],
                line=self._marks[span],
                load=format_number(line.demand.load_kw, 1),
                drop="∞" if line.drop_pct is None else format_number(line.drop_pct, 2),
            )
            if kind is NodeKind.CABINET:
                overlay.draw("cabinet", symbols.cabinet(at, hint))
            elif kind is NodeKind.JOINT:
                overlay.draw("joint", symbols.joint(at, hint))
            elif any(network.consumers[each].load.estimated for each in fed):
                sign = symbols.switchboard(at, "estimated" + " bad" * (not line.ok), radius, hint)
                overlay.draw("estimated", sign)
            else:
                overlay.draw("board", symbols.switchboard(at, "bad" * (not line.ok), radius, hint))
            overlay.signs.append(at)

    def _feeder_labels(self, zone: int, routes: dict[int, Points]) -> list[Label]:
        """The most needed first: where failures begin, ties, feeders, then cabinets and joints."""
        network, is_small = self._network, len(routes) <= _MOST_FULL_LABELS
        spans = [span for span in routes if not network.spans[span].is_open]
        ties = [span for span in routes if network.spans[span].is_open]
        named = [*(span for span in routes if span in self._first_failures), *ties]
        labels = []
        for span in dict.fromkeys([*named, *(routes if is_small else ())]):
            route = routes[span]
            along = points_along(route, np.array([0.7 * line_length(route)]))[0]
            at = along if network.kind_of(span) is SpanKind.TRUNK else route[-1]
            labels.append(self._label(span, at, True))
        if not is_small:
            # Feeders leave a substation in one trench, so each is named at its far end.
            reach = self._design.network.metres_from_busbar
            trunks = [span for span in spans if network.kind_of(span) is not SpanKind.SERVICE]
            trunks.sort(key=lambda span: reach[network.spans[span].end])
            for feeder, span in {network.spans[span].feeder: span for span in trunks}.items():
                mark, colour = (
                    self._design.network.feeder_mark(zone, feeder),
                    symbols.feeder_colour(feeder),
                )
                if span not in self._first_failures or self._marks[span] != mark:
                    labels.append(Label(routes[span][-1], (mark,), colour=colour))
        for kind, most in _MOST_NAMED.items():
            found = [span for span in spans if network.nodes[network.spans[span].end].kind is kind]
            for span in found if len(found) <= most else ():
                name = self._names[network.spans[span].end]
                labels.append(Label(routes[span][-1], (name,), "node"))
        return labels

    def _label(self, span: int, at: Floats, is_full: bool) -> Label:
        line = self._lines[span]
        cables = cables_label(shortened(cable_type(line.cable), 24), line.parallel)
        return Label(at, (self._marks[span], *[cables] * is_full), "" if line.ok else "bad")

    def _lead_ins(self, view: View, spans: Iterable[int]) -> list[Points]:
        found = (self._network.spans[span] for span in spans)
        routes = [span.line for span in found if span.lead_in_m]
        return [
            view.on_sheet(route[leg : leg + 2])
            for route, legs in zip(routes, lead_in_legs(self._design.grid, routes))
            for leg in np.flatnonzero(legs)
        ]


def _trench_paths(view: View, trenches: Iterable[Trench]) -> Markup:
    by_width = defaultdict(list)
    for trench in trenches:
        by_width[symbols.trench_width(trench.cables)].append(view.on_sheet(trench.line))
    return join(
        symbols.path(lines, kind, stroke_width=width + extra)
        for kind, extra in (("casing", 1.6), ("trench", 0.0))
        for width, lines in by_width.items()
    )
