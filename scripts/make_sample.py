"""Write resources/sample: an invented microdistrict. Run it with scripts/python.

The plan is drawn in metres from its south-west crossroads, then turned and set down in UTM.
A pond splits the block. The centre of loads falls in it, and the cables must go round its end.
Loads follow the shipped tables of СП 256; prices are placeholders.
For the job of connecting, the same district also has a network that is built, and an applicant.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path
from typing import Any, NamedTuple

from shapely.affinity import rotate, translate
from shapely.geometry import LineString, Point, box, mapping
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

Feature = tuple[BaseGeometry, dict]

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "resources" / "sample"
EPSG, ORIGIN, TURN_DEGREES = 32637, (500_000, 6_100_000), 8
TREE_CLEARANCE = 2.0  # ПУЭ 2.3.87


class Building(NamedTuple):
    name: str
    wings: list[tuple[float, float, float, float]]
    switchboard: tuple[float, float]
    use: str
    storeys: int
    flats: int | None = None
    cooker: str | None = None
    places: int | None = None  # or square metres, as the use counts


BLOCK = [
    Building("House 1", [(25, 28, 120, 41), (25, 28, 38, 66)], (88, 38.5), "flats", 9, 180, "gas"),
    Building("House 2", [(200, 28, 280, 41)], (226, 38.5), "flats", 9, 108, "gas"),
    Building("House 3", [(25, 98, 92, 110)], (74, 107.5), "flats", 5, 60, "gas"),
    Building("House 4", [(25, 146, 92, 158)], (74, 155.5), "flats", 5, 60, "gas"),
    Building("House 5", [(25, 194, 92, 206)], (74, 196.5), "flats", 5, 60, "gas"),
    Building("House 6", [(25, 232, 108, 244)], (86, 234.5), "flats", 5, 75, "gas"),
    Building("Tower 7", [(256, 76, 280, 100)], (258.5, 93), "flats", 12, 48, "electric"),
    Building("Tower 8", [(256, 134, 280, 158)], (258.5, 141), "flats", 12, 48, "electric"),
    Building(
        "School",
        [(190, 228, 250, 243), (190, 204, 204, 243), (236, 204, 250, 243)],
        (197, 206.5),
        "school",
        3,
        places=460,
    ),
    Building(
        "Kindergarten",
        [(192, 162, 228, 175), (204, 153, 216, 175)],
        (207, 155.5),
        "kindergarten",
        2,
        places=120,
    ),
    Building("Shop", [(146, 20, 168, 36)], (162, 33.5), "shop", 1, places=100),
    Building("Heat substation", [(205, 108, 217, 120)], (207, 117), "other", 1),
]
# Not in the tables: kW, cos φ, category.
HEAT_SUBSTATION = (26, 0.8, 2)

# The street of private houses: its axis, and the south edge of each pair of plots.
LANE_X, PLOT_FRONT, PLOT_DEPTH, VERGE = 356, 24, 34, 8
PLOT_ROWS = (16, 40, 64, 88, 128, 152, 176, 200)
GROUNDS = {"School": (182, 196, 296, 257), "Kindergarten": (182, 140, 236, 184)}
POND = (
    [(160, 86), (166, 118), (152, 170), (141, 220), (146, 256)],
    17,
)  # its axis and half its width

# Kind: width, price.
PAVING = {
    "main road": (14, 12_000),
    "street": (7, 6000),
    "driveway": (4.5, 6000),
    "footway": (2, 3500),
}
STREETS = {
    "main road": [[(-12, 0), (402, 0)]],
    "street": [[(0, 0), (0, 262)], [(305, 0), (305, 262)]],
    "driveway": [
        [(0, 75), (42, 75), (47, 70), (47, 54), (52, 49), (305, 49)],
        [(179, 0), (179, 49)],
        [(106, 49), (106, 224)],
        [(106, 118), (24, 118)],
        [(106, 166), (24, 166)],
        [(106, 186), (24, 186)],
        [(0, 224), (106, 224)],
        [(244, 49), (244, 185), (249, 190), (305, 190)],
        [(244, 126), (205, 126)],
        [(LANE_X, 0), (LANE_X, 228)],
        [(305, 120), (LANE_X, 120)],
    ],
    "footway": [
        [(8, 262), (8, 13), (297, 13), (297, 186)],
        [(134, 13), (134, 49), (131, 84), (138, 120), (124, 166), (106, 176)],
        [(244, 190), (220, 190), (220, 227)],
        [(210, 126), (210, 152)],
        [(244, 84), (255, 84)],
        [(244, 150), (255, 150)],
        [(155, 13), (155, 19)],
    ],
}

AREAS = [
    ("parking", (216, 52, 240, 66), 6000),
    ("parking", (109, 52, 126, 72), 6000),
    ("parking", (258, 108, 292, 116), 6000),
    ("playground", (58, 56, 92, 74), 9000),
    ("playground", (40, 125, 72, 139), 9000),
    ("playground", (218, 143, 233, 158), 9000),
    ("sports ground", (258, 200, 292, 252), 9000),
]

# The channel's width, and its axis.
HEAT_MAINS = [
    (1.6, [(311, 104), (224, 104), (224, 114), (217, 114)]),
    (1.0, [(211, 108), (211, 41)]),
    (1.0, [(205, 112), (196, 112), (196, 162)]),
    (1.0, [(-6, 81), (98, 81), (98, 41)]),
    (1.0, [(34, 81), (34, 98)]),
    (0.8, [(34, 110), (34, 146)]),
    (0.8, [(34, 158), (34, 194)]),
    (0.8, [(34, 206), (34, 232)]),
    (0.8, [(268, 104), (268, 100)]),
    (0.8, [(252, 104), (252, 137), (256, 137)]),
]

# First tree, last tree, count.
TREE_ROWS = [
    ((20, 20), (119, 20), 12),
    ((198, 20), (288, 20), 11),
    ((15, 88), (15, 214), 15),
    ((20, 254), (110, 254), 11),
    ((290, 60), (290, 96), 5),
    ((290, 130), (290, 178), 7),
    ((46, 176), (94, 176), 6),
    ((46, 215), (94, 215), 6),
    ((188, 251), (250, 251), 8),
    ((174, 204), (174, 252), 7),
]
# Centre, count.
GROVES = [((228, 88), 5), ((270, 174), 6)]

# Name, place, and the kVA of each of two transformers.
BUILT_SUBSTATIONS = [("TS-1", (118, 100), 250), ("TS-2", (233, 115), 400)]
# The section in mm², the cables, each one's fuses in amperes, and the route outwards.
BUILT_LINES = [
    (120, 4, 160, [(118, 100), (112, 100), (112, 78), (101, 78), (101, 44), (88, 44), (88, 38.5)]),
    (35, 1, 50, [(118, 100), (128, 100), (128, 44), (162, 44), (162, 33.5)]),
    (185, 1, 200, [(118, 100), (118, 113), (100, 113)]),
    (50, 1, 100, [(100, 113), (74, 113), (74, 107.5)]),
    (95, 1, 125, [(100, 113), (100, 161), (74, 161), (74, 155.5)]),
    (185, 1, 200, [(118, 100), (114, 104), (112, 104), (112, 191), (100, 191)]),
    (50, 1, 100, [(100, 191), (74, 191), (74, 196.5)]),
    (70, 1, 125, [(100, 191), (100, 229), (86, 229), (86, 234.5)]),
    (
        150,
        2,
        200,
        [(233, 115), (240, 115), (240, 70), (213, 70), (213, 44), (226, 44), (226, 38.5)],
    ),
    (120, 2, 200, [(233, 115), (237, 110), (249, 110), (249, 93), (258.5, 93)]),
    (120, 2, 200, [(233, 115), (237, 120), (249, 120), (249, 141), (258.5, 141)]),
    (185, 2, 250, [(233, 115), (233, 133), (239, 139), (239, 194), (197, 194), (197, 206.5)]),
    (70, 2, 125, [(233, 115), (229, 119), (229, 132), (207, 132), (207, 155.5)]),
    (35, 2, 63, [(233, 115), (226, 122), (207, 122), (207, 117)]),
    (120, 1, 100, [(233, 115), (247, 115), (254, 124), (351, 124)]),
]
# The lane's two trunks leave a cabinet at the end of the last line, with a joint for each pair of
# cottages.
LANE_TRUNK, LANE_SERVICE, LANE_FUSE_A = 70, 16, 50
APPLICANT = Building("Tower 9", [(184, 60, 206, 88)], (203.5, 80), "flats", 16, 120, "electric")


def private_houses() -> list[tuple[Building, BaseGeometry]]:
    """Each with its plot."""
    houses = []
    for south in PLOT_ROWS:
        for side in (-1, 1):
            fence, wall = LANE_X + side * VERGE, LANE_X + side * (VERGE + 5)
            wing = (wall, south + 7, wall + side * 11, south + 17)
            name, board = f"Cottage {len(houses) + 1}", (wall + side, south + 12)
            plot = box(fence, south, fence + side * PLOT_DEPTH, south + PLOT_FRONT)
            houses.append((Building(name, [wing], board, "house", 1, 1, "gas"), plot))
    return houses


def all_buildings() -> list[Building]:
    return [*BLOCK, *(house for house, _ in private_houses())]


def buildings() -> list[Feature]:
    return [
        (
            unary_union([box(*wing) for wing in each.wings]).simplify(0),
            {"name": each.name, "storeys": each.storeys},
        )
        for each in all_buildings()
    ]


def consumers() -> list[Feature]:
    return [(Point(each.switchboard), consumer_fields(each)) for each in all_buildings()]


def consumer_fields(building: Building) -> dict[str, Any]:
    from cableroute.core.loads.buildings import BuildingFacts, by_tables
    from cableroute.core.loads.pooling import Pooling

    name, _, _, use, storeys, flats, cooker, places = building
    pooling = Pooling()
    facts = BuildingFacts(pooling.norm.uses[use], flats or 0, storeys, cooker or "", places or 0)
    load_kw, cos_phi, category = (by_tables(pooling, facts) or HEAT_SUBSTATION)[:3]
    return {
        **{"name": name, "use": use, "storeys": storeys},
        **{"flats": flats, "cooker": cooker, "places": places},
        **{"load_kw": round(float(load_kw), 1), "cos_phi": round(cos_phi, 2), "category": category},
    }


def built_substations() -> list[Feature]:
    return [
        (Point(place), {"name": name, "trafos": 2, "trafo_kva": kva})
        for name, place, kva in BUILT_SUBSTATIONS
    ]


def built_lines() -> list[Feature]:
    lines: list[tuple[int, int, int | None, Any]] = [*BUILT_LINES]
    x, middle = BUILT_LINES[-1][-1][-1]
    boards = [house.switchboard for house, _ in private_houses()]
    rows = sorted({y for _, y in boards}, key=lambda y: abs(y - middle))
    for side in ([y for y in rows if y < middle], [y for y in rows if y > middle]):
        for start, end in zip([middle, *side], side):
            fuse = LANE_FUSE_A if start == middle else None
            lines.append((LANE_TRUNK, 1, fuse, [(x, start), (x, end)]))
    lines += [(LANE_SERVICE, 1, None, [(x, board[1]), board]) for board in boards]
    return [
        (
            LineString(route),
            {
                **{"cable": f"АВБШв 4х{section}", "parallel": cables},
                **{"fuse_a": fuse, "fuses": cables if fuse else None},
            },
        )
        for section, cables, fuse, route in lines
    ]


def applicant() -> list[Feature]:
    return [(Point(APPLICANT.switchboard), consumer_fields(APPLICANT))]


def planned_building() -> list[Feature]:
    return [(box(*APPLICANT.wings[0]), {"name": APPLICANT.name})]


def plots() -> list[Feature]:
    grounds = [(box(*corners), {"name": name}) for name, corners in GROUNDS.items()]
    return grounds + [(plot, {"name": house.name}) for house, plot in private_houses()]


def pond() -> list[Feature]:
    axis, half_width = POND
    shore = LineString(axis).buffer(half_width + 25, 16).buffer(-25, 8)
    return [(shore.simplify(0.1), {})]


def streets() -> list[Feature]:
    return [
        (LineString(axis), {"kind": kind, "width": float(width), "cost": price})
        for kind, (width, price) in PAVING.items()
        for axis in STREETS[kind]
    ]


def heat_main() -> list[Feature]:
    return [(LineString(axis), {"width": width}) for width, axis in HEAT_MAINS]


def areas() -> list[Feature]:
    return [(box(*corners), {"kind": kind, "cost": price}) for kind, corners, price in AREAS]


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
    district = consumers, streets, areas, buildings, plots, pond, trees, heat_main
    for layer in (*district, built_substations, built_lines, applicant, planned_building):
        write(folder, layer.__name__, layer())


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT / "tests"))
    from support.package import register_package

    register_package()
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else SAMPLE)
