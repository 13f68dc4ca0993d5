"""One substation's trenches as a tree, rooted at the substation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..geometry.lines import without_repeats
from ..grid import Floats, Points
from ..routing.relax import Pricer
from .course import Course
from .records import trenches_for


@dataclass(eq=False)
class Branch:
    """A trench from its parent's end to a junction or a consumer. The root's line is one point."""

    line: Points
    parent: Branch | None = None
    children: list[Branch] = field(default_factory=list)
    consumers: list[int] = field(default_factory=list)  # those at its end
    # Of all the cables that run through it: their number, and their price a metre together.
    cables: int = 0
    cable_price: float = 0.0
    _course: Course | None = None

    @property
    def end(self) -> Floats:
        return self.line[-1]

    @property
    def is_junction(self) -> bool:
        """Whether its end is free to move."""
        return self.parent is not None and not self.consumers

    def course(self, price: Pricer) -> Course:
        """Lines are replaced, never changed in place, so a measured one stays true."""
        if self._course is None or self._course.line is not self.line:
            self._course = Course(price, self.line)
        return self._course

    def below(self) -> list[Branch]:
        """All branches under this one, each after its parent."""
        found = list(self.children)
        for branch in found:
            found += branch.children
        return found

    def upwards(self) -> Iterator[Branch]:
        branch: Branch | None = self
        while branch is not None:
            yield branch
            branch = branch.parent

    def trenches(self, max_cables: int) -> int:
        return trenches_for(self.cables, max_cables)

    def attach(self, parent: Branch, line: Points) -> None:
        self.parent, self.line = parent, line
        parent.children.append(self)
        for above in parent.upwards():
            above.cables += self.cables
            above.cable_price += self.cable_price

    def detach(self) -> Branch:
        """Take this branch off the tree with all under it, and return its former parent."""
        parent, self.parent = self.parent, None
        if parent is None:
            raise ValueError("the root cannot be detached")
        parent.children.remove(self)
        for above in parent.upwards():
            above.cables -= self.cables
            above.cable_price -= self.cable_price
        return parent

    def split(self, leg: int, point: Floats) -> Branch:
        """Put a junction at a point of one leg, and return the branch that ends there."""
        if np.array_equal(point, self.end):
            return self
        upper = _as_branch(np.vstack([self.line[: leg + 1], point]))
        lower = _as_branch(np.vstack([point, self.line[leg + 1 :]]))
        junction = Branch(upper)
        junction.attach(self.detach(), upper)
        self.attach(junction, lower)
        return junction

    def dissolve_if_idle(self) -> None:
        """Remove a junction that joins nothing any more."""
        if not self.is_junction or len(self.children) > 1:
            return
        parent = self.detach()
        if self.children:
            [child] = self.children
            child.detach()
            child.attach(parent, np.vstack([self.line[:-1], child.line]))
        else:
            parent.dissolve_if_idle()

    def copy(self) -> Branch:
        twins: dict[Branch | None, Branch] = {}
        for branch in [self, *self.below()]:
            parent = None if branch is self else twins[branch.parent]
            load = list(branch.consumers), branch.cables, branch.cable_price
            twins[branch] = twin = Branch(branch.line, parent, [], *load, branch._course)
            if parent is not None:
                parent.children.append(twin)
        return twins[self]


def consumer_lines(root: Branch) -> dict[int, Points]:
    """Each consumer's way from the root."""
    ways = {root: root.line}
    for branch in [root, *root.below()]:
        for child in branch.children:
            ways[child] = np.vstack([ways[branch], child.line[1:]])
    return {
        consumer: way if len(way) > 1 else way.repeat(2, axis=0)
        for branch, way in ways.items()
        for consumer in branch.consumers
    }


def _as_branch(line: Points) -> Points:
    """Without repeats, but with two vertices at least."""
    kept = without_repeats(line)
    return kept if len(kept) > 1 else line[[0, -1]]
