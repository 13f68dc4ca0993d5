"""exportdxf: the plan, for finishing in CAD."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFileDestination

from ..core.documents.drawing.cad_plan import CadPlan, encode_plan
from ..core.documents.drawing.plan import Plan
from ..core.errors import CableRouteError
from ..core.i18n import tr
from .adapters.parameters import declare
from .adapters.parameters.sheets import scale_parameter
from .adapters.reading import plan_layers as cad
from .adapters.reading.circuit_layers import read_boards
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
            "Writes the plan in metres, at the survey's own coordinates, and beside it each "
            "substation's single-line diagram. Each kind of cable, sign and label, and each "
            "background layer, gets a CAD layer of its own. Cables in degrees or Web Mercator are "
            "drawn in the local UTM zone, unless you choose a CRS."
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
                tr("Drawn as wide lines under the cables, with their types and turning points."),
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
            declare.features(
                "CROSSINGS",
                tr("Crossings"),
                tr("Drawn with their numbers and pipes."),
                [declare.POINTS],
                optional=True,
            ),
            declare.layers(
                "BACKGROUND",
                tr("Background layers"),
                tr("Buildings, streets and the like, drawn whole and in outline."),
                optional=True,
            ),
            scale_parameter(
                tr("Sets the size of labels and signs. The drawing itself is always full size.")
            ),
            *declare.advanced(
                declare.flag(
                    "DIAGRAM",
                    tr("Add the single-line diagrams"),
                    tr("To the right of the plan, where the cables are those of a whole design."),
                    True,
                ),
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
        frame, scale = cad.drawing_frame(run, cables), run.integer("SCALE")
        lines = cad.cables_on_plan(cables, frame, scale)
        trenches, sites, consumers, crossings = (
            cad.on_plan(read_features(run, name), frame, scale)
            for name in ("TRENCHES", "SITES", "CONSUMERS", "CROSSINGS")
        )
        routes = [cad.cable_route(each, scale) for each in lines]
        plan = Plan(
            cables=routes,
            trenches=[cad.trench_route(each) for each in trenches],
            signs=[
                *cad.substation_signs(sites),
                *cad.node_signs(lines, consumers or None),
                *cad.turning_points(trenches),
            ],
            crossings=list(cad.sleeves(crossings, routes, scale)),
            text_height=run.number("TEXT_HEIGHT"),
        )
        backgrounds = [
            (layer.name, [part for each in cad.on_plan(layer, frame, scale) for part in each.parts])
            for layer in (each.features for each in read_layer_list(run, "BACKGROUND"))
        ]
        boards = read_boards(cables, read_features(run, "SITES")) if run.flag("DIAGRAM") else []

        def content(path: Path) -> bytes:
            if path.suffix.lower() != ".dxf":
                raise CableRouteError(
                    tr("The name of {output} must end with .dxf.", output=run.label("OUTPUT"))
                )
            data, crowded = encode_plan(CadPlan(plan, boards, backgrounds, scale), run.progress)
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
                failing=sum(cable.is_failing for cable in lines),
            ),
            tr("Coordinates are in {crs}.", crs=crs_name(frame.crs))
            if frame.crs.isValid()
            else tr("The data have no CRS."),
        )
