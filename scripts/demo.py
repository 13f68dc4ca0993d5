"""Design the sample district through qgis_process, and draw the result. Run it by `make demo`."""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont

ROOT = Path(__file__).resolve().parents[1]
FILES = {
    "UNREACHED": "unreached.gpkg",
    "SITES": "sites.gpkg",
    "LOAD_CENTRE": "load_centre.gpkg",
    "PROBLEMS": "problems.gpkg",
    "NODES": "nodes.gpkg",
    "CABLES": "cables.gpkg",
    "TRENCHES": "trenches.gpkg",
    "CUMULATIVE": "cumulative.tif",
    "COST_SURFACE": "cost_surface.tif",
    "REPORT": "report.html",
    "SCHEDULE": "schedule.xlsx",
    "DRAWINGS": "drawings.pdf",
    "DESIGN": "design.gpkg",
    "PANDAPOWER": "network.json",
}
# From the top of the map down.
DRAWN = {
    "UNREACHED": "Unreached consumers",
    "SITES": "Substation",
    "LOAD_CENTRE": "Centre of loads",
    "PROBLEMS": "Problems",
    "NODES": "Nodes",
    "CABLES": "Cables",
    "TRENCHES": "Trenches",
}
MAP_WIDTH_MM, LEGEND_WIDTH_MM, DOTS_PER_INCH = 215, 55, 130


def design(folder: Path) -> None:
    """With the values that the dialog starts from."""
    from cableroute.algorithms.design_network import DesignNetwork
    from cableroute.gui.sample import SAMPLE, design_parameters

    algorithm = DesignNetwork().create()
    parameters = {
        each.name(): each.guiDefaultValueOverride()
        for each in algorithm.parameterDefinitions()
        if each.guiDefaultValueOverride() is not None
    }
    parameters |= design_parameters({path.stem: str(path) for path in SAMPLE.glob("*.geojson")})
    parameters.update({name: folder / file for name, file in FILES.items()})
    # Automatic would not compile numba for so small a job.
    parameters["ENGINE"] = 2
    arguments = [
        f"{name}={item}"
        for name, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    command = [str(ROOT / "scripts/qgis_process"), "run", "cableroute:designnetwork", "--"]
    if subprocess.run([*command, *arguments], check=False).returncode:
        sys.exit("The design failed.")


def open_results(project: QgsProject, folder: Path) -> None:
    """Open the files as a user would. They bring their own styles."""
    from cableroute.gui.sample import add_sample

    add_sample(project)
    root = project.layerTreeRoot()
    for output, name in DRAWN.items():
        layer = QgsVectorLayer(str(folder / FILES[output]), name)
        if layer.featureCount():
            root.insertLayer(len(root.children()) - 1, project.addMapLayer(layer, False))
    field = QgsRasterLayer(str(folder / FILES["CUMULATIVE"]), "Cost of routes from here")
    node = root.addLayer(project.addMapLayer(field, False))
    # The ramp alone, without the band's name.
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, [1])


def draw(project: QgsProject, extent: QgsRectangle, path: Path, credit: str = "") -> None:
    height = MAP_WIDTH_MM * extent.height() / extent.width()
    layout = QgsLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(
        QgsLayoutSize(MAP_WIDTH_MM + LEGEND_WIDTH_MM, height)
    )

    view = QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(QRectF(0, 0, MAP_WIDTH_MM, height))
    view.setLayers(project.layerTreeRoot().checkedLayers())
    view.setExtent(extent)
    layout.addLayoutItem(view)

    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    styles = QgsLegendStyle.Style
    for style in (styles.Group, styles.Subgroup, styles.SymbolLabel):
        legend.setStyleFont(style, QFont("DejaVu Sans", 8))
    legend.setSymbolHeight(2.6)
    legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 1.6)
    legend.attemptMove(QgsLayoutPoint(MAP_WIDTH_MM + 1, 0))
    layout.addLayoutItem(legend)

    scale = QgsLayoutItemScaleBar(layout)
    scale.setLinkedMap(view)
    scale.applyDefaultSize()
    scale.attemptMove(QgsLayoutPoint(MAP_WIDTH_MM - 75, height - 14))
    layout.addLayoutItem(scale)

    note = QgsLayoutItemLabel(layout)
    note.setText(credit)
    note.setHAlign(Qt.AlignmentFlag.AlignLeft)
    note.setFont(QFont("DejaVu Sans", 8))
    note.attemptSetSceneRect(QRectF(MAP_WIDTH_MM + 3, height - 12, LEGEND_WIDTH_MM - 4, 11))
    layout.addLayoutItem(note)

    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=DOTS_PER_INCH)
    if not image.save(str(path)):
        sys.exit(f"{path} cannot be written.")


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from support.package import register_package

    register_package()
    from cableroute.gui.sample import sample_extent

    folder = ROOT / "build" / "demo"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    application = QgsApplication([], False)
    application.initQgis()
    design(folder)
    open_results(QgsProject.instance(), folder)
    project = QgsProject.instance()
    draw(project, sample_extent(project, project.crs()), folder / "map.png")
    application.exitQgis()
    print(
        f"\nThe map is {folder / 'map.png'}; the report, the drawings and the layers are beside it."
    )


if __name__ == "__main__":
    main()
