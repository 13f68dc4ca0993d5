"""The design of Nalchik from the map, beside the distribution substations that stand there."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from harness import Figures, Table, measure
from qgis.core import QgsVectorLayer
from scipy.spatial.distance import cdist

from cableroute.core.grid import Points
from support.layers import Result, run
from support.shared_data import shared

_DRAWS = 1000
_ROWS = {
    "Substations: new + existing": "{new} + {existing}",
    "Peaks: least, median and greatest, kW": "{peaks[0]:,.0f}; {peaks[1]:,.0f}; {peaks[2]:,.0f}",
    "Switchboards fed, and lines failing": "{fed} of {consumers}; {failed:.0f}",
    "Trenches, km": "{trench_km:.1f}",
    "Cost of trenches and cables, millions": "{lines_cost:.0f}",
}
_SPREAD = "To the nearest substation from a switchboard: median and greatest, m"
_NEAR = "From a real substation to the nearest designed one: median, m"
_CHANCE = "The same for as many sites at random switchboards: median, and 5–95 %"


def table() -> Table:
    yield "Nalchik", "Designed afresh", "With `USE_EXISTING`", "The real substations alone"
    afresh, with_real = measure(design, "afresh"), measure(design, "with_real")
    real_count = {"Substations: new + existing": f"0 + {afresh['real']}"}
    for title, cell in _ROWS.items():
        yield title, cell.format(**afresh), cell.format(**with_real), real_count.get(title, "")
    spreads = afresh["spread"], with_real["spread"], afresh["real_spread"]
    yield _SPREAD, *("{:.0f}; {:.0f}".format(*each) for each in spreads)
    yield _NEAR, f"{afresh['to_designed']:.0f}", "", ""
    yield _CHANCE, "{:.0f} ({:.0f}–{:.0f})".format(*afresh["by_chance"]), "", ""


def design(_: Path, way: str) -> Figures:
    extract = str(shared("data/districts/nalchik.osm.pbf"))
    result = run("designfromosm", OSM=extract, USE_EXISTING=way == "with_real", REPORT=None)
    sites, real = result.rows("SITES"), _real_substations()
    designed, consumers = _points(result, "SITES"), _points(result, "CONSUMERS")
    random = np.random.default_rng(0)
    by_chance = [
        np.median(_nearest(real, random.choice(consumers, len(designed), replace=False)))
        for _ in range(_DRAWS)
    ]
    return {
        "new": sum(not site["existing"] for site in sites),
        "existing": sum(site["existing"] for site in sites),
        "real": len(real),
        "peaks": np.percentile([site["peak_kw"] for site in sites], [0, 50, 100]).tolist(),
        "fed": len(result.rows("SUPPLY")),
        "consumers": len(consumers),
        "failed": result["FAILED_LINES"],
        "trench_km": sum(row["length_m"] for row in result.rows("TRENCHES")) / 1000,
        "lines_cost": (result["TRENCHES_COST"] + result["CABLES_COST"]) / 1e6,
        "spread": np.percentile(_nearest(consumers, designed), [50, 100]).tolist(),
        "real_spread": np.percentile(_nearest(consumers, real), [50, 100]).tolist(),
        "to_designed": float(np.median(_nearest(real, designed))),
        "by_chance": np.percentile(by_chance, [50, 5, 95]).tolist(),
    }


def _real_substations() -> Points:
    """In the local UTM zone, as the design is."""
    layer = QgsVectorLayer(f"{shared('data/districts/nalchik.gpkg')}|layername=substations")
    chosen = layer.getFeatures("substation = 'minor_distribution'")
    return np.array([tuple(each.geometry().centroid().asPoint()) for each in chosen])


def _points(result: Result, output: str) -> Points:
    return np.array([tuple(row["geometry"].asPoint()) for row in result.rows(output)])


def _nearest(points: Points, among: Points) -> np.ndarray:
    return np.asarray(cdist(points, among).min(axis=1))
