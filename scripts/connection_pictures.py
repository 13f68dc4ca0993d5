"""Draw the sample's connection with its options, and its map of costs.

Run it by `make demo-pictures`. Its arguments are the folder for the pictures and their language.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from demo import ROOT, draw
from PIL import Image
from qgis.core import (
    QgsApplication,
    QgsMapLayerLegendUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

# For each picture: the algorithm, and its layers from the top of the map down.
PICTURES = {
    "connection": ("extendnetwork", ["SITES", "NODES", "CABLES", "OPTIONS"]),
    "connection-map": ("connectionmap", ["SPARE", "CONNECTION_COST"]),
}
MAPPED_KW, MARGIN_M = 50, 22


def take(picture: str, scratch: Path, target: Path) -> None:
    from cableroute.gui.sample import add_sample, sample_extension, sample_extent

    (name, outputs), project = PICTURES[picture], QgsProject.instance()
    project.clear()
    add_sample(project)
    root, given = project.layerTreeRoot(), sample_extension(project)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"cableroute:{name}")
    suffixes = {each: ".tif" if each == "CONNECTION_COST" else ".gpkg" for each in outputs}
    files = {each: str(scratch / f"{each}{suffix}") for each, suffix in suffixes.items()}
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(project)
    if not algorithm.run({**given, "NEW_LOAD": MAPPED_KW, **files}, context, feedback)[1]:
        sys.exit(feedback.textLog())

    is_map, extent = name == "connectionmap", sample_extent(project, project.crs())
    shown = [given["LINES"]] if is_map else [given["NEW_CONSUMERS"], given["OBSTACLES"][-1]]
    built = root.findLayer(given["LINES"]).parent()
    built.setItemVisibilityChecked(True)
    for node in built.findLayers():
        node.setItemVisibilityChecked(node.layerId() in shown)
    project.mapLayer(given["CONSUMERS"]).setLabelsEnabled(not is_map)
    for output, file in files.items():
        title = algorithm.parameterDefinition(output).description()
        is_raster = file.endswith(".tif")
        layer = project.addMapLayer(
            (QgsRasterLayer if is_raster else QgsVectorLayer)(file, title), False
        )
        node = root.insertLayer(len(root.children()) - (not is_raster), layer)
        if is_raster:
            # The classes alone, without the band's name.
            QgsMapLayerLegendUtils.setLegendNodeOrder(
                node, list(range(1, len(layer.renderer().legendSymbologyItems()) + 1))
            )
        if output == "OPTIONS":
            extent = layer.extent().buffered(MARGIN_M)
            widening = max(0, 1.5 * extent.height() - extent.width()) / 2
            extent.setXMinimum(extent.xMinimum() - widening)
            extent.setXMaximum(extent.xMaximum() + widening)
    draw(project, extent, target)
    Image.open(target).convert("RGB").quantize(256, Image.LIBIMAGEQUANT).save(target, optimize=True)


def main(folder: Path, language: str) -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from support.package import register_package

    register_package()
    application = QgsApplication([], False)
    application.initQgis()
    from cableroute.core.i18n import set_language
    from cableroute.processing_provider.provider import CableRouteProvider

    set_language(language)
    provider = CableRouteProvider()
    application.processingRegistry().addProvider(provider)
    for picture in PICTURES:
        with tempfile.TemporaryDirectory() as scratch:
            take(picture, Path(scratch), folder / f"{picture}.{language}.png")
    QgsProject.instance().clear()
    application.exitQgis()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
