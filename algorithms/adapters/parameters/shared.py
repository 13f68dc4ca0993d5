"""Parameters that several algorithms take, each beside the function that reads it."""

from __future__ import annotations

from ....core.fields.choice import EngineChoice, choose_engine, speed_hint
from ....core.fields.engine import Engine
from ....core.grid import CostGrid
from ....core.i18n import tr
from ..run import Run
from . import declare
from .declare import Parameter


def cost_parameter() -> Parameter:
    return declare.raster(
        "COST",
        tr("Cost surface"),
        tr("The price of one metre of trench in each cell. No-data is forbidden ground."),
    )


def consumers_parameter() -> Parameter:
    return declare.features(
        "CONSUMERS",
        tr("Consumers (switchboards)"),
        tr(
            "One point for each switchboard; it may stand inside a building. "
            "A building's polygon serves too, and is fed at its middle."
        ),
        [declare.POINTS, declare.POLYGONS],
    )


def weight_parameter(if_empty: str) -> Parameter:
    return declare.field(
        "WEIGHT",
        tr("Weight of each consumer"),
        tr("How many times a consumer's route counts in siting.") + " " + if_empty,
        "CONSUMERS",
    )


def lead_in_parameter() -> Parameter:
    return declare.number(
        "MAX_LEAD_IN",
        tr("Longest lead-in, m"),
        tr(
            "A switchboard or substation on forbidden or sealed ground is joined by a straight "
            "lead-in to the nearest open ground. One that is farther than this stays unconnected."
        ),
        100,
    )


def engine_parameter() -> Parameter:
    return declare.option(
        "ENGINE",
        tr("Engine"),
        tr(
            "What solves the fields. All engines give the same fields; numba is much faster on "
            "large jobs. Automatic takes the fastest of those installed."
        ),
        [tr("Automatic"), "scikit-fmm", "numba", "numpy"],
    )


def read_engine(run: Run, grid: CostGrid, solves: int) -> Engine:
    """The engine for a job of about `solves` fields over the whole grid."""
    engine = choose_engine(EngineChoice(run.option("ENGINE")), grid.cost.size, solves)
    run.progress.info(tr("Engine: {engine}.", engine=engine.name))
    if hint := speed_hint():
        run.progress.info(hint)
    return engine


def unreached_output() -> Parameter:
    return declare.layer_output(
        "UNREACHED",
        tr("Unreached consumers"),
        tr("The consumers that could not be connected, each with its reason."),
        declare.POINTS,
    )


def cumulative_output() -> Parameter:
    return declare.raster_output(
        "CUMULATIVE",
        tr("Cumulative geodesic raster"),
        tr("In each cell, about what routes from there to the consumers would cost."),
    )


def load_centre_output() -> Parameter:
    return declare.layer_output(
        "LOAD_CENTRE",
        tr("Centre of loads"),
        tr("The classical site, with the cost of the routes from it."),
        declare.POINTS,
    )
