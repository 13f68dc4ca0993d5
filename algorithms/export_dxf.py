"""exportdxf: the plan, for finishing in CAD."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..core.documents.drawing.cad_set import CadPlan, encode_plan
from ..core.documents.drawing.plan import Plan
from ..core.i18n import tr
from .adapters.files.vectors import read_features, read_required
from .adapters.inputs import plan_layers as cad
from .adapters.inputs.background import read_background
from .adapters.layers.crs import crs_name
from .adapters.layers.frame import Frame
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.sheets.drawings import check_suffix
from .adapters.run import Run
from .adapters.settings.sheets import SheetSettings
from .adapters.settings.steps import DxfStep
from .base import CableRouteAlgorithm, Group


class ExportDxf(CableRouteAlgorithm):
    """Draws a design's layers, or any routes, as a DXF file."""

    ID = "exportdxf"
    GROUP = Group.STEPS
    SETTINGS = DxfStep.ALL
    FIRST_PAGE = "CABLES TRENCHES SITES CONSUMERS CROSSINGS BACKGROUND SCALE"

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

    def compute(self, run: Run, outputs: Outputs) -> None:
        cables = read_required(run, "CABLES")
        frame, scale = cad.drawing_frame(run, cables), SheetSettings.SCALE.read(run)
        lines = cad.cables_on_plan(run, cables, frame, scale)
        trenches, sites, consumers, crossings = (
            cad.on_plan(read_features(run, name), frame, scale)
            for name in ("TRENCHES", "SITES", "CONSUMERS", "CROSSINGS")
        )
        routes = [cad.labelled_cable(each, scale) for each in lines]
        plan = Plan(
            cables=routes,
            trenches=[cad.labelled_trench(each) for each in trenches],
            signs=[
                *cad.substation_signs(sites),
                *cad.node_signs(lines, consumers or None),
                *cad.turning_points(trenches),
            ],
            crossings=list(cad.read_crossings(crossings, routes, scale)),
            text_height=DxfStep.TEXT_HEIGHT.read(run),
        )
        # The drawing may have no place on Earth, and be in feet or millimetres.
        metres = Frame(frame.crs, np.zeros(2), np.eye(2) * abs(frame.axes[0, 0]))
        background = read_background(run, metres, scale).on_paper(np.eye(2) * 1000 / scale)
        circuits = cad.read_circuits(lines, sites) if DxfStep.DIAGRAM.read(run) else []

        def content(path: Path) -> bytes:
            check_suffix(run, "OUTPUT", path, ".dxf")
            data, crowded = encode_plan(CadPlan(plan, circuits, background, scale), run.progress)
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
