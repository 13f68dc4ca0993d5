"""Draw the steps of the method from the demo's results: method_picture.py FOLDER PICTURE.png"""

from __future__ import annotations

import sys
from pathlib import Path

from demo import FILES, ROOT
from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRect, QSize, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

# Each panel's heading, its note, and its layers from the top down.
PANELS = (
    (
        "1. Cost surface",
        "Pale is cheap to dig, red is dear, black is forbidden",
        "consumers COST_SURFACE",
    ),
    (
        "2. Cumulative raster",
        "The cost of reaching all consumers; palest is least",
        "consumers buildings pond CUMULATIVE",
    ),
    (
        "3. Site and routes",
        "Star: the best lawful site. Ring: the centre of loads",
        "SITES LOAD_CENTRE NODES consumers CABLES TRENCHES buildings pond streets",
    ),
)
WIDTH_PX, GAP_PX, CAPTION_PX, MARGIN_M = 600, 16, 76, 25


def open_layers(folder: Path) -> dict[str, QgsMapLayer]:
    """The results in their own styles with no labels, and the sample in plain ones."""
    layers = {
        name: (QgsRasterLayer if file.endswith(".tif") else QgsVectorLayer)(str(folder / file))
        for name, file in FILES.items()
        if file.endswith((".tif", ".gpkg")) and name != "DESIGN"
    }
    if not all(layer.isValid() for layer in layers.values()):
        sys.exit(f"{folder} lacks the demo's results. Run make demo.")
    for name in ("SITES", "LOAD_CENTRE", "NODES", "CABLES", "TRENCHES"):
        layers[name].setLabelsEnabled(False)
    for name in ("COST_SURFACE", "CUMULATIVE"):
        layers[name].renderer().setOpacity(1)
    for name in ("consumers", "buildings", "pond", "streets"):
        layers[name] = QgsVectorLayer(str(ROOT / "resources" / "sample" / f"{name}.geojson"))
    square = {"name": "square", "size": "2", "color": "#1b2631", "outline_color": "white"}
    layers["consumers"].renderer().setSymbol(QgsMarkerSymbol.createSimple(square))
    for name, colour in (("buildings", "#cfc6bd"), ("pond", "#b9d7ea")):
        fill = QgsFillSymbol.createSimple({"color": colour, "outline_color": "#8d857d"})
        layers[name].renderer().setSymbol(fill)
    streets = layers["streets"].renderer().symbol()
    streets.setColor(QColor("#dcdee2"))
    streets.setWidth(1.6)
    return layers


def draw(layers: dict[str, QgsMapLayer]) -> QImage:
    """The panels side by side, each under its caption."""
    extent = layers["buildings"].extent().buffered(MARGIN_M)
    view = QgsMapSettings()
    view.setDestinationCrs(layers["buildings"].crs())
    view.setOutputSize(QSize(WIDTH_PX, round(WIDTH_PX * extent.height() / extent.width())))
    view.setOutputDpi(96)
    view.setExtent(extent)
    view.setBackgroundColor(QColor("#f8f9f6"))
    size = len(PANELS) * (WIDTH_PX + GAP_PX) - GAP_PX, view.outputSize().height() + CAPTION_PX
    picture = QImage(*size, QImage.Format.Format_RGB32)
    picture.fill(QColor("white"))
    painter, font = QPainter(picture), QFont("DejaVu Sans")
    for index, (heading, note, names) in enumerate(PANELS):
        left = index * (WIDTH_PX + GAP_PX)
        view.setLayers([layers[name] for name in names.split()])
        job = QgsMapRendererSequentialJob(view)
        job.start()
        job.waitForFinished()
        painter.drawImage(left, CAPTION_PX, job.renderedImage())
        for text, top, pixels in ((heading, 4, 28), (note, 42, 21)):
            font.setPixelSize(pixels)
            font.setBold(text is heading)
            painter.setFont(font)
            painter.drawText(QRect(left + 4, top, WIDTH_PX, 36), Qt.AlignmentFlag.AlignLeft, text)
    painter.end()
    return picture


def main(folder: str, path: str) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    if not draw(open_layers(Path(folder))).save(path):
        sys.exit(f"{path} cannot be written.")
    application.exitQgis()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
