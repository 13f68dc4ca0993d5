"""Routes over one straight pipe or track, priced by the shipped survey table."""

from shapely.affinity import rotate
from shapely.geometry import LineString, Point

from support.layers import memory_layer, point_layer, run, vertices
from support.surfaces import EXTENT

# A substation and two consumers.
_ENDS = [(20, 35), (80, 65), (45, 65)]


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
    return routes_over(result, bearing, _ENDS[0], _ENDS[1:])


def design_across(layer, bearing, cell, **parameters):
    """A design over `axis_at(bearing)`. The straight ways would cross at 27° and 50°."""
    source, *targets = (turned(Point(each), bearing).coords[0] for each in _ENDS)
    return run(
        "designnetwork",
        CONSUMERS=point_layer(targets),
        EXISTING=point_layer([source]),
        LOAD="30",
        LAYERS=[memory_layer("LineString", [(axis_at(bearing).wkt, {})], name=layer)],
        EXTENT=EXTENT,
        CELL_SIZE=cell,
        REPORT=None,
        SCHEDULE=None,
        **parameters,
    )
