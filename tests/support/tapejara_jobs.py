"""Jobs of connecting and reinforcing on Tapejara's network, and their outside scorer."""

import json

from support.built_networks import built_network
from support.layers import read_raster
from support.shared_data import scorer, shared

CASE = "data/cases/tapejara"


def jobs():
    return json.loads(shared(f"{CASE}/jobs.json").read_text("utf-8"))


def job_inputs(job, folder, *, in_all_zones=False):
    """extendnetwork's parameters for a job, on its own zone or on the whole town."""
    inputs = scorer("extension").write_inputs(shared(CASE), job, folder)
    if in_all_zones:
        town = built_network("tapejara")
        inputs.update(
            {key: town[key] for key in ("LINES", "SUBSTATIONS", "CONSUMERS", "CIRCUIT_FIELD")}
        )
    return inputs


def score(job, design):
    return scorer("extension").score(shared(CASE), job, design)


def map_inputs(job, folder, **options):
    """connectionmap's parameters for the load of a job's applicant."""
    inputs = job_inputs(job, folder, **options)
    del inputs["NEW_CONSUMERS"]
    return {**inputs, "NEW_LOAD": jobs()[job]["applicant"]["load_kw"]}


def mapped_cost(job, raster):
    """A map's value at a job's applicant."""
    costs, (left, width, _, top, _, height) = read_raster(raster)
    place = jobs()[job]["applicant"]
    return costs[int((place["y"] - top) / height), int((place["x"] - left) / width)]
