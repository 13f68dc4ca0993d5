"""The cheapest offers on a tree that keep every node within its budgets.

Dynamic programming from the leaves inwards. For all that lies beyond a span it keeps a frontier:
the choices that no cheaper one matches in the drop and the loop that they leave to the spans
before them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..grid import Floats, Indices
from .budgets import Budgets
from .menus import Priced

_ROUNDING = 1e-9
# In budgets: how far a node with no limit is from breaking it.
_UNLIMITED = 1e6


class Aim(NamedTuple):
    """Shares of the budgets: those that may be spent, and that within which choices are alike."""

    drop: float
    loop: float
    grain: float


def cheapest_within(
    budgets: Budgets, menus: Sequence[Sequence[Priced]], aim: Aim
) -> list[int] | None:
    """For each step, a place in its menu, which starts with the cheapest; None where those do.

    A node that no choice brings within a budget is let off.
    """
    spent = budgets.spent([[menu[0].offer] for menu in menus])
    if all(
        drop <= budgets.drop * aim.drop and own <= limit * aim.loop
        for (drop, _, own), limit in zip(_totals(budgets.state.before, spent), budgets.loops)
    ):
        return None
    return _Programme(budgets, menus, aim).solve()


def _totals(before: Sequence[int], spent: Floats) -> list[tuple[float, float, float]]:
    """From the busbar to each step's end, and lastly to the busbar itself."""
    totals = [(0.0, 0.0, 0.0)] * (len(before) + 1)
    for step, (drop, loop, own) in enumerate(spent.T.tolist()):
        up = totals[before[step]]
        totals[step] = up[0] + drop, up[1] + loop, up[1] + own
    return totals


class _Programme:
    """A frontier has the rows cost, drop and loop. The last two say by how much its worst node
    is over its budget, in budgets, before the spans that lead to it have spent anything.
    """

    def __init__(self, budgets: Budgets, menus: Sequence[Sequence[Priced]], aim: Aim) -> None:
        self._before, self._grain = budgets.state.before, aim.grain
        unit = min((limit for limit in budgets.loops if 0 < limit < math.inf), default=1.0)
        spent = budgets.spent([[each.offer for each in menu] for menu in menus])
        spent /= [[budgets.drop], [unit], [unit]]
        table = np.vstack([[each.cost for menu in menus for each in menu], spent])
        ends = [*accumulate(map(len, menus), initial=0)]
        # For each step, the rows cost, drop, loop and own loop of its menu.
        self._menus = [table[:, start:end] for start, end in zip(ends, ends[1:])]
        self._least = _totals(self._before, np.minimum.reduceat(spent, ends[:-1], axis=1))
        self._most = _totals(self._before, np.maximum.reduceat(spent, ends[:-1], axis=1))
        self._limits = [
            (
                # A drop that cannot be met still keeps the sized spans within one more budget.
                max(drop, aim.drop) if drop <= 1 else drop + 1,
                min(max(own, loop / unit * aim.loop), _UNLIMITED)
                if own <= loop / unit
                else _UNLIMITED,
            )
            for (drop, _, own), loop in zip(self._least, budgets.loops)
        ]

    def solve(self) -> list[int]:
        count = len(self._menus)
        beyond: list[Floats | None] = [None] * count
        extended: dict[int, tuple[Indices, Indices]] = {}
        merged: list[list[tuple[int, Indices, Indices]]] = [[] for _ in range(count)]
        for step in reversed(range(count)):
            (drop, _, own), limits, onward = self._most[step], self._limits[step], beyond[step]
            if onward is None and drop <= limits[0] and own <= limits[1]:
                continue
            frontier, extended[step] = self._extend(step, onward)
            up = self._before[step]
            if up >= 0:
                beyond[up], kept, added = self._merge(up, beyond[up], frontier)
                merged[up].append((step, kept, added))
        places, waiting = [0] * count, [(0, 0)] if extended else []
        for step, label in waiting:
            places[step], label = (int(each[label]) for each in extended[step])
            for branch, kept, added in reversed(merged[step]):
                waiting.append((branch, added[label]))
                label = kept[label]
        return places

    def _extend(self, step: int, onward: Floats | None) -> tuple[Floats, tuple[Indices, Indices]]:
        """Each offer of a step before each choice for what lies beyond it."""
        menu, (drop_limit, loop_limit) = self._menus[step][:, :, None], self._limits[step]
        if onward is None:
            onward = np.array([[0.0], [-_UNLIMITED], [-_UNLIMITED]])
        labels = menu[:3] + np.maximum(onward, [[0.0], [-drop_limit], [-_UNLIMITED]])[:, None]
        np.maximum(labels[2], menu[3] - loop_limit, out=labels[2])
        frontier, kept = self._thin(self._before[step], labels.reshape(3, -1))
        return frontier, np.divmod(kept, onward.shape[1])

    def _merge(
        self, step: int, held: Floats | None, new: Floats
    ) -> tuple[Floats, Indices, Indices]:
        """Each choice for one more branch at a step's end, with each for the others."""
        if held is None:
            every = np.arange(new.shape[1])
            return new, every, every
        labels = np.maximum(held[:, :, None], new[:, None])
        labels[0] = held[0, :, None] + new[0]
        frontier, kept = self._thin(step, labels.reshape(3, -1))
        return frontier, *np.divmod(kept, new.shape[1])

    def _thin(self, step: int, labels: Floats) -> tuple[Floats, Indices]:
        """The labels worth keeping at a step's end, the cheapest first, and their places."""
        least, most = self._least[step], self._most[step]
        # Leaving more than the spans before can spend is worth nothing.
        np.maximum(labels[1], -most[0], out=labels[1])
        np.maximum(labels[2], -most[1], out=labels[2])
        over = np.maximum(labels[1] + least[0], labels[2] + least[1])
        safest = over.argmin()
        order = np.flatnonzero(over <= max(over[safest], _ROUNDING))
        order = order[labels[0, order].argsort(kind="stable")]
        drop, loop = labels[1, order], labels[2, order]
        grades = np.ceil(np.array([drop, loop, (drop + loop) / 2]) / self._grain)
        best = np.minimum.accumulate(grades, axis=1)
        keep = order == safest
        keep[0] = True
        keep[1:] |= (best[:, 1:] < best[:, :-1]).any(axis=0)
        order = order[keep]
        return labels[:, order], order
