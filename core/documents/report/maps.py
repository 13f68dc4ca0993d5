"""The report's maps: one of each zone, and an overview where there are several."""

from __future__ import annotations

import base64
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...cables.records import SizedLine
from ...grid import Floats, Points
from ...i18n import tr
from ...network.records import Span
from ...trenches.digging import lead_in_legs
from ...trenches.records import Trench
from ..labels import shortened
from ..naming import cable_type, cables_label, line_marks
from ..records import Design
from . import symbols
from .backdrop import paint_backdrop, price_steps
from .map_field import NO_LEVELS, field_levels, own_field
from .map_labels import Label, set_labels
from .markup import Markup, join, note, tag
from .view import View, view_of

_ZONE_HEIGHT, _OVERVIEW_HEIGHT = 580.0, 820.0
# The backdrop's longer side. A district has many maps, so each gets fewer pixels.
_FINE_PIXELS, _COARSE_PIXELS, _MANY_ZONES = 1400, 800, 8
# With more lines than this, a label is the marking alone.
_MOST_FULL_LABELS = 24
_ZONE_COLOURS = ("#12408a", "#0a7d4f", "#8a2a9e", "#b35c00", "#007c91", "#4d4d00", "#222222")


class _Line(NamedTuple):
    mark: str
    span: Span
    sized: SizedLine


class Maps:
    """Holds what all the maps of one design share."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._steps = price_steps(design.grid)
        self._keys = symbols.point_keys()
        network = design.network
        self._lines = list(map(_Line, line_marks(design), network.all_spans, design.checked.lines))
        self._trench_zones = [
            set(map(network.substation_of, each.lines)) for each in design.trenches
        ]
        boxes = [[*each.line.min(axis=0), *each.line.max(axis=0)] for each in design.trenches]
        self._trench_boxes = np.array(boxes).reshape(-1, 4)
        self._unreached = [
            each for each in network.consumers if not each.nodes and np.isfinite(each.point).all()
        ]

    def of_zone(self, index: int) -> Markup:
        design, zone = self._design, self._design.network.substations[index]
        lines = [self._lines[span] for span in design.zone_spans[index]]
        load_centre = design.search and design.search.sites[index].load_centre
        centres = [load_centre.point] if load_centre else []
        shown = [zone.point, *centres, *(line.span.line for line in lines)]
        if len(design.network.substations) == 1:
            shown += self._unreached_on_grid()
        view = view_of(np.vstack(shown), design, _ZONE_HEIGHT)
        own, others = self._trenches_in(view, index)
        site = view.on_sheet(zone.point)
        labels = [Label(site, (shortened(zone.name, 24),))]
        for line in lines:
            cables = cables_label(shortened(cable_type(line.sized.cable), 24), line.sized.parallel)
            rows = (line.mark, cables) if len(lines) <= _MOST_FULL_LABELS else (line.mark,)
            labels.append(Label(_end(view, line), rows, "" if line.sized.ok else "bad"))
        levels = field_levels(design, zone.point, [line.span.line for line in lines])
        pixels = _COARSE_PIXELS if len(design.network.substations) > _MANY_ZONES else _FINE_PIXELS
        layers = [
            self._backdrop(view, pixels, index, levels),
            symbols.path((view.on_sheet(trench.line) for trench in others), "other"),
            symbols.path(_lead_ins(view, design, lines), "lead-in"),
            _trench_paths(view, own),
            _failing_paths(view, lines),
            *(
                symbols.switchboard(_end(view, each), "" if each.sized.ok else "bad")
                for each in lines
            ),
            *(symbols.load_centre(view.on_sheet(centre)) for centre in centres),
            symbols.site(site, zone.is_existing),
        ]
        keys = {"existing" if zone.is_existing else "site", "board", "trench"}
        keys |= _present(
            centre=centres,
            other=others,
            lead_in=[line for line in lines if line.span.lead_in_m],
            failing=[line for line in lines if not line.sized.ok],
        )
        large = view.on_sheet(np.array([zone.point, *centres]))
        return self._figure(view, layers, lines, labels, large, keys, levels)

    def overview(self) -> Markup:
        design = self._design
        sites = np.array([zone.point for zone in design.network.substations])
        shown = [sites, *(line.span.line for line in self._lines), *self._unreached_on_grid()]
        view = view_of(np.vstack(shown), design, _OVERVIEW_HEIGHT)
        layers = [tag("g", self._backdrop(view, _FINE_PIXELS), class_="pale")]
        for index, colour in enumerate(_zone_colours(sites)):
            lines = [self._lines[span] for span in design.zone_spans[index]]
            routes = symbols.path((view.on_sheet(line.span.line) for line in lines), "route")
            ends = (symbols.switchboard(_end(view, line), "small", 1.7) for line in lines)
            layers.append(tag("g", routes, *ends, color=colour))
        layers.append(_failing_paths(view, self._lines))
        labels = []
        for zone, at in zip(design.network.substations, view.on_sheet(sites)):
            layers.append(symbols.site(at, zone.is_existing, 0.7))
            labels.append(Label(at, (shortened(zone.name, 16),)))
        keys = {"existing" if zone.is_existing else "site" for zone in design.network.substations}
        keys |= _present(failing=[line for line in self._lines if not line.sized.ok])
        # Lines are everywhere at this scale: a name does better to cover them than to stand off.
        return self._figure(view, layers, [], labels, view.on_sheet(sites), keys)

    def _unreached_on_grid(self) -> list[Floats]:
        return [each.point for each in self._unreached if self._design.grid.contains(each.point)]

    def _trenches_in(self, view: View, zone: int) -> tuple[list[Trench], list[Trench]]:
        """Those of a zone, and those of other zones that the sheet shows."""
        low, high, boxes = view.corners.min(axis=0), view.corners.max(axis=0), self._trench_boxes
        own: list[Trench] = []
        others: list[Trench] = []
        for index in np.flatnonzero(((boxes[:, 2:] >= low) & (boxes[:, :2] <= high)).all(axis=1)):
            (own if zone in self._trench_zones[index] else others).append(
                self._design.trenches[index]
            )
        return own, others

    def _backdrop(
        self, view: View, pixels: int, zone: int = 0, levels: Floats = NO_LEVELS
    ) -> Markup:
        grid, search = self._design.grid, self._design.search
        window = grid.window_around(view.corners, 0.0)
        field = own_field(search, zone, window) if search and len(levels) else None
        png, origin, size = paint_backdrop(grid, window, self._steps, field, levels, pixels)
        matrix = [*view.matrix.T.ravel(), *view.on_sheet(origin)]
        return tag(
            "image",
            width=f"{size[0]:.3f}",
            height=f"{size[1]:.3f}",
            transform=f"matrix({' '.join(f'{each:.6g}' for each in matrix)})",
            preserveAspectRatio="none",
            href=f"data:image/png;base64,{base64.b64encode(png).decode()}",
        )

    def _figure(
        self,
        view: View,
        layers: list[Markup],
        avoided: Sequence[_Line],
        labels: list[Label],
        large_signs: Points,
        keys: set[str],
        levels: Floats = NO_LEVELS,
    ) -> Markup:
        """Add what every map has: unreached consumers, labels, scale, north and legend."""
        missed = [
            Label(at, (shortened(each.name, 24),), "bad")
            for each in self._unreached
            if ((at := view.on_sheet(each.point)) > 0).all() and (at < view.size).all()
        ]
        keys = keys | _present(unreached=missed)
        written, left_out = set_labels(
            view, [line.span.line for line in avoided], labels + missed, large_signs
        )
        drawing = tag(
            "svg",
            *layers,
            *(symbols.unreached(label.at) for label in missed),
            written,
            symbols.scale_bar(view),
            # Without a CRS nothing says where north is.
            symbols.north_arrow(view) if self._design.placement.crs_name else "",
            viewBox=f"0 0 {view.size[0]:.0f} {view.size[1]:.0f}",
            class_="map",
            style=f"width: {view.share_of_page:.1%}",
            role="img",
            aria_label=tr("Plan"),
        )
        legend = [entry for name, entry in self._keys.items() if name in keys]
        legend.append(symbols.ground_keys(self._steps, levels))
        crowded = note(tr("Labels left out for lack of room: {count}.", count=left_out))
        return tag("figure", drawing, tag("figcaption", *legend), crowded if left_out else "")


def _present(**things: Sequence[object]) -> set[str]:
    return {name for name, found in things.items() if found}


def _end(view: View, line: _Line) -> Floats:
    return view.on_sheet(line.span.line[-1])


def _lead_ins(view: View, design: Design, lines: Iterable[_Line]) -> list[Points]:
    routes = [line.span.line for line in lines if line.span.lead_in_m]
    return [
        view.on_sheet(route[leg : leg + 2])
        for route, legs in zip(routes, lead_in_legs(design.grid, routes))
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


def _failing_paths(view: View, lines: Iterable[_Line]) -> Markup:
    return symbols.path((view.on_sheet(e.span.line) for e in lines if not e.sized.ok), "failing")


def _zone_colours(sites: Points) -> list[str]:
    """Each zone takes the colour whose nearest use is farthest away."""
    nearest_use = np.full((len(_ZONE_COLOURS), len(sites)), np.inf)
    colours = []
    for index, site in enumerate(sites):
        choice = nearest_use[:, index].argmax()
        nearest_use[choice] = np.minimum(nearest_use[choice], np.hypot(*(sites - site).T))
        colours.append(_ZONE_COLOURS[choice])
    return colours
