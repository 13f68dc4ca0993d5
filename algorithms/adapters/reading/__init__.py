"""Layers, tables, drawings, maps and rasters, into the core's types."""
