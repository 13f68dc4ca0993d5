"""The trenches of one substation, as a tree of straight legs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid import Floats, Indices, NDArray, Points


@dataclass(frozen=True, eq=False)
class TrenchTree:
    """A tree of straight legs, numbered so that sums along it take no walk.

    Vertex 0 is the root. Each vertex is followed by all that lie beyond it, twigs first.
    Leg v leads to vertex v; the root's has no length.
    """

    points: Points
    parent: Indices  # 0 for the root
    stop: Indices  # the first vertex that does not lie beyond each
    ends: Indices  # each consumer's vertex
    source: Indices  # each vertex's index among the points that the tree was grown from

    @cached_property
    def lengths(self) -> Floats:
        """The length of each leg."""
        return np.hypot(*(self.points - self.points[self.parent]).T)

    @cached_property
    def depths(self) -> Floats:
        """The metres along the tree from the root to each vertex."""
        return self.from_root(self.lengths)

    @property
    def end_depths(self) -> Floats:
        """The metres along the tree from the root to each consumer."""
        return self.depths[self.ends]

    @cached_property
    def children(self) -> list[list[int]]:
        """The vertices next after each one. That with the most consumers is last."""
        children: list[list[int]] = [[] for _ in self.parent]
        for vertex, parent in enumerate(self.parent.tolist()[1:], 1):
            children[parent].append(vertex)
        return children

    @cached_property
    def is_key(self) -> list[bool]:
        """Whether each vertex is the root, a fork or a consumer's, and not a mere bend."""
        keys = np.bincount(self.parent[1:], minlength=len(self.parent)) != 1
        keys[0] = keys[self.ends] = True
        return keys.tolist()

    def stretch_to(self, vertex: int) -> list[int]:
        """The vertices from the key one before a vertex to the vertex itself."""
        stretch = [vertex, int(self.parent[vertex])]
        while not self.is_key[stretch[-1]]:
            stretch.append(int(self.parent[stretch[-1]]))
        return stretch[::-1]

    def from_root(self, of_legs: Floats) -> Floats:
        """For each vertex, the sum over the legs that lead to it."""
        count = len(self.parent)
        return np.cumsum(of_legs - np.bincount(self.stop, of_legs, count + 1)[:count])

    def beyond(self, of_consumers: Floats) -> Floats:
        """For each leg, the sum over the consumers that it leads to."""
        return self.summed(np.bincount(self.ends, of_consumers, len(self.parent)).astype(float))

    def summed(self, of_vertices: NDArray) -> NDArray:
        """For each vertex, the sum over it and those beyond."""
        running = np.concatenate([[0], np.cumsum(of_vertices)])
        return running[self.stop] - running[:-1]

    def stretches(self) -> list[list[int]]:
        """The vertices of each trench from one key vertex to the next, outwards."""
        return [self.stretch_to(key) for key in np.flatnonzero(self.is_key)[1:].tolist()]

    def moved(self, points: Points) -> TrenchTree:
        """The same tree with its vertices at other points."""
        return TrenchTree(points, self.parent, self.stop, self.ends, self.source)


def grow(points: Points, parent: Sequence[int], ends: Sequence[int], root: int = 0) -> TrenchTree:
    """The tree of the points on the paths from `ends` to the root. The rest are left out."""
    children: dict[int, list[int]] = defaultdict(list)
    sizes = {root: 1}
    consumers: dict[int, int] = defaultdict(int)
    for vertex in ends:
        consumers[vertex] += 1
        while vertex not in sizes:
            sizes[vertex] = 1
            children[parent[vertex]].append(vertex)
            vertex = parent[vertex]
    outwards = [root]
    for vertex in outwards:
        outwards += children[vertex]
    for vertex in outwards[:0:-1]:
        sizes[parent[vertex]] += sizes[vertex]
        consumers[parent[vertex]] += consumers[vertex]
    place = {root: 0}
    for vertex in outwards:
        at, beyond = place[vertex] + 1, children[vertex]
        for child in sorted(beyond, key=consumers.__getitem__) if len(beyond) > 1 else beyond:
            place[child] = at
            at += sizes[child]
    order = sorted(place, key=place.__getitem__)
    return TrenchTree(
        points[order],
        np.array([0, *(place[parent[vertex]] for vertex in order[1:])], dtype=np.intp),
        np.array([place[vertex] + sizes[vertex] for vertex in order], dtype=np.intp),
        np.array([place[vertex] for vertex in ends], dtype=np.intp),
        np.array(order, dtype=np.intp),
    )


class TreeDraft:
    """A tree that is being changed. Its vertices keep their numbers until it is `grown`."""

    def __init__(self, tree: TrenchTree) -> None:
        self.points = list(tree.points)
        self.parent: list[int] = tree.parent.tolist()
        self.ends: list[int] = tree.ends.tolist()

    @classmethod
    def at(cls, root: Floats) -> TreeDraft:
        """A tree of its root alone."""
        return cls(grow(root[None], [0], []))

    def add(self, point: Floats, parent: int) -> int:
        """Add a leg from a vertex to a point, and give the new vertex."""
        self.points.append(point)
        self.parent.append(parent)
        return len(self.parent) - 1

    def extend(self, vertex: int, line: Points) -> int:
        """Add legs from a vertex through some points, and give the last vertex."""
        for point in line:
            vertex = self.add(point, vertex)
        return vertex

    def split(self, leg: int, point: Floats) -> int:
        """Put a vertex into a leg, and give it."""
        self.parent[leg] = self.add(point, self.parent[leg])
        return self.parent[leg]

    def grown(self, root: int = 0) -> TrenchTree:
        """The finished tree, without what leads to no consumer."""
        return grow(np.array(self.points), self.parent, self.ends, root)


class TreePaths:
    """Paths and distances along a tree, in plain Python, which is quicker for one at a time."""

    def __init__(self, tree: TrenchTree) -> None:
        self.parent: list[int] = tree.parent.tolist()
        self.stop: list[int] = tree.stop.tolist()
        self.depth: list[float] = tree.depths.tolist()
        self._forks: dict[tuple[int, int], int] = {}

    def fork(self, one: int, other: int) -> int:
        """The last vertex that the paths to two have in common."""
        if other < one:
            one, other = other, one
        if other < self.stop[one]:
            return one
        fork = self._forks.get((one, other))
        if fork is None:
            fork = one
            while self.stop[fork] <= other:
                fork = self.parent[fork]
            self._forks[one, other] = fork
        return fork

    def metres(self, one: int, other: int) -> float:
        """The length of the path between two vertices."""
        return self.depth[one] + self.depth[other] - 2 * self.depth[self.fork(one, other)]

    def between(self, start: int, end: int) -> list[int]:
        """The vertices of the path between two, both included."""
        fork, halves = self.fork(start, end), ([start], [end])
        for half in halves:
            while half[-1] != fork:
                half.append(self.parent[half[-1]])
        return halves[0] + halves[1][-2::-1]
