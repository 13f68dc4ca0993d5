"""A small design with every kind of input, and ways to edit its file as a user does."""

from contextlib import contextmanager

import pytest
from qgis.core import QgsVectorLayer, edit

from support.layers import memory_layer, point_layer, run, save_layer

CATALOGUE = """Кабели завода;;;;;
name;section_mm2;r_ohm_km;x_ohm_km;ampacity_a;price_per_m;material
Жила 16;16;1,91;0,09;70;200;Al
Жила 70;70;0,443;0,08;170;610;Al
Жила 185;185;0,164;0,078;310;1450;Al
"""
FIGURES = ("TOTAL_COST", "TRENCHES_COST", "CABLES_COST", "FAILED_LINES")


def rectangle(left, bottom, right, top):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return f"POLYGON(({', '.join(f'{x} {y}' for x, y in corners)}))"


def scene(folder):
    """designnetwork's parameters. The files among them lie in `folder`."""
    folder.mkdir(exist_ok=True)
    (folder / "завод.csv").write_bytes(CATALOGUE.encode("cp1251"))
    boards = point_layer(
        [(8, 8), (70, 12), (66, 58), (12, 55)],
        "boards",
        kw=[40, 25, 60, 12.5],
        title=["a", "b", "c", "d"],
    )
    street = memory_layer("LineString", [("LINESTRING(0 42, 80 44)", {"width": 6})], name="street")
    hall = memory_layer("Polygon", [(rectangle(28, 14, 50, 28), {})])
    return {
        "CONSUMERS": save_layer(boards, folder / "boards.geojson"),
        "LOAD": "kw * 1.1",
        "COS_PHI": "0.9",
        "STREETS": street,
        "STREET_WIDTH": "width",
        "OBSTACLES": [save_layer(hall, folder / "hall.shp"), point_layer([(20, 30)], "trees")],
        "CATALOGUE": str(folder / "завод.csv"),
        "MAX_DROP": 3,
        "CELL_SIZE": 2,
        "ENGINE": 3,
    }


def save(path, parameters, algorithm="designnetwork", **changes):
    return run(algorithm, **{**parameters, **changes, "DESIGN": str(path)})


@contextmanager
def editing(path, table):
    layer = QgsVectorLayer(f"{path}|layername={table}")
    with edit(layer):
        yield layer


def assert_same_figures(first, second):
    assert [second[name] for name in FIGURES] == pytest.approx([first[name] for name in FIGURES])
    for key in ("cable", "length_m", "current_a", "drop_pct", "fuse_a", "fault_a"):
        # A fuse that stands may not be known.
        one, other = (sorted(r[key] or 0 for r in each.rows("CABLES")) for each in (first, second))
        assert other == (one if key == "cable" else pytest.approx(one)), key
