"""Trenches that cables share."""
