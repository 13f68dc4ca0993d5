"""A sheet of the set: its paper, and what stands on it from its lower left corner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...grid import Floats
from .ink import CENTRE, PADDING, Box, Ink
from .lettering import USUAL, fitted

BLOCK_WIDTH, BLOCK_HEIGHT, SHORT_BLOCK_HEIGHT = 185.0, 55.0, 15.0
CELL_MARGIN = 1.1


class Paper(NamedTuple):
    name: str
    width: float
    height: float

    @property
    def frame(self) -> Box:
        return Box(20, 5, self.width - 5, self.height - 5)

    @property
    def area(self) -> float:
        return self.width * self.height


PAPERS = A3, A2, A1, A0 = (
    Paper("A3", 420, 297),
    Paper("A2", 594, 420),
    Paper("A1", 841, 594),
    Paper("A0", 1189, 841),
)
A4 = Paper("A4", 210, 297)


def either_way(papers: Sequence[Paper]) -> list[Paper]:
    """Lying and upright, but for an upright A3, which has no room beside its title block."""
    turned = [(each, Paper(each.name, each.height, each.width)) for each in papers]
    return [each for pair in turned for each in pair if each.width >= A3.width]


def paper_used(papers: Sequence[Paper]) -> int:
    """In sheets of A3, with one more for the handling of each."""
    return sum(round(each.area / A3.area) + 1 for each in papers)


class Field(NamedTuple):
    """Text that the user is likely to change."""

    box: Box
    lines: Sequence[str]
    height: float
    align: int


class Cell(NamedTuple):
    lines: Sequence[str]
    height: float
    align: int


class Table(NamedTuple):
    box: Box
    height: float  # of most of its text
    widths: Sequence[float]
    heights: Sequence[float]
    rows: Sequence[Sequence[Cell]]


class View(NamedTuple):
    """A box of the sheet that shows a box of the plan, of the same size."""

    on_sheet: Box
    on_plan: Box


@dataclass
class Page:
    title: str
    paper: Paper = A3
    # It goes on with the table of the sheet before it, and has the short title block.
    is_continued: bool = False
    ink: Ink = field(default_factory=Ink)
    fields: list[Field] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    view: View | None = None

    @property
    def block(self) -> Box:
        """Where the title block stands."""
        frame = self.paper.frame
        height = SHORT_BLOCK_HEIGHT if self.is_continued else BLOCK_HEIGHT
        return Box(frame.right - BLOCK_WIDTH, frame.bottom, frame.right, frame.bottom + height)

    def fill_in(self, text: str, box: Box, height: float = USUAL, align: int = CENTRE) -> None:
        inner = box.grown(-PADDING, 0)
        self.fields.append(Field(inner, *fitted(text, inner.width, inner.height, height), align))


class Site(NamedTuple):
    """A point of the plan lies at `origin + unit * point` on the map."""

    origin: Floats
    unit: float
    # False where the CRS would distort the plan, whose map is then in metres of its own.
    is_in_crs: bool


class DrawingSet(NamedTuple):
    title: str
    pages: Sequence[Page]
    plan: Ink  # the whole of it, of which the pages' views show parts
    site: Site
    left_out: int  # labels that found no room
