"""sizecables: the cables of any layer of lines."""

from __future__ import annotations

from ..core.cables.grouping import shared_stretches
from ..core.cables.lines import Transformer
from ..core.cables.options import Paralleling
from ..core.cables.sizing import size_lines
from ..core.finish.totals import LineTotals
from ..core.finish.verdict import judge_radial
from ..core.i18n import tr
from .adapters.files.vectors import read_required
from .adapters.inputs.lines import (
    read_drawn_lines,
    read_lengths,
    read_radial_lines,
    require_radial,
    warn_of_changes,
)
from .adapters.inputs.options import read_catalogue, read_sizing_options
from .adapters.layers.frame import measuring_frame
from .adapters.outputs.network_layers import summarise_cables
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.routes import write_cables
from .adapters.run import Run
from .adapters.settings import bundles
from .adapters.settings.cables import CableSettings
from .adapters.settings.loads import BuildingSettings, LoadSettings, NormSettings
from .adapters.settings.sites import TransformerSettings
from .adapters.settings.steps import SizingStep
from .base import CableRouteAlgorithm, Group


class SizeCables(CableRouteAlgorithm):
    """Picks the cable and the fuse of each radial line."""

    ID = "sizecables"
    GROUP = Group.STEPS
    SETTINGS = (
        SizingStep.ROUTES,
        *(each.but(layer="ROUTES") for each in (*LoadSettings.ALL, *BuildingSettings.ALL)),
        LoadSettings.LOAD.but(layer="ROUTES", remark="", optional=False),
        *NormSettings.ALL,
        *bundles.SIZING,
        TransformerSettings.TRANSFORMER_KVA.but(default=Transformer().rating_kva),
        CableSettings.PARALLEL_RULE.but(default=Paralleling.WHERE_NEEDED.value),
        *SizingStep.ALL,
    )
    FIRST_PAGE = "ROUTES LOAD COS_PHI CATEGORY CABLE_TYPE MAX_DROP TRANSFORMER_KVA"

    def displayName(self) -> str:
        return tr("Size cables")

    def shortHelpString(self) -> str:
        return tr(
            "Picks the cheapest cable for each line that passes the checks of voltage drop, "
            "heating and fuse protection, with cables in parallel where one will not do. Each "
            "line runs from a substation to one consumer, and may be drawn by hand. Lines that "
            "run together are derated as cables in one trench.\n\n"
            "The field “governed_by” names the check that decided the cable. The field “status” "
            "is “ok”, or lists the checks that fail."
        )

    def keywords(self) -> str:
        return tr("cable,section,voltage drop,ampacity,fuse,fault,losses")

    def compute(self, run: Run, outputs: Outputs) -> None:
        options, catalogue = read_sizing_options(run), read_catalogue(run)
        routes = read_required(run, "ROUTES")
        frame = measuring_frame(run.transforms, routes.coverage())
        drawn = read_drawn_lines(routes, frame, run.progress.part(0, 0.1))
        require_radial(routes, drawn)
        radial = read_radial_lines(run, routes, read_lengths(run, routes, drawn))
        demands = radial.with_transformers()
        warn_of_changes(run, routes, demands, options.voltage)
        distance = SizingStep.TRENCH_DISTANCE.read(run)
        stretches = shared_stretches(drawn, distance, run.progress.part(0.1, 0.5))
        lines = size_lines(demands, stretches, catalogue, options, run.progress.part(0.5, 1))
        write_cables(outputs, routes, frame, lines)
        totals, cost = LineTotals.of(lines), sum(line.cable_cost for line in lines)
        outputs.summarise(
            tr("Catalogue: {name}.", name=catalogue.name),
            *summarise_cables(totals, totals.cable_m, cost),
            judge_radial(radial, lines, options, run.progress).text,
        )
