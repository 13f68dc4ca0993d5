"""Checks of a few drawn lines from a substation at the origin."""

from support.drawn_networks import line_layer
from support.layers import point_layer, run


def check(lines, loads, fields=None, consumers=None, **parameters):
    """A consumer stands at the end of each line, unless `consumers` says where."""
    points = consumers or [line[-1] for line in lines]
    layers = {
        "LINES": line_layer(lines, **(fields or {})),
        "SUBSTATIONS": point_layer([(0, 0)]),
        "CONSUMERS": point_layer(points, kw=loads) if loads else None,
    }
    return run("checknetwork", **{**layers, "LOAD": "kw", **parameters})


def rows(result, output, *fields):
    """Some fields of each feature of an output."""
    return [tuple(row[field] for field in fields) for row in result.rows(output)]
