"""QGIS layers, CRSs, progress and styles, to and from the core's types."""
