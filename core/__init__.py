"""The computation, free of QGIS. Internal: any name here may change between releases."""
