"""The documents of a checked network."""
