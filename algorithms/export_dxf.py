"""exportdxf: the plan, for finishing in CAD."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFileDestination

from ..core.documents.drawing.cad_plan import CadPlan, encode_plan
from ..core.errors import CableRouteError
from ..core.i18n import tr
from .adapters.parameters import declare
from .adapters.reading import plan_layers as cad
from .adapters.reading.crs import crs_name
from .adapters.reading.features import read_features, read_layer_list, read_required
from .adapters.run import Run
from .adapters.writing.outputs import Outputs
from .base import CableRouteAlgorithm, Group


class ExportDxf(CableRouteAlgorithm):
    ID = "exportdxf"
    GROUP = Group.STEPS

    def displayName(self) -> str:
        return tr("Export the plan to DXF")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a drawing in metres, at the survey's own coordinates. Cables, failing cables, "
            "trenches, substations, switchboards, labels and each background layer get a CAD "
            "layer of their own. Cables in degrees or Web Mercator are drawn in the local UTM "
            "zone, unless you choose a CRS."
        )

    def keywords(self) -> str:
        return tr("DXF, CAD, AutoCAD, nanoCAD, drawing, export")

    def definitions(self) -> list[Any]:
        places = [declare.POINTS, declare.POLYGONS]
        return [
            declare.features(
                "CABLES",
                tr("Cables or routes"),
                tr("Each line is labelled with its marking, cable type and length."),
                [declare.LINES],
            ),
            declare.features(
                "TRENCHES",
                tr("Trenches"),
                tr("Drawn as wide lines under the cables, with the number of cables in them."),
                [declare.LINES],
                optional=True,
            ),
            declare.features(
                "SITES",
                tr("Substations"),
                tr("Labelled by the field “name”, or else “substation”."),
                places,
                optional=True,
            ),
            declare.features(
                "CONSUMERS",
                tr("Consumers"),
                tr("Labelled by the field “name”. Empty: a switchboard at the end of each cable."),
                places,
                optional=True,
            ),
            declare.layers(
                "BACKGROUND",
                tr("Background layers"),
                tr("Buildings, streets and the like, drawn whole and in outline."),
                optional=True,
            ),
            declare.number(
                "SCALE",
                tr("Scale of the plan, 1:"),
                tr("Sets the size of labels and signs. The drawing itself is always full size."),
                500,
                minimum=100,
                maximum=100_000,
                integer=True,
            ),
            *declare.advanced(
                declare.number(
                    "TEXT_HEIGHT",
                    tr("Text height, mm"),
                    tr("The height of capital letters on paper, at the plan's scale."),
                    2.5,
                    minimum=1,
                    maximum=20,
                    decimals=1,
                ),
                declare.with_help(
                    QgsProcessingParameterCrs("CRS", tr("CRS of the drawing"), optional=True),
                    tr("In metres. Empty: the cables' where it is true to scale, else local UTM."),
                ),
            ),
            declare.with_help(
                QgsProcessingParameterFileDestination(
                    "OUTPUT", tr("Drawing"), tr("DXF files (*.dxf)")
                ),
                tr("A DXF file in the format of AutoCAD 2000."),
            ),
        ]

    def compute(self, run: Run, outputs: Outputs) -> None:
        cables = read_required(run, "CABLES")
        trenches, sites, consumers = (
            read_features(run, name) for name in ("TRENCHES", "SITES", "CONSUMERS")
        )
        frame = cad.drawing_frame(run, cables)
        plan = CadPlan(
            cables=cad.read_cables(cables, frame),
            trenches=cad.read_trenches(trenches, frame) if trenches else [],
            substations=cad.read_substations(sites, frame) if sites else [],
            switchboards=(
                cad.read_named(consumers, frame) if consumers else cad.far_ends(cables, frame)
            ),
            backgrounds=[
                (layer.name, cad.read_named(layer, frame))
                for layer in (each.features for each in read_layer_list(run, "BACKGROUND"))
            ],
            scale=run.integer("SCALE"),
            text_height=run.number("TEXT_HEIGHT"),
        )

        def content(path: Path) -> bytes:
            if path.suffix.lower() != ".dxf":
                raise CableRouteError(
                    tr("The name of {output} must end with .dxf.", output=run.label("OUTPUT"))
                )
            data, crowded = encode_plan(plan, run.progress)
            if crowded:
                run.progress.warn(
                    tr(
                        "Labels that overlap others: {count}. Move them in CAD, or choose a larger "
                        "scale.",
                        count=crowded,
                    )
                )
            return data

        outputs.file("OUTPUT", content)
        outputs.summarise(
            tr(
                "Cable lines drawn: {count}, of which failing: {failing}.",
                count=len(plan.cables),
                failing=sum(cable.is_failing for cable in plan.cables),
            ),
            tr("Coordinates are in {crs}.", crs=crs_name(frame.crs))
            if frame.crs.isValid()
            else tr("The data have no CRS."),
        )
