"""The scheme of the feeders: its parameters, and their reading."""

from __future__ import annotations

from ....core.feeders.records import SITES_TRIED, FeederOptions, Scheme
from ....core.i18n import tr
from ....core.network.model import NodeKind
from ..run import Run
from . import declare

_TAPS = (NodeKind.CABINET, NodeKind.JOINT)


def scheme_parameter(default: Scheme = Scheme.RADIAL) -> declare.Parameter:
    parameter = declare.option(
        "SCHEME",
        tr("Scheme of the feeders"),
        tr(
            "Branching feeders are trunks with a short service to each house. Large consumers "
            "still get lines of their own where that pays."
        ),
        [tr("A line for each consumer"), tr("Branching where it pays")],
        default.value,
    )
    parameter.setGuiDefaultValueOverride(Scheme.BRANCHING.value)
    return declare.optional(parameter)


def feeder_parameters() -> list[declare.Parameter]:
    """They go with SCHEME and TAPS."""
    defaults = FeederOptions()
    sites = declare.number(
        "SITES_TRIED",
        tr("Sites to rank by the finished cost"),
        tr(
            "So many leading places for each new substation are compared by the cost of the "
            "network from each. Empty: {count} with branching feeders, else 1.",
            count=SITES_TRIED,
        ),
        None,
        minimum=1,
        maximum=20,
        integer=True,
    )
    sites.setGuiDefaultValueOverride(SITES_TRIED)
    return [
        declare.number(
            "MAX_WAYS",
            tr("Most outgoing ways for each transformer"),
            tr("Branching feeders keep to it; a line for each consumer only warns. 0: any number."),
            defaults.max_ways,
            maximum=1000,
            integer=True,
        ),
        declare.number(
            "CABINET_WAYS",
            tr("Most outgoing ways of a cabinet"),
            tr("Its services, and the trunks that go on from it."),
            defaults.cabinet_ways,
            minimum=2,
            maximum=24,
            integer=True,
        ),
        sites,
    ]


def taps_parameter() -> declare.Parameter:
    return declare.option(
        "TAPS",
        tr("What stands where a trunk branches"),
        tr("A cabinet has a fuse for each service. A buried tee joint is cheaper, and has none."),
        [tr("Cabinets"), tr("Tee joints")],
    )


def read_tap(run: Run) -> NodeKind:
    return _TAPS[run.option("TAPS")]


def read_feeder_options(run: Run) -> FeederOptions:
    scheme = Scheme(run.option("SCHEME"))
    usual = SITES_TRIED if scheme is Scheme.BRANCHING else 1
    return FeederOptions(
        scheme,
        int(run.number("MAX_WAYS")),
        read_tap(run),
        int(run.number("CABINET_WAYS")),
        int(run.number("SITES_TRIED")) if run.is_given("SITES_TRIED") else usual,
    )
