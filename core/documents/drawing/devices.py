"""The signs and figures that the parts of a single-line diagram share."""

from __future__ import annotations

import numpy as np

from ...i18n import format_number, short_number, tr
from ...network.model import State
from .circuit import DiagramSpan
from .ink import Box, Ink
from .pens import Pen

DOWN, ACROSS = (0.0, -1.0), (1.0, 0.0)
Direction = tuple[float, float]
SWITCH_LENGTH = 6.0


def pen_for(state: State, pen: Pen = Pen.CIRCUIT) -> Pen:
    """A pen, or the thin grey one for what is there already."""
    return pen if state.is_built else Pen.EXISTING


def pen_of(span: DiagramSpan, pen: Pen = Pen.CIRCUIT) -> Pen:
    """The pen of a span's line or text. What fails is red, even if it is old."""
    return Pen.FAILING if span.is_failing else pen_for(span.state, pen)


def fuse(ink: Ink, x: float, y: float, direction: Direction, state: State) -> None:
    """Draw a fuse over a line that runs through it."""
    box = Box.around(x, y, 1.1, 3) if direction == DOWN else Box.around(x, y, 3, 1.1)
    ink.outline(pen_for(state), box)


def switch(ink: Ink, x: float, y: float, direction: Direction, state: State) -> None:
    """Draw an open switch in a gap of SWITCH_LENGTH that starts at the point."""
    start, ahead = np.array([x, y]), np.array(direction)
    aside = ahead[::-1]
    ink.line(pen_for(state), start + SWITCH_LENGTH * ahead, start + 0.4 * ahead + 2.6 * aside)
    ink.line(pen_for(state), start - aside, start + aside)


def dot(ink: Ink, x: float, y: float, state: State) -> None:
    """Draw a connection."""
    ink.circle(pen_for(state, Pen.SOLID), x, y, 0.7, is_area=True)


def load(ink: Ink, x: float, y: float, direction: Direction, state: State) -> None:
    """Draw a load: an arrowhead with its tip at the point."""
    tip, ahead = np.array([x, y]), np.array(direction)
    base, aside = tip - 3.5 * ahead, 1.1 * ahead[::-1]
    ink.area(pen_for(state, Pen.SOLID), tip, base + aside, base - aside)


def two_feeders(ink: Ink, x: float, y: float, direction: Direction) -> None:
    """Draw two strokes across a line, which mark two feeders."""
    for step in (-0.6, 0.6):
        middle = np.array([x, y]) + step * np.array(direction)
        ink.line(Pen.CIRCUIT, middle - 0.9, middle + 0.9)


def fuse_text(span: DiagramSpan) -> str:
    """The rating of a span's fuses, and the number of their sets."""
    rating = "?" if span.fuse_a is None else short_number(span.fuse_a)
    return tr("{rating} A", rating=f"{span.fuses}×{rating}" if span.fuses > 1 else rating)


def number(value: float | None, decimals: int) -> str:
    """A figure, or a dash where there is none."""
    return "–" if value is None else format_number(value, decimals)


def figures(span: DiagramSpan) -> list[str]:
    """Load, cos φ, both currents, drop and fault current. An open tie carries nothing."""
    if span.is_tie:
        return ["–"] * 6
    return [
        ("≈" if span.is_estimated else "") + number(span.load_kw, 1),
        number(span.cos_phi, 2),
        number(span.current_a, 1),
        number(span.post_fault_a, 1),
        number(span.drop_pct, 2),
        number(span.fault_a, 0),
    ]


def end_name(span: DiagramSpan) -> str:
    """What a span leads to."""
    return tr("open tie to {name}", name=span.end.name) if span.is_tie else span.end.name
