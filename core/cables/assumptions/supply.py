"""What is assumed of backed-up supply and of transformers."""

from __future__ import annotations

from collections.abc import Iterator

from ...i18n import tr
from ..ampacity import (
    overload_factor,
)
from ..checks import post_fault_limit
from ..records import Catalogue, SizingOptions, Standard
from ..transformer import TransformerOptions
from .records import Assumption, Standing, plain, several


def of_reliability(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Reliability categories I and II"),
        tr("Two feeders in separate trenches share the load, and either can carry it alone")
        if options.separate_trenches
        else tr("Two feeders in one trench share the load, and either can carry it alone"),
        "ПУЭ 1.2.19, 1.2.20; СП 256.1325800, 12.6",
        Standing.INTERPRETATION,
    )
    yield Assumption(
        tr("Open loops"),
        tr("Checked when fed from each end alone; a loop backs up category II, but not I"),
        "РД 34.20.185, 4.3.9",
        Standing.INTERPRETATION,
    )
    yield Assumption(
        tr("Limit of post-fault voltage drop"),
        tr("{limit} % of the busbar voltage", limit=plain(post_fault_limit(options))),
        tr("РД 34.20.185, 5.2.2: ±10 % at the appliance, against ±5 % in normal service"),
        Standing.INTERPRETATION,
    )
    if catalogue.standard is Standard.GOST:
        factors = (overload_factor(catalogue.standard, each) for each in catalogue.insulations)
        yield Assumption(
            tr("Post-fault overload of a cable"),
            several(factors),
            "ГОСТ 31996, 10.9",
            Standing.NORM,
        )


def of_substation(options: TransformerOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Peak load of a substation"),
        tr(
            "By the tables of loads where use and flats are known, with a regional factor of "
            "{region}; otherwise the largest load plus {factor} of each other one",
            region=plain(options.pooling.region_factor),
            factor=plain(options.pooling.coincidence),
        ),
        tr("СП 256.1325800, 7.2.19; table 7.13 gives 0.9 between dwellings"),
        Standing.INPUT,
    )
    yield Assumption(
        tr("Loading of a transformer"),
        tr(
            "At most {share} %, with the losses in the lines",
            share=plain(100 * options.max_loading),
        ),
        "",
        Standing.INPUT,
    )
    yield Assumption(
        tr("Post-fault loading of a transformer"),
        tr(
            "At most {share} %, with the whole peak on one of two",
            share=plain(100 * options.post_fault_loading),
        ),
        tr("140 % is common practice; РД 34.20.185, 4.3.13 allows 170–180 %"),
        Standing.UNCONFIRMED
        if options.post_fault_loading == TransformerOptions().post_fault_loading
        else Standing.INPUT,
    )
