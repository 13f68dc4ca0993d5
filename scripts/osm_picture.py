"""Draw a design that was made from OpenStreetMap: osm_picture.py DESIGN.gpkg PICTURE.png"""

from __future__ import annotations

import sys
from pathlib import Path

from demo import draw
from qgis.core import QgsApplication, QgsLineSymbol, QgsProject, QgsVectorLayer

# The design's tables, from the top of the map down.
DRAWN = {
    "sites": "Substation",
    "nodes": "Nodes",
    "consumers": "Switchboards",
    "cables": "Cables",
    "input_buildings": "Buildings",
    "input_layers_2": "Streets",
}
UNLABELLED = ("nodes", "consumers")
MARGIN_M = 15


def open_design(project: QgsProject, design: Path) -> dict[str, QgsVectorLayer]:
    """The tables bring their own styles."""
    layers = {key: QgsVectorLayer(f"{design}|layername={key}", name) for key, name in DRAWN.items()}
    for key, layer in layers.items():
        if not layer.isValid():
            sys.exit(f"{design} has no table {key}. Give a DESIGN file of designfromosm.")
        layer.setLabelsEnabled(layer.labelsEnabled() and key not in UNLABELLED)
        project.layerTreeRoot().addLayer(project.addMapLayer(layer, False))
    streets = layers["input_layers_2"]
    streets.setSubsetString("highway NOT IN ('footway', 'path', 'steps')")
    streets.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "#e4e6e9", "width": "3.2"}))
    project.setCrs(layers["cables"].crs())
    return layers


def main(design: str, picture: str) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    project = QgsProject.instance()
    extent = open_design(project, Path(design))["cables"].extent().buffered(MARGIN_M)
    draw(project, extent, Path(picture), "Map data © OpenStreetMap contributors, ODbL")
    application.exitQgis()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
