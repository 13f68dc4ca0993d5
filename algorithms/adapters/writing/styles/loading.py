"""Gives written results their styles, and their places in the project if QGIS loads them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Optional

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip

from .....core.i18n import tr
from ...run import Run
from .files import save_beside, save_in_geopackage, style_file
from .qml import apply_style
from .vectors import DRAWING_ORDER

StyleMaker = Callable[[], Optional[str]]

# QGIS does not keep a post-processor's Python half alive, and without it does nothing.
_WAITING: set[_Placer] = set()


def present(run: Run, styles: Mapping[str, StyleMaker], destinations: Mapping[str, str]) -> None:
    """Call when every output is written. A result without its style is still a result."""
    _WAITING.difference_update([placer for placer in _WAITING.copy() if sip.isdeleted(placer)])
    written = {name: destinations[name] for name in styles if name in destinations}
    for name, destination in written.items():
        try:
            style = styles[name]()
            if style and not _save(run, name, written, style):
                run.progress.info(
                    tr("{output} keeps the style that you saved.", output=run.label(name))
                )
                style = None
        except Exception as error:
            style = None
            run.progress.warn(
                tr(
                    "{output} is written without its style: {reason}",
                    output=run.label(name),
                    reason=error,
                )
            )
        if run.context.willLoadLayerOnCompletion(destination):
            details = run.context.layerToLoadOnCompletionDetails(destination)
            # A model names a layer after its output's key.
            if details.name == name:
                details.name = run.algorithm.parameterDefinition(name).description()
            placer = _Placer(name, style, _title(run))
            _WAITING.add(placer)
            details.setPostProcessor(placer)


def _title(run: Run) -> str:
    is_whole = run.algorithm.groupId() == "design"
    return tr("Network design") if is_whole else run.algorithm.displayName()


def _save(run: Run, name: str, written: Mapping[str, str], style: str) -> bool:
    """False where the user's own style is there already."""
    path, table = _file_of(written[name])
    if path is None:
        return True
    if path.suffix.lower() == ".gpkg" and run.algorithm.parameterDefinition(name).type() == "sink":
        return save_in_geopackage(path, table, style)
    others = [_file_of(destination)[0] for key, destination in written.items() if key != name]
    # plan.shp and plan.tif would both open with plan.qml.
    if any(
        other and other.suffix.lower() != ".gpkg" and style_file(other) == style_file(path)
        for other in others
    ):
        run.progress.info(
            tr(
                "{output} has no style file, because another output has the same file name.",
                output=run.label(name),
            )
        )
        return True
    return save_beside(path, style)


def _file_of(destination: str) -> tuple[Path | None, str]:
    """The file and table; no file for a layer in memory or in a database."""
    file, _, table = destination.partition("|layername=")
    return (Path(file) if os.path.isfile(file) else None), table  # noqa: PTH113 (Path's can raise)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    """Styles a loaded layer, and sorts it into one group with the other results of its run."""

    def __init__(self, output: str, style: str | None, title: str) -> None:
        super().__init__()
        self._output, self._style, self._title = output, style, title
        self._rank = DRAWING_ORDER.index(output) if output in DRAWING_ORDER else len(DRAWING_ORDER)
        self._layer_id = ""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if self._style:
            apply_style(layer, self._style)
        self._layer_id = layer.id()
        root = (context.project() or QgsProject.instance()).layerTreeRoot()
        node = root.findLayer(layer)
        processors = [each.postProcessor() for each in context.layersToLoadOnCompletion().values()]
        together = [each for each in processors if isinstance(each, _Placer)]
        if node is None or len(together) < 2:
            return
        moved = self._move(node, root, together)
        moved.setExpanded(not isinstance(layer, QgsRasterLayer))
        if self._output == "UNREACHED":
            moved.setCustomProperty("showFeatureCount", 1)
        elif isinstance(layer, QgsRasterLayer) and self._output != "CUMULATIVE":
            # A cost surface would muddy the colours of the field above it.
            moved.setItemVisibilityChecked(all(each._output != "CUMULATIVE" for each in together))

    def _move(
        self, node: QgsLayerTreeLayer, root: QgsLayerTreeGroup, together: list[_Placer]
    ) -> QgsLayerTreeLayer:
        ranks = {each._layer_id: each._rank for each in together if each is not self}
        placed = [each for each in root.findLayers() if each.layerId() in ranks]
        titles = {each._title for each in together}
        title = titles.pop() if len(titles) == 1 else tr("Network design")
        group = placed[0].parent() if placed else _new_group(root, title)
        # QGIS may have put this layer, or one yet to be moved, anywhere in the group.
        below = [each for each in placed if ranks[each.layerId()] > self._rank]
        moved = group.insertLayer(group.children().index(below[0]) if below else -1, node.layer())
        node.parent().removeChildNode(node)
        return moved


def _new_group(root: QgsLayerTreeGroup, title: str) -> QgsLayerTreeGroup:
    """At the top. Earlier runs of the algorithm are unticked, or their labels mix with ours."""
    name, number = title, 1
    while (earlier := root.findGroup(name)) is not None:
        earlier.setItemVisibilityChecked(False)
        earlier.setExpanded(False)
        number += 1
        name = f"{title} {number}"
    return root.insertGroup(0, name)
