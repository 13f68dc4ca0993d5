"""Results in the Layers panel: a group for each run, in the order of drawing."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsRasterLayer

from .styles.vectors import DRAWING_ORDER

DESIGNS = "designs"  # the family of whole designs, whether found, checked or opened
_OUTPUT, _FAMILY, _ORIGIN = "cableroute/output", "cableroute/family", "cableroute/origin"
_COUNTED = ("UNREACHED", "PROBLEMS")
_UNFOLDED = ("CABLES", "ROUTES", "ASSIGNED", "CONSUMERS")


def new_group(root: QgsLayerTreeGroup, title: str, family: str) -> QgsLayerTreeGroup:
    """At the top. The family's earlier groups are unticked, or their labels mix with ours."""
    for earlier in root.findGroups():
        if family_of(earlier) == family:
            earlier.setItemVisibilityChecked(False)
            earlier.setExpanded(False)
    titles = chain([title], (f"{title} {number}" for number in count(2)))
    group = root.insertGroup(0, next(each for each in titles if root.findGroup(each) is None))
    group.setCustomProperty(_FAMILY, family)
    return group


def family_of(group: QgsLayerTreeGroup) -> str:
    return str(group.customProperty(_FAMILY) or "")


def set_origin(group: QgsLayerTreeGroup, parameters: Mapping[str, Any]) -> None:
    """Record the plain parameters of the run that made a group, for the next dialog."""
    group.setCustomProperty(_ORIGIN, json.dumps(parameters))


def origin_of(group: QgsLayerTreeGroup) -> dict[str, Any]:
    return dict(json.loads(group.customProperty(_ORIGIN) or "{}"))


def results_in(group: QgsLayerTreeGroup) -> dict[str, QgsMapLayer]:
    """By the names of their outputs."""
    nodes = (node for node in group.children() if node.customProperty(_OUTPUT))
    return {node.customProperty(_OUTPUT): node.layer() for node in nodes if node.layer()}


def place(group: QgsLayerTreeGroup, layer: QgsMapLayer, output: str) -> None:
    """Put a layer of the project into a group, from wherever it is."""
    root = group
    while root.parent() is not None:
        root = root.parent()
    old = root.findLayer(layer)
    # QGIS may have put this layer, or one yet to be placed, anywhere in the group.
    below = (
        index
        for index, node in enumerate(group.children())
        if node.customProperty(_OUTPUT) and _rank(node.customProperty(_OUTPUT)) > _rank(output)
    )
    node = group.insertLayer(next(below, -1), layer)
    node.setCustomProperty(_OUTPUT, output)
    # With every legend unfolded, a design would not fit in the panel.
    node.setExpanded(output in _UNFOLDED)
    if output in _COUNTED:
        node.setCustomProperty("showFeatureCount", 1)
    if old is not None:
        old.parent().removeChildNode(old)
    # A cost surface would muddy the colours of the field above it.
    rasters = [each for each in group.findLayers() if isinstance(each.layer(), QgsRasterLayer)]
    if any(each.customProperty(_OUTPUT) == "CUMULATIVE" for each in rasters):
        for each in rasters:
            each.setItemVisibilityChecked(each.customProperty(_OUTPUT) == "CUMULATIVE")


def rejoin(group: QgsLayerTreeGroup, root: QgsLayerTreeGroup, layer_ids: Iterable[str]) -> None:
    """Move layers that a run has refreshed out of an earlier run's group, into its own."""
    for layer_id in layer_ids:
        node = root.findLayer(layer_id)
        if node is not None and node.customProperty(_OUTPUT) and node.parent() != group:
            place(group, node.layer(), node.customProperty(_OUTPUT))


def _rank(output: str) -> int:
    return DRAWING_ORDER.index(output) if output in DRAWING_ORDER else len(DRAWING_ORDER)
