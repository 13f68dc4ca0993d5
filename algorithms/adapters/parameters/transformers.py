"""Declares the parameters of transformers."""

from __future__ import annotations

from ....core.cables.records import Winding
from ....core.cables.transformer import TransformerOptions
from ....core.i18n import tr
from . import declare
from .declare import Parameter


def transformer_parameters() -> list[Parameter]:
    usual = TransformerOptions()
    return [
        declare.option(
            "WINDING",
            tr("Transformer windings"),
            tr("Y/Yn gives much less single-phase fault current. Take Δ/Yn for Y/Zn too."),
            [winding.value for winding in Winding],
        ),
        declare.number(
            "TRANSFORMER_IMPEDANCE",
            tr("Transformer's Zt/3, Ω"),
            tr(
                "Its impedance to a single-phase fault. Empty: a handbook's figure for the rating "
                "and windings."
            ),
            None,
            maximum=10,
            decimals=4,
        ),
        declare.number(
            "MAX_TRANSFORMER_KVA",
            tr("Largest transformer to pick, kVA"),
            tr("A substation gets one transformer or two."),
            usual.max_rating_kva,
            minimum=25,
            decimals=0,
        ),
        declare.number(
            "COINCIDENCE",
            tr("Coincidence factor"),
            tr(
                "The share of its load that each consumer but the largest adds to the "
                "substation's peak (СП 256, 7.2.19)."
            ),
            usual.pooling.coincidence,
            minimum=0.1,
            maximum=1,
        ),
        declare.number(
            "MAX_LOADING",
            tr("Greatest transformer loading, %"),
            tr("In normal service."),
            100 * usual.max_loading,
            minimum=10,
            maximum=150,
            decimals=0,
        ),
        declare.number(
            "POST_FAULT_LOADING",
            tr("Greatest post-fault transformer loading, %"),
            tr(
                "Of one transformer when the other is out, where there are consumers of category "
                "I or II."
            ),
            100 * usual.post_fault_loading,
            minimum=50,
            maximum=180,
            decimals=0,
        ),
    ]
