"""Sizes the cables of any line layer."""

from __future__ import annotations

from typing import Any

from ..core.cables.nearness import SAME_TRENCH_M, shared_stretches
from ..core.cables.records import Paralleling, SizingOptions, Transformer
from ..core.cables.sizing import size_lines
from ..core.i18n import tr
from .adapters.parameters import declare
from .adapters.parameters.cables import sizing_parameters
from .adapters.parameters.loads import load_parameters
from .adapters.reading.demands import read_demands, transformer_field_parameter
from .adapters.reading.earlier_sizing import require_radial, warn_of_changes
from .adapters.reading.features import read_required
from .adapters.reading.frame import measuring_frame
from .adapters.reading.lines import length_source_parameter, read_drawn_lines, read_lengths
from .adapters.reading.sizing_options import read_catalogue, read_sizing_options
from .adapters.run import Run
from .adapters.writing.cable_fields import summarise_cables
from .adapters.writing.outputs import Outputs
from .adapters.writing.sized_lines import write_cables
from .base import CableRouteAlgorithm, Group


class SizeCables(CableRouteAlgorithm):
    ID = "sizecables"
    GROUP = Group.STEPS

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

    def definitions(self) -> list[Any]:
        return [
            declare.features(
                "ROUTES",
                tr("Lines to size"),
                tr(
                    "One line for each consumer, from its substation: traced routes, or your own "
                    "drawing."
                ),
                [declare.LINES],
            ),
            *load_parameters("ROUTES", required=True),
            *sizing_parameters(Transformer().rating_kva, Paralleling.WHERE_NEEDED),
            *declare.advanced(
                transformer_field_parameter(),
                declare.number(
                    "TRENCH_DISTANCE",
                    tr("Lines share a trench within, m"),
                    tr(
                        "Lines nearer than this for more than 10 m heat one another. 0: each line "
                        "has its own trench."
                    ),
                    SAME_TRENCH_M,
                    maximum=10,
                ),
                declare.number(
                    "MAX_CABLES",
                    tr("Most cables that heat one another (0: any)"),
                    tr(
                        "Further cables are taken to lie in another trench. ПУЭ 2.3.25 recommends "
                        "six in one."
                    ),
                    SizingOptions().max_cables_in_trench,
                    integer=True,
                ),
                length_source_parameter(),
            ),
            declare.layer_output(
                "CABLES",
                tr("Cables"),
                tr(
                    "The lines with their cables, currents, drops, fuses and the outcome of the "
                    "checks."
                ),
                declare.LINES,
                optional=False,
            ),
        ]

    def compute(self, run: Run, outputs: Outputs) -> None:
        options, catalogue = read_sizing_options(run), read_catalogue(run)
        routes = read_required(run, "ROUTES")
        frame = measuring_frame(run, routes.coverage())
        drawn = read_drawn_lines(routes, frame, run.progress.part(0, 0.1))
        require_radial(routes, drawn)
        demands = read_demands(routes, read_lengths(routes, drawn))
        warn_of_changes(routes, demands, options.voltage)
        distance = run.number("TRENCH_DISTANCE")
        stretches = shared_stretches(drawn, distance, run.progress.part(0.1, 0.5))
        lines = size_lines(demands, stretches, catalogue, options, run.progress.part(0.5, 1))
        write_cables(outputs, routes, frame, lines)
        outputs.summarise(tr("Catalogue: {name}.", name=catalogue.name), *summarise_cables(lines))
