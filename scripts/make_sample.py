"""Write resources/sample: an invented microdistrict. Run it with scripts/python.

The plan is drawn in metres from its south-west crossroads, then turned and set down in UTM.
Loads and prices are placeholders.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path

from shapely.affinity import rotate, translate
from shapely.geometry import LineString, Point, box, mapping
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

Feature = tuple[BaseGeometry, dict]

SAMPLE = Path(__file__).resolve().parents[1] / "resources" / "sample"
EPSG, ORIGIN, TURN_DEGREES = 32637, (500_000, 6_100_000), 8
HEAT_CLEARANCE, TREE_CLEARANCE = 2.0, 2.0  # ПУЭ 2.3.89 and 2.3.87

# Name, storeys, wings (x0, y0, x1, y1), the switchboard's place, kW, cos φ, reliability category.
BUILDINGS = [
    ("House 1", 9, [(25, 28, 130, 41), (25, 28, 38, 66)], (88, 38.5), 140, 0.92, 2),
    ("House 2", 9, [(190, 28, 280, 41)], (226, 38.5), 120, 0.92, 2),
    ("House 3", 5, [(25, 98, 92, 110)], (74, 107.5), 58, 0.96, 3),
    ("House 4", 5, [(25, 146, 92, 158)], (74, 155.5), 58, 0.96, 3),
    ("House 5", 5, [(25, 194, 92, 206)], (74, 196.5), 58, 0.96, 3),
    ("House 6", 5, [(25, 232, 128, 244)], (96, 234.5), 82, 0.96, 3),
    ("Tower 7", 12, [(256, 76, 280, 100)], (258.5, 93), 92, 0.93, 2),
    ("Tower 8", 12, [(256, 134, 280, 158)], (258.5, 141), 92, 0.93, 2),
    (
        "School",
        3,
        [(160, 228, 232, 243), (160, 204, 175, 243), (217, 204, 232, 243)],
        (167, 206.5),
        115,
        0.95,
        2,
    ),
    ("Kindergarten", 2, [(128, 164, 170, 177), (143, 155, 155, 177)], (167.5, 169), 56, 0.98, 2),
    ("Shop", 1, [(142, 20, 168, 40)], (162, 37.5), 48, 0.85, 3),
    ("Heat substation", 1, [(205, 108, 217, 120)], (207, 117), 26, 0.8, 2),
]

# Kind: width, price.
PAVING = {
    "main road": (14, 12_000),
    "street": (7, 6000),
    "driveway": (4.5, 6000),
    "footway": (2, 3500),
}
STREETS = {
    "main road": [[(-12, 0), (317, 0)]],
    "street": [[(0, 0), (0, 270)], [(305, 0), (305, 270)], [(-12, 270), (317, 270)]],
    "driveway": [
        [(0, 75), (42, 75), (47, 70), (47, 54), (52, 49), (305, 49)],
        [(179, 0), (179, 49)],
        [(106, 49), (106, 224)],
        [(106, 118), (24, 118)],
        [(106, 166), (24, 166)],
        [(106, 186), (24, 186)],
        [(0, 224), (130, 224)],
        [(244, 49), (244, 167), (249, 172), (305, 172)],
        [(244, 126), (205, 126)],
        [(196, 270), (196, 250)],
    ],
    "footway": [
        [(8, 13), (297, 13), (297, 262), (8, 262), (8, 13)],
        [(106, 132), (150, 132), (186, 140), (244, 140)],
        [
            (136, 13),
            (136, 49),
            (140, 62),
            (160, 82),
            (160, 100),
            (186, 126),
            (186, 188),
            (196, 198),
            (196, 227),
        ],
        [(106, 194), (192, 194)],
        [(149, 132), (149, 154)],
        [(244, 84), (255, 84)],
        [(244, 150), (255, 150)],
        [(155, 13), (155, 19)],
    ],
}

AREAS = [
    ("parking", (192, 52, 236, 68), 6000),
    ("parking", (109, 52, 128, 84), 6000),
    ("parking", (258, 108, 292, 120), 6000),
    ("playground", (58, 58, 92, 78), 9000),
    ("playground", (40, 125, 72, 139), 9000),
    ("playground", (118, 139, 141, 158), 9000),
    ("playground", (158, 141, 180, 158), 9000),
    ("sports ground", (244, 190, 288, 250), 9000),
]

HEAT_PRICE = 9000
# The channel's width, and its axis.
HEAT_MAINS = [
    (1.6, [(317, 104), (224, 104), (224, 114), (217, 114)]),
    (1.0, [(205, 112), (196, 112), (196, 91), (84, 91), (84, 98)]),
    (1.0, [(98, 91), (98, 41)]),
    (1.0, [(211, 108), (211, 76), (186, 76), (186, 35), (190, 35)]),
    (1.0, [(200, 112), (200, 182), (224, 182), (224, 204)]),
    (0.8, [(200, 182), (163, 182), (163, 177)]),
    (0.8, [(34, 110), (34, 146)]),
    (0.8, [(34, 158), (34, 194)]),
    (0.8, [(34, 206), (34, 232)]),
    (0.8, [(268, 104), (268, 100)]),
    (0.8, [(252, 104), (252, 137), (256, 137)]),
]

# First tree, last tree, count.
TREE_ROWS = [
    ((20, 20), (128, 20), 13),
    ((192, 20), (288, 20), 12),
    ((15, 86), (15, 212), 15),
    ((20, 254), (182, 254), 18),
    ((290, 60), (290, 96), 5),
    ((290, 130), (290, 162), 5),
    ((114, 140), (114, 186), 7),
    ((46, 176), (94, 176), 6),
    ((46, 215), (94, 215), 6),
    ((238, 192), (238, 248), 8),
    ((124, 202), (152, 202), 4),
]
# Centre, count.
GROVES = [((128, 112), 9), ((222, 158), 12), ((168, 68), 6), ((228, 86), 5), ((144, 222), 5)]


def buildings() -> list[Feature]:
    return [
        (
            unary_union([box(*wing) for wing in wings]).simplify(0),
            {"name": name, "storeys": storeys},
        )
        for name, storeys, wings, *_ in BUILDINGS
    ]


def consumers() -> list[Feature]:
    return [
        (Point(place), {"name": name, "load_kw": load, "cos_phi": cos_phi, "category": category})
        for name, _, _, place, load, cos_phi, category in BUILDINGS
    ]


def streets() -> list[Feature]:
    return [
        (LineString(axis), {"kind": kind, "width": float(width), "cost": price})
        for kind, (width, price) in PAVING.items()
        for axis in STREETS[kind]
    ]


def heat_main() -> list[Feature]:
    return [(LineString(axis), {"width": width}) for width, axis in HEAT_MAINS]


def areas() -> list[Feature]:
    strips = [
        axis.buffer(fields["width"] / 2 + HEAT_CLEARANCE, cap_style=2, join_style=2)
        for axis, fields in heat_main()
    ]
    return [(box(*corners), {"kind": kind, "cost": price}) for kind, corners, price in AREAS] + [
        (strip, {"kind": "heat main strip", "cost": HEAT_PRICE}) for strip in strips
    ]


def trees() -> list[Feature]:
    trunks = [
        LineString([first, last]).interpolate(nth / (count - 1), normalized=True)
        for first, last, count in TREE_ROWS
        for nth in range(count)
    ]
    golden_angle = math.pi * (3 - math.sqrt(5))
    for (x, y), count in GROVES:
        for nth in range(count):
            reach, angle = 4.2 * math.sqrt(nth + 0.3), nth * golden_angle + x
            trunks.append(Point(x + reach * math.cos(angle), y + reach * math.sin(angle)))
    return [(trunk, {"clearance": TREE_CLEARANCE}) for trunk in trunks]


def rounded(coordinates: tuple | float) -> list | float:
    if isinstance(coordinates, float):
        return round(coordinates, 2)
    return [rounded(each) for each in coordinates]


def feature_text(geometry: BaseGeometry, fields: dict) -> str:
    placed = mapping(translate(rotate(geometry, TURN_DEGREES, origin=(0, 0)), *ORIGIN))
    shape = {"type": placed["type"], "coordinates": rounded(placed["coordinates"])}
    return json.dumps({"type": "Feature", "properties": fields, "geometry": shape})


def write(folder: Path, name: str, features: list[Feature]) -> None:
    """One feature a line, so that a change shows in a diff."""
    crs = json.dumps({"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}})
    body = ",\n".join(feature_text(*feature) for feature in features)
    head = f'"type": "FeatureCollection", "name": "{name}", "crs": {crs}'
    text = f'{{{head}, "features": [\n{body}\n]}}\n'
    (folder / f"{name}.geojson").write_text(text, encoding="utf-8")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for layer in (consumers, streets, areas, buildings, trees, heat_main):
        write(folder, layer.__name__, layer())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else SAMPLE)
