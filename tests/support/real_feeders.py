"""The real cases of branching feeders, as parameters of designnetwork."""

from qgis.core import QgsGeometry, QgsRectangle, QgsVectorLayer

from support.layers import memory_layer
from support.shared_data import shared

SCHUTTERWALD = "data/cases/schutterwald_west"
ZONES = ["T0", "T1", "T3", "T4", "T5", "T6", "T7"]
HOUSES = (463918, 5396885, 464258, 5397165)
# Public land among the houses: so many metres either side of a street's axis.
_STREET_HALF_WIDTH = 9


def schutterwald(zone):
    def own(table):
        package = shared(f"{SCHUTTERWALD}/network.gpkg")
        return QgsVectorLayer(f"{package}|layername={table}|subset=zone = '{zone}'", table)

    return {
        "CONSUMERS": own("consumers"),
        "FIXED_SITES": own("substations"),
        "PUBLIC_LAND": own("public_land"),
        "CATALOGUE": str(shared(f"{SCHUTTERWALD}/catalogue.csv")),
        "LOAD": "load_kw",
        "VOLTAGE": 400,
        "CONDUCTOR_TEMPERATURE": 20,
        "SLACK": 0,
        "COINCIDENCE": 1,
        "CHECK_FAULT": False,
        "BASE_COST": 1500,
        "SCHEME": 1,
        "TAPS": 1,
        "JOINT_COST": 0,
        "WAY_COST": 0,
        "MAX_WAYS": 8,
        "MAX_LENGTH": 0,
    }


def district(name):
    package = shared(f"data/districts/{name}.gpkg")
    tables = {"CONSUMERS": "consumers", "STREETS": "streets", "EXTENT": "extent"}
    inputs = {key: f"{package}|layername={table}" for key, table in tables.items()}
    return {**inputs, "OBSTACLES": [f"{package}|layername=buildings"], "LOAD": "load_kw"}


def houses(*, public_land=True):
    """The 117 private houses of Volgograd."""
    inputs = district("volgograd_centre")
    consumers, streets = (QgsVectorLayer(inputs[name]) for name in ("CONSUMERS", "STREETS"))
    crs, box = consumers.crs().authid(), QgsRectangle(*HOUSES)
    rows = [
        (each.geometry().asWkt(), {"name": each["name"], "load_kw": each["load_kw"]})
        for each in consumers.getFeatures(box)
    ]
    inputs["CONSUMERS"] = memory_layer("Point", rows, crs, "houses", (0, 0))
    box.grow(40)
    inputs["EXTENT"] = (
        f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()} [{crs}]"
    )
    if public_land:
        axes = (each.geometry() for each in streets.getFeatures(box))
        strips = [axis.buffer(_STREET_HALF_WIDTH, 4) for axis in axes]
        land = [(QgsGeometry.unaryUnion(strips).asWkt(), {"name": "streets"})]
        inputs["PUBLIC_LAND"] = memory_layer("MultiPolygon", land, crs, "streets", (0, 0))
    return inputs
