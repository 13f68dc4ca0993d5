"""The inputs of checknetwork."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterString

from ....core.i18n import tr
from ..designs.restoring import saved_parameter
from . import declare
from .cables import sizing_parameters
from .design import condition_parameters, ground_parameters, with_first_page
from .loads import load_parameters

_FIRST_PAGE = (
    "SAVED",
    "LINES",
    "SUBSTATIONS",
    "CONSUMERS",
    "LOAD",
    "CABLE_FIELD",
    "COST",
    "CABLE_TYPE",
)


def checking_parameters() -> list[declare.Parameter]:
    return with_first_page(
        _FIRST_PAGE,
        saved_parameter(),
        declare.features(
            "LINES",
            tr("Cable lines"),
            tr(
                "An edited result, a drawing, or an existing network. Lines may run either way. "
                "An end that meets nothing else taps the line that it touches."
            ),
            [declare.LINES],
            optional=True,
        ),
        declare.features(
            "SUBSTATIONS",
            tr("Substations"),
            tr(
                "One point or polygon for each. The fields “trafo_kva”, “trafos” and “existing” "
                "are used where the layer has them."
            ),
            [declare.POINTS, declare.POLYGONS],
            optional=True,
        ),
        declare.features(
            "CONSUMERS",
            tr("Consumers"),
            tr("One point or polygon for each switchboard, at the end of its line."),
            [declare.POINTS, declare.POLYGONS],
            optional=True,
        ),
        *load_parameters("CONSUMERS"),
        declare.with_help(
            QgsProcessingParameterString(
                "CABLE_FIELD", tr("Field that names each line's cable"), "cable", optional=True
            ),
            tr(
                "A name from the catalogue is kept, with the number of cables in the field "
                "“parallel”. A line with an empty value is sized."
            ),
        ),
        declare.field(
            "OPEN_FIELD",
            tr("Field that marks where a loop is open"),
            tr(
                "1 on a span that is switched off in normal service. Its loop is also checked "
                "when fed from each end alone. Empty: the field “is_open”, if there is one."
            ),
            "LINES",
        ),
        declare.number(
            "TOLERANCE",
            tr("Tolerance of joining, m"),
            tr("Ends this near one another, a consumer or a substation are joined."),
            0.5,
            maximum=50,
        ),
        *ground_parameters(),
        *sizing_parameters(),
        *condition_parameters(),
    )
