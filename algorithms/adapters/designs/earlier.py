"""What a check takes from a saved design besides its parameters: marks, and the scheme."""

from __future__ import annotations

from ....core.feeders.records import Scheme
from ..reading.drawn_network import DrawnLayers
from ..reading.features import Features, read_file
from ..run import Run
from ..writing import databases
from .restoring import opened_design


def with_saved_marks(run: Run, layers: DrawnLayers) -> DrawnLayers:
    """The layers with the design's nodes and crossings, in which the user may have edited marks."""
    design = opened_design(run)
    if design is None:
        return layers
    present = databases.contents(design.path)

    def result(name: str) -> Features | None:
        tables = (
            [part["table"] for part in design.results[name].value] if name in design.results else []
        )
        return next((read_file(run, design.path, each) for each in tables if each in present), None)

    # Nodes go by their numbers, which mean nothing to another network's lines.
    is_own = any(each.path and each.path.resolve() == design.path for each in run.sources("LINES"))
    return layers._replace(nodes=result("NODES") if is_own else None, crossings=result("CROSSINGS"))


def was_branching(run: Run) -> bool | None:
    """Whether the design was asked for with branching feeders; None where it was drawn."""
    design = opened_design(run)
    scheme = design.settings.get("SCHEME") if design else None
    return None if scheme is None else scheme.value == Scheme.BRANCHING.value
