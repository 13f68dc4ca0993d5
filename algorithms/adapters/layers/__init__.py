"""Layers in memory: their sources, features, geometries and CRSs. Nothing here knows of a run."""
