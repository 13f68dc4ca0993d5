"""What a comparison needs of a design, as it was when it was checked.

A saved design's layers may be edited afterwards, so its figures and its plan are kept apart.
"""

from __future__ import annotations

import base64
import json
from typing import Any, NamedTuple

import numpy as np

from ...finish.design import Design, Placement
from ...finish.verdict import Grade, Verdict
from ...grid import Floats, Points
from ...network.model import State
from ..drawing.ground import Backdrop, paint_backdrop, price_steps
from .changes import ComparedLine, lines_of

_BACKDROP_PIXELS = 700


class Snapshot(NamedTuple):
    """A design's figures and its plan, as they were when it was saved."""

    title: str
    figures: dict[str, float | None]
    placement: Placement
    backdrop: Backdrop
    lines: list[Points]
    failing: list[int]  # among the lines
    new_sites: Points
    existing_sites: Points
    fed: Points
    unfed: Points
    # For each of the lines. None in a file from before they were kept.
    spans: list[ComparedLine] | None
    grounds: str  # of the verdict, in the language of its run; empty in an older file

    @property
    def verdict(self) -> Verdict | None:
        """The verdict; None where an older snapshot holds too little to say that it passed."""
        keys = ("failed_lines", "unfed", "overloaded", "problems")
        lines, unfed, overloaded, flagged = (int(self.figures.get(key) or 0) for key in keys)
        verdict = Verdict(lines, unfed, overloaded, flagged, bool(self.figures.get("peak_kw")))
        return verdict if "overloaded" in self.figures or verdict.grade is Grade.FAILS else None

    @property
    def box(self) -> Floats:
        """The least and the greatest corner of the network."""
        points = np.vstack([self.new_sites, self.existing_sites, self.fed, *self.lines])
        if not len(points):
            return np.array([self.backdrop.origin, self.backdrop.origin + self.backdrop.size])
        return np.array([points.min(axis=0), points.max(axis=0)])


def encode_snapshot(design: Design) -> str:
    """A design's snapshot, as JSON."""
    network, grid, placement = design.network, design.grid, design.placement
    whole = (slice(0, grid.shape[0]), slice(0, grid.shape[1]))
    backdrop = paint_backdrop(grid, whole, price_steps(grid), None, np.empty(0), _BACKDROP_PIXELS)
    placed = [each for each in network.consumers if np.isfinite(each.point).all()]
    points = {
        "new_sites": [each.point for each in network.substations if not each.is_existing],
        "existing_sites": [each.point for each in network.substations if each.is_existing],
        "fed": [each.point for each in placed if each.nodes],
        "unfed": [each.point for each in placed if not each.nodes],
    }
    record = {
        "title": design.title,
        "figures": _figures(design),
        "grounds": design.verdict.grounds,
        "placement": [placement.crs_name, placement.origin.tolist(), placement.axes.tolist()],
        "backdrop": base64.b64encode(backdrop.png).decode(),
        "backdrop_box": [backdrop.origin.tolist(), backdrop.size.tolist()],
        "lines": [span.line.round(2).tolist() for span in network.spans],
        "spans": [
            [each.mark, each.to, each.cables, each.state.value, each.is_open, each.fuse_a]
            for each in lines_of(design)
        ],
        "failing": [index for index, line in enumerate(design.checked.lines) if not line.ok],
        **{key: np.round(listed, 2).tolist() for key, listed in points.items()},
    }
    return json.dumps(record, ensure_ascii=False, separators=(",", ":"), default=float)


def decode_snapshot(text: str) -> Snapshot:
    """The snapshot in some JSON. Raises ValueError, LookupError or TypeError if it is damaged."""
    record = json.loads(text)
    crs_name, origin, axes = record["placement"]
    lines, spans = [_points(line) for line in record["lines"]], record.get("spans")
    return Snapshot(
        str(record["title"]),
        {key: None if value is None else float(value) for key, value in record["figures"].items()},
        Placement(crs_name, _points(origin)[0], _points(axes)),
        Backdrop(base64.b64decode(record["backdrop"]), *_points(record["backdrop_box"])),
        lines,
        [range(len(lines))[index] for index in record["failing"]],
        spans=[_span(spans[i], line) for i, line in enumerate(lines)]
        if spans is not None
        else None,
        grounds=str(record.get("grounds", "")),
        **{key: _points(record[key]) for key in ("new_sites", "existing_sites", "fed", "unfed")},
    )


def _span(listed: list[Any], route: Points) -> ComparedLine:
    mark, to, cables, state, is_open, fuse = listed
    fuse_a = None if fuse is None else float(fuse)
    return ComparedLine(str(mark), str(to), str(cables), State(state), bool(is_open), fuse_a, route)


def _points(listed: object) -> Points:
    return np.array(listed, dtype=float).reshape(-1, 2)


def _figures(design: Design) -> dict[str, float | None]:
    totals, verdict = design.totals, design.verdict
    return {
        "total_cost": design.total_cost,
        "trench_cost": design.trench_cost,
        "cable_cost": design.cable_cost,
        "substation_cost": design.substation_cost,
        "fittings_cost": design.fittings_cost,
        "trench_m": totals.trench_m,
        "cable_m": totals.cable_m,
        "worst_drop_pct": totals.lines.greatest_drop_pct,
        "loss_kw": totals.lines.loss_kw,
        "peak_kw": totals.peak_kw,
        "substations": totals.substations,
        "ways": totals.ways,
        "fed": totals.fed,
        "unfed": verdict.unfed,
        "failed_lines": verdict.failing_lines,
        "overloaded": verdict.overloaded,
        "problems": verdict.flagged,
    }
