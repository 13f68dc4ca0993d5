"""The drawings as QGIS layouts: in a PDF file, and in the project."""
