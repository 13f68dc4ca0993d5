"""The report's maps: one of each zone, and an overview where there are several."""

from __future__ import annotations

import base64
from collections.abc import Iterable

import numpy as np

from ...finish.design import Design
from ...grid import Floats, Points
from ...i18n import tr
from ...trenches.records import Trench
from ..labels import shortened
from . import symbols
from .backdrop import paint_backdrop, price_steps
from .map_field import NO_LEVELS, field_levels, own_field
from .map_labels import Label, set_labels
from .map_network import MANY_SPANS, NetworkPainter
from .map_places import PlacePainter
from .markup import Markup, note, tag
from .overlay import Overlay
from .view import View, view_of

_ZONE_HEIGHT, _TALL_HEIGHT = 580.0, 820.0
# The backdrop's longer side. A district has many maps, so each gets fewer pixels.
_FINE_PIXELS, _COARSE_PIXELS, _MANY_ZONES = 1400, 800, 8


class Maps:
    """Holds what all the maps of one design share."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._steps = price_steps(design.grid)
        self._keys = symbols.point_keys()
        self._ground_keys = symbols.ground_keys(design.grid, self._steps)
        self._network, self._places = NetworkPainter(design), PlacePainter(design)
        self._trench_zones = [
            set(map(design.network.substation_of, each.lines)) for each in design.trenches
        ]
        boxes = [[*each.line.min(axis=0), *each.line.max(axis=0)] for each in design.trenches]
        self._trench_boxes = np.array(boxes).reshape(-1, 4)
        best = design.search.free_sites if design.search else None
        self._best_sites = np.empty((0, 2)) if best is None else best

    def of_zone(self, index: int) -> Markup:
        design, network = self._design, self._design.network
        zone, overlay = network.substations[index], Overlay()
        routes = [network.spans[span].line for span in design.network.zone_spans[index]]
        load_centre = design.search and design.search.sites[index].load_centre
        centres = [load_centre.point] if load_centre else []
        shown = [zone.point, *centres, *routes]
        if len(network.substations) == 1:
            shown += [self._places.faults, self._best_sites]
        height = _TALL_HEIGHT if len(routes) > MANY_SPANS else _ZONE_HEIGHT
        view = view_of(np.vstack(shown), design, height)
        levels = field_levels(design, zone.point, routes)
        pixels = _COARSE_PIXELS if len(network.substations) > _MANY_ZONES else _FINE_PIXELS
        own, others = self._trenches_in(view, index)
        site = view.on_sheet(zone.point)
        overlay.labels.append(Label(site, (shortened(zone.name, 24),)))
        overlay.draw("", self._backdrop(view, pixels, index, levels))
        self._places.paint_ground(view, overlay)
        overlay.draw("other", symbols.path((view.on_sheet(each.line) for each in others), "other"))
        self._network.paint(view, index, own, overlay)
        for at in map(view.on_sheet, centres):
            overlay.mark("centre", symbols.load_centre(at), at)
        self._paint_sites(view, [index], 1.0, overlay)
        return self._figure(view, overlay, levels)

    def overview(self) -> Markup:
        """Lines are everywhere at this scale, so the names may cover them."""
        design, network, overlay = self._design, self._design.network, Overlay()
        sites = np.array([zone.point for zone in network.substations])
        lines = [span.line for span in network.spans]
        shown = np.vstack([sites, *lines, self._places.faults, self._best_sites])
        view = view_of(shown, design, _TALL_HEIGHT)
        overlay.draw("", tag("g", self._backdrop(view, _FINE_PIXELS), class_="pale"))
        routes = list(map(view.on_sheet, lines))
        for spans, colour in zip(design.network.zone_spans, _zone_colours(sites)):
            fed = [span for span in spans if network.consumers_at[network.spans[span].end]]
            ends = symbols.dots(np.array([routes[span][-1] for span in fed]), "ends")
            drawn = symbols.path((routes[span] for span in spans), "route")
            overlay.draw("", tag("g", drawn, ends, color=colour))
        failing = [route for route, line in zip(routes, design.checked.lines) if not line.ok]
        overlay.draw("failing", symbols.failing(failing))
        for zone, at in zip(network.substations, view.on_sheet(sites)):
            overlay.labels.append(Label(at, (shortened(zone.name, 16),), "over-lines"))
        self._paint_sites(view, range(len(sites)), 0.7, overlay)
        return self._figure(view, overlay)

    def _paint_sites(self, view: View, zones: Iterable[int], size: float, overlay: Overlay) -> None:
        for _, at in view.seen(self._best_sites):
            overlay.mark("best", symbols.best_site(at, size), at)
        for zone in (self._design.network.substations[index] for index in zones):
            at, key = view.on_sheet(zone.point), "existing" if zone.is_existing else "site"
            overlay.mark(key, symbols.site(at, zone.is_existing, size), at)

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

    def _figure(self, view: View, overlay: Overlay, levels: Floats = NO_LEVELS) -> Markup:
        """Add what every map has: flags, unfed consumers, labels, scale, north and legend."""
        self._places.paint_faults(view, overlay)
        large, small = (np.reshape(each, (-1, 2)) for each in (overlay.large_signs, overlay.signs))
        written, left_out = set_labels(view, overlay.lines, overlay.labels, large, small)
        drawing = tag(
            "svg",
            *overlay.layers,
            written,
            symbols.scale_bar(view.pixels_per_metre, view.size[1]),
            # Without a CRS nothing says where north is.
            symbols.north_arrow(view) if self._design.placement.crs_name else "",
            viewBox=f"0 0 {view.size[0]:.0f} {view.size[1]:.0f}",
            class_="map",
            style=f"width: {view.share_of_page:.1%}",
            role="img",
            aria_label=tr("Plan"),
        )
        legend = [entry for name, entry in self._keys.items() if name in overlay.keys]
        forbidden, prices = self._ground_keys
        legend += [forbidden, tag("div", prices, symbols.field_key(levels))]
        crowded = note(tr("Labels left out for lack of room: {count}.", count=left_out))
        return tag("figure", drawing, tag("figcaption", *legend), crowded if left_out else "")


def _zone_colours(sites: Points) -> list[str]:
    """Each zone takes the colour whose nearest use is farthest away."""
    nearest_use = np.full((len(symbols.COLOURS), len(sites)), np.inf)
    colours = []
    for index, site in enumerate(sites):
        choice = nearest_use[:, index].argmax()
        nearest_use[choice] = np.minimum(nearest_use[choice], np.hypot(*(sites - site).T))
        colours.append(symbols.COLOURS[choice])
    return colours
