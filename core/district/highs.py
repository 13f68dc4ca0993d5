"""One short call of HiGHS.

Nothing can interrupt a call, and scipy holds Python's lock throughout it. So calls are kept short,
which is what lets a cancel through, and are limited by nodes, which is what makes them repeatable.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ..grid import Floats, Indices, Mask
from .problem import Problem

LONGEST_CALL = 2.0  # seconds
TOLERANCE = 1e-4  # a solution this near to its bound counts as the best
_MAX_NODES = 20


class Outcome(NamedTuple):
    feeds: Indices | None  # None where nothing was found
    bound: float
    timed_out: bool


def solve_exactly(problem: Problem, may_be_left: Mask, seconds: float) -> Outcome:
    """The variables are the links, then the sites, then the consumers that may be left over."""
    # Older QGIS releases bring a scipy from before 1.9. The other searches then plan alone.
    if not hasattr(optimize, "milp"):
        return Outcome(None, -np.inf, False)
    sites, site = np.unique(problem.site, return_inverse=True)
    links, left = np.arange(len(site)), np.flatnonzero(may_be_left)
    opens, is_new = len(links) + np.arange(len(sites)), problem.is_new[sites]
    size, each_site = len(links) + len(sites) + len(left), np.arange(len(sites))

    def rule(low: float, high: float, *terms: tuple[Indices, Indices, Floats | float]) -> object:
        """Each term is the rows, the variables and their factors."""
        rows, columns, factors = map(np.concatenate, zip(*(np.broadcast_arrays(*t) for t in terms)))
        # Some releases of scipy pass only 32-bit indices to HiGHS.
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = sparse.csr_matrix((factors, places), shape=(rows.max(initial=0) + 1, size))
        return optimize.LinearConstraint(matrix, low, high)

    loads = problem.loads[problem.consumer]
    capacity = np.minimum(problem.capacity[sites], np.bincount(site, loads))
    slack = len(links) + len(sites) + np.arange(len(left))
    all_new = np.zeros(is_new.sum(), dtype=np.intp), opens[is_new], 1.0
    rules = [
        rule(1, 1, (problem.consumer, links, 1.0), (left, slack, 1.0)),
        rule(-np.inf, 0, (site, links, loads), (each_site, opens, -capacity)),
        rule(-np.inf, 0, (links, links, 1.0), (links, opens[site], -1.0)),
    ]
    if problem.count is not None:
        rules.append(rule(problem.count, problem.count, all_new))
        rules.append(rule(0, np.inf, (site, links, 1.0), (each_site, opens, -1.0 * is_new)))
    elif not len(left):
        rules.append(rule(problem.fewest_new, np.inf, all_new))

    costs = np.concatenate(
        [problem.cost, problem.opening * is_new, np.full(len(left), problem.penalty)]
    )
    unit = problem.penalty / 1e4
    lowest = np.zeros(size)
    lowest[opens[~is_new]] = 1
    result = optimize.milp(
        costs / unit,
        constraints=rules,
        integrality=np.ones(size),
        bounds=optimize.Bounds(lowest, 1),
        options={
            "time_limit": min(seconds, LONGEST_CALL),
            "node_limit": _MAX_NODES,
            "mip_rel_gap": TOLERANCE,
            # The bound has done its work already, and presolve's restarts double the time.
            "presolve": False,
        },
    )
    timed_out = "time limit" in result.message.lower()
    if result.x is None:
        return Outcome(None, -np.inf, timed_out)
    feeds, chosen = np.full(len(problem.loads), -1), result.x[links] > 0.5
    feeds[problem.consumer[chosen]] = problem.site[chosen]
    # HiGHS's own tolerances are looser than ours.
    holds = (problem.room(feeds) >= 0).all()
    bound = -np.inf if result.mip_dual_bound is None else result.mip_dual_bound * unit
    return Outcome(feeds if holds else None, bound, timed_out)
