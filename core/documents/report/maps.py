"""The report's maps: the plan of each zone, and an overview where there are several.

They show the scene of the sheets at a smaller scale: over the cost surface, with fewer labels,
and with what the search and the checks found.
"""

from __future__ import annotations

import itertools
import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import Polygon

from ...finish.design import Design, Search
from ...geometry.shapes import Nearby
from ...grid import CostGrid, Floats, Points, Window
from ...i18n import format_number, short_number, tr
from ...network.model import SpanKind, State
from ...surface.features import Kind
from ..drawing import design_plan
from ..drawing.ground import (
    FORBIDDEN,
    Colour,
    draw_features,
    field_colours,
    ground_colours,
    paint_backdrop,
    price_steps,
)
from ..drawing.ink import Box, Figure, Ink, LineIndex, round_step
from ..drawing.lettering import shortened
from ..drawing.pens import Pen
from ..drawing.plan import Plan, PlanCrossing, PlanLine, Sign
from ..naming import cable_type, cables_label
from .markup import Markup, note, tag
from .svg import COLOURS, PAGE_WIDTH, MapFrame, feeder_colour, legend_keys, map_svg

# All of these are judgements of what reads well, and none is a norm.
# In millimetres of an A4 page.
_ZONE_HEIGHT, _TALL_HEIGHT, _LEAST_HEIGHT, _LEAST_WIDTH, _MARGIN = 153.0, 217.0, 69.0, 93.0, 12.0
_DOT_RADIUS = 0.25  # of a consumer on the overview
_LEAST_SPAN_M = 40.0
# The backdrop's longer side. A district has many maps, so each gets fewer pixels.
_FINE_PIXELS, _COARSE_PIXELS, _MANY_ZONES = 1400, 800, 8
# A zone of few spans has a label on each; one of many gets smaller signs on a taller map.
_FEW_SPANS, _MANY_SPANS = 24, 80
_SIGN_SIZE, _SMALL_SIGN_SIZE, _TINY_SIGN_SIZE = 0.75, 0.55, 0.35
# More labels of one kind would hide the map.
_MOST_NAMED, _MOST_NAMED_JOINTS, _LONGEST_NAME = 60, 20, 24
# Shares of the limit at which the colour of a drop changes. Only what fails is red.
_DROP_SHARES = (0.4, 0.6, 0.8, 1.0)
_DROP_COLOURS = ((150, 175, 200), (44, 110, 180), (26, 150, 80), (240, 160, 0), (200, 16, 24))

# Roads, tracks and buildings show in the backdrop.
_OUTLINED = (Kind.PLOT, Kind.PIPE, Kind.HEAT, Kind.CABLE)
# Any other line has a colour that means something.
_COLOURED = (Pen.TRUNK, Pen.CABLE, Pen.SERVICE)
_NO_LEVELS: Floats = np.empty(0)


class Maps:
    """The maps of one design, made from one scene in the plane."""

    def __init__(self, design: Design) -> None:
        self._design, self._network = design, design.network
        self._cables, self._nodes = design_plan.span_lines(design), design_plan.node_signs(design)
        self._trenches = design_plan.trench_lines(design)
        self._unconnected = design_plan.unconnected(design)
        self._findings = {each.span for each in design.checked.findings}
        self._flagged = np.reshape([each.point for each in design.problems], (-1, 2))
        self._steps = price_steps(design.grid)
        self._ground_keys = _ground_keys(design.grid, self._steps)
        self._near_spans = LineIndex([span.line for span in design.network.spans])
        self._features = [each for each in design.surroundings if each.kind in _OUTLINED]
        self._near_features = Nearby([each.shape for each in self._features])
        best = design.search.free_sites if design.search else None
        self._best_sites = [] if best is None else [Sign(Pen.BEST_SITE, at) for at in best]

    def of_zone(self, zone: int) -> Markup:
        """The figure of one substation's network, over its cumulative field."""
        design, network = self._design, self._network
        spans = network.zone_spans[zone]
        routes = [network.spans[span].line for span in spans]
        centre = design.search.sites[zone].load_centre if design.search else None
        sites = [self._nodes[zone], *([Sign(Pen.LOAD_CENTRE, centre.point)] if centre else [])]
        shown = [*routes, *(each.point for each in sites)]
        if len(network.substations) == 1:
            shown += self._outliers()
        is_large = len(spans) > _MANY_SPANS
        frame = _frame(design, np.vstack(shown), _TALL_HEIGHT if is_large else _ZONE_HEIGHT)
        cables, unnamed = self._zone_cables(spans)
        own = set(spans)
        # Radial lines lie on one another, and only their trenches' labels tell how many they are.
        is_dug_shown = len(spans) <= _FEW_SPANS or not network.branches(zone)
        trenches = zip(self._trenches, design.trenches) if is_dug_shown else ()
        plan = Plan(
            cables=cables,
            trenches=[line for line, trench in trenches if not own.isdisjoint(trench.lines)],
            signs=[
                *_sized(sites, _SIGN_SIZE),
                *_sized(self._zone_nodes(zone), _SMALL_SIGN_SIZE if is_large else _SIGN_SIZE),
            ],
            crossings=[
                PlanCrossing(each.point, each.sleeve)
                for each in design.crossings
                if each.pipes and not own.isdisjoint(design.trenches[each.trench].lines)
            ],
            ground=self._ground(frame, own),
        )
        return self._figure(plan, frame, zone, unnamed)

    def overview(self) -> Markup:
        """The figure of all the zones, each in one colour."""
        network = self._network
        sites = np.array([each.point for each in network.substations])
        shown = np.vstack([sites, *(span.line for span in network.spans), *self._outliers()])
        colours = _zone_colours(sites)
        cables = [
            _coloured(line, colours[network.substation_of(span)])
            for span, line in enumerate(self._cables)
        ]
        frame, dots = _frame(self._design, shown, _TALL_HEIGHT), Ink()
        # Consumers are no signs here, so that names may cover them.
        for node in itertools.compress(network.nodes, network.consumers_at):
            x, y = frame.axes @ node.point
            dots.circle(Pen.SWITCHBOARD, x, y, _DOT_RADIUS, is_area=True)
        signs = _sized(self._nodes[: len(sites)], _SMALL_SIGN_SIZE)
        return self._figure(Plan(cables, signs=signs, ground=dots), frame)

    def by_drop(self, named: Collection[int]) -> Markup:
        """The figure of the whole network, with each span in the colour of its drop.

        Of the substations only some are `named`, since all the names would hide it.
        """
        network, limit = self._network, self._design.checked.rules.sizing.max_drop_pct
        bounds = [share * limit for share in _DROP_SHARES]
        drops = [math.inf if e.drop_pct is None else e.drop_pct for e in self._design.checked.lines]
        # The worst are drawn last, and so on top.
        cables = [
            PlanLine(Pen.TRUNK, [network.spans[span].line], colour=_hex(_DROP_COLOURS[band]))
            for band, span in sorted(
                (bisect_left(bounds, drop), span)
                for span, drop in enumerate(drops[: len(network.tree)])
            )
        ]
        sites = [
            sign._replace(name=each.name if index in named else "", hint=each.name)
            for index, (sign, each) in enumerate(zip(self._nodes, network.substations))
        ]
        signs = _sized(sites, _SMALL_SIGN_SIZE if len(sites) <= len(named) else _TINY_SIGN_SIZE)
        shown = [*(each.point for each in signs), *(span.line for span in network.spans)]
        frame = _frame(self._design, np.vstack([*shown, *self._outliers()]), _TALL_HEIGHT)
        key = _ramp(tr("Voltage drop, %"), _DROP_COLOURS, list(map(short_number, bounds)))
        return self._figure(Plan(cables, signs=signs), frame, trunk_key=key)

    def _outliers(self) -> list[Points]:
        """What a map of the whole design must take in, besides its network."""
        return [
            self._flagged[self._design.grid.contains(self._flagged)],
            *(each.point for each in (*self._best_sites, *self._unconnected.signs)),
            *(part for each in self._unconnected.cables for part in each.parts),
        ]

    def _zone_cables(self, spans: Sequence[int]) -> tuple[list[PlanLine], int]:
        """A zone's lines, and how many were too many to name. They are labelled at the worst span
        of each finding, on ties and replacements, and on all of a few spans.
        """
        network, sized = self._network, self._design.checked.lines
        named = [span for span in spans if span in self._findings]
        named += [span for span in spans if span in network.ties or len(spans) <= _FEW_SPANS]
        named += [span for span in spans if network.spans[span].state is State.REPLACED]
        named = list(dict.fromkeys(named))
        lines = {span: self._cables[span]._replace(labels=()) for span in (*named, *spans)}
        for span in named[:_MOST_NAMED]:
            name, cable = self._cables[span].labels[-1], cable_type(sized[span].cable)
            cables = cables_label(shortened(cable, _LONGEST_NAME), sized[span].parallel)
            lines[span] = lines[span]._replace(labels=(f"{name}: {cables}", name), remark=cables)
        if any(network.kind_of(span) is SpanKind.TRUNK for span in spans):
            lines = {
                i: _coloured(e, feeder_colour(network.spans[i].feeder)) for i, e in lines.items()
            }
        return list(lines.values()), len(named[_MOST_NAMED:])

    def _zone_nodes(self, zone: int) -> list[Sign]:
        """Cabinets and joints are named if they are few. Feeders leave a substation in one
        trench, so where the spans have no labels each feeder's mark stands at its far end.
        """
        network = self._network
        listed = network.zone_spans[zone]
        spans = {index: network.spans[index] for index in listed if index not in network.ties}
        pens = [self._nodes[span.end].pen for span in spans.values()]
        most = {Pen.CABINET: _MOST_NAMED, Pen.JOINT: _MOST_NAMED_JOINTS}
        named = {pen for pen in most if pens.count(pen) <= most[pen]}
        signs = {}
        for index, span in spans.items():
            sign, line = self._nodes[span.end], self._design.checked.lines[index]
            hint = tr(
                "{name} ({line}): {load} kW, drop {drop} %",
                name=sign.name,
                line=span.mark,
                load=format_number(line.demand.load_kw, 1),
                drop="∞" if line.drop_pct is None else format_number(line.drop_pct, 2),
            )
            signs[index] = sign._replace(name=sign.name if sign.pen in named else "", hint=hint)
        if len(listed) > _FEW_SPANS:
            ends = [index for index, sign in signs.items() if not sign.name]
            ends.sort(key=lambda index: network.metres_from_busbar[spans[index].end])
            for head, end in {network.heads[index]: index for index in ends}.items():
                colour = feeder_colour(spans[head].feeder if network.branches(zone) else 1)
                if head != end or head not in self._findings:
                    signs[end] = signs[end]._replace(name=spans[head].mark, colour=colour)
        return list(signs.values())

    def _ground(self, frame: MapFrame, own: set[int]) -> Ink:
        """Plots, buried services and other zones' lines, cut to the frame."""
        near = self._near_features.within(Polygon(frame.corners))
        features = [self._features[index] for index in near]
        figures = draw_features(features, self._design.grid, frame.axes)[0].figures
        for index in self._near_spans.near(Box.holding(frame.corners)):
            if index not in own:
                line = self._network.spans[index].line
                figures.append(Figure(Pen.OTHER_ZONE, [line @ frame.axes.T]))
        cut = (each._replace(parts=frame.box.clip(each.parts[0])) for each in figures)
        return Ink([each for each in cut if each.parts])

    def _figure(
        self,
        plan: Plan,
        frame: MapFrame,
        zone: int | None = None,
        unnamed: int = 0,
        trunk_key: str = "",
    ) -> Markup:
        """Add what every map has: flags, unfed consumers, the backdrop and the legend.

        A `trunk_key` stands in the legend in place of the trunks' usual entry.
        """
        design, grid = self._design, self._design.grid
        others = replace(self._unconnected, signs=[*self._best_sites, *self._unconnected.signs])
        others, plan = others.on_paper(frame.axes), plan.on_paper(frame.axes)
        removed = [e for e in others.cables if frame.box.meets(Box.holding(e.longest))]
        signs = list(plan.signs)
        for group in (self._flags(frame), others.signs):
            seen = _sized([each for each in group if frame.box.holds(each.point)], _SIGN_SIZE)
            signs += seen[:_MOST_NAMED] + [each._replace(name="") for each in seen[_MOST_NAMED:]]
            unnamed += len(seen[_MOST_NAMED:])
        plan = replace(plan, cables=[*plan.cables, *removed], signs=signs)

        window, field, levels = grid.window_around(frame.corners, 0.0), None, _NO_LEVELS
        if design.search and zone is not None:
            levels = _field_levels(design, design.search, zone)
            field = own_field(design.search, zone, window) if len(levels) else None
        is_one_of_many = zone is not None and len(self._network.substations) > _MANY_ZONES
        pixels = _COARSE_PIXELS if is_one_of_many else _FINE_PIXELS
        drawing, crowded = map_svg(
            plan,
            frame,
            paint_backdrop(grid, window, self._steps, field, levels, pixels),
            is_overview=zone is None,
            # Without a CRS nothing says where north is.
            has_north=bool(design.placement.crs_name),
        )
        reworded = {Pen.SLEEVE: tr("Pipes at a crossing")}
        if zone is not None:
            reworded[Pen.TRUNK] = tr("Trunk: a colour for each feeder")
        keys = legend_keys({*plan.pens} - {Pen.TRUNK} if trunk_key else plan.pens, reworded)
        backdrop_keys = tag("div", *self._ground_keys, _field_key(levels) if len(levels) else "")
        caption = tag("figcaption", trunk_key, *keys, backdrop_keys)
        left_out = note(tr("Labels left out for lack of room: {count}.", count=unnamed + crowded))
        return tag("figure", drawing, caption, left_out if unnamed + crowded else "")

    def _flags(self, frame: MapFrame) -> list[Sign]:
        """A ring round each flagged place, with its numbers in the report's list."""
        flags = (
            Sign(Pen.PROBLEM, frame.axes @ each.point, str(n), hint=f"{n}. {each.detail}")
            for n, each in enumerate(self._design.problems, 1)
        )
        return design_plan.merged_flags((e for e in flags if frame.box.holds(e.point)), 16)


def _ground_keys(grid: CostGrid, steps: Floats) -> list[Markup]:
    """The legend of forbidden ground and of dear ground, where there is any."""
    passable, keys = grid.passable, []
    if not passable.all():
        keys.append(_ramp(tr("Forbidden ground"), [FORBIDDEN], []))
    if (passable & (grid.cost > steps[0])).any():
        prices = [short_number(step) for step in steps]
        keys.append(_ramp(tr("Price of a metre of trench"), ground_colours(), prices))
    return keys


def own_field(search: Search, zone: int, window: Window) -> Floats:
    """The field on the ground nearest to a zone's routes. Elsewhere it is for other consumers."""
    return np.where(search.field_zone[window] == zone, search.cumulative[window], np.inf)


def _field_levels(design: Design, search: Search, zone: int) -> Floats:
    """Round values that span the field from the site to the far ends of its routes."""
    network = design.network
    lines = (network.spans[span].line for span in network.zone_spans[zone])
    points = np.vstack([network.substations[zone].point, *lines])
    values = search.cumulative[tuple(design.grid.cells_at(points).T)]
    values = values[np.isfinite(values)]
    if not len(values) or values.max() - values.min() <= 1e-3 * values.max():
        return _NO_LEVELS
    step = round_step((values.max() - values.min()) / 3.5)
    first = math.floor(values.min() / step + 0.2) + 1
    return step * np.arange(first, math.ceil(values.max() / step), dtype=float)


def _frame(design: Design, points: Points, most_height: float) -> MapFrame:
    """The largest frame that holds some points of the plane and fits the page."""
    turn = design_plan.paper_axes(design.placement, 1000)
    turned = points @ turn.T
    low, high = turned.min(axis=0), turned.max(axis=0)
    span = np.maximum(high - low, _LEAST_SPAN_M)
    scale = ((np.array([PAGE_WIDTH, most_height]) - 2 * _MARGIN) / span).min()
    # Use what room there is to spare to keep the frame on the raster.
    raster = scale * Box(0, 0, *design.grid.size).ring @ turn.T
    first, last = raster.min(axis=0), raster.max(axis=0)
    size = np.maximum(scale * span + 2 * _MARGIN, (_LEAST_WIDTH, _LEAST_HEIGHT))
    size[0] = min(max(size[0], last[0] - first[0]), PAGE_WIDTH)
    middle, half = scale * (low + high) / 2, size / 2
    on_raster = np.clip(middle, first + half, last - half)
    centre = np.where(last - first > size, on_raster, (first + last) / 2)
    spare = half - _MARGIN - scale * (high - low) / 2
    centre = np.clip(centre, middle - spare, middle + spare)
    return MapFrame(scale * turn, Box.holding(np.array([centre - half, centre + half])))


def _sized(signs: Iterable[Sign], size: float) -> list[Sign]:
    return [
        each._replace(size=size, name=shortened(each.name, 2 * _LONGEST_NAME)) for each in signs
    ]


def _coloured(line: PlanLine, colour: str) -> PlanLine:
    return line._replace(colour=colour) if line.pen in _COLOURED else line


def _zone_colours(sites: Points) -> list[str]:
    """Each zone takes the colour whose nearest use is farthest away."""
    nearest_use = np.full((len(COLOURS), len(sites)), np.inf)
    colours = []
    for index, site in enumerate(sites):
        choice = nearest_use[:, index].argmax()
        nearest_use[choice] = np.minimum(nearest_use[choice], np.hypot(*(sites - site).T))
        colours.append(COLOURS[choice])
    return colours


def _field_key(levels: Floats) -> Markup:
    if levels[-1] >= 1e6:
        title, unit = tr("Cumulative field, millions"), 1e6
    elif levels[-1] >= 1e4:
        title, unit = tr("Cumulative field, thousands"), 1e3
    else:
        title, unit = tr("Cumulative field"), 1.0
    step = np.diff(levels).min(initial=levels[0]) / unit
    decimals = max(0, int(np.ceil(-np.log10(step) - 1e-6)))
    texts = [format_number(level / unit, decimals) for level in levels]
    return _ramp(title, field_colours(len(levels) + 1), texts)


def _hex(colour: Colour) -> str:
    return f"#{bytes(colour).hex()}"


def _ramp(title: str, colours: Sequence[Colour], bounds: Sequence[str]) -> Markup:
    """A row of colours, with the values at which they change. In pixels."""
    width = max([26, *(7 * len(text) + 4 for text in bounds)])
    parts = [
        tag("rect", x=1 + width * n, y=1, width=width, height=9, fill=_hex(colour))
        for n, colour in enumerate(colours)
    ]
    parts += [tag("text", text, x=1 + width * n, y=21) for n, text in enumerate(bounds, 1)]
    ramp = tag("svg", *parts, width=width * len(colours) + 2, height=23)
    return tag("span", title, ramp, class_="key ramp")
