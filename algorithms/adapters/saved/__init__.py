"""A design as one GeoPackage: its format, and saving and restoring a run."""
