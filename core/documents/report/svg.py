"""Ink as SVG: the back end of the plans in the report and in the comparison."""

from __future__ import annotations

import base64
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...grid import Floats
from ...i18n import tr
from ...progress import Progress
from ..drawing.ground import Backdrop
from ..drawing.ink import CENTRE, LEFT, RIGHT, Box, Circle, Figure, Ink, Text
from ..drawing.labelling import label_plan
from ..drawing.legend import SAMPLE_WIDTH, draw_north_arrow, draw_scale_bar, meanings, sample
from ..drawing.lettering import EM
from ..drawing.pens import Look, Pen, looks
from ..drawing.plan import Plan, draw_plan
from .markup import Markup, join, tag

# Of feeders and of zones. Red and orange are kept for what fails or is flagged.
COLOURS = ("#12408a", "#0a7d4f", "#8a2a9e", "#6b4a1b", "#008fb0", "#708000", "#222222", "#5a5fe0")
# In millimetres: the width of an A4 page's text, and the height of a map's capitals.
PAGE_WIDTH, TEXT_HEIGHT = 185.0, 1.9
_ANCHORS = {LEFT: "start", CENTRE: "middle", RIGHT: "end"}


class MapFrame(NamedTuple):
    """The part of a plan that a map shows. `axes` lead from the plane to its millimetres."""

    axes: Floats
    box: Box

    @property
    def scale(self) -> float:
        """The scale's denominator: 500 for 1:500."""
        return 1000 / float(np.hypot(*self.axes[0]))

    @property
    def corners(self) -> Floats:
        """Its corners in the plane."""
        return self.box.ring @ np.linalg.inv(self.axes).T


def feeder_colour(number: int) -> str:
    """The colour of a feeder, on a map and in a chart."""
    return COLOURS[(number - 1) % len(COLOURS)]


def map_svg(
    plan: Plan, frame: MapFrame, backdrop: Backdrop, *, is_overview: bool, has_north: bool
) -> tuple[Markup, int]:
    """A plan over its backdrop, and how many of its labels found no room.

    An overview has thin lines on paler ground. They are everywhere, so its names may cover them.
    """
    box, ink = frame.box, draw_plan(plan)
    for line in (each for each in plan.cables if each.pen is Pen.FAILING):
        ink.figures.append(Figure(Pen.HIGHLIGHT, line.parts))
    bar = Box(box.left + 3, box.bottom + 2, box.left + 3 + box.width / 5, box.bottom + 7)
    arrow = Box(box.right - 6, box.top - 14, box.right - 2, box.top - 1)
    draw_scale_bar(ink, frame.scale, bar, TEXT_HEIGHT)
    if has_north:
        draw_north_arrow(ink, arrow)
    named = replace(plan, cables=() if is_overview else plan.cables, text_height=TEXT_HEIGHT)
    labels, left_out = label_plan(named, box, Progress(), [bar, arrow])
    ink.add(labels)
    hints = (
        tag("circle", tag("title", each.hint), cx=each.point[0], cy=-each.point[1], r=each.radius)
        for each in plan.signs
        if each.hint
    )
    drawing = tag(
        "svg",
        _picture(backdrop, frame.axes, "pale" if is_overview else ""),
        ink_svg(ink, 0.5 if is_overview else 0.8),
        tag("g", *hints, class_="hints"),
        viewBox=_view_box(box),
        class_="map",
        style=f"width: {box.width / PAGE_WIDTH:.1%}",
        role="img",
        aria_label=tr("Plan"),
    )
    return drawing, left_out


def legend_keys(pens: Collection[Pen], reworded: Mapping[Pen, str]) -> list[Markup]:
    """The entries of the legend of some pens, for a figure's caption."""
    box = _view_box(Box.around(0, 0, SAMPLE_WIDTH / 2, 3))
    keys = []
    for pen, text in meanings(pens).items():
        picture = tag("svg", ink_svg(sample(pen, 2.6)), viewBox=box)
        keys.append(tag("span", picture, reworded.get(pen, text), class_="key sign"))
    return keys


def ink_svg(ink: Ink, weight: float = 1.0) -> Markup:
    """The elements of some ink, whose y is negated. Each has its pen's name for a class.

    Lines are `weight` times as wide as their pens.
    """
    styles = looks()
    # One element for many lines, since a district has thousands.
    groups: dict[tuple[Pen, str, bool], list[Figure | Circle]] = defaultdict(list)
    for figure in ink.figures:
        groups[figure.pen, figure.colour, figure.is_area].append(figure)
    for circle in ink.circles:
        groups[circle.pen, "", circle.is_area].append(circle)
    drawn = []
    for (pen, colour, is_area), shapes in sorted(groups.items(), key=lambda e: e[0][0].value):
        look = styles[pen]
        drawn.append(
            tag(
                "g",
                _shapes(shapes),
                class_=pen.name.lower(),
                fill=look.fill if is_area and look.fill else "none",
                stroke=colour or look.colour,
                stroke_width=f"{weight * look.width:.2f}",
                stroke_dasharray=" ".join(f"{weight * each:.2f}" for each in look.dashes),
                stroke_linecap="" if look.dashes else "round",
                stroke_linejoin="round",
            )
        )
    return join([*drawn, *(_text(each, styles[each.pen]) for each in ink.texts)])


def _shapes(shapes: Sequence[Figure | Circle]) -> Markup:
    """Written without `tag`, which is slow for so many numbers."""
    lines = (part.tolist() for each in shapes if isinstance(each, Figure) for part in each.parts)
    data = "".join("M" + " ".join(f"{x:.2f},{-y:.2f}" for x, y in line) for line in lines)
    circles = "".join(
        f'<circle cx="{each.x:.2f}" cy="{-each.y:.2f}" r="{each.radius:.2f}"/>'
        for each in shapes
        if isinstance(each, Circle)
    )
    return Markup(f'<path d="{data}"/>{circles}' if data else circles)


def _text(text: Text, look: Look) -> Markup:
    """With a white halo, which is wider where it must hide lines."""
    turn = f" rotate({-text.degrees:.1f})" if text.degrees else ""
    return tag(
        "text",
        text.text,
        y=text.height / 2,
        transform=f"translate({text.x:.2f} {-text.y:.2f}){turn}",
        class_=f"label {text.pen.name.lower()}-text",
        fill=text.colour or look.colour,
        font_size=f"{EM * text.height:.2f}",
        stroke_width=f"{text.height * (0.8 if text.is_masked else 0.4):.2f}",
        text_anchor=_ANCHORS[text.align],
    )


def _picture(backdrop: Backdrop, axes: Floats, kind: str) -> Markup:
    flipped = axes * [[1], [-1]]
    matrix = [*flipped.T.ravel(), *(flipped @ backdrop.origin)]
    return tag(
        "image",
        width=f"{backdrop.size[0]:.3f}",
        height=f"{backdrop.size[1]:.3f}",
        transform=f"matrix({' '.join(f'{each:.7g}' for each in matrix)})",
        preserveAspectRatio="none",
        href=f"data:image/png;base64,{base64.b64encode(backdrop.png).decode()}",
        class_=kind,
    )


def _view_box(box: Box) -> str:
    return f"{box.left:.2f} {-box.top:.2f} {box.width:.2f} {box.height:.2f}"
