"""Lists what a sizing assumes, and what it leaves to the designer."""

from __future__ import annotations

from collections.abc import Iterable

from ...i18n import tr
from ..records import Catalogue, SizingOptions, Transformer
from ..transformer import TransformerOptions
from .cables import of_cables, of_drop
from .costs import of_costs
from .faults import of_faults
from .heating import of_heating
from .protection import of_fuses
from .records import Assumption
from .supply import of_reliability, of_substation


def list_assumptions(
    options: SizingOptions,
    catalogue: Catalogue,
    transformer_options: TransformerOptions | None = None,
    transformers: Iterable[Transformer] = (),
) -> list[Assumption]:
    """`transformers` are those that the lines were sized with."""
    return [
        *of_cables(catalogue, options),
        *of_drop(catalogue, options),
        *of_heating(catalogue, options),
        *of_fuses(options),
        *of_faults(options, transformers),
        *of_reliability(catalogue, options),
        *(of_substation(transformer_options) if transformer_options else ()),
        *of_costs(catalogue, options),
    ]


def list_unchecked(options: SizingOptions, has_backed_up_lines: bool) -> list[str]:
    unchecked = []
    if not options.check_fault:
        unchecked.append(
            tr(
                "The single-phase fault, though the norms require it (ПУЭ 1.7.79; "
                "РД 34.20.185, 5.1.2)."
            )
        )
    unchecked += [
        tr(
            "Selectivity with the devices in the buildings and at the transformer; the cables' "
            "withstand of a three-phase fault."
        ),
        tr(
            "Voltage deviation at the appliances, with the drop in the transformer; motor "
            "starting; unbalance and harmonics."
        ),
        tr("Heating in pipes other than those of the listed crossings."),
        tr("Economic current density (ПУЭ 1.3.25)."),
    ]
    if has_backed_up_lines:
        unchecked.append(
            tr(
                "For categories I and II: the independence of the medium-voltage feeds, and the "
                "changeover (ПУЭ 1.2.19, 1.2.20)."
            )
        )
    return unchecked
