"""What is drawn, for the sheets, CAD and SVG alike: in millimetres of paper, with y upwards."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString
from shapely.ops import clip_by_rect

from ...geometry.shapes import parts_of
from ...grid import Floats, Mask, Points
from .lettering import PITCH, USUAL, fitted, wrapped
from .pens import Pen

LEFT, CENTRE, RIGHT = -1, 0, 1
PADDING = 0.8  # between a text and the sides of its cell
_LONGEST_TEXT = 100.0


class Box(NamedTuple):
    """A level rectangle."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        """The distance from left to right."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """The distance from bottom to top."""
        return self.top - self.bottom

    @property
    def centre(self) -> tuple[float, float]:
        """The middle point."""
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def ring(self) -> Points:
        """Its outline, closed."""
        left, bottom, right, top = self
        return np.array([(left, bottom), (right, bottom), (right, top), (left, top), self[:2]])

    @classmethod
    def around(cls, x: float, y: float, half_width: float, half_height: float) -> Box:
        """The box that has a point for its centre."""
        return cls(x - half_width, y - half_height, x + half_width, y + half_height)

    @classmethod
    def holding(cls, points: Points) -> Box:
        """The least box that holds some points."""
        return cls(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    def holds(self, points: Points) -> Mask:
        """Which points lie in it. Of boxes that touch, only one holds a point."""
        return np.all((points >= self[:2]) & (points < self[2:]), axis=-1)

    def meets(self, other: Box) -> bool:
        """Whether it overlaps another."""
        is_beside = self.right <= other.left or other.right <= self.left
        return not (is_beside or self.top <= other.bottom or other.top <= self.bottom)

    def grown(self, x: float, y: float) -> Box:
        """The box with a margin on each side."""
        return Box(self.left - x, self.bottom - y, self.right + x, self.top + y)

    def clip(self, line: Points) -> list[Points]:
        """The parts of a line that lie within it."""
        box = Box.holding(line)
        if not self.meets(box):
            return []
        is_inside = self.left <= box.left and box.right < self.right
        if is_inside and self.bottom <= box.bottom and box.top < self.top:
            return [line]
        return list(parts_of(clip_by_rect(LineString(line), *self)))


class LineIndex:
    """Finds the lines whose bounds meet a box."""

    def __init__(self, lines: Sequence[Points]) -> None:
        self.lines = lines
        points = np.concatenate([np.empty((0, 2)), *lines])
        firsts = np.cumsum([0, *map(len, lines)])[:-1]
        self._bounds = np.hstack(
            [each.reduceat(points, firsts) for each in (np.minimum, np.maximum)]
        )

    def near(self, box: Box) -> list[int]:
        """The places of those lines."""
        low, high = self._bounds[:, :2], self._bounds[:, 2:]
        return np.flatnonzero(((low <= box[2:]) & (high >= box[:2])).all(axis=1)).tolist()


class Figure(NamedTuple):
    """A line; or an area, as its outline and its holes."""

    pen: Pen
    parts: Sequence[Points]
    is_area: bool = False
    colour: str = ""  # in the place of its pen's, on a screen
    # Of the background: its author's layer and dashes.
    layer: str = ""
    dashes: tuple[float, ...] = ()


class Circle(NamedTuple):
    """A circle, or a disc."""

    pen: Pen
    x: float
    y: float
    radius: float
    is_area: bool = False
    layer: str = ""


class Text(NamedTuple):
    """One line, with its point at half its height. Only centred text is turned."""

    pen: Pen
    text: str
    x: float
    y: float
    height: float
    align: int = CENTRE
    degrees: float = 0.0
    is_masked: bool = False  # it hides the lines under it
    colour: str = ""
    layer: str = ""


@dataclass
class Ink:
    """Figures, circles and texts: all that a back end has to write."""

    figures: list[Figure] = field(default_factory=list)
    circles: list[Circle] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def line(self, pen: Pen, *points: ArrayLike) -> None:
        """Add a line through some points."""
        self.figures.append(Figure(pen, [np.array(points, dtype=float)]))

    def area(self, pen: Pen, *points: ArrayLike) -> None:
        """Add a filled polygon."""
        self.figures.append(Figure(pen, [np.array([*points, points[0]], dtype=float)], True))

    def outline(self, pen: Pen, box: Box) -> None:
        """Add the outline of a box."""
        self.figures.append(Figure(pen, [box.ring]))

    def circle(self, pen: Pen, x: float, y: float, radius: float, is_area: bool = False) -> None:
        """Add a circle, or with `is_area` a disc."""
        self.circles.append(Circle(pen, x, y, radius, is_area))

    def dimension(self, pen: Pen, ends: Points) -> None:
        """Add a dimension line, with a slanting stroke at each end (ГОСТ Р 21.101, 5.4.2)."""
        east, north = (ends[1] - ends[0]) / math.dist(*ends)
        stroke = 0.7 * np.array([east - north, east + north])
        self.line(pen, *ends)
        for end in ends:
            self.line(pen, end - stroke, end + stroke)

    def write(
        self,
        text: str,
        box: Box,
        height: float = USUAL,
        align: int = CENTRE,
        pen: Pen = Pen.THIN,
    ) -> None:
        """Add text in a box: wrapped, and made smaller if need be."""
        inner = box.grown(-PADDING, 0)
        self.write_lines(*fitted(text, inner.width, inner.height, height), inner, align, pen)

    def write_lines(
        self, lines: Sequence[str], height: float, box: Box, align: int, pen: Pen = Pen.THIN
    ) -> None:
        """Add lines of text that fit a box as they are."""
        x, y = box.centre
        for row, line in enumerate(lines):
            at = x + align * box.width / 2, y + ((len(lines) - 1) / 2 - row) * PITCH * height
            self.texts.append(Text(pen, line, *at, height, align))

    def write_upwards(
        self, text: str, box: Box, height: float = USUAL, pen: Pen = Pen.THIN
    ) -> None:
        """Add text in a box, to be read from the right of the sheet."""
        lines, height = fitted(text, box.height - 2 * PADDING, box.width, height)
        x, y = box.centre
        for row, line in enumerate(lines):
            across = x + (row - (len(lines) - 1) / 2) * PITCH * height
            self.texts.append(Text(pen, line, across, y, height, degrees=90))

    def add(self, other: Ink, x: float = 0.0, y: float = 0.0) -> None:
        """Add another's ink, with its origin at a point of this one."""
        self.figures += [
            each._replace(parts=[np.add(part, (x, y)) for part in each.parts])
            for each in other.figures
        ]
        self.circles += [each._replace(x=each.x + x, y=each.y + y) for each in other.circles]
        self.texts += [each._replace(x=each.x + x, y=each.y + y) for each in other.texts]

    def __add__(self, other: Ink) -> Ink:
        return Ink(
            self.figures + other.figures, self.circles + other.circles, self.texts + other.texts
        )

    def on_paper(self, axes: Floats) -> Ink:
        """Ink that was listed in the plane, moved to the paper by axes that keep its shapes."""
        size = math.sqrt(abs(np.linalg.det(axes)))
        (a, b), (c, d) = axes.tolist()

        def moved(each: Text | Circle) -> dict[str, Any]:
            return {"x": a * each.x + b * each.y, "y": c * each.x + d * each.y}

        def turned(degrees: float) -> float:
            cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
            return math.degrees(math.atan2(c * cos + d * sin, a * cos + b * sin))

        figures = [
            each._replace(
                parts=[part @ axes.T for part in each.parts],
                dashes=tuple(round(size * dash, 2) for dash in each.dashes),
            )
            for each in self.figures
        ]
        circles = [each._replace(**moved(each), radius=size * each.radius) for each in self.circles]
        texts = [
            each._replace(**moved(each), height=size * each.height, degrees=turned(each.degrees))
            for each in self.texts
        ]
        return Ink(figures, circles, texts)

    def near(self, box: Box) -> Ink:
        """What may show in a box."""
        lines = LineIndex([figure.parts[0] for figure in self.figures]).near(box)
        left, bottom, right, top = box.grown(_LONGEST_TEXT / 2, _LONGEST_TEXT / 2)
        return Ink(
            [self.figures[index] for index in lines],
            [each for each in self.circles if left < each.x < right and bottom < each.y < top],
            [each for each in self.texts if left < each.x < right and bottom < each.y < top],
        )

    def paragraphs(self, texts: Sequence[str], top: float, width: float) -> float:
        """Add paragraphs from x = 0 downwards, and give the y at which they end."""
        for line in (line for text in texts for line in wrapped(text, width, USUAL)):
            self.texts.append(Text(Pen.THIN, line, 0, top - PITCH * USUAL / 2, USUAL, LEFT))
            top -= PITCH * USUAL
        return top

    def rule(self, xs: Sequence[float], ys: Sequence[float], pen: Pen = Pen.THIN) -> None:
        """Add the lines of a table."""
        for x in xs:
            self.line(pen, (x, ys[0]), (x, ys[-1]))
        for y in ys:
            self.line(pen, (xs[0], y), (xs[-1], y))


class Panel(NamedTuple):
    """A part of a sheet that can stand anywhere on it. Its ink hangs from its upper left corner."""

    ink: Ink
    width: float
    height: float


def edges(start: float, sizes: Sequence[float], direction: int = 1) -> list[float]:
    """Where columns or rows of some sizes begin and end."""
    return (start + direction * np.cumsum([0, *sizes])).tolist()


def round_step(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20 … that does not exceed a positive number."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * max((factor for factor in (2, 5) if factor * power <= most), default=1)
