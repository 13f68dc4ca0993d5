"""Vector layers, drawings, tables, maps and rasters, read for any parameter of a run."""
