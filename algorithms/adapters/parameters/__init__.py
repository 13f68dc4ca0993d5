"""Declarations that algorithms share, by subject."""
