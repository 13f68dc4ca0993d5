"""Results into layers and files."""
