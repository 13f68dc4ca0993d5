"""The layers of connecting: the ways for each applicant, and what each node can still take."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.extension.capacity import Spare
from ....core.finish.design import ConnectionOption
from ....core.geometry.lines import line_length
from ....core.i18n import format_number, tr
from ....core.network.model import Network
from ..layers.frame import Frame
from ..settings.layer_fields import OPTION_FIELDS, SPARE_FIELDS
from .attributes import FeatureRow
from .outputs import LINE, POINT, Outputs

_MAX_NAMED = 10


def write_options(
    outputs: Outputs, frame: Frame, network: Network, options: Sequence[ConnectionOption]
) -> None:
    """Write OPTIONS, and say in the log where each applicant joins."""
    names, rows = {each.id: each.name for each in network.consumers}, []
    for option in options:
        values = {
            "consumer": names[option.consumer],
            "rank": option.rank or None,
            "source": option.source,
            "cost": option.cost if option.rank else None,
            "reinforcement": option.reinforcement if option.rank else None,
            "drop_pct": option.drop_pct,
            "reason": option.reason or None,
            "length_m": line_length(option.line),
        }
        rows.append(FeatureRow(option.line, values))
    outputs.layer("OPTIONS", LINE, frame, OPTION_FIELDS.columns(), rows)
    for option in [each for each in options if each.rank == 1][:_MAX_NAMED]:
        outputs.summarise(
            tr(
                "“{name}” is connected for {cost}. {source}.",
                name=names[option.consumer],
                cost=format_number(option.cost),
                source=option.source,
            )
        )


def write_spare(outputs: Outputs, frame: Frame, network: Network, spare: Sequence[Spare]) -> None:
    """Write SPARE."""
    rows = []
    for index, kw, limited_by in spare:
        node = network.nodes[index]
        values = {
            "node": node.id,
            "spare_kw": kw,
            "limited_by": limited_by,
            "kind": node.kind.value,
            "name": node.mark,
        }
        rows.append(FeatureRow(node.point, values))
    outputs.layer("SPARE", POINT, frame, SPARE_FIELDS.columns(), rows)
