"""Loads of buildings by the shipped tables."""

from cableroute.core.loads.buildings import BuildingFacts, by_tables
from cableroute.core.loads.pooling import Pooling


def building(use, flats=0, storeys=0, cooker="", places=0, lifts=None, pooling=None):
    pooling = pooling or Pooling()
    return by_tables(
        pooling, BuildingFacts(pooling.norm.uses[use], flats, storeys, cooker, places, lifts)
    )
