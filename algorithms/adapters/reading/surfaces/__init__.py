"""Layers, rule tables, OpenStreetMap files and pictures, on their way to a cost surface."""
