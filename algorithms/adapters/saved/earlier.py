"""What a check takes from a saved design besides its parameters."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from qgis.core import QgsFeature

from ....core.feeders.options import Scheme
from ....core.grid import Floats
from ....core.network.amended import following
from ....core.network.drawn import Drawing
from ..files.vectors import read_file
from ..inputs.drawn_network import DrawnLayers
from ..layers.crs import crs_name
from ..layers.features import Features
from ..layers.frame import Frame
from ..layers.sources import Source
from ..run import Run
from .file import DesignFile
from .restoring import FROM_RESULTS, source_design


def with_saved_results(run: Run, layers: DrawnLayers) -> DrawnLayers:
    """The layers with what their design adds: its marks, connections and guesses.

    Cells that an older format filled in wrongly come empty.
    """
    design = source_design(run)
    if design is None:
        return layers

    def result(name: str) -> Features | None:
        table = design.results[name].value[0]["table"] if name in design.results else ""
        return read_file(run, design.path, table) if table in design.changes else None

    for caution in design.cautions:
        run.progress.warn(caution)
    # Nodes go by their numbers, which mean nothing to another network's lines.
    if _lies_in(design, run.sources("LINES")[0]):
        tolerance = design.settings.get("TOLERANCE")
        is_known = tolerance and isinstance(tolerance.value, (int, float))
        layers = layers._replace(
            nodes=result("NODES"),
            supply=result("SUPPLY"),
            unreached=result("UNREACHED"),
            problems=result("PROBLEMS"),
            tolerance=tolerance.value if tolerance and is_known else layers.tolerance,
        )
    return layers._replace(
        lines=_migrated(run, design, "LINES", layers.lines),
        substations=_migrated(run, design, "SUBSTATIONS", layers.substations),
        crossings=result("CROSSINGS"),
    )


def _lies_in(design: DesignFile, source: Source) -> bool:
    return source.path is not None and source.path.resolve() == design.path


def _migrated(run: Run, design: DesignFile, parameter: str, layer: Features) -> Features:
    """A layer with its void cells emptied, unless the user has just typed over them."""
    [source], result = run.sources(parameter), FROM_RESULTS[parameter]
    table = design.results[result].value[0]["table"]
    void = [each for each in design.void_cells if each.result == result and each.fields]
    if not (void and _lies_in(design, source) and source.table == table):
        return layer
    saved = {each.id(): each for each in read_file(run, design.path, table).features}
    features = list(map(QgsFeature, layer.features))
    for cells in void:
        fields = [name for name in cells.fields if layer.field_index(name) >= 0]
        for index, feature in enumerate(features):
            old = saved.get(feature.id())
            is_as_saved = old is not None and all(old[name] == feature[name] for name in fields)
            if is_as_saved and (not cells.where or layer.attribute(index, cells.where)):
                for name in fields:
                    feature[name] = None
    return replace(layer, features=features)


def with_moves_followed(run: Run, drawing: Drawing, layers: DrawnLayers, frame: Frame) -> Drawing:
    """The drawing with the lines of each substation or cabinet that has moved to be laid anew."""
    design, nodes = source_design(run), layers.nodes
    if design is None or nodes is None:
        return drawing
    snapshot = design.snapshot()
    before = snapshot.placement
    if not snapshot.lines or before.crs_name != (
        crs_name(frame.crs) if frame.crs.isValid() else ""
    ):
        return drawing
    sites = {each.id: each.point for each in drawing.substations}
    places: dict[Hashable, Floats] = {}
    for index, point in enumerate(nodes.points(frame)):
        kind = nodes.attribute(index, "kind")
        place = sites.get(nodes.attribute(index, "substation")) if kind == "busbar" else point
        if kind != "consumer" and place is not None and np.isfinite(place).all():
            places[nodes.attribute(index, "node")] = place
    old = [frame.to_plane(before.coordinates(line)) for line in snapshot.lines]
    return following(drawing, places, old)


def was_branching(run: Run) -> bool | None:
    """Whether the design was asked for with branching feeders; None where it was drawn."""
    design = source_design(run)
    scheme = design.settings.get("SCHEME") if design else None
    return None if scheme is None else scheme.value == Scheme.BRANCHING.value
