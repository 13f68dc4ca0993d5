"""The sheets as layouts of the user's project, with their layers in a GeoPackage of their own."""

from __future__ import annotations

import itertools
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from .....core.i18n import tr
from ...reading.sources import bare_layer
from ..formats import write_layer
from ..staging import Staging
from .content import Content
from .fonts import Typeface
from .ink_layers import Part, style
from .layouts import Sources, add_page, new_layout

# QGIS takes ever longer to add an item to a layout that has many.
_MOST_PAGES = 20


class EditableSheets:
    def __init__(self, content: Content) -> None:
        self._drawings = content.drawings
        self._tables = {"plan": content.plan, "sheets": content.paper}
        self._path = Path()

    def stage(self, staging: Staging, pdf: Path) -> None:
        """Under a new name, since the user may have adjusted an earlier run's."""
        suffixes = (f"-{n}" * (n > 1) + ".gpkg" for n in itertools.count(1))
        paths = (pdf.with_name(f"{pdf.stem}-layouts{suffix}") for suffix in suffixes)
        self._path = next(path for path in paths if not path.exists())
        with staging.for_gdal(self._path) as staged:
            for prefix, tables in self._tables.items():
                for part, table in tables.items():
                    write_layer(staged, table, f"{prefix}_{part.value}", "")

    def add_to(self, project: QgsProject) -> None:
        """In the main thread."""
        pages, typeface, root = self._drawings.pages, Typeface(), project.layerTreeRoot()
        manager = project.layoutManager()
        taken = {name.split(":")[0] for name in (each.name() for each in manager.layouts())}
        names = (tr("Drawings") + f" {n}" * (n > 1) for n in itertools.count(1))
        name = next(each for each in names if each not in taken and not root.findGroup(each))
        # Unticked: the layouts show these layers whatever the canvas does.
        group = root.addGroup(name)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        plan = self._load(project, group.addGroup(tr("Plan")), "plan", typeface)
        paper = self._load(project, group.addGroup(tr("Frames and diagrams")), "sheets", typeface)
        sources = Sources(paper, plan, self._drawings.site)
        for first in range(0, len(pages), _MOST_PAGES):
            layout, part = new_layout(project), pages[first : first + _MOST_PAGES]
            is_whole = len(part) == len(pages)
            layout.setName(name if is_whole else f"{name}: {first + 1}–{first + len(part)}")
            for index, page in enumerate(part, first):
                add_page(layout, page, index, sources, typeface)
            manager.addLayout(layout)

    def _load(
        self, project: QgsProject, group: QgsLayerTreeGroup, prefix: str, typeface: Typeface
    ) -> list[QgsVectorLayer]:
        names = {
            Part.TEXT: tr("Text"),
            Part.SIGNS: tr("Signs"),
            Part.LINES: tr("Line work"),
            Part.GROUND: tr("Filled areas"),
        }
        layers = []
        for part, table in self._tables[prefix].items():
            source = f"{self._path}|layername={prefix}_{part.value}"
            layers.append(layer := bare_layer(source, names[part]))
            layer.setCrs(table.crs)
            style(layer, part, typeface)
            project.addMapLayer(layer, False)
            group.addLayer(layer).setExpanded(False)
        return layers
