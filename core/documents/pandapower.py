"""Writes sized lines as a pandapower 3 network, without needing pandapower."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..cables.records import SizedLine
from ..loads.pooling import reactive_power

_FORMAT_VERSION = "3.0.0"
# pandapower divides by a line's impedance.
_SHORTEST_KM = 1e-5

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
        "const_z_p_percent": _NUMBER,
        "const_i_p_percent": _NUMBER,
        "const_z_q_percent": _NUMBER,
        "const_i_q_percent": _NUMBER,
        "sn_mva": ("float64", None),
        "scaling": _ONE,
        "in_service": _TRUE,
        "type": ("object", "wye"),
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
    },
}


def pandapower_json(lines: Sequence[SizedLine], voltage: float, name: str = "") -> str:
    """The text that `pandapower.from_json` reads. Line and load i are those of `lines[i]`.

    A line that cannot carry its load is out of service, or no other could be solved either.
    """
    substations = dict.fromkeys(line.demand.substation for line in lines)
    busbars = {substation: bus for bus, substation in enumerate(substations)}
    rows: dict[str, list[dict[str, Any]]] = {table: [] for table in _COLUMNS}
    for substation, bus in busbars.items():
        rows["bus"].append({"name": substation, "vn_kv": voltage / 1000, "zone": substation})
        rows["ext_grid"].append({"name": substation, "bus": bus})
    for bus, line in enumerate(lines, len(busbars)):
        demand = line.demand
        common = {"name": demand.name, "in_service": line.drop_pct is not None}
        rows["bus"].append({**common, "vn_kv": voltage / 1000, "zone": demand.substation})
        rows["load"].append(
            {
                **common,
                "bus": bus,
                "p_mw": demand.load_kw / 1000,
                "q_mvar": reactive_power(demand.load_kw, demand.cos_phi) / 1000,
            }
        )
        rows["line"].append(
            {
                **common,
                "from_bus": busbars[demand.substation],
                "to_bus": bus,
                "length_km": max(line.cable_length_m / 1000, _SHORTEST_KM),
                "r_ohm_per_km": line.r_ohm_km,
                "x_ohm_per_km": line.x_ohm_km,
                "max_i_ka": line.ampacity_a / line.parallel / 1000,
                "parallel": line.parallel,
                "cable": line.cable.name,
            }
        )
    network = {
        **{table: _data_frame(_COLUMNS[table], rows[table]) for table in _COLUMNS},
        "version": _FORMAT_VERSION,
        "format_version": _FORMAT_VERSION,
        "name": name,
        "f_hz": 50.0,
        "sn_mva": 1.0,
    }
    # ASCII only, as pandapower opens the file in the system's code page.
    return json.dumps(
        {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": network}, indent=1
    )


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
