"""What is assumed of the cables and of their voltage drop."""

from __future__ import annotations

from collections.abc import Iterator

from ...i18n import tr
from ..flow import TEMPERATURE_LIMIT
from ..offers import paralleling_label
from ..records import Catalogue, SizingOptions
from .records import Assumption, Standing, plain, several

# РД 34.20.185, 5.2.4.
_MOST_DROP_PCT = 6.0


def of_cables(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(tr("Cable catalogue"), catalogue.name, "", Standing.INPUT)
    if catalogue.shipped:
        yield Assumption(
            tr("Conductor resistance"),
            tr("Greatest value at 20 °C"),
            tr("ГОСТ 22483, table 4"),
            Standing.NORM,
        )
        yield Assumption(
            tr("Reactance"), tr("0.08 Ω/km"), tr("IEC 60364-5-52, annex G"), Standing.RECOMMENDED
        )
    yield Assumption(
        tr("Cable length"),
        tr("Route and lead-in, plus {slack} % of slack", slack=plain(options.slack_pct)),
        tr("ПУЭ 2.3.15 requires slack, but gives no figure"),
        Standing.INPUT,
    )
    if options.end_allowance_m:
        yield Assumption(
            tr("Allowance at each termination"),
            tr("{metres} m; none at a joint", metres=plain(options.end_allowance_m)),
            "",
            Standing.INPUT,
        )
    yield Assumption(
        tr("Parallel cables"),
        tr(
            "{rule}; at most {most} in a feeder. Their ampacities add up",
            rule=paralleling_label(options.paralleling),
            most=options.max_parallel,
        ),
        tr("IEC 60364-4-43, 433.4, for the sum of ampacities"),
        Standing.INPUT,
    )


def of_drop(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Load"),
        tr(
            "Balanced, three-phase, of constant power; {voltage} V at the substation's busbar",
            voltage=plain(options.voltage),
        ),
        "",
        Standing.INPUT,
    )
    yield Assumption(
        tr("Limit of voltage drop"),
        tr("{limit} % of the busbar voltage", limit=plain(options.max_drop_pct)),
        tr("РД 34.20.185, 5.2.4: 4–6 % from substation to building"),
        Standing.INPUT if options.max_drop_pct <= _MOST_DROP_PCT else Standing.BEYOND_NORM,
    )
    given = options.conductor_temperature
    temperatures = [TEMPERATURE_LIMIT[each] for each in catalogue.insulations]
    yield Assumption(
        tr("Conductor temperature for drop and losses"),
        f"{several(temperatures if given is None else [given])} °C",
        tr("The insulation's limit: ГОСТ 31996, table 18") if given is None else "",
        Standing.INTERPRETATION if given is None else Standing.INPUT,
    )
