"""Gives written results their styles, and their places in the project if QGIS loads them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Optional

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip

from ...core.i18n import tr
from .run import Run
from .styles import DRAWING_ORDER
from .styles_files import save_beside, save_in_geopackage, style_file
from .styles_qml import apply_style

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
            placer = _Placer(name, style, run.algorithm.displayName())
            _WAITING.add(placer)
            details.setPostProcessor(placer)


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
        placed = [(each, root.findLayer(each._layer_id)) for each in together if each is not self]
        placed = [(each, other) for each, other in placed if other is not None]
        titles = {each._title for each in together}
        title = titles.pop() if len(titles) == 1 else tr("Network design")
        group = placed[0][1].parent() if placed else _new_group(root, title)
        moved = group.insertLayer(sum(each._rank <= self._rank for each, _ in placed), layer)
        node.parent().removeChildNode(node)
        if isinstance(layer, QgsRasterLayer):
            moved.setExpanded(False)
            # A cost surface would muddy the colours of the field above it.
            is_covered = self._output != "CUMULATIVE" and any(
                each._output == "CUMULATIVE" for each in together
            )
            moved.setItemVisibilityChecked(not is_covered)
        elif self._output == "UNREACHED":
            moved.setCustomProperty("showFeatureCount", 1)


def _new_group(root: QgsLayerTreeGroup, title: str) -> QgsLayerTreeGroup:
    """At the top, under a name that no earlier run has."""
    name, number = title, 1
    while root.findGroup(name) is not None:
        number += 1
        name = f"{title} {number}"
    return root.insertGroup(0, name)
