"""Declares the parameters of loads."""

from __future__ import annotations

from ....core.i18n import tr
from . import declare
from .declare import Parameter


def load_parameters(layer: str) -> list[Parameter]:
    """LOAD, COS_PHI and CATEGORY, as expressions over the features of the parameter `layer`."""
    return [
        declare.expression(
            "LOAD",
            tr("Design load, kW"),
            tr("Each consumer's active power at its peak: a field, a number or an expression."),
            layer,
        ),
        declare.expression(
            "COS_PHI",
            tr("Power factor, cos φ"),
            tr(
                "Above 0 and up to 1, lagging. Flats have 0.96 with gas cookers and 0.98 with "
                "electric ones."
            ),
            layer,
            "0.95",
        ),
        declare.expression(
            "CATEGORY",
            tr("Reliability category"),
            tr(
                "1, 2 or 3, also in Roman numerals. Categories I and II get two feeders, either "
                "able to carry the load alone."
            ),
            layer,
            "3",
        ),
    ]
