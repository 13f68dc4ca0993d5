"""Small networks drawn in a test, and what a check makes of them."""

from qgis.core import QgsFeature, QgsGeometry

from support.layers import ORIGIN, memory_layer, run
from support.saved_designs import editing

QUICK = {"REPORT": None, "SCHEDULE": None}


def line_layer(lines, **columns):
    """Lines in the scene's metres; each keyword is a field with a list of values."""
    rows = [
        (
            "LINESTRING({})".format(", ".join(f"{x} {y}" for x, y in line)),
            {key: values[index] for key, values in columns.items()},
        )
        for index, line in enumerate(lines)
    ]
    return memory_layer("LineString", rows, name="lines")


def check_again(path, **parameters):
    """Check a saved design, and save it over itself."""
    return run("checknetwork", SAVED=str(path), DESIGN=str(path), **QUICK, **parameters)


def add(path, table, wkt, **values):
    """Draw a feature in a saved design."""
    with editing(path, table) as layer:
        feature, geometry = QgsFeature(layer.fields()), QgsGeometry.fromWkt(wkt)
        geometry.translate(*ORIGIN)
        feature.setGeometry(geometry)
        for name, value in values.items():
            feature[name] = value
        layer.addFeature(feature)


def kinds(result):
    return sorted(row["problem"] for row in result.rows("PROBLEMS"))


def drops(result):
    return [row["drop_pct"] for row in result.rows("SUPPLY")]
