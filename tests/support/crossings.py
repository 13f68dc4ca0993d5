"""Routes over one straight pipe or track, priced by the shipped survey table."""

import math

import numpy as np
from shapely.affinity import rotate
from shapely.geometry import LineString, Point

from support.layers import point_layer, run, vertices


def turned(geometry, bearing):
    return rotate(geometry, bearing, origin=(50, 50))


def routes_over(result, bearing, source, targets):
    source, *targets = (turned(Point(each), bearing).coords[0] for each in (source, *targets))
    traced = run(
        "traceroutes",
        COST=result["OUTPUT"],
        SUBSTATIONS=point_layer([source]),
        CONSUMERS=point_layer(targets),
    )
    routes = [LineString(vertices(row["geometry"])) for row in traced.rows("ROUTES")]
    assert len(routes) == len(targets)
    return routes


def axis_at(bearing):
    return turned(LineString([(-100, 50.3), (200, 50.3)]), bearing)


def routes_across(result, bearing):
    """Two routes over `axis_at(bearing)`. The straight ways would cross at 27° and 50°."""
    return routes_over(result, bearing, (20, 35), [(80, 65), (45, 65)])


def crossing_angle(route, axis):
    """In degrees, of the leg that crosses a straight axis."""
    ends = np.array(route.coords)
    leg = next(b - a for a, b in zip(ends, ends[1:]) if LineString([a, b]).intersects(axis))
    along = np.subtract(*axis.coords)
    return math.degrees(math.acos(abs(leg @ along) / np.hypot(*leg) / np.hypot(*along)))
