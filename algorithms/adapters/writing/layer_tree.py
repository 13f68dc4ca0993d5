"""Results in the Layers panel: a group for each run, in the order of drawing."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsRasterLayer

from .styles.vectors import DRAWING_ORDER

_OUTPUT = "cableroute/output"
_COUNTED = ("UNREACHED", "PROBLEMS")


def new_group(root: QgsLayerTreeGroup, title: str) -> QgsLayerTreeGroup:
    """At the top. Earlier runs of the algorithm are unticked, or their labels mix with ours."""
    name, number = title, 1
    while (earlier := root.findGroup(name)) is not None:
        earlier.setItemVisibilityChecked(False)
        earlier.setExpanded(False)
        number += 1
        name = f"{title} {number}"
    return root.insertGroup(0, name)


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
    node.setExpanded(not isinstance(layer, QgsRasterLayer))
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
