"""Writes a design as a network for pandapower 2.14 and 3, without needing pandapower."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..finish.design import Design
from ..i18n import tr
from ..loads.load import Load
from ..network.model import NodeKind, SpanKind

_FORMAT_VERSION = "3.0.0"
# pandapower divides by a line's impedance.
_SHORTEST_KM = 1e-5
_ROUNDING_KW = 1e-6

# Each table's columns, with the pandas type and the value that a row has unless it says otherwise.
_TEXT = ("object", None)
_NUMBER = ("float64", 0.0)
_ONE = ("float64", 1.0)
_INDEX = ("uint32", 0)
_TRUE = ("bool", True)
_COLUMNS: dict[str, dict[str, tuple[str, Any]]] = {
    "bus": {
        "name": _TEXT,
        "vn_kv": _NUMBER,
        "type": ("object", "b"),
        "zone": _TEXT,
        "in_service": _TRUE,
        "geo": _TEXT,
        "kind": _TEXT,
    },
    "ext_grid": {
        "name": _TEXT,
        "bus": _INDEX,
        "vm_pu": _ONE,
        "va_degree": _NUMBER,
        "slack_weight": _ONE,
        "in_service": _TRUE,
        "controllable": ("bool", False),
    },
    "load": {
        "name": _TEXT,
        "bus": _INDEX,
        "p_mw": _NUMBER,
        "q_mvar": _NUMBER,
        # Later versions split these in two on loading, and fail if both forms are there.
        "const_z_percent": _NUMBER,
        "const_i_percent": _NUMBER,
        "sn_mva": ("float64", None),
        "scaling": _ONE,
        "in_service": _TRUE,
        "type": ("object", "wye"),
        "kind": _TEXT,
    },
    "line": {
        "name": _TEXT,
        "std_type": _TEXT,
        "from_bus": _INDEX,
        "to_bus": _INDEX,
        "length_km": _NUMBER,
        "r_ohm_per_km": _NUMBER,
        "x_ohm_per_km": _NUMBER,
        "c_nf_per_km": _NUMBER,
        "g_us_per_km": _NUMBER,
        "max_i_ka": _NUMBER,
        "df": _ONE,
        "parallel": _INDEX,
        "type": ("object", "cs"),
        "in_service": _TRUE,
        "geo": _TEXT,
        "cable": _TEXT,
        "mark": _TEXT,
    },
    "switch": {
        "name": _TEXT,
        "bus": _INDEX,
        "element": _INDEX,
        "et": ("object", "l"),
        "type": ("object", "LBS"),
        "closed": ("bool", False),
        "z_ohm": _NUMBER,
        "in_ka": ("float64", None),
    },
}


def pandapower_json(design: Design) -> str:
    """The text that `pandapower.from_json` reads. Bus i is node i, and line i is span i.

    A line that cannot carry its load is out of service, or no other could be solved either.
    """
    network, lines = design.network, design.checked.lines
    names = design.network.node_marks
    is_live = [span < 0 or lines[span].drop_pct is not None for span in network.span_into]
    rows: dict[str, list[dict[str, Any]]] = {
        "bus": [
            {
                "name": name,
                "vn_kv": design.checked.rules.sizing.voltage / 1000,
                "type": "m" if node.kind is NodeKind.JOINT else "b",
                "zone": network.substations[node.substation].name,
                "in_service": live,
                "kind": node.kind.value,
            }
            for node, name, live in zip(network.nodes, names, is_live)
        ],
        "ext_grid": [{"name": each.name, "bus": i} for i, each in enumerate(network.substations)],
        "load": _loads(design, names, is_live),
        "line": [
            {
                "name": names[span.end] if network.kind_of(index) is SpanKind.RADIAL else mark,
                "from_bus": span.start,
                "to_bus": span.end,
                "length_km": max(line.cable_length_m / 1000, _SHORTEST_KM),
                "r_ohm_per_km": line.r_ohm_km,
                "x_ohm_per_km": line.x_ohm_km,
                "max_i_ka": line.ampacity_a / line.parallel / 1000,
                "parallel": line.parallel,
                "in_service": is_live[span.start] and is_live[span.end],
                "cable": line.cable.name,
                "mark": mark,
            }
            for index, (span, line, mark) in enumerate(
                zip(network.spans, lines, design.network.span_marks)
            )
        ],
        "switch": [
            {"name": names[tie.end], "bus": tie.end, "element": index}
            for index, tie in network.ties.items()
        ],
    }
    content = {
        **{table: _data_frame(_COLUMNS[table], rows[table]) for table in _COLUMNS},
        "version": _FORMAT_VERSION,
        "format_version": _FORMAT_VERSION,
        "name": design.title,
        "note": tr(
            "Each consumer has its own design load. A span's design load is less than the sum of "
            "those beyond it, and a load of the kind “diversity”, usually negative, makes up the "
            "difference at its far end. Switch those off to give every consumer its peak at once."
        ),
        "verdict": design.verdict.text,
        "f_hz": 50.0,
        "sn_mva": 1.0,
    }
    # ASCII only, as pandapower opens the file in the system's code page.
    return json.dumps(
        {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}, indent=1
    )


def _loads(design: Design, names: list[str], is_live: list[bool]) -> list[dict[str, Any]]:
    """Each consumer's own, and then what brings every span to its design load."""
    network, rows = design.network, []

    def add(node: int, name: str, power: complex, kind: str) -> None:
        row = {"name": name, "bus": node, "in_service": is_live[node], "kind": kind}
        rows.append({**row, "p_mw": power.real / 1000, "q_mvar": power.imag / 1000})

    lacking = [0j] * len(network.nodes)
    for span, line in zip(network.tree, design.checked.lines):
        if is_live[span.end]:
            power = Load(line.demand.load_kw, line.demand.cos_phi).power
            lacking[span.end] += power
            lacking[span.start] -= power
    for node, fed in enumerate(network.consumers_at):
        for consumer in (network.consumers[each] for each in fed):
            share = consumer.load.power / len(consumer.nodes)
            add(node, consumer.name, share, "consumer")
            lacking[node] -= share
    for node in range(len(network.substations), len(network.nodes)):
        if is_live[node] and abs(lacking[node]) > _ROUNDING_KW:
            add(node, tr("Diversity at {node}", node=names[node]), lacking[node], "diversity")
    return rows


def _data_frame(
    columns: Mapping[str, tuple[str, Any]], rows: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    data = [[row.get(column, usual) for column, (_, usual) in columns.items()] for row in rows]
    table = {"columns": list(columns), "index": list(range(len(rows))), "data": data}
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(table, default=lambda numpy_scalar: numpy_scalar.item()),
        "orient": "split",
        "dtype": {column: kind for column, (kind, _) in columns.items()},
    }
