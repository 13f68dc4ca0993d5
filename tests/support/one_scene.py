"""One small scene, and one way to run each algorithm that takes a cost raster on it."""

import numpy as np

from support.layers import point_layer, run

X, Y = np.meshgrid(np.arange(80) + 0.5, 59.5 - np.arange(60))
COST = np.where(abs(Y - 44) < 2, 6000.0, 1500.0)
COST[(abs(X - 40) < 8) & (abs(Y - 20) < 12)] = np.inf
CONSUMERS = [(70.3, 22.4), (12.2, 53.3), (45.4, 14.3), (66.6, 55.2)]
LOADS = [40, 25, 60, 12.5]
SUBSTATION = (10.5, 16.5)

ALGORITHMS = ["sitesubstation", "traceroutes", "sharetrenches", "plandistrict", "designnetwork"]
# The layer that has one feature for each connected consumer.
PER_CONSUMER = {
    "traceroutes": "ROUTES",
    "sharetrenches": "ROUTES",
    "plandistrict": "ASSIGNED",
    "designnetwork": "CABLES",
}


def consumer_layer(points=CONSUMERS, **columns):
    return point_layer(points, **{"load": LOADS, **columns})


def run_on_scene(algorithm, cost, **parameters):
    parameters.setdefault("CONSUMERS", consumer_layer())
    if algorithm in ("traceroutes", "sharetrenches"):
        parameters.setdefault("SUBSTATIONS", point_layer([SUBSTATION]))
    else:
        parameters.setdefault("LOAD", "load")
    return run(algorithm, COST=cost, **parameters)


def total(result):
    """What an algorithm's routes cost, without its substations."""
    names = ("SITE_COST", "ROUTES_COST", "TRENCHES_COST", "TOTAL_COST")
    return next(result[name] for name in names if name in result.values)
